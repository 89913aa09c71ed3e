"""A Gomory-Hu tree by Gusfield's method, with flows that stay near their source.

The vertices are settled by rank. A settled vertex's value is its maximum flow to its parent. The
flow from s to its parent t may therefore end at any tree neighbour of t whose value is at least
that of the flow: no smaller cut parts that neighbour from t. Each of the n - 1 flows is found by
shortest augmenting paths, and most end within a few steps of s.

See Gusfield, "Very simple methods for all pairs network flow analysis" (1990).
"""

from collections.abc import Callable

import cython
import numpy as np

from maodb.arrays import Ints, Longs
from maodb.native.adjacency import Ranked
from maodb.native.memory import flags, ints, longs, view

if not cython.compiled:
    from maodb.native.memory import NONE

INFINITY = cython.declare(cython.longlong, 2**63 - 1)
SLOTS_PER_REPORT = cython.declare(cython.longlong, 1 << 20)


def grow_cut_tree(
    ranked: Ranked, roots: Longs, report: Callable[[int], None]
) -> tuple[Ints, Longs]:
    """Return each rank's parent, or -1, and value. `roots` has the first rank of its component.

    An edge without a capacity counts 1. `report` is called now and then with the number of
    vertices settled.
    """
    tree: Gusfield = Gusfield(ranked, roots, report)
    s: cython.int
    for s in range(len(roots)):
        if tree.parent[s] != NONE:
            tree.settle(s)
    return np.asarray(tree.parent), np.asarray(tree.value)


