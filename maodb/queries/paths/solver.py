"""Picks the method for disjoint paths: the sweep within the guarantee, augmentation beyond it.

The forests know neither direction nor what is avoided, so with either they guarantee nothing.
"""

from functools import cached_property, partial

import numpy as np

from maodb.arrays import Ints
from maodb.errors import InputError
from maodb.graph.data import MAX_CAPACITY
from maodb.graph.graph_arrays import closed_arcs, lightest_copies, usable_weights
from maodb.native.containers import PathBuffer
from maodb.native.flow import Flow
from maodb.native.memory import UNLIMITED
from maodb.packed_ids import vertex_of
from maodb.queries.answer import Answer
from maodb.queries.assembly import named_answer
from maodb.queries.kind import PairSolver
from maodb.queries.packed_answers import Costs, PackedAnswers, unpack_buffer
from maodb.queries.paths.mincost import MinCost
from maodb.queries.paths.pairs import Pairs
from maodb.queries.paths.sweep import Sweep
from maodb.queries.question import METHODS, AskedGraph, Question
from maodb.queries.solver import PreparedGraph


class PathSolver(PairSolver):
    """Answers pairs, fans, links and loose ends."""

    def __init__(self, graph: PreparedGraph) -> None:
        self._graph = graph
        self._arrays = graph.arrays
        self._kernels = _Kernels(graph)
        self._pairs: dict[tuple[str, bool, bool, bool], Pairs] = {}

    def guaranteed(self, question: Question) -> int:
        """How many paths the forests promise between the two vertices of a pair."""
        if not self._is_plain(question):
            return 0
        ends = np.array([question.sources, question.targets], np.int32)
        return int(self._kernels.sweep(question.disjoint).guaranteed(ends[0], ends[1])[0])

    def ask(self, question: Question, graph: AskedGraph) -> Answer:
        if question.kind != "pair":
            answer: Answer = super().ask(question, graph)
            return answer
        guaranteed, method = self._pairs_like(question).answer_one(self._buffer, question)
        unpacked = unpack_buffer(self._buffer, self._graph.costs)
        return named_answer(question, unpacked, (guaranteed, method, None, None), graph)

    def answer(self, question: Question) -> PackedAnswers:
        if question.kind == "pair":
            return self.one_pair(question)
        if question.kind == "loose_ends":
            return self._loose_ends(question)
        return self._sets(question).with_costs(self._graph.costs)

    def pairs(self, sources: Ints, targets: Ints, k: Ints, like: Question) -> PackedAnswers:
        buffer = PathBuffer(len(k))
        guaranteed, methods = self._pairs_like(like).answer_all(buffer, sources, targets, k, like)
        return PackedAnswers.of_buffer(buffer, guaranteed, methods).with_costs(self._graph.costs)

    def _is_plain(self, question: Question) -> bool:
        return not (question.avoid or question.avoid_edges) and self._arrays.direction is None

    def _sets(self, question: Question) -> PackedAnswers:
        if not self._is_plain(question):
            return self._sets_by_flow(question, 0)
        swept = _SweptSets(self._graph, self._kernels.sweep("vertex"), question)
        guaranteed, limit = swept.guaranteed, question.k or UNLIMITED
        cut = swept.evident_cut() if limit > guaranteed else None
        if question.shortest or (limit > guaranteed and cut is None):
            return self._sets_by_flow(question, guaranteed)
        paths = swept.paths(min(limit, guaranteed))
        return PackedAnswers.of_lists([paths], [cut], [guaranteed], [METHODS.index("mao")])

    def _sets_by_flow(self, question: Question, guaranteed: int) -> PackedAnswers:
        buffer = PathBuffer(1)
        flow = self._kernels.flow("vertex", question.shortest, bool(question.avoid_edges))
        flow.avoid(question.avoid, question.avoid_edges)
        sets = sorted(question.sources), sorted(question.targets)
        flow.answer_sets(buffer, *sets, question.k or UNLIMITED, question.kind == "fan")
        return PackedAnswers.of_one(buffer, guaranteed, "mincost" if question.shortest else "flow")

    def _loose_ends(self, question: Question) -> PackedAnswers:
        ordering = self._graph.ordering()
        s = int(ordering.position[question.sources[0]])
        left_degree = int(ordering.left_start[s + 1] - ordering.left_start[s])
        if question.k is not None and question.k > left_degree:
            raise InputError(
                f"k is {question.k}, but the source has left-degree {left_degree} and so only that "
                "many loose ends; leave k out to get them all"
            )
        buffer, weights = PathBuffer(1), self._graph.two_way_weights
        self._kernels.sweep("vertex").loose_ends(buffer, s, question.k or left_degree)
        answers = PackedAnswers.of_one(buffer, left_degree, "mao")
        return answers.with_costs(None if weights is None else Costs(weights))

    @cached_property
    def _buffer(self) -> PathBuffer:
        return PathBuffer(1)

    def _pairs_like(self, like: Question) -> Pairs:
        key = like.disjoint, like.shortest, not like.avoid, not like.avoid_edges
        if (pairs := self._pairs.get(key)) is None:
            mode = like.disjoint
            pairs = self._pairs[key] = Pairs(
                like,
                self._kernels.sweep(mode) if self._is_plain(like) else None,
                partial(self._graph.adjacency, mode),
                partial(self._kernels.flow, mode, like.shortest, bool(like.avoid_edges)),
            )
        return pairs


