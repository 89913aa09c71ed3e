"""Checks recorded routes: the paths, what they say they share, and that none do better.

The excess on edges and vertices is the least, and so is the cost where no risk group could be
avoided, if the residual network has no negative cycle. Otherwise a plain search looks for better
routes, within a limit.
"""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from heapq import heappop, heappush
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from maodb.packed_ids import EDGE, RISK, VERTEX
from maodb.proof.arcs import Arcs
from maodb.proof.effort import Effort, OutOfEffortError
from maodb.proof.graph import CheckedGraph, FlawError, require
from maodb.proof.mincost_optimality import PathSystem, Potentials
from maodb.proof.recorded import Recorded, Row
from maodb.queries.paths.check import AnswerChecker

if TYPE_CHECKING:
    from maodb.queries.question import Question

# The arcs that the search for better routes may look at before it leaves the answer unproved.
EFFORT = 300_000
# Each arc is granted this share of the largest length, so that rounding makes no cycle negative.
_ARC_ROUNDING = 1e-13
# Routes are cheaper only by more than this share of the cost.
_COST_ROUNDING = 1e-9

Element = tuple[int, int]  # VERTEX, EDGE or RISK, and its number from 0


class Usage:
    """How many paths of a system use each element. `groups_of` gives each edge's risk groups."""

    def __init__(
        self, graph: CheckedGraph, system: PathSystem, groups_of: Mapping[int, list[int]]
    ) -> None:
        self.system = system
        self._graph = graph
        self._groups_of = groups_of
        self.users: Counter[Element] = Counter()
        for path in system.paths:
            self.users.update({used for _, arc, y in path for used in self.elements_of(arc, y)})
        self.shared = {used for used, routes in self.users.items() if routes > self.capacity(used)}

    def elements_of(self, arc: int, head: int) -> list[Element]:
        inner = [] if head in self.system.unlimited else [(VERTEX, head)]
        return [*inner, (EDGE, arc >> 1), *self.groups_of(arc >> 1)]

    def groups_of(self, edge: int) -> list[Element]:
        return [(RISK, group) for group in self._groups_of.get(edge, ())]

    def capacity(self, element: Element) -> float:
        sort, number = element
        return self._graph.capacity(number, self.system.mode) if sort == VERTEX else 1

    def excess(self, shared: Iterable[Element]) -> Counter[int]:
        """The uses past their capacities, added up for VERTEX, EDGE and RISK."""
        total: Counter[int] = Counter()
        for element in shared:
            total[element[0]] += self.users[element] - int(self.capacity(element))
        return total

    def cost(self, arcs: Arcs) -> float:
        cost = arcs.costs.data
        return math.fsum(cost[arc] for path in self.system.paths for _, arc, _ in path)


