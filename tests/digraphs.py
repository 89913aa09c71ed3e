"""Small graphs with one-way edges, questions that avoid things, and an independent flow."""

import random
from collections import Counter
from dataclasses import dataclass

import networkx as nx
import numpy as np

from maodb.api.backing import Computing
from maodb.graph.data import GraphData
from maodb.graph.edge_table import EdgeTable
from maodb.graph.memory import InMemory
from maodb.packed_ids import step
from maodb.proof.graph import CheckedGraph
from maodb.proof.recorded import Recorded, RecordedPath
from maodb.queries.question import Question


@dataclass
class Streets:
    """Each edge is (u, v, weight, weight back), with None back if it is one-way."""

    n: int
    edges: list
    capacities: list | None = None
    is_directed: bool = True
    is_weighted: bool = True

    def arrays(self):
        u, v, forth, back = np.array(self.edges, float).reshape(-1, 4).T.copy()
        weights = (forth, back) if self.is_weighted else (None, None)
        edges = EdgeTable(u.astype(np.int32), v.astype(np.int32), weights[0])
        if self.is_directed:
            edges.one_way, edges.reverse_weight = np.isnan(back), weights[1]
        capacities = self.capacities and np.array(self.capacities, np.int32)
        return InMemory(GraphData(list(range(self.n)), edges, capacities))

    def as_stored(self):
        arrays = self.arrays()
        ends = arrays.topology.u, arrays.topology.v
        return CheckedGraph(
            self.n, *ends, arrays.weights, arrays.capacities, *(arrays.direction or ())
        )

    def arcs(self, question):
        """The cost of each allowed (from, edge number, to)."""
        return {
            (x, number, y): weight if self.is_weighted else 1
            for number, (u, v, forth, back) in enumerate(self.edges, 1)
            for x, y, weight in ((u, v, forth), (v, u, back))
            if weight is not None
            and number not in question.avoid_edges
            and not {x, y} & set(question.avoid)
        }

    def room(self, vertex, question):
        unlimited = {"pair": question.sources + question.targets, "fan": question.sources}
        if question.disjoint == "edge" or vertex in unlimited.get(question.kind, ()):
            return len(self.edges) + 1
        return self.capacities[vertex] if question.disjoint == "mixed" and self.capacities else 1


