"""The first format: the private tables and the public views."""

from typing import Any

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects.postgresql import JSONB

revision = "0001"
down_revision = None

JSON = sa.Text().with_variant(JSONB(), "postgresql")
QUERY_ID = sa.BigInteger().with_variant(sa.Integer(), "sqlite")
LOW = "4294967295"


def upgrade() -> None:
    _create_graph_tables()
    _create_result_tables()
    _create_query_tables()
    for name, select in {**_graph_views(), **_query_views()}.items():
        op.execute(f"CREATE VIEW {name} AS {select}")
    op.execute("INSERT INTO maodb_counter VALUES ('graph', 0), ('query', 0)")


def _key(name: str, kind: Any = sa.Integer) -> sa.Column[Any]:
    return sa.Column(name, kind, primary_key=True, autoincrement=False)


def _graph_key() -> sa.Column[int]:
    owner = sa.ForeignKey("maodb_graph.graph_id", ondelete="CASCADE")
    return sa.Column("graph_id", sa.Integer, owner, primary_key=True, autoincrement=False)


def _required(kind: Any, *names: str) -> list[sa.Column[Any]]:
    return [sa.Column(name, kind, nullable=False) for name in names]


def _optional(kind: Any, *names: str) -> list[sa.Column[Any]]:
    return [sa.Column(name, kind) for name in names]


def _create_graph_tables() -> None:
    op.create_table(
        "maodb_counter",
        _key("name", sa.Text),
        *_required(sa.BigInteger, "last"),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "maodb_graph",
        _key("graph_id"),
        *_required(sa.Text, "collection", "name"),
        *_required(sa.Integer, "n_vertices", "n_edges", "min_degree"),
        *_required(sa.Boolean, "is_simple"),
        *_required(sa.Text, "digest"),
        *_optional(sa.Text, "source", "notes"),
        *_optional(JSON, "attributes"),
        sa.Index("maodb_graph_name", "name", "collection", unique=True),
        sa.Index("maodb_graph_collection", "collection"),
    )
    op.create_table(
        "maodb_vertex",
        _key("graph_id"),
        _key("vertex"),
        *_required(sa.Text, "name"),
        *_optional(sa.Text, "label"),
        *_optional(sa.Integer, "capacity"),
        *_optional(JSON, "attributes"),
        sa.Index("maodb_vertex_name", "graph_id", "name", unique=True),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "maodb_edge",
        _key("graph_id"),
        _key("edge"),
        *_required(sa.Integer, "u", "v"),
        *_optional(sa.Double, "weight"),
        *_optional(JSON, "attributes"),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "maodb_array",
        _graph_key(),
        _key("name", sa.Text),
        _key("chunk"),
        *_required(sa.SmallInteger, "format"),
        *_required(sa.BigInteger, "size", "checksum"),
        *_required(sa.LargeBinary, "data"),
    )
    if _is_postgresql():  # compressing them takes longer than computing them
        op.execute("ALTER TABLE maodb_array ALTER COLUMN data SET STORAGE EXTERNAL")


def _create_result_tables() -> None:
    op.create_table(
        "maodb_job",
        _graph_key(),
        _key("task", sa.Text),
        *_required(sa.Text, "state"),
        *_optional(sa.Text, "error"),
        *_optional(sa.DateTime(timezone=True), "finished_at"),
        sa.CheckConstraint("(state = 'failed') = (error IS NOT NULL)", name="maodb_job_reason"),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "maodb_ordering",
        _key("graph_id"),
        _key("position"),
        *_required(sa.Integer, "vertex", "left_degree"),
        *_required(sa.Text, "left_edges"),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "maodb_tree",
        _key("graph_id"),
        _key("forest"),
        _key("first_position"),
        *_required(sa.Integer, "last_position", "root"),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "maodb_connectivity",
        _graph_key(),
        *_required(sa.Integer, "vertex_connectivity", "edge_connectivity"),
        *_required(sa.Text, "cuts"),
    )


