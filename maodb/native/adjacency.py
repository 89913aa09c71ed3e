"""From a list of edges to adjacency arrays, in O(n + m)."""

from typing import Any

import cython
import numpy as np

from maodb.native.memory import ints, view


def build_adjacency(n: cython.int, tails: Any, heads: Any) -> tuple[Any, Any, Any]:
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


def count_neighbours(starts: Any, neighbours: Any) -> tuple[int, int]:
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


def first_copies(n: cython.int, tails: Any, heads: Any) -> Any:
    """Return, for each edge, the first edge that joins the same two vertices. No loops."""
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


def hop_distances(adjacency: Any, origin: cython.int) -> Any:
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
    while head < tail:
        for slot in range(start[queue[head]], start[queue[head] + 1]):
            if distance[neighbour[slot]] < 0:
                distance[neighbour[slot]] = distance[queue[head]] + 1
                queue[tail] = neighbour[slot]
                tail += 1
        head += 1
    return result
