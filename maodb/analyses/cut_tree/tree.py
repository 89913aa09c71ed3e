"""The number of edge-disjoint paths, or the maximum flow, of every pair, as a tree."""

from collections.abc import Hashable, Iterable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from maodb.analyses.cut_tree.gusfield import grow_cut_tree, merge_tree
from maodb.analyses.result_rows import ResultRows
from maodb.arrays import Floats, Ints, Longs
from maodb.errors import InputError
from maodb.graph.arguments import flat_pairs, same_ends
from maodb.graph.decimals import figures
from maodb.graph.topology import Topology
from maodb.graph.vertex_names import ListedNames, VertexNames
from maodb.native.adjacency import build_adjacency, rank_graph
from maodb.native.depth_first import back_edges, edge_classes, search_forest
from maodb.reports import Progress, no_progress

_Pairs = Iterable[Sequence[Hashable]] | Ints | Longs


def cut_tree_rows(
    topology: Topology, progress: Progress = no_progress, capacities: Longs | None = None
) -> ResultRows:
    """The columns `vertex`, `parent` and `value`, for each vertex in turn but the root, 0.

    Without `capacities` each edge counts 1. Those at any one vertex must add up to less than 2⁶².
    """
    n = topology.n
    if capacities is not None and not (carries := capacities > 0).all():
        topology = Topology.of(n, topology.u[carries], topology.v[carries])
        capacities = capacities[carries]
    (u, v), capacities, small_cuts = _split_at_small_cuts(topology, capacities)
    adjacency = build_adjacency(n, u, v)
    ranked = rank_graph(adjacency, capacities)
    part = search_forest(adjacency).component_numbers()[ranked.vertex]
    first_rank = np.full(n, n)
    np.minimum.at(first_rank, part, np.arange(n))
    parent, value = grow_cut_tree(
        ranked, first_rank[part], lambda s: progress("tree-vertices", s, n)
    )

    inner = np.flatnonzero(parent >= 0)
    larger_cuts = np.array([ranked.vertex[inner], ranked.vertex[parent[inner]], value[inner]])
    tails, heads, values = np.concatenate([*small_cuts, larger_cuts], axis=1, dtype=np.int64)
    tree = search_forest(build_adjacency(n, tails.astype(np.int32), heads.astype(np.int32)))
    at = tree.position[1:]
    parents = tree.vertex[tree.parent[at]].astype(np.int64)
    return ResultRows.alone(vertex=np.arange(1, n), parent=parents, value=values[tree.edge[at]])


def _split_at_small_cuts(
    topology: Topology, capacities: Longs | None
) -> tuple[Ints, Longs | None, list[list[Ints | Longs]]]:
    """The edges that are left, their capacities, and the tree's edges for cuts of up to two edges.

    A flow would have to cross the graph for each such cut. A class of cuts of two is a ring of
    parts. Each part gets an edge that stands for the way round, and the ring less one edge goes
    into the tree. With capacities such a cut need not be minimum, so only bridges are split off.
    """
    u, v = topology.u, topology.v
    forest = search_forest(topology.adjacency)
    apart = forest.vertex[forest.parent < 0][1:]
    bridges = forest.edge[(forest.low > forest.parent) & (forest.parent >= 0)]
    across = np.ones_like(bridges) if capacities is None else capacities[bridges]
    cuts: list[list[Ints | Longs]] = [[apart, np.zeros_like(apart), np.zeros_like(apart)]]
    cuts.append([u[bridges], v[bridges], across])
    is_kept = np.ones(topology.m, bool)
    is_kept[bridges] = False
    if capacities is not None:
        return np.array([u[is_kept], v[is_kept]]), capacities[is_kept], cuts

    classes = edge_classes(forest, back_edges(forest, u, v))
    is_last = np.diff(classes.key, append=-1) != 0
    following = np.arange(1, len(is_last) + 1)
    following[is_last] = np.flatnonzero(np.roll(is_last, 1))
    ways_round = forest.vertex[np.array([classes.head, classes.tail[following]])]
    is_kept[classes.edge] = False
    kept = [u[is_kept], v[is_kept]]
    left = np.concatenate([kept, ways_round[:, ways_round[0] != ways_round[1]]], axis=1)
    rings = classes.edge[~is_last]
    cuts.append([u[rings], v[rings], np.full(len(rings), 2)])
    return np.ascontiguousarray(left), None, cuts