def _create_query_tables() -> None:
    question = ("graph_id", "ends", "k", "kind", "disjoint", "shortest", "members")
    op.create_table(
        "maodb_query",
        _key("query_id", QUERY_ID),
        *_required(sa.Integer, "graph_id"),
        *_required(sa.BigInteger, "ends"),
        *_required(sa.Integer, "k"),
        *_required(sa.SmallInteger, "kind", "disjoint", "shortest"),
        *_required(sa.Text, "members"),
        *_optional(sa.Text, "terminals"),
        sa.Index("maodb_query_question", *question, unique=True),
    )
    op.create_table("maodb_pending", _key("query_id", QUERY_ID), *_required(sa.Integer, "graph_id"))
    op.create_table(
        "maodb_answer",
        _key("query_id", QUERY_ID),
        *_optional(sa.Integer, "n_paths", "guaranteed"),
        *_optional(sa.SmallInteger, "method"),
        *_optional(sa.Text, "cut", "error"),
        sa.CheckConstraint("(n_paths IS NULL) <> (error IS NULL)", name="maodb_answer_outcome"),
    )
    op.create_table(
        "maodb_path",
        _key("query_id", QUERY_ID),
        _key("path"),
        *_required(sa.Integer, "hops"),
        *_optional(sa.Double, "cost"),
        *_required(sa.Text, "steps"),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "maodb_rejected",
        _key("query_id", QUERY_ID),
        *_required(sa.Text, "digest", "request"),
        *_required(sa.Boolean, "is_new"),
        *_optional(sa.Integer, "graph_id"),
        *_optional(sa.Text, "graph", "kind", "disjoint", "source", "target"),
        *_optional(sa.Integer, "k"),
        *_optional(sa.Boolean, "shortest"),
        *_required(sa.Text, "error"),
        sa.Index("maodb_rejected_digest", "digest", unique=True),
        sa.Index("maodb_rejected_graph_id", "graph_id"),
        sa.Index("maodb_rejected_graph", "graph"),
    )


def _is_postgresql() -> bool:
    return op.get_bind().dialect.name == "postgresql"


def _items(column: str) -> tuple[str, str, str]:
    """A join that expands a list column, and an item's place (from 1) and value."""
    if _is_postgresql():
        listed = f"CAST(translate({column}, '[]', '{{}}') AS bigint[])"
        join = f"CROSS JOIN LATERAL unnest({listed}) WITH ORDINALITY AS item (value, place)"
        return join, "CAST(item.place AS integer)", "item.value"
    return f"CROSS JOIN json_each({column}) AS item", "item.key + 1", "item.value"


def _vertex(graph: str, number: str, column: str = "name") -> str:
    """A subquery rather than a join, so that no plan reads another graph's vertices."""
    return (
        f"(SELECT x.{column} FROM maodb_vertex x "
        f"WHERE x.graph_id = {graph}.graph_id AND x.vertex = {number})"
    )


def _cut_columns(graph: str, member: str) -> str:
    edge = f"CAST(NULLIF({member} >> 32, 0) AS integer)"
    return f"{_vertex(graph, member)} AS vertex, {edge} AS edge"


def _graph_views() -> dict[str, str]:
    named = "g.graph_id, g.name AS graph"
    left_edges, forest, edge = _items("o.left_edges")
    members, _, member = _items("c.cuts")

    def rows(table: str, alias: str) -> str:
        return f"FROM maodb_graph g JOIN {table} {alias} ON {alias}.graph_id = g.graph_id"

    return {
        "graphs": """
            SELECT graph_id, collection, name AS graph, n_vertices, n_edges, min_degree,
                source, notes, attributes
            FROM maodb_graph""",
        "vertices": f"""
            SELECT {named}, v.name AS vertex, v.label, COALESCE(v.capacity, 1) AS capacity,
                v.attributes
            {rows("maodb_vertex", "v")}""",
        "edges": f"""
            SELECT {named}, e.edge, {_vertex("e", "e.u")} AS u, {_vertex("e", "e.v")} AS v,
                e.weight, e.attributes
            {rows("maodb_edge", "e")}""",
        "ordering": f"""
            SELECT {named}, o.position, {_vertex("o", "o.vertex")} AS vertex, o.left_degree
            {rows("maodb_ordering", "o")}""",
        "forest_edges": f"""
            SELECT {named}, {forest} AS forest, CAST({edge} AS integer) AS edge,
                {_vertex("o", "o.vertex")} AS vertex,
                (SELECT {_vertex("e", "e.u + e.v - o.vertex")} FROM maodb_edge e
                 WHERE e.graph_id = o.graph_id AND e.edge = {edge}) AS parent,
                (SELECT {_vertex("t", "t.root")} FROM maodb_tree t
                 WHERE t.graph_id = o.graph_id AND t.forest = {forest}
                    AND t.first_position < o.position
                 ORDER BY t.first_position DESC LIMIT 1) AS root
            {rows("maodb_ordering", "o")} {left_edges}""",
        "trees": f"""
            SELECT {named}, t.forest, {_vertex("t", "t.root")} AS root, t.first_position,
                t.last_position
            {rows("maodb_tree", "t")}""",
        "connected_sets": f"""
            SELECT {named}, t.forest AS k, {_vertex("t", "t.root")} AS root,
                {_vertex("o", "o.vertex")} AS vertex
            {rows("maodb_tree", "t")} CROSS JOIN maodb_ordering o
            WHERE o.graph_id = t.graph_id
                AND o.position BETWEEN t.first_position AND t.last_position""",
        "connectivity": f"""
            SELECT g.graph_id, g.collection, g.name AS graph, c.vertex_connectivity,
                c.edge_connectivity
            {rows("maodb_connectivity", "c")}""",
        "graph_cuts": f"""
            SELECT {named}, CASE WHEN {member} > {LOW} THEN 'edge' ELSE 'vertex' END AS disjoint,
                {_cut_columns("c", member)}
            {rows("maodb_connectivity", "c")} {members}""",
        "jobs": f"SELECT {named}, j.task, j.state, j.error, j.finished_at {rows('maodb_job', 'j')}",
    }


