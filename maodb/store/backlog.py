"""What is pending, done and failed. A routine task is pending wherever it has left no row."""

from collections.abc import Sequence
from typing import Any

from sqlalchemy import Connection, Select, delete, exists, func, insert, literal, select, update

from maodb.store import schema
from maodb.store.bulk import among, fetch
from maodb.store.catalog import (
    address_of,
    among_ids,
    count_rows,
    in_collection,
    page_after,
    pages,
    take_ids,
)
from maodb.store.outcomes import QUERIES
from maodb.store.queries import requeue_failed
from maodb.store.results import of_task
from maodb.store.schema import ROUTINE_TASKS, TASKS

graph, job, pending = schema.graph.c, schema.job.c, schema.pending.c
query, answer, rejected = schema.query.c, schema.answer.c, schema.rejected.c


def _is_done(task: str, graph_id: Any) -> Any:
    return exists().where(of_task(task), schema.result.c.graph_id == graph_id)


def _has_job(task: str) -> Any:
    return exists().where(job.graph_id == graph.graph_id, job.task == task)


def _pending(
    connection: Connection, stage: str, collection: str | None
) -> Select[*tuple[Any, ...]]:
    """Rows of (the work's id, its graph's id, the graph's size)."""
    size = graph.n_vertices + graph.n_edges
    if stage in ROUTINE_TASKS:
        chosen = select(graph.graph_id, graph.graph_id.label("owner"), size)
        # Comparing with a computed value keeps the scan on the key, which the pages go by.
        scope = [
            graph.collection + "" == str(collection) for _ in in_collection(connection, collection)
        ]
        has_failed = graph.graph_id.in_(select(job.graph_id).where(job.task == stage))
        return chosen.where(~_is_done(stage, graph.graph_id), ~has_failed, *scope)
    work = pending if stage == QUERIES else job
    key = pending.query_id if stage == QUERIES else job.graph_id
    own_size = select(size).where(graph.graph_id == work.graph_id).scalar_subquery()
    statement = select(key, work.graph_id.label("owner"), own_size)
    if stage != QUERIES:
        statement = statement.where(job.task == stage, job.state == "pending")
    return statement.where(*_of_collection(connection, work.graph_id, collection))


def _of_collection(connection: Connection, graph_id: Any, collection: str | None) -> list[Any]:
    conditions = in_collection(connection, collection)
    return [exists().where(graph.graph_id == graph_id, c) for c in conditions]


def count_pending(connection: Connection, stage: str, collection: str | None) -> int:
    return count_rows(connection, _pending(connection, stage, collection))


def pending_work(
    connection: Connection, stage: str, collection: str | None, last: int, most: int
) -> list[Any]:
    waiting = _pending(connection, stage, collection)
    if stage in ROUTINE_TASKS:  # counting is several times as quick as looking for what is missing
        graphs = select(func.count()).select_from(schema.graph)
        if fetch(connection, graphs) == fetch(
            connection, select(func.count()).where(of_task(stage))
        ):
            return []
    return page_after(connection, waiting, last, most)


def still_pending(connection: Connection, stage: str, ids: list[int]) -> list[int]:
    if stage == QUERIES:
        chosen = select(pending.query_id).where(among(connection, pending.query_id, ids))
        waiting = {row[0] for row in fetch(connection, chosen)}
        return [work for work in ids if work in waiting]
    result = schema.result.c
    done = select(result.graph_id).where(
        of_task(stage), among_ids(connection, result.graph_id, ids)
    )
    failed = select(job.graph_id).where(among_ids(connection, job.graph_id, ids))
    failed = failed.where(job.task == stage, job.state == "failed")
    over = {row[0] for statement in (done, failed) for row in fetch(connection, statement)}
    return [work for work in ids if work not in over] if over else ids


