"""The tables that describe graphs from the side: a --vertices file and a --risks file."""

import os
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from maodb.errors import InputError
from maodb.formats.diagnostics import Notes, Problem, located, shown
from maodb.formats.infer.names import (
    GRAPH_NAMES,
    chosen_column,
    find_column,
    is_total,
    listed,
    named_ends,
)
from maodb.formats.infer.sample import MAX_TITLE_ROWS
from maodb.formats.input.binary import Binary
from maodb.formats.input.files import single_file
from maodb.formats.input.text import Text
from maodb.formats.limits import checked_name
from maodb.formats.options import ImportOptions
from maodb.formats.tables import arrow, workbooks
from maodb.formats.tables.table import ERROR_CELL, HeaderFinder, Table, header_with
from maodb.formats.tables.text_table import open_table
from maodb.formats.values import as_text, typed_cell, unguarded_text
from maodb.formats.vertex_details import VertexDetails
from maodb.graph.data import Attributes, GraphData
from maodb.graph.edge_names import EdgeNames
from maodb.graph.risks import written_risks
from maodb.graph.vertex_names import close_matches

_VERTEX_NAMES = ("vertex", "vertex id", "node", "node id", "id", "name")
_SEVERAL = -1  # in place of a vertex, for a label that several have
_AS_FLOAT = re.compile(r"-?\d+\.0")
_RISK_NAMES = ("risk", "risks", "risk group", "risk id", "risk name", "srlg", "srlg id", "group")
_EDGE_NAMES = ("edge", "edge number", "edge no", "edge name", "edge id")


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
        yield any_table(binary, encoding, find_header), file.location


def any_table(binary: Binary, encoding: str | None, find_header: HeaderFinder) -> Table:
    table = binary_table(binary, find_header)
    return table or open_table(Text(binary.chunks(), encoding), ImportOptions(), find_header, ",")


def binary_table(binary: Binary, find_header: HeaderFinder) -> Table | None:
    """None for text. Of a workbook, the sheet that has such a header, and if need be no ends."""
    if arrow.is_parquet(binary):
        return arrow.parquet_table(binary)
    if arrow.is_arrow(binary):
        return arrow.arrow_file_table(binary)
    if not workbooks.is_workbook(binary):
        return None
    book = workbooks.Workbook(binary)
    sheets = {name: book.sheet(name) for name in book.visible or book.names}
    fitting = {name: table for name, table in sheets.items() if table.find_header(find_header)}
    if len(fitting) > 1:
        fitting = {n: t for n, t in fitting.items() if not named_ends(t.header or ())} or fitting
    if len(fitting) > 1 or not sheets:
        raise Problem(f"the sheets {listed(list(fitting))} could each be meant; save one as CSV")
    return next(iter((fitting or sheets).values()))


class _VertexRow(NamedTuple):
    line: int
    attributes: Attributes


