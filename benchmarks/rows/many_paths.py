"""Path questions on a second core, and on the shapes that make simple methods quadratic."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from math import isqrt

import numpy as np

import maodb
from benchmarks.backends import SQLite
from benchmarks.checks import check_answers
from benchmarks.inputs import generators
from benchmarks.inputs.edges import Edges, vertex_count
from benchmarks.inputs.graphs import named_graph
from benchmarks.settings import Settings, announce, attempting, require_equal
from benchmarks.tables import TARGET_COLUMNS, Speedup, Table, TimeShare, duration
from benchmarks.timing import once
from maodb import Graph

_PAIRS = 1200
_TURNS = 3
_EDGES = 80_000


def _least(work: Callable[[], object]) -> float:
    return min(once(work).seconds for _ in range(_TURNS))


def threads(settings: Settings) -> Iterator[Table]:
    target = Speedup(1.6)
    caption = "The maximum for random pairs, after a first call has built what later calls reuse."
    columns = ["Work", "Two threads", "One thread", *target.columns[2:]]
    table = Table("Path questions on two cores", caption, columns)
    for name in ("delaunay_n15", "wing"):
        with attempting(f"threads on {name}"):
            edges = named_graph(settings, name)
            pairs = generators.random_pairs(vertex_count(edges), settings.scaled(_PAIRS))
            graphs = [Graph.from_edges(edges) for _ in range(2)]
            alone, shared = (graphs[i].paths_many(pairs, workers=i + 1) for i in range(2))
            check_answers(shared, edges)
            require_equal("the answers of two workers", list(shared), list(alone))
            seconds = [_least(partial(graphs[1].paths_many, pairs, workers=n)) for n in (2, 1)]
            table.add(f"`paths_many` on {name}", *target.compare(*seconds))
            seconds = [_least(partial(_each_graph, graphs, pairs, n)) for n in (2, 1)]
            table.add(f"two copies of {name}, a thread each", *target.compare(*seconds))
    yield table


def _each_graph(graphs: list[Graph], pairs: Edges, count: int) -> None:
    with ThreadPoolExecutor(count) as pool:
        list(pool.map(lambda graph: graph.paths_many(pairs, workers=1), graphs))


def path_cliffs(settings: Settings) -> Iterator[Table]:
    target = TimeShare(30, 15)
    m = settings.scaled(_EDGES, 1000)
    caption = (
        "The sets of a link are a seventh of a square grid's vertices each. `verify` checks the "
        "whole database, which holds the graph and three routes between its two far ends."
    )
    columns = ["Work", f"{m:,} edges", f"{m // 10:,} edges", "Times as long", *TARGET_COLUMNS]
    table = Table("Ten times the edges", caption, columns)
    verify = partial(_verify_routes, SQLite(settings.scratch))
    shapes: dict[str, Callable[[int], float]] = {
        "edge-disjoint paths, a ring of five bundles": partial(_across_bundles, False),
        "the same with each edge subdivided": partial(_across_bundles, True),
        **{f"`link`, {sets}": partial(_link, choose) for sets, choose in _SETS.items()},
        **{f"`verify`, {shape}": partial(verify, chain) for shape, chain in _CHAINS.items()},
    }
    for work, measure in shapes.items():
        announce(work)
        large, small = measure(m), measure(m // 10)
        table.add(work, duration(large), duration(small), *target.cells(large / small))
    yield table


def _across_bundles(is_subdivided: bool, m: int) -> float:
    width = m // (10 if is_subdivided else 5)
    tails, middles = np.arange(5 * width) % 5, np.arange(5 * width) + 5
    edges = np.column_stack([tails, (tails + 1) % 5])
    if is_subdivided:
        edges = np.concatenate([np.column_stack([ends, middles]) for ends in edges.T])
    ask = partial(Graph.from_edges(edges).paths, 0, 2, disjoint="edge")
    require_equal("the paths round the ring", ask().n_paths, 2 * width)
    return _least(ask)


# Each orders a square of vertices, so that the sets are its first and its last seventh.
_SETS: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "opposite sides": np.ravel,
    "opposite corners": lambda square: np.add(*np.divmod(square, len(square))).argsort(axis=None),
    "scattered sets": lambda square: np.random.default_rng(generators.SEED).permutation(
        square.size
    ),
}


def _link(choose: Callable[[np.ndarray], np.ndarray], m: int) -> float:
    side = isqrt(m // 2)
    square = np.arange(side**2).reshape(side, side)
    edges = np.concatenate([np.column_stack([x[:-1].flat, x[1:].flat]) for x in (square, square.T)])
    order, size = choose(square).tolist(), side**2 // 7
    ask = partial(Graph.from_edges(edges).link, order[:size], order[-size:])
    answer = ask()
    require_equal("the size of the link's cut", len(answer.cut.vertices), answer.n_paths)
    return _least(ask)


def _triangles(m: int) -> tuple[Edges, int]:
    first = 2 * np.arange(m // 3)[:, None]
    return np.concatenate([first + ends for ends in ([0, 1], [1, 2], [0, 2])]), m // 3 * 2


# Each gives its edges, and the vertex that is farthest from vertex 0.
_CHAINS: dict[str, Callable[[int], tuple[Edges, int]]] = {
    "a path": lambda m: (generators.path(m + 1), m),
    "a ring": lambda m: (generators.cycle(m), m // 2),
    "a chain of triangles": _triangles,
}


def _verify_routes(backend: SQLite, chain: Callable[[int], tuple[Edges, int]], m: int) -> float:
    edges, far = chain(m)
    with maodb.connect(backend.new_target()) as database:
        database.add("chain", Graph.from_edges(edges)).routes("0", str(far), 3)
        seconds, report = once(partial(database.verify, workers=1))
    require_equal("the verdict", (report.ok, report.answers, report.unproved), (True, 1, 0))
    return seconds
