"""Writes the rows of a query as CSV, JSON or Parquet, without holding them all."""

import csv
import json
import math
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from decimal import Decimal
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO

from maodb.atomic_write import atomic_write
from maodb.errors import FormatError
from maodb.formats.spreadsheet import spreadsheet_text

Rows = Iterable[Sequence[Any]]


def plain(value: Any) -> Any:
    """Numbers, text and null, whichever database the value came from."""
    if value is None or isinstance(value, int | float | str):
        return value
    if isinstance(value, Decimal):
        return int(value) if value.is_finite() and value == int(value) else float(value)
    if isinstance(value, list | dict):
        return json.dumps(value, default=str)
    return value.hex() if isinstance(value, bytes) else str(value)


def csv_text(columns: Sequence[str], rows: Rows) -> Iterator[str]:
    # The writer quotes a carriage return only if its lines end with one.
    spell = csv.writer(_Line(), lineterminator="\r\n").writerow
    yield spell(map(spreadsheet_text, columns))
    for row in rows:
        yield spell([spreadsheet_text(x) if isinstance(x, str) else x for x in map(plain, row)])


def json_text(columns: Sequence[str], rows: Rows) -> Iterator[str]:
    """A list with one object a line."""
    opening = "["
    for row in rows:
        yield opening + json.dumps(dict(zip(columns, map(_strict, row), strict=True)))
        opening = ",\n "
    yield "[]\n" if opening == "[" else "]\n"


def rows_format(path: str | os.PathLike[str]) -> str:
    name = Path(path).suffix.lower()[1:]
    if name not in _WRITERS:
        raise FormatError(
            f"{os.fspath(path)}: the extension names no format to write; "
            "end the name with .csv, .json or .parquet"
        )
    return name


def write_rows(columns: Sequence[str], rows: Rows, path: str | os.PathLike[str]) -> int:
    """Replace the file at `path` whole, or leave it as it was. Return the number of rows."""
    write = _WRITERS[rows_format(path)]
    n_rows = 0

    def counted() -> Iterator[Sequence[Any]]:
        nonlocal n_rows
        for row in rows:
            n_rows += 1
            yield row

    with atomic_write(path, os.fspath(path)) as file:
        write(columns, counted(), file)
    return n_rows


class _Line:
    """Makes the csv module return each line."""

    def write(self, line: str) -> str:
        return line[:-2] + "\n"


def _strict(value: Any) -> Any:
    value = plain(value)
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value


def _write_text(
    spell: Callable[[Sequence[str], Rows], Iterator[str]],
    columns: Sequence[str],
    rows: Rows,
    file: BinaryIO,
) -> None:
    file.writelines(map(str.encode, spell(columns, rows)))


def _write_parquet(columns: Sequence[str], rows: Rows, file: BinaryIO) -> None:
    from maodb.formats.output.parquet import write_parquet

    write_parquet(list(columns), rows, file, plain)


_WRITERS: dict[str, Callable[[Sequence[str], Rows, BinaryIO], None]] = {
    "csv": partial(_write_text, csv_text),
    "json": partial(_write_text, json_text),
    "parquet": _write_parquet,
}
