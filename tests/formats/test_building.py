"""What the options make of any file: direction, risk groups, geo weights and names."""

import json
import math

import pytest

from maodb.errors import FormatError
from tests.formats.reading import edges_of, has_note

DEGREE = 6371 * math.pi / 180


def node_link(nodes, edges, **top):
    """`nodes` maps each id to its attributes. An edge is two letters, or those and attributes."""
    edges = [(edge, {}) if isinstance(edge, str) else edge for edge in edges]
    return json.dumps(
        {
            "directed": False,
            **top,
            "nodes": [{"id": name, **said} for name, said in nodes.items()],
            "edges": [{"source": u, "target": v, **said} for (u, v), said in edges],
        }
    )


ABC = {name: {} for name in "abc"}


def test_arcs_keep_a_weight_each_way_only_when_asked(load):
    arcs = [("ab", {"weight": 9}), ("cb", {"weight": 4}), ("ba", {"weight": 1})]
    text = node_link(ABC, arcs, directed=True)
    data = load("g.json", text, directed=True)
    assert edges_of(data) == ["a-b:9", "c-b:4"] and data.edges.one_way.tolist() == [False, True]
    assert data.edges.reverse_weight[0] == 1 and math.isnan(data.edges.reverse_weight[1])
    data = load("g.json", text)
    assert edges_of(data) == ["a-b:1", "c-b:4"] and data.edges.direction is None
    assert has_note(data, "1 of them one-way; --directed")


@pytest.mark.parametrize(("name", "text"), [("g.json", node_link(ABC, ["ab"])), ("g.g6", "A_\n")])
def test_a_file_without_direction_gives_two_way_edges_and_says_so(load, name, text):
    data = load(name, text, directed=True)
    assert data.edges.one_way.tolist() == [False] and has_note(data, "every edge is two-way")


def test_an_edge_is_in_the_groups_of_all_its_rows(load):
    cells = {"aa": "loop", "ab": "x; y|z", "ba": ["w;1"], "bc": "['x', 7]", "cb": "NA", "ca": 7.0}
    text = node_link(ABC, [(ends, {"SRLG": cell}) for ends, cell in cells.items()], directed=True)
    risks = load("g.json", text, risk="srlg").risks
    assert [(name, edges.tolist()) for name, edges in risks.items()] == [
        *[("7", [1, 2]), ("w;1", [0]), ("x", [0, 1]), ("y", [0]), ("z", [0])]
    ]
    assert load("g.json", text).risks is None


@pytest.mark.parametrize(
    ("cell", "option", "words"),
    [("x", "ducts", "there are: 'srlg'"), ('["a", b]', "srlg", "not a list"), ({}, "srlg", "text")],
)
def test_bad_groups_are_refused(load, cell, option, words):
    with pytest.raises(FormatError, match=words):
        load("g.json", node_link(ABC, [("ab", {"srlg": cell})]), risk=option)


def test_geo_spreads_the_unplaced_evenly_across_the_date_line(load):
    nodes = {"a": {"lon": 178.5, "lat": 0}, "d": {"Longitude": "-178.5", "Latitude": 0}}
    nodes |= {name: {} for name in "bcxy"}
    edges = [("ab", {"length": 5}), "bc", "cd", "xy"]
    data = load("g.json", node_link(nodes, edges), weight="geo", directed=True)
    assert data.edges.weight.tolist() == pytest.approx([DEGREE] * 3 + [math.nan], nan_ok=True)
    assert data.edges.reverse_weight[:3].tolist() == data.edges.weight[:3].tolist()
    assert has_note(data, "placed 2 ") and has_note(data, "no weight for 1 edge")


def test_geo_takes_coordinates_from_a_vertices_file(load, write):
    places = write("places.csv", "vertex,x,y\na,9.5,52\nb,9.5,54\n")
    data = load("g.txt", "a b 7\n", weight="geo", vertices=places)
    assert data.edges.weight.tolist() == pytest.approx([2 * DEGREE])


def test_geo_without_coordinates_is_a_note_and_an_attribute_of_that_name_wins(load):
    data = load("g.json", node_link(ABC, [("ab", {"weight": 3})]), weight="geo")
    assert data.edges.weight is None and has_note(data, "no coordinates")
    assert edges_of(load("g.json", node_link(ABC, [("ab", {"geo": 3})]), weight="geo")) == ["a-b:3"]


@pytest.mark.parametrize(
    ("place", "graph"),
    [
        ({"x": 500123.5, "y": 4400000}, {}),
        ({"lon": 10, "lat": 95}, {}),
        ({"x": 10.5, "y": 20}, {"crs": "EPSG:27700"}),
        ({"x": 10, "y": 20}, {}),
        ({"x": 0.3, "y": -0.8}, {}),
        ({"pos": [10.5, 20]}, {}),
        ({"graphics": {"x": 10.5, "y": 20}}, {}),
    ],
)
def test_geo_refuses_what_is_not_in_degrees(load, place, graph):
    with pytest.raises(FormatError, match="needs degrees"):
        load("g.json", node_link({"a": place, "b": {}}, ["ab"], graph=graph), weight="geo")


def test_a_vertex_key_names_the_vertices(load):
    nodes = {"0": {"label": "1", "code": 7.0, "kind": "hub"}, "1": {"label": "2", "code": "B"}}
    text = node_link(nodes, ["01"])
    assert has_note(load("g.json", text), "--vertex-key label")
    data = load("g.json", text, vertex_key="label")
    assert edges_of(data) == ["1-2"] and not data.notes
    data = load("g.json", text, vertex_key="Code")
    assert (data.names, data.labels) == (["7", "B"], ["1", "2"])
    for key, words in [("kind", "'1' has no 'kind'"), ("cod", "there are: 'label', 'code'")]:
        with pytest.raises(FormatError, match=words):
            load("g.json", text, vertex_key=key)
    with pytest.raises(FormatError, match="both be named 'x'"):
        load("g.json", node_link({n: {"label": "x"} for n in "ab"}, ["ab"]), vertex_key="label")
