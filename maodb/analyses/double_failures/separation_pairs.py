"""The separation pairs of every block, and its cuts of two edges, read off one depth-first forest.

There may be quadratically many, as in a ring. They are therefore counted a run at a time, and a
bound on the harm within a run lets the search look only at those that could be among the worst.
Counting takes O((n + m) log n) time, and memory is O(n + m + top).

Vertices are positions in the forest throughout. `native.depth_first` explains `low`, `size` and
the heads of blocks. The apex of a block is its highest vertex, the parent of its head.
"""

from typing import NamedTuple

import cython
import numpy as np

from maodb.analyses.weak_points.piece_weights import VertexPieces
from maodb.arrays import Ints, Longs
from maodb.native.depth_first import (
    BackEdges,
    Forest,
    back_edges,
    block_heads,
    edge_classes,
    first_exits,
)
from maodb.native.memory import check_signals, grown, ints, longs, view

if not cython.compiled:
    from maodb.native.memory import NONE

# The kinds of pair that are found here, numbered as in `result.KINDS`.
TWO_VERTICES = cython.declare(cython.longlong, 0)
TWO_EDGES = cython.declare(cython.longlong, 1)
VERTEX_AND_EDGE = cython.declare(cython.longlong, 2)


class PairColumns(NamedTuple):
    """Double failures as arrays, a row for each. The two things are numbered from 0."""

    kind: Longs  # the place in `result.KINDS`
    first: Longs
    second: Longs
    cut_off: Longs
    harm: Longs  # what ranks them after the load: `cut_off` with supplies, and else `pairs`
    load: Longs

    def worst(self, top: int) -> "PairColumns":
        """Ties go by the first three columns, so a shorter list is the start of a longer one."""
        key = self.kind << 60 | self.first << 30 | self.second
        rows = np.lexsort((key, -self.harm, -self.load))[:top]
        return PairColumns._make(column[rows] for column in self)


def plain_pairs(
    forest: Forest, u: Ints, v: Ints, counts: VertexPieces, top: int
) -> tuple[PairColumns, int]:
    """The `top` pairs of vertices or of edges that part the most, unsorted, and the total."""
    back = back_edges(forest, u, v)
    worst: WorstPairs = WorstPairs(top)
    total = offer_edge_cuts(forest, back, worst)
    search: PairSearch = PairSearch(forest, back, worst, counts, None, len(forest.parent))
    total += search.run(len(forest.parent))
    return worst.columns(), total


def subdivided_pairs(
    forest: Forest,
    back: BackEdges,
    counts: VertexPieces,
    loads: VertexPieces | None,
    first_midpoint: int,
    has_source: bool,
    with_mixed: bool,
    top: int,
) -> tuple[PairColumns, int]:
    """As `plain_pairs`, where the weightless vertex `first_midpoint + e` stands for edge e.

    With `has_source`, the first tree is rooted at the source and the harm is what loses it. A
    vertex is paired with an edge only `with_mixed`.
    """
    worst: WorstPairs = WorstPairs(top)
    search: PairSearch = PairSearch(forest, back, worst, counts, loads, first_midpoint)
    search.has_source, search.with_mixed = has_source, with_mixed
    total = search.run(forest.size[0] if has_source else len(forest.parent))
    return worst.columns(), total


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def pair_key(kind: cython.longlong, x: cython.longlong, y: cython.longlong) -> cython.longlong:
    """Three numbers in one, which sorts as they do. A graph has fewer than 2**30 edges."""
    return kind << 60 | x << 30 | y


