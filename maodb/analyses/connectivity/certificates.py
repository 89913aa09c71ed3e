"""Proofs that a graph has no smaller cut. docs/connectivity.md describes their formats."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from maodb.analyses.connectivity.edge_paths import ForestPaths
from maodb.analyses.connectivity.even_connectivity import EvenTest
from maodb.analyses.connectivity.growing_sink import GrowingSink
from maodb.analyses.connectivity.minimum_cuts import Digraph
from maodb.arrays import Flags, Floats, Ints, Longs
from maodb.errors import DatabaseError
from maodb.graph.topology import Adjacency, Topology
from maodb.native.adjacency import build_adjacency

# Typical sizes. Paths round a long, thin ring take several times as much.
_BYTES_A_PATH = 16
_BYTES_A_WEIGHTED_PATH = 18


def certificate(
    topology: Topology,
    measure: str,
    value: float,
    *,
    one_way: Flags | None = None,
    weights: Floats | None = None,
) -> bytes:
    """The proof that `value` is the graph's "vertex" or "edge" connectivity or "weighted" cut."""
    if value == 0:
        return b""
    if measure == "weighted":
        return _carrying_paths(topology, np.ones(topology.m) if weights is None else weights, value)
    k = int(value)
    if measure == "vertex" and not 0 < k <= topology.min_degree:
        raise DatabaseError(f"the vertex connectivity cannot be {k}; run maodb verify")
    if one_way is not None and one_way.any():
        first, second = _both_ways(Digraph(topology, one_way), measure, k)
        return _packed([len(first)], first, second)
    if measure == "vertex":
        return _packed(EvenTest(topology.adjacency).certificate(k))
    return _packed(*_merging_paths(topology, k))


def estimated_bytes(
    topology: Topology, measure: str, value: float, *, one_way: Flags | None = None
) -> int:
    """The rough size of `certificate`, from the graph's size alone."""
    n, m = topology.n, topology.m
    if value == 0:
        return 0
    if measure == "weighted":
        return _BYTES_A_WEIGHTED_PATH * 2 * m
    k, one_ways = int(value), 0 if one_way is None else int(one_way.sum())
    bundles = n - 1
    if measure == "vertex":
        share_apart = max(0.0, 1 - (2 * m - one_ways) / (n * (n - 1)))
        bundles = n - k + round(share_apart * math.comb(k, 2))
    return (2 if one_ways else 1) * _BYTES_A_PATH * k * bundles


def _both_ways(graph: Digraph, measure: str, k: int) -> list[Ints] | list[Longs]:
    if measure == "vertex":
        ahead, behind = graph.adjacencies
        return [EvenTest(ahead, behind).certificate(k), EvenTest(behind, ahead).certificate(k)]
    adjacency = graph.topology.adjacency
    return [_flow_paths(adjacency, is_open, k) for is_open in graph.open_arcs]


def _flow_paths(adjacency: Adjacency, is_open: Flags, k: int) -> Longs:
    paths: Longs = GrowingSink(adjacency, is_open.astype(np.float64)).certificate(k)[0]
    return paths


def _carrying_paths(topology: Topology, weights: Floats, value: float) -> bytes:
    capacities = np.minimum(weights, value, dtype=np.float64).repeat(2)
    paths, amounts = GrowingSink(topology.adjacency, capacities).certificate(value)
    return _packed([len(amounts)]) + bytes(amounts.astype("<f8")) + _packed(paths)


def _merging_paths(topology: Topology, k: int) -> list[Ints]:
    """Merge the graph into one vertex, giving k edge-disjoint paths for each merge."""
    parts = []
    rest = _Quotient(topology.n, topology.u, topology.v, np.arange(topology.m, dtype=np.int32))
    while rest.n > 1:
        arcs, labels = ForestPaths(rest.adjacency(), rest.v, k).merge()
        parts.append(rest.original_arcs(arcs))
        before, rest = len(rest.edges), rest.merged(labels)
        if 4 * len(rest.edges) > 3 * before:
            break  # the passes have stalled, and flows are cheaper
    if rest.n > 1:
        is_open = np.ones(2 * len(rest.edges), np.bool_)
        parts.append(rest.original_arcs(_flow_paths(rest.adjacency(), is_open, k)))
    return parts


class _Quotient(NamedTuple):
    """A graph with vertices merged and the loops dropped. `edges` are the original numbers."""

    n: int
    u: Ints
    v: Ints
    edges: Ints

    def merged(self, labels: Ints) -> "_Quotient":
        u, v = labels[self.u], labels[self.v]
        kept = u != v
        return _Quotient(int(labels.max()) + 1, u[kept], v[kept], self.edges[kept])

    def adjacency(self) -> Adjacency:
        return build_adjacency(self.n, self.u, self.v)

    def original_arcs(self, paths: Longs) -> Ints:
        """Arcs fit 32 bits, as they do in the topology. The negative end marks stay."""
        arcs = paths.astype(np.int32)
        return np.where(arcs < 0, arcs, 2 * self.edges[arcs >> 1] + (arcs & 1))


def _packed(*parts: ArrayLike) -> bytes:
    return b"".join(np.ascontiguousarray(part, "<i4").data for part in parts)
