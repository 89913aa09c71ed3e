# cython: auto_pickle=False
"""Preißer and Schmidt's sweep: disjoint paths read off the forests, from right to left.

Vertices are positions in the ordering. Paths A_i grow from s and paths B_i from t, each along
forest i, until those of one index meet. The step at an active vertex is the paper's MatchingEnds
when it may carry one path, and generalises it to any capacity. Indices count from 0.

A step costs the highest unfinished index, which the active vertex's left-degree bounds (roots
aside), so a query is linear in the edges of the first k trees. C types are in sweep.pxd.
"""

from typing import Any

import cython
import numpy as np

from maodb.native.containers import PathBuffer, Vector
from maodb.native.memory import ints, longs, view

LOW_HALF = cython.declare(cython.longlong, 2**32 - 1)
A = cython.declare(cython.int, 0)
B = cython.declare(cython.int, 1)
NONE = cython.declare(cython.int, -1)


class Sweep:
    """Path i of a side is at offset `side * k + i` in `end`, `sec` and `body`.

    `end` is its last vertex, or NONE once it is finished. `sec` is where the left neighbours of
    its second last vertex begin. `body` is the rest: a link of `links`, two items that hold a step
    and the link before it. The extra vertices of a fan or link have their left neighbours in
    `extra`, reached by a negative `sec`.
    """

    def __init__(
        self, order: Any, position: Any, left_start: Any, left: Any, capacities: Any
    ) -> None:
        """`capacities` is by position, or None when each vertex carries one path."""
        self.order = view(order)
        self.position = view(position)
        self.left_start = view(left_start)
        self.left_steps = view(left)
        self.has_capacities = capacities is not None
        if self.has_capacities:
            self.capacity = view(capacities)
        self.lower = ints(len(order))
        most: cython.int = 0
        v: cython.int
        before: cython.int
        for v in range(len(self.order)):
            before = v - 1
            while before != NONE and self.left_degree(before) >= self.left_degree(v):
                before = self.lower[before]
            self.lower[v] = before  # the nearest earlier vertex of lower left-degree: a root
            most = max(most, self.left_degree(v))
        self.end = ints(2 * most)
        self.sec = ints(2 * most)
        self.body = longs(2 * most)
        self.extra = longs(2 * most)
        self.ending = ints(2 * most)
        self.union = ints(most)
        self.links = Vector()
        self.k = self.unfinished = 0

    def guaranteed(self, sources: Any, targets: Any) -> Any:
        """For pairs of distinct vertices, the least left-degree after one up to the other."""
        source: cython.const[cython.int][::1] = view(sources)
        target: cython.const[cython.int][::1] = view(targets)
        result = np.empty(len(source), np.int32)
        least: cython.int[::1] = view(result)
        q: cython.Py_ssize_t
        for q in range(len(source)):
            least[q] = self.guarantee(source[q], target[q])
        return result

    def guarantee(self, source: cython.int, target: cython.int) -> cython.int:
        s: cython.int = max(self.position[source], self.position[target])
        t: cython.int = min(self.position[source], self.position[target])
        while self.lower[s] > t:
            s = self.lower[s]
        return self.left_degree(s)

    def answer_pair(
        self,
        routes: PathBuffer,
        query: cython.Py_ssize_t,
        source: cython.int,
        target: cython.int,
        k: cython.int,
    ) -> None:
        """`k` paths between two vertices, which must be guaranteed."""
        first: cython.int = self.position[source]
        second: cython.int = self.position[target]
        self.begin(k)
        self.start_at(A, max(first, second))
        self.matching_ends(min(first, second))
        self.write_paths(routes, query, A if first > second else B)

    def answer_fan(self, routes: PathBuffer, source: int, targets: list[int]) -> None:
        """One path to each target. Terminals are positions, ascending, that meet the theorem."""
        self.begin(len(targets))
        self.start_at_set(A, targets)
        self.matching_ends(source)
        self.write_paths(routes, 0, B)

    def answer_link(self, routes: PathBuffer, sources: list[int], targets: list[int]) -> None:
        self.begin(len(sources))
        self.start_at_set(A, sources)
        self.start_at_set(B, targets)
        self.process_above(NONE)
        self.write_paths(routes, 0, A)

    def answer_loose_ends(self, routes: PathBuffer, source: int, k: int) -> None:
        """LooseEnds is MatchingEnds without the paths B: each A_i runs to the root of its tree."""
        i: cython.int
        self.begin(k)
        self.start_at(A, source)
        self.process_above(NONE)
        routes.begin(0)
        for i in range(k):
            routes.steps.reserve(self.links.size)
            self.write_from_start(routes.steps, self.body[i])
            routes.end_path()

    def left_degree(self, v: cython.int) -> cython.int:
        return self.left_start[v + 1] - self.left_start[v]

    def left(self, sec: cython.int, i: cython.int) -> cython.longlong:
        """The step to the i-th left neighbour."""
        return self.left_steps[sec + i] if sec >= 0 else self.extra[2 * self.k + sec + i]

    def link(self, step: cython.longlong, before: cython.longlong) -> cython.longlong:
        new: cython.Py_ssize_t = self.links.size
        self.links.items[new] = step
        self.links.items[new + 1] = before
        self.links.size = new + 2
        return new

    def set_path(
        self, side: cython.int, i: cython.int, body: cython.longlong, sec: cython.int
    ) -> cython.void:
        self.body[side * self.k + i] = body
        self.sec[side * self.k + i] = sec
        self.end[side * self.k + i] = self.left(sec, i) & LOW_HALF

    def begin(self, k: cython.int) -> None:
        i: cython.int
        self.k = self.unfinished = k
        self.links.size = 0
        self.links.reserve(2)
        for i in range(2 * k):
            self.end[i] = NONE

    def start_at(self, side: cython.int, s: cython.int) -> None:
        body: cython.longlong = self.link(s, NONE)
        i: cython.int
        for i in range(self.k):
            self.set_path(side, i, body, self.left_start[s])

    def start_at_set(self, side: cython.int, members: Any) -> None:
        i: cython.int
        for i in range(self.k):
            self.extra[side * self.k + i] = members[i]
            self.set_path(side, i, NONE, (side - 2) * self.k)

    def matching_ends(self, t: cython.int) -> None:
        i: cython.int
        self.process_above(t)
        self.links.reserve(2 * self.k + 2)
        body: cython.longlong = self.link(t, NONE)
        for i in range(self.k):
            if self.end[i] == t:
                self.body[i] = self.link(self.left(self.sec[i], i), self.body[i])
                self.body[self.k + i] = body
                self.end[i] = NONE
            else:
                self.set_path(B, i, body, self.left_start[t])
        self.process_above(NONE)

    def process_above(self, floor: cython.int) -> None:
        """Process the largest active vertex for as long as it lies above `floor`."""
        v: cython.int
        i: cython.int
        while True:
            while self.unfinished > 0 and self.end[self.unfinished - 1] == NONE:
                self.unfinished -= 1
            v = NONE
            for i in range(self.unfinished):
                v = max(v, self.end[i], self.end[self.k + i])
            if v <= floor:
                return
            if self.links.size + 4 * self.k > len(self.links.items):
                self.links.reserve(4 * self.k)
            self.process(v)

    def process(self, v: cython.int) -> cython.void:
        """`ending` lists each side's indices that end at v, and `union` those of both."""
        k: cython.int = self.k
        in_a: cython.int = 0
        in_b: cython.int = 0
        in_union: cython.int = 0
        i: cython.int
        for i in range(self.unfinished):
            if self.end[i] == v or self.end[k + i] == v:
                self.union[in_union] = self.ending[in_a] = self.ending[k + in_b] = i
                in_union += 1
                in_a += self.end[i] == v
                in_b += self.end[k + i] == v
        room: cython.int = self.capacity[v] if self.has_capacities else 1
        meeting: cython.int = min(in_a, in_b, room)
        if in_a:
            self.downshift(A, v, in_a, in_union, min(in_a, room), meeting)
        if in_b:
            self.downshift(B, v, in_b, in_union, min(in_b, room), meeting)

    def downshift(
        self,
        side: cython.int,
        v: cython.int,
        in_side: cython.int,
        in_union: cython.int,
        staying: cython.int,
        meeting: cython.int,
    ) -> cython.void:
        """The lowest paths at v stay and take the union's highest indices; the rest move down."""
        base: cython.int = side * self.k
        high: cython.int = in_union - staying
        first_link: cython.longlong = self.links.size
        seen: cython.int = 0
        moved: cython.int = 0
        moves: cython.bint
        rank: cython.int
        i: cython.int
        for rank in range(staying):
            i = self.ending[base + rank]
            self.link(self.left(self.sec[base + i], i), self.body[base + i])
        for rank in range(in_union if high else 0):  # replace ends
            i = self.union[rank]
            if seen < in_side and self.ending[base + seen] == i:
                seen += 1
                moves = seen > staying
            else:
                moves = rank >= high
            if moves:
                lower_index: cython.int = self.ending[base + moved]
                self.set_path(side, lower_index, self.body[base + i], self.sec[base + i])
                moved += 1
        for rank in range(staying):
            i = self.union[high + rank]
            if rank >= staying - meeting or i >= self.left_degree(v):  # met, or at the root
                self.body[base + i] = first_link + 2 * rank
                self.end[base + i] = NONE
            else:
                self.set_path(side, i, first_link + 2 * rank, self.left_start[v])

    def write_paths(self, routes: PathBuffer, query: cython.Py_ssize_t, first: cython.int) -> None:
        """Join each A_i to its B_i, beginning with the side `first`."""
        steps: Vector = routes.steps
        i: cython.int
        back: cython.longlong
        edge: cython.longlong
        routes.begin(query)
        steps.reserve(self.links.size // 2 + 2 * self.k)
        for i in range(self.k):
            if self.has_capacities:
                self.meet_at_first_common_vertex(i)
            self.write_from_start(steps, self.body[first * self.k + i])
            back = self.body[(1 - first) * self.k + i]
            while self.links.items[back + 1] != NONE:
                edge = self.links.items[back] & ~LOW_HALF
                back = self.links.items[back + 1]
                steps.items[steps.size] = edge | self.order[self.links.items[back] & LOW_HALF]
                steps.size += 1
            routes.end_path()

    def write_from_start(self, steps: Vector, body: cython.longlong) -> cython.void:
        first: cython.Py_ssize_t = steps.size
        last: cython.Py_ssize_t = first
        step: cython.longlong
        while body != NONE:
            step = self.links.items[body]
            steps.items[last] = step & ~LOW_HALF | self.order[step & LOW_HALF]
            last += 1
            body = self.links.items[body + 1]
        steps.size = last
        while first < last - 1:
            last -= 1
            steps.items[first], steps.items[last] = steps.items[last], steps.items[first]
            first += 1

    def meet_at_first_common_vertex(self, i: cython.int) -> cython.void:
        """A vertex that carries several paths may lie on both A_i and B_i."""
        a: cython.longlong = self.body[i]
        b: cython.longlong = self.body[self.k + i]
        gap: cython.longlong
        while a != NONE and b != NONE:
            gap = (self.links.items[a] & LOW_HALF) - (self.links.items[b] & LOW_HALF)
            if gap == 0:
                self.body[i] = a
                self.body[self.k + i] = b
            if gap <= 0:
                a = self.links.items[a + 1]
            if gap >= 0:
                b = self.links.items[b + 1]
