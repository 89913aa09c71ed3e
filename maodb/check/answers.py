"""Checks a recorded answer: its paths, its cut, and what it says about itself."""

import math
from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

from maodb.check import cheapness
from maodb.check.cheapness import Step
from maodb.check.decomposition import CheckedOrdering
from maodb.check.edges import Edges, FlawError, require
from maodb.check.separation import Separation

_LOW = 2**32 - 1


class RecordedPath(NamedTuple):
    number: int
    hops: int
    cost: float | None
    steps: list[int]  # edge number << 32 | vertex


class RecordedAnswer(NamedTuple):
    kind: str
    sources: list[int]
    targets: list[int]
    k: int | None
    disjoint: str
    shortest: bool
    n_paths: int
    guaranteed: int
    method: str
    cut: list[int] | None  # vertices, and edge numbers << 32
    paths: list[RecordedPath]


class AnswerChecker:
    """`orderings` holds, by mode, those that passed their own check."""

    def __init__(self, graph: Edges, orderings: Mapping[str, CheckedOrdering]) -> None:
        self._graph = graph
        self._orderings = orderings
        self._separation = Separation(graph)
        self._u, self._v = graph.u.data, graph.v.data
        self._weights = None if graph.weights is None else graph.weights.data

    def check(self, answer: RecordedAnswer) -> None:
        """Raises FlawError."""
        terminals = answer.sources + answer.targets
        require(
            len(set(terminals)) == len(terminals) and max(terminals) < self._graph.n,
            "its terminals are not distinct vertices",
        )
        numbers = [path.number for path in answer.paths]
        if numbers != list(range(1, len(numbers) + 1)) or len(numbers) != answer.n_paths:
            raise FlawError(f"it claims {answer.n_paths} paths but has the paths {numbers[:20]}")
        ordering = self._orderings.get(answer.disjoint)
        if ordering is not None:
            self._check_guarantee(answer, ordering)
        targets = answer.targets
        if answer.kind == "loose_ends":
            targets = self._loose_ends(answer, ordering)
        unlimited = {"pair": terminals, "link": []}.get(answer.kind, answer.sources)
        ends = set(answer.sources), set(targets)
        paths = [self._walk(path, *ends) for path in answer.paths]
        self._check_disjoint(answer.disjoint, paths, set(unlimited))
        if answer.cut is not None:
            self._check_cut(answer, answer.cut, set(unlimited))
            require(answer.n_paths <= (answer.k or answer.n_paths), "it has more paths than k")
        elif answer.kind != "loose_ends":
            require(answer.n_paths == answer.k, "it has neither k paths nor a cut")
        if answer.shortest and paths and len(self._u) <= cheapness.MOST_EDGES:
            system = answer.sources, targets, set(unlimited), paths
            is_cheapest = cheapness.is_cheapest(self._graph, answer.disjoint, *system)
            require(is_cheapest, "a cheaper system of paths exists")

    def _walk(self, path: RecordedPath, sources: set[int], targets: set[int]) -> list[Step]:
        vertices = [step & _LOW for step in path.steps]
        edges = [(step >> 32) - 1 for step in path.steps[1:]]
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
        elif path.hops != len(edges) or not self._costs(edges, path.cost):
            flaw = "has the wrong hops or cost"
        if flaw:
            raise FlawError(f"path {path.number} {flaw}")
        return steps

    def _costs(self, edges: list[int], cost: float | None) -> bool:
        if self._weights is None:
            return cost == len(edges)
        weights = [self._weights[edge] for edge in edges]
        total, scale = sum(weights), sum(map(abs, weights))
        if cost is None:
            return not math.isfinite(scale)
        return bool(abs(cost - total) <= 1e-9 * scale)

    def _check_disjoint(self, mode: str, paths: list[list[Step]], unlimited: set[int]) -> None:
        if len(paths) < 2:
            return
        if mode == "vertex":
            used: list[object] = [(x, y) for path in paths for x, _, y in path]
        else:
            used = [edge for path in paths for _, edge, _ in path]
        require(len(set(used)) == len(used), "two paths share an edge")
        visits = [path[0][0] for path in paths] + [y for path in paths for _, _, y in path]
        limited = [x for x in visits if x not in unlimited]
        if len(set(limited)) < len(limited):
            fits = (load <= self._graph.room(x, mode) for x, load in Counter(limited).items())
            require(all(fits), "a vertex carries more paths than it may")

    def _check_cut(self, answer: RecordedAnswer, cut: list[int], unlimited: set[int]) -> None:
        vertices = frozenset(member for member in cut if member <= _LOW)
        edges = frozenset((member >> 32) - 1 for member in cut if member > _LOW)
        require(
            len(vertices) + len(edges) == len(cut)
            and all(0 <= x < self._graph.n and x not in unlimited for x in vertices)
            and all(edge < len(self._u) for edge in edges),
            "its cut holds something twice, or something that cannot be cut",
        )
        size = sum(self._graph.room(x, answer.disjoint) for x in vertices) + len(edges)
        if size != answer.n_paths:
            raise FlawError(f"its cut has size {size}, but it has {answer.n_paths} paths")
        if edges and answer.disjoint == "vertex":
            copies = self._separation.copies_between(answer.sources[0], answer.targets[0])
            is_direct = answer.kind == "pair" and edges <= set(copies)
            require(is_direct, "its cut holds an edge that does not join the pair")
            edges = frozenset(copies)
        is_cut = self._separation.separates(answer.sources, answer.targets, vertices, edges)
        require(is_cut, "its cut does not separate the terminals")

    def _check_guarantee(self, answer: RecordedAnswer, ordering: CheckedOrdering) -> None:
        promised = answer.guaranteed
        if answer.kind == "pair":
            s, t = ordering.position[answer.sources[0]], ordering.position[answer.targets[0]]
            is_right = promised == ordering.left_degree[min(s, t) + 1 : max(s, t) + 1].min()
        elif answer.kind == "loose_ends":
            is_right = promised == ordering.left_degree[ordering.position[answer.sources[0]]]
        else:
            holds = [_is_promised(answer, ordering, k) for k in (promised, promised + 1)]
            is_right = promised >= 0 and holds == [True, False]
        require(is_right, "the decomposition does not give its guarantee")
        is_within = answer.kind == "loose_ends" or (answer.k or math.inf) <= promised
        allowed = ["mao"] * (answer.n_paths <= promised) + ["flow"] * (not is_within)
        require(
            answer.method in (["mincost"] if answer.shortest else allowed), "its method is wrong"
        )

    def _loose_ends(self, answer: RecordedAnswer, ordering: CheckedOrdering | None) -> list[int]:
        ends = [path.steps[-1] & _LOW for path in answer.paths]
        require(answer.n_paths == (answer.k or answer.guaranteed), "it does not have k paths")
        require(answer.cut is None, "loose ends have no cut")
        if ordering is not None:
            roots = _roots(ordering, ordering.position[answer.sources[0]])[: answer.n_paths]
            require(ends == ordering.order[roots].tolist(), "its paths do not end at the roots")
        return ends


def _roots(ordering: CheckedOrdering, position: int) -> list[int]:
    _, first, last = ordering.trees.T
    return list(first[(first < position) & (position <= last)].tolist())


def _is_promised(answer: RecordedAnswer, ordering: CheckedOrdering, k: int) -> bool:
    """Whether each set has k members, none after s, with the i-th in the i-th tree of s."""
    sets = [sorted(ordering.position[side].tolist()) for side in (answer.sources, answer.targets)]
    s = sets.pop(0)[0] if answer.kind == "fan" else max(sets[0][-1], sets[1][-1])
    roots = _roots(ordering, s)
    for members in sets:
        usable = [member for member in members if member <= s]
        if k > min(len(usable), len(roots)):
            return False
        if any(x < root for x, root in zip(usable[len(usable) - k :], roots, strict=False)):
            return False
    return True
