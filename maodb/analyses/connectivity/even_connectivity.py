"""Even's test, which shows that no cut has fewer than k vertices or finds one that has.

Take the vertices in any order. The first k must be pairwise adjacent or joined by k paths, and
each later one needs a fan of k paths to earlier ones. A failure gives a smaller cut, and what
passed for the larger k still stands. C types are in even_test.pxd.
"""

from typing import Any

import cython
import numpy as np

from maodb.native.containers import PathBuffer, Vector
from maodb.native.flow import Flow
from maodb.native.memory import check_signals, ints, view

NONE = cython.declare(cython.int, -1)
LOW_HALF = cython.declare(cython.longlong, 2**32 - 1)
SLOTS_PER_PAUSE = cython.declare(cython.longlong, 1 << 20)
ENTRIES_PER_CHUNK = cython.declare(cython.int, 1 << 20)


@cython.ccall
def shuffle(items: cython.int[::1]) -> None:
    """Shuffle in place, always the same way.

    In such an order a search from the i-th of n vertices meets an earlier one after about n / i
    vertices, whatever the graph, so all searches together visit about n log n.
    """
    state: cython.longlong = 1
    i: cython.int
    for i in range(1, len(items)):
        state = state * 48271 % 2147483647
        other: cython.int = state * (i + 1) >> 31
        items[i], items[other] = items[other], items[i]


