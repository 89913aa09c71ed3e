"""The links to add in edge mode, beside networkx's `k_edge_augmentation`."""

import hashlib
import json
import random
import resource
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from statistics import median
from time import process_time
from typing import NamedTuple

import igraph
import networkx as nx
import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial import Delaunay, KDTree

from benchmarks.inputs.cache import cached
from benchmarks.inputs.edges import Edges
from benchmarks.inputs.generators import SEED
from benchmarks.inputs.graphs import read_graph, simple_edges
from benchmarks.settings import Settings, attempting, require_equal
from benchmarks.tables import (
    Speedup,
    Table,
    duration,
    megabytes,
    memory_verdict,
    times,
    verdict,
)
from benchmarks.timing import Timed, once
from maodb import Graph, Reinforcement
from maodb.arrays import Floats
from maodb.graph.places import filled_places, great_circle_km

_NEAREST = 10
_BUDGET = 5
_LARGE_VERTICES = 100_000
_DEGREES = 20  # the side of the square in which seeded places lie

Candidates = list[tuple[int, int, float]]


class _Network(NamedTuple):
    name: str
    edges: Edges
    places: Floats

    def in_networkx(self) -> nx.Graph:
        graph = nx.Graph()
        places = self.places.tolist()
        graph.add_nodes_from((x, {"lon": lon, "lat": lat}) for x, (lon, lat) in enumerate(places))
        graph.add_edges_from(self.edges.tolist())
        return graph

    def priced(self, pairs: Edges) -> Candidates:
        """Those of the pairs that are not adjacent, at their kilometres."""
        keys = [len(self.places), 1]
        u, v = pairs[~np.isin(pairs @ keys, self.edges @ keys)].T
        costs = great_circle_km(self.places[u], self.places[v])
        return list(zip(u.tolist(), v.tolist(), costs.tolist(), strict=True))


def reinforce(settings: Settings) -> Iterator[Table]:
    yield _beside_networkx(settings, _zoo(settings))


def budget(settings: Settings) -> Iterator[Table]:
    zoo = _zoo(settings)
    table = Table(
        f"A budget of {_BUDGET} links",
        "On each network of the Zoo, with every pair as a candidate. The gap is how far the harm "
        "lies above its bound.",
        ["Mode", "Most vertices", "Proved best", "Widest gap", "Median time", "Longest", "Floor"],
    )
    for mode in ("edge", "vertex"):
        with attempting(f"a budget in {mode} mode"):
            graphs = (Graph.from_networkx(network.in_networkx()) for network in zoo)
            runs = [once(partial(graph.reinforce, 2, mode, links=_BUDGET)) for graph in graphs]
            seconds, plans = zip(*runs, strict=True)
            gap = max(plan.harm_after / (plan.lower_bound or 1) - 1 for plan in plans)
            proved = f"{sum(plan.is_optimal for plan in plans)} of {len(plans)}"
            timing = duration(median(seconds)), duration(max(seconds))
            most = max(len(network.places) for network in zoo)
            table.add(mode, most, proved, f"{gap:.1%}", *timing, verdict("1 s", max(seconds) <= 1))
    yield table


def large_reinforce(settings: Settings) -> Iterator[Table]:
    table = Table(
        "Links to add to a large graph",
        "Random places joined by their minimum spanning tree, and by a share of their Delaunay "
        "edges. Every pair is a candidate. The memory is that of the whole process.",
        ["Vertices", "Share", "Links", "Above the bound", "Time", "Floor", "Memory", "Floor"],
    )
    n = settings.scaled(_LARGE_VERTICES)
    for share in (0.04, 0):
        with attempting(f"the cure of {n:,} vertices"):
            with ProcessPoolExecutor(1, get_context("spawn")) as process:
                seconds, peak, n_links, gap = process.submit(_cure_large, n, share).result()
            timing = duration(seconds), verdict("60 s", seconds <= 60)
            memory = megabytes(peak), memory_verdict(peak, 2)
            table.add(n, f"{share:.0%}", n_links, f"{gap:.2%}", *timing, *memory)
    yield table


