"""Keeps both values where the two arcs of a two-way edge differ in a number, such as a capacity.

The attribute `x` is then the value from u to v, and `backward_x` the other. An undirected graph,
whose own weight is the lesser one, keeps the two as `forward_weight` and `backward_weight`.
"""

import math
import re
from collections.abc import Sequence

import numpy as np

from maodb.arrays import Flags, Longs
from maodb.graph.attributes import (
    Described,
    attribute_names,
    attribute_values,
    have_same_value,
    selected,
    updated,
)
from maodb.graph.decimals import as_decimal, is_blank
from maodb.graph.edge_table import EdgeTable

FORWARD, BACKWARD = "forward_", "backward_"
PAIRED_NOTE = "of opposite arcs"  # in the note of an import that paired any

_BLANK = "NaN"  # a missing `backward_x` would say that both ways are the same
# These differ between any two arcs, as they name a row or its ends, or have a direction already.
_NO_AMOUNT = re.compile(
    r"(back|for)ward_.*|.*id"
    r"|(.*[\W_])?(key|code|no|number|name|label|type|flag|dir|direction|ref|index|one_?way)"
    r"|(.*[\W_])?(edge|node|source|target|from|to|u|v)",
    re.IGNORECASE,
)


def keep_both_values(edges: EdgeTable, rows: EdgeTable, edge_of_row: Longs, directed: bool) -> None:
    """Add to the attributes of `edges`, which were made from `rows`."""
    paired, forward, backward = _paired_rows(edges, rows, edge_of_row)
    changes: dict[str, dict[int, object]] = {}

    def note(names: tuple[str, str], ways: Sequence[Sequence[object]]) -> None:
        for edge, there, back in zip(paired.tolist(), *ways, strict=True):
            if _are_different_numbers(there, back):
                for name, value in zip(names, (there, back), strict=True):
                    changes.setdefault(name, {})[edge] = _BLANK if is_blank(value) else value

    if rows.attributes is not None:
        ways = [selected(rows.attributes, own) for own in (forward, backward)]
        for name in attribute_names(rows.attributes):
            is_amount = isinstance(name, str) and not _NO_AMOUNT.fullmatch(name)
            if is_amount and not have_same_value(ways[0], ways[1], name):
                note((name, BACKWARD + name), [attribute_values(way, name) for way in ways])
    if rows.weight is not None and not directed:
        there, back = rows.weight[forward], rows.weight[backward]
        differs = there != back
        paired = paired[differs]
        weights = [[_as_json(x) for x in way[differs].tolist()] for way in (there, back)]
        note((FORWARD + "weight", BACKWARD + "weight"), weights)
    if changes:
        edges.attributes = updated(edges.attributes or [None] * len(edges), changes)


def turned(described: Described | None, is_turned: Flags) -> Described | None:
    """The attributes of edges, of which some have had their ends exchanged."""
    if described is None or not is_turned.any():
        return described
    names, changes = attribute_names(described), {}
    for name in names:
        if isinstance(name, str) and name.startswith(BACKWARD):
            other = FORWARD + "weight" if name == BACKWARD + "weight" else name[len(BACKWARD) :]
            there, back = attribute_values(described, other), attribute_values(described, name)
            edges = np.flatnonzero(is_turned).tolist()
            edges = [e for e in edges if there[e] is not None and back[e] is not None]
            changes[other], changes[name] = ({e: way[e] for e in edges} for way in (back, there))
    changes = {name: values for name, values in changes.items() if values}
    return updated(described, changes) if changes else described


def as_arcs(edges: EdgeTable, is_directed: Flags) -> tuple[Longs, EdgeTable]:
    """Follow each two-way edge that `is_directed` by its way back. Return each row's edge too."""
    if not is_directed.any():
        return np.arange(len(edges)), edges
    is_doubled = is_directed if edges.one_way is None else is_directed & ~edges.one_way
    edge = np.repeat(np.arange(len(edges)), 1 + is_doubled)
    arcs, is_back = edges.take(edge), np.diff(edge, prepend=-1) == 0
    arcs.u, arcs.v = np.where(is_back, arcs.v, arcs.u), np.where(is_back, arcs.u, arcs.v)
    arcs.attributes = turned(arcs.attributes, is_back)
    if arcs.weight is not None and arcs.reverse_weight is not None:
        arcs.weight = np.where(is_back, arcs.reverse_weight, arcs.weight)
    return edge, arcs


def _paired_rows(edges: EdgeTable, rows: EdgeTable, edge_of_row: Longs) -> tuple[Longs, ...]:
    """The edges that have an arc each way, and those two rows. Of repeats, the lightest counts."""
    arcs = np.flatnonzero((edge_of_row >= 0) & (False if rows.one_way is None else rows.one_way))
    is_backward = rows.u != edges.u[edge_of_row]
    row_of = np.full((2, len(edges)), -1)
    row_of[is_backward[arcs[::-1]].astype(int), edge_of_row[arcs[::-1]]] = arcs[::-1]
    if rows.weight is not None and np.count_nonzero(row_of >= 0) < len(arcs):
        arcs = arcs[rows.weight[arcs].argsort(kind="stable")][::-1]
        row_of[is_backward[arcs].astype(int), edge_of_row[arcs]] = arcs
    paired = np.flatnonzero((row_of >= 0).all(axis=0))
    return paired, *row_of[:, paired]


def _are_different_numbers(there: object, back: object) -> bool:
    """Whether one at least is a number, and the other is not the same number."""
    if type(there) is type(back) and isinstance(there, int | float | str) and there == back:
        return False
    first, second = as_decimal(there), as_decimal(back)
    if first.is_nan() or second.is_nan():
        return first.is_nan() != second.is_nan()
    # A length that was added up from either end may differ in its last digit or two.
    is_computed = min(len(number.as_tuple().digits) for number in (first, second)) > 11
    is_close = math.isclose(first, second, rel_tol=1e-14) and not float(first).is_integer()
    return first != second and not (is_computed and is_close)


def _as_json(weight: float) -> object:
    if not math.isfinite(weight):
        return str(weight)
    return int(weight) if weight.is_integer() and abs(weight) < 2**53 else weight
