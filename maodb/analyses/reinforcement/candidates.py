"""The links on offer, and the search among them for those that are worth more than they cost."""

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple, Protocol

import numpy as np

from maodb.analyses.reinforcement.splits import NO_LINKS, Links, Network, Numbers, Splits
from maodb.arrays import Flags, Floats, Ints, Longs
from maodb.graph.places import EARTH_RADIUS_KM

# Up to this many vertices all the pairs are listed.
MOST_LISTED = 1_000
_BATCH, _MOST_BATCHES = 1_000_000, 15  # of crossings, in one search
_NEIGHBOURS_TRIED = 12


class Prices:
    """What a link is worth to the splits that it crosses, against its cost and a fee for each link.

    `joining(a, b)` is the worth of joining two pieces, which is at most `piece[a] + piece[b]`. So a
    link is worth at most the distance between its ends in the marked tree, and at most the pieces
    that hold its ends. Both are quick to find, and spare most links the walk along the tree.
    """

    def __init__(
        self,
        network: Network,
        splits: Splits,
        piece: Floats,
        joining: Callable[[Longs, Longs], Floats],
        per_cost: float,
        fee: float = 0.0,
    ) -> None:
        self.joining, self.per_cost, self.fee = joining, per_cost, fee
        is_priced = np.bincount(splits.owner, piece, len(splits)) > 0
        self._pieces = np.flatnonzero(is_priced[splits.owner])
        priced = splits.only(is_priced)
        self._tree = network.marked(priced)
        worth = np.append(piece[self._pieces], 0)
        below, above = worth[priced.marks.below], worth[priced.marks.above]
        self._depths = self._tree.depths(below + above)
        # By vertex, the worth of all the pieces that hold it. Above the tree that is, in each
        # split, the piece above its first mark.
        order = network.forest.position[priced.marks.vertex].argsort()
        on_top = above[order[np.unique(priced.marks.split[order], return_index=True)[1]]].sum()
        self.held: Floats = on_top + self._tree.depths(below - above)[self._tree.nodes]
        # A split with one mark is crossed by exactly the links whose path has that mark.
        self._is_exact = len(priced.marks.split) == len(priced) and not piece[splits.root].any()
        self._n = network.n

    def distances(self, u: Numbers, v: Numbers) -> Floats:
        distances: Floats = self._tree.distances(self._depths, u, v)
        return distances

    @cached_property
    def diameter(self) -> float:
        """No link is worth more."""
        return float(self._distances_from(self._far_end).max())

    @cached_property
    def reach(self) -> Floats:
        """Each vertex's distance from the middle of the tree."""
        from_one_end = self._distances_from(self._far_end)
        from_other_end = self._distances_from(from_one_end.argmax())
        return self._distances_from(np.maximum(from_one_end, from_other_end).argmin())

    def widest(self, count: int) -> tuple[Longs, float]:
        """Up to so many vertices that span the most of the tree, and the length that they span."""
        nodes = self._tree.nodes
        # Vertex 0 is the first root. It stands for the node above the roots if that has no vertex.
        vertex_at = np.zeros(len(self._depths), np.int64)
        vertex_at[nodes] = np.arange(self._n)
        distances = self._distances_from(self._far_end)[vertex_at]
        lengths = self._tree.long_paths(distances, nodes[self._far_end])
        longest = (-lengths).argsort(kind="stable")[: min(count - 1, np.count_nonzero(lengths))]
        return np.append(self._far_end, vertex_at[longest]), float(lengths[longest].sum())

    @cached_property
    def _far_end(self) -> np.intp:
        return self._distances_from(0).argmax()

    def _distances_from(self, vertex: int | np.intp) -> Floats:
        return self.distances(np.full(self._n, vertex), np.arange(self._n))

    def bargains(self, links: Links, below: float) -> "Bargains":
        """Those of the links whose reduced cost is below a limit."""
        charge = self.per_cost * links.cost + self.fee
        held = self.held[links.u] + self.held[links.v]
        reduced = charge - np.minimum(self.distances(links.u, links.v), held)
        hopeful, floor = np.flatnonzero(reduced < below), below
        if self._is_exact:
            return Bargains(links.take(hopeful), reduced[hopeful], floor)
        hopeful = hopeful[reduced[hopeful].argsort(kind="stable")]
        batch = self._tree.mark_counts(links.u[hopeful], links.v[hopeful]).cumsum() // _BATCH
        if len(batch) and batch[-1] >= _MOST_BATCHES:
            floor = reduced[hopeful[batch >= _MOST_BATCHES][0]]
            hopeful, batch = hopeful[batch < _MOST_BATCHES], batch[batch < _MOST_BATCHES]
        links, reduced = links.take(hopeful), charge[hopeful]
        for first, end in pairwise(np.flatnonzero(np.diff(batch, prepend=-1, append=-1))):
            link, a, b = self._tree.crossings(links.u[first:end], links.v[first:end]).T
            worth = self.joining(self._pieces[a], self._pieces[b])
            reduced[first:end] -= np.bincount(link, worth, end - first)
        return Bargains(links.take(reduced < below), reduced[reduced < below], floor)

    def dearer(self, factor: float) -> "Prices":
        """The same, as if the links cost more."""
        prices = copy(self)
        prices.per_cost *= factor
        return prices


