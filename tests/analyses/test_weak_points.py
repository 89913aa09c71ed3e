import pickle
import random

import numpy as np
import pytest

from maodb import InputError, NotFoundError
from maodb.analyses.pieces import pieces
from maodb.analyses.weak_points.check import check_weak_points, wrong_weak_points
from maodb.analyses.weak_points.single_failures import (
    WeakPoint,
    named_weak_points,
    supply_rows,
    weak_point_rows,
)
from maodb.graph.disjoint_union import DisjointUnion
from maodb.proof.graph import CheckedGraph, CheckedUnion, FlawError
from tests.analyses import definitions
from tests.analyses.definitions import Sample, damaged, samples

FEEDER = Sample(7, [(0, 1), *((x, x % 6 + 1) for x in range(1, 7))], [[1, 3], [2]])


def rows_of(sample):
    return weak_point_rows(DisjointUnion.alone(sample.topology), {0: sample.risks})[0]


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


def test_weak_points_of_many_graphs_at_once_meet_the_definition():
    graphs = list(samples(150, 14))
    union, stored = together(graphs)
    rows, bounds = weak_point_rows(union, {i: g.risks for i, g in enumerate(graphs) if g.risks})
    for i, sample in enumerate(graphs):
        expected = definitions.weak_points(sample)
        assert rows[bounds[i] : bounds[i + 1]].tolist() == rows_of(sample).tolist() == expected
    assert check_weak_points(stored, rows, bounds) == 0
    rows[bounds[40], 2] += 1
    assert list(wrong_weak_points(stored, rows, bounds)) == [
        bounds.searchsorted(bounds[40] + 1) - 1
    ]


def test_the_check_catches_each_damaged_row():
    rng = random.Random(1)
    for sample in samples(40, 12):
        rows, stored = rows_of(sample), CheckedUnion.alone(sample.stored)
        assert check_weak_points(stored, rows, np.array([0, len(rows)])) == 0
        for wrong in damaged(rows, rng) if len(rows) else [np.array([[0, 0, 1, 1]])]:
            with pytest.raises(FlawError, match="weak point"):
                check_weak_points(stored, wrong, np.array([0, len(wrong)]))


def test_weak_points_from_supplies_meet_the_definition():
    rng = random.Random(2)
    for sample in samples(200, 14):
        if sample.n:
            supply = rng.choices(range(sample.n), k=rng.randint(1, 3))
            rows = supply_rows(sample.topology, sample.risks, sample.names, supply)
            assert rows.tolist() == definitions.supply_weak_points(sample, supply)


def test_a_feeder_cuts_off_the_ring_that_it_supplies():
    def named(rows):
        return named_weak_points(rows, FEEDER.names, list(FEEDER.risks))

    alone = named(rows_of(FEEDER))
    assert alone == [
        WeakPoint(None, None, "g0000", 2, 10),
        WeakPoint(None, 1, None, 1, 6),
        WeakPoint(1, None, None, 1, 5),
    ]
    assert pickle.loads(pickle.dumps(alone)) == alone
    fed = named(supply_rows(FEEDER.topology, None, FEEDER.names, [0]))
    assert fed[0].to_dict() == {
        "vertex": 0,
        "edge": None,
        "risk": None,
        "cut_off": 6,
        "pairs": None,
    }
    assert fed[1:] == [WeakPoint(None, 1, None, 6, None), WeakPoint(1, None, None, 5, None)]


def test_many_groups_on_a_long_ring():
    n = 30_000
    ring = Sample(n, [(x, (x + 1) % n) for x in range(n)], [[x, x + 7] for x in range(9000)])
    rows = rows_of(ring)
    assert len(rows) == 9000 and (rows[:, 2:] == [7, 7 * (n - 7)]).all()
    assert check_weak_points(CheckedUnion.alone(ring.stored), rows, np.array([0, 9000])) == 0


def test_pieces_meet_the_definition():
    rng = random.Random(3)
    for sample in samples(90, 14):
        vertices = [x for x in range(sample.n) if rng.random() < 0.2]
        edges = [e for e in range(len(sample.edges)) if rng.random() < 0.2]
        failed = list(sample.risks)[:1]
        left = sample.pieces(vertices, edges + [e for group in sample.groups[:1] for e in group])
        numbers = [e + 1 for e in edges]
        found = pieces(sample.topology, sample.risks, sample.names, vertices, numbers, failed)
        assert found == sorted(map(sorted, left), key=lambda piece: (-len(piece), piece))


@pytest.mark.parametrize(
    ("failures", "error", "message"),
    [
        ({"vertices": [9]}, NotFoundError, "no vertex 9"),
        ({"edges": [0]}, InputError, "from 1 to 7"),
        ({"edges": [2**70]}, InputError, "from 1 to 7"),
        ({"edges": [(0, 1)]}, InputError, "no edge"),
        ({"failed_risks": ["g001"]}, NotFoundError, "did you mean 'g0001'"),
    ],
)
def test_a_bad_failure_is_named(failures, error, message):
    with pytest.raises(error, match=message):
        pieces(FEEDER.topology, FEEDER.risks, FEEDER.names, **failures)


def test_an_empty_list_of_supplies_is_refused():
    with pytest.raises(InputError, match="at least one vertex"):
        supply_rows(FEEDER.topology, None, FEEDER.names, [])
