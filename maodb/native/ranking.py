"""A graph renumbered by falling degree, for searches that should soon meet an earlier vertex."""

from typing import Any, NamedTuple

import cython
import numpy as np

from maodb.native.memory import view


class Ranked(NamedTuple):
    """Rank x owns the slots from start[x] up to end[x]: its distinct neighbours, ascending."""

    vertex: Any  # by rank
    rank: Any  # by vertex
    start: Any
    end: Any
    neighbour: Any
    copies: Any  # the number of parallel edges in each slot


def rank_graph(adjacency: Any) -> Ranked:
    """Ties are scattered, always the same way, so that the early vertices lie all over a mesh."""
    degrees = np.diff(adjacency[0])
    n, slots = len(degrees), len(adjacency[1])
    order = (scattered(n) - (degrees.astype(np.int64) << 32)).argsort().astype(np.int32)
    ranks = np.empty(n, np.int32)
    ranks[order] = np.arange(n)
    starts = degrees[order].cumsum(dtype=np.int32) - degrees[order]
    ranked = Ranked(order, ranks, starts, starts.copy(), *np.zeros((2, slots), np.int32))

    old_start: cython.const[cython.int][::1] = view(adjacency[0])
    old_neighbour: cython.const[cython.int][::1] = view(adjacency[1])
    vertex: cython.int[::1] = view(order)
    rank: cython.int[::1] = view(ranks)
    start: cython.int[::1] = view(starts)
    end: cython.int[::1] = view(ranked.end)
    neighbour: cython.int[::1] = view(ranked.neighbour)
    copies: cython.int[::1] = view(ranked.copies)
    x: cython.int
    slot: cython.int
    for x in range(len(vertex)):
        for slot in range(old_start[vertex[x]], old_start[vertex[x] + 1]):
            y: cython.int = rank[old_neighbour[slot]]
            if end[y] == start[y] or neighbour[end[y] - 1] != x:
                neighbour[end[y]] = x
                end[y] += 1
            copies[end[y] - 1] += 1
    return ranked


def scattered(n: int) -> Any:
    """Distinct 32-bit numbers in no visible order."""
    keys = np.arange(n, dtype=np.uint32)
    for _ in range(2):
        keys *= np.uint32(0x9E3779B1)
        keys ^= keys >> 15
    return keys
