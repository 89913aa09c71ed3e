"""What routes share, and a bounded search for routes that would beat them."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from heapq import heappop, heappush
from typing import NamedTuple

from maodb.packed_ids import EDGE, RISK, VERTEX
from maodb.proof.arcs import Arcs
from maodb.proof.effort import Effort
from maodb.proof.graph import CheckedGraph
from maodb.proof.mincost_optimality import PathSystem

# The arcs that one search may look at before it leaves the answer unproved.
EFFORT = 300_000
_ROUNDING = 1e-9

Element = tuple[int, int]  # VERTEX, EDGE or RISK, and its number from 0


class Sharing:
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
        self.shared = {used for used, routes in self.users.items() if routes > self.room(used)}

    def elements_of(self, arc: int, head: int) -> list[Element]:
        inner = [] if head in self.system.unlimited else [(VERTEX, head)]
        return [*inner, (EDGE, arc >> 1), *self.groups_of(arc >> 1)]

    def groups_of(self, edge: int) -> list[Element]:
        return [(RISK, group) for group in self._groups_of.get(edge, ())]

    def room(self, element: Element) -> float:
        sort, number = element
        return self._graph.room(number, self.system.mode) if sort == VERTEX else 1

    def excess(self, shared: Iterable[Element]) -> Counter[int]:
        """By sort."""
        total: Counter[int] = Counter()
        for element in shared:
            total[element[0]] += self.users[element] - int(self.room(element))
        return total

    def cost(self, arcs: Arcs) -> float:
        cost = arcs.costs.data
        return math.fsum(cost[arc] for path in self.system.paths for _, arc, _ in path)


class _Route(NamedTuple):
    cost: float
    bans: frozenset[Element]
    elements: frozenset[Element]


class _State(NamedTuple):
    """Each route is the cheapest under its bans. `paid` lists each use granted past a room."""

    routes: tuple[_Route, ...]
    paid: tuple[Element, ...]


class RivalRoutes:
    """Tries every way to settle the conflicts of cheapest paths, while that could beat a system.

    Where an element has too many users, either one of them keeps off it or one more use is granted.
    """

    def __init__(self, arcs: Arcs, sharing: Sharing, unavoidable: set[Element]) -> None:
        self._arcs = arcs
        self._sharing = sharing
        self._unavoidable = unavoidable
        excess = sharing.excess(sharing.shared - unavoidable)
        cost = sharing.cost(arcs) * (1 - _ROUNDING)
        self._to_beat = excess[EDGE], excess[VERTEX], excess[RISK], cost
        self._routes: dict[frozenset[Element], _Route | None] = {}
        self._effort = Effort(EFFORT)

    def exist(self) -> bool:
        """Raises OutOfEffortError if that takes too long to tell."""
        system = self._sharing.system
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
        """For each conflict, groups first, the states that settle it and may still win."""
        routes, paid = state
        users = Counter(element for route in routes for element in route.elements)
        self._effort.spend(users.total())
        crowded = [element for element, count in users.items() if count > 1]
        for element in sorted(set(crowded) - self._unavoidable, reverse=True):
            room = self._sharing.room(element) + paid.count(element)
            if users[element] > room:
                ways = [_State(routes, tuple(sorted((*paid, element))))]
                using = [i for i, route in enumerate(routes) if element in route.elements]
                for i in {routes[i].bans: i for i in using[: int(room) + 1]}.values():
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
        arcs, elements_of = self._arcs, self._sharing.elements_of
        start, neighbour, arc_at = arcs.start.data, arcs.neighbour.data, arcs.arc.data
        closed, cost = arcs.closed.data, arcs.costs.data
        (source,), (target,) = self._sharing.system.sources, self._sharing.system.targets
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
