# cython: auto_pickle=False
"""The k routes with the least excess on edges, then on vertices, then the least cost.

They are a min-cost flow of k units in which each use of an edge or a vertex past its capacity pays
a penalty. It is found by successive shortest paths, in O(k m log n) at worst. A length is the pair
(penalty, cost). A vertex's penalty is 1, and an edge's is more than any cycle can save on vertices.

Vertex x is the nodes 2x (in) and 2x + 1 (out), so a side enters it at node 2x + side. Arc 2e is
edge e from its first end, and arc 2e + 1 from its second. C types are in sharing_flow.pxd.
"""

import cython
import numpy as np

from maodb.arrays import Adjacency, Floats, Ints
from maodb.native.bidirectional_dijkstra import BidirectionalDijkstra
from maodb.native.containers import Vector
from maodb.native.memory import flags, ints, view
from maodb.queries.landmarks import Landmarks, Slope

if not cython.compiled:
    from maodb.native.memory import FAR, LARGE, NONE

Ascending = tuple[int, ...]


class Route:
    """A path whose arcs are `pool[first:middle]`, and whose elements are `pool[middle:last]`.

    Each element is listed once, and the ends are not. `bans` is what the search has demanded of it.
    """

    def __init__(self) -> None:
        self.first = self.middle = self.last = 0
        self.cost = 0.0
        self.bans: Ascending = ()


class Elements:
    """What routes can share, under one numbering: the vertices, the edges, then the risk groups.

    It also holds the ends of the query at hand, and the routes that are being counted.

    head, cost: by arc. An arc of infinite cost cannot be travelled. Without costs, each costs 1.
    group_start, group: edge e lies in the elements `group[group_start[e]:group_start[e + 1]]`.
    capacity: how many routes each element takes without excess.
    users, in_use: how many counted routes use each element, and those that any uses.
    closed: the elements that no route may use.
    """

    def __init__(
        self,
        adjacency: Adjacency,
        heads: Ints,
        costs: Floats | None,
        group_starts: Ints,
        groups: Ints,
        capacities: Ints,
    ) -> None:
        self.start = view(adjacency[0])
        self.neighbour = view(adjacency[1])
        self.arc = view(adjacency[2])
        self.head = view(heads)
        self.has_costs = costs is not None
        self.cost = view(np.zeros(0) if costs is None else costs)
        self.least_cost = 1 if costs is None else costs.min(initial=np.inf)
        self.has_groups = len(groups) > 0
        self.group_start = view(group_starts)
        self.group = view(groups)
        self.capacity = view(capacities)
        self.n = len(self.start) - 1
        self.first_group = self.n + len(heads) // 2
        self.users = ints(len(capacities))
        self.closed = flags(len(capacities))
        self.avoids = False  # whether the question closes anything
        self.seen = flags(len(capacities))
        self.pool = Vector()
        self.in_use = Vector()
        self.counted: list[Route] = []
        self.source = self.target = 0

    def begin(self, source: cython.int, target: cython.int) -> None:
        """Forget the routes of the query before."""
        self.count([])
        self.pool.size = 0
        self.source = source
        self.target = target

    def route_along(self, arcs: Vector) -> Route:
        pool: Vector = self.pool
        route: Route = Route()
        i: cython.Py_ssize_t
        arc: cython.int
        slot: cython.int
        route.first = pool.size
        for i in range(arcs.size):
            pool.push(arcs.items[i])
        route.middle = pool.size
        for i in range(arcs.size):
            arc = arcs.items[i]
            route.cost += self.cost[arc] if self.has_costs else 1.0
            if self.has_groups:
                for slot in range(self.group_start[arc >> 1], self.group_start[(arc >> 1) + 1]):
                    if not self.seen[self.group[slot]]:
                        self.seen[self.group[slot]] = True
                        pool.push(self.group[slot])
            pool.push(self.n + (arc >> 1))
            if i + 1 < arcs.size:
                pool.push(self.head[arc])
        route.last = pool.size
        if self.has_groups:
            for i in range(route.middle, route.last):
                self.seen[pool.items[i]] = False
        return route

    def count(self, routes: list[Route]) -> None:
        """Make `users` count these routes, and `in_use` list their elements, each once."""
        route: Route
        i: cython.Py_ssize_t
        element: cython.int
        for i in range(self.in_use.size):
            self.users[self.in_use.items[i]] = 0
        self.in_use.size = 0
        for route in routes:
            for i in range(route.middle, route.last):
                element = self.pool.items[i]
                if self.users[element] == 0:
                    self.in_use.push(element)
                self.users[element] += 1
        self.counted = routes

    def add_users(self, route: Route, change: cython.int) -> None:
        """Take a counted route out of `users` for a moment, or put it back."""
        i: cython.Py_ssize_t
        for i in range(route.middle, route.last):
            self.users[self.pool.items[i]] += change

    def uses(self, route: Route, element: cython.int) -> cython.bint:
        i: cython.Py_ssize_t = route.middle
        while i < route.last and self.pool.items[i] != element:
            i += 1
        return i < route.last

    def group_excess(self) -> cython.longlong:
        excess: cython.longlong = 0
        i: cython.Py_ssize_t
        for i in range(self.in_use.size):
            if self.in_use.items[i] >= self.first_group:
                excess += self.users[self.in_use.items[i]] - 1
        return excess


