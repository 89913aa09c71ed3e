"""Checks an ordering, its forests and their roots against the edges."""

from typing import NamedTuple

import numpy as np

from maodb.arrays import Ints, Longs
from maodb.proof.graph import CheckedGraph, CheckedUnion, FlawError, require


class CheckedOrdering(NamedTuple):
    """What follows from a sound ordering. Positions count from 0."""

    order: Ints
    position: Ints
    left_degree: Ints
    left_edges: Longs
    left_neighbours: Ints  # as positions
    trees: Longs  # rows of (forest, first position, last position), sorted


class CheckedOrderings(NamedTuple):
    """The same for graphs side by side, each in its own numbering."""

    order: Ints
    position: Ints
    left_degree: Ints
    left_edges: Longs
    left_neighbours: Ints
    trees: Longs  # rows of (graph, forest, first position, last position), sorted
    vertex_bounds: Longs
    left_bounds: Longs

    def of(self, graph: int) -> CheckedOrdering:
        own = slice(*self.vertex_bounds[graph : graph + 2])
        left = slice(*self.left_bounds[graph : graph + 2])
        trees = slice(*np.searchsorted(self.trees[:, 0], [graph, graph + 1]))
        by_vertex = self.order[own], self.position[own], self.left_degree[own]
        by_edge = self.left_edges[left], self.left_neighbours[left]
        return CheckedOrdering(*by_vertex, *by_edge, self.trees[trees, 1:])


def check_orderings(
    graphs: CheckedUnion, order: Ints, left_degree: Ints, left_edges: Longs
) -> CheckedOrderings:
    """The graphs' orderings in vertex mode, end to end, are one ordering of their union."""
    bounds, sizes = graphs.vertex_bounds, np.diff(graphs.vertex_bounds)
    is_own = len(order) == bounds[-1] and ((order >= 0) & (order < sizes.repeat(sizes))).all()
    require(is_own, "the ordering does not hold each vertex once")
    _check_left_degrees(graphs.union, left_degree, left_edges)
    left_bounds = np.concatenate(([0], np.cumsum(left_degree)))[bounds]
    lefts, firsts = np.diff(left_bounds), bounds[:-1].astype(np.int32)
    exist = (left_edges >= 1) & (left_edges <= np.diff(graphs.edge_bounds).repeat(lefts))
    require(exist.all(), "a forest holds an edge that does not exist")

    shift, edges = firsts.repeat(sizes), left_edges + graphs.edge_bounds[:-1].repeat(lefts)
    union = check_ordering(graphs.union, "vertex", order + shift, left_degree, edges)
    owner = np.arange(len(sizes)).repeat(sizes)[union.trees[:, 1]]
    trees = np.column_stack((owner, union.trees[:, 0], union.trees[:, 1:] - firsts[owner, None]))
    by_vertex = order, union.position - shift, left_degree
    by_edge = left_edges, union.left_neighbours - firsts.repeat(lefts)
    by_graph = trees[np.argsort(owner, kind="stable")]
    return CheckedOrderings(*by_vertex, *by_edge, by_graph, bounds, left_bounds)


def check_ordering(
    graph: CheckedGraph, mode: str, order: Ints, left_degree: Ints, left_edges: Longs
) -> CheckedOrdering:
    """`left_edges` lists edge numbers by position and then by forest. Raises FlawError."""
    places = np.arange(graph.n, dtype=np.int32)
    require(np.array_equal(np.sort(order), places), "the ordering does not hold each vertex once")
    _check_left_degrees(graph, left_degree, left_edges)
    position = np.empty(graph.n, np.int32)
    position[order] = places
    _check_edge_set(graph, mode, left_edges)

    owner = np.repeat(places, left_degree)
    x, y = position[graph.u[left_edges - 1]], position[graph.v[left_edges - 1]]
    require((np.maximum(x, y) == owner).all(), "a forest edge does not lead left from its vertex")
    parent = np.minimum(x, y)
    forest = np.arange(len(owner)) - (np.cumsum(left_degree) - left_degree)[owner]
    descends = (forest[1:] > 0) & (parent[1:] < parent[:-1])
    require(not descends.any(), "a vertex's forest edges are not in the order of their parents")

    # Forest i's trees are the runs of positions that have an i-th left neighbour, each with the
    # position before it. The ordering is maximal exactly when no edge leaves its tree: otherwise
    # its vertex had i neighbours placed while the root, which had fewer, was chosen.
    narrow = forest.astype(np.min_scalar_type(left_degree.max(initial=0)))  # for a radix sort
    by_forest = np.argsort(narrow, kind="stable")
    forest, owner = forest[by_forest], owner[by_forest]
    is_first = np.ones(len(owner) + 1, bool)
    is_first[1:-1] = (forest[1:] != forest[:-1]) | (owner[1:] != owner[:-1] + 1)
    bounds = np.flatnonzero(is_first)
    roots = owner[bounds[:-1]] - 1
    escapes = parent[by_forest] < np.repeat(roots, bounds[1:] - bounds[:-1])
    if escapes.any():
        late = owner[escapes][0] + 1
        raise FlawError(f"the ordering is not maximal: position {late} should have come earlier")
    trees = np.column_stack((forest[bounds[:-1]] + 1, roots, owner[bounds[1:] - 1]))
    return CheckedOrdering(order, position, left_degree, left_edges, parent, trees)


def _check_left_degrees(graph: CheckedGraph, left_degree: Ints, left_edges: Longs) -> None:
    require(
        len(left_degree) == graph.n and left_degree.sum() == len(left_edges),
        "the left-degrees do not match the forest edges",
    )
    require(left_degree.min(initial=0) >= 0, "a left-degree is negative")


def _check_edge_set(graph: CheckedGraph, mode: str, edges: Longs) -> None:
    """The forests hold as many copies of each edge as the mode lets paths use."""
    ascending = np.sort(edges)
    in_range = not len(edges) or (ascending[0] >= 1 and ascending[-1] <= len(graph.u))
    require(in_range, "a forest holds an edge that does not exist")
    require((ascending[1:] != ascending[:-1]).all(), "an edge is in the forests twice")
    expected = graph.sorted_keys if mode == "edge" else graph.distinct_keys
    if mode == "mixed" and graph.capacities is not None:
        keys, copies = np.unique(graph.sorted_keys, return_counts=True)
        room = np.minimum(*(graph.capacities[end] for end in np.divmod(keys, graph.n)))
        expected = np.repeat(keys, np.minimum(copies, room))
    require(
        len(edges) == len(expected)
        and (len(edges) == len(graph.u) or (np.sort(graph.pair_keys[edges - 1]) == expected).all()),
        "the forests do not hold exactly the graph's edges",
    )
