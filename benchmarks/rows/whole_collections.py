"""A whole collection of small graphs in and out of a database, beside its import from graph6."""

from collections.abc import Iterator
from pathlib import Path

from benchmarks.backends import Backend, SQLite, running_postgresql, select
from benchmarks.inputs.files import tiny_graphs_file
from benchmarks.jobs import adding
from benchmarks.processes import Usage, run_maodb, run_python
from benchmarks.settings import Settings, attempting, require_equal
from benchmarks.tables import Table, TimeShare, megabytes

_GRAPHS = 200_000
_SMALLER = 4  # times, for the collection that shows whether memory grows
_IMPORT = "`import` from graph6"
_TARGETS = {
    _IMPORT: TimeShare(),
    "`add_many`": TimeShare(4),
    "`export` as graph6": TimeShare(1.5),
    "`export` as CSV": TimeShare(1.5),
    "`delete`": TimeShare(1.5),
}


def on_sqlite(settings: Settings) -> Iterator[Table]:
    yield _table(settings, SQLite(settings.scratch))


def on_postgresql(settings: Settings) -> Iterator[Table]:
    with attempting("PostgreSQL"), running_postgresql() as backend:
        yield _table(settings, backend)


def _table(settings: Settings, backend: Backend) -> Table:
    count = settings.scaled(_GRAPHS)
    large, small = (_measure(settings, backend, n) for n in (count, count // _SMALLER))
    table = Table(
        f"A collection of {count:,} graphs on {backend.name}",
        "Each in a new process. The peer is the import. `add_many` takes a generator, whose own "
        "time for building each `Graph` is left out.",
        ["Work", *TimeShare().columns, "Memory", f"With {count // _SMALLER:,} graphs"],
    )
    for work, target in _TARGETS.items():
        compared = target.compare(large[work].seconds, large[_IMPORT].seconds)
        table.add(work, *compared, megabytes(large[work].peak), megabytes(small[work].peak))
    return table


def _measure(settings: Settings, backend: Backend, count: int) -> dict[str, Usage]:
    file, out = tiny_graphs_file(settings, count), settings.scratch / "out.g6"
    imported, added = backend.new_target(), backend.new_target()

    def export(target: str, path: Path) -> Usage:
        return run_maodb(target, "export", "--collection", "tiny", path)

    importing = run_maodb(imported, "import", file, "--collection", "tiny")
    adding_many = run_python(adding.__file__, file, added)
    adding_many = adding_many._replace(seconds=adding_many.seconds - float(adding_many.output))
    exporting = export(added, out)
    require_equal("graph6 that went in by add_many", out.read_bytes(), file.read_bytes())
    as_table = export(imported, out.with_suffix(".csv"))
    deleting = run_maodb(imported, "delete", "--collection", "tiny")
    require_equal("the edges left", select(backend, imported, "SELECT count(*) FROM edges"), [(0,)])
    return dict(zip(_TARGETS, (importing, adding_many, exporting, as_table, deleting), strict=True))