def random_streets(rng: random.Random, most=9):
    """With parallel edges, opposite one-way edges, and weights of 0."""
    n = rng.randint(3, most)
    is_directed, two_way = rng.random() < 0.75, rng.choice([0, 0.5, 0.9])
    pairs = [(x, y) for x in range(n) for y in range(x) if rng.random() < 0.6]
    pairs *= rng.choice([1, 1, 2, 3])
    rng.shuffle(pairs)
    edges, weights = [], rng.choice([[0, 0, 1, 2, 5, 9], [0, 0, 1, 2, 5, 9], [2, 3, 5, 9]])
    for pair in pairs[: rng.randint(len(pairs) // 2, len(pairs))]:
        forth, back = rng.choices(weights, k=2)
        back = forth if not is_directed else back if rng.random() < two_way else None
        edges.append((*rng.sample(pair, 2), forth, back))
    capacities = rng.choice([None, [rng.randint(1, 3) for _ in range(n)]])
    return Streets(n, edges, capacities, is_directed, rng.random() < 0.8)


def random_question(rng, streets):
    kind = rng.choice(["pair", "pair", "pair", "fan", "link"])
    vertices = rng.sample(range(streets.n), streets.n)
    n_ends = 2 if kind == "pair" else rng.randint(2, streets.n)
    n_sources = rng.randrange(1, n_ends) if kind == "link" else 1
    numbers = range(1, len(streets.edges) + 1)
    return Question(
        kind,
        tuple(vertices[:n_sources]),
        tuple(vertices[n_sources:n_ends]),
        rng.choice([None, None, 1, 2, 3]),
        rng.choice(["vertex", "edge", "mixed"]) if kind == "pair" else "vertex",
        rng.random() < 0.5,
        tuple(sorted(vertices[n_ends:][: rng.choice([0, 0, 1, 2])])),
        tuple(sorted(rng.sample(numbers, rng.choice([0, len(numbers) // 6, len(numbers) // 2])))),
    )


def best_flow(streets, question):
    """The number of paths and their least cost. Each arc has a node, as networkx folds copies."""
    network, seen = nx.DiGraph(), set()
    for x in range(streets.n):
        network.add_edge(("in", x), ("out", x), capacity=streets.room(x, question))
    for (x, edge, y), cost in sorted(streets.arcs(question).items(), key=lambda item: item[1]):
        if question.disjoint != "vertex" or (x, y) not in seen:
            seen.add((x, y))
            network.add_edge(("out", x), (edge, x), capacity=1, weight=cost)
            network.add_edge((edge, x), ("in", y), capacity=1)
    network.add_edge("limit", "source", capacity=question.k or len(streets.edges))
    network.add_edges_from(("source", ("in", s)) for s in question.sources)
    network.add_edges_from((("out", t), "sink") for t in question.targets)
    flow = nx.max_flow_min_cost(network, "limit", "sink")
    return flow["limit"]["source"], nx.cost_of_flow(network, flow)


def assert_right(streets, question, answer):
    n_paths, least_cost = best_flow(streets, question)
    assert answer.n_paths == len(answer.paths) == n_paths
    assert not question.shortest or sum(path.cost for path in answer.paths) == least_cost
    _assert_allowed_and_disjoint(streets, question, answer.paths)
    assert answer.is_maximum == (answer.cut is not None) == (n_paths != question.k)
    if answer.cut is not None:
        _assert_cuts(streets, question, answer.cut, n_paths)


def _assert_allowed_and_disjoint(streets, question, paths):
    arcs, terminals = streets.arcs(question), {*question.sources, *question.targets}
    used = []
    for path in paths:
        steps = list(zip(path.vertices[:-1], path.edges, path.vertices[1:], strict=True))
        assert path.vertices[0] in question.sources and path.vertices[-1] in question.targets
        assert terminals.isdisjoint(path.vertices[1:-1])
        assert len(set(path.vertices)) == len(path.vertices)
        assert path.cost == sum(arcs[arc] for arc in steps)
        for x, edge, y in steps if question.disjoint == "vertex" else ():
            assert arcs[x, edge, y] == min(arcs[arc] for arc in arcs if arc[::2] == (x, y))
        used += [(x, y) if question.disjoint == "vertex" else edge for x, edge, y in steps]
    assert len(used) == len(set(used))
    loads = Counter(x for path in paths for x in path.vertices)
    assert all(load <= streets.room(x, question) for x, load in loads.items())


def _assert_cuts(streets, question, cut, size):
    assert sum(streets.room(x, question) for x in cut.vertices) + len(cut.edges) == size
    arcs = streets.arcs(question)
    left = [(x, y) for x, edge, y in arcs if edge not in cut.edges]
    if question.disjoint == "vertex" and cut.edges:
        (s,), (edge,), (t,) = question.sources, cut.edges, question.targets
        assert (s, edge, t) in arcs
        left = [pair for pair in left if pair != (s, t)]
    rest = nx.DiGraph(left)
    rest.add_edges_from(("source", s) for s in question.sources)
    rest.add_edges_from((t, "sink") for t in question.targets)
    rest.remove_nodes_from(cut.vertices)
    assert not nx.has_path(rest, "source", "sink")


def as_recorded(answer):
    paths = [
        RecordedPath(number, path.hops, path.cost, list(map(step, [0, *path.edges], path.vertices)))
        for number, path in enumerate(answer.paths, 1)
    ]
    cut = answer.cut and [*answer.cut.vertices, *map(step, answer.cut.edges)]
    return Recorded(answer.n_paths, answer.guaranteed, answer.method, paths, cut)


def asker(streets):
    """A function from a question, in numbers, to its answer."""
    return Computing(streets.arrays()).ask
