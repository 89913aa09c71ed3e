"""How each single failure splits a network: all that weak points and double failures count from."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from maodb.analyses.scenario import Network
from maodb.analyses.weak_points.piece_weights import (
    SUPPLIED,
    GroupPieces,
    VertexPieces,
    group_pieces,
    weigh_pieces,
)
from maodb.arrays import Flags, Ints, Longs
from maodb.graph.disjoint_union import bounds_of


class Splits(NamedTuple):
    """A row for each component that a failure splits, by ascending `number`.

    One piece of it is kept: the one with the supplies, or else the heaviest. `kept` and `lost` are
    matrices with a line for each measure: the number of vertices, and then any load.
    """

    number: Longs  # of the vertex, edge or risk group, from 0
    position: Longs  # in the forest: the vertex, the lower end of the edge, or any of the component
    pairs: Longs  # of survivors that it parts
    kept: Longs
    lost: Longs  # the survivors outside the kept piece

    def where(self, chosen: Flags) -> "Splits":
        return Splits._make(column[..., chosen] for column in self)

    def by_failure(self) -> tuple[Longs, Longs, Longs]:
        """Each failure's number, with its `pairs` and `lost` summed over the components."""
        firsts = run_starts(self.number)
        pairs, lost = (np.add.reduceat(own, firsts, axis=-1) for own in (self.pairs, self.lost))
        return self.number[firsts], pairs, lost


def run_starts(*keys: Longs) -> Longs:
    """The first row of each run in which all the keys, which are not negative, stay the same."""
    return np.flatnonzero(np.any([np.diff(key, prepend=-1) != 0 for key in keys], axis=0))


class SplitSearch:
    """Reads the splits off a network's depth-first forest."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self.forest = network.forest
        # With supplies, only the first tree has anything to lose.
        self.at_stake = int(self.forest.size[0]) if network.has_source else network.n

    def weigh(self, positions: Longs) -> list[VertexPieces]:
        """The pieces at some vertices by each measure: their number of vertices, then any load."""
        measures = enumerate(self._sums)
        return [weigh_pieces(self.forest, sums, positions, line == 0) for line, sums in measures]

    @cached_property
    def _sums(self) -> list[Longs]:
        loads, counts = self.network.loads, np.arange(self.network.n + 1)
        return [counts] if loads is None else [counts, bounds_of(loads[self.forest.vertex])]

    @cached_property
    def hanging(self) -> Longs:
        """The positions at stake whose subtree reaches no higher than its parent."""
        low, parent = self.forest.low[: self.at_stake], self.forest.parent[: self.at_stake]
        return np.flatnonzero((low >= parent) & (parent >= 0))

    @cached_property
    def component(self) -> Longs:
        """By position. Components count from 0 in the order of the trees."""
        numbers: Longs = (self.forest.parent < 0).cumsum() - 1
        return numbers

    def cut_vertices(self) -> Splits:
        forest, below, has_source = self.forest, self.hanging, self.network.has_source
        # The source cannot fail, and another root splits nothing if it has only one child.
        splits = (
            forest.parent[below] > 0 if has_source else forest.size[below] < forest.whole[below] - 1
        )
        is_cut_vertex = np.zeros(self.network.n, bool)
        is_cut_vertex[forest.vertex[forest.parent[below[splits]]]] = True
        vertices = np.flatnonzero(is_cut_vertex)
        at = forest.position[vertices].astype(np.int64)
        measures = self.weigh(at)
        left = np.array([by.whole - by.own for by in measures])
        kept = np.array([by.above if has_source else by.largest for by in measures])
        return Splits(vertices, at, (left[0] ** 2 - measures[0].squares) // 2, kept, left - kept)

    def bridges(self) -> Splits:
        forest, at = self.forest, self.hanging
        at = at[(forest.low[at] > forest.parent[at]) & (forest.edge[at] < self.network.n_edges)]
        at = at[forest.edge[at].argsort()]
        measures = self.weigh(at)
        inside = np.array([by.below for by in measures])
        outside = np.array([by.whole for by in measures]) - inside
        lost = inside if self.network.has_source else np.minimum(inside, outside)
        edges = forest.edge[at].astype(np.int64)
        return Splits(edges, at, inside[0] * outside[0], inside + outside - lost, lost)

    def pieces_of_groups(self, groups: Sequence[Ints]) -> GroupPieces:
        bounds = np.cumsum([0, *map(len, groups)], dtype=np.int64)
        return self.pieces_of_runs(np.concatenate(groups, dtype=np.int32), bounds)

    def pieces_of_runs(self, members: Ints, bounds: Longs, listed: int = 0) -> GroupPieces:
        """Group i is the edges `members[bounds[i]:bounds[i + 1]]`."""
        n, u, v, source = self.network.n, self.network.u, self.network.v, self.network.source
        loads = np.zeros(n, np.int64) if self.network.loads is None else self.network.loads
        return group_pieces(n, u, v, members, bounds, loads, source, listed)

    def cutting_groups(self, pieces: GroupPieces) -> Splits:
        position = self.forest.position[pieces.vertex].astype(np.int64)
        rows = np.lexsort((position, pieces.group))
        rows = rows[position[rows] < self.at_stake]
        firsts = run_starts(pieces.group[rows], self.component[position[rows]])
        weights = np.array([pieces.size, pieces.load][: len(self._sums)])[:, rows]
        may_be_kept = pieces.leaders[pieces.end[rows]] == SUPPLIED if self.network.has_source else 1
        kept = np.maximum.reduceat(weights * may_be_kept, firsts, axis=1)
        whole = np.add.reduceat(weights, firsts, axis=1)
        pairs = (whole[0] ** 2 - np.add.reduceat(weights[0] ** 2, firsts)) // 2
        return Splits(pieces.group[rows[firsts]], position[rows[firsts]], pairs, kept, whole - kept)
