"""Collects what a reader finds, and makes a graph of it by the rules that all formats share."""

import math
import unicodedata
from array import array
from itertools import filterfalse
from typing import Any, NamedTuple

import numpy as np

from maodb.arrays import Flags, Floats, Ints
from maodb.formats.diagnostics import Notes, Problem, shown
from maodb.formats.limits import check_declared, check_size, checked_name, checked_text
from maodb.formats.options import NOTHING, ImportOptions
from maodb.formats.values import as_text, strict_json, to_number
from maodb.graph.data import DIRECTION_NOTE, MAX_CAPACITY, Attributes, GraphData
from maodb.kernels.adjacency import first_copies


class Found(NamedTuple):
    """What a reader yields. A graph that has a `name` belongs to the file's own collection."""

    name: str | None
    data: GraphData


class Edges(NamedTuple):
    u: Ints
    v: Ints
    weights: Floats | None = None
    is_arc: Flags | None = None
    attributes: list[Attributes | None] | None = None

    def only(self, keep: Flags) -> "Edges":
        return Edges(
            self.u[keep],
            self.v[keep],
            None if self.weights is None else self.weights[keep],
            None if self.is_arc is None else self.is_arc[keep],
            self.attributes and [self.attributes[e] for e in np.flatnonzero(keep).tolist()],
        )


class GraphBuilder:
    """`parallel` is the format's default for repeated edges: keep or fold."""

    def __init__(self, options: ImportOptions, parallel: str, directed: bool = False) -> None:
        self.names: list[str] = []
        self.attributes: Attributes | None = None
        self.notes = Notes()
        self.directed = directed
        self.u, self.v = array("i"), array("i")
        self._options = options
        self._parallel = options.parallel or parallel
        self._index: dict[str, int] = {}
        self._weights = array("d")  # these two end at the last edge that has a value
        self._arcs = array("b")
        self.edge_attributes: dict[int, Attributes] = {}
        self._details = VertexDetails()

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
            _padded(self._weights, len(self.u), math.nan).frombytes(weights.astype("d").tobytes())
        if is_arc is not None and is_arc.any():
            _padded(self._arcs, len(self.u), 0).frombytes(is_arc.tobytes())
        self.u.frombytes(u.astype("i", copy=False).tobytes())
        self.v.frombytes(v.astype("i", copy=False).tobytes())

    def finish(self, *file_notes: Notes) -> GraphData:
        check_size(len(self.names), len(self.u))
        notes = Notes(*file_notes, self.notes)
        edges = self._collected()
        if edges.is_arc is not None:
            notes.add(DIRECTION_NOTE)
        loops = edges.u == edges.v
        if loops.any():
            notes.add("dropped {n} self-loop(s)", int(loops.sum()))
            edges = edges.only(~loops)
        edges = _without_repeats(len(self.names), edges, self._parallel, notes)
        weights = edges.weights
        if weights is not None:
            n_missing = int(np.isnan(weights).sum())
            if n_missing == len(weights):
                weights = None
            else:
                notes.add("found no weight for {n} edge(s)", n_missing)
        notes.add(
            "kept {n} name(s) apart from others that look the same but are encoded differently",
            _count_lookalikes(self.names),
        )
        data = GraphData(self.names, edges.u, edges.v, weights, notes=notes.sentences())
        data.edge_attributes = edges.attributes if any(edges.attributes or ()) else None
        data.attributes = strict_json(self.attributes) or None
        self._details.write_to(data)
        return data

    def _collected(self) -> Edges:
        m = len(self.u)
        weights = is_arc = attributes = None
        if self._options.weight != NOTHING and not np.isnan(self._weights).all():
            weights = np.asarray(_padded(self._weights, m, math.nan), np.float64)
        if self.directed:
            is_arc = np.ones(m, np.bool_)
        elif self._arcs:
            is_arc = np.asarray(_padded(self._arcs, m, 0)).view(np.bool_)
        if self.edge_attributes:
            attributes = list(map(self.edge_attributes.get, range(m)))
        u, v = np.asarray(self.u, np.int32), np.asarray(self.v, np.int32)
        return Edges(u, v, weights, is_arc, attributes)


