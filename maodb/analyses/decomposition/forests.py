"""A MAO with its forest decomposition: as arrays for the queries, and by name for users.

mao.py has the method, and the paper whose terms these are.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from maodb.analyses.decomposition.mao import list_trees, order_vertices
from maodb.arrays import Adjacency, Floats, Ints, Longs
from maodb.graph.disjoint_union import DisjointUnion
from maodb.graph.topology import Topology
from maodb.graph.vertex_names import VertexNames
from maodb.native.adjacency import first_copies
from maodb.packed_ids import edge_of, vertex_of


class Ordering(NamedTuple):
    """The vertex at position p is `order[p]`; positions count from 0.

    Its left neighbours are `left[left_start[p]:left_start[p + 1]]`, ascending. Each packs the
    number of the left-edge, from 1, with the neighbour's position. The i-th is the paper's left_i,
    the parent in the forest F_i.
    """

    order: Ints
    position: Ints
    left_start: Ints
    left: Longs

    @classmethod
    def of(cls, adjacency: Adjacency) -> "Ordering":
        return cls(*order_vertices(adjacency))

    def left_degrees(self) -> Ints:
        return self.left_start[1:] - self.left_start[:-1]

    def trees(self) -> Ints:
        """A row (forest, first position, last position) for each tree that has an edge."""
        return list_trees(self.left_start)

    def sparse_edges(self, k: int) -> Ints:
        """The edges of the first k forests, counted from 0 and ascending."""
        forest = np.arange(len(self.left)) - np.repeat(self.left_start[:-1], self.left_degrees())
        return np.sort(edge_of(self.left[forest < k])).astype(np.int32) - 1


def capped_adjacency(
    topology: Topology, weights: Floats | None, capacities: Ints | None = None
) -> Adjacency:
    """Keep no more copies of an edge than its smaller end can carry: the lightest ones."""
    if topology.is_simple:
        return topology.adjacency
    group = first_copies(topology.n, topology.u, topology.v)
    by_group = np.lexsort((group,) if weights is None else (weights, group))
    rank = np.empty(topology.m, np.int64)
    rank[by_group] = np.arange(topology.m) - np.searchsorted(group[by_group], group[by_group])
    most = 1 if capacities is None else np.minimum(capacities[topology.u], capacities[topology.v])
    kept = (rank < most)[topology.arc >> 1]
    kept_before = np.concatenate(([0], np.cumsum(kept))).astype(np.int32)
    return kept_before[topology.start], topology.neighbour[kept], topology.arc[kept]


def order_union(union: DisjointUnion, weights: Floats | None) -> Ordering:
    """Order the graphs of a union in turn, each as it would be ordered alone."""
    # A lone graph may be huge, so its topology is not kept while its ordering is stored.
    is_lone = len(union.sizes) == 1
    topology = Topology.of(int(union.sizes[0]), union.u, union.v) if is_lone else union.topology
    return Ordering.of(capped_adjacency(topology, weights))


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
    """A maximal adjacency ordering with its forests. Parallel edges count as one."""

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
