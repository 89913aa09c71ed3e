"""Single routes for the search, among those that tie with the flow on edges and vertices.

The flow's prices say which those are. No such route takes an arc along which the price falls.
Where it rises by less than a full penalty, the element takes no more routes than its room, and
where it rises at all, no fewer. C types are in detours.pxd.
"""

import cython
import numpy as np

from maodb.native.containers import Vector
from maodb.native.memory import floats, ints, view
from maodb.queries.routes.bidirectional_dijkstra import TwoWaySearch
from maodb.queries.routes.elements import Ascending, Elements, Route
from maodb.queries.routes.sharing_flow import SharingFlow

FAR = cython.declare(cython.double, float("inf"))
NOTHING = cython.declare(cython.int, -1)
# What it counts to crowd an element, beside 1 for a group. Tolls only steer, and prove nothing.
VERTEX_TOLL = cython.declare(cython.double, 2.0**10)
EDGE_TOLL = cython.declare(cython.double, 2.0**24)


class Detours(TwoWaySearch):
    """`limit` is how many routes may use each element. For the groups, the search sets it.

    `priced` holds the elements that must be full, each as three items: the element, and the nodes
    of the flow's network before and after it.
    """

    def __init__(self, graph: Elements, flow: SharingFlow) -> None:
        TwoWaySearch.__init__(self, graph, 0)
        self.flow = flow
        self.limit = view(np.array(graph.room))
        self.tail_of = ints(graph.first_group)
        self.priced = Vector()
        self.shut = Vector()
        self.arcs = Vector()
        self.height = floats(graph.n)
        self.reached = 0
        self.keeps_ties = self.spares_first = self.is_steered = False

    def take_prices(self, k: cython.int) -> None:
        """Find what has a price. The flow fills it, so it is on the routes that are counted."""
        graph: Elements = self.graph
        route: Route
        i: cython.Py_ssize_t
        arc: cython.int
        vertex: cython.int
        for i in range(0, self.priced.size, 3):
            self.limit[self.priced.items[i]] = graph.room[self.priced.items[i]]
        self.priced.size = self.reached = 0
        self.is_steered = False
        for route in graph.counted:
            for i in range(route.first, route.middle):
                arc = graph.pool.items[i]
                vertex = graph.head[arc]
                note_price(self, graph.n + (arc >> 1), 2 * graph.head[arc ^ 1] + 1, 2 * vertex, k)
                if vertex != graph.target:
                    note_price(self, vertex, 2 * vertex, 2 * vertex + 1, k)
        for i in range(0, self.priced.size, 3):
            graph.seen[self.priced.items[i]] = False

    def cheapest(self, bans: Ascending, instead_of: Route) -> Route:
        """The cheapest route under some bans, or None. Ties go away from the other routes.

        A ban is an element to avoid, or `~element` for one with a price that must be used.
        """
        self.keeps_ties, self.spares_first = True, False
        if not self.is_steered and self.reached > 4 * cython.cast(cython.longlong, self.graph.n):
            self.steer()
        return self.find(bans, instead_of)

    def most_diverse(self, instead_of: Route) -> Route:
        """A route that shares little with the other counted routes, whatever it costs."""
        self.keeps_ties, self.spares_first = True, True
        return self.find((), instead_of)

    def any_without(self, element: cython.int) -> Route:
        """A route that avoids an element, whatever else it shares, or None."""
        self.keeps_ties, self.spares_first, self.is_steered = False, True, False
        return self.find((element,), Route())

    def find(self, bans: Ascending, instead_of: Route) -> Route:
        graph: Elements = self.graph
        ban: cython.int
        i: cython.Py_ssize_t
        for ban in bans:
            if ban < 0:
                self.shut_rivals(~ban)
            else:
                self.close(ban)
        graph.add_users(instead_of, -1)
        is_found: cython.bint = self.connect(graph.source, graph.target, 0)
        graph.add_users(instead_of, 1)
        self.reached += self.labelled.size
        for i in range(self.shut.size):
            graph.closed[self.shut.items[i]] = False
        self.shut.size = 0
        if not is_found:
            return None  # type: ignore[return-value]
        list_arcs(self)
        route: Route = graph.route_along(self.arcs)
        route.bans = bans
        return route

    def steer(self) -> None:
        """Tilt the costs, so that each side makes for the other. It takes two whole searches.

        Every route's cost changes by the same amount. A vertex that is on none has no height.
        """
        vertex: cython.int
        self.flood(self.graph.source, self.graph.target)
        for vertex in range(self.graph.n):
            if self.major[2 * vertex] + self.major[2 * vertex + 1] == FAR:
                self.height[vertex] = FAR
            else:
                self.height[vertex] = (self.major[2 * vertex + 1] - self.major[2 * vertex]) / 2
        self.is_steered = True

    def shut_rivals(self, element: cython.int) -> None:
        """Prices never fall along a route, so just one of its elements takes it past each level."""
        level: cython.double = self.flow.price[self.tail_of[element]]
        i: cython.Py_ssize_t
        for i in range(0, self.priced.size, 3):
            if (
                self.priced.items[i] != element
                and self.flow.price[self.priced.items[i + 1]] <= level
                and self.flow.price[self.priced.items[i + 2]] > level
            ):
                self.close(self.priced.items[i])

    def close(self, element: cython.int) -> None:
        if not self.graph.closed[element]:
            self.graph.closed[element] = True
            self.shut.push(element)

    def settle(self, side: cython.int, node: cython.int) -> cython.int:
        graph: Elements = self.graph
        label: cython.int = 2 * node + side
        slot: cython.int
        arc: cython.int
        far: cython.int
        major: cython.double
        minor: cython.double
        for slot in range(graph.start[node], graph.start[node + 1]):
            arc = graph.arc[slot] ^ side
            far = graph.neighbour[slot]
            major = graph.cost[arc] if graph.has_costs else 1.0
            if self.is_steered:
                if self.height[far] == FAR:
                    continue
                major = max(0.0, major + (self.height[far] - self.height[node]) * (1 - 2 * side))
            if self.major[2 * far + side] < self.major[label] + (0 if self.spares_first else major):
                continue
            if major == FAR or graph.closed[far] or (self.keeps_ties and is_off_ties(self, arc)):
                continue
            minor = self.toll(arc, self.arc_into[label])
            if minor < FAR:
                if self.spares_first:
                    major, minor = minor, major
                major += self.major[label]
                self.reach(2 * far + side, node, arc, major, minor + self.minor[label], True)
        return 0

    def toll(self, arc: cython.int, before: cython.int) -> cython.double:
        """How much an arc crowds the counted routes, or FAR if it is closed.

        Each end pays half, so that both sides agree. A group is free if the arc before is in it.
        """
        graph: Elements = self.graph
        edge: cython.int = arc >> 1
        total: cython.double = 0
        slot: cython.int
        group: cython.int
        if graph.closed[graph.n + edge]:
            return FAR
        for slot in range(graph.group_start[edge], graph.group_start[edge + 1]):
            group = graph.group[slot]
            if graph.closed[group]:
                return FAR
            if graph.users[group] >= self.limit[group]:
                total += not (self.spares_first and lies_in(self, before, group))
        if self.keeps_ties:
            total += EDGE_TOLL * (graph.users[graph.n + edge] > 0)
            for slot in range(2 * edge, 2 * edge + 2):
                if graph.users[graph.head[slot]] >= graph.room[graph.head[slot]]:
                    total += VERTEX_TOLL / 2
        return total


