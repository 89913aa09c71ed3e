"""Flow with capacities: its value, every line's loss, the cut tree, and the memory they take."""

import math
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial
from operator import attrgetter
from typing import NamedTuple

import igraph
import numpy as np

from benchmarks.inputs import generators
from benchmarks.inputs.edges import Edges, vertex_count
from benchmarks.inputs.graphs import largest_component, read_graph, simple_edges
from benchmarks.peers.max_flow import Ends, OrToolsMaxFlow
from benchmarks.settings import Settings, attempting, require_equal
from benchmarks.tables import Speedup, Table, duration, megabytes
from benchmarks.timing import best_on_fresh, once
from maodb import Graph

_PAIRS = 20
_MESH_VERTICES = 40_000
_GRID_BUSES = 70_000
_FAILING_BUSES = 10_000
_LINES_SAMPLED = 40
_TIES = 40
_REPEATS = 3


class Case(NamedTuple):
    edges: Edges
    questions: list[tuple[Ends, Ends]]

    @property
    def capacities(self) -> np.ndarray:
        return np.random.default_rng(generators.SEED).integers(1, 101, len(self.edges))

    def graph(self) -> Graph:
        return Graph.from_edges(self.edges, self.capacities)


def flow(settings: Settings) -> Iterator[Table]:
    yield _values(settings)
    yield _failures(settings)
    yield _cut_trees(settings)
    yield _memory(settings)


