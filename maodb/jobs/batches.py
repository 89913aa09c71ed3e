"""Cuts pending work into batches of about a tenth of a second."""

from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from typing import NamedTuple, TypeVar

import numpy as np

from maodb.arrays import Floats, Longs
from maodb.store.backlog import pending_work
from maodb.store.engine import Store
from maodb.store.outcomes import QUERIES

_SECONDS_A_BATCH = 0.1
_PAGES_A_ROUND = 20  # a million pieces of work are planned at a time
_PARTS = 8

Item = TypeVar("Item")


class Batch(NamedTuple):
    """Graphs to decompose or measure, or queries to answer, each with the id of its graph."""

    stage: str
    ids: Longs
    graph_ids: Longs
    seconds: float  # a rough guess

    def split(self) -> list["Batch"]:
        """Smaller batches. Queries of one graph part only when it is the only graph."""
        firsts = np.flatnonzero(np.diff(self.graph_ids, prepend=-1))
        if len(firsts) == 1:
            firsts = np.arange(len(self.ids))
        cuts = [part[0] for part in np.array_split(firsts, _PARTS)[1:] if len(part)]
        parts = zip(np.split(self.ids, cuts), np.split(self.graph_ids, cuts), strict=True)
        return [Batch(self.stage, *part, self.seconds / _PARTS) for part in parts]


def plan(store: Store, stage: str, collection: str | None, workers: int) -> list[Batch]:
    with store.reading() as connection:
        pages = islice(pending_work(connection, stage, collection), _PAGES_A_ROUND)
        found = [np.array(page, np.int64) for page in pages]
    if not found:
        return []
    work = np.concatenate(found)
    ids, graph_ids, sizes = work[np.argsort(work[:, 1], kind="stable")].T
    seconds = _guess_seconds(stage, graph_ids, sizes)
    # Named workers all get a share, even of little work.
    target = min(_SECONDS_A_BATCH, seconds.sum() / (4 * workers) if workers > 1 else np.inf)
    slot = np.cumsum(np.minimum(seconds, target)) // target
    firsts = np.flatnonzero(np.diff(slot, prepend=-1) + (seconds >= target))
    parts = np.split(ids, firsts[1:]), np.split(graph_ids, firsts[1:])
    totals = np.add.reduceat(seconds, firsts).tolist()
    return [Batch(stage, *batch) for batch in zip(*parts, totals, strict=True)]


def _guess_seconds(stage: str, graph_ids: Longs, sizes: Longs) -> Floats:
    if stage != QUERIES:
        return (30 + sizes * (0.3 if stage == "decompose" else 0.6)) / 1e6
    loading = (np.diff(graph_ids, prepend=-1) != 0) * (300 + sizes * 0.05)
    seconds: Floats = (8 + np.sqrt(sizes) / 4 + loading) / 1e6
    return seconds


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
