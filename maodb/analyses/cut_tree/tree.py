"""The number of edge-disjoint paths of every pair, as a tree."""

from functools import cached_property
from typing import Any

import numpy as np

from maodb.analyses.cut_tree.gusfield import grow_cut_tree, merge_tree
from maodb.analyses.pieces import component_numbers
from maodb.arrays import Ints, Longs
from maodb.errors import InputError
from maodb.graph.arguments import flat_pairs, same_ends
from maodb.graph.topology import Topology
from maodb.graph.vertex_names import ListedNames, VertexNames
from maodb.native.adjacency import build_adjacency
from maodb.native.depth_first import search_forest
from maodb.native.edge_classes import back_edges, edge_classes
from maodb.native.ranking import rank_graph
from maodb.reports import Progress, no_progress


def cut_tree_rows(topology: Topology, progress: Progress = no_progress) -> Longs:
    """A row (vertex, parent, value) for each vertex in turn but 0, which is the root."""
    n = topology.n
    (u, v), small_cuts = _split_at_small_cuts(topology)
    ranked = rank_graph(build_adjacency(n, u, v))
    part = component_numbers(n, u, v)[ranked.vertex]
    first_rank = np.full(n, n)
    np.minimum.at(first_rank, part, np.arange(n))
    parent, value = grow_cut_tree(
        ranked, first_rank[part], lambda s: progress("tree-vertices", s, n)
    )

    inner = np.flatnonzero(parent >= 0)
    larger_cuts = [ranked.vertex[inner], ranked.vertex[parent[inner]], value[inner]]
    tails, heads, values = np.concatenate([*small_cuts, larger_cuts], axis=1, dtype=np.int32)
    tree = search_forest(build_adjacency(n, tails, heads))
    at = tree.position[1:]
    columns = [np.arange(1, n), tree.vertex[tree.parent[at]], values[tree.edge[at]]]
    return np.stack(columns, axis=1, dtype=np.int64)


def _split_at_small_cuts(topology: Topology) -> tuple[Ints, list[list[Any]]]:
    """The edges that are left, and the tree's edges of value 0, 1 and 2, with those values.

    A flow would have to cross the graph for each such cut. A class of cuts of two is a ring of
    parts. Each part gets an edge that stands for the way round, and the ring less one edge goes
    into the tree.
    """
    forest = search_forest(topology.adjacency)
    apart = forest.vertex[forest.parent < 0][1:]
    bridges = forest.edge[(forest.low > forest.parent) & (forest.parent >= 0)]
    classes = edge_classes(forest, back_edges(forest, topology.u, topology.v))
    is_last = np.diff(classes.key, append=-1) != 0
    following = np.arange(1, len(is_last) + 1)
    following[is_last] = np.flatnonzero(np.roll(is_last, 1))
    ways_round = forest.vertex[np.array([classes.head, classes.tail[following]])]
    is_kept = np.ones(topology.m, bool)
    is_kept[bridges] = is_kept[classes.edge] = False
    kept = [topology.u[is_kept], topology.v[is_kept]]
    left = np.concatenate([kept, ways_round[:, ways_round[0] != ways_round[1]]], axis=1)
    return np.ascontiguousarray(left), [
        [apart, np.zeros_like(apart), np.zeros_like(apart)],
        *(
            [topology.u[edges], topology.v[edges], np.full(len(edges), value)]
            for value, edges in ((1, bridges), (2, classes.edge[~is_last]))
        ),
    ]


class CutTree:
    """A Gomory-Hu tree of a graph in which every edge counts 1. `Graph.cut_tree` makes one.

    The least value on the tree path between two vertices is their number of edge-disjoint paths,
    and taking out that tree edge splits the vertices as a minimum cut does.
    """

    def __init__(self, rows: Longs, names: VertexNames) -> None:
        self._rows, self._names = _checked_rows(rows), names
        if not isinstance(names, VertexNames):
            raise InputError("a CutTree needs a graph's vertices; get one from graph.cut_tree()")

    @cached_property
    def edges(self) -> list[tuple[Any, Any, int]]:
        """(vertex, parent, value) for each vertex but the root. Value 0 joins two components."""
        vertices, parents, values = self._rows.T.tolist()
        named = self._names.at(range(self._size))
        return [(named[x], named[y], v) for x, y, v in zip(vertices, parents, values, strict=True)]

    def value(self, s: Any, t: Any) -> int:
        """The number of edge-disjoint paths between the vertices `s` and `t`.

        Raises NotFoundError for an unknown vertex, and InputError if the two are the same.

        >>> from maodb import Graph
        >>> Graph.from_edges([("a", "b"), ("a", "b"), ("b", "c")]).cut_tree().value("a", "b")
        2
        """
        return int(self.values([(s, t)])[0])

    def values(self, pairs: Any) -> Longs:
        """An array with the `value` of each of `pairs`, a list of pairs or an (m, 2) array.

        >>> from maodb import Graph
        >>> tree = Graph.from_edges([("a", "b"), ("a", "b"), ("b", "c")]).cut_tree()
        >>> tree.values([("a", "b"), ("a", "c")]).tolist()
        [2, 1]
        """
        ends = self._names.indices(flat_pairs(pairs, "pairs"))
        x, y = ends[0::2], ends[1::2]
        if (x == y).any():
            raise same_ends(self._names.at([int(x[(x == y).argmax()])])[0])
        return self._least_between(x, y)

    def __repr__(self) -> str:
        return f"<CutTree with {len(self._rows):,} edges>"

    def __reduce__(self) -> tuple[Any, ...]:
        """A stored graph's names are in its database, which a copy must do without."""
        numbers = range(self._size)
        names = ListedNames(self._names.at(numbers), self._names.labels_at(numbers))
        return CutTree, (self._rows, names)

    @property
    def _size(self) -> int:
        return len(self._rows) + 1 if len(self._rows) else 0

    @cached_property
    def _merges(self) -> tuple[Longs, Longs, Longs]:
        falling = self._rows[(-self._rows[:, 2]).argsort()]
        return merge_tree(*falling.T.copy())

    def _pairs_by_value(self) -> dict[int, int]:
        """How many pairs have each number of paths, ascending."""
        _, joined_at, joined = self._merges
        values, which = np.unique(joined_at, return_inverse=True)
        pairs = np.zeros(len(values), np.int64)
        np.add.at(pairs, which, joined)
        return dict(zip(values[1:].tolist(), pairs[1:].tolist(), strict=True))

    def _least_between(self, x: Ints, y: Ints) -> Longs:
        leader, joined_at, _ = self._merges
        least = np.empty(len(x), np.int64)
        apart = np.arange(len(x))
        while len(apart):
            at_x, at_y = joined_at[x], joined_at[y]
            least[apart] = np.maximum(at_x, at_y)
            x, y = np.where(at_x >= at_y, leader[x], x), np.where(at_x >= at_y, y, leader[y])
            still = np.flatnonzero(x != y)
            x, y, apart = x[still], y[still], apart[still]
        return least


def _checked_rows(given: Any) -> Longs:
    """The kernels trust their input, and anyone may call the constructor."""
    if isinstance(given, np.ndarray) and given.dtype.kind == "i" and given.shape[1:] == (3,):
        rows, n = given.astype(np.int64), len(given) + 1
        if (rows >= 0).all() and (rows[:, :2] < n).all():
            u, v = rows[:, :2].T.astype(np.int32, order="C")
            if not component_numbers(n, u, v).any():
                return rows
    raise InputError("these rows are not a cut tree; get one from graph.cut_tree()")
