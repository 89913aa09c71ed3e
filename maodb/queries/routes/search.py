# cython: auto_pickle=False
"""The routes that also share the fewest risk groups, by conflict-based search.

The problem is NP-hard. The method is that of Sharon, Stern, Felner and Sturtevant for the paths of
many agents, and it stops at a limit on the shortest paths that it may ask for.

Only routes that tie with the `SharingFlow` on edges and vertices take part, and the flow's penalty
potentials say which those are, by complementary slackness. No such route takes an arc along which
the potential falls. An element across which it rises is called priced. It takes no fewer routes
than its capacity, and no more unless the rise is a whole penalty.

The search is best first. In a state, each route is the cheapest under bans of its own, and each
group may take one route and as many more as the state has paid excess for. So (paid, cost) bounds
all that lies below the state. Where an element is too full, one of its users must avoid it, or
else, for a group, one more use is paid. Where a priced one is not full, another route must use it.

C types are in search.pxd.
"""

from collections.abc import Collection
from heapq import heappop, heappush

import cython
import numpy as np

from maodb.native.bidirectional_dijkstra import BidirectionalDijkstra
from maodb.native.containers import Vector
from maodb.native.memory import check_signals, floats, ints, view
from maodb.queries.routes.sharing_flow import Ascending, Elements, Route, SharingFlow

if not cython.compiled:
    from maodb.native.memory import FAR, LARGE, NONE

# The search stops, as it does at its effort, once its routes and states take about this much.
MOST_BYTES = 256 * 2**20
_BYTES_A_RECORD = cython.declare(cython.int, 400)
_STATES_A_REROUTE = cython.declare(cython.int, 8)
# The toll for using what other routes fill; a group's is 1. Tolls only steer, and prove nothing.
VERTEX_TOLL = cython.declare(cython.double, 2.0**10)
EDGE_TOLL = cython.declare(cython.double, 2.0**24)


