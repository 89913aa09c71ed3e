"""Looks inside a workbook's zip archive, for what the parser would choke on or overlook.

The parser holds a sheet as a full rectangle, with its own copy of the text of each cell, so a
small workbook could fill the memory. It gives a failed formula as an empty cell, and it knows
merged cells only in .xlsx and .xls.
"""

import io
import re
import struct
import zipfile
from collections.abc import Iterator
from typing import NamedTuple

from maodb.formats.diagnostics import Problem
from maodb.formats.limits import check_inflation

# A sheet may span this many cells, or the second number of times those that it spells out.
FREE_CELLS = 10_000_000
MAX_SPARSENESS = 20

_CELL = re.compile(rb"""<(?:\w+:)?c\s(?:[^>]*?\s)?r\s*=\s*["']([A-Za-z]+)(\d+)[^>]*+(?<!/)>""")
_ROW = re.compile(rb"""<(?:\w+:)?row\s(?:[^>]*?\s)?r\s*=\s*["'](\d+)[^>]*+(?<!/)>""")
_SHARED_STRING = re.compile(rb"<(?:\w+:)?si[\s/>]")
_SHARED_CELL = re.compile(rb"""\st=["']s["'][^>]*+>\s*<(?:\w+:)?v>(\d{1,9})<""")
_ODS_TAG = re.compile(rb"<table:(table|table-row|table-cell|covered-table-cell)(\s[^>]*|/?)>")
_REPEATED = re.compile(rb"""number-(?:rows|columns)-repeated\s*=\s*["'](\d{1,18})""")
_SPACES = re.compile(rb"""text:c\s*=\s*["'](\d{1,18})""")
_SPANNED = re.compile(rb"""number-(rows|columns)-spanned\s*=\s*["'](\d{1,9})""")
_ODS_ERROR = re.compile(rb"""value-type=["']error["'][^>]*>\s*<text:p>(#[^<]{1,12})?""")
_XLSX_ERROR = re.compile(rb"""(<(?:\w+:)?c\s(?:[^>]*?\s)?t=["'])e(?=["'])""")
_XLSB_SHEET = re.compile(r"worksheets/sheet(\d{1,9})\.bin")
# Record types and error codes of [MS-XLSB].
_ROW_RECORD, _VALUE_RECORDS, _ERROR_RECORDS, _MERGE_RECORD = 0, range(2, 12), (3, 11), 176
_ERROR_CODES = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!"}

_Cell = tuple[int, int]  # its row and its column, from 0


class Overlooked(NamedTuple):
    """What the parser does not tell of one sheet."""

    merged: list[tuple[_Cell, _Cell]]  # the first and the last cell of each range
    errors: dict[_Cell, str]


def examined(archive: zipfile.ZipFile, content: bytes) -> tuple[bytes, dict[int, Overlooked]]:
    """Check the limits. Return the bytes to parse, and what is overlooked by sheet, from 0.

    Reading each part also proves that it is no larger than the archive declares.
    """
    packed = len(content)
    strings: list[int] = []
    overlooked: dict[int, Overlooked] = {}
    retyped: dict[str, bytes] = {}
    for entry in sorted(
        archive.infolist(), key=lambda e: "sharedstrings" not in e.filename.lower()
    ):
        if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise Problem("the workbook is packed by an unusual method; save it again")
        name = entry.filename.lower()
        with archive.open(entry) as stream:
            part = stream.read(entry.file_size + 1)
        if name.endswith("sharedstrings.xml"):
            strings = list(map(len, _SHARED_STRING.split(part)[1:]))
        elif name == "content.xml":
            overlooked = dict(enumerate(_ods_sheets(part, packed)))
        elif name.endswith(".bin") and "worksheets/" in name:
            sheet = _xlsb_sheet(part)
            if number := _XLSB_SHEET.search(name):  # Excel numbers these in the sheets' order
                overlooked[int(number[1]) - 1] = sheet
        elif b"sheetData" in part:
            _check_xlsx(part)
            if b't="e"' in part or b"t='e'" in part:  # make each error a formula's text
                retyped[entry.filename] = _XLSX_ERROR.sub(rb"\1str", part)
            if max(strings, default=0) > 200:
                used = map(int, _SHARED_CELL.findall(part))
                check_inflation(packed, sum(strings[i] for i in used if i < len(strings)))
    return _repacked(archive, retyped) if retyped else content, overlooked