@cython.final
@cython.cclass
class Gusfield:
    start: cython.const[cython.int][::1]
    end: cython.const[cython.int][::1]
    neighbour: cython.const[cython.int][::1]
    capacity: cython.const[cython.longlong][::1]
    opposite: cython.int[::1]  # the same edges' slot at the other end
    residual: cython.longlong[::1]  # by slot, beside the present flow
    changed: cython.int[::1]  # the lesser slot of each pair that the flow has touched
    is_changed: cython.uchar[::1]
    changes: cython.int
    parent: cython.int[::1]
    value: cython.longlong[::1]  # 0 until settled
    source: cython.int
    target: cython.int
    least: cython.longlong  # the value that makes a sink of a tree neighbour of the target
    weakest: cython.longlong  # the least value of a sink that was used
    side: cython.int[::1]  # the source, what has no way to a sink, and then the search's queue
    stuck: cython.int  # how many of those are known to be on the source's side
    is_seen: cython.uchar[::1]
    entry: cython.int[::1]  # the slot by which the search came
    slots_read: cython.longlong
    report: Callable[[int], None]

    def __init__(self, ranked: Ranked, roots: Longs, report: Callable[[int], None]) -> None:
        self.report = report
        n, slots = len(roots), len(ranked.neighbour)
        self.start, self.end = view(ranked.start), view(ranked.end)
        capacity = ranked.capacity if len(ranked.capacity) else ranked.copies.astype(np.int64)
        self.neighbour, self.capacity = view(ranked.neighbour), view(capacity)
        self.residual = view(capacity.copy())
        self.opposite, self.changed, self.is_changed = ints(slots), ints(slots), flags(slots)
        self.parent = view(np.where(roots == np.arange(n), NONE, roots).astype(np.int32))
        self.value, self.side, self.entry, self.is_seen = longs(n), ints(n), ints(n), flags(n)
        self.changes = self.stuck = self.slots_read = 0
        cursor: cython.int[::1] = view(ranked.start.copy())
        x: cython.int
        slot: cython.int
        for x in range(len(cursor)):
            for slot in range(self.start[x], self.end[x]):
                self.opposite[slot] = cursor[self.neighbour[slot]]
                cursor[self.neighbour[slot]] += 1

    @cython.cfunc
    def settle(self, s: cython.int) -> cython.void:
        """Find the minimum cut between s and its parent, and move its side of the tree under s.

        The first flow may end at any sink. While it exceeds the value of a sink that it used, it
        is found again with stronger sinks only, by bisection on their least value.
        """
        t: cython.int = self.parent[s]
        i: cython.int
        self.source, self.target = s, t
        value: cython.longlong = self.flow(1)
        while value > self.weakest:
            value = self.flow(value - (value - self.weakest) // 2)
        self.value[s] = value
        for i in range(1, self.stuck):
            if self.parent[self.side[i]] == t:
                self.parent[self.side[i]] = s
        if self.parent[t] != NONE and self.is_seen[self.parent[t]]:
            self.parent[s], self.parent[t] = self.parent[t], s
            self.value[s], self.value[t] = self.value[t], value

    @cython.cfunc
    def flow(self, least: cython.longlong) -> cython.longlong:
        """Fill each edge of the source in turn. Afterwards `side` starts with a minimum cut's."""
        value: cython.longlong = 0
        slot: cython.int
        self.clear()
        self.least, self.weakest = least, INFINITY
        self.side[0], self.stuck = self.source, 1
        self.is_seen[self.source] = True
        for slot in range(self.start[self.source], self.end[self.source]):
            while self.residual[slot] and not self.is_seen[self.neighbour[slot]]:
                sink: cython.int = self.search(slot)
                if sink != NONE:
                    value += self.augment(sink)
                if self.slots_read > SLOTS_PER_REPORT:
                    self.slots_read = 0
                    self.report(self.source)
        return value

    @cython.cfunc
    @cython.exceptval(check=False)
    def clear(self) -> cython.void:
        i: cython.int
        for i in range(self.stuck):
            self.is_seen[self.side[i]] = False
        for i in range(self.changes):
            slot: cython.int = self.changed[i]
            self.residual[slot] = self.residual[self.opposite[slot]] = self.capacity[slot]
            self.is_changed[slot] = False
        self.slots_read += self.changes
        self.changes = 0

    @cython.cfunc
    @cython.exceptval(check=False)
    def search(self, first: cython.int) -> cython.int:
        """Return the sink nearest to one slot of the source. A failed search stays marked."""
        head: cython.int = self.stuck
        tail: cython.int = head
        slot: cython.int = first
        end: cython.int = first + 1
        sink: cython.int = NONE
        if self.strength(self.neighbour[first]) >= self.least:
            self.entry[self.neighbour[first]] = first
            return self.neighbour[first]
        while sink == NONE:
            if slot < end:
                y: cython.int = self.neighbour[slot]
                if not self.is_seen[y] and self.residual[slot]:
                    self.is_seen[y], self.entry[y], self.side[tail] = True, slot, y
                    tail += 1
                    sink = self.sink_beside(y)
                slot += 1
            elif head < tail:
                slot, end = self.start[self.side[head]], self.end[self.side[head]]
                self.slots_read += end - slot
                head += 1
            else:
                self.stuck = tail
                return NONE
        for head in range(self.stuck, tail):
            self.is_seen[self.side[head]] = False
        return sink

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def sink_beside(self, x: cython.int) -> cython.int:
        """Only the settled neighbours can be sinks, and they come first."""
        slot: cython.int
        for slot in range(self.start[x], self.end[x]):
            y: cython.int = self.neighbour[slot]
            if y >= self.source:
                break
            if self.residual[slot] and self.strength(y) >= self.least:
                self.entry[y] = slot
                return y
        return NONE

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def strength(self, x: cython.int) -> cython.longlong:
        """The maximum flow to the target, if the tree has it at hand, or 0."""
        if self.parent[x] == self.target:
            return self.value[x]
        if x == self.target:
            return INFINITY
        return self.value[self.target] if x == self.parent[self.target] else 0

    @cython.cfunc
    @cython.exceptval(check=False)
    def augment(self, sink: cython.int) -> cython.longlong:
        amount: cython.longlong = INFINITY
        x: cython.int = sink
        while x != self.source:
            amount = min(amount, self.residual[self.entry[x]])
            x = self.neighbour[self.opposite[self.entry[x]]]
        x = sink
        while x != self.source:
            slot: cython.int = self.entry[x]
            back: cython.int = self.opposite[slot]
            self.residual[slot] -= amount
            self.residual[back] += amount
            slot = min(slot, back)
            if not self.is_changed[slot]:
                self.is_changed[slot], self.changed[self.changes] = True, slot
                self.changes += 1
            x = self.neighbour[back]
        self.weakest = min(self.weakest, self.strength(sink))
        return amount


def merge_tree(tails: Longs, heads: Longs, values: Longs) -> tuple[Longs, Longs, Longs]:
    """Join the ends of a tree's edges in turn, the smaller set under the larger.

    Return each vertex's leader, the value at which it gave way or -1, and how many pairs that
    joined. With the values falling, the least on a path is the last value met in climbing from both
    ends, at most log n steps.
    """
    u: cython.const[cython.longlong][::1] = view(tails)
    v: cython.const[cython.longlong][::1] = view(heads)
    value: cython.const[cython.longlong][::1] = view(values)
    n = len(u) + 1
    result = np.arange(n), np.full(n, NONE, np.int64), np.zeros(n, np.int64)
    leader: cython.longlong[::1] = view(result[0])
    joined_at: cython.longlong[::1] = view(result[1])
    pairs: cython.longlong[::1] = view(result[2])
    size: cython.longlong[::1] = view(np.ones(n, np.int64))
    i: cython.Py_ssize_t
    for i in range(len(u)):
        x: cython.longlong = u[i]
        y: cython.longlong = v[i]
        while leader[x] != x:
            x = leader[x]
        while leader[y] != y:
            y = leader[y]
        if size[x] > size[y]:
            x, y = y, x
        leader[x], joined_at[x], pairs[x] = y, value[i], size[x] * size[y]
        size[y] += size[x]
    return result
