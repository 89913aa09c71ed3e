"""GEXF, DOT, SIF, LGL and adjacency lists."""

import random

import igraph
import networkx as nx
import pytest

from maodb.errors import FormatError
from tests.formats.reading import arcs_of, edges_of, graphs_at, has_note, unordered
from tests.formats.samples import SAMPLES


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph])
@pytest.mark.parametrize(
    ("name", "writer"),
    [
        ("g.gexf", nx.write_gexf),
        ("g.adjlist", nx.write_adjlist),
        ("g.txt", nx.write_adjlist),
        ("g.adjlist", nx.write_multiline_adjlist),
        ("g.txt", nx.write_multiline_adjlist),
    ],
)
def test_what_networkx_writes(tmp_path, name, writer, kind):
    rng = random.Random(1)
    graph = kind()
    graph.add_nodes_from(range(14))
    for _ in range(25):
        u, v = rng.sample(range(12), 2)
        if not graph.has_edge(v, u) or not graph.is_directed():
            graph.add_edge(u, v, weight=rng.randint(1, 9) / 2)
    writer(graph, tmp_path / name)
    (found,) = graphs_at(tmp_path / name, directed=graph.is_directed(), parallel="keep")
    order = tuple if graph.is_directed() else sorted
    data, is_weighted = found.data, writer is not nx.write_adjlist
    weights = data.edges.weight if is_weighted else [None] * len(data.edges)
    ours = zip(data.edges.u, data.edges.v, weights, strict=True)
    theirs = graph.edges(data="weight" if is_weighted else "none")
    assert sorted(data.names) == sorted(map(str, graph))
    assert sorted((*order([data.names[u], data.names[v]]), w) for u, v, w in ours) == sorted(
        (*order([str(u), str(v)]), w) for u, v, w in theirs
    )


@pytest.mark.parametrize("name", ["g.lgl", "g.txt"])
def test_lgl_as_igraph_writes_it(tmp_path, name):
    graph = igraph.Graph.Formula("a-b-c-a, c-d, lone")
    graph.es["weight"] = [1.5, 2, 3, 4]
    graph.write_lgl(str(tmp_path / name))
    (found,) = graphs_at(tmp_path / name)
    assert unordered(found.data)[0] == ["a", "b", "c", "d", "lone"]
    assert sorted(edges_of(found.data)) == ["a-b:1.5", "a-c:2", "b-c:3", "c-d:4"]


def test_gexf(load):
    data = load("g.xml", SAMPLES["g.gexf"], directed=True)
    assert arcs_of(data) == ["a>b:2.5", "b-c:1", "a-c:4"]
    assert data.labels == ["A", None, None]
    assert data.vertex_attributes[0] == {"tags": ["x", "y z"], "pos": [1, 2], "floor": 3}
    assert data.vertex_attributes[2] == {"floor": 3}
    assert has_note(data, "default weight, 1, to 1 edge")


def test_gexf_without_any_weight_has_none(load):
    content = (
        '<gexf><graph><node id="a"/><node id="b"/><edge source="a" target="b"/></graph></gexf>'
    )
    assert arcs_of(load("g.gexf", content, directed=True)) == ["a-b"]


@pytest.mark.parametrize(
    ("content", "edges"),
    [
        ("graph{a--b--c;a--b}", "a-b b-c a-b"),
        ("strict graph { a -- b [weight=1]; b -- a [weight=2] }", "a-b:2"),
        ("graph { a -- b [key=1]; b -- a [key=1]; a -- b [key=2] }", "a-b a-b"),
        ("graph { {a b} -- subgraph s {c; d} }", "a-c a-d b-c b-d"),
        ("graph { subgraph s {a -- b} c -- subgraph s {} }", "a-b c-a c-b"),
        ("graph { a_1\xa0-- b }", "a_1-b"),
        ("graph { a, b -- c }", "a-c b-c"),
        ("graph { edge [weight=2] { edge [weight=3] a -- b } b -- c }", "a-b:3 b-c:2"),
        ("graph { a:p:ne -- b:q }", "a-b"),
        ('GRAPH "my net" { "a" + "b" -- "no\\\nde" -- "edge" }', "ab-node node-edge"),
        ('graph { a [label=<<b>x -- y</b>>]; a -- "q\\"" /* -- c */ // -- d\n }', 'a-q"'),
        ("#line 1\ngraph { r-1 -- 10.0.0.1 -- -2 -- Köln }", "r-1-10.0.0.1 10.0.0.1--2 -2-Köln"),
        (
            "digraph { a -> b; b -> a; b -> c; c -> d [dir=both]; d -> e [dir=back] }",
            "a-b b>c c-d e>d",
        ),
        ("graph { a -- b [dir=forward] }", "a>b"),
    ],
)
def test_dot(load, content, edges):
    assert arcs_of(load("g.txt", content, directed=True)) == edges.split()


def test_dot_attributes(load):
    data = load("g.dot", SAMPLES["g.dot"])
    assert data.attributes == {"rankdir": "LR"}
    assert data.labels[:2] == ["A", None]
    assert data.vertex_attributes[0] == {"shape": "box", "pos": "1,2!"}
    assert data.edges.attributes[0] == {"tailport": "p"}


def test_several_dot_graphs_are_a_collection(write):
    graphs = graphs_at(write("two.gv", "graph one {a -- b}\ndigraph two {a -> c}"))
    assert [graph[:2] for graph in graphs] == [("two", "one"), ("two", "two")]


