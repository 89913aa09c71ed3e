"""The Graph that users ask their questions of, and the ways to and from other libraries."""

from collections.abc import Hashable, Iterable
from typing import Any

from maodb.api.graph_base import GraphBase
from maodb.graph import memory


class Graph(GraphBase):
    """An undirected graph that does not change. Build one with `from_edges` or `from_networkx`.

    >>> ring = Graph.from_edges([("a", "b"), ("b", "c"), ("c", "d"), ("d", "a")])
    >>> answer = ring.paths("a", "c")
    >>> answer.n_paths, answer.cut.vertices
    (2, ['b', 'd'])
    """

    @staticmethod
    def from_edges(
        edges: Any,
        weights: Any = None,
        capacities: Any = None,
        *,
        vertices: Iterable[Hashable] = (),
    ) -> "Graph":
        """Build a graph from pairs of vertices, or from an (m, 2) integer array.

        `weights` has one number an edge. `capacities` maps a vertex to the paths it may carry in
        mixed mode. `vertices` adds isolated ones. Self-loops are dropped; parallel edges stay.
        """
        held = memory.from_edges(edges, weights, capacities, vertices)
        return Graph(held, held.directory)

    @staticmethod
    def from_networkx(
        graph: Any, *, weight: str | None = "weight", capacity: str | None = "capacity"
    ) -> "Graph":
        """Build a graph from any networkx graph. Direction is ignored."""
        held = memory.from_networkx(graph, weight, capacity)
        return Graph(held, held.directory)
