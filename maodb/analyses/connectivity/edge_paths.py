"""Bundles of k edge-disjoint paths, each of which shows that two vertices may be merged.

Paths are written as arcs, each path followed by END, in the graph with the earlier merges made.
A pass takes O(m + k n) time.
"""

import cython
import numpy as np

from maodb.analyses.decomposition.mao import order_vertices
from maodb.arrays import Adjacency, Ints, Longs
from maodb.native.containers import Vector
from maodb.native.memory import check_signals, ints, view

if not cython.compiled:
    from maodb.packed_ids import high, low

END = cython.declare(cython.int, -1)
# Forest paths can be as long as the graph. A merge that needs more than this on average waits.
ARCS_PER_PATH = cython.declare(cython.longlong, 8)


@cython.final
@cython.cclass
class ForestPaths:
    """One pass of merges, with paths read off the forests.

    By Lemma 1 of the MAO paper, a vertex with k left-edges shares a tree of each of the first k
    forests with the vertex before it. Paths in different forests share no edge.

    `heads[e]` is the second end of edge e. Vertices are positions in the ordering here.
    """

    k: cython.int
    position: Ints
    order: cython.int[::1]
    left_start: cython.int[::1]
    left: cython.longlong[::1]
    head: cython.const[cython.int][::1]
    first: cython.int[::1]  # of the run of positions that a position has been merged into
    arcs: Vector
    way_back: Vector  # the second half of a path, reversed

    def __init__(self, adjacency: Adjacency, heads: Ints, k: cython.int) -> None:
        order, self.position, left_start, left = order_vertices(adjacency)
        self.order = view(order)
        self.left_start = view(left_start)
        self.left = view(left)
        self.head = view(heads)
        self.k = k
        self.first = ints(len(order))
        self.arcs = Vector()
        self.way_back = Vector()

    def merge(self) -> tuple[Longs, Ints]:
        """Return the paths, and each vertex's number in the merged graph."""
        groups = np.zeros(len(self.order), np.int32)
        group: cython.int[::1] = view(groups)
        s: cython.int
        for s in range(1, len(group)):
            merged: cython.bint = self.write_bundle(s)
            self.first[s] = self.first[s - 1] if merged else s
            group[s] = group[s - 1] + (not merged)
            if s & 0xFFF == 0:
                check_signals()
        return self.arcs.to_array(), groups[self.position]

    @cython.cfunc
    def write_bundle(self, s: cython.int) -> cython.bint:
        """Write k paths from s to the position before it, if they exist and are short."""
        if self.left_start[s + 1] - self.left_start[s] < self.k:
            return False
        before: cython.longlong = self.arcs.size
        forest: cython.int
        for forest in range(self.k):
            if not self.write_path(s, forest, before + (ARCS_PER_PATH + 1) * self.k):
                self.arcs.size = before
                return False
        return True

    @cython.cfunc
    def write_path(self, s: cython.int, forest: cython.int, limit: cython.longlong) -> cython.bint:
        """Climb from s and from its predecessor, always the later one, until they meet."""
        t: cython.int = self.first[s - 1]
        self.way_back.size = 0
        while s != t:
            if self.arcs.size + self.way_back.size >= limit:
                return False
            child: cython.int = max(s, t)
            to_parent: cython.longlong = self.left[self.left_start[child] + forest]
            edge: cython.int = high(to_parent) - 1
            upward: cython.int = 2 * edge + (self.head[edge] == self.order[child])
            if child == s:
                self.arcs.push(upward)
                s = self.first[low(to_parent)]
            else:
                self.way_back.push(upward ^ 1)
                t = self.first[low(to_parent)]
        i: cython.Py_ssize_t
        for i in range(self.way_back.size - 1, -1, -1):
            self.arcs.push(self.way_back.items[i])
        self.arcs.push(END)
        return True