@cython.final
@cython.cclass
class WorstPairs:
    """The `top` worst pairs so far, in a binary heap with the mildest at the root.

    Load decides, then harm, and then the lower key is the worse.
    """

    cells: cython.longlong[::1]  # four for each pair: load, harm, key, cut_off
    size: cython.Py_ssize_t
    top: cython.Py_ssize_t
    least_load: cython.longlong  # these two are the root's once the heap is full
    least_harm: cython.longlong

    def __init__(self, top: int) -> None:
        self.cells = longs(4 * 16)
        self.size, self.top = 0, top
        self.least_load, self.least_harm = 0 if top else 2**63 - 1, 0

    def columns(self) -> PairColumns:
        load, harm, key, cut_off = np.asarray(self.cells)[: 4 * self.size].reshape(-1, 4).T
        return PairColumns(key >> 60, key >> 30 & 2**30 - 1, key & 2**30 - 1, cut_off, harm, load)

    @cython.cfunc
    @cython.exceptval(check=False)
    def may_take(self, load: cython.longlong, harm: cython.longlong) -> cython.bint:
        """Whether a pair with this load and harm could still be among the worst."""
        return load > self.least_load or (load == self.least_load and harm >= self.least_harm)

    @cython.cfunc
    def offer(
        self,
        load: cython.longlong,
        harm: cython.longlong,
        key: cython.longlong,
        cut_off: cython.longlong,
    ) -> cython.void:
        """Only for a pair that `may_take` has passed."""
        hole: cython.Py_ssize_t = 0
        child: cython.Py_ssize_t = 1
        if self.size < self.top:
            if 4 * self.size == len(self.cells):
                self.cells = grown(self.cells, 4 * self.size, 8 * self.size)
            hole = self.size
            self.size += 1
            while hole > 0 and not self.is_milder((hole - 1) >> 1, load, harm, key):
                self.move((hole - 1) >> 1, hole)
                hole = (hole - 1) >> 1
        elif self.is_milder(0, load, harm, key):
            while child < self.size:
                at: cython.Py_ssize_t = 4 * child
                if child + 1 < self.size:
                    child += self.is_milder(
                        child + 1, self.cells[at], self.cells[at + 1], self.cells[at + 2]
                    )
                if not self.is_milder(child, load, harm, key):
                    break
                self.move(child, hole)
                hole, child = child, 2 * child + 1
        else:
            return
        self.cells[4 * hole], self.cells[4 * hole + 1] = load, harm
        self.cells[4 * hole + 2], self.cells[4 * hole + 3] = key, cut_off
        if self.size == self.top:
            self.least_load, self.least_harm = self.cells[0], self.cells[1]

    @cython.cfunc
    @cython.exceptval(check=False)
    def is_milder(
        self,
        row: cython.Py_ssize_t,
        load: cython.longlong,
        harm: cython.longlong,
        key: cython.longlong,
    ) -> cython.bint:
        if self.cells[4 * row] != load:
            return self.cells[4 * row] < load
        if self.cells[4 * row + 1] != harm:
            return self.cells[4 * row + 1] < harm
        return self.cells[4 * row + 2] > key

    @cython.cfunc
    @cython.exceptval(check=False)
    def move(self, row: cython.Py_ssize_t, to: cython.Py_ssize_t) -> cython.void:
        cell: cython.int
        for cell in range(4):
            self.cells[4 * to + cell] = self.cells[4 * row + cell]


@cython.cfunc
def offer_edge_cuts(forest: Forest, back: BackEdges, worst: WorstPairs) -> cython.longlong:
    """Any two edges of a class are a cut. Return how many such cuts there are.

    Each edge is offered with the earlier ones of its class, from the most even split outwards,
    until they part too few pairs.
    """
    classes = edge_classes(forest, back)
    key: cython.longlong[::1] = view(classes.key)
    edge: cython.longlong[::1] = view(classes.edge)
    # The vertices under each edge. They fall along a class, to 0 for its back edge.
    size: cython.int[::1] = view(forest.size[classes.head] * (classes.tail < classes.head))
    whole: cython.int[::1] = view(forest.whole[classes.head])
    total: cython.longlong = 0
    first: cython.int = 0  # the first edge of the class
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
    worst: WorstPairs,
    e: cython.longlong,
    f: cython.longlong,
    between: cython.longlong,
    n: cython.int,
) -> cython.bint:
    """Return whether the cut, which leaves `between` of n vertices on one side, was bad enough."""
    pairs: cython.longlong = between * (n - between)
    if not worst.may_take(0, pairs):
        return False
    worst.offer(0, pairs, pair_key(TWO_EDGES, min(e, f), max(e, f)), min(between, n - between))
    return True


