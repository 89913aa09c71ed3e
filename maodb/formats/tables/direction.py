"""What the columns of a table say about the direction of its rows."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from maodb.formats.diagnostics import Notes
from maodb.formats.scan.column_cells import cell_text
from maodb.formats.tables.columns import vocabulary, words
from maodb.formats.tables.edge_rows import EdgeRows
from maodb.formats.values import is_missing
from maodb.graph.attributes import AttributeColumns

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
        is_edge = is_open[:, 0] | is_open[:, 1]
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
