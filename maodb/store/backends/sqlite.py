"""SQLite: a file that one process writes at a time, or a database in memory."""

import json
import re
import sqlite3
import time
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, suppress
from decimal import Decimal
from functools import cached_property
from typing import Any

from sqlalchemy import (
    URL,
    ColumnElement,
    Connection,
    Engine,
    NullPool,
    Table,
    create_engine,
    func,
    select,
)
from sqlalchemy.engine import ExceptionContext
from sqlalchemy.event import listen
from sqlalchemy.exc import ArgumentError

from maodb.errors import DatabaseError
from maodb.store.backends.base import Access, Backend, Columns, UsersCursor, driver_of
from maodb.store.backends.sqlite_insert import insert_rows
from maodb.store.backends.sqlite_snapshot import snapshot_if_needed
from maodb.store.backends.sqlite_statistics import statistics_statements
from maodb.store.failures import FULL, READ_ONLY, first_line
from maodb.store.location import Location

LEAST_VERSION = (3, 36)
# SQLite cannot be interrupted while it waits for a lock, so it waits briefly and often.
_LOCK_WAIT_SECONDS = 0.2
_LOCK_PATIENCE_SECONDS = 3600
_STEPS_BETWEEN_SIGNAL_CHECKS = 1_000_000
_OPENINGS_TRIED = 5
_OURS = "maodb_snapshot"  # in the `info` of our own connections: their Snapshot, or None
_HAS_ONLY_READ = "maodb_has_only_read"

_DURABLE = {"synchronous": "EXTRA", "fullfsync": "ON"}
# These cannot change inside a transaction. With foreign keys on, rebuilding a table would cascade
# into its children, and the modern ALTER TABLE fails while any view names the missing table.
_PRAGMAS = {
    Access.DURABLE: _DURABLE,
    Access.MIGRATE: _DURABLE | {"foreign_keys": "OFF", "legacy_alter_table": "ON"},
}
_TROUBLES = {
    sqlite3.SQLITE_FULL: FULL,
    sqlite3.SQLITE_IOERR: FULL,
    sqlite3.SQLITE_READONLY: READ_ONLY,
    sqlite3.SQLITE_NOTADB: "is not a maodb database; name another file with --db",
    sqlite3.SQLITE_CORRUPT: "is damaged; restore it from a backup, or import into a new file",
    sqlite3.SQLITE_CANTOPEN: "cannot be opened; check that it is a file in a folder you may write",
    sqlite3.SQLITE_PERM: "refuses access; check the permissions of the file and its folder",
    sqlite3.SQLITE_BUSY: "is locked by another program; let that finish and try again",
    sqlite3.SQLITE_PROTOCOL: "cannot be locked; keep it on a local disk",
    sqlite3.SQLITE_TOOBIG: "cannot hold so long a value; shorten it, or use PostgreSQL",
}
_READS = {
    sqlite3.SQLITE_SELECT,
    sqlite3.SQLITE_READ,
    sqlite3.SQLITE_FUNCTION,
    sqlite3.SQLITE_RECURSIVE,
}
_DESCRIBING = re.compile(r"(table|index|foreign_key)_(x?info|list)|(integrity|quick)_check")


