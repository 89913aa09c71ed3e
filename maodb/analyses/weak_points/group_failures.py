"""The pieces that each of many groups of edges leaves, without a search of the graph for each.

Disjoint sets hold the graph without the edges of a range of groups. To halve the range, add the
edges that only the other half lacked, and take them back afterwards. With s edges listed in g
groups that is O((m + s log g) log n).
"""

from typing import Any

import cython
import numpy as np

from maodb.native.containers import Vector
from maodb.native.memory import check_signals, ints, view


def group_pieces(n: int, u: Any, v: Any, members: Any, bounds: Any) -> Any:
    """Return a row (group, a vertex, size) for each piece of each component that a group splits.

    Group i is the edges members[bounds[i]:bounds[i + 1]]. Rows are in the order of the groups.
    Vertex 0 stands for its own piece.
    """
    failures: GroupFailures = GroupFailures(n, u, v, members, bounds)
    if len(bounds) > 1:
        failures.solve(0, len(bounds) - 1)
    return failures.rows.to_array().reshape(-1, 3)


@cython.final
@cython.cclass
class GroupFailures:
    u: cython.const[cython.int][::1]
    v: cython.const[cython.int][::1]
    member: cython.const[cython.int][::1]
    bound: cython.const[cython.longlong][::1]
    lacking: cython.int[::1]  # by edge: the groups in the range that hold it
    leader: cython.int[::1]
    size: cython.int[::1]
    absorbed: cython.int[::1]  # the former leaders, in the order in which they gave way
    unions: cython.int
    listed_for: cython.int[::1]
    rows: Vector

    def __init__(self, n: int, u: Any, v: Any, members: Any, bounds: Any) -> None:
        self.u, self.v, self.member, self.bound = view(u), view(v), view(members), view(bounds)
        self.lacking = view(np.bincount(members, minlength=len(u)).astype(np.int32))
        self.leader = view(np.arange(n, dtype=np.int32))
        self.size = view(np.ones(n, np.int32))
        self.absorbed, self.listed_for = ints(n), ints(n)
        self.unions = 0
        self.rows = Vector()
        edge: cython.int
        for edge in range(len(self.u)):
            if not self.lacking[edge]:
                self.join(edge)

    @cython.cfunc
    def solve(self, first: cython.int, end: cython.int) -> cython.void:
        middle: cython.int = (first + end) >> 1
        if end - first == 1:
            self.list_pieces(first)
            return
        if self.bound[end] - self.bound[first] > 0xFFF:
            check_signals()
        self.solve_with(first, middle, self.bound[middle], self.bound[end])
        self.solve_with(middle, end, self.bound[first], self.bound[middle])

    @cython.cfunc
    def solve_with(
        self, first: cython.int, end: cython.int, since: cython.longlong, until: cython.longlong
    ) -> cython.void:
        """Solve a range of groups while the members from `since` to `until` are mended."""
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
            self.unions -= 1
            x: cython.int = self.absorbed[self.unions]
            self.size[self.leader[x]] -= self.size[x]
            self.leader[x] = x

    @cython.cfunc
    def list_pieces(self, group: cython.int) -> cython.void:
        i: cython.longlong
        for i in range(self.bound[group], self.bound[group + 1]):
            x: cython.int = self.find(self.u[self.member[i]])
            y: cython.int = self.find(self.v[self.member[i]])
            if x != y:
                self.list_piece(group, x)
                self.list_piece(group, y)

    @cython.cfunc
    def list_piece(self, group: cython.int, leader: cython.int) -> cython.void:
        if self.listed_for[leader] != group + 1:
            self.listed_for[leader] = group + 1
            self.rows.push(group)
            self.rows.push(leader)
            self.rows.push(self.size[leader])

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
        if x == 0 or (y != 0 and self.size[x] > self.size[y]):
            x, y = y, x
        self.leader[x] = y
        self.size[y] += self.size[x]
        self.absorbed[self.unions] = x
        self.unions += 1
