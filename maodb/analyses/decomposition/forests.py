"""A decomposition as arrays, and the subgraph that each mode decomposes."""

from typing import NamedTuple

import numpy as np

from maodb.analyses.decomposition.mao import list_trees, order_vertices
from maodb.arrays import Floats, Ints, Longs
from maodb.graph.disjoint_union import DisjointUnion
from maodb.graph.topology import Adjacency, Topology
from maodb.native.adjacency import first_copies


class Ordering(NamedTuple):
    """The vertex at position p is `order[p]`; positions count from 0.

    Its left neighbours are `left[left_start[p]:left_start[p + 1]]`, ascending, each as
    `edge number << 32 | position`. The i-th is its parent in forest i.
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
        trees: Ints = list_trees(self.left_start)
        return trees

    def sparse_edges(self, k: int) -> Ints:
        """The edges of the first k forests, counted from 0 and ascending."""
        forest = np.arange(len(self.left)) - np.repeat(self.left_start[:-1], self.left_degrees())
        return np.sort(self.left[forest < k] >> 32).astype(np.int32) - 1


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
    room = 1 if capacities is None else np.minimum(capacities[topology.u], capacities[topology.v])
    kept = (rank < room)[topology.arc >> 1]
    kept_before = np.concatenate(([0], np.cumsum(kept))).astype(np.int32)
    return kept_before[topology.start], topology.neighbour[kept], topology.arc[kept]


def order_union(union: DisjointUnion, weights: Floats | None) -> Ordering:
    """Order the graphs of a union in turn, each as it would be ordered alone."""
    # A lone graph may be huge, so its topology is not kept while its ordering is stored.
    is_lone = len(union.sizes) == 1
    topology = Topology.of(int(union.sizes[0]), union.u, union.v) if is_lone else union.topology
    return Ordering.of(capped_adjacency(topology, weights))
