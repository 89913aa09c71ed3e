"""Checks the paths that prove a graph has no cut of fewer vertices, edges or less weight.

docs/connectivity.md gives the formats and the three proofs.
"""

from typing import NamedTuple

import numpy as np

from maodb.arrays import Flags, Floats, Ints, Longs
from maodb.proof.graph import CheckedGraph, FlawError, require

# A weighted certificate proves that no cut is lighter than the value by more than this share of it.
TOLERANCE = 1e-9
_END = -1
# Whole bundles are checked in batches of about this many entries, which bounds the memory.
_BATCH = 1 << 20


class _Bundles(NamedTuple):
    """Consecutive bundles of k paths, without their end marks."""

    steps: Longs
    bundle: Longs  # of each step, counted from the certificate's first
    is_first: Flags
    is_last: Flags


class _Arcs(NamedTuple):
    """Arc 2e runs along edge e and 2e + 1 runs back. `is_open` is None if all can be travelled."""

    n: int
    tail: Ints
    head: Ints
    is_open: Flags | None


def check_certificate(graph: CheckedGraph, disjoint: str, k: int, certificate: bytes) -> None:
    """Raise FlawError unless the certificate proves that no cut is smaller than k.

    The checks word their flaws to follow 'the certificate'.
    """
    try:
        require(len(certificate) % 4 == 0, "is not a list of integers")
        entries = np.frombuffer(certificate, "<i4")
        if k == 0:
            require(len(entries) == 0, "is not empty, although the value is 0")
            return
        most = graph.n - 1 if disjoint == "vertex" else len(graph.u)
        require(graph.n > 1 and k <= most, f"cannot prove {k}")
        halves = _halves(graph, entries)
        for arcs, half in halves:
            (_check_fans if disjoint == "vertex" else _check_merges)(arcs, k, half)
        if disjoint == "vertex":
            orders = [half[: graph.n] for _, half in halves]
            require(np.array_equal(orders[0], orders[-1]), "has two different vertex orders")
    except FlawError as flaw:
        raise FlawError(f"the {disjoint} certificate {flaw}") from None


def _halves(graph: CheckedGraph, entries: Ints) -> list[tuple[_Arcs, Ints]]:
    """A graph with a one-way edge needs one proof for itself and one for its reverse."""
    tail = np.column_stack([graph.u, graph.v]).ravel()
    head = np.column_stack([graph.v, graph.u]).ravel()
    if graph.one_way is None or not graph.one_way.any():
        return [(_Arcs(graph.n, tail, head, None), entries)]
    require(len(entries) and 0 < entries[0] < len(entries), "does not have two halves")
    ahead, behind = np.ones((2, len(tail)), np.bool_)
    ahead[1::2] = behind[0::2] = ~graph.one_way
    first, second = np.split(entries[1:], [entries[0]])
    return [
        (_Arcs(graph.n, tail, head, ahead), first),
        (_Arcs(graph.n, tail, head, behind), second),
    ]


def _check_fans(graph: _Arcs, k: int, certificate: Ints) -> None:
    """The paths of Even's test: between the first k vertices, and from each later one back."""
    n = graph.n
    order, paths = certificate[:n], certificate[n:]
    require(np.array_equal(np.sort(order), np.arange(n)), "does not begin with a vertex order")
    position = np.argsort(order)
    adjacent = position[graph.tail] * n + position[graph.head]
    adjacent = np.sort(adjacent if graph.is_open is None else adjacent[graph.is_open])
    # A k-connected graph has this many arcs, so k is small enough for a table of pairs.
    require(len(adjacent) >= n * k, f"cannot prove {k}")
    later, earlier = np.tril_indices(k, -1)
    apart = ~_contains(adjacent, earlier * n + later)
    sources = np.concatenate([earlier[apart], np.arange(k, n)])
    targets = np.concatenate([later[apart], np.full(n - k, -1)])

    bounds = _bundle_bounds(paths, k, len(sources), limit=n)
    for first, last in _batches(bounds):
        steps, bundle, is_first, is_last = _read(paths, bounds, first, last, k)
        steps = position[steps]
        source, target = sources[bundle], targets[bundle]
        require(np.array_equal(steps == source, is_first), "has a path with a wrong start")
        arrives = np.where(target < 0, steps < source, steps == target)
        require(arrives[is_last].all(), "has a path with a wrong end")
        hops = steps[~is_last] * n + steps[~is_first]
        require(_contains(adjacent, hops).all(), "has a path that steps along no edge")
        own = ~is_first & ~(is_last & (target >= 0))
        require(_distinct(bundle[own] * n + steps[own]), "has paths that share a vertex")