class RouteChecker:
    def __init__(self, graph: CheckedGraph) -> None:
        self._graph = graph
        self._walker = AnswerChecker(graph)

    def check(self, question: "Question", answer: Recorded) -> int:
        """Raise FlawError, or return 1 if the answer claims an optimum that is left unproved."""
        system = self._walker.walk(question, answer)
        self._check_form(question, answer)
        (rows,) = answer.own_rows.values()
        if not system.paths:
            require(
                self._separates(system, system.sources[0], []),
                "it has no route, but its ends are connected",
            )
            require(not rows, "it shares something, but has no route")
            return 0
        usage = Usage(self._graph, system, self._groups_of if question.risks else {})
        unavoidable = self._unavoidable(usage)
        _check_rows(rows, usage, unavoidable)
        avoidable = {sort for sort, _ in usage.shared - unavoidable}
        if avoidable - {RISK}:
            penalties = 1, self._graph.n + 1  # no cycle changes the vertices' excess by more than n
            is_least = _is_unbeaten(self._costless, usage, unavoidable, penalties, slack=0)
            require(is_least, "other routes share fewer edges or vertices")
        if not answer.is_optimal:
            return 0
        if RISK not in avoidable and self._is_cheapest(usage, unavoidable):
            return 0
        if answer.method != "search":
            raise FlawError(
                "it shares a risk group that no search tried to avoid"
                if RISK in avoidable
                else "cheaper routes share as little"
            )
        try:
            exists = RivalRoutes(self._walker.arcs, usage, unavoidable).exist()
        except OutOfEffortError:
            return 1
        require(not exists, "it is called optimal, but other routes share less or cost less")
        return 0

    def _check_form(self, question: "Question", answer: Recorded) -> None:
        require(not question.shortest, "its question has been altered")
        require(answer.is_optimal is not None, "it does not say whether it is optimal")
        require(question.k and answer.n_paths in (0, question.k), "it has some routes, but not k")
        require(answer.cut is None and answer.guaranteed == 0, "routes have no cut or guarantee")
        may_search = question.risks and len(self._graph.risks) and answer.n_paths > 1
        is_right = may_search if answer.method == "search" else answer.method == "mincost"
        require(is_right, "its method is wrong")
        require(answer.is_optimal or answer.method == "search", "only a search can fall short")
        require(
            self._walker.arcs.has_usable_costs, "it has routes, but a weight is missing or negative"
        )

    def _unavoidable(self, usage: Usage) -> set[Element]:
        """The shared elements whose loss alone separates the ends. Every route uses them.

        They are tried along the first route. Every path passes those found so far in that order, so
        each search starts at the last one, with the one before it removed. It then stays within a
        stretch of the graph, and a route of many bridges is checked in linear time.
        """
        system = usage.system
        suspects = {x for x in usage.shared if usage.users[x] == len(system.paths)}
        found: set[Element] = set()
        start, behind = system.sources[0], list[Element]()
        for _, arc, head in system.paths[0] if suspects else ():
            edge = EDGE, arc >> 1
            for element in (edge, (VERTEX, head)):
                if element in suspects and self._separates(system, start, [element, *behind]):
                    found.add(element)
                    if element == edge:
                        behind = [edge]
                    elif start != head:
                        behind = [(VERTEX, start)]
                    start = head
            if edge in found:
                found.update(suspects.intersection(usage.groups_of(edge[1])))
        groups = (x for x in suspects - found if x[0] == RISK)
        return found | {x for x in groups if self._separates(system, system.sources[0], [x])}

    def _separates(self, system: PathSystem, start: int, lost: list[Element]) -> bool:
        vertices, edges = list(system.avoid), list(system.avoid_edges)
        for sort, number in lost:
            if sort == RISK:
                edges += self._graph.risks[number].tolist()
            else:
                (vertices if sort == VERTEX else edges).append(number)
        return self._walker.separation.separates([start], system.targets, vertices, edges)

    def _is_cheapest(self, usage: Usage, unavoidable: set[Element]) -> bool:
        """Whether no routes of as little excess cost less.

        The penalties just outweigh all that could be saved.
        """
        cost = usage.cost(self._walker.arcs)
        excess = usage.excess(usage.shared - unavoidable)
        penalties = 2 * cost, 2 * cost * (1 + excess[VERTEX])
        slack = _ARC_ROUNDING * penalties[1] * (1 + excess[EDGE])
        return cost == 0 or _is_unbeaten(self._priced, usage, unavoidable, penalties, slack)

    @cached_property
    def _priced(self) -> tuple[Arcs, Potentials]:
        return self._walker.arcs, Potentials(self._walker.arcs)

    @cached_property
    def _costless(self) -> tuple[Arcs, Potentials]:
        arcs = Arcs(
            replace(self._graph, weights=np.zeros(len(self._graph.u)), reverse_weights=None)
        )
        return arcs, Potentials(arcs)

    @cached_property
    def _groups_of(self) -> dict[int, list[int]]:
        groups: dict[int, list[int]] = {}
        for group, edges in enumerate(self._graph.risks):
            for edge in edges.tolist():
                groups.setdefault(edge, []).append(group)
        return groups


def _check_rows(rows: Sequence[Row], usage: Usage, unavoidable: set[Element]) -> None:
    claims: dict[Element, list[int]] = {}
    for _, vertex, edge, risk, *claim in rows:
        given = (VERTEX, vertex), (EDGE, None if edge is None else edge - 1), (RISK, risk)
        claims |= {(sort, number): claim for sort, number in given if number is not None}
    require(
        all(row[1:4].count(None) == 2 for row in rows)
        and len(claims) == len(rows)
        and claims.keys() == usage.shared,
        "what it lists as shared is not what its routes share",
    )
    for element, (routes, is_unavoidable) in claims.items():
        require(routes == usage.users[element], "it miscounts the routes that share something")
        require(is_unavoidable == (element in unavoidable), "it is wrong on what is unavoidable")


def _is_unbeaten(
    network: tuple[Arcs, Potentials],
    usage: Usage,
    unavoidable: set[Element],
    penalties: tuple[float, float],
    slack: float,
) -> bool:
    """Whether no residual cycle is negative, with penalties for a vertex's and an edge's excess.

    What is unavoidable carries every route whatever changes, so it is on no cycle. Vertex x is
    entered at node 2x and left at 2x + 1.
    """
    arcs, potentials = network
    system, users, cost = usage.system, usage.users, arcs.costs.data
    steps = system.backward()
    taken = {arc for _, arc, _ in steps}
    if any(arc ^ 1 in taken for arc in taken):
        return False  # the two routes could swap their tails, and neither use that edge
    vertex_penalty, edge_penalty = penalties
    changes: list[tuple[int, int, float]] = []
    full = []
    for x, arc, y in steps:
        if y not in system.unlimited:
            spare = usage.capacity((VERTEX, y)) - users[VERTEX, y]
            full += [y] * (spare <= 0)
            if (VERTEX, y) not in unavoidable:
                changes.append((2 * y + 1, 2 * y, -vertex_penalty * (spare < 0)))
                changes.append((2 * y, 2 * y + 1, vertex_penalty * (spare <= 0)))
        if (EDGE, arc >> 1) not in unavoidable:
            is_shared = users[EDGE, arc >> 1] > 1
            changes.append((2 * y, 2 * x + 1, -cost[arc] - edge_penalty * is_shared))
            changes.append((2 * x + 1, 2 * y, cost[arc] + edge_penalty))
    avoided = [2 * edge + back for edge in system.avoid_edges for back in (0, 1)]
    potentials.begin([*full, *system.avoid], [*taken, *avoided], slack)
    return potentials.satisfy(changes)