class Detours:
    """Finds single routes for the search.

    A length is (cost, toll), or with `tolls_first` the reverse.

    limit: how many routes may use each element. For the groups, the search sets it.
    potential: the flow's penalty potential of each node of its network.
    priced: three items for each priced element, which are itself and its nodes before and after.
    tail_of: each priced element's node before.
    shut: the elements that are closed for the route in hand.
    height: once `is_steered`, each vertex's potential for costs, or FAR if it is on no route.
    """

    def __init__(self, graph: Elements, flow: SharingFlow) -> None:
        self.graph = graph
        self.dijkstra = BidirectionalDijkstra(np.asarray(graph.start), 0)
        self.potential = flow.dijkstra.major_potential
        self.edge_penalty = flow.edge_penalty
        self.limit = view(np.array(graph.capacity))
        self.tail_of = ints(graph.first_group)
        self.priced = Vector()
        self.shut = Vector()
        self.arcs = Vector()
        self.height = floats(graph.n)
        self.reached = 0
        self.keeps_ties = self.tolls_first = self.is_steered = False

    def find_priced(self, k: cython.int) -> None:
        """The flow fills each priced element, so all are on its routes, which are counted."""
        graph: Elements = self.graph
        route: Route
        i: cython.Py_ssize_t
        arc: cython.int
        vertex: cython.int
        for i in range(0, self.priced.size, 3):
            self.limit[self.priced.items[i]] = graph.capacity[self.priced.items[i]]
        self.priced.size = self.reached = 0
        self.is_steered = False
        for route in graph.counted:
            for i in range(route.first, route.middle):
                arc = graph.pool.items[i]
                vertex = graph.head[arc]
                note_if_priced(
                    self, graph.n + (arc >> 1), 2 * graph.head[arc ^ 1] + 1, 2 * vertex, k
                )
                if vertex != graph.target:
                    note_if_priced(self, vertex, 2 * vertex, 2 * vertex + 1, k)
        for i in range(0, self.priced.size, 3):
            graph.seen[self.priced.items[i]] = False

    def cheapest(self, bans: Ascending, instead_of: Route) -> Route:
        """The cheapest route under some bans, or None. Ties go away from the other routes.

        A ban is an element to avoid, or `~element` for a priced one that must be used.
        """
        self.keeps_ties, self.tolls_first = True, False
        if not self.is_steered and self.reached > 4 * cython.cast(cython.longlong, self.graph.n):
            self.steer()
        return self.find(bans, instead_of)

    def most_diverse(self, instead_of: Route) -> Route:
        """A route that shares little with the other counted routes, whatever it costs."""
        self.keeps_ties, self.tolls_first = True, True
        return self.find((), instead_of)

    def any_without(self, element: cython.int) -> Route:
        """A route that avoids an element, whatever else it shares, or None."""
        self.keeps_ties, self.tolls_first, self.is_steered = False, True, False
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
        if len(graph.head) < 2 * LARGE:
            self.connect()
        else:
            with cython.nogil:
                self.connect()
        graph.add_users(instead_of, 1)
        self.reached += self.dijkstra.n_labelled
        for i in range(self.shut.size):
            graph.closed[self.shut.items[i]] = False
        self.shut.size = 0
        if not self.dijkstra.finish():
            return None  # type: ignore[return-value]
        list_arcs(self)
        route: Route = graph.route_along(self.arcs)
        route.bans = bans
        return route

    def steer(self) -> None:
        """Tilt the costs, so that each side makes for the other. It takes two whole searches.

        Every route's cost changes by the same amount, so the cheapest stays the cheapest.
        """
        vertex: cython.int
        label: cython.int
        self.restart()
        while (label := self.dijkstra.next_of_any_length()) != NONE:
            self.relax_arcs(self.graph, label)
        for vertex in range(self.graph.n):
            behind: cython.double = self.dijkstra.major[2 * vertex]
            ahead: cython.double = self.dijkstra.major[2 * vertex + 1]
            self.height[vertex] = FAR if behind + ahead == FAR else (ahead - behind) / 2
        self.is_steered = True

    def shut_rivals(self, element: cython.int) -> None:
        """Force a route through a priced element, by closing the others at its level.

        The potential never falls along a route, so just one element takes it past each level.
        """
        level: cython.double = self.potential[self.tail_of[element]]
        i: cython.Py_ssize_t
        for i in range(0, self.priced.size, 3):
            if (
                self.priced.items[i] != element
                and self.potential[self.priced.items[i + 1]] <= level
                and self.potential[self.priced.items[i + 2]] > level
            ):
                self.close(self.priced.items[i])

    def close(self, element: cython.int) -> None:
        if not self.graph.closed[element]:
            self.graph.closed[element] = True
            self.shut.push(element)

    def restart(self) -> None:
        self.dijkstra.restart(0)
        self.dijkstra.reach(2 * self.graph.source, NONE, NONE, 0, 0, True)
        self.dijkstra.reach(2 * self.graph.target + 1, NONE, NONE, 0, 0, True)

    def connect(self) -> None:
        self.restart()
        label: cython.int = self.dijkstra.next_label()
        while label != NONE:
            self.relax_arcs(self.graph, label)
            label = self.dijkstra.next_label()

    def relax_arcs(self, graph: Elements, label: cython.int) -> None:
        side: cython.int = label & 1
        node: cython.int = label >> 1
        major_here: cython.double = self.dijkstra.major[label]
        minor_here: cython.double = self.dijkstra.minor[label]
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
            least: cython.double = major_here + (0 if self.tolls_first else major)
            if self.dijkstra.major[2 * far + side] < least:
                continue
            if major == FAR or graph.closed[far] or (self.keeps_ties and breaks_tie(self, arc)):
                continue
            minor = self.toll(graph, arc, self.dijkstra.arc_into[label])
            if minor < FAR:
                if self.tolls_first:
                    major, minor = minor, major
                self.dijkstra.reach(
                    2 * far + side, node, arc, major_here + major, minor_here + minor, True
                )

    def toll(self, graph: Elements, arc: cython.int, before: cython.int) -> cython.double:
        """The tolls for what an arc shares with the counted routes, or FAR if it is closed.

        An arc pays half for each of its ends, so that both sides of the search agree. A route that
        is in a group already, by the arc `before`, does not pay for it again.
        """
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
                total += not (self.tolls_first and lies_in(self, before, group))
        if self.keeps_ties:
            total += EDGE_TOLL * (graph.users[graph.n + edge] > 0)
            for slot in range(2 * edge, 2 * edge + 2):
                if graph.users[graph.head[slot]] >= graph.capacity[graph.head[slot]]:
                    total += VERTEX_TOLL / 2
        return total


