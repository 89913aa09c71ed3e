"""Independent answers to compare with, and a check of paths and cuts, on plain edge lists."""

import random
from collections import Counter
from dataclasses import dataclass

import networkx as nx

from maodb import Graph


@dataclass
class Case:
    """A multigraph on the vertices 0 to n - 1."""

    n: int
    edges: list
    weights: list | None = None
    capacities: dict | None = None

    def graph(self):
        return Graph.from_edges(self.edges, self.weights, self.capacities, vertices=range(self.n))

    def room(self, vertex, mode):
        if mode == "edge":
            return len(self.edges) + 1
        return (self.capacities or {}).get(vertex, 1) if mode == "mixed" else 1

    def cost(self, edge):
        return self.weights[edge - 1] if self.weights else 1


def random_case(rng: random.Random, most=14, parallel=False, weighted=False):
    n = rng.randint(2, most)
    density = rng.choice([0.15, 0.3, 0.5, 0.8])
    edges = [(x, y) for x in range(n) for y in range(x) if rng.random() < density]
    if parallel:
        edges += [edge for edge in edges for _ in range(rng.choice([0, 0, 1, 3]))]
    rng.shuffle(edges)
    edges = [edge[:: rng.choice([1, -1])] for edge in edges]
    weights = [rng.choice([0, 0, 1, 2, 5, 9]) for _ in edges] if weighted and edges else None
    return Case(n, edges, weights, {x: rng.choice([1, 1, 2, 3]) for x in range(n)})


def split_network(case, kind, sources, targets, mode):
    """Each edge has a node of its own, since networkx folds parallel arcs."""
    network = nx.DiGraph()
    unlimited = {"pair": [*sources, *targets], "fan": sources, "link": []}[kind]
    for x in range(case.n):
        room = len(case.edges) + 1 if x in unlimited else case.room(x, mode)
        network.add_edge(("in", x), ("out", x), capacity=room)
    seen = set()
    for edge in sorted(range(1, len(case.edges) + 1), key=case.cost):
        x, y = case.edges[edge - 1]
        if mode == "vertex" and frozenset((x, y)) in seen:
            continue
        seen.add(frozenset((x, y)))
        for a, b in ((x, y), (y, x)):
            network.add_edge(("out", a), (edge, a), capacity=1, weight=case.cost(edge))
            network.add_edge((edge, a), ("in", b), capacity=1)
    network.add_edges_from(("source", ("in", s)) for s in sources)
    network.add_edges_from((("out", t), "sink") for t in targets)
    return network


def most_paths(case, kind, sources, targets, mode="vertex"):
    return nx.maximum_flow_value(
        split_network(case, kind, sources, targets, mode), "source", "sink"
    )


def least_cost(case, kind, sources, targets, mode, paths):
    network = split_network(case, kind, sources, targets, mode)
    network.nodes["source"]["demand"] = -paths
    network.nodes["sink"]["demand"] = paths
    return nx.min_cost_flow_cost(network)


def assert_valid(case, answer):
    """The paths are simple and disjoint, and a cut separates and is as large as they are many."""
    sources, targets, mode = set(answer.sources), set(answer.targets), answer.disjoint
    unlimited = {"pair": sources | targets, "link": set()}.get(answer.kind, sources)
    assert answer.n_paths == len(answer.paths)
    for path in answer.paths:
        assert path.vertices[0] in sources and path.vertices[-1] in targets
        assert not (sources | targets) & set(path.vertices[1:-1])
        assert len(set(path.vertices)) == len(path.vertices) == len(path.edges) + 1
        for x, y, edge in zip(path.vertices, path.vertices[1:], path.edges, strict=False):
            assert {x, y} == set(case.edges[edge - 1])
        assert path.cost == sum(map(case.cost, path.edges))

    def identity(edge):
        return frozenset(case.edges[edge - 1]) if mode == "vertex" else edge

    used = [identity(edge) for path in answer.paths for edge in path.edges]
    assert len(used) == len(set(used))
    for vertex, load in Counter(x for path in answer.paths for x in path.vertices).items():
        assert vertex in unlimited or load <= case.room(vertex, mode)

    assert answer.is_maximum == (answer.cut is not None)
    if answer.cut is None:
        assert answer.kind == "loose_ends" or answer.n_paths == answer.k
        return
    cut = answer.cut
    assert not unlimited & set(cut.vertices)
    assert sum(case.room(x, mode) for x in cut.vertices) + len(cut.edges) == answer.n_paths
    if mode == "vertex":
        assert all(identity(edge) == sources | targets for edge in cut.edges)
    removed = set(map(identity, cut.edges))
    rest = nx.empty_graph(case.n)
    rest.add_edges_from(e for i, e in enumerate(case.edges, 1) if identity(i) not in removed)
    rest.remove_nodes_from(cut.vertices)
    assert not any(part & sources and part & targets for part in nx.connected_components(rest))
