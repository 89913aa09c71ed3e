"""What `list`, `show`, a report and the summary of a run say about graphs."""

import json
from collections.abc import Iterator
from typing import Any, NamedTuple

from sqlalchemy import Connection, Text, and_, cast, column, func, select, table

from maodb.analyses import TASKS
from maodb.store import schema
from maodb.store.bulk import fetch
from maodb.store.catalog import GraphRecord, Scope, in_scope, pages
from maodb.store.descriptions import read_risks

# The analyses' tables are named here, since loading their declarations would slow `list` down.
_CONNECTIVITY = table(
    "maodb_connectivity", *map(column, ("graph_id", "vertex_connectivity", "edge_connectivity"))
)
_WEAK_POINT = table(
    "maodb_weak_point",
    *map(column, ("graph_id", "place", "vertex", "edge", "risk", "cut_off", "pairs")),
)
_GRAPH_SUMMARY = table("maodb_summary", column("graph_id"), column("n_components"))
_SHARED = table("maodb_shared", column("query_id"))
graph, measured = schema.graph.c, _CONNECTIVITY.c
_WITH_CONNECTIVITY = schema.graph.outerjoin(_CONNECTIVITY, measured.graph_id == graph.graph_id)
_SUMMARY = select(
    *(graph.graph_id, graph.collection, graph.name.label("graph")),
    *(graph.n_vertices, graph.n_edges, graph.min_degree),
    *(measured.vertex_connectivity, measured.edge_connectivity),
).select_from(_WITH_CONNECTIVITY)


def list_graphs(connection: Connection, scope: Scope) -> Iterator[dict[str, Any]]:
    names = _SUMMARY.selected_columns.keys()
    chosen = _SUMMARY.add_columns(graph.directed).where(*in_scope(connection, scope))
    for page in pages(connection, chosen):
        for row in page:
            yield dict(zip(names, row, strict=False), directed=bool(row[-1]))


def count_by_connectivity(connection: Connection, scope: Scope) -> list[dict[str, Any]]:
    both = measured.vertex_connectivity, measured.edge_connectivity
    counts = select(*both, func.count().label("graphs")).select_from(_WITH_CONNECTIVITY)
    counts = counts.where(*in_scope(connection, scope)).group_by(*both)
    ordered = counts.order_by(*(own.nulls_last() for own in both))
    return [dict(row) for row in connection.execute(ordered).mappings()]


def weakest_graph(connection: Connection, scope: Scope, harm: str) -> str | None:
    """The address of the graph that has the weak point with the most "pairs", or "cut_off"."""
    point = _WEAK_POINT.c
    worst = select(graph.collection, graph.name).join_from(
        _WEAK_POINT, schema.graph, graph.graph_id == point.graph_id
    )
    worst = worst.where(*in_scope(connection, scope))
    rows = fetch(connection, worst.order_by(point[harm].desc(), point.graph_id).limit(1))
    return "/".join(rows[0]) if rows else None


def graphs_in_pieces(
    connection: Connection, scope: Scope, most: int
) -> tuple[int, list[tuple[str, int]]]:
    """How many graphs are disconnected, and the names and pieces of those with the most."""
    pieces = _GRAPH_SUMMARY.c.n_components
    apart = select(graph.name, pieces, func.count().over()).join_from(
        _GRAPH_SUMMARY, schema.graph, graph.graph_id == _GRAPH_SUMMARY.c.graph_id
    )
    apart = apart.where(pieces > 1, *in_scope(connection, scope))
    rows = fetch(connection, apart.order_by(pieces.desc(), graph.graph_id).limit(most))
    return rows[0][2] if rows else 0, [(name, count) for name, count, _ in rows]


class WorstFailure(NamedTuple):
    """A graph with the weak point that cuts off the most. Without any, the rest is None."""

    collection: str
    graph: str
    n_vertices: int
    n_edges: int
    n_components: int
    n_weak_points: int | None
    cut_off: int | None
    risk: str | None
    edge: int | None
    edge_name: str | None
    u: str | None  # the vertex that fails, or one end of the edge
    u_label: str | None
    v: str | None
    v_label: str | None


