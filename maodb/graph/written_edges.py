"""A graph's edges as files and other libraries list them, so that they read back the same."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from maodb.arrays import Floats, Ints, Longs
from maodb.graph.data import Attributes, GraphData
from maodb.graph.links import EDGE_NUMBER, ONE_WAY
from maodb.graph.risks import RISKS, risks_by_edge


class WrittenEdges(NamedTuple):
    """One row an edge, but two opposite arcs for a two-way edge of a directed graph."""

    edge: Longs  # counted from 0
    u: Ints
    v: Ints
    weights: Floats | None
    columns: dict[str, list[Any]]  # on direction and risk groups; None where there is no value
    has_parallels: bool

    def attributes(self, data: GraphData) -> Iterator[Attributes]:
        """Each row's columns, laid over the attributes of its edge."""
        described = data.edge_attributes and list(data.edge_attributes)
        for row, edge in enumerate(self.edge.tolist()):
            said = dict(described[edge] or {}) if described else {}
            for name, values in self.columns.items():
                said.pop(name, None)
                if values[row] is not None:
                    said[name] = values[row]
            yield said


def written_edges(data: GraphData) -> WrittenEdges:
    edge, u, v, weights = np.arange(len(data.u)), data.u, data.v, data.weights
    columns: dict[str, list[Any]] = {}
    if data.direction is None:
        tails, heads = np.minimum(u, v), np.maximum(u, v)
    else:
        one_way, backwards = data.direction
        edge = np.repeat(edge, 2 - one_way)
        is_back = np.diff(edge, prepend=-1) == 0
        tails, heads = np.where(is_back, v[edge], u[edge]), np.where(is_back, u[edge], v[edge])
        u, v = tails, heads
        if weights is not None and backwards is not None:
            weights = np.where(is_back, backwards[edge], weights[edge])
        columns[ONE_WAY] = one_way[edge].tolist()
    pairs = np.sort(tails.astype(np.int64) * len(data.names) + heads)
    has_parallels = bool((pairs[1:] == pairs[:-1]).any())
    if has_parallels and (data.direction or data.risks):
        columns[EDGE_NUMBER] = (edge + 1).tolist()
    if data.risks:
        columns[RISKS] = list(map(risks_by_edge(data.risks).get, edge.tolist()))
    return WrittenEdges(edge, u, v, weights, columns, has_parallels)
