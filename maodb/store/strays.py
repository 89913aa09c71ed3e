"""Rows that belong to nothing, and damage to what no graph owns."""

from collections.abc import Iterator
from typing import Any

from sqlalchemy import Connection, Table, exists, func, select, true

from maodb.store import codes, schema
from maodb.store.bulk import fetch
from maodb.store.rejected import count_altered

_PLACES = range(1, codes.LARGEST + 1)
_PATTERNS: dict[Table, list[Any]] = {
    schema.number: [(number,) for number in (0, *_PLACES)],
    schema.vertex: [(0, place - 1, str(place - 1), None, None, None) for place in _PLACES],
    schema.ordering: [(0, place, 0, 0, "[]") for place in _PLACES],
    schema.tree: [(0, 0, place, 0, 0) for place in _PLACES],
}


def flaws_of_the_whole(connection: Connection) -> Iterator[str]:
    for table in schema.metadata.tables.values():
        key, owner, what = "graph_id", schema.graph, "graph"
        if "query_id" in table.c and table is not schema.query:
            key, owner, what = "query_id", schema.query, "query"
        if key in table.c and table not in (schema.graph, schema.rejected):
            keys = select(table.c[key]).distinct().subquery()
            is_stray = ~exists().where(owner.c[key] == keys.c[key])
            if _count(
                connection, keys, is_stray, keys.c[key] != 0 if table in _PATTERNS else true()
            ):
                yield f"rows of {table.name} belong to no {what}"
    if _count(connection, schema.result, ~schema.result.c.task.between(0, len(schema.TASKS) - 1)):
        yield "rows of maodb_result belong to no task"
    for table, expected in _PATTERNS.items():
        pattern = select(table).where(true() if table is schema.number else table.c.graph_id == 0)
        if fetch(connection, pattern.order_by(*table.primary_key)) != expected:
            yield f"the rows of {table.name} from which small graphs are shown have been changed"
    last = dict(fetch(connection, select(schema.counter)))
    for name, table in (
        ("graph", schema.graph),
        ("query", schema.query),
        ("query", schema.rejected),
    ):
        ids, given = table.c[f"{name}_id"], last.get(name)
        if not isinstance(given, int) or _count(connection, table, (ids > given) | (ids < 1)):
            yield f"the counter of {name} ids is behind those in use"
    if altered := count_altered(connection):
        yield f"{altered:,} failed queries differ from the rows that were submitted"


def _count(connection: Connection, rows: Any, *conditions: Any) -> int:
    return int(fetch(connection, select(func.count()).select_from(rows).where(*conditions))[0][0])
