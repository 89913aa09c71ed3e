"""Answers `routes` queries: the flow first, and the search if it shares a group."""

from collections.abc import Sequence
from typing import Any

import cython

from maodb.native.containers import PathBuffer
from maodb.packed_ids import EDGE, RISK, VERTEX
from maodb.queries.routes.detours import Detours
from maodb.queries.routes.elements import Elements, Route
from maodb.queries.routes.search import RouteSearch
from maodb.queries.routes.sharing_flow import SharingFlow


@cython.final
@cython.cclass
class Router:
    """After an exception, Ctrl-C included, its scratch is spoilt: make another."""

    graph: Elements
    flow: SharingFlow
    search: RouteSearch
    avoided: list[int]

    def __init__(self, graph: Elements, slope: Any) -> None:
        self.graph = graph
        self.avoided = []
        self.flow = SharingFlow(graph, slope)
        if graph.has_groups:
            self.search = RouteSearch(graph, Detours(graph, self.flow))

    def avoid(self, vertices: Sequence[int], edges: Sequence[int]) -> None:
        """Keep the routes off these, in place of what they avoided before. Edges count from 1."""
        element: cython.int
        for element in self.avoided:
            self.graph.closed[element] = False
        self.avoided = [*vertices, *[self.graph.n + edge - 1 for edge in edges]]
        for element in self.avoided:
            self.graph.closed[element] = True
        self.graph.avoids = len(self.avoided) > 0

    def answer(
        self,
        out: PathBuffer,
        query: cython.Py_ssize_t,
        source: cython.int,
        target: cython.int,
        k: cython.int,
        effort: cython.longlong,
    ) -> tuple[bool, bool, list[list[int]]]:
        """Write a query's routes, cheapest first. Query 0 starts `out` afresh.

        Return whether they took a search, whether they are optimal, and what they share, as rows.
        """
        route: Route
        self.graph.begin(source, target)
        routes: list[Route] = self.flow.solve(k)
        self.graph.count(routes)
        unavoidable = self.unavoidable_groups(k)
        needs_search: cython.bint = self.graph.group_excess() > len(unavoidable) * (k - 1)
        is_optimal: cython.bint = True
        if needs_search:
            is_optimal = self.search.run(routes, unavoidable, effort)
            routes = self.search.best
            self.graph.count(routes)
        if query == 0:
            out.clear()
        out.begin(query)
        for _, _, route in sorted([(route.cost, i, route) for i, route in enumerate(routes)]):
            self.write_route(out, route)
        return needs_search, is_optimal, self.shared(k, unavoidable)

    @cython.cfunc
    def unavoidable_groups(self, k: cython.int) -> set[int]:
        """Those that alone separate the ends. Every counted route is in them."""
        graph: Elements = self.graph
        suspects: set[int] = set()
        found: set[int] = set()
        i: cython.Py_ssize_t
        slot: cython.int
        element: cython.int
        detour: Route
        for i in range(graph.in_use.size if graph.has_groups and k > 1 else 0):
            element = graph.in_use.items[i]
            if graph.users[element] == k and element >= graph.first_group:
                suspects.add(element)
            elif graph.users[element] == k and element >= graph.n:  # a bridge between the ends
                element -= graph.n
                for slot in range(graph.group_start[element], graph.group_start[element + 1]):
                    found.add(graph.group[slot])
        for element in sorted(suspects - found):
            if element in suspects:
                detour = self.search.detours.any_without(element)
                if detour is None:
                    found.add(element)
                else:
                    suspects &= {graph.pool.items[i] for i in range(detour.middle, detour.last)}
        return found

    @cython.cfunc
    def write_route(self, out: PathBuffer, route: Route) -> None:
        i: cython.Py_ssize_t
        arc: cython.longlong
        out.steps.push(self.graph.source)
        for i in range(route.first, route.middle):
            arc = self.graph.pool.items[i]
            out.steps.push(((arc >> 1) + 1) << 32 | self.graph.head[arc])
        out.end_path()

    @cython.cfunc
    def shared(self, k: cython.int, unavoidable: set[int]) -> list[list[int]]:
        """A vertex or an edge is unavoidable exactly when all k routes share it.

        For a way round it would lower their excess, which is the least.
        """
        graph: Elements = self.graph
        rows: list[list[int]] = []
        i: cython.Py_ssize_t
        element: cython.int
        users: cython.int
        for i in range(graph.in_use.size):
            element = graph.in_use.items[i]
            users = graph.users[element]
            if users <= graph.room[element]:
                continue
            if element < graph.n:
                rows.append([VERTEX, element, users, users == k])
            elif element < graph.first_group:
                rows.append([EDGE, element - graph.n + 1, users, users == k])
            else:
                rows.append([RISK, element - graph.first_group, users, element in unavoidable])
        rows.sort()
        return rows
