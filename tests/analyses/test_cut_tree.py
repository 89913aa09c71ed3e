import pickle
import random
from collections import Counter
from itertools import combinations

import igraph
import numpy as np
import pytest

from maodb import InputError, NotFoundError
from maodb.analyses.cut_tree.check import check_cut_tree
from maodb.analyses.cut_tree.spec import CUT_TREE
from maodb.analyses.cut_tree.tree import CutTree, cut_tree_rows
from maodb.analyses.result_rows import ResultRows
from maodb.proof import effort
from maodb.proof.graph import FlawError
from tests.analyses import definitions
from tests.analyses.definitions import Sample, as_columns, as_matrix, damaged, samples

DOUBLED = Sample(4, 2 * list(combinations(range(4), 2)))


def rows_of(sample):
    return as_matrix(cut_tree_rows(sample.topology), CUT_TREE)


def check(graph, rows):
    return check_cut_tree(graph, as_columns(rows, CUT_TREE))


def tree_of(sample):
    return CutTree(cut_tree_rows(sample.topology), sample.names)


def test_the_tree_meets_the_definition():
    for sample in samples(240, 11):
        tree, paths = tree_of(sample), definitions.edge_paths(sample)
        assert tree.values(list(paths)).tolist() == list(paths.values())
        assert tree._pairs_by_value() == Counter(paths.values())
        shape = Sample(sample.n, [edge[:2] for edge in tree.edges])
        for number, (_, _, value) in enumerate(tree.edges):
            side, _ = shape.pieces(edges=[number])
            assert sum((x in side) != (y in side) for x, y in sample.edges) == value


def test_larger_trees_agree_with_igraph_and_are_proved():
    for sample in samples(90, 90, seed=2):
        rows = rows_of(sample)
        assert check(sample.stored, rows) == 0
        if sample.n:
            theirs = igraph.Graph(sample.n, sample.edges).gomory_hu_tree()
            assert sorted(rows[:, 2]) == sorted(theirs.es["flow"] if sample.n > 1 else [])


def test_parallel_edges_count():
    tree = tree_of(DOUBLED)
    shape = Sample(4, [edge[:2] for edge in tree.edges]).topology
    assert [value for _, _, value in tree.edges] == [6, 6, 6] and np.diff(shape.start).max() == 3
    assert tree.value(1, 2) == 6 and tree.values(np.array([[0, 3]])).tolist() == [6]
    copy = pickle.loads(pickle.dumps(tree))
    assert copy.edges == tree.edges and copy.value("1", "2") == 6


def test_the_check_catches_each_damaged_row():
    rng = random.Random(1)
    for sample in samples(45, 10):
        rows = rows_of(sample)
        for wrong in damaged(rows, rng) if len(rows) else [np.array([[1, 0, 0]])]:
            if not is_cut_tree(sample, wrong):
                with pytest.raises(FlawError, match="cut tree"):
                    check(sample.stored, wrong)


def is_cut_tree(sample, rows):
    """Another parent may serve as well."""
    if rows[:, 0].tolist() != list(range(1, sample.n)) or not set(rows[:, 1]) <= {*range(sample.n)}:
        return False
    if (rows[:, 0] == rows[:, 1]).any():
        return False
    shape, paths = Sample(sample.n, rows[:, :2].tolist()), definitions.edge_paths(sample)
    return len(shape.pieces()) == 1 and all(
        value == paths[min(x, y), max(x, y)]
        and value == sum((a in side) != (b in side) for a, b in sample.edges)
        for number, (x, y, value) in enumerate(rows.tolist())
        for side in shape.pieces(edges=[number])
    )


def test_cuts_that_are_not_the_least_are_caught_or_left_unproved(monkeypatch):
    triangles = Sample(6, [(0, 1), (1, 2), (2, 0), (2, 3), (3, 4), (4, 5), (5, 3)])
    star = np.array([[1, 0, 2], [2, 0, 3], [3, 0, 3], [4, 0, 2], [5, 0, 2]])
    with pytest.raises(FlawError, match="smaller cut"):
        check(triangles.stored, star)
    monkeypatch.setattr(effort, "BASE_STEPS", 0)
    monkeypatch.setattr(effort, "STEPS_PER_EDGE", 0)
    with pytest.raises(FlawError, match="smaller cut"):  # a bridge is found at no effort
        check(triangles.stored, star)
    star = np.array([[1, 0, 4], [2, 0, 6], [3, 0, 6], [4, 0, 4], [5, 0, 4]])
    assert check(Sample(6, 2 * triangles.edges).stored, star) == 5
    ring = Sample(500, [(x, (x + 1) % 500) for x in range(500)])
    assert check(ring.stored, rows_of(ring)) == 0


def test_long_work_reports_progress_and_can_be_stopped():
    def stop(activity, done, total):
        assert (activity, total) == ("tree-vertices", 22_500) and 0 <= done < total
        raise KeyboardInterrupt

    mesh = Sample(22_500, igraph.Graph.Lattice([150, 150]).get_edgelist())
    with pytest.raises(KeyboardInterrupt):
        cut_tree_rows(mesh.topology, stop)


def test_bad_arguments_are_refused():
    tree = tree_of(DOUBLED)
    with pytest.raises(InputError, match="two different"):
        tree.value(1, 1)
    with pytest.raises(NotFoundError):
        tree.values(np.array([[0, -1]]))
    with pytest.raises(InputError, match="not a pair"):
        tree.values([1, 2])
    broken = [ResultRows.alone(vertex=[1], parent=[parent], value=[1]) for parent in (9, 1, -1)]
    for rows in (None, [[1, 0, 1]], *broken):
        with pytest.raises(InputError, match="not a cut tree"):
            CutTree(rows, DOUBLED.names)