def worst_failures(connection: Connection, collection: str | None) -> list[WorstFailure]:
    """One for each graph whose weak points and summary are stored."""
    chosen, point, done = in_scope(connection, collection), _WEAK_POINT.c, schema.result.c
    by_harm = point.cut_off.desc(), point.place
    ranked = select(
        _WEAK_POINT,
        func.count().over(partition_by=point.graph_id).label("total"),
        func.row_number().over(partition_by=point.graph_id, order_by=by_harm).label("rank"),
    ).where(point.graph_id.in_(select(graph.graph_id).where(*chosen)))
    worst, edge = ranked.subquery(), schema.edge
    u, v = schema.vertex.alias(), schema.vertex.alias()
    joined = schema.graph.join(_GRAPH_SUMMARY, _GRAPH_SUMMARY.c.graph_id == graph.graph_id)
    joined = joined.join(schema.result, done.graph_id == graph.graph_id)
    for rows, match in (
        (worst, worst.c.rank == 1),
        (edge, edge.c.edge == worst.c.edge),
        (u, u.c.vertex == func.coalesce(worst.c.vertex, edge.c.u)),
        (v, v.c.vertex == edge.c.v),
    ):
        joined = joined.outerjoin(rows, and_(rows.c.graph_id == graph.graph_id, match))
    found = select(
        *(graph.collection, graph.name, graph.n_vertices, graph.n_edges),
        *(_GRAPH_SUMMARY.c.n_components, worst.c.total, worst.c.cut_off, worst.c.risk),
        *(edge.c.edge, edge.c.name, u.c.vertex, u.c.label, v.c.vertex, v.c.label),
    ).select_from(joined)
    found = found.where(done.task == "weak-points", *chosen).order_by(graph.graph_id)
    return list(map(WorstFailure._make, fetch(connection, found)))


def queries_that_share(connection: Connection, graph_id: int) -> list[int]:
    """The graph's answered queries whose routes have something in common, ascending."""
    query = schema.query.c
    shares = select(_SHARED).where(_SHARED.c.query_id == query.query_id).exists()
    found = select(query.query_id).where(query.graph_id == graph_id, shares)
    return [query_id for (query_id,) in fetch(connection, found.order_by(query.query_id))]


def _in_view(name: str, graph_id: int, *columns: Any) -> Any:
    return select(*columns).select_from(table(name)).where(column("graph_id") == graph_id)


def describe_graph(connection: Connection, record: GraphRecord) -> dict[str, Any]:
    graph_id = record.graph_id
    own = _SUMMARY.add_columns(
        graph.source, graph.notes, cast(graph.attributes, Text).label("attributes")
    )
    facts = dict(connection.execute(own.where(graph.graph_id == graph_id)).mappings().one())
    facts["notes"] = (facts["notes"] or "").splitlines()
    facts["attributes"] = json.loads(facts["attributes"] or "null")
    jobs = _in_view("jobs", graph_id, column("task"), column("state"))
    states = dict(fetch(connection, jobs))
    facts["jobs"] = {task: states[task] for task in TASKS if task in states}

    trees = _in_view("trees", graph_id, func.max(column("forest")), func.count())
    [(n_forests, n_trees)] = fetch(connection, trees)
    is_decomposed = states.get("decompose") == "done"
    facts["n_forests"] = (n_forests or 0) if is_decomposed else None
    facts["n_trees"] = n_trees if is_decomposed else None
    position: Any = column("position")
    order = _in_view("ordering", graph_id, column("vertex"), column("left_degree"))
    pair = fetch(connection, order.where(position >= record.n_vertices - 1).order_by(position))
    facts["pendant_pair"] = [row[0] for row in pair] if len(pair) == 2 else None
    facts["pendant_paths"] = pair[1][1] if len(pair) == 2 else None

    def count(rows: Any, *conditions: Any) -> int:
        own = select(func.count()).where(rows.c.graph_id == graph_id, *conditions)
        return int(fetch(connection, own)[0][0])

    facts["n_queries"] = count(schema.query, schema.query.c.ends.is_not(None))
    facts["directed"] = bool(record.directed)
    facts["n_weak_points"] = count(_WEAK_POINT) if states.get("weak-points") == "done" else None
    risks = read_risks(connection, [graph_id]).get(graph_id, {})
    facts["risks"] = {name: (edges + 1).tolist() for name, edges in risks.items()}
    return facts
