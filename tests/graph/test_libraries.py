"""Graphs to and from other libraries, and arguments that must not be misread."""

import math
import pickle
from collections import Counter
from decimal import Decimal

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

import maodb
from maodb import Graph
from tests.graph.any_graph import any_graphs, content

quickly = settings(derandomize=True, deadline=None, max_examples=60, database=None)


def links(graph):
    return content(graph._to_data())[1]


@quickly
@given(any_graphs(st.sampled_from("abcd")))
@pytest.mark.slow
def test_networkx_gives_the_same_graph_back(graph):
    data = graph._to_data()
    options = {
        "directed": data.edges.direction is not None,
        "risk": "risks" if data.risks else None,
    }
    theirs = graph.to_networkx()
    assert content(Graph.from_networkx(theirs, **options)._to_data()) == content(data)
    assert Graph.from_networkx(theirs).n_edges == graph.n_edges
    if theirs.size():
        via_igraph = igraph.Graph.from_networkx(theirs, vertex_attr_hashable="name")
        assert content(Graph.from_igraph(via_igraph, **options)._to_data()) == content(data)


def test_networkx_gets_the_objects_and_attributes_it_gave():
    source = nx.Graph(year=2020)
    source.add_node((0, 0), label="Corner", capacity=2, pos=(1, 2))
    source.add_nodes_from([1, "1"], capacity=1)
    source.add_edge((0, 0), 1, weight=2.5, kind={"fibre"})
    back = Graph.from_networkx(source).to_networkx()
    assert type(back) is nx.Graph and nx.utils.graphs_equal(back, source)


def test_arcs_have_their_own_weights_in_networkx():
    graph = Graph.from_edges([("a", "b"), ("b", "a"), ("c", "b")], [9, 1, 4], directed=True)
    assert dict(graph.to_networkx().edges) == {
        ("a", "b"): {"weight": 9, "oneway": False},
        ("b", "a"): {"weight": 1, "oneway": False},
        ("c", "b"): {"weight": 4, "oneway": True},
    }


@pytest.mark.parametrize("weights", [(9, 1), (1, 9)])
def test_opposite_arcs_take_the_lesser_weight(weights):
    arcs = nx.DiGraph()
    arcs.add_weighted_edges_from([("a", "b", weights[0]), ("b", "a", weights[1])])
    assert Graph.from_networkx(arcs).paths("a", "b").paths[0].cost == 1


def test_a_digraphs_edges_are_numbered_as_networkx_lists_them_without_direction():
    arcs = nx.gnp_random_graph(12, 0.3, seed=1, directed=True)
    graph = Graph.from_networkx(arcs)
    ends = [graph.edge_ends(edge + 1) for edge in range(graph.n_edges)]
    assert ends == list(arcs.to_undirected().edges)


@pytest.mark.parametrize("frame_of", [pd.DataFrame, pl.DataFrame, pa.table])
def test_a_frame_of_each_library(frame_of):
    columns = {
        "tail": [1, 2, 2],
        "head": [2, 1, 3],
        "km": [9.0, 1, 4.5],
        "duct": ["x", None, "x;y"],
    }
    graph = Graph.from_frame(frame_of(columns), directed=True, risk="duct")
    arcs = [(1, 2), (2, 1), (2, 3)], [9, 1, 4.5]
    assert links(graph) == links(
        Graph.from_edges(*arcs, directed=True, risks={"x": [1, 2], "y": 2})
    )
    copy = pickle.loads(pickle.dumps(graph))
    assert copy.vertices == [1, 2, 3] and copy.to_networkx().edges[2, 3]["duct"] == "x;y"
    with pytest.raises(maodb.InputError, match="'km'"):
        Graph.from_frame(frame_of(columns), weight="kn")


def test_igraphs_names_serve_only_if_they_differ():
    source = igraph.Graph([(0, 1), (1, 2)], vertex_attrs={"name": ["a", "b", "a"]})
    graph = Graph.from_igraph(source)
    assert (graph.vertices, graph.labels([0, 1])) == ([0, 1, 2], ["a", "b"])


