import itertools
import random

import igraph
import networkx as nx
import numpy as np
import pytest

import maodb
from maodb import Graph
from maodb.queries.landmarks import coordinates
from tests.oracle import Case, assert_valid, least_cost, most_paths, random_case

MODES = ["vertex", "edge", "mixed"]


def edges_of(text):
    return [tuple(edge.split("-")) for edge in text.split()]


@pytest.mark.parametrize("part", range(4))
@pytest.mark.slow
def test_every_pair_and_k_on_every_graph_of_up_to_seven_vertices(part):
    for atlas_graph in nx.graph_atlas_g()[2 + part :: 4]:
        case = Case(len(atlas_graph), list(atlas_graph.edges))
        oracle = igraph.Graph(case.n, case.edges)
        pairs = list(itertools.combinations(range(case.n), 2))
        expected = []
        for s, t in pairs:
            apart = oracle.copy()
            apart.delete_edges([(s, t)] * atlas_graph.has_edge(s, t))
            expected.append(apart.vertex_connectivity(s, t) + atlas_graph.has_edge(s, t))
        graph = case.graph()
        for k in [None, *range(1, case.n + 1)]:
            answers = graph.paths_many(pairs, k)
            assert answers.n_paths.tolist() == [min(most, k or most) for most in expected]
            for answer, most in zip(answers, expected, strict=True):
                if k is None or k <= most + 1:
                    assert_valid(case, answer)
                assert answer.guaranteed <= most
                assert answer.method == "mao" or k is None or k > answer.guaranteed


@pytest.mark.parametrize("parallel", [False, True])
@pytest.mark.parametrize("mode", MODES)
@pytest.mark.slow
def test_pairs_match_a_maximum_flow(mode, parallel):
    rng = random.Random(f"{mode} {parallel}")
    for _ in range(60):
        case = random_case(rng, 22, parallel)
        graph = case.graph()
        for _ in range(3):
            s, t = rng.sample(range(case.n), 2)
            most = most_paths(case, "pair", [s], [t], mode)
            for k in (None, rng.randint(1, most + 2)):
                answer = graph.paths(s, t, k, mode)
                assert answer.n_paths == min(most, k or most)
                assert_valid(case, answer)


@pytest.mark.parametrize("parallel", [False, True])
@pytest.mark.parametrize("mode", MODES)
@pytest.mark.slow
def test_shortest_pairs_match_a_minimum_cost_flow(mode, parallel):
    rng = random.Random(f"cost {mode} {parallel}")
    for _ in range(60):
        case = random_case(rng, 14, parallel, weighted=rng.random() < 0.8)
        graph = case.graph()
        for _ in range(3):
            s, t = rng.sample(range(case.n), 2)
            k = rng.choice([None, 1, 2, 3])
            answer = graph.paths(s, t, k, mode, shortest=True)
            assert answer.method == "mincost"
            assert_valid(case, answer)
            cost = least_cost(case, "pair", [s], [t], mode, answer.n_paths)
            assert sum(path.cost for path in answer.paths) == cost


@pytest.mark.parametrize("shortest", [False, True])
@pytest.mark.parametrize("kind", ["fan", "link"])
@pytest.mark.slow
def test_sets_match_a_flow(kind, shortest):
    rng = random.Random(f"{kind} {shortest}")
    for _ in range(200):
        case = random_case(rng, 14, parallel=rng.random() < 0.3, weighted=shortest)
        members = rng.sample(range(case.n), rng.randint(2, case.n))
        split = 1 if kind == "fan" else rng.randrange(1, len(members))
        sources, targets = members[:split], members[split:]
        k = rng.choice([None, None, 1, 2, 4])
        ask = getattr(case.graph(), kind)
        answer = ask(sources[0] if kind == "fan" else sources, targets, k, shortest)
        most = most_paths(case, kind, sources, targets)
        assert answer.n_paths == min(most, k or most)
        assert (answer.sources, answer.targets) == (sources, targets)
        assert_valid(case, answer)
        if shortest:
            cost = least_cost(case, kind, sources, targets, "vertex", answer.n_paths)
            assert sum(path.cost for path in answer.paths) == cost


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.slow
def test_a_mesh_with_holes_is_searched_by_landmarks(mode):
    rng = random.Random(mode)
    grid = nx.convert_node_labels_to_integers(nx.triangular_lattice_graph(30, 70))
    edges = [edge for edge in grid.edges if rng.random() < 0.75]
    case = Case(len(grid), edges, None, {x: rng.randint(1, 2) for x in grid})
    graph = case.graph()
    assert coordinates(graph._backing.arrays.topology.adjacency) is not None
    pairs = [rng.sample(range(case.n), 2) for _ in range(40)]
    for answer in graph.paths_many(pairs, disjoint=mode):
        assert answer.is_maximum
        assert_valid(case, answer)


