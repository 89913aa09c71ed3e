"""--merge: one graph from several tables or files, whose vertices are matched by name."""

import re
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, suppress
from dataclasses import dataclass, field, replace
from itertools import islice

import numpy as np

from maodb.formats.builder import Found, complete
from maodb.formats.diagnostics import (
    Notes,
    OtherData,
    Problem,
    Reading,
    UnknownColumn,
    located,
    shown,
)
from maodb.formats.infer.names import VERTICES, is_unnamed, listed, words
from maodb.formats.infer.rules import UnclearEnds
from maodb.formats.infer.sample import PROFILED_ROWS, Column
from maodb.formats.limits import check_size
from maodb.formats.options import Condition, ImportOptions
from maodb.formats.selection import kept_rows
from maodb.formats.tables.reader import follow_plan, merge_note
from maodb.formats.tables.side_tables import VertexTable, key_column
from maodb.formats.tables.table import Table, header_with
from maodb.formats.vertex_details import note_confusable_names, rename_vertices
from maodb.graph.data import GraphData, NumberedGraphs
from maodb.graph.edge_table import EdgeTable
from maodb.graph.risks import written_risks

TABLE = "table"  # the attribute that says where an edge came from

_LENGTH_UNIT = re.compile(r"\b(?:(k)(?:ms?|ilomet\w+)|(mi)(?:les?)?|(m)(?:et\w+)?|(f)(?:ee)?t)\b")
_TABLES_COMPARED = 8


@dataclass
class Part:
    """A file or a sheet. It may be read more than once."""

    name: str
    location: str
    is_named: bool  # by the user, so that it may not be passed over
    read: Callable[[ImportOptions, Reading], Iterator[Found | NumberedGraphs]]
    table: Callable[[], AbstractContextManager[Table]]
    reading: Reading = field(default_factory=Reading)
    lacks: list[UnknownColumn] = field(default_factory=list)  # the options that do not fit it


def merged_graph(parts: list[Part], options: ImportOptions, reading: Reading) -> GraphData:
    graphs: list[tuple[Part, GraphData]] = []
    others: list[tuple[Part, Problem]] = []
    for part in parts:
        with located(part.location):
            try:
                graphs.append((part, _graph_of(part, options)))
            except UnclearEnds:
                raise
            except OtherData as problem:
                others.append((part, problem))
    if not graphs:
        raise Problem("nothing in it holds edges; name the ends with --source and --target")
    _check_options_fit(graphs)
    data = _union(graphs)
    _compare_weights([part for part, graph in graphs if graph.edges.weight is not None], data)
    described_by = _describe_vertices(data, [part for part, _ in others], options)
    for part, cause in others:
        if part is not described_by:
            with located(part.location):
                if part.is_named:
                    raise cause
            data.notes.append(f"left out {shown(part.name)}: {str(cause).partition(';')[0]}")
    is_key_used = described_by or options.vertices or any(not p.reading.rules for p, _ in graphs)
    if options.vertex_key and not is_key_used:
        raise Problem(f"--vertex-key {shown(options.vertex_key)} names no column of vertices")
    if chosen := tuple(filter(_is_on_table, options.where)):
        tables = [part.name for part, graph in graphs for _ in range(len(graph.edges))]
        notes = Notes()
        kept = kept_rows(ImportOptions(where=chosen), [TABLE], lambda _: tables, notes)
        data = data if kept is None else data.with_edges(np.flatnonzero(kept))
        data.notes += notes.sentences()
    if options.where and not len(data.edges):
        raise Problem("no edge of any table meets --where; check its values")
    reading.format = "merged"
    reading.other_columns = [*dict.fromkeys(x for p, _ in graphs for x in p.reading.other_columns)]
    return data


def _is_on_table(condition: str) -> bool:
    return Condition.parse(condition).column.lower() == TABLE


