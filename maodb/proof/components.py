"""What hangs together, for checking that a cut separates."""

from typing import Any

import numpy as np

from maodb.arrays import Flags, Longs
from maodb.proof.graph import CheckedUnion
from maodb.proof.reach import component_labels as component_labels
from maodb.proof.reach import reached


def hang_together(graphs: CheckedUnion, vertices: Flags, edges: Flags) -> Flags:
    """Whether, in each graph, all the marked vertices reach each other along marked edges."""
    whole, bounds = graphs.union, graphs.vertex_bounds
    u, v = whole.u[edges], whole.v[edges]
    if whole.one_way is None:
        is_root = component_labels(whole.n, u, v) == np.arange(whole.n)
        return counts_by_graph(is_root & vertices, bounds) <= 1
    two_way = ~whole.one_way[edges]
    tails, heads = np.concatenate((u, v[two_way])), np.concatenate((v, u[two_way]))
    marked = np.flatnonzero(vertices)
    roots = marked[
        np.searchsorted(marked, bounds[np.flatnonzero(counts_by_graph(vertices, bounds))])
    ]
    both_ways = reached(whole.n, tails, heads, roots) & reached(whole.n, heads, tails, roots)
    is_whole: Flags = counts_by_graph(vertices & ~both_ways, bounds) == 0
    return is_whole


def shapes(graphs: CheckedUnion) -> tuple[Longs, Flags]:
    """Each graph's least number of distinct neighbours, and whether it is simple."""
    whole = graphs.union
    pairs = np.diff(np.searchsorted(whole.distinct_keys, graphs.vertex_bounds * whole.n))
    ends = (whole.u, whole.v) if whole.is_simple else np.divmod(whole.distinct_keys, whole.n)
    return least_degrees(graphs, *ends), pairs == np.diff(graphs.edge_bounds)


def least_degrees(graphs: CheckedUnion, u: Any, v: Any) -> Longs:
    """In each graph, the fewest of these edges that meet at a vertex."""
    n, bounds = graphs.union.n, graphs.vertex_bounds
    degrees = np.bincount(u, minlength=n + 1) + np.bincount(v, minlength=n + 1)
    degrees[n] = len(u)
    return np.where(np.diff(bounds) > 0, np.minimum.reduceat(degrees, bounds[:-1]), 0)


def counts_by_graph(marks: Flags, bounds: Longs) -> Longs:
    return np.diff(np.searchsorted(np.flatnonzero(marks), bounds))