def _values(settings: Settings) -> Table:
    table = Table(
        "Maximum flow",
        "A query against OR-Tools' `SimpleMaxFlow.solve`, with both graphs built beforehand and "
        "random capacities from 1 to 100. maodb's time includes the cut, which OR-Tools is not "
        "asked for. Listing `flows` and `source_side` takes the time in the last column more. "
        f"Each query is the best of {_REPEATS}.",
        ["Graph", "Edges", *Speedup().columns, "Listing"],
    )
    mesh = partial(_mesh, settings.scaled(_MESH_VERTICES))
    on_meshes = Speedup(1, 3)
    cases: dict[str, tuple[Callable[[], Case], Speedup]] = {
        "power, pairs": (lambda: _pairs(_real(settings, "power")), Speedup(1)),
        "astro-ph, pairs": (lambda: _pairs(_real(settings, "astro-ph")), Speedup(10)),
        "delaunay_n15, pairs": (lambda: _pairs(_real(settings, "delaunay_n15")), on_meshes),
        "wing, pairs": (lambda: _pairs(_real(settings, "wing"), _PAIRS // 2), on_meshes),
        "square mesh, pairs": (lambda: _pairs(mesh()), on_meshes),
        "square mesh, side to side": (lambda: _side_to_side(mesh()), on_meshes),
        "power grids, generators to loads": (partial(_grid, settings, _GRID_BUSES), Speedup(1)),
    }
    for name, (build, target) in cases.items():
        with attempting(f"flow on {name}"):
            case = build()
            graph, peer = case.graph(), OrToolsMaxFlow(case.edges, case.capacities)
            seconds = np.zeros(3)
            for ends in case.questions:
                joined = peer.joined(*ends)
                runs = []
                for _ in range(_REPEATS):
                    ours, theirs = once(graph.flow, *ends, "weight"), once(peer.value, *joined)
                    require_equal(f"a flow on {name}", ours.result.value, theirs.result)
                    listing = once(attrgetter("flows", "source_side"), ours.result)
                    runs.append([ours.seconds, theirs.seconds, listing.seconds])
                seconds += np.min(runs, axis=0) / len(case.questions)
            table.add(name, len(case.edges), *target.compare(*seconds[:2]), duration(seconds[2]))
    return table


def _failures(settings: Settings) -> Table:
    target = Speedup(100)
    table = Table(
        "Every line's loss",
        "Against solving again with OR-Tools for each line, whose time is scaled up from "
        f"{_LINES_SAMPLED} lines. maodb's time includes the flow itself, and every vertex's loss.",
        ["Graph", "Lines", *target.columns],
    )
    cases: dict[str, Callable[[], Case]] = {
        "power grids, generators to loads": partial(_grid, settings, _FAILING_BUSES),
        "power, a pair": lambda: _pairs(_real(settings, "power"), 1),
        "square mesh, side to side": lambda: _side_to_side(_mesh(settings.scaled(_FAILING_BUSES))),
    }
    for name, build in cases.items():
        with attempting(f"failures of {name}"):
            case = build()
            [ends], m = case.questions, len(case.edges)
            every = partial(Graph.flow, sources=ends[0], targets=ends[1], edge_capacity="weight")
            seconds, found = best_on_fresh(case.graph, partial(every, failures=3 * m))
            losses = {failure.edge: failure.loss for failure in found.failures}
            peer = OrToolsMaxFlow(case.edges, case.capacities)
            joined, peer_seconds = peer.joined(*ends), 0.0
            for edge in np.linspace(0, m - 1, _LINES_SAMPLED, dtype=int).tolist():
                solved = once(peer.value_without, edge, *joined)
                require_equal("a loss", losses.get(edge + 1, 0), found.value - solved.result)
                peer_seconds += solved.seconds * m / _LINES_SAMPLED
            table.add(name, m, *target.compare(seconds, peer_seconds))
    return table


def _cut_trees(settings: Settings) -> Table:
    target = Speedup(20)
    table = Table(
        "Cut tree with capacities",
        "Against igraph's `gomory_hu_tree`. Both trees must have the same values.",
        ["Graph", "Vertices", *target.columns],
    )
    graphs = {"power": partial(_real, settings, "power"), "square mesh": partial(_mesh, 1600)}
    for name, load in graphs.items():
        with attempting(f"cut tree of {name}"):
            case = Case(load(), [])
            peer = once(igraph.Graph(case.edges.tolist()).gomory_hu_tree, case.capacities.tolist())
            seconds, tree = best_on_fresh(case.graph, lambda graph: graph.cut_tree("weight"))
            values = sorted(value for _, _, value in tree.edges)
            require_equal(f"the cut tree of {name}", values, sorted(peer.result.es["flow"]))
            table.add(name, vertex_count(case.edges), *target.compare(seconds, peer.seconds))
    return table


def _memory(settings: Settings) -> Table:
    table = Table(
        "Memory of a flow",
        "The most that is allocated beside the graph, from generators to loads with the ten worst "
        "failures.",
        ["Buses", "Lines", "Memory", "Bytes a line"],
    )
    with attempting("memory of a flow"):
        for buses in (_FAILING_BUSES, _GRID_BUSES):
            case = _grid(settings, buses)
            graph, m = case.graph(), len(case.edges)
            tracemalloc.start()
            graph.flow(*case.questions[0], "weight", failures=10)
            peak = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
            table.add(graph.n_vertices, m, megabytes(peak), peak // m)
    return table


def _real(settings: Settings, name: str) -> Edges:
    return largest_component(simple_edges(read_graph(settings.data_path(f"large/{name}.graph.gz"))))


def _mesh(n: int) -> Edges:
    edges = generators.torus(n)
    return edges[np.isin(edges[:, 1] - edges[:, 0], (1, math.isqrt(n)))]


def _pairs(edges: Edges, count: int = _PAIRS) -> Case:
    pairs = generators.random_pairs(vertex_count(edges), count)
    return Case(edges, list(map(tuple, pairs.tolist())))


def _side_to_side(mesh: Edges) -> Case:
    n = vertex_count(mesh)
    side = math.isqrt(n)
    left, right = (dict.fromkeys(range(first, n, side), 10**6) for first in (0, side - 1))
    return Case(mesh, [(left, right)])


def _grid(settings: Settings, buses: int) -> Case:
    """Copies of power in a row, with tie lines. An eighth of the buses generate, and half draw."""
    power, random = _real(settings, "power"), np.random.default_rng(generators.SEED)
    size = vertex_count(power)
    copies = max(1, round(settings.scaled(buses) / size))
    ties = [
        random.integers(size, size=(_TIES, 2)) + size * np.array([i - 1, i]) for i in range(copies)
    ]
    edges = np.vstack([*(power + size * i for i in range(copies)), *ties[1:]])
    n = size * copies
    shuffled = random.permutation(n)
    sources, targets = (
        dict(zip(own.tolist(), random.integers(1, most, len(own)).tolist(), strict=True))
        for own, most in ((shuffled[: n // 8], 130), (shuffled[n // 2 :], 25))
    )
    return Case(edges, [(sources, targets)])