def _graph_of(part: Part, options: ImportOptions) -> GraphData:
    """Read a part, without the options that name a column which it lacks."""
    where = [text for text in options.where if not _is_on_table(text)]
    own = replace(options, where=where, vertex_key=None)
    while True:
        try:
            found = list(islice(part.read(own, part.reading), 2))
            break
        except UnknownColumn as unknown:
            part.lacks.append(unknown)
            if unknown.option == "where":
                where = [x for x in own.where if Condition.parse(x).column != unknown.wanted]
                own = replace(own, where=where)
            else:
                own = replace(own, **{unknown.option: None})  # type: ignore[arg-type]
                if unknown.option in ("source", "target"):
                    own = replace(own, source=None, target=None)
    if part.reading.rules.get("ends") == "two-sides" and not part.is_named:
        raise OtherData("no two columns are clearly the ends of edges")
    if len(found) != 1 or not isinstance(found[0], Found):
        raise Problem("it holds several graphs, so it cannot be merged; import it by itself")
    data = found[0].data
    if options.vertex_key and not options.vertices and not part.reading.rules:
        rename_vertices(data, options.vertex_key)
    complete(data, ImportOptions(directed=options.directed))
    return data


def _check_options_fit(graphs: list[tuple[Part, GraphData]]) -> None:
    """An option must fit some part. --label may still fit the table of vertices."""
    lacking = [{(x.option, x.wanted) for x in part.lacks} for part, _ in graphs]
    for part, data in graphs:
        for unknown in (x for x in part.lacks if x.option != "label"):
            if all((unknown.option, unknown.wanted) in own for own in lacking):
                raise Problem(f"in {shown(part.name)}, as in the others, {unknown}")
            flag = "--" + unknown.option.replace("_", "-")
            data.notes.append(f"found no {shown(unknown.wanted)} for {flag}, and read on without")


def _union(graphs: list[tuple[Part, GraphData]]) -> GraphData:
    names = list(dict.fromkeys(name for _, data in graphs for name in data.names))
    check_size(len(names), sum(len(data.edges) for _, data in graphs))
    places = {name: place for place, name in enumerate(names)}
    sizes = ", ".join(f"{shown(part.name)} ({len(data.edges):,})" for part, data in graphs[:12])
    notes = [f"merged the edges of {sizes}" + ", ..." * (len(graphs) > 12)]
    union = GraphData(names, graphs[0][1].edges, notes=notes)
    risks: list[tuple[str, int]] = []
    sources: dict[str, list[str]] = {}  # the parts that have each note
    renumbered, n_edges = [], 0
    for part, data in graphs:
        vertices = np.array([places[name] for name in data.names], np.int32)
        renumbered.append(vertices)
        edges = data.edges
        edges.u, edges.v = vertices[edges.u], vertices[edges.v]
        rows = edges.attributes or [None] * len(edges)
        edges.attributes = [(row or {}) | {TABLE: part.name} for row in rows] or None
        risks += ((x, n_edges + e) for x, own in (data.risks or {}).items() for e in own.tolist())
        n_edges += len(edges)
        _copy_details(data, vertices.tolist(), union)
        for note in data.notes:
            sources.setdefault(note, []).append(part.name)
    notes += (f"{note} (in {listed(own)})" for note, own in sources.items())
    n_holders = np.bincount(np.concatenate(renumbered))
    for (part, _), vertices in zip(graphs, renumbered, strict=True):
        if len(graphs) > 1 and n_holders[vertices].max(initial=0) == 1:
            notes.append(f"{shown(part.name)} shares no vertex with the others; check its names")
    union.edges = EdgeTable.concat([data.edges for _, data in graphs])
    union.risks = written_risks(risks, notes)
    confusable = Notes()
    note_confusable_names(union, confusable)
    notes += confusable.sentences()
    return union


