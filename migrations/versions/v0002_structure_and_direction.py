"""Direction, risk groups, the analyses of structure, routes, and compact small graphs.

Only the tables with a row or two for each graph are rewritten.
"""

from typing import Any

import sqlalchemy as sa
from alembic import context, op
from maodb.migrations.views_0002 import LARGEST_IN_A_CODE, Views

revision = "0002"
down_revision = "0001"

QUERY_ID = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def upgrade() -> None:
    is_postgresql = op.get_context().dialect.name == "postgresql"
    _add_columns()
    _create_tables()
    _add_patterns()
    _free_connectivity(is_postgresql)
    _move_finished_jobs(is_postgresql)
    names = context.config.attributes.get("relations", {})
    views = Views(is_postgresql)
    for name, select in views.released().items():
        if not is_postgresql:
            op.execute(f"DROP VIEW IF EXISTS {name}")
        # Replacing keeps the grants, and the views that users have built on this one.
        op.execute(f"CREATE {'OR REPLACE ' * is_postgresql}VIEW {name} AS {select}")
    for name, select in views.added().items():
        op.execute(f"CREATE VIEW {names.get(name, name)} AS {select}")


def _key(name: str, kind: Any = sa.Integer) -> sa.Column[Any]:
    return sa.Column(name, kind, primary_key=True, autoincrement=False)


def _required(kind: Any, *names: str, **options: Any) -> list[sa.Column[Any]]:
    return [sa.Column(name, kind, nullable=False, **options) for name in names]


def _add_columns() -> None:
    added: dict[str, list[sa.Column[Any]]] = {
        "maodb_graph": [
            *_required(sa.Boolean, "directed", "is_numbered", server_default=sa.false()),
            *_required(sa.Integer, "n_risks", server_default="0"),
            sa.Column("ends", sa.Text),
            sa.Column("source_hash", sa.BigInteger),
            sa.Column("checksum", sa.Integer),
        ],
        "maodb_edge": [
            sa.Column("one_way", sa.SmallInteger),
            sa.Column("reverse_weight", sa.Double),
        ],
        "maodb_query": [sa.Column("options", sa.Text), sa.Column("checksum", sa.SmallInteger)],
        "maodb_answer": [sa.Column("is_optimal", sa.SmallInteger)],
    }
    for table, columns in added.items():
        for column in columns:
            op.add_column(table, column)


def _create_tables() -> None:
    op.create_table("maodb_number", _key("number"))
    op.create_table(
        "maodb_risk", _key("graph_id"), _key("risk"), *_required(sa.Text, "name", "edges")
    )
    op.create_table(
        "maodb_result",
        _key("task", sa.SmallInteger),
        _key("graph_id"),
        *_required(sa.BigInteger, "finished_at"),
        *_required(sa.Integer, "checksum"),
        sa.Column("total", sa.BigInteger),
        sa.Column("value", sa.Double),
        sa.Column("code", sa.Text),
        sqlite_with_rowid=False,
    )
    findings = {
        "maodb_weak_point": ("sort", "number", "cut_off", "pairs"),
        "maodb_double_failure": ("sort", "first", "second", "cut_off", "pairs"),
        "maodb_cut_tree": ("vertex", "parent", "value"),
        "maodb_component": ("disjoint", "k", "component", "vertex"),
        "maodb_weighted_cut": ("edge",),
        "maodb_shared": ("sort", "number", "routes", "unavoidable"),
    }
    for table, names in findings.items():
        op.create_table(
            table,
            _key("query_id", QUERY_ID) if table == "maodb_shared" else _key("graph_id"),
            _key("place"),
            *(
                sa.Column(name, sa.BigInteger if name == "pairs" else sa.Integer, nullable=False)
                for name in names
            ),
            sqlite_with_rowid=False,
        )


def _add_patterns() -> None:
    numbers = ", ".join(f"({number})" for number in range(1, LARGEST_IN_A_CODE + 1))
    op.execute(f"INSERT INTO maodb_number VALUES (0), {numbers}")
    patterns = {
        "maodb_vertex (graph_id, vertex, name)": "number - 1, CAST(number - 1 AS text)",
        "maodb_ordering": "number, 0, 0, '[]'",
        "maodb_tree": "0, number, 0, 0",
    }
    for table, columns in patterns.items():
        op.execute(f"INSERT INTO {table} SELECT 0, {columns} FROM maodb_number WHERE number > 0")


def _free_connectivity(is_postgresql: bool) -> None:
    """Its foreign key took longer to check than the connectivity to find."""
    table = "maodb_connectivity"
    if is_postgresql:
        op.execute(f"ALTER TABLE {table} DROP CONSTRAINT IF EXISTS {table}_graph_id_fkey")
        return
    values = _required(sa.Integer, "vertex_connectivity", "edge_connectivity")
    free = sa.Table(table, sa.MetaData(), _key("graph_id"), *values, *_required(sa.Text, "cuts"))
    with op.batch_alter_table(table, copy_from=free, recreate="always"):
        pass  # the copy has what `free` declares


def _move_finished_jobs(is_postgresql: bool) -> None:
    """A task is done if it has a result, and a routine one is pending if it has no row at all."""
    seconds = "extract(epoch FROM finished_at)" if is_postgresql else "strftime('%s', finished_at)"
    moment = f"CAST({seconds} * 1000000 AS bigint)"
    for number, task in enumerate(("decompose", "connectivity")):
        op.execute(
            "INSERT INTO maodb_result (task, graph_id, finished_at, checksum) "
            f"SELECT {number}, graph_id, {moment}, {moment} & 2147483647 FROM maodb_job "
            f"WHERE task = '{task}' AND state = 'done' ORDER BY graph_id"
        )
    op.execute("DELETE FROM maodb_job WHERE state <> 'failed'")
