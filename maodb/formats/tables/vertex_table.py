"""A --vertices file: a table of each vertex's label, capacity and other attributes."""

import re
from collections import Counter
from typing import NamedTuple

from maodb.formats.diagnostics import Notes, Problem, located, shown
from maodb.formats.limits import checked_name
from maodb.formats.options import ImportOptions
from maodb.formats.spreadsheet import unguarded_text
from maodb.formats.tables.columns import GRAPH_NAMES, chosen_column, find_column, listed
from maodb.formats.tables.table import MAX_TITLE_ROWS, Table, is_total
from maodb.formats.values import as_text, typed_cell
from maodb.formats.vertex_details import VertexDetails
from maodb.graph.data import Attributes, GraphData

VERTEX_NAMES = ("vertex", "vertex id", "node", "node id", "id", "name")
SEVERAL = -1

_AS_FLOAT = re.compile(r"-?\d+\.0")


class _Row(NamedTuple):
    line: int
    said: Attributes


class VertexTable:
    """With a `graph` column, a row applies to that graph alone."""

    def __init__(self, table: Table, location: str, options: ImportOptions) -> None:
        self._table = table
        self._location = location
        self._options = options
        self._rows: dict[str | None, dict[str, _Row]] = {}
        key = self._find_key()
        header = table.header or []
        graph = find_column(header, GRAPH_NAMES)
        delimiter = table.delimiter
        for line, cells in table.full_rows():
            if cells == header:
                continue
            name = unguarded_text(cells[key])
            if not name:
                table.notes.add("skipped {n} row(s) that name no vertex")
                continue
            rows = self._rows.setdefault(None if graph is None else cells[graph] or None, {})
            said = {
                column: cell if column.lower() in ("label", "name") else typed_cell(cell, delimiter)
                for c, (column, cell) in enumerate(zip(header, cells, strict=True))
                if column and cell and c not in (key, graph)
            }
            if rows.setdefault(name, _Row(line, said)).said != said:
                first = rows[name].line
                remedy = "keep one of the two, or name another column with --vertex-key"
                raise table.placed(
                    Problem(f"{shown(name)} is also on line {first}; {remedy}"), line
                )

    def _find_key(self) -> int:
        table, wanted = self._table, self._options.vertex_key
        if table.header is None and wanted and table.sample:
            widths = [len(cells) for _, cells in table.sample[:MAX_TITLE_ROWS]]
            table.take_header(widths.index(max(widths)))
        header = table.header or []
        try:
            key = (
                chosen_column(header, wanted, "vertex-key")
                if wanted
                else key_column(header, self._options)
            )
            if key is None:
                first = header or (table.sample[0][1] if table.sample else [])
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
        vertices = by_name_or_label(data)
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
                    if vertex == SEVERAL:
                        raise Problem(f"several vertices have the label {shown(name)}; use a name")
                    if vertex is None and (may_add or name in own) and not is_total(name):
                        vertex = len(data.names) + len(added)
                        added.append(checked_name(name))
                    if vertex is not None:
                        details.describe(vertex, row.said, self._options)
                except Problem as problem:
                    raise self._table.placed(problem, row.line) from None
        data.names = data.names + added  # a new list, as graphs may share theirs
        details.write_to(data)
        notes = Notes()
        notes.add("added {n} name(s) that only the --vertices file has, without edges", len(added))
        data.notes += [f"--vertices: {note}" for note in self._table.notes.sentences()]
        data.notes += notes.sentences()


def key_column(header: list[str], options: ImportOptions) -> int | None:
    return find_column(header, [options.vertex_key] if options.vertex_key else VERTEX_NAMES)


def _check_key(rows: dict[str, _Row], vertices: dict[str, int]) -> None:
    """Rows that are keyed by the wrong column would all become new vertices."""
    if any(name in vertices or name.removesuffix(".0") in vertices for name in rows):
        return
    found = {
        (column, as_text(cell))
        for row in rows.values()
        for column, cell in row.said.items()
        if as_text(cell) in vertices and column.lower() != "capacity"
    }
    for column, count in Counter(column for column, _ in found).most_common(1):
        if count > 1 and 2 * count > min(len(rows), len(vertices)):
            raise Problem(
                f"no row names a vertex of the graph, but the column {shown(column)} does; "
                f"use --vertex-key {shown(column)}"
            )


def by_name_or_label(data: GraphData) -> dict[str, int]:
    """A label that several vertices have maps to SEVERAL."""
    counts = Counter(data.labels or ())
    labelled = enumerate(data.labels or ())
    vertices = {label: x if counts[label] == 1 else SEVERAL for x, label in labelled if label}
    return vertices | {name: x for x, name in enumerate(data.names)}
