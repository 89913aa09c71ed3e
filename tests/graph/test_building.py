import doctest
import math
import random

import networkx as nx
import numpy as np
import pytest

import maodb
from maodb import Graph
from maodb.api import graph as graph_module
from maodb.graph.vertex_names import ListedNames


def test_the_docstring_example_runs():
    result = doctest.testmod(graph_module)
    assert result.attempted and not result.failed


@pytest.mark.parametrize("spread", [1, 10**12, -3])
def test_an_array_gives_the_same_graph_as_its_pairs(spread):
    rng = random.Random(spread)
    edges = [(spread * rng.randrange(40), spread * rng.randrange(40)) for _ in range(150)]
    listed, packed = Graph.from_edges(edges), Graph.from_edges(np.array(edges))
    assert listed.vertices == packed.vertices
    assert listed.decompose().order == packed.decompose().order
    pairs = [rng.sample(listed.vertices, 2) for _ in range(30)]
    assert list(listed.paths_many(pairs)) == list(packed.paths_many(np.array(pairs)))
    assert packed.paths(*map(str, pairs[0])) == listed.paths(*pairs[0])
    for stranger in (41 * spread, -1 if spread > 0 else 1):
        with pytest.raises(maodb.NotFoundError):
            packed.paths_many([(pairs[0][0], stranger)])


def test_loops_are_dropped_with_their_weights_and_parallel_edges_stay():
    graph = Graph.from_edges([("a", "a"), ("a", "b"), ("b", "a"), ("c", "c")], [9, 5, 2, 9])
    assert (graph.vertices, graph.n_edges, graph.min_degree) == (["a", "b", "c"], 2, 0)
    assert [(p.edges, p.cost) for p in graph.paths("a", "b").paths] == [([2], 2)]
    assert graph.paths("a", "b", disjoint="edge").n_paths == 2
    assert graph.edge_ends(2) == ("b", "a")


def test_networkx_vertices_keep_their_objects():
    grid = nx.grid_2d_graph(3, 3)
    grid.add_node("alone", label="Island")
    grid.nodes[1, 1]["capacity"] = 2
    graph = Graph.from_networkx(grid)
    assert graph.paths((0, 0), (2, 2)).cut.vertices == [(0, 1), (1, 0)]
    assert graph.paths((0, 0), "Island").n_paths == 0
    assert graph.labels(["alone", (0, 0)]) == ["Island", None]


def test_opposite_arcs_become_one_edge():
    assert Graph.from_networkx(nx.DiGraph([(1, 2), (2, 1), (2, 3)])).n_edges == 2
    assert Graph.from_networkx(nx.MultiGraph([(1, 2), (2, 1), (2, 3)])).n_edges == 3


@pytest.mark.parametrize("vertices", [[], ["a"]])
def test_a_graph_without_edges_decomposes(vertices):
    decomposition = Graph.from_edges([], vertices=vertices).decompose()
    assert (decomposition.order, decomposition.pendant_pair) == (vertices, None)
    assert decomposition.forests == decomposition.trees == []


@pytest.mark.parametrize("weight", [math.nan, math.inf, -2.0, 1.7e308])
def test_an_unusable_weight_is_refused_only_where_it_matters(weight):
    graph = Graph.from_edges([("a", "b"), ("b", "c")], [1, weight])
    assert graph.paths("a", "c").n_paths == 1
    with pytest.raises(maodb.InputError, match="weight"):
        graph.paths("a", "c", shortest=True)
    with pytest.raises(maodb.InputError, match="weight"):
        graph.edge_connectivity(weighted=True)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((7,), "list of pairs"),
        (([(1, 2, 3)],), "not a pair"),
        ((np.zeros((2, 3), int),), "not a pair"),
        ((np.zeros((2, 2)),), "integers"),
        (([([], 1)],), "hashable"),
        (([(1, 2)], [1, 2]), "one number an edge"),
        (([(1, 2)], ["far"]), "not all numbers"),
        (([(1, 2)], None, {1: 0}), "whole number from 1"),
        (([(1, 2)], None, {1: 1.5}), "whole number from 1"),
        (([(1, 2)], None, {3: 1}), "no vertex 3"),
        (([("a", "b")], None, [1, 1]), "dictionary"),
    ],
)
def test_bad_edges_name_their_cause(arguments, words):
    with pytest.raises(maodb.Error, match=words):
        Graph.from_edges(*arguments)


def test_a_name_that_is_another_vertexs_label_gets_a_note():
    names = ListedNames(["0", "1", "2"], ["1", "2", "2"])
    (note,) = names.clashes(["0", "1", "1", "absent"])
    assert "'1' as the name of the vertex labelled '2'" in note and "named '0'" in note
    assert ListedNames(["a", "b"], ["a", "None"]).readable(["a", "b"]) == ["a", "b"]