class VertexTable:
    """Each vertex's label, capacity and other attributes.

    With a `graph` column, a row applies to that graph alone.
    """

    def __init__(self, table: Table, location: str, options: ImportOptions) -> None:
        self._table = table
        self._location = location
        self._options = options
        self._rows: dict[str | None, dict[str, _VertexRow]] = {}
        key = self._find_key()
        header = table.header or []
        graph = find_column(header, GRAPH_NAMES)
        delimiter = table.delimiter
        for line, cells in table.full_rows():
            if cells == header:
                continue
            name = unguarded_text(cells[key])
            if not name or ERROR_CELL.fullmatch(name):
                table.notes.add("skipped {n} row(s) that name no vertex")
                continue
            rows = self._rows.setdefault(None if graph is None else cells[graph] or None, {})
            attributes = {
                column: cell if column.lower() in ("label", "name") else typed_cell(cell, delimiter)
                for c, (column, cell) in enumerate(zip(header, cells, strict=True))
                if column and cell and c not in (key, graph)
            }
            if rows.setdefault(name, _VertexRow(line, attributes)).attributes != attributes:
                first = rows[name].line
                remedy = "keep one of the two, or name another column with --vertex-key"
                raise table.placed(
                    Problem(f"{shown(name)} is also on line {first}; {remedy}"), line
                )

    def _find_key(self) -> int:
        table, wanted = self._table, self._options.vertex_key
        if table.header is None and wanted and table.first_rows:
            widths = [len(cells) for _, cells in table.first_rows[:MAX_TITLE_ROWS]]
            table.take_header(widths.index(max(widths)))
        header = table.header or []
        try:
            key = (
                chosen_column(header, wanted, "vertex-key")
                if wanted
                else key_column(header, self._options)
            )
            if key is None:
                first = header or (table.first_rows[0][1] if table.first_rows else [])
                raise Problem(
                    "there is no `vertex` column; add a header such as vertex,label,capacity, or "
                    f"name one of {listed(first)} with --vertex-key"
                )
        except Problem as problem:
            raise table.placed(problem, table.header_line or table.first_line) from None
        return key

    def describe(self, data: GraphData, graph: str, may_add: bool) -> None:
        """A row for a vertex that the graph lacks adds it, if the row is meant for this graph."""
        own = self._rows.get(graph, {})
        vertices = _by_name_or_label(data)
        details = VertexDetails()
        added: list[str] = []
        with located(self._location):
            rows = self._rows.get(None, {}) | own
            if may_add and self._options.vertex_key is None:
                _check_key(rows, vertices)
            for name, row in rows.items():
                try:
                    vertex = vertices.get(name)
                    if vertex is None and _AS_FLOAT.fullmatch(name) and name[:-2] in vertices:
                        vertex = vertices[name[:-2]]
                    if vertex == _SEVERAL:
                        raise Problem(f"several vertices have the label {shown(name)}; use a name")
                    if vertex is None and (may_add or name in own) and not is_total(name):
                        vertex = len(data.names) + len(added)
                        added.append(checked_name(name))
                    if vertex is not None:
                        details.describe(vertex, row.attributes, self._options)
                except Problem as problem:
                    raise self._table.placed(problem, row.line) from None
        data.names = data.names + added  # a new list, as graphs may share theirs
        details.write_to(data)
        notes = Notes()
        notes.add("added {n} name(s) that only the --vertices file has, without edges", len(added))
        data.notes += [f"--vertices: {note}" for note in self._table.notes.sentences()]
        data.notes += notes.sentences()


def key_column(header: list[str], options: ImportOptions) -> int | None:
    return find_column(header, [options.vertex_key] if options.vertex_key else _VERTEX_NAMES)


def _check_key(rows: dict[str, _VertexRow], vertices: dict[str, int]) -> None:
    """Rows that are keyed by the wrong column would all become new vertices."""
    if any(name in vertices or name.removesuffix(".0") in vertices for name in rows):
        return
    found = {
        (column, as_text(cell))
        for row in rows.values()
        for column, cell in row.attributes.items()
        if as_text(cell) in vertices and column.lower() != "capacity"
    }
    for column, count in Counter(column for column, _ in found).most_common(1):
        if count > 1 and 2 * count > min(len(rows), len(vertices)):
            raise Problem(
                f"no row names a vertex of the graph, but the column {shown(column)} does; "
                f"use --vertex-key {shown(column)}"
            )


def _by_name_or_label(data: GraphData) -> dict[str, int]:
    """A label that several vertices have maps to _SEVERAL."""
    counts = Counter(data.labels or ())
    labelled = enumerate(data.labels or ())
    vertices = {label: x if counts[label] == 1 else _SEVERAL for x, label in labelled if label}
    return vertices | {name: x for x, name in enumerate(data.names)}


class _RiskRow(NamedTuple):
    line: int
    risk: str
    ends: tuple[str, str] | None
    edge: str


def is_risk_header(row: list[str]) -> bool:
    return len(row) > 1 and find_column(row, _RISK_NAMES) is not None


