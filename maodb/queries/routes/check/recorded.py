"""Checks recorded routes: the paths, what they say they share, and that none do better."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from maodb.packed_ids import EDGE, RISK, VERTEX
from maodb.proof.arcs import Arcs, Separation
from maodb.proof.effort import OutOfEffortError
from maodb.proof.graph import CheckedGraph, FlawError, require
from maodb.proof.mincost_optimality import PathSystem, Potentials
from maodb.queries.paths.check import AnswerChecker, RecordedAnswer, RecordedPath
from maodb.queries.routes.check.rival_routes import Element, RivalRoutes, Sharing

# Each arc is granted this share of the largest length, so that rounding makes no cycle negative.
_ROUNDING = 1e-13


class RecordedRoutes(NamedTuple):
    """Edges are numbered from 1, and vertices and risk groups from 0."""

    source: int
    target: int
    k: int
    disjoint: str
    avoid: Sequence[int]
    avoid_edges: Sequence[int]
    risks: bool
    n_paths: int
    guaranteed: int
    method: str
    has_cut: bool
    is_optimal: bool
    paths: list[RecordedPath]
    shared: list[tuple[int, int, int, bool]]  # VERTEX, EDGE or RISK; number; routes; unavoidable


class RouteChecker:
    def __init__(self, graph: CheckedGraph) -> None:
        self._graph = graph
        self._walker = AnswerChecker(graph, {})

    def check(self, answer: RecordedRoutes) -> int:
        """Raise FlawError, or return 1 if the answer claims an optimum that is left unproved."""
        system = self._path_system(answer)
        self._check_form(answer)
        if not system.paths:
            require(
                self._separates(system, answer.source, []),
                "it has no route, but its ends are connected",
            )
            require(not answer.shared, "it shares something, but has no route")
            return 0
        sharing = Sharing(self._graph, system, self._groups_of if answer.risks else {})
        unavoidable = self._unavoidable(sharing)
        _check_rows(answer, sharing, unavoidable)
        avoidable = {sort for sort, _ in sharing.shared - unavoidable}
        if avoidable - {RISK}:
            penalties = 1, self._graph.n + 1  # no cycle changes the vertices' excess by more than n
            is_least = _is_unbeaten(self._costless, sharing, unavoidable, penalties, slack=0)
            require(is_least, "other routes share fewer edges or vertices")
        if not answer.is_optimal:
            return 0
        if RISK not in avoidable and self._is_cheapest(sharing, unavoidable):
            return 0
        if answer.method != "search":
            raise FlawError(
                "it shares a risk group that no search tried to avoid"
                if RISK in avoidable
                else "cheaper routes share as little"
            )
        try:
            exists = RivalRoutes(self._arcs, sharing, unavoidable).exist()
        except OutOfEffortError:
            return 1
        require(not exists, "it is called optimal, but other routes share less or cost less")
        return 0

    def _path_system(self, answer: RecordedRoutes) -> PathSystem:
        as_pair = RecordedAnswer(
            kind="pair",
            sources=[answer.source],
            targets=[answer.target],
            k=answer.k,
            disjoint=answer.disjoint,
            shortest=True,
            n_paths=answer.n_paths,
            guaranteed=0,
            method="mincost",
            cut=None,
            paths=answer.paths,
            avoid=answer.avoid,
            avoid_edges=answer.avoid_edges,
        )
        return self._walker.walk(as_pair)

    def _check_form(self, answer: RecordedRoutes) -> None:
        require(answer.k and answer.n_paths in (0, answer.k), "it has some routes, but not k")
        require(not answer.has_cut and answer.guaranteed == 0, "routes have no cut or guarantee")
        may_search = answer.risks and len(self._graph.risks) and answer.n_paths > 1
        is_right = may_search if answer.method == "search" else answer.method == "mincost"
        require(is_right, "its method is wrong")
        require(answer.is_optimal or answer.method == "search", "only a search can fall short")
        require(self._arcs.has_usable_costs, "it has routes, but a weight is missing or negative")

    def _unavoidable(self, sharing: Sharing) -> set[Element]:
        """The shared elements whose loss alone separates the ends. Every route uses them.

        They are tried along the first route. Every path passes those found so far in that order, so
        each search starts at the last one, with the one before it removed. It then stays within a
        stretch of the graph, and a route of many bridges is checked in linear time.
        """
        system = sharing.system
        suspects = {x for x in sharing.shared if sharing.users[x] == len(system.paths)}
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
                found.update(suspects.intersection(sharing.groups_of(edge[1])))
        groups = (x for x in suspects - found if x[0] == RISK)
        return found | {x for x in groups if self._separates(system, system.sources[0], [x])}

    def _separates(self, system: PathSystem, start: int, lost: list[Element]) -> bool:
        vertices, edges = list(system.avoid), list(system.avoid_edges)
        for sort, number in lost:
            if sort == RISK:
                edges += self._graph.risks[number].tolist()
            else:
                (vertices if sort == VERTEX else edges).append(number)
        return self._separation.separates([start], system.targets, vertices, edges)

    def _is_cheapest(self, sharing: Sharing, unavoidable: set[Element]) -> bool:
        """Among routes of as little excess. The penalties just outweigh all that could be saved."""
        cost = sharing.cost(self._arcs)
        excess = sharing.excess(sharing.shared - unavoidable)
        penalties = 2 * cost, 2 * cost * (1 + excess[VERTEX])
        slack = _ROUNDING * penalties[1] * (1 + excess[EDGE])
        return cost == 0 or _is_unbeaten(self._priced, sharing, unavoidable, penalties, slack)

    @cached_property
    def _arcs(self) -> Arcs:
        return Arcs(self._graph)

    @cached_property
    def _separation(self) -> Separation:
        return Separation(self._arcs)

    @cached_property
    def _priced(self) -> tuple[Arcs, Potentials]:
        return self._arcs, Potentials(self._arcs)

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


def _check_rows(answer: RecordedRoutes, sharing: Sharing, unavoidable: set[Element]) -> None:
    claims = {(sort, number - (sort == EDGE)): rest for sort, number, *rest in answer.shared}
    require(
        len(claims) == len(answer.shared) and claims.keys() == sharing.shared,
        "what it lists as shared is not what its routes share",
    )
    for element, (routes, is_unavoidable) in claims.items():
        require(routes == sharing.users[element], "it miscounts the routes that share something")
        require(is_unavoidable == (element in unavoidable), "it is wrong on what is unavoidable")


def _is_unbeaten(
    network: tuple[Arcs, Potentials],
    sharing: Sharing,
    unavoidable: set[Element],
    penalties: tuple[float, float],
    slack: float,
) -> bool:
    """Whether no residual cycle is negative, with penalties for a vertex's and an edge's excess.

    What is unavoidable carries every route whatever changes, so it is on no cycle. Vertex x is
    entered at node 2x and left at 2x + 1.
    """
    arcs, potentials = network
    system, users, cost = sharing.system, sharing.users, arcs.costs.data
    steps = system.backward()
    taken = {arc for _, arc, _ in steps}
    if any(arc ^ 1 in taken for arc in taken):
        return False  # the two routes could swap their tails, and neither use that edge
    vertex_penalty, edge_penalty = penalties
    changes: list[tuple[int, int, float]] = []
    full = []
    for x, arc, y in steps:
        if y not in system.unlimited:
            spare = sharing.room((VERTEX, y)) - users[VERTEX, y]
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