@pytest.mark.parametrize("kind", ["csr", "csc", "coo", "lil", "dok", "dia", "bsr", None])
def test_a_matrix_in_any_layout(kind):
    dense = np.array([[7, 9, 0, 0], [1, 0, 4, 0], [0, 0, 0, 0], [0, 0, 0, 0]])
    matrix = sparse.csr_matrix(dense).asformat(kind) if kind else dense
    arcs = Graph.from_edges([(0, 1), (1, 0), (1, 2)], [9, 1, 4], directed=True)
    assert links(Graph.from_scipy(matrix, directed=True)) == links(arcs)
    graph = Graph.from_scipy(matrix)
    assert graph.vertices == [0, 1, 2, 3] and graph.paths(0, 2).paths[0].cost == 5
    assert Graph.from_scipy(dense > 0).paths(0, 2).paths[0].cost == 2


def test_a_sparse_matrix_means_what_it_means_to_scipy_and_stays_as_it_was():
    matrix = sparse.coo_array(([2, 3, 0], ([0, 0, 1], [1, 1, 2])), shape=(3, 3))
    assert Graph.from_scipy(matrix).paths(0, 2).paths[0].cost == 5
    assert matrix.nnz == 3


@pytest.mark.parametrize(
    "arguments",
    [
        {"edges": [{"source": "a", "target": "b", "weight": 2}]},
        {"edges": [{"to": "b", "from": "a"}], "weights": pd.Series([2], index=[7])},
        {"edges": {("a", "b"): 2}},
        {"edges": iter([["a", "b"]]), "weights": iter([Decimal(2)])},
        {"edges": np.array([["a", "b"]]), "weights": np.array([2], np.float32)},
        {"edges": nx.Graph([("a", "b")]).edges, "weights": [np.int8(2)], "vertices": None},
    ],
)
def test_edges_are_taken_as_they_are_meant(arguments):
    assert links(Graph.from_edges(**arguments)) == links(Graph.from_edges([("a", "b")], [2]))


def test_numpy_scalars_become_pythons():
    graph = Graph.from_edges(
        [(np.int64(1), np.str_("b"))],
        capacities=pd.Series({"b": np.float32(2)}),
        vertices="Depot",
        directed=np.True_,
        risks={np.int64(7): np.array([1])},
    )
    assert list(map(repr, graph.vertices)) == ["'Depot'", "1", "'b'"]
    data = graph._to_data()
    assert (data.capacities.tolist(), list(data.risks)) == ([1, 1, 2], ["7"])
    assert Graph.from_edges(np.array([[1, 2]])).paths(np.float64(1), np.uint8(2)).n_paths == 1


def test_risks_count_the_edges_that_are_left():
    arcs = [("a", "a"), ("a", "b"), ("b", "a"), ("b", "c")]
    data = Graph.from_edges(arcs, directed=True, risks={"z": [2, 2, 1], "y": 2, "x": []})._to_data()
    assert [(name, e.tolist()) for name, e in data.risks.items()] == [("y", [1]), ("z", [0, 1])]
    part = data.with_edges(np.array([0]))
    assert (list(part.risks), part.edges.one_way.tolist()) == (["z"], [False])


PAIR = [("a", "b")]
LONG = nx.Graph([("a", "b", {"length": 1, "kind": "fibre"})])


