"""Augmenting paths by plain breadth-first search, for proving that enough of them exist."""

from typing import Any

import cython
import numpy as np

view: Any = memoryview


@cython.final
@cython.cclass
class Residual:
    """Arc 2e leads from the tail of link e to its head, and arc 2e + 1 back.

    A flow ends at any node whose label is the wanted one. The caller may change `labels`.
    """

    labels = cython.declare(object, visibility="readonly")
    steps = cython.declare(cython.longlong, visibility="readonly")
    label: cython.int[::1]
    start: cython.longlong[::1]
    arc: cython.longlong[::1]  # by slot
    head: cython.int[::1]  # by slot
    tail: cython.int[::1]  # by arc, as are the next two
    room: cython.longlong[::1]
    capacity: cython.longlong[::1]
    used: list[int]
    queue: cython.int[::1]
    queued: cython.int
    entry: cython.longlong[::1]
    branch: cython.int[::1]  # the first node after the source on the way here; -1 if not reached
    is_spent: cython.uchar[::1]  # by branch

    def __init__(self, n: int, tails: Any, heads: Any, forward: Any, backward: Any) -> None:
        tail = np.column_stack([tails, heads]).astype(np.int32).ravel()
        arcs = tail.argsort(kind="stable")
        capacities = np.empty(len(tail), np.int64)
        capacities[0::2], capacities[1::2] = forward, backward
        self.labels = np.arange(n, dtype=np.int32)
        self.label, self.tail, self.head = view(self.labels), view(tail), view(tail[arcs ^ 1])
        self.start = view(np.append(0, np.bincount(tail, minlength=n).cumsum()))
        self.arc = view(arcs)
        self.room, self.capacity = view(capacities.copy()), view(capacities)
        self.queue, self.branch = view(np.zeros(n, np.int32)), view(np.full(n, -1, np.int32))
        self.entry, self.is_spent = view(np.zeros(n, np.int64)), view(np.zeros(n, np.uint8))
        self.used = []
        self.steps = self.queued = 0

    def reached(self) -> Any:
        """The nodes of the last search."""
        return np.array(self.queue[: self.queued])

    def clear(self) -> None:
        arc: cython.longlong
        for arc in self.used:
            self.room[arc], self.room[arc ^ 1] = self.capacity[arc], self.capacity[arc ^ 1]
        self.used.clear()

    def add_paths(self, source: cython.int, wanted: cython.int, missing: cython.longlong) -> int:
        """Search once, taking one path from each branch of the search. Return the flow added."""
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
            for slot in range(self.start[x], self.start[x + 1]):
                if self.is_spent[self.branch[x]] or added >= missing:
                    break
                self.steps += 1
                y: cython.int = self.head[slot]
                if self.branch[y] >= 0 or not self.room[self.arc[slot]]:
                    continue
                self.entry[y] = self.arc[slot]
                if self.label[y] == wanted:
                    added += self.push(source, y)
                    self.is_spent[self.branch[x]] = x != source
                else:
                    self.branch[y] = y if x == source else self.branch[x]
                    self.queue[self.queued] = y
                    self.queued += 1
        return added

    @cython.cfunc
    def push(self, source: cython.int, sink: cython.int) -> cython.longlong:
        amount: cython.longlong = self.room[self.entry[sink]]
        x: cython.int = sink
        while x != source:
            amount = min(amount, self.room[self.entry[x]])
            x = self.tail[self.entry[x]]
        x = sink
        while x != source:
            self.room[self.entry[x]] -= amount
            self.room[self.entry[x] ^ 1] += amount
            self.used.append(self.entry[x])
            x = self.tail[self.entry[x]]
        return amount
