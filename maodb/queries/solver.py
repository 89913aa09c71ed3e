"""Hands each question about a graph to the solver of its kind, on one thread or on several."""

import threading
from functools import cached_property, partial
from time import perf_counter
from typing import Any

from maodb.analyses.decomposition.forests import Ordering, capped_adjacency
from maodb.arrays import Floats, Ints
from maodb.graph.edge_table import two_way_weights
from maodb.graph.graph_arrays import GraphArrays
from maodb.graph.topology import Adjacency
from maodb.native.memory import on_threads, usable_cores
from maodb.queries import KINDS
from maodb.queries.kind import KindSolver, PairSolver
from maodb.queries.landmarks import Landmarks, coordinates, find_landmarks
from maodb.queries.packed_answers import Costs, PackedAnswers
from maodb.queries.question import AskedGraph, Question

# By default, threads share a batch of at least so many pairs that would take one of them so long.
_FEWEST_PAIRS = 16
_FEWEST_SECONDS = 0.005
_SAMPLE = 1 / 64
# Pairs differ in cost, so each thread takes several small parts rather than one large one.
_PARTS_A_THREAD = 12


class PreparedGraph:
    """What the solvers of one graph share, each part made when a question first needs it.

    No part changes once it is made. A thread that may be the first to ask for one holds `lock`.
    """

    def __init__(self, arrays: GraphArrays) -> None:
        self.arrays = arrays
        self.lock = threading.RLock()
        self._orderings: dict[str, Ordering] = {}

    def ordering(self, mode: str = "vertex") -> Ordering:
        """The maximal adjacency ordering of a mode's edges."""
        arrays = self.arrays
        if arrays.is_simple or (mode == "mixed" and arrays.capacities is None):
            mode = "vertex"
        if mode not in self._orderings:
            self._orderings[mode] = arrays.ordering(mode, lambda: self._decompose(mode))
        return self._orderings[mode]

    def adjacency(self, mode: str) -> Adjacency:
        """A mode's edges, each taken as two-way. Only vertex mode ignores parallel copies."""
        with self.lock:
            return self._simple_adjacency if mode == "vertex" else self.arrays.topology.adjacency

    @cached_property
    def two_way_weights(self) -> Floats | None:
        return two_way_weights(self.arrays.weights, self.arrays.direction)

    @cached_property
    def costs(self) -> Costs | None:
        """What adds up a path at each direction's weight. None when each edge costs 1."""
        arrays = self.arrays
        if arrays.weights is None:
            return None
        if arrays.direction is None:
            return Costs(arrays.weights)
        return Costs(arrays.weights, arrays.direction.reverse_weights, arrays.topology.u)

    @cached_property
    def coordinates(self) -> Ints | None:
        return coordinates(self.arrays.topology.adjacency)

    @cached_property
    def landmarks(self) -> Landmarks | None:
        return find_landmarks(self.arrays.topology.adjacency, self.two_way_weights)

    @cached_property
    def _simple_adjacency(self) -> Adjacency:
        return capped_adjacency(self.arrays.topology, self._copy_weights())

    def _decompose(self, mode: str) -> Ordering:
        if mode != "vertex":
            self.ordering()  # the other modes' orderings are stored beside this one
        if mode != "mixed":
            return Ordering.of(self.adjacency(mode))
        topology, capacities = self.arrays.topology, self.arrays.capacities
        return Ordering.of(capped_adjacency(topology, self._copy_weights(), capacities))

    def _copy_weights(self) -> Floats | None:
        """The weights that choose among parallel copies. A simple graph's need not be read."""
        return None if self.arrays.is_simple else self.two_way_weights


class Solver:
    """Keeps each kind's solver, with its scratch, between questions. Any thread may call it."""

    def __init__(self, arrays: GraphArrays) -> None:
        self.arrays = arrays
        self._prepared = PreparedGraph(arrays)
        self._solvers: dict[tuple[type, int], KindSolver] = {}
        self._lock = threading.RLock()

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy starts with no scratch."""
        return Solver, (self.arrays,)

    def ordering(self, mode: str = "vertex") -> Ordering:
        with self._lock:
            return self._prepared.ordering(mode)

    def guaranteed(self, question: Question) -> int:
        with self._lock:
            return self._solver(question.kind).guaranteed(question)

    def ask(self, question: Question, graph: AskedGraph) -> Any:
        """`answer`, as users see it."""
        with self._lock:
            return self._solver(question.kind).ask(question, graph)

    def answer(self, question: Question) -> PackedAnswers:
        with self._lock:
            return self._solver(question.kind).answer(question)

    def pairs(
        self, sources: Ints, targets: Ints, k: Ints, like: Question, workers: int | None = 1
    ) -> PackedAnswers:
        """Answer pairs of distinct vertices, with the kind and the other options of `like`.

        `workers` is the number of threads. None stands for all cores, if a sample of the pairs
        shows that they are worth it.
        """
        answered: dict[int, PackedAnswers] = {}  # by their first pair

        def answer(solver: KindSolver, part: slice) -> PackedAnswers:
            assert isinstance(solver, PairSolver)
            return solver.pairs(sources[part], targets[part], k[part], like)

        def take_parts(solver: KindSolver) -> None:
            for first in firsts:
                answered[first] = answer(solver, slice(first, first + size))

        threads = min(workers or (usable_cores() if len(k) >= _FEWEST_PAIRS else 1), len(k))
        with self._lock:
            own = self._solver(like.kind)
            if threads <= 1:
                return answer(own, slice(None))
            # This thread goes first, so it is the one that computes and stores the ordering.
            sampled, start = int(len(k) * _SAMPLE) + 1, perf_counter()
            answered[0] = answer(own, slice(sampled))
            if workers is None and (perf_counter() - start) * len(k) < _FEWEST_SECONDS * sampled:
                return answer(own, slice(None))
            size = len(k) // (threads * _PARTS_A_THREAD) + 1
            firsts = iter(range(sampled, len(k), size))
            on_threads([partial(take_parts, self._solver(like.kind, i)) for i in range(threads)])
        return PackedAnswers.concat([answered[first] for first in sorted(answered)])

    def _solver(self, kind_name: str, thread: int = 0) -> KindSolver:
        kind = KINDS[kind_name]
        if (solver := self._solvers.get((type(kind), thread))) is None:
            solver = self._solvers[type(kind), thread] = kind.solver(self._prepared)
        return solver
