"""A minimum edge cut, by Nagamochi and Ibaraki's contractions and Padberg and Rinaldi's tests.

`bound` is the capacity of the best cut seen. Every merge keeps at least one cut below the bound, if
there is any, so the bound is the minimum once a single vertex is left. A round orders the vertices
by maximal adjacency in O(m log n) and merges at least two, but usually most. Where the rounds
stall, as on a torus, the flows of `growing_sink` finish the work.

Capacities are doubles, which count unit edges exactly. C types are in edge_cut.pxd.
"""

from __future__ import annotations

import cython
import numpy as np

from maodb.analyses.connectivity.growing_sink import GrowingSink
from maodb.arrays import Flags, Floats, Ints, Longs
from maodb.native.adjacency import build_adjacency
from maodb.native.containers import Heap, SignalCheck
from maodb.native.memory import flags, floats, ints, view

if not cython.compiled:
    from maodb.native.memory import FAR, NONE

# The state of a vertex during a scan.
WAITING = cython.declare(cython.int, 0)
ORDERED = cython.declare(cython.int, 1)
SCANNED = cython.declare(cython.int, 2)
# A local test costs the vertex's degree, so a limit keeps a round linear.
TESTS_PER_VERTEX = cython.declare(cython.int, 4)
# After so many rounds that merge less than a sixteenth of the vertices, flows take over.
SLOW_ROUNDS = cython.declare(cython.int, 2)


