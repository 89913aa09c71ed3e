# cython: auto_pickle=False
"""The cheapest system of disjoint paths: a min-cost flow by successive shortest paths.

Each augmenting path is found by Dijkstra's algorithm from both sides, on costs that potentials keep
non-negative (Edmonds and Karp, 1972). Once two paths in a row cost the same, all others of that
cost are added together, as a maximum flow over the arcs of reduced cost 0. So each distinct path
cost takes O(m log n) at worst, and in most graphs a search looks at a small part. In a graph of
long paths the potentials start from a `Slope`, which steers a pair's two sides together.
"""

import cython
import numpy as np

from maodb.arrays import Adjacency, Floats, Ints
from maodb.native.bidirectional_dijkstra import BidirectionalDijkstra
from maodb.native.flow import Flow
from maodb.native.memory import view
from maodb.queries.landmarks import Landmarks, Slope

if not cython.compiled:
    from maodb.native.memory import FAR, NONE
    from maodb.packed_ids import high, low

FEW_PATHS = cython.declare(cython.int, 8)  # so few are sooner found one by one, down a slope


@cython.final
@cython.cclass
class MinCost(Flow):
    """`costs` has a cost for each edge or for each arc. Without it, each costs 1.

    A cost is the minor part of a length, and the major part is always 0.
    """

    cost: cython.const[cython.double][::1]
    weighted: cython.bint
    cost_shift: cython.int
    least_cost: cython.double
    dijkstra: BidirectionalDijkstra
    slope: Slope
    is_steered: cython.bint

    def __init__(
        self,
        adjacency: Adjacency,
        m: int,
        capacities: Ints | None,
        costs: Floats | None,
        landmarks: Landmarks | None,
    ) -> None:
        Flow.__init__(self, adjacency, m, capacities)
        self.weighted, self.least_cost = costs is not None, 1.0
        if costs is not None:
            self.cost = view(costs)
            self.cost_shift = 1 if len(costs) == m else 0
            self.least_cost = np.fmin.reduce(costs, initial=FAR)
        self.slope = Slope(landmarks)
        self.dijkstra = BidirectionalDijkstra(adjacency[0], 1)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def augment(self, limit: cython.int) -> cython.int:
        self.dijkstra.clear_potentials()
        self.is_steered = self.slope.exists and self.sources.size == self.targets.size == 1
        if self.is_steered:
            self.slope.aim(low(self.sources.items[0]), low(self.targets.items[0]))
        while self.value < limit:
            self.selective = False
            if not self.find_path():
                return Flow.augment(self, limit)  # finds no path either, but the cut
            self.send_path()
            if self.value < limit:
                self.dijkstra.shift_potentials()
                as_cheap_as_the_last: cython.bint = self.dijkstra.best_minor == 0
                if as_cheap_as_the_last and (self.value > FEW_PATHS or not self.is_steered):
                    self.selective = True
                    Flow.augment(self, limit)
        return self.value

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def admits(
        self, side: cython.int, node: cython.int, next_node: cython.int, arc: cython.int
    ) -> cython.bint:
        """Only steps of reduced cost 0, since every path of those is a cheapest one."""
        cost: cython.double = 0
        if arc != NONE:
            cost = -self.cost_of(arc) if self.used[arc] else self.cost_of(arc)
        return self.reduced(side, node, next_node, cost) == 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def find_path(self) -> cython.int:
        """Search for a cheapest augmenting path, and return whether there is one."""
        i: cython.Py_ssize_t
        self.dijkstra.restart(0 if self.value or self.is_steered else self.least_cost)
        for i in range(self.sources.size):
            self.enter(0, NONE, 2 * low(self.sources.items[i]), NONE, 0)
        for i in range(self.targets.size):
            self.enter(1, NONE, 2 * low(self.targets.items[i]) + 1, NONE, 0)
        label: cython.int = self.dijkstra.next_label()
        while label != NONE:
            self.relax_arcs(label & 1, label >> 1, self.dijkstra.minor[label])
            label = self.dijkstra.next_label()
        return self.dijkstra.finish()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def relax_arcs(self, side: cython.int, node: cython.int, distance: cython.double) -> cython.int:
        vertex: cython.int = node >> 1
        loaded: cython.bint = self.load[vertex] > 0
        record: cython.int = self.chain[node] if loaded and node & 1 == side else 0
        slot: cython.int
        arc: cython.int
        far: cython.int
        reached: cython.double
        while record:  # back along the flow that enters here
            arc, far = high(self.log.items[record]), low(self.log.items[record])
            record = self.log.items[record + 1]
            if self.used[arc]:
                reached = distance + self.reduced(side, node, far, -self.cost_of(arc))
                self.dijkstra.reach(2 * far + side, node, arc, 0, reached, True)
        if node & 1 == side:
            return 0
        if loaded:
            reached = distance + self.reduced(side, node, node ^ 1, 0)
            self.enter(side, node, node ^ 1, NONE, reached)
        for slot in range(self.start[vertex], self.start[vertex + 1]):
            arc = self.arc[slot] ^ side
            if not (loaded and self.used[arc]) and not (self.has_closed and self.closed[arc]):
                far = 2 * self.neighbour[slot] + side
                reached = distance + self.reduced(side, node, far, self.cost_of(arc))
                if reached < self.dijkstra.minor[2 * far + side]:
                    self.enter(side, node, far, arc, reached)
        return 0

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def enter(
        self,
        side: cython.int,
        origin: cython.int,
        node: cython.int,
        arc: cython.int,
        distance: cython.double,
    ) -> cython.int:
        """Reach a vertex, and pass through it at once, which saves a turn in the queue."""
        load: cython.int = self.load[node >> 1]
        is_shorter: cython.bint = self.dijkstra.reach(
            2 * node + side, origin, arc, 0, distance, load > 0
        )
        if is_shorter and load < self.capacity[node >> 1]:
            distance += self.reduced(side, node, node ^ 1, 0)
            self.dijkstra.reach(2 * (node ^ 1) + side, node, NONE, 0, distance, True)
        return 0

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def cost_of(self, arc: cython.int) -> cython.double:
        return self.cost[arc >> self.cost_shift] if self.weighted else 1.0

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def reduced(
        self, side: cython.int, node: cython.int, far: cython.int, cost: cython.double
    ) -> cython.double:
        """The reduced cost of a residual step from a node, as a side takes it."""
        drop: cython.double = 0
        if self.value:
            drop = self.dijkstra.minor_potential[node] - self.dijkstra.minor_potential[far]
        if self.is_steered and node != far ^ 1:
            drop += self.slope.height(far >> 1) - self.slope.height(node >> 1)
        return max(0.0, cost - drop if side else cost + drop)  # rounding may dip below 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def send_path(self) -> cython.int:
        side: cython.int
        label: cython.int
        for side in range(2):
            label = 2 * self.dijkstra.meeting + side
            while self.dijkstra.previous[label] != NONE:
                origin: cython.int = self.dijkstra.previous[label]
                self.send(side, origin, label >> 1, self.dijkstra.arc_into[label])
                label = 2 * origin + side
        self.value += 1
        return 0
