"""Decides which opposite arcs are the two directions of one edge.

An arc's attributes may name the link that it belongs to, such as an OpenStreetMap way. Among the
arcs that may pair, a greedy matching takes the nearest weights first, in O(m log m) time.
"""

import heapq
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from maodb.arrays import Flags, Floats, Ints, Longs
from maodb.graph.attributes import Described, attribute_names, attribute_values

NO_LINK = -1

# What is written beside the arcs of a directed graph, so that they pair again as they were.
ONE_WAY = "oneway"
EDGE_NUMBER = "maodb_edge"

_LINKS = ("maodbedge", "osmid", "osmwayid", "wayid")
# Each of these may as well be a row's own id. It names links only if opposite arcs share a value.
_LINKS_IF_SHARED = ("link", "linkid", "edgeid", "way", "line", "lineid", "circuit", "segmentid")
_TRUE = frozenset(["true", "t", "yes", "y", "1", "1.0"])
_MEMBER = re.compile(r"[^\s,;|'\"()\[\]{}]+")


class ArcTraits(NamedTuple):
    """What decides whether arcs may pair, with an entry for each arc."""

    pair: Ints  # the same for all arcs between the same two vertices
    against: Flags  # tells the two directions of a pair apart
    links: Ints  # a number for the link that an arc names
    one_way: Flags  # whether it is marked as one-way

    def only(self, kept: Flags) -> "ArcTraits":
        return ArcTraits(self.pair[kept], self.against[kept], self.links[kept], self.one_way[kept])


def opposite_arcs(given: ArcTraits, weights: Floats | None) -> Longs:
    """For each arc, the earlier of itself and its partner.

    Partners name the same link, or one names none, and at most one of them is marked as one-way.
    Among those that may pair, the nearest in weight do so first.
    """
    pair, against, links, one_way = given
    earlier = np.arange(len(pair))
    is_free = np.bincount(pair)[pair] > 2
    a, b = _lone_couples(pair, against, ~is_free)
    may_pair = (links[a] == links[b]) | (np.minimum(links[a], links[b]) == NO_LINK)
    may_pair &= ~(one_way[a] & one_way[b])
    earlier[np.maximum(a, b)[may_pair]] = np.minimum(a, b)[may_pair]
    if not is_free.any():
        return earlier
    weights = np.zeros(len(pair)) if weights is None else np.nan_to_num(weights, nan=np.inf)
    for left, right, by_link in _rounds(against, links != NO_LINK, one_way):
        left, right = left & is_free, right & is_free
        if left.any() and right.any():
            arcs = np.flatnonzero(left | right)
            is_right = right[arcs]
            groups = numbered(pair[arcs], against[arcs] ^ is_right, links[arcs] * by_link)
            a, b = (arcs[ends] for ends in _nearest(groups, is_right, weights[arcs]))
            earlier[np.maximum(a, b)] = np.minimum(a, b)
            is_free[a] = is_free[b] = False
    return earlier


def has_company(pair: Ints) -> Flags:
    """Which rows have a copy? `pair` holds the first copy of each."""
    flags: Flags = pair != np.arange(len(pair), dtype=pair.dtype)
    flags[pair.compress(flags)] = True
    return flags


def numbered(*columns: Ints | Longs | Flags | Floats) -> Longs:
    """A number for each row, equal for equal rows and ascending as the rows sort."""
    order = np.lexsort(columns[::-1])
    is_new = np.zeros(len(order), np.bool_)
    for column in columns:
        ordered = column[order]
        is_new[1:] |= ordered[1:] != ordered[:-1]
    numbers = np.empty(len(order), np.int64)
    numbers[order] = np.cumsum(is_new)
    return numbers


def _lone_couples(pair: Ints, against: Flags, is_lone: Flags) -> tuple[Longs, Longs]:
    """The arcs that have one opposite and no other arc beside them. These need no sorting."""
    fronts, backs = np.flatnonzero(is_lone & ~against), np.flatnonzero(is_lone & against)
    front_of = np.full(pair.max(initial=0) + 1, -1)
    front_of[pair[fronts]] = fronts
    fronts = front_of[pair[backs]]
    return fronts[fronts >= 0], backs[fronts >= 0]


def _rounds(against: Flags, named: Flags, one_way: Flags) -> Iterator[tuple[Flags, Flags, bool]]:
    """Rounds of matching, surest first: two sets of arcs, and whether their links must agree."""
    plain = ~one_way
    yield plain & ~against, plain & against, True
    yield one_way, plain, True
    yield named & plain, ~named & plain, False
    yield named & one_way, ~named & plain, False
    yield named & plain, ~named & one_way, False


