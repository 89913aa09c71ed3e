"""The parts of a graph that hold together under k - 1 failures: one level, or those of every k."""

from functools import cached_property
from itertools import count, pairwise
from typing import Any

import numpy as np

from maodb.analyses.components.vertex_components import Parts, components_inside
from maodb.analyses.cut_tree.tree import cut_tree_rows
from maodb.analyses.result_rows import ResultRows, named_runs
from maodb.arrays import Longs
from maodb.graph.arguments import checked_count, checked_mode
from maodb.graph.disjoint_union import numbered, starts_of
from maodb.graph.topology import Topology
from maodb.graph.vertex_names import VertexNames
from maodb.native.adjacency import Ranked, build_adjacency, rank_graph
from maodb.native.depth_first import Forest, block_heads, search_forest
from maodb.packed_ids import EDGE, VERTEX, low, pack
from maodb.reports import Progress, no_progress

_KINDS = {"vertex": VERTEX, "edge": EDGE}


def checked_level(k: object, disjoint: object) -> tuple[int, int]:
    """The `disjoint` and the `k` of the rows that are asked for."""
    return _KINDS[checked_mode(disjoint, tuple(_KINDS))], checked_count(k, "k")


def named_components(
    rows: ResultRows, disjoint: int, k: int, names: VertexNames
) -> list[list[Any]]:
    own = (rows["disjoint"] == disjoint) & (rows["k"] == k)
    return named_runs(rows["component"][own], rows["vertex"][own], names)


def named_levels(rows: ResultRows, disjoint: int, names: VertexNames) -> list[list[list[Any]]]:
    """The components for k = 1, 2 and so on."""
    rows = rows.take(rows["disjoint"] == disjoint)
    keys = pack(rows["k"].astype(np.int64), rows["component"])
    components = named_runs(keys, rows["vertex"], names)
    number = rows["component"][np.diff(keys, prepend=0) != 0]
    bounds = [*np.flatnonzero(number == 1).tolist(), len(number)]
    return [components[first:end] for first, end in pairwise(bounds)]


class Levels:
    """Finds a graph's components one level at a time, and keeps what later ones can start from.

    Results have the columns of the table of components.
    """

    def __init__(self, topology: Topology) -> None:
        self._topology = topology
        self._by_vertex: dict[int, Parts] = {}  # for k from 2 on, with ranks for members
        self._cut_tree: ResultRows | None = None

    def one(self, disjoint: int, k: int, progress: Progress = no_progress) -> ResultRows:
        owner, vertex = (self._vertex_sets if disjoint == VERTEX else self._edge_sets)(k, progress)
        return _as_rows(disjoint, np.full(owner.max(initial=-1) + 1, k), owner, vertex)

    def every(self, progress: Progress = no_progress) -> ResultRows:
        """Both kinds, for every k."""
        by_edge = _edge_levels(self._tree(progress))
        levels = []
        for k in count(1):
            levels.append(self.one(VERTEX, k, progress))
            if not len(levels[-1]):
                break
        return ResultRows.concat([*levels, by_edge]).take(slice(None))

    @cached_property
    def _forest(self) -> Forest:
        return search_forest(self._topology.adjacency)

    @cached_property
    def _ranked(self) -> Ranked:
        return rank_graph(self._topology.adjacency)

    def _tree(self, progress: Progress) -> ResultRows:
        if self._cut_tree is None:
            self._cut_tree = cut_tree_rows(self._topology, progress)
        return self._cut_tree

    def _edge_sets(self, k: int, progress: Progress) -> tuple[Longs, Longs]:
        """The classes for k are the pieces of a cut tree without its edges below k.

        Up to k = 2, the depth-first forest serves as well, with its bridges at 1.
        """
        if k > 2:
            tree = self._tree(progress)
            vertex, parent, is_kept = tree["vertex"], tree["parent"], tree["value"] >= k
        else:
            forest = self._forest
            vertex, parent = forest.vertex, forest.vertex[forest.parent]
            is_kept = (forest.parent >= 0) & ((forest.low <= forest.parent) | (k == 1))
        u, v = vertex[is_kept].astype(np.int32), parent[is_kept].astype(np.int32)
        piece = search_forest(build_adjacency(self._topology.n, u, v)).component_numbers()
        is_class = np.bincount(piece) > 1
        members = np.flatnonzero(is_class[piece])
        return (is_class.cumsum() - 1)[piece[members]], members

    def _vertex_sets(self, k: int, progress: Progress) -> tuple[Longs, Longs]:
        """Each member's component, and the members."""
        if k == 1:
            is_joined = self._forest.whole > 1
            is_root = self._forest.parent[is_joined] < 0
            return is_root.cumsum() - 1, self._forest.vertex[is_joined].astype(np.int64)
        if k == 2:
            return _blocks(self._forest)
        if not self._by_vertex:
            block, members = _blocks(self._forest)
            ranks, sizes = np.sort(pack(block, self._ranked.rank[members])), np.bincount(block)
            self._by_vertex[2] = Parts(low(ranks), sizes, np.full(len(sizes), 2))
        if k not in self._by_vertex:
            outer = self._by_vertex[max(known for known in list(self._by_vertex) if known < k)]
            n = self._topology.n

            def report() -> None:
                """A vertex counts as done once it is in no component."""
                progress("component-vertices", max(0, n - len(outer.members)), n)

            self._by_vertex[k] = components_inside(self._ranked, outer, k, report)
        parts = self._by_vertex[k]
        vertices = self._ranked.vertex[parts.members].astype(np.int64)
        return np.arange(len(parts.sizes)).repeat(parts.sizes), vertices


