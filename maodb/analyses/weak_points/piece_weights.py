"""Kernels that weigh the pieces which a failure leaves: of each vertex, and of groups of edges.

A piece is a connected component of what survives. Its weight is its number of vertices, or their
load.
"""

from typing import NamedTuple

import cython
import numpy as np

from maodb.arrays import Ints, Longs
from maodb.native.containers import Vector
from maodb.native.depth_first import Forest
from maodb.native.memory import check_signals, ints, view

# The leader that is reported for the piece which holds the source.
SUPPLIED = -1


class VertexPieces(NamedTuple):
    """Weights at each of some vertices of a forest. The last four are for its failure."""

    own: Longs  # of the vertex itself
    below: Longs  # of its subtree
    whole: Longs  # of its component
    above: Longs  # of the piece that holds its parent
    largest: Longs  # of the heaviest piece
    second: Longs  # of the next heaviest
    squares: Longs  # the sum of the squares of all the pieces' weights


def weigh_pieces(forest: Forest, sums: Longs, positions: Longs, with_squares: bool) -> VertexPieces:
    """Weigh the pieces that the vertex at each of some positions holds together.

    `sums[p]` is the weight of all the positions before p, so a subtree's is a difference. As in
    Hopcroft and Tarjan's search for cut vertices, a child's subtree is a piece if it reaches no
    higher than the vertex, and all the rest of the component is one more. It takes O(n) in all.
    The squares serve to count pairs of vertices. Those of loads could overflow, so are optional.
    """
    size: cython.const[cython.int][::1] = view(forest.size)
    low: cython.const[cython.int][::1] = view(forest.low)
    before: cython.const[cython.longlong][::1] = view(sums)
    position: cython.const[cython.longlong][::1] = view(positions)
    roots = np.flatnonzero(forest.parent < 0)
    by_tree = sums[roots + forest.size[roots]] - sums[roots]
    pieces = VertexPieces._make(np.empty((len(VertexPieces._fields), len(positions)), np.int64))
    pieces.whole[:] = by_tree[roots.searchsorted(positions, "right") - 1]
    own: cython.longlong[::1] = view(pieces.own)
    below: cython.longlong[::1] = view(pieces.below)
    whole: cython.longlong[::1] = view(pieces.whole)
    above: cython.longlong[::1] = view(pieces.above)
    largest: cython.longlong[::1] = view(pieces.largest)
    second: cython.longlong[::1] = view(pieces.second)
    squares: cython.longlong[::1] = view(pieces.squares)
    is_squared: cython.bint = with_squares
    i: cython.Py_ssize_t

    for i in range(len(position)):
        p: cython.longlong = position[i]
        own[i], below[i] = before[p + 1] - before[p], before[p + size[p]] - before[p]
        above[i] = whole[i] - own[i]
        largest[i] = second[i] = squares[i] = 0
        child: cython.longlong = p + 1
        while child < p + size[p]:
            if low[child] >= p:
                weight: cython.longlong = before[child + size[child]] - before[child]
                above[i] -= weight
                add_piece(i, weight, is_squared, largest, second, squares)
            child += size[child]
        add_piece(i, above[i], is_squared, largest, second, squares)
    return pieces


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def add_piece(
    i: cython.Py_ssize_t,
    weight: cython.longlong,
    is_squared: cython.bint,
    largest: cython.longlong[::1],
    second: cython.longlong[::1],
    squares: cython.longlong[::1],
) -> cython.void:
    second[i] = max(second[i], min(weight, largest[i]))
    largest[i] = max(largest[i], weight)
    if is_squared:
        squares[i] += weight * weight


class GroupPieces(NamedTuple):
    """A row for each piece of each component that a group splits, in the order of the groups.

    The i-th of all the groups' members has the ends 2i and 2i + 1.
    """

    group: Longs
    end: Longs  # one that lies in the piece
    vertex: Longs  # the vertex at that end
    size: Longs
    load: Longs
    earliest: Longs  # a matrix: the piece's least vertices, ascending and padded with n
    leaders: Ints  # by end, not by row: what names its piece while its group is out


