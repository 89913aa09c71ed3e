"""The k routes between two vertices that share as little as can be."""

import numpy as np

from maodb.arrays import Floats, Ints
from maodb.errors import InputError
from maodb.graph.arcs import closed_arcs, usable_weights
from maodb.graph.data import Risks
from maodb.graph.graph_arrays import GraphArrays
from maodb.graph.packed_answers import PackedAnswers
from maodb.graph.question import MAX_ROUTES, METHODS, Question
from maodb.kernels.containers import Routes
from maodb.kernels.routes.elements import Elements
from maodb.kernels.routes.router import Router

_DEFAULT_ROUTES = 2
# A penalty is a whole number below n², and is held in a float, which is exact up to 2⁵³.
_MOST_VERTICES = 60_000_000
_MOST_STEPS = 2**63 - 1
_MINCOST, _SEARCH = np.int32(METHODS.index("mincost")), np.int32(METHODS.index("search"))


class RouteFinder:
    """Keeps the kernels' scratch between questions, and so serves one thread at a time."""

    def __init__(self, arrays: GraphArrays) -> None:
        self._arrays = arrays
        self._routers: dict[tuple[str, bool], Router] = {}

    def pairs(self, sources: Ints, targets: Ints, k: Ints, like: Question) -> PackedAnswers:
        """Answer pairs of distinct vertices, with the other options of `like`. A k of 0 is 2."""
        counts = k.tolist()
        if (most := max(counts, default=0)) > MAX_ROUTES:
            raise InputError(f"k is {most:,}; ask for at most {MAX_ROUTES} routes")
        if 0 in counts:
            k = np.where(k > 0, k, np.int32(_DEFAULT_ROUTES))
        n = self._arrays.topology.n
        avoided = [*like.avoid, *(n + edge - 1 for edge in like.avoid_edges)]
        key = like.disjoint, like.risks
        # Out of the table while it works, so that one which is interrupted is not used again.
        router = self._routers.pop(key, None) or Router(_elements(self._arrays, *key))
        routes = Routes(len(k))
        router.close(avoided, True)
        found = router.answer_pairs(routes, sources, targets, k, min(like.effort, _MOST_STEPS))
        router.close(avoided, False)
        self._routers[key] = router

        costs, searched, is_optimal, shared, shared_bounds = found
        methods = np.where(searched, _SEARCH, _MINCOST)
        answers = PackedAnswers.of_routes(routes, np.zeros(len(k), np.int32), methods)
        answers.costs = None if self._arrays.weights is None else costs
        answers.is_optimal, answers.shared = is_optimal, shared
        answers.shared_bounds = shared_bounds
        return answers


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
