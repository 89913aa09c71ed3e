"""Checks the components of both kinds, for every k.

The edge components must follow from a cut tree, which is checked first. The vertex components are
found again, by splitting at small cuts until none is left.
"""

from collections.abc import Mapping
from contextlib import suppress
from itertools import count
from typing import NamedTuple

import numpy as np

from maodb.analyses.cut_tree.check import check_cut_tree
from maodb.arrays import Flags, Ints, Longs
from maodb.packed_ids import EDGE, VERTEX
from maodb.proof.augmenting_paths import Residual
from maodb.proof.blocks import find_blocks
from maodb.proof.components import component_labels
from maodb.proof.effort import Effort, OutOfEffortError
from maodb.proof.graph import CheckedGraph, require

# What work in NumPy costs, in the steps of `Effort`.
_STEPS_PER_CALL = 2000
_STEPS_PER_ITEM = 3
_SINK = -1


class _Members(NamedTuple):
    """The columns of the table of components."""

    disjoint: Longs
    k: Longs
    component: Longs
    vertex: Longs

    def of_kind(self, disjoint: int) -> "_Members":
        return _Members._make(column[self.disjoint == disjoint] for column in self)

    def firsts(self) -> Longs:
        """The first row of each component."""
        return np.flatnonzero(_changes(self.disjoint, self.k, self.component))


def _changes(*columns: Longs) -> Flags:
    """Whether each row differs from the one before in any column."""
    return np.asarray(np.diff(columns, prepend=-1).any(axis=0))


def check_components(
    graph: CheckedGraph, claimed: Mapping[str, Longs], cut_tree: Mapping[str, Longs]
) -> int:
    """Return how many vertex components, and values of the cut tree, are bounded but not proved."""
    rows = _Members._make(claimed[name].astype(np.int64) for name in _Members._fields)
    _check_form(graph, rows)
    unproved = check_cut_tree(graph, cut_tree)
    _check_edge_classes(graph.n, rows.of_kind(EDGE), cut_tree)
    return unproved + _check_vertex_components(graph, rows.of_kind(VERTEX))


def _check_form(graph: CheckedGraph, rows: _Members) -> None:
    ranges = (VERTEX, EDGE), (1, len(graph.u)), (1, len(rows.k)), (0, graph.n - 1)
    require(
        all(
            np.all((least <= own) & (own <= most))
            for own, (least, most) in zip(rows, ranges, strict=True)
        ),
        "a row of the components has a kind, k, number or vertex that cannot be",
    )
    # With these weights, the first column that changes from one row to the next gives the sign.
    require(
        np.all(np.array([8, 4, 2, 1]) @ np.sign(np.diff(rows)) > 0),
        "a vertex is listed twice in a component, or out of order",
    )
    firsts = rows.firsts()
    sizes, number = np.diff(firsts, append=len(rows.k)), rows.component[firsts]
    opens_level = _changes(rows.disjoint[firsts], rows.k[firsts])
    follows = (np.diff(number, prepend=0) == 1) & (np.diff(sizes, prepend=0) <= 0)
    require(
        np.where(opens_level, number == 1, follows).all(),
        "the components are not numbered from 1, largest first",
    )


def _check_edge_classes(n: int, rows: _Members, cut_tree: Mapping[str, Longs]) -> None:
    """A tree edge joins the rows of its two ends at each k up to its value.

    The classes must be exactly the connected sets of rows.
    """
    flaw = "the edge components are not those of the cut tree"
    keys = rows.k * n + rows.vertex
    by_key = keys.argsort()
    value = cut_tree["value"]
    k = np.arange(1, value.sum() + 1) - (value.cumsum() - value).repeat(value)
    needed = k * n + np.repeat([cut_tree["vertex"], cut_tree["parent"]], value, axis=1)
    require(np.array_equal(np.unique(needed), keys[by_key]), flaw)
    ends = by_key[keys[by_key].searchsorted(needed)].astype(np.int32)
    firsts = rows.firsts()
    claimed = firsts.repeat(np.diff(firsts, append=len(keys)))
    require(np.array_equal(component_labels(len(keys), *ends), claimed), flaw)


def _check_vertex_components(graph: CheckedGraph, rows: _Members) -> int:
    levels: dict[int, list[Longs]] = {}
    firsts = rows.firsts()
    for k, members in zip(rows.k[firsts].tolist(), np.split(rows.vertex, firsts)[1:], strict=True):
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


