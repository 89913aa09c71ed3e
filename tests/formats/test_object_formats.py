"""GML, GraphML and node-link JSON."""

import json

import pytest

from maodb.errors import FormatError
from tests.formats.reading import edges_of, graphs_at, has_note

NODES = "node [ id 1 ] node [ id 2 ]"
XML_NODES = '<node id="a"/><node id="b"/>'


def test_gml_is_keyed_on_id_and_keeps_parallel_edges(load):
    data = load(
        "g.gml",
        """Creator "me" # a comment
        graph [ Source "web" edge [ source 5 target 7 id "e" ] edge [ source 7 target 5 cost 2 ]
          node [ id 5 label "A" Longitude -74.5 graphics [ x 1 x 2 ] ]
          node [ id 7 label "A" capacity 3 odd NAN ] node [id 9] ]""",
    )
    assert (data.names, data.labels) == (["5", "7", "9"], ["A", "A", None])
    assert edges_of(data) == ["5-7", "7-5:2"]
    assert data.capacities.tolist() == [1, 3, 1]
    first = {"Longitude": -74.5, "graphics": {"x": [1, 2]}}
    assert data.vertex_attributes == [first, {"odd": None}, None]
    assert data.edges.attributes == [{"id": "e"}, None]
    assert data.attributes == {"Creator": "me", "Source": "web"}


@pytest.mark.parametrize("encoding", ["utf-8", "latin-1", "utf-16"])
def test_gml_text(load, encoding):
    content = 'graph [ node [ id 1 label "Köln &amp; K&#246;ln [&ouml;] a&copy=1 &#0;" ] ]'
    assert load("g.gml", content.encode(encoding)).labels == ["Köln & Köln [ö] a&copy=1 &#0;"]


def test_opposite_arcs_become_one_edge_and_the_rest_stay_parallel(load):
    arcs = "".join(f"edge [ source {u} target {3 - u} ]" for u in (1, 2, 2, 2, 1))
    content = f"graph [ directed 1 {NODES} {arcs} ]"
    assert len(load("g.gml", content).edges) == 3
    assert len(load("g.gml", content, parallel="fold").edges) == 1


def test_options_name_the_weight_and_the_capacity(load):
    content = "graph [ node [ id 1 ports 4 ] node [ id 2 ] edge [ source 1 target 2 km 7 ] ]"
    data = load("g.gml", content, weight="KM", capacity="ports")
    assert (edges_of(data), data.capacities.tolist()) == (["1-2:7"], [4, 1])
    for option in ("weight", "capacity"):
        with pytest.raises(FormatError, match=f"--{option} 'size' names no"):
            load("g.gml", content, **{option: "size"})


def test_graphml_with_a_prefix_defaults_and_repeated_edge_ids(load):
    data = load(
        "g.xml",
        """
        <?xml version="1.0" encoding="ISO-8859-2"?>
        <g:graphml xmlns:g="http://graphml.graphdrawing.org/xmlns">
        <g:key id="w" for="edge" attr.name="weight" attr.type="double">
        <g:default>4</g:default></g:key>
        <g:key id="c" for="node" attr.name="core" attr.type="boolean"/>
        <g:graph edgedefault="undirected">
        <g:edge id="e" source="Łódź" target="b"><g:data key="w">1.5</g:data></g:edge>
        <g:edge id="e" source="Łódź" target="b"/>
        <g:node id="Łódź"><g:data key="c">True</g:data></g:node><g:node id="b"/>
        </g:graph></g:graphml>""".encode("iso-8859-2"),
    )
    assert edges_of(data) == ["Łódź-b:1.5", "Łódź-b:4"]
    assert data.vertex_attributes == [{"core": True}, None]


def test_graphml_from_yed_has_labels_and_groups(load):
    data = load(
        "g.graphml",
        """<graphml xmlns:y="y"><key id="d" for="node" yfiles.type="nodegraphics"/><graph>
        <node id="n0"><data key="d"><y:ShapeNode><y:Fill color="#fff"/>
          <y:NodeLabel>Hub<y:LabelModel> </y:LabelModel></y:NodeLabel></y:ShapeNode></data></node>
        <node id="n1"><graph><node id="n1::n0"/></graph></node>
        <edge source="n0" target="n1::n0" directed="true"/></graph></graphml>""",
    )
    assert (data.labels, data.vertex_attributes) == (["Hub", None, None], None)
    assert edges_of(data) == ["n0-n1::n0"]
    assert has_note(data, "1 nested graph") and has_note(data, "direction")


@pytest.mark.parametrize(("ids", "names"), [("xy", ["x", "y"]), ("GG", ["1", "2"])])
def test_several_graphs_are_a_collection(write, ids, names):
    graphs = "".join(f'<graph id="{name}">{XML_NODES}</graph>' for name in ids)
    found = graphs_at(write("nets.graphml", f"<graphml>{graphs}</graphml>"))
    assert [graph[:2] for graph in found] == [("nets", name) for name in names]


