"""A graph's maximal adjacency ordering with its forests, by vertex name."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from maodb.analyses.decomposition.forests import Ordering
from maodb.arrays import Ints
from maodb.graph.vertex_names import VertexNames
from maodb.packed_ids import edge_of, vertex_of


class ForestEdge(NamedTuple):
    """The edge from a vertex to its parent, which comes earlier in the ordering."""

    vertex: Any
    parent: Any
    edge: int


@dataclass(frozen=True, slots=True)
class Tree:
    """A tree of a forest: the vertices from its root to its last position, counted from 1."""

    forest: int
    root: Any
    first_position: int
    last_position: int


class Decomposition:
    """Describes the graph with parallel edges counted as one."""

    def __init__(self, ordering: Ordering, names: VertexNames) -> None:
        self._ordering = ordering
        self._names = names

    @cached_property
    def order(self) -> list[Any]:
        """The vertices, each with the most neighbours among those before it."""
        return self._names.at(self._ordering.order.tolist())

    @cached_property
    def left_degree(self) -> Ints:
        """How many neighbours of `order[i]` come before it."""
        return self._ordering.left_degrees()

    @cached_property
    def forests(self) -> list[list[ForestEdge]]:
        """`forests[i - 1]` is forest i: each vertex's edge to its i-th left neighbour."""
        forests: list[list[ForestEdge]] = [[] for _ in range(self.left_degree.max(initial=0))]
        left = iter(self._ordering.left.tolist())
        for vertex, degree in zip(self.order, self.left_degree.tolist(), strict=True):
            for forest, step in zip(forests[:degree], left, strict=False):
                forest.append(ForestEdge(vertex, self.order[vertex_of(step)], edge_of(step)))
        return forests

    @cached_property
    def trees(self) -> list[Tree]:
        """The trees of two or more vertices, by forest and position."""
        rows = sorted(self._ordering.trees().tolist())
        return [Tree(forest, self.order[a], a + 1, z + 1) for forest, a, z in rows]

    @property
    def pendant_pair(self) -> tuple[Any, Any] | None:
        """The last two vertices. As many paths join them as the last one has neighbours."""
        last = self._names.at(self._ordering.order[-2:].tolist())
        return (last[0], last[1]) if len(last) == 2 else None

    def __repr__(self) -> str:
        forests = self.left_degree.max(initial=0)
        return f"<Decomposition of {len(self.left_degree):,} vertices into {forests} forests>"
