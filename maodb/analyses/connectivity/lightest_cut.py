"""The weighted minimum cut of a graph as users have it: perhaps directed, perhaps unweighted."""

from typing import Any

import numpy as np

from maodb.analyses.connectivity.minimum_cuts import weighted_cut
from maodb.analyses.result_rows import ResultRows
from maodb.arrays import Floats
from maodb.graph.arcs import usable_weights
from maodb.graph.edge_table import two_way_weights
from maodb.graph.topology import Topology


def cut_weights(topology: Topology, graph: Any) -> Floats:
    """Each edge's lesser weight, or 1. `graph` has `weights` and `direction`."""
    usable_weights(graph, "a weighted cut")
    weights = two_way_weights(graph.weights, graph.direction)
    return np.ones(topology.m) if weights is None else weights


def lightest_cut(topology: Topology, graph: Any) -> ResultRows:
    """A row for each edge of the cut, and its weight as the value."""
    cut = weighted_cut(topology, cut_weights(topology, graph))
    return ResultRows.alone(np.array(cut.edges, np.int64).reshape(-1, 1), value=cut.value)
