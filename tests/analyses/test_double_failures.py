import pickle
import random

import numpy as np
import pytest

from maodb import DoubleFailure, InputError
from maodb.analyses.double_failures import check as checker
from maodb.analyses.double_failures import spec
from maodb.analyses.double_failures.spec import DOUBLE_FAILURE, TOTAL, DoubleFailures
from maodb.analyses.spec import OneGraph
from maodb.proof.graph import FlawError
from tests.analyses import definitions
from tests.analyses.definitions import Sample, as_columns, as_matrix, damaged, samples


@pytest.fixture(autouse=True)
def keeping_no_more_than_is_asked_for(monkeypatch):
    monkeypatch.setattr(spec, "DEFAULT_TOP", 1)


def double_failure_rows(sample, top):
    found = DoubleFailures(top).compute(OneGraph(sample.graph._backing.arrays))
    return as_matrix(found[DOUBLE_FAILURE], DOUBLE_FAILURE), found[TOTAL]["total"].item()


def check_double_failures(graph, rows, total, top=1000):
    return checker.check_double_failures(graph, as_columns(rows, DOUBLE_FAILURE), total, top)


def ring(n):
    return Sample(n, [(x, (x + 1) % n) for x in range(n)])


@pytest.mark.slow
def test_double_failures_meet_the_definition():
    for sample in samples(90, 10):
        expected = definitions.double_failures(sample)
        for top in (1, 4, 10**30):
            rows, total = double_failure_rows(sample, top)
            assert (rows.tolist(), total) == (expected[:top], len(expected))
            assert check_double_failures(sample.stored, rows, total, top) == 0


def test_the_check_agrees_on_larger_graphs():
    for turn, sample in enumerate(samples(100, 90, seed=2)):
        top = (3, 20, 10_000, 10_000)[turn % 4]
        rows, total = double_failure_rows(sample, top)
        assert check_double_failures(sample.stored, rows, total, top) == 0


def test_the_check_catches_each_damaged_row_and_a_wrong_total():
    rng = random.Random(1)
    for sample in samples(24, 12):
        rows, total = double_failure_rows(sample, 1000)
        claims = [(rows, total + 1), (rows, total - 1), (np.array([[-1, -1, 0, 1, 0, 0]]), 1)]
        claims += [(wrong, len(wrong)) for wrong in (damaged(rows, rng) if total else ())]
        for wrong, wrong_total in claims:
            with pytest.raises(FlawError, match="double failure"):
                check_double_failures(sample.stored, wrong, wrong_total)


def test_the_check_catches_a_milder_pair_in_place_of_a_worse():
    rows, total = double_failure_rows(ring(9), 6)
    with pytest.raises(FlawError, match="not listed"):
        check_double_failures(ring(9).stored, np.delete(rows, 2, axis=0), total, 5)


def test_a_long_ring_is_counted_without_being_listed():
    n = 100_000
    sample = ring(n)
    rows, total = double_failure_rows(sample, 1000)
    assert total == n * (n - 1) // 2 + n * (n - 3) // 2
    assert rows.tolist() == [[-1, -1, e, e + n // 2, n // 2, n * n // 4] for e in range(1000)]
    assert n > checker.LARGEST_PROVED and check_double_failures(sample.stored, rows, total) == 1
    rows[7, 4] -= 1
    with pytest.raises(FlawError, match="edges number 8 and 50008"):
        check_double_failures(sample.stored, rows, total)
    with pytest.raises(InputError, match="too many to list"):
        double_failure_rows(sample, 10**12)


def test_the_list_knows_its_total():
    sample = Sample(5, [(0, 1), (1, 2), (2, 3), (3, 0), (0, 4)])
    worst = sample.graph.double_failures()
    assert worst[0] == DoubleFailure([], [1, 3], 2, 6)
    assert DoubleFailure([0, 2], [], 2, 3) in worst
    copy = pickle.loads(pickle.dumps(worst))
    assert copy == worst and copy.total == worst.total == 8


@pytest.mark.parametrize("top", [0, -1, 2.5, "3", None, True])
def test_a_bad_top_is_refused(top):
    with pytest.raises(InputError, match="give a whole number"):
        ring(4).graph.double_failures(top)