def test_sif(load):
    content = "a x\tpp\tb\tc\nb\tpp\ta x\nb\tpd\ta x\nb\tpd\ta x\nlone\n"
    data = load("g.sif", content)
    assert edges_of(data) == ["a x-b", "a x-c", "b-a x"] and data.names[-1] == "lone"
    assert [said["interaction"] for said in data.edges.attributes] == ["pp", "pp", "pd"]
    arcs = load("g.sif", "a pd b\nb pp a\na pd c\nc pd a\n", directed=True)
    assert arcs_of(arcs) == ["a>b", "b>a", "a-c"]
    assert list(arcs.edges.attributes[0]) == ["interaction"]


@pytest.mark.parametrize(
    ("name", "content", "edges"),
    [
        ("g.txt", "a binds b\nb binds c\nc binds a d\n", "a-b b-c c-a c-d"),
        ("g.txt", "a -> b\nb -> c\nb -> a\n", "a-b b-c"),
        ("g.sif", "a 1 b\nb -1 c\n", "a-b b-c"),
        ("g.sif", "source\tinteraction\ttarget\tscore\na\tpp\tb\t0.5\n", "a-b"),
        ("g.sif", "node1 edge node2\nnode2 edge node3\n", "node1-node2 node2-node3"),
        ("g.sif", "a b\nb c\n", "a-b b-c"),
        ("g.inp", "1 2 5\n2 3 6\n", "1-2:5 2-3:6"),
        ("g.txt", "a: b, c\nb: a\nc: a, New York\nNew York: c\n", "a-b a-c c-New York"),
        ("g.txt", "1 2 3 4\n2 1 3\n3 1 2\n4 1\n", "1-2 1-3 1-4 2-3"),
        ("g.adjlist", "1 2 3\n2 3 4 # note\n", "1-2 1-3 2-3 2-4"),
        ("g.adjlist", "a b b\nb a a\n", "a-b"),
        ("g.adjlist", "a,b,c\nb,a\n", "a-b a-c"),
        ("g.txt", "1 2 3\n2 3 1\n3 4\n", "1-2:3 2-3:1 3-4"),
        ("g.txt", "# 1\n1 2\n1 3\n# 2\n2 3\n", "1-2 1-3 2-3"),
        ("g.lgl", "# 1\n2 5\n3 6\n# 2\n1 4\n", "1-2:4 1-3:6"),
    ],
)
def test_lines_of_names_are_told_apart(load, name, content, edges):
    assert " ".join(edges_of(load(name, content))) == edges


def test_a_format_without_direction_says_so(load):
    data = load("g.lgl", "# a\nb\n", directed=True)
    assert arcs_of(data) == ["a-b"] and has_note(data, "every edge is two-way")


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        (
            "g.gexf",
            '<gexf><graph>\n<edge source="a" target="b"/></graph></gexf>',
            "line 2: an edge",
        ),
        ("g.gexf", '<!DOCTYPE gexf [<!ENTITY a "b">]><gexf/>', "entity 'a' is not expanded"),
        ("g.gexf", "<gexf>\n<graph>", "the XML is broken"),
        ("g.dot", "graph {\na -> b }", "line 2: a graph joins its nodes with --"),
        ("g.dot", "graph {\na -- b", "cut short"),
        ("g.dot", 'graph {\n\na -- "b }', "line 3: expected a name"),
        ("g.dot", "graph { a [label=<b] }", "never closed"),
        ("g.sif", "a pp b\nc d\n", "line 2: 'c d' is not `source interaction target`"),
        ("g.sif", "a\tpp\tb\nc pp d\n", "line 2: .* parted by tabs"),
        ("g.lgl", "# a\nb heavy\n", "line 2: the weight 'heavy'"),
        ("g.adjlist", "a 2\nb {}\n", "line 1: 'a' lacks some of its 2 neighbours"),
    ],
)
def test_a_broken_file_is_refused(load, name, content, message):
    with pytest.raises(FormatError, match=f"{name}.*{message}"):
        load(name, content)


def test_dot_subgraphs_of_one_name_in_different_parents_are_different(load):
    inner = "subgraph {0} {{ {0} -- subgraph racks {{ {0}1 }} }}"
    data = load("g.dot", f"graph {{ {inner.format('n')} {inner.format('s')} }}")
    assert edges_of(data) == ["n-n1", "s-s1"]


def test_a_lone_name_in_sif_may_have_several_words(load):
    assert load("g.sif", "a\tcr\tb\nacetyl coenzyme A\n").names == ["a", "b", "acetyl coenzyme A"]


def gexf(edges, declared=""):
    nodes = '<nodes><node id="a"/><node id="b"/></nodes>'
    return f'<gexf><graph defaultedgetype="directed">{declared}{nodes}{edges}</graph></gexf>'


def test_gexf_dynamic_weights(load):
    declared = '<attributes class="edge"><attribute id="weight" title="Weight" type="float"/>'
    edges = '<edge source="a" target="b"><attvalue for="weight" value="30"/></edge>'
    edges += '<edge source="a" target="b" weight="2"/>'
    assert edges_of(load("g.gexf", gexf(edges, declared + "</attributes>"))) == ["a-b:30", "a-b:2"]


@pytest.mark.parametrize(("kind", "n_edges"), [('kind="road"', 1), ('kind="rail"', 2), ("", 2)])
def test_gexf_arcs_pair_only_within_a_kind(load, kind, n_edges):
    edges = f'<edge source="a" target="b" kind="road"/><edge source="b" target="a" {kind}/>'
    data = load("g.gexf", gexf(edges))
    assert len(data.edges) == n_edges and data.edges.attributes[0] == {"kind": "road"}
