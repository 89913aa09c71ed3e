"""Excel and OpenDocument workbooks, read by python-calamine."""

import datetime
import io
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from maodb.formats.builder import Found
from maodb.formats.diagnostics import NotAGraph, Notes, OtherData, Problem, Reading, shown
from maodb.formats.infer.names import chosen_column, listed, named_ends
from maodb.formats.input.binary import Binary
from maodb.formats.options import NOTHING, ImportOptions
from maodb.formats.registry import Format
from maodb.formats.tables.edge_rows import TOTAL_LABEL
from maodb.formats.tables.reader import TableReader, merge_note
from maodb.formats.tables.table import SheetTable, Table, tables_extra
from maodb.formats.tables.workbook_archive import Overlooked, examined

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


def is_workbook(binary: Binary) -> bool:
    return is_excel(binary) or is_ods(binary)


class Workbook:
    def __init__(self, binary: Binary) -> None:
        calamine = tables_extra("python_calamine", "a workbook")
        content = binary.whole()
        self._overlooked: dict[int, Overlooked] = {}
        with _reported():
            if archive := binary.archive():
                content, self._overlooked = examined(archive, content)
            self._book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = [
            s for s in self._book.sheets_metadata if s.typ == calamine.SheetTypeEnum.WorkSheet
        ]
        self.names: list[str] = [sheet.name for sheet in sheets]
        self.visible: list[str] = [
            s.name for s in sheets if s.visible == calamine.SheetVisibleEnum.Visible
        ]

    def sheet(self, name: str) -> Table:
        overlooked = self._overlooked.get(self.names.index(name), Overlooked([], {}))
        with _reported():
            sheet = self._book.get_sheet_by_name(name)
            cells = sheet.to_python()
            top, left = sheet.start or (0, 0)
            merged = sheet.merged_cell_ranges or overlooked.merged
        width = len(cells[0]) if cells else 0
        for (down, across), error in overlooked.errors.items():
            if 0 <= down - top < len(cells) and 0 <= across - left <= width:
                cells[down - top][across - left : across - left + 1] = [error]
        for (first, start), (last, end) in merged:
            if first >= top and 0 <= start - left < width:
                _fill(cells[first - top : last - top + 1], start - left, min(end - left + 1, width))
        rows = [(line, row) for line, raw in enumerate(cells, top + 1) if (row := _tidied(raw))]
        return SheetTable([(line, row) for line, row in rows if not _is_remark(row)], Notes())


def _fill(rows: list[list[object]], start: int, end: int) -> None:
    """A merged cell holds for all that it covers, unless it is a title or the label of a total."""
    value = rows[0][start] if rows else ""
    if isinstance(value, str) and TOTAL_LABEL.match(value):
        end = start + 1
    for row in rows:
        if any(cell != "" for cell in row[:start] + row[end:]):
            row[start:end] = [value] * (end - start)


def _tidied(row: list[object]) -> list[object]:
    cells = list(map(_plain, row))
    while cells and cells[-1] is None:
        cells.pop()
    return cells


def _plain(cell: object) -> object:
    if type(cell) is str:
        return cell.strip() or None
    if type(cell) is float and cell.is_integer() and abs(cell) < 2**53:
        return int(cell)
    return (
        str(cell) if isinstance(cell, datetime.date | datetime.time | datetime.timedelta) else cell
    )


def _is_remark(row: list[object]) -> bool:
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
        reader = TableReader(table, options, binary.reading)
        if options.sheet is not None:
            _note_related_sheet(book, name, reader.first_vertices(), table.notes)
        yield from reader.graphs()
    except Problem as problem:
        raise problem.within(f"the sheet {shown(name)}") from None


def _note_related_sheet(book: Workbook, chosen: str, vertices: set[str], notes: Notes) -> None:
    for name in (name for name in book.visible if name != chosen):
        with suppress(Problem):
            other = TableReader(book.sheet(name), ImportOptions(weight=NOTHING), Reading())
            if other.is_clear and (note := merge_note(name, other.first_vertices(), vertices)):
                notes.add(note)
                return


def _sheet_of_edges(book: Workbook, options: ImportOptions) -> str:
    """The options for other columns play no part, so that a misspelt one is reported as that."""
    filled = {name: table for name in book.visible if (table := book.sheet(name)).first_rows}
    is_told = options.source or options.target or options.header is not None
    if len(filled) == 1 and is_told:
        return next(iter(filled))
    plain = ImportOptions(
        source=options.source,
        target=options.target,
        header=options.header,
        format=options.format,
        weight=NOTHING,
    )
    clear = [name for name, table in filled.items() if _holds_edges(table, plain)]
    if len(clear) > 1:
        raise OtherData(
            f"several sheets hold edges: {listed(clear)}; choose one with --sheet, or if they are "
            "one network, read them as one graph with --merge"
        )
    if not clear:
        raise OtherData(
            f"no sheet has a clear table of edges; if one of {listed(book.names)} has, name it "
            "with --sheet, and its columns with --source and --target"
        )
    return clear[0]


def _holds_edges(table: Table, options: ImportOptions) -> bool:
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
