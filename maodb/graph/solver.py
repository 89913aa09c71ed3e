"""Picks the method for a question: the sweep within the guarantee, augmentation beyond it."""

import threading
from functools import cached_property

import numpy as np

from maodb.arrays import Floats, Ints
from maodb.errors import InputError
from maodb.graph.data import MAX_CAPACITY
from maodb.graph.graph_arrays import GraphArrays
from maodb.graph.landmarks import coordinates
from maodb.graph.ordering import Ordering, capped_adjacency
from maodb.graph.packed_answers import VERTEX_BITS, PackedAnswers
from maodb.graph.question import MAX_K, Question
from maodb.graph.topology import Adjacency
from maodb.kernels.containers import Routes
from maodb.kernels.flow import Flow
from maodb.kernels.mincost import MinCost
from maodb.kernels.network import Network
from maodb.kernels.sweep import Sweep

MAO, FLOW, MINCOST = range(3)
NO_LIMIT = MAX_K + 1


class Solver:
    """Answers questions about vertex numbers, and keeps the kernels' scratch between them."""

    def __init__(self, arrays: GraphArrays) -> None:
        self.arrays = arrays
        self._orderings: dict[str, Ordering] = {}
        self._sweeps: dict[str, Sweep] = {}
        self._networks: dict[tuple[str, int], Network] = {}
        self._lock = threading.RLock()

    def ordering(self, mode: str = "vertex") -> Ordering:
        if self.arrays.is_simple or (mode == "mixed" and self.arrays.capacities is None):
            mode = "vertex"
        with self._lock:
            if mode not in self._orderings:
                self._orderings[mode] = self.arrays.ordering(mode, lambda: self._decompose(mode))
            return self._orderings[mode]

    def guaranteed(self, sources: Ints, targets: Ints, mode: str = "vertex") -> Ints:
        guaranteed: Ints = self._sweep(mode).guaranteed(sources, targets)
        return guaranteed

    def answer(self, question: Question) -> PackedAnswers:
        if question.kind == "pair":
            ends = np.array([question.sources, question.targets, [question.k or 0]], np.int32)
            return self.pairs(ends[0], ends[1], ends[2], question)
        with self._lock:
            solve = self._loose_ends if question.kind == "loose_ends" else self._sets
            return self._with_costs(solve(question))

    def pairs(self, sources: Ints, targets: Ints, k: Ints, like: Question) -> PackedAnswers:
        """Answer pairs of distinct vertices, with the other options of `like`.

        A `k` of 0 asks for the maximum.
        """
        mode, shortest = like.disjoint, like.shortest
        limits = np.where(k > 0, k, np.int32(NO_LIMIT))
        routes = Routes(len(k))
        with self._lock:
            guaranteed = self.guaranteed(sources, targets, mode)
            methods = np.full(len(k), MINCOST if shortest else MAO, np.int32)
            beyond = np.flatnonzero(shortest | (limits > guaranteed))
            if len(beyond) and not shortest:
                # A guarantee that fills an end's edges is the maximum, and they are its cut.
                start = self._adjacency(mode)[0]
                for centres, others in ((sources, targets), (targets, sources)):
                    ends = centres[beyond]
                    is_full = start[ends + 1] - start[ends] == guaranteed[beyond]
                    if is_full.any():
                        self._network(mode, MAO).write_star_cuts(
                            routes, beyond[is_full], ends[is_full], others[beyond[is_full]]
                        )
                        beyond = beyond[~is_full]
                methods[beyond] = FLOW
            swept = np.flatnonzero(methods == MAO)
            counts = np.minimum(limits, guaranteed)
            self._sweep(mode).answer_pairs(routes, swept, sources, targets, counts)
            if len(beyond):
                self._flow(mode, shortest).answer_pairs(routes, beyond, sources, targets, limits)
        return self._with_costs(PackedAnswers.of_routes(routes, guaranteed, methods))

    def usable_weights(self, purpose: str) -> Floats | None:
        weights = self.arrays.weights
        if weights is None:
            return None
        unusable = np.flatnonzero(~np.isfinite(weights) | (weights < 0))
        if len(unusable):
            weight = weights[unusable[0]]
            has = "no weight" if np.isnan(weight) else f"the weight {weight:g}"
            raise InputError(
                f"edge {unusable[0] + 1} has {has}, and {purpose} needs a finite weight of 0 or "
                "more on every edge; correct the weights and load the graph again"
            )
        if len(weights) and weights.max() > np.finfo(float).max / (4 * len(weights)):
            raise InputError(f"the weights are too large to add up for {purpose}; scale them down")
        return weights

    def _loose_ends(self, question: Question) -> PackedAnswers:
        ordering = self.ordering()
        s = int(ordering.position[question.sources[0]])
        left_degree = int(ordering.left_start[s + 1] - ordering.left_start[s])
        if question.k is not None and question.k > left_degree:
            raise InputError(
                f"k is {question.k}, but the source has left-degree {left_degree} and so only that "
                "many loose ends; leave k out to get them all"
            )
        routes = Routes(1)
        self._sweep("vertex").answer_loose_ends(routes, s, question.k or left_degree)
        return PackedAnswers.of_routes(
            routes, np.array([left_degree], np.int32), np.zeros(1, np.int32)
        )

    def _sets(self, question: Question) -> PackedAnswers:
        is_fan = question.kind == "fan"
        sources, targets = sorted(question.sources), sorted(question.targets)
        limit = question.k or NO_LIMIT
        position = self.ordering().position
        from_sources, from_targets = np.sort(position[sources]), np.sort(position[targets])
        s = int(from_sources[-1] if is_fan else max(from_sources[-1], from_targets[-1]))
        from_targets = from_targets[from_targets <= s]
        guaranteed = self._set_guarantee(from_targets, s)
        if not is_fan:
            guaranteed = min(guaranteed, self._set_guarantee(from_sources, s))

        routes = Routes(1)
        cut = None
        if limit > guaranteed and not question.shortest:
            cut = self._evident_cut(sources, targets, guaranteed, is_fan)
        if question.shortest or (limit > guaranteed and cut is None):
            flow = self._flow("vertex", question.shortest)
            flow.answer_sets(routes, sources, targets, limit, is_fan)
            method = np.array([MINCOST if question.shortest else FLOW], np.int32)
            return PackedAnswers.of_routes(routes, np.array([guaranteed], np.int32), method)

        k = min(limit, guaranteed)
        last_targets = from_targets[len(from_targets) - k :].tolist()
        if is_fan:
            self._sweep("vertex").answer_fan(routes, s, last_targets)
        else:
            last_sources = from_sources[len(from_sources) - k :].tolist()
            self._sweep("vertex").answer_link(routes, last_sources, last_targets)
        swept = PackedAnswers.of_routes(
            routes, np.zeros(1, np.int32), np.zeros(1, np.int32)
        ).paths_of(0)
        ends = set(sources), set(targets)
        paths = [_between(path.tolist(), *ends) for path in swept]
        return PackedAnswers.of_lists([paths], [cut], [guaranteed], [MAO])

    def _set_guarantee(self, members: Ints, s: int) -> int:
        """The largest k for which the i-th of the last k members lies in the i-th tree of s."""
        order = self.ordering().order
        descending = order[members[::-1]]
        trees_shared = self.guaranteed(descending, np.full(len(members), order[s], np.int32))
        rank = np.arange(len(members))
        return int(np.count_nonzero(np.minimum.accumulate(trees_shared + rank) > rank))

    def _evident_cut(
        self, sources: list[int], targets: list[int], size: int, is_fan: bool
    ) -> list[int] | None:
        if len(targets) == size:
            return targets
        if is_fan:
            start, neighbour, _ = self._adjacency("vertex")
            sources = neighbour[start[sources[0]] : start[sources[0] + 1]].tolist()
        return sources if len(sources) == size else None

    def _with_costs(self, solved: PackedAnswers) -> PackedAnswers:
        if self.arrays.weights is not None:
            solved.add_costs(self.arrays.weights)
        return solved

    def _decompose(self, mode: str) -> Ordering:
        if mode != "vertex":
            self.ordering()  # any first query leaves the graph decomposed
        if mode != "mixed":
            return Ordering.of(self._adjacency(mode))
        arrays = self.arrays
        return Ordering.of(capped_adjacency(arrays.topology, arrays.weights, arrays.capacities))

    def _adjacency(self, mode: str) -> Adjacency:
        """The edges that a mode's paths may use. Only vertex mode ignores parallel copies."""
        return self._simple_adjacency if mode == "vertex" else self.arrays.topology.adjacency

    @cached_property
    def _simple_adjacency(self) -> Adjacency:
        weights = None if self.arrays.is_simple else self.arrays.weights
        return capped_adjacency(self.arrays.topology, weights)

    def _capacities(self, mode: str, n: int) -> Ints | None:
        if mode == "vertex":
            return None
        given = self.arrays.capacities if mode == "mixed" else np.full(n, MAX_CAPACITY, np.int32)
        # The kernels keep the very largest capacity for the two ends of a pair.
        return np.ones(n, np.int32) if given is None else np.minimum(given, MAX_CAPACITY - 1)

    def _sweep(self, mode: str) -> Sweep:
        if mode not in self._sweeps:
            ordering = self.ordering(mode)
            capacities = self._capacities(mode, len(ordering.order))
            by_position = None if capacities is None else capacities[ordering.order]
            self._sweeps[mode] = Sweep(*ordering, by_position)
        return self._sweeps[mode]

    def _flow(self, mode: str, shortest: bool) -> Flow:
        flow = self._network(mode, MINCOST if shortest else FLOW)
        assert isinstance(flow, Flow)
        return flow

    def _network(self, mode: str, method: int) -> Network:
        if (mode, method) not in self._networks:
            topology, adjacency = self.arrays.topology, self._adjacency(mode)
            graph = adjacency, topology.m, self._capacities(mode, topology.n)
            if method == MINCOST:
                network: Network = MinCost(*graph, self.usable_weights("shortest"))
            elif method == FLOW:
                network = Flow(*graph, coordinates(adjacency))
            else:
                network = Network(*graph)
            self._networks[mode, method] = network
        return self._networks[mode, method]


def _between(steps: list[int], sources: set[int], targets: set[int]) -> list[int]:
    """The sweep may pass members that it was not given: keep a stretch that holds none."""
    vertices = [step & VERTEX_BITS for step in steps]
    last = next(i for i, vertex in enumerate(vertices) if vertex in targets)
    first = max(i for i in range(last) if vertices[i] in sources)
    return [vertices[first], *steps[first + 1 : last + 1]]
