"""Double failures: each listed one is tried, and on a small graph so is every other pair."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from maodb.arrays import Flags, Longs
from maodb.packed_ids import EDGE, VERTEX
from maodb.proof.blocks import find_blocks, find_harm, split_by
from maodb.proof.graph import CheckedGraph, FlawError, require

# Trying everything takes a search for each vertex and edge. A graph this size takes seconds.
LARGEST_PROVED = 12_000
_BATCH = 100_000


class _Listed(NamedTuple):
    sort: Longs  # VERTEX or EDGE
    first: Longs
    second: Longs
    cut_off: Longs
    pairs: Longs


def check_double_failures(
    graph: CheckedGraph, claimed: Mapping[str, Longs], total: int, top: int = 1000
) -> int:
    """`claimed` has the columns of the table: the `top` worst or more, of `total` in all.

    Return 1 if the graph is too large to prove the total, and that no worse pair is left out.
    """
    listed, n_listed = _read(claimed), len(claimed["pairs"])
    require(
        min(top, total) <= n_listed <= total,
        f"{n_listed:,} double failures are listed, of a total of {total:,}",
    )
    _check_listed(graph, listed)
    if graph.n + len(graph.u) > LARGEST_PROVED:
        return 1
    last = _Listed._make(column[-1:] for column in listed)
    count = worse = 0
    for sort, first, second, pairs in _every_double_failure(graph):
        count += len(pairs)
        if n_listed:
            is_earlier = _key(sort, first, second) < _key(last.sort, last.first, last.second)
            worse += int(np.count_nonzero(pairs + is_earlier > last.pairs))
    require(count == total, f"there are {count:,} double failures, not {total:,}")
    require(worse == max(n_listed - 1, 0), "one of the worst double failures is not listed")
    return 0


def _read(claimed: Mapping[str, Longs]) -> _Listed:
    """Of each row's two vertices and two edges, one pair is -1."""
    is_edge = claimed["edge_1"] != -1
    columns = [np.where(is_edge, EDGE, VERTEX)]
    for end in "12":
        vertex, edge = claimed[f"vertex_{end}"], claimed[f"edge_{end}"]
        is_alike = (np.where(is_edge, vertex, edge) == -1).all()
        require(is_alike, "a double failure mixes vertices and edges")
        columns.append(np.where(is_edge, edge, vertex))
    columns += [claimed["cut_off"], claimed["pairs"]]
    return _Listed._make(column.astype(np.int64) for column in columns)


def _key(sort: Longs | int, first: Longs, second: Longs) -> Longs:
    """The order of those that part equally many pairs."""
    return sort << 60 | first << 30 | second


def _check_listed(graph: CheckedGraph, listed: _Listed) -> None:
    sort, first, second, cut_off, pairs = listed
    limit = np.where(sort == VERTEX, graph.n, len(graph.u))
    require(
        np.all((first >= 0) & (first < second) & (second < limit)),
        "a double failure does not name two vertices or two edges of the graph",
    )
    falls, key = -np.diff(pairs), _key(sort, first, second)
    require(
        np.all(falls + (key[1:] > key[:-1]) > 0),
        "the double failures are out of order, or one is listed twice",
    )
    for kind, noun, tried in ((VERTEX, "vertices", _try_vertices), (EDGE, "edges", _try_edges)):
        own = np.flatnonzero(sort == kind)
        if not len(own):
            continue
        is_double, true_cut_off, true_pairs = tried(graph, first[own], second[own])
        is_right = is_double & (true_cut_off == cut_off[own]) & (true_pairs == pairs[own])
        for row in own[~is_right][:1]:
            which = f"{noun} number {first[row] + 1} and {second[row] + 1}"
            raise FlawError(f"the double failure of {which} is wrong")