def group_pieces(
    n: int, u: Ints, v: Ints, members: Ints, bounds: Longs, loads: Longs, source: int, listed: int
) -> GroupPieces:
    """Find the pieces that each group of edges leaves, without a search of the graph for each.

    Group i is the edges `members[bounds[i]:bounds[i + 1]]`. `source` is a vertex or -1, and
    `listed` says how many of each piece's vertices are wanted.

    This is offline dynamic connectivity by divide and conquer. A union-find structure holds the
    graph without the edges of a range of groups. To halve the range, add the edges that only the
    other half lacked, and undo those unions afterwards. With s members in g groups it takes
    O((m + s log g) (log n + listed)) time and O((n + s) (1 + listed) + m) memory.
    """
    search: GroupSearch = GroupSearch(n, u, v, members, bounds, loads, source, listed)
    if len(bounds) > 1:
        search.solve(0, len(bounds) - 1)
    rows = search.rows.to_array().reshape(-1, 5 + listed)
    return GroupPieces._make([*rows[:, :5].T, rows[:, 5:], np.asarray(search.end_leader)])


@cython.final
@cython.cclass
class GroupSearch:
    u: cython.const[cython.int][::1]
    v: cython.const[cython.int][::1]
    member: cython.const[cython.int][::1]
    bound: cython.const[cython.longlong][::1]
    source: cython.int
    lacking: cython.int[::1]  # by edge: how many groups of the current range hold it
    leader: cython.int[::1]  # the union-find forest, by size and without path compression
    size: cython.int[::1]  # by leader
    load: cython.longlong[::1]  # by leader
    absorbed: cython.int[::1]  # by union: the leader that gave way
    unions: cython.int
    listed: cython.int
    earliest: cython.int[::1]  # by union: the `listed` least vertices of the set that it made
    last_union: cython.int[::1]  # by leader: the union that made its set, or -1 for a lone vertex
    union_before: cython.int[::1]  # by union: what `last_union` was, to undo it
    reported_for: cython.int[::1]  # by leader: 1 + the last group for which it has a row
    end_leader: cython.int[::1]
    rows: Vector

    def __init__(
        self,
        n: int,
        u: Ints,
        v: Ints,
        members: Ints,
        bounds: Longs,
        loads: Longs,
        source: int,
        listed: int,
    ) -> None:
        self.u, self.v, self.member, self.bound = view(u), view(v), view(members), view(bounds)
        self.source, self.listed, self.unions = source, listed, 0
        self.lacking = view(np.bincount(members, minlength=len(u)).astype(np.int32))
        self.leader = view(np.arange(n, dtype=np.int32))
        self.size, self.load = view(np.ones(n, np.int32)), view(loads.copy())
        self.absorbed, self.reported_for, self.union_before = ints(n), ints(n), ints(n)
        self.earliest, self.last_union = ints(n * listed), view(np.full(n, -1, np.int32))
        self.end_leader = ints(2 * len(members))
        self.rows = Vector()
        edge: cython.int
        for edge in range(len(self.u)):
            if not self.lacking[edge]:
                self.join(edge)

    @cython.cfunc
    def solve(self, first: cython.int, end: cython.int) -> cython.void:
        """Report the groups from `first` up to `end`, all of whose edges are out at present."""
        middle: cython.int = (first + end) >> 1
        if end - first == 1:
            self.report_group(first)
            return
        if self.bound[end] - self.bound[first] > 0xFFF:
            check_signals()
        self.solve_with(first, middle, self.bound[middle], self.bound[end])
        self.solve_with(middle, end, self.bound[first], self.bound[middle])

    @cython.cfunc
    def solve_with(
        self, first: cython.int, end: cython.int, since: cython.longlong, until: cython.longlong
    ) -> cython.void:
        """Solve a range of groups while the members from `since` up to `until` are back in."""
        unions: cython.int = self.unions
        i: cython.longlong
        for i in range(since, until):
            self.lacking[self.member[i]] -= 1
            if not self.lacking[self.member[i]]:
                self.join(self.member[i])
        self.solve(first, end)
        for i in range(since, until):
            self.lacking[self.member[i]] += 1
        while self.unions > unions:
            self.undo_union()

    @cython.cfunc
    def report_group(self, group: cython.int) -> cython.void:
        supplied: cython.int = self.find(self.source) if self.source >= 0 else -1
        i: cython.longlong
        for i in range(self.bound[group], self.bound[group + 1]):
            edge: cython.int = self.member[i]
            x: cython.int = self.find(self.u[edge])
            y: cython.int = self.find(self.v[edge])
            # -1 is SUPPLIED, which as a Python constant would cost a look-up here.
            self.end_leader[2 * i] = -1 if x == supplied else x
            self.end_leader[2 * i + 1] = -1 if y == supplied else y
            if x != y:
                self.report_piece(group, 2 * i, self.u[edge], x)
                self.report_piece(group, 2 * i + 1, self.v[edge], y)

    @cython.cfunc
    def report_piece(
        self, group: cython.int, end: cython.longlong, vertex: cython.int, leader: cython.int
    ) -> cython.void:
        if self.reported_for[leader] == group + 1:
            return
        self.reported_for[leader] = group + 1
        self.rows.push(group)
        self.rows.push(end)
        self.rows.push(vertex)
        self.rows.push(self.size[leader])
        self.rows.push(self.load[leader])
        rank: cython.int
        for rank in range(self.listed):
            self.rows.push(self.ranked_vertex(leader, rank))

    @cython.cfunc
    @cython.exceptval(check=False)
    def find(self, x: cython.int) -> cython.int:
        while self.leader[x] != x:
            x = self.leader[x]
        return x

    @cython.cfunc
    @cython.exceptval(check=False)
    def join(self, edge: cython.int) -> cython.void:
        x: cython.int = self.find(self.u[edge])
        y: cython.int = self.find(self.v[edge])
        if x == y:
            return
        if self.size[x] > self.size[y]:
            x, y = y, x
        if self.listed:
            self.merge_earliest(x, y)
        self.leader[x] = y
        self.size[y] += self.size[x]
        self.load[y] += self.load[x]
        self.absorbed[self.unions] = x
        self.unions += 1

    @cython.cfunc
    @cython.exceptval(check=False)
    def undo_union(self) -> cython.void:
        self.unions -= 1
        x: cython.int = self.absorbed[self.unions]
        y: cython.int = self.leader[x]
        self.size[y] -= self.size[x]
        self.load[y] -= self.load[x]
        self.leader[x] = x
        if self.listed:
            self.last_union[y] = self.union_before[self.unions]

    @cython.cfunc
    @cython.exceptval(check=False)
    def merge_earliest(self, x: cython.int, y: cython.int) -> cython.void:
        """List the least vertices of the set that y is about to form with x."""
        first: cython.longlong = cython.cast(cython.longlong, self.unions) * self.listed
        from_x: cython.int = 0
        rank: cython.int
        for rank in range(min(self.listed, self.size[x] + self.size[y])):
            of_x: cython.int = self.ranked_vertex(x, from_x)
            of_y: cython.int = self.ranked_vertex(y, rank - from_x)
            self.earliest[first + rank] = min(of_x, of_y)
            from_x += of_x < of_y
        self.union_before[self.unions] = self.last_union[y]
        self.last_union[y] = self.unions

    @cython.cfunc
    @cython.exceptval(check=False)
    def ranked_vertex(self, leader: cython.int, rank: cython.int) -> cython.int:
        """The vertex of a set that has `rank` lesser ones there, or n if the set is too small."""
        union: cython.longlong = self.last_union[leader]
        if rank >= self.size[leader]:
            return len(self.leader)
        return leader if union < 0 else self.earliest[union * self.listed + rank]
