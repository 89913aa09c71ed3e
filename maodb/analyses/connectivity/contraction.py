"""A graph that shrinks by Nagamochi and Ibaraki's contractions.

`bound` is the capacity of the best cut seen. Every merge keeps at least one cut below the bound,
if there is any, so the bound is the minimum once a single vertex is left. Capacities are doubles,
which count unit edges exactly. C types are in contraction.pxd.
"""

from typing import Any

import cython
import numpy as np

from maodb.native.containers import Heap
from maodb.native.memory import check_signals, flags, floats, ints, view

NONE = cython.declare(cython.int, -1)
WAITING = cython.declare(cython.int, 0)
ORDERED = cython.declare(cython.int, 1)
SCANNED = cython.declare(cython.int, 2)
SLOTS_PER_PAUSE = cython.declare(cython.longlong, 1 << 20)


class Buffers:
    """Room for one contracted graph."""

    def __init__(self, vertices: int, slots: int) -> None:
        self.start = ints(vertices + 1)
        self.neighbour = view(np.empty(slots, np.int32))
        self.capacities = view(np.empty(slots, np.float64))


class Contraction:
    """Takes one graph after another, each of up to `most` vertices.

    `label` maps the input's vertices to the current ones. In `shore`, from `first` on, it marks
    the input's vertices on one side of the best cut.
    """

    def __init__(self, most: int, shore: Any) -> None:
        self.shore = view(shore)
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
        self.slots_read = 0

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
        self.slots_read += self.start[x + 1] - self.start[x]
        if self.slots_read > SLOTS_PER_PAUSE:
            self.slots_read = 0
            check_signals()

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
        """A cut between a vertex and the one before it is at least what it was attached by.

        This contracts every edge whose forest index reaches the bound: trees are intervals.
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
        room: cython.longlong = groups
        room = min(room * (groups - 1), self.start[self.n] - self.start[0])
        if len(self.spare.start) <= groups or len(self.spare.neighbour) < room:
            self.spare = Buffers(max(groups, len(self.spare.start)), room)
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