@pytest.mark.parametrize("definition", ['"aaaa"', 'SYSTEM "secret.txt"'])
def test_xml_entities_are_neither_expanded_nor_fetched(write, load, definition):
    write("secret.txt", "secret")
    content = f'<!DOCTYPE graphml [\n<!ENTITY e {definition}>]><graphml><graph><node id="a">'
    with pytest.raises(FormatError, match="line 2: the XML entity 'e' is not expanded"):
        load("g.graphml", content + '<data key="label">&e;</data></node></graph></graphml>')


@pytest.mark.parametrize("key", ["edges", "links"])
def test_json_ids_of_any_type(load, key):
    nodes = [{"id": 1, "name": "one"}, {"id": [0, "a"], "label": 2}, {"id": 2.5}, {"id": True}]
    edges = [{"source": 1, "target": [0, "a"], "weight": 2}, {"source": 2.5, "target": True}]
    data = load("g.json", json.dumps({"graph": {"year": 1}, "nodes": nodes, key: edges}))
    assert edges_of(data) == ["1-(0, 'a'):2", "2.5-true"]
    assert (data.labels, data.attributes) == (["one", "2", None, None], {"year": 1})


@pytest.mark.parametrize(
    ("graph", "edge"),
    [
        ({"nodes": [{"name": "a"}, {"name": "b"}], "links": [{"source": 0, "target": 1}]}, "0-1"),
        ({"nodes": [{"name": "a"}, {"name": "b"}], "links": [["a", "b"]]}, "a-b"),
        ({"nodes": [{"id": "a"}, {"id": "b"}], "links": [{"source": 1, "target": 0}]}, "b-a"),
        ({"nodes": ["a", "b"], "edges": [{"from": "a", "to": "b"}]}, "a-b"),
        ({"elements": {"edges": [{"data": {"source": "a", "target": "b"}}]}}, "a-b"),
        ({"graph": {"nodes": {"a": {}, "b": {}}, "edges": [["a", "b", 3]]}}, "a-b:3"),
        ([{"source": "a", "target": "b", "cost": 3}], "a-b:3"),
    ],
)
def test_json_dialects(load, graph, edge):
    assert edges_of(load("g.json", json.dumps(graph))) == [edge]


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("g.gml", "graph [\nnode [ id 1 ]\nnode [ id 1 ] ]", "line 3: two nodes have the id '1'"),
        ("g.gml", f"graph [ {NODES}\nedge [ source 1 target 3 ] ]", "line 2: an edge ends at '3'"),
        ("g.gml", 'graph [\nnode [ label "a" ] ]', "line 2: a node needs exactly one `id`"),
        ("g.gml", "graph [\nnode [ id 1", "line 2: this \\[ is never closed"),
        ("g.gml", 'graph [\nlabel "a ]', "line 2: expected a key and its value"),
        ("g.gml", "graph [\nnode [ id 1 capacity 0 ] ]", "line 2: the capacity '0'"),
        ("g.graphml", f"<graphml>\n<graph>{XML_NODES}", "the XML is broken"),
        ("g.graphml", "<graphml><graph>\n<edge source='a'/>", "line 2: a <edge> has no `target`"),
        ("g.graphml", "<graphml><graph>\n<hyperedge/>", "line 2: a <hyperedge>"),
        ("g.json", '{"nodes": [\n{"id": 1},]}', "line 2: the JSON is broken"),
        ("g.json", '{"nodes": [{"id": "a\\u0000"}]}', "NUL"),
        ("g.json", '{"nodes": [{"id": 1, "x": "\\ud800"}]}', "half a Unicode character"),
        ("g.json", '{"nodes": [{"id": 1}], "links": [{"source": 1}]}', "edge 1 of the list lacks"),
        ("g.txt", "<!DOCTYPE html>\n<html>", "HTML"),
    ],
)
def test_a_broken_file_is_refused(load, name, content, message):
    with pytest.raises(FormatError, match=f"{name}.*{message}"):
        load(name, content)


@pytest.mark.parametrize("around", ['{"elements": %s}', "%s"])
def test_cytoscape_js_lists_nodes_and_edges_together(load, around):
    elements = """[{"data": {"id": "e", "source": "a", "target": "b"}}, {"data": {"id": "a"}},
        {"group": "nodes", "data": {"id": "b", "source": "survey", "target": "2030"}}]"""
    data = load("g.json", around % elements)
    assert (data.names, edges_of(data), list(data.edges.name)) == (["a", "b"], ["a-b"], ["e"])


def test_graphml_ids_that_are_marked_as_generated_are_no_names(load):
    edges = "".join(f'<edge id="e{i}" source="a" target="b"/>\n' for i in range(600))
    graph = f'<graph maodb:ids="generated"><node id="a"/><node id="b"/>{edges}</graph>'
    data = load("g.graphml", f"<graphml>{graph}</graphml>")
    assert (len(data.edges), data.edges.name, data.edges.attributes) == (600, None, None)
