import itertools
import math
import random

import igraph
import networkx as nx
import numpy as np
import pytest

from maodb.analyses.connectivity.certificates import certificate, estimated_bytes
from maodb.analyses.connectivity.check import cuts as checking
from maodb.analyses.connectivity.minimum_cuts import (
    connectivities,
    edge_connectivity,
    vertex_connectivity,
    weighted_cut,
)
from maodb.errors import InputError
from tests.cuts import checked_weighted_cut, proven_values, side_by_side, topology_of, union_of
from tests.graph.interrupts import interrupted_in_a_kernel


def from_networkx(graph):
    graph = nx.convert_node_labels_to_integers(graph)
    return topology_of(len(graph), graph.edges())


def shuffled(rng, n, edges):
    name = rng.sample(range(n), n)
    return topology_of(n, [(name[x], name[y]) for x, y in rng.sample(edges, len(edges))])


def edges_of(topology):
    return list(zip(topology.u.tolist(), topology.v.tolist(), strict=True))


def plain(cut):
    return cut.value, *(None if part is None else part.tolist() for part in cut[1:3])


def brute_vertex_connectivity(topology):
    neighbours = [set() for _ in range(topology.n)]
    for x, y in edges_of(topology):
        neighbours[x].add(y)
        neighbours[y].add(x)
    best = max(topology.n - 1, 0)
    for size in range(1, topology.n // 2 + 1):
        for side in itertools.combinations(range(topology.n), size):
            closed = set(side).union(*(neighbours[x] for x in side))
            if len(closed) < topology.n:
                best = min(best, len(closed) - size)
    return best


def brute_minimum_cut(topology, weights):
    if topology.n < 2:
        return 0
    sides = np.arange(1, 2 ** (topology.n - 1))[:, None]
    crossing = (sides >> topology.u ^ sides >> topology.v) & 1
    return (crossing @ weights).min()


def brute_values(topology):
    return brute_vertex_connectivity(topology), brute_minimum_cut(topology, np.ones(topology.m))


def random_multigraph(rng):
    n = rng.randint(2, 10)
    split = rng.randrange(n)
    dense, sparse = rng.uniform(0.3, 1), rng.uniform(0.05, 0.5)
    edges = []
    for x, y in itertools.combinations(range(n), 2):
        if rng.random() < (dense if (x < split) == (y < split) else sparse):
            edges += [(x, y)] * rng.choice([1, 1, 1, 2, 4])
    return shuffled(rng, n, edges)


def joined_blocks(rng, block, links, shared):
    """Two copies of a graph with `shared` vertices in common and `links` edges between them."""
    block = from_networkx(block)
    offset = block.n - shared
    edges = edges_of(block) + [(x + offset, y + offset) for x, y in edges_of(block)]
    edges += [(rng.randrange(offset), block.n + rng.randrange(offset)) for _ in range(links)]
    return shuffled(rng, block.n + offset, edges)


@pytest.mark.slow
def test_every_graph_of_up_to_seven_vertices():
    graphs = list(map(from_networkx, nx.graph_atlas_g()))
    union = union_of(graphs)
    by_vertex, by_edge = connectivities(union)
    assert list(zip(by_vertex.values, by_edge.values, strict=True)) == list(
        map(brute_values, graphs)
    )
    assert not checking.check_connectivities(side_by_side(union), by_vertex, by_edge).any()


@pytest.mark.slow
def test_seeded_multigraphs():
    for seed in range(300):
        topology = random_multigraph(random.Random(seed))
        assert proven_values(topology) == brute_values(topology), seed


@pytest.mark.parametrize(
    ("n", "edges", "vertex", "edge"),
    [
        (0, [], (0, [], None), (0, None, [])),
        (1, [], (0, [], None), (0, None, [])),
        (2, [], (0, [], None), (0, None, [])),
        (4, [(0, 1), (2, 3)], (0, [], None), (0, None, [])),
        (2, [(0, 1)] * 3, (1, None, None), (3, None, [0, 1, 2])),
        (3, [(0, 1), (0, 1), (1, 2), (1, 2)], (1, [1], None), (2, None, [0, 1])),
        (5, list(itertools.combinations(range(5), 2)), (4, None, None), (4, None, [0, 1, 2, 3])),
    ],
)
def test_special_graphs(n, edges, vertex, edge):
    graph = topology_of(n, edges)
    assert (plain(vertex_connectivity(graph)), plain(edge_connectivity(graph))) == (vertex, edge)
    assert proven_values(graph) == (vertex[0], edge[0])


def test_a_batch_gives_each_graph_the_cuts_that_it_has_alone():
    rng = random.Random(1)
    graphs = [random_multigraph(rng) for _ in range(300)]
    graphs += [topology_of(n, []) for n in (0, 0, 1, 2)]
    graphs += [joined_blocks(rng, graph, value - 1, 0) for graph, value in STALLING.values()]
    rng.shuffle(graphs)
    union = union_of([*graphs, topology_of(0, [])])
    by_vertex, by_edge = connectivities(union)
    for cuts, solve in ((by_vertex, vertex_connectivity), (by_edge, edge_connectivity)):
        for i, graph in enumerate(graphs):
            value, vertices, edges = plain(solve(graph))
            assert cuts.values[i] == value
            assert list(cuts.members[cuts.bounds[i] : cuts.bounds[i + 1]]) == (
                vertices or edges or []
            )
    assert not checking.check_connectivities(side_by_side(union), by_vertex, by_edge).any()


def test_small_graph_with_two_vertices_of_degree_two():
    edges = [(0, 1), (0, 2), (0, 3), (0, 4), (1, 5), (2, 3), (2, 5), (3, 5), (4, 5)]
    assert proven_values(topology_of(6, edges)) == (2, 2)


@pytest.mark.slow
def test_planted_cuts_below_the_minimum_degree():
    below = 0
    for seed in range(120):
        rng = random.Random(seed)
        degree = rng.randint(3, 9)
        block = nx.random_regular_graph(degree, 2 * rng.randint(5, 11), seed)
        shared = rng.choice([0, 0, rng.randrange(degree)])
        topology = joined_blocks(rng, block, rng.randint(0, degree - shared), shared)
        oracle = igraph.Graph(topology.n, edges_of(topology))
        edge = oracle.mincut_value()
        vertex = oracle.simplify().vertex_connectivity()
        assert proven_values(topology) == (vertex, edge), seed
        below += 1 < vertex <= edge < topology.min_degree
    assert below > 30


STALLING = {
    "cycle": (nx.cycle_graph(900), 2),
    "ladder ring": (nx.circular_ladder_graph(450), 3),
    "torus": (nx.grid_2d_graph(30, 30, periodic=True), 4),
    "honeycomb": (nx.hexagonal_lattice_graph(20, 20, periodic=True), 3),
    "cubic lattice": (nx.grid_graph([9, 9, 9], periodic=True), 6),
    "circulant": (nx.circulant_graph(600, [1, 2, 3]), 6),
    "hypercube": (nx.hypercube_graph(8), 8),
    "bipartite": (nx.complete_bipartite_graph(12, 40), 12),
    "wheel": (nx.wheel_graph(500), 3),
}


@pytest.mark.parametrize("name", STALLING)
@pytest.mark.slow
def test_graphs_on_which_passes_merge_little(name):
    graph, value = STALLING[name]
    assert proven_values(from_networkx(graph)) == (value, value)
    vertex, edge = proven_values(joined_blocks(random.Random(1), graph, value - 1, 0))
    assert 0 < vertex <= edge == value - 1
    assert proven_values(joined_blocks(random.Random(2), graph, 0, value - 1))[0] == value - 1


@pytest.mark.parametrize("measure", ["vertex", "edge", "weighted"])
def test_certificate_of_a_ring_is_not_quadratic(measure):
    n = 4000
    entries = len(certificate(from_networkx(nx.circular_ladder_graph(n // 2)), measure, 3)) / 4
    assert entries < 10 * n * math.log2(n)


@pytest.mark.parametrize("measure", ["vertex", "edge", "weighted"])
@pytest.mark.parametrize(
    "graph", [nx.gnp_random_graph(120, 0.6, seed=1), STALLING["torus"][0]], ids=["dense", "torus"]
)
def test_estimated_size_of_a_certificate(graph, measure):
    topology = from_networkx(graph)
    size = len(certificate(topology, measure, topology.min_degree))
    assert size / 3 < estimated_bytes(topology, measure, topology.min_degree) < 3 * size


def test_dense_random_graph():
    graph = nx.gnp_random_graph(70, 0.5, seed=1)
    assert proven_values(joined_blocks(random.Random(1), graph, 0, 15))[0] == 15


WEIGHTS = {
    "whole": lambda rng: rng.randint(0, 5),
    "real": lambda rng: rng.random(),
    "equal": lambda rng: 0.1,
    "multiples": lambda rng: rng.randint(1, 4) / 2,
    "nearly equal": lambda rng: 1 + rng.random() / 100,
    "far apart": lambda rng: 10.0 ** rng.choice([-200, -20, 0, 0, 20, 200]) * rng.random(),
}


@pytest.mark.parametrize("kind", WEIGHTS)
@pytest.mark.slow
def test_weighted_cuts(kind):
    for seed in range(120):
        rng = random.Random(seed)
        topology = random_multigraph(rng)
        weights = np.array([WEIGHTS[kind](rng) for _ in range(topology.m)], np.float64)
        cut = checked_weighted_cut(topology, weights)
        assert math.isclose(cut.value, brute_minimum_cut(topology, weights), rel_tol=1e-12), seed


@pytest.mark.parametrize("kind", ["real", "nearly equal"])
def test_weighted_cuts_of_sparse_graphs(kind):
    for seed in range(80):
        rng = random.Random(seed)
        size = rng.randint(4, 14)
        block = rng.choice(
            [
                nx.cycle_graph(size),
                nx.circular_ladder_graph(size),
                nx.grid_2d_graph(size, 4, periodic=True),
                nx.random_regular_graph(3, 2 * size, seed),
            ]
        )
        topology = joined_blocks(rng, block, rng.randint(2, 4), 0)
        weights = [WEIGHTS[kind](rng) for _ in range(topology.m)]
        expected = igraph.Graph(topology.n, edges_of(topology)).mincut_value(capacity=weights)
        assert math.isclose(weighted_cut(topology, np.array(weights)).value, expected), seed


@pytest.mark.parametrize("kind", ["nearly equal", "equal", "multiples"])
@pytest.mark.parametrize("name", ["torus", "honeycomb", "hypercube", "ladder ring"])
def test_weighted_cuts_where_contraction_stalls(name, kind):
    rng = random.Random(name)
    block, degree = STALLING[name]
    for links in degree + 1, 3 * degree:
        topology = joined_blocks(rng, block, links, 0)
        weights = np.array([WEIGHTS[kind](rng) for _ in range(topology.m)])
        weights[rng.sample(range(topology.m), 3)] *= [0.99, 1e200, 1e30]
        checked_weighted_cut(topology, weights)


def test_flows_find_a_cut_of_many_light_edges_in_a_torus():
    rng, side = random.Random(1), 24
    torus = from_networkx(nx.grid_2d_graph(side, side, periodic=True))
    halves = edges_of(torus) + [(x + torus.n, y + torus.n) for x, y in edges_of(torus)]
    links = [(x, x + torus.n) for x in range(torus.n)]
    light = [rng.choice([0, 1e-200, rng.random() / 100]) for _ in links]
    weights = np.array([1 + rng.random() / 100 for _ in halves] + light)
    cut = checked_weighted_cut(topology_of(2 * torus.n, halves + links), weights)
    assert cut.value == math.fsum(light)


def test_weighted_cut_of_a_disconnected_graph_is_empty():
    topology = topology_of(5, [(0, 1), (1, 2), (3, 4)])
    assert plain(weighted_cut(topology, np.array([0.0, 1.0, 1.0]))) == (0, None, [])


def test_weights_near_the_largest_float():
    ring = topology_of(4, [(0, 1), (1, 2), (2, 3), (3, 0)])
    assert checked_weighted_cut(ring, np.array([1.5e308, 1.0, 1.5e308, 2.0])).value == 3
    with pytest.raises(InputError, match="too large"):
        weighted_cut(ring, np.array([1.5e308, 1.5e308, 1.5e308, 1.6e308]))


def _check_by_flows(graph):
    claim = checking.ClaimedCuts.alone(4, graph.neighbour[:4])
    edges = checking.ClaimedCuts.alone(4, graph.arc[:4] >> 1)
    checking.check_connectivities(side_by_side(union_of([graph])), claim, edges)


LONG_WORK = {
    "vertex": vertex_connectivity,
    "edge": edge_connectivity,
    "strong": lambda graph: edge_connectivity(graph, one_way=np.arange(graph.m) == 0),
    "certificate": lambda graph: certificate(graph, "weighted", 4),
    "check": _check_by_flows,
}


@pytest.mark.parametrize("work", LONG_WORK)
@pytest.mark.slow
def test_long_work_can_be_interrupted(work):
    torus = igraph.Graph.Lattice([400, 400], circular=True)
    graph = topology_of(torus.vcount(), torus.get_edgelist())
    with interrupted_in_a_kernel():
        LONG_WORK[work](graph)
