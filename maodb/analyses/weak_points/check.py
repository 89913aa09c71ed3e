"""Weak points, proved in full by finding them another way."""

import numpy as np

from maodb.arrays import Longs
from maodb.packed_ids import EDGE, RISK, VERTEX
from maodb.proof.blocks import find_blocks, find_harm, split_by
from maodb.proof.graph import CheckedGraph, CheckedUnion, FlawError

_SORTS = {VERTEX: "vertex", EDGE: "edge", RISK: "risk group"}


def check_weak_points(graphs: CheckedUnion, rows: Longs, bounds: Longs) -> int:
    """Raise the first of `wrong_weak_points`. No claim is left unproved."""
    for flaw in wrong_weak_points(graphs, rows, bounds).values():
        raise FlawError(flaw)
    return 0


def wrong_weak_points(graphs: CheckedUnion, rows: Longs, bounds: Longs) -> dict[int, str]:
    """What is wrong, by graph. Graph i claims the rows from `bounds[i]` up to `bounds[i + 1]`.

    A row is (sort, number in its graph, cut_off, pairs), and the most pairs come first.
    """
    true, owner = _true_rows(graphs)
    true_bounds = np.append(0, np.bincount(owner, minlength=len(bounds) - 1).cumsum())
    if np.array_equal(bounds, true_bounds) and np.array_equal(rows, true):
        return {}
    flaws = {}
    for graph in range(len(bounds) - 1):
        claimed = rows[bounds[graph] : bounds[graph + 1]]
        found = true[true_bounds[graph] : true_bounds[graph + 1]]
        if not np.array_equal(claimed, found):
            flaws[graph] = _difference(claimed, found)
    return flaws


def _true_rows(graphs: CheckedUnion) -> tuple[Longs, Longs]:
    """The rows in their order, and the graph of each."""
    union = graphs.union
    blocks = find_blocks(union.n, union.u, union.v)
    harm = find_harm(blocks)

    vertices = np.flatnonzero(harm.pieces > 1)
    left = harm.below[blocks.root[vertices]] - 1
    by_vertex = vertices, left - harm.largest[vertices], (left * left - harm.squares[vertices]) // 2

    ends = np.flatnonzero((blocks.parent >= 0) & (blocks.on_cycle == 0))
    near = harm.below[ends]
    far = harm.below[blocks.root[ends]] - near
    by_edge = blocks.edge[ends], np.minimum(near, far), near * far

    parts = []
    for sort, bounds, (numbers, cut_off, pairs) in (
        (VERTEX, graphs.vertex_bounds, by_vertex),
        (EDGE, graphs.edge_bounds, by_edge),
        (RISK, graphs.risk_bounds, _weak_groups(union)),
    ):
        owner = bounds.searchsorted(numbers, "right") - 1
        sorts = np.full(len(owner), sort)
        parts.append(np.array([sorts, numbers - bounds[owner], cut_off, pairs, owner], np.int64))
    table = np.concatenate(parts, axis=1)
    table = table[:, np.lexsort((table[0] << 32 | table[1], -table[3], table[4]))]
    return table[:4].T, table[4]


def _weak_groups(graph: CheckedGraph) -> tuple[Longs, Longs, Longs]:
    count = len(graph.risks)
    if not count:
        nothing = np.empty(0, np.int64)
        return nothing, nothing, nothing
    group = np.arange(count).repeat(list(map(len, graph.risks)))
    split = split_by(graph, count, group, np.concatenate(graph.risks, dtype=np.int64))
    weak = np.flatnonzero(split.pairs)
    return weak, split.cut_off[weak], split.pairs[weak]


def _difference(claimed: Longs, true: Longs) -> str:
    stated, found = (
        {(sort, number): harm for sort, number, *harm in rows.tolist()} for rows in (claimed, true)
    )
    for key in {**found, **stated}:
        if stated.get(key) == found.get(key):
            continue
        what = f"{_SORTS.get(key[0], 'item')} number {key[1] + 1}"
        if key not in stated:
            return f"the weak points lack {what}"
        if key not in found:
            return f"{what} is listed as a weak point, but is none"
        return f"the weak point at {what} has cut_off and pairs {found[key]}, not {stated[key]}"
    return "the weak points are out of order, or one is listed twice"
