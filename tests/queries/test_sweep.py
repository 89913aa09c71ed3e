"""The paper's results, with augmentation out of reach."""

import itertools
import random

import networkx as nx
import pytest

from maodb.queries.paths import solver
from tests.oracle import Case, assert_valid, most_paths, random_case


@pytest.fixture(autouse=True)
def no_augmentation(monkeypatch):
    for kernel in ("Flow", "MinCost"):
        monkeypatch.delattr(solver, kernel)


def cases(seed, count, most=16, parallel=False):
    """Shuffled edges give each case its own tie-breaks."""
    rng = random.Random(seed)
    for _ in range(count):
        case = random_case(rng, most, parallel)
        yield rng, case, case.graph()


def forest_of_edges(decomposition):
    return {e.edge: i for i, forest in enumerate(decomposition.forests, 1) for e in forest}


def roots_of(decomposition, position):
    """The roots' positions, from forest 1 on, of the trees in which a vertex is no root."""
    trees = decomposition.trees
    return [t.first_position for t in trees if t.first_position < position <= t.last_position]


def assert_swept(case, graph, answer, k):
    assert (answer.method, answer.n_paths) == ("mao", k)
    assert_valid(case, answer)
    forest = forest_of_edges(graph.decompose())
    assert all(forest[edge] <= k for path in answer.paths for edge in path.edges)


def test_the_ordering_is_a_maximal_adjacency_ordering():
    for _, case, graph in cases(1, 150, 25, parallel=True):
        simple = nx.Graph(case.edges)
        simple.add_nodes_from(range(case.n))
        order = graph.decompose().order
        assert sorted(order) == list(range(case.n))
        for i in range(case.n):
            counts = [len(set(simple[x]) & set(order[:i])) for x in order[i:]]
            assert counts[0] == max(counts) == graph.decompose().left_degree[i]


def test_trees_are_intervals_and_their_roots_ascend():
    for _, case, graph in cases(2, 150):
        decomposition = graph.decompose()
        for i, forest in enumerate(decomposition.forests, 1):
            edges = nx.Graph((edge.vertex, edge.parent) for edge in forest)
            assert nx.is_forest(edges)
            found = sorted(map(sorted, nx.connected_components(edges)))
            assert found == sorted(map(sorted, graph.connected_sets(i)))
        assert len(decomposition.trees) < case.n
        for position, degree in enumerate(decomposition.left_degree, 1):
            roots = roots_of(decomposition, position)
            assert len(roots) == degree and roots == sorted(set(roots))


def test_henzingers_last_vertices_are_k_connected():
    for _, case, graph in cases(3, 60, 11):
        order, delta = graph.decompose().order, graph.min_degree
        for k in range(1, delta + 1):
            for s, t in itertools.combinations(order[-(delta - k + 2) :], 2):
                assert graph.guaranteed(s, t) >= k
        t, s = graph.decompose().pendant_pair
        degree = sum(s in edge for edge in case.edges)
        assert graph.guaranteed(s, t) == degree == most_paths(case, "pair", [s], [t])


@pytest.mark.slow
def test_the_guarantee_is_a_range_minimum_and_the_sweep_delivers_it():
    for rng, case, graph in cases(4, 60):
        order, degrees = graph.decompose().order, graph.decompose().left_degree
        for i, j in itertools.combinations(range(case.n), 2):
            ends = [order[i], order[j]][:: rng.choice([1, -1])]
            assert graph.guaranteed(*ends) == min(degrees[i + 1 : j + 1])
            for k in range(1, graph.guaranteed(*ends) + 1):
                assert_swept(case, graph, graph.paths(*ends, k), k)


@pytest.mark.parametrize("parallel", [False, True])
@pytest.mark.parametrize("mode", ["vertex", "edge", "mixed"])
@pytest.mark.slow
def test_the_sweep_serves_every_mode(mode, parallel):
    for _, case, graph in cases(f"5 {mode}", 40, 13, parallel):
        for s, t in itertools.permutations(range(case.n), 2):
            guaranteed = graph.guaranteed(s, t, mode)
            for k in {guaranteed, guaranteed // 2} - {0}:
                answer = graph.paths(s, t, k, mode)
                assert (answer.method, answer.n_paths) == ("mao", k)
                assert_valid(case, answer)
                if mode == "vertex" or not parallel:
                    assert_swept(case, graph, answer, k)


def test_loose_ends_reach_the_roots():
    for _, case, graph in cases(6, 80):
        order = graph.decompose().order
        for position, s in enumerate(order, 1):
            roots = [order[root - 1] for root in roots_of(graph.decompose(), position)]
            assert graph.loose_ends(s).targets == roots
            for k in range(1, len(roots) + 1):
                answer = graph.loose_ends(s, k)
                assert answer.targets == roots[:k] and answer.cut is None
                assert_swept(case, graph, answer, k)


@pytest.mark.parametrize("kind", ["fan", "link"])
@pytest.mark.slow
def test_the_sweep_answers_sets_that_meet_the_theorem(kind):
    swept = 0
    for rng, case, graph in cases(kind, 300):
        order = graph.decompose().order
        for _ in range(20):
            k = rng.randint(1, case.n // 2)
            members = rng.sample(range(1, case.n + 1), 2 * k if kind == "link" else k + 1)
            s = max(members)
            sides = [sorted(members[:k]), sorted(members[k:])]
            if kind == "fan":
                sides = [[s], sorted(set(members) - {s})]
            roots = roots_of(graph.decompose(), s)[:k]
            in_trees = all(r <= x for side in sides for r, x in zip(roots, side, strict=False))
            if len(roots) == k and in_trees:
                sources, targets = ([order[x - 1] for x in side] for side in sides)
                answer = getattr(graph, kind)(sources[0] if kind == "fan" else sources, targets)
                assert answer.guaranteed == k
                assert_swept(case, graph, answer, k)
                swept += k > 1
    assert swept > 200


def test_a_thousand_paths():
    case = Case(1002, [(side, x) for x in range(2, 1002) for side in (0, 1)] + [(0, 1)] * 999)
    answer = case.graph().paths(0, 1, 999, "edge")
    assert (answer.method, answer.n_paths) == ("mao", 999)
    assert_valid(case, answer)
