"""The k routes between two vertices that share as little as can be."""

from collections.abc import Iterable
from functools import cached_property
from itertools import accumulate, chain

import numpy as np

from maodb.arrays import Floats, Ints
from maodb.errors import InputError
from maodb.graph.arcs import closed_arcs, usable_weights
from maodb.graph.arguments import checked_count
from maodb.graph.data import Risks
from maodb.graph.graph_arrays import GraphArrays
from maodb.native.containers import PathBuffer
from maodb.queries.answer import Answer
from maodb.queries.assembly import named_answer
from maodb.queries.kind import KindSolver
from maodb.queries.packed_answers import PackedAnswers
from maodb.queries.prepared import PreparedGraph
from maodb.queries.question import METHODS, AskedGraph, Question
from maodb.queries.routes.elements import Elements
from maodb.queries.routes.router import Router
from maodb.queries.routes.spec import DEFAULT_ROUTES, MAX_ROUTES
from maodb.queries.unpacking import unpack_routes

# A penalty is a whole number below about n², held in a float, which is exact up to 2⁵³.
_MOST_VERTICES = 60_000_000
_MINCOST, _SEARCH = METHODS.index("mincost"), METHODS.index("search")

Outcome = tuple[int, bool, list[list[int]]]  # the method, `is_optimal`, and the rows of `shared`


class RouteFinder(KindSolver):
    def __init__(self, graph: PreparedGraph) -> None:
        self._graph = graph
        self._routers: dict[tuple[str, bool], Router] = {}
        self._buffer = PathBuffer(1)

    def ask(self, question: Question, graph: AskedGraph) -> Answer:
        query = question.sources[0], question.targets[0], question.k
        outcome = 0, *self.write(self._buffer, [query], question)[0]
        unpacked = unpack_routes(self._buffer, self._graph.costs)
        return named_answer(question, unpacked, outcome, graph.names, self._risk_names)

    def answer(self, question: Question) -> PackedAnswers:
        return self.one_pair(question)

    def pairs(self, sources: Ints, targets: Ints, k: Ints, like: Question) -> PackedAnswers:
        """Answer pairs of distinct vertices, with the other options of `like`. A k of 0 is 2."""
        routes = PathBuffer(len(k))
        queries = zip(sources.tolist(), targets.tolist(), k.tolist(), strict=True)
        outcomes = self.write(routes, queries, like)
        methods = np.array([method for method, _, _ in outcomes], np.int32)
        answers = PackedAnswers.of_routes(routes, np.zeros(len(k), np.int32), methods)
        answers.is_optimal = np.array([is_optimal for _, is_optimal, _ in outcomes], bool)
        shared = [rows for _, _, rows in outcomes]
        answers.shared = np.array(list(chain.from_iterable(shared)), np.int64).reshape(-1, 4)
        answers.shared_bounds = np.array(list(accumulate(map(len, shared), initial=0)), np.int64)
        return answers.with_costs(self._graph.costs)

    def write(
        self, routes: PathBuffer, queries: Iterable[tuple[int, int, int | None]], like: Question
    ) -> list[Outcome]:
        """Replace what `routes` holds by the routes for each (source, target, k)."""
        key = like.disjoint, like.risks
        # Out of the table while it works, so that one which is interrupted is not used again.
        router = self._routers.pop(key, None) or Router(
            _elements(self._graph.arrays, *key), self._graph.slope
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

    @cached_property
    def _risk_names(self) -> list[str]:
        return list(self._graph.arrays.risks or ())


def _elements(arrays: GraphArrays, mode: str, with_risks: bool) -> Elements:
    topology = arrays.topology
    n, m = topology.n, topology.m
    if n > _MOST_VERTICES:
        raise InputError(f"routes takes graphs of up to {_MOST_VERTICES:,} vertices; use paths")
    risks = (arrays.risks if with_risks else None) or {}
    rooms = np.ones(n + m + len(risks), np.int32)
    if mode == "edge":
        rooms[:n] = MAX_ROUTES
    elif mode == "mixed" and arrays.capacities is not None:
        rooms[:n] = arrays.capacities
    heads = np.column_stack((topology.v, topology.u)).ravel()
    group_starts, groups = _groups_by_edge(risks, m)
    return Elements(
        topology.adjacency, heads, _arc_costs(arrays), group_starts, groups + (n + m), rooms
    )


def _arc_costs(arrays: GraphArrays) -> Floats | None:
    """Infinite against a one-way edge, and None if every arc costs 1."""
    costs, m = usable_weights(arrays, "routes"), arrays.topology.m
    if costs is not None and len(costs) == m:
        costs = np.repeat(costs, 2)
    if arrays.direction is None:
        return costs
    return np.where(closed_arcs(arrays.direction), np.inf, 1.0 if costs is None else costs)


def _groups_by_edge(risks: Risks, m: int) -> tuple[Ints, Ints]:
    """Edge e lies in the groups from the first array's item e up to its next, in the second."""
    if not risks:
        return np.zeros(0, np.int32), np.zeros(0, np.int32)
    edges = np.concatenate(list(risks.values()))
    groups = np.repeat(np.arange(len(risks), dtype=np.int32), list(map(len, risks.values())))
    starts = np.cumsum(np.bincount(edges + 1, minlength=m + 1), dtype=np.int32)
    return starts, groups[np.argsort(edges, kind="stable")]
