"""Weak points, double failures, cut trees and components."""

import signal
from collections.abc import Callable, Iterator
from functools import partial
from itertools import count, takewhile

import igraph
import networkx as nx
import numpy as np

from benchmarks.inputs import generators
from benchmarks.inputs.edges import Edges, vertex_count
from benchmarks.inputs.graphs import generated, largest_component, read_graph, simple_edges
from benchmarks.peers import failures, lemon
from benchmarks.settings import Settings, attempting, require_equal
from benchmarks.tables import TARGET_COLUMNS, Speedup, Table, TimeShare, duration, verdict
from benchmarks.timing import Timed, best, best_on_fresh, once
from maodb import Graph, connect
from maodb.api.structure_questions import component_levels

_FILES = {
    "power": "power.graph.gz",
    "PGPgiantcompo": "PGPgiantcompo.graph.gz",
    "wiki-Vote": "wiki-Vote.txt.gz",
    "astro-ph": "astro-ph.graph.gz",
    "MIT8": "MIT8.edgelist.gz",
    "wing": "wing.graph.gz",
    "delaunay_n15": "delaunay_n15.graph.gz",
}
_FAMILIES = {"scale-free": generators.scale_free, "geometric": generators.geometric}
_TORUS_VERTICES = 1_000_000
_RING_VERTICES = 100_000
_TREE_VERTICES = 2500
_COMPONENT_VERTICES = 120
_DENSE_VERTICES = 200, 632  # with half of all pairs adjacent, 10,000 and 100,000 edges
_PATIENCE_SECONDS = 60
_FLOOR_SECONDS, _AIM_SECONDS = 5, 0.3


def weak_points(settings: Settings) -> Iterator[Table]:
    target = TimeShare(2, 0.5)
    table = Table(
        "Weak points",
        "Against igraph's `articulation_points` and `bridges`, which neither count the harm nor "
        "rank by it. Building the graph is not timed.",
        ["Graph", "Edges", "Weak points", *target.columns],
    )
    for name, load in _graphs_with_weak_points(settings).items():
        with attempting(f"weak points of {name}"):
            edges = load()
            peer = best(partial(failures.weak_points, igraph.Graph(edges.tolist())))
            seconds, found = best_on_fresh(partial(Graph.from_edges, edges), Graph.weak_points)
            vertices = sorted(point.vertex for point in found if point.edge is None)
            bridges = sorted(point.edge - 1 for point in found if point.edge is not None)
            require_equal(
                f"weak points of {name}", [vertices, bridges], [*map(sorted, peer.result)]
            )
            table.add(name, len(edges), len(found), *target.compare(seconds, peer.seconds))
    yield table


def double_failures(settings: Settings) -> Iterator[Table]:
    target = Speedup(5, 50)
    table = Table(
        "Double failures",
        "All of power's, against taking out each vertex and edge in igraph and searching again. "
        "Of the ring, the worst 1,000 and the total.",
        ["Graph", "Double failures", *target.columns],
    )
    with attempting("double failures of power"):
        edges = _real(settings, "power")
        peer = best(partial(failures.double_failures, igraph.Graph(edges.tolist())))
        every = partial(Graph.double_failures, top=len(edges) ** 2)
        seconds, found = best_on_fresh(partial(Graph.from_edges, edges), every)
        vertices = {tuple(sorted(pair.vertices)) for pair in found if pair.vertices}
        by_edges = {(pair.edges[0] - 1, pair.edges[1] - 1) for pair in found if pair.edges}
        require_equal("the double failures of power", (vertices, by_edges), peer.result)
        table.add("power", found.total, *target.compare(seconds, peer.seconds))
    n = settings.scaled(_RING_VERTICES)
    seconds, found = best_on_fresh(
        partial(Graph.from_edges, generators.cycle(n)), Graph.double_failures
    )
    require_equal("the double failures of a ring", found.total, n * (n - 2))
    table.add(f"ring of {n:,}", found.total, duration(seconds), "", "", "", "")
    yield table


