"""Very many nine-vertex graphs, each decomposed and measured."""

from functools import cache

from benchmarks.backends import Backend, select
from benchmarks.inputs.files import tiny_graphs_file
from benchmarks.jobs.job import Job
from benchmarks.peers.small_graphs import connectivities
from benchmarks.processes import run_maodb
from benchmarks.settings import Settings, require_equal
from benchmarks.timing import Timed, once

_GRAPHS = 200_000
_PEER_GRAPHS = 20_000


@cache
def store_tiny(settings: Settings, backend: Backend, *run_options: object) -> Job:
    count, target = settings.scaled(_GRAPHS), backend.new_target()
    usage = run_maodb(target, "run", tiny_graphs_file(settings, count), *run_options)
    stored = select(
        backend,
        target,
        "SELECT vertex_connectivity, edge_connectivity FROM connectivity "
        "ORDER BY CAST(graph AS INTEGER)",
    )
    require_equal("the graphs measured", len(stored), count)
    expected = peer_sample(settings).result
    require_equal("the connectivities beside igraph", stored[: len(expected)], expected)
    return Job(count, "graphs", usage, target)


@cache
def peer_sample(settings: Settings) -> Timed[list[tuple[int, int]]]:
    file = tiny_graphs_file(settings, settings.scaled(_PEER_GRAPHS))
    return once(connectivities, file.read_bytes().split())
