"""The guess by itself: which rule decides, and what it will not choose between."""

import re
from pathlib import Path

import pytest

from maodb.errors import FormatError
from maodb.formats.infer.rules import RULES, infer
from maodb.formats.infer.sample import Sample
from maodb.formats.options import ImportOptions
from tests.formats.reading import edges_of, has_note


def plans_for(text, comments=(), has_header=False, **options):
    rows = [line.split(",") for line in text.split(" ")]

    def cells(column):
        return [row[column] if column < len(row) else "" for row in rows]

    sample = Sample(rows, list(range(1, len(rows) + 1)), cells, True, has_header, ",", comments)
    return infer(sample, ImportOptions(**options))


EXAMPLES = {
    "matrix-option": ("9,2 2,9", {"format": "matrix"}),
    "declared-list": ("0,1,1 1,0,1 2,1,0", {"comments": ["% sym weighted"]}),
    "same-names-across-and-down": (",a,b a,1,2 b,2,1", {}),
    "zero-diagonal": ("0,5,0 5,0,6 0,6,0", {}),
    "one-edge-a-row": ("a,b b,c", {}),
    "format-has-names": ("bus0,bus1 a,b", {"has_header": True}),
    "header-option": ("who,whom a,b", {"header": True}),
    "row-names-the-ends": ("bus0,bus1 a,b", {}),
    "comment-names-the-ends": ("a,b,1", {"comments": ["# from to km"]}),
    "row-unlike-the-rest": ("who,whom 1,2 2,3", {}),
    "no-header": ("a,b b,c", {}),
    "end-options": ("a,b,c", {"source": "3"}),
    "source-and-target": ("source,target 1.5,x", {}),
    "first-two-columns": ("a,b,1", {}),
    "twin-names": ("fbus,tbus 1,2", {}),
    "related-names": ("line,stop,next_stop x,a,b x,b,c", {"header": True}),
    "shared-names": ("n,employee,manager 1,a,b 2,b,c 3,d,c", {"header": True}),
    "two-sides": ("reader,book ann,Emma ann,Kim", {"header": True}),
    "weight-option": ("from,to,x a,b,1", {"weight": "x"}),
    "konect-counts": ("1,2,7", {"comments": ["% sym positive"]}),
    "third-column": ("a,b,1", {}),
    "usual-name": ("from,to,km,cost a,b,1,2", {}),
    "cost-or-length": ("from,to,km a,b,1", {}),
    "no-weight": ("from,to,kV a,b,110", {}),
}
NAMED_RULES = [(question, rule.name) for question, rules in RULES.items() for rule in rules]


@pytest.mark.parametrize(("question", "name"), NAMED_RULES)
def test_each_rule_decides_some_table(question, name):
    text, arguments = EXAMPLES[name]
    (plan,) = plans_for(text, **arguments)
    assert plan.rules[question] == name


def test_a_declaration_beats_a_convention_and_that_a_statistic():
    for rules in RULES.values():
        assert [rule.basis for rule in rules] == sorted(rule.basis for rule in rules)


def test_the_manual_lists_the_rules_in_their_order():
    manual = (Path(__file__).parents[3] / "docs" / "tables.md").read_text(encoding="utf-8")
    listed = re.findall(r"(?m)^\|[\w ]*\| `([a-z-]+)` \|", manual)
    assert [name for name in listed if "-" in name] == [name for _, name in NAMED_RULES]


def test_plans_that_are_equally_good_are_all_returned():
    plans = plans_for("from_yard,to_yard,from_crew,to_crew a,b,x,y a,c,y,z b,c,x,z")
    assert [(plan.source, plan.target) for plan in plans] == [(0, 1), (2, 3)]
    assert [plan.weight for plan in plans_for("from,to,ohl_km,cable_km a,b,1,2")] == [3, 2]


@pytest.mark.parametrize(
    "lengths",
    [
        "OHL Length (km),Cable Length (km)",
        "overhead_km,cable_km",
        "length_km,distance_km",
        "Pipe length,Shape_Leng",
    ],
)
def test_two_lengths_with_no_clear_best_are_refused(load, lengths):
    content, (first, second) = f"from,to,{lengths}\na,b,1,2\n", lengths.split(",")
    with pytest.raises(FormatError, match="--weight") as refusal:
        load("g.csv", content)
    assert repr(first) in str(refusal.value) and repr(second) in str(refusal.value)
    assert edges_of(load("g.csv", content, weight=second)) == ["a-b:2"]


@pytest.mark.parametrize(
    ("lengths", "weight"),
    [
        ("length_km,length_miles", 1),
        ("Cable length (km),Total length (km)", 2),
        ("Shape_Leng,Length (m)", 2),
        ("start_km,route_km", 2),
        ("km,r_ohm_per_km", 1),
        ("distance,length", 2),
    ],
)
def test_a_clear_best_length_is_taken(load, lengths, weight):
    assert edges_of(load("g.csv", f"from,to,{lengths}\na,b,1,2\n")) == [f"a-b:{weight}"]


