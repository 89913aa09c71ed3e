"""Which format a database has, and the migrations that are the only way to this one."""

import io
import itertools
import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from sqlalchemy import Connection, event
from sqlalchemy.exc import DBAPIError

from maodb.errors import DatabaseError
from maodb.reports import Progress, no_progress
from maodb.store.backends.base import Access, driver_of
from maodb.store.engine import Store

FORMAT = "0003"
_VIEWS_ADDED = {
    "0001": "graphs vertices edges ordering forest_edges trees connected_sets connectivity "
    "graph_cuts queries query_terminals paths path_steps cuts jobs",
    "0002": "weak_points double_failures cut_tree components weighted_cuts query_avoids shared "
    "risks",
    "0003": "flow_edges flow_failures graph_summary reinforcements",
}
_FIRST_FORMAT = min(_VIEWS_ADDED)
_ADDED_IN = {view: at for at, own in _VIEWS_ADDED.items() if at <= FORMAT for view in own.split()}
VIEWS = frozenset(_ADDED_IN)
VERSION_TABLE = "maodb_version"
_SCRIPTS = "maodb.migrations:."
_LONGEST_GIVING_WAY = 10  # how often mao_ may stand before a view's name
_LARGE_BYTES = 50_000_000
_ROOM_FOR_AN_UPGRADE = 12  # times the size before it: the old rows, the new, and their log

_alembic_in_use = threading.Lock()  # Alembic keeps the running migration in module globals


def is_missing_file(store: Store) -> bool:
    return store.location.file is not None and not store.location.file.exists()


def require_format(store: Store, create: bool = False, adopt: bool = False) -> None:
    """Make sure that the database is of this format. `adopt` allows other tables in a new file."""
    found, taken = _inspect(store)
    if found == FORMAT:
        return
    if found is not None:
        _refuse_newer(store, found)
        raise DatabaseError(f"the database {store.location} has an older format; run maodb upgrade")
    is_shared = adopt or store.location.file is None or not store.owns_engine
    if not create or store.read_only or (taken and not is_shared):
        raise _absent(store, taken)
    if not taken:
        store.prepare_empty()
    _migrate(store, no_progress)


def existing_format(store: Store) -> str:
    found, taken = _inspect(store)
    if found is None:
        raise _absent(store, taken)
    return found


def upgrade(store: Store, progress: Progress = no_progress) -> str:
    """Migrate to this format, and return the one that was found."""
    found = existing_format(store)
    if found != FORMAT:
        _refuse_newer(store, found)
        _tell_of_room(store)
        _migrate(store, progress)
    return found


def upgrade_script(store: Store) -> str:
    """The statements that `upgrade` would run on this database."""
    found = existing_format(store)
    if found == FORMAT:
        return f"-- The database is up to date, at format {FORMAT}.\n"
    _refuse_newer(store, found)
    with store.reading() as connection:
        relations = _view_names(store, connection)
        before, after = store.backend.around_migration(connection, relations.values())
        after += _indexing(store, connection)
        dialect = connection.dialect.name
    script = io.StringIO()
    script.writelines(
        f"{s};\n\n" for s in store.backend.opening_statements(Access.MIGRATE) + before
    )
    _run_alembic(store, {"dialect": dialect, "relations": relations}, found, script)
    script.writelines(f"{statement};\n\n" for statement in after)
    _tell_of_other_names(relations)
    return script.getvalue() + "COMMIT;\n"


@contextmanager
def migrating(store: Store) -> Iterator[dict[str, Any]]:
    """One transaction that keeps what users added. It gives what migrations/env.py needs."""
    with store.migrating() as connection:
        relations = _view_names(store, connection)
        before, after = store.backend.around_migration(connection, relations.values())
        indexing = _indexing(store, connection)
        if _format_and_names(store, connection)[0] == FORMAT:
            # Another process was first, and its writes could deadlock with the locks these take.
            before, after, indexing = [], [], []
        broken = store.backend.broken_references(connection)
        for statement in before:
            driver_of(connection).execute(statement)
        yield {"connection": connection, "relations": relations}
        # The alembic command may stop at an older format, which has none of today's indexes.
        is_current = _format_and_names(store, connection)[0] == FORMAT
        for statement in after + indexing * is_current:
            try:
                connection.exec_driver_sql(statement, execution_options={"no_parameters": True})
            except DBAPIError as error:
                if store.backend.explain(error.orig or error):
                    raise
                raise DatabaseError(
                    f"the database {store.location} cannot be upgraded, since this no longer fits "
                    f"maodb's private tables: {statement[:200]}; it is left as it was, so drop that"
                ) from None
        if store.backend.broken_references(connection) > broken:
            raise _not_upgraded(store, "rows would lose the rows that they refer to")
    _tell_of_other_names(relations)


