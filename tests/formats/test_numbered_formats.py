"""The formats that number their vertices."""

import pytest

from maodb.errors import FormatError
from tests.formats.reading import edges_of, graphs_at, has_note

BANNER = "%%MatrixMarket matrix coordinate"


@pytest.mark.parametrize(
    ("name", "content", "n", "edges"),
    [
        ("g.g6", "@\n", 1, ""),
        ("g.g6", "?\n", 0, ""),
        ("g.g6", ">>graph6<<DQc\r\n", 5, "0-2 1-3 0-4 3-4"),
        ("g.s6", ":An", 2, "0-1"),
        ("g.s6", ">>sparse6<<:Fa@x^\n", 7, "0-1 0-2 1-2 5-6"),
        ("g.d6", "&DI?AO?\n", 5, "0-2 0-4 3-1 3-4"),
        ("g.txt", "DQc\n", 5, "0-2 1-3 0-4 3-4"),
        ("g.graph", "% c\n4 1\n\n3\n% c\n2\n\n\n", 4, "2-3"),
        ("g.graph", "3 1\n2\n1\n", 3, "1-2"),
        ("g.graph", "2 1 1\n2 7\n1 7\n", 2, "1-2:7"),
        ("g.graph", "2 1 10\n9 2\n9 1\n", 2, "1-2"),
        ("g.graph", "2 1 111 2\n5 8 9 2 7\n5 8 9 1 7\n", 2, "1-2:7"),
        ("g.graph", "0 1\n1 2\n", 3, "0-1 1-2"),
        ("g", "3 2\n2\n1 3\n2\n", 3, "1-2 2-3"),
        ("g", "3 2\n2 1\n1 3\n", 3, "2-1 1-3"),
        ("g.col", "c x\np edge 4 2\ne 1 2\nc y\n\ne 2 1\n", 4, "1-2"),
        ("g.gr", "p sp 3 3\na 1 2 5\na 2 1 4\na 2 3 1\n", 3, "1-2:4 2-3:1"),
        ("g.gr", "p tw 3 2\n1 2\nc y\n2 3\n", 3, "1-2 2-3"),
        ("g.txt", "p max 2 1\nn 1 s\nn 2 t\na 1 2 9\n", 2, "1-2:9"),
        ("g.txt", "p q\ne f\n", 4, "p-q e-f"),
        ("g.mtx", f"{BANNER} pattern symmetric\n% c\n\n4 4 2\n2 1\n3 2\n", 4, "2-1 3-2"),
        (
            "g.txt",
            "%matrixmarket matrix coordinate real general\n2 2 2\n1 2 3\n2 1 2\n",
            2,
            "1-2:2",
        ),
        ("g.mtx", "%%MatrixMarket matrix array real general\n2 2\n0\n3\n0\n0\n", 2, "2-1:3"),
        (
            "g.mtx",
            "%%MatrixMarket matrix array real skew-symmetric\n3 3\n0\n4\n5\n",
            3,
            "3-1:4 3-2:5",
        ),
        ("g.net", "*Vertices 4\n*Edges\n1 2\n*edges\n1 2 3\n", 4, "1-2 1-2:3"),
        ("g.net", "*vertices 3\n*Arcs\n1 2\n2 1\n*Edges\n1 2\n", 3, "1-2 1-2"),
        ("g.net", "*Vertices 4\n*Edgeslist\n1 2 3\n*Arcslist\n4 1 2\n", 4, "1-2 1-3 4-1 4-2"),
        ("g.net", "*Vertices 2\n*Matrix\n0 2\n2 0\n", 2, "1-2:2"),
        ("g.net", "*Vertices 3 1\n*Matrix\n0 2\n", 3, "1-3:2"),
        (
            "g.paj",
            "*Network a\n*Vertices 2\n*Edges\n1 2\n*Partition p\n*Vertices 2\n1\n1\n",
            2,
            "1-2",
        ),
    ],
)
def test_a_file_is_this_graph(load, name, content, n, edges):
    data = load(name, content)
    assert (len(data.names), edges_of(data)) == (n, edges.split())


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("g.g6", "DQc\n\nD?\n", "line 3: a graph of 5 vertices takes 2 characters"),
        ("g.g6", "DQc\nD!c\n", "line 2: 'D!c' has a character"),
        ("g.g6", "~?\n", "line 1: the line ends inside"),
        ("g.graph", "3 2\n2\n1 3\n1\n", "line 4: vertex 3 lists 1, which does not list it back"),
        ("g.graph", "2 2\n2\n1\n", "line 1: the header promises 2 edges, but 1"),
        ("g.graph", "9 1\n2\n1\n", "line 1: the header promises 9 vertices"),
        ("g.graph", "2 1\n2\n1\n1\n", "line 4: .*after the last"),
        ("g.graph", "2 1\n3\n1\n", "line 2: .*from 1 to 2"),
        ("g.graph", "2 1 1\n2 5\n1 6\n", "line 2: .*weighs 5 here and 6"),
        ("g.graph", "2 1 1\n2\n1 6\n", "line 2: .*lacks a weight"),
        ("g.graph", "2 1 2\n2\n1\n", "line 1: fmt"),
        ("g.col", "p edge 3 1\ne 0 1\n", "line 2: 'e 0 1' names a vertex"),
        ("g.col", "p edge 3 3\ne 1 2\n", "line 1: the p line promises 3 edges"),
        ("g.col", "e 1 2\n", "line 1: expected a line such as"),
        ("g.mtx", f"{BANNER} pattern general\n1 2\n2 3\n", "line 2: '1 2' is not a size line"),
        ("g.mtx", f"{BANNER} real general\n2 3 1\n1 2 1\n", "line 2: .*--format edgelist"),
        ("g.mtx", f"{BANNER} real general\n3 3 2\n1 2 1\n", "line 2: .*promises 2 entries"),
        ("g.mtx", f"{BANNER} real general\n3 3 1\n1 2 x\n", "line 3: .*not a number"),
        ("g.net", "*Vertices 2\n*Edges\n1 3\n", "line 3: vertex 3 is not from 1 to 2"),
        ("g.net", "*Vertices 2\n*Egdes\n", "line 2: the section"),
    ],
)
def test_a_broken_file_is_refused_with_its_line(load, name, content, message):
    with pytest.raises(FormatError, match=f"{name}, {message}"):
        load(name, content)


