"""What graphs hold beside their numbers: names, labels and attributes."""

import json
from collections.abc import Iterator, Sequence
from itertools import groupby
from operator import itemgetter
from typing import Any

from sqlalchemy import Connection, Text, cast, select

from maodb.graph.data import GraphData
from maodb.store import schema
from maodb.store.bulk import fetch
from maodb.store.catalog import among_ids, require_graphs
from maodb.store.failures import DamageError

graph, vertex, edge = schema.graph.c, schema.vertex.c, schema.edge.c


def describe(connection: Connection, ids: Sequence[int], graphs: dict[int, GraphData]) -> None:
    """Complete graphs that have their numbers. Others of these ids must have nothing to add."""

    def own_rows(key: Any, *columns: Any, only: Any = True) -> Iterator[tuple[GraphData, Any]]:
        chosen = select(key, *columns).where(among_ids(connection, key, ids), only)
        rows = fetch(connection, chosen.order_by(*key.table.primary_key))
        for graph_id, own in groupby(rows, itemgetter(0)):
            if graph_id not in graphs:
                raise DamageError.of("it has names or attributes that were not imported")
            yield graphs[graph_id], own

    for data, rows in own_rows(vertex.graph_id, vertex.name, vertex.label, _text(vertex)):
        _, data.names, labels, texts = map(list, zip(*rows, strict=True))
        data.labels = None if labels.count(None) == len(labels) else labels
        data.vertex_attributes = _parsed(texts) if any(texts) else None
    for data, rows in own_rows(edge.graph_id, edge.edge, _text(edge), only=_has_any(edge)):
        by_edge = {number: text for _, number, text in rows}
        data.edges.attributes = _parsed(list(map(by_edge.get, range(1, len(data.edges) + 1))))
    for data, rows in own_rows(graph.graph_id, _text(graph), only=_has_any(graph)):
        [data.attributes] = _parsed([next(rows)[1]])


def _has_any(columns: Any) -> Any:
    return columns.attributes.is_not(None)


def _text(columns: Any) -> Any:
    return cast(columns.attributes, Text)


def _parsed(texts: list[Any]) -> list[Any]:
    try:
        values: list[Any] = json.loads(f"[{','.join(text or 'null' for text in texts)}]")
    except (ValueError, RecursionError):
        values = []
    if len(values) != len(texts):
        raise DamageError.of("stored attributes are not JSON")
    return values


def read_edge_ends(connection: Connection, graph_id: int, number: int) -> Sequence[int]:
    require_graphs(connection, [graph_id])
    ends = select(edge.u, edge.v).where(edge.graph_id == graph_id, edge.edge == number)
    for row in fetch(connection, ends):
        return tuple(row)
    raise DamageError.of(f"the row of edge {number} is missing")
