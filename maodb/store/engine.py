"""Transactions, alike on SQLite and PostgreSQL."""

import logging
import random
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Any, TypeVar

from sqlalchemy import Connection, Engine

from maodb.database_files import protect
from maodb.errors import DatabaseError
from maodb.store.backends import backend_named
from maodb.store.backends.base import Access
from maodb.store.connections import Connections
from maodb.store.failures import ContentionError, driver_error, unforeseen
from maodb.store.location import Location

_REPEATS = 8
_FIRST_PAUSE_SECONDS = 0.01

Returned = TypeVar("Returned")

# A pool logs a Ctrl-C that it passes on, and Python prints a log that nobody handles.
logging.getLogger("sqlalchemy.pool").addHandler(logging.NullHandler())


class Store:
    """A transaction begun inside another one of the same thread is part of it.

    `engine` is the user's own way to `location`, if there is one.
    """

    def __init__(self, location: Location, engine: Engine | None = None) -> None:
        self.backend = backend_named(location.backend)(location)
        self.read_only = location.read_only
        self.has_one_writer = self.backend.has_one_writer
        self.owns_engine = engine is None
        self._connections = Connections(self.backend, engine)
        protect(self, location.file)

    @property
    def location(self) -> Location:
        """After the first transaction it names the schema too."""
        return self.backend.location

    def __reduce__(self) -> tuple[Any, ...]:
        if self.location.in_memory or not self.owns_engine:
            raise DatabaseError(
                "a database in memory or on an Engine cannot be copied or sent to another process; "
                "connect by a path or a URL"
            )
        return Store, (self.location,)

    def close(self) -> None:
        """A later transaction connects again."""
        self._connections.close_idle()
        if self.owns_engine:
            protect(self, None)

    def reading(self) -> AbstractContextManager[Connection]:
        """One consistent view of the database."""
        return self._transaction(Access.READ)

    def writing(self, durable: bool = False) -> AbstractContextManager[Connection]:
        """All or nothing. Only a `durable` commit is sure to outlast a power cut."""
        return self._transaction(Access.DURABLE if durable else Access.WRITE)

    def migrating(self) -> AbstractContextManager[Connection]:
        """Like `writing`, for changes to the tables themselves."""
        return self._transaction(Access.MIGRATE)

    def write(self, work: Callable[[Connection], Returned], durable: bool = False) -> Returned:
        """Call `work` in a writing transaction, and again if that loses to another one."""
        for repeat in range(0 if self._outer() else _REPEATS):
            try:
                with self.writing(durable) as connection:
                    return work(connection)
            except ContentionError:
                time.sleep(random.uniform(0, _FIRST_PAUSE_SECONDS * 2**repeat))
        with self.writing(durable) as connection:
            return work(connection)

    def streaming(self) -> AbstractContextManager[Connection]:
        """Like `reading`, but where it can be, it is apart from the transactions begun inside."""
        is_apart = self.owns_engine and self.backend.writes_beside_readers()
        return self._transaction(Access.READ, is_apart)

    def prepare_empty(self) -> None:
        with self._transaction(None) as connection:
            self.backend.prepare_empty(connection)

    def _outer(self) -> tuple[Connection, Access] | None:
        return getattr(self._connections.thread, "transaction", None)

    @contextmanager
    def _transaction(self, access: Access | None, is_apart: bool = False) -> Iterator[Connection]:
        outer, connections = self._outer(), self._connections
        if access is not Access.READ:
            self._require_writable(outer)
        try:
            if outer:
                yield outer[0]
                return
            with connections.turn:
                connection = connections.begin(access)
                try:
                    if not is_apart:
                        connections.thread.transaction = connection, access
                    yield connection
                    if access not in (Access.READ, None):
                        self.backend.commit(connection)
                finally:
                    if not is_apart:
                        connections.thread.transaction = None
                    connections.give_back(connection)
        except Exception as error:
            if cause := driver_error(error):
                raise self.backend.explain(cause) or unforeseen(cause, self.location) from None
            raise

    def _require_writable(self, outer: tuple[Connection, Access] | None) -> None:
        if self.read_only:
            raise DatabaseError(
                f"the database {self.location} is read-only here; "
                "leave out --read-only to change it"
            )
        if outer and outer[1] is Access.READ:
            raise DatabaseError(
                f"the database {self.location} cannot be written while its rows are being read; "
                "finish the sql_stream block first, or use sql"
            )
