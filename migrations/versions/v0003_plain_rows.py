"""Plain rows in place of codes and lists, with vertices stored by their names.

Most tables are built anew and filled from what the views of format 0002 show, so that every public
row stays the same. `maodb.store.indexes` adds the indexes for users' joins afterwards.
"""

import re
from typing import Any

import sqlalchemy as sa
from alembic import context, op
from maodb.migrations import views_0002, views_0003
from sqlalchemy.dialects.postgresql import JSONB

revision = "0003"
down_revision = "0002"

TYPES: dict[str, Any] = {
    "small": sa.SmallInteger,
    "int": sa.Integer,
    "big": sa.BigInteger,
    "id": sa.BigInteger().with_variant(sa.Integer(), "sqlite"),
    "real": sa.Double,
    "flag": sa.Boolean,
    "text": sa.Text,
    "json": sa.Text().with_variant(JSONB(), "postgresql"),
    "time": sa.DateTime(timezone=True),
    "bytes": sa.LargeBinary,
}
DEFAULTS: dict[str, Any] = {"capacity": "1", "one_way": sa.false()}

# Each table's key and its other columns. A question mark allows null.
_OF_GRAPH, _RANKED = "graph_id int", "graph_id int, place int"
_OF_QUERY, _LISTED = "query_id id", "query_id id, place int"
_FAILED = "vertex text?, edge int?, risk text?"
# These have many rows for each graph, and on PostgreSQL each row gets the graph's name too.
GRAPH_TABLES = {
    "vertex": (
        "graph_id int, number int",
        "vertex text, label text?, capacity int, attributes json?, degree int",
    ),
    "edge": (
        "graph_id int, edge int",
        "u text, v text, weight real?, attributes json?, one_way flag, reverse_weight real?, "
        "name text?",
    ),
    "risk": ("graph_id int, risk text, edge int", ""),
    "ordering": ("graph_id int, position int", "vertex text, left_degree int"),
    "tree": (_RANKED, "forest int, root text, first_position int, last_position int"),
    "forest": (_RANKED, "forest int, vertex text, root text, parent text?, edge int?"),
    "graph_cut": (_RANKED, "disjoint text, vertex text?, edge int?"),
    "weak_point": (_RANKED, f"{_FAILED}, cut_off int, pairs big"),
    "double_failure": (
        _RANKED,
        "vertex_1 text?, vertex_2 text?, edge_1 int?, edge_2 int?, cut_off int, pairs big",
    ),
    "cut_tree": (_RANKED, "vertex text, parent text, value int"),
    "component": (_RANKED, "disjoint text, k int, component int, vertex text"),
    "weighted_cut": (_RANKED, "value real, edge int?"),
    "reinforcement": (
        _RANKED,
        "disjoint text, u text?, v text?, cost real, unit text, is_optimal flag, lower_bound real",
    ),
}
OTHER_TABLES = {
    "state": ("state text", ""),
    "task": ("task text", "is_always_listed flag"),
    "array": (
        "graph_id int, name text, chunk int",
        "format small, size big, checksum big, data bytes",
    ),
    "result": ("task text, graph_id int", "finished_at time, checksum int?"),
    "connectivity": (_OF_GRAPH, "vertex_connectivity int, edge_connectivity int"),
    "double_failure_total": (_OF_GRAPH, "total big"),
    "summary": (
        _OF_GRAPH,
        "n_components int, largest_component int, n_cut_vertices int, n_bridges int, "
        "max_degree int",
    ),
    "query": (
        _OF_QUERY,
        "graph_id int?, graph text?, kind text?, disjoint text?, source text?, target text?, "
        "k int?, shortest flag?, avoids int?, risks flag?, effort int?, edge_capacity text?, "
        "options text?, ends big?, members text?, checksum int?",
    ),
    "terminal": (_LISTED, "side text, vertex text"),
    "avoided": (_LISTED, "vertex text?, edge int?"),
    "answer": (
        _OF_QUERY,
        "state text, n_paths int?, guaranteed int?, method text?, is_maximum flag?, "
        "is_optimal flag?, error text?",
    ),
    "path": ("query_id id, path int", "hops int, cost real?"),
    "step": ("query_id id, path int, step int", "vertex text, label text?, edge int?"),
    "cut": (_LISTED, "vertex text?, edge int?"),
    "shared": (_LISTED, f"{_FAILED}, routes int, unavoidable flag"),
    "flow": (_OF_QUERY, "value real, units big, places int, is_rounded flag, source_side bytes"),
    "flow_edge": ("query_id id, edge int", "flow real, units big"),
    "flow_failure": (_LISTED, f"{_FAILED}, loss real, units big"),
    "rejected": (_OF_QUERY, "digest text, request text, is_new flag"),
}
# The tasks that the view `jobs` lists.
TASKS = [*views_0002.TASKS, "reinforce"]
REPLACED = [
    "number",
    "vertex",
    "edge",
    "risk",
    "array",
    "result",
    "ordering",
    "tree",
    "connectivity",
    "weak_point",
    "double_failure",
    "cut_tree",
    "component",
    "weighted_cut",
    "query",
    "answer",
    "path",
    "shared",
    "rejected",
]


