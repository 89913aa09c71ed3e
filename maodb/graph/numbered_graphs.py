"""Many plain graphs in flat arrays, as a file of graph6 lines holds them."""

from dataclasses import dataclass
from functools import lru_cache

from maodb.arrays import Ints, Longs
from maodb.graph.data import GraphData
from maodb.graph.edge_table import EdgeTable

_SHARED_NAMES = 1000


@dataclass(frozen=True, slots=True, eq=False)
class NumberedGraphs:
    """Graph i has the vertices 0 to `orders[i]` - 1, and the edges `bounds[i]:bounds[i + 1]`.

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