def minimum_shores(
    starts: Ints,
    neighbours: Ints,
    vertex_bounds: Longs,
    graphs: Longs,
    floors: Longs,
    capacities: Floats | None = None,
) -> Flags:
    """Mark the vertices on one side of a minimum cut, in each of `graphs` of a disjoint union.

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
    graph: Contraction = Contraction(most, view(shores))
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
    """Contract round by round, until the bound is the minimum."""
    slow_rounds: cython.int = 0
    while graph.n > 1 and graph.bound > floor:
        if slow_rounds >= SLOW_ROUNDS and graph.bound < FAR:
            finish_by_flows(graph, floor)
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
def finish_by_flows(graph: Contraction, floor: cython.double) -> cython.void:
    """Look for a cut below the bound in what is left of the graph."""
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


class Buffers:
    """The adjacency of one contracted graph. Two of them take turns."""

    def __init__(self, vertices: int, slots: int) -> None:
        self.start = ints(vertices + 1)
        self.neighbour = view(np.empty(slots, np.int32))
        self.capacities = view(np.empty(slots, np.float64))


class Contraction:
    """A graph that shrinks. It takes one input after another, each of up to `most` vertices.

    `label` maps the input's vertices to the current ones. In `shore`, from `first` on, it marks
    the input's vertices on one side of the best cut.
    """

    def __init__(self, most: int, shore: cython.uchar[::1]) -> None:
        self.shore = shore
        self.label = ints(most)
        self.degree = floats(most)
        self.order = ints(most)
        self.attached = floats(most)  # capacity towards the scanned vertices, or the growing group
        self.leader = ints(most)  # of the group that becomes one vertex in the next contraction
        self.next_member = ints(most)
        self.scratch = ints(most)
        self.state = flags(most)
        self.heap = Heap()
        self.in_use = self.spare = Buffers(0, 0)  # too small for any graph, so never written
        self.has_capacities = False
        self.signals = SignalCheck()

    def load(
        self,
        first: cython.int,
        start: cython.const[cython.int][::1],
        neighbour: cython.const[cython.int][::1],
    ) -> None:
        """Set `has_capacities` before, and if so `capacities`, with one entry a slot."""
        x: cython.int
        self.first = first
        self.n = self.size = len(start) - 1
        self.start = start
        self.neighbour = neighbour
        for x in range(self.n):
            self.label[x] = x
        self.bound = -1
        self.start_round()

    def capacity(self, slot: cython.int) -> cython.double:
        return self.capacities[slot] if self.has_capacities else 1.0

    def count_work(self, x: cython.int) -> None:
        self.signals.after(self.start[x + 1] - self.start[x])

    def start_round(self) -> None:
        """Make each vertex a group of its own, and score it as a cut."""
        lightest: cython.int = 0
        x: cython.int
        slot: cython.int
        for x in range(self.n):
            degree: cython.double = 0
            for slot in range(self.start[x], self.start[x + 1]):
                degree += self.capacity(slot)
            self.degree[x] = degree
            self.order[x] = self.leader[x] = x
            self.next_member[x] = NONE
            self.scratch[x] = 0
            if degree < self.degree[lightest]:
                lightest = x
        if self.n > 1 and (self.bound < 0 or self.degree[lightest] < self.bound):
            self.scratch[lightest] = 1
            self.keep_marked(self.degree[lightest])
            self.scratch[lightest] = 0

    def keep_marked(self, value: cython.double) -> None:
        """Keep the cut whose side is marked in `scratch` as the best one."""
        x: cython.int
        for x in range(self.size):
            self.shore[self.first + x] = self.scratch[self.label[x]]
        self.bound = value

    def scan(self) -> None:
        """Order the vertices by maximal adjacency, counted up to the bound; score each prefix."""
        cut: cython.double = 0
        best: cython.double = self.bound
        best_size: cython.int = 0
        size: cython.int = 0
        x: cython.int
        for x in range(self.n):
            self.attached[x] = 0
            self.state[x] = WAITING
        self.heap.size = self.ordered = 0
        self.append(0)
        while size < self.ordered:
            if size > 0 and cut < best:
                best, best_size = cut, size
            x = self.order[size]
            size += 1
            cut += self.degree[x] - 2 * self.attached[x]
            self.attach_neighbours(x)
            while size == self.ordered < self.n and self.heap.size > 0:
                x = self.heap.pop()
                if self.state[x] == WAITING:
                    self.append(x)
        if size < self.n:
            self.score_prefix(size)
        elif best_size > 0:
            self.score_prefix(best_size)

    def append(self, x: cython.int) -> None:
        self.order[self.ordered] = x
        self.ordered += 1
        self.state[x] = ORDERED

    def attach_neighbours(self, x: cython.int) -> None:
        """A vertex that reaches the bound ties for first place, and needs no heap."""
        slot: cython.int
        self.state[x] = SCANNED
        for slot in range(self.start[x], self.start[x + 1]):
            y: cython.int = self.neighbour[slot]
            if self.state[y] != SCANNED:
                self.attached[y] += self.capacity(slot)
            if self.state[y] == WAITING:
                if self.attached[y] >= self.bound:
                    self.append(y)
                else:
                    self.heap.push(-self.attached[y], y)
        self.count_work(x)

    def score_prefix(self, size: cython.int) -> None:
        """Add the cut up afresh: the scan's running sum subtracts, and can lose every digit."""
        value: cython.double = 0
        position: cython.int
        slot: cython.int
        for position in range(size):
            self.scratch[self.order[position]] = 1
        for position in range(size):
            x: cython.int = self.order[position]
            for slot in range(self.start[x], self.start[x + 1]):
                if not self.scratch[self.neighbour[slot]]:
                    value += self.capacity(slot)
        if value < self.bound:
            self.keep_marked(value)

    def merge_attached(self) -> None:
        """Merge each vertex that was attached by the bound or more with the one before it.

        No cut between those two is smaller than that attachment. Since the trees of a MAO's
        forests are intervals, this contracts every edge whose forest index reaches the bound.
        """
        position: cython.int
        for position in range(1, self.n):
            x: cython.int = self.order[position]
            # The last vertex is attached by its whole degree, whatever rounding says.
            if self.attached[x] >= self.bound or position == self.n - 1:
                self.join(self.leader[self.order[position - 1]], x)

    def join(self, leader: cython.int, x: cython.int) -> None:
        self.leader[x] = leader
        self.next_member[x] = self.next_member[leader]
        self.next_member[leader] = x

    def number_groups(self) -> cython.int:
        """Turn `leader` into the groups' new numbers, and `order` into their leaders."""
        groups: cython.int = 0
        position: cython.int
        x: cython.int
        for position in range(self.n):
            x = self.order[position]
            if self.leader[x] == x:
                self.order[groups] = x
                self.scratch[x] = groups
                groups += 1
        for x in range(self.n):
            self.leader[x] = self.scratch[self.leader[x]]
        for x in range(self.size):
            self.label[x] = self.leader[self.label[x]]
        return groups

    def contract(self) -> None:
        """Make each group one vertex, adding up parallel edges."""
        groups: cython.int = self.number_groups()
        slots: cython.longlong = groups
        slots = min(slots * (groups - 1), self.start[self.n] - self.start[0])
        if len(self.spare.start) <= groups or len(self.spare.neighbour) < slots:
            self.spare = Buffers(max(groups, len(self.spare.start)), slots)
        self.in_use, self.spare = self.spare, self.in_use
        start: cython.int[::1] = self.in_use.start
        neighbour: cython.int[::1] = self.in_use.neighbour
        capacities: cython.double[::1] = self.in_use.capacities
        slot_to: cython.int[::1] = self.scratch
        used: cython.int = 0
        group: cython.int
        slot: cython.int
        for group in range(groups):
            slot_to[group] = NONE
        for group in range(groups if groups > 1 else 0):
            x: cython.int = self.order[group]
            while x != NONE:
                for slot in range(self.start[x], self.start[x + 1]):
                    other: cython.int = self.leader[self.neighbour[slot]]
                    if other == group:
                        continue
                    if slot_to[other] < start[group]:
                        slot_to[other] = used
                        neighbour[used] = other
                        capacities[used] = 0
                        used += 1
                    capacities[slot_to[other]] += self.capacity(slot)
                self.count_work(x)
                x = self.next_member[x]
            start[group + 1] = used
        self.n = groups
        self.start = start
        self.neighbour = neighbour
        self.capacities = capacities
        self.has_capacities = True
        self.start_round()


@cython.final
@cython.cclass
class LocalTests:
    """Padberg and Rinaldi's tests between a growing group and the lone vertices next to it.

    Each merge has its surroundings tested at once, so a chain or a ladder falls in one round.
    """

    graph: Contraction
    turn: cython.int
    seen_in: cython.int[::1]  # the turn for which `graph.attached` holds
    tests: cython.uchar[::1]  # how many each vertex has had in this round
    is_candidate: cython.uchar[::1]
    candidates: cython.int[::1]  # a stack of the group's neighbours that await a test
    n_candidates: cython.int
    seeds: cython.int[::1]  # a stack of new groups that have yet to grow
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
        # The scan's last vertex is a merged one, and so the likeliest to lead to more merges.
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
        """Add neighbours to a group for as long as any passes a test."""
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
