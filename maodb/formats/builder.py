"""Collects what a reader finds, and makes a graph of it by the rules that all formats share."""

import math
from array import array
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np

from maodb.arrays import Flags, Floats, Ints, Longs
from maodb.errors import InputError
from maodb.formats.diagnostics import Notes, Problem, shown
from maodb.formats.limits import check_declared, check_size, checked_name
from maodb.formats.options import GEO, NOTHING, ImportOptions
from maodb.formats.selection import (
    circuit_counts,
    column_called,
    kept_rows,
    note_unused_columns,
    required_column,
)
from maodb.formats.values import strict_json, to_weight
from maodb.formats.vertex_details import VertexDetails, note_confusable_names, rename_vertices
from maodb.graph.attributes import Described, attribute_names, attribute_values, without
from maodb.graph.data import Attributes, GraphData
from maodb.graph.edge_names import ID, as_names
from maodb.graph.edge_table import EdgeTable
from maodb.graph.listed_edges import Folding, ListedEdges, MergedRows, merge_rows
from maodb.graph.places import filled_places, great_circle_km
from maodb.graph.risks import RISKS, listed_risks

_NO_LENGTH_KM = 0.001

_Number = TypeVar("_Number", int, float)

_ALL_TWO_WAY = "found no direction in the file, so every edge is two-way"


class Found(NamedTuple):
    """What a reader yields. A graph that has a `name` belongs to the file's own collection."""

    name: str | None
    data: GraphData


class GraphBuilder:
    """Collects the vertices and the rows of edges of one graph, until `finish` makes the graph.

    `parallel` is the format's default for repeated edges: keep or fold.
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
        self.weight_key = "weight"  # what the file calls the weights
        self.is_selected = False  # whether the reader has applied `kept_rows` itself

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
        """Name the vertices by number. Call this after adding the edges.

        `described` counts the vertices that have a line of their own. An `n` far above what the
        file mentions is refused, since a short file could otherwise claim any amount of memory.
        """
        check_declared(n, 2 * len(self.u) + described)
        self.names = list(map(str, range(first, first + n)))

    def describe(
        self, vertex: int, attributes: Attributes, verbatim: Attributes | None = None
    ) -> None:
        self._details.describe(vertex, attributes, self._options, verbatim)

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

    def edges(
        self,
        u: Ints | Longs,
        v: Ints | Longs,
        weights: Floats | None = None,
        is_arc: Flags | None = None,
    ) -> None:
        """Add many edges at once."""
        check_size(0, len(self.u) + len(u))
        if weights is not None:
            _extend(_padded(self._weights, len(self.u), math.nan), weights)
        if is_arc is not None and is_arc.any():
            _extend(_padded(self._arcs, len(self.u), 0), is_arc)
        _extend(self.u, u)
        _extend(self.v, v)

    def finish(self, *file_notes: Notes) -> GraphData:
        """Make the graph: select the rows, merge them into edges, and apply the other options."""
        check_size(len(self.names), len(self.u))
        options, listed = self._options, self._listed()
        earlier, notes = Notes(*file_notes, self.notes), Notes()
        filled = attribute_names(listed.rows.attributes or [])
        columns = list(dict.fromkeys([*filled, *self.columns]))
        if len(listed.rows) and not self.is_selected:
            listed = self._selected(listed, columns, earlier)
        rows = listed.rows
        merged = merge_rows(len(self.names), listed, self._folding(), options.directed)
        data = GraphData(self.names, merged.edges, attributes=strict_json(self.attributes) or None)
        data.notes = earlier.sentences() + merged.notes
        if options.directed and rows.one_way is None and rows.reverse_weight is None:
            notes.add(_ALL_TWO_WAY, len(rows) > 0)
        if len(rows):
            note_unused_columns(options, columns, partial(self._values, rows, columns), notes)
            self._apply_columns(data, columns, rows, merged, notes)
        self._details.write_to(data)
        if options.vertex_key is not None and options.vertices is None:
            rename_vertices(data, options.vertex_key)
        _note_missing_weights(data, notes)
        note_confusable_names(data, notes)
        data.notes += notes.sentences()
        return data

    def _values(self, edges: EdgeTable, columns: list[str], name: str) -> Sequence[object]:
        """The cells of the weight, of one of the file's columns, or else of an end."""
        if name == self.weight_key and edges.weight is not None:
            return list(edges.weight.tolist())
        if name not in columns:
            return [self.names[x] for x in (edges.u if name == "source" else edges.v).tolist()]
        return attribute_values(edges.attributes or [None] * len(edges), name)

    def _selected(self, listed: ListedEdges, columns: list[str], notes: Notes) -> ListedEdges:
        """Beside the attributes, --where may name the weight and the two ends."""
        rows = listed.rows
        values_of = partial(self._values, rows, columns)
        built_in = [self.weight_key] * (rows.weight is not None) + ["source", "target"]
        names = list(dict.fromkeys(columns + built_in))
        kept = kept_rows(self._options, names, values_of, notes)
        if kept is None:
            return listed
        return ListedEdges(
            rows.take(kept),
            None if listed.identities is None else listed.identities[kept],
            None if listed.two_way_if_alone is None else listed.two_way_if_alone[kept],
        )

    def _apply_columns(
        self, data: GraphData, columns: list[str], rows: EdgeTable, merged: MergedRows, notes: Notes
    ) -> None:
        """Take the risk groups, the names and the circuits from the columns that hold them."""
        options, edges, key = self._options, data.edges, self.edge_key
        if options.edge_key is not None:
            key = required_column(options.edge_key, columns, "edge_key")
        if key in columns:
            edges.name = as_names(self._values(edges, columns, key))
        if options.risk is not None:
            name = required_column(options.risk, columns, "risk")
            try:
                data.risks = listed_risks(
                    self._values(rows, columns, name), merged.edge_of_row, data.notes
                )
            except InputError as error:
                raise Problem(f"in {shown(name)}, {error}") from None
            if name == RISKS and edges.attributes:  # export writes it anew
                edges.attributes = without(edges.attributes, [name])
        if options.circuits is not None:
            name = required_column(options.circuits, columns, "circuits")
            counts = circuit_counts(name, self._values(edges, columns, name), notes)
            check_size(0, int(counts.sum()))
            copies = data.with_edges(np.repeat(np.arange(len(edges)), counts))
            data.edges, data.risks = copies.edges, copies.risks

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
            if described and (name := column_called(GEO, attribute_names(described))):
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


