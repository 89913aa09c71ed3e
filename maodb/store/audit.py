"""The stored rows as they are, trusting nothing, for `verify`."""

import json
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from sqlalchemy import Connection, Select, Table, func, select

from maodb.store import packed, schema
from maodb.store.bulk import among, fetch
from maodb.store.queries import QUESTION

_ROWS_AT_ONCE = 50_000
_ANSWERS_AT_ONCE = 2000
UNREADABLE = -1


class GraphRows(NamedTuple):
    """Each table's rows for one graph, in key order. A null or unreadable number is NaN."""

    vertices: Any  # vertex, capacity
    edges: Any  # edge, u, v, weight
    ordering: Any  # position, vertex, left_degree, length of left_edges
    left_edges: Any
    trees: Any  # forest, first_position, last_position, root
    connectivity: tuple[Any, ...] | None  # by vertices, by edges, cuts
    jobs: dict[str, str]
    arrays: packed.Packed


def read_graph_rows(connection: Connection, graph_ids: Sequence[int]) -> Iterator[GraphRows]:
    """For ascending ids."""

    def own(table: Table, *columns: str) -> Select[*tuple[Any, ...]]:
        chosen = select(table.c.graph_id, *(table.c[column] for column in columns))
        return chosen.where(among(connection, table.c.graph_id, graph_ids)).order_by(
            *table.primary_key
        )

    def numbers(table: Table, *columns: str) -> list[Any]:
        blocks = map(_as_numbers, _stream(connection, own(table, *columns)))
        return _by_graph(list(blocks), len(columns), graph_ids)

    positions, left_edges = [], [np.empty(0, np.int64)]
    ordering = own(schema.ordering, "position", "vertex", "left_degree", "left_edges")
    for rows in _stream(connection, ordering):
        lists = [readable_list(row[-1]) for row in rows]
        positions.append(_as_numbers([(*r[:-1], len(e)) for r, e in zip(rows, lists, strict=True)]))
        left_edges.append(np.array([edge for edges in lists for edge in edges], np.int64))
    orderings = _by_graph(positions, 4, graph_ids)
    ends = np.cumsum([own_rows[:, 3].sum() for own_rows in orderings]).astype(int)

    measures = own(schema.connectivity, "vertex_connectivity", "edge_connectivity", "cuts")
    measured = {row[0]: (*row[1:3], readable_list(row[3])) for row in fetch(connection, measures)}
    jobs: dict[int, dict[str, str]] = defaultdict(dict)
    for graph_id, task, state in fetch(connection, own(schema.job, "task", "state")):
        jobs[graph_id][task] = state
    return map(
        GraphRows,
        numbers(schema.vertex, "vertex", "capacity"),
        numbers(schema.edge, "edge", "u", "v", "weight"),
        orderings,
        np.split(np.concatenate(left_edges), ends[:-1]),
        numbers(schema.tree, "forest", "first_position", "last_position", "root"),
        map(measured.get, graph_ids),
        map(jobs.__getitem__, graph_ids),
        packed.read_arrays(connection, graph_ids, None).values(),
    )


def _stream(connection: Connection, statement: Select[*tuple[Any, ...]]) -> Iterator[list[Any]]:
    with connection.execute(statement.execution_options(stream_results=True)) as result:
        for rows in result.partitions(_ROWS_AT_ONCE):
            yield list(map(tuple, rows))


def _as_numbers(rows: list[Any]) -> Any:
    try:
        return np.array(rows, float)
    except (ValueError, TypeError):  # SQLite lets any column hold text
        return np.array(
            [[x if isinstance(x, int | float) else None for x in r] for r in rows], float
        )


def _by_graph(blocks: list[Any], width: int, graph_ids: Sequence[int]) -> list[Any]:
    rows = np.concatenate([np.empty((0, width + 1)), *blocks])
    bounds = np.searchsorted(rows[:, 0], [*graph_ids, np.inf]).tolist()
    return [rows[bounds[i] : bounds[i + 1], 1:] for i in range(len(graph_ids))]


def readable_list(text: Any) -> list[int]:
    """A list column's numbers, or [UNREADABLE], which no check accepts."""
    try:
        numbers = json.loads(text)
    except (ValueError, TypeError, RecursionError):
        return [UNREADABLE]
    is_sound = type(numbers) is list and all(type(x) is int and 0 <= x < 2**63 for x in numbers)
    return numbers if is_sound else [UNREADABLE]


def answered_queries(connection: Connection, graph_ids: Sequence[int]) -> Iterator[tuple[Any, ...]]:
    """(query id, QueryRow, (n_paths, guaranteed, method, cut), path rows), by graph."""
    query, answer, path = schema.query.c, schema.answer.c, schema.path.c
    heads = (
        select(
            query.query_id, answer.n_paths, answer.guaranteed, answer.method, answer.cut, *QUESTION
        )
        .join_from(schema.query, schema.answer, answer.query_id == query.query_id)
        .where(among(connection, query.graph_id, graph_ids), answer.error.is_(None))
        .order_by(query.graph_id)
    )
    steps = select(path.query_id, path.path, path.hops, path.cost, path.steps)
    for block in _stream(connection, heads):
        for first in range(0, len(block), _ANSWERS_AT_ONCE):
            rows = {row[0]: row for row in block[first : first + _ANSWERS_AT_ONCE]}
            paths = defaultdict(list)
            chosen = steps.where(among(connection, path.query_id, list(rows)))
            for query_id, *rest in fetch(connection, chosen.order_by(path.query_id, path.path)):
                paths[query_id].append(rest)
            for query_id, row in rows.items():
                yield query_id, row[5:], row[1:5], paths.pop(query_id, [])


def stray_rows(connection: Connection) -> Iterator[str]:
    """Rows that belong to nothing, and queries that are in no state or in two."""
    query, answer, pending = schema.query, schema.answer, schema.pending

    def matched(table: Table, other: Table, key: str) -> Any:
        return select(other.c[key]).where(other.c[key] == table.c[key]).exists()

    conditions = {
        f"rows of {table.name} belong to no graph": (
            table,
            ~matched(table, schema.graph, "graph_id"),
        )
        for table in (schema.vertex, schema.edge, schema.ordering, schema.tree, query)
    }
    has_answer = matched(schema.path, answer, "query_id").where(answer.c.error.is_(None))
    in_one_state = matched(query, answer, "query_id") != matched(query, pending, "query_id")
    conditions |= {
        "paths belong to no answer": (schema.path, ~has_answer),
        "answers belong to no query": (answer, ~matched(answer, query, "query_id")),
        "pending queries do not exist": (pending, ~matched(pending, query, "query_id")),
        "queries are not either pending or finished": (query, ~in_one_state),
    }
    for flaw, (table, condition) in conditions.items():
        if count := connection.execute(
            select(func.count()).select_from(table).where(condition)
        ).scalar():
            yield f"{count:,} {flaw}"
