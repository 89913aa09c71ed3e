"""The options that read the edges' attributes, and the notes on columns that were not used."""

import json

import pytest

from maodb import FormatError
from tests.formats.reading import edges_of, has_note


def network(*edges, nodes="abcd"):
    """Node-link JSON of a path whose edges have these attributes."""
    links = [{"source": "abcde"[i], "target": "abcde"[i + 1]} | x for i, x in enumerate(edges)]
    listed = [{"id": x, "town": x.upper() * 2, "label": f"old {x}"} for x in nodes]
    return json.dumps({"nodes": listed, "links": links})


GRID = network(
    {"kv": 380.0, "owner": " Acme, Inc.", "km": 5, "up": True, "ref": "L1"},
    {"kv": 220, "owner": ["Bolt", "Cord"], "km": 7, "up": False, "ref": "L2"},
    {"kv": "380", "km": 9, "up": True},
)


@pytest.mark.parametrize(
    ("where", "kept"),
    [
        ("KV=380", "ab cd"),
        ("kv!=380.0,110", "bc"),
        ("owner=acme, inc.", "ab"),
        ("owner=cord", "bc"),
        ("owner=", "cd"),
        ("up=1", "ab cd"),
        ("km=7,9", "bc cd"),
        (["kv=380", "source!=a"], "cd"),
    ],
)
def test_where_keeps_those_edges_and_all_the_vertices(load, where, kept):
    data = load("g.json", GRID, where=where)
    assert [edge[0] + edge[2] for edge in edges_of(data)] == kept.split()
    assert data.names == list("abcd") and has_note(data, "that fail --where")


def test_a_value_that_no_edge_has_gets_a_note(load):
    assert has_note(load("g.json", GRID, where="kv!=22"), "found no '22' under 'kv'")
    assert not has_note(load("g.json", GRID, where="owner=Acme, Inc."), "found no")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"where": "volts=1"}, "--where 'volts' names no column .*: 'kv', 'owner'"),
        ({"where": "kv=110"}, "no edge is left .* 'kv' holds '380', '220'"),
        ({"circuits": "owner"}, "not a number of circuits"),
        ({"circuits": "n"}, "--circuits 'n' names no column"),
        ({"edge_key": "n"}, "--edge-key 'n' names no column"),
        ({"label": "n"}, "--label 'n' names no vertex attribute .*'town'"),
    ],
)
def test_refusals(load, options, message):
    with pytest.raises(FormatError, match=message):
        load("g.json", GRID, **options)


@pytest.mark.parametrize("option", ["where", "circuits", "edge_key", "label"])
def test_a_format_without_attributes_refuses_the_options(load, option):
    with pytest.raises(FormatError, match="names no"):
        load("g.g6", "Bw\n", **{option: "kv=1" if option == "where" else "kv"})


def test_edge_key_and_label(load):
    data = load("g.json", GRID, edge_key="REF", label="town")
    assert data.edges.name.tolist() == ["L1", "L2", None]
    assert data.labels == ["AA", "BB", "CC", "DD"]
    assert data.vertex_attributes[0]["label"] == "old a"


def test_circuits_are_parallel_edges_in_the_same_risk_groups(load):
    rows = [{"n": 1.2, "duct": "x"}, {"n": 0, "duct": "y"}, {"duct": "x;z"}, {"n": 2, "duct": "z"}]
    data = load("g.json", network(*rows, nodes="abcde"), circuits="n", risk="duct")
    assert edges_of(data) == ["a-b", "a-b", "c-d", "d-e", "d-e"]
    assert {name: e.tolist() for name, e in data.risks.items()} == {"x": [0, 1, 2], "z": [2, 3, 4]}
    assert has_note(data, "rounded 1 fraction") and has_note(data, "1 empty cell")


def test_the_weight_may_count_the_circuits_too(load):
    data = load("g.json", network({"n": 2}), weight="n", circuits="n")
    assert edges_of(data) == ["a-b:2"] * 2


def test_a_second_column_of_risk_groups_is_named(load):
    data = load("g.json", network({"duct": "D1", "trench": "T1"}), risk="duct")
    assert has_note(data, "did not use the column 'trench'")


def test_edges_that_are_switched_off_are_dropped_unless_asked_for(load):
    content = network({"in_service": True}, {"in_service": "No"}, {})
    data = load("g.json", content)
    assert edges_of(data) == ["a-b", "c-d"] and not has_note(data, "did not use")
    advice = data.notes[0].split("--where '")[1].split("'")[0]
    assert len(load("g.json", content, where=advice).edges) == 3
    assert len(load("g.json", network({"in_service": 1999}, {"in_service": 0})).edges) == 2


@pytest.mark.parametrize(
    ("name", "values", "used_by"),
    [
        ("Duct(s)", ["D1", "D2"], {"risk": "duct(s)"}),
        ("NUM_LINES", [1, 2], {"circuits": "num_lines"}),
        ("status", ["built", "planned"], {"where": "status=built,planned"}),
    ],
)
def test_a_column_that_changes_answers_is_named_until_it_is_used(load, name, values, used_by):
    content = network(*({name: value} for value in values))
    (note,) = (note for note in load("g.json", content).notes if "did not use" in note)
    assert repr(name) in note and f"--{next(iter(used_by))}" in note
    assert not has_note(load("g.json", content, **used_by), "did not use")


@pytest.mark.parametrize(
    ("cells", "groups", "note"),
    [
        (["D1,D2", "D2, D3", "D4"], {"D1": [0], "D2": [0, 1], "D3": [1], "D4": [2]}, "at commas"),
        (["A, north;B", "B", "C"], {"A, north": [0], "B": [0, 1], "C": [2]}, None),
        (["x;y", "x,z", "n/a"], {"x": [0], "x,z": [1], "y": [0]}, "'x,z' as one risk group"),
        (['["a,b"]', "pole (n, s)", None], {"a,b": [0], "pole (n, s)": [1]}, None),
        (["{a,b}", "('b', 'c')", "{}"], {"a": [0], "b": [0, 1], "c": [1]}, None),
        (["a\nb", "b", 7.0], {"7": [2], "a": [0], "b": [0, 1]}, None),
        (["Düse 1", "DU\u0308SE\xa01", "düse1"], {"Düse 1": [0, 1, 2]}, "joined 2 risk groups"),
    ],
)
def test_cells_of_risk_groups(load, cells, groups, note):
    data = load("g.json", network(*({"r": cell} for cell in cells)), risk="r")
    assert {name: edges.tolist() for name, edges in data.risks.items()} == groups
    assert note is None or has_note(data, note)


def test_vertices_that_differ_only_in_case_get_a_note(load):
    assert has_note(load("g.dot", "graph { Hub -- b -- HUB }"), "such as 'Hub' and 'HUB'")
