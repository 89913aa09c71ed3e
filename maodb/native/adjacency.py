"""Adjacency arrays from a list of edges, and what one pass over them finds, in about O(n + m)."""

from typing import NamedTuple

import cython
import numpy as np
from numpy.typing import NDArray

from maodb.arrays import Adjacency, Ints, Longs
from maodb.native.memory import ints, view
from maodb.packed_ids import pack


def build_adjacency(n: cython.int, tails: Ints, heads: Ints) -> Adjacency:
    """Return (start, neighbour, arc): vertex x owns the slots start[x] to start[x + 1] - 1.

    Edge e is the arc 2e from its tail and the arc 2e + 1 from its head. Slots are in edge order.
    """
    u: cython.const[cython.int][::1] = view(tails)
    v: cython.const[cython.int][::1] = view(heads)
    m: cython.int = len(u)
    arrays = np.zeros(n + 2, np.int32), np.empty(2 * m, np.int32), np.empty(2 * m, np.int32)
    start: cython.int[::1] = view(arrays[0])
    neighbour: cython.int[::1] = view(arrays[1])
    arc: cython.int[::1] = view(arrays[2])
    e: cython.int
    x: cython.int
    slot: cython.int

    # Counting two places to the right makes start[x + 1] the cursor of x, and then its end.
    for e in range(m):
        start[u[e] + 2] += 1
        start[v[e] + 2] += 1
    for x in range(n):
        start[x + 2] += start[x + 1]
    for e in range(m):
        slot = start[u[e] + 1]
        start[u[e] + 1] = slot + 1
        neighbour[slot] = v[e]
        arc[slot] = 2 * e
        slot = start[v[e] + 1]
        start[v[e] + 1] = slot + 1
        neighbour[slot] = u[e]
        arc[slot] = 2 * e + 1
    return arrays[0][: n + 1], arrays[1], arrays[2]


def count_neighbours(starts: Ints, neighbours: Ints) -> tuple[int, int]:
    """Return the least number of distinct neighbours, and the number of adjacent pairs."""
    start: cython.const[cython.int][::1] = view(starts)
    neighbour: cython.const[cython.int][::1] = view(neighbours)
    n: cython.int = len(start) - 1
    seen_from: cython.int[::1] = ints(n)
    least: cython.int = n
    total: cython.longlong = 0
    distinct: cython.int
    x: cython.int
    slot: cython.int

    for x in range(n):
        distinct = 0
        for slot in range(start[x], start[x + 1]):
            distinct += seen_from[neighbour[slot]] != x + 1
            seen_from[neighbour[slot]] = x + 1
        least = min(least, distinct)
        total += distinct
    return least, total // 2


def first_copies(n: cython.int, tails: Ints, heads: Ints) -> Ints:
    """Return, for each edge, the first edge that joins the same two vertices, or itself."""
    arrays = build_adjacency(n, tails, heads)
    start: cython.int[::1] = view(arrays[0])
    neighbour: cython.int[::1] = view(arrays[1])
    arc: cython.int[::1] = view(arrays[2])
    copies = np.arange(len(tails), dtype=np.int32)
    first: cython.int[::1] = view(copies)
    first_slot_end: cython.int[::1] = ints(n)
    x: cython.int
    y: cython.int
    slot: cython.int

    for x in range(n):
        for slot in range(start[x], start[x + 1]):
            y = neighbour[slot]
            if first_slot_end[y] > start[x]:
                first[arc[slot] >> 1] = arc[first_slot_end[y] - 1] >> 1
            else:
                first_slot_end[y] = slot + 1
    return copies


def hop_distances(adjacency: Adjacency, origin: cython.int) -> Ints:
    """Return each vertex's number of edges from `origin`, or -1 where there is no path."""
    start: cython.const[cython.int][::1] = view(adjacency[0])
    neighbour: cython.const[cython.int][::1] = view(adjacency[1])
    result = np.full(len(start) - 1, -1, np.int32)
    distance: cython.int[::1] = view(result)
    queue: cython.int[::1] = ints(len(start))
    head: cython.int = 0
    tail: cython.int = 1
    slot: cython.int

    queue[0] = origin
    distance[origin] = 0
    with cython.nogil:
        while head < tail:
            for slot in range(start[queue[head]], start[queue[head] + 1]):
                if distance[neighbour[slot]] < 0:
                    distance[neighbour[slot]] = distance[queue[head]] + 1
                    queue[tail] = neighbour[slot]
                    tail += 1
            head += 1
    return result


class Ranked(NamedTuple):
    """A graph renumbered by falling degree, for searches that should soon meet an earlier vertex.

    Rank x owns the slots from start[x] up to end[x]: its distinct neighbours, ascending.
    """

    vertex: Ints  # by rank
    rank: Ints  # by vertex
    start: Ints
    end: Ints
    neighbour: Ints
    copies: Ints  # the number of parallel edges in each slot
    capacity: Longs  # the sum of their capacities; empty if none were given


def rank_graph(adjacency: Adjacency, capacities: Longs | None = None) -> Ranked:
    """With the edges' `capacities`, the ranks follow their sums instead of the degrees.

    Ties are scattered, always the same way, so that the early vertices lie all over a mesh.
    """
    degrees = np.diff(adjacency[0])
    n, slots = len(degrees), len(adjacency[1])
    if capacities is None:
        by_slot = np.zeros(0, np.int64)
        order = pack(-degrees.astype(np.int64), scattered(n)).argsort().astype(np.int32)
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


def scattered(n: int) -> NDArray[np.uint32]:
    """Distinct 32-bit numbers in no visible order."""
    keys = np.arange(n, dtype=np.uint32)
    for _ in range(2):
        keys *= np.uint32(0x9E3779B1)
        keys ^= keys >> 15
    return keys