class SharingFlow:
    """The potentials are those of `dijkstra`. With landmarks, the costs' start from a `Slope`.

    carried, load: the routes on each arc, and those through each vertex.
    log: a record at both nodes of each arc that has carried a route. A record is two items: the
        arc, and the same node's next record.
    chain: each node's first record, or 0.
    place: where each vertex last stood in a route that was taken out of the flow.
    """

    def __init__(self, graph: Elements, landmarks: Landmarks | None) -> None:
        self.graph = graph
        self.dijkstra = BidirectionalDijkstra(np.asarray(graph.start), 1)
        self.slope = Slope(landmarks)
        self.edge_penalty = graph.n + 1
        self.chain = ints(2 * graph.n)
        self.place = ints(graph.n)
        self.carried = flags(len(graph.head))
        self.load = flags(graph.n)
        self.log = Vector()
        self.arcs = Vector()

    def solve(self, k: cython.int) -> list[Route]:
        """The routes between the graph's ends, or none. The potentials stay until the next call."""
        is_connected: cython.bint
        if len(self.graph.head) < 2 * LARGE:
            is_connected = self.send_units(k)
        else:
            with cython.nogil:
                is_connected = self.send_units(k)
        return [self.take_route() for _ in range(k if is_connected else 0)]

    def send_units(self, k: cython.int) -> cython.int:
        """Find the flow, and return whether the ends are connected."""
        sent: cython.int
        side: cython.int
        label: cython.int
        self.clear()
        self.slope.aim(self.graph.source, self.graph.target)
        for sent in range(k):
            self.dijkstra.restart(0 if sent or self.slope.exists else self.graph.least_cost)
            self.dijkstra.reach(2 * (2 * self.graph.source + 1), NONE, NONE, 0, 0, True)
            self.dijkstra.reach(2 * (2 * self.graph.target) + 1, NONE, NONE, 0, 0, True)
            label = self.dijkstra.next_label()
            while label != NONE:
                relax_arcs(self, self.graph, label & 1, label >> 1)
                label = self.dijkstra.next_label()
            if not self.dijkstra.finish():
                return False
            for side in range(2):
                label = 2 * self.dijkstra.meeting + side
                while self.dijkstra.previous[label] != NONE:
                    origin: cython.int = self.dijkstra.previous[label]
                    self.send(side, origin, label >> 1, self.dijkstra.arc_into[label])
                    label = 2 * origin + side
            if sent + 1 < k or self.graph.has_groups:  # the search needs the last potentials
                self.dijkstra.shift_potentials()
        return True

    def clear(self) -> None:
        i: cython.Py_ssize_t
        arc: cython.int
        for i in range(2, self.log.size, 4):
            arc = self.log.items[i]
            self.carried[arc] = self.load[self.graph.head[arc]] = 0
            self.chain[2 * self.graph.head[arc]] = self.chain[2 * self.graph.head[arc ^ 1] + 1] = 0
        self.log.size = 2
        self.dijkstra.clear_potentials()

    def send(self, side: cython.int, node: cython.int, far: cython.int, arc: cython.int) -> None:
        if arc == NONE:
            self.load[node >> 1] += 1 if node & 1 == side else -1
        elif node & 1 == side:
            self.carried[arc] -= 1
        else:
            self.carried[arc] += 1
            if self.carried[arc] == 1:
                record_arc(self, node, arc)
                record_arc(self, far, arc)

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
@cython.nogil
@cython.exceptval(-1, check=False)
def relax_arcs(
    flow: SharingFlow, graph: Elements, side: cython.int, node: cython.int
) -> cython.int:
    vertex: cython.int = node >> 1
    load: cython.int = flow.load[vertex]
    record: cython.int = flow.chain[node]
    slot: cython.int
    arc: cython.int
    far: cython.int
    cost: cython.double
    penalty: cython.double
    if node & 1 == side:
        while record:  # back along the flow that enters here
            arc = flow.log.items[record]
            record = flow.log.items[record + 1]
            if flow.carried[arc]:
                far = 2 * graph.head[arc ^ side ^ 1] + 1 - side
                penalty = flow.edge_penalty if flow.carried[arc] > 1 else 0
                cost = graph.cost[arc] if graph.has_costs else 1.0
                step(flow, side, node, far, arc, -penalty, -cost)
        return step(flow, side, node, node ^ 1, NONE, load >= graph.capacity[vertex], 0)
    if load:
        step(flow, side, node, node ^ 1, NONE, -1 if load > graph.capacity[vertex] else 0, 0)
    for slot in range(graph.start[vertex], graph.start[vertex + 1]):
        arc = graph.arc[slot] ^ side
        far = 2 * graph.neighbour[slot] + side
        cost = graph.cost[arc] if graph.has_costs else 1.0
        if cost < FAR:
            penalty = flow.edge_penalty if record and flow.carried[arc] else 0
            if step(flow, side, node, far, arc, penalty, cost) and not flow.load[far >> 1]:
                step(flow, side, far, far ^ 1, NONE, 0, 0)
    return 0