def request(connection: Connection, task: str, collection: str | None, after: str | None) -> None:
    """Make a task pending for the graphs that lack it, and that have the result of `after`."""
    take_ids(connection, "graph", 0)  # so that none is deleted, and two runs take turns
    lacking = select(graph.graph_id, literal(task), literal("pending")).where(
        ~_is_done(task, graph.graph_id),
        ~_has_job(task),
        *([] if after is None else [_is_done(after, graph.graph_id)]),
        *in_collection(connection, collection),
    )
    lacking = lacking.order_by(graph.graph_id).with_for_update(key_share=True, of=schema.graph)
    connection.execute(insert(schema.job).from_select(["graph_id", "task", "state"], lacking))
    # A result that arrived while its graph was awaited is visible only to a new statement.
    connection.execute(delete(schema.job).where(job.task == task, _is_done(task, job.graph_id)))


def retry_failed(connection: Connection, stage: str, collection: str | None) -> None:
    if stage == QUERIES:
        failures = select(answer.query_id).where(answer.query_id == query.query_id)
        chosen = _of_collection(connection, query.graph_id, collection)
        for page in pages(connection, failures.where(answer.error.is_not(None), *chosen)):
            requeue_failed(connection, [row[0] for row in page])
        return
    again = update(schema.job).values(state="pending", error=None, finished_at=None)
    chosen = _of_collection(connection, job.graph_id, collection)
    statement = delete(schema.job) if stage in ROUTINE_TASKS else again
    connection.execute(statement.where(job.task == stage, job.state == "failed", *chosen))


def requested_tasks(connection: Connection) -> set[str]:
    return {row[0] for row in fetch(connection, select(job.task).distinct())}


def count_states(connection: Connection) -> dict[str, dict[str, int]]:
    """For the routine tasks, the queries, and each other task that was ever asked for."""
    counts = {stage: {"pending": 0, "done": 0, "failed": 0} for stage in (*TASKS, QUERIES)}
    result = schema.result.c
    done = fetch(connection, select(result.task, func.count()).group_by(result.task))
    undone = select(job.task, job.state, func.count()).group_by(job.task, job.state)
    named: Sequence[Any] = [(TASKS[t], "done", n) for t, n in done if t in range(len(TASKS))]
    for task, state, count in (*named, *fetch(connection, undone)):
        counts.get(task, {})[state] = count
    [(graphs,)] = fetch(connection, select(func.count(graph.graph_id)))
    for task in ROUTINE_TASKS:
        counts[task]["pending"] = graphs - counts[task]["done"] - counts[task]["failed"]
    [(answered, failed)] = fetch(
        connection, select(func.count(answer.n_paths), func.count(answer.error))
    )
    [(refused,)] = fetch(connection, select(func.count(rejected.query_id)))
    waiting = count_pending(connection, QUERIES, None)
    counts[QUERIES] = {"pending": waiting, "done": answered, "failed": failed + refused}
    shown = (*ROUTINE_TASKS, QUERIES)
    return {stage: own for stage, own in counts.items() if stage in shown or any(own.values())}


def list_failures(connection: Connection, limit: int) -> list[dict[str, Any]]:
    """The first failures of each sort."""
    jobs = select(job.task, graph.collection, graph.name, job.error).join(schema.graph)
    jobs = jobs.where(job.state == "failed").order_by(job.graph_id, job.task)
    answers = (
        select(answer.query_id, graph.collection, graph.name, answer.error)
        .join_from(schema.answer, schema.query, answer.query_id == query.query_id)
        .join(schema.graph, graph.graph_id == query.graph_id)
        .where(answer.error.is_not(None))
        .order_by(answer.query_id)
    )
    rows = select(rejected.query_id, rejected.graph, rejected.error).order_by(rejected.query_id)
    failures = [
        *(
            (task, address_of(c, name), None, e)
            for task, c, name, e in fetch(connection, jobs.limit(limit))
        ),
        *(
            (QUERIES, address_of(c, name), i, e)
            for i, c, name, e in fetch(connection, answers.limit(limit))
        ),
        *((QUERIES, name, i, error) for i, name, error in fetch(connection, rows.limit(limit))),
    ]
    return [dict(zip(("task", "graph", "query_id", "error"), f, strict=True)) for f in failures]