@cython.final
@cython.cclass
class Measure:
    """One way to weigh pieces, by their vertices or by their load, during a `PairSearch`."""

    # These seven are the fields of `VertexPieces`.
    own: cython.const[cython.longlong][::1]
    below: cython.const[cython.longlong][::1]
    whole: cython.const[cython.longlong][::1]
    above: cython.const[cython.longlong][::1]
    largest: cython.const[cython.longlong][::1]
    second: cython.const[cython.longlong][::1]
    squares: cython.const[cython.longlong][::1]
    is_load: cython.bint
    shift: cython.longlong  # added to the subtree of a stack entry, it gives the middle
    leaves: cython.int
    most_harm: cython.longlong[::1]  # a segment tree over the stack, of the most that a does alone
    # These three describe the pair that was weighed last.
    n_pieces: cython.int  # of its block, not counting those that weigh nothing
    pairs: cython.longlong
    lost: cython.longlong

    def __init__(self, pieces: VertexPieces, is_load: bool) -> None:
        self.own, self.below, self.whole, self.above = map(view, pieces[:4])
        self.largest, self.second, self.squares = map(view, pieces[4:])
        self.is_load, self.shift = is_load, 0
        self.leaves = 1 << len(pieces.own).bit_length()
        self.most_harm = longs(2 * self.leaves)

    @cython.cfunc
    @cython.exceptval(check=False)
    def harm_alone(self, p: cython.int) -> cython.longlong:
        """The load outside the heaviest piece, or the pairs parted, when only p fails."""
        survivors: cython.longlong = self.whole[p] - self.own[p]
        if self.is_load:
            return survivors - self.largest[p]
        return (survivors * survivors - self.squares[p]) >> 1

    @cython.cfunc
    @cython.exceptval(check=False)
    def set_slot(self, slot: cython.int, a: cython.int) -> cython.void:
        node: cython.int = self.leaves + slot
        harm: cython.longlong = 0 if a == NONE else self.harm_alone(a)
        while node and self.most_harm[node] != harm:
            self.most_harm[node] = harm
            harm = max(harm, self.most_harm[node ^ 1])
            node >>= 1

    @cython.cfunc
    @cython.exceptval(check=False)
    def bound(
        self,
        b: cython.int,
        node: cython.int,
        highest: cython.int,
        lowest: cython.int,
        least_own: cython.int,
    ) -> cython.longlong:
        """The most harm that b can do with the stack entries from `highest` to `lowest`.

        It is what each of the two does alone, plus that of parting the middle from the rest,
        which is worst where those are nearest to equal. No a weighs less than `least_own`.
        """
        both: cython.longlong = self.above[b] - least_own
        middle: cython.longlong = max(both >> 1, self.below[lowest] + self.shift)
        middle = min(middle, self.below[highest] + self.shift)
        alone: cython.longlong = self.most_harm[node] + self.harm_alone(b)
        return alone + (min(middle, both - middle) if self.is_load else middle * (both - middle))

    @cython.cfunc
    @cython.exceptval(check=False)
    def largest_but(self, p: cython.int, piece: cython.longlong) -> cython.longlong:
        return self.second[p] if piece == self.largest[p] else self.largest[p]


