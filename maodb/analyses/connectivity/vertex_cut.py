"""A minimum vertex cut: by depth-first search below 2, and by Even's test from there."""

from typing import Any

import cython
import numpy as np

from maodb.analyses.connectivity.even_connectivity import EvenTest
from maodb.native.memory import check_signals, ints, view

NONE = cython.declare(cython.int, -1)


def vertex_cuts(
    adjacency: Any, vertex_bounds: Any, graphs: Any, is_simple: bool
) -> tuple[Any, Any]:
    """Of some graphs side by side, return the chosen ones' connectivity and marks on their cuts."""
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


def strong_vertex_cut(ahead: Any, behind: Any) -> tuple[int, Any]:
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
    seen_from: cython.int[::1]
    level: cython.int[::1]  # of each vertex in the tree, from 1
    path: cython.int[::1]  # this and the next two go by depth, from 0
    next_slot: cython.int[::1]
    highest: cython.int[::1]  # the least level that the subtree has an edge to

    def __init__(self, adjacency: Any, is_simple: bool) -> None:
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
