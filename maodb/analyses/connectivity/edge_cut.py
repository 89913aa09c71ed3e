"""A minimum edge cut: by contractions and local tests, and by flows where those stall."""

from __future__ import annotations

from typing import Any

import cython
import numpy as np

from maodb.analyses.connectivity.contraction import Contraction
from maodb.analyses.connectivity.growing_sink import GrowingSink
from maodb.native.adjacency import build_adjacency
from maodb.native.memory import flags, ints, view

NONE = cython.declare(cython.int, -1)
INFINITY = cython.declare(cython.double, float("inf"))
# Each costs the vertex's degree, so a limit keeps a round linear.
TESTS_PER_VERTEX = cython.declare(cython.int, 4)
SLOW_ROUNDS = cython.declare(cython.int, 2)


def minimum_shores(
    starts: Any,
    neighbours: Any,
    vertex_bounds: Any,
    graphs: Any,
    floors: Any,
    capacities: Any = None,
) -> Any:
    """Mark one side of a minimum cut in the chosen ones of some graphs side by side.

    `neighbours` are in each graph's own numbering, and `capacities` has one entry for each of
    them, or is None for 1 each. A floor is known to be at most the minimum. It saves time and
    changes nothing, since only a smaller cut ever replaces one.
    """
    start: cython.const[cython.int][::1] = view(starts)
    neighbour: cython.const[cython.int][::1] = view(neighbours)
    capacity: cython.const[cython.double][::1]
    bounds: cython.const[cython.longlong][::1] = view(vertex_bounds)
    chosen: cython.const[cython.longlong][::1] = view(graphs)
    floor: cython.const[cython.longlong][::1] = view(floors)
    shores = np.zeros(len(start) - 1, np.uint8)
    most: cython.longlong = 0
    turn: cython.Py_ssize_t
    for turn in range(len(chosen)):
        most = max(most, bounds[chosen[turn] + 1] - bounds[chosen[turn]])
    graph: Contraction = Contraction(most, shores)
    local_tests: LocalTests = LocalTests(graph)
    if capacities is not None:
        capacity = view(capacities)
    for turn in range(len(chosen)):
        i: cython.Py_ssize_t = chosen[turn]
        graph.has_capacities = capacities is not None
        if graph.has_capacities:
            graph.capacities = capacity
        graph.load(bounds[i], start[bounds[i] : bounds[i + 1] + 1], neighbour)
        shrink(graph, local_tests, floor[i])
    return shores.view(np.bool_)


@cython.cfunc
def shrink(graph: Contraction, local_tests: LocalTests, floor: cython.double) -> cython.void:
    slow_rounds: cython.int = 0
    while graph.n > 1 and graph.bound > floor:
        if slow_rounds >= SLOW_ROUNDS and graph.bound < INFINITY:
            settle_by_flows(graph, floor)
            break
        before: cython.int = graph.n
        graph.scan()
        if graph.bound <= floor:
            break
        graph.merge_attached()
        graph.contract()
        if graph.n > before >> 1:
            local_tests.run()
            graph.contract()
        slow_rounds += before - graph.n < before >> 4


@cython.cfunc
def settle_by_flows(graph: Contraction, floor: cython.double) -> cython.void:
    x: cython.int
    tails = np.repeat(np.arange(graph.n, dtype=np.int32), np.diff(graph.start[: graph.n + 1]))
    heads = np.asarray(graph.neighbour)[: len(tails)]
    once = np.flatnonzero(tails < heads)
    adjacency = build_adjacency(graph.n, tails[once], heads[once])
    sink = GrowingSink(adjacency, np.asarray(graph.capacities)[once].repeat(2))
    value, side = sink.smaller_cut(graph.bound, floor)
    if side is not None:
        is_inside: cython.uchar[::1] = view(side.view(np.uint8))
        for x in range(graph.n):
            graph.scratch[x] = is_inside[x]
        graph.keep_marked(value)


