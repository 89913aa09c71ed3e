"""Hands what is stored to the independent checks, in batches, and gathers what they find."""

from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future
from itertools import islice

from sqlalchemy import select

from maodb.errors import Error
from maodb.jobs.batches import (
    ANSWERS,
    GRAPHS,
    PLANNED_AT_ONCE,
    Batch,
    are_worth_workers,
    cut_into_batches,
)
from maodb.jobs.executors import (
    Executor,
    ThisProcess,
    WorkerDiedError,
    local_executor,
)
from maodb.jobs.runner import check_settings
from maodb.jobs.verifying_answers import AnswerVerifier
from maodb.jobs.verifying_graphs import verify_graphs
from maodb.native.memory import usable_cores
from maodb.reports import Progress, VerifyReport
from maodb.store import schema
from maodb.store.catalog import GraphRecord, count_rows, page_after
from maodb.store.engine import Store
from maodb.store.strays import flaws_of_the_whole


class Verifier:
    def __init__(self, store: Store) -> None:
        self._store = store
        self._answers = AnswerVerifier(store)

    def perform(self, batch: Batch) -> VerifyReport:
        report = VerifyReport()
        if batch.stage == GRAPHS:
            verify_graphs(self._store, batch.ids.tolist(), report)
        else:
            self._answers.verify(batch.ids.tolist(), report)
        return report


def verify(
    store: Store, only: GraphRecord | None, workers: int | None, progress: Progress
) -> VerifyReport:
    workers = check_settings(store.location, workers, None)
    report = VerifyReport()
    executor: Executor = ThisProcess(store, Verifier)
    try:
        for stage in (GRAPHS, ANSWERS):
            done = 0
            for batches, total in _rounds(store, stage, only, workers or 1):
                is_worthwhile = store.owns_engine and are_worth_workers(batches)
                count = workers or (usable_cores() if is_worthwhile else 1)
                if count > 1 and isinstance(executor, ThisProcess):
                    executor = local_executor(store, Verifier, count)
                progress(stage, done, total)
                for batch, part in zip(batches, _in_order(executor, batches), strict=True):
                    report._add(part)
                    done += len(batch.ids)
                    progress(stage, done, total)
    except WorkerDiedError as death:
        raise Error(f"a worker died ({death}), perhaps out of memory; use --workers 1") from None
    finally:
        executor.close()
    if only is None:
        with store.reading() as connection:
            for flaw in flaws_of_the_whole(connection):
                report._complain("the database", flaw)
    return report


def _rounds(
    store: Store, stage: str, only: GraphRecord | None, workers: int
) -> Iterator[tuple[list[Batch], int]]:
    graph, query = schema.graph.c, schema.query.c
    size = graph.n_vertices + graph.n_edges
    work = select(graph.graph_id, graph.graph_id.label("owner"), size)
    if stage == ANSWERS:
        work = select(query.query_id, graph.graph_id, size).where(
            query.graph_id == graph.graph_id, query.ends.is_not(None)
        )
    work = work.where(graph.graph_id == only.graph_id) if only else work
    with store.reading() as connection:
        total = count_rows(connection, work)
    last = 0
    while True:
        with store.reading() as connection:
            page = page_after(connection, work, last, PLANNED_AT_ONCE)
        if not page:
            return
        last = page[-1][0]
        yield cut_into_batches(stage, page, workers), total


def _in_order(executor: Executor, batches: list[Batch]) -> Iterator[VerifyReport]:
    waiting = iter(batches)
    under_way: deque[Future[VerifyReport]] = deque()
    while True:
        under_way.extend(map(executor.submit, islice(waiting, executor.slots - len(under_way))))
        if not under_way:
            return
        yield under_way.popleft().result()