class CutTree:
    """A Gomory-Hu tree of a graph. `Graph.cut_tree` makes one.

    The least value on the tree path between two vertices is their number of edge-disjoint paths,
    or with capacities their maximum flow. Taking out that tree edge splits the vertices as a
    minimum cut does. `notes` says what qualifies the capacities.
    """

    def __init__(
        self, rows: ResultRows, names: VertexNames, places: int = 0, notes: Sequence[str] = ()
    ) -> None:
        self._rows, self._names = _checked_rows(rows), names
        self._places, self.notes = places, list(notes)
        if not isinstance(names, VertexNames):
            raise InputError("a CutTree needs a graph's vertices; get one from graph.cut_tree()")

    @cached_property
    def edges(self) -> list[tuple[Any, Any, float]]:
        """(vertex, parent, value) for each vertex but the root. Value 0 joins two components."""
        vertices, parents = self._rows["vertex"].tolist(), self._rows["parent"].tolist()
        values = figures(self._rows["value"], self._places)
        named = self._names.at(range(self._size))
        return [(named[x], named[y], v) for x, y, v in zip(vertices, parents, values, strict=True)]

    def value(self, s: Hashable, t: Hashable) -> float:
        """The number of edge-disjoint paths, or the maximum flow, between `s` and `t`.

        Raises NotFoundError for an unknown vertex, and InputError if the two are the same.

        >>> from maodb import Graph
        >>> Graph.from_edges([("a", "b"), ("a", "b"), ("b", "c")]).cut_tree().value("a", "b")
        2
        """
        return figures(self._least_between([(s, t)]), self._places)[0]

    def values(self, pairs: _Pairs) -> Longs | Floats:
        """An array with the `value` of each of `pairs`, a list of pairs or an (m, 2) array.

        >>> from maodb import Graph
        >>> tree = Graph.from_edges([("a", "b"), ("a", "b"), ("b", "c")]).cut_tree()
        >>> tree.values([("a", "b"), ("a", "c")]).tolist()
        [2, 1]
        """
        least = self._least_between(pairs)
        return np.array(figures(least, self._places), float) if self._places else least

    def __repr__(self) -> str:
        return f"<CutTree with {len(self._rows):,} edges>"

    def __reduce__(self) -> tuple[object, ...]:
        """A stored graph's names are in its database, which a copy must do without."""
        numbers = range(self._size)
        names = ListedNames(self._names.at(numbers), self._names.labels_at(numbers))
        return CutTree, (self._rows, names, self._places, self.notes)

    @property
    def _size(self) -> int:
        return len(self._rows) + 1 if len(self._rows) else 0

    @cached_property
    def _merges(self) -> tuple[Longs, Longs, Longs]:
        falling = self._rows.take((-self._rows["value"]).argsort())
        return merge_tree(falling["vertex"], falling["parent"], falling["value"])

    def _pairs_by_value(self) -> dict[float, int]:
        """How many pairs have each value, ascending."""
        _, joined_at, joined = self._merges
        values, which = np.unique(joined_at, return_inverse=True)
        pairs = np.zeros(len(values), np.int64)
        np.add.at(pairs, which, joined)
        return dict(zip(figures(values[1:], self._places), pairs[1:].tolist(), strict=True))

    def _least_between(self, pairs: _Pairs) -> Longs:
        """Climb the merges from both ends, always the one that gave way at the higher value."""
        ends = self._names.indices(flat_pairs(pairs, "pairs"))
        x, y = ends[0::2], ends[1::2]
        if (x == y).any():
            raise same_ends(self._names.at([int(x[(x == y).argmax()])])[0])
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


def _checked_rows(given: object) -> ResultRows:
    """The kernels trust their input, and anyone may call the constructor."""
    if isinstance(given, ResultRows):
        columns = {name: given[name].astype(np.int64) for name in ("vertex", "parent", "value")}
        n, ends = len(given) + 1, np.array([columns["vertex"], columns["parent"]])
        if ((ends >= 0) & (ends < n)).all() and (columns["value"] >= 0).all():
            forest = search_forest(build_adjacency(n, *ends.astype(np.int32)))
            if forest.size[0] == n:
                return ResultRows.alone(**columns)
    raise InputError("these rows are not a cut tree; get one from graph.cut_tree()")
