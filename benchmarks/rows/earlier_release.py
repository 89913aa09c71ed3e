"""What storing costs beside an earlier release, which `--release` names by its Python."""

from collections.abc import Iterator
from dataclasses import replace

from benchmarks.backends import Backend, SQLite, running_postgresql, select
from benchmarks.inputs.files import edge_list_file, tiny_graphs_file
from benchmarks.inputs.generators import random_graph
from benchmarks.inputs.graphs import generated
from benchmarks.processes import Usage, run_maodb
from benchmarks.settings import Settings, Unavailable, announce, require_equal
from benchmarks.tables import Table, TimeShare, times
from benchmarks.timing import once

_TINY_GRAPHS = 200_000
_HUGE_VERTICES = 300_000
_TURNS = 5
_FINDINGS = (
    "SELECT count(*), sum(left_degree) FROM ordering",
    "SELECT count(*), sum(vertex_connectivity), sum(edge_connectivity) FROM connectivity",
    "SELECT count(*), sum(pairs) FROM weak_points",
)
_ONE_GRAPH = [
    f"SELECT * FROM {relation} WHERE graph = '7'"
    for relation in ("vertices", "edges", "ordering", "forest_edges", "connectivity")
]


def on_sqlite(settings: Settings) -> Iterator[Table]:
    yield _table(settings, SQLite(settings.scratch))


def on_postgresql(settings: Settings) -> Iterator[Table]:
    with running_postgresql() as backend:
        yield _table(settings, backend)


def _table(settings: Settings, backend: Backend) -> Table:
    if settings.release is None:
        raise Unavailable("no --release is given")
    pythons = None, settings.release
    table = Table(
        f"Beside an earlier release, on {backend.name}",
        "Wall time of the program in a new process, and the memory of its largest process.",
        ["Work", *TimeShare().columns, "Memory"],
    )

    def add(work: str, limit: float, ours: Usage, theirs: Usage) -> None:
        cells = TimeShare(limit, 1).compare(ours.seconds, theirs.seconds)
        table.add(work, *cells, times(ours.peak / theirs.peak))

    def store(work: str, limit: float, *arguments: object) -> list[str]:
        announce(work)
        targets = [backend.new_target() for _ in pythons]
        both = zip(targets, pythons, strict=True)
        add(work, limit, *(run_maodb(at, "run", *arguments, python=own) for at, own in both))
        for statement in _FINDINGS[:1] if "--only" in arguments else _FINDINGS:
            require_equal(statement, *(select(backend, at, statement) for at in targets))
        return targets

    store("`run` of astro-ph", 2.5, settings.data_path("large/astro-ph.graph.gz"))
    count = settings.scaled(_TINY_GRAPHS)
    census = store(f"`run` of {count:,} nine-vertex graphs", 2.5, tiny_graphs_file(settings, count))
    reading = [_time_reading(backend, target) for target in census]
    table.add("reading one of them from five relations", *TimeShare(1.1).compare(*reading), "")

    edges = generated(replace(settings, scale=1), random_graph, settings.scaled(_HUGE_VERTICES))
    file = edge_list_file(settings, "huge", edges)
    work = f"`run --only decompose`, {len(edges):,} edges"
    huge = store(work, 2, file, "--name", "huge", "--only", "decompose")
    turns = [
        [
            run_maodb(target, "paths", "huge", s, t, "-k", 1, python=python)
            for target, python in zip(huge, pythons, strict=True)
        ]
        for s, t in edges[:_TURNS].tolist()
    ]
    add("one `paths` there", 1.1, *map(min, zip(*turns, strict=True)))
    return table


def _time_reading(backend: Backend, target: str) -> float:
    with backend.connect(target) as connection:

        def read() -> list[int]:
            return [len(connection.execute(own).fetchall()) for own in _ONE_GRAPH]

        require_equal("the relations with rows of one graph", all(read()), True)
        return min(once(read).seconds for _ in range(_TURNS))
