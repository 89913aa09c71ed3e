"""Collects what a reader finds, and makes a graph of it by the rules that all formats share."""

import math
from array import array
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from maodb.arrays import Flags, Floats, Ints
from maodb.errors import InputError
from maodb.formats.diagnostics import Notes, Problem, shown
from maodb.formats.geo import GEO, geo_weights
from maodb.formats.limits import check_declared, check_size, checked_name
from maodb.formats.options import NOTHING, ImportOptions
from maodb.formats.values import strict_json, to_weight
from maodb.formats.vertex_details import VertexDetails, note_confusable_names, rename_vertices
from maodb.graph.attributes import Described, attribute_names, attribute_values, without
from maodb.graph.data import Attributes, GraphData
from maodb.graph.edge_names import ID, names_from
from maodb.graph.edge_table import EdgeTable
from maodb.graph.listed_edges import Folding, ListedEdges, MergedRows, merge_rows
from maodb.graph.risks import RISKS, listed_risks

_ALL_TWO_WAY = "found no direction in the file, so every edge is two-way"


class Found(NamedTuple):
    """What a reader yields. A graph that has a `name` belongs to the file's own collection."""

    name: str | None
    data: GraphData


class GraphBuilder:
    """`parallel` is the format's default for repeated edges: keep or fold.

    With `directed`, the file lists arcs. Whether the graph is directed is up to the options.
    """

    def __init__(self, options: ImportOptions, parallel: str, directed: bool = False) -> None:
        self.names: list[str] = []
        self.attributes: Attributes | None = None
        self.notes = Notes()
        self.directed = directed
        self.u, self.v = array("i"), array("i")
        self._options = options
        self._parallel = parallel
        self._index: dict[str, int] = {}
        self._weights = array("d")  # these two end at the last edge that has a value
        self._arcs = array("b")
        self.edge_attributes: dict[int, Attributes] = {}
        self._details = VertexDetails()
        # A reader that has whole columns may set these, as `ListedEdges` takes them.
        self.described: Described | None = None
        self.reverse_weights: Floats | None = None
        self.identities: Ints | None = None
        self.two_way_if_alone: Flags | None = None
        self.first_copies: Ints | None = None
        self.columns: Sequence[str] = ()  # attributes that the file declares, filled or not
        self.edge_key = ID  # the attribute that names the edges, unless --edge-key names another

    def vertex(self, name: str) -> int:
        """Return the vertex of this name, which is added if it is new."""
        vertex = self._index.get(name)
        if vertex is not None:
            return vertex
        if len(self._index) < len(self.names):  # names that came in bulk are indexed on demand
            self._index = {known: x for x, known in enumerate(self.names)}
            return self.vertex(name)
        vertex = self._index[checked_name(name)] = len(self.names)
        self.names.append(name)
        return vertex

    def number_vertices(self, n: int, first: int = 1, described: int = 0) -> None:
        """Name the vertices by number. Call it last: what the file holds must justify `n`."""
        check_declared(n, 2 * len(self.u) + described)
        self.names = list(map(str, range(first, first + n)))

    def describe(self, vertex: int, said: Attributes, verbatim: Attributes | None = None) -> None:
        self._details.describe(vertex, said, self._options, verbatim)

    def label(self, first: int, labels: list[str]) -> None:
        """Label the vertices from `first` on, with text that is known to be storable."""
        self._details.labels.update(enumerate(labels, first))

    def edge(
        self,
        u: int,
        v: int,
        weight: float = math.nan,
        attributes: Attributes | None = None,
        is_arc: bool = False,
    ) -> None:
        edge = len(self.u)
        self.u.append(u)
        self.v.append(v)
        if not math.isnan(weight):
            _padded(self._weights, edge, math.nan).append(weight)
        if is_arc:
            _padded(self._arcs, edge, 0).append(1)
        if attributes:
            self.edge_attributes[edge] = attributes

    def edges(self, u: Any, v: Any, weights: Any = None, is_arc: Any = None) -> None:
        """Add arrays of edges."""
        check_size(0, len(self.u) + len(u))
        if weights is not None:
            _extend(_padded(self._weights, len(self.u), math.nan), weights)
        if is_arc is not None and is_arc.any():
            _extend(_padded(self._arcs, len(self.u), 0), is_arc)
        _extend(self.u, u)
        _extend(self.v, v)

    def finish(self, *file_notes: Notes) -> GraphData:
        check_size(len(self.names), len(self.u))
        options, listed = self._options, self._listed()
        merged = merge_rows(len(self.names), listed, self._folding(), options.directed)
        notes = Notes()
        data = GraphData(self.names, merged.edges)
        data.attributes = strict_json(self.attributes) or None
        if options.directed:
            has_direction = (
                listed.rows.one_way is not None or listed.rows.reverse_weight is not None
            )
            notes.add(_ALL_TWO_WAY, not has_direction and len(listed.rows) > 0)
        _note_missing_weights(data.edges, notes)
        if options.risk is not None and len(listed.rows):
            self._read_risks(data, options.risk, listed.rows.attributes or [], merged)
        self._name_edges(data.edges, listed.rows.attributes or [])
        self._details.write_to(data)
        if options.vertex_key is not None and options.vertices is None:
            rename_vertices(data, options.vertex_key)
        note_confusable_names(data, notes)
        data.notes = Notes(*file_notes, self.notes).sentences() + merged.notes + notes.sentences()
        return data

    def _name_edges(self, edges: EdgeTable, rows: Described) -> None:
        key, wanted = self.edge_key, self._options.edge_key
        if wanted is not None and len(edges):
            known = list(dict.fromkeys([*attribute_names(rows), *self.columns]))
            if (found := _called(wanted, known)) is None:
                raise Problem(
                    f"--edge-key {shown(wanted)} names no column or edge attribute; "
                    f"there are: {', '.join(map(shown, known[:12])) or 'none'}"
                )
            key = found
        edges.name = names_from(edges.attributes, key)

    def _folding(self) -> Folding:
        if self._options.parallel == "fold":
            return "all"
        return "alike" if (self._options.parallel or self._parallel) == "fold" else "none"

    def _listed(self) -> ListedEdges:
        m = len(self.u)
        weights = reverse_weights = is_arc = None
        described = self.described
        if self.edge_attributes:
            described = list(map(self.edge_attributes.get, range(m)))
        if self._options.weight == GEO:
            if described and (name := _called(GEO, attribute_names(described))):
                weights = np.array([to_weight(cell) for cell in attribute_values(described, name)])
                described = without(described, [name])
        elif self._options.weight != NOTHING and not np.isnan(self._weights).all():
            weights = np.asarray(_padded(self._weights, m, math.nan), np.float64)
            reverse_weights = self.reverse_weights
        if self.directed:
            is_arc = np.ones(m, np.bool_)
        elif self._arcs:
            is_arc = np.asarray(_padded(self._arcs, m, 0)).view(np.bool_)
        u, v = np.asarray(self.u, np.int32), np.asarray(self.v, np.int32)
        rows = EdgeTable(u, v, weights, is_arc, reverse_weights, described)
        return ListedEdges(rows, self.identities, self.two_way_if_alone, self.first_copies)

    def _read_risks(
        self, data: GraphData, wanted: str, rows: Described, merged: MergedRows
    ) -> None:
        known = list(dict.fromkeys([*attribute_names(rows), *self.columns]))
        name = _called(wanted, known)
        if name is None:
            raise Problem(
                f"--risk {shown(wanted)} names no column or edge attribute that holds groups; "
                f"there are: {', '.join(map(shown, known[:12])) or 'none'}"
            )
        try:
            if rows:
                data.risks = listed_risks(attribute_values(rows, name), merged.edge_of_row)
        except InputError as error:
            raise Problem(f"in {shown(name)}, {error}") from None
        if name == RISKS and data.edges.attributes:  # export writes it anew
            data.edges.attributes = without(data.edges.attributes, [name])


