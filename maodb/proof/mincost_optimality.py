# cython: auto_pickle=False
"""Whether a system of paths is a cheapest one.

It is if no cycle of its residual network has negative cost, and that holds exactly when the nodes
have potentials, here called heights, such that no arc climbs by more than it costs. They are sought
by rounds of Bellman and Ford over the few arcs that may be negative, with Dijkstra's algorithm over
the graph's own arcs in between. Those cost 0 or more, so heights of 0 suit them, and only the nodes
near the paths are ever looked at.
"""

from collections import Counter
from collections.abc import Collection, Iterable
from graphlib import CycleError, TopologicalSorter
from typing import Any, NamedTuple

import cython
import numpy as np

from maodb.proof.arcs import Arcs
from maodb.proof.graph import require

view: Any = memoryview
NOWHERE = cython.declare(cython.int, -1)
FEW = cython.declare(cython.longlong, 4)
ALL = cython.declare(cython.longlong, 2**62)
# Each arc is granted this share of the total cost, so that rounding makes no cycle negative.
_ROUNDING = 1e-13

Step = tuple[int, int, int]  # from a vertex, along an arc, to a vertex


class PathSystem(NamedTuple):
    """Paths that are known to be allowed and disjoint. Edges count from 0."""

    mode: str
    sources: list[int]
    targets: list[int]
    unlimited: Collection[int]
    avoid: Collection[int]
    avoid_edges: Collection[int]
    paths: list[list[Step]]

    def backward(self) -> list[Step]:
        """Each step once, from the targets to the sources, with the paths kept abreast."""
        steps = list(dict.fromkeys(step for path in self.paths for step in reversed(path)))
        sorter: TopologicalSorter[int] = TopologicalSorter()
        for x, _, y in steps:
            sorter.add(x, y)
        try:
            place = {x: i for i, x in enumerate(sorter.static_order())}
        except CycleError:  # over edges that cost nothing
            return steps
        return sorted(steps, key=lambda step: place[step[2]])


class Optimality:
    """Vertex x is entered at node 2x and left at 2x + 1. Two more nodes join the terminals."""

    def __init__(self, arcs: Arcs) -> None:
        require(arcs.has_usable_costs, "it is called shortest, but a weight is missing or negative")
        self._arcs = arcs
        self._cost = arcs.costs.data
        self._potentials = Potentials(arcs)
        self._origin, self._sink = 2 * arcs.graph.n, 2 * arcs.graph.n + 1

    def is_cheapest(self, system: PathSystem) -> bool:
        paths, cost = system.paths, self._cost
        taken = [arc for path in paths for _, arc, _ in path]
        copies = self._copies_of_direct_edge(system)
        if copies and min(cost[arc] for arc in copies) < cost[copies[0]]:
            return False
        load = Counter([path[0][0] for path in paths] + [y for path in paths for _, _, y in path])
        capacity, mode = self._arcs.graph.capacity, system.mode
        full = [x for x in load if x not in system.unlimited and load[x] >= capacity(x, mode)]
        avoided = [2 * edge + back for edge in system.avoid_edges for back in (0, 1)]
        totals = [sum(cost[arc] for _, arc, _ in path) for path in paths]
        self._potentials.begin(
            [*full, *system.avoid], [*taken, *copies, *avoided], _ROUNDING * sum(totals)
        )
        self._potentials.lift(self._heights(system, max(totals) / 2))
        return self._potentials.satisfy(self._other_arcs(system))

    def _copies_of_direct_edge(self, system: PathSystem) -> list[int]:
        """In vertex mode a path of one edge between a pair takes all its copies; itself first."""
        for (x, arc, y), *rest in system.paths if system.mode == "vertex" else ():
            if not rest and y in system.unlimited:
                copies = self._arcs.between(x, y)
                return [arc, *(copy for copy in copies if copy >> 1 not in system.avoid_edges)]
        return []

    def _heights(self, system: PathSystem, top: float) -> list[tuple[int, float]]:
        """A guess at the potentials, with 0 half way, so that two small balls change."""
        heights = [(self._sink, top), *((2 * t + 1, top) for t in system.targets)]
        for path in system.paths:
            height = top
            for _, arc, y in reversed(path):
                if height <= 0:
                    break
                heights += (2 * y, height), (2 * y + 1, height)
                height -= self._cost[arc]
        return heights

    def _other_arcs(self, system: PathSystem) -> list[tuple[int, int, float]]:
        """The residual arcs that the graph lacks: those at the two extra nodes, and the undoing."""
        arcs = [(2 * t + 1, self._sink, 0.0) for t in system.targets]
        arcs += [(self._sink, 2 * path[len(path) - 1][2] + 1, 0.0) for path in system.paths]
        for x, arc, y in system.backward():
            arcs += (2 * y + 1, 2 * y, 0.0), (2 * y, 2 * x + 1, -self._cost[arc])
        for path in system.paths:
            first = 2 * path[0][0]
            arcs += (first + 1, first, 0.0), (first, self._origin, 0.0)
        return arcs + [(self._origin, 2 * s, 0.0) for s in system.sources]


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
        self.start = view(arcs.start)
        self.neighbour = view(arcs.neighbour)
        self.arc = view(arcs.arc)
        self.closed = view(arcs.closed)
        self.cost = view(arcs.costs)
        self.vertex_mark = view(np.zeros(arcs.graph.n, np.int64))
        self.arc_mark = view(np.zeros(len(arcs.arc), np.int64))
        self.node_mark = view(np.zeros(nodes, np.int64))
        self.height = view(np.zeros(nodes))
        self.lowered_by = view(np.zeros(nodes, np.int32))
        self.heap = view(np.zeros(nodes + 1, np.int32))
        self.place = view(np.zeros(nodes, np.int32))
        self.stamp = 0

    def begin(self, vertices: Iterable[int], arcs: Iterable[int], slack: float) -> None:
        """Set all heights to 0, and leave these vertices and arcs out. Every arc gets `slack`."""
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
        self.spread(1, ALL)

    def satisfy(self, other_arcs: list[tuple[int, int, float]]) -> bool:
        """Lower nodes until these arcs, of any cost, are satisfied too. False if they never are.

        Each round lets a shortest path take one more of them, so without a negative cycle there are
        no more rounds than such arcs. Far fewer do if the arcs come in the order of `backward`:
        the rounds go through them in turn forth and back, and a few nodes spread after each.
        """
        tail: cython.int
        head: cython.int
        cost: cython.double
        lowered: cython.int
        self.sign = 1
        for turn in range(len(other_arcs) + 1):
            lowered = NOWHERE
            for tail, head, cost in reversed(other_arcs) if turn % 2 else other_arcs:
                if self.move(head, self.height_of(tail) + cost + self.slack, tail):
                    lowered = head
                    self.spread(0, FEW)
            if lowered == NOWHERE:
                return True
            self.spread(0, ALL)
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
    def spread(self, backward: cython.int, most: cython.longlong) -> cython.void:
        """Dijkstra's algorithm from the nodes that moved, with the graph's arcs or against them."""
        node: cython.int
        origin: cython.int
        x: cython.int
        slot: cython.int
        arc: cython.int
        while self.waiting and most:
            most -= 1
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
