"""What the solvers of one graph share, each part made when a question first needs it."""

import threading
from functools import cached_property

from maodb.analyses.decomposition.forests import Ordering, capped_adjacency
from maodb.arrays import Floats, Ints
from maodb.graph.edge_table import two_way_weights
from maodb.graph.graph_arrays import GraphArrays
from maodb.graph.topology import Adjacency
from maodb.queries.landmarks import Landmarks, coordinates, find_landmarks
from maodb.queries.packed_answers import Costs


class PreparedGraph:
    """Nothing here changes once it is made. Whoever may be first to ask for it holds `lock`."""

    def __init__(self, arrays: GraphArrays) -> None:
        self.arrays = arrays
        self.lock = threading.RLock()
        self._orderings: dict[str, Ordering] = {}

    def ordering(self, mode: str = "vertex") -> Ordering:
        """The maximal adjacency ordering of a mode's edges."""
        arrays = self.arrays
        if arrays.is_simple or (mode == "mixed" and arrays.capacities is None):
            mode = "vertex"
        if mode not in self._orderings:
            self._orderings[mode] = arrays.ordering(mode, lambda: self._decompose(mode))
        return self._orderings[mode]

    def adjacency(self, mode: str) -> Adjacency:
        """A mode's edges, each taken as two-way. Only vertex mode ignores parallel copies."""
        with self.lock:
            return self._simple_adjacency if mode == "vertex" else self.arrays.topology.adjacency

    @cached_property
    def two_way_weights(self) -> Floats | None:
        return two_way_weights(self.arrays.weights, self.arrays.direction)

    @cached_property
    def costs(self) -> Costs | None:
        """What adds up a path at each direction's weight. None when each edge costs 1."""
        arrays = self.arrays
        if arrays.weights is None:
            return None
        if arrays.direction is None:
            return Costs(arrays.weights)
        return Costs(arrays.weights, arrays.direction.reverse_weights, arrays.topology.u)

    @cached_property
    def coordinates(self) -> Ints | None:
        return coordinates(self.arrays.topology.adjacency)

    @cached_property
    def landmarks(self) -> Landmarks | None:
        return find_landmarks(self.arrays.topology.adjacency, self.two_way_weights)

    @cached_property
    def _simple_adjacency(self) -> Adjacency:
        return capped_adjacency(self.arrays.topology, self._copy_weights())

    def _decompose(self, mode: str) -> Ordering:
        if mode != "vertex":
            self.ordering()  # the other modes' orderings are stored beside this one
        if mode != "mixed":
            return Ordering.of(self.adjacency(mode))
        topology, capacities = self.arrays.topology, self.arrays.capacities
        return Ordering.of(capped_adjacency(topology, self._copy_weights(), capacities))

    def _copy_weights(self) -> Floats | None:
        """The weights that choose among parallel copies. A simple graph's need not be read."""
        return None if self.arrays.is_simple else self.two_way_weights
