"""A graph as plain data: what a file yields and what the store writes."""

from dataclasses import dataclass, field, replace
from functools import lru_cache

import numpy as np

from maodb.arrays import Ints, Longs
from maodb.graph.attributes import Attributes as Attributes
from maodb.graph.edge_table import EdgeTable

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

# Numbered graphs of up to this many vertices share one list of names for each size.
_SHARED_NAMES = 1000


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


@dataclass(frozen=True, slots=True, eq=False)
class NumberedGraphs:
    """Many plain graphs in flat arrays, as a file of graph6 lines holds them.

    Graph i has the vertices 0 to `orders[i]` - 1, and the edges `bounds[i]:bounds[i + 1]`.
    Its vertices are named by their numbers. It has no loops, weights, attributes or notes.
    """

    orders: Ints
    bounds: Longs
    u: Ints
    v: Ints

    def __len__(self) -> int:
        return len(self.orders)

    def graph(self, i: int) -> GraphData:
        n, edges = int(self.orders[i]), slice(self.bounds[i], self.bounds[i + 1])
        names = _shared_names(n) if n <= _SHARED_NAMES else list(map(str, range(n)))
        return GraphData(names, EdgeTable(self.u[edges], self.v[edges]))


@lru_cache(maxsize=128)
def _shared_names(n: int) -> list[str]:
    return list(map(str, range(n)))
