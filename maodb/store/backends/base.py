"""What maodb asks of a database."""

import sys
from abc import ABC, abstractmethod
from collections.abc import Collection, Generator, Iterator, Sequence
from contextlib import AbstractContextManager
from enum import Enum, auto
from typing import Any, ClassVar

from sqlalchemy import ColumnElement, Connection, Select

from maodb.store.location import Location

Columns = dict[str, Any]  # arrays or lists of one length, by name; NaN is null
_ROWS_IN_MEMORY = 50_000


class Access(Enum):
    READ = auto()
    WRITE = auto()
    DURABLE = auto()  # on the disk before the commit returns
    MIGRATE = auto()  # durable, alone, and free to rebuild tables


def driver_of(connection: Connection) -> Any:
    return connection.connection.dbapi_connection


def slices(columns: Columns) -> Iterator[list[Any]]:
    for first in range(0, len(next(iter(columns.values()))), _ROWS_IN_MEMORY):
        yield [values[first : first + _ROWS_IN_MEMORY] for values in columns.values()]


class Backend(ABC):
    """One database. Methods with a body say what holds where a database needs nothing special."""

    has_one_writer: ClassVar[bool]
    # Whether a forked process can connect anew while it holds copies of its parent's connections.
    tolerates_inherited_connections: ClassVar[bool]
    remedy_for_a_taken_name: ClassVar[str]

    def __init__(self, location: Location) -> None:
        self.location = location

    # Connections and transactions

    @abstractmethod
    def connect(self) -> Connection:
        """A new connection, in which the driver begins no transaction by itself."""

    @abstractmethod
    def is_usable(self, connection: Connection) -> bool:
        """False if it is known to be lost or out of date."""

    @abstractmethod
    def begin(self, connection: Connection, access: Access) -> None:
        """The connection may be the user's, so no setting outlasts `finish`."""

    @abstractmethod
    def commit(self, connection: Connection) -> None: ...

    @abstractmethod
    def finish(self, connection: Connection) -> None:
        """Roll back whatever was not committed."""

    @abstractmethod
    def explain(self, cause: BaseException) -> BaseException | None:
        """A driver's error as its cause and remedy, or None if it is the statement's own fault."""

    def writes_beside_readers(self) -> bool:
        """Whether a commit can pass an open reading transaction. Known once connected."""
        return True

    def spare_connections(self, connection: Connection) -> int:
        """How many more would be let in."""
        return sys.maxsize

    def identity(self, connection: Connection) -> str:
        """Equal for two connections, at one moment, only if they lead to the same tables."""
        return str(self.location)

    # Statements

    @staticmethod
    @abstractmethod
    def insert(connection: Connection, table: str, columns: Columns) -> None: ...

    @staticmethod
    @abstractmethod
    def among(column: Any, values: Sequence[Any]) -> ColumnElement[bool]: ...

    @staticmethod
    def fetch_blobs(connection: Connection, statement: Select[*tuple[Any, ...]]) -> Generator[Any]:
        with connection.execute(statement) as result:
            yield from iter(result.cursor.fetchone, None)

    @staticmethod
    @abstractmethod
    def refresh_statistics(connection: Connection) -> None: ...

    @abstractmethod
    def users_cursor(
        self, connection: Connection, statement: str, own_tables_first: bool
    ) -> AbstractContextManager[Any]:
        """Run one statement of the user's, in such a way that it cannot write."""

    # Migrations

    @abstractmethod
    def taken_names(self, connection: Connection) -> set[str]:
        """The names that a new table or view cannot have."""

    @abstractmethod
    def prepare_empty(self, connection: Connection) -> None:
        """Outside any transaction, make the settings of a database that holds nothing yet."""

    @abstractmethod
    def opening_statements(self, access: Access) -> list[str]:
        """What `begin` does, for a script."""

    @abstractmethod
    def around_migration(
        self, connection: Connection, views: Collection[str]
    ) -> tuple[list[str], list[str]]:
        """The statements before a migration, and those after it that keep what users added."""

    def broken_references(self, connection: Connection) -> int:
        """How many rows break a foreign key that was not enforced."""
        return 0
