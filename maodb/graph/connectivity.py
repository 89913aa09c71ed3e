"""The connectivity of a whole graph, with a minimum cut and, on request, a certificate."""

import math
from typing import NamedTuple

import numpy as np

from maodb.arrays import Flags, Floats, Ints, Longs
from maodb.errors import InputError
from maodb.graph.topology import Adjacency, Topology
from maodb.kernels.adjacency import build_adjacency
from maodb.kernels.edge_cut import Contraction
from maodb.kernels.edge_paths import FanPaths, ForestPaths
from maodb.kernels.vertex_cut import EvenTest, cut_below_two, smallest_neighbourhood

_MOST_COPIES = 4  # of one edge, when weights are turned into parallel edges


class MinimumCut(NamedTuple):
    """`vertices` or `edges` is the cut, as ascending indices from 0, and the other is None.

    Both are None for the vertex connectivity of a complete graph, which has no vertex cut.
    docs/connectivity.md describes `certificate`.
    """

    value: int | float
    vertices: Ints | None
    edges: Ints | None
    certificate: Ints | None


def vertex_connectivity(topology: Topology, certify: bool = False) -> MinimumCut:
    """The fewest vertices whose removal disconnects the graph; n - 1 if it is complete."""
    cut = _vertex_cut(topology)
    value = topology.n - 1 if cut is None else len(cut)
    certificate = None
    if certify:
        certificate = EvenTest(topology.adjacency, value).certificate() if value else _nothing()
    return MinimumCut(value, None if cut is None else _ascending(cut), None, certificate)


def edge_connectivity(topology: Topology, certify: bool = False) -> MinimumCut:
    """The fewest edges whose removal disconnects the graph. Parallel edges each count."""
    cut = _edge_cut(topology, floor=0) if topology.min_degree else _nothing()
    return MinimumCut(len(cut), None, cut, _merge_paths(topology, len(cut)) if certify else None)


def both_connectivities(topology: Topology) -> tuple[MinimumCut, MinimumCut]:
    """Vertex and edge connectivity. The first bounds the second from below, and often meets it."""
    by_vertex = vertex_connectivity(topology)
    cut = _edge_cut(topology, floor=int(by_vertex.value)) if by_vertex.value else _nothing()
    return by_vertex, MinimumCut(len(cut), None, cut, None)


def weighted_cut(topology: Topology, weights: Floats) -> MinimumCut:
    """The lightest edges whose removal disconnects the graph. Weights are finite, not negative."""
    if topology.min_degree == 0 or cut_below_two(topology.start, topology.neighbour) == []:
        return MinimumCut(0.0, None, _nothing(), None)
    cut = _cut_of_copies(topology, weights)
    if cut is None:
        capacities = np.asarray(weights, np.float64)[topology.arc >> 1]
        contraction = Contraction(topology.start, topology.neighbour, capacities)
        contraction.shrink(0, may_stall=False)
        cut = _crossing(topology.u, topology.v, contraction.shore)
    try:
        return MinimumCut(math.fsum(weights[cut].tolist()), None, cut, None)
    except OverflowError:
        raise InputError("The minimum cut is too large for a float; scale the weights.") from None


def _vertex_cut(topology: Topology) -> list[int] | None:
    degree = topology.min_degree
    if degree == 0:
        return []
    if degree == topology.n - 1:
        return None
    cut = cut_below_two(topology.start, topology.neighbour)
    if cut is None and degree > 2:
        cut = EvenTest(topology.adjacency, degree).smaller_cut(2)
    if cut is None:
        cut = smallest_neighbourhood(topology.start, topology.neighbour, degree)
    return cut


def _edge_cut(topology: Topology, floor: int) -> Ints:
    """Only a smaller cut ever replaces one, so the floor saves time and changes nothing."""
    if floor == topology.min_degree and topology.is_simple:
        start = topology.start
        lightest = (start[1:] - start[:-1]).argmin()
        arcs: Ints = topology.arc[start[lightest] : start[lightest + 1]]
        return arcs >> 1
    contraction = Contraction(topology.start, topology.neighbour, None)
    if not contraction.shrink(floor, may_stall=True):
        rest = _Quotient.of(topology).merged(contraction.labels)
        smaller = FanPaths(rest.adjacency(), rest.v).smaller_cut(int(contraction.bound), floor)
        if smaller is not None:
            return _ascending(rest.edges[smaller].tolist())
    return _crossing(topology.u, topology.v, contraction.shore)


def _cut_of_copies(topology: Topology, weights: Floats) -> Ints | None:
    """Small multiples of one weight are parallel edges, and for those flows can end a stall."""
    unit = float(weights.min())
    if unit == 0 or weights.max() > _MOST_COPIES * unit or np.fmod(weights, unit).any():
        return None
    if 2 * _MOST_COPIES * topology.m > np.iinfo(np.int32).max:
        return None
    edges = np.repeat(np.arange(topology.m, dtype=np.int32), (weights / unit).astype(np.intp))
    copies = Topology.of(topology.n, topology.u[edges], topology.v[edges])
    return np.unique(edges[_edge_cut(copies, floor=1)])


def _merge_paths(topology: Topology, k: int) -> Ints:
    """Merge the graph into one vertex, giving k edge-disjoint paths for each merge."""
    parts = [_nothing()]
    rest = _Quotient.of(topology)
    while k and rest.n > 1:
        arcs, labels = ForestPaths(rest.adjacency(), rest.v, k).merge()
        parts.append(rest.original_arcs(arcs))
        before, rest = len(rest.edges), rest.merged(labels)
        if 4 * len(rest.edges) > 3 * before:
            break  # the passes have stalled, and flows are cheaper
    if k and rest.n > 1:
        parts.append(rest.original_arcs(FanPaths(rest.adjacency(), rest.v).merge(k)))
    return np.concatenate(parts)


class _Quotient(NamedTuple):
    """A graph with vertices merged and the loops dropped. `edges` are the original numbers."""

    n: int
    u: Ints
    v: Ints
    edges: Ints

    @classmethod
    def of(cls, topology: Topology) -> "_Quotient":
        return cls(topology.n, topology.u, topology.v, np.arange(topology.m, dtype=np.int32))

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


def _crossing(u: Ints, v: Ints, shore: Flags) -> Ints:
    return np.flatnonzero(shore[u] != shore[v]).astype(np.int32)


def _ascending(indices: list[int]) -> Ints:
    return np.array(sorted(indices), np.int32)


def _nothing() -> Ints:
    return np.empty(0, np.int32)
