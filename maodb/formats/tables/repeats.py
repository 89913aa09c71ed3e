"""Rows between the same two vertices: which are opposite arcs, and which are told apart."""

import numpy as np

from maodb.arrays import Flags, Ints, Longs
from maodb.formats.infer.names import find_twins, is_unnamed
from maodb.formats.infer.sample import Column
from maodb.formats.options import ImportOptions
from maodb.formats.scan.column_cells import Texts, cell_text
from maodb.formats.scan.tokenise import NameTable
from maodb.formats.tables.edge_rows import EdgeRows
from maodb.graph.attributes import AttributeColumns
from maodb.graph.pairing import has_company, numbered
from maodb.native.adjacency import first_copies

_PROFILED = 300
_ROWS_AT_ONCE = 1 << 14


def settle_repeats(rows: EdgeRows, options: ImportOptions, has_header: bool) -> Ints:
    """Set `is_arc` and `identities`. Return the first copy of each row that is no loop.

    This needs all the rows, so no plan can say it. Rows are arcs if most have an opposite row.
    Under a header, rows between the same vertices stay apart if some column tells them apart.
    """
    if options.directed and rows.is_arc is None:
        rows.is_arc = np.ones(len(rows.ends), np.bool_)
    u, v = np.ascontiguousarray(rows.ends.T)
    is_proper = u != v
    proper = slice(None) if is_proper.all() else is_proper
    u, v = u[proper], v[proper]
    pair: Ints = first_copies(len(rows.names), u, v) if len(u) > 1 else np.zeros(len(u), np.int32)
    crowded = has_company(pair)
    if not crowded.any():
        return pair
    groups, against = pair[crowded], (u > v)[crowded]
    places = np.empty(0, np.int64)
    if has_header:
        is_crowded = is_proper.copy()
        is_crowded[proper] = crowded
        places = np.flatnonzero(is_crowded)

    if rows.is_arc is None:
        if options.parallel != "keep" and 2 * _count_opposite(groups, against) > len(pair):
            rows.is_arc = np.ones(len(rows.ends), np.bool_)
    elif has_header and rows.costs is None and rows.reverse_weights is None:
        # OSMnx says that a street is two-way, and still lists it in each direction.
        is_two_way = ~rows.is_arc
        some = is_two_way[places]
        if 2 * _count_opposite(groups[some], against[some]) > np.count_nonzero(is_two_way[proper]):
            rows.two_way_if_alone, rows.is_arc = is_two_way, np.ones(len(rows.ends), np.bool_)
    if has_header and options.parallel is None:
        if rows.is_arc is not None and rows.is_arc.all():  # an arc repeats only in its direction
            ways = 2 * groups.astype(np.int64) + against
            places = places[np.bincount(ways)[ways] > 1]
        rows.identities = _identities(rows, places)
    return pair


def _count_opposite(groups: Ints, against: Flags) -> int:
    """How many of the rows have an opposite row?"""
    forwards, backwards = np.zeros((2, int(groups.max(initial=0)) + 1), np.bool_)
    forwards[groups.compress(~against)] = backwards[groups.compress(against)] = True
    return int(np.count_nonzero((forwards & backwards).take(groups)))


def _identities(rows: EdgeRows, places: Longs) -> Ints | None:
    """A number for each of these rows, which is equal for a row, its repeat and its mirror."""
    some = rows.only(places)
    is_turned = some.ends[:, 0] > some.ends[:, 1]
    traits: list[Ints | Longs] = []
    if some.weights is not None:
        back = some.weights if some.reverse_weights is None else some.reverse_weights
        back = np.where(np.isnan(back), some.weights, back)
        traits.append(np.where(is_turned, back, some.weights).view(np.int64))
        if some.reverse_weights is not None:
            traits.append(np.where(is_turned, some.weights, back).view(np.int64))
    if some.described and (names := _telling_names(some.described)):
        traits.append(_numbered_rows(some.described, names, is_turned))
    is_mixed = rows.is_arc is not None and rows.is_arc.any() and not rows.is_arc.all()
    if not (traits and len(places)) and not is_mixed:
        return None
    identities = np.zeros(len(rows.ends), np.int32)
    identities[places] = numbered(*traits) if traits else 0
    return identities


def _telling_names(described: AttributeColumns) -> list[str]:
    first = described[:_PROFILED]

    def is_telling(name: str) -> bool:
        column = Column(0, name, lambda _: list(map(cell_text, first.values(name))))
        return not is_unnamed(name) and not column.is_when

    return list(filter(is_telling, described.names()))


def _numbered_rows(described: AttributeColumns, names: list[str], is_turned: Flags) -> Ints:
    """In a mirror of a row, what is said of its two ends has changed places too."""
    mirrored = list(names)
    for first, second, *_ in find_twins(names):
        if (mirrored[first], mirrored[second]) == (names[first], names[second]):
            mirrored[first], mirrored[second] = names[second], names[first]
    table = NameTable()

    def number(rows: Longs, order: list[str]) -> Ints:
        parts = [np.empty(0, np.int32)]
        for start in range(0, len(rows), _ROWS_AT_ONCE):
            lines = Texts.ended_by(
                described.selected(rows[start:][:_ROWS_AT_ONCE]).lines(order), 10
            )
            parts.append(table.number_all(lines.block, lines.spans))
        return np.concatenate(parts)

    numbers = number(np.arange(len(described)), names)
    if mirrored != names:
        # A row that is repeated with only its ends swapped counts as a mirror as well.
        turned = np.flatnonzero(is_turned)
        is_plain = np.isin(numbers[turned], numbers[~is_turned])
        as_mirror = number(turned, mirrored)
        is_plain &= ~np.isin(as_mirror, numbers[~is_turned])
        numbers[turned] = np.where(is_plain, numbers[turned], as_mirror)
    return numbers
