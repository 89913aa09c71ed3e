"""The worst few of many failures. The class's C types are in worst.pxd."""

from typing import Any

import cython
import numpy as np

from maodb.native.memory import grown, longs


class Worst:
    """A heap of rows (pairs, name, cut_off), the mildest on top. The lower name wins a tie.

    A failure with fewer pairs than `bar` need not be offered.
    """

    def __init__(self, room: cython.Py_ssize_t) -> None:
        self.cells = longs(3 * 16)
        self.size = 0
        self.room = room
        self.bar = 0 if room else 2**63 - 1

    def to_array(self) -> Any:
        return np.frombuffer(self.cells, np.int64, 3 * self.size).reshape(-1, 3)

    def offer(
        self, pairs: cython.longlong, name: cython.longlong, cut_off: cython.longlong
    ) -> cython.int:
        """Return whether it was worth offering."""
        hole: cython.Py_ssize_t = 0
        child: cython.Py_ssize_t = 1
        if pairs < self.bar:
            return 0
        if self.size < self.room:
            if 3 * self.size == len(self.cells):
                self.cells = grown(self.cells, 3 * self.size, 6 * self.size)
            hole = self.size
            self.size += 1
            while hole > 0 and not self.is_milder((hole - 1) >> 1, pairs, name):
                self.move((hole - 1) >> 1, hole)
                hole = (hole - 1) >> 1
        elif self.is_milder(0, pairs, name):
            while child < self.size:
                if child + 1 < self.size:
                    child += self.is_milder(
                        child + 1, self.cells[3 * child], self.cells[3 * child + 1]
                    )
                if not self.is_milder(child, pairs, name):
                    break
                self.move(child, hole)
                hole, child = child, 2 * child + 1
        else:
            return 1
        self.put(hole, pairs, name, cut_off)
        if self.size == self.room:
            self.bar = self.cells[0]
        return 1

    def is_milder(
        self, row: cython.Py_ssize_t, pairs: cython.longlong, name: cython.longlong
    ) -> cython.bint:
        own: cython.longlong = self.cells[3 * row]
        return own < pairs or (own == pairs and self.cells[3 * row + 1] > name)

    def put(
        self,
        row: cython.Py_ssize_t,
        pairs: cython.longlong,
        name: cython.longlong,
        cut_off: cython.longlong,
    ) -> cython.void:
        self.cells[3 * row] = pairs
        self.cells[3 * row + 1] = name
        self.cells[3 * row + 2] = cut_off

    def move(self, row: cython.Py_ssize_t, to: cython.Py_ssize_t) -> cython.void:
        self.put(to, self.cells[3 * row], self.cells[3 * row + 1], self.cells[3 * row + 2])
