"""A --vertices file: a table of each vertex's label, capacity and other attributes."""

from collections import Counter
from typing import NamedTuple

from maodb.formats.builder import VertexDetails
from maodb.formats.diagnostics import Notes, Problem, located, shown
from maodb.formats.input.files import single_file
from maodb.formats.limits import checked_name
from maodb.formats.options import ImportOptions
from maodb.formats.spreadsheet import unguarded_text
from maodb.formats.tables.columns import GRAPH_NAMES, find_column
from maodb.formats.tables.table import Table, header_with, is_total, open_table, wrong_width
from maodb.formats.values import typed_cell
from maodb.graph.data import Attributes, GraphData

VERTEX_NAMES = ("vertex", "vertex id", "node", "node id", "id", "name")


class _Row(NamedTuple):
    line: int
    said: Attributes


class VertexTable:
    """With a `graph` column, a row applies to that graph alone."""

    def __init__(self, options: ImportOptions) -> None:
        file = single_file(options.vertices or "")
        self._location = file.location
        self._options = options
        self._rows: dict[str | None, dict[str, _Row]] = {}
        with file.located_text(options.encoding) as text:
            self._read(open_table(text, ImportOptions(), header_with(_is_header), ","))
        self._notes = text.notes

    def _read(self, table: Table) -> None:
        header = table.header or []
        key = find_column(header, VERTEX_NAMES)
        if key is None:
            raise Problem(
                "there is no `vertex` column; add a header such as vertex,label,capacity",
                table.first_line,
            )
        graph = find_column(header, GRAPH_NAMES)
        delimiter = table.splitter.delimiter
        for line, cells in table.rows():
            if isinstance(cells, Problem):
                raise cells
            if len(cells) > len(header):
                raise wrong_width(len(cells), len(header), delimiter).at(line)
            cells += [""] * (len(header) - len(cells))
            name = unguarded_text(cells[key])
            if not name:
                table.text.notes.add("skipped {n} row(s) that name no vertex")
                continue
            rows = self._rows.setdefault(None if graph is None else cells[graph] or None, {})
            said = {
                column: cell if column.lower() in ("label", "name") else typed_cell(cell, delimiter)
                for c, (column, cell) in enumerate(zip(header, cells, strict=True))
                if column and cell and c not in (key, graph)
            }
            if rows.setdefault(name, _Row(line, said)).said != said:
                first = rows[name].line
                raise Problem(f"{shown(name)} is also on line {first}; keep one of the two", line)

    def describe(self, data: GraphData, graph: str, may_add: bool) -> None:
        """A row for a vertex that the graph lacks adds it, if the row is meant for this graph."""
        own = self._rows.get(graph, {})
        vertices = _by_name_or_label(data)
        details = VertexDetails()
        added: list[str] = []
        with located(self._location):
            for name, row in (self._rows.get(None, {}) | own).items():
                try:
                    vertex = vertices.get(name)
                    if vertex == -1:
                        raise Problem(f"several vertices have the label {shown(name)}; use a name")
                    if vertex is None and (may_add or name in own) and not is_total(name):
                        vertex = len(data.names) + len(added)
                        added.append(checked_name(name))
                    if vertex is not None:
                        details.describe(vertex, row.said, self._options)
                except Problem as problem:
                    raise problem.at(row.line) from None
        data.names = data.names + added  # a new list, as graphs may share theirs
        details.write_to(data)
        notes = Notes()
        notes.add("added {n} name(s) that only the --vertices file has, without edges", len(added))
        data.notes += [f"--vertices: {note}" for note in self._notes.sentences()]
        data.notes += notes.sentences()


def load_vertices(options: ImportOptions) -> VertexTable | None:
    return None if options.vertices is None else VertexTable(options)


def _is_header(row: list[str]) -> bool:
    return find_column(row, VERTEX_NAMES) is not None


def _by_name_or_label(data: GraphData) -> dict[str, int]:
    """A label that several vertices have maps to -1."""
    counts = Counter(data.labels or ())
    labelled = enumerate(data.labels or ())
    vertices = {label: x if counts[label] == 1 else -1 for x, label in labelled if label}
    return vertices | {name: x for x, name in enumerate(data.names)}
