"""A depth-first forest with Hopcroft and Tarjan's low points, and its blocks, in O(n + m)."""

from typing import Any, NamedTuple

import cython
import numpy as np

from maodb.native.memory import check_signals, ints, view

NONE = cython.declare(cython.int, -1)


class Forest(NamedTuple):
    """All but `position` go by position in preorder, so the subtree of p is p to p + size[p] - 1.

    Each tree is rooted at its least vertex, and the trees are in that order, unless the search was
    given another vertex to start from.
    """

    position: Any
    vertex: Any
    parent: Any  # a position; -1 for a root
    edge: Any  # the one to the parent
    size: Any
    low: Any  # the least position that the subtree holds, or reaches by an edge outside the tree
    whole: Any  # the size of the tree


def search_forest(adjacency: Any, first_root: cython.int = 0) -> Forest:
    start: cython.const[cython.int][::1] = view(adjacency[0])
    neighbour: cython.const[cython.int][::1] = view(adjacency[1])
    arc: cython.const[cython.int][::1] = view(adjacency[2])
    n: cython.int = len(start) - 1
    forest = Forest(*np.full((7, n), NONE, np.int32))
    position: cython.int[::1] = view(forest.position)
    vertex: cython.int[::1] = view(forest.vertex)
    parent: cython.int[::1] = view(forest.parent)
    edge: cython.int[::1] = view(forest.edge)
    size: cython.int[::1] = view(forest.size)
    low: cython.int[::1] = view(forest.low)
    whole: cython.int[::1] = view(forest.whole)
    next_slot: cython.int[::1] = ints(n)
    placed: cython.int = 0
    turn: cython.int
    p: cython.int
    slot: cython.int
    end: cython.int
    least: cython.int

    for turn in range(n):
        root: cython.int = first_root + turn - (n if first_root + turn >= n else 0)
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
            if placed & 0xFFFF == 0:
                check_signals()
        for p in range(position[root], placed):
            whole[p] = placed - position[root]
    return forest


def block_heads(forest: Any) -> Any:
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
