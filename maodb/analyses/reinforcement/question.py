"""From a scenario and a question to the network to search, and back to the graph's numbers."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from maodb.analyses.reinforcement import MODES, require_solver
from maodb.analyses.reinforcement.candidates import AllPairs, Candidates, Listed, on_the_sphere
from maodb.analyses.reinforcement.program import Effort
from maodb.analyses.reinforcement.search import (
    Found,
    IncurableError,
    Scale,
    cheapest_cure,
    least_harm,
)
from maodb.analyses.reinforcement.splits import CUT, NO_LINKS, Links, Network, Splits, components_of
from maodb.analyses.scenario import Scenario
from maodb.arrays import Floats, Longs
from maodb.errors import InputError
from maodb.graph.arguments import checked_count, checked_flag, checked_mode
from maodb.graph.data import GraphData
from maodb.graph.places import filled_places
from maodb.native.adjacency import build_adjacency
from maodb.native.depth_first import search_forest
from maodb.packed_ids import EDGE, RISK, VERTEX
from maodb.plurals import counted, listed
from maodb.reports import Progress, no_progress

_USUAL_EFFORT = 500_000
_MOST_K = 1_000
_NAMED_IN_AN_ERROR = 3


class Question(NamedTuple):
    k: int = 2
    disjoint: str = "vertex"
    budget: int | None = None
    risks: bool = True
    effort: int | None = None

    def steps_for(self, n_vertices: int) -> int:
        """Within a budget the greedy links are nearly the best, so a long search gains little."""
        usual = _USUAL_EFFORT if self.budget is None else max(8_000, 10 * n_vertices)
        return self.effort or min(usual, _USUAL_EFFORT)


def checked_question(
    k: object, disjoint: object, links: object, risks: object, effort: object
) -> Question:
    level, mode = checked_count(k, "k", _MOST_K), checked_mode(disjoint, MODES)
    if level > 2 and mode == "vertex":
        raise InputError(f"k is {level}, but against vertex failures it is 1 or 2; use edge mode")
    budget = None if links is None else checked_count(links, "links")
    if budget is not None and level != 2:
        raise InputError(f"a number of links needs k = 2, not {level}; leave out one of the two")
    steps = None if effort is None else checked_count(effort, "effort", 2**62)
    return Question(level, mode, budget, checked_flag(risks, "risks"), steps)


def places_for_costs(data: GraphData) -> tuple[Floats | None, list[str]]:
    """Every vertex's longitude and latitude, or None if each link is to cost 1, and notes."""
    try:
        places = filled_places(data)
    except InputError as error:
        return None, [f"each link costs 1, as the coordinates are not degrees: {error}"]
    if places is None:
        return None, ["each link costs 1, as the vertices have no coordinates"]
    if unplaced := int(np.isnan(places.points[:, 0]).sum()):
        return None, [f"each link costs 1, as {counted(unplaced, 'vertex')} could not be placed"]
    return places.points, places.notes


class Words(NamedTuple):
    """What to call a vertex and an edge, from their numbers, which count from 0."""

    vertex: Callable[[int], str]
    edge: Callable[[int], str]


