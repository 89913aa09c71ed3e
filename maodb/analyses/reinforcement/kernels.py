"""The inner loops: the pieces that a link joins, the short cuts, and the best few links."""

from typing import TYPE_CHECKING

import cython
import numpy as np

from maodb.arrays import Flags, Floats, Ints, Longs
from maodb.native.adjacency import build_adjacency
from maodb.native.containers import Vector
from maodb.native.memory import check_signals, flags, floats, ints, longs, view

if TYPE_CHECKING:
    from maodb.analyses.reinforcement.splits import Splits

Ends = tuple[Ints | Longs, Ints | Longs]

NONE = cython.declare(cython.int, -1)
UNSEEN = cython.declare(cython.int, -2)
SHORT = cython.declare(cython.double, 1e-5)  # a smaller shortfall is the LP's rounding
NO_ROOM = cython.declare(cython.double, 1e-9)


@cython.final
@cython.cclass
class MarkedTree:
    """A spanning tree with a mark wherever an edge leads from one piece of a split to another.

    A link can only join pieces of the splits that mark its path in the tree, so finding them costs
    the length of that path. Edges without a mark are contracted. The nodes that remain are numbered
    in preorder, and a mark belongs to the node below its edge.
    """

    vertex_nodes: Ints
    splits: "Splits"
    node: cython.int[::1]
    parent: cython.int[::1]  # by node, as are the next two
    jump: cython.int[::1]  # an ancestor, for climbing in O(log n) steps (Myers, 1983)
    first_mark: cython.longlong[::1]
    mark_nodes: Ints
    split: cython.int[::1]  # by mark, as are the next two
    below: cython.int[::1]  # a piece, or -1 for the failed vertex
    above: cython.int[::1]
    end_piece: cython.int[::1]  # by split s: at 2s and 2s + 1, where the walk's two ends lie
    top_piece: cython.int[::1]  # by split: where the top of the walk lies
    met: cython.int[::1]  # the splits of the last walk
    piece_a: cython.int[::1]  # and the pieces of each that the link joins, the lesser first
    piece_b: cython.int[::1]

    def __init__(self, positions: Ints, parents: Ints, splits: "Splits") -> None:
        """`positions` has each vertex's place in a forest's preorder, and `parents` goes by it."""
        up: cython.const[cython.int][::1] = view(parents)
        marked = positions[splits.marks.vertex]
        counts = np.bincount(marked, minlength=len(up))
        count: cython.longlong[::1] = view(counts)
        self.splits = splits
        self.first_mark = view(np.concatenate(([0, 0], counts[counts > 0].cumsum())))
        self.parent, self.jump = ints(len(self.first_mark) - 1), ints(len(self.first_mark) - 1)
        depth: cython.int[::1] = ints(len(self.parent))
        node_at: cython.int[::1] = ints(len(up))
        x: cython.int = 0  # node 0 is above all the roots
        p: cython.int
        for p in range(len(up)):
            y: cython.int = 0 if up[p] == NONE else node_at[up[p]]
            node_at[p] = y
            if count[p]:
                x += 1
                node_at[p], self.parent[x], depth[x] = x, y, depth[y] + 1
                z: cython.int = self.jump[y]
                is_even: cython.bint = depth[y] - depth[z] == depth[z] - depth[self.jump[z]]
                self.jump[x] = self.jump[z] if is_even else y
        self.vertex_nodes = np.asarray(node_at)[positions]
        self.node, self.mark_nodes = view(self.vertex_nodes), self.vertex_nodes[splits.marks.vertex]
        order = marked.argsort(kind="stable")
        self.split = view(splits.marks.split[order].astype(np.int32))
        self.below = view(splits.marks.below[order].astype(np.int32))
        self.above = view(splits.marks.above[order].astype(np.int32))
        self.end_piece = view(np.full(2 * len(splits), UNSEEN, np.int32))
        self.top_piece, self.met = ints(len(splits)), ints(len(splits))
        self.piece_a, self.piece_b = ints(len(splits)), ints(len(splits))

    @property
    def nodes(self) -> Ints:
        """By vertex. Links between the same two nodes cross the same pieces."""
        return self.vertex_nodes

    def depths(self, mark_lengths: Floats | None) -> Floats:
        """Each node's distance from the top, where an edge is as long as its marks together."""
        result = np.bincount(self.mark_nodes, mark_lengths, len(self.parent)).astype(np.float64)
        depth: cython.double[::1] = view(result)
        x: cython.int
        for x in range(1, len(depth)):
            depth[x] += depth[self.parent[x]]
        return result

    def distances(self, depths: Floats, tails: Ints | Longs, heads: Ints | Longs) -> Floats:
        """The lengths of the paths between vertices, in O(log n) each."""
        depth: cython.double[::1] = view(depths)
        u: cython.const[cython.int][::1] = view(np.ascontiguousarray(tails, np.int32))
        v: cython.const[cython.int][::1] = view(np.ascontiguousarray(heads, np.int32))
        result = np.empty(len(u))
        distance: cython.double[::1] = view(result)
        i: cython.Py_ssize_t
        for i in range(len(u)):
            x: cython.int = min(self.node[u[i]], self.node[v[i]])
            y: cython.int = max(self.node[u[i]], self.node[v[i]])
            top: cython.int = y
            while top > x:
                top = self.jump[top] if self.jump[top] > x else self.parent[top]
            distance[i] = depth[x] + depth[y] - 2 * depth[top]
        return result

    def mark_counts(self, tails: Ints, heads: Ints) -> Floats:
        """The marks on each link's path. It crosses at most so many splits."""
        return self.distances(self.depths(None), tails, heads)

    def long_paths(self, distances: Floats, origin: cython.int) -> Floats:
        """Cut the tree into paths, each as long as it can be, that lead away from one node.

        `distances` are from that node. Return each path's length at its far node, and else 0.
        """
        distance: cython.double[::1] = view(distances)
        towards: cython.int[::1] = view(np.array(self.parent))
        order: cython.longlong[::1] = view((-distances).argsort(kind="stable"))
        is_taken: cython.uchar[::1] = flags(len(distance))
        result = np.zeros(len(distance))
        length: cython.double[::1] = view(result)
        x: cython.int = origin
        i: cython.int
        while x:
            towards[self.parent[x]] = x
            x = self.parent[x]
        is_taken[origin] = True
        for i in range(len(order)):
            x = order[i]
            while not is_taken[x]:
                is_taken[x] = True
                x = towards[x]
            length[order[i]] = distance[order[i]] - distance[x]
        return result

    def crossings(self, tails: Ints, heads: Ints) -> Longs:
        """A row (link, lesser piece, greater piece) for each split whose pieces a link joins."""
        u: cython.const[cython.int][::1] = view(np.ascontiguousarray(tails, np.int32))
        v: cython.const[cython.int][::1] = view(np.ascontiguousarray(heads, np.int32))
        rows: Vector = Vector()
        link: cython.int
        i: cython.int
        for link in range(len(u)):
            for i in range(self.walk(u[link], v[link])):
                rows.push(link)
                rows.push(self.piece_a[i])
                rows.push(self.piece_b[i])
        return rows.to_array().reshape(-1, 3)

    def cover(self, tails: Ints, heads: Ints) -> tuple[Flags, Longs]:
        """Take each link in turn that helps to mend a split, as in Kruskal's method.

        Then drop, last first, those that later ones made needless. Return which links are kept,
        and a row (link, split) for each time that a link helped.
        """
        u: cython.const[cython.int][::1] = view(np.ascontiguousarray(tails, np.int32))
        v: cython.const[cython.int][::1] = view(np.ascontiguousarray(heads, np.int32))
        pieces: cython.longlong[::1] = view(self.splits.n_pieces)
        missing: cython.longlong[::1] = view(self.splits.demand + self.splits.n_pieces - 2)
        leader: cython.int[::1] = view(np.arange(len(self.splits.weight), dtype=np.int32))
        kept = np.zeros(len(u), np.uint8)
        is_kept: cython.uchar[::1] = view(kept)
        is_needed: cython.uchar[::1] = flags(len(u))
        helped: Vector = Vector()
        link: cython.int
        count: cython.int
        i: cython.int
        for link in range(len(u)):
            if link & 0xFF == 0:
                check_signals()
            count = self.walk(u[link], v[link])
            for i in range(count):
                s: cython.int = self.met[i]
                if pieces[s] > 2:
                    a: cython.int = find(leader, self.piece_a[i])
                    b: cython.int = find(leader, self.piece_b[i])
                    if a == b:
                        continue
                    leader[b], is_needed[link] = a, True
                elif missing[s] <= 0:
                    continue
                is_kept[link] = True
                helped.push(link)
                helped.push(s)
            for i in range(count if is_kept[link] else 0):
                missing[self.met[i]] -= 1
        for link in range(len(u) - 1, -1, -1):
            if is_kept[link] and not is_needed[link]:
                check_signals()
                count = self.walk(u[link], v[link])
                is_kept[link] = False
                for i in range(count):
                    is_kept[link] |= pieces[self.met[i]] == 2 and missing[self.met[i]] >= 0
                for i in range(0 if is_kept[link] else count):
                    missing[self.met[i]] += 1
        return kept.view(np.bool_), helped.to_array().reshape(-1, 2)

    @cython.cfunc
    @cython.exceptval(check=False)
    def walk(self, u: cython.int, v: cython.int) -> cython.int:
        """Climb from both ends until they meet, and return how many splits the link crosses."""
        x: cython.int = self.node[u]
        y: cython.int = self.node[v]
        side: cython.int = 0
        count: cython.int = 0
        crossed: cython.int = 0
        mark: cython.longlong
        s: cython.int
        i: cython.int
        while x != y:
            if x < y:
                x, y, side = y, x, 1 - side
            for mark in range(self.first_mark[x], self.first_mark[x + 1]):
                s = self.split[mark]
                if self.end_piece[2 * s + side] == UNSEEN:
                    self.end_piece[2 * s + side] = self.below[mark]
                    if self.end_piece[2 * s + 1 - side] == UNSEEN:
                        self.met[count] = s
                        count += 1
                self.top_piece[s] = self.above[mark]
            x = self.parent[x]
        for i in range(count):
            s = self.met[i]
            x, y = self.end_piece[2 * s], self.end_piece[2 * s + 1]
            self.end_piece[2 * s] = self.end_piece[2 * s + 1] = UNSEEN
            x = self.top_piece[s] if x == UNSEEN else x
            y = self.top_piece[s] if y == UNSEEN else y
            if x != y and x != NONE and y != NONE:
                self.met[crossed] = s
                self.piece_a[crossed], self.piece_b[crossed] = min(x, y), max(x, y)
                crossed += 1
        return crossed


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def find(leader: cython.int[::1], x: cython.int) -> cython.int:
    while leader[x] != x:
        leader[x] = leader[leader[x]]
        x = leader[x]
    return x


