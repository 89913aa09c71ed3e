"""`routes`: with risk groups against a MILP, and without them against the two cheapest paths."""

import csv
from collections import Counter
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from statistics import geometric_mean

import numpy as np

from benchmarks.inputs.edges import vertex_count
from benchmarks.inputs.generators import random_pairs
from benchmarks.inputs.graphs import named_graph
from benchmarks.peers.route_milp import Objective, RouteProgram
from benchmarks.settings import Settings, attempting, require_equal
from benchmarks.tables import Speedup, Table, TimeShare
from benchmarks.timing import best, once
from maodb import Answer, Graph

_OVER_MILP = Speedup(100, 1000)
_OVER_PATHS = TimeShare(3, 1.2)
_QUERIES_A_NETWORK = 80
_REPEATS = 3
_PAIRS = 200


def risk_routes(settings: Settings) -> Iterator[Table]:
    caption = (
        "Geometric mean of the time of one call of `routes` with k = 2, in both modes. Every "
        "answer is proved optimal and has the objective that the peer finds. The peer is SciPy's "
        "HiGHS, on a MILP whose matrix is built beforehand."
    )
    table = Table("Routes clear of risk groups", caption, ["Network", *_OVER_MILP.columns])
    folder = settings.data_path("risks")
    queries = [row for row in _rows(folder / "expected.csv") if row["k"] == "2"]
    every_time = []
    for name in sorted({row["network"] for row in queries}):
        own = [row for row in queries if row["network"] == name]
        with attempting(f"routes on {name}"):
            times = list(
                _race(folder / f"{name}.csv", own[: settings.scaled(_QUERIES_A_NETWORK, 2)])
            )
        table.add(name, *Speedup().compare(*map(geometric_mean, zip(*times, strict=True))))
        every_time += times
    means = map(geometric_mean, zip(*every_time, strict=True))
    table.add(f"All {len(every_time)} queries", *_OVER_MILP.compare(*means))
    yield table


def plain_routes(settings: Settings) -> Iterator[Table]:
    count = settings.scaled(_PAIRS)
    caption = (
        f"Time a call of `routes` with k = 2, over {count} random pairs. The peer is "
        "`paths(k=2, shortest=True)`, which stops at one path for the pairs that must share."
    )
    columns = ["Graph", "Pairs that share", *_OVER_PATHS.columns]
    table = Table("Routes without risk groups", caption, columns)
    for name in settings.graphs:
        with attempting(f"routes on {name}"):
            edges = named_graph(settings, name)
            graph = Graph.from_edges(edges)
            pairs = random_pairs(vertex_count(edges), count).tolist()
            ours, routes = _time_a_call(graph, pairs, "routes", {})
            theirs, paths = _time_a_call(graph, pairs, "paths", {"k": 2, "shortest": True})
            for found, disjoint in zip(routes, paths, strict=True):
                require_equal("whether routes share", bool(found.sharing), disjoint.n_paths < 2)
                if not found.sharing:
                    require_equal("the cost of routes", _cost(found), _cost(disjoint))
            sharing = sum(bool(found.sharing) for found in routes)
            table.add(name, sharing, *_OVER_PATHS.compare(ours, theirs))
    yield table


def _time_a_call(
    graph: Graph, pairs: list[list[int]], method: str, options: dict[str, object]
) -> tuple[float, list[Answer]]:
    ask = partial(getattr(graph, method), **options)
    ask(*pairs[0])  # builds what later calls reuse
    seconds, answers = best(lambda: [ask(s, t) for s, t in pairs])
    return seconds / len(pairs), answers


def _race(network: Path, queries: list[dict[str, str]]) -> Iterator[tuple[float, float]]:
    """For each query, our time and the peer's."""
    rows = _rows(network)
    edges = np.array([(row["source"], row["target"]) for row in rows], np.int64)
    weights = np.array([row["length"] for row in rows], float)
    groups: dict[str, list[int]] = {}
    for edge, row in enumerate(rows):
        for name in filter(None, row["srlg"].split(";")):
            groups.setdefault(name, []).append(edge)
    risks = {name: [edge + 1 for edge in members] for name, members in groups.items()}
    graph = Graph.from_edges(edges, weights, risks=risks)
    program = RouteProgram(edges, weights, list(groups.values()), k=2)
    for query in queries:
        s, t, mode = int(query["source"]), int(query["target"]), query["disjoint"]
        runs = [once(graph.routes, s, t, 2, mode) for _ in range(_REPEATS)]
        peer, answer = once(program.solve, s, t, mode), runs[0].result
        require_equal(f"the routes from {s} to {t}", _objective(answer), peer.result)
        require_equal("whether they are proved optimal", answer.is_optimal, True)
        yield min(run.seconds for run in runs), peer.seconds


def _objective(answer: Answer) -> Objective:
    excess: Counter[str] = Counter()
    for shared in answer.sharing or ():
        excess["edge" if shared.edge else "risk" if shared.risk else "vertex"] += shared.routes - 1
    return Objective(excess["edge"], excess["vertex"], excess["risk"], _cost(answer))


def _cost(answer: Answer) -> float:
    return sum(path.cost or 0 for path in answer.paths)


def _rows(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))
