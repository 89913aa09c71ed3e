"""A minimum edge cut by Nagamochi and Ibaraki's contractions, with Padberg and Rinaldi's tests.

`bound` is the capacity of the best cut seen. Every merge keeps at least one cut below the bound,
if there is any, so the bound is the minimum once a single vertex is left. Capacities are doubles,
which count unit edges exactly.
"""

from typing import Any

import cython
import numpy as np

from maodb.kernels.containers import Heap
from maodb.kernels.memory import flags, floats, ints, pause, view

NONE = cython.declare(cython.int, -1)
WAITING = cython.declare(cython.int, 0)
ORDERED = cython.declare(cython.int, 1)
SCANNED = cython.declare(cython.int, 2)
# Each costs the vertex's degree, so a limit keeps a round linear.
TESTS_PER_VERTEX = cython.declare(cython.int, 4)
SLOW_ROUNDS = cython.declare(cython.int, 2)
SLOTS_PER_PAUSE = cython.declare(cython.longlong, 1 << 20)


@cython.final
@cython.cclass
class Contraction:
    """A graph that shrinks. `labels` maps the input's vertices to the current ones.

    `capacities` has one entry a slot of `neighbours`, or is None for 1 each. `shore` marks the
    input's vertices on one side of the best cut.
    """

    n = cython.declare(cython.int, visibility="readonly")
    bound = cython.declare(cython.double, visibility="readonly")
    labels = cython.declare(object, visibility="readonly")
    shore = cython.declare(object, visibility="readonly")
    start: cython.const[cython.int][::1]
    neighbour: cython.const[cython.int][::1]
    capacities: cython.const[cython.double][::1]
    has_capacities: cython.bint
    degree: cython.double[::1]
    order: cython.int[::1]
    attached: cython.double[::1]  # capacity towards the scanned vertices, or the growing group
    leader: cython.int[::1]  # of the group that becomes one vertex in the next contraction
    next_member: cython.int[::1]
    scratch: cython.int[::1]
    ordered: cython.int
    state: cython.uchar[::1]
    heap: Heap
    slots_read: cython.longlong

    def __init__(self, starts: Any, neighbours: Any, capacities: Any) -> None:
        self.n = len(starts) - 1
        self.start = view(starts)
        self.neighbour = view(neighbours)
        self.has_capacities = capacities is not None
        if self.has_capacities:
            self.capacities = view(capacities)
        self.labels = np.arange(self.n, dtype=np.int32)
        self.shore = np.zeros(self.n, np.bool_)
        self.degree = floats(self.n)
        self.order = ints(self.n)
        self.attached = floats(self.n)
        self.leader = ints(self.n)
        self.next_member = ints(self.n)
        self.scratch = ints(self.n)
        self.state = flags(self.n)
        self.heap = Heap()
        self.slots_read = 0
        self.bound = -1
        self.start_round()

    def shrink(self, floor: cython.double, may_stall: cython.bint) -> bool:
        """Contract until the bound is the minimum, known to be at least `floor`; say if it is.

        With `may_stall`, give up after a few rounds that merge almost nothing.
        """
        slow_rounds: cython.int = 0
        while self.n > 1 and self.bound > floor:
            if may_stall and slow_rounds == SLOW_ROUNDS:
                return False
            before: cython.int = self.n
            self.scan()
            if self.bound <= floor:
                break
            self.merge_attached()
            self.contract()
            if self.n > before >> 1:
                LocalTests(self).run()
                self.contract()
            slow_rounds += before - self.n < before >> 4
        return True

    @cython.cfunc
    @cython.inline
    def capacity(self, slot: cython.int) -> cython.double:
        return self.capacities[slot] if self.has_capacities else 1.0

    @cython.cfunc
    @cython.inline
    def count_work(self, x: cython.int) -> cython.void:
        self.slots_read += self.start[x + 1] - self.start[x]
        if self.slots_read > SLOTS_PER_PAUSE:
            self.slots_read = 0
            pause()

    @cython.cfunc
    def start_round(self) -> cython.void:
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

    @cython.cfunc
    def keep_marked(self, value: cython.double) -> cython.void:
        label: cython.int[::1] = view(self.labels)
        shore: cython.uchar[::1] = view(self.shore.view(np.uint8))
        x: cython.int
        for x in range(len(label)):
            shore[x] = self.scratch[label[x]]
        self.bound = value

    @cython.cfunc
    def scan(self) -> cython.void:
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

    @cython.cfunc
    @cython.inline
    def append(self, x: cython.int) -> cython.void:
        self.order[self.ordered] = x
        self.ordered += 1
        self.state[x] = ORDERED

    @cython.cfunc
    @cython.inline
    def attach_neighbours(self, x: cython.int) -> cython.void:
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

    @cython.cfunc
    def score_prefix(self, size: cython.int) -> cython.void:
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

    @cython.cfunc
    def merge_attached(self) -> cython.void:
        """A cut between a vertex and the one before it is at least what it was attached by.

        This contracts every edge whose forest index reaches the bound: trees are intervals.
        """
        position: cython.int
        for position in range(1, self.n):
            x: cython.int = self.order[position]
            # The last vertex is attached by its whole degree, whatever rounding says.
            if self.attached[x] >= self.bound or position == self.n - 1:
                self.join(self.leader[self.order[position - 1]], x)

    @cython.cfunc
    @cython.inline
    def join(self, leader: cython.int, x: cython.int) -> cython.void:
        self.leader[x] = leader
        self.next_member[x] = self.next_member[leader]
        self.next_member[leader] = x

    @cython.cfunc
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
        label: cython.int[::1] = view(self.labels)
        for x in range(len(label)):
            label[x] = self.leader[label[x]]
        return groups

    @cython.cfunc
    def contract(self) -> cython.void:
        """Make each group one vertex, adding up parallel edges."""
        groups: cython.int = self.number_groups()
        room: cython.longlong = groups
        room = min(room * (groups - 1), self.start[self.n])
        start: cython.int[::1] = ints(groups + 1)
        neighbour: cython.int[::1] = view(np.empty(room, np.int32))
        capacities: cython.double[::1] = view(np.empty(room, np.float64))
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
    tests: cython.uchar[::1]
    is_candidate: cython.uchar[::1]
    candidates: cython.int[::1]
    n_candidates: cython.int
    seeds: cython.int[::1]
    n_seeds: cython.int

    def __init__(self, graph: Contraction) -> None:
        self.graph = graph
        self.seen_in = ints(graph.n)
        self.tests = flags(graph.n)
        self.is_candidate = flags(graph.n)
        self.candidates = ints(graph.n)
        self.seeds = ints(graph.n)
        self.turn = self.n_candidates = self.n_seeds = 0

    @cython.cfunc
    def run(self) -> cython.void:
        x: cython.int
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
