"""The weighted minimum cut of a graph as users have it: perhaps directed, perhaps unweighted."""

from typing import Any

import numpy as np

from maodb.arrays import Floats
from maodb.graph.arcs import usable_weights
from maodb.graph.edge_table import two_way_weights
from maodb.graph.topology import Topology


def cut_weights(topology: Topology, graph: Any) -> Floats:
    """Each edge's lesser weight, or 1. `graph` has `weights` and `direction`."""
    usable_weights(graph, "a weighted cut")
    weights = two_way_weights(graph.weights, graph.direction)
    return np.ones(topology.m) if weights is None else weights