@cython.final
@cython.cclass
class LocalTests:
    """Padberg and Rinaldi's tests between a growing group and the lone vertices next to it.

    Each merge has its surroundings tested at once, so a chain or a ladder falls in one round.
    """

    graph: Contraction
    turn: cython.int
    seen_in: cython.int[::1]  # the turn for which `graph.attached` holds
    tests: cython.uchar[::1]
    is_candidate: cython.uchar[::1]
    candidates: cython.int[::1]
    n_candidates: cython.int
    seeds: cython.int[::1]
    n_seeds: cython.int

    def __init__(self, graph: Contraction) -> None:
        most = len(graph.label)
        self.graph = graph
        self.seen_in = ints(most)
        self.tests = flags(most)
        self.is_candidate = flags(most)
        self.candidates = ints(most)
        self.seeds = ints(most)
        self.n_candidates = self.n_seeds = 0

    @cython.cfunc
    def run(self) -> cython.void:
        x: cython.int
        self.turn = 0
        for x in range(self.graph.n):
            self.seen_in[x] = self.tests[x] = 0
        # The scan's last vertex is a merged one, and so the likeliest to set others off.
        for x in range(self.graph.n - 1, -1, -1):
            if self.is_lone(x):
                self.grow(x)
            while self.n_seeds > 0:
                self.n_seeds -= 1
                self.grow(self.seeds[self.n_seeds])

    @cython.cfunc
    @cython.inline
    def is_lone(self, x: cython.int) -> cython.bint:
        return self.graph.leader[x] == x and self.graph.next_member[x] == NONE

    @cython.cfunc
    def grow(self, leader: cython.int) -> cython.void:
        self.turn += 1
        x: cython.int = leader
        while x != NONE:
            self.attach_neighbours(leader, x)
            x = self.graph.next_member[x]
        while self.n_candidates > 0:
            self.n_candidates -= 1
            x = self.candidates[self.n_candidates]
            self.is_candidate[x] = False
            if self.is_lone(x) and self.belongs(x):
                self.graph.join(leader, x)
                self.seen_in[x] = 0
                self.attach_neighbours(leader, x)

    @cython.cfunc
    def attach_neighbours(self, leader: cython.int, x: cython.int) -> cython.void:
        slot: cython.int
        for slot in range(self.graph.start[x], self.graph.start[x + 1]):
            y: cython.int = self.graph.neighbour[slot]
            if self.graph.leader[y] == leader:
                continue
            if self.seen_in[y] != self.turn:
                self.seen_in[y] = self.turn
                self.graph.attached[y] = 0
            self.graph.attached[y] += self.graph.capacities[slot]
            if not self.is_candidate[y]:
                self.is_candidate[y] = True
                self.candidates[self.n_candidates] = y
                self.n_candidates += 1
        self.graph.count_work(x)

    @cython.cfunc
    @cython.inline
    def follows(self, x: cython.int, pull: cython.double) -> cython.bint:
        """Whether x can change sides at no cost, to join the group and `pull` more capacity."""
        return self.graph.attached[x] + pull >= self.graph.degree[x] / 2

    @cython.cfunc
    def belongs(self, x: cython.int) -> cython.bint:
        """Whether x may join the group. If not, it may pair off with a neighbour as a new seed."""
        flow: cython.double = self.graph.attached[x]
        if flow >= self.graph.bound or self.follows(x, 0):
            return True
        if self.tests[x] == TESTS_PER_VERTEX:
            return False
        self.tests[x] += 1
        self.graph.count_work(x)
        partner: cython.int = NONE
        slot: cython.int
        for slot in range(self.graph.start[x], self.graph.start[x + 1]):
            y: cython.int = self.graph.neighbour[slot]
            if self.seen_in[y] == self.turn:
                capacity: cython.double = self.graph.capacities[slot]
                flow += min(capacity, self.graph.attached[y])
                if self.follows(x, capacity) and self.follows(y, capacity) and self.is_lone(y):
                    partner = y
        if flow < self.graph.bound and partner != NONE:
            self.graph.join(x, partner)
            self.seeds[self.n_seeds] = x
            self.n_seeds += 1
        return flow >= self.graph.bound
