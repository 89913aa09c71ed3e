"""A minimum vertex cut: by depth-first search below 2, and by Even's test from there.

Even's test ("An algorithm for determining whether the connectivity of a graph is at least k", 1975)
takes the vertices in any order. The first k must be pairwise adjacent or joined by k paths, and
each later one needs a fan of k paths to earlier ones. A failure gives a smaller cut, and what
passed for the larger k still stands. It takes O((n + k * k) k m) time at worst, but in a shuffled
order most paths are short. C types are in even_connectivity.pxd.
"""

from __future__ import annotations

import cython
import numpy as np

from maodb.arrays import Adjacency, Flags, Ints, Longs
from maodb.native.containers import PathBuffer, SignalCheck, Vector
from maodb.native.flow import Flow
from maodb.native.memory import check_signals, ints, view

if not cython.compiled:
    from maodb.native.memory import NONE
    from maodb.packed_ids import low

# A certificate is narrowed to 32 bits a chunk at a time, which halves the memory that it takes.
ENTRIES_PER_CHUNK = cython.declare(cython.int, 1 << 20)


def vertex_cuts(
    adjacency: Adjacency, vertex_bounds: Longs, graphs: Longs, is_simple: bool
) -> tuple[Longs, Flags]:
    """The connectivity of each of `graphs` in a disjoint union, and marks on its cut's vertices."""
    bounds: cython.const[cython.longlong][::1] = view(vertex_bounds)
    chosen: cython.const[cython.longlong][::1] = view(graphs)
    values = np.zeros(len(bounds) - 1, np.int64)
    value: cython.longlong[::1] = view(values)
    marks = np.zeros(len(adjacency[0]) - 1, np.uint8)
    in_cut: cython.uchar[::1] = view(marks)
    small: SmallCuts = SmallCuts(adjacency, is_simple)
    test: EvenTest = EvenTest(adjacency)
    turn: cython.Py_ssize_t
    for turn in range(len(chosen)):
        i: cython.Py_ssize_t = chosen[turn]
        first: cython.int = bounds[i]
        last: cython.int = bounds[i + 1]
        degree: cython.int = small.least_degree(first, last)
        if degree == 0 or degree == last - first - 1:
            value[i] = degree
        elif small.search(first) == last - first:
            if small.cut_vertex != NONE:
                value[i] = in_cut[small.cut_vertex] = 1
                continue
            value[i] = test.lower(first, last, degree, 2) if degree > 2 else degree
            if value[i] < degree:
                test.mark_cut(in_cut)
            else:
                small.mark_neighbourhood(in_cut)
    return values, marks.view(np.bool_)


def strong_vertex_cut(ahead: Adjacency, behind: Adjacency) -> tuple[int, Flags]:
    """The same for one strongly connected graph, from the arcs that leave and enter each vertex."""
    n: cython.int = len(ahead[0]) - 1
    k: cython.int = n - 1
    marks = np.zeros(n, np.uint8)
    for adjacency in (ahead, behind):
        small: SmallCuts = SmallCuts(adjacency, False)
        degree: cython.int = small.least_degree(0, n)
        if degree < k:
            k, marks = degree, np.zeros(n, np.uint8)
            small.mark_neighbourhood(view(marks))
    test: EvenTest = EvenTest(ahead, behind)
    other: EvenTest = EvenTest(behind, ahead)
    halves_passed: cython.int = 0  # both must pass with one k, which decides where the pairs end
    while halves_passed < 2 and k > 1:
        lowered: cython.int = test.lower(0, n, k, 1)
        halves_passed = halves_passed + 1 if lowered == k else 0
        if lowered < k:
            k, marks = lowered, np.zeros(n, np.uint8)
            test.mark_cut(view(marks))
        test, other = other, test
    return k, marks.view(np.bool_)


