"""A graph held in memory, and how a list of edges becomes one."""

import json
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from maodb.arrays import Floats, Ints
from maodb.errors import InputError
from maodb.graph import validation
from maodb.graph.arguments import checked_flag, checked_name
from maodb.graph.attributes import Attributes, Described
from maodb.graph.data import MAX_EDGES, MAX_VERTICES, Direction, GraphData, Risks, storable
from maodb.graph.listed_edges import Edges, Folding, ListedEdges, settle
from maodb.graph.topology import Topology
from maodb.graph.vertex_names import ListedNames, VertexNames

if TYPE_CHECKING:
    from maodb.analyses.decomposition.forests import Ordering


@dataclass(eq=False)
class InMemory:
    topology: Topology
    names: VertexNames
    weights: Floats | None = None
    capacities: Ints | None = None
    direction: Direction | None = None
    risks: Risks | None = None
    notes: list[str] = field(default_factory=list)
    # These three are as given. They become JSON only when stored.
    vertex_attributes: list[Attributes | None] | None = None
    edge_attributes: Described | None = None
    attributes: Attributes | None = None

    @classmethod
    def of_edges(cls, names: VertexNames, n: int, edges: Edges, directed: bool) -> "InMemory":
        graph = cls(Topology.of(n, edges.u, edges.v), names, edges.weights, notes=edges.notes)
        graph.direction = edges.direction if directed else None
        graph.edge_attributes = edges.described
        return graph

    @classmethod
    def of_data(cls, data: GraphData, vertices: list[Any]) -> "InMemory":
        return cls(
            Topology.of(len(vertices), data.u, data.v),
            ListedNames(vertices, data.labels),
            data.weights,
            data.capacities,
            data.direction,
            data.risks,
            data.notes,
            data.vertex_attributes,
            data.edge_attributes,
            data.attributes,
        )

    @property
    def is_simple(self) -> bool:
        return self.topology.is_simple

    def ordering(self, mode: str, compute: Callable[[], "Ordering"]) -> "Ordering":
        return compute()

    def as_given(self) -> GraphData:
        """With the user's own objects for names and attributes, so not fit to be stored."""
        numbers = range(self.topology.n)
        labels = self.names.labels_at(numbers)
        return GraphData(
            self.names.at(numbers),
            self.topology.u,
            self.topology.v,
            self.weights,
            self.capacities,
            labels if any(labels) else None,
            self.vertex_attributes,
            self.edge_attributes,
            self.attributes,
            list(self.notes),
            self.direction,
            self.risks,
        )

    def to_data(self) -> GraphData:
        data = self.as_given()
        data.names = _as_names(data.names)
        data.labels = data.labels and [label and storable(label) for label in data.labels]
        data.vertex_attributes = _each_as_json(data.vertex_attributes or [])
        if isinstance(data.edge_attributes, list):  # a table's columns are JSON already
            data.edge_attributes = _each_as_json(data.edge_attributes)
        data.attributes = _as_json(data.attributes)
        return data


def from_edges(
    edges: Any,
    weights: Any,
    capacities: Any,
    vertices: Any = (),
    directed: Any = False,
    risks: Any = None,
) -> InMemory:
    """Vertices are numbered as they first appear, those of `vertices` first."""
    directed = checked_flag(directed, "directed")
    ends, weights = validation.ends_and_weights(edges, weights, directed)
    names, n, numbers = validation.numbered_vertices(vertices, ends)
    m = len(numbers) // 2
    listed = ListedEdges(
        numbers[0::2].copy(),
        numbers[1::2].copy(),
        None if weights is None else validation.checked_weights(weights, m),
        np.ones(m, np.bool_) if directed else None,
    )
    graph = InMemory.of_edges(names, n, settled(n, listed, directed), directed)
    if capacities is not None:
        graph.capacities = validation.checked_capacities(capacities, names, n)
    if risks is not None:
        graph.risks = validation.checked_risks(risks, graph.topology.m)
    return graph


def settled(n: int, listed: ListedEdges, directed: bool, folding: Folding = "none") -> Edges:
    if n > MAX_VERTICES or len(listed.u) > MAX_EDGES:
        raise InputError(f"a graph may have {MAX_VERTICES:,} vertices and {MAX_EDGES:,} edges")
    return settle(n, listed, folding, directed, "directed=True")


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


def _each_as_json(described: Described) -> list[Attributes | None] | None:
    return list(map(_as_json, described)) if any(described) else None


def _as_json(attributes: Attributes | None) -> Attributes | None:
    pairs = (attributes or {}).items()
    return {storable(str(key)): _json_value(value) for key, value in pairs} or None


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
