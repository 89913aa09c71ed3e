"""The whole program on a database, against peers that do less."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from benchmarks.backends import Backend, SQLite, running_postgresql
from benchmarks.jobs import huge as huge_job
from benchmarks.jobs import tiny as tiny_job
from benchmarks.jobs import zoo as zoo_job
from benchmarks.jobs.job import verified
from benchmarks.processes import Usage
from benchmarks.settings import Settings, attempting
from benchmarks.tables import TARGET_COLUMNS, Speedup, Table, TimeShare, megabytes, memory_verdict


class Row(NamedTuple):
    work: str
    usage: Usage
    peer: str
    peer_seconds: float
    target: Speedup
    gigabytes: tuple[int, ...] = ()

    def compared(self) -> list[str]:
        """The cells under _COLUMNS."""
        ours, peers, ratio, *verdicts = self.target.compare(self.usage.seconds, self.peer_seconds)
        return [ours, peers, f"{ratio} {self.target.sense}", *verdicts]


Rows = Callable[[Settings, Backend], Iterator[Row]]

_COLUMNS = ["maodb", "Peer's time", "Ratio", *TARGET_COLUMNS]
_CAPTION = (
    "Wall time of the program in a new process, start-up included, and the peak memory of its "
    "largest process."
)


def _huge_rows(settings: Settings, backend: Backend) -> Iterator[Row]:
    job = huge_job.store_huge(settings, backend)
    yield Row(
        f"`run --only decompose`, {job.amount} from text",
        job.usage,
        f"a bare {backend.bare_method} of ready rows into one keyed table, in one transaction",
        huge_job.time_bare_load(settings, backend),
        TimeShare(),
        gigabytes=(2, 1),
    )
    if isinstance(backend, SQLite):
        smaller = replace(settings, scale=0.3 * settings.scale)
        job = huge_job.store_huge(smaller, backend)
        peer = "the same into a table keyed by rowid"
        seconds = huge_job.time_rowid_load(smaller, backend)
        yield Row(f"the same, {job.amount}", job.usage, peer, seconds, TimeShare())


def _startup_rows(settings: Settings, backend: Backend) -> Iterator[Row]:
    paths, listing, imports = huge_job.short_commands(settings, backend)
    work = f"one guaranteed `paths` among {huge_job.store_huge(settings, backend).amount}"
    yield Row(work, paths, "`maodb list`", listing.seconds, TimeShare(1.5, 1.2))
    peer = f'`python -c "{huge_job.IMPORTS}"`'
    yield Row("`list` on that database", listing, peer, imports.seconds, TimeShare(1.5, 1))


def _tiny_rows(settings: Settings, backend: Backend) -> Iterator[Row]:
    job = tiny_job.store_tiny(settings, backend)
    seconds, sample = tiny_job.peer_sample(settings)
    yield Row(
        f"`run` on {job.amount} of nine vertices in graph6",
        job.usage,
        "networkx parsing and igraph's two connectivities, nothing stored; "
        f"scaled up from the first {len(sample):,} graphs",
        seconds * job.size / len(sample),
        Speedup(1),
    )
    size = ""
    if isinstance(backend, SQLite):
        size = f", of {Path(job.target).stat().st_size / job.size:,.0f} bytes a graph"
    checked = verified(job, "graphs").usage
    work = f"`verify` of that database{size}"
    yield Row(work, checked, "that `run`", job.usage.seconds, TimeShare(1.5, 0.5))


def _zoo_rows(settings: Settings, backend: Backend) -> Iterator[Row]:
    job = zoo_job.answer_zoo(settings, backend)
    seconds, sample = zoo_job.peer_sample(settings, zoo_job.SMALL_NETWORK)
    yield Row(
        f"`submit --all-pairs` and `run`, {job.amount} of the imported Zoo networks of up to "
        f"{zoo_job.SMALL_NETWORK} vertices",
        job.usage,
        "networkx `node_disjoint_paths` on auxiliary graphs built beforehand, nothing stored; "
        f"scaled up from {len(sample):,} random pairs",
        seconds * job.size / len(sample),
        Speedup(10, 50),
    )


def _on_sqlite(title: str, measure: Rows) -> Callable[[Settings], Iterator[Table]]:
    def group(settings: Settings) -> Iterator[Table]:
        rows = list(measure(settings, SQLite(settings.scratch)))
        columns = ["Work", "Peer", *_COLUMNS, "Peak memory"]
        table = Table(f"{title}, on SQLite", _CAPTION, columns)
        for row in rows:
            verdicts = [memory_verdict(row.usage.peak, bound) for bound in row.gigabytes]
            memory = "; ".join([megabytes(row.usage.peak), *verdicts])
            table.add(row.work, row.peer, *row.compared(), memory)
        yield table

    return group


huge = _on_sqlite("One huge graph", _huge_rows)
startup = _on_sqlite("Short commands", _startup_rows)
tiny = _on_sqlite("Many tiny graphs", _tiny_rows)
zoo = _on_sqlite("All pairs of real networks", _zoo_rows)
_MEASURES = {"huge": _huge_rows, "startup": _startup_rows, "tiny": _tiny_rows, "zoo": _zoo_rows}


def postgresql(settings: Settings) -> Iterator[Table]:
    with running_postgresql() as backend:
        table = Table(
            f"The same on {backend.name}",
            f"{_CAPTION} The server has its default settings and shares the cores; its memory is "
            "not counted.",
            ["Work", "Peer", *_COLUMNS, "Peak memory"],
        )
        for name, measure in _MEASURES.items():
            with attempting(f"{name} on PostgreSQL"):
                for row in measure(settings, backend):
                    table.add(row.work, row.peer, *row.compared(), megabytes(row.usage.peak))
    yield table
