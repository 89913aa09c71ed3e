"""What is pending, done and failed."""

from collections.abc import Iterator, Sequence
from typing import Any

from sqlalchemy import Connection, Select, func, select, update

from maodb.store import schema
from maodb.store.bulk import among, fetch
from maodb.store.catalog import address_of, in_collection, pages
from maodb.store.graphs import TASKS
from maodb.store.outcomes import QUERIES
from maodb.store.queries import requeue_failed

STAGES = (*TASKS, QUERIES)
graph, job, pending = schema.graph.c, schema.job.c, schema.pending.c
query, answer, rejected = schema.query.c, schema.answer.c, schema.rejected.c


def _pending(
    connection: Connection, stage: str, collection: str | None
) -> Select[*tuple[Any, ...]]:
    """Rows of (the work's id, its graph's id, the graph's size)."""
    work = pending if stage == QUERIES else job
    size = select(graph.n_vertices + graph.n_edges).where(graph.graph_id == work.graph_id)
    key = pending.query_id if stage == QUERIES else job.graph_id
    statement = select(key, work.graph_id.label("owner"), size.scalar_subquery())
    if stage != QUERIES:
        statement = statement.where(job.task == stage, job.state == "pending")
    return statement.where(*_of_collection(connection, work.graph_id, collection))


def _of_collection(connection: Connection, graph_id: Any, collection: str | None) -> list[Any]:
    conditions = in_collection(connection, collection)
    return [
        select(graph.graph_id).where(graph.graph_id == graph_id, c).exists() for c in conditions
    ]


def count_pending(connection: Connection, stage: str, collection: str | None) -> int:
    statement = _pending(connection, stage, collection)
    counted = statement.with_only_columns(func.count(statement.selected_columns[0]))
    return int(connection.execute(counted).scalar_one())


def pending_work(connection: Connection, stage: str, collection: str | None) -> Iterator[list[Any]]:
    return pages(connection, _pending(connection, stage, collection), 50_000)


def still_pending(connection: Connection, stage: str, ids: Sequence[int]) -> list[int]:
    """In a writing transaction on PostgreSQL this also keeps other runs off them."""
    if stage == QUERIES:
        chosen = select(pending.query_id).where(among(connection, pending.query_id, ids))
    else:
        chosen = select(job.graph_id).where(among(connection, job.graph_id, ids))
        chosen = chosen.where(job.task == stage, job.state == "pending")
    free = {row[0] for row in fetch(connection, chosen.with_for_update(skip_locked=True))}
    return [work for work in ids if work in free]


def retry_failed(connection: Connection, stage: str, collection: str | None) -> None:
    if stage == QUERIES:
        failures = select(answer.query_id).where(answer.query_id == query.query_id)
        chosen = _of_collection(connection, query.graph_id, collection)
        for page in pages(connection, failures.where(answer.error.is_not(None), *chosen)):
            requeue_failed(connection, [row[0] for row in page])
        return
    again = update(schema.job).values(state="pending", error=None, finished_at=None)
    chosen = _of_collection(connection, job.graph_id, collection)
    connection.execute(again.where(job.task == stage, job.state == "failed", *chosen))


def count_states(connection: Connection) -> dict[str, dict[str, int]]:
    counts = {stage: {"pending": 0, "done": 0, "failed": 0} for stage in STAGES}
    for task, state, count in fetch(
        connection, select(job.task, job.state, func.count()).group_by(job.task, job.state)
    ):
        counts[task][state] = count
    [(done, failed)] = fetch(
        connection, select(func.count(answer.n_paths), func.count(answer.error))
    )
    [(refused,)] = fetch(connection, select(func.count(rejected.query_id)))
    waiting = count_pending(connection, QUERIES, None)
    counts[QUERIES] = {"pending": waiting, "done": done, "failed": failed + refused}
    return counts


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
