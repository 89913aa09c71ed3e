# cython: auto_pickle=False
"""Whether removing some vertices and edges leaves an allowed way from one set to another."""

from collections.abc import Collection
from typing import Any

import cython
import numpy as np

from maodb.proof.arcs import Arcs

_view: Any = memoryview


@cython.final
@cython.cclass
class Separation:
    """Walks out from the sources and back from the targets, so it costs twice the smaller shore.

    Side 0 is the sources'. In the current walk, a vertex is marked `stamp + side` once that side
    has reached it and `stamp + 2` if it is removed; a removed edge is marked `stamp`.
    """

    start: cython.const[cython.int][::1]
    neighbour: cython.const[cython.int][::1]
    arc: cython.const[cython.int][::1]
    closed: cython.const[cython.uchar][::1]
    mark: cython.longlong[::1]
    edge_mark: cython.longlong[::1]
    queue: cython.int[:, ::1]
    reached: cython.longlong[::1]
    stamp: cython.longlong

    def __init__(self, arcs: Arcs) -> None:
        self.start = _view(arcs.start)
        self.neighbour = _view(arcs.neighbour)
        self.arc = _view(arcs.arc)
        self.closed = _view(arcs.closed)
        self.mark = _view(np.zeros(arcs.graph.n, np.int64))
        self.edge_mark = _view(np.zeros(len(arcs.graph.u), np.int64))
        self.queue = _view(np.zeros((2, arcs.graph.n), np.int32))
        self.reached = _view(np.zeros(2, np.int64))
        self.stamp = 0

    def separates(
        self,
        sources: Collection[int],
        targets: Collection[int],
        vertices: Collection[int],
        edges: Collection[int],
    ) -> bool:
        """All of them must exist. `edges` count from 0."""
        x: cython.int
        edge: cython.int
        side: cython.int
        self.stamp += 3
        for x in vertices:
            self.mark[x] = self.stamp + 2
        for edge in edges:
            self.edge_mark[edge] = self.stamp
        for side, terminals in enumerate((sources, targets)):
            self.reached[side] = 0
            for x in terminals:
                if self.meets(side, x):
                    return False
        return self.walk()

    @cython.cfunc
    def walk(self) -> cython.bint:
        done = cython.declare(cython.int[2], [0, 0])
        work = cython.declare(cython.longlong[2], [0, 0])
        side: cython.int
        x: cython.int
        slot: cython.int
        while done[0] < self.reached[0] and done[1] < self.reached[1]:
            side = work[0] > work[1]
            x = self.queue[side, done[side]]
            done[side] += 1
            work[side] += self.start[x + 1] - self.start[x]
            for slot in range(self.start[x], self.start[x + 1]):
                if self.is_left(self.arc[slot] ^ side) and self.meets(side, self.neighbour[slot]):
                    return False
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def is_left(self, arc: cython.int) -> cython.bint:
        return not self.closed[arc] and self.edge_mark[arc >> 1] != self.stamp

    @cython.cfunc
    @cython.exceptval(check=False)
    def meets(self, side: cython.int, x: cython.int) -> cython.bint:
        """Reach a vertex. Was the other side there first?"""
        if self.mark[x] < self.stamp:
            self.mark[x] = self.stamp + side
            self.queue[side, self.reached[side]] = x
            self.reached[side] += 1
        return self.mark[x] == self.stamp + 1 - side