@dataclass(eq=False)
class Problem:
    """A question about the vertices and edges that are in service, under numbers of their own."""

    scenario: Scenario
    question: Question

    @cached_property
    def supplies(self) -> Longs | None:
        """Those in service."""
        given = self.scenario.supplies
        return None if given is None else given[self.scenario.survivors()[given]].astype(np.int64)

    @cached_property
    def vertices(self) -> Longs:
        """The graph's number for each vertex of the network, or -1 for the root of the supplies."""
        survivors = np.flatnonzero(self.scenario.survivors())
        return survivors if self.supplies is None else np.append(-1, survivors)

    @cached_property
    def edges(self) -> Longs:
        whole = self.scenario.network
        return np.flatnonzero((whole.u != whole.v)[: whole.n_edges])

    @cached_property
    def network(self) -> Network:
        scenario, question, n = self.scenario, self.question, len(self.vertices)
        u, v = (
            self._numbers[ends[self.edges]] for ends in (scenario.topology.u, scenario.topology.v)
        )
        can_fail = np.full(n, question.disjoint == "vertex")
        if self.supplies is not None:
            fed = self._numbers[self.supplies]
            can_fail[0] = False
            can_fail[fed] &= len(fed) > 1
            fed = fed.repeat(max(question.k, 2))
            u, v = np.append(u, np.zeros_like(fed)), np.append(v, fed)
        edge_numbers = np.full(scenario.topology.m, -1, np.int32)
        edge_numbers[self.edges] = np.arange(len(self.edges))
        groups = (edge_numbers[edges] for edges in scenario.risks.values() if question.risks)
        loads = scenario.loads and np.append(scenario.loads.units, 0)[self.vertices]
        risks = [edges[edges >= 0] for edges in groups]
        return Network(n, u, v, question.k, can_fail, risks, self.supplies is not None, loads)

    def solve(
        self, offered: Links | Floats | None, words: Words, progress: Progress = no_progress
    ) -> "Plan":
        """`offered` lists the candidates, or places every vertex, or is None for a cost of 1."""
        require_solver()
        question, network = self.question, self.network
        if self.supplies is not None and not len(self.supplies):
            raise InputError("every supply is out, so no link can help; leave one in service")
        candidates, scale = self._candidates(offered)
        effort = Effort(question.steps_for(network.n), progress)
        if question.budget is not None:
            return Plan(self, least_harm(network, candidates, question.budget, scale, effort))
        try:
            return Plan(self, cheapest_cure(network, candidates, scale, effort))
        except IncurableError as error:
            if isinstance(offered, Links):
                remedy = "offer more candidates"
            else:
                remedy = "every pair that is not adjacent was tried, so offer some beside the edges"
            if question.k == 2:
                remedy += ", or set a number of links to get the best that can be done"
            raise InputError(f"{self._unmended(error, words)}; {remedy}") from None

    @cached_property
    def _numbers(self) -> np.ndarray:
        """The inverse of `vertices`, with -1 for a vertex that is out."""
        numbers = np.full(self.scenario.topology.n + 1, -1, np.int32)
        numbers[self.vertices] = np.arange(len(self.vertices))
        return numbers[:-1]

    def _candidates(self, offered: Links | Floats | None) -> tuple[Candidates, Scale]:
        network, m = self.network, len(self.edges)
        group = np.zeros(network.n, np.int64)
        if self.question.budget is not None:
            group = components_of(
                search_forest(build_adjacency(network.n, network.u[:m], network.v[:m]))
            )
        group[self.vertices < 0] = -1
        if offered is None:
            return AllPairs(network, group, None), Scale(1, True)
        if not isinstance(offered, Links):
            return AllPairs(network, group, on_the_sphere(offered[self.vertices])), Scale(
                1e3, False
            )
        links = offered._replace(u=self._numbers[offered.u], v=self._numbers[offered.v])
        links = links.take((links.u >= 0) & (links.v >= 0))
        links = links.take(group[links.u] == group[links.v])
        return Listed(links), _scale_of(links.cost)

    def _unmended(self, error: IncurableError, words: Words) -> str:
        network, splits = self.network, error.splits
        kind, which = int(splits.kind[0]), int(splits.which[0])
        piece = network.pieces_of(splits, 0)
        side = self.vertices[piece == 1]
        some = [words.vertex(x) for x in side[:_NAMED_IN_AN_ERROR].tolist()]
        others = "a supply" if network.is_supplied else "the rest"
        parted = f"{listed(some, len(side))} from {others}"
        if kind == VERTEX:
            loss = f"the vertex {words.vertex(int(self.vertices[which]))}"
        elif kind == RISK:
            loss = f"the risk group {list(self.scenario.risks)[which]!r}"
        else:
            across = self.edges[(piece[network.u] != piece[network.v])[: len(self.edges)]]
            lost = [words.edge(edge) for edge in across.tolist()]
            links = error.links.take(piece[error.links.u] != piece[error.links.v])
            for u, v in zip(self.vertices[links.u], self.vertices[links.v], strict=True):
                lost.append(f"a new link {words.vertex(int(u))} - {words.vertex(int(v))}")
            if not lost:
                return f"no candidate bridges the gap that parts {parted}"
            loss = listed(lost)
        return f"no candidate mends the loss of {loss}, which parts {parted}"


