"""What maodb asks of a database."""

import sys
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Generator, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import ColumnElement, Connection, Select, Table

from maodb.arrays import Ints, Longs
from maodb.store.location import Location

# Columns of one length, by name: lists, arrays or `Coded`. In an array NaN is null, and so is -1
# if the column may be null.
Columns = dict[str, Any]
_ROWS_IN_MEMORY = 50_000


@dataclass(frozen=True, slots=True)
class Coded:
    """A column whose row i is `values[codes[i]]`, or null where the code is -1.

    `integers` are the values as numbers, if each is a whole number or the plain text of one.
    """

    codes: Ints | Longs
    values: Sequence[Any] | NDArray[Any]
    integers: Ints | Longs | None = None

    @classmethod
    def constant(cls, value: object, n_rows: int) -> "Coded":
        return cls(np.zeros(n_rows, np.int32), [value])

    def __len__(self) -> int:
        return len(self.codes)

    def __getitem__(self, rows: slice) -> "Coded":
        return Coded(self.codes[rows], self.values, self.integers)


def as_list(cells: Any, is_nullable: bool) -> Sequence[Any]:
    """A column as Python's own values, with None for null."""
    if isinstance(cells, Coded):
        picked = [None if code < 0 else cells.values[code] for code in cells.codes.tolist()]
        return [value.item() if isinstance(value, np.generic) else value for value in picked]
    if not isinstance(cells, np.ndarray):
        return cells  # type: ignore[no-any-return]
    listed: list[Any] = cells.tolist()
    if is_nullable and cells.dtype.kind == "f":
        return [value if value == value else None for value in listed]
    if is_nullable and cells.dtype.kind == "i":
        return [None if value == -1 else value for value in listed]
    return listed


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


class UsersCursor(NamedTuple):
    """The two functions look into the statement, and work while the cursor is open."""

    cursor: Any
    tables_read: Callable[[], set[str]]
    declared_types: Callable[[], list[str]]  # as SQL spells them, in lower case; "" for none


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
    def insert(connection: Connection, table: Table, columns: Columns) -> None: ...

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

    # Indexes and statistics

    def may_index(self, connection: Connection, table: Table) -> bool:
        return True

    def drop_indexes(self, connection: Connection, table: Table, names: Sequence[str]) -> None:
        """Indexes that cannot be dropped at once stay."""
        for name in names:
            connection.exec_driver_sql(f"DROP INDEX IF EXISTS {name}")

    def deferring_indexes(
        self, connection: Connection, table: Table
    ) -> AbstractContextManager[None]:
        """Around many inserts into a table, which may then lack its keys until the block ends."""
        return nullcontext()

    @abstractmethod
    def statistics_statements(
        self, lookups: Mapping[Table, Mapping[str, Sequence[str]]], are_empty: bool
    ) -> list[str]:
        """What tells the planner of these tables, given the columns of each one's added indexes."""

    # Users' statements

    @abstractmethod
    def users_cursor(
        self,
        connection: Connection,
        statement: str,
        parameters: Mapping[str, object] | None,
        own_tables_first: bool,
    ) -> AbstractContextManager[UsersCursor]:
        """Run one statement of the user's, in such a way that it cannot write."""

    def may_read(self, connection: Connection, table: Table) -> bool:
        return True

    def parameter_from_text(self, text: str) -> object:
        """What to bind for a value that was typed on the command line."""
        return text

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

    @abstractmethod
    def views_on_our_tables(self, connection: Connection) -> set[str]: ...

    @abstractmethod
    def bytes_stored(self, connection: Connection) -> int:
        """The size of maodb's tables and indexes, or more."""

    def broken_references(self, connection: Connection) -> int:
        """How many rows break a foreign key that was not enforced."""
        return 0