class EvenTest:
    """Tests one range of the vertices at a time, so graphs side by side share its arrays.

    For a directed graph, `adjacency` lists the arcs that leave each vertex and `behind` those that
    enter it. That is half of the test. The other half swaps the two, and has the same order.
    """

    def __init__(self, adjacency: Any, behind: Any = None) -> None:
        self.adjacency = adjacency
        self.is_directed = behind is not None
        self.start = view(adjacency[0])
        self.neighbour = view(adjacency[1])
        self.start_behind = view(behind[0]) if self.is_directed else self.start
        self.neighbour_behind = view(behind[1]) if self.is_directed else self.neighbour
        n: cython.Py_ssize_t = len(self.start) - 1
        scratch: cython.int[::1] = ints(4 * n)
        self.order = scratch[:n]
        self.position = scratch[n : 2 * n]
        self.next_to = scratch[2 * n : 3 * n]  # 1 + the last pair's target that it has an arc to
        self.taken_in = scratch[3 * n :]  # the last turn in which a short path used the vertex
        self.turn = self.slots_read = 0
        self.flow: Flow = None  # type: ignore[assignment]  # made on first use, like `routes`
        self.routes: PathBuffer = None  # type: ignore[assignment]
        self.proof: Vector = None  # type: ignore[assignment]  # the paths that are not in `chunks`

    def certificate(self, k: cython.int) -> Any:
        """Return the order and every path, for a k that is the connectivity."""
        self.chunks: list[Any] = []
        self.proof = Vector()
        self.lower(0, len(self.order), k, 0)
        self.close_chunk()
        return np.concatenate([np.asarray(self.order), *self.chunks])

    def lower(
        self, first: cython.int, last: cython.int, k: cython.int, floor: cython.int
    ) -> cython.int:
        """Return the size of the least cut, known to be at least `floor`, or k if that is less.

        The graph has the vertices from `first` up to `last`, and each has k neighbours or more.
        """
        position: cython.int
        self.first, self.last, self.k = first, last, k
        self.has_fanned = False
        self.choose_order()
        for position in range(first + 1, last):
            if self.k <= floor:
                break
            if position - first < self.k:
                self.test_pairs(self.order[position])
            else:
                self.test(self.order[position], NONE)
        return self.k

    def mark_cut(self, in_cut: cython.uchar[::1]) -> None:
        """Mark the cut that lowered k."""
        i: cython.Py_ssize_t
        for i in range(self.routes.cuts.size):
            in_cut[self.routes.cuts.items[i]] = True

    def choose_order(self) -> None:
        """The first vertex and neighbours of it lead, so that their pairs are close together."""
        leaders_end: cython.int = self.first + (1 if self.is_directed else self.k)
        placed: cython.int = self.first + 1
        slot: cython.int = self.start[self.first]
        x: cython.int
        self.order[self.first] = self.first
        self.position[self.first] = NONE
        while placed < leaders_end:
            x = self.neighbour[slot]
            slot += 1
            if self.position[x] != NONE:
                self.position[x] = NONE
                self.order[placed] = x
                placed += 1
        for x in range(self.first, self.last):
            if self.position[x] != NONE:
                self.order[placed] = x
                placed += 1
        shuffle(self.order[leaders_end : self.last])
        for placed in range(self.first, self.last):
            self.position[self.order[placed]] = placed

    def test_pairs(self, target: cython.int) -> None:
        slot: cython.int
        earlier: cython.int
        for slot in range(self.start_behind[target], self.start_behind[target + 1]):
            self.next_to[self.neighbour_behind[slot]] = target + 1
        for earlier in range(self.first, self.position[target]):
            if self.next_to[self.order[earlier]] != target + 1:
                self.test(self.order[earlier], target)

    def test(self, source: cython.int, target: cython.int) -> None:
        """Look for k paths to the target or, if that is NONE, for a fan."""
        written: cython.Py_ssize_t = 0 if self.proof is None else self.proof.size
        if not self.has_short_paths(source, target):
            self.augment(source, target)
            if self.flow.value < self.k:
                self.k = self.flow.value
                self.routes.cuts.size = 0
                self.flow.write_cut(self.routes, 0)
            elif self.proof is not None:
                self.proof.size = written
                self.write_flow()
        if self.proof is not None and self.proof.size > ENTRIES_PER_CHUNK:
            self.close_chunk()
        if self.slots_read > SLOTS_PER_PAUSE:
            self.slots_read = 0
            check_signals()

    def has_short_paths(self, source: cython.int, target: cython.int) -> cython.bint:
        """Greedily take ends that are one step away, then two. That settles most tests."""
        first: cython.int = self.start[source]
        degree: cython.int = self.start[source + 1] - first
        missing: cython.int = self.k
        i: cython.int
        self.turn += 1
        self.slots_read += degree
        for i in range(degree):
            end: cython.int = self.neighbour[first + i]
            if self.is_free_end(end, source, target):
                self.take_path(source, end, end, target)
                missing -= 1
                if missing == 0:
                    return True
        for i in range(degree):
            middle: cython.int = self.neighbour[first + i]
            if self.taken_in[middle] == self.turn:
                continue
            end = self.free_end_beside(middle, i, source, target)
            if end != NONE:
                self.take_path(source, middle, end, target)
                missing -= 1
                if missing == 0:
                    return True
        return False

    def is_free_end(self, x: cython.int, source: cython.int, target: cython.int) -> cython.bint:
        """An end is an earlier vertex in a fan, and a neighbour of the target in a pair."""
        if target == NONE:
            return self.position[x] < self.position[source] and self.taken_in[x] != self.turn
        return (self.next_to[x] == target + 1) & (self.taken_in[x] != self.turn)

    def free_end_beside(
        self, middle: cython.int, offset: cython.int, source: cython.int, target: cython.int
    ) -> cython.int:
        """Each middle starts at another offset, or all would wade through the same taken ends."""
        first: cython.int = self.start[middle]
        degree: cython.int = self.start[middle + 1] - first
        i: cython.int = offset if offset < degree else 0
        _: cython.int
        self.slots_read += degree
        for _ in range(degree):
            if self.is_free_end(self.neighbour[first + i], source, target):
                return self.neighbour[first + i]
            i = i + 1 if i + 1 < degree else 0
        return NONE

    def take_path(
        self, source: cython.int, middle: cython.int, end: cython.int, target: cython.int
    ) -> None:
        self.taken_in[middle] = self.taken_in[end] = self.turn
        if self.proof is not None:
            self.proof.push(source)
            if middle != end:
                self.proof.push(middle)
            self.proof.push(end)
            if target != NONE:
                self.proof.push(target)
            self.proof.push(NONE)

    def augment(self, source: cython.int, target: cython.int) -> None:
        if self.flow is None:
            arcs = self.adjacency[2]
            m = int(arcs.max()) // 2 + 1 if self.is_directed else len(arcs) // 2
            self.flow = Flow(self.adjacency, m)
            self.routes = PathBuffer(1)
        flow: Flow = self.flow
        flow.clear_flow()
        flow.drop_terminals(0)
        if not self.has_fanned:  # pairs come first; after them the targets only grow
            flow.drop_terminals(1)
        self.has_fanned = target == NONE
        flow.one_sided = self.has_fanned or self.is_directed
        if target != NONE:
            flow.add_terminal(1, target, True)
        while target == NONE and self.first + flow.targets.size < self.position[source]:
            flow.add_terminal(1, self.order[self.first + flow.targets.size], False)
        flow.add_terminal(0, source, True)
        flow.augment(self.k)

    def write_flow(self) -> None:
        routes: PathBuffer = self.routes
        routes.steps.size, routes.path_bounds.size = 0, 1
        self.flow.write_paths(routes)
        path: cython.int
        step: cython.longlong
        for path in range(self.k):
            for step in range(routes.path_bounds.items[path], routes.path_bounds.items[path + 1]):
                self.proof.push(routes.steps.items[step] & LOW_HALF)
            self.proof.push(NONE)

    def close_chunk(self) -> None:
        self.chunks.append(self.proof.to_array().astype(np.int32))
        self.proof.size = 0