@dataclass(eq=False)
class Plan:
    """What was found, in the graph's own numbers and units."""

    problem: Problem
    found: Found

    @cached_property
    def links(self) -> Links:
        """In the order of their ends."""
        vertices, links = self.problem.vertices.astype(np.int32), self._links
        return links._replace(u=vertices[links.u], v=vertices[links.v])

    @property
    def cost(self) -> float:
        scale = _scale_of(self._links.cost)
        if scale.is_whole:  # so that 0.1 and 0.2 make 0.3
            return math.fsum((self._links.cost * scale.factor).round()) / scale.factor
        return math.fsum(self._links.cost)

    @property
    def lower_bound(self) -> float:
        if self.problem.question.budget is None:
            return self.cost if self.found.is_optimal else min(self.found.bound, self.cost)
        return self._in_users_units(min(round(self.found.bound), self._harm_after))

    @property
    def harm_before(self) -> float:
        return self._in_users_units(self.problem.network.harm_with(NO_LINKS))

    @property
    def harm_after(self) -> float:
        return self._in_users_units(self._harm_after)

    def cures(self) -> Longs:
        """A row (link, kind, number) for each failure that a link is the first to help with.

        The worst failures come first. A link that joins two islands has the kind CUT.
        """
        network, links = self.problem.network, self._links
        splits = network.single_failures
        link, split = network.marked(splits).cover(links.u, links.v)[1].T
        order = np.lexsort((split, -network.harms(splits)[split], link))
        rows = np.column_stack((link, self._failures(splits)[split]))[order]
        joining = np.flatnonzero(network.component[links.u] != network.component[links.v])
        joins = np.column_stack((joining, np.full_like(joining, CUT), np.zeros_like(joining)))
        return np.concatenate((joins, rows))

    def weak_points_left(self) -> Longs:
        """A row (kind, number) for each old vertex, edge or risk group that still does harm."""
        network = self.problem.network
        splits = network.failures_with(self._links)
        is_old = (splits.kind != EDGE) | (splits.which < len(self.problem.edges))
        return self._failures(splits.only(is_old))

    def _failures(self, splits: Splits) -> Longs:
        rows = np.column_stack((splits.kind, splits.which))
        for kind, numbers in ((VERTEX, self.problem.vertices), (EDGE, self.problem.edges)):
            rows[splits.kind == kind, 1] = numbers[splits.which[splits.kind == kind]]
        return rows

    @cached_property
    def _links(self) -> Links:
        links = self.found.links
        ends = np.maximum(links.u, links.v), np.minimum(links.u, links.v)
        return links.take(np.lexsort((links.key, *ends)))

    @cached_property
    def _harm_after(self) -> int:
        return self.problem.network.harm_with(self._links)

    def _in_users_units(self, harm: int) -> float:
        loads = self.problem.scenario.loads
        return harm if loads is None else loads.figures(np.array([harm], object))[0]


def _scale_of(costs: Floats) -> Scale:
    """Whole numbers if the costs have few decimals, and otherwise about a thousand a link."""
    largest = costs.max(initial=0)
    for decimals in range(10):
        if largest * 10**decimals <= 1e10 and np.array_equal(costs.round(decimals), costs):
            return Scale(10**decimals, True)
    return Scale(min(1e3 / float(np.median(costs[costs > 0])), 1e15 / largest), False)
