import itertools
import math
import random

import networkx as nx
import numpy as np
import pytest

from maodb.analyses.connectivity.certificates import certificate
from maodb.analyses.connectivity.check import certificates
from maodb.analyses.connectivity.check import cuts as connectivity
from maodb.analyses.connectivity.check.cuts import (
    ClaimedCuts,
    check_connectivities,
    check_weighted_cut,
)
from maodb.analyses.connectivity.minimum_cuts import connectivities
from maodb.graph.disjoint_union import DisjointUnion
from maodb.proof.graph import CheckedGraph, FlawError
from tests.cuts import side_by_side, topology_of, union_of

SQUARE = 4, [(0, 1), (1, 2), (2, 3), (3, 0)]
BOW_TIE = 5, [(0, 1), (1, 2), (2, 0), (2, 3), (3, 4), (4, 2)]
BARBELL = 6, [(0, 1), (1, 2), (2, 0), (2, 3), (3, 4), (4, 5), (5, 3)]
TWO_PARTS = 4, [(0, 1), (2, 3)]
K4 = 4, list(itertools.combinations(range(4), 2))
PETERSEN = 10, list(nx.petersen_graph().edges)
K5 = list(itertools.combinations(range(5), 2))
TWO_K5 = 10, [*K5, *((x + 5, y + 5) for x, y in K5), (3, 8), (4, 9)]


def outcome(check, *claim):
    """The flaw, or "unproved", or nothing."""
    try:
        return "unproved" if check(*claim) else ""
    except FlawError as flaw:
        return str(flaw)


def check(graph, disjoint, value, cut, entries=None, one_way=None):
    """One claim, beside the true one of the other kind."""
    union = DisjointUnion.alone(topology_of(*graph))
    one_way = None if one_way is None else np.array(one_way, bool)
    claims = dict(zip(("vertex", "edge"), connectivities(union, one_way), strict=True))
    claims[disjoint] = ClaimedCuts.alone(value, cut)
    proofs = {} if entries is None else {(0, disjoint): np.array(entries, "<i4").tobytes()}
    return outcome(check_connectivities, side_by_side(union, one_way), *claims.values(), proofs)


def check_weighted(graph, weights, value, cut, proof=None):
    topology = topology_of(*graph)
    edges = CheckedGraph(topology.n, topology.u, topology.v, np.array(weights, float))
    return outcome(check_weighted_cut, edges, value, cut, proof)


def carrying(*paths):
    """A weighted cut's certificate, from pairs of an amount and a path."""
    amounts, arcs = zip(*paths, strict=True)
    parts = ([len(paths)], "<i4"), (amounts, "<f8"), (flat(*arcs), "<i4")
    return b"".join(np.array(*part).tobytes() for part in parts)


def flat(*paths):
    return [entry for path in paths for entry in (*path, -1)]


def certified(graph, disjoint, one_way=None):
    topology = topology_of(*graph)
    one_way = None if one_way is None else np.array(one_way, bool)
    cuts = connectivities(DisjointUnion.alone(topology), one_way)[disjoint == "edge"]
    proof = certificate(topology, disjoint, cuts.values[0], one_way=one_way)
    return cuts.values[0], cuts.members.tolist(), np.frombuffer(proof, "<i4").tolist()


@pytest.mark.parametrize(
    ("graph", "disjoint", "value", "cut"),
    [
        (SQUARE, "vertex", 2, [0, 2]),
        (SQUARE, "edge", 2, [0, 2]),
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
        (BOW_TIE, "vertex", 2, [1, 2], "there is a smaller cut"),
        (BARBELL, "edge", 2, [0, 2], "there is a smaller cut"),
        (TWO_K5, "vertex", 4, [1, 2, 3, 4], "there is a smaller cut"),
        (TWO_K5, "edge", 4, [0, 1, 2, 3], "there is a smaller cut"),
        *[(SQUARE, "edge", bad, [0, 2], "not a count") for bad in (-1, 1.5, math.nan, None, "2")],
    ],
)
def test_wrong_answers_are_named(graph, disjoint, value, cut, complaint):
    assert complaint in check(graph, disjoint, value, cut)


def test_without_effort_only_values_up_to_two_are_proved(monkeypatch):
    monkeypatch.setattr(connectivity, "EFFORT", 0)
    assert check(TWO_K5, "edge", 4, [0, 1, 2, 3]) == "unproved"
    assert check(TWO_K5, "vertex", 4, [1, 2, 3, 4]) == "unproved"
    assert check(TWO_K5, "edge", 2, [20, 21]) == check(K4, "vertex", 3, []) == ""
    assert "smaller cut" in check(BOW_TIE, "vertex", 2, [1, 2])
    assert check(PETERSEN, "edge", *certified(PETERSEN, "edge")) == "unproved"
    assert check(PETERSEN, "vertex", *certified(PETERSEN, "vertex")) == ""
    assert check_weighted(SQUARE, [1, 1, 1, 1], 2, [0, 2]) == "unproved"


