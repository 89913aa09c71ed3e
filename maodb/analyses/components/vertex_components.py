"""The maximal k-vertex-connected subgraphs inside given parts of a graph.

A part is peeled to its k-core and put to Even's test (see `connectivity.even_connectivity`). Where
fewer than k paths are found, what the last search reached becomes a part of its own, together with
the cut. Its inside is taken away and the test goes on, since most failures are small and local. A
part that passes whole is a component.

A test of n vertices takes n fans and k * k / 2 pairs, each of k augmenting paths. That is
O((n + k * k) k m) at worst, but most paths have one or two edges. A dense part stays the same for
many levels, so the test asks for up to 2k paths at first, which proves those levels too.

Vertices are ranks, as `native.adjacency.rank_graph` gives them.
"""

from collections.abc import Callable
from typing import NamedTuple

import cython
import numpy as np

from maodb.arrays import Longs
from maodb.native.adjacency import Ranked
from maodb.native.containers import Vector
from maodb.native.memory import flags, ints, longs, view

if not cython.compiled:
    from maodb.native.memory import NONE

SLOTS_PER_REPORT = cython.declare(cython.longlong, 1 << 20)
# What a vertex is to the part under test. A path stops at the first END that it meets.
OUTSIDE = cython.declare(cython.uchar, 0)
INNER = cython.declare(cython.uchar, 1)
END = cython.declare(cython.uchar, 2)


class Parts(NamedTuple):
    """Sets of vertices, one after another."""

    members: Longs  # ascending within each part
    sizes: Longs
    connectivity: Longs  # each part's is known to be at least this


def components_inside(ranked: Ranked, parts: Parts, k: int, report: Callable[[], None]) -> Parts:
    """The components for k, from those for a lower k. `report` is called now and then."""
    search: ComponentSearch = ComponentSearch(ranked, k, report)
    return search.run(parts)


