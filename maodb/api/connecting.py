"""Opening a database, and bringing an older one up to date."""

import os

from sqlalchemy import URL, Engine

from maodb.api.database import Database
from maodb.store import versions
from maodb.store.engine import Store
from maodb.store.location import Location

Target = str | os.PathLike[str] | URL | Engine | None


def connect(target: Target = None, *, create: bool = True, adopt: bool = False) -> "Database":
    """Open a database by path, URL or SQLAlchemy Engine; by default $MAODB_DB, or ./mao.db.

    Unless `create` is false, a missing database is created. A SQLite file that holds other
    tables is refused as a likely mistake, unless `adopt` is true.
    """
    return _opened(_store_for(target), create, adopt)


def _opened(store: Store, create: bool, adopt: bool) -> "Database":
    try:
        versions.require_format(store, create, adopt)
    except BaseException:
        store.close()
        raise
    return Database(store)


def connect_for_import(target: Target) -> "Database":
    """Like `connect`, but a missing file is created only once there is a graph to store."""
    store = _store_for(target)
    if versions.is_missing_file(store):
        return Database(store)
    return _opened(store, create=True, adopt=False)


def upgrade(target: Target = None) -> tuple[str, str]:
    """Bring a database to this version's format. Return the format before and after."""
    store = _store_for(target)
    try:
        return versions.upgrade(store), versions.FORMAT
    finally:
        store.close()


def _store_for(target: Target) -> Store:
    return Store(target if isinstance(target, Engine) else Location.of(target))
