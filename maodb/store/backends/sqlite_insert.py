"""Rows into SQLite, many to a statement.

Binding a value costs more than a third of a short row. So a row's whole numbers are packed into as
few values as hold them, and the statement takes them apart. A name that is a number goes in as
one, and the type of its column makes it text again.
"""

from datetime import datetime
from functools import cache
from typing import Any

import numpy as np
from sqlalchemy import DateTime, Table

from maodb.arrays import Longs
from maodb.store.backends.base import Coded, Columns, as_list, slices

_ROWS_A_STATEMENT = 250
_ROWS_WORTH_PACKING = 500
_BITS_A_VALUE = 62


def insert_rows(driver: Any, table: Table, columns: Columns) -> None:
    start, nullable, times = _target(table, tuple(columns))
    if times:
        columns = {**columns, **{name: _with_times_as_text(columns[name]) for name in times}}
    if len(next(iter(columns.values()))) < _ROWS_WORTH_PACKING:
        few = zip(*map(as_list, columns.values(), nullable), strict=True)
        driver.executemany(f"{start} VALUES ({'?,' * (len(columns) - 1)}?)", few)
        return
    for parts in slices(columns):
        count, row = len(parts[0]), _PackedRow()
        selected = ", ".join(map(row.add, parts, nullable))
        row.values = row.values or [[0] * count]  # all columns of a last, single row are constant
        width = len(row.values)
        cells: list[Any] = [None] * (width * count)
        for place, values in enumerate(row.values):
            cells[place::width] = values.tolist() if isinstance(values, np.ndarray) else values
        whole = count - count % _ROWS_A_STATEMENT
        for firsts in filter(None, (range(0, whole, _ROWS_A_STATEMENT), [whole] * (whole < count))):
            n_rows = min(_ROWS_A_STATEMENT, count - firsts[0])
            marks = ",".join([f"({'?,' * (width - 1)}?)"] * n_rows)
            driver.executemany(
                f"{start} SELECT {selected} FROM (VALUES {marks})",
                (cells[width * first : width * (first + n_rows)] for first in firsts),
            )


@cache
def _target(table: Table, names: tuple[str, ...]) -> tuple[str, list[bool], list[str]]:
    """The start of the statement, whether each column may be null, and the columns of times."""
    # OR FAIL spares SQLite a journal for each statement; a failure ends the transaction anyway.
    start = f"INSERT OR FAIL INTO {table.name} ({', '.join(names)})"
    times = [name for name in names if isinstance(table.c[name].type, DateTime)]
    return start, [bool(table.c[name].nullable) for name in names], times


class _PackedRow:
    """The columns of values to bind, which the statement knows as column1, column2 and so on."""

    def __init__(self) -> None:
        self.values: list[Any] = []
        self._open = -1  # the value that has bits to spare
        self._bits_used = _BITS_A_VALUE

    def add(self, cells: Any, is_nullable: bool) -> str:
        """Take in a column, and return the SQL that gives its cell."""
        if isinstance(cells, Coded):
            codes = cells.codes
            if cells.integers is not None:
                cells = np.where(codes < 0, -1, cells.integers[codes])
            elif len(cells.values) == 1 and codes.min() == 0:
                return "'" + str(cells.values[0]).replace("'", "''") + "'"
            else:  # binding None is slow, so the empty text, which is nobody's name, stands in
                texts = np.asarray(cells.values, object)[codes.clip(0)] if len(cells.values) else ""
                return f"NULLIF({self._bound(np.where(codes < 0, '', texts))}, '')"
        if not isinstance(cells, np.ndarray) or cells.dtype.kind not in "iub":
            return self._bound(cells)
        number = self._packed(cells.astype(np.int64))
        return f"NULLIF({number}, -1)" if is_nullable and cells.min() < 0 else number

    def _bound(self, values: Any) -> str:
        self.values.append(values)
        return f"column{len(self.values)}"

    def _packed(self, numbers: Longs) -> str:
        least = int(numbers.min())
        bits = (int(numbers.max()) - least).bit_length()
        if bits == 0:
            return str(least)
        if bits > _BITS_A_VALUE:
            return self._bound(numbers)
        if self._bits_used + bits > _BITS_A_VALUE:
            self._open, self._bits_used = len(self.values), 0
            self.values.append(np.zeros(len(numbers), np.int64))
        shift, self._bits_used = self._bits_used, self._bits_used + bits
        self.values[self._open] |= (numbers - least) << shift
        field = f"column{self._open + 1}" + f" >> {shift}" * bool(shift)
        return f"({field} & {2**bits - 1})" + f" + {least}" * bool(least)


def _with_times_as_text(cells: Any) -> Any:
    """A time is held in UTC and whole seconds."""
    if isinstance(cells, Coded) and len(cells.values) and isinstance(cells.values[0], datetime):
        return Coded(cells.codes, [f"{time:%Y-%m-%d %H:%M:%S}" for time in cells.values])
    return cells
