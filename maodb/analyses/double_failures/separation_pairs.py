"""The pairs of edges and of vertices that split a block, read off one depth-first forest.

There may be quadratically many, so they are counted a run at a time, and only those that could be
among the worst are looked at. Vertices are positions in the forest throughout.
"""

from typing import Any

import cython
import numpy as np

from maodb.analyses.double_failures.top_k import Worst
from maodb.native.depth_first import block_heads, count_pieces
from maodb.native.edge_classes import back_edges, edge_classes, first_exits
from maodb.native.memory import check_signals, ints, longs, view

NONE = cython.declare(cython.int, -1)
VERTEX = cython.declare(cython.longlong, 0)
EDGE = cython.declare(cython.longlong, 1)


def worst_pairs(forest: Any, u: Any, v: Any, top: int) -> tuple[Any, int]:
    """Return the rows (sort, first, second, cut_off, pairs) of the worst, and how many exist."""
    back = back_edges(forest, u, v)
    worst: Worst = Worst(top)
    total = edge_pairs(forest, back, worst)
    vertex_pairs: VertexPairs = VertexPairs(forest, back, worst)
    total += vertex_pairs.run()
    pairs, name, cut_off = worst.to_array().T
    rows = np.column_stack([name >> 60, name >> 30 & 2**30 - 1, name & 2**30 - 1, cut_off, pairs])
    return rows[np.lexsort((name, -pairs))], total


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def name_of(sort: cython.longlong, x: cython.longlong, y: cython.longlong) -> cython.longlong:
    """A graph has fewer than 2**30 edges."""
    return sort << 60 | min(x, y) << 30 | max(x, y)


@cython.cfunc
def edge_pairs(forest: Any, back: Any, worst: Worst) -> cython.longlong:
    """Offer each edge with the earlier ones of its class, from the most even split outwards."""
    classes = edge_classes(forest, back)
    key: cython.longlong[::1] = view(classes.key)
    edge: cython.longlong[::1] = view(classes.edge)
    size: cython.int[::1] = view(forest.size[classes.head] * (classes.tail < classes.head))
    whole: cython.int[::1] = view(forest.whole[classes.head])
    total: cython.longlong = 0
    first: cython.int = 0  # of the class, in which the sizes fall
    even: cython.int = 0  # the first partner with no more than half the vertices in between
    i: cython.int
    j: cython.int
    for j in range(len(key)):
        if j & 0xFFF == 0xFFF:
            check_signals()
        if key[j] != key[first]:
            first = even = j
        total += j - first
        while 2 * (size[even] - size[j]) > whole[j]:
            even += 1
        for i in range(even, j):
            if not offer_edges(worst, edge[i], edge[j], size[i] - size[j], whole[j]):
                break
        for i in range(even - 1, first - 1, -1):
            if not offer_edges(worst, edge[i], edge[j], size[i] - size[j], whole[j]):
                break
    return total


@cython.cfunc
def offer_edges(
    worst: Worst, e: cython.longlong, f: cython.longlong, between: cython.longlong, n: cython.int
) -> cython.bint:
    return worst.offer(between * (n - between), name_of(EDGE, e, f), min(between, n - between))