def short_cuts(
    ends: Ends, capacities: Floats, roots: Flags, targets: Longs, needs: Floats
) -> Longs:
    """Sets of nodes that hold a target and no root, and that less than its need can enter.

    Edge e joins `ends[0][e]` to `ends[1][e]`, and row e of `capacities` has what it carries that
    way and back. `roots` flags the nodes. The needs must not rise along `targets`: each target then
    becomes a root in its turn (Hao and Orlin, 1994), which keeps the augmenting paths short and
    still finds a set if there is one. Return a row (index of the target, node) for each member.
    """
    n: cython.int = len(roots)
    adjacency = build_adjacency(n, ends[0].astype(np.int32), ends[1].astype(np.int32))
    start: cython.int[::1] = view(adjacency[0])
    neighbour: cython.int[::1] = view(adjacency[1])
    arc: cython.int[::1] = view(adjacency[2])
    capacity: cython.double[::1] = view(capacities.astype(np.float64).ravel())
    flow: cython.double[::1] = floats(len(capacity))
    is_root: cython.uchar[::1] = view(roots.astype(np.uint8))
    target: cython.longlong[::1] = view(targets.astype(np.int64))
    need: cython.double[::1] = view(needs.astype(np.float64))
    queue: cython.int[::1] = ints(n)
    way_on: cython.int[::1] = ints(n)  # by node: the arc towards the target, and its head
    next_node: cython.int[::1] = ints(n)
    seen_in: cython.longlong[::1] = longs(n)
    search: cython.longlong = 0
    used: Vector = Vector()
    members: Vector = Vector()
    i: cython.int
    j: cython.int
    slot: cython.int
    for i in range(len(target)):
        if i & 0xFF == 0:
            check_signals()
        missing: cython.double = need[i]
        while missing > SHORT:
            search += 1
            queue[0], seen_in[target[i]] = target[i], search
            head: cython.int = 0
            tail: cython.int = 1
            while head < tail and not is_root[queue[head]]:
                x: cython.int = queue[head]
                head += 1
                for slot in range(start[x], start[x + 1]):
                    y: cython.int = neighbour[slot]
                    inward: cython.int = arc[slot] ^ 1
                    if seen_in[y] != search and capacity[inward] - flow[inward] > NO_ROOM:
                        seen_in[y], way_on[y], next_node[y], queue[tail] = search, inward, x, y
                        tail += 1
            if head == tail:
                for j in range(tail):
                    members.push(i)
                    members.push(queue[j])
                break
            amount: cython.double = missing
            x = queue[head]
            while x != target[i]:
                amount = min(amount, capacity[way_on[x]] - flow[way_on[x]])
                x = next_node[x]
            x = queue[head]
            while x != target[i]:
                flow[way_on[x]] += amount
                flow[way_on[x] ^ 1] -= amount
                used.push(way_on[x])
                x = next_node[x]
            missing -= amount
        for j in range(used.size):
            flow[used.items[j]] = flow[used.items[j] ^ 1] = 0
        used.size = 0
        is_root[target[i]] = True
    return members.to_array().reshape(-1, 2)


