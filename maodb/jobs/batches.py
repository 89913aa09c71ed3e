"""Cuts pending work into batches of about a tenth of a second."""

from collections.abc import Callable, Iterable, Iterator
from itertools import chain
from typing import Any, NamedTuple, TypeVar

import numpy as np

from maodb.analyses import analysis_named
from maodb.arrays import Floats, Longs
from maodb.store.outcomes import QUERIES

GRAPHS, ANSWERS = "verify", "verify-answers"  # the stages of verifying
PLANNED_AT_ONCE = 1_000_000
_SECONDS_A_BATCH = 0.1
_SECONDS_WORTH_WORKERS = 1.5
_PARTS = 8
_SMALL = 1000  # vertices and edges: reading such a graph costs as much as a routine task

Item = TypeVar("Item")


class Batch(NamedTuple):
    """Graphs or queries for one stage of the work, each with the id of its graph."""

    stage: str
    ids: Longs
    graph_ids: Longs
    seconds: float  # a rough guess
    along: tuple[str, ...] = ()  # later tasks, which small graphs get while they are at hand

    def split(self) -> list["Batch"]:
        """Smaller batches. Queries of one graph part only when it is the only graph."""
        firsts = np.flatnonzero(np.diff(self.graph_ids, prepend=-1))
        if len(firsts) == 1:
            firsts = np.arange(len(self.ids))
        cuts = [part[0] for part in np.array_split(firsts, _PARTS)[1:] if len(part)]
        parts = zip(np.split(self.ids, cuts), np.split(self.graph_ids, cuts), strict=True)
        return [Batch(self.stage, *part, self.seconds / _PARTS) for part in parts]


def cut_into_batches(
    stage: str, rows: list[Any], workers: int, along: tuple[str, ...] = ()
) -> list[Batch]:
    """From rows of (the work's id, its graph's id, that graph's vertices and edges together)."""
    if not rows:
        return []
    work = np.fromiter(chain.from_iterable(rows), np.int64, 3 * len(rows)).reshape(-1, 3)
    ids, graph_ids, sizes = work[np.argsort(work[:, 1], kind="stable")].T
    seconds = _guess_seconds(stage, graph_ids, sizes)
    along = along if sizes.max() <= _SMALL else ()
    for task in along:
        seconds += _guess_seconds(task, graph_ids, sizes) / 2
    # Named workers all get a share, even of little work.
    target = min(_SECONDS_A_BATCH, seconds.sum() / (4 * workers) if workers > 1 else np.inf)
    slot = np.cumsum(np.minimum(seconds, target)) // target
    firsts = np.flatnonzero(np.diff(slot, prepend=-1) + (seconds >= target))
    parts = np.split(ids, firsts[1:]), np.split(graph_ids, firsts[1:])
    totals = np.add.reduceat(seconds, firsts).tolist()
    return [Batch(stage, *batch, along) for batch in zip(*parts, totals, strict=True)]


def _guess_seconds(stage: str, graph_ids: Longs, sizes: Longs) -> Floats:
    if stage not in (QUERIES, ANSWERS):
        each, by_size = (5.0, 1.0) if stage == GRAPHS else analysis_named(stage).microseconds
        return (each + sizes * by_size) / 1e6
    loading = (np.diff(graph_ids, prepend=-1) != 0) * (300 + sizes * 0.05)
    seconds: Floats = ((8 if stage == QUERIES else 50) + np.sqrt(sizes) / 4 + loading) / 1e6
    return seconds


def are_worth_workers(batches: list[Batch]) -> bool:
    seconds = [batch.seconds for batch in batches]
    return sum(seconds) - max(seconds) > _SECONDS_WORTH_WORKERS


def by_rows(
    items: Iterable[Item], rows_of: Callable[[Item], int], rows: int
) -> Iterator[list[Item]]:
    """Runs of the items, of which only the last is short of `rows`."""
    run: list[Item] = []
    total = 0
    for item in items:
        run.append(item)
        total += rows_of(item)
        if total >= rows:
            yield run
            run, total = [], 0
    if run:
        yield run