@cython.cfunc
def note_if_priced(
    detours: Detours, element: cython.int, node: cython.int, far: cython.int, k: cython.int
) -> None:
    rise: cython.double = detours.potential[far] - detours.potential[node]
    if rise > 0 and not detours.graph.seen[element]:
        detours.graph.seen[element] = True
        detours.tail_of[element] = node
        detours.priced.push(element)
        detours.priced.push(node)
        detours.priced.push(far)
        if rise == (1 if element < detours.graph.n else detours.edge_penalty):
            detours.limit[element] = k


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def breaks_tie(detours: Detours, arc: cython.int) -> cython.bint:
    """Whether the potential falls along an arc, or within the vertex that it leads to."""
    if detours.priced.size == 0:
        return False
    head: cython.int = detours.graph.head[arc]
    if detours.potential[2 * head] < detours.potential[2 * detours.graph.head[arc ^ 1] + 1]:
        return True
    is_inner: cython.bint = head != detours.graph.target
    return is_inner and detours.potential[2 * head + 1] < detours.potential[2 * head]


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def lies_in(detours: Detours, arc: cython.int, group: cython.int) -> cython.bint:
    if arc == NONE:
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
        label = 2 * detours.dijkstra.meeting + side
        while detours.dijkstra.previous[label] != NONE:
            arcs.push(detours.dijkstra.arc_into[label])
            label = 2 * detours.dijkstra.previous[label] + side
        for i in range(0 if side else arcs.size // 2):
            j = arcs.size - 1 - i
            arcs.items[i], arcs.items[j] = arcs.items[j], arcs.items[i]


class EffortSpentError(Exception):
    """Unwinds the search."""


class Branches:
    """The ways out of one conflict. `detours` holds (extra cost, which route, its replacement)."""

    def __init__(self, element: cython.int) -> None:
        self.element = element
        self.detours: list[tuple[float, int, Route]] = []
        self.may_pay = False
        self.least_cost = FAR


class RouteSearch:
    """One search after another, on the same graph.

    terms: what the state in hand has paid for. It holds 2 * group for each further use of a group,
        and 2 * group + 1 once no more may be paid.
    queue: the states that wait, each as (paid, cost, a tie-break, routes, terms).
    cache: the cheapest route under each set of bans that has been asked for.
    weight: how often each element has left only one way out.
    held: an estimate of the bytes in use.
    """

    def __init__(self, graph: Elements, detours: Detours) -> None:
        self.graph = graph
        self.detours = detours
        self.best: list[Route] = []
        self.terms: Ascending = ()
        self.queue: list[tuple[int, float, int, list[Route], Ascending]] = []
        self.cache: dict[Ascending, Route] = {}
        self.weight: dict[int, int] = {}
        self.visited: set[tuple[Ascending, Ascending]] = set()

    def run(
        self, routes: list[Route], unavoidable: Collection[int], effort: cython.longlong
    ) -> cython.bint:
        """Improve on the flow's routes, which are counted. Return whether `best` is optimal."""
        k: cython.int = len(routes)
        group: cython.int
        self.best = routes
        self.best_excess = self.graph.group_excess()
        self.best_cost = self.least_cost = total_cost(routes)
        self.least_excess = len(unavoidable) * (k - 1)
        self.steps_left = effort
        self.held = 0
        self.detours.find_priced(k)
        for group in unavoidable:
            self.detours.limit[group] = k
        try:
            self.explore(routes)
        except EffortSpentError:
            return not self.may_win(self.least_excess, 0)
        finally:
            self.apply(())
            for group in unavoidable:
                self.detours.limit[group] = 1
            self.queue, self.cache, self.weight, self.visited = [], {}, {}, set()
        return True

    def explore(self, routes: list[Route]) -> None:
        expanded: cython.longlong = 0
        self.reroute(routes)
        self.take_step()
        self.graph.count([])
        self.enqueue(self.least_excess, [self.detours.cheapest((), Route())] * len(routes), ())
        while self.queue:
            paid, cost, _, routes, terms = heappop(self.queue)
            if not self.may_win(paid, cost):
                return
            self.apply(terms)
            expanded += 1
            if expanded % _STATES_A_REROUTE == 0:
                self.reroute(routes)
            self.expand(paid, routes)

    def may_win(self, excess: cython.longlong, cost: cython.double) -> cython.bint:
        """Whether routes of at least this excess and cost could beat the best so far."""
        if excess != self.best_excess:
            return excess < self.best_excess
        return max(cost, self.least_cost) < self.best_cost

    def expand(self, paid: cython.longlong, routes: list[Route]) -> None:
        """Branch on the conflict with the fewest ways out, and of those on the dearest."""
        cost: cython.double = total_cost(routes)
        chosen: Branches = None  # type: ignore[assignment]
        other: Branches
        self.graph.count(routes)
        self.offer()
        for _, element in self.conflicts():
            other = self.branches(element, paid, cost)
            if chosen is None or is_tighter(other, chosen):
                chosen = other
            if len(other.detours) + other.may_pay <= 1:
                self.weight[element] = self.weight.get(element, 0) + 1
                break
        if chosen is None:
            return
        terms: Ascending = self.terms
        if chosen.may_pay:
            self.enqueue(paid + 1, routes, joined(terms, 2 * chosen.element))
            terms = joined(terms, 2 * chosen.element + 1)
        for _, which, detour in chosen.detours:
            changed = routes.copy()
            changed[which] = detour
            self.enqueue(paid, changed, terms)

    def conflicts(self) -> list[tuple[int, int]]:
        """The elements that are too full or too empty, first those that often forced a move."""
        graph: Elements = self.graph
        found: list[int] = []
        i: cython.Py_ssize_t
        element: cython.int
        for i in range(graph.in_use.size):
            element = graph.in_use.items[i]
            if is_too_full(self, element) and not has_full_end(self, element):
                found.append(element)
        for i in range(0, self.detours.priced.size, 3):
            element = self.detours.priced.items[i]
            if graph.users[element] < graph.capacity[element]:
                found.append(element)
        return sorted([(-self.weight.get(conflict, 0), conflict) for conflict in found])

    def branches(self, element: cython.int, paid: cython.longlong, cost: cython.double) -> Branches:
        graph: Elements = self.graph
        is_crowded: cython.bint = is_too_full(self, element)
        result: Branches = Branches(element)
        route: Route
        detour: Route
        which: cython.int
        options = []
        for which in range(len(graph.counted)):
            route = graph.counted[which]
            if graph.uses(route, element) == is_crowded:
                detour = self.request(route, element if is_crowded else ~element)
                options.append((FAR if detour is None else detour.cost - route.cost, which, detour))
        # Of any limit + 1 users one has to leave, so take those for which that is hardest.
        options.sort(reverse=True)
        if is_crowded:
            del options[self.detours.limit[element] + 1 :]
        tried: list[Route] = []
        for extra, which, detour in options:
            route = graph.counted[which]
            if detour is not None and route not in tried and self.may_win(paid, cost + extra):
                tried.append(route)
                result.detours.append((extra, which, detour))
                result.least_cost = extra
        if element >= graph.first_group and 2 * element + 1 not in self.terms:
            result.may_pay = self.may_win(paid + 1, cost)
        return result

    def request(self, route: Route, ban: cython.int) -> Route:
        """What a counted route becomes under one more ban, or None."""
        self.take_step()
        bans = joined(route.bans, ban)
        if bans not in self.cache:
            self.cache[bans] = self.detours.cheapest(bans, route)
            self.held += _BYTES_A_RECORD + 8 * len(bans)
        return self.cache[bans]

    def take_step(self) -> None:
        """Count one request for a shortest path against the effort and the memory."""
        if self.steps_left == 0:
            raise EffortSpentError
        self.steps_left -= 1
        if self.steps_left & 0xFF == 0:
            check_signals()
            if self.held + 16 * self.graph.pool.size > MOST_BYTES:
                raise EffortSpentError

    def enqueue(self, paid: cython.longlong, routes: list[Route], terms: Ascending) -> None:
        places = [route.first for route in routes]
        places.sort()  # so that states which only swap routes are one
        state = (tuple(places), terms)
        if state not in self.visited:
            self.visited.add(state)
            cost: cython.double = max(total_cost(routes), self.least_cost)
            heappush(self.queue, (paid, cost, -len(self.visited), routes, terms))
            self.held += _BYTES_A_RECORD + 48 * len(routes) + 8 * len(terms)

    def apply(self, terms: Ascending) -> None:
        """Set the groups' limits to what a state has paid for."""
        term: cython.int
        for term in self.terms:
            self.detours.limit[term >> 1] = 1
        for term in terms:
            self.detours.limit[term >> 1] += 1 - (term & 1)
        self.terms = terms

    def offer(self) -> cython.bint:
        """Keep the counted routes if they tie with the flow and are the best so far."""
        graph: Elements = self.graph
        excess: cython.longlong = graph.group_excess()
        cost: cython.double = total_cost(graph.counted)
        i: cython.Py_ssize_t
        element: cython.int
        if not self.may_win(excess, cost):
            return False
        for i in range(graph.in_use.size):
            element = graph.in_use.items[i]
            if element < graph.first_group and is_too_full(self, element):
                return False
        for i in range(0, self.detours.priced.size, 3):
            element = self.detours.priced.items[i]
            if graph.users[element] < graph.capacity[element]:
                return False
        self.best, self.best_excess, self.best_cost = graph.counted, excess, cost
        return True

    def reroute(self, routes: list[Route]) -> None:
        """Move each route in turn clear of the others, and go round again while that helps."""
        which: cython.int = 0
        in_vain: cython.int = 0
        self.graph.count(routes)
        while in_vain < len(routes):
            self.take_step()
            routes = routes.copy()
            routes[which] = self.detours.most_diverse(routes[which])
            self.graph.count(routes)
            in_vain = 1 if self.offer() else in_vain + 1
            which = (which + 1) % len(routes)


@cython.cfunc
def total_cost(routes: list[Route]) -> cython.double:
    total: cython.double = 0.0
    route: Route
    for route in routes:
        total += route.cost
    return total


@cython.cfunc
def joined(numbers: Ascending, another: int) -> Ascending:
    items = [*numbers, another]
    items.sort()
    return tuple(items)


@cython.cfunc
@cython.exceptval(check=False)
def is_too_full(search: RouteSearch, element: cython.int) -> cython.bint:
    return search.graph.users[element] > search.detours.limit[element]


@cython.cfunc
@cython.exceptval(check=False)
def has_full_end(search: RouteSearch, element: cython.int) -> cython.bint:
    """Whether this is an edge at a vertex in conflict, which is the better one to branch on."""
    edge: cython.int = element - search.graph.n
    return search.graph.n <= element < search.graph.first_group and (
        is_too_full(search, search.graph.head[2 * edge])
        or is_too_full(search, search.graph.head[2 * edge + 1])
    )


@cython.cfunc
def is_tighter(these: Branches, those: Branches) -> cython.bint:
    """Whether a conflict has fewer detours, or as many and dearer ones.

    Paying does not count as a way out, since that state waits until all cheaper ones are done.
    """
    if len(these.detours) != len(those.detours):
        return len(these.detours) < len(those.detours)
    return these.least_cost > those.least_cost
