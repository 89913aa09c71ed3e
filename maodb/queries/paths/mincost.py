# cython: auto_pickle=False
"""Cheapest path systems: successive shortest augmenting paths, with potentials.

Each path is found by Dijkstra's algorithm from both sides on the reduced costs. Only nodes that a
search touched change their potential, so the work follows the search and not the graph. In a
graph of long paths the potentials start from a slope that steers a pair's two sides together.
"""

from typing import Any

import cython
import numpy as np

from maodb.native.containers import Vector
from maodb.native.flow import Flow
from maodb.native.memory import check_signals, flags, floats, ints, view
from maodb.queries.steering import Frontier, Slope

LOW_HALF = cython.declare(cython.longlong, 2**32 - 1)
FAR = cython.declare(cython.double, float("inf"))
NOTHING = cython.declare(cython.int, -1)
FEW_PATHS = cython.declare(cython.int, 8)  # so few are sooner found one by one, down a slope


@cython.final
@cython.cclass
class MinCost(Flow):
    """There is a cost for each edge or for each arc, or else 1. A label is 2 * node + side."""

    cost: cython.const[cython.double][::1]
    weighted: cython.bint
    cost_shift: cython.int
    potential: cython.double[::1]
    distance: cython.double[::1]
    previous: cython.int[::1]
    arc_into: cython.int[::1]
    on_path: cython.uchar[::1]
    labelled: Vector
    shifted: Vector
    forward: Frontier
    backward: Frontier
    slope: Slope
    is_steered: cython.bint
    least_cost: cython.double
    gap: cython.double  # the least that a reduced cost can be in this search
    best: cython.double
    meeting: cython.int

    def __init__(self, adjacency: Any, m: int, capacities: Any, costs: Any, slope: Any) -> None:
        Flow.__init__(self, adjacency, m, capacities)
        self.weighted = costs is not None
        if self.weighted:
            self.cost = view(costs)
            self.cost_shift = 1 if len(costs) == m else 0
        self.least_cost = np.fmin.reduce(costs, initial=FAR) if self.weighted else 1.0
        self.slope = slope
        self.potential = floats(2 * self.n)
        self.distance = floats(4 * self.n, FAR)
        self.previous = ints(4 * self.n)
        self.arc_into = ints(4 * self.n)
        self.on_path = flags(2 * self.n)
        self.labelled = Vector()
        self.shifted = Vector()
        self.forward = Frontier()
        self.backward = Frontier()

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def augment(self, limit: cython.int) -> cython.int:
        i: cython.Py_ssize_t
        for i in range(self.shifted.size):
            self.potential[self.shifted.items[i]] = 0
        self.shifted.size = 0
        self.is_steered = self.slope is not None and self.sources.size == self.targets.size == 1
        if self.is_steered:
            self.slope.aim(self.sources.items[0] & LOW_HALF, self.targets.items[0] & LOW_HALF)
        while self.value < limit:
            self.selective = False
            if not self.find_path():
                return Flow.augment(self, limit)  # finds no path either, but the cut
            self.send_path()
            if self.value < limit:
                self.shift_potentials()
                # As cheap as the path before, so there may be many such.
                if self.best == 0 and (self.value > FEW_PATHS or not self.is_steered):
                    self.selective = True
                    Flow.augment(self, limit)
        return self.value

    @cython.cfunc
    @cython.exceptval(check=False)
    def admits(
        self, side: cython.int, node: cython.int, next_node: cython.int, arc: cython.int
    ) -> cython.bint:
        """Steps of reduced cost 0, of which every path is a cheapest one."""
        cost: cython.double = 0
        if arc != NOTHING:
            cost = -self.cost_of(arc) if self.used[arc] else self.cost_of(arc)
        return self.reduced(side, node, next_node, cost) == 0

    @cython.cfunc
    def find_path(self) -> cython.bint:
        i: cython.Py_ssize_t
        side: cython.int
        node: cython.int
        key: cython.double
        rounds: cython.longlong = 0
        for i in range(self.labelled.size):
            self.distance[self.labelled.items[i]] = FAR
        self.labelled.size = 0
        self.forward.clear()
        self.backward.clear()
        self.gap = 0 if self.value or self.is_steered else self.least_cost
        self.work[0] = self.work[1] = 0
        self.best = FAR
        for i in range(self.sources.size):
            self.enter(0, NOTHING, 2 * (self.sources.items[i] & LOW_HALF), NOTHING, 0)
        for i in range(self.targets.size):
            self.enter(1, NOTHING, 2 * (self.targets.items[i] & LOW_HALF) + 1, NOTHING, 0)
        while self.forward.radius + self.backward.radius + self.gap < self.best:
            if rounds & 0xFFFF == 0:
                check_signals()
            rounds += 1
            side = self.next_work(0) > self.next_work(1)
            self.work[side] = self.next_work(side)
            key = self.backward.radius if side else self.forward.radius
            node = self.backward.pop() if side else self.forward.pop()
            if key == self.distance[2 * node + side]:
                self.settle(side, node, key)
        return self.best < FAR

    @cython.cfunc
    @cython.exceptval(check=False)
    def next_work(self, side: cython.int) -> cython.longlong:
        vertex: cython.int = (self.backward.first() if side else self.forward.first()) >> 1
        return self.work[side] + self.start[vertex + 1] - self.start[vertex]

    @cython.cfunc
    def settle(self, side: cython.int, node: cython.int, distance: cython.double) -> None:
        vertex: cython.int = node >> 1
        loaded: cython.bint = self.load[vertex] > 0
        record: cython.int = self.chain[node] if loaded and node & 1 == side else 0
        slot: cython.int
        arc: cython.int
        far: cython.int
        reached: cython.double
        while record:  # back along the flow that enters here
            arc = self.log.items[record] >> 32
            far = self.log.items[record] & LOW_HALF
            record = self.log.items[record + 1]
            if self.used[arc]:
                reached = distance + self.reduced(side, node, far, -self.cost_of(arc))
                if self.improve(side, node, far, arc, reached):
                    self.wait(side, far, reached)
        if node & 1 == side:
            return
        if loaded:
            reached = distance + self.reduced(side, node, node ^ 1, 0)
            self.enter(side, node, node ^ 1, NOTHING, reached)
        for slot in range(self.start[vertex], self.start[vertex + 1]):
            arc = self.arc[slot] ^ side
            if not (loaded and self.used[arc]) and not (self.has_closed and self.closed[arc]):
                far = 2 * self.neighbour[slot] + side
                reached = distance + self.reduced(side, node, far, self.cost_of(arc))
                if reached < self.distance[2 * far + side]:
                    self.enter(side, node, far, arc, reached)

    @cython.cfunc
    def enter(
        self,
        side: cython.int,
        origin: cython.int,
        node: cython.int,
        arc: cython.int,
        distance: cython.double,
    ) -> None:
        """Reach a vertex, and pass through it at once, which saves a turn in the heap."""
        if not self.improve(side, origin, node, arc, distance):
            return
        if self.load[node >> 1] > 0:
            self.wait(side, node, distance)
        if self.load[node >> 1] < self.capacity[node >> 1]:
            distance += self.reduced(side, node, node ^ 1, 0)
            if self.improve(side, node, node ^ 1, NOTHING, distance):
                self.wait(side, node ^ 1, distance)

    @cython.cfunc
    @cython.inline
    def wait(self, side: cython.int, node: cython.int, distance: cython.double) -> None:
        if side:
            self.backward.push(distance, node)
        else:
            self.forward.push(distance, node)

    @cython.cfunc
    @cython.inline
    def improve(
        self,
        side: cython.int,
        origin: cython.int,
        node: cython.int,
        arc: cython.int,
        distance: cython.double,
    ) -> cython.bint:
        label: cython.int = 2 * node + side
        if distance >= self.distance[label]:
            return False
        if self.distance[label] == FAR:
            self.labelled.push(label)
        self.distance[label] = distance
        self.previous[label] = origin
        self.arc_into[label] = arc
        if distance + self.distance[label ^ 1] < self.best:
            self.best = distance + self.distance[label ^ 1]
            self.meeting = node
        return True

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def cost_of(self, arc: cython.int) -> cython.double:
        return self.cost[arc >> self.cost_shift] if self.weighted else 1.0

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def reduced(
        self, side: cython.int, node: cython.int, far: cython.int, cost: cython.double
    ) -> cython.double:
        drop: cython.double = self.potential[node] - self.potential[far] if self.value else 0.0
        if self.is_steered and node != far ^ 1:
            drop += self.slope.height(far >> 1) - self.slope.height(node >> 1)
        return max(0.0, cost - drop if side else cost + drop)  # rounding may dip below 0

    @cython.cfunc
    def send_path(self) -> None:
        node: cython.int = self.meeting
        side: cython.int
        origin: cython.int
        # With edges that cost nothing the two halves may cross: meet where they last do.
        self.flag_forward_half(node, True)
        origin = node
        while origin != NOTHING:
            if self.on_path[origin]:
                node = origin
            origin = self.previous[2 * origin + 1]
        self.flag_forward_half(self.meeting, False)
        self.meeting = node
        for side in range(2):
            node = self.meeting
            while self.previous[2 * node + side] != NOTHING:
                origin = self.previous[2 * node + side]
                self.send(side, origin, node, self.arc_into[2 * node + side])
                node = origin
        self.value += 1

    @cython.cfunc
    def flag_forward_half(self, node: cython.int, flag: cython.bint) -> None:
        while node != NOTHING:
            self.on_path[node] = flag
            node = self.previous[2 * node]

    @cython.cfunc
    @cython.exceptval(check=False)
    def is_forward_larger(self) -> cython.bint:
        """Either side may claim the gap. The next search must exhaust the one that does not."""
        excess: cython.longlong = 0
        i: cython.Py_ssize_t
        label: cython.int
        degree: cython.int
        for i in range(self.labelled.size):
            label = self.labelled.items[i]
            if self.distance[label] <= (self.backward.radius if label & 1 else self.forward.radius):
                degree = self.start[(label >> 2) + 1] - self.start[label >> 2]
                excess += -degree if label & 1 else degree
        return excess >= 0

    @cython.cfunc
    def shift_potentials(self) -> None:
        """Keep reduced costs non-negative, with two radii that add up to the path's length."""
        forward_radius: cython.double = self.forward.radius
        if self.gap and self.is_forward_larger():
            forward_radius += self.gap
        forward_radius = min(forward_radius, self.best)
        backward_radius: cython.double = self.best - forward_radius
        i: cython.Py_ssize_t
        label: cython.int
        shift: cython.double
        for i in range(self.labelled.size):
            label = self.labelled.items[i]
            if label & 1:
                shift = max(0.0, backward_radius - self.distance[label])
            else:
                shift = min(0.0, self.distance[label] - forward_radius)
            if shift != 0:
                if self.potential[label >> 1] == 0:
                    self.shifted.push(label >> 1)
                self.potential[label >> 1] += shift
