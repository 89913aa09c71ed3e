"""A graph as its stored rows describe it: what everything else is checked against."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from maodb.arrays import Floats, Ints, Longs


class FlawError(Exception):
    """Something stored is wrong. The message says what."""


def require(holds: object, flaw: str) -> None:
    if not holds:
        raise FlawError(flaw)


@dataclass
class Edges:
    """Edge number e + 1 joins u[e] and v[e], which are below n."""

    n: int
    u: Ints
    v: Ints
    weights: Floats | None = None
    capacities: Ints | None = None

    @cached_property
    def pair_keys(self) -> Longs:
        """One number for each edge, equal for parallel ones."""
        keys: Longs = np.minimum(self.u, self.v).astype(np.int64) * self.n
        return keys + np.maximum(self.u, self.v)

    @cached_property
    def sorted_keys(self) -> Longs:
        return np.sort(self.pair_keys)

    @cached_property
    def distinct_keys(self) -> Longs:
        keys = self.sorted_keys
        return keys[np.concatenate(([True], keys[1:] != keys[:-1]))] if len(keys) else keys

    @property
    def is_simple(self) -> bool:
        return len(self.distinct_keys) == len(self.u)

    @property
    def min_degree(self) -> int:
        ends = np.concatenate(np.divmod(self.distinct_keys, self.n or 1))
        return int(np.bincount(ends, minlength=self.n).min()) if self.n else 0

    def room(self, vertex: int, mode: str) -> float:
        """How many paths an inner vertex may carry."""
        if mode == "edge":
            return np.inf
        return 1 if mode == "vertex" or self.capacities is None else int(self.capacities[vertex])
