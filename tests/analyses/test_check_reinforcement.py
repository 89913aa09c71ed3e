"""Stored cures: their relation, and what the checker accepts, doubts and rejects."""

import random
import sys

import numpy as np
import pytest

import maodb
from maodb import Graph
from maodb.analyses.reinforcement.check import Cure, PricedSet, check_cure
from maodb.packed_ids import EDGE, RISK, VERTEX
from maodb.proof.graph import CheckedGraph, FlawError
from tests.analyses.test_reinforcement import placed_tree
from tests.conftest import EXAMPLES

DEGREE = 6371 * np.pi / 180
PATH = CheckedGraph(4, np.array([0, 1, 2], np.int32), np.array([1, 2, 3], np.int32))
EQUATOR = np.array([[0.0, 0], [1, 0], [2, 0], [3, 0]])


def cure_of(links, places=EQUATOR, vertices_fail=True, proof=(), **changes):
    u, v = np.array(links, np.int64).reshape(-1, 2).T
    costs = np.ones(len(u)) if places is None else abs(u - v) * DEGREE
    cure = Cure(vertices_fail, places, u, v, costs, costs.sum(), True, list(proof))
    return cure._replace(**changes)


def bridges_at(price):
    return [PricedSet(x, EDGE, x, price, np.arange(x + 1)) for x in range(3)]


def test_prices_prove_only_the_least_cost():
    assert check_cure(PATH, cure_of([(0, 3)], proof=bridges_at(DEGREE))) == 0
    assert check_cure(PATH, cure_of([(0, 3)])) == 1
    for price in (DEGREE, 4 / 3 * DEGREE, 100 * DEGREE):
        assert check_cure(PATH, cure_of([(0, 2), (1, 3)], proof=bridges_at(price))) == 1


def test_counting_proves_only_the_fewest_links():
    assert check_cure(PATH, cure_of([(0, 3)], None)) == 0
    assert check_cure(PATH, cure_of([(0, 2), (1, 3)], None)) == 1


@pytest.mark.parametrize(
    ("cure", "flaw"),
    [
        (cure_of([(0, 2)]), "still has a bridge"),
        (cure_of([(0, 3), (0, 1)]), "no candidate"),
        (cure_of([(0, 3), (3, 0)]), "no candidate"),
        (cure_of([(0, 3)], costs=np.array([300.0]), lower_bound=300), "wrong cost"),
        (cure_of([(0, 3)], lower_bound=1), "bound on its cure"),
        (cure_of([(0, 3)], lower_bound=400), "bound on its cure"),
        (cure_of([(0, 3)], proof=bridges_at(-1)), "negative"),
        (cure_of([(0, 3)], proof=[PricedSet(0, EDGE, 0, 1, np.array([1]))]), "needs no link"),
        (cure_of([(0, 3)], proof=[PricedSet(0, VERTEX, 0, 1, np.arange(1, 4))]), "no side"),
        (cure_of([(0, 3)], proof=[PricedSet(0, RISK, 0, 1, np.array([4]))]), "no vertex"),
    ],
)
def test_a_wrong_cure_of_a_path_is_rejected(cure, flaw):
    with pytest.raises(FlawError, match=flaw):
        check_cure(PATH, cure)


def test_each_sort_of_failure_is_tried():
    star = CheckedGraph(5, np.zeros(4, np.int32), np.arange(1, 5, dtype=np.int32))
    links = [(1, 2), (3, 4)]
    assert check_cure(star, cure_of(links, None, vertices_fail=False)) == 0
    with pytest.raises(FlawError, match="cut vertex"):
        check_cure(star, cure_of(links, None))
    star.risks = [np.array([0, 1], np.int32)]
    with pytest.raises(FlawError, match="risk group"):
        check_cure(star, cure_of(links, None, vertices_fail=False))
    with pytest.raises(FlawError, match="in pieces"):
        check_cure(CheckedGraph(2, PATH.u[:0], PATH.v[:0]), cure_of([], None))


@pytest.mark.slow
def test_run_stores_both_modes_and_verify_proves_them(db):
    db.import_files(EXAMPLES / "backbone.gml", EXAMPLES / "petersen.json")
    db.import_files(EXAMPLES / "ducts.csv", risk="Ducts")
    db.add("islands", Graph.from_networkx(placed_tree(12, islands=1)))
    db.add("pair", Graph.from_edges([(1, 2)]))
    report = db.run(also="reinforce")
    assert (report.analysed["reinforce"], report.failed) == (4, 1)
    assert "maodb reinforce pair says why" in report.errors[0]
    for name in ("backbone", "petersen", "ducts", "islands"):
        for mode in ("vertex", "edge"):
            plan = db.graph(name).reinforce(disjoint=mode)
            claims = plan.unit, plan.is_optimal, plan.lower_bound
            stored = db.sql(
                "SELECT u, v, cost, unit, is_optimal, lower_bound FROM reinforcements "
                "WHERE graph = :name AND disjoint = :mode",
                {"name": name, "mode": mode},
            )
            expected = {(*link, *claims) for link in plan.links or [(None, None, 0)]}
            assert {tuple(row.values()) for row in stored} == expected
    assert db.verify().problems == []


@pytest.mark.slow
def test_most_stored_costs_are_proved_and_the_others_are_counted():
    with maodb.connect(":memory:") as db:
        for seed in range(20):
            tree = placed_tree(9, seed, islands=seed % 4 // 3)
            for edge in random.Random(seed).sample(list(tree.edges), 2):
                tree.edges[edge]["duct"] = "x"
            db.add(str(seed), Graph.from_networkx(tree, risk="duct"))
        db.run(workers=1, also="reinforce")
        report = db.verify(workers=1)
    assert report.problems == []
    assert 0 < report.unproved < 20
    assert "that its cure costs least" in report.unproved_claims[0]


def test_run_without_highspy_queues_nothing(monkeypatch):
    monkeypatch.setitem(sys.modules, "highspy", None)
    with maodb.connect(":memory:") as db:
        db.add("line", Graph.from_edges([(1, 2), (2, 3)]))
        with pytest.raises(maodb.MissingExtraError):
            db.run(also="reinforce")
        assert db.run().failed == 0
