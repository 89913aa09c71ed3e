"""What the attributes of arcs say about the links that they belong to."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np

from maodb.arrays import Flags, Ints, Longs
from maodb.graph.attributes import Described, attribute_names, attribute_values
from maodb.graph.pairing import NO_LINK, numbered

# What is written beside the arcs of a directed graph, so that they pair again as they were.
ONE_WAY = "oneway"
EDGE_NUMBER = "maodb_edge"

_LINKS = ("maodbedge", "osmid", "osmwayid", "wayid")
# Each of these may as well be a row's own id. It names links only if opposite arcs share a value.
_LINKS_IF_SHARED = ("link", "linkid", "edgeid", "way", "line", "lineid", "circuit", "segmentid")
_TRUE = frozenset(["true", "t", "yes", "y", "1", "1.0"])
_MEMBER = re.compile(r"[^\s,;|'\"()\[\]{}]+")


def names_like(names: Iterable[Any], *wanted: str) -> list[str]:
    """The names that are among those `wanted` but for case and punctuation, in that order."""
    spelled = [(re.sub(r"[\W_]", "", name.lower()), name) for name in names if type(name) is str]
    return [name for word in wanted for spelling, name in spelled if spelling == word]


def read_links(described: Described, rows: Longs, pair: Ints, against: Flags) -> tuple[Ints, Flags]:
    """A number for the link of each of these arcs, and whether the arc is marked as one-way."""
    names = attribute_names(described)

    def column(name: str) -> list[Any]:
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


def _link_numbers(values: list[Any]) -> Ints:
    numbers: dict[frozenset[str], int] = {frozenset(): NO_LINK}
    return np.array([numbers.setdefault(_members(x), len(numbers)) for x in values], np.int32)


def _members(value: Any) -> frozenset[str]:
    """A link may be several ways in any order, as a list or as the text of one."""
    if isinstance(value, list | tuple | set | frozenset | np.ndarray):
        return frozenset().union(*map(_members, value))
    members = _MEMBER.findall("" if value is None else str(value))
    return frozenset(member.removesuffix(".0") for member in members if member != "nan")
