"""The maximal adjacency ordering (MAO) and its forests, in O(n + m)."""

from typing import Any

import cython
import numpy as np

from maodb.kernels.memory import ints, pause, view


def order_vertices(adjacency: Any) -> tuple[Any, Any, Any, Any]:
    """Return (order, position, left_start, left). Ties are broken first in, first out.

    The vertex at position p owns left[left_start[p]:left_start[p + 1]]: its left neighbours in
    ascending order, each as `edge number << 32 | position`. The i-th of them is its edge in
    forest i.

    Bucket c receives a vertex when it gains its c-th left neighbour, so it is at once a queue
    and the list of forest c's edges. Nothing is removed: stale entries are skipped when they come
    up. Bucket 0 swallows the edges to vertices already placed, which spares the loop a branch.
    """
    start: cython.const[cython.int][::1] = view(adjacency[0])
    neighbour: cython.const[cython.int][::1] = view(adjacency[1])
    arc: cython.const[cython.int][::1] = view(adjacency[2])
    n: cython.int = len(start) - 1
    results = (
        np.empty(n, np.int32),
        np.empty(n, np.int32),
        np.zeros(n + 1, np.int32),
        np.empty(len(neighbour) // 2, np.int64),
    )
    order: cython.int[::1] = view(results[0])
    position: cython.int[::1] = view(results[1])
    left_start: cython.int[::1] = view(results[2])
    left: cython.longlong[::1] = view(results[3])

    first: cython.int[::1] = bucket_starts(start)
    head: cython.int[::1] = view(np.array(first))
    tail: cython.int[::1] = view(np.array(first))
    waiting: cython.int[::1] = view(np.empty(len(neighbour) + 1, np.int32))
    gained: cython.longlong[::1] = view(np.empty(len(neighbour) + 1, np.int64))
    next_bucket: cython.int[::1] = view(np.ones(n, np.int32))  # 0 once placed
    top: cython.int = 0
    untouched: cython.int = 0
    p: cython.int
    x: cython.int = 0
    y: cython.int
    slot: cython.int
    bucket: cython.int
    entry: cython.int

    for p in range(n):
        if p & 0xFFFF == 0xFFFF:
            pause()
        while top > 0:
            if head[top] == tail[top]:
                top -= 1
                continue
            x = waiting[head[top]]
            head[top] += 1
            if next_bucket[x]:
                break
        if top == 0:
            while not next_bucket[untouched]:
                untouched += 1
            x = untouched
        order[p] = x
        position[x] = p
        left_start[p + 1] = left_start[p] + top
        next_bucket[x] = 0
        for slot in range(start[x], start[x + 1]):
            y = neighbour[slot]
            bucket = next_bucket[y]
            entry = tail[bucket]
            waiting[entry] = y
            gained[entry] = cython.cast(cython.longlong, (arc[slot] >> 1) + 1) << 32 | p
            tail[bucket] = entry + (bucket != 0)
            next_bucket[y] = bucket + (bucket != 0)
            top = max(top, bucket)

    for x in range(n):
        next_bucket[x] = left_start[position[x]]
    for bucket in range(1, len(first)):
        for entry in range(first[bucket], tail[bucket]):
            left[next_bucket[waiting[entry]] + bucket - 1] = gained[entry]
    return results


@cython.cfunc
def bucket_starts(start: cython.const[cython.int][::1]) -> Any:
    """Bucket c has room for every vertex of degree c or more, and bucket 0 for one entry."""
    n: cython.int = len(start) - 1
    most: cython.int = 0
    x: cython.int
    for x in range(n):
        most = max(most, start[x + 1] - start[x])
    result = ints(most + 1)
    first: cython.int[::1] = result
    for x in range(n):
        first[start[x + 1] - start[x]] += 1
    at_least: cython.int = n - first[0]
    offset: cython.int = 1
    exactly: cython.int
    first[0] = 0
    for x in range(1, most + 1):
        exactly = first[x]
        first[x] = offset
        offset += at_least
        at_least -= exactly
    return result


def list_trees(left_starts: Any) -> Any:
    """Return a row (forest, first position, last position) for each tree that has an edge.

    A tree of forest i is a root and the run of vertices after it with i left neighbours or more.
    Rows are in the order of their roots.
    """
    left_start: cython.const[cython.int][::1] = view(left_starts)
    n: cython.int = len(left_start) - 1
    count: cython.int = 0
    most: cython.int = 0
    depth: cython.int = 0
    degree: cython.int
    p: cython.int
    for p in range(n):
        degree = left_start[p + 1] - left_start[p]
        count += max(0, degree - depth)
        depth = degree
        most = max(most, degree)
    result = np.empty((count, 3), np.int32)
    tree: cython.int[:, ::1] = view(result)
    open_tree: cython.int[::1] = ints(most)
    count = depth = 0
    for p in range(n + 1):
        degree = left_start[p + 1] - left_start[p] if p < n else 0
        while depth > degree:
            depth -= 1
            tree[open_tree[depth], 2] = p - 1
        while depth < degree:
            open_tree[depth] = count
            depth += 1
            tree[count, 0] = depth
            tree[count, 1] = p - 1
            count += 1
    return result
