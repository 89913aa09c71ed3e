# cython: auto_pickle=False
"""The checkers' maximum flow: augmenting paths by breadth-first search, after Edmonds and Karp.

A search takes O(n + m), and one path from each of its branches. Undoing a flow costs only its own
size, so one network serves many small flows. C types are in augmenting_paths.pxd.
"""

from typing import Any

import cython
import numpy as np

from maodb.arrays import Ints, Longs
from maodb.proof.effort import Effort

view: Any = memoryview
STEPS_AT_ONCE = cython.declare(cython.int, 1 << 16)  # the most that are taken before they are spent


class Residual:
    """Link e is the arc 2e from its tail to its head, and the arc 2e + 1 back.

    A flow ends at any node whose label is the wanted one. The caller may change `labels`, which
    start as the nodes' own numbers. All searching is charged to `effort`.

    residual: how much more each arc can carry, and after the arcs, how much may end at each node.
    start, end, arc, head: node x has the slots from `start[x]` up to `end[x]`, each with an arc
        that leaves it and that arc's head. An arc gets a slot only once it can carry something, or
        searches would read all that enters a hub.
    changed_at, changed_from: the places in `residual` that `clear` restores, and their values.
    queue, entry, branch: the nodes of the last search, the arc into each, and the first node after
        the source on the way there, or -1 for a node that was not reached.
    is_spent: whether a branch has given its path.
    """

    def __init__(
        self,
        n: cython.int,
        tails: Ints | Longs,
        heads: Ints | Longs,
        forward: Longs | int,
        backward: Longs | int,
        effort: Effort,
    ) -> None:
        tail = np.column_stack([tails, heads]).astype(np.int32, copy=False).ravel()
        self.n_arcs = len(tail)
        residual = np.full(self.n_arcs + n, np.iinfo(np.int64).max)
        residual[0 : self.n_arcs : 2], residual[1 : self.n_arcs : 2] = forward, backward
        start = np.append(0, np.bincount(tail, minlength=n).cumsum())
        self.labels, self.effort = np.arange(n, dtype=np.int32), effort
        self.label, self.tail, self.residual = view(self.labels), view(tail), view(residual)
        self.start, self.end = view(start), view(start.copy())
        self.arc, self.head = view(np.empty(self.n_arcs, np.int64)), view(np.empty_like(tail))
        self.changed_at, self.changed_from = map(view, np.empty((2, len(residual)), np.int64))
        self.is_changed = view(np.zeros(len(residual), np.uint8))
        self.queue, self.branch = view(np.zeros(n, np.int32)), view(np.full(n, -1, np.int32))
        self.entry, self.is_spent = view(np.zeros(n, np.int64)), view(np.zeros(n, np.uint8))
        self.steps = self.queued = self.n_changed = 0
        arc: cython.longlong
        for arc in range(self.n_arcs):
            if self.residual[arc]:
                self.enlist(arc)

    def carries(self, source: cython.int, wanted: cython.int, amount: cython.longlong) -> bool:
        """Whether so much can flow from the source to the nodes with a label, after `clear`."""
        self.clear()
        return self.send(source, wanted, amount) == amount

    def send(self, source: cython.int, wanted: cython.int, amount: cython.longlong) -> int:
        """Add as much of `amount` to the flow as will go, and return how much that is."""
        sent: cython.longlong = self.augment(source, wanted, amount)
        self.spend()
        return sent

    def set_link(self, link: cython.longlong, forward: cython.longlong) -> None:
        """Until `clear`, let a link carry so much more from its tail, and nothing back."""
        self.add(2 * link, forward - self.residual[2 * link])
        self.add(2 * link + 1, -self.residual[2 * link + 1])

    def reached(self) -> Ints:
        """The nodes of the last search, which are a minimum cut's side if it found no path."""
        return np.array(self.queue[: self.queued])

    def clear(self) -> None:
        """Undo the flow, and all that `set_link` did."""
        at: cython.longlong
        while self.n_changed:
            self.n_changed -= 1
            at = self.changed_at[self.n_changed]
            self.residual[at], self.is_changed[at] = self.changed_from[self.n_changed], False
            if at < self.n_arcs and self.residual[at] == 0:
                self.end[self.tail[at]] -= 1

    def augment(
        self, source: cython.int, wanted: cython.int, amount: cython.longlong
    ) -> cython.longlong:
        """Like `send`, but the last few steps are left for `spend`."""
        sent: cython.longlong = 0
        added: cython.longlong = 1
        while added and sent < amount:
            added = self.search(source, wanted, amount - sent)
            sent += added
            if self.steps > STEPS_AT_ONCE:
                self.spend()
        return sent

    def spend(self) -> None:
        steps, self.steps = self.steps, 0
        self.effort.spend(steps)

    def has_arc(self, x: cython.int, y: cython.int) -> cython.bint:
        slot: cython.longlong = self.start[x]
        while slot < self.end[x] and self.head[slot] != y:
            slot += 1
        self.steps += slot - self.start[x]
        return slot < self.end[x]

    def make_dead_end(self, node: cython.int, way_out: cython.longlong) -> None:
        """For good, let one unit end at a node, and close the arc that leaves it.

        The network must be clear, and that arc must be the node's only one.
        """
        self.residual[self.n_arcs + node], self.residual[way_out] = 1, 0
        self.end[node] = self.start[node]

    def search(
        self, source: cython.int, wanted: cython.int, missing: cython.longlong
    ) -> cython.longlong:
        """Search once, and return the flow that was added."""
        added: cython.longlong = 0
        done: cython.int = 0
        i: cython.int
        slot: cython.longlong
        for i in range(self.queued):
            self.branch[self.queue[i]], self.is_spent[self.queue[i]] = -1, False
        self.queue[0], self.queued, self.branch[source] = source, 1, source
        while done < self.queued and added < missing:
            x: cython.int = self.queue[done]
            done += 1
            for slot in range(self.start[x], self.end[x]):
                if self.is_spent[self.branch[x]] or added == missing:
                    break
                self.steps += 1
                y: cython.int = self.head[slot]
                if self.branch[y] >= 0 or not self.residual[self.arc[slot]]:
                    continue
                self.entry[y] = self.arc[slot]
                if self.label[y] == wanted and self.residual[self.n_arcs + y]:
                    added += self.push(source, y, missing - added)
                    self.is_spent[self.branch[x]] = x != source
                else:
                    self.branch[y] = y if x == source else self.branch[x]
                    self.queue[self.queued] = y
                    self.queued += 1
        return added

    def push(self, source: cython.int, sink: cython.int, most: cython.longlong) -> cython.longlong:
        """Send all that fits along the search's path to a node, and return the amount."""
        amount: cython.longlong = min(most, self.residual[self.n_arcs + sink])
        x: cython.int = sink
        while x != source:
            amount = min(amount, self.residual[self.entry[x]])
            x = self.tail[self.entry[x]]
        self.add(self.n_arcs + sink, -amount)
        x = sink
        while x != source:
            self.add(self.entry[x], -amount)
            self.add(self.entry[x] ^ 1, amount)
            x = self.tail[self.entry[x]]
        return amount

    def add(self, at: cython.longlong, amount: cython.longlong) -> None:
        if not self.is_changed[at]:
            self.is_changed[at] = True
            self.changed_at[self.n_changed] = at
            self.changed_from[self.n_changed] = self.residual[at]
            self.n_changed += 1
            if at < self.n_arcs and self.residual[at] == 0:
                self.enlist(at)
        self.residual[at] += amount

    def enlist(self, arc: cython.longlong) -> None:
        slot: cython.longlong = self.end[self.tail[arc]]
        self.arc[slot], self.head[slot] = arc, self.tail[arc ^ 1]
        self.end[self.tail[arc]] = slot + 1
