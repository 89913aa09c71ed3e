# cython: auto_pickle=False
"""Answers `routes` queries: the flow first, and the search if its routes share a risk group."""

from collections.abc import Iterable, Sequence

import cython
import numpy as np

from maodb.arrays import Floats, Ints
from maodb.errors import InputError
from maodb.graph.arguments import checked_count
from maodb.graph.data import Risks
from maodb.graph.graph_arrays import GraphArrays, closed_arcs, usable_weights
from maodb.native.containers import PathBuffer
from maodb.proof.recorded import Row
from maodb.queries.answer import Answer
from maodb.queries.assembly import SHARED, named_answer
from maodb.queries.kind import PairSolver
from maodb.queries.landmarks import Landmarks
from maodb.queries.packed_answers import PackedAnswers, unpack_buffer
from maodb.queries.question import METHODS, AskedGraph, Question
from maodb.queries.routes.search import Detours, RouteSearch
from maodb.queries.routes.sharing_flow import Elements, Route, SharingFlow
from maodb.queries.routes.spec import DEFAULT_ROUTES, MAX_ROUTES
from maodb.queries.solver import PreparedGraph

if not cython.compiled:
    from maodb.packed_ids import pack

# A penalty is a whole number below about n², held in a float, which is exact up to 2⁵³.
_MOST_VERTICES = 60_000_000
_MINCOST, _SEARCH = METHODS.index("mincost"), METHODS.index("search")

Outcome = tuple[int, bool, list[Row]]  # the method, `is_optimal`, and the rows of SHARED


class RouteSolver(PairSolver):
    def __init__(self, graph: PreparedGraph) -> None:
        self._graph = graph
        self._routers: dict[tuple[str, bool], Router] = {}
        self._buffer = PathBuffer(1)

    def ask(self, question: Question, graph: AskedGraph) -> Answer:
        query = question.sources[0], question.targets[0], question.k
        outcome = 0, *self.write(self._buffer, [query], question)[0]
        unpacked = unpack_buffer(self._buffer, self._graph.costs)
        return named_answer(question, unpacked, outcome, graph)

    def answer(self, question: Question) -> PackedAnswers:
        return self.one_pair(question)

    def pairs(self, sources: Ints, targets: Ints, k: Ints, like: Question) -> PackedAnswers:
        """Answer pairs of distinct vertices, with the other options of `like`. A k of 0 is 2."""
        routes = PathBuffer(len(k))
        queries = zip(sources.tolist(), targets.tolist(), k.tolist(), strict=True)
        outcomes = self.write(routes, queries, like)
        methods = np.array([method for method, _, _ in outcomes], np.int32)
        answers = PackedAnswers.of_buffer(routes, np.zeros(len(k), np.int32), methods)
        answers.is_optimal = np.array([is_optimal for _, is_optimal, _ in outcomes], bool)
        answers.own_rows = {SHARED: [rows for _, _, rows in outcomes]}
        return answers.with_costs(self._graph.costs)

    def write(
        self, routes: PathBuffer, queries: Iterable[tuple[int, int, int | None]], like: Question
    ) -> list[Outcome]:
        """Replace what `routes` holds by the routes for each (source, target, k)."""
        key = like.disjoint, like.risks
        # Out of the table while it works, so that one which is interrupted is not used again.
        router = self._routers.pop(key, None) or Router(
            _elements(self._graph.arrays, *key), self._graph.landmarks
        )
        router.avoid(like.avoid, like.avoid_edges)
        outcomes = []
        for query, (source, target, k) in enumerate(queries):
            count = checked_count(k or DEFAULT_ROUTES, "k", MAX_ROUTES)
            is_searched, is_optimal, shared = router.answer(
                routes, query, source, target, count, like.effort
            )
            outcomes.append((_SEARCH if is_searched else _MINCOST, is_optimal, shared))
        self._routers[key] = router
        return outcomes


@cython.final
@cython.cclass
class Router:
    """The kernels for one mode. After an exception, Ctrl-C included, their scratch is spoilt."""

    graph: Elements
    flow: SharingFlow
    search: RouteSearch
    avoided: list[int]

    def __init__(self, graph: Elements, landmarks: Landmarks | None) -> None:
        self.graph = graph
        self.avoided = []
        self.flow = SharingFlow(graph, landmarks)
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
    ) -> tuple[bool, bool, list[Row]]:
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
        """The groups whose loss alone separates the ends. Every counted route is in them."""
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
        arc: cython.int
        out.steps.push(self.graph.source)
        for i in range(route.first, route.middle):
            arc = self.graph.pool.items[i]
            out.steps.push(pack((arc >> 1) + 1, self.graph.head[arc]))
        out.end_path()

    @cython.cfunc
    def shared(self, k: cython.int, unavoidable: set[int]) -> list[Row]:
        """The rows of SHARED for the counted routes.

        A vertex or an edge is unavoidable exactly when all k routes share it, since a way round it
        would lower their excess, which is the least.
        """
        graph: Elements = self.graph
        rows: list[Row] = []
        shared: list[int] = []
        i: cython.Py_ssize_t
        element: cython.int
        for i in range(graph.in_use.size):
            element = graph.in_use.items[i]
            if graph.users[element] > graph.capacity[element]:
                shared.append(element)
        shared.sort()
        for element in shared:
            place, users = len(rows) + 1, graph.users[element]
            if element < graph.n:
                rows.append((place, element, None, None, users, users == k))
            elif element < graph.first_group:
                rows.append((place, None, element - graph.n + 1, None, users, users == k))
            else:
                group = element - graph.first_group
                rows.append((place, None, None, group, users, element in unavoidable))
        return rows


def _elements(arrays: GraphArrays, mode: str, with_risks: bool) -> Elements:
    topology = arrays.topology
    n, m = topology.n, topology.m
    if n > _MOST_VERTICES:
        raise InputError(f"routes takes graphs of up to {_MOST_VERTICES:,} vertices; use paths")
    risks = (arrays.risks if with_risks else None) or {}
    capacities = np.ones(n + m + len(risks), np.int32)
    if mode == "edge":
        capacities[:n] = MAX_ROUTES
    elif mode == "mixed" and arrays.capacities is not None:
        capacities[:n] = arrays.capacities
    heads = np.column_stack((topology.v, topology.u)).ravel()
    group_starts, groups = _groups_by_edge(risks, m)
    return Elements(
        topology.adjacency, heads, _arc_costs(arrays), group_starts, groups + (n + m), capacities
    )


def _arc_costs(arrays: GraphArrays) -> Floats | None:
    """Each arc's cost, which is infinite against a one-way edge. None if every arc costs 1."""
    costs, m = usable_weights(arrays, "routes"), arrays.topology.m
    if costs is not None and len(costs) == m:
        costs = np.repeat(costs, 2)
    if arrays.direction is None:
        return costs
    return np.where(closed_arcs(arrays.direction), np.inf, 1.0 if costs is None else costs)


def _groups_by_edge(risks: Risks, m: int) -> tuple[Ints, Ints]:
    """Return (starts, groups), where edge e lies in `groups[starts[e]:starts[e + 1]]`."""
    if not risks:
        return np.zeros(0, np.int32), np.zeros(0, np.int32)
    edges = np.concatenate(list(risks.values()))
    groups = np.repeat(np.arange(len(risks), dtype=np.int32), list(map(len, risks.values())))
    starts = np.cumsum(np.bincount(edges + 1, minlength=m + 1), dtype=np.int32)
    return starts, groups[np.argsort(edges, kind="stable")]
