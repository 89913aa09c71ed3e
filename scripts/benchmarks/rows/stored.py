"""The whole program on a database, against peers that do less."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from benchmarks.backends import Backend, SQLite, running_postgresql
from benchmarks.jobs import huge as huge_job
from benchmarks.jobs import tiny as tiny_job
from benchmarks.jobs import zoo as zoo_job
from benchmarks.processes import Usage
from benchmarks.settings import Settings, attempting
from benchmarks.tables import Speedup, Table, TimeShare, duration, megabytes, memory_verdict, times


class Row(NamedTuple):
    work: str
    usage: Usage
    peer: str
    peer_seconds: float
    target: Speedup
    gigabytes: tuple[int, ...] = ()


Rows = Callable[[Settings, Backend], Iterator[Row]]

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
        TimeShare(1.5, 0.7),
        gigabytes=(2, 1),
    )


def _startup_rows(settings: Settings, backend: Backend) -> Iterator[Row]:
    paths, listing, imports = huge_job.short_commands(settings, backend)
    work = f"one guaranteed `paths` among {huge_job.store_huge(settings, backend).amount}"
    yield Row(work, paths, "`maodb list`", listing.seconds, TimeShare(2, 1.2))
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
        Speedup(1, 4),
    )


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
        columns = ["Work", "Peer", *rows[0].target.columns, "Peak memory"]
        table = Table(f"{title}, on SQLite", _CAPTION, columns)
        for row in rows:
            verdicts = [memory_verdict(row.usage.peak, bound) for bound in row.gigabytes]
            memory = "; ".join([megabytes(row.usage.peak), *verdicts])
            compared = row.target.compare(row.usage.seconds, row.peer_seconds)
            table.add(row.work, row.peer, *compared, memory)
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
            "not counted. The floors and aims are set for SQLite.",
            ["Work", "Peer", "maodb", "Peer's time", "Ratio", "Peak memory"],
        )
        for name, measure in _MEASURES.items():
            with attempting(f"{name} on PostgreSQL"):
                for work, usage, peer, peer_seconds, target, _ in measure(settings, backend):
                    ratio = f"{times(target.ratio(usage.seconds, peer_seconds))} {target.sense}"
                    both = duration(usage.seconds), duration(peer_seconds)
                    table.add(work, peer, *both, ratio, megabytes(usage.peak))
    yield table
