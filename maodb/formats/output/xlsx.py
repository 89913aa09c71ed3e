"""Writes rows as the sheets of an Excel workbook, without holding them all."""

import json
import math
import tempfile
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import BinaryIO, NamedTuple

from maodb.errors import InputError, missing_extra

try:
    from xlsxwriter import Workbook
    from xlsxwriter.exceptions import FileCreateError
    from xlsxwriter.worksheet import Worksheet
except ImportError:
    raise missing_extra("writing a workbook", "report") from None

# Excel's own limits.
MOST_ROWS = 1_048_575  # below the header
MOST_COLUMNS = 16_384
LONGEST_TEXT = 32_767
_EXACT_BELOW = 10**15

_ROWS_MEASURED = 200
_WIDEST_COLUMN = 60
_REMEDY = "write a .csv or .parquet file instead"


class Sheet(NamedTuple):
    """A sheet `is_prose` if it holds sentences, which are wrapped and need no filter."""

    name: str
    columns: Sequence[str]
    rows: Iterable[Sequence[object]]
    is_prose: bool = False


def write_workbook(sheets: Iterable[Sheet], file: BinaryIO) -> None:
    """Text stays text, however much it looks like a formula, a number or a link."""
    with tempfile.TemporaryDirectory() as scratch:
        options = {"constant_memory": True, "tmpdir": scratch, "use_zip64": True}
        try:
            with Workbook(file, options) as workbook:
                for sheet in sheets:
                    _write_sheet(workbook, sheet)
        except FileCreateError as error:
            raise error.args[0] from None  # the OSError, which the caller explains


def _write_sheet(workbook: Workbook, sheet: Sheet) -> None:
    if len(sheet.columns) > MOST_COLUMNS:
        raise InputError(f"a sheet holds at most {MOST_COLUMNS:,} columns; {_REMEDY}")
    page = workbook.add_worksheet(sheet.name)
    page.set_row(0, None, workbook.add_format({"bold": True, "bg_color": "#e7ecf0"}))
    page.freeze_panes(1, 0)
    wrapped = workbook.add_format({"text_wrap": True, "valign": "top", "align": "left"})
    if sheet.is_prose:
        page.set_column(0, 0, 28, wrapped)
        page.set_column(1, 1, 110, wrapped)
    widths = [len(name) + 2 for name in sheet.columns]  # with room for the filter's button
    for column, name in enumerate(sheet.columns):
        _write_cell(page, 0, column, name)
    number = 0
    for number, row in enumerate(sheet.rows, 1):
        if number > MOST_ROWS:
            raise InputError(f"a sheet holds at most {MOST_ROWS:,} rows; {_REMEDY}")
        for column, value in enumerate(row):
            if value is not None:
                _write_cell(page, number, column, value)
                if number <= _ROWS_MEASURED:
                    widths[column] = max(widths[column], len(str(value)))
    if not sheet.is_prose:
        page.autofilter(0, 0, number, len(widths) - 1)
        for column, width in enumerate(widths):
            page.set_column(column, column, min(width + 2, _WIDEST_COLUMN))


def _write_cell(page: Worksheet, row: int, column: int, value: object) -> None:
    """What Excel would change as a number, such as an id of 18 digits, is written as text."""
    if isinstance(value, Decimal) and Decimal(f"{value:.15g}") == value:
        value = float(value)
    if isinstance(value, bool):
        page.write_boolean(row, column, value)
    elif (isinstance(value, float) and math.isfinite(value)) or (
        isinstance(value, int) and abs(value) < _EXACT_BELOW
    ):
        page.write_number(row, column, value)
    elif len(text := cell_text(value)) > LONGEST_TEXT:
        raise InputError(
            f"row {row:,} has a text of {len(text):,} characters, and a cell holds at most "
            f"{LONGEST_TEXT:,}; {_REMEDY}"
        )
    elif text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter would take this for its own markup and not escape it, unless it is in parts.
        page.write_rich_string(row, column, text[0], text[1], text[2:])
    else:
        page.write_string(row, column, text)


def cell_text(value: object) -> str:
    return json.dumps(value, ensure_ascii=False) if isinstance(value, list | dict) else str(value)
