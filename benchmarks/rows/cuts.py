"""The edge and vertex connectivity and the weighted cut of whole graphs."""

from collections.abc import Callable, Iterator
from functools import partial

import igraph
import networkx as nx
import numpy as np

from benchmarks.checks import check_connectivity
from benchmarks.inputs import generators
from benchmarks.inputs.edges import Edges, vertex_count
from benchmarks.inputs.graphs import core, generated, named_graph
from benchmarks.peers import lemon
from benchmarks.settings import Settings, attempting, require_equal
from benchmarks.tables import Speedup, Table, TimeShare, duration
from benchmarks.timing import Timed, best_on_fresh
from maodb import Connectivity, Graph

REGULAR_VERTICES = 400
_HARD_VERTICES = 100_000
_TORUS_SIDES = 36, 108
_MESHES = "wing", "delaunay_n15"
# Both connectivities of these equal their degree; for the random one, almost surely.
_REGULAR_FAMILIES = {
    "cycle": generators.cycle,
    "ladder ring": generators.ladder_ring,
    "torus": generators.torus,
    "random 6-regular": generators.random_regular,
}


def edge_cut(settings: Settings) -> Iterator[Table]:
    target = TimeShare(2, 1)
    table = Table(
        "Edge connectivity",
        "Against LEMON's `NagamochiIbaraki`, compiled with `-O3`. Building the graph is not timed.",
        ["Graph", "Edges", "Value", *target.columns],
    )
    graphs = {name: partial(named_graph, settings, name) for name in _MESHES}
    graphs["20-core of MIT8"] = lambda: core(named_graph(settings, "MIT8"), 20)
    for name, load in graphs.items():
        with attempting(f"edge connectivity of {name}"):
            edges = load()
            peer = lemon.edge_connectivity(settings, edges)
            ours = _checked(edges, Graph.edge_connectivity)
            require_equal(f"the edge connectivity of {name}", ours.result, peer.result)
            table.add(name, len(edges), ours.result, *target.compare(ours.seconds, peer.seconds))
    yield table


def weighted_cut(settings: Settings) -> Iterator[Table]:
    target, growth = Speedup(aim=10), TimeShare(15, 9)
    table = Table(
        "Weighted minimum cut",
        "A torus with weights between 1 and 1.01, on which contraction stalls, against LEMON's "
        "`HaoOrlin` run one way. Building the graph is not timed.",
        ["Vertices", *target.columns],
    )
    times = []
    for side in _TORUS_SIDES:
        edges = generators.torus(side * side)
        weights = np.random.default_rng(generators.SEED).uniform(1, 1.01, len(edges))
        seconds, found = best_on_fresh(
            partial(Graph.from_edges, edges, weights),
            partial(Graph.edge_connectivity, weighted=True),
        )
        times.append(seconds)
        with attempting(f"the weighted cut of a torus of side {side}"):
            peer = lemon.weighted_cut(settings, edges, weights.tolist())
            require_equal("the weighted cut", round(found.value, 8), round(peer.result, 8))
            table.add(side * side, *target.compare(seconds, peer.seconds))
    yield table
    table = Table(
        "Growth of the weighted minimum cut",
        "From the smaller torus to the larger, which has nine times the edges.",
        ["Smaller", "Larger", *growth.columns[2:]],
    )
    table.add(*map(duration, times), *growth.cells(times[1] / times[0]))
    yield table


def vertex_cut(settings: Settings) -> Iterator[Table]:
    target = Speedup(300, 3000)
    edges = generated(settings, generators.random_regular, settings.scaled(REGULAR_VERTICES))
    ours = _checked(edges, Graph.vertex_connectivity)
    listed = edges.tolist()
    peers = {
        "igraph": best_on_fresh(lambda: igraph.Graph(listed), igraph.Graph.vertex_connectivity),
        "networkx": best_on_fresh(lambda: nx.Graph(listed), nx.node_connectivity),
    }
    for name, peer in peers.items():
        require_equal(f"the vertex connectivity beside {name}", ours.result, peer.result)
    faster, slower = sorted(peers, key=lambda name: peers[name].seconds)
    table = Table(
        "Vertex connectivity",
        f"Against the faster of igraph and networkx; {slower} took "
        f"{duration(peers[slower].seconds)}. Building the graph is not timed.",
        ["Graph", "Vertices", "Value", "Peer", *target.columns],
    )
    compared = target.compare(ours.seconds, peers[faster].seconds)
    table.add("random 6-regular", vertex_count(edges), ours.result, faster, *compared)
    yield table


def hard_cuts(settings: Settings) -> Iterator[Table]:
    table = Table(
        "Connectivity of hard graphs",
        "Graphs with very many minimum cuts, or with long detours. Each cut is removed to see that "
        "it disconnects, and the values of the regular graphs must equal their degree.",
        ["Graph", "Vertices", "Edges", "Vertex connectivity", "Time", "Edge connectivity", "Time"],
    )
    for name in (*_MESHES, *_REGULAR_FAMILIES):
        with attempting(f"both connectivities of {name}"):
            if name in _MESHES:
                edges = named_graph(settings, name)
            else:
                edges = generated(
                    settings, _REGULAR_FAMILIES[name], settings.scaled(_HARD_VERTICES)
                )
            n = vertex_count(edges)
            cells: list[str | int] = []
            for measure in (Graph.vertex_connectivity, Graph.edge_connectivity):
                seconds, value = _checked(edges, measure)
                if name in _REGULAR_FAMILIES:
                    require_equal(f"{measure.__name__} of {name}", value, 2 * len(edges) // n)
                cells += [value, duration(seconds)]
            table.add(name, n, len(edges), *cells)
    yield table


def _checked(edges: Edges, measure: Callable[[Graph], Connectivity]) -> Timed[int]:
    seconds, found = best_on_fresh(lambda: Graph.from_edges(edges), measure)
    check_connectivity(found, edges)
    return Timed(seconds, int(found.value))
