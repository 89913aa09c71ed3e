"""A graph's edges as files and other libraries list them, so that they read back the same."""

import math
from collections.abc import Iterator
from itertools import repeat
from typing import Any, NamedTuple

import numpy as np

from maodb.arrays import Flags, Floats, Ints, Longs
from maodb.graph.arc_values import turned
from maodb.graph.attributes import Described
from maodb.graph.data import Attributes, GraphData
from maodb.graph.edge_table import EdgeTable
from maodb.graph.links import EDGE_NUMBER, ONE_WAY
from maodb.graph.risks import RISKS, risks_by_edge


class WrittenEdges(NamedTuple):
    """One row an edge, but two opposite arcs for a two-way edge of a directed graph."""

    edge: Longs  # counted from 0
    u: Ints
    v: Ints
    weights: Floats | None
    attributes: Described | None
    columns: dict[str, list[Any]]  # on direction and risk groups
    has_parallels: bool

    def rows(self) -> Iterator[tuple[int, int, float, Attributes]]:
        """Each row's ends, its weight or NaN, and its columns laid over its edge's attributes."""
        described = self.attributes and list(self.attributes)
        weights = repeat(math.nan) if self.weights is None else self.weights.data
        rows = zip(self.u.data, self.v.data, weights, strict=False)
        for row, (u, v, weight) in enumerate(rows):
            said = dict(described[row] or {}) if described else {}
            for name, values in self.columns.items():
                said[name] = values[row]
            yield u, v, weight, said


def as_arcs(edges: EdgeTable, is_directed: Flags) -> tuple[Longs, EdgeTable]:
    """Follow each two-way edge that `is_directed` by its way back. Return each row's edge too."""
    if not is_directed.any():
        return np.arange(len(edges)), edges
    is_doubled = is_directed if edges.one_way is None else is_directed & ~edges.one_way
    edge = np.repeat(np.arange(len(edges)), 1 + is_doubled)
    arcs, is_back = edges.take(edge), np.diff(edge, prepend=-1) == 0
    arcs.u, arcs.v = np.where(is_back, arcs.v, arcs.u), np.where(is_back, arcs.u, arcs.v)
    arcs.attributes = turned(arcs.attributes, is_back)
    if arcs.weight is not None and arcs.reverse_weight is not None:
        arcs.weight = np.where(is_back, arcs.reverse_weight, arcs.weight)
    return edge, arcs


def written_edges(data: GraphData) -> WrittenEdges:
    edge, rows = as_arcs(data.edges, np.full(len(data.edges), data.edges.one_way is not None))
    u, v, weights, attributes = rows.u, rows.v, rows.weight, rows.attributes
    columns: dict[str, list[Any]] = {}
    if rows.one_way is None:
        tails, heads = np.minimum(u, v), np.maximum(u, v)
        attributes = turned(attributes, u > v)  # networkx lists the earlier vertex first
    else:
        tails, heads = u, v
        columns[ONE_WAY] = rows.one_way.tolist()
    pairs = np.sort(tails.astype(np.int64) * len(data.names) + heads)
    has_parallels = bool((pairs[1:] == pairs[:-1]).any())
    if has_parallels and (data.edges.direction or data.risks):
        columns[EDGE_NUMBER] = (edge + 1).tolist()
    if data.risks:
        groups = risks_by_edge(data.risks)
        columns[RISKS] = [list(groups.get(number, ())) for number in edge.tolist()]
    return WrittenEdges(edge, u, v, weights, attributes, columns, has_parallels)
