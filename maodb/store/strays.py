"""Rows that belong to nothing, and damage to what no graph owns."""

from collections.abc import Iterator
from typing import Any

from sqlalchemy import Connection, Table, exists, func, select

from maodb.analyses import TASKS
from maodb.store import schema
from maodb.store.bulk import fetch
from maodb.store.rejected import count_altered

_ALWAYS_LISTED = ("decompose", "connectivity")  # as in release 1.0.0
graph, query = schema.graph.c, schema.query.c


def flaws_of_the_whole(connection: Connection) -> Iterator[str]:
    for table in schema.all_tables():
        if table is not schema.graph and _has_strays(connection, table):
            is_of_query = "query_id" in table.c and table is not schema.query
            yield f"rows of {table.name} belong to no {'query' if is_of_query else 'graph'}"
    if _count(connection, schema.result, schema.result.c.task.not_in(TASKS)):
        yield "rows of maodb_result belong to no task"
    listed = [(name, name in _ALWAYS_LISTED) for name, task in TASKS.items() if task.is_listed]
    for table, expected in ((schema.task, listed), (schema.state, list(zip(schema.STATES)))):
        if sorted(fetch(connection, select(table))) != sorted(expected):
            yield f"the rows of {table.name}, from which the views take their words, have changed"
    last = dict(fetch(connection, select(schema.counter)))
    for name, table in (("graph", schema.graph), ("query", schema.query)):
        ids, given = table.c[f"{name}_id"], last.get(name)
        if not isinstance(given, int) or _count(connection, table, (ids > given) | (ids < 1)):
            yield f"the counter of {name} ids is behind those in use"
    if altered := count_altered(connection):
        yield f"{altered:,} failed queries differ from the rows that were submitted"


def _has_strays(connection: Connection, table: Table) -> bool:
    """A row that repeats its graph's name must have the right one."""
    if "query_id" in table.c and table is not schema.query:
        keys = select(table.c.query_id).distinct().subquery()
        is_own: list[Any] = [query.query_id == keys.c.query_id]
        if table is not schema.answer:
            is_own.append(
                query.ends.is_(None) if table is schema.rejected else query.ends.is_not(None)
            )
    elif "graph_id" in table.c:
        is_named = "graph" in table.c and schema.has_column(table, "graph", connection.dialect.name)
        owners = select(table.c.graph_id, *([table.c.graph] if is_named else []))
        if table is schema.query:  # a rejected row may have no graph
            owners = owners.where(query.ends.is_not(None) | query.graph_id.is_not(None))
        keys = owners.distinct().subquery()
        is_own = [
            graph.graph_id == keys.c.graph_id,
            *([graph.name == keys.c.graph] if is_named else []),
        ]
    else:
        return False
    return bool(_count(connection, keys, ~exists().where(*is_own)))


def _count(connection: Connection, rows: Any, *conditions: Any) -> int:
    return int(fetch(connection, select(func.count()).select_from(rows).where(*conditions))[0][0])
