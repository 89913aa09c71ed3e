"""Batch jobs: what a second worker gains, and whether the largest ones stay small and linear."""

import math
from collections.abc import Iterator
from functools import partial

from benchmarks.backends import Backend, SQLite, running_postgresql
from benchmarks.growth_table import growth_cells, growth_table
from benchmarks.jobs.job import verified
from benchmarks.jobs.tiny import store_tiny
from benchmarks.jobs.zoo import answer_zoo
from benchmarks.settings import Settings, attempting
from benchmarks.tables import Table, duration, megabytes, memory_verdict, times

_GIGABYTES_A_PROCESS = 1


def workers(settings: Settings) -> Iterator[Table]:
    yield _workers_on(settings, SQLite(settings.scratch))
    with running_postgresql() as backend:
        yield _workers_on(settings, backend)


def _workers_on(settings: Settings, backend: Backend) -> Table:
    table = Table(
        f"One worker against two, on {backend.name}",
        "The times include what one process does alone: importing the graphs, or "
        "submitting the pairs.",
        ["Work", "Size", "One worker", "Two workers", "Times as fast", "Peak memory"],
    )
    for work, run in {"nine-vertex graphs": store_tiny, "small Zoo networks": answer_zoo}.items():
        with attempting(f"workers on {work}"):
            jobs = [run(settings, backend, "--workers", n) for n in (1, 2)]
            one, two = (job.usage for job in jobs)
            table.add(
                work,
                jobs[0].amount,
                duration(one.seconds),
                duration(two.seconds),
                times(one.seconds / two.seconds),
                f"{megabytes(one.peak)}, {megabytes(two.peak)}",
            )
    return table


def scale(settings: Settings) -> Iterator[Table]:
    table = growth_table(
        "Large batches through `run` and `verify`",
        "On SQLite. Wall time, and the peak of the largest process. The Zoo's `run` includes "
        "`submit --all-pairs`, and its smaller size is every tenth network.",
        "Limit",
    )
    batches = {
        "the whole Zoo": (partial(answer_zoo, most_vertices=math.inf), "answers"),
        "nine-vertex graphs": (store_tiny, "graphs"),
    }
    for work, (run, counted) in batches.items():
        with attempting(f"run and verify on {work}"):
            ran = [run(size, SQLite(settings.scratch)) for size in (settings.tenth(), settings)]
            checked = [verified(job, counted) for job in ran]
            for command, (small, large) in {"run": ran, "verify": checked}.items():
                limit = memory_verdict(large.usage.peak, _GIGABYTES_A_PROCESS)
                table.add(f"`{command}`, {work}", *growth_cells(small, large), limit)
    yield table
