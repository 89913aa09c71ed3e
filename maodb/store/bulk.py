"""Many rows at a time, by each database's fastest route."""

from array import array
from collections.abc import Generator, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from sqlalchemy import ClauseElement, ColumnElement, Connection, Select

from maodb.arrays import Floats, Longs
from maodb.store import schema
from maodb.store.backends import backend_named
from maodb.store.backends.base import Coded as Coded
from maodb.store.backends.base import Columns, driver_of
from maodb.store.failures import DamageError

_ROWS_AT_ONCE = 50_000


class Rows(NamedTuple):
    """See `Columns`. One that is None is left out, and so takes its default."""

    table: str
    columns: Columns


def count_of(rows: Rows) -> int:
    return len(next(iter(rows.columns.values())))


def insert(connection: Connection, rows: Rows) -> None:
    if count_of(rows):
        table, dialect = schema.metadata.tables[rows.table], connection.dialect.name
        columns = {
            name: cells
            for name, cells in rows.columns.items()
            if cells is not None and (name != "graph" or schema.has_column(table, name, dialect))
        }
        backend_named(dialect).insert(connection, table, columns)


def among(connection: Connection, column: Any, values: Sequence[Any]) -> ColumnElement[bool]:
    """`column IN values`, for any number of integers or of texts."""
    if len(values) == 1:
        is_it: ColumnElement[bool] = column == values[0]
        return is_it
    if isinstance(values, range) and values.step == 1:
        return column.between(values.start, values.stop - 1)  # type: ignore[no-any-return]
    return backend_named(connection.dialect.name).among(column, values)


def refresh_statistics(connection: Connection) -> None:
    """Tell the planner of the tables that have grown much."""
    backend_named(connection.dialect.name).refresh_statistics(connection)


class Prebuilt:
    """A statement that is compiled once and goes straight to the driver, with no conversions."""

    def __init__(self, statement: ClauseElement) -> None:
        self._statement = statement
        self._compiled: dict[str, tuple[str, dict[str, Any], Sequence[str] | None]] = {}

    def run(self, connection: Connection, **values: Any) -> list[Any]:
        """`values` are those of its bind parameters. Return its rows, if it has any."""
        dialect = connection.dialect
        if dialect.name not in self._compiled:
            compiled: Any = self._statement.compile(dialect=dialect)
            constants = {n: b.value for b, n in compiled.bind_names.items() if not b.required}
            self._compiled[dialect.name] = str(compiled), constants, compiled.positiontup
        text, constants, order = self._compiled[dialect.name]
        named = constants | values
        bound = named if order is None else [named[name] for name in order]
        cursor = driver_of(connection).execute(text, bound)
        return list(cursor.fetchall()) if cursor.description else []


def fetch(
    connection: Connection,
    statement: Select[*tuple[Any, ...]],
    parameters: dict[str, Any] | None = None,
) -> list[Any]:
    """The rows as the driver gives them, which is several times faster than as Row objects."""
    with connection.execute(statement, parameters) as result:
        return list(result.cursor.fetchall())


def fetch_blobs(connection: Connection, statement: Select[*tuple[Any, ...]]) -> Generator[Any]:
    """Like `fetch`, one row at a time, and with large byte strings sent as they are."""
    return backend_named(connection.dialect.name).fetch_blobs(connection, statement)


def fetch_columns(connection: Connection, statement: Select[*tuple[Any, ...]]) -> list[Any]:
    rows = fetch(connection, statement)
    return list(zip(*rows, strict=True)) if rows else [()] * len(statement.selected_columns)


def fetch_chunks(connection: Connection, statement: Select[*tuple[Any, ...]]) -> Iterator[Any]:
    """Like `fetch_columns`, some rows at a time. The last chunk may be empty."""
    with connection.execute(statement) as result:
        while len(rows := result.cursor.fetchmany(_ROWS_AT_ONCE)) == _ROWS_AT_ONCE:
            yield list(zip(*rows, strict=True))
    yield list(zip(*rows, strict=True)) if rows else [()] * len(statement.selected_columns)


def as_integers(cells: Sequence[Any]) -> Longs:
    """Stored whole numbers, with -1 for null. SQLite lets any column hold anything."""
    n_nulls = cells.count(None)
    try:
        numbers = array("q", [-1 if cell is None else cell for cell in cells] if n_nulls else cells)
    except TypeError:
        raise DamageError.of("a stored row is not whole numbers") from None
    integers = np.frombuffer(numbers, np.int64)
    if np.count_nonzero(integers < 0) != n_nulls:
        raise DamageError.of("a stored number is negative")
    return integers


def as_floats(cells: Sequence[Any]) -> Floats:
    """Stored numbers, with NaN for null."""
    if not {float, int, bool, type(None)}.issuperset(map(type, cells)):
        raise DamageError.of("a stored figure is not a number")
    return np.array(cells, np.float64)
