"""Does all pending work, stage by stage. The database is the only record of what is left."""

import operator
import random
import time
from collections import Counter, deque
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from functools import partial
from numbers import Integral
from typing import Any

from maodb.analyses import OPTIONAL_TASKS, ROUTINE_TASKS, STAGES, TASKS, analysis_named
from maodb.errors import InputError
from maodb.graph.arguments import several
from maodb.jobs.batches import PLANNED_AT_ONCE, Batch, are_worth_workers, cut_into_batches
from maodb.jobs.executors import (
    Executor,
    ThisProcess,
    WorkerDiedError,
    local_executor,
)
from maodb.jobs.submitting import retry_rejected
from maodb.jobs.tasks import BatchWorker, Result
from maodb.native.memory import usable_cores
from maodb.reports import MESSAGES_KEPT, Progress, RunReport, keep
from maodb.store import backlog, indexes, outcomes, schema
from maodb.store.bulk import refresh_statistics
from maodb.store.catalog import GraphIds, GraphRecord, Scope, rows_by_id
from maodb.store.engine import Store
from maodb.store.failures import InterruptionError
from maodb.store.location import Location
from maodb.store.outcomes import QUERIES, Outcome

ROUTINE_STAGES = (*ROUTINE_TASKS, QUERIES)
_STEPS_A_QUERY = 20  # a guess, to tell whether answering will more than double their table
_TRIES_ALONE = 2
# Enough to narrow one fatal query down among a graph's others, and not one search for each.
_DEATHS_A_GRAPH = 12
_RECONNECT_SECONDS = 30
_PAUSE_SECONDS = 0.2


def check_settings(location: Location, workers: Any, scheduler: str | None) -> int | None:
    """Return the number of workers as a plain integer."""
    if workers is not None and (not isinstance(workers, Integral) or workers < 1):
        raise InputError(f"workers is {workers!r}; give a whole number of 1 or more")
    if workers is not None and scheduler is not None:
        raise InputError("a cluster has its own workers; give either --workers or --scheduler")
    if scheduler is not None and not (isinstance(scheduler, str) and scheduler.strip()):
        raise InputError(f"scheduler is {scheduler!r}; give an address such as tcp://HOST:8786")
    if scheduler is not None and location.backend == "sqlite":
        raise InputError("Dask workers cannot share SQLite; use PostgreSQL, or --workers")
    return None if workers is None else operator.index(workers)


def checked_also(also: Any) -> list[str]:
    """The tasks that some names ask for."""
    tasks = [str(name).replace("_", "-") for name in several(also)]
    for task in tasks:
        if task not in (*ROUTINE_TASKS, *OPTIONAL_TASKS):
            raise InputError(f"also is {task!r}; choose from {', '.join(OPTIONAL_TASKS)}")
        analysis_named(task).require_extras()
    return tasks + [brought for task in tasks for brought in TASKS[task].brings]


