"""Picks the method for a question: the sweep within the guarantee, augmentation beyond it.

The forests know neither direction nor what is avoided, so with either they guarantee nothing.
"""

import threading
from collections.abc import Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from maodb.analyses.decomposition.forests import Ordering
from maodb.arrays import Floats, Ints
from maodb.errors import InputError
from maodb.graph.arcs import usable_weights
from maodb.graph.arguments import MAX_K
from maodb.graph.edge_table import two_way_weights
from maodb.graph.graph_arrays import GraphArrays
from maodb.graph.vertex_names import VertexNames
from maodb.native.containers import PathBuffer
from maodb.queries.answer import Answer
from maodb.queries.assembly import Outcome, build_answer, named_answer
from maodb.queries.packed_answers import PackedAnswers, path_costs
from maodb.queries.paths.pairs import Pairs
from maodb.queries.paths.prepared import PreparedGraph
from maodb.queries.paths.sets import SweptSets
from maodb.queries.question import METHODS, Question
from maodb.queries.unpacking import Costs, unpack_routes

if TYPE_CHECKING:
    from maodb.queries.routes.finder import RouteFinder

NO_LIMIT = MAX_K + 1
_OF_TWO_VERTICES = ("pair", "routes")


class Solver:
    """Answers questions about vertex numbers, and keeps the kernels' scratch between them."""

    def __init__(self, arrays: GraphArrays) -> None:
        self.arrays = arrays
        self._prepared = PreparedGraph(arrays)
        self._pairs: dict[tuple[str, bool, bool, bool], Pairs] = {}
        self._lock = threading.RLock()

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy starts with no scratch."""
        return Solver, (self.arrays,)

    def ordering(self, mode: str = "vertex") -> Ordering:
        with self._lock:
            return self._prepared.ordering(mode)

    def guaranteed(self, sources: Ints, targets: Ints, mode: str = "vertex") -> Ints:
        if self.arrays.direction is not None:
            return np.zeros(len(sources), np.int32)
        with self._lock:
            guaranteed: Ints = self._prepared.sweep(mode).guaranteed(sources, targets)
        return guaranteed

    def ask(self, question: Question, names: VertexNames, risk_names: Sequence[str] = ()) -> Answer:
        """`answer` with its vertices named. One pair takes less time than packing it would."""
        if question.kind not in _OF_TWO_VERTICES:
            return build_answer(question, self.answer(question), 0, names)
        s, t, k = question.sources[0], question.targets[0], question.k or 0
        with self._lock:
            routes = self._scratch_routes
            if question.kind == "routes":
                outcome: Outcome = (0, *self._route_finder.write(routes, [(s, t, k)], question)[0])
            else:
                pairs = self._pairs_like(question)
                guaranteed, method = pairs.answer_one(
                    routes, s, t, k, question.avoid, question.avoid_edges
                )
                outcome = guaranteed, method, None, None
            unpacked = unpack_routes(routes, self._costs)
        return named_answer(question, unpacked, outcome, names, risk_names)

    def answer(self, question: Question) -> PackedAnswers:
        if question.kind in _OF_TWO_VERTICES:
            ends = np.array([question.sources, question.targets, [question.k or 0]], np.int32)
            return self.pairs(ends[0], ends[1], ends[2], question)
        with self._lock:
            if question.kind == "loose_ends":
                return self._loose_ends(question)
            return self._sets(question).with_costs(self._costs)

    def pairs(self, sources: Ints, targets: Ints, k: Ints, like: Question) -> PackedAnswers:
        """Answer pairs of distinct vertices, with the other options of `like`.

        A `k` of 0 asks for the maximum. If `like` is of the kind "routes", so are the answers.
        """
        with self._lock:
            if like.kind == "routes":
                return self._route_finder.pairs(sources, targets, k, like)
            routes = PathBuffer(len(k))
            guaranteed, methods = self._pairs_like(like).answer_all(
                routes, sources, targets, k, like.avoid, like.avoid_edges
            )
            return PackedAnswers.of_routes(routes, guaranteed, methods).with_costs(self._costs)

    def usable_weights(self, purpose: str) -> Floats | None:
        """Each edge's lesser weight, unless a weight is missing, negative or too large."""
        usable_weights(self.arrays, purpose)
        return two_way_weights(self.arrays.weights, self.arrays.direction)

    def _is_plain(self, question: Question) -> bool:
        return not (question.avoid or question.avoid_edges) and self.arrays.direction is None

    def _pairs_like(self, like: Question) -> Pairs:
        key = like.disjoint, like.shortest, not like.avoid, not like.avoid_edges
        if (pairs := self._pairs.get(key)) is None:
            prepared, mode = self._prepared, like.disjoint
            pairs = self._pairs[key] = Pairs(
                prepared.sweep(mode) if self._is_plain(like) else None,
                partial(prepared.adjacency, mode),
                partial(prepared.flow, mode, like.shortest, bool(like.avoid_edges)),
                mode == "vertex",
                like.shortest,
            )
        return pairs

    def _sets(self, question: Question) -> PackedAnswers:
        if not self._is_plain(question):
            return self._sets_by_flow(question, 0)
        swept, limit = SweptSets(self._prepared, question), question.k or NO_LIMIT
        guaranteed = swept.guaranteed
        cut = swept.evident_cut() if limit > guaranteed else None
        if question.shortest or (limit > guaranteed and cut is None):
            return self._sets_by_flow(question, guaranteed)
        paths = swept.paths(min(limit, guaranteed))
        return PackedAnswers.of_lists([paths], [cut], [guaranteed], [METHODS.index("mao")])

    def _sets_by_flow(self, question: Question, guaranteed: int) -> PackedAnswers:
        routes = PathBuffer(1)
        flow = self._prepared.flow("vertex", question.shortest, bool(question.avoid_edges))
        flow.avoid(question.avoid, question.avoid_edges)
        sets = sorted(question.sources), sorted(question.targets)
        flow.answer_sets(routes, *sets, question.k or NO_LIMIT, question.kind == "fan")
        return PackedAnswers.of_one(routes, guaranteed, "mincost" if question.shortest else "flow")

    def _loose_ends(self, question: Question) -> PackedAnswers:
        ordering = self.ordering()
        s = int(ordering.position[question.sources[0]])
        left_degree = int(ordering.left_start[s + 1] - ordering.left_start[s])
        if question.k is not None and question.k > left_degree:
            raise InputError(
                f"k is {question.k}, but the source has left-degree {left_degree} and so only that "
                "many loose ends; leave k out to get them all"
            )
        routes = PathBuffer(1)
        self._prepared.sweep("vertex").answer_loose_ends(routes, s, question.k or left_degree)
        return PackedAnswers.of_one(routes, left_degree, "mao").with_costs(self._two_way_costs)

    @cached_property
    def _route_finder(self) -> "RouteFinder":
        from maodb.queries.routes.finder import RouteFinder

        return RouteFinder(self.arrays)

    @cached_property
    def _scratch_routes(self) -> PathBuffer:
        return PathBuffer(1)

    @cached_property
    def _costs(self) -> Costs | None:
        return path_costs(self.arrays)

    @cached_property
    def _two_way_costs(self) -> Costs | None:
        weights = two_way_weights(self.arrays.weights, self.arrays.direction)
        return None if weights is None else Costs(weights)
