"""Rows into SQLite, many to a statement.

Binding a value costs a good part of its row, so the statement itself spells out a column that is
constant, and counts up a key from one bound value.
"""

from typing import Any

import numpy as np

from maodb.store.backends.base import Columns, slices

_ROWS_A_STATEMENT = 100
_ROWS_WORTH_A_PATTERN = 1000
_COUNTED = "?1+{0}"


def insert_rows(driver: Any, table: str, columns: Columns) -> None:
    # OR FAIL spares SQLite a journal for each statement; a failure ends the transaction anyway.
    start = f"INSERT OR FAIL INTO {table} ({', '.join(columns)}) VALUES "
    if len(next(iter(columns.values()))) < _ROWS_A_STATEMENT:
        few = zip(*map(_listed, columns.values()), strict=True)
        driver.executemany(f"{start}({'?,' * (len(columns) - 1)}?)", few)
        return
    for parts in slices(columns):
        count, marks = len(parts[0]), _marks(parts)
        bound = [part for part, mark in zip(parts, marks, strict=True) if mark == "?"]
        first_key = int(parts[marks.index(_COUNTED)][0]) if _COUNTED in marks else None
        row, width = f"({','.join(marks)})", len(bound)
        cells: list[Any] = [None] * (width * count)
        for place, part in enumerate(bound):
            cells[place::width] = _listed(part)
        whole = count - count % _ROWS_A_STATEMENT
        for firsts in filter(None, (range(0, whole, _ROWS_A_STATEMENT), range(whole, count))):
            rows = firsts.step
            values = (cells[width * first : width * (first + rows)] for first in firsts)
            if first_key is not None:
                values = ([first_key + i, *own] for i, own in zip(firsts, values, strict=True))
            driver.executemany(start + ",".join(map(row.format, range(rows))), values)


def _listed(part: Any) -> Any:
    return part.tolist() if isinstance(part, np.ndarray) else part


def _marks(parts: list[Any]) -> list[str]:
    marks: list[str] = []
    for part in parts:
        mark = "?"
        if len(part) > _ROWS_WORTH_A_PATTERN and getattr(part, "dtype", None) in ("i4", "i8"):
            if part.min() == part.max():
                mark = str(part[0])
            elif not {"?", _COUNTED} & set(marks) and (np.diff(part) == 1).all():
                mark = _COUNTED
        marks.append(mark)
    return marks