def _blocks(forest: Forest) -> tuple[Longs, Longs]:
    """The blocks of three or more vertices: each member's block, and the members."""
    head = block_heads(forest)
    is_large = np.bincount(head + 1, minlength=len(head) + 1)[1:] > 1  # by the block's head
    heads, below = np.flatnonzero(is_large), np.flatnonzero(is_large[head] & (head >= 0))
    block = (is_large.cumsum() - 1)[np.append(head[below], heads)]
    return block, forest.vertex[np.append(below, forest.parent[heads])].astype(np.int64)


def _edge_levels(cut_tree: ResultRows) -> ResultRows:
    """The edge components of every k at once, in time that follows the number of rows.

    Each vertex has a copy for every k at which it is in a class. A copy points to its parent's if
    the tree edge between them has that value or more, and pointer jumping finds each class's top.
    """
    vertex, parent, value = cut_tree["vertex"], cut_tree["parent"], cut_tree["value"]
    depth = np.zeros(len(vertex) + 1, np.int64)
    for ends in (vertex, parent):
        np.maximum.at(depth, ends, value)
    first_copy, level = starts_of(depth), numbered(value)
    top = np.arange(depth.sum())
    top[first_copy[vertex].repeat(value) + level] = first_copy[parent].repeat(value) + level
    while not np.array_equal(higher := top[top], top):
        top = higher
    is_top = top == np.arange(len(top))
    component, vertices = (is_top.cumsum() - 1)[top], np.arange(len(depth)).repeat(depth)
    return _as_rows(EDGE, numbered(depth)[is_top] + 1, component, vertices)


def _as_rows(disjoint: int, k: Longs, owner: Longs, vertex: Longs) -> ResultRows:
    """Sort and number some sets: `vertex[i]` is in the set `owner[i]`, whose level is in `k`.

    Of two sets that are equally large, the one with the least vertex comes first.
    """
    size = np.bincount(owner, minlength=len(k))
    least = np.full(len(k), np.iinfo(vertex.dtype).max, vertex.dtype)
    np.minimum.at(least, owner, vertex)
    order = np.lexsort((least, -size, k))
    k, size = k[order], size[order]
    return ResultRows.alone(
        disjoint=np.full(len(vertex), disjoint, np.int32),
        k=k.astype(np.int32).repeat(size),
        component=(np.arange(len(k)) - k.searchsorted(k) + 1).astype(np.int32).repeat(size),
        vertex=low(np.sort(pack(order.argsort()[owner], vertex))).astype(np.int32),
    )
