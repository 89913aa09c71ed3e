# cython: auto_pickle=False
"""Heights for the nodes of a residual network such that no arc climbs by more than it costs.

They exist exactly when no cycle has negative cost. The graph's own arcs cost 0 or more, so level
ground suits them, and only the nodes near a change are ever looked at.
"""

from collections.abc import Iterable
from typing import Any

import cython
import numpy as np

from maodb.proof.arcs import Arcs

_view: Any = memoryview
NOWHERE = cython.declare(cython.int, -1)


@cython.final
@cython.cclass
class Potentials:
    """Node 2x leads to 2x + 1 for nothing, and 2x + 1 to 2y along each open arc from x to y.

    The two nodes after those have no arcs of their own. Whatever is marked with the current `stamp`
    is out of use or, for a node, has a height other than 0.
    """

    start: cython.const[cython.int][::1]
    neighbour: cython.const[cython.int][::1]
    arc: cython.const[cython.int][::1]
    closed: cython.const[cython.uchar][::1]
    cost: cython.const[cython.double][::1]
    vertex_mark: cython.longlong[::1]
    arc_mark: cython.longlong[::1]
    node_mark: cython.longlong[::1]
    stamp: cython.longlong
    slack: cython.double
    height: cython.double[::1]
    lowered_by: cython.int[::1]
    n_marked: cython.longlong
    # A binary heap of nodes from index 1, by `sign` times their height, and each node's index or 0.
    heap: cython.int[::1]
    place: cython.int[::1]
    waiting: cython.int
    sign: cython.double

    def __init__(self, arcs: Arcs) -> None:
        nodes = 2 * arcs.graph.n + 2
        self.start = _view(arcs.start)
        self.neighbour = _view(arcs.neighbour)
        self.arc = _view(arcs.arc)
        self.closed = _view(arcs.closed)
        self.cost = _view(arcs.costs)
        self.vertex_mark = _view(np.zeros(arcs.graph.n, np.int64))
        self.arc_mark = _view(np.zeros(len(arcs.arc), np.int64))
        self.node_mark = _view(np.zeros(nodes, np.int64))
        self.height = _view(np.zeros(nodes))
        self.lowered_by = _view(np.zeros(nodes, np.int32))
        self.heap = _view(np.zeros(nodes + 1, np.int32))
        self.place = _view(np.zeros(nodes, np.int32))
        self.stamp = 0

    def begin(self, vertices: Iterable[int], arcs: Iterable[int], slack: float) -> None:
        """Level ground, without these vertices and arcs. Every arc costs `slack` more."""
        item: cython.int
        self.stamp += 1
        self.n_marked = self.waiting = 0
        self.slack = slack
        for item in vertices:
            self.vertex_mark[item] = self.stamp
        for item in arcs:
            self.arc_mark[item] = self.stamp

    def lift(self, heights: Iterable[tuple[int, float]]) -> None:
        """Raise these nodes, and whatever then lies too far below one of them."""
        self.sign = -1
        for node, height in heights:
            self.move(node, height, NOWHERE)
        self.spread(1)

    def settle(self, other_arcs: list[tuple[int, int, float]]) -> bool:
        """Lower nodes until these arcs, of any cost, are satisfied too. False if they never are.

        Each round lets a shortest path take one more of them, so the rounds are bounded.
        """
        tail: cython.int
        head: cython.int
        cost: cython.double
        lowered: cython.int
        self.sign = 1
        for _ in range(len(other_arcs) + 1):
            lowered = NOWHERE
            for tail, head, cost in other_arcs:
                if self.move(head, self.height_of(tail) + cost + self.slack, tail):
                    lowered = head
            if lowered == NOWHERE:
                return True
            self.spread(0)
            if self.leads_to_cycle(lowered):
                break
        return False

    @cython.cfunc
    @cython.exceptval(check=False)
    def leads_to_cycle(self, node: cython.int) -> cython.bint:
        """Nodes that lowered each other in a ring are a negative cycle."""
        steps: cython.longlong = 0
        while node != NOWHERE and self.node_mark[node] == self.stamp and steps <= self.n_marked:
            node = self.lowered_by[node]
            steps += 1
        return steps > self.n_marked

    @cython.cfunc
    @cython.exceptval(check=False)
    def spread(self, backward: cython.int) -> cython.void:
        """Dijkstra's algorithm from the nodes that moved, with the graph's arcs or against them."""
        node: cython.int
        origin: cython.int
        x: cython.int
        slot: cython.int
        arc: cython.int
        while self.waiting:
            node = self.take_first()
            x = node >> 1
            origin = NOWHERE if backward else node
            if x >= len(self.vertex_mark):
                continue
            if node & 1 == backward:
                if self.vertex_mark[x] != self.stamp:
                    self.move(node ^ 1, self.height[node] + self.sign * self.slack, origin)
                continue
            for slot in range(self.start[x], self.start[x + 1]):
                arc = self.arc[slot] ^ backward
                if not self.closed[arc] and self.arc_mark[arc] != self.stamp:
                    height: cython.double = self.sign * (self.cost[arc] + self.slack)
                    self.move(
                        2 * self.neighbour[slot] + backward, self.height[node] + height, origin
                    )

    @cython.cfunc
    @cython.exceptval(check=False)
    def height_of(self, node: cython.int) -> cython.double:
        return self.height[node] if self.node_mark[node] == self.stamp else 0.0

    @cython.cfunc
    @cython.exceptval(check=False)
    def move(self, node: cython.int, height: cython.double, origin: cython.int) -> cython.bint:
        """Lower a node to this height, or raise it if `sign` is -1, unless it is past that."""
        if not self.sign * height < self.sign * self.height_of(node):
            return False
        if self.node_mark[node] != self.stamp:
            self.node_mark[node] = self.stamp
            self.place[node] = 0
            self.n_marked += 1
        self.height[node] = height
        self.lowered_by[node] = origin
        hole: cython.int = self.place[node]
        if hole == 0:
            self.waiting += 1
            hole = self.waiting
        while hole > 1 and self.precedes(node, self.heap[hole >> 1]):
            self.put(self.heap[hole >> 1], hole)
            hole >>= 1
        self.put(node, hole)
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def take_first(self) -> cython.int:
        first: cython.int = self.heap[1]
        last: cython.int = self.heap[self.waiting]
        hole: cython.int = 1
        child: cython.int
        self.waiting -= 1
        while 2 * hole <= self.waiting:
            child = 2 * hole
            if child < self.waiting and self.precedes(self.heap[child + 1], self.heap[child]):
                child += 1
            if not self.precedes(self.heap[child], last):
                break
            self.put(self.heap[child], hole)
            hole = child
        self.put(last, hole)
        self.place[first] = 0
        return first

    @cython.cfunc
    @cython.exceptval(check=False)
    def precedes(self, node: cython.int, other: cython.int) -> cython.bint:
        return self.sign * self.height[node] < self.sign * self.height[other]

    @cython.cfunc
    @cython.exceptval(check=False)
    def put(self, node: cython.int, index: cython.int) -> cython.void:
        self.heap[index] = node
        self.place[node] = index
