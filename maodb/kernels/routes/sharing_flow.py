"""The k routes with the least excess on edges, then on vertices, then the least cost.

They are a min-cost flow in which each use of an edge or a vertex past its room pays a penalty,
found by successive shortest paths. A length is (penalty, cost). A vertex's penalty is 1, and an
edge's is more than any cycle can save on vertices. Vertex x is the nodes 2x (in) and 2x + 1 (out),
so a side enters it at node 2x + side. C types are in sharing_flow.pxd.
"""

import cython

from maodb.kernels.containers import Vector
from maodb.kernels.memory import flags, floats, ints
from maodb.kernels.routes.elements import Elements, Route
from maodb.kernels.routes.two_way import TwoWaySearch

FAR = cython.declare(cython.double, float("inf"))
NOTHING = cython.declare(cython.int, -1)


class SharingFlow(TwoWaySearch):
    """`price` and `potential` are the nodes' potentials for penalties and for costs.

    `carried` counts the routes on each arc, and `load` those through each vertex. An arc that has
    carried any has a record in `log` at both its nodes: the arc, and the node's next record.
    `chain[node]` is the first record, and 0 is none.
    """

    def __init__(self, graph: Elements) -> None:
        TwoWaySearch.__init__(self, graph, 1)
        self.edge_penalty = graph.n + 1
        self.price = floats(2 * graph.n)
        self.potential = floats(2 * graph.n)
        self.chain = ints(2 * graph.n)
        self.place = ints(graph.n)
        self.carried = flags(len(graph.head))
        self.load = flags(graph.n)
        self.log = Vector()
        self.shifted = Vector()
        self.arcs = Vector()

    def solve(self, k: cython.int) -> list[Route]:
        """The routes between the graph's ends, or none. The prices stay until the next call."""
        sent: cython.int
        side: cython.int
        node: cython.int
        label: cython.int
        self.clear()
        for sent in range(k):
            least_step: cython.double = 0 if sent else self.graph.least_cost
            if not self.connect(2 * self.graph.source + 1, 2 * self.graph.target, least_step):
                return []
            for side in range(2):
                node = self.meeting
                while self.previous[2 * node + side] != NOTHING:
                    label = 2 * node + side
                    self.send(side, self.previous[label], node, self.arc_into[label])
                    node = self.previous[label]
            if sent + 1 < k or self.graph.has_groups:  # a search needs the last prices
                self.shift_potentials()
        return [self.take_route() for _ in range(k)]

    def clear(self) -> None:
        i: cython.Py_ssize_t
        arc: cython.int
        for i in range(2, self.log.size, 4):
            arc = self.log.items[i]
            self.carried[arc] = self.load[self.graph.head[arc]] = 0
            self.chain[2 * self.graph.head[arc]] = self.chain[2 * self.graph.head[arc ^ 1] + 1] = 0
        for i in range(self.shifted.size):
            self.price[self.shifted.items[i]] = self.potential[self.shifted.items[i]] = 0
        self.log.size = 2
        self.shifted.size = 0

    def settle(self, side: cython.int, node: cython.int) -> cython.int:
        graph: Elements = self.graph
        vertex: cython.int = node >> 1
        load: cython.int = self.load[vertex]
        record: cython.int = self.chain[node]
        slot: cython.int
        arc: cython.int
        far: cython.int
        cost: cython.double
        penalty: cython.double
        if node & 1 == side:
            while record:  # back along the flow that enters here
                arc = self.log.items[record]
                record = self.log.items[record + 1]
                if self.carried[arc]:
                    far = 2 * graph.head[arc ^ side ^ 1] + 1 - side
                    penalty = self.edge_penalty if self.carried[arc] > 1 else 0
                    cost = graph.cost[arc] if graph.has_costs else 1.0
                    self.step(side, node, far, arc, -penalty, -cost)
            return self.step(side, node, node ^ 1, NOTHING, load >= graph.room[vertex], 0)
        if load:
            self.step(side, node, node ^ 1, NOTHING, -1 if load > graph.room[vertex] else 0, 0)
        for slot in range(graph.start[vertex], graph.start[vertex + 1]):
            arc = graph.arc[slot] ^ side
            far = 2 * graph.neighbour[slot] + side
            cost = graph.cost[arc] if graph.has_costs else 1.0
            if cost < FAR:
                penalty = self.edge_penalty if record and self.carried[arc] else 0
                self.step(side, node, far, arc, penalty, cost)
        return 0

    def step(
        self,
        side: cython.int,
        node: cython.int,
        far: cython.int,
        arc: cython.int,
        penalty: cython.double,
        cost: cython.double,
    ) -> cython.int:
        """Take a residual arc at its reduced length. NOTHING is the arc within a vertex."""
        label: cython.int = 2 * far + side
        if self.shifted.size:
            penalty -= self.rise(far, node) if side else self.rise(node, far)
            cost += (self.potential[node] - self.potential[far]) * (1 - 2 * side)
            if cost < 0 and penalty == 0:  # by rounding
                cost = 0
        penalty += self.major[2 * node + side]
        cost += self.minor[2 * node + side]
        if penalty > self.major[label]:
            return 0
        if penalty == self.major[label] and cost >= self.minor[label]:
            return 0
        if arc == NOTHING or far & 1 != side:
            return self.reach(label, node, arc, penalty, cost, True)
        if self.graph.closed[far >> 1] or self.graph.closed[self.graph.n + (arc >> 1)]:
            return 0
        if self.load[far >> 1]:
            return self.reach(label, node, arc, penalty, cost, True)
        # The only way on is through the vertex, and going at once saves a turn in the heap.
        self.reach(label, node, arc, penalty, cost, False)
        return self.step(side, far, far ^ 1, NOTHING, 0, 0)

    def rise(self, node: cython.int, far: cython.int) -> cython.double:
        """What one more place on the arc between two nodes would save in penalties."""
        return self.price[far] - self.price[node]

    def send(self, side: cython.int, node: cython.int, far: cython.int, arc: cython.int) -> None:
        if arc == NOTHING:
            self.load[node >> 1] += 1 if node & 1 == side else -1
        elif node & 1 == side:
            self.carried[arc] -= 1
        else:
            self.carried[arc] += 1
            if self.carried[arc] == 1:
                record_arc(self, node, arc)
                record_arc(self, far, arc)

    def shift_potentials(self) -> None:
        """Keep reduced lengths non-negative, with two radii that add up to the path's length."""
        major: cython.double = self.best_major
        minor: cython.double = self.best_minor
        i: cython.Py_ssize_t
        if self.forward.size and (
            self.forward.keys[0] < major
            or (self.forward.keys[0] == major and self.forward.keys[1] < minor)
        ):
            major, minor = self.forward.keys[0], self.forward.keys[1]
        # The next node may lie behind an enormous weight, which would swallow the other potentials.
        needed: cython.double = self.best_minor - self.backward.keys[1] if self.backward.size else 0
        minor = min(minor, max(needed, 0.0))
        self.shifted.reserve(self.labelled.size)
        for i in range(self.labelled.size):
            if self.labelled.items[i] & 1:
                shift(self, i, self.best_major - major, self.best_minor - minor, 1)
            else:
                shift(self, i, major, minor, -1)

    def take_route(self) -> Route:
        """Take one simple path out of the flow, leaving out opposite uses and cycles."""
        arcs: Vector = self.arcs
        vertex: cython.int = self.graph.source
        record: cython.int
        arc: cython.int
        earlier: cython.int
        arcs.size = 0
        while vertex != self.graph.target:
            record = self.chain[2 * vertex + 1]
            while self.carried[self.log.items[record]] <= self.carried[self.log.items[record] ^ 1]:
                record = self.log.items[record + 1]
            arc = self.log.items[record]
            self.carried[arc] -= 1
            vertex = self.graph.head[arc]
            earlier = self.place[vertex]
            if earlier < arcs.size and self.graph.head[arcs.items[earlier]] == vertex:
                arcs.size = earlier + 1
            else:
                self.place[vertex] = arcs.size
                arcs.push(arc)
        return self.graph.route_along(arcs)


@cython.cfunc
def record_arc(flow: SharingFlow, node: cython.int, arc: cython.int) -> None:
    flow.log.push(arc)
    flow.log.push(flow.chain[node])
    flow.chain[node] = flow.log.size - 2


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def shift(
    flow: SharingFlow,
    i: cython.Py_ssize_t,
    major: cython.double,
    minor: cython.double,
    sign: cython.double,
) -> cython.void:
    """Move the potentials of the i-th label by as much as it lies within its side's radius."""
    label: cython.int = flow.labelled.items[i]
    major -= flow.major[label]
    minor -= flow.minor[label]
    if major > 0 or (major == 0 and minor > 0):
        flow.price[label >> 1] += sign * major
        flow.potential[label >> 1] += sign * minor
        flow.shifted.items[flow.shifted.size] = label >> 1
        flow.shifted.size += 1
