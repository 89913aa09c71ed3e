"""A graph's edges as files and other libraries list them, so that they read back the same."""

import math
from collections.abc import Iterator
from itertools import repeat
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
    columns: dict[str, list[Any]]  # on direction and risk groups
    has_parallels: bool

    def rows(self, data: GraphData) -> Iterator[tuple[int, int, float, Attributes]]:
        """Each row's ends, its weight or NaN, and its columns laid over its edge's attributes."""
        described = data.edges.attributes and list(data.edges.attributes)
        weights = repeat(math.nan) if self.weights is None else self.weights.data
        rows = zip(self.edge.data, self.u.data, self.v.data, weights, strict=False)
        for row, (edge, u, v, weight) in enumerate(rows):
            said = dict(described[edge] or {}) if described else {}
            for name, values in self.columns.items():
                said[name] = values[row]
            yield u, v, weight, said


def written_edges(data: GraphData) -> WrittenEdges:
    edge, u, v, weights = np.arange(len(data.edges)), data.edges.u, data.edges.v, data.edges.weight
    columns: dict[str, list[Any]] = {}
    if data.edges.direction is None:
        tails, heads = np.minimum(u, v), np.maximum(u, v)
    else:
        one_way, backwards = data.edges.direction
        edge = np.repeat(edge, 2 - one_way)
        is_back = np.diff(edge, prepend=-1) == 0
        tails, heads = np.where(is_back, v[edge], u[edge]), np.where(is_back, u[edge], v[edge])
        u, v = tails, heads
        if weights is not None and backwards is not None:
            weights = np.where(is_back, backwards[edge], weights[edge])
        columns[ONE_WAY] = one_way[edge].tolist()
    pairs = np.sort(tails.astype(np.int64) * len(data.names) + heads)
    has_parallels = bool((pairs[1:] == pairs[:-1]).any())
    if has_parallels and (data.edges.direction or data.risks):
        columns[EDGE_NUMBER] = (edge + 1).tolist()
    if data.risks:
        groups = risks_by_edge(data.risks)
        columns[RISKS] = [list(groups.get(number, ())) for number in edge.tolist()]
    return WrittenEdges(edge, u, v, weights, columns, has_parallels)
