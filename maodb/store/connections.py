"""A database's open connections, and what becomes of them in a fork.

SQLAlchemy's pool is not used for our own: a checkout costs more than a short transaction.
"""

import os
import threading
from contextlib import AbstractContextManager, nullcontext, suppress
from pathlib import Path
from typing import Any
from weakref import WeakSet

from sqlalchemy import Connection, Engine, StaticPool

from maodb.errors import DatabaseError
from maodb.store.backends.base import Access, Backend, driver_of

_MOST_IDLE = 16
_all: "WeakSet[Connections]" = WeakSet()
_inherited: list[Connection] = []  # kept, because closing one would disturb the parent process
_files_busy_at_fork: set[Path] = set()


class Connections:
    """Those of the user's own `engine` go back to it after each transaction."""

    def __init__(self, backend: Backend, engine: Engine | None) -> None:
        self._backend = backend
        self._engine = engine
        self._idle: list[Connection] = []
        self._open: set[Connection] = set()
        self._is_stranded = backend.location.file in _files_busy_at_fork
        self.thread = threading.local()
        self.is_single = backend.location.in_memory or bool(
            engine and isinstance(engine.pool, StaticPool)
        )
        # Threads that share one connection hold this for the length of a transaction.
        self.turn: AbstractContextManager[Any] = (
            threading.RLock() if self.is_single else nullcontext()
        )
        _all.add(self)

    def begin(self, access: Access | None) -> Connection:
        """A connection in a new transaction, or in none. One that was lost is replaced."""
        if self._is_stranded:
            raise DatabaseError(
                f"the database {self._backend.location} was in use when this process was forked; "
                "open a file by its path, and start the processes outside any call to maodb"
            )
        while True:
            kept = self._take_idle()
            connection = kept or self._connect()
            if kept and not self._backend.is_usable(kept):
                self._discard(kept)
                continue
            try:
                if access is not None:
                    self._backend.begin(connection, access)
            except BaseException as error:
                was_lost = kept and not self._backend.is_usable(kept)
                self.give_back(connection)
                if not (was_lost and isinstance(error, Exception)):
                    raise
            else:
                return connection

    def give_back(self, connection: Connection) -> None:
        """Roll back what was not committed."""
        try:
            self._backend.finish(connection)
        except Exception:
            self._discard(connection)
            return
        if self._engine is None and len(self._idle) < _MOST_IDLE:
            self._idle.append(connection)
        else:
            self._close(connection)

    def close_idle(self) -> None:
        while connection := self._take_idle():
            self._close(connection)

    def _take_idle(self) -> Connection | None:
        try:
            return self._idle.pop()
        except IndexError:
            return None

    def _connect(self) -> Connection:
        if self._engine is None:
            connection = self._backend.connect()
        else:
            connection = self._engine.connect().execution_options(isolation_level="AUTOCOMMIT")
        self._open.add(connection)
        # The drivers begin transactions late or in the wrong mode, so the backend begins them.
        # SQLAlchemy's own is begun here once, and whatever a listener did about it is undone.
        connection.begin()
        driver_of(connection).rollback()
        return connection

    def _discard(self, connection: Connection) -> None:
        with suppress(Exception):
            connection.invalidate()
        self._close(connection)

    def _close(self, connection: Connection) -> None:
        with suppress(Exception):
            connection.close()
        self._open.discard(connection)

    def before_fork(self) -> None:
        """Parent and child then each connect anew."""
        if not self._backend.location.in_memory:
            self.close_idle()

    def after_fork_in_child(self) -> None:
        if self._backend.tolerates_inherited_connections:
            if self._engine is not None:
                self._engine.dispose(close=False)
        elif self._open or self._engine is not None:
            self._is_stranded = True
            if self._open and (file := self._backend.location.file):
                _files_busy_at_fork.add(file)
        _inherited.extend(self._open)
        self._idle, self._open = [], set()
        self.thread, self.turn = threading.local(), nullcontext()


def _before_fork() -> None:
    for connections in list(_all):
        connections.before_fork()


def _after_fork_in_child() -> None:
    for connections in list(_all):
        connections.after_fork_in_child()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_before_fork, after_in_child=_after_fork_in_child)
