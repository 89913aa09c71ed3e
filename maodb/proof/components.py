"""Which vertices reach which, along edges or along arcs, in about O(n + m)."""

from typing import Any

import cython
import numpy as np

from maodb.arrays import Flags, Ints, Longs
from maodb.proof.graph import CheckedUnion

view: Any = memoryview


def component_labels(n: cython.int, u: Ints, v: Ints) -> Ints:
    """Label each vertex with the smallest vertex of its component."""
    labels = np.arange(n, dtype=np.int32)
    label: cython.int[::1] = view(labels)
    first: cython.const[cython.int][::1] = _vertices(n, u)
    second: cython.const[cython.int][::1] = _vertices(n, v)
    i: cython.Py_ssize_t
    for i in range(min(len(first), len(second))):
        x: cython.int = first[i]
        y: cython.int = second[i]
        while label[x] != label[y]:  # Rem's union: hang the larger label under the smaller
            if label[x] < label[y]:
                x, y = y, x
            above: cython.int = label[x]
            label[x] = label[y]
            x = above
    for i in range(len(label)):
        label[i] = label[label[i]]
    return labels


def reached(n: cython.int, tails: Ints, heads: Ints, roots: Longs) -> Flags:
    """Mark the vertices that arcs lead to from some roots, which are distinct."""
    tail: cython.const[cython.int][::1] = _vertices(n, tails)
    head: cython.const[cython.int][::1] = _vertices(n, heads)
    last_arc: cython.int[::1] = view(np.full(n, -1, np.int32))
    previous_arc: cython.int[::1] = view(np.empty(len(tails), np.int32))
    marks = np.zeros(n, np.uint8)
    marks[roots] = True
    is_reached: cython.uchar[::1] = view(marks)
    stack: cython.int[::1] = view(np.resize(roots.astype(np.int32), n))
    size: cython.Py_ssize_t = len(roots)
    arc: cython.int
    for arc in range(len(tail)):
        previous_arc[arc], last_arc[tail[arc]] = last_arc[tail[arc]], arc
    while size:
        size -= 1
        arc = last_arc[stack[size]]
        while arc >= 0:
            if not is_reached[head[arc]]:
                is_reached[head[arc]] = True
                stack[size] = head[arc]
                size += 1
            arc = previous_arc[arc]
    return marks.view(np.bool_)


def are_connected(graphs: CheckedUnion, vertices: Flags, edges: Flags) -> Flags:
    """Whether, in each graph, all the marked vertices reach each other along marked edges."""
    whole, bounds = graphs.union, graphs.vertex_bounds
    u, v = whole.u[edges], whole.v[edges]
    if whole.one_way is None:
        is_root = component_labels(whole.n, u, v) == np.arange(whole.n)
        return counts_by_graph(is_root & vertices, bounds) <= 1
    two_way = ~whole.one_way[edges]
    tails, heads = np.concatenate((u, v[two_way])), np.concatenate((v, u[two_way]))
    marked = np.flatnonzero(vertices)
    roots = marked[
        np.searchsorted(marked, bounds[np.flatnonzero(counts_by_graph(vertices, bounds))])
    ]
    both_ways = reached(whole.n, tails, heads, roots) & reached(whole.n, heads, tails, roots)
    is_whole: Flags = counts_by_graph(vertices & ~both_ways, bounds) == 0
    return is_whole


def shapes(graphs: CheckedUnion) -> tuple[Longs, Flags]:
    """Each graph's least number of distinct neighbours, and whether it is simple."""
    whole = graphs.union
    pairs = np.diff(np.searchsorted(whole.distinct_keys, graphs.vertex_bounds * whole.n))
    ends = (whole.u, whole.v) if whole.is_simple else np.divmod(whole.distinct_keys, whole.n)
    return least_degrees(graphs, *ends), pairs == np.diff(graphs.edge_bounds)


def least_degrees(graphs: CheckedUnion, u: Ints | Longs, v: Ints | Longs) -> Longs:
    """In each graph, the fewest of these edges that meet at a vertex."""
    n, bounds = graphs.union.n, graphs.vertex_bounds
    degrees = np.bincount(u, minlength=n + 1) + np.bincount(v, minlength=n + 1)
    degrees[n] = len(u)
    return np.where(np.diff(bounds) > 0, np.minimum.reduceat(degrees, bounds[:-1]), 0)


def counts_by_graph(marks: Flags, bounds: Longs) -> Longs:
    """How many marks lie between each two bounds."""
    return np.diff(np.searchsorted(np.flatnonzero(marks), bounds))


def _vertices(n: cython.int, numbers: Ints) -> Any:
    """A view of vertex numbers, checked first since they may come from damaged rows."""
    if len(numbers) and not 0 <= numbers.min() <= numbers.max() < n:
        raise IndexError("an edge ends outside the graph")
    return view(np.ascontiguousarray(numbers, np.int32))