def test_graph6_lines_are_a_numbered_collection_with_shared_names(write):
    graphs = graphs_at(write("small.g6", "DQc\nD?{\n\n:An\nDQc\n"))
    assert [graph[:2] for graph in graphs] == [("small", name) for name in "1234"]
    assert [len(graph.data.edges) for graph in graphs] == [4, 4, 1, 4]
    assert graphs[0].data.names is graphs[3].data.names
    assert graphs[1].data.edges.u.dtype == "int32" and graphs[1].data.edges.v.flags.c_contiguous


def test_metis_vertex_weights_are_attributes(load):
    data = load("g.graph", "2 1 110 2\n5 8 9 2\n6 1 2 1\n")
    assert data.vertex_attributes == [{"size": 5, "weight": [8, 9]}, {"size": 6, "weight": [1, 2]}]


def test_pajek_is_keyed_on_number(load):
    data = load("g.net", '*Vertices 3\n3 "a b" 0.5 0.25 ic Red\n1 "a b"\n*Arcs\n1 3 2 c Blue\n')
    assert (data.names, data.labels) == (["1", "2", "3"], ["a b", None, "a b"])
    assert data.vertex_attributes[2] == {"x": 0.5, "y": 0.25, "ic": "Red"}
    assert data.edges.attributes == [{"c": "Blue"}] and has_note(data, "direction")


def test_a_tudataset_has_one_graph_for_each_indicator(write, tmp_path):
    write("TOY/TOY_A.txt", "1, 2\n2, 1\n5,4\n4,5\n")
    write("TOY/TOY_graph_indicator.txt", "1\n1\n1\n2\n2\n3\n")
    write("TOY/TOY_graph_labels.txt", "1\n-1\n1\n")
    write("TOY/TOY_node_attributes.txt", "0.5, 1\n" * 6)
    write("TOY/TOY_edge_labels.txt", "7\n7\n8\n8\n")
    write("TOY/README.txt", "About this data")
    graphs = graphs_at(tmp_path / "TOY")
    assert [(c, name, g.names, edges_of(g), g.attributes) for c, name, g in graphs] == [
        ("TOY", "1", ["1", "2", "3"], ["1-2"], {"class": 1}),
        ("TOY", "2", ["4", "5"], ["5-4"], {"class": -1}),
        ("TOY", "3", ["6"], [], {"class": 1}),
    ]
    assert graphs[1].data.edges.attributes == [{"class": 8}]
    assert graphs[2].data.vertex_attributes == [{"attributes": [0.5, 1]}]

    write("TOY/TOY_graph_labels.txt", "1\n")
    with pytest.raises(FormatError, match=r"TOY_graph_labels.txt: it has 1 rows where 3"):
        graphs_at(tmp_path / "TOY")
    write("TOY/TOY_A.txt", "1, 2\n3, 4\n")
    with pytest.raises(FormatError, match=r"TOY_A.txt, line 2: .*two graphs"):
        graphs_at(tmp_path / "TOY")