class _Route(NamedTuple):
    cost: float
    bans: frozenset[Element]
    elements: frozenset[Element]


class _State(NamedTuple):
    """Each route is the cheapest under its bans. `paid` lists each use granted past a capacity."""

    routes: tuple[_Route, ...]
    paid: tuple[Element, ...]


class RivalRoutes:
    """Tries every way to resolve the conflicts of cheapest paths, while that could beat a system.

    Where an element has too many users, either one of them keeps off it or one more use is granted.
    """

    def __init__(self, arcs: Arcs, usage: Usage, unavoidable: set[Element]) -> None:
        self._arcs = arcs
        self._usage = usage
        self._unavoidable = unavoidable
        excess = usage.excess(usage.shared - unavoidable)
        cost = usage.cost(arcs) * (1 - _COST_ROUNDING)
        self._to_beat = excess[EDGE], excess[VERTEX], excess[RISK], cost
        self._routes: dict[frozenset[Element], _Route | None] = {}
        self._effort = Effort(EFFORT)

    def exist(self) -> bool:
        """Raises OutOfEffortError if that takes too long to tell."""
        system = self._usage.system
        avoided = [*((VERTEX, x) for x in system.avoid), *((EDGE, e) for e in system.avoid_edges)]
        first = self._cheapest(frozenset(avoided))
        waiting = [_State((first,) * len(system.paths), ())] if first else []
        waiting = list(filter(self._may_win, waiting))
        seen = set()
        while waiting:
            fewest = None
            for ways in self._ways_out(waiting.pop()):
                if fewest is None or len(ways) < len(fewest):
                    fewest = ways
                if len(fewest) <= 1:
                    break
            if fewest is None:
                return True
            for state in fewest:
                key = frozenset(Counter(route.bans for route in state.routes).items()), state.paid
                if key not in seen:
                    seen.add(key)
                    waiting.append(state)
        return False

    def _ways_out(self, state: _State) -> Iterator[list[_State]]:
        """For each conflict, groups first, the states that resolve it and may still win."""
        routes, paid = state
        users = Counter(element for route in routes for element in route.elements)
        self._effort.spend(users.total())
        crowded = [element for element, count in users.items() if count > 1]
        for element in sorted(set(crowded) - self._unavoidable, reverse=True):
            capacity = self._usage.capacity(element) + paid.count(element)
            if users[element] > capacity:
                ways = [_State(routes, tuple(sorted((*paid, element))))]
                using = [i for i, route in enumerate(routes) if element in route.elements]
                for i in {routes[i].bans: i for i in using[: int(capacity) + 1]}.values():
                    if detour := self._cheapest(routes[i].bans | {element}):
                        ways.append(_State((*routes[:i], detour, *routes[i + 1 :]), paid))
                yield list(filter(self._may_win, ways))

    def _may_win(self, state: _State) -> bool:
        sorts = [sort for sort, _ in state.paid]
        cost = sum(route.cost for route in state.routes)
        return (sorts.count(EDGE), sorts.count(VERTEX), sorts.count(RISK), cost) < self._to_beat

    def _cheapest(self, bans: frozenset[Element]) -> _Route | None:
        if bans not in self._routes:
            self._routes[bans] = self._dijkstra(bans)
        return self._routes[bans]

    def _dijkstra(self, bans: frozenset[Element]) -> _Route | None:
        arcs, elements_of = self._arcs, self._usage.elements_of
        start, neighbour, arc_at = arcs.start.data, arcs.neighbour.data, arcs.arc.data
        closed, cost = arcs.closed.data, arcs.costs.data
        (source,), (target,) = self._usage.system.sources, self._usage.system.targets
        came_by: dict[int, tuple[int, int]] = {}
        waiting = [(0.0, source, -1, -1)]
        while waiting:
            distance, x, origin, arc = heappop(waiting)
            if x in came_by or (x != source and not bans.isdisjoint(elements_of(arc, x))):
                continue
            came_by[x] = origin, arc
            if x == target:
                used: list[Element] = []
                while x != source:
                    used += elements_of(came_by[x][1], x)
                    x = came_by[x][0]
                return _Route(distance, bans, frozenset(used))
            self._effort.spend(start[x + 1] - start[x])
            for slot in range(start[x], start[x + 1]):
                if neighbour[slot] not in came_by and not closed[arc_at[slot]]:
                    step = distance + cost[arc_at[slot]], neighbour[slot], x, arc_at[slot]
                    heappush(waiting, step)
        return None
