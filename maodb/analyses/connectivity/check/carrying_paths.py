"""Checks the certificate of a weighted minimum cut. docs/connectivity.md gives format and proof."""

import numpy as np

from maodb.arrays import Floats, Ints
from maodb.proof.graph import CheckedGraph, FlawError, require

# What is proved is that no cut is lighter than the value by more than this share of it.
TOLERANCE = 1e-9
_END = -1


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
