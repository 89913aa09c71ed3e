"""The parts of a graph that hold together under k - 1 failures: one level, or those of every k."""

from collections.abc import Hashable
from functools import cached_property
from itertools import count, pairwise
from typing import NamedTuple

import numpy as np

from maodb.analyses.components.vertex_components import Parts, components_inside
from maodb.analyses.cut_tree.tree import cut_tree_rows
from maodb.analyses.pieces import component_numbers, named_runs
from maodb.arrays import Longs
from maodb.graph.arguments import checked_count, checked_mode
from maodb.graph.disjoint_union import starts_of
from maodb.graph.topology import Topology
from maodb.graph.vertex_names import VertexNames
from maodb.native.depth_first import Forest, block_heads, search_forest
from maodb.native.ranking import Ranked, rank_graph
from maodb.packed_ids import EDGE, VERTEX
from maodb.reports import Progress, no_progress

_KINDS = {"vertex": VERTEX, "edge": EDGE}


class ComponentColumns(NamedTuple):
    """A row for each member of each component, ascending by all four columns."""

    disjoint: Longs  # VERTEX or EDGE
    k: Longs
    component: Longs  # from 1 in each level, largest first
    vertex: Longs

    @classmethod
    def of_sets(cls, disjoint: int, k: Longs, owner: Longs, vertex: Longs) -> "ComponentColumns":
        """Sort and number sets: `vertex[i]` is in set `owner[i]`, and `k` has each set's level.

        Of two sets that are equally large, the one with the least vertex comes first.
        """
        size = np.bincount(owner, minlength=len(k))
        least = np.full(len(k), np.iinfo(vertex.dtype).max, vertex.dtype)
        np.minimum.at(least, owner, vertex)
        order = np.lexsort((least, -size, k))
        k, size = k[order], size[order]
        number = np.arange(len(k)) - k.searchsorted(k) + 1
        members = np.sort(order.argsort()[owner] << 32 | vertex) & 0xFFFFFFFF
        return cls(np.full(len(vertex), disjoint), k.repeat(size), number.repeat(size), members)

    def named(self, disjoint: int, k: int, names: VertexNames) -> list[list[Hashable]]:
        own = (self.disjoint == disjoint) & (self.k == k)
        return named_runs(self.component[own], self.vertex[own], names)

    def named_levels(self, disjoint: int, names: VertexNames) -> list[list[list[Hashable]]]:
        """The components for k = 1, 2 and so on."""
        own = self.disjoint == disjoint
        keys = self.k[own] << 32 | self.component[own]
        components = named_runs(keys, self.vertex[own], names)
        number = self.component[own][np.diff(keys, prepend=0) != 0]
        bounds = [*np.flatnonzero(number == 1).tolist(), len(number)]
        return [components[first:end] for first, end in pairwise(bounds)]


def checked_level(k: object, disjoint: object) -> tuple[int, int]:
    """The `disjoint` and the `k` of the rows that are asked for."""
    return _KINDS[checked_mode(disjoint, tuple(_KINDS))], checked_count(k, "k")


def component_rows(
    topology: Topology, cut_tree: None = None, progress: Progress = no_progress
) -> Longs:
    return np.column_stack(Levels(topology).every(progress))


class Levels:
    """Finds a graph's components one level at a time, and keeps what later ones can start from."""

    def __init__(self, topology: Topology) -> None:
        self._topology = topology
        self._by_vertex: dict[int, Parts] = {}  # for k from 2 on, with ranks for members
        self._cut_tree: Longs | None = None

    def one(self, disjoint: int, k: int, progress: Progress = no_progress) -> ComponentColumns:
        owner, vertex = (self._vertex_sets if disjoint == VERTEX else self._edge_sets)(k, progress)
        return ComponentColumns.of_sets(
            disjoint, np.full(owner.max(initial=-1) + 1, k), owner, vertex
        )

    def every(self, progress: Progress = no_progress) -> ComponentColumns:
        """Both kinds, for every k."""
        by_edge = _edge_levels(self._tree(progress))
        levels = []
        for k in count(1):
            levels.append(self.one(VERTEX, k, progress))
            if not len(levels[-1].k):
                break
        return ComponentColumns._make(map(np.concatenate, zip(*levels, by_edge, strict=True)))

    @cached_property
    def _forest(self) -> Forest:
        return search_forest(self._topology.adjacency)

    @cached_property
    def _ranked(self) -> Ranked:
        return rank_graph(self._topology.adjacency)

    def _tree(self, progress: Progress) -> Longs:
        if self._cut_tree is None:
            self._cut_tree = cut_tree_rows(self._topology, progress)
        return self._cut_tree

    def _edge_sets(self, k: int, progress: Progress) -> tuple[Longs, Longs]:
        """The classes for k are the pieces of a cut tree without its edges below k.

        Up to k = 2, the depth-first forest serves as well, with its bridges at 1.
        """
        if k > 2:
            vertex, parent, value = self._tree(progress).T
            is_kept = value >= k
        else:
            forest = self._forest
            vertex, parent = forest.vertex, forest.vertex[forest.parent]
            is_kept = (forest.parent >= 0) & ((forest.low <= forest.parent) | (k == 1))
        u, v = vertex[is_kept].astype(np.int32), parent[is_kept].astype(np.int32)
        piece = component_numbers(self._topology.n, u, v)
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
            ranks, sizes = np.sort(block << 32 | self._ranked.rank[members]), np.bincount(block)
            self._by_vertex[2] = Parts(ranks & 0xFFFFFFFF, sizes, np.full(len(sizes), 2))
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


def _edge_levels(cut_tree: Longs) -> ComponentColumns:
    """The edge components of every k at once, in time that follows the number of rows.

    Each vertex has a copy for every k at which it is in a class. A copy points to its parent's if
    the tree edge between them has that value or more, and pointer jumping finds each class's top.
    """
    vertex, parent, value = cut_tree.T
    depth = np.zeros(len(vertex) + 1, np.int64)
    for ends in (vertex, parent):
        np.maximum.at(depth, ends, value)
    first_copy, level = starts_of(depth), _counting(value)
    top = np.arange(depth.sum())
    top[first_copy[vertex].repeat(value) + level] = first_copy[parent].repeat(value) + level
    while not np.array_equal(higher := top[top], top):
        top = higher
    is_top = top == np.arange(len(top))
    component, vertices = (is_top.cumsum() - 1)[top], np.arange(len(depth)).repeat(depth)
    return ComponentColumns.of_sets(EDGE, _counting(depth)[is_top] + 1, component, vertices)


def _counting(lengths: Longs) -> Longs:
    """0, 1, 2 and so on, anew for each length."""
    return np.arange(lengths.sum()) - starts_of(lengths).repeat(lengths)


def named_components(
    rows: Longs, disjoint: int, k: int, names: VertexNames
) -> list[list[Hashable]]:
    return ComponentColumns(*rows.T).named(disjoint, k, names)


def named_levels(rows: Longs, disjoint: int, names: VertexNames) -> list[list[list[Hashable]]]:
    return ComponentColumns(*rows.T).named_levels(disjoint, names)