def test_flows_that_run_out_of_effort_prove_and_refute_nothing(monkeypatch):
    monkeypatch.setattr(connectivity, "EFFORT", 20)
    monkeypatch.setattr(connectivity, "_LOOKS_PER_EDGE", 1)
    assert check(PETERSEN, "vertex", *certified(PETERSEN, "vertex")[:2]) == "unproved"


@pytest.mark.parametrize("share_one_way", [0, 0.5])
@pytest.mark.slow
def test_any_cut_around_a_vertex_is_refuted_unless_it_is_least(share_one_way):
    rng, refuted = random.Random(1), 0
    for _ in range(150):
        inside = [pair for pair in TWO_K5[1][:20] for _ in range(rng.choice([1, 2, 2]))]
        links = [(rng.randrange(5), rng.randrange(5, 10)) for _ in range(rng.randint(2, 7))]
        edges = [pair[:: rng.choice([1, -1])] for pair in inside + links]
        one_way = [rng.random() < share_one_way for _ in edges]
        ways_out = {
            e: x + y for e, (x, y) in enumerate(edges) if x == 0 or (y == 0 and not one_way[e])
        }
        for disjoint, cut in ("edge", list(ways_out)), ("vertex", list(set(ways_out.values()))):
            least = certified((10, edges), disjoint, one_way)[0]
            found = check((10, edges), disjoint, len(cut), cut, None, one_way)
            assert (found == "") == (len(cut) == least)
            refuted += "smaller cut" in found
    assert refuted > 50


def test_a_flaw_anywhere_in_a_batch_is_found():
    union = union_of([topology_of(*graph) for graph in (SQUARE, (0, []), TWO_K5, PETERSEN, K4)])
    graphs, claims = side_by_side(union), connectivities(union)
    assert not check_connectivities(graphs, *claims).any()
    for cuts in claims:
        for numbers, change in (cuts.values, 1), (cuts.values, -1), (cuts.members, 22):
            for i in range(len(numbers)):
                numbers[i] += change
                with pytest.raises(FlawError):
                    check_connectivities(graphs, *claims)
                numbers[i] -= change
    graphs.union.v[0] = 4
    with pytest.raises(FlawError, match="does not join"):
        check_connectivities(graphs, *claims)


@pytest.mark.parametrize(
    ("disjoint", "value", "cut", "complaint"),
    [
        ("vertex", 1, [2], ""),
        ("edge", 1, [3], ""),
        ("vertex", 2, [0, 2], "smaller cut"),
        ("edge", 2, [0, 2], "smaller cut"),
        ("edge", 1, [0], "does not separate"),
        ("edge", 0, [], "graph is connected"),
    ],
)
def test_direction_is_obeyed(disjoint, value, cut, complaint):
    found = check(SQUARE, disjoint, value, cut, one_way=[True, False, False, False])
    assert complaint in found if complaint else found == ""


@pytest.mark.parametrize("disjoint", ["vertex", "edge"])
def test_directed_certificates_need_both_halves(disjoint):
    one_way = [True] * 4
    value, cut, (size, *entries) = certified(SQUARE, disjoint, one_way)
    first, second = entries[:size], entries[size:]
    assert check(SQUARE, disjoint, value, cut, [size, *first, *second], one_way) == ""
    for x, y in (first, first), (second, second), (second, first), (first, []), ([], second):
        assert "certificate" in check(SQUARE, disjoint, value, cut, [len(x), *x, *y], one_way)
    two_way = certified(SQUARE, disjoint)[2]
    doubled = [len(two_way), *two_way, *two_way]
    assert "certificate" in check(SQUARE, disjoint, 2, [0, 2], doubled, one_way)


def test_the_halves_must_meet_at_one_vertex():
    ring, one_way = (3, [(0, 1), (1, 2), (2, 0)]), [True] * 3
    half, other = flat([0], [2]), flat([1], [3])
    assert "first vertex" in check(ring, "edge", 1, [0], [4, *half, *other], one_way)
    half, other = [0, 1, 2, *flat([1, 2, 0], [2, 0])], [1, 0, 2, *flat([0, 2, 1], [2, 1])]
    assert "vertex orders" in check(ring, "vertex", 1, [0], [10, *half, *other], one_way)


