"""What is pending, done and failed. A routine task is pending wherever it has left no row."""

from typing import Any

from sqlalchemy import Connection, Select, delete, exists, func, insert, literal, select, update

from maodb.analyses import ROUTINE_TASKS, TASKS
from maodb.store import schema
from maodb.store.bulk import among, fetch
from maodb.store.catalog import (
    Scope,
    address_of,
    among_ids,
    count_rows,
    in_scope,
    page_after,
    pages,
    take_ids,
)
from maodb.store.outcomes import QUERIES
from maodb.store.queries import requeue_failed

graph, job, pending = schema.graph.c, schema.job.c, schema.pending.c
query, answer, result = schema.query.c, schema.answer.c, schema.result.c


def _is_done(task: str, graph_id: Any) -> Any:
    return exists().where(result.task == task, result.graph_id == graph_id)


def _has_job(task: str) -> Any:
    return exists().where(job.graph_id == graph.graph_id, job.task == task)


def _pending(connection: Connection, stage: str, scope: Scope) -> Select[*tuple[Any, ...]]:
    """Rows of (the work's id, its graph's id, the graph's size)."""
    size = graph.n_vertices + graph.n_edges
    if stage in ROUTINE_TASKS:
        chosen = select(graph.graph_id, graph.graph_id.label("owner"), size)
        # Comparing with a computed value keeps the scan on the key, which the pages go by.
        own = in_scope(connection, scope)
        if isinstance(scope, str):
            own = [graph.collection + "" == scope]
        has_failed = graph.graph_id.in_(select(job.graph_id).where(job.task == stage))
        return chosen.where(~_is_done(stage, graph.graph_id), ~has_failed, *own)
    work = pending if stage == QUERIES else job
    key = pending.query_id if stage == QUERIES else job.graph_id
    own_size = select(size).where(graph.graph_id == work.graph_id).scalar_subquery()
    statement = select(key, work.graph_id.label("owner"), own_size)
    if stage != QUERIES:
        statement = statement.where(job.task == stage, job.state == "pending")
    return statement.where(*_of_scope(connection, work.graph_id, scope))


def _of_scope(connection: Connection, graph_id: Any, scope: Scope) -> list[Any]:
    conditions = in_scope(connection, scope)
    return [exists().where(graph.graph_id == graph_id, c) for c in conditions]


def count_pending(connection: Connection, stage: str, scope: Scope) -> int:
    return count_rows(connection, _pending(connection, stage, scope))


def count_lacking(connection: Connection, task: str) -> tuple[int, int, int]:
    """How many graphs lack a result, how many of those failed at it, and how many there are."""
    total, done, failed = (
        fetch(connection, statement)[0][0]
        for statement in (
            select(func.count(graph.graph_id)),
            select(func.count()).where(result.task == task),
            select(func.count()).where(job.task == task, job.state == "failed"),
        )
    )
    return total - done, failed, total


def pending_work(
    connection: Connection, stage: str, scope: Scope, last: int, most: int
) -> list[Any]:
    waiting = _pending(connection, stage, scope)
    # Counting is several times as quick as looking for what is missing.
    if stage in ROUTINE_TASKS and not count_lacking(connection, stage)[0]:
        return []
    return page_after(connection, waiting, last, most)


def still_pending(connection: Connection, stage: str, ids: list[int]) -> list[int]:
    if stage == QUERIES:
        chosen = select(pending.query_id).where(among(connection, pending.query_id, ids))
        waiting = {row[0] for row in fetch(connection, chosen)}
        return [work for work in ids if work in waiting]
    done = select(result.graph_id).where(
        result.task == stage, among_ids(connection, result.graph_id, ids)
    )
    failed = select(job.graph_id).where(among_ids(connection, job.graph_id, ids))
    failed = failed.where(job.task == stage, job.state == "failed")
    over = {row[0] for statement in (done, failed) for row in fetch(connection, statement)}
    return [work for work in ids if work not in over] if over else ids


