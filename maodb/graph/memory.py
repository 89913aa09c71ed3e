"""A graph held in memory, and how Python objects become one."""

import json
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from itertools import chain
from numbers import Real
from typing import Any

import numpy as np

from maodb.arrays import Floats, Ints, Longs
from maodb.errors import InputError
from maodb.graph.arguments import checked_name, flat_pairs
from maodb.graph.data import (
    DIRECTION_NOTE,
    MAX_CAPACITY,
    MAX_EDGES,
    MAX_VERTICES,
    Attributes,
    Direction,
    GraphData,
    Risks,
    storable,
)
from maodb.graph.ordering import Ordering
from maodb.graph.topology import Topology
from maodb.graph.vertex_names import IntegerNames, ListedNames, VertexNames
from maodb.plurals import counted


@dataclass(eq=False)
class InMemory:
    topology: Topology
    directory: VertexNames
    weights: Floats | None = None
    capacities: Ints | None = None
    direction: Direction | None = None
    risks: Risks | None = None
    notes: list[str] = field(default_factory=list)
    # Of the vertices, the edges and the graph, as given. They become JSON only when stored.
    attributes: tuple[list[Attributes], list[Attributes], Attributes] | None = None

    @property
    def is_simple(self) -> bool:
        return self.topology.is_simple

    def ordering(self, mode: str, compute: Callable[[], Ordering]) -> Ordering:
        return compute()

    def to_data(self) -> GraphData:
        numbers = range(self.topology.n)
        names = _as_names(self.directory.at(numbers))
        labels = [label and storable(label) for label in self.directory.labels_at(numbers)]
        data = GraphData(names, self.topology.u, self.topology.v, self.weights, self.capacities)
        data.labels = labels if any(labels) else None
        data.notes = list(self.notes)
        if self.attributes is not None:
            vertices, edges, graph = self.attributes
            data.vertex_attributes = list(map(_as_json, vertices)) if any(vertices) else None
            data.edge_attributes = list(map(_as_json, edges)) if any(edges) else None
            data.attributes = _as_json(graph)
        return data


def from_edges(edges: Any, weights: Any, capacities: Any, vertices: Iterable[Any] = ()) -> InMemory:
    """Vertices are numbered as they first appear, those of `vertices` first."""
    listed = list(vertices)
    flat = _flat_ends(edges)
    directory: VertexNames
    if isinstance(flat, np.ndarray) and not listed and _are_small_integers(flat):
        directory, numbers = _number_integers(flat)
    else:
        directory, numbers = _number_objects(listed, flat)
    n = max(int(numbers.max(initial=-1)) + 1, len(set(listed)))
    if n > MAX_VERTICES or len(numbers) > 2 * MAX_EDGES:
        raise InputError(f"a graph may have {MAX_VERTICES:,} vertices and {MAX_EDGES:,} edges")
    u, v = numbers[0::2], numbers[1::2]
    kept = u != v
    costs = None if weights is None else _checked_weights(weights, len(u))[kept]
    graph = InMemory(Topology.of(n, u[kept], v[kept]), directory, costs)
    if loops := len(u) - graph.topology.m:
        graph.notes.append(f"dropped {counted(loops, 'self-loop')}")
    if capacities is not None:
        graph.capacities = _checked_capacities(capacities, directory, n)
    return graph


def from_networkx(source: Any, weight: str | None, capacity: str | None) -> InMemory:
    if not hasattr(source, "is_directed"):
        raise InputError(f"a {type(source).__name__} is not a networkx graph; use Graph.from_edges")
    undirected = source.to_undirected(as_view=False) if source.is_directed() else source
    nodes = dict(undirected.nodes(data=True))
    edges = list(undirected.edges(data=True))
    weighted = any(weight in data for _, _, data in edges)
    graph = from_edges(
        [edge[:2] for edge in edges],
        [data.get(weight, math.nan) for _, _, data in edges] if weighted else None,
        {node: data[capacity] for node, data in nodes.items() if capacity in data} or None,
        nodes,
    )
    if source.is_directed():
        graph.notes.append(DIRECTION_NOTE)
    labels = [None if data.get("label") is None else str(data["label"]) for data in nodes.values()]
    attributes = (
        [_without(data, "label", capacity) for data in nodes.values()],
        [_without(data, weight) for x, y, data in edges if x != y],
        dict(source.graph),
    )
    return replace(graph, directory=ListedNames(list(nodes), labels), attributes=attributes)