def _beside_networkx(settings: Settings, zoo: list[_Network]) -> Table:
    table = Table(
        "Links to add",
        "Edge mode, against networkx's `k_edge_augmentation` with the same list of candidates: "
        f"on the Zoo every pair that is not adjacent, and on power each vertex's {_NEAREST} "
        "nearest in a seeded drawing. Parallel edges are folded for both. The peer's CPU time and "
        "cost are kept in the work folder.",
        ["Graphs", "Proved least", "Peer's cost: median, most", *Speedup().columns],
    )
    rows = {
        "Zoo": (lambda: [(own, _all_pairs(own)) for own in zoo], Speedup(0.5)),
        "power": (lambda: [_power(settings)], Speedup(50)),
    }
    for name, (load, target) in rows.items():
        with attempting(f"the links to add to {name}"):
            ours, peers, ratios, n_proved = 0.0, 0.0, [], 0
            for network, candidates in load():
                graph = Graph.from_networkx(network.in_networkx())
                seconds, plan = once(graph.reinforce, 2, "edge", candidates)
                peer = _peer(settings, network, candidates)
                _check(network, plan)
                is_dearer = plan.cost > peer.result * (1 + 1e-9)
                require_equal(f"whether the cure of {network.name} is dearer", is_dearer, False)
                ours, peers, n_proved = (
                    ours + seconds,
                    peers + peer.seconds,
                    n_proved + plan.is_optimal,
                )
                ratios.append(peer.result / plan.cost if plan.cost else 1)
            costs = f"{times(median(ratios))}, {times(max(ratios))}"
            proved = f"{n_proved} of {len(ratios)}"
            table.add(name, proved, costs, *target.compare(ours, peers))
    return table


def _zoo(settings: Settings) -> list[_Network]:
    paths = sorted(settings.data_path("zoo").glob("*.gml"))
    networks = []
    for path in paths[: settings.scaled(len(paths), least=3)]:
        data = read_graph(path)
        places = filled_places(data)
        if places is not None and not np.isnan(places.points).any():
            points = places.points
        else:
            points = np.random.default_rng(SEED).uniform(0, _DEGREES, (len(data.names), 2))
        networks.append(_Network(path.stem, simple_edges(data), points))
    return networks


def _all_pairs(network: _Network) -> Candidates:
    return network.priced(np.column_stack(np.triu_indices(len(network.places), 1)))


def _power(settings: Settings) -> tuple[_Network, Candidates]:
    edges = simple_edges(read_graph(settings.data_path("large/power.graph.gz")))

    def drawing() -> Floats:
        graph = igraph.Graph(edges.tolist())
        start = np.random.default_rng(SEED).uniform(-35, 35, (graph.vcount(), 2)).tolist()
        igraph.set_random_number_generator(random.Random(SEED))
        points = np.array(graph.layout_fruchterman_reingold(seed=start, grid=True).coords)
        return (points - points.min(axis=0)) * _DEGREES / np.ptp(points)

    places = np.load(cached(settings, "power-places.npy", lambda path: np.save(path, drawing())))
    near = KDTree(places).query(places, _NEAREST + 1)[1][:, 1:]
    pairs = np.column_stack((np.arange(len(places)).repeat(_NEAREST), near.ravel()))
    network = _Network("power", edges, places)
    return network, network.priced(np.unique(np.sort(pairs, axis=1), axis=0))


def _peer(settings: Settings, network: _Network, candidates: Candidates) -> Timed[float]:
    def measured() -> str:
        graph, start = network.in_networkx(), process_time()
        links = list(nx.k_edge_augmentation(graph, 2, candidates))
        seconds, costs = process_time() - start, {(u, v): cost for u, v, cost in candidates}
        return json.dumps([seconds, sum(costs[min(link), max(link)] for link in links)])

    digest = hashlib.sha256(network.edges.tobytes() + np.array(candidates).tobytes()).hexdigest()
    name = f"augmentation-{nx.__version__}-{digest[:16]}.json"
    return Timed(
        *json.loads(cached(settings, name, lambda path: path.write_text(measured())).read_text())
    )


def _check(network: _Network, plan: Reinforcement) -> None:
    links = [link[:2] for link in plan.links]
    graph = igraph.Graph(len(network.places), network.edges.tolist() + links)
    flaws = len(graph.connected_components()) - 1, len(graph.bridges())
    require_equal(f"the islands and bridges left in {network.name}", flaws, (0, 0))


def _cure_large(n: int, share: float) -> tuple[float, int, int, float]:
    """The seconds, the peak of memory, the links, and how far their cost is above the bound."""
    rng = np.random.default_rng(SEED)
    places = rng.uniform(0, _DEGREES, (n, 2))
    corners = Delaunay(places).simplices
    sides = np.concatenate((corners[:, :2], corners[:, 1:], corners[:, ::2]))
    sides = np.unique(np.sort(sides, axis=1), axis=0)
    lengths = np.linalg.norm(places[sides[:, 0]] - places[sides[:, 1]], axis=1)
    tree = minimum_spanning_tree(coo_array((lengths, tuple(sides.T)), shape=(n, n)))
    edges = np.concatenate((np.column_stack(tree.nonzero()), sides[rng.random(len(sides)) < share]))
    network = _Network("the large graph", np.unique(edges, axis=0), places)
    seconds, plan = once(Graph.from_networkx(network.in_networkx()).reinforce, 2, "edge")
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024
    _check(network, plan)
    return seconds, peak, len(plan.links), plan.cost / plan.lower_bound - 1
