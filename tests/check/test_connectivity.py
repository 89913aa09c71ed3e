import itertools
import math
import random

import networkx as nx
import numpy as np
import pytest

from maodb.check import certificates
from maodb.check.connectivity import check_minimum_cut
from maodb.graph.connectivity import edge_connectivity, vertex_connectivity
from maodb.graph.topology import Topology

SQUARE = 4, [(0, 1), (1, 2), (2, 3), (3, 0)]
BOW_TIE = 5, [(0, 1), (1, 2), (2, 0), (2, 3), (3, 4), (4, 2)]
BARBELL = 6, [(0, 1), (1, 2), (2, 0), (2, 3), (3, 4), (4, 5), (5, 3)]
TWO_PARTS = 4, [(0, 1), (2, 3)]
K4 = 4, list(itertools.combinations(range(4), 2))
PETERSEN = 10, list(nx.petersen_graph().edges)


def arrays(graph):
    n, edges = graph
    ends = np.array(edges, np.int32).reshape(-1, 2)
    return n, ends[:, 0].copy(), ends[:, 1].copy()


def check(graph, disjoint, value, cut, certificate=None, weights=None):
    vertices, edges = (cut, []) if disjoint == "vertex" else ([], cut)
    if certificate is not None:
        certificate = np.array(certificate, np.int32)
    if weights is not None:
        weights = np.array(weights, np.float64)
    found = check_minimum_cut(
        *arrays(graph), disjoint, value, vertices, edges, certificate, weights
    )
    return " ".join(found)


def flat(*paths):
    return [entry for path in paths for entry in (*path, -1)]


def certified(graph, disjoint):
    solve = vertex_connectivity if disjoint == "vertex" else edge_connectivity
    value, vertices, edges, certificate = solve(Topology.of(*arrays(graph)), certify=True)
    return value, (vertices if edges is None else edges).tolist(), certificate.tolist()


@pytest.mark.parametrize(
    ("graph", "disjoint", "value", "cut"),
    [
        (SQUARE, "vertex", 2, [0, 2]),
        (SQUARE, "edge", 2.0, [0, 2]),
        (K4, "vertex", 3, []),
        (TWO_PARTS, "vertex", 0, []),
        (TWO_PARTS, "edge", 0, []),
        ((0, []), "vertex", 0, []),
        ((1, []), "edge", 0, []),
    ],
)
def test_right_answers_pass(graph, disjoint, value, cut):
    assert check(graph, disjoint, value, cut) == ""


@pytest.mark.parametrize(
    ("graph", "disjoint", "value", "cut", "complaint"),
    [
        (SQUARE, "vertex", 2, [0, 1], "does not separate"),
        (SQUARE, "vertex", 1, [0, 2], "has size 2"),
        (SQUARE, "vertex", 3, [], "above the minimum degree 2"),
        (SQUARE, "vertex", 0, [], "graph is connected"),
        (SQUARE, "vertex", 2, [0, 0], "twice"),
        (SQUARE, "vertex", 2, [0, 4], "not in the graph"),
        (SQUARE, "vertex", 2, [0, -2], "not in the graph"),
        (SQUARE, "vertex", 2, [0, None], "not in the graph"),
        (K4, "vertex", 3, [0, 1, 2], "does not separate"),
        (K4, "vertex", 2, [], "has size 0"),
        ((3, [(0, 1), (0, 1), (1, 2), (1, 2)]), "vertex", 2, [], "above the minimum degree 1"),
        (SQUARE, "edge", 1, [0], "does not separate"),
        (SQUARE, "edge", 3, [0, 1, 2], "above the minimum degree 2"),
        (SQUARE, "edge", 0, [], "graph is connected"),
        (TWO_PARTS, "edge", 1, [0], "not connected"),
        (TWO_PARTS, "vertex", 1, [0], "not connected"),
        ((1, []), "vertex", 1, [0], "not connected"),
        (SQUARE, "mixed", 2, [0, 2], "not 'mixed'"),
        *[(SQUARE, "edge", bad, [0, 2], "cannot be") for bad in (-1, 1.5, math.nan, None, "2")],
    ],
)
def test_wrong_answers_are_named(graph, disjoint, value, cut, complaint):
    assert complaint in check(graph, disjoint, value, cut)


def test_cut_of_the_wrong_kind():
    assert check_minimum_cut(*arrays(SQUARE), "vertex", 2, [0, 2], [1]) == [
        "The vertex cut holds an edge."
    ]


def test_weighted_cuts():
    weights = [0.1, 5, 0.2, 5]
    assert check(SQUARE, "edge", math.fsum([0.1, 0.2]), [0, 2], weights=weights) == ""
    assert "its edges weigh" in check(SQUARE, "edge", 0.25, [0, 2], weights=weights)
    assert "does not separate" in check(SQUARE, "edge", 0.1, [0], weights=weights)
    assert "weigh less" in check(SQUARE, "edge", 10, [1, 3], weights=weights)
    assert "finite weight" in check(SQUARE, "edge", 1, [0, 2], weights=[1, 1, math.nan, 1])


