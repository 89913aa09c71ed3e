# cython: auto_pickle=False
"""Growable containers that the kernels share. Their C types are in containers.pxd."""

from typing import Any

import cython
import numpy as np

from maodb.native.memory import floats, grown, ints, longs, view


class Vector:
    """64-bit integers. `items[:size]` are in use; set `size` to drop some."""

    def __init__(self) -> None:
        self.items = longs(64)
        self.size = 0

    def reserve(self, extra: cython.Py_ssize_t) -> None:
        if self.size + extra > len(self.items):
            self.items = grown(self.items, self.size, 2 * (self.size + extra))

    def push(self, item: cython.longlong) -> None:
        if self.size == len(self.items):
            self.reserve(1)
        self.items[self.size] = item
        self.size += 1

    def to_array(self) -> Any:
        return np.frombuffer(self.items, np.int64, self.size)


class Heap:
    """A binary heap whose least key is `keys[0]`. Equal keys leave in no particular order."""

    def __init__(self) -> None:
        self.keys = floats(64)
        self.items = ints(64)
        self.size = 0

    def push(self, key: cython.double, item: cython.int) -> None:
        hole: cython.Py_ssize_t = self.size
        parent: cython.Py_ssize_t
        if hole == len(self.keys):
            self.keys = grown(self.keys, hole, 2 * hole)
            self.items = grown(self.items, hole, 2 * hole)
        self.size += 1
        while hole > 0:
            parent = (hole - 1) >> 1
            if self.keys[parent] <= key:
                break
            self.keys[hole] = self.keys[parent]
            self.items[hole] = self.items[parent]
            hole = parent
        self.keys[hole] = key
        self.items[hole] = item

    def pop(self) -> cython.int:
        least: cython.int = self.items[0]
        last: cython.Py_ssize_t = self.size - 1
        key: cython.double = self.keys[last]
        hole: cython.Py_ssize_t = 0
        child: cython.Py_ssize_t = 1
        while child < last:
            child += self.keys[child + 1] < self.keys[child]
            if key <= self.keys[child]:
                break
            self.keys[hole] = self.keys[child]
            self.items[hole] = self.items[child]
            hole = child
            child = 2 * hole + 1
        self.keys[hole] = key
        self.items[hole] = self.items[last]
        self.size = last
        return least


class PathBuffer:
    """The paths and cuts of a batch of queries, which may be answered in any order.

    A step is `edge number << 32 | vertex`, with edge number 0 at the start of a path. A member
    of a cut is a vertex or `edge number << 32`. Path p is steps[path_bounds[p]:path_bounds[p + 1]].
    Row q of `spans` is query q's first path, its number of paths, and the start and end of its
    cut in `cuts`; the end is -1 when it has none.
    """

    def __init__(self, queries: int) -> None:
        self.steps = Vector()
        self.path_bounds = Vector()
        self.path_bounds.push(0)
        self.cuts = Vector()
        self.spans = np.zeros((queries, 4), np.int64)
        self.spans[:, 3] = -1
        self.span = view(self.spans)
        self.query = 0

    def clear(self) -> None:
        """Make room for the first query again. Arrays taken from here before will change."""
        self.steps.size = self.cuts.size = 0
        self.path_bounds.size = 1
        self.span[0, 3] = -1

    def begin(self, query: cython.Py_ssize_t) -> None:
        self.query = query
        self.span[query, 0] = self.path_bounds.size - 1
        self.span[query, 1] = 0

    def end_path(self) -> None:
        self.path_bounds.push(self.steps.size)
        self.span[self.query, 1] += 1

    def begin_cut(self, query: cython.Py_ssize_t) -> None:
        self.query = query
        self.span[query, 2] = self.cuts.size
        self.span[query, 3] = self.cuts.size

    def add_to_cut(self, item: cython.longlong) -> None:
        self.cuts.push(item)
        self.span[self.query, 3] = self.cuts.size
