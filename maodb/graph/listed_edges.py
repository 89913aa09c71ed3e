"""From edges and arcs as a file or a library lists them to the edges of a graph."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from maodb.arrays import Flags, Floats, Ints, Longs
from maodb.graph.attributes import Described, attribute_names, selected, without
from maodb.graph.data import DIRECTION_NOTE, Direction
from maodb.graph.links import EDGE_NUMBER, ONE_WAY, names_like, read_links
from maodb.graph.pairing import NO_LINK, Arcs, has_company, numbered, opposite_arcs
from maodb.native.adjacency import first_copies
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
    first_copies: Ints | None = None  # among the rows that are no loops, if already known


@dataclass(slots=True)
class Edges:
    """Edges on their way from rows to a graph."""

    u: Ints
    v: Ints
    weights: Floats | None
    reverse_weights: Floats | None  # kept only for a directed graph; NaN on an arc
    is_arc: Flags | None
    n_rows: int
    rows: Longs  # the row that describes each edge; empty where no row has more to say
    described: Described | None = None
    notes: list[str] = field(default_factory=list)
    _steps: list[tuple[Flags, Ints | Longs | None]] = field(default_factory=list)  # of `keep`

    @property
    def edge_of_row(self) -> Longs:
        """The edge that each row is part of, or -1 for a loop."""
        edges = np.arange(self.n_rows)
        for kept, into in self._steps:
            numbers = np.where(kept, np.cumsum(kept) - 1, -1)
            edges = np.append(numbers if into is None else numbers[into], -1)[edges]
        return edges

    @property
    def direction(self) -> Direction:
        one_way = np.zeros(len(self.u), np.bool_) if self.is_arc is None else self.is_arc
        return Direction(one_way, self.reverse_weights)

    def keep(self, kept: Flags, into: Ints | Longs | None = None) -> None:
        """Keep these edges. Each of the others is gone, or has become part of the one in `into`."""
        self._steps.append((kept, into))
        # A mask is quick only where it has long runs.
        places = kept if np.count_nonzero(kept) > 0.95 * len(kept) else np.flatnonzero(kept)
        self.u, self.v = self.u[places], self.v[places]
        if len(self.rows):
            self.rows = self.rows[places]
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
            self.is_arc[into.compress(opens_the_way_back)] = False
        self.keep(kept, into)
        return len(into) - len(self.u)

    def _merge_weights(self, weights: Floats, into: Ints | Longs) -> None:
        """The least weight each way stays, and the lightest row describes the edge."""
        backwards = self.reverse_weights
        if self.described is not None:
            lesser = weights if backwards is None else np.fmin(weights, backwards)
            least = _least(lesser, into)[into]
            lighter = np.flatnonzero((lesser == least) & (lesser[into] != least))[::-1]
            self.rows[into[lighter]] = self.rows[lighter]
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
    extras = listed.described, listed.identities, listed.two_way_if_alone
    rows = np.arange(0 if all(extra is None for extra in extras) else len(u))
    return Edges(u, v, weights, backwards, listed.is_arc, len(u), rows, listed.described)


def _join_rows(n: int, edges: Edges, listed: ListedEdges, folding: Folding) -> None:
    pair = first_copies(n, edges.u, edges.v) if listed.first_copies is None else listed.first_copies
    if (pair == np.arange(len(pair), dtype=np.int32)).all():
        return
    marks = None if folding == "all" else _marks(edges, pair)
    if folding == "all" or (folding == "alike" and marks is None and listed.identities is None):
        into, n_paired = pair, _count_opposite(edges, pair)
    else:
        into, n_paired = _partners(edges, pair, marks, listed, folding)
    n_folded = edges.merge(into) - n_paired
    if n_paired:
        edges.notes.append(f"merged {counted(n_paired, 'pair')} of opposite arcs")
    if n_folded:
        least = "" if edges.weights is None else ", keeping the least weight"
        folded = counted(n_folded, "repeated edge")
        edges.notes.append(f"folded {folded}{least}; --parallel keep keeps them")


def _partners(
    edges: Edges,
    pair: Ints,
    marks: tuple[Ints, Flags] | None,
    listed: ListedEdges,
    folding: Folding,
) -> tuple[Ints, int]:
    """The first row of each row's edge, and the number of opposite arcs that pair."""
    into, against = pair.copy(), edges.u != edges.u[pair]
    is_open, n_paired = has_company(pair), 0
    if edges.is_arc is not None and marks is None:
        # Most arcs have one opposite and no rival, and so need no closer look.
        is_couple = _sole_couples(pair, against, edges.is_arc)
        is_open, n_paired = is_open & ~is_couple, int(np.count_nonzero(is_couple)) // 2
    places = np.flatnonzero(is_open)
    if not len(places):
        return into, n_paired
    links, one_way = (marks[0][places], marks[1][places]) if marks else _no_marks(len(places))
    arcs = Arcs(pair[places], against[places], links, one_way)
    is_arc = np.zeros(len(places), np.bool_) if edges.is_arc is None else edges.is_arc[places]
    first = own = np.arange(len(places))
    if folding == "alike":
        traits = [arcs.pair, links, np.where(is_arc, arcs.against, 2)]
        if listed.identities is not None:
            traits.append(listed.identities[edges.rows[places]])
        kinds = numbered(*traits)
        first = np.unique(kinds, return_index=True)[1][kinds]
    is_free, earlier = is_arc & (first == own), own.copy()
    if is_free.any():
        weights = None if edges.weights is None else _least(edges.weights[places], first)[is_free]
        earlier[is_free] = own[is_free][opposite_arcs(arcs.only(is_free), weights)]
    into[places] = places[earlier[first]]
    return into, n_paired + int(np.count_nonzero(earlier != own))


def _sole_couples(pair: Ints, against: Flags, is_arc: Flags) -> Flags:
    """Which rows are one of two opposite arcs that have their two vertices to themselves?"""
    is_couple = np.zeros(len(pair), np.bool_)
    is_couple[pair.compress(against & is_arc)] = True
    is_couple &= is_arc & (np.bincount(pair, minlength=len(pair)) == 2)
    return is_couple[pair]


def _no_marks(m: int) -> tuple[Ints, Flags]:
    return np.full(m, NO_LINK, np.int32), np.zeros(m, np.bool_)


def _marks(edges: Edges, pair: Ints) -> tuple[Ints, Flags] | None:
    """Each arc's link and whether it is called one-way, if that could keep any two apart."""
    if edges.is_arc is None or edges.described is None:
        return None
    arcs = np.flatnonzero(edges.is_arc & has_company(pair))
    against = edges.u[arcs] != edges.u[pair[arcs]]
    links, one_way = _no_marks(len(pair))
    links[arcs], one_way[arcs] = read_links(edges.described, edges.rows[arcs], pair[arcs], against)
    return (links, one_way) if one_way.any() or links.max() != NO_LINK else None


def _count_opposite(edges: Edges, pair: Ints) -> int:
    if edges.is_arc is None:
        return 0
    against = edges.u != edges.u[pair]
    sides = (pair.compress(edges.is_arc & side) for side in (against, ~against))
    return int(np.minimum(*(np.bincount(side, minlength=len(pair)) for side in sides)).sum())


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
