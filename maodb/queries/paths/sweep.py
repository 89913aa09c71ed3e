# cython: auto_pickle=False
"""LooseEnds and MatchingEnds: disjoint paths read off the forests of a maximal adjacency ordering.

The method is Preißer and Schmidt's, "Computing Vertex-Disjoint Paths Using MAOs"
(doi:10.1007/s00453-019-00608-2). Its results are numbered here as in the authors' manuscript.

A vertex is its position in the ordering, and its i-th left neighbour is its parent in forest i.
Each tree covers an interval of positions, with its root first (Lemma 1), so the left-degrees alone
say which trees two vertices share. The end of an unfinished path is called active. Both algorithms
sweep from right to left, and always process the rightmost active vertex.

LooseEnds (Algorithm 1, Lemma 3) grows k paths A_i from s, path i along forest i, down to the roots
of s's first k trees. Where several end at one vertex, the one of the lowest index stays and takes
the highest of their indices. Each of the others steps back and leaves its second last vertex along
a lower forest, which leads further left (Corollary 2).

MatchingEnds (Algorithm 2, Lemma 5) also grows paths B_i from a vertex t of s's k-th tree, and
renumbers both sides so that only paths of one index meet. That gives k disjoint paths from s to t
(Theorem 4). Fans and links start from an added vertex that is joined to a set (Theorem 8).

The paper's vertices carry one path each. Here as many stay at a vertex as its capacity allows, so
that one sweep also finds edge-disjoint and mixed paths. Indices count from 0.

Processing a vertex costs the highest unfinished index, which its left-degree bounds unless it is a
root, so a query is linear in the edges of the first k trees. C types are in sweep.pxd.
"""

from collections.abc import Sequence

import cython
import numpy as np

from maodb.arrays import Ints, Longs
from maodb.native.containers import PathBuffer, Vector
from maodb.native.memory import ints, longs, view

if not cython.compiled:
    from maodb.native.memory import NONE
    from maodb.packed_ids import high, low, pack

A = cython.declare(cython.int, 0)
B = cython.declare(cython.int, 1)


