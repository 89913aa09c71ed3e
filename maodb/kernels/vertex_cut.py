"""A minimum vertex cut: by depth-first search below 2, and by Even's test from there.

Even's test shows that no cut has fewer than k vertices. Take the vertices in any order. The
first k must be pairwise adjacent or joined by k paths, and each later one needs a fan of k paths
to earlier ones. A failure gives a smaller cut, and what passed for the larger k still stands.
"""

from typing import Any

import cython
import numpy as np

from maodb.kernels.containers import Routes, Vector
from maodb.kernels.flow import Flow
from maodb.kernels.memory import ints, pause, view

NONE = cython.declare(cython.int, -1)
LOW_HALF = cython.declare(cython.longlong, 2**32 - 1)
SLOTS_PER_PAUSE = cython.declare(cython.longlong, 1 << 20)
ENTRIES_PER_CHUNK = cython.declare(cython.int, 1 << 20)


def cut_below_two(starts: Any, neighbours: Any) -> list[int] | None:
    """Return no vertices if the graph is disconnected, or one that cuts it, or else None."""
    start: cython.const[cython.int][::1] = view(starts)
    neighbour: cython.const[cython.int][::1] = view(neighbours)
    n: cython.Py_ssize_t = len(start) - 1
    scratch: cython.int[::1] = ints(4 * n)
    level: cython.int[::1] = scratch[:n]  # of each vertex in the tree, from 1
    path: cython.int[::1] = scratch[n : 2 * n]  # this and the next two go by depth, from 0
    next_slot: cython.int[::1] = scratch[2 * n : 3 * n]
    highest: cython.int[::1] = scratch[3 * n :]  # the least level that the subtree has an edge to
    depth: cython.int = 0
    reached: cython.int = 1
    cutting: cython.int = NONE
    level[0] = 1
    while True:
        if next_slot[depth] < start[path[depth] + 1]:
            y: cython.int = neighbour[next_slot[depth]]
            next_slot[depth] += 1
            if level[y]:
                highest[depth] = min(highest[depth], level[y])
                continue
            if depth == 0 and reached > 1:
                cutting = 0  # the root has a second child
            depth += 1
            path[depth], next_slot[depth] = y, start[y]
            level[y] = highest[depth] = depth + 1
            reached += 1
            if reached & 0xFFFF == 0:
                pause()
        elif depth > 0:
            if depth > 1 and highest[depth] >= depth:
                cutting = path[depth - 1]
            depth -= 1
            highest[depth] = min(highest[depth], highest[depth + 1])
        elif reached < n:
            return []
        else:
            return None if cutting == NONE else [cutting]


def smallest_neighbourhood(starts: Any, neighbours: Any, min_degree: cython.int) -> list[int]:
    """Return the distinct neighbours of the first vertex that has only `min_degree` of them."""
    start: cython.const[cython.int][::1] = view(starts)
    neighbour: cython.const[cython.int][::1] = view(neighbours)
    seen_from: cython.int[::1] = ints(len(start))
    distinct: cython.int = NONE
    x: cython.int = NONE
    slot: cython.int
    while distinct != min_degree:
        x += 1
        distinct = 0
        for slot in range(start[x], start[x + 1]):
            distinct += seen_from[neighbour[slot]] != x + 1
            seen_from[neighbour[slot]] = x + 1
    return list({neighbour[slot] for slot in range(start[x], start[x + 1])})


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