def request(connection: Connection, task: str, scope: Scope, after: str | None) -> None:
    """Make a task pending for the graphs that lack it, and that have the result of `after`."""
    take_ids(connection, "graph", 0)  # so that none is deleted, and two runs take turns
    lacking = select(graph.graph_id, literal(task), literal("pending")).where(
        ~_is_done(task, graph.graph_id),
        ~_has_job(task),
        *([] if after is None else [_is_done(after, graph.graph_id)]),
        *in_scope(connection, scope),
    )
    lacking = lacking.order_by(graph.graph_id).with_for_update(key_share=True, of=schema.graph)
    connection.execute(insert(schema.job).from_select(["graph_id", "task", "state"], lacking))
    # A result that arrived while its graph was awaited is visible only to a new statement.
    connection.execute(delete(schema.job).where(job.task == task, _is_done(task, job.graph_id)))


def retry_failed(connection: Connection, stage: str, scope: Scope) -> None:
    if stage == QUERIES:
        failures = select(answer.query_id).where(answer.query_id == query.query_id)
        chosen = _of_scope(connection, query.graph_id, scope)
        for page in pages(connection, failures.where(answer.error.is_not(None), *chosen)):
            requeue_failed(connection, [row[0] for row in page])
        return
    again = update(schema.job).values(state="pending", error=None, finished_at=None)
    chosen = _of_scope(connection, job.graph_id, scope)
    statement = delete(schema.job) if stage in ROUTINE_TASKS else again
    connection.execute(statement.where(job.task == stage, job.state == "failed", *chosen))


def requested_tasks(connection: Connection) -> set[str]:
    return {row[0] for row in fetch(connection, select(job.task).distinct())}


def count_states(connection: Connection) -> dict[str, dict[str, int]]:
    """For the routine tasks, the queries, and each other task that was ever asked for."""
    counts = {stage: {"pending": 0, "done": 0, "failed": 0} for stage in (*TASKS, QUERIES)}
    done = fetch(connection, select(result.task, func.count()).group_by(result.task))
    undone = select(job.task, job.state, func.count()).group_by(job.task, job.state)
    named = [(task, "done", count) for task, count in done]
    for task, state, count in (*named, *fetch(connection, undone)):
        counts.get(task, {})[state] = count
    [(graphs,)] = fetch(connection, select(func.count(graph.graph_id)))
    for task in ROUTINE_TASKS:
        counts[task]["pending"] = graphs - counts[task]["done"] - counts[task]["failed"]
    counts[QUERIES].update(
        fetch(connection, select(answer.state, func.count()).group_by(answer.state))
    )
    counts[QUERIES]["pending"] = count_pending(connection, QUERIES, None)

    def is_shown(stage: str) -> bool:
        if stage in TASKS and not TASKS[stage].is_listed:
            return bool(counts[stage]["failed"])
        return stage in (*ROUTINE_TASKS, QUERIES) or any(counts[stage].values())

    return {stage: own for stage, own in counts.items() if is_shown(stage)}


def list_failures(connection: Connection, limit: int) -> list[dict[str, Any]]:
    """The first failures of each sort."""
    jobs = select(job.task, graph.collection, graph.name, job.error).join(schema.graph)
    jobs = jobs.where(job.state == "failed").order_by(job.graph_id, job.task)
    # A rejected row shows the graph as it was given, and comes after the queries that were run.
    is_rejected = query.ends.is_(None)
    answers = (
        select(answer.query_id, is_rejected, graph.collection, query.graph, answer.error)
        .join_from(schema.answer, schema.query, answer.query_id == query.query_id)
        .outerjoin(schema.graph, graph.graph_id == query.graph_id)
        .where(answer.error.is_not(None))
        .order_by(is_rejected, answer.query_id)
    )
    failures = [
        (task, address_of(collection, name), None, error)
        for task, collection, name, error in fetch(connection, jobs.limit(limit))
    ]
    failures += [
        (QUERIES, name if as_given else address_of(collection, name), query_id, error)
        for query_id, as_given, collection, name, error in fetch(connection, answers.limit(limit))
    ]
    return [dict(zip(("task", "graph", "query_id", "error"), f, strict=True)) for f in failures]