class SQLite(Backend):
    has_one_writer = True
    # SQLite would believe that it holds the parent's locks, which a fork does not pass on.
    tolerates_inherited_connections = False
    remedy_for_a_taken_name = "rename it, or use another database"

    def __init__(self, location: Location) -> None:
        super().__init__(location)
        if sqlite3.sqlite_version_info < LEAST_VERSION:
            raise DatabaseError(
                f"this Python has SQLite {sqlite3.sqlite_version}, and maodb needs "
                f"{'.'.join(map(str, LEAST_VERSION))} or later; use a newer Python, or PostgreSQL"
            )
        self._has_log = False

    @cached_property
    def _engine(self) -> Engine:
        return _new_engine(self.location.url)

    def connect(self) -> Connection:
        for _ in range(_OPENINGS_TRIED - 1):
            try:
                return self._open()
            except sqlite3.OperationalError as error:
                # The owner may have removed the log just after we saw it.
                if _code(error) not in (sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_READONLY):
                    raise
        return self._open()

    def _open(self) -> Connection:
        with snapshot_if_needed(self.location.file) as (snapshot, header):
            engine = self._engine
            if snapshot is not None:
                engine = _new_engine(URL.create("sqlite", database=str(snapshot.file)))
            connection = engine.connect()
            try:
                self._configure(driver_of(connection), query_only=snapshot is not None)
            except BaseException:
                connection.close()
                raise
        connection.info.update({_OURS: snapshot, _HAS_ONLY_READ: True, "maodb_header": header})
        return connection

    def _configure(self, driver: Any, query_only: bool) -> None:
        self._has_log = _when_unlocked(driver, "PRAGMA journal_mode") == [("wal",)]
        for pragma in (
            "foreign_keys = ON",
            # With the log, a power cut can then undo the last commits, but cannot damage the file.
            f"synchronous = {'NORMAL' if self._has_log else 'FULL'}",
            "cache_size = -4096",
            "wal_autocheckpoint = 4096",
            f"query_only = {query_only}",
        ):
            _when_unlocked(driver, f"PRAGMA {pragma}")
        driver.set_progress_handler(lambda: 0, _STEPS_BETWEEN_SIGNAL_CHECKS)

    def is_usable(self, connection: Connection) -> bool:
        snapshot = connection.info.get(_OURS)
        return snapshot is None or bool(snapshot.is_current())

    def begin(self, connection: Connection, access: Access) -> None:
        driver, notes = driver_of(connection), connection.info
        if access is not Access.READ and notes.pop(_HAS_ONLY_READ, False):
            # Index updates need a large cache, but filling one slows a read of packed arrays.
            _when_unlocked(driver, "PRAGMA cache_size = -65536")
        if access in _PRAGMAS:
            notes["maodb_undo"] = [
                f"PRAGMA {name} = {_when_unlocked(driver, f'PRAGMA {name}')[0][0]}"
                for name in _PRAGMAS[access]
            ]
        for statement in self.opening_statements(access):
            _when_unlocked(driver, statement)

    def opening_statements(self, access: Access) -> list[str]:
        if access is Access.READ:
            return ["BEGIN", "PRAGMA schema_version"]  # the first read takes the lock
        pragmas = _PRAGMAS.get(access, {})
        return [*(f"PRAGMA {name} = {pragmas[name]}" for name in pragmas), "BEGIN IMMEDIATE"]

    def commit(self, connection: Connection) -> None:
        _when_unlocked(driver_of(connection), "COMMIT")

    def finish(self, connection: Connection) -> None:
        driver = driver_of(connection)
        driver.rollback()
        for statement in connection.info.pop("maodb_undo", ()):
            _when_unlocked(driver, statement)

    def explain(self, cause: BaseException) -> BaseException | None:
        if _code(cause) == sqlite3.SQLITE_INTERRUPT:
            return KeyboardInterrupt()  # the driver swallowed it, in a long statement
        if trouble := _TROUBLES.get(_code(cause)):
            detail = first_line(cause, self.location)
            return DatabaseError(f"the database {self.location} {trouble} ({detail})")
        return None

    def writes_beside_readers(self) -> bool:
        return self._has_log

    @staticmethod
    def insert(connection: Connection, table: Table, columns: Columns) -> None:
        insert_rows(driver_of(connection), table, columns)

    @staticmethod
    def among(column: Any, values: Sequence[Any]) -> ColumnElement[bool]:
        items = func.json_each(json.dumps(values)).table_valued("value")
        return column.in_(select(items.c.value))  # type: ignore[no-any-return]

    @staticmethod
    def refresh_statistics(connection: Connection) -> None:
        """Its statistics do not depend on the rows: see `sqlite_statistics`."""

    def statistics_statements(
        self, lookups: Mapping[Table, Mapping[str, Sequence[str]]], are_empty: bool
    ) -> list[str]:
        return statistics_statements(lookups)

    @contextmanager
    def users_cursor(
        self,
        connection: Connection,
        statement: str,
        parameters: Mapping[str, object] | None,
        own_tables_first: bool,
    ) -> Iterator[UsersCursor]:
        driver, read = driver_of(connection), set()

        def authorise(action: int, name: str | None, *_: object) -> int:
            if action == sqlite3.SQLITE_READ:
                read.add(str(name))
            return sqlite3.SQLITE_OK if _is_reading(action, name) else sqlite3.SQLITE_DENY

        bound = {name: _bindable(value) for name, value in (parameters or {}).items()}
        cursor = driver.cursor()
        driver.set_authorizer(authorise)
        try:
            cursor.execute(statement, bound or ())
            yield UsersCursor(cursor, read.copy, lambda: _declared_types(driver, statement, bound))
        finally:
            cursor.close()
            driver.set_authorizer(None)

    def parameter_from_text(self, text: str) -> object:
        """Text is never equal to a count or a sum, while a number finds the vertex of its name."""
        for number in (int, float):
            with suppress(ValueError):
                if str(number(text)) == text and abs(number(text)) < 2**63:
                    return number(text)
        return text

    def taken_names(self, connection: Connection) -> set[str]:
        names = "SELECT lower(name) FROM sqlite_master WHERE type <> 'trigger'"
        return set(connection.exec_driver_sql(names).scalars())

    def prepare_empty(self, connection: Connection) -> None:
        driver = driver_of(connection)
        _when_unlocked(driver, "PRAGMA page_size = 8192")
        _when_unlocked(driver, "PRAGMA journal_mode = WAL")
        if _OURS in connection.info:
            self._configure(driver, query_only=False)

    def around_migration(
        self, connection: Connection, views: Collection[str]
    ) -> tuple[list[str], list[str]]:
        """Dropping a table or a view, to build it again, also drops its triggers and indexes."""
        added = connection.exec_driver_sql(
            "SELECT lower(tbl_name), sql FROM sqlite_master WHERE type IN ('trigger', 'index') "
            "AND sql IS NOT NULL AND name NOT GLOB 'maodb_*'"
        )
        return [], [
            re.sub("^CREATE (UNIQUE INDEX|INDEX|TRIGGER)", r"\g<0> IF NOT EXISTS", definition)
            for table, definition in added
            if table in views or table.startswith("maodb_")
        ]

    def views_on_our_tables(self, connection: Connection) -> set[str]:
        views = "SELECT name FROM sqlite_master WHERE type = 'view' AND instr(sql, 'maodb_')"
        return set(connection.exec_driver_sql(views).scalars())

    def bytes_stored(self, connection: Connection) -> int:
        size = "SELECT page_count * page_size FROM pragma_page_count, pragma_page_size"
        return int(connection.exec_driver_sql(size).scalar_one())

    def broken_references(self, connection: Connection) -> int:
        count = connection.exec_driver_sql(
            "SELECT count(*) FROM (SELECT name FROM sqlite_master WHERE type = 'table' "
            "AND name GLOB 'maodb_*') AS own, pragma_foreign_key_check(own.name)"
        )
        return int(count.scalar_one())