@cython.final
@cython.cclass
class EvenTest:
    """One run of the test, for a k of at most the minimum degree."""

    adjacency: object
    start: cython.const[cython.int][::1]
    neighbour: cython.const[cython.int][::1]
    k: cython.int
    order: cython.int[::1]
    position: cython.int[::1]
    next_to: cython.int[::1]  # 1 + the last of the first k vertices that has this neighbour
    taken_in: cython.int[::1]  # the last turn in which a short path used the vertex
    turn: cython.int
    slots_read: cython.longlong
    flow: Flow  # made on first use: most small graphs need none
    cut: object
    proof: Vector  # the paths so far, when they are wanted; all but the newest are in `chunks`
    chunks: list[Any]

    def __init__(self, adjacency: Any, k: cython.int) -> None:
        self.adjacency = adjacency
        self.start = view(adjacency[0])
        self.neighbour = view(adjacency[1])
        self.k = k
        n: cython.Py_ssize_t = len(self.start) - 1
        scratch: cython.int[::1] = ints(4 * n)
        self.order = scratch[:n]
        self.position = scratch[n : 2 * n]
        self.next_to = scratch[2 * n : 3 * n]
        self.taken_in = scratch[3 * n :]
        self.turn = self.slots_read = 0
        self.flow = self.proof = self.cut = None  # type: ignore[assignment]
        self.choose_order()

    def smaller_cut(self, floor: cython.int) -> Any:
        """Return a minimum cut if it is below k, or None. It is known to be at least `floor`."""
        self.run(floor)
        return self.cut

    def certificate(self) -> Any:
        """Return the order and every path, for a k that is the connectivity."""
        self.chunks = [np.array(self.order, np.int32)]
        self.proof = Vector()
        self.run(0)
        self.close_chunk()
        return np.concatenate(self.chunks)

    @cython.cfunc
    def choose_order(self) -> cython.void:
        """Vertex 0 and neighbours of it come first, so that their pairs are close together."""
        placed: cython.int = 1
        slot: cython.int = 0
        x: cython.int
        self.position[0] = NONE
        while placed < self.k:
            x = self.neighbour[slot]
            slot += 1
            if self.position[x] != NONE:
                self.position[x] = NONE
                self.order[placed] = x
                placed += 1
        for x in range(len(self.order)):
            if self.position[x] != NONE:
                self.order[placed] = x
                placed += 1
        shuffle(self.order[self.k :])
        for placed in range(len(self.order)):
            self.position[self.order[placed]] = placed

    @cython.cfunc
    def run(self, floor: cython.int) -> cython.void:
        position: cython.int
        for position in range(1, len(self.order)):
            if self.k <= floor:
                break
            if position < self.k:
                self.test_pairs(self.order[position])
            else:
                self.test(self.order[position], NONE)

    @cython.cfunc
    def test_pairs(self, target: cython.int) -> cython.void:
        slot: cython.int
        earlier: cython.int
        for slot in range(self.start[target], self.start[target + 1]):
            self.next_to[self.neighbour[slot]] = target + 1
        for earlier in range(self.position[target]):
            if self.next_to[self.order[earlier]] != target + 1:
                self.test(self.order[earlier], target)

    @cython.cfunc
    def test(self, source: cython.int, target: cython.int) -> cython.void:
        """Look for k paths to the target or, if that is NONE, for a fan."""
        written: cython.Py_ssize_t = 0 if self.proof is None else self.proof.size
        if not self.has_short_paths(source, target):
            self.augment(source, target)
            if self.flow.value < self.k:
                self.take_cut()
            elif self.proof is not None:
                self.proof.size = written
                self.write_flow()
        if self.proof is not None and self.proof.size > ENTRIES_PER_CHUNK:
            self.close_chunk()
        if self.slots_read > SLOTS_PER_PAUSE:
            self.slots_read = 0
            pause()

    @cython.cfunc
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

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def is_free_end(self, x: cython.int, source: cython.int, target: cython.int) -> cython.bint:
        """An end is an earlier vertex in a fan, and a neighbour of the target in a pair."""
        if target == NONE:
            return self.position[x] < self.position[source] and self.taken_in[x] != self.turn
        return (self.next_to[x] == target + 1) & (self.taken_in[x] != self.turn)

    @cython.cfunc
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

    @cython.cfunc
    @cython.inline
    def take_path(
        self, source: cython.int, middle: cython.int, end: cython.int, target: cython.int
    ) -> cython.void:
        self.taken_in[middle] = self.taken_in[end] = self.turn
        if self.proof is not None:
            self.proof.push(source)
            if middle != end:
                self.proof.push(middle)
            self.proof.push(end)
            if target != NONE:
                self.proof.push(target)
            self.proof.push(NONE)

    @cython.cfunc
    def augment(self, source: cython.int, target: cython.int) -> cython.void:
        if self.flow is None:
            self.flow = Flow(self.adjacency, len(self.neighbour) // 2)
        flow: Flow = self.flow
        flow.clear_flow()
        flow.drop_terminals(0)
        if not flow.one_sided:  # pairs come first; after them the targets only grow
            flow.drop_terminals(1)
        flow.one_sided = target == NONE
        if target != NONE:
            flow.add_terminal(1, target, True)
        while target == NONE and flow.targets.size < self.position[source]:
            flow.add_terminal(1, self.order[flow.targets.size], False)
        flow.add_terminal(0, source, True)
        flow.augment(self.k)

    @cython.cfunc
    def take_cut(self) -> cython.void:
        routes: Routes = Routes(1)
        self.flow.write_cut(routes, 0)
        self.cut = routes.cuts.to_array().tolist()
        self.k = self.flow.value

    @cython.cfunc
    def write_flow(self) -> cython.void:
        routes: Routes = Routes(1)
        self.flow.write_paths(routes)
        path: cython.int
        step: cython.longlong
        for path in range(self.k):
            for step in range(routes.path_bounds.items[path], routes.path_bounds.items[path + 1]):
                self.proof.push(routes.steps.items[step] & LOW_HALF)
            self.proof.push(NONE)

    @cython.cfunc
    def close_chunk(self) -> cython.void:
        self.chunks.append(self.proof.to_array().astype(np.int32))
        self.proof.size = 0
