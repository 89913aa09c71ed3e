"""From edges and arcs as a file or a library lists them to the edges of a graph."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from maodb.arrays import Flags, Floats, Ints, Longs
from maodb.graph.attributes import Described, attribute_names, selected, without
from maodb.graph.data import DIRECTION_NOTE, Direction
from maodb.graph.links import EDGE_NUMBER, ONE_WAY, names_like, read_links
from maodb.graph.pairing import NO_LINK, numbered, opposite_arcs
from maodb.kernels.adjacency import first_copies
from maodb.plurals import counted

# Which rows between the same two vertices become one edge, beside opposite arcs that pair.
Folding = Literal["none", "alike", "all"]


class ListedEdges(NamedTuple):
    """One entry a row. A row is two-way unless it is an arc, which leads from u to v."""

    u: Ints
    v: Ints
    weights: Floats | None = None
    is_arc: Flags | None = None
    described: Described | None = None
    reverse_weights: Floats | None = None  # of two-way rows; NaN for the same as forwards
    identities: Ints | None = None  # rows that differ here are not alike
    two_way_if_alone: Flags | None = None  # of arcs that find no opposite


@dataclass(slots=True)
class Edges:
    """Edges on their way from rows to a graph."""

    u: Ints
    v: Ints
    weights: Floats | None
    reverse_weights: Floats | None  # kept only for a directed graph; NaN on an arc
    is_arc: Flags | None
    n_rows: int
    described: Described | None = None
    notes: list[str] = field(default_factory=list)
    # The row that describes each edge, and each row's edge or -1. None while they are the same.
    _rows: Longs | None = None
    _edge_of_row: Longs | None = None

    @property
    def rows(self) -> Longs:
        return np.arange(self.n_rows) if self._rows is None else self._rows

    @property
    def edge_of_row(self) -> Longs:
        return np.arange(self.n_rows) if self._edge_of_row is None else self._edge_of_row

    @property
    def direction(self) -> Direction:
        one_way = np.zeros(len(self.u), np.bool_) if self.is_arc is None else self.is_arc
        return Direction(one_way, self.reverse_weights)

    def keep(self, kept: Flags, into: Ints | Longs | None = None) -> None:
        """Keep these edges. Each of the others is gone, or has become part of the one in `into`."""
        numbers = np.where(kept, np.cumsum(kept) - 1, -1)
        numbers = numbers if into is None else numbers[into]
        earlier = self._edge_of_row
        self._edge_of_row = numbers if earlier is None else np.append(numbers, -1)[earlier]
        places = np.flatnonzero(kept)
        self._rows = places if self._rows is None else self._rows[places]
        self.u, self.v = self.u[places], self.v[places]
        if self.weights is not None:
            self.weights = self.weights[places]
        if self.reverse_weights is not None:
            self.reverse_weights = self.reverse_weights[places]
        if self.is_arc is not None:
            self.is_arc = self.is_arc[places]

    def merge(self, into: Ints | Longs) -> int:
        """Merge each edge into the earlier one that it points to, and count those that go."""
        kept = into == np.arange(len(into), dtype=into.dtype)
        if kept.all():
            return 0
        if self.weights is not None:
            self._merge_weights(self.weights, into)
        if self.is_arc is not None:
            opens_the_way_back = ~self.is_arc | (self.u != self.u[into])
            self.is_arc = self.is_arc.copy()
            self.is_arc[into[opens_the_way_back]] = False
        self.keep(kept, into)
        return len(into) - len(self.u)

    def _merge_weights(self, weights: Floats, into: Ints | Longs) -> None:
        """The least weight each way stays, and the lightest row describes the edge."""
        backwards = self.reverse_weights
        if self.described is not None:
            lesser = weights if backwards is None else np.fmin(weights, backwards)
            least = _least(lesser, into)[into]
            lighter = np.flatnonzero((lesser == least) & (lesser[into] != least))[::-1]
            self._rows = self.rows.copy()
            self._rows[into[lighter]] = self._rows[lighter]
        if backwards is not None:
            is_turned = self.u != self.u[into]
            self.reverse_weights = _least(np.where(is_turned, weights, backwards), into)
            weights = np.where(is_turned, backwards, weights)
        self.weights = _least(weights, into)


def settle(
    n: int, listed: ListedEdges, folding: Folding, directed: bool, option: str = "--directed"
) -> Edges:
    """Drop the loops, fold the repeats and pair the opposite arcs. Edges keep their rows' order.

    `option` is how the notes tell the user to ask for a directed graph.
    """
    edges = _unsettled(listed, directed)
    is_loop = edges.u == edges.v
    if is_loop.any():
        edges.notes.append(f"dropped {counted(int(is_loop.sum()), 'self-loop')}")
        edges.keep(~is_loop)
    if len(edges.u) > 1 and (folding != "none" or edges.is_arc is not None):
        _join_rows(n, edges, listed, folding)
    if listed.two_way_if_alone is not None:
        _open_both_ways(edges, listed.two_way_if_alone[edges.rows])
    if listed.described is not None:
        edges.described = _attributes(edges, listed.described, directed)
    if edges.is_arc is not None and not directed:
        n_one_way = np.count_nonzero(edges.is_arc)
        advice = f", {n_one_way:,} of them one-way; {option} keeps it" if n_one_way else ""
        edges.notes.insert(0, DIRECTION_NOTE + advice)
    return edges


def _unsettled(listed: ListedEdges, directed: bool) -> Edges:
    weights, backwards = listed.weights, None
    if weights is not None and (directed or listed.reverse_weights is not None):
        given = weights if listed.reverse_weights is None else listed.reverse_weights
        backwards = np.where(np.isnan(given), weights, given)
        if listed.is_arc is not None:
            backwards[listed.is_arc] = np.nan
        if not directed:
            weights, backwards = np.fmin(weights, backwards), None
    u, v = listed.u, listed.v
    return Edges(u, v, weights, backwards, listed.is_arc, len(u), listed.described)


def _join_rows(n: int, edges: Edges, listed: ListedEdges, folding: Folding) -> None:
    pair = first_copies(n, edges.u, edges.v)
    is_repeat = pair != np.arange(len(pair), dtype=np.int32)
    if not is_repeat.any():
        return
    against = edges.u != edges.u[pair]
    links, one_way = np.full(len(pair), NO_LINK, np.int32), np.zeros(len(pair), np.bool_)
    if folding != "all" and edges.is_arc is not None and listed.described is not None:
        arcs = np.flatnonzero(edges.is_arc & (np.bincount(pair)[pair] > 1))
        rows = edges.rows[arcs].tolist()
        links[arcs], one_way[arcs] = read_links(listed.described, rows, pair[arcs], against[arcs])
    tells_apart = listed.identities is not None or one_way.any() or links.max() != NO_LINK

    if folding == "all" or (folding == "alike" and not tells_apart):
        n_paired = 0 if edges.is_arc is None else _count_opposite(pair, against, edges.is_arc)
        n_folded = edges.merge(pair) - n_paired
    else:
        n_folded = 0
        if folding == "alike":
            into = _first_alike(edges, listed.identities, pair, against, links)
            kept = into == np.arange(len(into))
            pair, against, links, one_way = (x[kept] for x in (pair, against, links, one_way))
            n_folded = edges.merge(into)
        n_paired = _pair_arcs(edges, pair, against, links, one_way)
    if n_paired:
        edges.notes.append(f"merged {counted(n_paired, 'pair')} of opposite arcs")
    if n_folded:
        least = "" if edges.weights is None else ", keeping the least weight"
        folded = counted(n_folded, "repeated edge")
        edges.notes.append(f"folded {folded}{least}; --parallel keep keeps them")


def _count_opposite(pair: Ints, against: Flags, is_arc: Flags) -> int:
    sides = (np.bincount(pair[is_arc & side], minlength=len(pair)) for side in (against, ~against))
    return int(np.minimum(*sides).sum())


def _first_alike(
    edges: Edges, identities: Ints | None, pair: Ints, against: Flags, links: Ints
) -> Longs:
    into = np.arange(len(pair))
    crowded = np.flatnonzero(np.bincount(pair)[pair] > 1)
    traits = [pair, links]
    if identities is not None:
        traits.append(identities[edges.rows])
    if edges.is_arc is not None:
        traits.append(np.where(edges.is_arc, against, 2))
    kinds = numbered(*(trait[crowded] for trait in traits))
    into[crowded] = crowded[np.unique(kinds, return_index=True)[1][kinds]]
    return into


def _pair_arcs(edges: Edges, pair: Ints, against: Flags, links: Ints, one_way: Flags) -> int:
    if edges.is_arc is None:
        return 0
    arcs = np.flatnonzero(edges.is_arc & (np.bincount(pair)[pair] > 1))
    weights = None if edges.weights is None else edges.weights[arcs]
    into = np.arange(len(pair))
    into[arcs] = arcs[opposite_arcs(pair[arcs], against[arcs], weights, links[arcs], one_way[arcs])]
    return edges.merge(into)


def _open_both_ways(edges: Edges, is_two_way: Flags) -> None:
    if edges.is_arc is not None:
        if edges.weights is not None and edges.reverse_weights is not None:
            opened = edges.is_arc & is_two_way
            edges.reverse_weights = np.where(opened, edges.weights, edges.reverse_weights)
        edges.is_arc = edges.is_arc & ~is_two_way


def _attributes(edges: Edges, described: Described, directed: bool) -> Described | None:
    """Those of each edge, without what the graph itself says from here on."""
    if len(edges.u) < edges.n_rows:
        described = selected(described, edges.rows.tolist())
    names = attribute_names(described)
    spent = [name for name in names if name == EDGE_NUMBER]
    if directed and edges.is_arc is not None:
        spent += names_like(names, ONE_WAY)
    return without(described, spent) if spent else described if names else None


def _least(weights: Floats, into: Ints | Longs) -> Floats:
    least = weights.copy()
    np.fmin.at(least, into, weights)
    return least
