"""Proves that a graph has no smaller cut, by one small flow from each vertex.

Put the vertices in any order. No edge cut is below k if each vertex can send k to those before it.
No vertex cut is, if among the first k vertices each can send k to each other that it has no arc to,
and each later one can send 1 to each of k earlier ones, with 1 passing through any vertex. That is
Even's test. A graph with one-way edges must also pass when reversed.

In a scrambled order the earlier vertices are soon everywhere, so most searches end early.
"""

from typing import Any

import cython
import numpy as np

from maodb.arrays import Floats, Longs
from maodb.proof.augmenting_paths import Residual
from maodb.proof.effort import Effort, OutOfEffortError
from maodb.proof.graph import CheckedGraph, CheckedUnion

PROVED, UNPROVED, REFUTED = range(3)

view: Any = memoryview
EARLIER = cython.declare(cython.int, -1)  # the label of the vertices that have had their turn


def try_lower_bounds(
    graphs: CheckedUnion,
    chosen: Longs,
    values: Longs,
    efforts: Floats,
    by_vertex: cython.bint,
    capacities: Longs | int = 1,
) -> Longs:
    """Return a verdict on each chosen graph's value, each within its own effort.

    Every edge lies within its graph, and a number of vertices is below the graph's own.
    """
    verdicts = np.full(len(chosen), PROVED, np.int64)
    if not len(chosen):
        return verdicts
    whole, bounds = graphs.union, graphs.vertex_bounds
    directions = [False] if whole.one_way is None else [False, True]
    networks = [_network(whole, by_vertex, capacities, reverse) for reverse in directions]
    order: cython.int[::1] = view(np.empty(whole.n, np.int32))
    network: Residual
    claims = [x.tolist() for x in (bounds[chosen], np.diff(bounds)[chosen], values, efforts)]
    for i, (first, n, value, steps) in enumerate(zip(*claims, strict=True)):
        effort = Effort(steps)
        try:
            for network in networks:
                network.effort = effort
                holds = passes(network, order, first, n, value, by_vertex)
                network.spend()
                if not holds:
                    verdicts[i] = REFUTED
                    break
        except OutOfEffortError:
            verdicts[i] = UNPROVED
    return verdicts


def _network(
    graph: CheckedGraph, by_vertex: bool, capacities: Longs | int, reverse: bool
) -> Residual:
    """Split, vertex x is entered at node 2x and left at node 2x + 1."""
    u, v = (graph.v, graph.u) if reverse else (graph.u, graph.v)
    two_way = np.ones(len(u), bool) if graph.one_way is None else ~graph.one_way
    if not by_vertex:
        return Residual(graph.n, u, v, capacities, capacities * two_way, Effort(0))
    entries = np.arange(0, 2 * graph.n, 2, dtype=np.int32)
    tails = np.concatenate([entries, 2 * u + 1, 2 * v[two_way] + 1])
    heads = np.concatenate([entries + 1, 2 * v, 2 * u[two_way]])
    return Residual(2 * graph.n, tails, heads, 1, 0, Effort(0))


@cython.cfunc
def passes(
    network: Residual,
    order: cython.int[::1],
    first: cython.int,
    n: cython.int,
    value: cython.longlong,
    split: cython.int,
) -> cython.bint:
    """Test the graph of the `n` vertices from `first` on. `order` gets their entry nodes."""
    leaders: cython.int = value if split else 1
    state: cython.longlong = 0
    place: cython.int
    other: cython.int
    for place in range(n):
        state = (state * 1664525 + 1013904223) % 4294967296
        other = state * (place + 1) >> 32
        order[place] = order[other]
        order[other] = (first + place) << split
    network.clear()
    for place in range(leaders):
        for other in range(place):
            is_adjacent: cython.bint = network.has_arc(order[place] + split, order[other])
            if not is_adjacent and not carries(network, order[place] + split, order[other], value):
                return False
    for place in range(n):
        if place >= leaders and not carries(network, order[place] + split, EARLIER, value):
            return False
        network.label[order[place]] = EARLIER
        if split:  # the inner arc has the number of its tail
            network.make_dead_end(order[place], order[place])
    return True


@cython.cfunc
def carries(
    network: Residual, source: cython.int, wanted: cython.int, amount: cython.longlong
) -> cython.bint:
    sent: cython.longlong = network.augment(source, wanted, amount)
    network.clear()
    return sent == amount
