"""Connections and transactions, alike on SQLite and PostgreSQL."""

import logging
import os
import sqlite3
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any
from urllib.parse import quote

from sqlalchemy import Connection, Engine, NullPool, StaticPool, create_engine
from sqlalchemy.exc import ArgumentError

from maodb.database_files import protect
from maodb.errors import DatabaseError, missing_extra
from maodb.store.failures import driver_error, explained, sqlite_code
from maodb.store.location import Location

# SQLite cannot be interrupted while it waits for a lock, so it waits briefly and often.
_LOCK_WAIT_SECONDS = 0.2
_LOCK_PATIENCE_SECONDS = 3600
_STEPS_BETWEEN_SIGNAL_CHECKS = 1_000_000
_PRAGMAS = ("foreign_keys = ON", "synchronous = NORMAL", "wal_autocheckpoint = 4096")

# A pool logs a Ctrl-C that it passes on, and Python prints a log that nobody handles.
logging.getLogger("sqlalchemy.pool").addHandler(logging.NullHandler())


class Store:
    """A transaction begun inside another one of the same thread is part of it."""

    def __init__(self, target: Location | Engine, pooled: bool = True) -> None:
        self.location = Location(target.url) if isinstance(target, Engine) else target
        if self.location.backend not in ("sqlite", "postgresql"):
            raise DatabaseError(
                f"maodb cannot use {self.location.backend}; use SQLite or PostgreSQL"
            )
        self.is_sqlite = self.location.backend == "sqlite"
        self.owns_engine = not isinstance(target, Engine)
        self._engine = target if isinstance(target, Engine) else _new_engine(target, pooled)
        if not self.is_sqlite and self._engine.driver != "psycopg":
            raise DatabaseError("maodb needs psycopg 3; begin the URL with postgresql+psycopg://")
        self._thread = threading.local()
        protect(self, self.location.file)

    def close(self) -> None:
        if self.owns_engine:
            self._engine.dispose()
            protect(self, None)

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        """One consistent view of the database."""
        with self._transaction(writes=False) as connection:
            yield connection

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        """All or nothing. On SQLite it waits for other writers first."""
        with self._transaction(writes=True) as connection:
            yield connection

    def use_write_ahead_log(self) -> None:
        """For a new SQLite file: readers and a writer then never wait for each other."""
        with self._explaining(), self._connect() as connection:
            driver = driver_of(connection)
            _when_unlocked(driver, "PRAGMA page_size = 8192", "PRAGMA journal_mode = WAL")

    @contextmanager
    def _transaction(self, writes: bool) -> Iterator[Connection]:
        if (outer := getattr(self._thread, "connection", None)) is not None:
            with self._explaining():
                yield outer
            return
        with self._explaining(), self._connect() as connection:
            driver = driver_of(connection)
            self._thread.connection = connection
            try:
                if self.is_sqlite:
                    _begin_sqlite(driver, writes, connection.info, self.owns_engine)
                elif writes:
                    driver.execute("BEGIN ISOLATION LEVEL READ COMMITTED")
                else:
                    driver.execute("BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY")
                yield connection
                if writes and self.is_sqlite:
                    _when_unlocked(driver, "COMMIT")
                elif writes:
                    driver.commit()
            finally:
                self._thread.connection = None
                with suppress(Exception):
                    driver.rollback()
                if getattr(driver, "closed", False):
                    connection.invalidate()

    def _connect(self) -> Connection:
        # The drivers begin transactions late or in the wrong mode, so they are begun by hand.
        return self._engine.connect().execution_options(isolation_level="AUTOCOMMIT")

    @contextmanager
    def _explaining(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            if cause := driver_error(error):
                raise explained(cause, self.location) from None
            raise


def driver_of(connection: Connection) -> Any:
    return connection.connection.driver_connection


def _new_engine(location: Location, pooled: bool) -> Engine:
    url = location.url
    options: dict[str, Any] = {} if pooled else {"poolclass": NullPool}
    if location.backend == "sqlite":
        options["connect_args"] = {"timeout": _LOCK_WAIT_SECONDS, "check_same_thread": False}
        if location.in_memory:
            options["poolclass"] = StaticPool
        elif (file := location.file) and _is_frozen(str(file)):
            url = url.set(database=f"file:{quote(str(file))}", query={"uri": "1", "immutable": "1"})
    else:
        options["pool_pre_ping"] = pooled
        # A prepared statement keeps the plan it got while its tables were still empty.
        options["connect_args"] = {"client_encoding": "utf8", "prepare_threshold": None}
        if "connect_timeout" not in url.query:
            options["connect_args"]["connect_timeout"] = 10
    try:
        return create_engine(url, isolation_level="AUTOCOMMIT", **options)
    except ImportError:
        raise missing_extra("PostgreSQL", "postgres") from None
    except (ArgumentError, ValueError):
        raise DatabaseError(
            f"{location} is not a usable URL; write postgresql://USER@HOST/NAME or a file's path"
        ) from None


def _is_frozen(file: str) -> bool:
    """In a read-only folder SQLite cannot make the files that a reader of its log needs."""
    folder = os.path.dirname(file) or "."  # noqa: PTH120
    has_log = os.access(f"{file}-wal", os.F_OK)
    return os.access(file, os.R_OK) and not os.access(folder, os.W_OK) and not has_log


def _begin_sqlite(driver: Any, writes: bool, info: dict[Any, Any], is_ours: bool) -> None:
    if is_ours and not info.get("maodb"):
        _when_unlocked(driver, *(f"PRAGMA {pragma}" for pragma in _PRAGMAS))
        driver.set_progress_handler(lambda: 0, _STEPS_BETWEEN_SIGNAL_CHECKS)
        info["maodb"] = True
    if is_ours:  # index updates need a large cache, but filling one slows a read of packed arrays
        _when_unlocked(driver, f"PRAGMA cache_size = {-65536 if writes else -4096}")
    _when_unlocked(driver, "BEGIN IMMEDIATE" if writes else "BEGIN", "PRAGMA schema_version")


def _when_unlocked(driver: Any, *statements: str) -> None:
    deadline = time.monotonic() + _LOCK_PATIENCE_SECONDS
    for statement in statements:
        while True:
            try:
                driver.execute(statement).fetchall()
                break
            except sqlite3.OperationalError as error:
                if sqlite_code(error) != sqlite3.SQLITE_BUSY or time.monotonic() > deadline:
                    raise
                time.sleep(0.01)
