"""Each failure as a split: the pieces that it leaves, which the new links must join again.

A failed vertex, edge or risk group, a set of islands and a cut of fewer than k edges all take this
one form. A split is stored by the edges of one spanning forest at which its pieces change, so all
the single failures of a graph together take O(n) space.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from maodb.analyses.reinforcement.kernels import MarkedTree, short_cuts
from maodb.analyses.weak_points.piece_weights import group_pieces
from maodb.arrays import Flags, Floats, Ints, Longs
from maodb.graph.disjoint_union import starts_of
from maodb.native.adjacency import build_adjacency
from maodb.native.depth_first import Forest, search_forest
from maodb.packed_ids import EDGE, RISK, VERTEX

# Beside VERTEX, EDGE and RISK: a split that too few edges cross, or none at all.
CUT = 3
FAILED = -1

Numbers = Ints | Longs


class Links(NamedTuple):
    """Some of the candidates. `key` tells a candidate from every other."""

    u: Ints
    v: Ints
    cost: Floats
    key: Longs

    @property
    def size(self) -> int:
        return len(self.u)

    def take(self, rows: Numbers | Flags | slice) -> "Links":
        return Links(self.u[rows], self.v[rows], self.cost[rows], self.key[rows])

    def joined(self, other: "Links") -> "Links":
        u, v = np.append(self.u, other.u), np.append(self.v, other.v)
        return Links(u, v, np.append(self.cost, other.cost), np.append(self.key, other.key))

    def without(self, other: "Links") -> "Links":
        return self.take(~np.isin(self.key, other.key))


NO_LINKS = Links(np.empty(0, np.int32), np.empty(0, np.int32), np.empty(0), np.empty(0, np.int64))


class Marks(NamedTuple):
    """In `split`, `vertex` lies in the piece `below` and its parent in `above`, or is FAILED."""

    split: Longs
    vertex: Longs
    below: Longs
    above: Longs


@dataclass(eq=False)
class Splits:
    """The pieces of all the splits are numbered in one run.

    The first piece of a split is its root: the one with the supplies, or else the heaviest.
    """

    kind: Longs
    which: Longs  # the vertex, edge or risk group that fails
    demand: Longs  # the links that must cross; more than 1 only if there are two pieces
    n_pieces: Longs
    size: Longs  # the vertices outside its largest piece
    weight: Longs  # by piece
    marks: Marks

    def __len__(self) -> int:
        return len(self.kind)

    @cached_property
    def root(self) -> Longs:
        return starts_of(self.n_pieces)

    @cached_property
    def owner(self) -> Longs:
        """The split of each piece."""
        return np.arange(len(self)).repeat(self.n_pieces)

    @cached_property
    def is_root(self) -> Flags:
        return np.diff(self.owner, prepend=-1) > 0

    def joined(self, other: "Splits") -> "Splits":
        split, vertex, *sides = other.marks
        below, above = (np.where(side < 0, FAILED, side + len(self.weight)) for side in sides)
        marks = zip(self.marks, (split + len(self), vertex, below, above), strict=True)
        columns = zip(self._columns(), other._columns(), strict=True)
        kind, which, demand, n_pieces, size, weight = map(np.concatenate, columns)
        joined_marks = Marks._make(map(np.concatenate, marks))
        return Splits(kind, which, demand, n_pieces, size, weight, joined_marks)

    def only(self, is_kept: Flags) -> "Splits":
        piece_is_kept = is_kept[self.owner]
        piece = np.append(piece_is_kept.cumsum() - 1, FAILED)
        split, vertex, below, above = (column[is_kept[self.marks.split]] for column in self.marks)
        marks = Marks(is_kept.cumsum()[split] - 1, vertex, piece[below], piece[above])
        kind, which, demand, n_pieces, size = (column[is_kept] for column in self._columns()[:-1])
        return Splits(kind, which, demand, n_pieces, size, self.weight[piece_is_kept], marks)

    def _columns(self) -> tuple[Longs, ...]:
        return self.kind, self.which, self.demand, self.n_pieces, self.size, self.weight


_NONE = np.empty(0, np.int64)
NO_SPLITS = Splits(_NONE, _NONE, _NONE, _NONE, _NONE, _NONE, Marks(_NONE, _NONE, _NONE, _NONE))


@dataclass(eq=False)
class Network:
    """A graph, and what it must withstand. Edge e joins `u[e]` and `v[e]`.

    Supplies hang on an added vertex 0, each by k edges, and `is_supplied` says so.
    """

    n: int
    u: Ints
    v: Ints
    k: int
    can_fail: Flags  # by vertex
    risks: Sequence[Ints] = ()
    is_supplied: bool = False
    loads: Longs | None = None

    @cached_property
    def forest(self) -> Forest:
        return search_forest(self.adjacency)

    @cached_property
    def component(self) -> Longs:
        return components_of(self.forest)

    @cached_property
    def is_connected(self) -> bool:
        return not self.component.any()

    @property
    def counts_pairs(self) -> bool:
        """Whether harm is the pairs that are parted, and not the weight outside the root piece."""
        return self.loads is None and not self.is_supplied

    @property
    def has_many_cuts(self) -> bool:
        """Whether more can be amiss than the single failures of the graph as it stands."""
        return self.k > 2 or not self.is_connected

    @cached_property
    def single_failures(self) -> Splits:
        return self.failures_with(NO_LINKS)

    def marked(self, splits: Splits) -> MarkedTree:
        return MarkedTree(self.forest.position, self.forest.parent, splits)

    def failures_with(self, links: Links) -> Splits:
        """The vertices, edges and risk groups that separate something once the links are added.

        The other components count as part of one of the pieces, but do not add to its weight.
        """
        u, v = np.append(self.u, links.u), np.append(self.v, links.v)
        forest = search_forest(build_adjacency(self.n, u, v)) if links.size else self.forest
        weights = np.ones(self.n, np.int64) if self.loads is None else self.loads
        if self.is_supplied:
            weights = weights * (components_of(forest) == 0)
        splits = self._cut_vertices_and_bridges(forest, weights)
        return splits.joined(self._risk_groups(u, v, weights)) if self.risks else splits

    def unmended(self, links: Links) -> Splits:
        """Splits that the links leave unmended: none if they suffice, but else perhaps not all."""
        if self.k == 1:
            return self._islands(links)
        splits = self.failures_with(links) if links.size else self.single_failures
        if not self.has_many_cuts:
            return splits
        return splits.joined(self.thin_cuts(links, np.ones(links.size)))

    def thin_cuts(self, links: Links, amounts: Floats) -> Splits:
        """Cuts that the edges and these fractions of the links cross less than k times."""
        ends = np.append(self.u, links.u), np.append(self.v, links.v)
        capacities = np.append(np.ones(len(self.u)), amounts).repeat(2)
        # In a scattered order the searches take O(n log n) steps on a ring, and not O(n^2).
        targets = np.random.RandomState(0).permutation(np.arange(1, self.n))
        needs = np.full(len(targets), float(self.k))
        found, vertex = short_cuts(ends, capacities, np.arange(self.n) == 0, targets, needs).T
        _, cut, sizes = np.unique(found, return_inverse=True, return_counts=True)
        start, neighbour, _ = self.adjacency
        member, slot = spread(start[vertex], start[vertex + 1])
        leaves = ~np.isin(cut[member] * self.n + neighbour[slot], cut * self.n + vertex)
        demand = self.k - np.bincount(cut[member[leaves]], minlength=len(sizes))
        kind, which, n_pieces = np.array([[CUT], [0], [2]]).repeat(len(sizes), axis=1)
        size, weight = np.minimum(sizes, self.n - sizes), np.zeros(2 * len(sizes), np.int64)
        splits = Splits(kind, which, demand, n_pieces, size, weight, NO_SPLITS.marks)
        return self._with_members(splits, cut, vertex)

    def harms(self, splits: Splits) -> Longs:
        """What each failure parts or cuts off."""
        harms = np.zeros(len(splits), np.int64)
        if self.counts_pairs:
            np.add.at(harms, splits.owner, splits.weight * rest_weights(splits))
            return harms // 2
        np.add.at(harms, splits.owner, splits.weight * ~splits.is_root)
        return harms

    def harm_with(self, links: Links) -> int:
        splits = self.failures_with(links) if links.size else self.single_failures
        return sum(self.harms(splits).tolist())

    def pieces_of(self, splits: Splits, split: int) -> Longs:
        """The piece of each vertex in one split, or FAILED."""
        forest, marks = self.forest, splits.marks
        own = np.flatnonzero(marks.split == split)
        own = own[forest.position[marks.vertex[own]].argsort()]
        piece = np.full(self.n, marks.above[own[0]])
        for p, below in zip(forest.position[marks.vertex[own]], marks.below[own], strict=True):
            piece[p : p + forest.size[p]] = below
        by_vertex: Longs = piece[forest.position]
        return by_vertex

    @cached_property
    def adjacency(self) -> tuple[Ints, Ints, Ints]:
        return build_adjacency(self.n, self.u, self.v)

    @cached_property
    def _parent(self) -> Longs:
        """By vertex, in the forest that holds the marks; -1 for a root."""
        forest = self.forest
        parents: Longs = np.append(forest.vertex, -1)[forest.parent[forest.position]]
        return parents

    def _cut_vertices_and_bridges(self, forest: Forest, weights: Longs) -> Splits:
        """Piece 0 is the one above the failure. Each other piece is a subtree of the forest."""
        n, position, parent = self.n, forest.position, forest.parent.astype(np.int64)
        inner = np.flatnonzero(parent >= 0)
        bridges = inner[forest.low[inner] > parent[inner]]
        is_first_child_of_root = (parent[parent[inner]] < 0) & (inner == parent[inner] + 1)
        hangs = (forest.low[inner] >= parent[inner]) & self.can_fail[forest.vertex[parent[inner]]]
        hanging = inner[hangs & ~is_first_child_of_root]
        hanging = hanging[parent[hanging].argsort(kind="stable")]
        cutting, n_hanging = np.unique(parent[hanging], return_counts=True)

        kind = np.repeat([VERTEX, EDGE], [len(cutting), len(bridges)])
        which = np.append(forest.vertex[cutting], forest.edge[bridges]).astype(np.int64)
        failed = np.where(kind == VERTEX, which, -1)
        demand = np.where(kind == VERTEX, 1, max(self.k, 2) - (which < len(self.u)))
        n_pieces = np.append(n_hanging + 1, np.full(len(bridges), 2))
        root = starts_of(n_pieces)
        top = np.append(hanging, bridges)
        end = top + forest.size[top]
        split_of = np.arange(len(kind)).repeat(n_pieces - 1)
        piece_of = np.arange(len(top)) + split_of + 1

        def piece_sums(values: Longs) -> Longs:
            before = np.append(0, values[forest.vertex].cumsum())
            first = np.maximum.accumulate(np.where(parent < 0, np.arange(n), 0))[top]
            sums = np.zeros(n_pieces.sum(), np.int64)
            sums[root[split_of]] = before[first + forest.whole[top]] - before[first]
            sums[root] -= np.append(values, 0)[failed]
            sums[piece_of] = before[end] - before[top]
            np.subtract.at(sums, root[split_of], sums[piece_of])
            return sums

        def label(split: Longs, vertex: Longs) -> Longs:
            at = (split_of * n + top).searchsorted(split * n + position[vertex], "right") - 1
            is_inside = (split_of[at] == split) & (top[at] <= position[vertex])
            piece = np.where(is_inside & (position[vertex] < end[at]), piece_of[at], root[split])
            return np.where(vertex == failed[split], FAILED, piece)

        if not len(kind):
            return NO_SPLITS
        sizes = piece_sums(np.ones(n, np.int64))
        size = np.add.reduceat(sizes, root) - np.maximum.reduceat(sizes, root)
        splits = Splits(kind, which, demand, n_pieces, size, piece_sums(weights), NO_SPLITS.marks)
        # Pieces change only at the failure itself, and at the roots of the islands in a subtree.
        start, neighbour, _ = self.adjacency
        beside, slot = spread(start[which[: len(cutting)]], start[which[: len(cutting)] + 1])
        at_bridge = len(cutting) + np.arange(len(bridges))
        islands = np.sort(position[self._parent < 0])
        subtree, island = spread(islands.searchsorted(top), islands.searchsorted(end))
        split = np.concatenate([np.arange(len(kind)), beside, at_bridge, split_of[subtree]])
        places = cutting, bridges, position[neighbour[slot]], parent[bridges], islands[island]
        return self._with_marks(splits, split, forest.vertex[np.concatenate(places)], label)

    def _risk_groups(self, u: Ints, v: Ints, weights: Longs) -> Splits:
        """A split for each component that a group breaks up."""
        bounds = np.cumsum([0, *map(len, self.risks)], dtype=np.int64)
        members = np.concatenate(self.risks, dtype=np.int32)
        pieces = group_pieces(self.n, u, v, members, bounds, weights, -1, 0)
        component = components_of(search_forest(build_adjacency(self.n, u, v)))
        partitions = []
        hits = zip(pieces.group.tolist(), component[pieces.vertex].tolist(), strict=True)
        for risk, hit in sorted(set(hits)):
            kept = (np.delete(ends, self.risks[risk]) for ends in (u, v))
            piece = components_of(search_forest(build_adjacency(self.n, *kept)))
            partitions.append(self._partition(RISK, risk, piece, component == hit, weights))
        return _all_joined(partitions)

    def _islands(self, links: Links) -> Splits:
        u, v = np.append(self.u, links.u), np.append(self.v, links.v)
        piece = components_of(search_forest(build_adjacency(self.n, u, v)))
        if not piece.any():
            return NO_SPLITS
        return self._partition(CUT, 0, piece, np.ones(self.n, bool), np.ones(self.n, np.int64))

    def _partition(
        self, kind: int, which: int, labels: Longs, is_hit: Flags, weights: Longs
    ) -> Splits:
        """One split, with a piece for each label among the vertices that are hit."""
        vertex = np.flatnonzero(is_hit)
        _, piece, sizes = np.unique(labels[vertex], return_inverse=True, return_counts=True)
        weight = np.zeros(len(sizes), np.int64)
        np.add.at(weight, piece, weights[vertex])
        row = np.array([[kind], [which], [1], [len(sizes)], [len(vertex) - sizes.max()]])
        splits = Splits(row[0], row[1], row[2], row[3], row[4], weight, NO_SPLITS.marks)
        piece_of = np.zeros(self.n, np.int64)
        piece_of[vertex] = piece
        changes = np.flatnonzero(piece_of != np.append(piece_of, 0)[self._parent])
        return self._with_marks(splits, np.zeros_like(changes), changes, lambda _, x: piece_of[x])

    def _with_members(self, splits: Splits, split: Longs, vertex: Longs) -> Splits:
        """Mark splits of two pieces, from a list of the vertices in each one's second piece."""

        def label(of: Longs, x: Longs) -> Longs:
            pieces: Longs = splits.root[of] + np.isin(of * self.n + x, split * self.n + vertex)
            return pieces

        start, neighbour, _ = self.adjacency
        member, slot = spread(start[vertex], start[vertex + 1])
        suspects = np.append(vertex, neighbour[slot].astype(np.int64))
        return self._with_marks(splits, np.append(split, split[member]), suspects, label)

    def _with_marks(
        self, splits: Splits, split: Longs, vertex: Numbers, label: Callable[[Longs, Longs], Longs]
    ) -> Splits:
        """Mark those of the given vertices whose parent has another label, and choose the roots."""
        split, child = np.divmod(np.unique(split * self.n + vertex), self.n)
        parent = self._parent[child]
        below = label(split, child)
        above = np.where(parent < 0, splits.root[split], label(split, np.maximum(parent, 0)))
        order = np.arange(len(splits.weight))
        if not self.is_supplied:
            order = np.lexsort((-splits.weight, splits.owner))
        piece = np.append(order.argsort(), FAILED)
        marks = split, child, piece[below], piece[above]
        splits.weight = splits.weight[order]
        splits.marks = Marks._make(column[below != above] for column in marks)
        return splits


def rest_weights(splits: Splits) -> Longs:
    """For each piece, the weight of the other pieces of its split."""
    totals = np.zeros(len(splits), np.int64)
    np.add.at(totals, splits.owner, splits.weight)
    return totals[splits.owner] - splits.weight


def spread(starts: Numbers, ends: Numbers) -> tuple[Longs, Longs]:
    """Each number in each of some ranges, as the index of its range and the number."""
    lengths = (ends - starts).astype(np.int64)
    index = np.arange(len(lengths)).repeat(lengths)
    return index, np.arange(len(index)) + (starts - lengths.cumsum() + lengths)[index]


def components_of(forest: Forest) -> Longs:
    numbers: Longs = (forest.parent < 0).cumsum()[forest.position] - 1
    return numbers


def _all_joined(parts: list[Splits]) -> Splits:
    if len(parts) < 2:
        return parts[0] if parts else NO_SPLITS
    return _all_joined(parts[: len(parts) // 2]).joined(_all_joined(parts[len(parts) // 2 :]))
