"""Strong connectivity: the fewest failures after which some vertex cannot reach another."""

from functools import cached_property

import numpy as np

from maodb.analyses.connectivity.growing_sink import GrowingSink
from maodb.analyses.connectivity.vertex_cut import strong_vertex_cut
from maodb.arrays import Flags
from maodb.graph.topology import Adjacency, Topology
from maodb.native.adjacency import hop_distances


class Digraph:
    """A graph with a one-way edge. Whatever comes in twos is for the graph and for its reverse."""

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
    kept = arcs[topology.arc]
    kept_before = np.concatenate(([0], np.cumsum(kept))).astype(np.int32)
    return kept_before[topology.start], topology.neighbour[kept], topology.arc[kept]
