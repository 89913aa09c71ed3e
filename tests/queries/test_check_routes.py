"""The check of routes passes the best, and fails or leaves unproved all the others."""

import random
from collections import Counter

import pytest

from maodb.packed_ids import EDGE, RISK, VERTEX, step
from maodb.proof.graph import FlawError
from maodb.queries.routes import check
from maodb.queries.routes.check import RouteChecker
from tests.route_oracle import Network, random_network, random_questions, routes_question


def verdict(checker, answer):
    try:
        return "unproved" if answer.checked_by(checker) else "proved"
    except FlawError:
        return "wrong"


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.slow
def test_just_the_best_choices_pass(seed):
    rng = random.Random(seed)
    seen = Counter()
    for _ in range(80):
        network = random_network(rng)
        checker = RouteChecker(network.for_checks)
        for question in random_questions(rng, network):
            assert network.ask(question).checked_by(checker) == 0
            ranked = network.ranked(question)
            nothing = network.recorded(question, [])
            assert verdict(checker, nothing) == ("wrong" if ranked else "proved")
            may_search = question.risks and network.groups and question.k > 1
            for objective, routes in [*ranked[:4], *rng.sample(ranked, min(3, len(ranked)))]:
                best = ranked[0][0]
                if objective != best and objective == pytest.approx(best, rel=1e-8):
                    continue
                answer = network.recorded(question, routes, "search" if may_search else "mincost")
                assert verdict(checker, answer) == ("proved" if objective == best else "wrong")
                seen[tuple(a == b for a, b in zip(objective, best, strict=True))] += 1
                if may_search:
                    is_least = verdict(checker, answer._replace(is_optimal=False)) == "proved"
                    assert is_least == (objective[:2] == best[:2])
    assert all(seen[tuple(i != worse for i in range(4))] for worse in (2, 3, None))


# A tail from 0 to 1, then three ways to 2, of which any two share a group.
TAILED = Network(
    3, [(0, 1, 1, 1), (1, 2, 1, 1), (1, 2, 2, 2), (1, 2, 3, 3)], [{2, 3}, {2, 4}, {3, 4}]
)
TRUE_ROWS = [(VERTEX, 1, 2, True), (EDGE, 1, 2, True), (RISK, 0, 2, False)]


def test_what_only_a_search_can_tell_is_unproved_once_the_effort_is_spent(monkeypatch):
    answer, checker = TAILED.ask(routes_question(0, 2)), RouteChecker(TAILED.for_checks)
    assert answer.shared == TRUE_ROWS and answer.checked_by(checker) == 0
    monkeypatch.setattr(check, "EFFORT", 3)
    assert answer.checked_by(checker) == 1
    assert TAILED.ask(routes_question(0, 2, risks=False)).checked_by(checker) == 0


@pytest.mark.parametrize(
    ("change", "flaw"),
    [
        ({"shared": TRUE_ROWS[1:]}, "not what its routes share"),
        ({"shared": [*TRUE_ROWS, TRUE_ROWS[0]]}, "not what its routes share"),
        ({"shared": [*TRUE_ROWS, (RISK, 9, 2, False)]}, "not what its routes share"),
        ({"shared": [*TRUE_ROWS[:2], (RISK, 0, 3, False)]}, "miscounts"),
        ({"shared": [*TRUE_ROWS[:2], (RISK, 0, 2, True)]}, "unavoidable"),
        ({"shared": [(VERTEX, 1, 2, False), *TRUE_ROWS[1:]]}, "unavoidable"),
        ({"paths": [], "n_paths": 0, "method": "mincost"}, "its ends are connected"),
        ({"k": 3}, "not k"),
        ({"cut": []}, "no cut"),
        ({"guaranteed": 1}, "guarantee"),
        ({"method": "flow"}, "method"),
        ({"risks": False}, "method"),
        ({"method": "mincost"}, "no search tried"),
        ({"method": "mincost", "is_optimal": False}, "only a search"),
        ({"avoid_edges": (2,)}, "avoided"),
        ({"targets": (1,)}, "does not run"),
    ],
)
def test_a_false_claim_is_named(change, flaw):
    answer = TAILED.ask(routes_question(0, 2))
    with pytest.raises(FlawError, match=flaw):
        answer._replace(**change).checked_by(RouteChecker(TAILED.for_checks))


def test_a_route_against_a_one_way_edge_is_caught():
    ring = Network(2, [(0, 1, 1, None), (1, 0, 1, None)], is_directed=True)
    answer = ring.ask(routes_question(0, 1))
    against = answer.paths[1]._replace(steps=[0, step(2, 1)])
    answer = answer._replace(paths=[answer.paths[0], against], shared=[])
    with pytest.raises(FlawError, match="one-way"):
        answer.checked_by(RouteChecker(ring.for_checks))