def test_one_vertex_in_the_middle_limits_each_mode_differently():
    edges = edges_of("s-a a-m s-b b-m m-c c-t m-d d-t")
    assert [Graph.from_edges(edges).paths("s", "t", None, m).n_paths for m in MODES] == [1, 2, 1]
    wider = Graph.from_edges(edges, capacities={"m": 2})
    assert [wider.paths("s", "t", None, mode).n_paths for mode in MODES] == [1, 2, 2]


def test_the_cheapest_pair_avoids_the_shortest_path():
    graph = Graph.from_edges(edges_of("s-a a-b b-t s-b a-t"), weights=[1, 1, 1, 3, 3])
    assert graph.paths("s", "t", 1, shortest=True).paths[0].vertices == ["s", "a", "b", "t"]
    assert [path.cost for path in graph.paths("s", "t", 2, shortest=True).paths] == [4, 4]


def test_a_batch_equals_its_single_queries_in_any_order():
    rng = random.Random(5)
    case = Case(60, list(nx.gnm_random_graph(60, 240, seed=5).edges))
    pairs = [tuple(rng.sample(range(60), 2)) for _ in range(100)]
    ks = [rng.choice([None, 1, 3, 9]) for _ in pairs]
    graph = case.graph()
    singles = [graph.paths(*pair, k) for pair, k in zip(pairs[::-1], ks[::-1], strict=True)]
    answers = case.graph().paths_many(np.array(pairs), ks)
    assert list(answers) == singles[::-1]
    assert answers[-1] == singles[0] and answers[:2] == singles[:-3:-1]
    assert len(graph.paths_many([])) == 0


@pytest.mark.parametrize(
    ("ask", "words"),
    [
        (lambda g: g.paths("a", "a"), "two different"),
        (lambda g: g.paths("a", "c", 0), "k is 0"),
        (lambda g: g.paths("a", "c", 1.5), "k is 1.5"),
        (lambda g: g.paths("a", "c", disjoint="node"), "vertex, edge or mixed"),
        (lambda g: g.paths("a", "cc"), "did you mean 'c'"),
        (lambda g: g.paths("a", "c", shortest=True), "edge 2 has the weight -1"),
        (lambda g: g.paths_many([("a", "b"), ("c", "c")]), "both 'c'"),
        (lambda g: g.paths_many([("a", "b")], [1, 2]), "one a pair"),
        (lambda g: g.paths_many(["ab"]), "not a pair"),
        (lambda g: g.fan("a", []), "empty"),
        (lambda g: g.fan("a", "bc"), "list of vertices"),
        (lambda g: g.fan("a", ["b", "b"]), "repeated"),
        (lambda g: g.fan("a", ["b", "a"]), "both a source and a target"),
        (lambda g: g.link(["a", "b"], ["b", "c"]), "both a source and a target"),
        (lambda g: g.link([], ["b"]), "empty"),
        (lambda g: g.loose_ends("b", 2), "left-degree 1"),
        (lambda g: g.connected_sets(0), "k is 0"),
        (lambda g: g.edge_ends(3), "from 1 to 2"),
    ],
)
def test_a_bad_question_names_its_cause(ask, words):
    with pytest.raises(maodb.Error, match=words):
        ask(Graph.from_edges(edges_of("a-b b-c"), weights=[1, -1]))
