"""A graph held in memory, and how a list of edges becomes one."""

import json
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from maodb.arrays import Floats, Ints
from maodb.errors import InputError
from maodb.graph import validation
from maodb.graph.arguments import checked_flag, checked_name
from maodb.graph.attributes import Attributes, Described
from maodb.graph.data import MAX_EDGES, MAX_NAME_BYTES, MAX_VERTICES, GraphData, Risks, storable
from maodb.graph.edge_names import EdgeNames
from maodb.graph.edge_table import Direction, EdgeTable
from maodb.graph.graph_arrays import Origin
from maodb.graph.listed_edges import Folding, ListedEdges, MergedRows, merge_rows
from maodb.graph.topology import Topology
from maodb.graph.vertex_names import IntegerNames, ListedNames

if TYPE_CHECKING:
    from maodb.analyses.decomposition.forests import Ordering


class InMemory:
    """A graph that is not stored. Its vertices and attributes are still the user's own objects.

    `names` replaces the names and labels of `data`, which may then be empty. That spares a graph
    on a million integers a Python object for each.
    """

    def __init__(self, data: GraphData, names: ListedNames | IntegerNames | None = None) -> None:
        self.data = data
        self.names = names or ListedNames(data.names, data.labels)
        self.topology = Topology.of(self.names.n_vertices, data.edges.u, data.edges.v)
        self.edge_names = EdgeNames.of(data.edges)

    @property
    def is_simple(self) -> bool:
        return self.topology.is_simple

    @property
    def weights(self) -> Floats | None:
        return self.data.edges.weight

    @property
    def direction(self) -> Direction | None:
        return self.data.edges.direction

    @property
    def capacities(self) -> Ints | None:
        return self.data.capacities

    @property
    def risks(self) -> Risks | None:
        return self.data.risks

    @property
    def vertex_attributes(self) -> Described | None:
        return self.data.vertex_attributes

    @property
    def edge_attributes(self) -> Described | None:
        return self.data.edges.attributes

    @property
    def origin(self) -> Origin:
        return Origin(self.data.notes)

    def ordering(self, mode: str, compute: Callable[[], "Ordering"]) -> "Ordering":
        return compute()

    def as_given(self) -> GraphData:
        """A copy with the user's own objects for names and attributes, so not fit to be stored."""
        numbers = range(self.topology.n)
        labels = self.names.labels_at(numbers)
        return replace(
            self.data,
            names=self.names.at(numbers),
            labels=labels if any(labels) else None,
            edges=replace(self.data.edges),
            notes=list(self.data.notes),
        )

    def to_data(self) -> GraphData:
        """A copy that can be stored: names become text, and attributes become JSON."""
        data = self.as_given()
        data.names = _as_names(data.names)
        data.labels = data.labels and [label and storable(label) for label in data.labels]
        data.vertex_attributes = _each_as_json(data.vertex_attributes or [])
        if isinstance(data.edges.attributes, list):  # a table's columns are JSON already
            data.edges.attributes = _each_as_json(data.edges.attributes)
        data.attributes = as_json(data.attributes)
        return data


def from_edges(
    edges: Any,
    weights: Any,
    capacities: Any,
    vertices: Any = (),
    directed: Any = False,
    risks: Any = None,
    edge_names: Iterable[object] | None = None,
) -> InMemory:
    """Vertices are numbered as they first appear, those of `vertices` first."""
    directed = checked_flag(directed, "directed")
    ends, weights = validation.ends_and_weights(edges, weights, directed)
    names, numbers = validation.numbered_vertices(vertices, ends)
    m = len(numbers) // 2
    rows = EdgeTable(
        numbers[0::2].copy(),
        numbers[1::2].copy(),
        weight=None if weights is None else validation.checked_weights(weights, m),
        one_way=np.ones(m, np.bool_) if directed else None,
        name=None if edge_names is None else validation.checked_edge_names(edge_names, m),
    )
    merged = edges_of_rows(names.n_vertices, rows, directed)
    data = GraphData([], merged.edges, notes=merged.notes)
    if capacities is not None:
        data.capacities = validation.checked_capacities(capacities, names, names.n_vertices)
    if risks is not None:
        data.risks = validation.checked_risks(risks, EdgeNames.of(data.edges))
    return InMemory(data, names)


def edges_of_rows(n: int, rows: EdgeTable, directed: bool, folding: Folding = "none") -> MergedRows:
    """`merge_rows` for a caller in Python, whose input no reader has checked for size."""
    if n > MAX_VERTICES or len(rows) > MAX_EDGES:
        raise InputError(f"a graph may have {MAX_VERTICES:,} vertices and {MAX_EDGES:,} edges")
    return merge_rows(n, ListedEdges(rows), folding, directed, "directed=True")


def _as_names(vertices: list[Any]) -> list[str]:
    names = list(map(str, vertices))
    if {int}.issuperset(map(type, vertices)) and max(map(len, names), default=0) < MAX_NAME_BYTES:
        return names  # distinct integers have distinct names, all of them valid
    names = [checked_name(name, "the name of a vertex") for name in names]
    first: dict[str, int] = {}
    for number, name in enumerate(names):
        if first.setdefault(name, number) != number:
            raise InputError(
                f"the vertices {vertices[first[name]]!r} and {vertices[number]!r} would both be "
                f"stored as {name!r}; rename one"
            )
    return names


def _each_as_json(described: Described) -> list[Attributes | None] | None:
    return list(map(as_json, described)) if any(described) else None


def as_json(attributes: Attributes | None) -> Attributes | None:
    pairs = (attributes or {}).items()
    return {storable(str(key)): _json_value(value) for key, value in pairs} or None


def _json_value(value: Any) -> Any:
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, Mapping):
        return as_json(dict(value)) or {}
    if isinstance(value, list | tuple):
        return list(map(_json_value, value))
    if isinstance(value, float) and not math.isfinite(value):
        return json.dumps(value)
    return value if value is None or isinstance(value, int | float) else storable(str(value))
