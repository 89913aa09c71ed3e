"""`routes` against brute force, and on the cases that catch the usual shortcuts."""

import random
from collections import Counter

import networkx as nx
import numpy as np
import pytest

from maodb.errors import InputError
from maodb.graph.arguments import MODES
from maodb.packed_ids import EDGE, RISK, VERTEX, edge_of
from maodb.queries.assembly import SHARED
from maodb.queries.routes import search
from maodb.queries.routes.check import RouteChecker
from maodb.queries.routes.spec import MAX_ROUTES
from tests.graph.interrupts import interrupted_in_a_kernel
from tests.route_oracle import (
    Network,
    as_element,
    random_network,
    random_questions,
    routes_question,
)


def two_way(n, edges, groups=()):
    return Network(n, [(u, v, weight, weight) for u, v, weight in edges], groups)


def steps_of(answer):
    return [path.steps for path in answer.paths]


def edges_of(answer):
    return sorted([edge_of(step) for step in path.steps[1:]] for path in answer.paths)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.slow
def test_the_routes_are_the_best_of_all_choices(seed):
    rng = random.Random(seed)
    seen = Counter()
    for _ in range(120):
        network = random_network(rng)
        for question in random_questions(rng, network):
            ranked, answer = network.ranked(question), network.ask(question)
            routes = steps_of(answer)
            assert answer.is_optimal
            assert answer.shared == network.recorded(question, routes).shared
            seen[answer.method if routes else "none"] += 1
            if not ranked:
                assert routes == []
                continue
            assert all(route in list(network.simple_paths(question)) for route in routes)
            assert len(routes) == question.k
            assert network.objective(question, routes) == ranked[0][0]
            for effort in (1, 6):
                hasty = network.ask(question._replace(effort=effort))
                found = network.objective(question, steps_of(hasty))
                assert found[:2] == ranked[0][0][:2]
                assert found == ranked[0][0] or not hasty.is_optimal
                seen["fell short"] += found != ranked[0][0]
    assert min(seen[outcome] for outcome in ("none", "mincost", "search", "fell short")) > 0


@pytest.mark.parametrize("is_directed", [False, True])
def test_a_graph_of_long_paths_is_steered_to_the_same_optimum(is_directed):
    rng = random.Random(is_directed)
    mesh = nx.convert_node_labels_to_integers(nx.grid_2d_graph(36, 36))
    edges = []
    for u, v in rng.sample(list(mesh.edges), 1900):
        weight = rng.choice([0, 0.1, 1, 1, 2.7])
        back = rng.choice([None, *[weight, 3] * 4]) if is_directed else weight
        edges.append((u, v, weight, back))
    network = Network(36 * 36, edges, [], [rng.randint(1, 2) for _ in mesh], is_directed)
    checker, sharing = RouteChecker(network.for_checks), 0
    for _ in range(40):
        question = routes_question(
            *rng.sample(range(36 * 36), 2), rng.randint(2, 5), rng.choice(MODES)
        )
        answer = network.ask(question)
        assert answer.checked_by(checker) == 0
        sharing += bool(answer.shared)
    assert network.finder._graph.landmarks is not None and sharing > 10


def test_the_shortest_path_may_be_in_no_diverse_pair():
    spokes = [(0, 2, 2), (2, 1, 2), (0, 3, 3), (3, 1, 4), (0, 4, 5), (4, 1, 5)]
    answer = two_way(5, spokes, [{1, 5}, {2, 4}]).ask(routes_question(0, 1))
    assert (edges_of(answer), answer.shared, answer.method) == ([[3, 4], [5, 6]], [], "search")


def test_the_flow_is_split_so_that_groups_are_not_shared():
    for groups, routes in (
        ([{1, 3}, {2, 4}], [[1, 3], [2, 4]]),
        ([{1, 4}, {2, 3}], [[1, 4], [2, 3]]),
    ):
        network = two_way(3, [(0, 1, 3), (0, 1, 5), (1, 2, 3), (1, 2, 5)], groups)
        answer = network.ask(routes_question(0, 2))
        assert (edges_of(answer), answer.shared) == (routes, [(VERTEX, 1, 2, True)])


