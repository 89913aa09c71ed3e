"""A graph as plain data: what a file yields and what the store writes."""

from dataclasses import dataclass, field, replace

import numpy as np

from maodb.arrays import Floats, Ints, Longs
from maodb.graph.attributes import Attributes as Attributes
from maodb.graph.edge_table import Direction, EdgeTable

# Kernels number the entries of a search tree and two directions of each edge in 32 bits.
MAX_VERTICES = 250_000_000
MAX_EDGES = 1_000_000_000
MAX_CAPACITY = 2**31 - 1
# In UTF-8. A PostgreSQL index entry holds about 2,700 bytes: a collection's and a graph's name.
MAX_NAME_BYTES = 1_000

# Release 1.1.0 kept no packed arrays of a graph with at most this many vertices and edges.
LARGEST_UNPACKED = 94

DEFAULT_COLLECTION = "default"
DIRECTION_NOTE = "ignored the direction of the edges"
# Notes that start so are stored with a graph, and are looked for when it is asked questions.
UNUSED_COLUMN_NOTE = "did not use the column"  # one of risk groups, circuits or status
CIRCUITS_NOTE = "made a parallel edge of each circuit"  # which all have the same attributes

# Each risk group's edges, counted from 0 and ascending, by ascending name. No group is empty.
Risks = dict[str, Ints]


def storable(text: str) -> str:
    """The text with a stand-in for each NUL and lone surrogate, which no database holds."""
    return text.replace("\0", "\ufffd").encode(errors="replace").decode()


@dataclass(slots=True, eq=False)
class GraphData:
    """Vertices are indices into `names`.

    Whoever builds one has dropped the loops and checked the limits above. Names are distinct and
    not empty. No text holds NUL or a lone surrogate, and attributes are strict JSON (no NaN).
    An optional list or array is None when no vertex or edge has a value.
    """

    names: list[str]
    edges: EdgeTable
    capacities: Ints | None = None
    labels: list[str | None] | None = None
    vertex_attributes: list[Attributes | None] | None = None
    attributes: Attributes | None = None
    notes: list[str] = field(default_factory=list)
    risks: Risks | None = None

    @property
    def u(self) -> Ints:
        return self.edges.u

    @property
    def v(self) -> Ints:
        return self.edges.v

    @property
    def weights(self) -> Floats | None:
        return self.edges.weight

    @property
    def direction(self) -> Direction | None:
        return self.edges.direction

    def with_edges(self, kept: Ints | Longs) -> "GraphData":
        """The same vertices with only these edges, counted from 0. An edge may be repeated."""
        risks = self.risks and _risks_among(self.risks, kept)
        return replace(self, edges=self.edges.take(kept), risks=risks)


def _risks_among(risks: Risks, kept: Ints | Longs) -> Risks | None:
    order = np.argsort(kept, kind="stable").astype(np.int32)
    ascending, among = kept[order], {}
    for name, edges in risks.items():
        # The copies of each member are one run of `order`.
        starts, ends = (np.searchsorted(ascending, edges, side) for side in ("left", "right"))
        counts = ends - starts
        places = np.repeat(ends - counts.cumsum(), counts) + np.arange(counts.sum())
        if len(places):
            among[name] = np.sort(order[places])
    return among or None