@cython.cfunc
@cython.inline
@cython.nogil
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
    """Take a residual arc if it is a shorter way. NONE is the arc within a vertex.

    A vertex without flow is entered without waiting, and the caller must go on through it.
    """
    label: cython.int = 2 * far + side
    sign: cython.double = 1 - 2 * side
    if flow.slope.exists and arc != NONE:
        cost += sign * (flow.slope.height(far >> 1) - flow.slope.height(node >> 1))
    if flow.dijkstra.shifted.size:
        penalty += sign * (flow.dijkstra.major_potential[node] - flow.dijkstra.major_potential[far])
        cost += sign * (flow.dijkstra.minor_potential[node] - flow.dijkstra.minor_potential[far])
    if penalty == 0:
        cost = max(cost, 0.0)  # rounding may dip below 0
    penalty += flow.dijkstra.major[2 * node + side]
    cost += flow.dijkstra.minor[2 * node + side]
    known: cython.double = flow.dijkstra.major[label]
    if penalty > known or (penalty == known and cost >= flow.dijkstra.minor[label]):
        return False
    if arc == NONE or far & 1 != side:
        return flow.dijkstra.reach(label, node, arc, penalty, cost, True)
    if flow.graph.avoids and (
        flow.graph.closed[far >> 1] or flow.graph.closed[flow.graph.n + (arc >> 1)]
    ):
        return False
    return flow.dijkstra.reach(label, node, arc, penalty, cost, flow.load[far >> 1])


@cython.cfunc
@cython.nogil
@cython.exceptval(-1, check=False)
def record_arc(flow: SharingFlow, node: cython.int, arc: cython.int) -> cython.int:
    flow.log.push(arc)
    flow.log.push(flow.chain[node])
    flow.chain[node] = flow.log.size - 2
    return 0
