import itertools
import math
import random

import igraph
import numpy as np
import pytest

from maodb.analyses.connectivity.certificates import certificate
from maodb.analyses.connectivity.check.cuts import check_connectivities
from maodb.analyses.connectivity.minimum_cuts import connectivities, vertex_connectivity
from tests.cuts import proven_values, side_by_side, topology_of, union_of


def digraph(n, edges):
    """From triples (u, v, is one-way)."""
    return topology_of(n, [edge[:2] for edge in edges]), np.array([e[2] for e in edges], bool)


def arcs_of(edges):
    return [(x, y) for x, y, _ in edges] + [(y, x) for x, y, one_way in edges if not one_way]


def brute_values(n, edges):
    arcs = arcs_of(edges)
    by_vertex, by_edge = n - 1, len(arcs)
    for size in range(1, n):
        for side in map(set, itertools.combinations(range(n), size)):
            heads = [y for x, y in arcs if x in side and y not in side]
            by_edge = min(by_edge, len(heads))
            if size + len(set(heads)) < n:
                by_vertex = min(by_vertex, len(set(heads)))
    return by_vertex, by_edge


def random_edges(rng, n):
    """Two dense parts, with another density for each way between them."""
    part = [rng.random() < 0.5 for _ in range(n)]
    density = {ends: rng.uniform(0.1, 1) for ends in itertools.product([False, True], repeat=2)}
    density[False, False] = density[True, True] = rng.uniform(0.6, 1)
    two_way = rng.choice([0, 0.1, 0.4])
    return [
        (x, y, rng.random() >= two_way)
        for x, y in itertools.permutations(range(n), 2)
        if rng.random() < density[part[x], part[y]]
        for _ in range(rng.choice([1, 1, 1, 3]))
    ]


@pytest.mark.parametrize(
    ("arcs", "value"),
    [
        ("0>1 1>2 2>0", 1),
        ("0>1 1>2", 0),
        ("0>1 1>0 1>2 2>1 3>1 2>0", 0),
        ("0>1", 0),
        ("0>1 1>0", 1),
        ("0>1 1>0 1>2 2>1 0>2 2>0", 2),
        ("0>1 1>0 1>2 2>1 0>2", 1),
    ],
)
def test_small_digraphs(arcs, value):
    edges = [(int(arc[0]), int(arc[2]), True) for arc in arcs.split()]
    n = 1 + max(max(edge[:2]) for edge in edges)
    assert proven_values(*digraph(n, edges)) == (value, value)


def test_with_every_arc_there_is_no_vertex_cut():
    topology, one_way = digraph(5, [(x, y, True) for x, y in itertools.permutations(range(5), 2)])
    assert vertex_connectivity(topology, one_way=one_way)[:2] == (4, None)


@pytest.mark.slow
def test_seeded_digraphs_alone_and_side_by_side():
    rng = random.Random(1)
    cases = [(n, random_edges(rng, n)) for n in rng.choices(range(2, 9), k=200)]
    cases[::10] = [(n, [(x, y, False) for x, y, _ in edges]) for n, edges in cases[::10]]
    expected = [brute_values(*case) for case in cases]
    topologies, one_ways = zip(*(digraph(*case) for case in cases), strict=True)
    assert list(map(proven_values, topologies, one_ways)) == expected
    union, one_way = union_of(topologies), np.concatenate(one_ways)
    by_vertex, by_edge = connectivities(union, one_way)
    assert list(zip(by_vertex.values, by_edge.values, strict=True)) == expected
    assert not check_connectivities(side_by_side(union, one_way), by_vertex, by_edge).any()


def test_planted_cuts_below_the_least_degree():
    below = 0
    for seed in range(60):
        rng = random.Random(seed)
        half, name = 10, rng.sample(range(20), 20)
        arcs = {
            (x + at, y + at)
            for at in (0, half)
            for x, y in itertools.permutations(range(half), 2)
            if rng.random() < 0.85
        }
        for at in 0, half:
            arcs |= {
                (at + rng.randrange(half), half - at + rng.randrange(half))
                for _ in range(rng.randint(1, 9))
            }
        arcs = [(name[x], name[y]) for x, y in sorted(arcs)]
        oracle = igraph.Graph(2 * half, arcs, directed=True)
        expected = oracle.vertex_connectivity(), oracle.edge_connectivity()
        assert proven_values(*digraph(2 * half, [(*arc, True) for arc in arcs])) == expected, seed
        below += 1 < expected[0] <= expected[1] < min(oracle.indegree() + oracle.outdegree())
    assert below > 20


def test_torus_of_one_way_streets():
    side = 30
    edges = [
        (x * side + y, (x + dx) % side * side + (y + dy) % side, True)
        for x, y in itertools.product(range(side), repeat=2)
        for dx, dy in ((0, 1), (1, 0))
    ]
    assert proven_values(*digraph(side * side, edges)) == (2, 2)


@pytest.mark.parametrize("measure", ["vertex", "edge"])
def test_certificate_of_a_one_way_ring_is_not_quadratic(measure):
    n = 4000
    topology, one_way = digraph(n, [(x, (x + 1) % n, True) for x in range(n)])
    assert len(certificate(topology, measure, 1, one_way=one_way)) / 4 < 10 * n * math.log2(n)