def upgrade() -> None:
    is_postgresql = op.get_context().dialect.name == "postgresql"
    names = context.config.attributes.get("relations", {})
    views = {names.get(view, view): sql for view, sql in views_0003.views(is_postgresql).items()}
    for view in () if is_postgresql else views:  # SQLite would parse them at each renaming
        op.execute(f"DROP VIEW IF EXISTS {view}")
    op.drop_index("maodb_vertex_name")  # a lookup by number might be planned to scan it
    for table in REPLACED:
        op.rename_table(f"maodb_{table}", f"maodb_old_{table}")
    for table, (key, columns) in GRAPH_TABLES.items():
        _create_table(table, key, columns + ", graph text" * is_postgresql)
    for table, (key, columns) in OTHER_TABLES.items():
        _create_table(table, key, columns)
    if is_postgresql:  # compressing them takes longer than computing them
        op.execute("ALTER TABLE maodb_array ALTER COLUMN data SET STORAGE EXTERNAL")
    op.execute("INSERT INTO maodb_state VALUES ('pending'), ('done'), ('failed')")
    tasks = ", ".join(f"('{task}', {place < 2})" for place, task in enumerate(TASKS))
    op.execute(f"INSERT INTO maodb_task VALUES {tasks}")

    if is_postgresql:
        # The planner takes every graph for one of the mean size, and would scan the vertices of a
        # large one once for each of its rows. Compiling plans that it is made to avoid costs time.
        op.execute("SET LOCAL enable_nestloop = off")
        op.execute("SET LOCAL jit = off")
    _count_degrees()
    for table, select in _old_rows(is_postgresql).items():
        _fill(table, select, is_postgresql)

    for view, select in views.items():
        # Replacing keeps the grants, and the views that users have built on this one.
        op.execute(f"CREATE {'OR REPLACE ' * is_postgresql}VIEW {view} AS {select}")
    for table in (*REPLACED, "degree"):
        op.drop_table(f"maodb_old_{table}")
    op.execute("ALTER TABLE maodb_graph DROP COLUMN ends")
    op.add_column("maodb_graph", sa.Column("edge_names_checksum", sa.Integer))
    op.create_index("maodb_graph_size", "maodb_graph", ["n_edges"])
    op.create_index("maodb_vertex_name", "maodb_vertex", ["graph_id", "vertex"], unique=True)
    op.create_index("maodb_query_question", "maodb_query", ["graph_id", "ends", "members"])
    op.create_index("maodb_rejected_digest", "maodb_rejected", ["digest"], unique=True)


def _create_table(table: str, key: str, others: str) -> None:
    columns = [
        sa.Column(
            name,
            TYPES[kind],
            nullable=bool(optional),
            autoincrement=False,
            server_default=DEFAULTS.get(name),
        )
        for name, kind, optional in re.findall(r"(\w+) (\w+)(\??)", f"{key}, {others}")
    ]
    keys = re.findall(r"(\w+) \w+", key)
    constraints: list[Any] = [sa.PrimaryKeyConstraint(*keys, name=f"maodb_{table}_key")]
    if table == "answer":
        reason = "(state = 'failed') = (error IS NOT NULL)"
        constraints.append(sa.CheckConstraint(reason, name="maodb_answer_reason"))
    has_rowid = table == "array" or keys in (["graph_id"], ["query_id"])
    op.create_table(f"maodb_{table}", *columns, *constraints, sqlite_with_rowid=has_rowid)


def _count_degrees() -> None:
    _create_table("old_degree", "graph_id int, vertex int", "degree int")
    ends = " UNION ALL ".join(f"SELECT graph_id, {end} AS x FROM maodb_old_edge" for end in "uv")
    op.execute(
        f"INSERT INTO maodb_old_degree SELECT graph_id, x, count(*) FROM ({ends}) e GROUP BY 1, 2"
    )


