"""Rows into SQLite, many to a statement.

Binding a value costs a good part of its row, so the statement itself spells out a column that is
constant. Binding None is slower still, so a column with nulls is bound with stand-ins.
"""

from datetime import datetime
from typing import Any

import numpy as np
from sqlalchemy import Table

from maodb.store.backends.base import Coded, Columns, as_list, slices

_ROWS_A_STATEMENT = 200
_ROWS_WORTH_A_PATTERN = 1000


def insert_rows(driver: Any, table: Table, columns: Columns) -> None:
    # OR FAIL spares SQLite a journal for each statement; a failure ends the transaction anyway.
    start = f"INSERT OR FAIL INTO {table.name} ({', '.join(columns)}) VALUES "
    nullable = [bool(table.c[name].nullable) for name in columns]
    if len(next(iter(columns.values()))) < _ROWS_A_STATEMENT:
        few = zip(*map(as_list, map(_bindable, columns.values()), nullable), strict=True)
        driver.executemany(f"{start}({'?,' * (len(columns) - 1)}?)", few)
        return
    padded = {name: _with_stand_in(_bindable(cells)) for name, cells in columns.items()}
    for parts in slices(padded):
        count, marks = len(parts[0]), list(map(_mark, parts, nullable))
        bound = [part for part, (_, is_bound) in zip(parts, marks, strict=True) if is_bound]
        row, width = f"({','.join(mark for mark, _ in marks)})", len(bound)
        cells: list[Any] = [None] * (width * count)
        for place, part in enumerate(bound):
            cells[place::width] = _with_stand_ins(part)
        whole = count - count % _ROWS_A_STATEMENT
        for firsts in filter(None, (range(0, whole, _ROWS_A_STATEMENT), range(whole, count))):
            values = (cells[width * first : width * (first + firsts.step)] for first in firsts)
            driver.executemany(start + ",".join([row] * firsts.step), values)


def _bindable(cells: Any) -> Any:
    """A time is held as text, in UTC and whole seconds."""
    if isinstance(cells, Coded) and len(cells.values) and isinstance(cells.values[0], datetime):
        return Coded(cells.codes, [f"{time:%Y-%m-%d %H:%M:%S}" for time in cells.values])
    return cells


def _with_stand_in(cells: Any) -> Any:
    """The code -1 then picks the empty text, which is nobody's name."""
    if isinstance(cells, Coded):
        return Coded(cells.codes, np.append(np.asarray(cells.values, object), ""))
    return cells


def _with_stand_ins(part: Any) -> Any:
    if isinstance(part, Coded):
        return part.values.take(part.codes).tolist()  # type: ignore[union-attr]
    if isinstance(part, np.ndarray):
        return (part.view(np.uint8) if part.dtype == bool else part).tolist()
    return part


def _mark(part: Any, is_nullable: bool) -> tuple[str, bool]:
    """What stands for the column in a row of the statement, and whether it takes a value."""
    numbers = part.codes if isinstance(part, Coded) else part
    if not isinstance(numbers, np.ndarray) or numbers.dtype.kind not in "iub":
        return "?", True
    least = numbers.min()
    if len(numbers) > _ROWS_WORTH_A_PATTERN and least == numbers.max():
        [value] = as_list(part[:1], is_nullable)
        if isinstance(value, str):
            return "'" + value.replace("'", "''") + "'", False
        return "NULL" if value is None else str(int(value)), False
    if least < 0 and is_nullable:
        return "NULLIF(?,'')" if isinstance(part, Coded) else "NULLIF(?,-1)", True
    return "?", True
