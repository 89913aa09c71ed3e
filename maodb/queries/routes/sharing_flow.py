"""The k routes with the least excess on edges, then on vertices, then the least cost.

They are a min-cost flow in which each use of an edge or a vertex past its room pays a penalty,
found by successive shortest paths. A length is (penalty, cost). A vertex's penalty is 1, and an
edge's is more than any cycle can save on vertices. Vertex x is the nodes 2x (in) and 2x + 1 (out),
so a side enters it at node 2x + side. C types are in sharing_flow.pxd.
"""

from typing import Any

import cython

from maodb.native.containers import Vector
from maodb.native.memory import flags, floats, ints
from maodb.queries.routes.bidirectional_dijkstra import TwoWaySearch
from maodb.queries.routes.elements import Elements, Route

FAR = cython.declare(cython.double, float("inf"))
NOTHING = cython.declare(cython.int, -1)


class SharingFlow(TwoWaySearch):
    """`price` and `potential` are the nodes' potentials for penalties and for costs.

    `carried` counts the routes on each arc, and `load` those through each vertex. An arc that has
    carried any has a record in `log` at both its nodes: the arc, and the node's next record.
    `chain[node]` is the first record, and 0 is none. With a `Slope`, the costs' potentials start
    from its heights.
    """

    def __init__(self, graph: Elements, slope: Any) -> None:
        TwoWaySearch.__init__(self, graph, 1)
        self.slope = slope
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
        is_steered: cython.bint = self.slope is not None
        self.clear()
        if is_steered:
            self.slope.aim(self.graph.source, self.graph.target)
        for sent in range(k):
            least_step: cython.double = 0 if sent or is_steered else self.graph.least_cost
            if not self.connect(2 * self.graph.source + 1, 2 * self.graph.target, least_step):
                return []
            for side in range(2):
                node = self.meeting
                while self.previous[2 * node + side] != NOTHING:
                    label = 2 * node + side
                    self.send(side, self.previous[label], node, self.arc_into[label])
                    node = self.previous[label]
            if sent + 1 < k or self.graph.has_groups:  # a search needs the last prices
                self.shift_potentials(least_step)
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
                    step(self, side, node, far, arc, -penalty, -cost)
            return step(self, side, node, node ^ 1, NOTHING, load >= graph.room[vertex], 0)
        if load:
            step(self, side, node, node ^ 1, NOTHING, -1 if load > graph.room[vertex] else 0, 0)
        for slot in range(graph.start[vertex], graph.start[vertex + 1]):
            arc = graph.arc[slot] ^ side
            far = 2 * graph.neighbour[slot] + side
            cost = graph.cost[arc] if graph.has_costs else 1.0
            if cost < FAR:
                penalty = self.edge_penalty if record and self.carried[arc] else 0
                if step(self, side, node, far, arc, penalty, cost) and not self.load[far >> 1]:
                    step(self, side, far, far ^ 1, NOTHING, 0, 0)
        return 0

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

    def shift_potentials(self, least_step: cython.double) -> None:
        """Keep reduced lengths non-negative, with two radii that add up to the path's length."""
        major: cython.double = self.forward.major
        minor: cython.double = self.forward.minor
        i: cython.Py_ssize_t
        if least_step and is_forward_wider(self):  # the next search may exhaust the other side
            minor += least_step
        if self.best_major < major or (self.best_major == major and self.best_minor < minor):
            major, minor = self.best_major, self.best_minor
        # The next node may lie behind an enormous weight, which would swallow the other potentials.
        needed: cython.double = self.best_minor - self.backward.minor
        minor = min(minor, max(needed, 0.0) if self.backward.major < FAR else 0.0)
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
@cython.inline
@cython.exceptval(-1, check=False)
def step(
    flow: SharingFlow,
    side: cython.int,
    node: cython.int,
    far: cython.int,
    arc: cython.int,
    penalty: cython.double,
    cost: cython.double,
) -> cython.int:
    """Take a residual arc if it is a shorter way. NOTHING is the arc within a vertex.

    A vertex without flow is entered without waiting, and the caller must go on through it.
    """
    label: cython.int = 2 * far + side
    sign: cython.double = 1 - 2 * side
    if flow.slope is not None and arc != NOTHING:
        cost += sign * (flow.slope.height(far >> 1) - flow.slope.height(node >> 1))
    if flow.shifted.size:
        penalty -= sign * flow.rise(node, far)
        cost += sign * (flow.potential[node] - flow.potential[far])
    if penalty == 0:
        cost = max(cost, 0.0)  # rounding may dip below 0
    penalty += flow.major[2 * node + side]
    cost += flow.minor[2 * node + side]
    if penalty > flow.major[label] or (penalty == flow.major[label] and cost >= flow.minor[label]):
        return False
    if arc == NOTHING or far & 1 != side:
        return flow.reach(label, node, arc, penalty, cost, True)
    if flow.graph.avoids and (
        flow.graph.closed[far >> 1] or flow.graph.closed[flow.graph.n + (arc >> 1)]
    ):
        return False
    return flow.reach(label, node, arc, penalty, cost, flow.load[far >> 1])


@cython.cfunc
@cython.exceptval(check=False)
def is_forward_wider(flow: SharingFlow) -> cython.bint:
    """Whether more edges leave what lies within the forward radius than within the backward one."""
    lead: cython.longlong = 0
    i: cython.Py_ssize_t
    label: cython.int
    degree: cython.int
    for i in range(flow.labelled.size):
        label = flow.labelled.items[i]
        if flow.minor[label] <= (flow.backward.minor if label & 1 else flow.forward.minor):
            degree = flow.graph.start[(label >> 2) + 1] - flow.graph.start[label >> 2]
            lead += -degree if label & 1 else degree
    return lead >= 0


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
