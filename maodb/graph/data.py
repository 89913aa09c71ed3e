"""A graph as plain data: what a file yields and what the store writes."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from maodb.arrays import Flags, Floats, Ints
from maodb.graph.attributes import Attributes as Attributes
from maodb.graph.attributes import Described, selected

# Kernels number the entries of a search tree and two directions of each edge in 32 bits.
MAX_VERTICES = 250_000_000
MAX_EDGES = 1_000_000_000
MAX_CAPACITY = 2**31 - 1
# In UTF-8. A PostgreSQL index entry holds about 2,700 bytes: a collection's and a graph's name.
MAX_NAME_BYTES = 1_000

DEFAULT_COLLECTION = "default"
DIRECTION_NOTE = "ignored the direction of the edges"

# Each risk group's edges, counted from 0 and ascending, by ascending name. No group is empty.
Risks = dict[str, Ints]


class Direction(NamedTuple):
    """How the edges of a directed graph may be travelled. A one-way edge leads from u to v.

    `reverse_weights` are from v to u, NaN on a one-way edge, and None exactly when the graph has
    no weights.
    """

    one_way: Flags
    reverse_weights: Floats | None = None

    def of_edges(self, kept: Ints) -> "Direction":
        backwards = self.reverse_weights
        return Direction(self.one_way[kept], None if backwards is None else backwards[kept])


def two_way_weights(weights: Floats | None, direction: Direction | None) -> Floats | None:
    """Each edge's lesser weight, for the questions that ignore direction."""
    if weights is None or direction is None or direction.reverse_weights is None:
        return weights
    return np.fmin(weights, direction.reverse_weights)


def storable(text: str) -> str:
    """The text with a stand-in for each NUL and lone surrogate, which no database holds."""
    return text.replace("\0", "\ufffd").encode(errors="replace").decode()


@dataclass(slots=True, eq=False)
class GraphData:
    """Vertices are indices into `names`; edge number i + 1 joins `u[i]` and `v[i]`.

    Whoever builds one has dropped the loops and checked the limits above. Names are distinct and
    not empty. No text holds NUL or a lone surrogate, and attributes are strict JSON (no NaN).
    An optional list or array is None when no vertex or edge has a value.
    """

    names: list[str]
    u: Ints
    v: Ints
    weights: Floats | None = None  # NaN where an edge of a weighted graph has no weight
    capacities: Ints | None = None
    labels: list[str | None] | None = None
    vertex_attributes: list[Attributes | None] | None = None
    edge_attributes: Described | None = None
    attributes: Attributes | None = None
    notes: list[str] = field(default_factory=list)
    direction: Direction | None = None  # None for an undirected graph
    risks: Risks | None = None

    def with_edges(self, kept: Ints) -> "GraphData":
        """The same vertices with only these edges, counted from 0."""
        described = self.edge_attributes
        return replace(
            self,
            u=self.u[kept],
            v=self.v[kept],
            weights=None if self.weights is None else self.weights[kept],
            edge_attributes=described and selected(described, kept.tolist()),
            direction=self.direction and self.direction.of_edges(kept),
            risks=self.risks and _risks_among(self.risks, kept, len(self.u)),
        )


def _risks_among(risks: Risks, kept: Ints, m: int) -> Risks | None:
    numbers = np.full(m, -1, np.int32)
    numbers[kept] = np.arange(len(kept))
    renumbered = ((name, np.sort(numbers[edges])) for name, edges in risks.items())
    return {name: edges[edges >= 0] for name, edges in renumbered if edges[-1] >= 0} or None