class RiskTable:
    """Which edges are in which risk group.

    With a `graph` column, a row applies to that graph alone.
    """

    def __init__(self, table: Table, location: str) -> None:
        self._table = table
        self._location = location
        self._rows: dict[str, list[_RiskRow]] = {}
        header = table.header or []
        risk, edge, graph = (
            find_column(header, n) for n in (_RISK_NAMES, _EDGE_NAMES, GRAPH_NAMES)
        )
        ends = named_ends(header)
        if risk is None or (edge is None and ends is None):
            line, found = (
                (table.header_line, header) if header else next(iter(table.first_rows), (1, []))
            )
            cause = f"the header must be risk,source,target or risk,edge; this has {listed(found)}"
            raise table.placed(Problem(cause), line)
        for line, written in table.full_rows():
            cells = list(map(unguarded_text, written))
            names = (cells[ends[0]], cells[ends[1]]) if ends else ("", "")
            row = _RiskRow(
                line,
                cells[risk],
                names if all(names) else None,
                "" if edge is None else cells[edge],
            )
            if [cell.lower() for cell in cells] == [name.lower() for name in header]:
                continue
            if not row.risk or not (row.ends or row.edge):
                lacking = "no edge, or only one end" if row.risk else "no risk group"
                raise table.placed(Problem(f"the row names {lacking}; fill it in"), line)
            self._rows.setdefault("" if graph is None else cells[graph], []).append(row)

    def describe(self, data: GraphData, graph: str) -> None:
        own = dict.fromkeys(["", graph, graph.rpartition("/")[2]])
        rows = [row for name in own for row in self._rows.get(name, ())]
        if not rows:
            data.notes = [*data.notes, "found no row for this graph in the --risks file"]
        with located(self._location):
            members = list(self._members(rows, data))
            data.risks = written_risks(members, data.notes, data.risks)

    def _members(self, rows: list[_RiskRow], data: GraphData) -> Iterator[tuple[str, int]]:
        vertices, edge_names = _by_name_or_label(data), EdgeNames.of(data.edges)
        clashes = edge_names.clashes(row.edge for row in rows if not row.ends)
        data.notes = [*data.notes, *(f"in the --risks file, {note}" for note in clashes[:3])]
        between: dict[tuple[int, ...], list[int]] = {}
        if any(row.ends for row in rows):
            for edge, (u, v) in enumerate(
                zip(data.edges.u.tolist(), data.edges.v.tolist(), strict=True)
            ):
                between.setdefault((u, v) if u < v else (v, u), []).append(edge)
        for row in rows:
            try:
                edges = [_edge(row.edge, edge_names)] if row.edge else None
                if row.ends:
                    pair = tuple(sorted(_vertex(name, vertices) for name in row.ends))
                    edges = _edges_between(row, between.get(pair, []), edges)
                risk = checked_name(row.risk, "risk group")
            except Problem as problem:
                raise self._table.placed(problem, row.line) from None
            yield from ((risk, edge) for edge in edges or ())


def _edges_between(row: _RiskRow, joining: list[int], numbered: list[int] | None) -> list[int]:
    """A row that gives both the ends and an edge means that one of the edges between them."""
    ends = " and ".join(map(shown, row.ends or ()))
    if not joining:
        raise Problem(f"no edge joins {ends}; correct the row or remove it")
    if numbered and numbered[0] not in joining:
        raise Problem(f"edge {row.edge} does not join {ends}; give the ends or the edge alone")
    return numbered or joining


def _edge(cell: str, names: EdgeNames) -> int:
    try:
        return names.number(cell) - 1
    except InputError as error:
        raise Problem(str(error)) from None


def _vertex(name: str, vertices: dict[str, int]) -> int:
    vertex = vertices.get(name, vertices.get(name.removesuffix(".0")))
    if vertex is None:
        hint = close_matches(name, vertices) or "give a name or a unique label"
        raise Problem(f"the graph has no vertex {shown(name)}; {hint}")
    if vertex == _SEVERAL:
        raise Problem(f"several vertices have the label {shown(name)}; use a name")
    return vertex