def _copy_details(data: GraphData, vertices: list[int], union: GraphData) -> None:
    """Labels, capacities and attributes. Where two parts disagree, the first one wins."""
    n = len(union.names)
    if data.labels:
        union.labels = union.labels or [None] * n
        for vertex, label in zip(vertices, data.labels, strict=True):
            union.labels[vertex] = union.labels[vertex] or label
    if data.vertex_attributes:
        rows = union.vertex_attributes = union.vertex_attributes or [None] * n
        for vertex, own in zip(vertices, data.vertex_attributes, strict=True):
            rows[vertex] = (own or {}) | (rows[vertex] or {}) or None
    if data.capacities is not None:
        known = np.ones(n, np.int32) if union.capacities is None else union.capacities
        known[vertices] = np.where(known[vertices] == 1, data.capacities, known[vertices])
        union.capacities = known
    union.attributes = (data.attributes or {}) | (union.attributes or {}) or None


def _compare_weights(weighted: list[Part], data: GraphData) -> None:
    """Weights from different columns are added up along a path, so they must be in one unit."""
    columns = {words(name): name for part in weighted if (name := part.reading.weight)}
    units = {found.lastindex for name in columns if (found := _LENGTH_UNIT.search(name))}
    if len(units) > 1:
        raise Problem(
            f"the weights {listed([*columns.values()])} are in different units; convert them, or "
            "use --weight none"
        )
    if len(columns) > 1:
        data.notes.append(f"took {listed([*columns.values()])} to be weights in one unit")
    n_missing = 0 if data.edges.weight is None else int(np.isnan(data.edges.weight).sum())
    if n_missing:
        data.notes.append(f"{n_missing:,} of the {len(data.edges):,} merged edges have no weight")


def _describe_vertices(data: GraphData, parts: list[Part], options: ImportOptions) -> Part | None:
    """Take the part that has a row for most of the vertices, and few others, as their table."""
    vertices = set(data.names)
    best: tuple[float, Part, str] | None = None
    for part in parts:
        with suppress(Problem), part.table() as table:
            key = _key(table, options)
            if key is None:
                continue
            is_all_seen = len(key.cells) < PROFILED_ROWS
            n_names = len(key.distinct | vertices) if is_all_seen else len(key.distinct)
            fit = len(key.distinct & vertices) / max(n_names, 1)
            if fit > 0.5 and (best is None or fit > best[0]):
                best = fit, part, key.name
    if best is None:
        return None
    _, part, name = best
    with located(part.location), part.table() as table:
        _key(table, options)
        described = VertexTable(table, part.location, replace(options, vertex_key=name))
    data.notes.append(f"took {shown(part.name)} as the table of vertices, named in {shown(name)}")
    described.describe(data, "", may_add=True)
    return part


def _key(table: Table, options: ImportOptions) -> Column | None:
    """Find the header, and the column that would name the vertices in a table of them."""
    if not table.find_header(header_with(lambda row: key_column(row, options) is not None)):
        follow_plan(table, ImportOptions(header=True), until="header")
        table.notes = Notes()
    columns = [
        Column(c, name, lambda place: table.first_cells(place, table.first_line))
        for c, name in enumerate(table.header or ())
        if not is_unnamed(name)
    ]
    place = key_column(table.header or [], options)
    # A table of generators has ids of its own, and the vertex of each in a column such as `bus`.
    named = [c for c in columns if options.vertex_key is None and _names_a_vertex(c.name)]
    usual = [c for c in columns if c.place == place or (c is columns[0] and not options.vertex_key)]
    if named and named[0] not in usual:
        return None
    return next((c for c in (*named[:1], *reversed(usual)) if c.is_unique), None)


def _names_a_vertex(name: str) -> bool:
    return words(name).removesuffix(" id") in VERTICES - {"v", "n"}


class Siblings:
    """Remembers the vertices of a folder's first tables, to point once to --merge."""

    def __init__(self) -> None:
        self._tables: dict[str, set[str]] | None = {}

    def compare(self, name: str, data: GraphData) -> None:
        if self._tables is None:
            return
        for other, vertices in self._tables.items():
            if note := merge_note(other, vertices, set(data.names)):
                data.notes = [*data.notes, note]
                self._tables = None
                return
        self._tables[name] = set(data.names)
        if len(self._tables) == _TABLES_COMPARED:  # so many are a collection
            self._tables = None
