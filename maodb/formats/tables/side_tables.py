"""The tables that describe graphs from the side: a --vertices file and a --risks file."""

import os
from collections.abc import Iterator
from contextlib import contextmanager

from maodb.formats.diagnostics import Problem, located
from maodb.formats.input.binary import Binary
from maodb.formats.input.files import single_file
from maodb.formats.input.text import Text
from maodb.formats.options import ImportOptions
from maodb.formats.tables import arrow, workbooks
from maodb.formats.tables.columns import listed
from maodb.formats.tables.risk_table import RiskTable, is_risk_header
from maodb.formats.tables.table import HeaderFinder, Table, header_with
from maodb.formats.tables.text_table import open_table
from maodb.formats.tables.twins import named_ends
from maodb.formats.tables.vertex_table import VertexTable, key_column
from maodb.graph.data import GraphData


class SideTables:
    def __init__(self, options: ImportOptions) -> None:
        self._vertices = self._risks = None
        if options.vertices is not None:
            find = header_with(lambda row: key_column(row, options) is not None)
            with opened(options.vertices, options.encoding, find) as (table, location):
                self._vertices = VertexTable(table, location, options)
        if options.risks is not None:
            with opened(options.risks, options.encoding, header_with(is_risk_header)) as found:
                self._risks = RiskTable(*found)

    def describe(self, data: GraphData, graph: str, may_add: bool) -> None:
        if self._vertices:
            self._vertices.describe(data, graph, may_add)
        if self._risks:
            self._risks.describe(data, graph)


@contextmanager
def opened(
    path: str | os.PathLike[str], encoding: str | None, find_header: HeaderFinder
) -> Iterator[tuple[Table, str]]:
    """The table in a file of any kind, and the file's name for messages."""
    file = single_file(path)
    with located(file.location), file.binary() as binary:
        table = binary_table(binary, find_header)
        if table is None:
            table = open_table(Text(binary.chunks(), encoding), ImportOptions(), find_header, ",")
        yield table, file.location


def binary_table(binary: Binary, find_header: HeaderFinder) -> Table | None:
    """None for text. Of a workbook, the sheet that has such a header, and if need be no ends."""
    if arrow.is_parquet(binary):
        return arrow.parquet_table(binary)
    if arrow.is_arrow(binary):
        return arrow.arrow_file_table(binary)
    if not (workbooks.is_excel(binary) or workbooks.is_ods(binary)):
        return None
    book = workbooks.Workbook(binary)
    sheets = {name: book.sheet(name) for name in book.visible or book.names}
    fitting = {name: table for name, table in sheets.items() if table.find_header(find_header)}
    if len(fitting) > 1:
        fitting = {n: t for n, t in fitting.items() if not named_ends(t.header or ())} or fitting
    if len(fitting) > 1 or not sheets:
        raise Problem(f"the sheets {listed(list(fitting))} could each be meant; save one as CSV")
    return next(iter((fitting or sheets).values()))
