"""Answers a batch of `routes` queries: the flow first, and the search if it shares a group."""

from typing import Any

import cython
import numpy as np

from maodb.kernels.containers import Routes, Vector
from maodb.kernels.memory import pause, view
from maodb.kernels.routes.detours import Detours
from maodb.kernels.routes.elements import Elements, Route
from maodb.kernels.routes.search import RouteSearch
from maodb.kernels.routes.sharing_flow import SharingFlow
from maodb.steps import EDGE, RISK, VERTEX


@cython.final
@cython.cclass
class Router:
    """After an exception, Ctrl-C included, its scratch is spoilt: make another."""

    graph: Elements
    flow: SharingFlow
    search: RouteSearch

    def __init__(self, graph: Elements) -> None:
        self.graph = graph
        self.flow = SharingFlow(graph)
        if graph.has_groups:
            self.search = RouteSearch(graph, Detours(graph, self.flow))

    def close(self, elements: list[int], is_closed: cython.bint) -> None:
        """Keep all routes off these vertices and edges, or let them on again."""
        element: cython.int
        for element in elements:
            self.graph.closed[element] = is_closed

    def answer_pairs(
        self, out: Routes, sources: Any, targets: Any, counts: Any, effort: cython.longlong
    ) -> tuple[Any, Any, Any, Any, Any]:
        """Write the routes, cheapest first, and return five arrays.

        They are the routes' costs; by query, whether it was searched and whether it is optimal;
        the rows of what is shared; and where each query's rows start.
        """
        source: cython.const[cython.int][::1] = view(sources)
        target: cython.const[cython.int][::1] = view(targets)
        k: cython.const[cython.int][::1] = view(counts)
        searched, optimal = np.zeros(len(k), bool), np.ones(len(k), bool)
        shared: Vector = Vector()
        bounds: Vector = Vector()
        costs: list[float] = []
        query: cython.Py_ssize_t
        routes: list[Route]
        route: Route
        bounds.push(0)
        for query in range(len(k)):
            pause()
            self.graph.begin(source[query], target[query])
            routes = self.flow.solve(k[query])
            self.graph.count(routes)
            unavoidable = self.unavoidable_groups(k[query])
            if self.graph.group_excess() > len(unavoidable) * (k[query] - 1):
                searched[query] = True
                optimal[query] = self.search.run(routes, unavoidable, effort)
                routes = self.search.best
                self.graph.count(routes)
            out.begin(query)
            for _, _, route in sorted([(route.cost, i, route) for i, route in enumerate(routes)]):
                self.write_route(out, route)
                costs.append(route.cost)
            self.write_shared(shared, k[query], unavoidable)
            bounds.push(shared.size // 4)
        rows = shared.to_array().reshape(-1, 4)
        return np.array(costs), searched, optimal, rows, bounds.to_array()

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
    def write_route(self, out: Routes, route: Route) -> None:
        i: cython.Py_ssize_t
        arc: cython.longlong
        out.steps.push(self.graph.source)
        for i in range(route.first, route.middle):
            arc = self.graph.pool.items[i]
            out.steps.push(((arc >> 1) + 1) << 32 | self.graph.head[arc])
        out.end_path()

    @cython.cfunc
    def write_shared(self, rows: Vector, k: cython.int, unavoidable: set[int]) -> None:
        """A vertex or an edge is unavoidable exactly when all k routes share it.

        For a way round it would lower their excess, which is the least.
        """
        graph: Elements = self.graph
        elements: list[int] = []
        i: cython.Py_ssize_t
        element: cython.int
        for i in range(graph.in_use.size):
            element = graph.in_use.items[i]
            if graph.users[element] > graph.room[element]:
                elements.append(element)
        elements.sort()
        for element in elements:
            if element < graph.n:
                rows.push(VERTEX)
                rows.push(element)
            elif element < graph.first_group:
                rows.push(EDGE)
                rows.push(element - graph.n + 1)
            else:
                rows.push(RISK)
                rows.push(element - graph.first_group)
            rows.push(graph.users[element])
            if element < graph.first_group:
                rows.push(graph.users[element] == k)
            else:
                rows.push(element in unavoidable)