class Subgraphs:
    """Finds the maximal k-vertex-connected subgraphs.

    Sets of vertices are ascending arrays. From k = 3 on, the work counts as `Effort`.
    """

    def __init__(self, graph: CheckedGraph) -> None:
        self._graph, self._effort = graph, Effort.usual(graph)
        x, y = np.divmod(graph.distinct_keys, graph.n or 1)
        tails = np.append(x, y)
        self._neighbour = np.append(y, x)[tails.argsort()]
        self._degree = np.bincount(tails, minlength=graph.n)
        self._start = self._degree.cumsum() - self._degree
        self._place = np.full(graph.n, -1)

    def components(self, k: int, outer: list[Longs]) -> list[Longs]:
        """`outer` are those for k - 1."""
        if k <= 2:
            return self._blocks() if k == 2 else self._connected()
        found = []
        waiting = [part for part in outer if len(part) > k]
        while waiting:
            part, u, v = self._core(waiting.pop(), k)
            smaller = self._split(len(part), u, v, k) if len(part) else []
            if smaller is None:
                found.append(part)
            else:
                waiting += [part[members] for members in smaller if len(members) > k]
        return found

    def is_closed(self, members: Longs, k: int) -> bool:
        """Whether just the members have k neighbours among the members, as in any component."""
        beside, counts = np.unique(self._neighbours_of(members), return_counts=True)
        return np.array_equal(beside[counts >= k], members)

    def _connected(self) -> list[Longs]:
        root = find_blocks(self._graph.n, self._graph.u, self._graph.v).root
        return _grouped(root, np.arange(len(root)), 2)

    def _blocks(self) -> list[Longs]:
        blocks = find_blocks(self._graph.n, self._graph.u, self._graph.v)
        below = np.flatnonzero(blocks.parent >= 0)
        names = below[blocks.block[below] == below]
        members = np.append(below, blocks.parent[names])
        return _grouped(np.append(blocks.block[below], names), members, 3)

    def _neighbours_of(self, members: Longs) -> Longs:
        counts = self._degree[members]
        self._spend(int(counts.sum()))
        shifts = self._start[members] - counts.cumsum() + counts
        neighbours: Longs = self._neighbour[shifts.repeat(counts) + np.arange(counts.sum())]
        return neighbours

    def _spend(self, items: int) -> None:
        self._effort.spend(_STEPS_PER_CALL + _STEPS_PER_ITEM * items)

    def _core(self, part: Longs, k: int) -> tuple[Longs, Longs, Longs]:
        """What is left when every vertex has k neighbours, with its edges in its own numbering."""
        v = self._neighbours_of(part)
        self._place[part] = np.arange(len(part))
        u, v = self._place[part].repeat(self._degree[part]), self._place[v]
        self._place[part] = -1
        is_kept = u < v
        while True:
            u, v = u[is_kept], v[is_kept]
            self._spend(len(u))
            stays = np.bincount(np.append(u, v), minlength=len(part)) >= k
            is_kept = stays[u] & stays[v]
            if is_kept.all():
                number = stays.cumsum() - 1
                return part[stays], number[u], number[v]

    def _split(self, n: int, u: Longs, v: Longs, k: int) -> list[Longs] | None:
        """Smaller parts, one of which holds any k-connected subgraph; None if the whole is one.

        This is Even's test. Vertex x is an arc of capacity 1 from node 2x to node 2x + 1.
        """
        self._spend(20 * len(u))
        every = np.arange(n)
        tails = np.concatenate([2 * every, 2 * u + 1, 2 * v + 1])
        heads = np.concatenate([2 * every + 1, 2 * v, 2 * u])
        network = Residual(2 * n, tails, heads, np.where(tails & 1, k, 1), 0, self._effort)
        degree = np.bincount(np.append(u, v))
        order = np.lexsort((np.sin(every * every), -degree)).tolist()  # ties are scattered

        is_left = np.ones(n, bool)
        for place, y in enumerate(order[:k]):
            for x in order[:place]:
                if not network.carries(2 * x + 1, 2 * y, k):
                    return [_take_away(network, is_left), np.flatnonzero(is_left)]
        parts = []
        for place, x in enumerate(order):
            if not is_left[x]:
                continue
            if place < k or network.carries(2 * x + 1, _SINK, k):
                network.labels[2 * x + 1] = _SINK
            else:
                parts.append(_take_away(network, is_left))
        return [*parts, np.flatnonzero(is_left)] if parts else None


def _take_away(network: Residual, is_left: Flags) -> Longs:
    """Return the failed search's side with its cut, and strike off the side."""
    nodes = network.reached()
    part: Longs = np.unique(nodes >> 1)
    part = part[is_left[part]]
    is_left[nodes[nodes & 1 == 1] >> 1] = False
    return part


def _grouped(labels: Ints | Longs, members: Longs, fewest: int) -> list[Longs]:
    is_kept = np.bincount(labels)[labels] >= fewest
    labels, members = labels[is_kept], members[is_kept]
    order = np.lexsort((members, labels))
    return np.split(members[order], np.flatnonzero(np.diff(labels[order], prepend=-1)))[1:]
