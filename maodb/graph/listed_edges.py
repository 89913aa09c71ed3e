"""From edges and arcs as a file or a library lists them to the edges of a graph."""

from typing import Literal, NamedTuple

import numpy as np

from maodb.arrays import Flags, Floats, Ints, Longs
from maodb.graph.arc_values import PAIRED_NOTE, keep_both_values
from maodb.graph.attributes import Described, attribute_names, without
from maodb.graph.data import DIRECTION_NOTE
from maodb.graph.edge_table import EdgeTable
from maodb.graph.pairing import (
    EDGE_NUMBER,
    NO_LINK,
    ONE_WAY,
    ArcTraits,
    has_company,
    names_like,
    numbered,
    opposite_arcs,
    read_links,
)
from maodb.native.adjacency import first_copies
from maodb.plurals import counted

# Which rows between the same two vertices become one edge, beside opposite arcs that pair.
Folding = Literal["none", "alike", "all"]


class ListedEdges(NamedTuple):
    """The rows of a file or a library, with what its reader knows of them.

    In `rows`, `one_way` marks the arcs, and a two-way row whose `reverse_weight` is missing weighs
    the same both ways.
    """

    rows: EdgeTable
    identities: Ints | None = None  # rows that differ here are not alike
    two_way_if_alone: Flags | None = None  # for arcs that find no opposite
    first_copies: Ints | None = None  # among the rows that are no loops, if already known


class MergedRows:
    """The edges that rows become, and the way back to those rows."""

    def __init__(self, listed: ListedEdges, directed: bool) -> None:
        rows = listed.rows
        weights, backwards = rows.weight, None
        if weights is not None and (directed or rows.reverse_weight is not None):
            given = weights if rows.reverse_weight is None else rows.reverse_weight
            backwards = np.where(np.isnan(given), weights, given)
            if rows.one_way is not None:
                backwards[rows.one_way] = np.nan
            if not directed:
                weights, backwards = np.fmin(weights, backwards), None
        # Only the numeric columns are merged. The others are taken from `rows` at the end.
        self.edges = EdgeTable(rows.u, rows.v, weights, rows.one_way, backwards)
        self.notes: list[str] = []
        self.n_paired = 0
        self._is_described = rows.attributes is not None
        self._n_rows = len(rows)
        extras = rows.attributes, rows.name, listed.identities, listed.two_way_if_alone
        # The row that describes each edge. It is left empty if no row has more than numbers.
        self.rows = np.arange(0 if all(extra is None for extra in extras) else len(rows))
        self._steps: list[tuple[Flags, Ints | Longs | None]] = []  # the calls of `keep`

    @property
    def edge_of_row(self) -> Longs:
        """The edge that each row is part of, or -1 for a loop."""
        edges = np.arange(self._n_rows)
        for kept, into in self._steps:
            numbers = np.where(kept, np.cumsum(kept) - 1, -1)
            edges = np.append(numbers if into is None else numbers[into], -1)[edges]
        return edges

    def keep(self, kept: Flags, into: Ints | Longs | None = None) -> None:
        """Keep these edges. Each of the others is gone, or has become part of the one in `into`."""
        self._steps.append((kept, into))
        # A mask is quick only where it has long runs.
        places = kept if np.count_nonzero(kept) > 0.95 * len(kept) else np.flatnonzero(kept)
        self.edges = self.edges.take(places)
        if len(self.rows):
            self.rows = self.rows[places]

    def merge(self, into: Ints | Longs) -> int:
        """Merge each edge into the earlier one that it points to, and count those that go."""
        edges, kept = self.edges, into == np.arange(len(into), dtype=into.dtype)
        if kept.all():
            return 0
        if edges.weight is not None:
            self._merge_weights(edges.weight, into)
        if edges.one_way is not None:
            opens_the_way_back = ~edges.one_way | (edges.u != edges.u[into])
            edges.one_way = edges.one_way.copy()
            edges.one_way[into.compress(opens_the_way_back)] = False
        self.keep(kept, into)
        return len(into) - len(self.edges)

    def _merge_weights(self, weights: Floats, into: Ints | Longs) -> None:
        """The least weight each way stays, and the lightest row describes the edge."""
        edges, backwards = self.edges, self.edges.reverse_weight
        if self._is_described:
            lesser = weights if backwards is None else np.fmin(weights, backwards)
            least = _least(lesser, into)[into]
            lighter = np.flatnonzero((lesser == least) & (lesser[into] != least))[::-1]
            self.rows[into[lighter]] = self.rows[lighter]
        if backwards is not None:
            is_turned = edges.u != edges.u[into]
            edges.reverse_weight = _least(np.where(is_turned, weights, backwards), into)
            weights = np.where(is_turned, backwards, weights)
        edges.weight = _least(weights, into)