def _flat_ends(edges: Any) -> list[Any] | Longs:
    flat = flat_pairs(edges, "edges")
    if isinstance(flat, np.ndarray) and len(flat) and flat.dtype.kind in "fc":
        raise InputError(f"the edges are an array of {flat.dtype}; give integers or names")
    return flat


def _are_small_integers(flat: Longs) -> bool:
    if flat.dtype.kind not in "iu" or not len(flat):
        return False
    return bool(flat.min() >= 0 and flat.max() < 4 * len(flat) + 1000)


def _number_integers(flat: Longs) -> tuple[VertexNames, Ints]:
    first_seen = np.full(int(flat.max()) + 1, len(flat))
    np.minimum.at(first_seen, flat, np.arange(len(flat)))
    vertices = flat[np.sort(first_seen[first_seen < len(flat)])]
    numbers = np.full(len(first_seen), -1, np.int32)
    numbers[vertices] = np.arange(len(vertices))
    return IntegerNames(vertices, numbers), numbers[flat]


def _number_objects(listed: list[Any], flat: list[Any] | Longs) -> tuple[VertexNames, Ints]:
    ends = flat.tolist() if isinstance(flat, np.ndarray) else flat
    try:
        numbers = {x: number for number, x in enumerate(dict.fromkeys(chain(listed, ends)))}
    except TypeError as error:
        raise InputError(f"a vertex must be hashable ({error}); use text or tuples") from None
    return ListedNames(list(numbers)), np.fromiter(map(numbers.get, ends), np.int32, len(ends))


def _checked_weights(weights: Any, m: int) -> Floats:
    try:
        array = np.array(weights if hasattr(weights, "__len__") else list(weights), np.float64)
    except (TypeError, ValueError, OverflowError):
        raise InputError("the weights are not all numbers; give one number an edge") from None
    if array.shape != (m,):
        raise InputError(f"there are {array.size} weights for {m} edges; give one number an edge")
    return array


def _checked_capacities(capacities: Any, directory: VertexNames, n: int) -> Ints:
    """From a mapping, or from a sequence indexed by vertices that are integers."""
    if isinstance(capacities, Mapping):
        given = list(capacities.items())
    elif isinstance(capacities, np.ndarray | list | tuple):
        vertices = directory.at(range(n))
        if not all(isinstance(x, int | np.integer) and 0 <= x < len(capacities) for x in vertices):
            raise InputError("the capacities are not indexed by the vertices; give a dictionary")
        given = [(x, capacities[x]) for x in vertices]
    else:
        raise InputError(f"the capacities are {capacities!r}; give a dictionary by vertex")
    result = np.ones(n, np.int32)
    for vertex, capacity in given:
        is_number = isinstance(capacity, Real) and 1 <= float(capacity) <= MAX_CAPACITY
        if not is_number or capacity != int(capacity):
            raise InputError(
                f"vertex {vertex!r} has the capacity {capacity!r}; "
                f"give a whole number from 1 to {MAX_CAPACITY:,}"
            )
        result[directory.index(vertex)] = capacity
    return result


def _without(data: Attributes, *keys: str | None) -> Attributes:
    return {key: value for key, value in data.items() if key not in keys}


def _as_names(vertices: list[Any]) -> list[str]:
    names = [checked_name(vertex, "the name of a vertex") for vertex in vertices]
    first: dict[str, int] = {}
    for number, name in enumerate(names):
        if first.setdefault(name, number) != number:
            raise InputError(
                f"the vertices {vertices[first[name]]!r} and {vertices[number]!r} would both be "
                f"stored as {name!r}; rename one"
            )
    return names


def _as_json(attributes: Attributes) -> Attributes | None:
    return {storable(str(key)): _json_value(value) for key, value in attributes.items()} or None


def _json_value(value: Any) -> Any:
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, Mapping):
        return _as_json(dict(value)) or {}
    if isinstance(value, list | tuple):
        return list(map(_json_value, value))
    if isinstance(value, float) and not math.isfinite(value):
        return json.dumps(value)
    return value if value is None or isinstance(value, int | float) else storable(str(value))