def _indexing(store: Store, connection: Connection) -> list[str]:
    from maodb.store.indexes import statements_for_all  # it loads every analysis

    is_new = _format_and_names(store, connection)[0] is None
    return statements_for_all(store, connection.dialect.name, is_new)


def _tell_of_room(store: Store) -> None:
    with store.reading() as connection:
        size = store.backend.bytes_stored(connection)
    if size >= _LARGE_BYTES:
        logging.getLogger("maodb").warning(
            f"the upgrade writes the database anew, and needs up to "
            f"{_ROOM_FOR_AN_UPGRADE * size / 1e9:,.1f} GB of free disk; "
            "if it is stopped, the old format stays whole"
        )


def _migrate(store: Store, progress: Progress) -> None:
    steps = itertools.count()

    def report(*_: object) -> None:
        progress("upgrade", next(steps), None)

    with migrating(store) as attributes:
        event.listen(attributes["connection"], "before_cursor_execute", report)
        try:
            _run_alembic(store, attributes)
        finally:
            event.remove(attributes["connection"], "before_cursor_execute", report)


def _run_alembic(
    store: Store, attributes: dict[str, Any], start: str = "", script: io.StringIO | None = None
) -> None:
    with _alembic_in_use:
        # Alembic takes longer to import than most commands take to run.
        from alembic import command
        from alembic.config import Config
        from alembic.util import CommandError

        config = Config(attributes=attributes, output_buffer=script)
        config.set_main_option("script_location", _SCRIPTS)
        try:
            command.upgrade(config, f"{start}:head" if script else "head", sql=bool(script))
        except CommandError as error:
            raise _not_upgraded(store, str(error)) from None


def _view_names(store: Store, connection: Connection) -> dict[str, str]:
    """The name that each view gets. One that is added gives way to the user's own table."""
    found, taken = _format_and_names(store, connection)
    ours = store.backend.views_on_our_tables(connection) if found else set()
    names = {}
    for view, added_in in _ADDED_IN.items():
        candidates = ["mao_" * length + view for length in range(_LONGEST_GIVING_WAY)]
        existing = [name for name in candidates if name in ours and added_in <= (found or "")]
        if added_in == _FIRST_FORMAT and view in taken and not found:
            raise DatabaseError(
                f"the database {store.location} already has a table '{view}', a name that "
                f"maodb needs; {store.backend.remedy_for_a_taken_name}"
            )
        names[view] = existing[-1] if existing else next(x for x in candidates if x not in taken)
    return names


def _tell_of_other_names(relations: dict[str, str]) -> None:
    for view, name in relations.items():
        if name != view:
            message = "your own %s is left alone, and maodb's relation is named %s"
            logging.getLogger("maodb").warning(message, view, name)


def _inspect(store: Store) -> tuple[str | None, set[str]]:
    if is_missing_file(store):
        return None, set()
    with store.reading() as connection:
        return _format_and_names(store, connection)


def _format_and_names(store: Store, connection: Connection) -> tuple[str | None, set[str]]:
    taken = store.backend.taken_names(connection)
    if VERSION_TABLE not in taken:
        return None, taken
    found = connection.exec_driver_sql(f"SELECT version_num FROM {VERSION_TABLE}").scalar()
    return str(found), taken


def _absent(store: Store, taken: set[str]) -> DatabaseError:
    if taken and store.location.file:
        return DatabaseError(f"{store.location} is not a maodb database; name another with --db")
    return DatabaseError(
        f"the maodb database {store.location} is missing; "
        "create it with maodb import or maodb run PATH, or name another with --db"
    )


def _not_upgraded(store: Store, cause: str) -> DatabaseError:
    return DatabaseError(
        f"the database {store.location} cannot be upgraded ({cause}); it is left as it was, "
        "so check it with maodb verify of the older version"
    )


def _refuse_newer(store: Store, found: str) -> None:
    if not (found.isdecimal() and len(found) == len(FORMAT) and found < FORMAT):
        raise DatabaseError(
            f"the database {store.location} has format {found}, from a newer maodb; "
            f"this one reads up to {FORMAT}, so install the newer one"
        )
