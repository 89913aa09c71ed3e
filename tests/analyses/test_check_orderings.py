import random

import numpy as np
import pytest

from maodb.analyses.decomposition.check import check_ordering, check_orderings
from maodb.analyses.decomposition.forests import order_union
from maodb.graph.disjoint_union import DisjointUnion
from maodb.proof.components import shapes
from maodb.proof.graph import CheckedGraph, FlawError
from tests.cuts import side_by_side, topology_of, union_of
from tests.oracle import random_case


def ordered(graph):
    ordering = order_union(DisjointUnion.alone(graph), None)
    return ordering.order, ordering.left_degrees(), ordering.left >> 32


def batch(size):
    rng = random.Random(1)
    cases = [random_case(rng, 8, parallel=i % 2) for i in range(size)]
    graphs = [topology_of(case.n, case.edges) for case in cases]
    graphs[1:1] = topology_of(0, []), topology_of(1, [])
    graphs.append(topology_of(0, []))
    arrays = [np.concatenate(parts) for parts in zip(*map(ordered, graphs), strict=True)]
    return graphs, side_by_side(union_of(graphs)), arrays


def test_a_batch_proves_what_each_graph_proves_alone():
    graphs, together, arrays = batch(100)
    checked = check_orderings(together, *arrays)
    for i, graph in enumerate(graphs):
        alone = check_ordering(CheckedGraph(graph.n, graph.u, graph.v), "vertex", *ordered(graph))
        assert all(map(np.array_equal, checked.of(i), alone))
    expected = [(graph.min_degree, graph.is_simple) for graph in graphs]
    assert list(zip(*shapes(together), strict=True)) == expected


def test_a_changed_number_anywhere_in_a_batch_is_found():
    _, together, arrays = batch(5)
    for numbers in arrays:
        for i in range(len(numbers)):
            for change in (-100, 100) if numbers is arrays[2] else (-1, 1):
                numbers[i] += change
                with pytest.raises(FlawError):
                    check_orderings(together, *arrays)
                numbers[i] -= change


def test_an_ordering_that_is_not_maximal_is_found_in_a_batch():
    path = topology_of(3, [(0, 1), (1, 2)])
    arrays = [0, 1, 2, 0, 2, 1], [0, 1, 1, 0, 0, 2], [1, 2, 1, 2]
    with pytest.raises(FlawError, match="not maximal"):
        check_orderings(side_by_side(union_of([path, path])), *map(np.array, arrays))
