"""A Gomory-Hu tree by Gusfield's method, with flows that stay near their source.

The vertices are settled by rank. A settled vertex's value is its number of edge-disjoint paths to
its parent. The flow from s to its parent t may therefore end at any tree neighbour of t whose value
is at least that of the flow: no smaller cut parts that neighbour from t.
"""

from typing import Any

import cython
import numpy as np

from maodb.native.memory import flags, ints, view

NONE = cython.declare(cython.int, -1)
SLOTS_PER_REPORT = cython.declare(cython.longlong, 1 << 20)


def grow_cut_tree(ranked: Any, roots: Any, report: Any) -> tuple[Any, Any]:
    """Return each rank's parent, or -1, and value. `roots` has the first rank of its component.

    `report` is called now and then with the number of vertices settled.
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
    copies: cython.const[cython.int][::1]
    opposite: cython.int[::1]  # the same edges' slot at the other end
    room: cython.int[::1]  # by slot, beside the present flow
    changed: cython.int[::1]  # the lesser slot of each pair that the flow has touched
    is_changed: cython.uchar[::1]
    changes: cython.int
    parent: cython.int[::1]
    value: cython.int[::1]  # 0 until settled
    source: cython.int
    target: cython.int
    least: cython.int  # the value that makes a sink of a tree neighbour of the target
    weakest: cython.int  # the least value of a sink that was used
    side: cython.int[::1]  # the source, what has no way to a sink, and then the search's queue
    stuck: cython.int  # how many of those are known to be on the source's side
    is_seen: cython.uchar[::1]
    entry: cython.int[::1]  # the slot by which the search came
    slots_read: cython.longlong
    report: Any

    def __init__(self, ranked: Any, roots: Any, report: Any) -> None:
        self.report = report
        n, slots = len(roots), len(ranked.neighbour)
        self.start, self.end = view(ranked.start), view(ranked.end)
        self.neighbour, self.copies = view(ranked.neighbour), view(ranked.copies)
        self.room = view(ranked.copies.copy())
        self.opposite, self.changed, self.is_changed = ints(slots), ints(slots), flags(slots)
        self.parent = view(np.where(roots == np.arange(n), NONE, roots).astype(np.int32))
        self.value, self.side, self.entry, self.is_seen = ints(n), ints(n), ints(n), flags(n)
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
        """Weak sinks are near, and mostly do. Give up those that prove too weak."""
        t: cython.int = self.parent[s]
        i: cython.int
        self.source, self.target = s, t
        value: cython.int = self.flow(1)
        while value > self.weakest:
            value = self.flow(self.weakest + 1)
        self.value[s] = value
        for i in range(1, self.stuck):
            if self.parent[self.side[i]] == t:
                self.parent[self.side[i]] = s
        if self.parent[t] != NONE and self.is_seen[self.parent[t]]:
            self.parent[s], self.parent[t] = self.parent[t], s
            self.value[s], self.value[t] = self.value[t], value

    @cython.cfunc
    def flow(self, least: cython.int) -> cython.int:
        """Fill each edge of the source in turn. Afterwards `side` starts with a minimum cut's."""
        value: cython.int = 0
        slot: cython.int
        self.clear()
        self.least, self.weakest = least, 2**31 - 1
        self.side[0], self.stuck = self.source, 1
        self.is_seen[self.source] = True
        for slot in range(self.start[self.source], self.end[self.source]):
            while self.room[slot] and not self.is_seen[self.neighbour[slot]]:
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
            self.room[slot] = self.room[self.opposite[slot]] = self.copies[slot]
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
                if not self.is_seen[y] and self.room[slot]:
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
            if self.room[slot] and self.strength(y) >= self.least:
                self.entry[y] = slot
                return y
        return NONE

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def strength(self, x: cython.int) -> cython.int:
        """The number of edge-disjoint paths to the target, if the tree has it at hand, or 0."""
        if self.parent[x] == self.target:
            return self.value[x]
        if x == self.target:
            return 2**31 - 1
        return self.value[self.target] if x == self.parent[self.target] else 0

    @cython.cfunc
    @cython.exceptval(check=False)
    def augment(self, sink: cython.int) -> cython.int:
        amount: cython.int = 2**31 - 1
        x: cython.int = sink
        while x != self.source:
            amount = min(amount, self.room[self.entry[x]])
            x = self.neighbour[self.opposite[self.entry[x]]]
        x = sink
        while x != self.source:
            slot: cython.int = self.entry[x]
            back: cython.int = self.opposite[slot]
            self.room[slot] -= amount
            self.room[back] += amount
            slot = min(slot, back)
            if not self.is_changed[slot]:
                self.is_changed[slot], self.changed[self.changes] = True, slot
                self.changes += 1
            x = self.neighbour[back]
        self.weakest = min(self.weakest, self.strength(sink))
        return amount


def merge_tree(tails: Any, heads: Any, values: Any) -> tuple[Any, Any, Any]:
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
