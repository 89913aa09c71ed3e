"""A depth-first forest with Hopcroft and Tarjan's low points, and what can be read off it.

That is its blocks, in O(n + m), and the classes of edges of which any two are a cut, in
O(m log m). Vertices are positions in the forest. A back edge is one outside the forest: it leads
from a vertex up to an ancestor.
"""

from typing import NamedTuple

import cython
import numpy as np

from maodb.arrays import Adjacency, Ints, Longs
from maodb.native.memory import check_signals, ints, view
from maodb.packed_ids import low as low_half
from maodb.packed_ids import pack

if not cython.compiled:
    from maodb.native.memory import NONE


class Forest(NamedTuple):
    """All but `position` go by position in preorder, so the subtree of p is p to p + size[p] - 1.

    Each tree is rooted at its least vertex, and the trees are in that order, unless the search was
    given other vertices to start from.
    """

    position: Ints
    vertex: Ints
    parent: Ints  # a position; -1 for a root
    edge: Ints  # the one to the parent
    size: Ints
    low: Ints  # the least position that the subtree holds, or reaches by an edge outside the tree
    whole: Ints  # the size of the tree

    def component_numbers(self) -> Longs:
        """Each vertex's component, counted from 0 in the order of the trees."""
        numbers: Longs = (self.parent < 0).cumsum()[self.position] - 1
        return numbers


def search_forest(adjacency: Adjacency, first_roots: Ints | None = None) -> Forest:
    """Search from each of `first_roots`, and then from every vertex, that is not yet reached."""
    start: cython.const[cython.int][::1] = view(adjacency[0])
    neighbour: cython.const[cython.int][::1] = view(adjacency[1])
    arc: cython.const[cython.int][::1] = view(adjacency[2])
    first: cython.const[cython.int][::1] = ints(0) if first_roots is None else view(first_roots)
    n: cython.int = len(start) - 1
    forest = Forest(*np.full((7, n), NONE, np.int32))
    position: cython.int[::1] = view(forest.position)
    vertex: cython.int[::1] = view(forest.vertex)
    parent: cython.int[::1] = view(forest.parent)
    edge: cython.int[::1] = view(forest.edge)
    size: cython.int[::1] = view(forest.size)
    low: cython.int[::1] = view(forest.low)
    whole: cython.int[::1] = view(forest.whole)
    next_slot: cython.int[::1] = ints(n)  # by position: where the search of its edges goes on
    placed: cython.int = 0
    turn: cython.Py_ssize_t
    root: cython.int
    p: cython.int
    slot: cython.int
    end: cython.int
    least: cython.int

    with cython.nogil:
        for turn in range(len(first) + n):
            root = first[turn] if turn < len(first) else turn - len(first)
            if position[root] != NONE:
                continue
            p = position[root] = low[placed] = placed
            vertex[p], next_slot[p] = root, start[root]
            placed += 1
            while p != NONE:
                slot, end, least = next_slot[p], start[vertex[p] + 1], low[p]
                while slot < end and position[neighbour[slot]] != NONE:
                    if arc[slot] >> 1 != edge[p]:
                        least = min(least, position[neighbour[slot]])
                    slot += 1
                low[p] = least
                if slot == end:
                    size[p] = placed - p
                    p = parent[p]
                    if p != NONE:
                        low[p] = min(low[p], least)
                    continue
                next_slot[p] = slot + 1
                vertex[placed], parent[placed], edge[placed] = neighbour[slot], p, arc[slot] >> 1
                p = position[neighbour[slot]] = low[placed] = placed
                next_slot[p] = start[neighbour[slot]]
                placed += 1
                if placed & 0x3FFFF == 0:
                    with cython.gil:
                        check_signals()
            for p in range(position[root], placed):
                whole[p] = placed - position[root]
    return forest


def block_heads(forest: Forest) -> Ints:
    """Name the block of each position's edge by the first position whose edge is in that block.

    A root has -1. The block's vertices are those with its name, and the parent of its head.
    """
    parent: cython.const[cython.int][::1] = view(forest.parent)
    low: cython.const[cython.int][::1] = view(forest.low)
    heads = np.full(len(parent), NONE, np.int32)
    head: cython.int[::1] = view(heads)
    p: cython.int
    for p in range(len(parent)):
        if parent[p] != NONE:
            head[p] = p if low[p] >= parent[p] else head[parent[p]]
    return heads


class BackEdges(NamedTuple):
    """Each back edge with its two ends. Those whose upper end is deepest come first."""

    edge: Longs
    upper: Ints
    lower: Ints


class EdgeClasses(NamedTuple):
    """A class is a run of equal keys, in the order in which a cycle passes from tail to head.

    Bridges are in none, and neither is a back edge that is in no cut of two.
    """

    key: Longs
    edge: Longs
    tail: Longs
    head: Longs


def back_edges(forest: Forest, u: Ints, v: Ints) -> BackEdges:
    is_back = np.ones(len(u), bool)
    is_back[forest.edge[forest.parent >= 0]] = False
    x, y = forest.position[u], forest.position[v]
    keys = pack(np.minimum(x, y).astype(np.int64), np.arange(len(u)))
    edges = low_half(np.sort(keys[is_back])[::-1])
    return BackEdges(edges, np.minimum(x, y)[edges], np.maximum(x, y)[edges])


def first_exits(forest: Forest, back: BackEdges, past_parent: cython.bint) -> Ints:
    """For each subtree, the first of the back edges that leave it, or that pass its parent too.

    Each back edge climbs from its lower end, and disjoint sets skip the subtrees that have theirs.
    """
    parent: cython.const[cython.int][::1] = view(forest.parent)
    upper: cython.const[cython.int][::1] = view(back.upper)
    lower: cython.const[cython.int][::1] = view(back.lower)
    exits = np.full(len(parent), NONE, np.int32)
    first: cython.int[::1] = view(exits)
    open_above: cython.int[::1] = view(np.arange(len(parent), dtype=np.int32))
    i: cython.int
    for i in range(len(upper)):
        p: cython.int = lower[i]
        while True:
            while open_above[p] != p:
                open_above[p] = open_above[open_above[p]]
                p = open_above[p]
            if (parent[p] if past_parent else p) <= upper[i]:
                break
            first[p], open_above[p] = i, parent[p]
    return exits


def edge_classes(forest: Forest, back: BackEdges) -> EdgeClasses:
    """Two tree edges are a cut if the same back edges pass over both.

    Those are the same if they are equally many and the first of them is the same. A back edge that
    passes over some tree edges alone belongs to their class.
    """
    bins = len(forest.parent) + 1
    exits = first_exits(forest, back, False)
    below = np.flatnonzero(exits != NONE)
    starting, ending = (np.bincount(end + 1, minlength=bins) for end in (back.lower, back.upper))
    balance = (starting - ending).cumsum()
    passing = balance[below + forest.size[below]] - balance[below]
    is_lone = np.zeros(len(back.edge), bool)
    is_lone[exits[below[passing == 1]]] = True
    lone = np.flatnonzero(is_lone)
    columns = np.concatenate(
        [
            [pack(passing, exits[below]), forest.edge[below], forest.parent[below], below],
            [pack(1, lone), back.edge[lone], back.lower[lone], back.upper[lone]],
        ],
        axis=1,
    )
    return EdgeClasses._make(columns.take(columns[0].argsort(kind="stable"), axis=1))
