"""What graphs hold beside their numbers: names, labels, attributes and risk groups."""

import json
from collections.abc import Iterator, Sequence
from itertools import groupby
from operator import itemgetter
from pathlib import PurePath
from typing import Any

import numpy as np
from sqlalchemy import ColumnElement, Connection, Table, Text, cast, select

from maodb.arrays import Texts
from maodb.graph.arc_values import PAIRED_NOTE
from maodb.graph.data import DEFAULT_COLLECTION, GraphData, Risks
from maodb.graph.graph_arrays import Origin
from maodb.store import schema
from maodb.store.bulk import as_integers, fetch
from maodb.store.catalog import GraphRecord, among_ids, require_graphs
from maodb.store.failures import DamageError

graph, vertex, edge = schema.graph.c, schema.vertex.c, schema.edge.c


def describe(connection: Connection, ids: Sequence[int], graphs: dict[int, GraphData]) -> None:
    """Add names and attributes to `graphs`. The others among `ids` must have no attributes."""

    def own_rows(
        key: Any, *columns: Any, only: Any = True, of: Sequence[int] = ids
    ) -> Iterator[tuple[GraphData, Any]]:
        chosen = select(key, *columns).where(among_ids(connection, key, of), only)
        rows = fetch(connection, chosen.order_by(*key.table.primary_key))
        for graph_id, own in groupby(rows, itemgetter(0)):
            if graph_id not in graphs:
                raise DamageError.of("it has names or attributes that were not imported")
            yield graphs[graph_id], own

    of_vertices = vertex.graph_id, vertex.vertex, vertex.label, _text(vertex)
    for data, rows in own_rows(*of_vertices, of=sorted(graphs)):
        _, data.names, labels, texts = map(list, zip(*rows, strict=True))
        data.labels = None if labels.count(None) == len(labels) else labels
        data.vertex_attributes = _parsed(texts) if any(texts) else None
    is_described = _has_any(edge) | edge.name.is_not(None)
    for data, rows in own_rows(edge.graph_id, edge.edge, _text(edge), edge.name, only=is_described):
        cells = {number: own for _, number, *own in rows}
        in_order = (cells.get(number, (None, None)) for number in range(1, len(data.edges) + 1))
        texts, names = map(list, zip(*in_order, strict=True))
        data.edges.attributes = _parsed(texts) if any(texts) else None
        data.edges.name = np.array(names, object) if any(names) else None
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


def read_attributes(connection: Connection, table: Table, graph_id: int) -> list[Any] | None:
    """Those of each row of a graph's vertices or edges, or None if no row has any."""
    require_graphs(connection, [graph_id])
    chosen = select(_text(table.c)).where(table.c.graph_id == graph_id)
    texts = [text for (text,) in fetch(connection, chosen.order_by(*table.primary_key))]
    return _parsed(texts) if any(texts) else None


def read_origin(connection: Connection, record: GraphRecord) -> Origin:
    require_graphs(connection, [record.graph_id])
    chosen = select(graph.source, graph.notes).where(graph.graph_id == record.graph_id)
    [(source, notes)] = fetch(connection, chosen)
    arguments, stem = [source or "FILE"], PurePath(source or "").name.partition(".")[0]
    if record.collection != DEFAULT_COLLECTION:
        arguments += ["--collection", record.collection]
    if stem not in (record.name, record.collection):  # a file of many graphs names them itself
        arguments += ["--name", record.name]
    is_old = record.edge_names_checksum is None and PAIRED_NOTE in (notes or "")
    return Origin((notes or "").splitlines(), arguments + ["--directed"] * record.directed, is_old)


def read_edge_ends(connection: Connection, graph_id: int, number: int) -> Sequence[int]:
    require_graphs(connection, [graph_id])
    ends = select(*(vertex_number(edge.graph_id, end) for end in (edge.u, edge.v)))
    for row in fetch(connection, ends.where(edge.graph_id == graph_id, edge.edge == number)):
        if None not in row:
            return tuple(row)
    raise DamageError.of(f"the row of edge {number} is missing or wrong")


def read_edge_names(connection: Connection, graph_id: int, n_edges: int) -> Texts | None:
    require_graphs(connection, [graph_id])
    named = select(edge.edge, edge.name).where(edge.graph_id == graph_id, edge.name.is_not(None))
    by_edge = dict(fetch(connection, named))
    return np.array(list(map(by_edge.get, range(1, n_edges + 1))), object) if by_edge else None


def read_risks(connection: Connection, graph_ids: Sequence[int]) -> dict[int, Risks]:
    """For those of these ascending graphs that have risk groups."""
    risk = schema.risk.c
    chosen = select(risk.graph_id, risk.risk, risk.edge)
    rows = fetch(connection, chosen.where(among_ids(connection, risk.graph_id, graph_ids)))
    found: dict[int, Risks] = {}
    # The groups are numbered in Python's order of their names, which no collation is sure to be.
    for (graph_id, name), members in groupby(sorted(rows), itemgetter(0, 1)):
        edges = as_integers([member[2] for member in members]).astype(np.int32) - 1
        found.setdefault(graph_id, {})[name] = edges
    return found


def vertex_number(graph_id: ColumnElement[int], name: ColumnElement[str]) -> ColumnElement[int]:
    """SQL for the number of the vertex of that name, which is null if the graph has none."""
    own = vertex.graph_id == graph_id, vertex.vertex == name
    return select(vertex.number).where(*own).correlate_except(schema.vertex).scalar_subquery()