@cython.final
@cython.cclass
class Subsets:
    """Tries every set of a few links, depth first, with a union-find of pieces that can be undone.

    Joining two groups of pieces gains the product of their weights, or else what they then weigh
    above the heaviest group of their split.
    """

    first: cython.longlong[::1]  # by link, into the next two
    piece_a: cython.longlong[::1]
    piece_b: cython.longlong[::1]
    cost: cython.double[::1]
    counts_pairs: cython.bint
    owner: cython.longlong[::1]  # by piece, as are the next two
    leader: cython.longlong[::1]
    weight: cython.longlong[::1]
    heaviest: cython.longlong[::1]  # by split
    undo: Vector  # for each union: the leader that gave way, and the former heaviest weight
    chosen: cython.int[::1]
    best: list[int]
    best_gain: cython.longlong
    best_cost: cython.double

    def __init__(
        self, splits: "Splits", weights: Longs, counts_pairs: bool, crossings: Longs, costs: Floats
    ) -> None:
        self.first = view(crossings[:, 0].searchsorted(np.arange(len(costs) + 1)))
        self.piece_a, self.piece_b = view(crossings[:, 1].copy()), view(crossings[:, 2].copy())
        self.cost, self.counts_pairs, self.owner = view(costs), counts_pairs, view(splits.owner)
        self.leader, self.weight = view(np.arange(len(weights))), view(weights.copy())
        self.heaviest, self.undo = view(weights[splits.root]), Vector()

    def best_of(self, size: int) -> list[int]:
        """At most so many links that gain the most, and then cost the least."""
        self.chosen, self.best, self.best_gain, self.best_cost = ints(size), [], 0, 0
        self.extend(0, 0, 0, 0)
        return self.best

    @cython.cfunc
    def extend(
        self, size: cython.int, start: cython.int, gain: cython.longlong, cost: cython.double
    ) -> cython.void:
        if gain > self.best_gain or (gain == self.best_gain and cost < self.best_cost):
            self.best, self.best_gain, self.best_cost = list(self.chosen[:size]), gain, cost
        if size + 2 == len(self.chosen):
            check_signals()
        link: cython.int
        for link in range(start, len(self.cost) if size < len(self.chosen) else 0):
            undone: cython.Py_ssize_t = self.undo.size
            self.chosen[size] = link
            self.extend(size + 1, link + 1, gain + self.join(link), cost + self.cost[link])
            while self.undo.size > undone:
                self.undo.size -= 2
                b: cython.longlong = self.undo.items[self.undo.size]
                self.heaviest[self.owner[b]] = self.undo.items[self.undo.size + 1]
                self.weight[self.leader[b]] -= self.weight[b]
                self.leader[b] = b

    @cython.cfunc
    def join(self, link: cython.int) -> cython.longlong:
        gain: cython.longlong = 0
        i: cython.longlong
        for i in range(self.first[link], self.first[link + 1]):
            a: cython.longlong = self.piece_a[i]
            b: cython.longlong = self.piece_b[i]
            while self.leader[a] != a:
                a = self.leader[a]
            while self.leader[b] != b:
                b = self.leader[b]
            if a != b:
                top: cython.longlong = self.heaviest[self.owner[a]]
                more: cython.longlong = max(self.weight[a] + self.weight[b] - top, 0)
                gain += self.weight[a] * self.weight[b] if self.counts_pairs else more
                self.undo.push(b)
                self.undo.push(top)
                self.leader[b], self.heaviest[self.owner[a]] = a, top + more
                self.weight[a] += self.weight[b]
        return gain