def _check_merges(graph: _Arcs, k: int, paths: Ints) -> None:
    """Each bundle of k edge-disjoint paths merges its ends, until one vertex is left."""
    n, tail, head, is_open = graph
    bounds = _bundle_bounds(paths, k, n - 1, limit=len(tail))
    sources, targets = tail[paths[bounds[:-1]]], head[paths[bounds[1:] - 2]]
    merges = _Merges(n, sources, targets)
    if is_open is not None:
        require(is_open[paths[paths != _END]].all(), "has a path against a one-way edge")
        is_rooted = merges.together(targets, np.zeros_like(targets), np.arange(n - 1))
        require(is_rooted, "has a bundle that does not lead to the first vertex")
    for first, last in _batches(bounds):
        arcs, bundle, is_first, is_last = _read(paths, bounds, first, last, k)
        comes_from = np.where(is_first, sources[bundle], np.roll(head[arcs], 1))
        require(merges.together(comes_from, tail[arcs], bundle), "has a broken path")
        require(
            merges.together(head[arcs[is_last]], targets[bundle[is_last]], bundle[is_last]),
            "has a path with a wrong end",
        )
        require(_distinct(bundle * len(tail) + arcs // 2), "has paths that share an edge")


class _Merges:
    """A union-find forest that remembers when each link was made; by size, so it is shallow."""

    def __init__(self, n: int, sources: Ints, targets: Ints) -> None:
        parent, size, linked_at = list(range(n)), [1] * n, [n] * n
        for time, (x, y) in enumerate(zip(sources.tolist(), targets.tolist(), strict=True)):
            while parent[x] != x:
                x = parent[x]
            while parent[y] != y:
                y = parent[y]
            require(x != y, "merges two vertices that are already one")
            if size[x] > size[y]:
                x, y = y, x
            parent[x], linked_at[x] = y, time
            size[y] += size[x]
        self._parent, self._linked_at = np.array(parent), np.array(linked_at)

    def together(self, x: Ints, y: Ints, time: Longs) -> bool:
        """Whether every x is one with its y after that many merges."""
        apart = x != y
        return np.array_equal(self._root(x[apart], time[apart]), self._root(y[apart], time[apart]))

    def _root(self, x: Ints, time: Longs) -> Ints:
        while (linked := self._linked_at[x] < time).any():
            x = np.where(linked, self._parent[x], x)
        return x


def _bundle_bounds(paths: Ints, k: int, bundles: int, limit: int) -> Longs:
    """Return where each bundle begins, and where the last one ends."""
    after_ends = np.flatnonzero(paths == _END) + 1
    needed = bundles * k
    require(len(after_ends) == needed, f"has {len(after_ends)} paths where {needed} are needed")
    require(after_ends[-1] == len(paths), "ends inside a path")
    require(np.diff(after_ends, prepend=0).min() > 1, "has an empty path")
    require(paths.min() >= _END and paths.max() < limit, "has a step that is not in the graph")
    return np.concatenate([[0], after_ends[k - 1 :: k]])


def _batches(bounds: Longs) -> list[tuple[int, int]]:
    firsts = np.unique(np.searchsorted(bounds, np.arange(0, bounds[-2] + 1, _BATCH))).tolist()
    return list(zip(firsts, [*firsts[1:], len(bounds) - 1], strict=True))


def _read(paths: Ints, bounds: Longs, first: int, last: int, k: int) -> _Bundles:
    entries = paths[bounds[first] : bounds[last]]
    is_end = entries == _END
    is_step = ~is_end
    return _Bundles(
        steps=entries[is_step].astype(np.int64),
        bundle=first + np.cumsum(is_end)[is_step] // k,
        is_first=np.roll(is_end, 1)[is_step],
        is_last=np.roll(is_end, -1)[is_step],
    )


def _contains(ascending: Longs, keys: Longs) -> Flags:
    found: Flags = ascending.take(np.searchsorted(ascending, keys), mode="clip") == keys
    return found


def _distinct(keys: Longs) -> bool:
    keys.sort()
    return not np.any(keys[1:] == keys[:-1])


def check_carrying_paths(
    graph: CheckedGraph, weights: Floats, value: float, certificate: bytes
) -> None:
    """Raise FlawError unless the paths carry `value` from each vertex to those before it."""
    try:
        if value == 0:
            require(not certificate, "is not empty, although the value is 0")
        else:
            amounts, entries = _unpacked(certificate, 2 * len(graph.u))
            with np.errstate(over="ignore", invalid="ignore"):
                _check_flows(graph, weights / value, amounts / value, entries)
    except FlawError as flaw:
        raise FlawError(f"the weighted cut's certificate {flaw}") from None


def _unpacked(certificate: bytes, arcs: int) -> tuple[Floats, Ints]:
    paths = int.from_bytes(certificate[:4], "little")
    require(
        paths and len(certificate) % 4 == 0 and len(certificate) > 4 + 8 * paths, "is cut short"
    )
    amounts = np.frombuffer(certificate, "<f8", paths, 4)
    entries = np.frombuffer(certificate, "<i4", offset=4 + 8 * paths)
    ends = np.flatnonzero(entries == _END)
    require(len(ends) == paths and entries[-1] == _END, "does not have a path for each amount")
    require(np.diff(ends, prepend=-1).min() > 1, "has an empty path")
    require(entries.min() >= _END and entries.max() < arcs, "has a step that is not in the graph")
    return amounts, entries


def _check_flows(graph: CheckedGraph, weights: Floats, amounts: Floats, entries: Ints) -> None:
    """Weights and amounts are shares of the value."""
    require(((amounts > 0) & (amounts <= 1)).all(), "has an impossible amount")
    is_end = entries == _END
    arcs, path = entries[~is_end], np.cumsum(is_end)[~is_end]
    is_first, is_last = np.roll(is_end, 1)[~is_end], np.roll(is_end, -1)[~is_end]
    ends = np.column_stack((graph.u, graph.v)).ravel()
    tails, heads = ends[arcs], ends[arcs ^ 1]
    require(np.array_equal(heads[~is_last], tails[~is_first]), "has a broken path")

    sources = tails[is_first]
    begins_bundle = np.diff(sources, prepend=-1) != 0
    order = np.concatenate(([0], sources[begins_bundle]))
    require(np.array_equal(np.sort(order), np.arange(graph.n)), "does not serve each vertex once")
    bundle = np.cumsum(begins_bundle)
    require((np.argsort(order)[heads[is_last]] < bundle).all(), "has a path with a wrong end")

    uses, use = np.unique(bundle[path] * len(weights) + arcs // 2, return_inverse=True)
    user, edge = np.divmod(uses, len(weights))
    overload = np.maximum(np.bincount(use, amounts[path]) - weights[edge], 0)
    carried = np.bincount(bundle, amounts) - np.bincount(user, overload)
    require((carried[1:] >= 1 - TOLERANCE).all(), "has paths that carry less than the value")
