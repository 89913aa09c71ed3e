# cython: auto_pickle=False
"""Growable containers that the kernels share. Their C types are in containers.pxd."""

import cython
import numpy as np

from maodb.arrays import Longs
from maodb.native.memory import check_signals, floats, grown, ints, longs, view


class Vector:
    """64-bit integers. `items[:size]` are in use; set `size` to drop some."""

    def __init__(self) -> None:
        self.items = longs(64)
        self.size = 0

    def reserve(self, extra: cython.Py_ssize_t) -> None:
        if self.size + extra > len(self.items):
            self.grow(2 * (self.size + extra))

    def push(self, item: cython.longlong) -> None:
        if self.size == len(self.items):
            self.grow(2 * self.size + 2)
        self.items[self.size] = item
        self.size += 1

    def grow(self, size: cython.Py_ssize_t) -> None:
        self.items = grown(self.items, self.size, size)

    def to_array(self) -> Longs:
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
            self.grow()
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

    def grow(self) -> None:
        self.keys = grown(self.keys, self.size, 2 * self.size)
        self.items = grown(self.items, self.size, 2 * self.size)


class PathBuffer:
    """The paths and cuts of a batch of queries, which may be answered in any order.

    Steps and the members of cuts are packed as `maodb.packed_ids` describes. Path p is
    `steps[path_bounds[p]:path_bounds[p + 1]]`. Query q has `n_paths[q]` paths from `first_path[q]`
    on, and the cut `cuts[cut_start[q]:cut_end[q]]`, or none if `cut_end[q]` is -1. `spans` holds
    those four arrays.
    """

    def __init__(self, queries: int) -> None:
        self.steps = Vector()
        self.path_bounds = Vector()
        self.path_bounds.push(0)
        self.cuts = Vector()
        self.spans = np.zeros((4, queries), np.int64)
        self.spans[3] = -1
        self.first_path, self.n_paths, self.cut_start, self.cut_end = map(view, self.spans)
        self.query = 0

    def clear(self) -> None:
        """Make room for the first query again. Arrays taken from here before will change."""
        self.steps.size = self.cuts.size = 0
        self.path_bounds.size = 1
        self.cut_end[0] = -1

    def begin(self, query: cython.Py_ssize_t) -> None:
        self.query = query
        self.first_path[query] = self.path_bounds.size - 1
        self.n_paths[query] = 0

    def end_path(self) -> None:
        self.path_bounds.push(self.steps.size)
        self.n_paths[self.query] += 1

    def begin_cut(self, query: cython.Py_ssize_t) -> None:
        self.query = query
        self.cut_start[query] = self.cut_end[query] = self.cuts.size

    def add_to_cut(self, item: cython.longlong) -> None:
        self.cuts.push(item)
        self.cut_end[self.query] = self.cuts.size


class SignalCheck:
    """Looks for Ctrl-C once in a million steps of work, which is a few milliseconds.

    Each look takes the interpreter's lock, so more of them would make threads wait for each other.
    """

    def __init__(self) -> None:
        self.steps = 0

    def after(self, steps: cython.longlong) -> None:
        self.steps += steps
        if self.steps > 1_000_000:
            self.now()

    def now(self) -> None:
        self.steps = 0
        check_signals()
