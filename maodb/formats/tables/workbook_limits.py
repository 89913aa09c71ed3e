"""Refuses a small workbook that would fill the memory, before the parser lays its cells out.

The parser holds a sheet as a full rectangle, with its own copy of the text of each cell.
"""

import re
import zipfile
from collections.abc import Iterator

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


def check_expansion(archive: zipfile.ZipFile, packed: int) -> None:
    """Reading each part also proves that it is no larger than the archive declares."""
    strings: list[int] = []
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
            _check_ods(part, packed)
        elif name.endswith(".bin") and "worksheets/" in name:
            _check_span(list(_binary_cells(part)))
        elif b"sheetData" in part:
            _check_xlsx(part)
            if max(strings, default=0) > 200:
                used = map(int, _SHARED_CELL.findall(part))
                check_inflation(packed, sum(strings[i] for i in used if i < len(strings)))


def _check_xlsx(sheet: bytes) -> None:
    cells = _CELL.findall(sheet)
    rows = [int(row[:18]) for row in {row for _, row in cells} or _ROW.findall(sheet)]
    columns = [_column_number(letters[:9]) for letters in {letters for letters, _ in cells}]
    _check_area(_extent(rows), _extent(columns), len(cells))


def _column_number(letters: bytes) -> int:
    return sum((code - 64) * 26**power for power, code in enumerate(reversed(letters.upper())))


def _extent(places: list[int]) -> int:
    return max(places, default=0) - min(places, default=0) + 1


def _check_span(cells: list[tuple[int, int]]) -> None:
    _check_area(_extent([r for r, _ in cells]), _extent([c for _, c in cells]), len(cells))


def _check_area(height: int, width: int, n_cells: int) -> None:
    if height * width > max(FREE_CELLS, MAX_SPARSENESS * n_cells):
        raise Problem(
            f"a sheet spans {height:,} rows and {width:,} columns with few cells of its own, which "
            f"is past the limit of {FREE_CELLS:,}; clear stray cells, or save the table as CSV"
        )


def _check_ods(content: bytes, packed: int) -> None:
    """Rows, cells and spaces may each say how often they repeat."""
    row = column = width = n_cells = 0
    rows_repeated = 1
    size = sum(map(int, _SPACES.findall(content)))
    for tag in _ODS_TAG.finditer(content):
        kind, attributes = tag.groups()
        repeated = int(said[1]) if (said := _REPEATED.search(attributes)) else 1
        if kind == b"table":
            row = width = 0
        elif kind == b"table-row":
            row, column, rows_repeated = row + repeated, 0, repeated
        else:
            column += repeated
            if b"office:" in attributes or b"formula" in attributes:
                n_cells, width = n_cells + 1, max(width, column)
                _check_area(row, width, n_cells)
                if repeated * rows_repeated > 1 and not attributes.endswith(b"/"):
                    length = content.find(b"</table:table-cell", tag.end()) - tag.end()
                    size += repeated * rows_repeated * length
    check_inflation(packed, size)


def _binary_cells(sheet: bytes) -> Iterator[tuple[int, int]]:
    """The row and column of each value. A record of .xlsb is its type, its size and its data."""
    at = row = 0
    while at < len(sheet):
        kind, at = _varint(sheet, at)
        size, at = _varint(sheet, at)
        if kind == 0:
            row = int.from_bytes(sheet[at : at + 4], "little")
        elif 2 <= kind <= 11:
            yield row, int.from_bytes(sheet[at : at + 4], "little")
        at += size


def _varint(data: bytes, at: int) -> tuple[int, int]:
    value = 0
    for place, byte in enumerate(data[at : at + 4]):
        value |= (byte & 127) << 7 * place
        if byte < 128:
            return value, at + place + 1
    return value, at + 4
