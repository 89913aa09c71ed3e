"""The ways along a graph's edges. Edge e, from 0, is the arc 2e from u to v and 2e + 1 back."""

from functools import cached_property

import numpy as np

from maodb.arrays import Floats
from maodb.proof.graph import CheckedGraph


class Arcs:
    """Vertex x has the slots from `start[x]` up to `start[x + 1]`, one for each of its edges.

    A slot holds the neighbour and the arc that leads there, even if that arc is closed.
    """

    def __init__(self, graph: CheckedGraph) -> None:
        self.graph = graph
        tails = np.column_stack((graph.u, graph.v)).ravel()
        self.arc = np.argsort(tails).astype(np.int32)
        self.neighbour = tails[self.arc ^ 1].astype(np.int32, copy=False)
        self.start = np.zeros(graph.n + 1, np.int32)
        np.cumsum(np.bincount(tails, minlength=graph.n), out=self.start[1:])
        self.closed = np.zeros(len(tails), np.uint8)
        if graph.one_way is not None:
            self.closed[1::2] = graph.one_way

    @cached_property
    def costs(self) -> Floats:
        """By arc, and 0 on the closed ones."""
        graph = self.graph
        if graph.weights is None:
            return np.where(self.closed, 0.0, 1.0)
        back = graph.weights if graph.reverse_weights is None else graph.reverse_weights
        return np.where(self.closed, 0.0, np.column_stack((graph.weights, back)).ravel())

    def between(self, x: int, y: int) -> list[int]:
        """The open arcs from x to y."""
        slots = slice(self.start[x], self.start[x + 1])
        arcs = self.arc[slots][self.neighbour[slots] == y]
        return list(arcs[self.closed[arcs] == 0].tolist())