def test_a_penalty_neither_swallows_a_small_cost_nor_yields_to_a_large_one():
    tiny = [(0, 1, 0), (1, 2, 3e-200), (1, 2, 1e-200), (1, 2, 2e-200)]
    assert edges_of(two_way(3, tiny).ask(routes_question(0, 2))) == [[1, 3], [1, 4]]
    huge = [(0, 1, 1), (0, 2, 1e200), (2, 1, 1e200)]
    assert edges_of(two_way(3, huge).ask(routes_question(0, 1))) == [[1], [2, 3]]


def test_an_enormous_weight_beside_the_routes_changes_nothing():
    edges = [(0, 1, 9), (1, 2, 7), (4, 2, 9), (0, 4, 8), (1, 2, 1), (1, 3, 3)]
    network = two_way(7, [*edges, (1, 5, 1e18), (2, 6, 1e18)])
    question = routes_question(2, 0, 5)
    found = network.objective(question, steps_of(network.ask(question)))
    assert found == network.ranked(question)[0][0]


def shared_rows(found):
    return np.array(list(map(as_element, found.own_rows[SHARED][0])))


def test_a_long_chain_is_shared_whole():
    n = 20_000
    chain = two_way(n, [(x, x + 1, 1) for x in range(n - 1)], [{e} for e in range(1, n)])
    ends = [[0], [n - 1], [2]]
    found = chain.finder.pairs(*np.array(ends, np.int32), routes_question(0, n - 1))
    assert Counter(shared_rows(found)[:, 0].tolist()) == {VERTEX: n - 2, EDGE: n - 1, RISK: n - 1}
    assert shared_rows(found)[:, 3].all() and found.is_optimal[0]


def test_k_has_a_limit():
    pair = two_way(2, [(0, 1, 1), (0, 1, 2)])
    assert pair.ask(routes_question(0, 1, MAX_ROUTES)).n_paths == MAX_ROUTES
    with pytest.raises(InputError, match=f"from 1 to {MAX_ROUTES}"):
        pair.ask(routes_question(0, 1, MAX_ROUTES + 1))


def test_a_negative_weight_is_refused():
    with pytest.raises(InputError, match="edge 2 has the weight -1, and routes needs"):
        two_way(2, [(0, 1, 1), (0, 1, -1)]).ask(routes_question(0, 1))


@pytest.fixture
def hard():
    """A mesh whose groups are scattered, and a question that no effort here would settle."""
    rng = random.Random(1)
    mesh = nx.convert_node_labels_to_integers(nx.grid_2d_graph(12, 12, periodic=True))
    groups = [set(rng.sample(range(1, 289), 25)) for _ in range(40)]
    network = two_way(144, [(u, v, rng.randint(1, 9)) for u, v in mesh.edges], groups)
    return lambda effort: network.finder.pairs(
        *np.array([[0], [78], [4]], np.int32), routes_question(0, 78, 4, effort=effort)
    )


def test_a_hard_search_ends_at_its_effort_and_repeats(hard):
    first, more, again = hard(300), hard(5000), hard(300)
    assert not first.is_optimal[0] and not more.is_optimal[0]
    assert first.steps.tolist() == again.steps.tolist()
    assert set(shared_rows(first)[:, 0].tolist()) == {RISK}
    assert (shared_rows(more)[:, 2] - 1).sum() <= (shared_rows(first)[:, 2] - 1).sum()


def test_a_search_ends_at_its_memory(hard, monkeypatch):
    monkeypatch.setattr(search, "MOST_BYTES", 100_000)
    assert not hard(10**12).is_optimal[0]


def test_an_interrupted_search_stops_and_leaves_nothing_behind(hard):
    before = hard(300).steps.tolist()
    with interrupted_in_a_kernel():
        hard(10**12)
    assert hard(300).steps.tolist() == before
