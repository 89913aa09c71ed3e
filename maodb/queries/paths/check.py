"""Checks a recorded system of disjoint paths: the paths, their cut, and what it says about itself.

Paths and a cut of the same size prove each other, by Menger's theorem.
"""

import math
from collections import Counter
from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from maodb.packed_ids import edge_of, split_cut, vertex_of
from maodb.proof.arcs import Arcs, Separation
from maodb.proof.graph import CheckedGraph, FlawError, require
from maodb.proof.mincost_optimality import Optimality, PathSystem, Step
from maodb.proof.recorded import Recorded, RecordedPath

if TYPE_CHECKING:
    from maodb.analyses.decomposition.check import CheckedOrdering
    from maodb.queries.question import Question


class AnswerChecker:
    """`ordering` gives a mode's ordering if that has passed its own check."""

    def __init__(
        self,
        graph: CheckedGraph,
        ordering: Callable[[str], "CheckedOrdering | None"] = lambda mode: None,
    ) -> None:
        self._graph = graph
        self._ordering = ordering
        self._u, self._v = graph.u.data, graph.v.data

    def check(self, question: "Question", answer: Recorded) -> int:
        """Raise FlawError, or return 0, since nothing is left unproved."""
        require(answer.is_optimal is None, "it has what only routes have")
        self._check_outline(question, answer)
        is_loose, ordering = question.kind == "loose_ends", None
        is_restricted = question.avoid or question.avoid_edges or self._graph.one_way is not None
        if is_restricted and not is_loose:
            require(answer.guaranteed == 0, "it has a guarantee that no decomposition can give")
            method = "mincost" if question.shortest else "flow"
            require(answer.method == method, "its method is wrong")
        elif (ordering := self._ordering(question.disjoint)) is not None:
            _check_guarantee(question, answer, ordering)
        loose_ends = _loose_ends(question, answer, ordering) if is_loose else None
        system = self._path_system(question, answer, loose_ends)
        self._check_disjoint(system)
        if answer.cut is not None:
            self._check_cut(system, answer.cut)
            require(answer.n_paths <= (question.k or answer.n_paths), "it has more paths than k")
        elif not is_loose:
            require(answer.n_paths == question.k, "it has neither k paths nor a cut")
        if question.shortest and system.paths:
            require(self._optimality.is_cheapest(system), "a cheaper system of paths exists")
        return 0

    def walk(self, question: "Question", answer: Recorded) -> PathSystem:
        """Check only the question, and each path on its own."""
        self._check_outline(question, answer)
        return self._path_system(question, answer, None)

    @cached_property
    def arcs(self) -> Arcs:
        return Arcs(self._graph)

    @cached_property
    def separation(self) -> Separation:
        return Separation(self.arcs)

    @cached_property
    def _optimality(self) -> Optimality:
        return Optimality(self.arcs)

    def _check_outline(self, question: "Question", answer: Recorded) -> None:
        terminals, n = question.sources + question.targets, self._graph.n
        require(
            question.sources
            and (question.targets or question.kind == "loose_ends")
            and len(set(terminals)) == len(terminals)
            and 0 <= min(terminals) <= max(terminals) < n,
            "its terminals are not distinct vertices",
        )
        if question.avoid or question.avoid_edges:
            require(
                all(0 <= x < n for x in question.avoid)
                and all(1 <= edge <= len(self._u) for edge in question.avoid_edges)
                and set(terminals).isdisjoint(question.avoid),
                "it avoids a terminal, or something that does not exist",
            )
        numbers = [path.number for path in answer.paths]
        if numbers != list(range(1, len(numbers) + 1)) or len(numbers) != answer.n_paths:
            raise FlawError(f"it claims {answer.n_paths} paths but has the paths {numbers[:20]}")

    def _path_system(
        self, question: "Question", answer: Recorded, loose_ends: list[int] | None
    ) -> PathSystem:
        """The paths, each checked on its own."""
        sources, targets = list(question.sources), loose_ends or list(question.targets)
        # The terminals that may end any number of paths.
        unlimited = {"link": [], "fan": sources, "loose_ends": sources}.get(
            question.kind, sources + targets
        )
        avoided = set(question.avoid), {edge - 1 for edge in question.avoid_edges}
        system = PathSystem(question.disjoint, sources, targets, set(unlimited), *avoided, [])
        ends = set(sources), set(targets)
        for path in answer.paths:
            steps = self._walk(path, *ends)
            if flaw := self._travel_flaw(path, steps, system, is_two_way=loose_ends is not None):
                raise FlawError(f"path {path.number} {flaw}")
            system.paths.append(steps)
        return system

    def _walk(self, path: RecordedPath, sources: set[int], targets: set[int]) -> list[Step]:
        vertices = list(map(vertex_of, path.steps))
        edges = [edge_of(step) - 1 for step in path.steps[1:]]
        steps = list(zip(vertices, edges, vertices[1:], strict=False))
        u, v, inner = self._u, self._v, vertices[1:-1]
        flaw = ""
        if not steps or path.steps[0] not in sources or vertices[-1] not in targets:
            flaw = "does not run from a source to a target"
        elif min(edges) < 0 or max(edges) >= len(u):
            flaw = "uses an edge that does not exist"
        elif any(u[e] + v[e] != x + y or (u[e] != x and u[e] != y) for x, e, y in steps):
            flaw = "has a step that is not along its edge"
        elif len(set(vertices)) < len(vertices):
            flaw = "visits a vertex twice"
        elif not (sources.isdisjoint(inner) and targets.isdisjoint(inner)):
            flaw = "passes through a terminal"
        if flaw:
            raise FlawError(f"path {path.number} {flaw}")
        return [(x, 2 * e + (u[e] != x), y) for x, e, y in steps]

    def _travel_flaw(
        self, path: RecordedPath, steps: list[Step], system: PathSystem, is_two_way: bool
    ) -> str:
        one_way, avoid, avoid_edges = self._graph.one_way, system.avoid, system.avoid_edges
        arcs = [arc for _, arc, _ in steps]
        if one_way is not None and not is_two_way and any(a & 1 and one_way[a >> 1] for a in arcs):
            return "runs against a one-way edge"
        if (avoid or avoid_edges) and any(y in avoid or a >> 1 in avoid_edges for _, a, y in steps):
            return "uses something that is avoided"
        if path.hops != len(steps) or not self._has_cost(arcs, path.cost, is_two_way):
            return "has the wrong hops or cost"
        return ""

    def _has_cost(self, arcs: list[int], cost: float | None, is_two_way: bool) -> bool:
        forth, back = self._graph.weights, self._graph.reverse_weights
        if forth is None:
            return cost == len(arcs)
        both = forth.data, (forth if back is None else back).data
        if is_two_way:
            weights = [float(np.fmin(both[0][arc >> 1], both[1][arc >> 1])) for arc in arcs]
        else:
            weights = [both[arc & 1][arc >> 1] for arc in arcs]
        total, scale = sum(weights), sum(map(abs, weights))
        if cost is None:
            return not math.isfinite(scale)
        return math.isfinite(total) and abs(cost - total) <= 1e-9 * scale

    def _check_disjoint(self, system: PathSystem) -> None:
        paths, mode = system.paths, system.mode
        if len(paths) < 2:
            return
        if mode == "vertex":
            used: list[object] = [(x, y) for path in paths for x, _, y in path]
        else:
            used = [arc >> 1 for path in paths for _, arc, _ in path]
        require(len(set(used)) == len(used), "two paths share an edge")
        visits = [path[0][0] for path in paths] + [y for path in paths for _, _, y in path]
        limited = [x for x in visits if x not in system.unlimited]
        if len(set(limited)) < len(limited):
            fits = (load <= self._graph.capacity(x, mode) for x, load in Counter(limited).items())
            require(all(fits), "a vertex carries more paths than it may")

    def _check_cut(self, system: PathSystem, cut: list[int]) -> None:
        vertices, numbers = split_cut(cut)
        edges = {number - 1 for number in numbers}
        require(
            len(set(vertices)) + len(edges) == len(cut)
            and all(0 <= x < self._graph.n and x not in system.unlimited for x in vertices)
            and all(0 <= edge < len(self._u) for edge in edges),
            "its cut holds something twice, or something that cannot be cut",
        )
        size = sum(self._graph.capacity(x, system.mode) for x in vertices) + len(edges)
        if size != len(system.paths):
            raise FlawError(f"its cut has size {size}, but it has {len(system.paths)} paths")
        if edges and system.mode == "vertex":  # an edge between the ends stands for its copies
            copies = {arc >> 1 for arc in self.arcs.between(system.sources[0], system.targets[0])}
            is_pair = system.targets[0] in system.unlimited
            is_direct = is_pair and edges <= copies.difference(system.avoid_edges)
            require(is_direct, "its cut holds an edge that does not join the pair")
            edges = copies
        removed = [*vertices, *system.avoid], [*edges, *system.avoid_edges]
        is_cut = self.separation.separates(system.sources, system.targets, *removed)
        require(is_cut, "its cut does not separate the terminals")


