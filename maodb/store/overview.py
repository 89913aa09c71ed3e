"""What `list`, `show` and the summary of a run say about graphs."""

import json
from collections.abc import Iterator
from typing import Any

from sqlalchemy import Connection, Text, cast, func, select

from maodb.store import schema
from maodb.store.bulk import fetch
from maodb.store.catalog import GraphRecord, in_collection, pages

graph, measured = schema.graph.c, schema.connectivity.c
_WITH_CONNECTIVITY = schema.graph.outerjoin(schema.connectivity)
_SUMMARY = select(
    *(graph.graph_id, graph.collection, graph.name.label("graph")),
    *(graph.n_vertices, graph.n_edges, graph.min_degree),
    *(measured.vertex_connectivity, measured.edge_connectivity),
).select_from(_WITH_CONNECTIVITY)


def list_graphs(connection: Connection, collection: str | None) -> Iterator[dict[str, Any]]:
    names = _SUMMARY.selected_columns.keys()
    for page in pages(connection, _SUMMARY.where(*in_collection(connection, collection))):
        for row in page:
            yield dict(zip(names, row, strict=True))


def count_by_connectivity(connection: Connection, collection: str | None) -> list[dict[str, Any]]:
    both = measured.vertex_connectivity, measured.edge_connectivity
    counts = select(*both, func.count().label("graphs")).select_from(_WITH_CONNECTIVITY)
    counts = counts.where(*in_collection(connection, collection)).group_by(*both)
    ordered = counts.order_by(*(column.nulls_last() for column in both))
    return [dict(row) for row in connection.execute(ordered).mappings()]


def describe_graph(connection: Connection, record: GraphRecord) -> dict[str, Any]:
    tree, job, query = schema.tree.c, schema.job.c, schema.query.c
    ordering, vertex = schema.ordering.c, schema.vertex.c
    graph_id = record.graph_id
    own = _SUMMARY.add_columns(
        graph.source, graph.notes, cast(graph.attributes, Text).label("attributes")
    )
    facts = dict(connection.execute(own.where(graph.graph_id == graph_id)).mappings().one())
    facts["notes"] = (facts["notes"] or "").splitlines()
    facts["attributes"] = json.loads(facts["attributes"] or "null")
    facts["jobs"] = dict(
        fetch(
            connection,
            select(job.task, job.state).where(job.graph_id == graph_id).order_by(job.task.desc()),
        )
    )

    [(forests, trees)] = fetch(
        connection, select(func.max(tree.forest), func.count()).where(tree.graph_id == graph_id)
    )
    is_decomposed = facts["jobs"].get("decompose") == "done"
    facts["n_forests"] = (forests or 0) if is_decomposed else None
    facts["n_trees"] = trees if is_decomposed else None
    name = select(vertex.name).where(vertex.graph_id == graph_id, vertex.vertex == ordering.vertex)
    last_two = select(name.scalar_subquery(), ordering.left_degree).order_by(ordering.position)
    last_two = last_two.where(
        ordering.graph_id == graph_id, ordering.position >= record.n_vertices - 1
    )
    pair = fetch(connection, last_two)
    facts["pendant_pair"] = [row[0] for row in pair] if len(pair) == 2 else None
    facts["pendant_paths"] = pair[1][1] if len(pair) == 2 else None
    [(facts["n_queries"],)] = fetch(
        connection, select(func.count()).where(query.graph_id == graph_id)
    )
    return facts
