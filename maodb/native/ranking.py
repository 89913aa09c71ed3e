"""A graph renumbered by falling degree, for searches that should soon meet an earlier vertex."""

from typing import Any, NamedTuple

import cython
import numpy as np

from maodb.arrays import Longs
from maodb.native.memory import view


class Ranked(NamedTuple):
    """Rank x owns the slots from start[x] up to end[x]: its distinct neighbours, ascending."""

    vertex: Any  # by rank
    rank: Any  # by vertex
    start: Any
    end: Any
    neighbour: Any
    copies: Any  # the number of parallel edges in each slot
    capacity: Any  # the sum of their capacities; empty if none were given


def rank_graph(adjacency: Any, capacities: Longs | None = None) -> Ranked:
    """With the edges' `capacities`, the ranks follow their sums instead of the degrees.

    Ties are scattered, always the same way, so that the early vertices lie all over a mesh.
    """
    degrees = np.diff(adjacency[0])
    n, slots = len(degrees), len(adjacency[1])
    if capacities is None:
        by_slot = np.zeros(0, np.int64)
        order = (scattered(n) - (degrees.astype(np.int64) << 32)).argsort().astype(np.int32)
    else:
        by_slot = capacities[adjacency[2] >> 1]
        order = np.lexsort((scattered(n), -np.bincount(adjacency[1], by_slot, n))).astype(np.int32)
    ranks = np.empty(n, np.int32)
    ranks[order] = np.arange(n)
    starts = degrees[order].cumsum(dtype=np.int32) - degrees[order]
    neighbours, counts = np.zeros((2, slots), np.int32)
    ranked = Ranked(order, ranks, starts, starts.copy(), neighbours, counts, np.zeros_like(by_slot))

    old_start: cython.const[cython.int][::1] = view(adjacency[0])
    old_neighbour: cython.const[cython.int][::1] = view(adjacency[1])
    vertex: cython.int[::1] = view(order)
    rank: cython.int[::1] = view(ranks)
    start: cython.int[::1] = view(starts)
    end: cython.int[::1] = view(ranked.end)
    neighbour: cython.int[::1] = view(ranked.neighbour)
    copies: cython.int[::1] = view(ranked.copies)
    old_capacity: cython.longlong[::1] = view(by_slot)
    capacity: cython.longlong[::1] = view(ranked.capacity)
    has_capacities: cython.bint = capacities is not None
    x: cython.int
    slot: cython.int
    for x in range(len(vertex)):
        for slot in range(old_start[vertex[x]], old_start[vertex[x] + 1]):
            y: cython.int = rank[old_neighbour[slot]]
            if end[y] == start[y] or neighbour[end[y] - 1] != x:
                neighbour[end[y]] = x
                end[y] += 1
            copies[end[y] - 1] += 1
            if has_capacities:
                capacity[end[y] - 1] += old_capacity[slot]
    return ranked


def scattered(n: int) -> Any:
    """Distinct 32-bit numbers in no visible order."""
    keys = np.arange(n, dtype=np.uint32)
    for _ in range(2):
        keys *= np.uint32(0x9E3779B1)
        keys ^= keys >> 15
    return keys