def _nearest(groups: Longs, is_right: Flags, weights: Floats) -> tuple[Longs, Longs]:
    """Match left arcs with right arcs within each group, nearest weights first.

    Equal weights, and groups left with one arc a side, are matched in bulk. The rest need a heap.
    """
    lefts, rights = _in_turn(numbered(groups, weights), is_right)
    rest = np.delete(np.arange(len(groups)), np.concatenate([lefts, rights]))
    n_left, n_right = (
        np.bincount(groups[rest[side]], minlength=len(groups))[groups[rest]]
        for side in (~is_right[rest], is_right[rest])
    )
    forced = rest[n_left * n_right == 1]
    a, b = _in_turn(groups[forced], is_right[forced])
    open_ = rest[n_left * n_right > 1]
    open_ = open_[np.lexsort((weights[open_], groups[open_]))]
    chosen = _closest_first(*(x[open_].tolist() for x in (groups, is_right, weights)))
    c, d = open_[np.array(list(chosen), np.int64).reshape(-1, 2).T]
    return np.concatenate([lefts, forced[a], c]), np.concatenate([rights, forced[b], d])


def _in_turn(groups: Longs, is_right: Flags) -> tuple[Longs, Longs]:
    """Match the i-th on the left of each group with its i-th on the right."""
    order = np.argsort(groups, kind="stable")
    lefts, rights = order[~is_right[order]], order[is_right[order]]
    left_groups, right_groups = groups[lefts], groups[rights]
    turn = np.arange(len(rights)) - np.searchsorted(right_groups, right_groups)
    place = np.searchsorted(left_groups, right_groups) + turn
    is_matched = place < np.searchsorted(left_groups, right_groups, "right")
    return lefts[place[is_matched]], rights[is_matched]


def _closest_first(
    groups: list[int], is_right: list[bool], weights: list[float]
) -> Iterator[tuple[int, int]]:
    """Greedy matching on a line, with a heap of the gaps between neighbours in a linked list.

    The lists are sorted, so the closest two that are still free are always neighbours.
    """
    size = len(groups)
    before, after = list(range(-1, size)), list(range(1, size + 2))
    is_taken = [False] * size
    gaps: list[tuple[float, int, int]] = []

    def offer(a: int, b: int) -> None:
        if a >= 0 and b < size and groups[a] == groups[b] and is_right[a] != is_right[b]:
            heapq.heappush(gaps, (weights[b] - weights[a], a, b))

    for a, b in pairwise(range(size)):
        offer(a, b)
    while gaps:
        _, a, b = heapq.heappop(gaps)
        if not is_taken[a] and not is_taken[b]:
            is_taken[a] = is_taken[b] = True
            yield a, b
            after[before[a]], before[after[b]] = after[b], before[a]
            offer(before[a], after[b])


def names_like(names: Iterable[object], *wanted: str) -> list[str]:
    """The names that are among those `wanted` but for case and punctuation, in that order."""
    spelled = [(re.sub(r"[\W_]", "", name.lower()), name) for name in names if type(name) is str]
    return [name for word in wanted for spelling, name in spelled if spelling == word]


def read_links(described: Described, rows: Longs, pair: Ints, against: Flags) -> tuple[Ints, Flags]:
    """A number for the link of each of these arcs, and whether the arc is marked as one-way."""
    names = attribute_names(described)

    def column(name: str) -> Sequence[object]:
        values = attribute_values(described, name)
        return [values[row] for row in rows.tolist()]

    one_way = np.zeros(len(rows), np.bool_)
    for name in names_like(names, ONE_WAY):
        one_way |= np.array([str(x).strip().lower() in _TRUE for x in column(name)], np.bool_)
    for name in names_like(names, *_LINKS)[:1]:
        return _link_numbers(column(name)), one_way
    for name in names_like(names, *_LINKS_IF_SHARED):
        links = _link_numbers(column(name))
        groups, is_named = numbered(pair, links), links != NO_LINK
        if np.isin(groups[is_named & against], groups[~against]).any():
            return links, one_way
    return np.full(len(rows), NO_LINK, np.int32), one_way


def _link_numbers(values: Sequence[object]) -> Ints:
    numbers: dict[frozenset[str], int] = {frozenset(): NO_LINK}
    return np.array([numbers.setdefault(_members(x), len(numbers)) for x in values], np.int32)


def _members(value: object) -> frozenset[str]:
    """A link may be several ways in any order, as a list or as the text of one."""
    if isinstance(value, list | tuple | set | frozenset | np.ndarray):
        return frozenset().union(*map(_members, value))
    members = _MEMBER.findall("" if value is None else str(value))
    return frozenset(member.removesuffix(".0") for member in members if member != "nan")