def _query_views() -> dict[str, str]:
    pair = f"'[' || (q.ends >> 32) || ',' || ((q.ends & {LOW}) + {LOW} + 1) || ']'"
    terminals, _, terminal = _items(f"COALESCE(q.terminals, {pair})")
    steps, place, step = _items("p.steps")
    members, _, member = _items("a.cut")
    return {
        "queries": f"""
            SELECT q.query_id, g.graph_id, g.name AS graph,
                CASE q.kind WHEN 0 THEN 'pair' WHEN 1 THEN 'fan' WHEN 2 THEN 'link'
                    ELSE 'loose_ends' END AS kind,
                CASE q.disjoint WHEN 0 THEN 'vertex' WHEN 1 THEN 'edge' ELSE 'mixed' END
                    AS disjoint,
                CASE WHEN q.kind <> 2 THEN {_vertex("q", "q.ends >> 32")} END AS source,
                CASE WHEN q.kind = 0 THEN {_vertex("q", f"(q.ends & {LOW})")} END AS target,
                NULLIF(q.k, 0) AS k, q.shortest = 1 AS shortest,
                CASE WHEN a.query_id IS NULL THEN 'pending' WHEN a.error IS NULL THEN 'done'
                    ELSE 'failed' END AS state,
                a.n_paths, a.guaranteed,
                CASE a.method WHEN 0 THEN 'mao' WHEN 1 THEN 'flow' WHEN 2 THEN 'mincost' END
                    AS method,
                CASE WHEN a.n_paths IS NOT NULL THEN a.cut IS NOT NULL END AS is_maximum, a.error
            FROM maodb_graph g JOIN maodb_query q ON q.graph_id = g.graph_id
                LEFT JOIN maodb_answer a ON a.query_id = q.query_id
            UNION ALL
            SELECT query_id, graph_id, graph, kind, disjoint, source, target, k, shortest,
                'failed', CAST(NULL AS integer), CAST(NULL AS integer), NULL, NULL, error
            FROM maodb_rejected""",
        "query_terminals": f"""
            SELECT q.query_id, CASE WHEN {terminal} > {LOW} THEN 'target' ELSE 'source' END AS side,
                {_vertex("q", f"({terminal} & {LOW})")} AS vertex
            FROM maodb_query q {terminals}""",
        "paths": "SELECT query_id, path, hops, cost FROM maodb_path",
        "path_steps": f"""
            SELECT p.query_id, p.path, {place} AS step,
                {_vertex("q", f"({step} & {LOW})")} AS vertex,
                {_vertex("q", f"({step} & {LOW})", "label")} AS label,
                CAST(NULLIF({step} >> 32, 0) AS integer) AS edge
            FROM maodb_path p JOIN maodb_query q ON q.query_id = p.query_id {steps}""",
        "cuts": f"""
            SELECT a.query_id, {_cut_columns("q", member)}
            FROM maodb_answer a JOIN maodb_query q ON q.query_id = a.query_id {members}""",
    }
