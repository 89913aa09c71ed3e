"""Checks the paths that prove a graph has no cut of fewer than k vertices, or edges.

docs/connectivity.md gives the format and the two proofs.
"""

from typing import NamedTuple

import numpy as np

from maodb.arrays import Flags, Ints, Longs
from maodb.check.edges import FlawError, adjacent_pairs, pair_keys, require

_END = -1
# Whole bundles are checked in batches of about this many entries, which bounds the memory.
_BATCH = 1 << 20


class _Bundles(NamedTuple):
    """Consecutive bundles of k paths, without their end marks."""

    steps: Longs
    bundle: Longs  # of each step, counted from the certificate's first
    is_first: Flags
    is_last: Flags


def check_certificate(
    n: int, u: Ints, v: Ints, by_vertex: bool, k: int, certificate: Ints
) -> list[str]:
    """Return a sentence on the first flaw, if the certificate does not prove connectivity k.

    The checks word their flaws to follow 'The certificate'.
    """
    try:
        if certificate.ndim != 1 or certificate.dtype.kind != "i":
            raise FlawError("is not a list of integers")
        if k == 0:
            require(len(certificate) == 0, "is not empty, although the value is 0")
        else:
            require(n > 1 and k <= (n - 1 if by_vertex else len(u)), f"cannot prove {k}")
            (_check_fans if by_vertex else _check_merges)(n, u, v, k, certificate)
    except FlawError as flaw:
        return [f"The {'vertex' if by_vertex else 'edge'} certificate {flaw}."]
    return []


def _check_fans(n: int, u: Ints, v: Ints, k: int, certificate: Ints) -> None:
    order, paths = certificate[:n], certificate[n:]
    require(np.array_equal(np.sort(order), np.arange(n)), "does not begin with a vertex order")
    position = np.argsort(order)
    adjacent = adjacent_pairs(n, position[u], position[v])
    # A k-connected graph has this many edges, so k is small enough for a table of pairs.
    require(2 * len(adjacent) >= n * k, f"cannot prove {k}")
    later, earlier = np.tril_indices(k, -1)
    apart = ~_contains(adjacent, pair_keys(n, later, earlier))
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
        hops = pair_keys(n, steps[~is_last], steps[~is_first])
        require(_contains(adjacent, hops).all(), "has a path that steps along no edge")
        own = ~is_first & ~(is_last & (target >= 0))
        require(_distinct(bundle[own] * n + steps[own]), "has paths that share a vertex")


def _check_merges(n: int, u: Ints, v: Ints, k: int, paths: Ints) -> None:
    tail, head = np.column_stack([u, v]).ravel(), np.column_stack([v, u]).ravel()
    bounds = _bundle_bounds(paths, k, n - 1, limit=len(tail))
    sources, targets = tail[paths[bounds[:-1]]], head[paths[bounds[1:] - 2]]
    merges = _Merges(n, sources, targets)
    for first, last in _batches(bounds):
        arcs, bundle, is_first, is_last = _read(paths, bounds, first, last, k)
        comes_from = np.where(is_first, sources[bundle], np.roll(head[arcs], 1))
        require(merges.together(comes_from, tail[arcs], bundle), "has a broken path")
        require(
            merges.together(head[arcs[is_last]], targets[bundle[is_last]], bundle[is_last]),
            "has a path with a wrong end",
        )
        require(_distinct(bundle * len(u) + arcs // 2), "has paths that share an edge")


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