class _Kernels:
    """The sweeps and flows of one thread, each made when it is first needed."""

    def __init__(self, graph: PreparedGraph) -> None:
        self._graph = graph
        self._arrays = graph.arrays
        self._sweeps: dict[str, Sweep] = {}
        self._flows: dict[tuple[str, bool, bool], Flow] = {}

    def sweep(self, mode: str) -> Sweep:
        if mode not in self._sweeps:
            ordering = self._graph.ordering(mode)
            capacities = self._capacities(mode, len(ordering.order))
            by_position = None if capacities is None else capacities[ordering.order]
            self._sweeps[mode] = Sweep(*ordering, by_position)
        return self._sweeps[mode]

    def flow(self, mode: str, shortest: bool, avoids_edges: bool) -> Flow:
        """A flow that obeys direction, and avoids whatever it was last told to."""
        arrays = self._arrays
        # The lightest copy may be avoided or lead the wrong way, so the others must be at hand.
        needs_copies = avoids_edges or arrays.direction is not None
        key = mode, shortest, mode == "vertex" and needs_copies and not arrays.is_simple
        if key not in self._flows:
            with self._graph.lock:
                self._flows[key] = self._new_flow(*key)
        return self._flows[key]

    def _new_flow(self, mode: str, shortest: bool, has_spare_copies: bool) -> Flow:
        arrays, topology = self._arrays, self._arrays.topology
        adjacency = topology.adjacency if has_spare_copies else self._graph.adjacency(mode)
        network = adjacency, topology.m, self._capacities(mode, topology.n)
        if shortest:
            flow: Flow = MinCost(
                *network, usable_weights(arrays, "shortest"), self._graph.landmarks
            )
        else:
            flow = Flow(*network, self._graph.coordinates)
        if has_spare_copies:
            flow.close(*lightest_copies(arrays))
        elif arrays.direction is not None:
            flow.close(closed_arcs(arrays.direction))
        return flow

    def _capacities(self, mode: str, n: int) -> Ints | None:
        if mode == "vertex":
            return None
        given = self._arrays.capacities if mode == "mixed" else np.full(n, MAX_CAPACITY, np.int32)
        # The kernels keep the very largest capacity for the two ends of a pair.
        return np.ones(n, np.int32) if given is None else np.minimum(given, MAX_CAPACITY - 1)


class _SweptSets:
    """A fan or a link by the forests: how many paths they promise, and those paths.

    The sweep starts at the fan's source or the link's last terminal, and looks only left.
    """

    def __init__(self, graph: PreparedGraph, sweep: Sweep, question: Question) -> None:
        self._graph, self._sweep = graph, sweep
        self._is_fan = question.kind == "fan"
        self._sources, self._targets = sorted(question.sources), sorted(question.targets)
        position = graph.ordering().position
        sources, targets = np.sort(position[self._sources]), np.sort(position[self._targets])
        self._start = int(sources[-1] if self._is_fan else max(sources[-1], targets[-1]))
        self._positions = sources, targets[targets <= self._start]
        sets = self._positions[1:] if self._is_fan else self._positions
        self.guaranteed = min(map(self._guarantee, sets))

    def evident_cut(self) -> list[int] | None:
        """A set, or the neighbours of the fan's source, if it is no larger than the guarantee."""
        if len(self._targets) == self.guaranteed:
            return self._targets
        sources = self._sources
        if self._is_fan:
            start, neighbour, _ = self._graph.adjacency("vertex")
            sources = neighbour[start[sources[0]] : start[sources[0] + 1]].tolist()
        return sources if len(sources) == self.guaranteed else None

    def paths(self, k: int) -> list[list[int]]:
        """The steps of k guaranteed paths."""
        buffer = PathBuffer(1)
        sources, targets = (side[len(side) - k :].tolist() for side in self._positions)
        if self._is_fan:
            self._sweep.answer_fan(buffer, self._start, targets)
        else:
            self._sweep.answer_link(buffer, sources, targets)
        ends = set(self._sources), set(self._targets)
        swept = PackedAnswers.of_one(buffer, k, "mao").paths_of(0)
        return [_between(path.tolist(), *ends) for path in swept]

    def _guarantee(self, members: Ints) -> int:
        """The largest k for which the i-th of the last k members lies in the start's i-th tree."""
        order = self._graph.ordering().order
        starts = np.full(len(members), order[self._start], np.int32)
        trees_shared = self._sweep.guaranteed(order[members[::-1]], starts)
        rank = np.arange(len(members))
        return int(np.count_nonzero(np.minimum.accumulate(trees_shared + rank) > rank))


def _between(steps: list[int], sources: set[int], targets: set[int]) -> list[int]:
    """The sweep may pass members that it was not given: keep a stretch that holds none."""
    vertices = list(map(vertex_of, steps))
    last = next(i for i, vertex in enumerate(vertices) if vertex in targets)
    first = max(i for i in range(last) if vertices[i] in sources)
    return [vertices[first], *steps[first + 1 : last + 1]]