class Sweep:
    """Path i of a side is at offset `side * k + i` in `end`, `sec` and `body`.

    end: the path's last vertex, or NONE once it is finished.
    sec: where the left neighbours of its second last vertex begin in `left_steps`. For the added
        vertex of a fan or link it is negative, and counts from the end of `extra`.
    body: the path without its end, as its last link.
    links: two items for each link, which are a step and the link before it.
    lower: for each vertex, the nearest earlier one of lower left-degree, which is a root.
    ending, union: the indices of the paths that end at the vertex in hand, by side and together.
    """

    def __init__(
        self, order: Ints, position: Ints, left_start: Ints, left: Longs, capacities: Ints | None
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
            self.lower[v] = before
            most = max(most, self.left_degree(v))
        self.end = ints(2 * most)
        self.sec = ints(2 * most)
        self.body = longs(2 * most)
        self.extra = longs(2 * most)
        self.ending = ints(2 * most)
        self.union = ints(most)
        self.links = Vector()
        self.k = self.unfinished = 0

    def guaranteed(self, sources: Ints, targets: Ints) -> Ints:
        source: cython.const[cython.int][::1] = view(sources)
        target: cython.const[cython.int][::1] = view(targets)
        result = np.empty(len(source), np.int32)
        least: cython.int[::1] = view(result)
        q: cython.Py_ssize_t
        for q in range(len(source)):
            least[q] = self.guarantee(source[q], target[q])
        return result

    def guarantee(self, source: cython.int, target: cython.int) -> cython.int:
        """How many trees two vertices share: the least left-degree after one up to the other."""
        s: cython.int = max(self.position[source], self.position[target])
        t: cython.int = min(self.position[source], self.position[target])
        while self.lower[s] > t:
            s = self.lower[s]
        return self.left_degree(s)

    def answer_pair(
        self,
        out: PathBuffer,
        query: cython.Py_ssize_t,
        source: cython.int,
        target: cython.int,
        k: cython.int,
    ) -> None:
        """Write `k` paths between two vertices, which must be guaranteed."""
        first: cython.int = self.position[source]
        second: cython.int = self.position[target]
        self.begin(k)
        self.start_at(A, max(first, second))
        self.matching_ends(min(first, second))
        self.write_paths(out, query, A if first > second else B)

    def answer_fan(self, out: PathBuffer, source: int, targets: list[int]) -> None:
        """Write a path to each target. Terminals are positions, ascending, that fit Theorem 8."""
        self.begin(len(targets))
        self.start_at_set(A, targets)
        self.matching_ends(source)
        self.write_paths(out, 0, B)

    def answer_link(self, out: PathBuffer, sources: list[int], targets: list[int]) -> None:
        """Likewise for two sets of one size."""
        self.begin(len(sources))
        self.start_at_set(A, sources)
        self.start_at_set(B, targets)
        self.process_above(NONE)
        self.write_paths(out, 0, A)

    def loose_ends(self, out: PathBuffer, s: int, k: int) -> None:
        """LooseEnds: write a path from the position s to the root of each of its first k trees."""
        i: cython.int
        self.begin(k)
        self.start_at(A, s)
        self.process_above(NONE)
        out.begin(0)
        for i in range(k):
            out.steps.reserve(self.links.size)
            self.write_from_start(out.steps, self.body[i])
            out.end_path()

    def matching_ends(self, t: cython.int) -> None:
        """MatchingEnds, once the paths A have begun. Until they reach t it is LooseEnds."""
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
    ) -> None:
        self.body[side * self.k + i] = body
        self.sec[side * self.k + i] = sec
        self.end[side * self.k + i] = low(self.left(sec, i))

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

    def start_at_set(self, side: cython.int, members: Sequence[int]) -> None:
        i: cython.int
        for i in range(self.k):
            self.extra[side * self.k + i] = members[i]
            self.set_path(side, i, NONE, (side - 2) * self.k)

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
                break
            if self.links.size + 4 * self.k > len(self.links.items):
                self.links.reserve(4 * self.k)
            self.process(v)

    def process(self, v: cython.int) -> None:
        """Let as many paths of each side stay at v as it may carry, and move the others on."""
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
        capacity: cython.int = self.capacity[v] if self.has_capacities else 1
        meeting: cython.int = min(in_a, in_b, capacity)
        if in_a:
            self.downshift(A, v, in_a, in_union, min(in_a, capacity), meeting)
        if in_b:
            self.downshift(B, v, in_b, in_union, min(in_b, capacity), meeting)

    def downshift(
        self,
        side: cython.int,
        v: cython.int,
        in_side: cython.int,
        in_union: cython.int,
        staying: cython.int,
        meeting: cython.int,
    ) -> None:
        """The paper's replacing of ends and cyclic downshift, for one side.

        The lowest paths at v stay, and take the union's highest indices. The rest step back and
        move down to the indices that became free. Of those that stay, `meeting` are finished.
        """
        base: cython.int = side * self.k
        first_taken: cython.int = in_union - staying
        first_link: cython.longlong = self.links.size
        seen: cython.int = 0
        moved: cython.int = 0
        moves: cython.bint
        rank: cython.int
        i: cython.int
        for rank in range(staying):
            i = self.ending[base + rank]
            self.link(self.left(self.sec[base + i], i), self.body[base + i])
        for rank in range(in_union if first_taken else 0):
            i = self.union[rank]
            if seen < in_side and self.ending[base + seen] == i:
                seen += 1
                moves = seen > staying
            else:
                moves = rank >= first_taken
            if moves:
                lower_index: cython.int = self.ending[base + moved]
                self.set_path(side, lower_index, self.body[base + i], self.sec[base + i])
                moved += 1
        for rank in range(staying):
            i = self.union[first_taken + rank]
            if rank >= staying - meeting or i >= self.left_degree(v):  # met, or at the root
                self.body[base + i] = first_link + 2 * rank
                self.end[base + i] = NONE
            else:
                self.set_path(side, i, first_link + 2 * rank, self.left_start[v])

    def write_paths(self, out: PathBuffer, query: cython.Py_ssize_t, first: cython.int) -> None:
        """Join each A_i to its B_i, beginning with the side `first`."""
        i: cython.int
        out.begin(query)
        out.steps.reserve(self.links.size // 2 + 2 * self.k)
        for i in range(self.k):
            if self.has_capacities:
                self.meet_at_first_common_vertex(i)
            self.write_from_start(out.steps, self.body[first * self.k + i])
            self.write_to_start(out.steps, self.body[(1 - first) * self.k + i])
            out.end_path()

    def write_to_start(self, steps: Vector, body: cython.longlong) -> None:
        edge: cython.int
        while self.links.items[body + 1] != NONE:
            edge = high(self.links.items[body])
            body = self.links.items[body + 1]
            steps.items[steps.size] = pack(edge, self.order[low(self.links.items[body])])
            steps.size += 1

    def write_from_start(self, steps: Vector, body: cython.longlong) -> None:
        first: cython.Py_ssize_t = steps.size
        last: cython.Py_ssize_t = first
        step: cython.longlong
        while body != NONE:
            step = self.links.items[body]
            steps.items[last] = pack(high(step), self.order[low(step)])
            last += 1
            body = self.links.items[body + 1]
        steps.size = last
        while first < last - 1:
            last -= 1
            steps.items[first], steps.items[last] = steps.items[last], steps.items[first]
            first += 1

    def meet_at_first_common_vertex(self, i: cython.int) -> None:
        """A vertex that carries several paths may lie on both A_i and B_i: end them there."""
        a: cython.longlong = self.body[i]
        b: cython.longlong = self.body[self.k + i]
        gap: cython.longlong
        while a != NONE and b != NONE:
            gap = low(self.links.items[a]) - low(self.links.items[b])
            if gap == 0:
                self.body[i] = a
                self.body[self.k + i] = b
            if gap <= 0:
                a = self.links.items[a + 1]
            if gap >= 0:
                b = self.links.items[b + 1]