class VertexDetails:
    """Sorts what is said of each vertex into its label, its capacity and the rest."""

    def __init__(self) -> None:
        self._labels: dict[int, str] = {}
        self._capacities: dict[int, int] = {}
        self._attributes: dict[int, Attributes] = {}

    def describe(
        self,
        vertex: int,
        said: Attributes,
        options: ImportOptions,
        verbatim: Attributes | None = None,
    ) -> None:
        """`verbatim` holds attributes that stay attributes, whatever they are called."""
        rest = strict_json(said)
        keys = {key.lower(): key for key in rest}
        capacity_key = keys.get((options.capacity or "capacity").lower())
        if capacity_key is not None and options.capacity != NOTHING:
            capacity = _to_capacity(rest.pop(capacity_key))
            if capacity:
                self._capacities[vertex] = capacity
        label_key = keys.get("label") or keys.get("name")
        if label_key in rest and not isinstance(rest[label_key], dict):
            label = rest.pop(label_key)
            if label not in (None, ""):
                self._labels[vertex] = checked_text(as_text(label))
        if verbatim:
            rest.update(strict_json(verbatim))
        if rest:
            self._attributes.setdefault(vertex, {}).update(rest)

    def write_to(self, data: GraphData) -> None:
        """Lay these details over those that the graph has."""
        n = len(data.names)
        if self._labels or data.labels:
            labels = _extended(data.labels, n)
            data.labels = [self._labels.get(x, labels[x]) for x in range(n)]
        if self._attributes or data.vertex_attributes:
            attributes = data.vertex_attributes = _extended(data.vertex_attributes, n)
            for vertex, said in self._attributes.items():
                attributes[vertex] = (attributes[vertex] or {}) | said
        if self._capacities or data.capacities is not None:
            capacities = np.ones(n, np.int32)
            if data.capacities is not None:
                capacities[: len(data.capacities)] = data.capacities
            capacities[list(self._capacities)] = list(self._capacities.values())
            data.capacities = capacities


def _to_capacity(value: object) -> int | None:
    try:
        number = to_number(value)
    except Problem:
        number = 0.0
    if math.isnan(number):
        return None
    if not (1 <= number <= MAX_CAPACITY and number.is_integer()):
        raise Problem(
            f"the capacity {shown(value)} is not a whole number from 1 to {MAX_CAPACITY:,}; "
            "correct it, or use --capacity NAME or --capacity none"
        )
    return int(number)


def _extended(values: list[Any] | None, size: int) -> list[Any]:
    values = values or []
    return values + [None] * (size - len(values))


def _padded(values: "array[Any]", size: int, filler: float) -> "array[Any]":
    if len(values) < size:
        values.extend(array(values.typecode, [filler]) * (size - len(values)))
    return values


def _count_lookalikes(names: list[str]) -> int:
    """Count the names that differ from another only by a no-break space or a loose accent."""
    foreign = filterfalse(str.isascii, names)
    plain = [(unicodedata.normalize("NFC", name).replace("\xa0", " "), name) for name in foreign]
    respelled = {spelling for spelling, name in plain if spelling != name}
    return len(respelled.intersection(names)) if respelled else 0


def _without_repeats(n: int, edges: Edges, parallel: str, notes: Notes) -> Edges:
    if len(edges.u) < 2 or (parallel == "keep" and edges.is_arc is None):
        return edges
    first = first_copies(n, edges.u, edges.v)
    n_repeats = int(np.count_nonzero(first != np.arange(len(first), dtype=np.int32)))
    if not n_repeats:
        return edges
    if edges.is_arc is not None:
        partner = _opposite_arcs(edges, edges.is_arc, first)
        n_opposite = int(np.count_nonzero(partner != np.arange(len(first), dtype=np.int32)))
        notes.add("merged {n} pair(s) of opposite arcs", n_opposite)
        if parallel == "keep":
            return _merged(edges, partner)
        n_repeats -= n_opposite
    least = "" if edges.weights is None else ", keeping the least weight"
    notes.add(f"folded {{n}} repeated edge(s){least}; --parallel keep keeps them", n_repeats)
    return _merged(edges, first)


def _opposite_arcs(edges: Edges, is_arc: Flags, first: Ints) -> Ints:
    """Pair the i-th arc from a to b with the i-th from b to a; each points to the earlier one."""
    partner = np.arange(len(first), dtype=np.int32)
    against = is_arc & (edges.u != edges.u[first])
    along = is_arc & ~against
    fronts, backs = (np.flatnonzero(side).astype(np.int32) for side in (along, against))
    fronts, backs = (arcs[np.argsort(first[arcs], kind="stable")] for arcs in (fronts, backs))
    front_pairs, back_pairs = first[fronts], first[backs]
    rank = np.arange(len(backs)) - np.searchsorted(back_pairs, back_pairs)
    place = np.searchsorted(front_pairs, back_pairs) + rank
    matched = place < np.searchsorted(front_pairs, back_pairs, "right")
    fronts, backs = fronts[place[matched]], backs[matched]
    partner[np.maximum(fronts, backs)] = np.minimum(fronts, backs)
    return partner


def _merged(edges: Edges, into: Ints) -> Edges:
    """Merge each edge into the earlier one it points to. The lightest gives its attributes."""
    if edges.weights is not None:
        least = edges.weights.copy()
        np.fmin.at(least, into, edges.weights)
        if edges.attributes:
            lighter = (edges.weights == least[into]) & (edges.weights[into] != least[into])
            for edge in np.flatnonzero(lighter)[::-1].tolist():
                edges.attributes[into[edge]] = edges.attributes[edge]
        edges = edges._replace(weights=least)
    return edges.only(into == np.arange(len(into), dtype=np.int32))
