"""Excel and OpenDocument workbooks, read by python-calamine."""

import datetime
import io
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from maodb.formats.builder import Found
from maodb.formats.diagnostics import NotAGraph, Notes, OtherData, Problem, Reading, shown
from maodb.formats.infer.names import chosen_column, listed, named_ends
from maodb.formats.input.binary import Binary
from maodb.formats.options import ImportOptions
from maodb.formats.registry import Format
from maodb.formats.tables.reader import TableReader
from maodb.formats.tables.table import SheetTable, Table, tables_extra
from maodb.formats.tables.workbook_limits import check_expansion

_OLE = b"\xd0\xcf\x11\xe0"
_EXCEL_PARTS = {"xl/workbook.xml", "xl/workbook.bin"}


def is_excel(binary: Binary) -> bool:
    if binary.start.startswith(_OLE):
        streams = (
            name.encode("utf-16-le") for name in ("Workbook\0", "Book\0", "EncryptedPackage")
        )
        return any(stream in binary.whole() for stream in streams)
    archive = binary.archive()
    return archive is not None and not _EXCEL_PARTS.isdisjoint(map(str.lower, archive.namelist()))


def is_ods(binary: Binary) -> bool:
    archive = binary.archive()
    if archive is None or not {"mimetype", "content.xml"} <= set(archive.namelist()):
        return False
    if b"opendocument.spreadsheet" in binary.start[:200]:
        return True
    with _reported(), archive.open("mimetype") as kind:
        return b"opendocument.spreadsheet" in kind.read(200)


class Workbook:
    def __init__(self, binary: Binary) -> None:
        calamine = tables_extra("python_calamine", "a workbook")
        with _reported():
            if archive := binary.archive():
                check_expansion(archive, len(binary.whole()))
            self._book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(binary.whole()))
        sheets = [
            s for s in self._book.sheets_metadata if s.typ == calamine.SheetTypeEnum.WorkSheet
        ]
        self.names: list[str] = [sheet.name for sheet in sheets]
        self.visible: list[str] = [
            s.name for s in sheets if s.visible == calamine.SheetVisibleEnum.Visible
        ]

    def sheet(self, name: str) -> Table:
        with _reported():
            sheet = self._book.get_sheet_by_name(name)
            cells = sheet.to_python()
            top, left = sheet.start or (0, 0)
            merged = sheet.merged_cell_ranges or ()
        for (first, column), (last, last_column) in merged:
            if (
                column == last_column
                and first >= top
                and 0 <= column - left < len(cells[0] if cells else ())
            ):
                _fill_down(cells[first - top : last - top + 1], column - left)
        rows = [(line, row) for line, raw in enumerate(cells, top + 1) if (row := _tidied(raw))]
        return SheetTable([(line, row) for line, row in rows if not _is_remark(row)], Notes())


def _fill_down(rows: list[list[Any]], column: int) -> None:
    """A cell that is merged over several rows holds for each of them."""
    for row in rows[1:]:
        if any(cell != "" for cell in row):
            row[column] = rows[0][column]


def _tidied(row: list[Any]) -> list[Any]:
    cells = list(map(_plain, row))
    while cells and cells[-1] is None:
        cells.pop()
    return cells


def _plain(cell: Any) -> Any:
    if type(cell) is str:
        return cell.strip() or None
    if type(cell) is float and cell.is_integer() and abs(cell) < 2**53:
        return int(cell)
    return (
        str(cell) if isinstance(cell, datetime.date | datetime.time | datetime.timedelta) else cell
    )


def _is_remark(row: list[Any]) -> bool:
    return len(row) == 1 and isinstance(row[0], str) and row[0].startswith("# ")


@contextmanager
def _reported() -> Iterator[None]:
    try:
        yield
    except (Problem, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException as error:  # a panic in the parser is no Exception
        if "password" in str(error).lower():
            raise Problem("the workbook is protected by a password; save it without one") from None
        cause = f"the workbook is damaged or of an unknown kind ({str(error)[:80]})"
        raise Problem(f"{cause}; save it again, or save the sheet as CSV") from None


def read_workbook(binary: Binary, options: ImportOptions) -> Iterator[Found]:
    book = Workbook(binary)
    if options.sheet is None:
        name = _sheet_of_edges(book, options)
    else:
        name = book.names[chosen_column(book.names, options.sheet, "sheet", "sheet")]
    binary.reading.sheet = name
    table = book.sheet(name)
    table.notes.add(f"read the sheet {shown(name)}; --sheet chooses another", len(book.names) > 1)
    try:
        if not table.first_rows:
            raise OtherData("there is nothing in it; choose another with --sheet")
        yield from TableReader(table, options, binary.reading).graphs()
    except Problem as problem:
        raise type(problem)(f"in the sheet {shown(name)}, {problem}") from None


def _sheet_of_edges(book: Workbook, options: ImportOptions) -> str:
    """The options for the weight play no part, so that a misspelt one is reported as that."""
    filled = {name: table for name in book.visible if (table := book.sheet(name)).first_rows}
    is_told = options.source or options.target or options.header is not None
    if len(filled) == 1 and is_told:
        return next(iter(filled))
    plain = replace(options, weight=None)
    clear = [name for name, table in filled.items() if holds_edges(table, plain)]
    if len(clear) > 1:
        raise OtherData(f"several sheets hold edges: {listed(clear)}; choose one with --sheet")
    if not clear:
        raise OtherData(
            f"no sheet has a clear table of edges; if one of {listed(book.names)} has, name it "
            "with --sheet, and its columns with --source and --target"
        )
    return clear[0]


def holds_edges(table: Table, options: ImportOptions) -> bool:
    """This uses up the table."""
    try:
        return TableReader(table, options, Reading()).is_clear
    except NotAGraph:
        return False
    except Problem:  # edges with a fault, which reading the sheet will report
        return not options.source and any(map(named_ends, table.sampled_rows()[:1]))


FORMATS = [
    Format(
        "xlsx",
        ".xlsx .xlsm .xlsb .xls",
        read_workbook,
        is_excel,
        aliases="excel xls xlsb xlsm",
        is_binary=True,
        is_table=True,
    ),
    Format("ods", ".ods", read_workbook, is_ods, is_binary=True, is_table=True),
]
