"""A whole collection of small graphs in and out of a database, beside its import from graph6."""

from collections.abc import Callable, Iterator
from pathlib import Path

from benchmarks.backends import Backend, SQLite, running_postgresql, select
from benchmarks.inputs.files import tiny_graphs_file
from benchmarks.jobs import adding
from benchmarks.processes import Usage, run_maodb, run_python
from benchmarks.settings import Settings, attempting, require_equal
from benchmarks.tables import Table, TimeShare, megabytes

_GRAPHS = 200_000
_TINY = "--collection", "tiny"
_SMALLER = 5  # times, for the collection that shows whether memory grows

# Given the database into which a graph6 file was imported, that file and a scratch folder, it
# yields each row's title, what it took, and its target.
Work = Callable[[Backend, str, Path, Path], Iterator[tuple[str, Usage, TimeShare]]]


def out_of_sqlite(settings: Settings) -> Iterator[Table]:
    yield _table(settings, SQLite(settings.scratch), _export_and_delete)


def into_sqlite(settings: Settings) -> Iterator[Table]:
    yield _table(settings, SQLite(settings.scratch), _add_many)


def on_postgresql(settings: Settings) -> Iterator[Table]:
    with attempting("PostgreSQL"), running_postgresql() as backend:
        yield _table(settings, backend, _export_and_delete, _add_many)


def _table(settings: Settings, backend: Backend, *works: Work) -> Table:
    def measured(count: int) -> list[tuple[str, Usage, TimeShare]]:
        file, target = tiny_graphs_file(settings, count), backend.new_target()
        rows = [("`import`", run_maodb(target, "import", file, *_TINY), TimeShare())]
        return rows + [
            row for work in works for row in work(backend, target, file, settings.scratch)
        ]

    count = settings.scaled(_GRAPHS)
    large, small = measured(count), measured(count // _SMALLER)
    table = Table(
        f"A collection of {count:,} graphs on {backend.name}",
        "Each in a new process. The peer is the import from graph6.",
        ["Work", *TimeShare().columns, "Memory", f"With {count // _SMALLER:,} graphs"],
    )
    for (work, usage, target), (_, of_fewer, _) in zip(large, small, strict=True):
        compared = target.compare(usage.seconds, large[0][1].seconds)
        table.add(work, *compared, megabytes(usage.peak), megabytes(of_fewer.peak))
    return table


def _export_and_delete(
    backend: Backend, target: str, file: Path, scratch: Path
) -> Iterator[tuple[str, Usage, TimeShare]]:
    for name in ("out.g6", "out.csv", "out.parquet"):
        yield (
            f"`export {name}`",
            run_maodb(target, "export", *_TINY, scratch / name),
            TimeShare(1.5),
        )
    require_equal("the exported graph6", (scratch / "out.g6").read_bytes(), file.read_bytes())
    yield "`delete`", run_maodb(target, "delete", *_TINY), TimeShare(1.5)
    require_equal("the edges left", select(backend, target, "SELECT count(*) FROM edges"), [(0,)])


def _add_many(
    backend: Backend, _: str, file: Path, scratch: Path
) -> Iterator[tuple[str, Usage, TimeShare]]:
    target = backend.new_target()
    usage = run_python(adding.__file__, file, target)
    yield "`add_many`", usage._replace(seconds=usage.seconds - float(usage.output)), TimeShare(4)
    yield "The same, with building each `Graph`", usage, TimeShare()
    run_maodb(target, "export", *_TINY, scratch / "added.g6")
    require_equal("the added graphs", (scratch / "added.g6").read_bytes(), file.read_bytes())
