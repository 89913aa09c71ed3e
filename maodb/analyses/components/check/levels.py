"""The components of both kinds, for every k."""

from contextlib import suppress
from itertools import count

import numpy as np

from maodb.analyses.components.check.subgraphs import Subgraphs
from maodb.analyses.cut_tree.check import check_cut_tree
from maodb.arrays import Longs
from maodb.packed_ids import EDGE, VERTEX
from maodb.proof.components import component_labels
from maodb.proof.effort import OutOfEffortError
from maodb.proof.graph import CheckedGraph, require


def check_components(graph: CheckedGraph, rows: Longs, cut_tree: Longs) -> int:
    """Rows are (disjoint, k, component, vertex). The cut tree is a witness, and is checked too.

    Return the number of vertex components, and of the tree's values, that are only bounded.
    """
    _check_form(graph, rows)
    unproved = check_cut_tree(graph, cut_tree)
    _check_edge_classes(graph.n, rows[rows[:, 0] == EDGE], cut_tree)
    return unproved + _check_vertex_components(graph, rows[rows[:, 0] == VERTEX])


def _firsts(rows: Longs) -> Longs:
    """The first row of each component."""
    return np.flatnonzero(np.diff(rows[:, :3], axis=0, prepend=-1).any(axis=1))


def _check_form(graph: CheckedGraph, rows: Longs) -> None:
    most = [EDGE, len(graph.u), len(rows), graph.n - 1]
    require(
        np.all((rows >= [VERTEX, 1, 1, 0]) & (rows <= most)),
        "a row of the components has a kind, k, number or vertex that cannot be",
    )
    require(
        np.all(np.sign(np.diff(rows, axis=0)) @ [8, 4, 2, 1] > 0),
        "a vertex is listed twice in a component, or out of order",
    )
    firsts = _firsts(rows)
    sizes, number = np.diff(firsts, append=len(rows)), rows[firsts, 2]
    opens_level = np.diff(rows[firsts, :2], axis=0, prepend=-1).any(axis=1)
    follows = (np.diff(number, prepend=0) == 1) & (np.diff(sizes, prepend=0) <= 0)
    require(
        np.where(opens_level, number == 1, follows).all(),
        "the components are not numbered from 1, largest first",
    )


def _check_edge_classes(n: int, rows: Longs, cut_tree: Longs) -> None:
    """A tree edge ties its ends' rows at each k up to its value. Nothing else ties any."""
    flaw = "the edge components are not those of the cut tree"
    keys = rows[:, 1] * n + rows[:, 3]
    by_key = keys.argsort()
    value = cut_tree[:, 2]
    k = np.arange(1, value.sum() + 1) - (value.cumsum() - value).repeat(value)
    needed = k * n + cut_tree[:, :2].T.repeat(value, axis=1)
    require(np.array_equal(np.unique(needed), keys[by_key]), flaw)
    ends = by_key[keys[by_key].searchsorted(needed)].astype(np.int32)
    firsts = _firsts(rows)
    claimed = firsts.repeat(np.diff(firsts, append=len(rows)))
    require(np.array_equal(component_labels(len(rows), *ends), claimed), flaw)


def _check_vertex_components(graph: CheckedGraph, rows: Longs) -> int:
    levels: dict[int, list[Longs]] = {}
    firsts = _firsts(rows)
    for k, members in zip(rows[firsts, 1].tolist(), np.split(rows[:, 3], firsts)[1:], strict=True):
        levels.setdefault(k, []).append(members)
    require(max(levels, default=0) == len(levels), "the vertex components skip a k")

    subgraphs = Subgraphs(graph)
    for k in count(1):
        claimed = levels.get(k, [])
        try:
            found = subgraphs.components(k, levels.get(k - 1, []))
        except OutOfEffortError:
            break
        require(
            sorted(c.tobytes() for c in claimed) == sorted(c.tobytes() for c in found),
            f"the {len(claimed):,} vertex components listed for k = {k} "
            f"are not the {len(found):,} that the graph has",
        )
        if not claimed:
            return 0

    unproved = [(level, members) for level in levels if level >= k for members in levels[level]]
    subgraphs = Subgraphs(graph)
    with suppress(OutOfEffortError):
        for level, members in unproved:
            require(
                subgraphs.is_closed(members, level),
                f"a vertex component for k = {level} lacks a vertex, or has one too many",
            )
    return len(unproved) + 1  # and that there are no others