@pytest.mark.parametrize(
    ("build", "words"),
    [
        *[
            (lambda x=x: Graph.from_edges([("a", x)]), "missing value")
            for x in (None, math.nan, pd.NA, pd.NaT, np.float32("nan"), np.datetime64("NaT"))
        ],
        (lambda: Graph.from_edges(PAIR, vertices=[None]), "missing value"),
        (lambda: Graph.from_edges(PAIR, vertices=5), "range"),
        (lambda: Graph.from_networkx(nx.Graph([(math.nan, 1)])), "missing value"),
        (lambda: Graph.from_edges([{"x": "a", "y": "b"}]), "'source' and 'target'"),
        (lambda: Graph.from_edges({(0, 0): [(0, 1)]}), "dictionary of lists"),
        (lambda: Graph.from_edges(nx.grid_2d_graph(2, 2)), "from_networkx"),
        (lambda: Graph.from_edges(pl.DataFrame({"u": [1, 2], "v": [3, 4]})), "from_frame"),
        (lambda: Graph.from_edges(np.ma.masked_equal([[1, 2]], 2)), "masked"),
        (lambda: Graph.from_edges([{"a", "b"}], directed=True), "no order"),
        (lambda: Graph.from_edges(PAIR, directed="maybe"), "directed"),
        (lambda: Graph.from_edges([(0, 1)], {0: 5}), "in the order of the edges"),
        (lambda: Graph.from_edges(PAIR, np.array([1j])), "not all numbers"),
        (lambda: Graph.from_edges(PAIR, risks={"duct": [0]}), "'duct', there is no edge 0"),
        (lambda: Graph.from_edges(PAIR, risks={"duct": [True]}), "no edge True"),
        (lambda: Graph.from_edges(PAIR, risks={"duct": PAIR}), "number from 1 to 1"),
        (lambda: Graph.from_edges(PAIR, risks={None: [1]}), "missing value"),
        (lambda: Graph.from_edges(PAIR, risks=[[1]]), "dictionary"),
        (lambda: Graph.from_networkx(LONG, weight="lenght"), "did you mean 'length'"),
        (lambda: Graph.from_networkx(LONG, weight="kind"), "'kind' are not all numbers"),
        (lambda: Graph.from_networkx(LONG, weight=len), "name of an attribute"),
        (lambda: Graph.from_networkx(LONG, capacity="cap"), "no vertex attribute"),
        (lambda: Graph.from_networkx(LONG, risk="srlg"), "'length', 'kind'"),
        (lambda: Graph.from_networkx(igraph.Graph()), "from_igraph"),
        (lambda: Graph.from_igraph(LONG), "from_networkx"),
        (lambda: Graph.from_scipy(sparse.csr_array((2, 3))), "2 by 3"),
        (lambda: Graph.from_scipy([["a"]]), "real numbers"),
    ],
)
def test_what_would_be_misread_is_refused(build, words):
    with pytest.raises(maodb.InputError, match=words):
        build()


ANYTHING = st.recursive(
    st.sampled_from(
        [None, True, 0, 1, 2, -1, 10**400, 1.5, math.nan, "a", "", b"a", 1j, len, Decimal("NaN")]
    )
    | st.sampled_from([np.int64(1), np.array(1), np.array([[0, 1]]), np.empty(0), pd.NA]),
    lambda inner: (
        st.lists(inner, max_size=2)
        | st.tuples(inner, inner)
        | st.dictionaries(st.sampled_from(["a", "source", "target", 1, None]), inner, max_size=2)
    ),
    max_leaves=4,
)


@pytest.mark.parametrize(
    ("build", "usual"),
    [
        (Graph.from_edges, {"edges": [("a", 1)], "weights": None, "capacities": None}),
        (Graph.from_edges, {"edges": [("a", 1)], "vertices": (), "directed": True, "risks": None}),
        (Graph.from_networkx, {"graph": LONG, "weight": None, "capacity": None, "risk": None}),
        (Graph.from_scipy, {"matrix": np.ones((2, 2)), "directed": False}),
    ],
)
@settings(quickly, max_examples=100)
@given(data=st.data())
@pytest.mark.slow
def test_any_argument_gives_a_sound_graph_or_our_error(build, usual, data):
    changed = {data.draw(st.sampled_from(list(usual))): data.draw(ANYTHING)}
    try:
        graph = build(**usual | changed)
    except maodb.Error:
        return
    assert all(x is not None and x == x for x in graph.vertices)
    assert max(Counter(graph.vertices).values(), default=1) == 1
    assert graph.to_networkx().order() == graph.n_vertices


@pytest.mark.parametrize("edges", [[(5, 3)], np.array([[5, 3]])])
def test_a_copy_knows_the_names(edges):
    graph = Graph.from_edges(edges)
    assert graph.paths("5", 3) == pickle.loads(pickle.dumps(graph)).paths("5", 3)