@cython.final
@cython.cclass
class SmallCuts:
    """The cuts that need no flow: a single vertex, and the neighbours of one."""

    start: cython.const[cython.int][::1]
    neighbour: cython.const[cython.int][::1]
    is_simple: cython.bint
    lightest: cython.int
    cut_vertex: cython.int
    seen_from: cython.int[::1]  # 1 + the last vertex that counted it as a neighbour
    level: cython.int[::1]  # of each vertex in the tree, from 1
    path: cython.int[::1]  # this and the next two go by depth, from 0
    next_slot: cython.int[::1]
    highest: cython.int[::1]  # the least level that the subtree has an edge to

    def __init__(self, adjacency: Adjacency, is_simple: bool) -> None:
        self.start = view(adjacency[0])
        self.neighbour = view(adjacency[1])
        self.is_simple = is_simple
        n: cython.Py_ssize_t = len(self.start) - 1
        scratch: cython.int[::1] = ints(5 * n)
        self.seen_from = scratch[:n]
        self.level = scratch[n : 2 * n]
        self.path = scratch[2 * n : 3 * n]
        self.next_slot = scratch[3 * n : 4 * n]
        self.highest = scratch[4 * n :]

    @cython.cfunc
    def least_degree(self, first: cython.int, last: cython.int) -> cython.int:
        """In distinct neighbours. `lightest` is the first vertex that has so few."""
        least: cython.int = last - first
        x: cython.int
        slot: cython.int
        for x in range(first, last):
            degree: cython.int = self.start[x + 1] - self.start[x]
            if not self.is_simple:
                for slot in range(self.start[x], self.start[x + 1]):
                    degree -= self.seen_from[self.neighbour[slot]] == x + 1
                    self.seen_from[self.neighbour[slot]] = x + 1
            if degree < least:
                least, self.lightest = degree, x
        return least

    @cython.cfunc
    def mark_neighbourhood(self, in_cut: cython.uchar[::1]) -> cython.void:
        slot: cython.int
        for slot in range(self.start[self.lightest], self.start[self.lightest + 1]):
            in_cut[self.neighbour[slot]] = True

    @cython.cfunc
    def search(self, root: cython.int) -> cython.int:
        """Return the size of the root's component, and set `cut_vertex` to one of it, or NONE."""
        depth: cython.int = 0
        reached: cython.int = 1
        self.cut_vertex = NONE
        self.path[0], self.next_slot[0] = root, self.start[root]
        self.level[root] = 1
        while True:
            if self.next_slot[depth] < self.start[self.path[depth] + 1]:
                y: cython.int = self.neighbour[self.next_slot[depth]]
                self.next_slot[depth] += 1
                if self.level[y]:
                    self.highest[depth] = min(self.highest[depth], self.level[y])
                    continue
                if depth == 0 and reached > 1:
                    self.cut_vertex = root  # it has a second child
                depth += 1
                self.path[depth], self.next_slot[depth] = y, self.start[y]
                self.level[y] = self.highest[depth] = depth + 1
                reached += 1
                if reached & 0xFFFF == 0:
                    check_signals()
            elif depth > 0:
                if depth > 1 and self.highest[depth] >= depth:
                    self.cut_vertex = self.path[depth - 1]
                depth -= 1
                self.highest[depth] = min(self.highest[depth], self.highest[depth + 1])
            else:
                return reached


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

    def __init__(self, adjacency: Adjacency, behind: Adjacency | None = None) -> None:
        self.adjacency = adjacency
        self.is_directed = behind is not None
        self.start = view(adjacency[0])
        self.neighbour = view(adjacency[1])
        self.start_behind = view((behind or adjacency)[0])
        self.neighbour_behind = view((behind or adjacency)[1])
        n: cython.Py_ssize_t = len(self.start) - 1
        scratch: cython.int[::1] = ints(4 * n)
        self.order = scratch[:n]
        self.position = scratch[n : 2 * n]
        self.next_to = scratch[2 * n : 3 * n]  # 1 + the last pair's target that it has an arc to
        self.taken_in = scratch[3 * n :]  # the last turn in which a short path used the vertex
        self.turn, self.signals = 0, SignalCheck()
        self.flow: Flow = None  # type: ignore[assignment]  # made on first use, like `paths`
        self.paths: PathBuffer = None  # type: ignore[assignment]
        self.proof: Vector = None  # type: ignore[assignment]  # the paths that are not in `chunks`

    def certificate(self, k: cython.int) -> Ints:
        """Return the order and every path, for a k that is the connectivity."""
        self.chunks: list[Ints] = []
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
        for i in range(self.paths.cuts.size):
            in_cut[self.paths.cuts.items[i]] = True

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
        """Test one of the first k vertices with each earlier one that has no arc to it."""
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
                self.paths.cuts.size = 0
                self.flow.write_cut(self.paths, 0)
            elif self.proof is not None:
                self.proof.size = written
                self.write_flow()
        if self.proof is not None and self.proof.size > ENTRIES_PER_CHUNK:
            self.close_chunk()

    def has_short_paths(self, source: cython.int, target: cython.int) -> cython.bint:
        """Greedily take ends that are one step away, then two. That settles most tests."""
        first: cython.int = self.start[source]
        degree: cython.int = self.start[source + 1] - first
        missing: cython.int = self.k
        i: cython.int
        self.turn += 1
        self.signals.after(degree)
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
        """A free end next to `middle`. Each reads from another offset, to skip the taken ends."""
        first: cython.int = self.start[middle]
        degree: cython.int = self.start[middle + 1] - first
        i: cython.int = offset if offset < degree else 0
        _: cython.int
        self.signals.after(degree)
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
        """Find the paths by a flow, from nothing, where the greedy ones fell short."""
        if self.flow is None:
            arcs = self.adjacency[2]
            m = int(arcs.max()) // 2 + 1 if self.is_directed else len(arcs) // 2
            self.flow = Flow(self.adjacency, m)
            self.paths = PathBuffer(1)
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
        paths: PathBuffer = self.paths
        paths.steps.size, paths.path_bounds.size = 0, 1
        self.flow.write_paths(paths)
        path: cython.int
        step: cython.longlong
        for path in range(self.k):
            for step in range(paths.path_bounds.items[path], paths.path_bounds.items[path + 1]):
                self.proof.push(low(paths.steps.items[step]))
            self.proof.push(NONE)

    def close_chunk(self) -> None:
        self.chunks.append(self.proof.to_array().astype(np.int32))
        self.proof.size = 0