@cython.final
@cython.cclass
class VertexPairs:
    """Each vertex b against its ancestors a in the same block.

    Without the two, a child of b whose subtree reaches only a is a piece. So is the middle, what
    lies between a and b, if nothing joins it to what lies above a. A stack holds the ancestors for
    which no back edge from the middle does that; the children of b then rule out ranges of it.
    """

    worst: Worst
    total: cython.longlong
    vertex: cython.const[cython.int][::1]
    parent: cython.const[cython.int][::1]
    size: cython.const[cython.int][::1]
    low: cython.const[cython.int][::1]
    whole: cython.const[cython.int][::1]
    head: cython.const[cython.int][::1]
    squares: cython.const[cython.longlong][::1]
    largest: cython.const[cython.int][::1]
    second: cython.const[cython.int][::1]
    above: cython.const[cython.int][::1]
    high: cython.int[::1]  # the deepest vertex above the parent that the subtree reaches
    own_low: cython.int[::1]  # the highest vertex that its own back edges reach
    children: cython.longlong[::1]  # those in their parent's block, by parent and then by low
    child_start: cython.longlong[::1]
    stack: cython.int[::1]  # each a is there as its child towards b
    base: cython.int[::1]  # each vertex's part of the stack is from its base up to its top
    top: cython.int[::1]
    displaced: cython.int[::1]
    leaves: cython.int
    harm: cython.longlong[::1]  # a tree of maxima over the stack: the pairs that a parts alone

    def __init__(self, forest: Any, back: Any, worst: Worst) -> None:
        n = len(forest.parent)
        self.worst, self.total = worst, 0
        self.vertex, self.parent = view(forest.vertex), view(forest.parent)
        self.size, self.low, self.whole = view(forest.size), view(forest.low), view(forest.whole)
        self.head = view(block_heads(forest))
        self.squares, self.largest, self.second, self.above = map(view, count_pieces(forest))
        uppers = np.append(back.upper, np.int32(NONE))
        self.high = view(uppers[first_exits(forest, back, True)])
        own_low = np.arange(n, dtype=np.int32)
        np.minimum.at(own_low, back.lower, back.upper)
        self.own_low = view(own_low)
        children = np.flatnonzero(forest.low < forest.parent)
        parents = forest.parent[children].astype(np.int64)
        self.children = view(children[(parents << 32 | forest.low[children]).argsort()])
        self.child_start = view(np.bincount(parents + 1, minlength=n + 1).cumsum())
        self.stack, self.base, self.top, self.displaced = ints(n + 1), ints(n), ints(n), ints(n)
        self.leaves = 1 << n.bit_length()
        self.harm = longs(2 * self.leaves)

    @cython.cfunc
    def run(self) -> cython.longlong:
        b: cython.int
        for b in range(len(self.parent)):
            if b & 0xFF == 0xFF:
                check_signals()
            left: cython.int = b - 1
            while left != self.parent[b]:
                if self.low[left] < self.parent[left]:
                    self.place(self.top[left] - 1, self.displaced[left])
                left = self.parent[left]
            if self.parent[b] != NONE:
                self.descend(b)
                self.pair_with_ancestors(b)
        return self.total

    @cython.cfunc
    def descend(self, b: cython.int) -> cython.void:
        """The parent, with its other subtrees, joins the middle. Drop what they reach past."""
        up: cython.int = self.parent[b]
        if self.low[b] >= up:
            self.base[b] = self.top[b] = self.top[up]
            return
        reach: cython.int = self.own_low[up]
        i: cython.longlong = self.child_start[up]
        i += self.children[i] == b
        if i < self.child_start[up + 1]:
            reach = min(reach, self.low[self.children[i]])
        slot: cython.int = self.slot_from(up, reach + 1)
        self.base[b], self.top[b], self.displaced[b] = self.base[up], slot + 1, self.stack[slot]
        self.place(slot, b)

    @cython.cfunc
    def pair_with_ancestors(self, b: cython.int) -> cython.void:
        """From the top down. Subtrees of b belong to the middle until a is below their low."""
        first: cython.longlong = self.child_start[b]
        end: cython.longlong = self.child_start[b + 1]
        i: cython.longlong
        allowed: cython.int = 0  # a subtree of b joins the middle to what is above any earlier a
        shift: cython.int = -self.size[b]  # from the size of a stack entry to that of the middle
        for i in range(first, end):
            shift += self.size[self.children[i]]
        while first < end:
            a: cython.int = self.low[self.children[first]]
            self.offer_run(b, allowed, a, shift)
            slot: cython.int = self.slot_from(b, a)
            has_middle: cython.bint = allowed <= a and slot < self.top[b] - 1
            has_middle = has_middle and self.parent[self.stack[slot]] == a
            i = first
            while i < end and self.low[self.children[i]] == a:
                allowed = max(allowed, a + 1, self.high[self.children[i]])
                i += 1
            self.offer(a, b, self.size[self.stack[slot]] + shift if has_middle else 0, first, i)
            while first < i:
                shift -= self.size[self.children[first]]
                first += 1
        self.offer_run(b, allowed, self.parent[b], shift)

    @cython.cfunc
    def offer(
        self,
        a: cython.int,
        b: cython.int,
        middle: cython.longlong,
        first: cython.longlong,
        end: cython.longlong,
    ) -> cython.void:
        """Weigh one pair. The children from `first` to `end` reach a, and nothing higher.

        `middle` includes those children, or is 0 if it is no piece.
        """
        is_apex: cython.bint = a == self.parent[self.head[b]]
        a_side: cython.longlong = self.size[self.head[b]] if is_apex else self.above[a]
        b_side: cython.longlong = self.above[b]
        survivors: cython.longlong = self.whole[b] - 2
        rest: cython.longlong = a_side + b_side - self.whole[b] - middle
        squares: cython.longlong = self.squares[a] + self.squares[b] - a_side * a_side
        largest: cython.longlong = max(self.largest_but(a, a_side), self.largest_but(b, b_side))
        count: cython.int = middle > 0
        i: cython.longlong
        for i in range(first, end):
            if self.high[self.children[i]] == a:
                size: cython.longlong = self.size[self.children[i]]
                squares += size * size
                largest = max(largest, size)
                count += 1
                if middle:
                    middle -= size
                else:
                    rest -= size
        if count + (rest > 0) > 1:
            self.total += first < end  # a run is counted as a whole
            squares += middle * middle + rest * rest - b_side * b_side
            name: cython.longlong = name_of(VERTEX, self.vertex[a], self.vertex[b])
            cut_off: cython.longlong = survivors - max(largest, middle, rest)
            self.worst.offer((survivors * survivors - squares) >> 1, name, cut_off)

    @cython.cfunc
    def offer_run(
        self, b: cython.int, since: cython.int, until: cython.int, shift: cython.int
    ) -> cython.void:
        """Each a on the stack from `since` up to `until` parts the middle from the rest."""
        first: cython.int = self.slot_from(b, since)
        end: cython.int = self.slot_from(b, until)
        if first < end:
            self.total += end - first
            self.search(b, shift, first, end, 1, 0, self.leaves)

    @cython.cfunc
    def search(
        self,
        b: cython.int,
        shift: cython.int,
        first: cython.int,
        end: cython.int,
        node: cython.int,
        node_first: cython.int,
        width: cython.int,
    ) -> cython.void:
        """The two part no more than each does alone, plus the middle times the rest."""
        first, end = max(first, node_first), min(end, node_first + width)
        if first >= end:
            return
        both: cython.longlong = self.above[b] - 1
        middle: cython.longlong = max(both >> 1, self.size[self.stack[end - 1]] + shift)
        middle = min(middle, self.size[self.stack[first]] + shift)
        if self.harm[node] + self.harm_of(b) + middle * (both - middle) < self.worst.bar:
            return
        if width == 1:
            self.offer(self.parent[self.stack[first]], b, middle, 0, 0)
            return
        width >>= 1
        self.search(b, shift, first, end, 2 * node, node_first, width)
        self.search(b, shift, first, end, 2 * node + 1, node_first + width, width)

    @cython.cfunc
    @cython.exceptval(check=False)
    def slot_from(self, b: cython.int, a: cython.int) -> cython.int:
        """The first slot in the stack of b whose ancestor is a or deeper."""
        first: cython.int = self.base[b]
        end: cython.int = self.top[b]
        while first < end:
            middle: cython.int = (first + end) >> 1
            if self.parent[self.stack[middle]] < a:
                first = middle + 1
            else:
                end = middle
        return first

    @cython.cfunc
    @cython.exceptval(check=False)
    def place(self, slot: cython.int, child: cython.int) -> cython.void:
        node: cython.int = self.leaves + slot
        harm: cython.longlong = self.harm_of(self.parent[child]) if child else 0
        self.stack[slot] = child
        while node and self.harm[node] != harm:
            self.harm[node] = harm
            harm = max(harm, self.harm[node ^ 1])
            node >>= 1

    @cython.cfunc
    @cython.exceptval(check=False)
    def harm_of(self, p: cython.int) -> cython.longlong:
        survivors: cython.longlong = self.whole[p] - 1
        return (survivors * survivors - self.squares[p]) >> 1

    @cython.cfunc
    @cython.exceptval(check=False)
    def largest_but(self, p: cython.int, piece: cython.longlong) -> cython.int:
        return self.second[p] if piece == self.largest[p] else self.largest[p]
