"""Finished work as rows, and the claim that lets it be recorded exactly once.

Every writer takes its locks in one order: the counters, graphs by ascending id, pending queries.
"""

from collections.abc import Sequence
from typing import NamedTuple

from sqlalchemy import Connection, delete, func, select
from sqlalchemy import insert as insert_into

from maodb.analyses import TASKS
from maodb.store import packed, schema
from maodb.store.bulk import Rows, among, fetch, insert
from maodb.store.catalog import among_ids, lock_graphs

QUERIES = "queries"


class Outcome(NamedTuple):
    """`task` is one of TASKS, QUERIES or the name of a packed array; `ids` are ascending graphs'
    ids, or queries'."""

    task: str
    ids: list[int]
    rows: list[Rows]
    error: str | None = None


def failed(task: str, ids: list[int], reason: str) -> Outcome:
    columns = {"query_id": ids, "state": ["failed"] * len(ids), "error": [reason] * len(ids)}
    errors = Rows(schema.answer.name, columns)
    return Outcome(task, ids, [errors] if task == QUERIES else [], reason)


def extra_array(graph_id: int, name: str, data: bytes) -> Outcome:
    return Outcome(name, [graph_id], [packed.array_rows(name, [graph_id], [data])])


def save(connection: Connection, outcomes: Sequence[Outcome]) -> list[Outcome]:
    """Record outcomes. Return those that nobody had recorded before, without their rows."""
    of_graphs = [outcome for outcome in outcomes if outcome.task != QUERIES]
    graph_ids = sorted(set().union(*(outcome.ids for outcome in of_graphs)))
    are_locked = bool(graph_ids) and lock_graphs(connection, graph_ids) == len(graph_ids)
    in_order = of_graphs + [outcome for outcome in outcomes if outcome.task == QUERIES]
    return [
        outcome._replace(rows=[]) for outcome in in_order if record(connection, outcome, are_locked)
    ]


def record(connection: Connection, outcome: Outcome, is_locked: bool = False) -> bool:
    """Write an outcome, unless any of its work has been done or deleted meanwhile."""
    if outcome.task == QUERIES:
        is_ours = claim_queries(connection, outcome.ids)
    else:
        claim = _claim_task if outcome.task in TASKS else _claim_array
        is_there = is_locked or lock_graphs(connection, outcome.ids) == len(outcome.ids)
        is_ours = is_there and claim(connection, outcome)
    if outcome.task in TASKS:
        schema.tables_of(outcome.task)  # a worker's result may be the first to need them here
    for rows in outcome.rows if is_ours else ():
        insert(connection, rows)
    return is_ours


def claim_queries(connection: Connection, query_ids: Sequence[int]) -> bool:
    """Take all of them off the queue, or none."""
    chosen = among(connection, schema.pending.c.query_id, query_ids)
    connection.exec_driver_sql("SAVEPOINT claim")
    is_ours = connection.execute(delete(schema.pending).where(chosen)).rowcount == len(query_ids)
    if not is_ours:
        connection.exec_driver_sql("ROLLBACK TO SAVEPOINT claim")
    connection.exec_driver_sql("RELEASE SAVEPOINT claim")
    return is_ours


def _claim_task(connection: Connection, outcome: Outcome) -> bool:
    result, job = schema.result.c, schema.job.c
    done = select(result.graph_id).where(result.task == outcome.task)
    done = done.where(among_ids(connection, result.graph_id, outcome.ids))
    if fetch(connection, done.limit(1)):
        return False
    own = among_ids(connection, job.graph_id, outcome.ids), job.task == outcome.task
    connection.execute(delete(schema.job).where(*own))
    if outcome.error is not None:
        failure = insert_into(schema.job).values(
            task=outcome.task, state="failed", error=outcome.error, finished_at=func.now()
        )
        connection.execute(failure, [{"graph_id": graph_id} for graph_id in outcome.ids])
    return True


def _claim_array(connection: Connection, outcome: Outcome) -> bool:
    array = schema.array.c
    stored = select(array.chunk).where(array.graph_id == outcome.ids[0], array.name == outcome.task)
    return not fetch(connection, stored.limit(1))