@cython.final
@cython.cclass
class ComponentSearch:
    start: cython.const[cython.int][::1]  # these three are the whole graph's adjacency
    whole_end: cython.const[cython.int][::1]
    whole_neighbour: cython.const[cython.int][::1]
    report: Callable[[], None]
    slots_read: cython.longlong
    k: cython.int
    wanted: cython.int  # the paths that the test still asks for: k or more
    waiting: Vector  # a stack of parts: each one's vertices, ascending, and then their number
    part: cython.int[::1]  # the vertices of the part under test
    size: cython.int
    role: cython.uchar[::1]
    end: cython.int[::1]  # these two, with `start`, are the part's own adjacency
    neighbour: cython.int[::1]
    degree: cython.int[::1]  # within the k-core
    earlier_end: cython.int[::1]  # the slot at which the neighbours before the source end
    last_end: cython.int  # how far from the back of its vertex's slots the last free end was
    seeds: cython.int[::1]  # the first vertices, which are tested in pairs
    is_fan: cython.bint
    source: cython.int
    turn: cython.longlong  # counts the sources, so that the marks below need no clearing
    used_in: cython.longlong[::1]  # the turn in which a path last used the vertex
    before: cython.int[::1]  # the vertex before it on that path
    queue: cython.int[::1]  # the vertices that searches have entered
    stuck: cython.int  # the queue begins with so many that have no way to a free end
    seen_in: cython.longlong[::1]  # the turn in which a search entered the vertex
    came_from: cython.int[::1]

    def __init__(self, ranked: Ranked, k: int, report: Callable[[], None]) -> None:
        n = len(ranked.start)
        self.start, self.whole_end = view(ranked.start), view(ranked.end)
        self.whole_neighbour, self.neighbour = view(ranked.neighbour), ints(len(ranked.neighbour))
        self.k, self.report, self.waiting = k, report, Vector()
        self.slots_read = self.turn = self.last_end = 0
        self.part, self.role, self.end, self.degree = ints(n), flags(n), ints(n), ints(n)
        self.earlier_end, self.seeds, self.before = ints(n), ints(n), ints(n)
        self.used_in, self.seen_in = longs(n), longs(n)
        self.queue, self.came_from = ints(n + 1), ints(n)

    @cython.cfunc
    def run(self, parts: Parts) -> Parts:
        """A part that is known to be connected enough is taken as it is. The others are tested."""
        found: Vector = Vector()
        sizes: Vector = Vector()
        proved: Vector = Vector()
        member: cython.const[cython.longlong][::1] = view(parts.members)
        size: cython.const[cython.longlong][::1] = view(parts.sizes)
        connectivity: cython.const[cython.longlong][::1] = view(parts.connectivity)
        first: cython.Py_ssize_t = 0
        part: cython.Py_ssize_t
        i: cython.Py_ssize_t
        for part in range(len(size)):
            into: Vector = found if connectivity[part] >= self.k else self.waiting
            for i in range(first, first + size[part]):
                into.push(member[i])
            if into is found:
                sizes.push(size[part])
                proved.push(connectivity[part])
            else:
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
                sizes.push(left)
                proved.push(self.wanted)
        return Parts(found.to_array(), sizes.to_array(), proved.to_array())

    @cython.cfunc
    def close_part(self, size: cython.Py_ssize_t) -> cython.void:
        """Make a part of the vertices on top of the stack, or drop them if they are too few."""
        if size > self.k:
            self.waiting.push(size)
        else:
            self.waiting.size -= size

    @cython.cfunc
    def open_part(self) -> cython.void:
        """Take a part off the stack and build its adjacency.

        Only each vertex's earlier neighbours are read, so that a hub in many parts costs little.
        """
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
        """Append the vertices that are left of the part, and return their number."""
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
        """Reduce the part to its k-core, and set `wanted` to no more than its least degree."""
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
        self.wanted = 2 * self.k
        for i in range(self.size):
            if self.role[self.part[i]]:
                self.wanted = min(self.wanted, self.degree[self.part[i]])

    @cython.cfunc
    def test(self) -> cython.bint:
        """Even's test. Return whether the part passed it whole.

        The first `wanted` vertices need that many paths to each other, and every later vertex a
        fan of as many to those before it. What has passed still stands when `wanted` falls.
        """
        passed: cython.bint = True
        seeds: cython.int = 0
        i: cython.int
        j: cython.int
        for i in range(self.size):
            x: cython.int = self.part[i]
            if not self.role[x]:
                continue
            self.is_fan = seeds >= self.wanted
            if not self.is_fan:
                kept: cython.int = self.test_pairs(x, seeds)
                passed &= kept == seeds
                self.seeds[kept], seeds = x, kept + 1
                for j in range(seeds if seeds >= self.wanted else 0):
                    self.role[self.seeds[j]] = END
            elif self.has_paths(x):
                self.role[x] = END
            else:
                passed = False
        return passed

    @cython.cfunc
    def test_pairs(self, target: cython.int, seeds: cython.int) -> cython.int:
        """Paths to a vertex are a fan to its neighbours. Return how many seeds survive."""
        kept: cython.int = 0
        i: cython.int
        self.set_neighbours(target, END)
        for i in range(seeds):
            if self.role[self.seeds[i]] == INNER and self.has_paths(self.seeds[i]):
                self.role[self.seeds[i]] = INNER
        self.set_neighbours(target, INNER)
        for i in range(seeds):
            self.seeds[kept] = self.seeds[i]
            kept += self.role[self.seeds[i]] != OUTSIDE
        return kept

    @cython.cfunc
    @cython.exceptval(check=False)
    def set_neighbours(self, x: cython.int, role: cython.uchar) -> cython.void:
        slot: cython.int
        for slot in range(self.start[x], self.end[x]):
            if self.role[self.neighbour[slot]]:
                self.role[self.neighbour[slot]] = role

    @cython.cfunc
    def has_paths(self, source: cython.int) -> cython.bint:
        """Look for `wanted` paths to the ends, and split the part if there are fewer than k.

        The source is left OUTSIDE.
        """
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
        found: cython.int = self.wanted - missing
        self.wanted = max(found, self.k)
        if found < self.k:
            self.split()
        return found >= self.k

    @cython.cfunc
    @cython.exceptval(check=False)
    def take_short_paths(self) -> cython.int:
        """Greedily take paths of one edge, and then of two. Return how many are still missing."""
        missing: cython.int = self.wanted
        slot: cython.int
        self.slots_read += self.wanted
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
        """A neighbour of x that is an end and on no path yet, or NONE.

        It reads from the back, since the ends of high degree are the first to be taken. In a pair,
        each call starts about where the last one stopped, or all would read the same taken ends.
        """
        back: cython.int = self.end[x]
        if self.is_fan:
            back = self.earlier_end[x]
            while back < self.end[x] and self.neighbour[back] < self.source:
                back += 1
            self.earlier_end[x] = back
            return self.free_end_among(self.start[x], back, back)
        resume: cython.int = max(back - self.last_end, self.start[x])
        end: cython.int = self.free_end_among(self.start[x], resume, back)
        return self.free_end_among(resume, back, back) if end == NONE else end

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def free_end_among(self, first: cython.int, slot: cython.int, back: cython.int) -> cython.int:
        while slot > first:
            slot -= 1
            y: cython.int = self.neighbour[slot]
            if (self.role[y] == END) & (self.used_in[y] != self.turn):
                self.last_end = back - slot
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
        """Search breadth first for one more path, through one neighbour of the source.

        The vertices of a failed search stay marked, since no later one could get through them.
        """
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
        """Reroute the paths along the search's way from the source to the end y."""
        while y != NONE:
            entered: cython.int = self.came_from[y]
            x: cython.int = self.source if entered == NONE else self.exit_after(entered)
            self.used_in[y], self.before[y] = 0 if x == y else self.turn, x
            y = entered

    @cython.cfunc
    def split(self) -> cython.void:
        """Make a new part of all that the failed searches entered.

        What they could also leave is its inside, and goes out of this part. The rest is the cut.
        """
        i: cython.int
        for i in range(self.stuck):
            self.role[self.exit_after(self.queue[i])] = OUTSIDE
        if self.stuck >= self.k:
            self.queue[self.stuck] = self.source
            np.asarray(self.queue[: self.stuck + 1]).sort()
            for i in range(self.stuck + 1):
                self.waiting.push(self.queue[i])
            self.close_part(self.stuck + 1)
