"""Which vertices reach which, along edges or along arcs."""

from typing import Any

import cython
import numpy as np

from maodb.arrays import Flags, Ints, Longs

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


def _vertices(n: cython.int, numbers: Any) -> Any:
    """Compiled code does not check its indices, and these may come from damaged rows."""
    if len(numbers) and not 0 <= numbers.min() <= numbers.max() < n:
        raise IndexError("an edge ends outside the graph")
    return view(np.ascontiguousarray(numbers, np.int32))
