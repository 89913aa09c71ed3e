"""The classes of edges in which any two are a cut, read off a depth-first forest.

Vertices are positions in the forest. A back edge is one outside the forest: it leads from a vertex
up to an ancestor.
"""

from typing import Any, NamedTuple

import cython
import numpy as np

from maodb.native.memory import view

NONE = cython.declare(cython.int, -1)


class BackEdges(NamedTuple):
    """Those that end deepest come first."""

    edge: Any
    upper: Any
    lower: Any


class EdgeClasses(NamedTuple):
    """A class is a run of equal keys, in the order in which a cycle passes from tail to head.

    Bridges are in none, and neither is a back edge that is in no cut of two.
    """

    key: Any
    edge: Any
    tail: Any
    head: Any


def back_edges(forest: Any, u: Any, v: Any) -> BackEdges:
    is_back = np.ones(len(u), bool)
    is_back[forest.edge[forest.parent >= 0]] = False
    x, y = forest.position[u], forest.position[v]
    keys = np.minimum(x, y).astype(np.int64) << 32 | np.arange(len(u))
    edges = np.sort(keys[is_back])[::-1] & 0xFFFFFFFF
    return BackEdges(edges, np.minimum(x, y)[edges], np.maximum(x, y)[edges])


def first_exits(forest: Any, back: Any, past_parent: cython.bint) -> Any:
    """For each subtree, the first of the back edges that leave it, or that pass its parent too."""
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


def edge_classes(forest: Any, back: Any) -> EdgeClasses:
    """Two tree edges are a cut if the same back edges pass over both; a lone one joins in.

    They do if they are equally many, and the one that ends deepest is the same.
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
            [passing << 32 | exits[below], forest.edge[below], forest.parent[below], below],
            [1 << 32 | lone, back.edge[lone], back.lower[lone], back.upper[lone]],
        ],
        axis=1,
    )
    return EdgeClasses._make(columns.take(columns[0].argsort(kind="stable"), axis=1))
