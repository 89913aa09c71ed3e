"""Many graphs side by side as one, so that a batch of small graphs costs one kernel call."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from maodb.arrays import Flags, Ints, Longs
from maodb.graph.topology import Topology


def joined(arrays: Sequence[Any]) -> Any:
    return arrays[0] if len(arrays) == 1 else np.concatenate(arrays)


def starts_of(counts: Longs | Ints) -> Longs:
    """Where each of some runs of these lengths begins."""
    starts: Longs = counts.cumsum(dtype=np.int64) - counts
    return starts


def bounds_of(counts: Longs | Ints) -> Longs:
    """Where each of some runs of these lengths begins, and where the last one ends."""
    bounds = np.zeros(len(counts) + 1, np.int64)
    counts.cumsum(out=bounds[1:])
    return bounds


def shifted(numbers: Any, shifts: Longs | Ints, counts: Longs | Ints) -> Any:
    """Add one shift to each run of the numbers."""
    return numbers + np.repeat(shifts.astype(numbers.dtype), counts) if shifts.any() else numbers


def numbered(counts: Sequence[int] | Longs | Ints, first: int = 0) -> Ints:
    """Runs of consecutive numbers from `first`, of the given lengths."""
    lengths = np.asarray(counts, np.int64)
    numbers = np.arange(first, first + lengths.sum(), dtype=np.int32)
    runs: Ints = shifted(numbers, -starts_of(lengths), lengths)
    return runs


class DisjointUnion:
    """Each graph's vertices and edges follow those of the one before."""

    def __init__(self, sizes: Longs, edge_counts: Longs, u: Ints, v: Ints) -> None:
        """`u` and `v` hold every graph's edges, in that graph's own numbering."""
        self.sizes, self.edge_counts, self.u, self.v = sizes, edge_counts, u, v
        self.vertex_bounds, self.edge_bounds = bounds_of(sizes), bounds_of(edge_counts)
        self._firsts = self.vertex_bounds[:-1]
        self._u, self._v = (shifted(ends, self._firsts, edge_counts) for ends in (u, v))

    @classmethod
    def alone(cls, topology: Topology) -> "DisjointUnion":
        union = cls(np.array([topology.n]), np.array([topology.m]), topology.u, topology.v)
        union.topology = topology
        return union

    @cached_property
    def topology(self) -> Topology:
        """Of all the graphs together."""
        return Topology.of(int(self.sizes.sum()), self._u, self._v)

    def degrees(self) -> Longs:
        """Of every vertex, with each parallel edge counted."""
        n = int(self.vertex_bounds[-1])
        return np.bincount(self._u, minlength=n) + np.bincount(self._v, minlength=n)

    def shapes(self) -> tuple[Longs, Flags]:
        """Each graph's least number of distinct neighbours, and whether it is simple."""
        n = int(self.sizes.sum())
        pairs = np.minimum(self._u, self._v).astype(np.int64)
        pairs <<= 32
        pairs |= np.maximum(self._u, self._v)
        pairs.sort()
        repeats = pairs[1:][pairs[1:] == pairs[:-1]]
        degrees = np.zeros(n + 1, np.int64)
        for ends, repeated in ((self._u, repeats >> 32), (self._v, repeats & (2**32 - 1))):
            degrees += np.bincount(ends, minlength=n + 1) - np.bincount(repeated, minlength=n + 1)
        degrees[n] = n
        least = np.where(self.sizes > 0, np.minimum.reduceat(degrees, self._firsts), 0)
        is_simple = np.ones(len(self.sizes), bool)
        is_simple[np.searchsorted(self._firsts, repeats >> 32, "right") - 1] = False
        return least, is_simple

    def topology_of(self, graph: int) -> Topology:
        if len(self.sizes) == 1:
            return self.topology
        own = slice(self.edge_bounds[graph], self.edge_bounds[graph + 1])
        return Topology.of(int(self.sizes[graph]), self.u[own], self.v[own])