def _try_edges(graph: CheckedGraph, first: Longs, second: Longs) -> tuple[Flags, Longs, Longs]:
    """Whether each pair is a double failure, its cut_off and its pairs."""
    blocks = find_blocks(graph.n, graph.u, graph.v)
    bridges = blocks.edge[blocks.on_cycle == 0]
    count = len(first)
    split = split_by(graph, count, np.tile(np.arange(count), 2), np.append(first, second))
    is_double = (split.new_pieces > 0) & ~np.isin(first, bridges) & ~np.isin(second, bridges)
    return is_double, split.cut_off, split.pairs


def _try_vertices(graph: CheckedGraph, first: Longs, second: Longs) -> tuple[Flags, Longs, Longs]:
    """The same for vertices, by failing all their edges.

    Each of the two is then a piece of its own, whose vertex and pairs are taken off the counts.
    """
    blocks = find_blocks(graph.n, graph.u, graph.v)
    harm = find_harm(blocks)
    require(len(graph.u), "a graph without edges has no double failures")
    ends = np.append(graph.u, graph.v)
    by_end, degree = ends.argsort(), np.bincount(ends, minlength=graph.n)
    start, m = degree.cumsum() - degree, len(graph.u)
    batch = (degree[first] + degree[second]).cumsum() // max(m, _BATCH)
    splits = []
    for own in np.split(np.arange(len(first)), np.flatnonzero(np.diff(batch)) + 1):
        failed = np.append(first[own], second[own])
        counts = degree[failed]
        slots = (start[failed] - counts.cumsum() + counts).repeat(counts) + np.arange(counts.sum())
        failure = np.tile(np.arange(len(own)), 2).repeat(counts)
        splits.append(
            split_by(graph, len(own), *np.divmod(np.unique(failure * m + by_end[slots] % m), m))
        )
    new_pieces, cut_off, pairs = np.concatenate(splits, axis=1)
    is_double = new_pieces - 1 >= harm.pieces[first] + harm.pieces[second]
    is_double &= blocks.root[first] == blocks.root[second]
    return is_double, cut_off - 2, pairs - 2 * harm.below[blocks.root[first]] + 3


def _every_double_failure(graph: CheckedGraph) -> Iterator[tuple[int, Longs, Longs, Longs]]:
    """Batches of (sort, first, second, pairs), from copies of the graph that each lack one thing.

    The second of a pair is one that parts more in such a copy than in the whole graph.
    """
    n, m = graph.n, len(graph.u)
    blocks = find_blocks(n, graph.u, graph.v)
    alone = find_harm(blocks)
    whole = alone.below[blocks.root]
    is_bridge = np.isin(np.arange(m), blocks.edge[blocks.on_cycle == 0])
    copies = _BATCH // (n + m + 1) + 1
    for sort, failing in ((VERTEX, np.arange(n)), (EDGE, np.flatnonzero(~is_bridge))):
        for at in range(0, len(failing), copies):
            lost = failing[at : at + copies, None]
            kept = (graph.u != lost) & (graph.v != lost) if sort == VERTEX else np.arange(m) != lost
            shift = n * np.arange(len(lost), dtype=np.int32)[:, None]
            left = find_blocks(n * len(lost), (graph.u + shift)[kept], (graph.v + shift)[kept])
            harm = find_harm(left)
            if sort == VERTEX:
                (ends,) = np.nonzero(harm.pieces > np.tile(alone.pieces, len(lost)))
                first, second = lost[ends // n, 0], ends % n
                squares = alone.squares[first] - harm.below[left.root[ends]] ** 2
                pairs = ((whole[first] - 2) ** 2 - squares - harm.squares[ends]) // 2
                is_new = first < second
            else:
                (ends,) = np.nonzero((left.parent >= 0) & (left.on_cycle == 0))
                first, second = lost[ends // n, 0], left.edge[ends].astype(np.int64) % (m - 1)
                second += second >= first
                pairs = harm.below[ends] * (whole[ends % n] - harm.below[ends])
                is_new = (first < second) & ~is_bridge[second]
            yield sort, first[is_new], second[is_new], pairs[is_new]
