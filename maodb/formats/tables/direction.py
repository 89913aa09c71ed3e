"""Which rows of a table are arcs, and which of those between two vertices are told apart."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from maodb.arrays import Flags, Ints, Longs
from maodb.formats.diagnostics import Notes
from maodb.formats.options import ImportOptions
from maodb.formats.tables.column_cells import Texts, cell_text
from maodb.formats.tables.columns import is_unnamed, vocabulary, words
from maodb.formats.tables.edge_rows import EdgeRows
from maodb.formats.tables.profiles import Profile
from maodb.formats.tables.tokenise import NameTable
from maodb.formats.tables.twins import find_twins
from maodb.formats.values import is_missing
from maodb.graph.attributes import AttributeColumns
from maodb.graph.pairing import numbered
from maodb.kernels.adjacency import first_copies

_TWO_WAY, _FORWARDS, _BACKWARDS = 0, 1, -1
_WAYS = {
    **dict.fromkeys(vocabulary("1 true t yes y ja oui si sí wahr vrai ft directed"), _FORWARDS),
    **dict.fromkeys(vocabulary("0 2 false f no n nein non falsch faux b both"), _TWO_WAY),
    **dict.fromkeys(vocabulary("undirected mutual unknown reversible alternating"), _TWO_WAY),
    **dict.fromkeys(vocabulary("-1 reverse tf"), _BACKWARDS),
}
# Shapefiles of OpenStreetMap: both ways, from the first point, or to it.
_LETTERS = {"b": _TWO_WAY, "f": _FORWARDS, "t": _BACKWARDS}
_ONE_WAY_NAMES = ("oneway", "isoneway", "einbahn", "sensunique")
_DIRECTED_NAMES = ("directed", "isdirected")
_TWO_WAY_NAMES = ("twoway", "istwoway", "bidirectional", "isbidirectional", "undirected")
_PROFILED = 300


def reverse_column(names: Sequence[str], column: int | None) -> int | None:
    """The column that holds for the way back what this one holds, such as `reverse_cost`."""
    if column is None:
        return None
    name = _glued(names[column])
    wanted = (f"reverse{name}", f"{name}reverse", f"rev{name}", f"{name}rev", f"r{name}")
    return next((c for c, other in enumerate(names) if _glued(other) in wanted), None)


def _glued(name: str) -> str:
    return words(name).replace(" ", "")


def declared_arcs(rows: EdgeRows, notes: Notes) -> EdgeRows:
    """Set `is_arc` where columns say which rows are one-way, and turn those that lead back."""
    if rows.costs is not None:
        is_open = ~(rows.costs < 0)
        is_open[:, 1] &= ~np.isnan(rows.costs[:, 1]) | np.isnan(rows.costs[:, 0])
        ways = is_open[:, 0].astype(np.int8) - is_open[:, 1]
        is_edge = is_open.any(axis=1)
        notes.add("skipped {n} row(s) closed both ways", int((~is_edge).sum()))
        rows, ways = rows.only(is_edge), ways[is_edge]
    elif rows.described is None or (ways := _said_ways(rows.described)) is None:
        return rows
    is_turned = ways == _BACKWARDS
    rows.ends = np.where(is_turned[:, None], rows.ends[:, ::-1], rows.ends)
    if rows.weights is not None and rows.reverse_weights is not None:
        rows.weights = np.where(is_turned, rows.reverse_weights, rows.weights)
        rows.reverse_weights = np.where(ways == _TWO_WAY, rows.reverse_weights, np.nan)
    rows.is_arc = ways != _TWO_WAY
    return rows


def tells_direction(name: str) -> bool:
    return _glued(name) in (*_ONE_WAY_NAMES, *_DIRECTED_NAMES, *_TWO_WAY_NAMES)


def _said_ways(described: AttributeColumns) -> Any:
    for name in described.names():
        glued = _glued(name)
        if tells_direction(name):
            return ways_of(name, described.values(name))
        if glued in ("type", "direction"):  # as Gephi writes them
            first = {cell_text(x).lower() for x in described[:_PROFILED].values(name)}
            if first <= {"directed", "undirected", "mutual"}:
                return ways_of(name, described.values(name))
    return None


def ways_of(name: str, values: list[Any]) -> Any:
    cells = [value if isinstance(value, str) else cell_text(value) for value in values]
    said = {cell: cell.strip().lower() for cell in set(cells)}
    meanings = _LETTERS if "b" in said.values() and {*said.values()} <= {*_LETTERS, ""} else _WAYS
    ways = {}
    for cell, word in said.items():
        if is_missing(word):  # a street that is not marked as one-way is two-way
            ways[cell] = _TWO_WAY if _glued(name) in _ONE_WAY_NAMES else _FORWARDS
        elif word in meanings:
            ways[cell] = (
                int(not meanings[word]) if _glued(name) in _TWO_WAY_NAMES else meanings[word]
            )
        else:
            ways[cell] = _listed_way(word)
    return np.fromiter(map(ways.__getitem__, cells), np.int8, len(cells))


def _listed_way(word: str) -> int:
    """A street made of several ways lists what each says. It is one-way if any is."""
    parts = words(word).split()
    if not parts or not all(part in _WAYS for part in parts):
        return _FORWARDS
    return max(_WAYS[part] for part in parts)


def settle_repeats(rows: EdgeRows, options: ImportOptions, has_header: bool) -> bool:
    """Find the rows that are arcs, and those that are told apart. Return whether any repeat."""
    is_declared = rows.is_arc is not None
    if options.directed and not is_declared:
        rows.is_arc = np.ones(len(rows.ends), np.bool_)
    u, v = rows.ends.T
    is_loop = u == v
    places = np.flatnonzero(~is_loop) if is_loop.any() else slice(None)
    u, v = (np.ascontiguousarray(ends[places]) for ends in (u, v))
    pair = first_copies(len(rows.names), u, v) if len(u) > 1 else np.zeros(len(u), np.int32)
    is_repeat = pair != np.arange(len(pair), dtype=np.int32)
    if not is_repeat.any():
        return False
    is_undirected = is_declared and rows.described is None and rows.costs is None
    if rows.is_arc is None and options.parallel != "keep":
        if _are_mostly_opposite(pair, u > v):
            rows.is_arc = np.ones(len(rows.ends), np.bool_)
    elif is_declared and rows.is_arc is not None and rows.costs is None and not is_undirected:
        is_two_way = ~rows.is_arc[places]
        if rows.reverse_weights is None and _are_mostly_opposite(
            pair[is_two_way], (u > v)[is_two_way]
        ):
            rows.two_way_if_alone = ~rows.is_arc
            rows.is_arc = np.ones(len(rows.ends), np.bool_)
    if has_header and options.parallel is None:
        is_repeat[pair[is_repeat]] = True
        rows.identities = _identities(rows, np.arange(len(rows.ends))[places][is_repeat])
    return True


def _are_mostly_opposite(pair: Ints, against: Flags) -> bool:
    sides = np.zeros((2, int(pair.max(initial=0)) + 1), np.bool_)
    sides[against.view(np.uint8), pair] = True
    return 2 * int(np.count_nonzero((sides[0] & sides[1])[pair])) > len(pair)


def _identities(rows: EdgeRows, crowded: Longs) -> Ints | None:
    """A number for each of these rows, which is equal for a row, its repeat and its mirror."""
    some = rows.only(crowded)
    is_turned = some.ends[:, 0] > some.ends[:, 1]
    traits: list[Any] = []
    if some.weights is not None:
        back = some.weights if some.reverse_weights is None else some.reverse_weights
        traits.append(np.where(is_turned, back, some.weights).view(np.int64))
        if some.reverse_weights is not None:
            traits.append(np.where(is_turned, some.weights, back).view(np.int64))
    if some.described is not None and (names := _telling_names(some.described)):
        traits.append(_numbered_rows(some.described, names, is_turned))
    if not traits:
        return None
    identities = np.zeros(len(rows.ends), np.int32)
    identities[crowded] = numbered(*traits)
    return identities


def _telling_names(described: AttributeColumns) -> list[str]:
    first = described[:_PROFILED]

    def is_telling(name: str) -> bool:
        profile = Profile(0, name, lambda _: list(map(cell_text, first.values(name))))
        return not is_unnamed(name) and not profile.is_when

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
        for start in range(0, len(rows), 1 << 14):
            lines = Texts.ended_by(described.selected(rows[start:][: 1 << 14]).lines(order), 10)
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
