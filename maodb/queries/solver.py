"""Hands each question about a graph to the solver of its kind."""

import threading
from collections.abc import Sequence
from typing import Any

from maodb.analyses.decomposition.forests import Ordering
from maodb.arrays import Floats, Ints
from maodb.graph.arcs import usable_weights
from maodb.graph.graph_arrays import GraphArrays
from maodb.graph.vertex_names import VertexNames
from maodb.queries import KINDS
from maodb.queries.answer import Answer
from maodb.queries.kind import Kind, KindSolver
from maodb.queries.packed_answers import PackedAnswers
from maodb.queries.prepared import PreparedGraph
from maodb.queries.question import AskedGraph, Question


class Solver:
    """Keeps each kind's solver, with its scratch, between questions. Any thread may call it."""

    def __init__(self, arrays: GraphArrays) -> None:
        self.arrays = arrays
        self._prepared = PreparedGraph(arrays)
        self._solvers: dict[type[Kind], KindSolver] = {}
        self._lock = threading.RLock()

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy starts with no scratch."""
        return Solver, (self.arrays,)

    def ordering(self, mode: str = "vertex") -> Ordering:
        with self._lock:
            return self._prepared.ordering(mode)

    def ask(self, question: Question, names: VertexNames, risk_names: Sequence[str] = ()) -> Answer:
        """`answer`, as users see it."""
        with self._lock:
            return self.of_kind(question.kind).ask(question, AskedGraph(names, self.arrays))

    def answer(self, question: Question) -> PackedAnswers:
        with self._lock:
            return self.of_kind(question.kind).answer(question)

    def pairs(self, sources: Ints, targets: Ints, k: Ints, like: Question) -> PackedAnswers:
        """Answer pairs of distinct vertices, with the kind and the other options of `like`."""
        with self._lock:
            return self.of_kind(like.kind).pairs(sources, targets, k, like)

    def usable_weights(self, purpose: str) -> Floats | None:
        """Each edge's lesser weight, unless a weight is missing, negative or too large."""
        usable_weights(self.arrays, purpose)
        return self._prepared.two_way_weights

    def of_kind(self, name: str) -> KindSolver:
        kind = KINDS[name]
        with self._lock:
            if (solver := self._solvers.get(type(kind))) is None:
                solver = self._solvers[type(kind)] = kind.solver(self._prepared)
        return solver
