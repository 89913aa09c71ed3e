"""The routes that also share the fewest risk groups, by a best-first search on their conflicts.

In a state each route is the cheapest under bans of its own. The state's terms say how many routes
each group may take, and the excess that they allow is paid already. So (paid, cost) bounds all that
lies below a state. Where an element is too full, one of its users must avoid it, or else, for a
group, one more use is paid. Where one with a price is not full, another route must use it.

A term is 2 * group for each use paid, or 2 * group + 1 once no more may be. C types are in
search.pxd.
"""

from collections.abc import Collection
from heapq import heappop, heappush
from typing import Any

import cython

from maodb.native.memory import check_signals
from maodb.queries.routes.detours import Detours
from maodb.queries.routes.elements import Ascending, Elements, Route

# The search stops, as it does at its effort, once its routes and states take about this much.
MOST_BYTES = 256 * 2**20
_BYTES_A_RECORD = cython.declare(cython.int, 400)
_STATES_A_REROUTE = cython.declare(cython.int, 8)
FAR = cython.declare(cython.double, float("inf"))


class EffortSpentError(Exception):
    """Unwinds the search."""


class Branches:
    """The ways out of one conflict. `detours` holds (extra cost, which route, its replacement)."""

    def __init__(self, element: cython.int) -> None:
        self.element = element
        self.detours: list[tuple[float, int, Any]] = []
        self.may_pay = False
        self.least_cost = FAR


class RouteSearch:
    def __init__(self, graph: Elements, detours: Detours) -> None:
        self.graph = graph
        self.detours = detours
        self.best: list[Route] = []
        self.terms: Ascending = ()
        self.queue: list[Any] = []
        self.cache: dict[Ascending, Route] = {}
        self.weight: dict[int, int] = {}
        self.visited: set[Any] = set()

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
        self.detours.take_prices(k)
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
        """What is too full or too empty. Those that have often forced a move come first."""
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
            if graph.users[element] < graph.room[element]:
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
        tried: list[Any] = []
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
            if graph.users[element] < graph.room[element]:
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
def joined(numbers: Ascending, another: Any) -> Ascending:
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
    """To pay is not counted as a way out, since it waits until all cheaper states are done."""
    if len(these.detours) != len(those.detours):
        return len(these.detours) < len(those.detours)
    return these.least_cost > those.least_cost
