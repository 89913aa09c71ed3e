"""Paths along one-way edges, around what is avoided, and one call at a time."""

from collections.abc import Callable, Iterator
from itertools import combinations
from typing import Any

import igraph
import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from benchmarks.inputs import generators
from benchmarks.inputs.batches import Batch
from benchmarks.inputs.edges import Edges, vertex_count
from benchmarks.inputs.graphs import REAL, generated, named_graph, read_graph, simple_edges
from benchmarks.peers.flows import flow_peers
from benchmarks.rows.pairs import FLOW_PEERS, race
from benchmarks.settings import Settings, attempting, require_equal
from benchmarks.tables import Speedup, Table, TimeShare
from benchmarks.timing import best
from maodb import Answer, Graph

_PAIRS = 400
_PEER_SECONDS = 4.0
_TURNS = 3


def directed(settings: Settings) -> Iterator[Table]:
    target = Speedup(20, 300)
    table = Table(
        "The most paths in a directed graph, with a cut",
        f"Time a query, for {_PAIRS} random pairs of the largest strong component in one call. "
        f"The peer is {FLOW_PEERS}, on a split graph built beforehand. The streets are a square "
        "grid in which a third of the edges are one-way.",
        ["Graph", "Mean paths", "Peer", "Sample", *target.columns],
    )
    for name, load in (("wiki-Vote", _votes), ("streets", _streets)):
        with attempting(f"directed paths on {name}"):
            arcs = load(settings)
            table.add(name, *_directed_cells(arcs, target, _PEER_SECONDS * settings.scale))
    yield table


def _votes(settings: Settings) -> Edges:
    arcs = np.loadtxt(settings.data_path(f"large/{REAL['wiki-Vote']}"), np.int64)
    return np.unique(arcs, return_inverse=True)[1].reshape(-1, 2)


def _streets(settings: Settings) -> Edges:
    return generated(settings, generators.streets, settings.scaled(250_000))


def _directed_cells(arcs: Edges, target: Speedup, peer_seconds: float) -> list[str | int]:
    matrix = csr_array((np.ones(len(arcs)), tuple(arcs.T)), shape=(vertex_count(arcs),) * 2)
    _, component = connected_components(matrix, connection="strong")
    members = np.flatnonzero(component == np.bincount(component).argmax())
    batch = Batch(members[generators.random_pairs(len(members), _PAIRS)], None)
    graph = Graph.from_edges(arcs, directed=True)
    batch.ask(graph, 1)
    seconds, answers = best(lambda: batch.ask(graph))
    peers = flow_peers(arcs, shortest=False, directed=True)
    peer, spent, sample = race(peers, batch, answers, peer_seconds)
    facts = f"{answers.n_paths.mean():.1f}", peer.name, sample
    return [*facts, *target.compare(seconds / _PAIRS, spent / sample)]


def avoiding(settings: Settings) -> Iterator[Table]:
    target = TimeShare(2)
    table = Table(
        "Avoiding",
        "Time for one `paths` that avoids up to three vertices and two edges from the middle of "
        "the plain answer's paths. The peer is that plain call.",
        ["Graph", *target.columns],
    )
    for name in settings.graphs:
        with attempting(f"avoiding on {name}"):
            table.add(name, *_avoiding_cells(named_graph(settings, name), target))
    yield table


def _avoiding_cells(edges: Edges, target: TimeShare) -> list[str]:
    graph = Graph.from_edges(edges)
    pairs = generators.random_pairs(vertex_count(edges), _PAIRS).tolist()
    questions = [(s, t, *_in_the_way(graph.paths(s, t))) for s, t in pairs]

    def around() -> list[Answer]:
        return [graph.paths(s, t, avoid=x, avoid_edges=e) for s, t, x, e in questions]

    for answer in around():
        used = {x for path in answer.paths for x in path.vertices}
        require_equal("the avoided vertices that are used", used & set(answer.avoid), set())
    ours, plain = _in_turns(around, lambda: [graph.paths(s, t) for s, t in pairs])
    return target.compare(ours / _PAIRS, plain / _PAIRS)


def _in_the_way(answer: Answer) -> tuple[list[Any], list[int]]:
    vertices = [path.vertices[path.hops // 2] for path in answer.paths[:3] if path.hops > 1]
    return vertices, [path.edges[path.hops // 2] for path in answer.paths[-2:]]


def one_call(settings: Settings) -> Iterator[Table]:
    target = TimeShare(1.5, 0.5)
    data = read_graph(settings.data_path("zoo/Geant2012.gml"))
    edges, names = simple_edges(data).tolist(), data.names
    graph = Graph.from_edges([(names[u], names[v]) for u, v in edges])
    peer = igraph.Graph(edges)
    pairs = [pair for pair in combinations(range(len(names)), 2) if list(pair) not in edges]
    named = [(names[s], names[t]) for s, t in pairs]

    def ours() -> list[int]:
        return [len([path.vertices for path in graph.paths(s, t).paths]) for s, t in named]

    def theirs() -> list[int]:
        return [peer.vertex_connectivity(s, t) for s, t in pairs]

    require_equal("the numbers of paths", ours(), theirs())
    table = Table(
        "One call at a time",
        "Time for one `paths` in a Python loop over the pairs that no edge joins, with each path's "
        "vertices read. The peer is igraph's `vertex_connectivity`, which gives only the number.",
        ["Graph", "Pairs", *target.columns],
    )
    times = (seconds / len(pairs) for seconds in _in_turns(ours, theirs))
    table.add("Geant2012", len(pairs), *target.compare(*times))
    yield table


def _in_turns(*works: Callable[[], object]) -> list[float]:
    """Taking turns gives each the same share of a shared machine's quiet moments."""
    turns = [[best(work).seconds for work in works] for _ in range(_TURNS)]
    return [min(times) for times in zip(*turns, strict=True)]
