"""Opening a database, and bringing an older one up to date."""

import os
from contextlib import closing

from sqlalchemy import URL, Engine

from maodb.api.database import Database
from maodb.reports import Progress, no_progress
from maodb.store import versions
from maodb.store.engine import Store
from maodb.store.location import Location

Target = str | os.PathLike[str] | URL | Engine | None


def connect(
    target: Target = None,
    *,
    create: bool = True,
    adopt: bool = False,
    schema: str | None = None,
    read_only: bool = False,
) -> "Database":
    """Open a database.

    Args:
        target: A SQLite file's path, a URL, any address that libpq takes, or a SQLAlchemy
            Engine. By default $MAODB_DB, or else ./mao.db.
        create: Whether a missing database is created.
        adopt: Whether maodb may add its tables to a SQLite file that holds others.
        schema: The PostgreSQL schema that holds everything, created if it is missing. By default
            $MAODB_SCHEMA, or else the search path decides.
        read_only: Answer questions without recording them, and refuse every change.

    Raises:
        DatabaseError: It is missing, unreachable, foreign, or of another format.
        InputError: `schema` is no usable name, or is given for SQLite.

    >>> with connect(":memory:") as db:
    ...     db.graphs()
    []
    """
    return _opened(_store_for(target, schema, read_only), create, adopt)


def _opened(store: Store, create: bool, adopt: bool) -> "Database":
    try:
        versions.require_format(store, create, adopt)
    except BaseException:
        store.close()
        raise
    return Database(store)


def connect_for_import(
    target: Target, schema: str | None = None, read_only: bool = False
) -> "Database":
    """Like `connect`, but a missing file is created only once there is a graph to store."""
    store = _store_for(target, schema, read_only)
    if versions.is_missing_file(store):
        return Database(store)
    return _opened(store, create=True, adopt=False)


def connect_for_query(target: str | None) -> "Database":
    """To import from the user's own tables: a SQLite file must exist, and may hold only those."""
    file = Location.of(target).file
    return connect(target, create=file is None or file.exists(), adopt=True)


def located(target: str | None, schema: str | None, read_only: bool) -> Location:
    """A target that brings these settings along to whichever function opens it."""
    return Location.of(target, schema, read_only)


def check_run_settings(target: str | None, workers: int | None, scheduler: str | None) -> None:
    """Refuse what `Database.run` would, before anything is imported for it."""
    from maodb.jobs.runner import check_settings

    check_settings(Location.of(target), workers, scheduler)


def upgrade(
    target: Target = None, *, schema: str | None = None, progress: Progress = no_progress
) -> tuple[str, str]:
    """Bring a database to this version's format, whole or not at all.

    `target` and `schema` are as for `connect`. Return the format before and after. A new relation
    whose name the user's own table has is called mao_NAME, and the logger "maodb" says so.

    Raises:
        DatabaseError: The database is missing, cannot be written, or is from a newer maodb.

    >>> connect("mao.db").close()
    >>> upgrade("mao.db")
    ('0003', '0003')
    """
    with closing(_store_for(target, schema)) as store:
        return versions.upgrade(store, progress), versions.FORMAT


def upgrade_script(target: Target = None, *, schema: str | None = None) -> str:
    """The SQL that `upgrade` would run. Nothing is changed."""
    with closing(_store_for(target, schema, read_only=True)) as store:
        return versions.upgrade_script(store)


def _store_for(target: Target, schema: str | None, read_only: bool = False) -> Store:
    if isinstance(target, Engine):
        url = target.url.set(drivername=f"{target.name}+{target.driver}")
        return Store(Location.of(url, schema, read_only), target)
    return Store(Location.of(target, schema, read_only))