@cython.cfunc
def note_price(
    detours: Detours, element: cython.int, node: cython.int, far: cython.int, k: cython.int
) -> None:
    rise: cython.double = detours.flow.rise(node, far)
    if rise > 0 and not detours.graph.seen[element]:
        detours.graph.seen[element] = True
        detours.tail_of[element] = node
        detours.priced.push(element)
        detours.priced.push(node)
        detours.priced.push(far)
        if rise == (1 if element < detours.graph.n else detours.flow.edge_penalty):
            detours.limit[element] = k


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def is_off_ties(detours: Detours, arc: cython.int) -> cython.bint:
    """Whether the price falls along an arc, or within the vertex that it leads to."""
    if detours.priced.size == 0:
        return False
    head: cython.int = detours.graph.head[arc]
    if detours.flow.price[2 * head] < detours.flow.price[2 * detours.graph.head[arc ^ 1] + 1]:
        return True
    is_inner: cython.bint = head != detours.graph.target
    return is_inner and detours.flow.price[2 * head + 1] < detours.flow.price[2 * head]


@cython.cfunc
@cython.exceptval(check=False)
def lies_in(detours: Detours, arc: cython.int, group: cython.int) -> cython.bint:
    if arc == NOTHING:
        return False
    slot: cython.int = detours.graph.group_start[arc >> 1]
    end: cython.int = detours.graph.group_start[(arc >> 1) + 1]
    while slot < end and detours.graph.group[slot] != group:
        slot += 1
    return slot < end


@cython.cfunc
def list_arcs(detours: Detours) -> None:
    """Put the path just found into `arcs`, from the source on."""
    arcs: Vector = detours.arcs
    side: cython.int
    label: cython.int
    i: cython.Py_ssize_t
    j: cython.Py_ssize_t
    arcs.size = 0
    for side in range(2):
        label = 2 * detours.meeting + side
        while detours.previous[label] != NOTHING:
            arcs.push(detours.arc_into[label])
            label = 2 * detours.previous[label] + side
        for i in range(0 if side else arcs.size // 2):
            j = arcs.size - 1 - i
            arcs.items[i], arcs.items[j] = arcs.items[j], arcs.items[i]