def merge_rows(
    n: int, listed: ListedEdges, folding: Folding, directed: bool, option: str = "--directed"
) -> MergedRows:
    """Drop the loops, fold the repeats and pair the opposite arcs. Edges keep their rows' order.

    `option` is how the notes tell the user to ask for a directed graph.
    """
    rows, merged = listed.rows, MergedRows(listed, directed)
    is_loop = rows.u == rows.v
    if is_loop.any():
        merged.notes.append(f"dropped {counted(int(is_loop.sum()), 'self-loop')}")
        merged.keep(~is_loop)
    if len(merged.edges) > 1 and (folding != "none" or rows.one_way is not None):
        _join_rows(n, merged, listed, folding)
    edges = merged.edges
    if listed.two_way_if_alone is not None:
        _open_both_ways(edges, listed.two_way_if_alone[merged.rows])
    if len(edges) < len(rows) and len(merged.rows) == len(edges):
        rows = rows.take(merged.rows)
    edges.attributes, edges.name = rows.attributes, rows.name
    if edges.attributes is not None:
        edges.attributes = _remaining_attributes(
            edges.attributes, directed and edges.one_way is not None
        )
    if merged.n_paired and (rows.attributes is not None or rows.weight is not None):
        keep_both_values(edges, listed.rows, merged.edge_of_row, directed)
    if edges.one_way is not None and not directed:
        n_one_way = np.count_nonzero(edges.one_way)
        advice = f", {n_one_way:,} of them one-way; {option} keeps it" if n_one_way else ""
        merged.notes.insert(0, DIRECTION_NOTE + advice)
        edges.one_way = None
    elif edges.one_way is None and directed:
        edges.one_way = np.zeros(len(edges), np.bool_)
    return merged


def _join_rows(n: int, merged: MergedRows, listed: ListedEdges, folding: Folding) -> None:
    """Merge the rows between the same two vertices that are one edge."""
    edges = merged.edges
    pair = first_copies(n, edges.u, edges.v) if listed.first_copies is None else listed.first_copies
    if (pair == np.arange(len(pair), dtype=np.int32)).all():
        return
    marks = None if folding == "all" else _marks(merged, listed.rows.attributes, pair)
    if folding == "all" or (folding == "alike" and marks is None and listed.identities is None):
        into, n_paired = pair, _count_opposite(edges, pair)
    else:
        into, n_paired = _partners(merged, pair, marks, listed, folding)
    merged.n_paired, n_folded = n_paired, merged.merge(into) - n_paired
    if n_paired:
        merged.notes.append(f"merged {counted(n_paired, 'pair')} {PAIRED_NOTE}")
    if n_folded:
        least = "" if edges.weight is None else ", keeping the least weight"
        folded = counted(n_folded, "repeated edge")
        merged.notes.append(f"folded {folded}{least}; --parallel keep keeps them")


def _partners(
    merged: MergedRows,
    pair: Ints,
    marks: tuple[Ints, Flags] | None,
    listed: ListedEdges,
    folding: Folding,
) -> tuple[Ints, int]:
    """The first row of each row's edge, and the number of opposite arcs that pair."""
    edges = merged.edges
    into, against = pair.copy(), edges.u != edges.u[pair]
    is_open, n_paired = has_company(pair), 0
    if edges.one_way is not None and marks is None:
        # Most arcs have one opposite and no other arc beside them, and are paired at once.
        is_couple = _sole_couples(pair, against, edges.one_way)
        is_open, n_paired = is_open & ~is_couple, int(np.count_nonzero(is_couple)) // 2
    places = np.flatnonzero(is_open)
    if not len(places):
        return into, n_paired
    links, one_way = (marks[0][places], marks[1][places]) if marks else _no_marks(len(places))
    arcs = ArcTraits(pair[places], against[places], links, one_way)
    is_arc = np.zeros(len(places), np.bool_) if edges.one_way is None else edges.one_way[places]
    first = own = np.arange(len(places))
    if folding == "alike":
        traits = [arcs.pair, links, np.where(is_arc, arcs.against, 2)]
        if listed.identities is not None:
            traits.append(listed.identities[merged.rows[places]])
        kinds = numbered(*traits)
        first = np.unique(kinds, return_index=True)[1][kinds]
    is_free, earlier = is_arc & (first == own), own.copy()
    if is_free.any():
        weights = None if edges.weight is None else _least(edges.weight[places], first)[is_free]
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


def _marks(
    merged: MergedRows, described: Described | None, pair: Ints
) -> tuple[Ints, Flags] | None:
    """Each arc's link and whether it is marked one-way, or None if no arc has either."""
    edges = merged.edges
    if edges.one_way is None or described is None:
        return None
    arcs = np.flatnonzero(edges.one_way & has_company(pair))
    against = edges.u[arcs] != edges.u[pair[arcs]]
    links, one_way = _no_marks(len(pair))
    links[arcs], one_way[arcs] = read_links(described, merged.rows[arcs], pair[arcs], against)
    return (links, one_way) if one_way.any() or links.max() != NO_LINK else None


def _count_opposite(edges: EdgeTable, pair: Ints) -> int:
    """How many pairs of opposite arcs there are. `pair` holds each row's first copy."""
    if edges.one_way is None:
        return 0
    against = edges.u != edges.u[pair]
    sides = (pair.compress(edges.one_way & side) for side in (against, ~against))
    return int(np.minimum(*(np.bincount(side, minlength=len(pair)) for side in sides)).sum())


def _open_both_ways(edges: EdgeTable, is_two_way: Flags) -> None:
    if edges.one_way is not None:
        if edges.weight is not None and edges.reverse_weight is not None:
            opened = edges.one_way & is_two_way
            edges.reverse_weight = np.where(opened, edges.weight, edges.reverse_weight)
        edges.one_way = edges.one_way & ~is_two_way


def _remaining_attributes(described: Described, has_direction: bool) -> Described | None:
    """The attributes without those that only served to pair the arcs."""
    names = attribute_names(described)
    redundant = [name for name in names if name == EDGE_NUMBER]
    if has_direction:
        redundant += names_like(names, ONE_WAY)
    return without(described, redundant) if redundant else described if names else None


def _least(weights: Floats, into: Ints | Longs) -> Floats:
    """The weights, with each lowered to the least of those that are merged into it."""
    least = weights.copy()
    np.fmin.at(least, into, weights)
    return least
