"""The columns that decide which rows are edges and what they are called, and cells that fail."""

import logging

import pytest

import maodb
from maodb.errors import FormatError
from tests.formats.reading import arcs_of, edges_of, graphs_at, has_note

FEEDER = (
    "Line No,from_bus,to_bus,from_name,to_name,km,kV,num_parallel,in_service\n"
    "L1,1,2,Aby,Ely,1.5,110,2,True\n"
    "L2,2,3,Ely,Rye,2,20,1,True\n"
    "L3,3,4,Rye,Usk,3,20,0,True\n"
    "L4,4,1,Usk,Aby,4,20,1,False\n"
)


@pytest.mark.parametrize(
    ("options", "names"),
    [
        ({}, "L1 L2 L3"),
        ({"where": "in_service=true,false"}, "L1 L2 L3 L4"),
        ({"where": ["KV = 20.0", "km!=3"]}, "L2"),
        ({"where": "from_bus=1,3"}, "L1 L3"),
        ({"circuits": "Num Parallel"}, "L1 L1 L2"),
        ({"circuits": 8}, "L1 L1 L2"),
        ({"edge_key": "to_name"}, "Ely Rye Usk"),
    ],
)
def test_options_choose_the_rows_and_all_their_ends_stay(load, options, names):
    data = load("g.csv", FEEDER, **options)
    assert list(data.edges.name) == names.split()
    assert data.names == ["1", "2", "3", "4"]


@pytest.mark.parametrize("option", ["where", "circuits", "edge_key", "label", "risk"])
def test_an_unknown_column_is_refused_with_those_that_exist(load, option):
    with pytest.raises(FormatError, match=r"'volts' names no column.*'kV'"):
        load("g.csv", FEEDER, **{option: "volts=1" if option == "where" else "volts"})


def test_a_filter_that_leaves_no_edge_says_so_and_stores_nothing(write):
    with maodb.connect(":memory:") as db:
        with pytest.raises(FormatError, match=r"no edge is left.*'110', '20'"):
            db.import_files(write("g.csv", FEEDER), where="kV=380")
        assert db.graphs() == []


def test_rows_are_chosen_before_repeats_are_judged(load):
    content = "from,to,year,km\na,b,2023,9\nb,a,2024,5\nb,c,2024,1\nc,b,2023,2\n"
    data = load("g.csv", content, where="year=2024")
    assert edges_of(data) == ["b-a:5", "b-c:1"] and not has_note(data, "arcs")


def test_a_filter_holds_for_each_graph_of_a_table(write):
    content = "graph,from,to,kV\nx,a,b,20\ny,a,b,110\ny,b,c,20\n"
    graphs = graphs_at(write("g.csv", content), where=["kV=20", "graph=y"])
    assert [edges_of(graph.data) for graph in graphs] == [[], ["b-c"]]


def test_a_list_may_count_its_circuits_in_the_third_column(load):
    assert edges_of(load("g.txt", "a b 2\nb c 1\n", circuits=3)) == ["a-b", "a-b", "b-c"]


@pytest.mark.parametrize(
    ("header", "cells", "names"),
    [
        ("Circuit ID", "C1 C2 3", "C1 C2 3"),
        ("name,UID", "x,A y,B z,C", "A B C"),
        ("circuit,name", "1,x 1,y 2,z", "x y z"),
        ("id", "1.10 1.1 2", "1.10 1.1 2"),
        ("zone_id", "1 2 3", None),
        ("NUM_LINES", "1 2 3", None),
        ("maodb_edge", "1 2 3", None),
    ],
)
def test_a_column_of_unique_ids_names_the_edges(load, header, cells, names):
    rows = (
        f"{ends},{more}" for ends, more in zip(["a,b", "b,c", "c,a"], cells.split(), strict=True)
    )
    found = load("g.csv", "\n".join([f"from,to,{header}", *rows])).edges.name
    assert (None if found is None else " ".join(found)) == names


def test_twin_columns_give_the_labels(load):
    assert load("g.csv", FEEDER, label="to_name").labels == ["Aby", "Ely", "Rye", "Usk"]
    with pytest.raises(FormatError, match="--label 'kV' does not describe an end"):
        load("g.csv", FEEDER, label="kV")


def test_risk_groups_are_not_taken_for_decimals(load):
    data = load("g.csv", "from;to;ducts\na;b;1,2\nb;c;2\n", risk="ducts")
    assert {name: edges.tolist() for name, edges in data.risks.items()} == {"1": [0], "2": [0, 1]}


def test_n_beside_ft_or_tf_closes_a_street(load):
    content = "from,to,ONEWAY\na,b,{}\nb,c,\nc,a,N\n"
    assert arcs_of(load("g.csv", content.format("TF"), directed=True)) == ["b>a", "b-c"]
    assert arcs_of(load("g.csv", content.format("Y"), directed=True)) == ["a>b", "b-c", "c-a"]


def test_a_missing_weight_is_named_by_its_row_and_its_ends(load):
    data = load("g.csv", "from,to,km\nlone,,\n\na,b,1\nb,c,#DIV/0!\nc,a,\n")
    assert has_note(data, "line 5, from 'b' to 'c'") and has_note(data, "no weight for 2 edges")


@pytest.mark.parametrize("error", ["#N/A", "#REF!", "#NAME?"])
@pytest.mark.parametrize("row", ["{},c,2", "b,{},2", '"{}",c,2'])
def test_a_spreadsheets_error_is_refused_as_an_end(load, row, error):
    with pytest.raises(FormatError, match="line 3: an end is the error #"):
        load("g.csv", f"from,to,km\na,b,1\n{row.format(error)}\nc,a,3\n")


def test_a_frame_warns_of_the_rows_that_it_drops(caplog):
    frame = {
        "from": ["a", "b", None, "c"],
        "to": ["b", None, None, "a"],
        "in_service": [1, 1, 1, 0],
    }
    with caplog.at_level(logging.WARNING, "maodb"):
        assert maodb.Graph.from_frame(frame).n_edges == 1
    for cause in "one name and no other end", "name no vertex", "'in_service' switches off":
        assert cause in caplog.text


def test_a_dry_run_names_the_rules_the_edges_and_the_risk_groups(cli, write):
    path = write("g.csv", 'id,A End,Z End,km,Ducts\nC1,H,B,290,"D1,D2"\nC2,H,X,150,d2\n')
    shown = cli("import", path, "--risk", "Ducts", "--dry-run").out
    assert "ends: twin-names; weight: cost-or-length" in shown
    assert "C1: H -- B" in shown and "'D1' (1 edge), 'D2' (2 edges)" in shown
