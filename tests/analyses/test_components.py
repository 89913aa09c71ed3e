import pickle
import random
from itertools import combinations

import numpy as np
import pytest

from maodb import Graph, InputError
from maodb.analyses.components import levels
from maodb.analyses.components.check import check_components
from maodb.analyses.components.levels import Levels, checked_level, named_components
from maodb.analyses.components.spec import COMPONENT
from maodb.analyses.cut_tree.tree import cut_tree_rows
from maodb.packed_ids import EDGE, VERTEX
from maodb.proof import effort
from maodb.proof.graph import FlawError
from tests.analyses import definitions
from tests.analyses.definitions import Sample, as_columns, as_matrix, damaged, samples

# Two K5 that share two vertices, and a leaf.
CLIQUES = Sample(9, [*{*combinations(range(5), 2), *combinations(range(3, 8), 2)}, (7, 8)])


def component_rows(topology):
    return as_matrix(Levels(topology).every(), COMPONENT)


def check(sample, rows):
    witness = cut_tree_rows(sample.topology).columns
    return check_components(sample.stored, as_columns(rows, COMPONENT), witness)


@pytest.mark.slow
def test_components_meet_the_definition():
    for sample in samples(150, 10):
        rows = Levels(sample.topology).every()
        for kind, expected in (
            (VERTEX, definitions.vertex_components(sample)),
            (EDGE, definitions.edge_components(sample)),
        ):
            for k in range(1, max((k for k, _ in expected), default=0) + 2):
                found = named_components(rows, kind, k, sample.names)
                assert sorted(found) == sorted(sorted(c) for level, c in expected if level == k)
                assert found == sorted(found, key=len, reverse=True)
                assert found == sample.graph.components(k, ("vertex", "edge")[kind])
        assert check(sample, as_matrix(rows, COMPONENT)) == 0


def test_the_check_agrees_on_larger_graphs():
    rng = random.Random(1)
    for sample in samples(45, 120, seed=2):
        assert check(sample, component_rows(sample.topology)) == 0
    for _ in range(12):
        points = [complex(rng.random(), rng.random()) for _ in range(150)]
        near = [(x, y) for x, y in combinations(range(150), 2) if abs(points[x] - points[y]) < 0.15]
        sample = Sample(150, near)
        assert check(sample, component_rows(sample.topology)) == 0


def test_the_check_agrees_on_dense_parts_that_last_for_many_levels():
    rng = random.Random(1)
    for _ in range(12):
        parts = [rng.sample(range(45), rng.randint(8, 24)) for _ in range(rng.randint(1, 3))]
        edges = {pair for part in parts for pair in combinations(sorted(part), 2)}
        sample = Sample(45, [pair for pair in sorted(edges) if rng.random() < 0.85])
        assert check(sample, component_rows(sample.topology)) == 0


def test_in_memory_only_the_level_that_is_asked_for_is_found(monkeypatch):
    graph = Graph.from_edges(CLIQUES.edges, vertices=range(9))
    assert graph.components(4) == [[0, 1, 2, 3, 4], [3, 4, 5, 6, 7]]
    graph = pickle.loads(pickle.dumps(graph))
    for kernel in ("components_inside", "cut_tree_rows"):
        monkeypatch.delattr(levels, kernel)
    assert graph.components(2) == graph.components(2, "edge") == [list(range(8))]
    assert len(graph.components(4)) == 2


def test_the_check_catches_each_damaged_row_and_a_missing_component():
    rng = random.Random(1)
    for sample in samples(15, 10):
        rows = component_rows(sample.topology)
        claims = [np.array([[0, 1, 1, 0]])]
        for kind in (VERTEX, EDGE) if len(rows) else ():
            last = rows[rows[:, 0] == kind][-1]
            claims += [*damaged(rows, rng), rows[(rows[:, :3] != last[:3]).any(axis=1)]]
        for wrong in claims:
            with pytest.raises(FlawError, match="component"):
                check(sample, wrong)


def test_what_is_too_dear_to_prove_is_still_bounded(monkeypatch):
    monkeypatch.setattr(effort, "BASE_STEPS", 10_000)
    monkeypatch.setattr(effort, "STEPS_PER_EDGE", 0)
    rows = component_rows(CLIQUES.topology)
    assert check(CLIQUES, rows) == 5
    with pytest.raises(FlawError, match="lacks a vertex"):
        check(CLIQUES, rows[(rows != [VERTEX, 4, 2, 7]).any(axis=1)])


@pytest.mark.parametrize(
    ("k", "disjoint"), [(0, "vertex"), (None, "edge"), (1.5, "edge"), (2, "mixed"), (2, [])]
)
def test_a_bad_level_is_refused(k, disjoint):
    with pytest.raises(InputError, match=r"^(k|disjoint) is"):
        checked_level(k, disjoint)
