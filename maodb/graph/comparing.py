"""Compares graphs whatever the order of their vertices and edges."""

import math
from collections import Counter
from collections.abc import Hashable, Iterable
from itertools import repeat

import numpy as np

from maodb.graph.attributes import Described
from maodb.graph.data import GraphData
from maodb.graph.risks import risks_by_edge


def are_the_same(first: GraphData, second: GraphData) -> bool:
    """Whether all that they hold is equal. Either end of a two-way edge may come first."""
    if (len(first.names), len(first.edges)) != (len(second.names), len(second.edges)):
        return False
    return all(part(first) == part(second) for part in (_whole, _vertices, _edges))


def _whole(data: GraphData) -> Hashable:
    return data.edges.one_way is None, *_attributes([data.attributes])


def _vertices(data: GraphData) -> set[Hashable]:
    columns = _cells(data.labels), _cells(data.capacities), _attributes(data.vertex_attributes)
    return set(zip(data.names, *columns, strict=False))


def _edges(data: GraphData) -> Counter[Hashable]:
    edges, groups = data.edges, risks_by_edge(data.risks)
    names = np.array(data.names, object)
    backwards = edges.weight if edges.one_way is None else edges.reverse_weight
    ends = (
        zip(names[end], _weights(weights), strict=False)
        for end, weights in ((edges.u, edges.weight), (edges.v, backwards))
    )
    links = (
        (u, v) if is_one_way else frozenset((u, v))
        for u, v, is_one_way in zip(*ends, _cells(edges.one_way), strict=False)
    )
    risks = (tuple(groups.get(edge, ())) for edge in range(len(edges)))
    return Counter(
        zip(links, risks, _cells(edges.name), _attributes(edges.attributes), strict=False)
    )


def _cells(column: Iterable[Hashable] | None) -> Iterable[Hashable]:
    return repeat(None) if column is None else column


def _weights(column: Iterable[float] | None) -> Iterable[float | None]:
    """NaN, for no weight, would not equal itself."""
    return repeat(None) if column is None else (None if math.isnan(x) else x for x in column)


def _attributes(described: Described | None) -> Iterable[Hashable]:
    return repeat(None) if described is None else (_frozen(row or None) for row in described)


def _frozen(value: object) -> Hashable:
    """Numbers compare by value, since PostgreSQL respells some."""
    if isinstance(value, dict):
        return frozenset((key, _frozen(own)) for key, own in value.items())
    return tuple(map(_frozen, value)) if isinstance(value, list) else value