@pytest.mark.parametrize("name", ["g.txt", "out.g", "g.net", "g.graph"])
def test_konects_first_line_beats_the_look_of_the_rows_and_the_extension(load, name):
    rows = "".join(f"{i} {i + 1} 3 {1_200_000_000 + 50 * i}\n" for i in range(1, 6))
    data = load(name, "% sym posweighted\n% 5 6 6\n" + rows)
    assert edges_of(data) == [f"{i}-{i + 1}:3" for i in range(1, 6)]


@pytest.mark.parametrize("start", ["5 4\n", "A small test of ours\n", "% a comment\n"])
def test_a_line_above_four_columns_does_not_make_an_adjacency_list(load, start):
    rows = "".join(f"{i} {i + 1} 3 {1_200_000_000 + 50 * i}\n" for i in range(1, 5))
    assert edges_of(load("g.txt", start + rows)) == [f"{i}-{i + 1}:3" for i in range(1, 5)]


@pytest.mark.parametrize("name", ["g.net", "g.gml", "g.graph", "g.json", "g.inp", "g.dot"])
def test_a_header_beats_the_extension(load, name):
    assert edges_of(load(name, "kind,from,to,length_m\nP,1,2,45\nP,2,3,7\n")) == ["1-2:45", "2-3:7"]


@pytest.mark.parametrize(
    ("content", "edges"),
    [
        ("l_id#v_id_1#v_id_2#name#km\n1#5#6#A - B;A - C#2\n#6#7##3\n", "5-6:2 6-7:3"),
        ("a#b#2\nb#c#3\n", "a-b:2 b-c:3"),
        ("http://x#a http://x#b\nhttp://x#b C#\n", "http://x#a-http://x#b http://x#b-C#"),
        ("zone,Start_Zone,End_Zone,path\nz1,1,2,x\nz2,1,3,y\nz3,,,\n", "1-2 1-3"),
        ("node1,node2,km\nnode1,node2,4\nnode2,node3,5\n", "node1-node2:4 node2-node3:5"),
        ("u,v\na,b\nb,c\n", "a-b b-c"),
        ("4 3\n3 2\n2 1\n1 4\n", "4-3 3-2 2-1 1-4"),
        ("4 2\n1 3\n3 4\n", "4-2 1-3 3-4"),
    ],
)
def test_text_becomes_these_edges(load, content, edges):
    assert " ".join(edges_of(load("g.csv", content))) == edges


@pytest.mark.parametrize("corner", [",", "depot,", ""])
def test_other_names_across_than_down_are_two_modes_if_the_user_says_so(load, corner):
    content = f"{corner}K1,K2,K3\nd1,1,1,0\nd2,0,1,1\nd3,0,0,1\n"
    with pytest.raises(FormatError, match="--format matrix reads it as a two-mode network"):
        load("g.csv", content)
    data = load("g.csv", content, format="matrix")
    assert edges_of(data) == ["d1-K1:1", "d1-K2:1", "d2-K2:1", "d2-K3:1", "d3-K3:1"]
    assert has_note(data, "two-mode")


@pytest.mark.parametrize(
    "content",
    ["1,1,0,0\n0,1,1,0\n0,0,1,1\n", ",bee,fly,ant\nrose,7,0,0\niris,0,3,2\nlily,0,0,4\n"],
)
def test_other_tables_of_incidence_are_refused(load, content):
    with pytest.raises(FormatError, match="names across"):
        load("g.csv", content)


LINKS = "from,to,km\na,b,1\nb,c,2\nc,a,3\n"
MANY_LINKS = "from,to,km\n" + "".join(f"v{i},v{i + 1},1\n" for i in range(300))


@pytest.mark.parametrize(
    "content",
    [
        LINKS + "\nname,lon,lat\na,11,47\n",
        LINKS + "name,lon,lat\na,11,47\n",
        LINKS + "DEMANDS\nsource,dest,traffic\na,c,5\n",
        MANY_LINKS + "\nnode,kind\nv1,hub\n",
        MANY_LINKS + "origin,destination,trips\nv1,v7,5\n",
        f"LINES\n{LINKS}\nTRANSFORMERS\n{LINKS}",
        f"name,lon,lat\na,11,47\nb,12,48\n\n{LINKS}",
        LINKS + "\nname,lon,lat,height\na,11,47,3\n",
        "a,b,1\nb,c,2\n\nname,x,y\na,1,2\n",
    ],
)
def test_stacked_tables_are_never_read_as_one(load, content):
    with pytest.raises(FormatError, match="a second table starts here"):
        load("g.csv", content, weight="none")


@pytest.mark.parametrize(
    "more", ["\nPump 1,Pump 2,4\n", "\nDepot,Main Station,\n", "d,,\nfrom,to,km\nd,a,4\n", "x,y,\n"]
)
def test_a_blank_line_or_an_edge_apart_is_no_second_table(load, more):
    assert len(load("g.csv", LINKS + more).edges) == 4