def scenarios(settings: Settings) -> Iterator[Table]:
    target = TimeShare(2)
    table = Table(
        "Weak points under a scenario",
        "Against the same call without one. One vertex in a hundred is a supply, a dictionary "
        "gives each vertex a load with two decimals, and a vertex and an edge are out.",
        ["Graph", "Scenario", "Weak points", *target.columns],
    )
    for name, load in _graphs_with_weak_points(settings).items():
        with attempting(f"weak points of {name} under a scenario"):
            build = partial(Graph.from_edges, load())
            vertices = build().vertices
            loads = np.random.default_rng(1).integers(0, 10_000, len(vertices)) / 100
            each = {
                "supplies": {"supply": vertices[::100]},
                "loads": {"load": dict(zip(vertices, loads.tolist(), strict=True))},
                "outages": {"avoid": vertices[1:2], "avoid_edges": [1]},
            }
            each["all three"] = each["supplies"] | each["loads"] | each["outages"]
            plain = best_on_fresh(build, Graph.weak_points)
            for what, keywords in each.items():
                seconds, found = best_on_fresh(build, partial(Graph.weak_points, **keywords))
                table.add(name, what, len(found), *target.compare(seconds, plain.seconds))
    yield table


def all_kinds(settings: Settings) -> Iterator[Table]:
    target = Speedup(1000)
    table = Table(
        "Double failures of all kinds",
        "Against taking out each vertex and edge in igraph and searching again.",
        ["Graph", "Listed", "Double failures", *target.columns],
    )
    with attempting("all kinds of double failure of power"):
        edges = _real(settings, "power")
        n, peer = (
            vertex_count(edges),
            best(partial(failures.all_kinds, igraph.Graph(edges.tolist()))),
        )
        for top in (1000, len(edges) ** 2):
            find = partial(Graph.double_failures, top=top, all_kinds=True)
            seconds, found = best_on_fresh(partial(Graph.from_edges, edges), find)
            table.add("power", len(found), found.total, *target.compare(seconds, peer.seconds))
        pairs = {tuple(sorted(own.vertices + [n + e - 1 for e in own.edges])) for own in found}
        require_equal("all kinds of double failure of power", pairs, peer.result)
    yield table


def cut_tree(settings: Settings) -> Iterator[Table]:
    table = Table(
        "Cut tree",
        "Of the largest component, against LEMON's `GomoryHu` and igraph's `gomory_hu_tree`. "
        "Every cut tree of a graph has the same values, and their sums are compared.",
        ["Graph", "Vertices", "Peer", *Speedup().columns],
    )

    def add(name: str, edges: Edges, who: str, peer: Timed[float], target: Speedup) -> None:
        seconds, tree = best_on_fresh(partial(Graph.from_edges, edges), Graph.cut_tree)
        total = sum(value for _, _, value in tree.edges)
        require_equal(f"the cut tree of {name}", total, peer.result)
        table.add(name, vertex_count(edges), who, *target.compare(seconds, peer.seconds))

    for name in ("power", "PGPgiantcompo", "wiki-Vote"):
        with attempting(f"cut tree of {name}"):
            edges = largest_component(_real(settings, name))
            add(name, edges, "LEMON", lemon.cut_tree_sum(settings, edges), Speedup(30, 300))
    for name, family in _FAMILIES.items():
        with attempting(f"cut tree of a {name} graph"):
            edges = largest_component(generated(settings, family, settings.scaled(_TREE_VERTICES)))
            seconds, tree = best(igraph.Graph(edges.tolist()).gomory_hu_tree)
            add(name, edges, "igraph", Timed(seconds, sum(tree.es["flow"])), Speedup(50, 1000))
    yield table


def components(settings: Settings) -> Iterator[Table]:
    yield _blocks(settings)
    yield _beside_networkx(settings)
    yield _of_large_graphs(settings)


def _blocks(settings: Settings) -> Table:
    target = TimeShare(1.5)
    table = Table(
        "components(2)",
        "Against igraph's `biconnected_components`, which also lists each bridge as a block.",
        ["Graph", "Edges", *target.columns],
    )
    for name, load in _graphs_for_components(settings).items():
        with attempting(f"components(2) of {name}"):
            edges = load()
            peer = best(igraph.Graph(edges.tolist()).biconnected_components)
            find = partial(Graph.components, k=2)
            seconds, found = best_on_fresh(partial(Graph.from_edges, edges), find)
            theirs = sorted(sorted(block) for block in peer.result if len(block) > 2)
            require_equal(f"the blocks of {name}", sorted(map(sorted, found)), theirs)
            table.add(name, len(edges), *target.compare(seconds, peer.seconds))
    return table


