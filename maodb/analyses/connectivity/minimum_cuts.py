"""The connectivity of whole graphs, each with a minimum cut.

`one_way` marks the edges that lead only from u to v. Where there is one, connectivity is strong.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from maodb.analyses.connectivity.edge_cut import minimum_shores
from maodb.analyses.connectivity.even_connectivity import strong_vertex_cut, vertex_cuts
from maodb.analyses.connectivity.growing_sink import GrowingSink
from maodb.arrays import Adjacency, Flags, Floats, Ints, Longs
from maodb.errors import InputError
from maodb.graph.disjoint_union import DisjointUnion, shifted
from maodb.graph.topology import Topology
from maodb.native.adjacency import hop_distances


class MinimumCut(NamedTuple):
    """`vertices` or `edges` is the cut, as ascending indices from 0, and the other is None.

    Both are None for the vertex connectivity of a complete graph, which has no vertex cut.
    """

    value: int | float
    vertices: Ints | None
    edges: Ints | None


class Cuts(NamedTuple):
    """Graph i has the cut `members[bounds[i]:bounds[i + 1]]`, ascending in its own numbering."""

    values: Longs
    members: Ints
    bounds: Longs


def connectivities(union: DisjointUnion, one_way: Flags | None = None) -> tuple[Cuts, Cuts]:
    """Each graph's vertex and edge connectivity. The first often settles the second."""
    whole, directed = union.topology, _directed(union, one_way)
    others = np.delete(np.arange(len(union.sizes), dtype=np.int64), list(directed))
    values, in_vertex_cut = vertex_cuts(
        whole.adjacency, union.vertex_bounds, others, whole.is_simple
    )
    neighbours = shifted(whole.neighbour, -union.vertex_bounds[:-1], 2 * union.edge_counts)
    shores = minimum_shores(whole.start, neighbours, union.vertex_bounds, others, values)
    in_edge_cut = _crossing(whole, shores)
    for i, graph in directed.items():
        values[i], in_vertex_cut[slice(*union.vertex_bounds[i : i + 2])] = graph.vertex_cut()
        in_edge_cut[slice(*union.edge_bounds[i : i + 2])] = graph.edge_cut(int(values[i]))
    vertices = _by_graph(in_vertex_cut, union.vertex_bounds)
    edges, bounds = _by_graph(in_edge_cut, union.edge_bounds)
    return Cuts(values, *vertices), Cuts(np.diff(bounds), edges, bounds)


def vertex_connectivity(topology: Topology, *, one_way: Flags | None = None) -> MinimumCut:
    """The fewest vertices whose removal disconnects the graph; n - 1 if it is complete."""
    if one_way is not None and one_way.any():
        value, in_cut = Digraph(topology, one_way).vertex_cut()
    else:
        values, in_cut = vertex_cuts(topology.adjacency, *_alone(topology), topology.is_simple)
        value = int(values[0])
    cut = _marked(in_cut)
    return MinimumCut(value, cut if len(cut) == value else None, None)


def edge_connectivity(topology: Topology, *, one_way: Flags | None = None) -> MinimumCut:
    """The fewest edges whose removal disconnects the graph. Parallel edges each count."""
    if one_way is not None and one_way.any():
        cut = _marked(Digraph(topology, one_way).edge_cut(0))
    else:
        cut = _lightest_edges(topology, None)
    return MinimumCut(len(cut), None, cut)


def weighted_cut(topology: Topology, weights: Floats) -> MinimumCut:
    """The lightest edges whose removal disconnects the graph. Weights are finite, not negative."""
    if topology.min_degree == 0 or hop_distances(topology.adjacency, 0).min() < 0:
        return MinimumCut(0.0, None, np.empty(0, np.int32))
    cut = _lightest_edges(topology, np.asarray(weights, np.float64)[topology.arc >> 1])
    try:
        return MinimumCut(math.fsum(weights[cut].tolist()), None, cut)
    except OverflowError:
        raise InputError("The minimum cut is too large for a float; scale the weights.") from None


