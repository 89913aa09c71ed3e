"""Failures under supplies, loads and outages, against brute force."""

import random
from decimal import Decimal
from fractions import Fraction
from functools import cache
from itertools import combinations, product

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from maodb import Graph, InputError, NotFoundError
from maodb.api.study import Study, Things, vertices_where
from tests.analyses.definitions import samples

COMBINATIONS = pytest.mark.parametrize(
    ("supplies", "loads", "outages"), list(product([False, True], repeat=3))
)


class BruteForce:
    """A random scenario on a sample. A thing is ("vertices", x), ("edges", e) or ("risks", r)."""

    def __init__(self, sample, rng, supplies, loads, outages):
        self.sample = sample
        self.things = [("vertices", x) for x in range(sample.n)]
        self.things += [("edges", e + 1) for e in range(len(sample.edges))]
        self.things += [("risks", name) for name in sample.risks]
        self.out = tuple(rng.sample(self.things, min(len(self.things), 2 * outages)))
        self.supply = rng.choices(range(sample.n), k=rng.randint(1, 3)) if supplies else None
        values = rng.choice([[0, 1], [0.1, 0.2, 0.3], [0, 0, 0, 7, -2], range(100)])
        given = {x: rng.choice(values) for x in range(sample.n) if rng.random() < 0.9}
        self.load = given if loads else None
        self.keywords = {"supply": self.supply, "load": self.load}
        self.keywords |= zip(("avoid", "avoid_edges", "avoid_risks"), split(self.out), strict=True)
        self.pieces, self.lost = cache(self.pieces), cache(self.lost)

    def pieces(self, *failed):
        vertices, edges, risks = split(failed + self.out)
        edges = [e - 1 for e in edges] + [e for name in risks for e in self.sample.risks[name]]
        return self.sample.pieces(vertices, set(edges))

    def weight(self, vertices):
        return sum(max(Fraction(str(self.load.get(x, 0))), 0) for x in vertices)

    def lost(self, *failed):
        """The survivors that lose their supply, or else the pairs of them that are parted."""
        gone = set(split(failed)[0])
        if self.supply:
            before, after = (
                {x for piece in self.pieces(*own) if piece & set(self.supply) for x in piece}
                for own in ((), failed)
            )
            return before - after - gone
        before, after = (
            {pair for piece in self.pieces(*own) for pair in combinations(sorted(piece - gone), 2)}
            for own in ((), failed)
        )
        return before - after

    def outside(self, failed, weight):
        vertices = []
        for whole in self.pieces():
            left = [piece for piece in self.pieces(*failed) if piece <= whole]
            left.sort(key=lambda piece: (-weight(piece), min(piece)))
            vertices += [x for piece in left[1:] for x in piece]
        return vertices

    def who(self, *failed):
        if self.supply:
            return sorted(self.lost(*failed))
        return sorted(self.outside(failed, len if self.load is None else self.weight))

    def harm(self, *failed):
        """(cut_off, pairs, load)"""
        load = None if self.load is None else float(self.weight(self.who(*failed)))
        if self.supply:
            return len(self.lost(*failed)), None, load
        return len(self.outside(failed, len)), len(self.lost(*failed)), load

    def ranked(self, failures):
        """Those that are equally bad stay in their order."""
        rows = [(Things(*split(failed)), *self.harm(*failed)) for failed in failures]
        return sorted(rows, key=lambda row: (-(row[3] or 0), -(row[2] or row[1])))


def split(things):
    return [[x for kind, x in things if kind == own] for own in Things._fields]


def scenarios(count, most, *combination):
    rng = random.Random(str(combination))
    for sample in samples(count, most, seed=rng.random()):
        if sample.n:
            yield sample.graph, BruteForce(sample, rng, *combination)


def as_rows(failures):
    return [(Things.of(own), own.cut_off, own.pairs, own.load) for own in failures]


@COMBINATIONS
@pytest.mark.slow
def test_weak_points_and_who_meet_the_definition(supplies, loads, outages):
    for graph, truth in scenarios(45, 13, supplies, loads, outages):
        weak = [[thing] for thing in truth.things if truth.lost(thing)]
        points = graph.weak_points(**truth.keywords)
        assert as_rows(points) == truth.ranked(weak)
        listed = Study(graph, **truth.keywords).who(points, 3)
        for point, who in zip(points, listed, strict=True):
            everyone = graph.cut_off(*Things.of(point), **truth.keywords)
            assert who == (len(everyone), everyone[:3])