def _new_engine(url: URL) -> Engine:
    arguments = {"timeout": _LOCK_WAIT_SECONDS, "check_same_thread": False}
    try:
        engine = create_engine(
            url, isolation_level="AUTOCOMMIT", poolclass=NullPool, connect_args=arguments
        )
    except (ArgumentError, ValueError, ImportError):
        raise DatabaseError("that is not a usable URL for SQLite; give a file's path") from None
    listen(engine, "handle_error", _keep_connection)
    return engine


def _code(error: BaseException) -> int:
    return int(getattr(error, "sqlite_errorcode", 0)) & 0xFF


def _keep_connection(context: ExceptionContext) -> None:
    """SQLAlchemy would close it at a Ctrl-C, and a database in memory would be gone."""
    context.is_disconnect = False


def _when_unlocked(driver: Any, statement: str) -> list[Any]:
    deadline = time.monotonic() + _LOCK_PATIENCE_SECONDS
    while True:
        try:
            return list(driver.execute(statement))
        except sqlite3.OperationalError as error:
            if _code(error) != sqlite3.SQLITE_BUSY or time.monotonic() > deadline:
                raise
            time.sleep(0.01)


def _is_reading(action: int, name: str | None) -> bool:
    # The first use of json_each announces itself as an update of the schema table.
    is_harmless = action == sqlite3.SQLITE_UPDATE and name == "sqlite_master"
    describes = action == sqlite3.SQLITE_PRAGMA and _DESCRIBING.fullmatch(str(name).lower())
    return bool(action in _READS or is_harmless or describes)


def _bindable(value: object) -> object:
    if isinstance(value, Decimal) or (isinstance(value, int) and abs(value) >= 2**63):
        return float(value)
    return value if isinstance(value, int | float | bytes | None) else str(value)


def _declared_types(driver: Any, statement: str, parameters: Collection[str]) -> list[str]:
    """The driver does not tell them, but a view does. It is made in an empty copy."""
    schema = "SELECT sql FROM sqlite_master WHERE type IN ('table', 'view')"
    with closing(sqlite3.connect(":memory:")) as twin:
        for (definition,) in driver.execute(schema).fetchall():
            with suppress(sqlite3.Error):  # SQLite's own tables, and those of an extension
                twin.execute(definition)
        for name in parameters:  # a view can have none
            statement = re.sub(rf"[:@$]{re.escape(name)}\b", "NULL", statement)
        try:
            twin.execute(f"CREATE VIEW maodb_asked AS {statement}")
            return [column[2].lower() for column in twin.execute("PRAGMA table_info(maodb_asked)")]
        except sqlite3.Error:
            return []