def _lightest_edges(topology: Topology, capacities: Floats | None) -> Ints:
    floor = np.zeros(1, np.int64)
    shore = minimum_shores(topology.start, topology.neighbour, *_alone(topology), floor, capacities)
    return _marked(_crossing(topology, shore))


def _alone(topology: Topology) -> tuple[Longs, Longs]:
    """The kernels' vertex bounds and choice of graphs, for a single one."""
    return np.array([0, topology.n], np.int64), np.zeros(1, np.int64)


def _crossing(topology: Topology, shores: Flags) -> Flags:
    crosses: Flags = shores.take(topology.u) != shores.take(topology.v)
    return crosses


def _directed(union: DisjointUnion, one_way: Flags | None) -> dict[int, "Digraph"]:
    """The graphs that have a one-way edge, by their place in the union."""
    if one_way is None:
        return {}
    bounds = union.edge_bounds
    counts = np.diff(np.searchsorted(np.flatnonzero(one_way), bounds))
    return {
        i: Digraph(union.topology_of(i), one_way[bounds[i] : bounds[i + 1]])
        for i in np.flatnonzero(counts).tolist()
    }


def _by_graph(marks: Flags, bounds: Longs) -> tuple[Ints, Longs]:
    members = _marked(marks)
    member_bounds = np.searchsorted(members, bounds)
    return shifted(members, -bounds[:-1], np.diff(member_bounds)), member_bounds


def _marked(marks: Flags) -> Ints:
    return marks.nonzero()[0].astype(np.int32)


class Digraph:
    """A graph with a one-way edge, whose cuts leave some vertex unable to reach another.

    `open_arcs` and `adjacencies` have two entries each: for the graph, and for its reverse.
    """

    def __init__(self, topology: Topology, one_way: Flags) -> None:
        self.topology = topology
        always = np.ones(topology.m, np.bool_)
        self.open_arcs = (
            np.column_stack((always, ~one_way)).ravel(),
            np.column_stack((~one_way, always)).ravel(),
        )

    @cached_property
    def adjacencies(self) -> list[Adjacency]:
        return [_only(self.topology, is_open) for is_open in self.open_arcs]

    def vertex_cut(self) -> tuple[int, Flags]:
        """The connectivity, and marks on the vertices of a cut."""
        if not self._is_strongly_connected():
            return 0, np.zeros(self.topology.n, np.bool_)
        return strong_vertex_cut(*self.adjacencies)

    def edge_cut(self, floor: int) -> Flags:
        """Marks on the edges of a least cut, which is known to have `floor` or more."""
        graph = self.topology
        if not floor and not self._is_strongly_connected():
            return np.zeros(graph.m, np.bool_)
        degrees = np.array([np.diff(start) for start, _, _ in self.adjacencies])
        way, lightest = divmod(int(degrees.argmin()), graph.n)
        bound, side = float(degrees.min()), np.arange(graph.n) == lightest
        for other_way, is_open in enumerate(self.open_arcs):
            sink = GrowingSink(graph.adjacency, is_open.astype(np.float64))
            bound, smaller = sink.smaller_cut(bound, max(floor, 1))
            if smaller is not None:
                way, side = other_way, smaller
        leaves = self.open_arcs[way][2 * np.arange(graph.m) + side[graph.v]]
        in_cut: Flags = leaves & (side[graph.u] != side[graph.v])
        return in_cut

    def _is_strongly_connected(self) -> bool:
        return all(hop_distances(adjacency, 0).min() >= 0 for adjacency in self.adjacencies)


def _only(topology: Topology, arcs: Flags) -> Adjacency:
    """The adjacency of the marked arcs."""
    kept = arcs[topology.arc]
    kept_before = np.concatenate(([0], np.cumsum(kept))).astype(np.int32)
    return kept_before[topology.start], topology.neighbour[kept], topology.arc[kept]
