# cython: auto_pickle=False
"""The ways along a graph's edges, and whether a cut leaves one from a set to another.

Edge e, counted from 0, is the arc 2e from u to v and the arc 2e + 1 back.
"""

from collections.abc import Collection
from functools import cached_property
from typing import Any

import cython
import numpy as np

from maodb.arrays import Floats
from maodb.proof.graph import CheckedGraph

view: Any = memoryview


class Arcs:
    """Vertex x has the slots from `start[x]` up to `start[x + 1]`, one for each of its edges.

    A slot holds the neighbour and the arc that leads there, even if that arc is closed.
    """

    def __init__(self, graph: CheckedGraph) -> None:
        self.graph = graph
        tails = np.column_stack((graph.u, graph.v)).ravel()
        self.arc = np.argsort(tails).astype(np.int32)
        self.neighbour = tails[self.arc ^ 1].astype(np.int32, copy=False)
        self.start = np.zeros(graph.n + 1, np.int32)
        np.cumsum(np.bincount(tails, minlength=graph.n), out=self.start[1:])
        self.closed = np.zeros(len(tails), np.uint8)
        if graph.one_way is not None:
            self.closed[1::2] = graph.one_way

    @cached_property
    def costs(self) -> Floats:
        """Each arc's cost, which is 0 on the closed ones."""
        graph = self.graph
        if graph.weights is None:
            return np.where(self.closed, 0.0, 1.0)
        back = graph.weights if graph.reverse_weights is None else graph.reverse_weights
        return np.where(self.closed, 0.0, np.column_stack((graph.weights, back)).ravel())

    @cached_property
    def has_usable_costs(self) -> bool:
        return bool((np.isfinite(self.costs) & (self.costs >= 0)).all())

    def between(self, x: cython.int, y: cython.int) -> list[int]:
        """The open arcs from x to y."""
        slots = slice(self.start[x], self.start[x + 1])
        arcs = self.arc[slots][self.neighbour[slots] == y]
        return list(arcs[self.closed[arcs] == 0].tolist())


@cython.final
@cython.cclass
class Separation:
    """Searches breadth first from both sets, so it costs twice the smaller side of the cut.

    Side 0 is the sources'. In the current search, a vertex is marked `stamp + side` once that side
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
        self.start = view(arcs.start)
        self.neighbour = view(arcs.neighbour)
        self.arc = view(arcs.arc)
        self.closed = view(arcs.closed)
        self.mark = view(np.zeros(arcs.graph.n, np.int64))
        self.edge_mark = view(np.zeros(len(arcs.graph.u), np.int64))
        self.queue = view(np.zeros((2, arcs.graph.n), np.int32))
        self.reached = view(np.zeros(2, np.int64))
        self.stamp = 0

    def separates(
        self,
        sources: Collection[int],
        targets: Collection[int],
        vertices: Collection[int],
        edges: Collection[int],
    ) -> bool:
        """Whether no way is left without some vertices and edges, which exist and count from 0."""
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
                if self.is_usable(self.arc[slot] ^ side) and self.meets(side, self.neighbour[slot]):
                    return False
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def is_usable(self, arc: cython.int) -> cython.bint:
        return not self.closed[arc] and self.edge_mark[arc >> 1] != self.stamp

    @cython.cfunc
    @cython.exceptval(check=False)
    def meets(self, side: cython.int, x: cython.int) -> cython.bint:
        """Reach a vertex, and return whether the other side was there first."""
        if self.mark[x] < self.stamp:
            self.mark[x] = self.stamp + side
            self.queue[side, self.reached[side]] = x
            self.reached[side] += 1
        return self.mark[x] == self.stamp + 1 - side
