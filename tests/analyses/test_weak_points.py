import pickle
import random

import numpy as np
import pytest

from maodb import WeakPoint
from maodb.analyses.weak_points.check import check_weak_points
from maodb.analyses.weak_points.single_failures import weak_point_rows
from maodb.analyses.weak_points.spec import WEAK_POINT
from maodb.graph.disjoint_union import DisjointUnion
from maodb.proof.graph import CheckedGraph, CheckedUnion, FlawError
from tests.analyses import definitions
from tests.analyses.definitions import Sample, as_columns, as_matrix, damaged, samples

FEEDER = Sample(7, [(0, 1), *((x, x % 6 + 1) for x in range(1, 7))], [[1, 3], [2]])


def rows_of(sample):
    found = weak_point_rows(DisjointUnion.alone(sample.topology), {0: sample.risks})
    return as_matrix(found, WEAK_POINT)


def check(stored, rows, bounds=None):
    bounds = np.array([0, len(rows)]) if bounds is None else bounds
    check_weak_points(stored, as_columns(rows, WEAK_POINT), bounds)


def together(graphs):
    sizes, edge_counts, group_counts = np.array(
        [(g.n, len(g.edges), len(g.groups)) for g in graphs]
    ).T
    u, v = (np.concatenate([getattr(g.topology, end) for g in graphs]) for end in "uv")
    union = DisjointUnion(sizes, edge_counts, u, v)
    bounds = [np.append(0, counts.cumsum()) for counts in (sizes, edge_counts, group_counts)]
    groups = [own + bounds[1][i] for i, g in enumerate(graphs) for own in g.risks.values()]
    whole = CheckedGraph(union.topology.n, union.topology.u, union.topology.v, risks=groups)
    return union, CheckedUnion(whole, *bounds)


@pytest.mark.slow
def test_weak_points_of_many_graphs_at_once_meet_the_definition():
    graphs = list(samples(150, 14))
    union, stored = together(graphs)
    found = weak_point_rows(union, {i: g.risks for i, g in enumerate(graphs) if g.risks})
    rows, bounds = as_matrix(found, WEAK_POINT), found.bounds
    for i, sample in enumerate(graphs):
        expected = definitions.weak_points(sample)
        assert rows[bounds[i] : bounds[i + 1]].tolist() == rows_of(sample).tolist() == expected
    check(stored, rows, bounds)
    rows[bounds[40], 3] += 1
    with pytest.raises(FlawError, match="has cut_off and pairs"):
        check(stored, rows, bounds)


@pytest.mark.slow
def test_the_check_catches_each_damaged_row():
    rng = random.Random(1)
    for sample in samples(40, 12):
        rows, stored = rows_of(sample), CheckedUnion.alone(sample.stored)
        check(stored, rows)
        for wrong in damaged(rows, rng) if len(rows) else [np.array([[0, -1, -1, 1, 1]])]:
            with pytest.raises(FlawError, match="weak point"):
                check(stored, wrong)


def test_a_feeder_cuts_off_the_ring_that_it_supplies():
    alone = FEEDER.graph.weak_points()
    assert alone == [
        WeakPoint(None, None, "g0000", 2, 10),
        WeakPoint(None, 1, None, 1, 6),
        WeakPoint(1, None, None, 1, 5),
    ]
    assert pickle.loads(pickle.dumps(alone)) == alone
    assert FEEDER.graph.weak_points([0])[:3] == [
        WeakPoint(0, None, None, 6, None),
        WeakPoint(None, 1, None, 6, None),
        WeakPoint(1, None, None, 5, None),
    ]


def test_a_weak_point_with_a_load_still_unpacks_into_five():
    worst = FEEDER.graph.weak_points([0], load=dict.fromkeys(range(7), 0.1))[0]
    vertex, edge, risk, cut_off, pairs = worst
    fields = {"vertex": vertex, "edge": edge, "risk": risk, "cut_off": cut_off, "pairs": pairs}
    assert pickle.loads(pickle.dumps(worst)).to_dict() == fields | {"load": 0.6}
    assert FEEDER.graph.weak_points()[0].load is None


def test_many_groups_on_a_long_ring():
    n = 30_000
    ring = Sample(n, [(x, (x + 1) % n) for x in range(n)], [[x, x + 7] for x in range(9000)])
    rows = rows_of(ring)
    assert len(rows) == 9000 and (rows[:, 3:] == [7, 7 * (n - 7)]).all()
    check(CheckedUnion.alone(ring.stored), rows)