def complete(data: GraphData, options: ImportOptions) -> None:
    """Apply the options that hold for any graph, once all is known of its vertices."""
    edges, notes = data.edges, Notes()
    is_measured = options.weight == GEO and edges.weight is None and len(edges) > 0
    if is_measured:
        edges.weight = _geo_weights(data, notes)
    if options.directed and edges.one_way is None:
        notes.add(_ALL_TWO_WAY)
        edges.one_way = np.zeros(len(edges), np.bool_)
    if edges.one_way is not None and edges.weight is not None and edges.reverse_weight is None:
        edges.reverse_weight = np.where(edges.one_way, np.nan, edges.weight)
    data.notes = data.notes + notes.sentences()


def _geo_weights(data: GraphData, notes: Notes) -> Floats | None:
    """Great-circle kilometres, and NaN in a component in which no vertex has coordinates."""
    try:
        places = filled_places(data)
    except InputError as error:
        raise Problem(
            f"--weight geo needs degrees, but {error}; "
            "give longitude and latitude with --vertices, or use --weight NAME"
        ) from None
    if places is None:
        notes.add("found no coordinates for --weight geo, so the graph has no weights")
        return None
    for note in places.notes:
        notes.add(note)
    u, v = data.edges.u, data.edges.v
    weights = great_circle_km(places.points[u], places.points[v])
    # A dead end without coordinates lands on its only neighbour.
    is_collapsed = (places.is_filled[u] | places.is_filled[v]) & (weights < _NO_LENGTH_KM)
    if is_collapsed.any():
        ends = " to ".join(shown(data.names[end[is_collapsed.argmax()]]) for end in (u, v))
        notes.add(
            f"gave the length 0 to {{n}} edge(s) at those vertices, such as {ends}; "
            "--vertices can supply their coordinates",
            int(is_collapsed.sum()),
        )
    n_missing = int(np.isnan(weights).sum())
    notes.add("found no weight for {n} edge(s) with no coordinates anywhere near", n_missing)
    return weights if n_missing < len(weights) else None


def _note_missing_weights(data: GraphData, notes: Notes) -> None:
    edges = data.edges
    if edges.weight is None:
        return
    is_missing = has_none = np.isnan(edges.weight)
    if edges.one_way is not None and edges.reverse_weight is not None:
        has_none = is_missing & np.isnan(edges.reverse_weight)
        is_missing = is_missing | np.isnan(edges.reverse_weight) & ~edges.one_way
    if has_none.all():
        edges.weight = edges.reverse_weight = None
    elif is_missing.any():
        first = int(is_missing.argmax())
        ends = " to ".join(shown(data.names[end[first]]) for end in (edges.u, edges.v))
        example = f"such as edge {first + 1}, from {ends}"
        notes.add(f"found no weight for {{n}} edge(s), {example}", int(is_missing.sum()))


def _extend(values: "array[int] | array[float]", more: Ints | Longs | Floats | Flags) -> None:
    values.frombytes(np.ascontiguousarray(more, values.typecode).view(np.uint8).data)


def _padded(values: "array[_Number]", size: int, filler: _Number) -> "array[_Number]":
    if len(values) < size:
        values.extend(array(values.typecode, [filler]) * (size - len(values)))
    return values
