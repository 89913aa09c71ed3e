"""A --risks file: which edges are in which risk group."""

from collections.abc import Iterator
from typing import NamedTuple

from maodb.errors import InputError
from maodb.formats.diagnostics import Problem, located, shown
from maodb.formats.limits import checked_name
from maodb.formats.spreadsheet import unguarded_text
from maodb.formats.tables.columns import GRAPH_NAMES, find_column, listed
from maodb.formats.tables.table import Table
from maodb.formats.tables.twins import named_ends
from maodb.formats.tables.vertex_table import SEVERAL, by_name_or_label
from maodb.graph.data import GraphData
from maodb.graph.edge_names import EdgeNames
from maodb.graph.risks import written_risks
from maodb.graph.vertex_names import close_matches

_RISK_NAMES = ("risk", "risks", "risk group", "risk id", "risk name", "srlg", "srlg id", "group")
_EDGE_NAMES = ("edge", "edge number", "edge no", "edge name", "edge id")


class _Row(NamedTuple):
    line: int
    risk: str
    ends: tuple[str, str] | None
    edge: str


def is_risk_header(row: list[str]) -> bool:
    return len(row) > 1 and find_column(row, _RISK_NAMES) is not None


class RiskTable:
    """With a `graph` column, a row applies to that graph alone."""

    def __init__(self, table: Table, location: str) -> None:
        self._table = table
        self._location = location
        self._rows: dict[str, list[_Row]] = {}
        header = table.header or []
        risk, edge, graph = (
            find_column(header, n) for n in (_RISK_NAMES, _EDGE_NAMES, GRAPH_NAMES)
        )
        ends = named_ends(header)
        if risk is None or (edge is None and ends is None):
            line, found = (
                (table.header_line, header) if header else next(iter(table.sample), (1, []))
            )
            cause = f"the header must be risk,source,target or risk,edge; this has {listed(found)}"
            raise table.placed(Problem(cause), line)
        for line, written in table.full_rows():
            cells = list(map(unguarded_text, written))
            names = (cells[ends[0]], cells[ends[1]]) if ends else ("", "")
            row = _Row(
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

    def _members(self, rows: list[_Row], data: GraphData) -> Iterator[tuple[str, int]]:
        vertices, edge_names = by_name_or_label(data), EdgeNames.of(data.edges)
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


def _edges_between(row: _Row, joining: list[int], numbered: list[int] | None) -> list[int]:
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
    if vertex == SEVERAL:
        raise Problem(f"several vertices have the label {shown(name)}; use a name")
    return vertex