class Bargains(NamedTuple):
    """Links with their reduced costs. No other candidate has a reduced cost below `floor`."""

    links: Links
    reduced: Floats
    floor: float


class Candidates(Protocol):
    def starters(self) -> Links:
        """Links that are likely to be of use, for the first linear program."""

    def bargains(self, prices: Prices, below: float) -> Bargains:
        """The links whose reduced cost is below a limit, or the best that a short search finds."""

    def undominated(self, classes: Ints) -> "Candidates":
        """Perhaps fewer candidates, given classes of vertices that are equally good as ends."""


@dataclass
class Listed:
    links: Links

    def starters(self) -> Links:
        return self.links

    def bargains(self, prices: Prices, below: float) -> Bargains:
        return prices.bargains(self.links, below)

    def undominated(self, classes: Ints) -> "Listed":
        return Listed(self.links.take(best_between(self.links, self.links.cost, classes)))


@dataclass
class AllPairs:
    """Every two vertices of one group that are not adjacent. Group -1 takes no links.

    A link costs the great-circle kilometres between `points`, which are unit vectors, or else 1.
    """

    network: Network
    group: Longs
    points: Floats | None

    def between(self, u: Numbers, v: Numbers) -> Links:
        """The candidates among some pairs of vertices."""
        u, v = np.minimum(u, v).astype(np.int32), np.maximum(u, v).astype(np.int32)
        key = u.astype(np.int64) * self.network.n + v
        is_offered = (u != v) & (self.group[u] == self.group[v]) & (self.group[u] >= 0)
        is_offered &= self._adjacent[self._adjacent.searchsorted(key)] != key
        u, v, key = u[is_offered], v[is_offered], key[is_offered]
        if self.points is None:
            return Links(u, v, np.ones(len(u)), key)
        return Links(u, v, _kilometres(_lengths(self.points[u] - self.points[v])), key)

    def starters(self) -> Links:
        """Pairs that are near on the map, and pairs that go round a vertex."""
        if self._listed:
            return self._listed.links
        start, neighbour, _ = self.network.adjacency
        is_same_vertex = np.diff(np.arange(self.network.n).repeat(np.diff(start))) == 0
        pairs = [(neighbour[:-1][is_same_vertex], neighbour[1:][is_same_vertex])]
        if self.points is not None:
            order = self._map_order
            pairs += [(order[:-step], order[step:]) for step in range(1, _NEIGHBOURS_TRIED + 1)]
        links = self.between(*map(np.concatenate, zip(*pairs, strict=True)))
        return links.take(np.unique(links.key, return_index=True)[1])

    def undominated(self, classes: Ints) -> Candidates:
        return self._listed.undominated(classes) if self._listed else self

    def bargains(self, prices: Prices, below: float) -> Bargains:
        """Descend a binary tree of balls by pairs of balls, as far as they may hold a bargain.

        A ball has a radius on the map and one in the marked tree. Where too many pairs of balls
        remain, the least promising are given up, and the floor says how good they might have been.
        """
        if self._listed:
            return self._listed.bargains(prices, below)
        is_by_map = self.points is not None and prices.per_cost > 0 and prices.fee == 0
        order = self._map_order if is_by_map else self._tree_order
        width = max(20 * len(order), 300_000) if is_by_map else 50_000
        a: Longs = np.zeros(1, np.int64)
        b = a
        floor, samples = below, NO_LINKS
        for level in reversed(range((len(order) - 1).bit_length())):
            a, b = (
                np.add.outer(2 * a, [0, 0, 1, 1]).ravel(),
                np.add.outer(2 * b, [0, 1, 0, 1]).ravel(),
            )
            exists = (a <= b) & (b << level < len(order))
            a, b = a[exists], b[exists]
            least, centres = self._least_reduced(prices, order, 1 << level, a, b)
            kept = np.flatnonzero(least < below)
            if len(kept) > width:
                kept = kept[least[kept].argsort(kind="stable")]
                if below <= 0:  # the search can prove nothing now, so a sample will do
                    width = min(width, max(len(order) // 2, 50_000))
                floor = min(floor, least[kept[width]])
                lost, kept = kept[width :: 1 + len(kept) // len(order)], np.sort(kept[:width])
                samples = samples.joined(self.between(centres[a[lost]], centres[b[lost]]))
            a, b = a[kept], b[kept]
        links = self.between(order[a], order[b]).joined(samples)
        found = prices.bargains(links, below)
        return found._replace(floor=min(floor, found.floor))

    def _least_reduced(
        self, prices: Prices, order: Longs, size: int, a: Longs, b: Longs
    ) -> tuple[Floats, Longs]:
        """A bound on the reduced costs between balls a and b, and a central vertex of each ball.

        Ball i holds the vertices `order[i * size:(i + 1) * size]`.
        """
        balls = _in_rows(order, size)
        centres, cost = balls[:, size // 2], np.ones(len(a))
        if self.points is not None:
            middle = self.points[balls].mean(axis=1)
            offsets = _lengths(self.points[balls] - middle[:, None])
            centres = balls[np.arange(len(balls)), offsets.argmin(axis=1)]
            radius = offsets.max(axis=1)
            gap = _lengths(middle[a] - middle[b]) - radius[a] - radius[b]
            cost = _kilometres(np.maximum(gap, 0))
        radius = prices.distances(centres.repeat(size), balls.ravel()).reshape(-1, size).max(axis=1)
        reach, held = prices.reach[balls].max(axis=1), prices.held[balls].max(axis=1)
        worth = prices.distances(centres[a], centres[b]) + radius[a] + radius[b]
        worth = np.minimum(worth, np.minimum(reach[a] + reach[b], held[a] + held[b]))
        return prices.per_cost * cost + prices.fee - worth, centres

    @cached_property
    def _listed(self) -> Listed | None:
        n = self.network.n
        return Listed(self.between(*np.triu_indices(n, 1))) if n <= MOST_LISTED else None

    @cached_property
    def _adjacent(self) -> Longs:
        """The edges' keys in order, and then one that is greater than any."""
        n, u, v = self.network.n, self.network.u.astype(np.int64), self.network.v
        return np.append(np.sort(np.minimum(u, v) * n + np.maximum(u, v)), n * n)

    @cached_property
    def _tree_order(self) -> Longs:
        order: Longs = self.network.forest.vertex.astype(np.int64)
        return order[self.group[order] >= 0]

    @cached_property
    def _map_order(self) -> Longs:
        """The order of a k-d tree: each ball is sorted along its longest side."""
        assert self.points is not None
        order = self._tree_order
        for level in range((len(order) - 1).bit_length(), 0, -1):
            side = np.ptp(self.points[_in_rows(order, 1 << level)], axis=1).argmax(axis=1)
            ball = np.arange(len(order)) >> level
            order = order[np.lexsort((self.points[order, side[ball]], ball))]
        return order


def on_the_sphere(places: Floats) -> Floats:
    """Unit vectors, from rows of longitude and latitude in degrees."""
    east, north = np.radians(places).T
    return np.column_stack(
        (np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north))
    )


def best_between(links: Links, score: Floats, classes: Ints) -> Longs:
    """For each two classes of vertices the link of least score, in the order of their scores."""
    a, b = classes[links.u].astype(np.int64), classes[links.v]
    order = np.lexsort((links.cost,) if score is links.cost else (links.cost, score))
    order = order[(a != b)[order]]
    pair = np.minimum(a, b) * len(classes) * 2 + np.maximum(a, b)
    best: Longs = order[np.sort(np.unique(pair[order], return_index=True)[1])]
    return best


def best_at_each(links: Links, score: Floats, classes: Ints, count: int) -> Links:
    """A few links of least score at each class of vertices, no two between the same classes."""
    links = links.take(best_between(links, score, classes))
    ends = np.column_stack((classes[links.u], classes[links.v])).ravel()
    order = ends.argsort(kind="stable")
    rank = np.arange(len(ends)) - ends[order].searchsorted(ends[order])
    is_chosen: Flags = np.zeros(links.size, bool)
    is_chosen[order[rank < count] // 2] = True
    return links.take(is_chosen)


def _in_rows(order: Longs, size: int) -> Longs:
    """The last row is filled up with copies of the last vertex."""
    return np.append(order, np.full(-len(order) % size, order[-1])).reshape(-1, size)


def _lengths(vectors: Floats) -> Floats:
    lengths: Floats = np.sqrt(np.einsum("...i,...i", vectors, vectors))
    return lengths


def _kilometres(chords: Floats) -> Floats:
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(chords / 2, 1))
