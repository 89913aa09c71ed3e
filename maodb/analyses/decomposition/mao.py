"""The maximal adjacency ordering (MAO) and its forest decomposition, in O(n + m).

The terms are those of Preißer and Schmidt, "Computing Vertex-Disjoint Paths using MAOs", section 2.
A MAO always places next a vertex with the most neighbours already placed. Those are its left
neighbours, and its left-edge to the i-th of them, left_i(v), belongs to the forest F_i. The method
is Nagamochi and Ibaraki's, with a bucket queue on the number of left neighbours.
"""

import cython
import numpy as np

from maodb.arrays import Adjacency, Ints, Longs
from maodb.native.memory import check_signals, ints, view

if not cython.compiled:
    from maodb.packed_ids import pack


def order_vertices(adjacency: Adjacency) -> tuple[Ints, Ints, Ints, Longs]:
    """Return the fields of `forests.Ordering`. Ties are broken first in, first out."""
    n, m = len(adjacency[0]) - 1, len(adjacency[1]) // 2
    order, position = np.empty(n, np.int32), np.empty(n, np.int32)
    left_start, right_start = np.zeros(n + 1, np.int32), np.zeros(n + 1, np.int32)
    left, right = np.empty(m, np.int64), np.empty(m + 1, np.int32)
    # Touching fresh memory is much of the cost, so the buckets borrow that of the result.
    place_vertices(adjacency, order, position, left_start, right_start, right, left.view(np.int32))
    turn_edges_left(adjacency, left_start[position], right_start, right, left)
    return order, position, left_start, left


@cython.cfunc
def place_vertices(
    adjacency: Adjacency,
    order_out: Ints,
    position_out: Ints,
    left_start_out: Ints,
    right_start_out: Ints,
    right_out: Ints,
    buckets: Ints,
) -> None:
    """Find the ordering, and list by position each vertex's slots that lead to later vertices.

    Bucket c is a queue that a vertex joins when it gains its c-th left neighbour. It is not taken
    out of the lower buckets: its entries there are skipped when they come up.
    """
    start: cython.const[cython.int][::1] = view(adjacency[0])
    neighbour: cython.const[cython.int][::1] = view(adjacency[1])
    order: cython.int[::1] = view(order_out)
    position: cython.int[::1] = view(position_out)
    left_start: cython.int[::1] = view(left_start_out)
    right_start: cython.int[::1] = view(right_start_out)
    right: cython.int[::1] = view(right_out)
    waiting: cython.int[::1] = view(buckets)
    head: cython.int[::1] = bucket_starts(start)
    tail: cython.int[::1] = view(np.array(head))
    next_bucket: cython.int[::1] = view(np.ones(len(order), np.int32))  # 0 once placed
    top: cython.Py_ssize_t = 0  # the highest bucket that may hold a waiting vertex
    untouched: cython.int = 0  # the next component starts at the first unplaced vertex
    rights: cython.Py_ssize_t = 0
    x: cython.int = 0
    p: cython.Py_ssize_t
    i: cython.Py_ssize_t
    y: cython.int
    bucket: cython.int

    with cython.nogil:
        for p in range(len(order)):
            if p & 0x3FFFF == 0x3FFFF:
                with cython.gil:
                    check_signals()
            while top > 0:
                i = head[top]
                while i < tail[top] and not next_bucket[waiting[i]]:
                    i += 1
                if i < tail[top]:
                    x = waiting[i]
                    head[top] = i + 1
                    break
                head[top] = i
                top -= 1
            if top == 0:
                while not next_bucket[untouched]:
                    untouched += 1
                x = untouched
            order[p] = x
            position[x] = p
            left_start[p + 1] = left_start[p] + top
            next_bucket[x] = 0
            if head[top] < tail[top]:
                read_soon(neighbour, start[waiting[head[top]]])

            # Every slot is written and only some are kept, since a branch here is unpredictable.
            for i in range(start[x], start[x + 1]):
                right[rights] = i
                rights += next_bucket[neighbour[i]] != 0
            right_start[p + 1] = rights
            for i in range(right_start[p], rights):
                y = neighbour[right[i]]
                bucket = next_bucket[y]
                next_bucket[y] = bucket + 1
                waiting[tail[bucket]] = y
                tail[bucket] += 1
            while head[top + 1] < tail[top + 1]:
                top += 1


@cython.cfunc
def turn_edges_left(
    adjacency: Adjacency, first_lefts: Ints, right_starts: Ints, rights: Ints, left_out: Longs
) -> None:
    """Make each edge a left-edge of its later end. Going by position sorts the left neighbours."""
    neighbour: cython.const[cython.int][::1] = view(adjacency[1])
    arc: cython.const[cython.int][::1] = view(adjacency[2])
    next_left: cython.int[::1] = view(first_lefts)
    right_start: cython.int[::1] = view(right_starts)
    right: cython.int[::1] = view(rights)
    left: cython.longlong[::1] = view(left_out)
    p: cython.Py_ssize_t
    i: cython.Py_ssize_t
    ahead: cython.int
    y: cython.int
    with cython.nogil:
        for p in range(len(next_left)):
            ahead = right_start[min(p + 8, len(next_left))]
            if ahead < len(left):
                read_soon(neighbour, right[ahead])
                read_soon(arc, right[ahead])
            for i in range(right_start[p], right_start[p + 1]):
                y = neighbour[right[i]]
                left[next_left[y]] = pack((arc[right[i]] >> 1) + 1, p)
                next_left[y] += 1


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def read_soon(items: cython.const[cython.int][::1], first: cython.Py_ssize_t) -> cython.void:
    """Start loading two cache lines. In a large graph, waiting for memory is most of the time."""
    if cython.compiled:
        prefetch(cython.address(items[first]))  # type: ignore[name-defined]  # noqa: F821
        prefetch(cython.address(items[first]) + 16)  # type: ignore[name-defined]  # noqa: F821


@cython.cfunc
def bucket_starts(start: cython.const[cython.int][::1]) -> object:
    """Where each bucket begins. Bucket c can hold every vertex of degree c or more, and one more
    bucket stays empty.
    """
    n: cython.int = len(start) - 1
    most: cython.int = 0
    x: cython.int
    for x in range(n):
        most = max(most, start[x + 1] - start[x])
    result = ints(most + 2)
    first: cython.int[::1] = result
    for x in range(n):
        first[start[x + 1] - start[x]] += 1
    at_least: cython.int = n - first[0]
    offset: cython.int = 0
    exactly: cython.int
    for x in range(1, most + 2):
        exactly = first[x]
        first[x] = offset
        offset += at_least
        at_least -= exactly
    return result


def list_trees(left_starts: Ints) -> Ints:
    """Return a row (forest, first position, last position) for each tree that has an edge.

    By the paper's Lemma 1 a tree of F_i covers consecutive positions: its root r_i, and the run of
    vertices after it that have i left neighbours or more. Rows are in the order of their roots.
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