def _graphs_for_components(settings: Settings) -> dict[str, Callable[[], Edges]]:
    def dense(n: int) -> Edges:
        return np.argwhere(np.triu(np.random.default_rng(1).random((n, n)) < 0.5, 1))

    real = {name: partial(_real, settings, name) for name in _FILES}
    return real | {f"dense, {n} vertices": partial(dense, n) for n in _DENSE_VERTICES}


def _beside_networkx(settings: Settings) -> Table:
    target = Speedup(300, 5000)
    table = Table(
        "Vertex components",
        "Every k, against networkx's `k_components`. That can miss a component or give only part "
        "of one, so each of its own must lie in one of maodb's, and `verify` checks those. "
        f"networkx is stopped after {_PATIENCE_SECONDS} s.",
        ["Graph", "Vertices", "Deepest k", *target.columns],
    )
    for name, family in _FAMILIES.items():
        with attempting(f"vertex components of a {name} graph"):
            edges = generated(settings, family, settings.scaled(_COMPONENT_VERTICES))
            peer = once(_k_components, edges)
            seconds, levels = best_on_fresh(partial(Graph.from_edges, edges), _every_level)
            _verify(name, edges)
            for k, theirs in (peer.result or {}).items():
                ours = levels[k - 1] if k <= len(levels) else []
                lacking = [part for part in theirs if not any(map(part.issubset, ours))]
                require_equal(f"networkx's further {k}-components of {name}", lacking, [])
            compared = target.compare(seconds, peer.seconds)
            if peer.result is None:
                compared[1:3] = (f"over {cell}" for cell in compared[1:3])
            table.add(name, vertex_count(edges), len(levels), *compared)
    return table


def _of_large_graphs(settings: Settings) -> Table:
    table = Table(
        "Cut tree and components of large graphs",
        "The components are those that a stored graph keeps: both kinds for every k, with a cut "
        "tree on the way. `verify` accepts the results.",
        ["Graph", "Edges", "Result", "Time", *TARGET_COLUMNS],
    )
    finders = {
        "cut tree": Graph.cut_tree,
        "components": partial(component_levels, disjoint="vertex"),
    }
    for name, load in _graphs_for_components(settings).items():
        with attempting(f"cut tree and components of {name}"):
            edges = load()
            _verify(name, edges)
            for result, find in finders.items():
                seconds, _ = best_on_fresh(partial(Graph.from_edges, edges), find)
                verdicts = (verdict(f"{s} s", seconds <= s) for s in (_FLOOR_SECONDS, _AIM_SECONDS))
                table.add(name, len(edges), result, duration(seconds), *verdicts)
    return table


def _graphs_with_weak_points(settings: Settings) -> dict[str, Callable[[], Edges]]:
    size = settings.scaled(_TORUS_VERTICES)
    torus = partial(generated, settings, generators.frayed_torus, size)
    return {name: partial(_real, settings, name) for name in _FILES} | {"frayed torus": torus}


def _real(settings: Settings, name: str) -> Edges:
    return simple_edges(read_graph(settings.data_path(f"large/{_FILES[name]}")))


def _k_components(edges: Edges) -> dict[int, list[set[int]]] | None:
    def give_up(*_: object) -> None:
        raise TimeoutError

    signal.signal(signal.SIGALRM, give_up)
    signal.alarm(_PATIENCE_SECONDS)
    try:
        return nx.k_components(nx.Graph(edges.tolist()))
    except TimeoutError:
        return None
    finally:
        signal.alarm(0)


def _every_level(graph: Graph) -> list[list[list[int]]]:
    return list(takewhile(bool, map(graph.components, count(1))))


def _verify(name: str, edges: Edges) -> None:
    with connect(":memory:") as db:
        stored = db.add(name, Graph.from_edges(edges))
        stored.cut_tree()
        stored.components(1)
        require_equal(f"the problems that verify finds in {name}", db.verify().problems, [])