def _fill(table: str, select: str, is_postgresql: bool) -> None:
    """`select` gives at least the table's columns, by name, from the tables' former names."""
    names = re.findall(r"(\w+) \w+", ", ".join((GRAPH_TABLES | OTHER_TABLES)[table]))
    columns = ", ".join(names + ["graph"] * (is_postgresql and table in GRAPH_TABLES))
    select = re.sub(rf"\bmaodb_({'|'.join(REPLACED)})\b", r"maodb_old_\1", select)
    op.execute(f"INSERT INTO maodb_{table} ({columns}) SELECT {columns} FROM ({select}) shown")


def _old_rows(is_postgresql: bool) -> dict[str, str]:
    """For each new table that has rows to take over, a statement that gives them."""
    old = views_0002.Views(is_postgresql)
    views: dict[str, str] = old.released() | old.added()
    nothing = views_0002.NO_NUMBER
    item = "CAST(item.place AS integer) AS place" if is_postgresql else "item.key + 1 AS place"
    moment = (
        "timestamptz 'epoch' + finished_at * interval '1 microsecond'"
        if is_postgresql
        else "datetime(finished_at / 1000000, 'unixepoch')"
    )
    task = " ".join(f"WHEN {place} THEN '{name}'" for place, name in enumerate(views_0002.TASKS))

    def shown(view: str, more_columns: str) -> str:
        return views[view].replace("SELECT ", f"SELECT {more_columns}, ", 1)

    def placed(select: str, order: str) -> str:
        place = f"row_number() OVER (PARTITION BY graph_id ORDER BY {order})"
        return f"SELECT *, {place} AS place FROM ({select}) unplaced"

    members = f"""
        SELECT graph_id, graph, position, forest, vertex, root, parent, edge
        FROM ({shown("forest_edges", "o.position")}) edges
        UNION ALL
        SELECT graph_id, graph, first_position, forest, root, root, NULL, NULL
        FROM ({views["trees"]}) roots"""
    degree = """COALESCE((SELECT d.degree FROM maodb_old_degree d
        WHERE d.graph_id = g.graph_id AND d.vertex = v.vertex), 0) AS degree"""
    ends, digest = (
        f"(SELECT x.{column} FROM maodb_query x WHERE x.query_id = asked.query_id) AS {column}"
        for column in ("ends", "members")
    )
    return {
        "vertex": shown("vertices", f"v.vertex AS number, {degree}"),
        "edge": shown("edges", f"{_edge_name(is_postgresql)} AS name"),
        "risk": views["risks"],
        "array": "SELECT * FROM maodb_array",
        "result": f"""SELECT CASE task {task} END AS task, graph_id, {moment} AS finished_at,
            {nothing} AS checksum FROM maodb_result""",
        "ordering": views["ordering"],
        "tree": placed(views["trees"], "first_position"),
        "forest": placed(members, "position, forest"),
        "connectivity": views["connectivity"],
        "graph_cut": shown("graph_cuts", item),
        "weak_point": shown("weak_points", "f.place"),
        "double_failure": shown("double_failures", "f.place"),
        "double_failure_total": "SELECT graph_id, total FROM maodb_result WHERE total IS NOT NULL",
        "cut_tree": shown("cut_tree", "f.place"),
        "component": shown("components", "f.place"),
        "weighted_cut": shown("weighted_cuts", "COALESCE(f.place, 1) AS place"),
        "query": f"""SELECT *, CAST(NULL AS text) AS edge_capacity, CAST(NULL AS text) AS options,
            {ends}, {digest}, {nothing} AS checksum FROM ({views["queries"]}) asked""",
        "terminal": shown("query_terminals", item),
        "avoided": shown("query_avoids", item),
        "answer": f"SELECT * FROM ({views['queries']}) asked WHERE state <> 'pending'",
        "path": views["paths"],
        "step": views["path_steps"],
        "cut": shown("cuts", item),
        "shared": shown("shared", "f.place"),
        "rejected": "SELECT * FROM maodb_rejected",
    }


def _edge_name(is_postgresql: bool) -> str:
    """The attribute `id` as text. A whole number has no decimals."""
    if is_postgresql:
        return """CASE jsonb_typeof(e.attributes -> 'id')
            WHEN 'number' THEN regexp_replace(e.attributes ->> 'id', '[.]0+$', '')
            ELSE NULLIF(e.attributes ->> 'id', '') END"""
    given = "json_extract(e.attributes, '$.id')"
    return f"""CASE json_type(e.attributes, '$.id')
        WHEN 'true' THEN 'true' WHEN 'false' THEN 'false'
        WHEN 'real' THEN CAST(iif({given} = CAST({given} AS integer), CAST({given} AS integer),
            {given}) AS text)
        ELSE NULLIF(CAST({given} AS text), '') END"""