@COMBINATIONS
@pytest.mark.slow
def test_pieces_and_cut_off_meet_the_definition(supplies, loads, outages):
    rng = random.Random(1)
    for graph, truth in scenarios(45, 13, supplies, loads, outages):
        failed = [thing for thing in truth.things if rng.random() < 0.1]
        assert graph.cut_off(*split(failed), **truth.keywords) == truth.who(*failed)
        left = sorted(map(sorted, truth.pieces(*failed)), key=lambda piece: (-len(piece), piece))
        assert graph.pieces(*split(failed), **truth.keywords) == left


# Ties are listed in this order.
KINDS = [("vertices",) * 2, ("edges",) * 2, ("vertices", "edges")]
KINDS += [("vertices", "risks"), ("edges", "risks"), ("risks",) * 2]


@COMBINATIONS
@pytest.mark.slow
def test_double_failures_and_who_meet_the_definition(supplies, loads, outages):
    for graph, truth in scenarios(18, 9, supplies, loads, outages):
        pairs = combinations(truth.things, 2)
        pairs = [(x, y) for x, y in pairs if truth.lost(x, y) - truth.lost(x) - truth.lost(y)]
        pairs.sort(key=lambda pair: KINDS.index((pair[0][0], pair[1][0])))
        for kinds in (KINDS[:2], KINDS):
            expected = truth.ranked([(x, y) for x, y in pairs if (x[0], y[0]) in kinds])
            for top in (1, 5, 10_000):
                worst = graph.double_failures(top, all_kinds=kinds is KINDS, **truth.keywords)
                assert (as_rows(worst), worst.total) == (expected[:top], len(expected))
        for failure, who in zip(worst, Study(graph, **truth.keywords).who(worst, 3), strict=True):
            things = Things.of(failure)._asdict()
            everyone = truth.who(*((kind, x) for kind in things for x in things[kind]))
            assert who == (len(everyone), everyone[:3])


@COMBINATIONS
@pytest.mark.slow
def test_a_short_list_of_a_larger_graph_is_the_start_of_the_whole(supplies, loads, outages):
    for graph, truth in scenarios(9, 70, supplies, loads, outages):
        whole = graph.double_failures(10**6, all_kinds=True, **truth.keywords)
        alike = [own for own in whole if 2 in (len(own.vertices), len(own.edges))]
        for all_kinds, expected in ((True, whole), (False, alike)):
            worst = graph.double_failures(7, all_kinds=all_kinds, **truth.keywords)
            assert (worst, worst.total) == (expected[:7], len(expected))


