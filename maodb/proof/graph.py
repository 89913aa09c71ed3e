"""A graph as its stored rows describe it: what everything else is checked against."""

from collections.abc import Callable, Container, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from maodb.arrays import Flags, Floats, Ints, Longs


class FlawError(Exception):
    """Something stored is wrong. The message says what."""


def require(holds: object, flaw: str) -> None:
    if not holds:
        raise FlawError(flaw)


def pair_keys(n: int, x: Ints | Longs, y: Ints | Longs) -> Longs:
    """One number for each pair, equal for parallel edges."""
    return np.minimum(x, y).astype(np.int64) * n + np.maximum(x, y)


def adjacent_pairs(n: int, u: Ints | Longs, v: Ints | Longs) -> Longs:
    """The `pair_keys` of the edges, ascending and without repeats."""
    keys = pair_keys(n, u, v)
    keys.sort()
    repeated = keys[1:] == keys[:-1]
    return np.delete(keys, np.flatnonzero(repeated)) if np.count_nonzero(repeated) else keys


@dataclass
class CheckedGraph:
    """Edge number e + 1 joins u[e] and v[e], which are below n."""

    n: int
    u: Ints
    v: Ints
    weights: Floats | None = None
    capacities: Ints | None = None
    one_way: Flags | None = None  # None when undirected; a one-way edge leads from u to v
    reverse_weights: Floats | None = None  # from v to u
    risks: Sequence[Ints] = ()  # each group's edges, counted from 0
    # Reads each edge's attributes, or gives None if no edge has any.
    edge_attributes: Callable[[], Sequence[Mapping[str, object] | None] | None] = lambda: None

    @cached_property
    def pair_keys(self) -> Longs:
        return pair_keys(self.n, self.u, self.v)

    @cached_property
    def sorted_keys(self) -> Longs:
        return np.sort(self.pair_keys)

    @cached_property
    def distinct_keys(self) -> Longs:
        return adjacent_pairs(self.n, self.u, self.v)

    @property
    def is_simple(self) -> bool:
        return len(self.distinct_keys) == len(self.u)

    @property
    def min_degree(self) -> int:
        ends = np.concatenate(np.divmod(self.distinct_keys, self.n or 1))
        return int(np.bincount(ends, minlength=self.n).min()) if self.n else 0

    def capacity(self, vertex: int, mode: str) -> float:
        """How many paths an inner vertex may carry."""
        if mode == "edge":
            return np.inf
        return 1 if mode == "vertex" or self.capacities is None else int(self.capacities[vertex])


class CheckedUnion(NamedTuple):
    """Many graphs as one, so that small ones share the cost of a check.

    Graph i has the vertices from `vertex_bounds[i]` up to `vertex_bounds[i + 1]` of `union`, and
    likewise its edges and its risk groups.
    """

    union: CheckedGraph
    vertex_bounds: Longs
    edge_bounds: Longs
    risk_bounds: Longs
    # For each optional column of the edges, the graphs that have it. None stands for all.
    holders: Mapping[str, Container[int]] | None = None

    def of(self, place: int) -> CheckedGraph:
        """One of the graphs, in its own numbering."""
        whole = self.union
        if len(self.vertex_bounds) == 2:
            return whole
        first, end = self.vertex_bounds[place : place + 2].tolist()
        own = slice(*self.edge_bounds[place : place + 2].tolist())
        graph = CheckedGraph(end - first, whole.u[own] - first, whole.v[own] - first)
        for column in ("weights", "one_way", "reverse_weights"):
            if (cells := getattr(whole, column)) is not None and self.has(column, place):
                setattr(graph, column, cells[own])
        if whole.capacities is not None:
            graph.capacities = whole.capacities[first:end]
        groups = whole.risks[self.risk_bounds[place] : self.risk_bounds[place + 1]]
        graph.risks = [edges - own.start for edges in groups]
        return graph

    def has(self, column: str, place: int) -> bool:
        return self.holders is None or place in self.holders[column]

    @classmethod
    def alone(cls, graph: CheckedGraph) -> "CheckedUnion":
        vertices, edges, risks = (
            np.array([0, n]) for n in (graph.n, len(graph.u), len(graph.risks))
        )
        return cls(graph, vertices, edges, risks)
