"""How time and memory grow with the job, on the usual inputs and on extreme shapes."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from benchmarks.backends import SQLite
from benchmarks.growth_table import growth_cells, growth_table
from benchmarks.inputs import generators
from benchmarks.inputs.edges import Edges, vertex_count
from benchmarks.inputs.generators import random_pairs
from benchmarks.inputs.graphs import GENERATED, generated_file
from benchmarks.jobs.huge import short_commands, store_huge
from benchmarks.jobs.in_memory import measure_alone
from benchmarks.jobs.job import Job
from benchmarks.jobs.tiny import store_tiny
from benchmarks.jobs.zoo import answer_zoo
from benchmarks.rows.cuts import REGULAR_VERTICES
from benchmarks.settings import Settings, announce, attempting
from benchmarks.tables import Table

_PATH_WORK = "decompose", "guaranteed", "maximum", "shortest"
_IN_MEMORY = (
    "Each figure comes from a process of its own. Times are for one query where the work is a "
    "query, and memory is what the `Graph` and the work add to the process."
)


class Family(NamedTuple):
    """Its edges grow with the vertices to the `power`. `pairs` is a number of random ones."""

    generate: Callable[[int], Edges]
    vertices: int
    work: tuple[str, ...] = _PATH_WORK
    pairs: int | list[tuple[int, int]] = 10
    power: int = 1

    def measure(self, settings: Settings, work: str) -> Job:
        n = max(20, round(self.vertices * settings.scale ** (1 / self.power)))
        file = generated_file(settings, self.generate, n)
        if isinstance(self.pairs, int):
            return measure_alone(work, file, random_pairs(vertex_count(np.load(file)), self.pairs))
        return measure_alone(work, file, np.array(self.pairs))


_USUAL = {
    **{
        name: Family(generate, n, (*_PATH_WORK, "edge connectivity"), pairs=100)
        for name, (generate, n) in GENERATED.items()
    },
    "random 6-regular": Family(
        generators.random_regular, REGULAR_VERTICES, ("vertex connectivity",)
    ),
}
_SHAPES = {
    "star": Family(generators.star, 1_000_000),
    "path": Family(generators.path, 1_000_000),
    "dense": Family(generators.dense, 2000, power=2),
    "complete": Family(generators.complete, 3000, power=2),
    "bundle": Family(generators.bundle, 20_002, (*_PATH_WORK, "shortest maximum"), [(0, 1)]),
}


def growth(settings: Settings) -> Iterator[Table]:
    yield _families_table(settings, "Growth in memory", _IN_MEMORY, _USUAL)
    backend = SQLite(settings.scratch)

    def short_command(size: Settings, name: str) -> Job:
        usage = getattr(short_commands(size, backend), name)
        return store_huge(size, backend)._replace(usage=usage)

    jobs: dict[str, Callable[[Settings], Job]] = {
        "`run --only decompose`, one graph": lambda size: store_huge(size, backend),
        "one guaranteed `paths`": lambda size: short_command(size, "paths"),
        "`list`": lambda size: short_command(size, "listing"),
        "`run`, nine-vertex graphs": lambda size: store_tiny(size, backend),
        "`submit` and `run`, small Zoo networks": lambda size: answer_zoo(size, backend),
    }
    table = growth_table("Growth on SQLite", "Wall time, and the peak of the largest process.")
    for work, measure in jobs.items():
        with attempting(f"the growth of {work}"):
            table.add(work, *growth_cells(measure(settings.tenth()), measure(settings)))
    yield table


def shapes(settings: Settings) -> Iterator[Table]:
    caption = (
        f"{_IN_MEMORY} The dense graph has half of all possible edges. In the complete graph k is "
        "up to the number of vertices. The bundle joins its one pair by a separate route for "
        "every three edges. `shortest` asks for two paths, and `shortest maximum` for all."
    )
    yield _families_table(settings, "Extreme shapes", caption, _SHAPES)


def _families_table(
    settings: Settings, title: str, caption: str, families: dict[str, Family]
) -> Table:
    table = growth_table(title, caption)
    for name, family in families.items():
        for work in family.work:
            announce(f"the growth of {work} on {name}")
            small, large = (family.measure(size, work) for size in (settings.tenth(), settings))
            table.add(f"{name}: {work}", *growth_cells(small, large))
    return table
