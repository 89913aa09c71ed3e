"""Many rows at a time, by each database's fastest route."""

import json
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from sqlalchemy import BigInteger, ColumnElement, Connection, Select, Text, cast, func, select

from maodb.arrays import Ints, Longs
from maodb.graph.disjoint_union import shifted, starts_of
from maodb.kernels.lists import json_lists
from maodb.store import schema
from maodb.store.engine import driver_of
from maodb.store.failures import DamageError

_ROWS_IN_MEMORY = 50_000
_ROWS_A_STATEMENT = 100
_COPY_HEADER = b"PGCOPY\n\xff\r\n\0" + bytes(8)
_WIRE_TYPES = {"SMALLINT": ">i2", "INTEGER": ">i4", "BIGINT": ">i8", "DOUBLE PRECISION": ">f8"}


class Rows(NamedTuple):
    """Columns of one length, as arrays or lists. NaN is null, and so is a column of None."""

    table: str
    columns: dict[str, Any]


def insert(connection: Connection, rows: Rows) -> None:
    columns = {name: values for name, values in rows.columns.items() if values is not None}
    if not len(next(iter(columns.values()))):
        return
    if connection.dialect.name == "sqlite":
        _insert_values(driver_of(connection), rows.table, columns)
    else:
        _copy(connection, rows.table, columns)


def _slices(columns: dict[str, Any]) -> Iterator[list[Any]]:
    for first in range(0, len(next(iter(columns.values()))), _ROWS_IN_MEMORY):
        yield [values[first : first + _ROWS_IN_MEMORY] for values in columns.values()]


def _insert_values(driver: Any, table: str, columns: dict[str, Any]) -> None:
    # OR FAIL spares SQLite a journal for each statement; any failure ends the transaction anyway.
    start = f"INSERT OR FAIL INTO {table} ({', '.join(columns)}) VALUES "
    for whole in _slices(columns):
        # Binding a value costs a good part of its row, so a constant column is written out.
        marks = [*(str(part[0]) if _is_constant(part) else "?" for part in whole[:-1]), "?"]
        parts = [part for part, mark in zip(whole, marks, strict=True) if mark == "?"]
        row, width = f"({','.join(marks)})", len(parts)
        cells: list[Any] = [None] * (width * len(parts[0]))
        for place, part in enumerate(parts):
            cells[place::width] = part.tolist() if isinstance(part, np.ndarray) else part
        done = 0
        for rows in (_ROWS_A_STATEMENT, 1):
            size = rows * width
            firsts = range(done, len(cells) - size + 1, size)
            if firsts:
                values = (cells[first : first + size] for first in firsts)
                driver.executemany(start + ",".join([row] * rows), values)
                done += size * len(firsts)


def _is_constant(part: Any) -> bool:
    is_integers = isinstance(part, np.ndarray) and part.dtype.kind == "i"
    return is_integers and len(part) > 1000 and bool(part.min() == part.max())


def _copy(connection: Connection, table: str, columns: dict[str, Any]) -> None:
    statement = f"COPY {table} ({', '.join(columns)}) FROM STDIN"
    declared = schema.metadata.tables[table].c
    wire = [_WIRE_TYPES.get(declared[name].type.compile(connection.dialect)) for name in columns]
    is_numeric = all(wire) and all(map(_is_full_array, columns.values()))
    with driver_of(connection).cursor() as cursor:
        if is_numeric:
            with cursor.copy(f"{statement} (FORMAT binary)") as copy:
                copy.write(_COPY_HEADER)
                for parts in _slices(columns):
                    copy.write(_binary_rows(parts, wire))
                copy.write(b"\xff\xff")
            return
        with cursor.copy(statement) as copy:
            for parts in _slices(columns):
                for row in zip(*map(_with_nulls, parts), strict=True):
                    copy.write_row(row)


def _is_full_array(values: Any) -> bool:
    return isinstance(values, np.ndarray) and not (values.dtype == float and np.isnan(values).any())


def _with_nulls(values: Any) -> Any:
    if not isinstance(values, np.ndarray):
        return values
    return (values if _is_full_array(values) else np.where(np.isnan(values), None, values)).tolist()  # type: ignore[call-overload]


def _binary_rows(parts: list[Any], wire: list[Any]) -> bytes:
    layout = ",".join([">i2", *(f">i4,{kind}" for kind in wire)])
    records = np.empty(len(parts[0]), layout)
    records["f0"] = len(parts)
    for place, (part, kind) in enumerate(zip(parts, wire, strict=True)):
        records[f"f{2 * place + 1}"] = int(kind[-1])
        records[f"f{2 * place + 2}"] = part
    return records.tobytes()


def among(connection: Connection, column: Any, values: Sequence[Any]) -> ColumnElement[bool]:
    """`column IN values`, for any number of integers or of texts."""
    if len(values) == 1:
        is_it: ColumnElement[bool] = column == values[0]
        return is_it
    listed = json.dumps(values)
    if connection.dialect.name == "sqlite":
        items = func.json_each(listed).table_valued("value")
        return column.in_(select(items.c.value))  # type: ignore[no-any-return]
    from sqlalchemy.dialects.postgresql import JSON

    item: Any = func.json_array_elements_text(cast(cast(listed, Text), JSON))
    item = item if isinstance(column.type, Text) else cast(item, BigInteger)
    return column == func.any(func.array(select(item).scalar_subquery()))  # type: ignore[no-any-return]


def fetch(connection: Connection, statement: Select[*tuple[Any, ...]]) -> list[Any]:
    """The rows as the driver gives them, which is several times faster than as Row objects."""
    with connection.execute(statement) as result:
        return list(result.cursor.fetchall())


def fetch_columns(connection: Connection, statement: Select[*tuple[Any, ...]]) -> list[Any]:
    rows = fetch(connection, statement)
    return list(zip(*rows, strict=True)) if rows else [()] * len(statement.selected_columns)


def as_lists(numbers: Longs, starts: Longs | Ints, ends: Longs | Ints) -> list[str]:
    """The texts of a list column. Row i holds numbers[starts[i]:ends[i]]."""
    bounds = {"starts": starts.astype(np.int64), "ends": ends.astype(np.int64)}
    return list(chain.from_iterable(json_lists(numbers, *part) for part in _slices(bounds)))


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
