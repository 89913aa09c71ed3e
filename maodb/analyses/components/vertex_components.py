"""The maximal k-vertex-connected subgraphs inside given parts of a graph. Vertices are ranks.

A part is peeled to its k-core and put to Even's test. Where fewer than k paths are found, what the
last search reached becomes a part of its own, together with the cut. Its inside is taken away and
the test goes on, since most failures are small and local. A part that passes whole is a component.
"""

from typing import Any

import cython
import numpy as np

from maodb.native.containers import Vector
from maodb.native.memory import flags, ints, longs, view

NONE = cython.declare(cython.int, -1)
SLOTS_PER_REPORT = cython.declare(cython.longlong, 1 << 20)
# What a vertex is to the part under test. A path stops at the first end that it meets.
OUTSIDE = cython.declare(cython.uchar, 0)
INNER = cython.declare(cython.uchar, 1)
END = cython.declare(cython.uchar, 2)


@cython.final
@cython.cclass
class VertexComponents:
    start: cython.const[cython.int][::1]
    whole_end: cython.const[cython.int][::1]
    whole_neighbour: cython.const[cython.int][::1]
    report: Any
    slots_read: cython.longlong
    k: cython.int
    waiting: Vector  # each part's vertices, ascending, and then their number
    part: cython.int[::1]
    size: cython.int
    role: cython.uchar[::1]
    end: cython.int[::1]  # these two are the part's own adjacency
    neighbour: cython.int[::1]
    degree: cython.int[::1]
    earlier_end: cython.int[::1]  # where the neighbours before some earlier source end
    seeds: cython.int[::1]  # the first k vertices
    is_fan: cython.bint
    source: cython.int
    turn: cython.longlong
    used_in: cython.longlong[::1]  # the turn in which a path last used the vertex
    before: cython.int[::1]  # the vertex before it on that path
    queue: cython.int[::1]  # entered vertices: those with no way to an end, then the search's
    stuck: cython.int
    seen_in: cython.longlong[::1]
    came_from: cython.int[::1]

    def __init__(self, ranked: Any, report: Any) -> None:
        """`report` is called now and then, without arguments."""
        n = len(ranked.start)
        self.start, self.whole_end = view(ranked.start), view(ranked.end)
        self.whole_neighbour, self.neighbour = view(ranked.neighbour), ints(len(ranked.neighbour))
        self.report, self.waiting = report, Vector()
        self.slots_read = self.turn = 0
        self.part, self.role, self.end, self.degree = ints(n), flags(n), ints(n), ints(n)
        self.earlier_end, self.seeds, self.before = ints(n), ints(n), ints(n)
        self.used_in, self.seen_in = longs(n), longs(n)
        self.queue, self.came_from = ints(n + 1), ints(n)

    def inside(self, members: Any, sizes: Any, k: cython.int) -> tuple[Any, Any]:
        """From the parts' ascending vertices and their numbers, the same of the components."""
        found: Vector = Vector()
        found_sizes: Vector = Vector()
        member: cython.const[cython.longlong][::1] = view(members)
        size: cython.const[cython.longlong][::1] = view(sizes)
        first: cython.Py_ssize_t = 0
        part: cython.Py_ssize_t
        i: cython.Py_ssize_t
        self.k = k
        for part in range(len(size)):
            for i in range(first, first + size[part]):
                self.waiting.push(member[i])
            self.close_part(size[part])
            first += size[part]
        while self.waiting.size:
            self.open_part()
            self.peel()
            passed: cython.bint = self.test()
            left: cython.int = self.leave_part(found if passed else self.waiting)
            if not passed:
                self.close_part(left)
            elif left:
                found_sizes.push(left)
        return found.to_array(), found_sizes.to_array()

    @cython.cfunc
    def close_part(self, size: cython.Py_ssize_t) -> cython.void:
        if size > self.k:
            self.waiting.push(size)
        else:
            self.waiting.size -= size

    @cython.cfunc
    def open_part(self) -> cython.void:
        """Read only each vertex's earlier neighbours, so that a hub in many parts costs little."""
        i: cython.int
        slot: cython.int
        self.size = self.waiting.items[self.waiting.size - 1]
        self.waiting.size -= self.size + 1
        for i in range(self.size):
            x: cython.int = self.waiting.items[self.waiting.size + i]
            own: cython.int = self.start[x]
            self.part[i], self.role[x], self.earlier_end[x] = x, INNER, own
            for slot in range(self.start[x], self.whole_end[x]):
                y: cython.int = self.whole_neighbour[slot]
                if y > x:
                    break
                if self.role[y]:
                    self.neighbour[own], self.neighbour[self.end[y]] = y, x
                    self.end[y] += 1
                    own += 1
            self.end[x] = own
            self.slots_read += own - self.start[x]

    @cython.cfunc
    def leave_part(self, into: Vector) -> cython.int:
        count: cython.int = 0
        i: cython.int
        for i in range(self.size):
            if self.role[self.part[i]]:
                self.role[self.part[i]] = OUTSIDE
                into.push(self.part[i])
                count += 1
        return count

    @cython.cfunc
    @cython.exceptval(check=False)
    def peel(self) -> cython.void:
        count: cython.int = 0
        i: cython.int
        slot: cython.int
        for i in range(self.size):
            x: cython.int = self.part[i]
            self.degree[x] = self.end[x] - self.start[x]
            self.queue[count] = x
            count += self.degree[x] < self.k
        while count:
            count -= 1
            x = self.queue[count]
            self.role[x] = OUTSIDE
            for slot in range(self.start[x], self.end[x]):
                self.degree[self.neighbour[slot]] -= 1
                self.queue[count] = self.neighbour[slot]
                count += self.degree[self.neighbour[slot]] == self.k - 1

    @cython.cfunc
    def test(self) -> cython.bint:
        """The first k need k paths to each other, and every later one a fan to those before it."""
        passed: cython.bint = True
        seeds: cython.int = 0
        i: cython.int
        j: cython.int
        for i in range(self.size):
            x: cython.int = self.part[i]
            if not self.role[x]:
                continue
            self.is_fan = seeds == self.k
            if not self.is_fan:
                kept: cython.int = self.test_pairs(x, seeds)
                passed &= kept == seeds
                self.seeds[kept], seeds = x, kept + 1
                for j in range(seeds if seeds == self.k else 0):
                    self.role[self.seeds[j]] = END
            elif self.has_paths(x):
                self.role[x] = END
            else:
                passed = False
        return passed

    @cython.cfunc
    def test_pairs(self, target: cython.int, seeds: cython.int) -> cython.int:
        """Paths to a vertex are a fan to its neighbours. Return how many seeds are left."""
        kept: cython.int = 0
        i: cython.int
        self.cast_neighbours(target, END)
        for i in range(seeds):
            if self.role[self.seeds[i]] == INNER and self.has_paths(self.seeds[i]):
                self.role[self.seeds[i]] = INNER
        self.cast_neighbours(target, INNER)
        for i in range(seeds):
            self.seeds[kept] = self.seeds[i]
            kept += self.role[self.seeds[i]] != OUTSIDE
        return kept

    @cython.cfunc
    @cython.exceptval(check=False)
    def cast_neighbours(self, x: cython.int, role: cython.uchar) -> cython.void:
        slot: cython.int
        for slot in range(self.start[x], self.end[x]):
            if self.role[self.neighbour[slot]]:
                self.role[self.neighbour[slot]] = role

    @cython.cfunc
    def has_paths(self, source: cython.int) -> cython.bint:
        """Look for k paths to the ends, or else split the part. The source is left outside."""
        slot: cython.int
        if self.slots_read > SLOTS_PER_REPORT:
            self.slots_read = 0
            self.report()
        self.turn += 1
        self.source, self.role[source], self.stuck = source, OUTSIDE, 0
        missing: cython.int = self.take_short_paths()
        for slot in range(self.start[source], self.end[source]):
            if not missing:
                break
            y: cython.int = self.neighbour[slot]
            while missing and self.role[y] and self.seen_in[y] != self.turn:
                missing -= self.search(y)
        if missing:
            self.split()
        return not missing

    @cython.cfunc
    @cython.exceptval(check=False)
    def take_short_paths(self) -> cython.int:
        """Greedily, of one edge and then of two. Return how many are still missing."""
        missing: cython.int = self.k
        slot: cython.int
        self.slots_read += self.k
        for slot in range(self.start[self.source], self.end[self.source]):
            y: cython.int = self.neighbour[slot]
            if self.role[y] == END:
                self.used_in[y], self.before[y] = self.turn, self.source
                missing -= 1
                if not missing:
                    return 0
        for slot in range(self.start[self.source], self.end[self.source]):
            y = self.neighbour[slot]
            end: cython.int = self.free_end_beside(y) if self.role[y] == INNER else NONE
            if end != NONE:
                self.used_in[y], self.before[y] = self.turn, self.source
                self.used_in[end], self.before[end] = self.turn, y
                missing -= 1
                if not missing:
                    break
        return missing

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def free_end_beside(self, x: cython.int) -> cython.int:
        """From the back, since the ends of high degree are the first to be taken."""
        slot: cython.int = self.end[x]
        if self.is_fan:
            slot = self.earlier_end[x]
            while slot < self.end[x] and self.neighbour[slot] < self.source:
                slot += 1
            self.earlier_end[x] = slot
        while slot > self.start[x]:
            slot -= 1
            y: cython.int = self.neighbour[slot]
            if (self.role[y] == END) & (self.used_in[y] != self.turn):
                return y
        return NONE

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def exit_after(self, x: cython.int) -> cython.int:
        """A search that enters a used vertex can only go back along its path."""
        return self.before[x] if self.used_in[x] == self.turn else x

    @cython.cfunc
    @cython.exceptval(check=False)
    def search(self, first: cython.int) -> cython.bint:
        """Add a path through one neighbour of the source. A failed search stays marked."""
        head: cython.int = self.stuck
        tail: cython.int = head
        slot: cython.int
        end: cython.int = self.enter(first, NONE, tail)
        tail += 1
        while end == NONE and head < tail:
            entered: cython.int = self.queue[head]
            x: cython.int = self.exit_after(entered)
            head += 1
            if x == self.source:
                continue
            self.slots_read += self.end[x] - self.start[x]
            for slot in range(self.start[x], self.end[x] + 1):
                y: cython.int = self.neighbour[slot] if slot < self.end[x] else x
                if self.role[y] and self.seen_in[y] != self.turn:
                    end = self.enter(y, entered, tail)
                    tail += 1
                    if end != NONE:
                        break
        if end == NONE:
            self.stuck = tail
            return False
        for head in range(self.stuck, tail):
            self.seen_in[self.queue[head]] = 0
        self.came_from[end] = self.queue[tail - 1]
        self.augment(end)
        return True

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def enter(self, y: cython.int, came_from: cython.int, place: cython.int) -> cython.int:
        """Queue a vertex, and return a free end one step further on."""
        self.seen_in[y], self.came_from[y], self.queue[place] = self.turn, came_from, y
        x: cython.int = self.exit_after(y)
        return NONE if x == self.source else self.free_end_beside(x)

    @cython.cfunc
    @cython.exceptval(check=False)
    def augment(self, y: cython.int) -> cython.void:
        while y != NONE:
            entered: cython.int = self.came_from[y]
            x: cython.int = self.source if entered == NONE else self.exit_after(entered)
            self.used_in[y], self.before[y] = 0 if x == y else self.turn, x
            y = entered

    @cython.cfunc
    def split(self) -> cython.void:
        """What the searches entered is the new part. What they also left is its inside."""
        i: cython.int
        for i in range(self.stuck):
            self.role[self.exit_after(self.queue[i])] = OUTSIDE
        if self.stuck >= self.k:
            self.queue[self.stuck] = self.source
            np.asarray(self.queue[: self.stuck + 1]).sort()
            for i in range(self.stuck + 1):
                self.waiting.push(self.queue[i])
            self.close_part(self.stuck + 1)