class Runner:
    def __init__(
        self,
        store: Store,
        collection: str | None,
        graph: GraphRecord | None,
        workers: int | None,
        scheduler: str | None,
        progress: Progress,
    ) -> None:
        workers = check_settings(store.location, workers, scheduler)
        self._store = store
        self._scope: Scope = collection if graph is None else GraphIds([graph.graph_id])
        self._graph = graph
        self._scheduler = scheduler
        # Workers connect by URL, which says neither what is in memory nor how an Engine is set up.
        by_url = store.owns_engine or (workers or 1) > 1
        self._workers = workers if by_url and not store.location.in_memory else 1
        self._progress = progress
        self._executor: Executor = ThisProcess(store, BatchWorker)
        self._report = RunReport()
        self._only: str | None = None
        self._also: list[str] = []
        self._finished: Counter[str] = Counter()
        self._deaths: Counter[tuple[str, int]] = Counter()
        self._tries: Counter[tuple[str, int]] = Counter()

    def run(self, only: str | None, also: Any, retry_failed: bool) -> RunReport:
        only = only.replace("_", "-") if isinstance(only, str) else only
        if only is not None and only not in STAGES:
            raise InputError(f"only is {only!r}; choose from {', '.join(STAGES)}")
        self._only, self._also = only, checked_also(also)
        if self._store.read_only:
            raise InputError("a run records its results; leave out --read-only")
        try:
            if self._scheduler is not None:
                from maodb.jobs.cluster import Cluster

                self._executor = Cluster(self._store, BatchWorker, self._scheduler)
            for task in self._also:  # at once, so that they stay pending if the run is stopped
                self._despite_interruptions(self._request, task)
            for stage in self._stages():
                self._despite_interruptions(self._requeue, stage, retry_failed)
                self._despite_interruptions(self._finish, stage)
        finally:
            self._executor.close()
        if only is None:
            self._despite_interruptions(indexes.build_missing, self._store, self._progress)
        return self._report

    def _stages(self) -> list[str]:
        with self._store.reading() as connection:
            asked = {*ROUTINE_STAGES, *backlog.requested_tasks(connection)}
        asked = {self._only} if self._only else asked
        in_order = dict.fromkeys((*ROUTINE_STAGES, *TASKS))
        return [stage for stage in in_order if stage in asked or stage in self._also]

    def _request(self, task: str) -> None:
        if task not in ROUTINE_TASKS:
            asked = task, self._scope, TASKS[task].after
            self._store.write(lambda connection: backlog.request(connection, *asked))

    def _despite_interruptions(self, step: Callable[..., None], *arguments: object) -> None:
        """Repeat a step until it succeeds, or the database has let nothing finish for too long."""
        deadline, finished = 0.0, -1
        while True:
            try:
                return step(*arguments)
            except InterruptionError:
                if finished < self._finished.total():
                    finished = self._finished.total()
                    deadline = time.monotonic() + _RECONNECT_SECONDS
                if time.monotonic() > deadline:
                    raise
                time.sleep(_PAUSE_SECONDS)

    def _requeue(self, stage: str, retry_failed: bool) -> None:
        if stage in self._also and TASKS[stage].after:
            self._request(stage)
        if retry_failed:
            self._store.write(partial(backlog.retry_failed, stage=stage, scope=self._scope))
        if stage == QUERIES:
            for message in retry_rejected(self._store, not retry_failed, self._graph):
                self._report.failed += 1
                keep(self._report.errors, message)

    def _finish(self, stage: str) -> None:
        along = ROUTINE_TASKS[1:] if stage == ROUTINE_TASKS[0] and not self._only else ()
        last = 0
        while True:
            with self._store.reading() as connection:
                work = backlog.pending_work(connection, stage, self._scope, last, PLANNED_AT_ONCE)
                left = len(work)
                if left == PLANNED_AT_ONCE:
                    left = backlog.count_pending(connection, stage, self._scope)
            if not work:
                break
            batches = cut_into_batches(stage, work, self._workers or 1, along)
            self._set_indexes_aside(stage, along, work)
            before = self._finished[stage]
            self._progress(stage, before, before + left)
            self._start_workers_if_worthwhile(batches)
            self._perform(deque(batches), before + left)
            # Where all of it was done here, only later graphs can lack a routine result.
            is_whole = stage in ROUTINE_TASKS and self._finished[stage] == before + len(work)
            last = work[-1][0] if is_whole else last
            if self._finished[stage] == before:
                time.sleep(_PAUSE_SECONDS)  # another process is changing what is left
        if self._finished[stage]:
            with self._store.writing() as connection:
                refresh_statistics(connection)

    def _set_indexes_aside(self, stage: str, along: tuple[str, ...], work: list[Any]) -> None:
        if stage == QUERIES:
            indexes.set_aside(self._store, [schema.step], _STEPS_A_QUERY * len(work))
        else:
            tables = [table for task in (stage, *along) for table in schema.tables_of(task)]
            indexes.set_aside(self._store, tables, sum(size for *_, size in work))

    def _start_workers_if_worthwhile(self, batches: list[Batch]) -> None:
        count = self._workers or (usable_cores() if are_worth_workers(batches) else 1)
        if count > 1 and isinstance(self._executor, ThisProcess):
            self._executor = local_executor(self._store, BatchWorker, count)

    def _perform(self, waiting: deque[Batch], total: int) -> None:
        """After a death its batch is tried alone, since a neighbour may have been the cause."""
        stage = waiting[0].stage
        suspects: deque[Batch] = deque()
        under_way: dict[Future[Result], Batch] = {}
        is_alone = is_contested = False
        interruption = None
        while under_way or ((waiting or suspects) and not interruption):
            if suspects and not under_way:
                is_alone = True
                self._start(suspects, under_way, 1)
            elif not (suspects or interruption or (is_alone and under_way)):
                is_alone = False
                self._start(waiting, under_way, self._executor.slots)
            done = wait(under_way, _PAUSE_SECONDS, FIRST_COMPLETED).done
            for future in [future for future in under_way if future in done]:
                batch = under_way.pop(future)
                try:
                    if not self._accept(future.result()) and not is_contested:
                        # Another run has the same work. In another order they seldom meet.
                        is_contested = True
                        waiting = deque(random.sample(list(waiting), len(waiting)))
                except WorkerDiedError as death:
                    suspects.extendleft(reversed(self._after_death(batch, death, is_alone)))
                except InterruptionError as error:
                    interruption = error  # the others may yet finish, and must be counted
            self._progress(stage, self._finished[stage], total)
            self._executor.watch()
        if interruption:
            raise interruption

    def _start(
        self, batches: deque[Batch], under_way: dict[Future[Result], Batch], slots: int
    ) -> None:
        while batches and len(under_way) < slots:
            batch = batches.popleft()
            under_way[self._executor.submit(batch, batch.stage)] = batch

    def _after_death(self, batch: Batch, death: WorkerDiedError, was_alone: bool) -> list[Batch]:
        """What to try next, narrowing down to the work that kills its worker."""
        graph, work = (batch.stage, int(batch.graph_ids[0])), (batch.stage, int(batch.ids[0]))
        if batch.graph_ids[0] != batch.graph_ids[-1]:
            return batch.split()
        self._deaths[graph] += was_alone
        self._tries[work] += was_alone and len(batch.ids) == 1
        if self._tries[work] < _TRIES_ALONE and self._deaths[graph] < _DEATHS_A_GRAPH:
            return batch.split()
        reason = (
            f"its worker died again and again ({death}), perhaps out of memory; "
            "use fewer --workers or a larger machine, with --retry-failed"
        )
        self._accept(Result([], [outcomes.failed(batch.stage, batch.ids.tolist(), reason)]))
        return []

    def _accept(self, result: Result) -> bool:
        """Return whether any of the work was still to be done."""
        saved = result.saved
        if result.unsaved:
            saved = self._store.write(partial(outcomes.save, outcomes=result.unsaved))
        for outcome in saved:
            self._finished[outcome.task] += len(outcome.ids)
            if outcome.error is not None:
                self._report_failure(outcome)
            elif outcome.task == QUERIES:
                self._report.answered += len(outcome.ids)
            elif outcome.task in TASKS:
                self._count(outcome.task, len(outcome.ids))
        return bool(saved)

    def _count(self, name: str, n_graphs: int) -> None:
        task, report = TASKS[name], self._report
        if task.counted_as:
            setattr(report, task.counted_as, getattr(report, task.counted_as) + n_graphs)
        elif task.is_listed:
            report.analysed[name] = report.analysed.get(name, 0) + n_graphs

    def _report_failure(self, outcome: Outcome) -> None:
        self._report.failed += len(outcome.ids)
        if len(self._report.errors) >= MESSAGES_KEPT:
            return
        if outcome.task == QUERIES:
            others = len(outcome.ids) - 1
            what = f"query {outcome.ids[0]}" + f" and {others:,} more" * bool(others)
        else:
            with self._store.reading() as connection:
                graphs = [GraphRecord(*row).address for row in rows_by_id(connection, outcome.ids)]
            what = f"{outcome.task} of {', '.join(graphs)}"
        self._report.errors.append(f"{what}: {outcome.error}")
