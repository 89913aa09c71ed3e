"""A graph as plain data: what a file yields and what the store writes."""

from dataclasses import dataclass, field, replace
from typing import Any

from maodb.arrays import Floats, Ints

# Kernels number the entries of a search tree and two directions of each edge in 32 bits.
MAX_VERTICES = 250_000_000
MAX_EDGES = 1_000_000_000
MAX_CAPACITY = 2**31 - 1
# In UTF-8. A PostgreSQL index entry holds about 2,700 bytes: a collection's and a graph's name.
MAX_NAME_BYTES = 1_000

DEFAULT_COLLECTION = "default"
DIRECTION_NOTE = "ignored the direction of the edges"

Attributes = dict[str, Any]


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
    edge_attributes: list[Attributes | None] | None = None
    attributes: Attributes | None = None
    notes: list[str] = field(default_factory=list)

    def with_edges(self, kept: Ints) -> "GraphData":
        """The same vertices with only these edges, counted from 0."""
        described = self.edge_attributes
        return replace(
            self,
            u=self.u[kept],
            v=self.v[kept],
            weights=None if self.weights is None else self.weights[kept],
            edge_attributes=described and [described[edge] for edge in kept.tolist()],
        )