@cython.final
@cython.cclass
class PairSearch:
    """Tries each vertex b with its ancestors a in the same block.

    These are the two types of separation pair in Hopcroft and Tarjan's triconnectivity algorithm.
    Without a and b, a child of b whose subtree reaches only a is a piece. So is the middle, which
    lies between a and b, if nothing joins it to the rest, which lies above a. A stack holds the
    ancestors that no back edge from the middle passes over. The children of b then rule out ranges
    of that stack, and what is left are runs of separation pairs.
    """

    worst: WorstPairs
    total: cython.longlong
    counts: Measure
    loads: Measure
    has_loads: cython.bint
    has_source: cython.bint
    with_mixed: cython.bint
    first_midpoint: cython.int  # the vertices from this one on stand for edges
    vertex: cython.const[cython.int][::1]
    parent: cython.const[cython.int][::1]
    low: cython.const[cython.int][::1]
    head: cython.const[cython.int][::1]
    high: cython.int[::1]  # the deepest vertex above the parent that the subtree reaches
    own_low: cython.int[::1]  # the highest vertex that the vertex's own back edges reach
    children: cython.longlong[::1]  # those in their parent's block, by parent and then by low
    child_start: cython.longlong[::1]  # by vertex: where its children begin
    stack: cython.int[::1]  # each ancestor a is there as its child on the way to b
    base: cython.int[::1]  # by vertex: its part of the stack is from its base up to its top
    top: cython.int[::1]
    displaced: cython.int[::1]  # by vertex: the entry that it overwrote, to be put back
    midpoints: cython.int[::1]  # by stack entry: the ancestors up to it that stand for edges

    def __init__(
        self,
        forest: Forest,
        back: BackEdges,
        worst: WorstPairs,
        counts: VertexPieces,
        loads: VertexPieces | None,
        first_midpoint: int,
    ) -> None:
        n = len(forest.parent)
        self.worst, self.total, self.first_midpoint = worst, 0, first_midpoint
        self.has_loads, self.has_source, self.with_mixed = loads is not None, False, True
        self.counts = Measure(counts, False)
        self.loads = self.counts if loads is None else Measure(loads, True)
        self.vertex, self.parent = view(forest.vertex), view(forest.parent)
        self.low, self.head = view(forest.low), view(block_heads(forest))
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
        self.midpoints = ints(n)

    @cython.cfunc
    def run(self, end: cython.int) -> cython.longlong:
        """Visit the vertices before `end` in preorder, and return the number of pairs."""
        b: cython.int
        for b in range(end):
            if b & 0xFF == 0xFF:
                check_signals()
            finished: cython.int = b - 1
            while finished != self.parent[b]:
                if self.low[finished] < self.parent[finished]:
                    self.place(self.top[finished] - 1, self.displaced[finished])
                finished = self.parent[finished]
            if self.parent[b] != NONE:
                self.descend(b)
                self.pair_with_ancestors(b)
        return self.total

    @cython.cfunc
    @cython.exceptval(check=False)
    def descend(self, b: cython.int) -> cython.void:
        """The parent and its other subtrees join the middle, so pop the ancestors they pass."""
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
        if not self.with_mixed:
            earlier: cython.int = self.midpoints[self.stack[slot - 1]] if slot else 0
            self.midpoints[b] = earlier + self.is_midpoint(up)
        self.place(slot, b)

    @cython.cfunc
    def pair_with_ancestors(self, b: cython.int) -> cython.void:
        """Goes from the top down. A child of b belongs to the middle until a is below its low."""
        first: cython.longlong = self.child_start[b]
        end: cython.longlong = self.child_start[b + 1]
        i: cython.longlong
        allowed: cython.int = 0  # for any higher a, a child of b joins the middle to the rest
        self.counts.shift = self.loads.shift = 0
        self.add_to_middle(b, -1)
        for i in range(first, end):
            self.add_to_middle(self.children[i], 1)
        while first < end:
            a: cython.int = self.low[self.children[first]]
            self.offer_run(b, allowed, a)
            slot: cython.int = self.slot_from(b, a)
            has_middle: cython.bint = allowed <= a and slot < self.top[b] - 1
            has_middle = has_middle and self.parent[self.stack[slot]] == a
            i = first
            while i < end and self.low[self.children[i]] == a:
                allowed = max(allowed, a + 1, self.high[self.children[i]])
                i += 1
            # With a source, the apex alone already cuts off its whole block.
            if not (self.has_source and a == self.parent[self.head[b]]):
                self.offer(a, b, self.stack[slot] if has_middle else NONE, first, i)
            while first < i:
                self.add_to_middle(self.children[first], -1)
                first += 1
        self.offer_run(b, allowed, self.parent[b])

    @cython.cfunc
    @cython.exceptval(check=False)
    def add_to_middle(self, subtree: cython.longlong, sign: cython.int) -> cython.void:
        self.counts.shift += sign * self.counts.below[subtree]
        if self.has_loads:
            self.loads.shift += sign * self.loads.below[subtree]

    @cython.cfunc
    def offer(
        self,
        a: cython.int,
        b: cython.int,
        entry: cython.int,
        first: cython.longlong,
        end: cython.longlong,
    ) -> cython.bint:
        """Try one pair, and return whether it separates something and is bad enough to list.

        `entry` is that of a on the stack, or NONE if the middle is no piece. The children from
        `first` up to `end` reach a and nothing higher; a pair of a run has none.
        """
        self.weigh(self.counts, a, b, entry, first, end)
        if self.counts.n_pieces < 2:
            return False
        is_wanted: cython.bint = self.with_mixed or self.is_midpoint(a) == self.is_midpoint(b)
        self.total += is_wanted and first < end  # a run is counted as a whole
        load: cython.longlong = 0
        if self.has_loads:
            self.weigh(self.loads, a, b, entry, first, end)
            load = self.loads.lost
        harm: cython.longlong = self.counts.lost if self.has_source else self.counts.pairs
        if not self.worst.may_take(load, harm):
            return False
        if is_wanted:
            self.worst.offer(load, harm, self.key_of(a, b), self.counts.lost)
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def weigh(
        self,
        by: Measure,
        a: cython.int,
        b: cython.int,
        entry: cython.int,
        first: cython.longlong,
        end: cython.longlong,
    ) -> cython.void:
        """Work out the pieces that a and b leave. The arguments are those of `offer`."""
        # Each side is the piece that holds the other vertex, when one fails alone.
        is_apex: cython.bint = a == self.parent[self.head[b]]
        a_side: cython.longlong = by.below[self.head[b]] if is_apex else by.above[a]
        b_side: cython.longlong = by.above[b]
        survivors: cython.longlong = by.whole[b] - by.own[a] - by.own[b]
        middle: cython.longlong = 0 if entry == NONE else by.below[entry] + by.shift
        rest: cython.longlong = a_side + b_side - by.whole[b] - middle
        largest: cython.longlong = max(by.largest_but(a, a_side), by.largest_but(b, b_side))
        squares: cython.longlong = 0
        by.n_pieces = 0
        i: cython.longlong
        for i in range(first, end):
            if self.high[self.children[i]] == a:
                piece: cython.longlong = by.below[self.children[i]]
                squares += 0 if by.is_load else piece * piece
                largest = max(largest, piece)
                by.n_pieces += piece > 0
                if entry == NONE:
                    rest -= piece
                else:
                    middle -= piece
        by.n_pieces += (middle > 0) + (rest > 0)
        by.lost = survivors - (rest if self.has_source else max(largest, middle, rest))
        if not by.is_load:
            squares += by.squares[a] - a_side * a_side + by.squares[b] - b_side * b_side
            by.pairs = (survivors * survivors - squares - middle * middle - rest * rest) >> 1

    @cython.cfunc
    def offer_run(self, b: cython.int, since: cython.int, until: cython.int) -> cython.void:
        """Each a on the stack from `since` up to `until` parts the middle from the rest."""
        first: cython.int = self.slot_from(b, since)
        end: cython.int = self.slot_from(b, until)
        # A middle that is only the midpoint of the edge from a to b holds no survivor.
        if first < end and self.counts.below[self.stack[end - 1]] + self.counts.shift == 0:
            end -= 1
        if first >= end:
            return
        count: cython.int = end - first
        if not self.with_mixed:
            edges: cython.int = self.midpoints[self.stack[end - 1]]
            edges -= self.midpoints[self.stack[first - 1]] if first else 0
            count = edges if self.is_midpoint(b) else count - edges
        self.total += count
        if not self.has_source:
            self.search_run(b, first, end, 1, 0, self.counts.leaves)
            return
        # The higher a is, the more lies behind it, so the first mild pair ends the run.
        while first < end and self.offer(
            self.parent[self.stack[first]], b, self.stack[first], 0, 0
        ):
            first += 1

    @cython.cfunc
    def search_run(
        self,
        b: cython.int,
        first: cython.int,
        end: cython.int,
        node: cython.int,
        node_first: cython.int,
        width: cython.int,
    ) -> cython.void:
        """Branch and bound over a run's slots, within one node of the segment trees."""
        first, end = max(first, node_first), min(end, node_first + width)
        if first >= end:
            return
        highest: cython.int = self.stack[first]
        lowest: cython.int = self.stack[end - 1]
        least_own: cython.int = self.first_midpoint == len(self.parent)
        load: cython.longlong = 0
        if self.has_loads:
            load = self.loads.bound(b, node, highest, lowest, 0)
        if not self.worst.may_take(load, self.counts.bound(b, node, highest, lowest, least_own)):
            return
        if width == 1:
            self.offer(self.parent[highest], b, highest, 0, 0)
            return
        width >>= 1
        self.search_run(b, first, end, 2 * node, node_first, width)
        self.search_run(b, first, end, 2 * node + 1, node_first + width, width)

    @cython.cfunc
    @cython.exceptval(check=False)
    def slot_from(self, b: cython.int, a: cython.int) -> cython.int:
        """The first slot in the stack of b whose ancestor is a or deeper, by binary search."""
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
    def place(self, slot: cython.int, entry: cython.int) -> cython.void:
        """The entry 0, a root, stands for an empty slot."""
        self.stack[slot] = entry
        self.counts.set_slot(slot, self.parent[entry])
        if self.has_loads:
            self.loads.set_slot(slot, self.parent[entry])

    @cython.cfunc
    @cython.exceptval(check=False)
    def is_midpoint(self, p: cython.int) -> cython.bint:
        return self.vertex[p] >= self.first_midpoint

    @cython.cfunc
    @cython.exceptval(check=False)
    def key_of(self, a: cython.int, b: cython.int) -> cython.longlong:
        x: cython.int = min(self.vertex[a], self.vertex[b])
        y: cython.int = max(self.vertex[a], self.vertex[b])
        if y < self.first_midpoint:
            return pair_key(TWO_VERTICES, x, y)
        if x < self.first_midpoint:
            return pair_key(VERTEX_AND_EDGE, x, y - self.first_midpoint)
        return pair_key(TWO_EDGES, x - self.first_midpoint, y - self.first_midpoint)
