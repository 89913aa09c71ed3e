"""Proves the weak points in full, by finding them again from the blocks of `proof.blocks`."""

from collections.abc import Mapping

import numpy as np

from maodb.arrays import Longs
from maodb.proof.blocks import find_blocks, find_harm, split_by
from maodb.proof.graph import CheckedGraph, CheckedUnion, FlawError

# The columns that say what fails, with their nouns. In each row, the other two hold -1.
_KINDS = {"vertex": "vertex", "edge": "edge", "risk": "risk group"}
_COLUMNS = (*_KINDS, "cut_off", "pairs")


def check_weak_points(graphs: CheckedUnion, claimed: Mapping[str, Longs], bounds: Longs) -> None:
    """Raise FlawError unless they are exactly the weak points, with the most pairs first.

    Graph i claims the rows from `bounds[i]` up to `bounds[i + 1]`, in its own numbering.
    """
    true, owner = _true_columns(graphs)
    true_bounds = np.append(0, np.bincount(owner, minlength=len(bounds) - 1).cumsum())
    if np.array_equal(bounds, true_bounds) and all(
        np.array_equal(claimed[name], true[name]) for name in _COLUMNS
    ):
        return
    for graph in range(len(bounds) - 1):
        stated, found = _rows(claimed, bounds, graph), _rows(true, true_bounds, graph)
        if stated != found:
            raise FlawError(_difference(stated, found))


def _true_columns(graphs: CheckedUnion) -> tuple[dict[str, Longs], Longs]:
    """The weak points in their order, and the graph of each."""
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
    for kind, bounds, (numbers, cut_off, pairs) in (
        ("vertex", graphs.vertex_bounds, by_vertex),
        ("edge", graphs.edge_bounds, by_edge),
        ("risk", graphs.risk_bounds, _weak_groups(union)),
    ):
        owner = bounds.searchsorted(numbers, "right") - 1
        part = {other: np.full(len(owner), -1) for other in _KINDS}
        part |= {kind: numbers - bounds[owner], "cut_off": cut_off, "pairs": pairs, "owner": owner}
        parts.append(part)
    true = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    # Of those with equally many pairs, the vertices come first, then the edges, each ascending.
    order = np.lexsort((true["vertex"], true["edge"], true["risk"], -true["pairs"], true["owner"]))
    return {name: true[name][order] for name in _COLUMNS}, true["owner"][order]


def _weak_groups(graph: CheckedGraph) -> tuple[Longs, Longs, Longs]:
    count = len(graph.risks)
    if not count:
        nothing = np.empty(0, np.int64)
        return nothing, nothing, nothing
    group = np.arange(count).repeat(list(map(len, graph.risks)))
    split = split_by(graph, count, group, np.concatenate(graph.risks, dtype=np.int64))
    weak = np.flatnonzero(split.pairs)
    return weak, split.cut_off[weak], split.pairs[weak]


def _rows(columns: Mapping[str, Longs], bounds: Longs, graph: int) -> list[tuple[int, ...]]:
    own = slice(bounds[graph], bounds[graph + 1])
    return list(zip(*(columns[name][own].tolist() for name in _COLUMNS), strict=True))


def _difference(claimed: list[tuple[int, ...]], true: list[tuple[int, ...]]) -> str:
    stated, found = (
        {(vertex, edge, risk): harm for vertex, edge, risk, *harm in rows}
        for rows in (claimed, true)
    )
    for key in {**found, **stated}:
        if stated.get(key) == found.get(key):
            continue
        nouns = zip(_KINDS.values(), key, strict=True)
        what = " and ".join(f"{noun} number {x + 1}" for noun, x in nouns if x != -1) or "nothing"
        if key not in stated:
            return f"the weak points lack {what}"
        if key not in found:
            return f"{what} is listed as a weak point, but is none"
        return f"the weak point at {what} has cut_off and pairs {found[key]}, not {stated[key]}"
    return "the weak points are out of order, or one is listed twice"
