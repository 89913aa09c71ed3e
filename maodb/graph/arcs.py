"""Which way each edge may be travelled, and at what weight.

Edge e, counted from 0, is the arc 2e from u to v and the arc 2e + 1 back.
"""

import numpy as np

from maodb.arrays import Flags, Floats, Ints
from maodb.errors import InputError
from maodb.graph.edge_table import Direction
from maodb.graph.graph_arrays import GraphArrays
from maodb.native.adjacency import first_copies


def closed_arcs(direction: Direction) -> Flags:
    closed = np.zeros(2 * len(direction.one_way), bool)
    closed[1::2] = direction.one_way
    return closed


def arc_weights(weights: Floats | None, direction: Direction | None) -> Floats | None:
    """A weight for each arc of a directed graph, NaN on the closed ones; else one for each edge."""
    if weights is None or direction is None or direction.reverse_weights is None:
        return weights
    return np.column_stack((weights, direction.reverse_weights)).ravel()


def usable_weights(arrays: GraphArrays, purpose: str) -> Floats | None:
    """The `arc_weights`, unless one that can be travelled is missing, negative or too large."""
    direction = arrays.direction
    weights = arc_weights(arrays.weights, direction)
    if weights is None or len(weights) == 0:
        return weights
    travelled = weights if direction is None else np.where(closed_arcs(direction), 0.0, weights)
    unusable = np.flatnonzero(~np.isfinite(travelled) | (travelled < 0))
    if len(unusable):
        edge, is_back = divmod(int(unusable[0]), 1 if direction is None else 2)
        weight = weights[unusable[0]]
        has = "no weight" if np.isnan(weight) else f"the weight {weight:g}"
        called = arrays.edge_names.called(edge + 1).removeprefix("#")
        raise InputError(
            f"edge {called} has {has}{' on its way back' * is_back}, and {purpose} needs a "
            "finite weight of 0 or more on every edge; correct the weights and load the graph again"
        )
    if travelled.max() > np.finfo(float).max / (4 * len(weights)):
        raise InputError(f"the weights are too large to add up for {purpose}; scale them down")
    return weights


def lightest_copies(arrays: GraphArrays) -> tuple[Flags, Ints]:
    """Leave only the lightest arc open from one vertex to another.

    Return which arcs are closed, and for each arc the next lightest beside it, or -1.
    """
    topology, direction = arrays.topology, arrays.direction
    closed = np.zeros(2 * topology.m, bool) if direction is None else closed_arcs(direction)
    first = first_copies(topology.n, topology.u, topology.v)
    arcs = np.flatnonzero(np.repeat(np.bincount(first)[first] > 1, 2) & ~closed)
    edges = arcs >> 1
    # Each arc's group is the arc of the first copy that runs the same way.
    group = 2 * first[edges] + ((arcs & 1) ^ (topology.u[edges] != topology.u[first[edges]]))
    weights = arc_weights(arrays.weights, direction)
    by_weight = () if weights is None else (weights[edges if direction is None else arcs],)
    order = np.lexsort((*by_weight, group))
    arcs, follows = arcs[order], np.flatnonzero(np.diff(group[order]) == 0)
    closed[arcs[follows + 1]] = True
    stand_ins = np.full(2 * topology.m, -1, np.int32)
    stand_ins[arcs[follows]] = arcs[follows + 1]
    return closed, stand_ins