@pytest.mark.parametrize(
    ("paths", "complaint"),
    [
        ([[2, 1], [2, 3, 0], [3, 0], [3, 2]], ""),
        ([[2, 1], [2, 3, 0], [3, 0]], "3 paths where 4"),
        ([[2, 1], [2, 3, 0], [3, 0], []], "empty path"),
        ([[2, 1], [2, 0], [3, 0], [3, 2]], "along no edge"),
        ([[2, 1], [2, 3], [3, 0], [3, 2]], "wrong end"),
        ([[2, 1], [3, 0], [3, 0], [3, 2]], "wrong start"),
        ([[2, 1], [2, 1, 0], [3, 0], [3, 2]], "share a vertex"),
        ([[2, 1], [2, 3, 0], [3, 0], [3, 0]], "share a vertex"),
        ([[2, 1], [2, 3, 0], [3, 0], [3, 4]], "not in the graph"),
    ],
)
def test_written_vertex_certificates(paths, complaint):
    found = check(SQUARE, "vertex", 2, [0, 2], [0, 1, 2, 3, *flat(*paths)])
    assert complaint in found if complaint else found == ""


def test_first_vertices_need_paths_unless_adjacent():
    order, pair, fans = (
        [0, 2, 1, 3],
        flat([0, 1, 2], [0, 3, 2]),
        flat([1, 0], [1, 2], [3, 0], [3, 2]),
    )
    assert check(SQUARE, "vertex", 2, [0, 2], order + pair + fans) == ""
    assert "where 6" in check(SQUARE, "vertex", 2, [0, 2], order + fans)
    assert "vertex order" in check(SQUARE, "vertex", 2, [0, 2], [0, 2, 1, 1, *pair, *fans])


@pytest.mark.parametrize(
    ("paths", "complaint"),
    [
        ([[0], [7, 5, 3], [2], [7, 5], [4], [7]], ""),
        ([[0], [7, 5, 3], [2], [7, 5]], "4 paths where 6"),
        ([[0], [7, 3], [2], [7, 5], [4], [7]], "broken path"),
        ([[2], [7, 5], [0], [7, 5, 3], [4], [7]], "broken path"),
        ([[7], [0], [2], [7, 5], [4], [7]], "wrong end"),
        ([[0], [0], [2], [7, 5], [4], [7]], "share an edge"),
        ([[0], [7, 5, 3], [0], [7, 5, 3], [4], [7]], "already one"),
    ],
)
def test_written_edge_certificates(paths, complaint):
    found = check(SQUARE, "edge", 2, [0, 2], flat(*paths))
    assert complaint in found if complaint else found == ""


@pytest.mark.parametrize("disjoint", ["vertex", "edge"])
@pytest.mark.parametrize("batch", [1, 20, 1 << 20])
def test_any_path_removed_or_doubled_is_noticed(disjoint, batch, monkeypatch):
    monkeypatch.setattr(certificates, "_BATCH", batch)
    value, cut, certificate = certified(PETERSEN, disjoint)
    assert check(PETERSEN, disjoint, value, cut, certificate) == ""
    order = certificate[: 10 if disjoint == "vertex" else 0]
    runs = itertools.groupby(certificate[len(order) :], lambda entry: entry >= 0)
    paths = [list(run) for is_path, run in runs if is_path]
    for i in range(len(paths)):
        sibling = paths[i - 1 if i % value else i + 1]
        for replacement in [], [sibling], [paths[i][:-1]]:
            tampered = order + flat(*paths[:i], *replacement, *paths[i + 1 :])
            assert "certificate" in check(PETERSEN, disjoint, value, cut, tampered)


@pytest.mark.parametrize("disjoint", ["vertex", "edge"])
def test_value_off_by_one_is_noticed(disjoint):
    value, cut, certificate = certified(PETERSEN, disjoint)
    assert "certificate" in check(PETERSEN, disjoint, value + 1, cut, certificate)
    assert "does not separate" in check(PETERSEN, disjoint, value - 1, cut[1:], certificate)


@pytest.mark.parametrize(
    ("graph", "disjoint", "cut"), [(BOW_TIE, "vertex", [1, 2]), (BARBELL, "edge", [0, 2])]
)
def test_only_a_certificate_exposes_a_cut_that_is_not_minimum(graph, disjoint, cut):
    assert check(graph, disjoint, 2, cut) == ""
    # A proof of 2 for the graph with one more edge cannot be mended into one for this graph.
    _, _, genuine = certified((graph[0], [*graph[1], (0, 4)]), disjoint)
    rng = random.Random(0)
    for _ in range(1500):
        forged = list(genuine)
        for _ in range(rng.randint(0, 3)):
            at = rng.randrange(len(forged))
            entries = [rng.choice([-2, -1, 2**31 - 1, *range(14)]) for _ in range(2)]
            forged[at : at + rng.randint(0, 2)] = entries[: rng.randint(0, 2)]
        assert "certificate" in check(graph, disjoint, 2, cut, forged)


@pytest.mark.parametrize("disjoint", ["vertex", "edge"])
def test_degenerate_certificates(disjoint):
    assert "certificate" in check(SQUARE, disjoint, 2, [0, 2], [])
    assert "certificate" in check(SQUARE, disjoint, 10**30, [0, 2], [0, -1])
    assert "certificate" in check(TWO_PARTS, disjoint, 0, [], [0, -1])
    assert check(TWO_PARTS, disjoint, 0, [], []) == ""
