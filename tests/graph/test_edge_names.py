"""Edges by name: where names come from, and how a given edge is read."""

import igraph
import networkx as nx
import pandas as pd
import pytest

from maodb import Graph, InputError
from maodb.api.graph_base import edge_names

NAMES = ["L1", "1", "twin", "twin", None, 101, "name:x", "8"]


@pytest.fixture
def ring():
    return Graph.from_edges([(x, (x + 1) % 8) for x in range(8)], edge_names=NAMES)


def names_of(graph):
    return [graph.edge_name(edge) for edge in range(1, graph.n_edges + 1)]


@pytest.mark.parametrize(
    ("given", "number"),
    [(1, 1), ("1", 1), ("3.0", 3), ("L1", 1), ("name:1", 2), ("name:101", 6), ("#5", 5)],
)
def test_a_whole_number_is_a_number_and_other_text_a_name(ring, given, number):
    assert ring.edge_number(given) == number
    assert ring.edge_ends(given) == ring.edge_ends(number)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ("twin", "2 edges have the name 'twin'; give their numbers: 3, 4"),
        (101, "name:101 for the edge of that name"),
        ("l1", "did you mean 'L1'"),
        ("name:5", "no edge 'name:5'"),
        (True, "no edge True"),
        (0, "from 1 to 8"),
    ],
)
def test_refusals(ring, given, message):
    with pytest.raises(InputError, match=message):
        ring.edge_number(given)


def test_an_edge_is_shown_so_that_it_can_be_given_back(ring):
    shown = ["L1", "1 [#2]", "twin [#3]", "twin [#4]", "#5", "101 [#6]", "name:x [#7]", "#8"]
    assert list(map(edge_names(ring).called, range(1, 9))) == shown


def test_only_a_number_that_names_another_edge_clashes(ring):
    (note,) = edge_names(ring).clashes(["1", 1, "8", "name:1", "L1", "5"])
    assert "edge #2; write name:1" in note


def test_names_follow_their_edges_past_loops_and_pairing():
    arcs = ["aa", "ab", "ba", "bc"]
    names = ["loop", "there", "back", "on"]
    graph = Graph.from_edges(map(tuple, arcs), directed=True, edge_names=names, risks={"d": ["on"]})
    assert (names_of(graph), graph.risks) == (["there", "on"], {"d": [2]})
    with pytest.raises(InputError, match="one name for each of the 4 edges"):
        Graph.from_edges(map(tuple, arcs), edge_names=names[1:])


def test_names_from_other_libraries():
    keyed = nx.MultiGraph([("a", "b", "L1", {"code": 7.0}), ("a", "b", "L2", {})])
    assert names_of(Graph.from_networkx(keyed)) == ["L1", "L2"]
    assert names_of(Graph.from_networkx(keyed, edge_key="code")) == ["7", None]
    with pytest.raises(InputError, match="did you mean 'code'"):
        Graph.from_networkx(keyed, edge_key="cod")
    streets = nx.MultiGraph([("a", "b", {"name": "High"}), ("b", "c", {"name": "High"})])
    assert names_of(Graph.from_networkx(streets)) == [None, None]
    named = igraph.Graph([(0, 1), (1, 2)], edge_attrs={"name": ["x", "y"]})
    assert names_of(Graph.from_igraph(named)) == ["x", "y"]
    frame = pd.DataFrame({"from": ["a", "b"], "to": ["b", "c"], "id": [5, 6], "tag": ["p", "q"]})
    assert names_of(Graph.from_frame(frame)) == ["5", "6"]
    assert names_of(Graph.from_frame(frame, edge_key="tag")) == ["p", "q"]


def test_files_name_their_edges_and_risk_files_use_the_names(db, tmp_path):
    (tmp_path / "g.csv").write_text("source,target,id\na,b,L1\nb,c,1\nc,a,L3\n")
    (tmp_path / "risks.csv").write_text("risk,edge\nduct,L3\nduct,name:1\npole,1\n")
    db.import_files([tmp_path / "g.csv"], risks=tmp_path / "risks.csv")
    graph = db.graph("g")
    assert names_of(graph) == ["L1", "1", "L3"]
    assert graph.risks == {"duct": [2, 3], "pole": [1]}
    assert "also the name of edge #2" in str(db.sql("SELECT notes FROM graphs"))