def _check_guarantee(question: "Question", answer: Recorded, ordering: "CheckedOrdering") -> None:
    promised, s = answer.guaranteed, ordering.position[question.sources[0]]
    if question.kind == "pair":
        t = ordering.position[question.targets[0]]
        is_right = promised == ordering.left_degree[min(s, t) + 1 : max(s, t) + 1].min()
    elif question.kind == "loose_ends":
        is_right = promised == ordering.left_degree[s]
    else:
        holds = [_is_promised(question, ordering, k) for k in (promised, promised + 1)]
        is_right = promised >= 0 and holds == [True, False]
    require(is_right, "the decomposition does not give its guarantee")
    is_within = question.kind == "loose_ends" or (question.k or math.inf) <= promised
    allowed = ["mao"] * (answer.n_paths <= promised) + ["flow"] * (not is_within)
    require(answer.method in (["mincost"] if question.shortest else allowed), "its method is wrong")


def _loose_ends(
    question: "Question", answer: Recorded, ordering: "CheckedOrdering | None"
) -> list[int]:
    """Where the paths end, which must be at the roots of the source's first trees."""
    ends = [vertex_of(path.steps[-1]) for path in answer.paths if path.steps]
    require(answer.n_paths == (question.k or answer.guaranteed), "it does not have k paths")
    require(answer.cut is None, "loose ends have no cut")
    if ordering is not None:
        roots = _roots(ordering, ordering.position[question.sources[0]])[: answer.n_paths]
        require(ends == ordering.order[roots].tolist(), "its paths do not end at the roots")
    return ends


def _roots(ordering: "CheckedOrdering", position: int) -> list[int]:
    """The positions of the roots of the trees in which a position has a left edge."""
    _, first, last = ordering.trees.T
    return list(first[(first < position) & (position <= last)].tolist())


def _is_promised(question: "Question", ordering: "CheckedOrdering", k: int) -> bool:
    """Whether each set has k members, none after s, with the i-th in the i-th tree of s."""
    sets = [
        sorted(ordering.position[list(x)].tolist()) for x in (question.sources, question.targets)
    ]
    s = sets.pop(0)[0] if question.kind == "fan" else max(sets[0][-1], sets[1][-1])
    roots = _roots(ordering, s)
    for members in sets:
        usable = [member for member in members if member <= s]
        if k > min(len(usable), len(roots)):
            return False
        if any(x < root for x, root in zip(usable[len(usable) - k :], roots, strict=False)):
            return False
    return True