@pytest.mark.parametrize("supply", [None, [0]])
def test_a_long_ring_whose_loads_tie_is_counted_without_being_listed(supply):
    n = 40_000
    ring = Graph.from_edges(np.column_stack([np.arange(n), np.roll(np.arange(n), -1)]))
    worst = ring.double_failures(3, all_kinds=True, supply=supply, load={100: 5, 30_000: 5})
    assert worst.total > n * n and worst[0].load == (10 if supply else 5)
    assert worst[0].cut_off == (n - 1 if supply else n // 2)


@pytest.fixture
def mains():
    """A tank that feeds a line of three towns."""
    graph = nx.path_graph(["tank", "a", "b", "c"])
    nx.set_node_attributes(graph, {"tank": "Tank", "a": "junction", "b": "junction"}, "Type")
    nx.set_node_attributes(graph, {"tank": -5, "a": 0.1, "b": "0.2"}, "demand")
    nx.set_node_attributes(graph, {"tank": 1.0, "a": 10, "b": 1}, "zone")
    graph.edges["b", "c"]["duct"] = "east"
    return Graph.from_networkx(graph, risk="duct")


def test_loads_from_an_attribute_with_their_notes(mains, db, caplog):
    for graph in (mains, db.add("mains", mains)):
        assert graph.attribute(" type") == {"tank": "Tank", "a": "junction", "b": "junction"}
        assert [p.load for p in graph.weak_points("tank", load="demand")[:3]] == [0.3, 0.3, 0.2]
    assert caplog.messages[:2] == [
        "The vertex 'c' has no value of 'demand', which counts as 0.",
        "The vertex 'tank' has a negative value of 'demand', which counts as 0.",
    ]
    assert db.sql("SELECT * FROM weak_points") == []


@pytest.mark.parametrize(
    ("load", "total"),
    [
        (pd.Series({"a": 1.5, "b": None, "c": 2}), 3.5),
        ({"a": Decimal("0.1"), "b": np.float32(0.5), "c": Fraction(1, 5)}, 0.8),
        ({"a": 1 / 3, "b": 1 / 3, "c": 1 / 3}, pytest.approx(1, rel=1e-13)),
        ({"a": 1e-30, "b": 2e-30}, pytest.approx(3e-30, rel=1e-13, abs=0)),
        ({"a": 1e300, "b": 1e300, "c": 1}, pytest.approx(2e300, rel=1e-13)),
        ({"a": "n/a", "b": " 4 "}, 4),
        ({}, 0),
    ],
)
def test_loads_of_any_type_and_size(mains, load, total):
    assert mains.weak_points("tank", load=load)[0].load == total


@pytest.mark.parametrize(
    ("keywords", "error", "message"),
    [
        ({"supply": []}, InputError, "at least one vertex"),
        ({"supply": ["x"]}, NotFoundError, "no vertex 'x'"),
        ({"load": "MW"}, NotFoundError, "no attribute 'MW'; they have 'Type', 'demand', 'zone'"),
        ({"load": "Type"}, InputError, "'Type' of the vertex 'tank' is 'Tank', which is not"),
        ({"load": {"b": float("inf")}}, InputError, "vertex 'b' is inf"),
        ({"load": {"b": True}}, InputError, "vertex 'b' is True"),
        ({"load": {"b": 10**400}}, InputError, "vertex 'b' is 1000"),
        ({"load": {"x": 1}}, NotFoundError, "no vertex 'x'"),
        ({"load": [1, 2, 3, 4]}, InputError, "or a dictionary"),
        ({"avoid": [9]}, NotFoundError, "no vertex 9"),
        ({"avoid_edges": [0]}, InputError, "from 1 to 3"),
        ({"avoid_edges": [2**70]}, InputError, "from 1 to 3"),
        ({"avoid_edges": [(0, 1)]}, InputError, "no edge"),
        ({"avoid_risks": ["eats"]}, NotFoundError, "did you mean 'east'"),
    ],
)
def test_a_bad_scenario_is_refused_by_every_question(mains, keywords, error, message):
    for question in (mains.weak_points, mains.double_failures, mains.pieces, mains.cut_off):
        with pytest.raises(error, match=message):
            question(**keywords)


@pytest.mark.parametrize("key", [3, -1, 2**70, 1.5])
def test_an_unknown_integer_vertex_among_the_loads_is_refused(key):
    line = Graph.from_edges(np.array([[2, 0], [0, 1]]))
    assert line.weak_points([2], load={0: 1, 1: 4})[0].load == 5
    with pytest.raises(NotFoundError, match=f"no vertex {key}"):
        line.weak_points(load={0: 1, key: 4})


def test_filters_ignore_case_padding_and_the_spelling_of_numbers(mains):
    assert vertices_where(mains, "type = TANK , reservoir") == ["tank"]
    assert vertices_where(mains, "Type!=junction") == ["tank"]
    assert vertices_where(mains, "zone=1") == ["tank", "b"]
    with pytest.raises(InputError, match=r"finds no supply .* are Tank, junction"):
        vertices_where(mains, "Type=well")
    with pytest.raises(InputError, match="not a filter"):
        vertices_where(mains, "Type")


def test_what_the_outages_alone_cut_off_is_kept_apart(mains):
    study = Study(mains, supply=["tank"], avoid_risks=["east"])
    assert study.already_cut_off() == study.unsupplied() == ["c"]
    assert study.cut_off(["a"]) == ["b"]
    assert "Every supply is out" in Study(mains, supply=["tank"], avoid=["tank"]).notes[0]


def test_chains_end_at_forks_rings_and_supplies():
    graph = Graph.from_edges(map(tuple, ["ab", "bc", "ca", "ed", "cd", "ef", "fg", "fh"]))

    def chains(**keywords):
        study = Study(graph, **keywords)
        return [("".join(path), edges) for path, edges in study.chains(study.weak_points())]

    assert chains() == [("cdef", [5, 4, 6])]
    assert chains(avoid=["h"]) == [("cdefg", [5, 4, 6, 7])]
    assert chains(supply=["d"]) == [("def", [4, 6])]