def complete(data: GraphData, options: ImportOptions) -> None:
    """Apply the options that hold for any graph, once all is known of its vertices."""
    edges, notes = data.edges, Notes()
    is_measured = options.weight == GEO and edges.weight is None and len(edges) > 0
    if is_measured:
        edges.weight = geo_weights(data, notes)
    if options.directed and edges.one_way is None:
        notes.add(_ALL_TWO_WAY)
        edges.one_way = np.zeros(len(edges), np.bool_)
    if edges.one_way is not None and edges.weight is not None and edges.reverse_weight is None:
        edges.reverse_weight = np.where(edges.one_way, np.nan, edges.weight)
    data.notes = data.notes + notes.sentences()


def _note_missing_weights(edges: EdgeTable, notes: Notes) -> None:
    if edges.weight is None:
        return
    is_missing = has_none = np.isnan(edges.weight)
    if edges.one_way is not None and edges.reverse_weight is not None:
        has_none = is_missing & np.isnan(edges.reverse_weight)
        is_missing = is_missing | np.isnan(edges.reverse_weight) & ~edges.one_way
    if has_none.all():
        edges.weight = edges.reverse_weight = None
    else:
        notes.add("found no weight for {n} edge(s)", int(is_missing.sum()))


def _called(wanted: str, names: list[str]) -> str | None:
    """The name itself, or else one that differs only in case."""
    alike = (name for name in names if name.lower() == wanted.lower())
    return wanted if wanted in names else next(alike, None)


def _extend(values: "array[Any]", more: Any) -> None:
    values.frombytes(np.ascontiguousarray(more, values.typecode).view(np.uint8).data)


def _padded(values: "array[Any]", size: int, filler: float) -> "array[Any]":
    if len(values) < size:
        values.extend(array(values.typecode, [filler]) * (size - len(values)))
    return values
