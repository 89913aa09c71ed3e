"""The orderings and kernels of one graph, each made when a question first needs it."""

from functools import cached_property

import numpy as np

from maodb.analyses.decomposition.forests import Ordering, capped_adjacency
from maodb.arrays import Floats, Ints
from maodb.graph.arcs import closed_arcs, lightest_copies, usable_weights
from maodb.graph.data import MAX_CAPACITY
from maodb.graph.edge_table import two_way_weights
from maodb.graph.graph_arrays import GraphArrays
from maodb.graph.topology import Adjacency
from maodb.native.flow import Flow
from maodb.queries.landmarks import coordinates, slope
from maodb.queries.paths.mincost import MinCost
from maodb.queries.paths.sweep import Sweep
from maodb.queries.steering import Slope


class PreparedGraph:
    """The kernels keep scratch, so only one thread may use this at a time."""

    def __init__(self, arrays: GraphArrays) -> None:
        self._arrays = arrays
        self._orderings: dict[str, Ordering] = {}
        self._sweeps: dict[str, Sweep] = {}
        self._flows: dict[tuple[str, bool, bool], Flow] = {}

    def ordering(self, mode: str = "vertex") -> Ordering:
        arrays = self._arrays
        if arrays.is_simple or (mode == "mixed" and arrays.capacities is None):
            mode = "vertex"
        if mode not in self._orderings:
            self._orderings[mode] = arrays.ordering(mode, lambda: self._decompose(mode))
        return self._orderings[mode]

    def adjacency(self, mode: str) -> Adjacency:
        """A mode's edges, each taken as two-way. Only vertex mode ignores parallel copies."""
        return self._simple_adjacency if mode == "vertex" else self._arrays.topology.adjacency

    def sweep(self, mode: str) -> Sweep:
        if mode not in self._sweeps:
            ordering = self.ordering(mode)
            capacities = self._capacities(mode, len(ordering.order))
            by_position = None if capacities is None else capacities[ordering.order]
            self._sweeps[mode] = Sweep(*ordering, by_position)
        return self._sweeps[mode]

    def flow(self, mode: str, shortest: bool, avoids_edges: bool) -> Flow:
        """It obeys direction, and avoids whatever it was last told to."""
        arrays = self._arrays
        # The lightest copy may be avoided or lead the wrong way, so the others must be at hand.
        needs_copies = avoids_edges or arrays.direction is not None
        key = mode, shortest, mode == "vertex" and needs_copies and not arrays.is_simple
        if key not in self._flows:
            self._flows[key] = self._new_flow(*key)
        return self._flows[key]

    def _new_flow(self, mode: str, shortest: bool, has_spare_copies: bool) -> Flow:
        arrays, topology = self._arrays, self._arrays.topology
        adjacency = topology.adjacency if has_spare_copies else self.adjacency(mode)
        graph = adjacency, topology.m, self._capacities(mode, topology.n)
        if shortest:
            flow: Flow = MinCost(*graph, usable_weights(arrays, "shortest"), self._slope)
        else:
            flow = Flow(*graph, self._coordinates)
        if has_spare_copies:
            flow.close(*lightest_copies(arrays))
        elif arrays.direction is not None:
            flow.close(closed_arcs(arrays.direction))
        return flow

    def _decompose(self, mode: str) -> Ordering:
        if mode != "vertex":
            self.ordering()  # the other modes' orderings are stored beside this one
        if mode != "mixed":
            return Ordering.of(self.adjacency(mode))
        topology, capacities = self._arrays.topology, self._arrays.capacities
        return Ordering.of(capped_adjacency(topology, self._copy_weights(), capacities))

    @cached_property
    def _simple_adjacency(self) -> Adjacency:
        return capped_adjacency(self._arrays.topology, self._copy_weights())

    @cached_property
    def _coordinates(self) -> Ints | None:
        return coordinates(self._arrays.topology.adjacency)

    @cached_property
    def _slope(self) -> Slope | None:
        arrays = self._arrays
        return slope(arrays.topology.adjacency, two_way_weights(arrays.weights, arrays.direction))

    def _copy_weights(self) -> Floats | None:
        """The weights that choose among parallel copies. A simple graph's need not be read."""
        arrays = self._arrays
        return None if arrays.is_simple else two_way_weights(arrays.weights, arrays.direction)

    def _capacities(self, mode: str, n: int) -> Ints | None:
        if mode == "vertex":
            return None
        given = self._arrays.capacities if mode == "mixed" else np.full(n, MAX_CAPACITY, np.int32)
        # The kernels keep the very largest capacity for the two ends of a pair.
        return np.ones(n, np.int32) if given is None else np.minimum(given, MAX_CAPACITY - 1)
