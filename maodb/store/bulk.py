"""Many rows at a time, by each database's fastest route."""

import json
from collections.abc import Generator, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from sqlalchemy import ClauseElement, ColumnElement, Connection, Select

from maodb.arrays import Ints, Longs
from maodb.graph.disjoint_union import shifted, starts_of
from maodb.store.backends import backend_named
from maodb.store.backends.base import driver_of
from maodb.store.failures import DamageError
from maodb.store.lists import json_lists

_LISTS_AT_ONCE = 2000  # their text then fits a buffer that is used again


class Rows(NamedTuple):
    """Columns of one length, as arrays or lists. NaN is null, and so is a column of None."""

    table: str
    columns: dict[str, Any]


def insert(connection: Connection, rows: Rows) -> None:
    columns = {name: values for name, values in rows.columns.items() if values is not None}
    if len(next(iter(columns.values()))):
        backend_named(connection.dialect.name).insert(connection, rows.table, columns)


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


def as_lists(numbers: Longs, starts: Longs | Ints, ends: Longs | Ints) -> list[str]:
    """The texts of a list column. Row i holds numbers[starts[i]:ends[i]]."""
    texts: list[str] = []
    for first in range(0, len(starts), _LISTS_AT_ONCE):
        some = slice(first, first + _LISTS_AT_ONCE)
        texts += json_lists(numbers, starts[some].astype(np.int64), ends[some].astype(np.int64))
    return texts


def from_lists(texts: Iterable[str]) -> list[list[int]]:
    try:
        lists: list[list[int]] = json.loads(f"[{','.join(texts)}]")
    except (ValueError, TypeError):
        raise DamageError.of("a stored list of numbers cannot be read") from None
    return lists


def numbered(counts: Sequence[int] | Longs, first: int = 0) -> Ints:
    """Runs of consecutive numbers from `first`, of the given lengths."""
    lengths = np.asarray(counts, np.int64)
    numbers = np.arange(first, first + lengths.sum(), dtype=np.int32)
    runs: Ints = shifted(numbers, -starts_of(lengths), lengths)
    return runs