def test_weighted_cuts():
    weights = [0.1, 5, 0.2, 5]
    assert check_weighted(SQUARE, weights, math.fsum([0.1, 0.2]), [0, 2]) == ""
    assert "its edges weigh" in check_weighted(SQUARE, weights, 0.25, [0, 2])
    assert "does not separate" in check_weighted(SQUARE, weights, 0.1, [0])
    assert "weigh less" in check_weighted(SQUARE, weights, 10, [1, 3])
    assert "lighter cut" in check_weighted(SQUARE, weights, 5.1, [0, 1])
    assert "finite weight" in check_weighted(SQUARE, [1, 1, math.nan, 1], 1, [0, 2])
    assert "cannot be" in check_weighted(SQUARE, weights, math.nan, [0, 2])
    assert "not connected" in check_weighted(TWO_PARTS, [0, 0], 0, [0])
    assert "not empty" in check_weighted(TWO_PARTS, [1, 1], 0, [], carrying((1, [0])))


@pytest.mark.parametrize(
    ("paths", "complaint"),
    [
        ([(2, [1]), (1, [2, 4]), (2, [3]), (1, [4])], ""),
        ([(2, [1]), (1, [2, 4]), (2, [3]), (1 - 1e-12, [4])], ""),
        ([(2, [1]), (1, [2, 4]), (2, [3]), (1 - 1e-8, [4])], "carry less"),
        ([(3, [1]), (2, [3]), (1, [4])], "carry less"),
        ([(2, [1]), (1, [1]), (2, [3]), (1, [4])], "carry less"),
        ([(2, [1]), (1, [2, 4])], "each vertex once"),
        ([(2, [1]), (2, [3]), (1, [2, 4]), (1, [4])], "each vertex once"),
        ([(2, [1]), (1, [2]), (2, [3]), (1, [4])], "wrong end"),
        ([(2, [1]), (1, [2, 1]), (2, [3]), (1, [4])], "broken path"),
        ([(2, [1]), (1, [2, 6]), (2, [3]), (1, [4])], "not in the graph"),
        ([(2, [1]), (1, []), (2, [3]), (1, [4])], "empty path"),
        *[([(2, [1]), (bad, [2, 4])], "impossible amount") for bad in (-1, math.nan, math.inf)],
    ],
)
def test_written_weighted_certificates(paths, complaint):
    triangle, proof = (3, [(0, 1), (1, 2), (2, 0)]), carrying(*paths)
    found = check_weighted(triangle, [2, 2, 1], 3, [0, 2], proof)
    assert complaint in found if complaint else found == ""
    for size in range(len(proof)):
        assert "certificate" in check_weighted(triangle, [2, 2, 1], 3, [0, 2], proof[:size])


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
@pytest.mark.slow
def test_any_path_removed_or_doubled_is_noticed(disjoint, batch, monkeypatch):
    monkeypatch.setattr(certificates, "_BATCH", batch)
    value, cut, proof = certified(PETERSEN, disjoint)
    assert check(PETERSEN, disjoint, value, cut, proof) == ""
    order = proof[: 10 if disjoint == "vertex" else 0]
    runs = itertools.groupby(proof[len(order) :], lambda entry: entry >= 0)
    paths = [list(run) for is_path, run in runs if is_path]
    for i in range(len(paths)):
        sibling = paths[i - 1 if i % value else i + 1]
        for replacement in [], [sibling], [paths[i][:-1]]:
            tampered = order + flat(*paths[:i], *replacement, *paths[i + 1 :])
            assert "certificate" in check(PETERSEN, disjoint, value, cut, tampered)


@pytest.mark.parametrize("disjoint", ["vertex", "edge"])
def test_value_off_by_one_is_noticed(disjoint):
    value, cut, proof = certified(PETERSEN, disjoint)
    assert "minimum degree" in check(PETERSEN, disjoint, value + 1, cut, proof)
    assert "does not separate" in check(PETERSEN, disjoint, value - 1, cut[1:], proof)


@pytest.mark.parametrize(
    ("graph", "disjoint", "cut"), [(BOW_TIE, "vertex", [1, 2]), (BARBELL, "edge", [0, 2])]
)
@pytest.mark.slow
def test_no_forged_certificate_passes_a_cut_that_is_not_minimum(graph, disjoint, cut):
    # A proof of 2 for the graph with one more edge cannot be mended into one for this graph.
    _, _, genuine = certified((graph[0], [*graph[1], (0, 4)]), disjoint)
    rng = random.Random(0)
    for _ in range(400):
        forged = list(genuine)
        for _ in range(rng.randint(0, 3)):
            at = rng.randrange(len(forged))
            entries = [rng.choice([-2, -1, 2**31 - 1, *range(14)]) for _ in range(2)]
            forged[at : at + rng.randint(0, 2)] = entries[: rng.randint(0, 2)]
        assert "certificate" in check(graph, disjoint, 2, cut, forged)


@pytest.mark.parametrize("disjoint", ["vertex", "edge"])
def test_degenerate_certificates(disjoint):
    assert "certificate" in check(SQUARE, disjoint, 2, [0, 2], [])
    assert "certificate" in check(TWO_PARTS, disjoint, 0, [], [0, -1])
    assert check(TWO_PARTS, disjoint, 0, [], []) == ""