def _repacked(archive: zipfile.ZipFile, changed: dict[str, bytes]) -> bytes:
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as copy:
        for name in dict.fromkeys(archive.namelist()):
            copy.writestr(name, changed.get(name) or archive.read(name))
    return packed.getvalue()


def _check_xlsx(sheet: bytes) -> None:
    cells = _CELL.findall(sheet)
    rows = [int(row[:18]) for row in {row for _, row in cells} or _ROW.findall(sheet)]
    columns = [_column_number(letters[:9]) for letters in {letters for letters, _ in cells}]
    _check_area(_extent(rows), _extent(columns), len(cells))


def _column_number(letters: bytes) -> int:
    return sum((code - 64) * 26**power for power, code in enumerate(reversed(letters.upper())))


def _extent(places: list[int]) -> int:
    return max(places, default=0) - min(places, default=0) + 1


def _check_area(height: int, width: int, n_cells: int) -> None:
    if height * width > max(FREE_CELLS, MAX_SPARSENESS * n_cells):
        raise Problem(
            f"a sheet spans {height:,} rows and {width:,} columns with few cells of its own, which "
            f"is past the limit of {FREE_CELLS:,}; clear stray cells, or save the table as CSV"
        )


def _ods_sheets(content: bytes, packed: int) -> list[Overlooked]:
    """Rows, cells and spaces may each say how often they repeat."""
    sheets = [Overlooked([], {})]  # the first takes cells that lie outside any sheet
    row = column = width = n_cells = 0
    rows_repeated = 1
    size = sum(map(int, _SPACES.findall(content)))
    for tag in _ODS_TAG.finditer(content):
        kind, attributes = tag.groups()
        repeated = int(said[1]) if (said := _REPEATED.search(attributes)) else 1
        if kind == b"table":
            row = width = 0
            sheets.append(Overlooked([], {}))
        elif kind == b"table-row":
            row, column, rows_repeated = row + repeated, 0, repeated
        else:
            column += repeated
            if b"office:" in attributes or b"formula" in attributes:
                n_cells, width = n_cells + 1, max(width, column)
                _check_area(row, width, n_cells)
                top, left = row - rows_repeated, column - repeated
                if spans := {side: int(n) for side, n in _SPANNED.findall(attributes)}:
                    last = top + spans.get(b"rows", 1) - 1, left + spans.get(b"columns", 1) - 1
                    sheets[-1].merged.append(((top, left), last))
                if b"error" in attributes and (
                    error := _ODS_ERROR.search(content, tag.start(), tag.end() + 40)
                ):
                    text = (error[1] or b"#VALUE!").decode(errors="replace")
                    sheets[-1].errors.update({(top, c): text for c in range(left, column)[:1000]})
                if repeated * rows_repeated > 1 and not attributes.endswith(b"/"):
                    length = content.find(b"</table:table-cell", tag.end()) - tag.end()
                    size += repeated * rows_repeated * length
    check_inflation(packed, size)
    return sheets[1:]


def _xlsb_sheet(part: bytes) -> Overlooked:
    sheet, rows, columns, row = Overlooked([], {}), [], [], 0
    for kind, data in _records(part):
        number = int.from_bytes(data[:4], "little")
        if kind == _ROW_RECORD:
            row = number
        elif kind in _VALUE_RECORDS:
            rows.append(row)
            columns.append(number)
            if kind in _ERROR_RECORDS:
                sheet.errors[row, number] = _ERROR_CODES.get(data[8], "#N/A")
        elif kind == _MERGE_RECORD:
            top, bottom, left, right = struct.unpack("<4I", data)
            sheet.merged.append(((top, left), (bottom, right)))
    _check_area(_extent(rows), _extent(columns), len(rows))
    return sheet


def _records(part: bytes) -> Iterator[tuple[int, bytes]]:
    """A record of .xlsb is its type, its size and its data."""
    at = 0
    while at < len(part):
        kind, at = _varint(part, at)
        size, at = _varint(part, at)
        yield kind, part[at : at + size]
        at += size


def _varint(data: bytes, at: int) -> tuple[int, int]:
    value = 0
    for place, byte in enumerate(data[at : at + 4]):
        value |= (byte & 127) << 7 * place
        if byte < 128:
            return value, at + place + 1
    return value, at + 4
