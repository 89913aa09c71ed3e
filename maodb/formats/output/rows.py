"""Writes the rows of a query as CSV, JSON, Parquet or a workbook, without holding them all."""

import csv
import json
import math
import operator
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from decimal import Decimal
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO

from maodb.atomic_write import atomic_write
from maodb.errors import FormatError
from maodb.formats.values import spreadsheet_text

Rows = Iterable[Sequence[Any]]

_as_json = json.JSONEncoder().encode


def plain(value: Any) -> Any:
    """Numbers, text and null, whichever database the value came from. A decimal stays exact."""
    if value is None or isinstance(value, int | float | str):
        return value
    if isinstance(value, Decimal):
        if not value.is_finite():
            return str(value)
        return value if int(value.as_tuple().exponent) < 0 else int(value)
    if isinstance(value, list | dict):
        return json.dumps(value, default=str)
    return value.hex() if isinstance(value, bytes) else str(value)


def csv_text(columns: Sequence[str], rows: Rows) -> Iterator[str]:
    # The writer quotes a carriage return only if its lines end with one.
    spell = csv.writer(_Line(), lineterminator="\r\n").writerow
    yield spell(map(spreadsheet_text, columns))
    for row in rows:
        yield spell(list(map(_csv_cell, row)))


def json_text(columns: Sequence[str], rows: Rows) -> Iterator[str]:
    """A list with one object a line."""
    opening = "["
    keys = [f"{json.dumps(column)}: " for column in columns]
    for row in rows:
        yield f"{opening}{{{', '.join(map(operator.add, keys, map(_json_cell, row)))}}}"
        opening = ",\n "
    yield "[]\n" if opening == "[" else "]\n"


def rows_format(path: str | os.PathLike[str]) -> str:
    name = Path(path).suffix.lower()[1:]
    if name not in _WRITERS:
        raise FormatError(
            f"{os.fspath(path)}: the extension names no format to write; "
            "end the name with .csv, .json, .parquet or .xlsx"
        )
    return name


def write_rows(
    columns: Sequence[str], rows: Rows, path: str | os.PathLike[str], types: Sequence[str] = ()
) -> int:
    """Replace the file at `path` whole, or leave it as it was. Return the number of rows.

    `types` are the columns' declared types, as SQL spells them.
    """
    write = _WRITERS[rows_format(path)]
    n_rows = 0

    def counted() -> Iterator[Sequence[Any]]:
        nonlocal n_rows
        for row in rows:
            n_rows += 1
            yield row

    with atomic_write(path, os.fspath(path)) as file:
        write(columns, counted(), types or [""] * len(columns), file)
    return n_rows


class _Line:
    """Makes the csv module return each line."""

    def write(self, line: str) -> str:
        return line[:-2] + "\n"


def _csv_cell(value: Any) -> Any:
    """The server's own spelling of an interval or an infinite date is no formula."""
    cell = plain(value)
    if isinstance(value, str) and value != "-infinity":
        return spreadsheet_text(value)
    return f"{cell:f}" if isinstance(cell, Decimal) else cell


def _json_cell(value: Any) -> str:
    cell = plain(value)
    if isinstance(cell, float) and not math.isfinite(cell):
        cell = str(cell)
    return f"{cell:f}" if isinstance(cell, Decimal) else _as_json(cell)


def _write_text(
    spell: Callable[[Sequence[str], Rows], Iterator[str]],
    columns: Sequence[str],
    rows: Rows,
    types: Sequence[str],
    file: BinaryIO,
) -> None:
    file.writelines(map(str.encode, spell(columns, rows)))


def _write_parquet(
    columns: Sequence[str], rows: Rows, types: Sequence[str], file: BinaryIO
) -> None:
    from maodb.formats.output.parquet import write_parquet

    write_parquet(columns, rows, types, file, plain)


def _write_xlsx(columns: Sequence[str], rows: Rows, types: Sequence[str], file: BinaryIO) -> None:
    from maodb.formats.output.xlsx import Sheet, write_workbook

    write_workbook([Sheet("Rows", columns, (list(map(plain, row)) for row in rows))], file)


_WRITERS: dict[str, Callable[[Sequence[str], Rows, Sequence[str], BinaryIO], None]] = {
    "csv": partial(_write_text, csv_text),
    "json": partial(_write_text, json_text),
    "parquet": _write_parquet,
    "xlsx": _write_xlsx,
}
