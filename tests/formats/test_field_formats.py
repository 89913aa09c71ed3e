"""MATPOWER, EPANET, TNTP and SNDlib."""

import math

import pytest

from maodb.errors import FormatError
from tests.formats.reading import arcs_of, edges_of, has_note
from tests.formats.samples import SAMPLES

CASE, WATER, ROADS = SAMPLES["g.m"], SAMPLES["g.inp"], SAMPLES["g.tntp"]
KM_A_DEGREE = 6371 * math.pi / 180


def test_matpower(load):
    data = load("case.txt", CASE)
    assert data.names == ["1", "2", "30", "4"] and data.labels[:2] == ["100% 'A'", "B"]
    assert edges_of(data) == ["1-2", "2-1", "2-30"]
    assert [said["id"] for said in data.edges.attributes] == [1, 2, 4]
    assert edges_of(load("g.m", CASE.replace("1 / 3", "3"), weight="br_r"))[1] == "2-1:3"


@pytest.mark.parametrize(
    "statement",
    [
        "mpc.branch(:, [BR_R, BR_X]) = mpc.branch(:, [BR_R BR_X]) / 2;",
        "mpc.branch(mpc.branch(:, 1) == 2, 6:8) = 0;",
        "mpc.branch(:, 12:13) = [];",
        "mpc.bus(:, PD) = mpc.bus(:, PD)'; mpc.gen(1, 1) = 2;",
        "%{\nmpc.branch(1, 11) = 0;\n%}",
        "other.branch = [1 2];",
        "mpc = scale_load(2, mpc);",
    ],
)
def test_matpower_statements_that_leave_the_graph_alone(load, statement):
    assert edges_of(load("g.m", CASE + statement)) == ["1-2", "2-1", "2-30"]


@pytest.mark.parametrize(
    "statement",
    [
        "mpc.branch(1, BR_STATUS) = 0;",
        "mpc.branch(1, 9:11) = 0;",
        "mpc.branch(1, column) = 0;",
        "mpc.branch(2, :) = [];",
        "mpc.branch(:, 3) = [];",
        "mpc.branch(5) = 1;",
        "x = 1; mpc.bus(:, [BUS_I PD]) = 7;",
        "mpc.branch = [mpc.branch; 1 4 0 0 0 0 0 0 0 0 1];",
        "mpc = ext2int(mpc);",
    ],
)
def test_matpower_statements_that_may_change_the_graph(load, statement):
    line = CASE.count("\n") + 1
    with pytest.raises(FormatError, match=f"line {line}: the statement .* savecase"):
        load("g.m", CASE + statement)


def test_epanet(load):
    data = load("net.txt", WATER)
    assert edges_of(data) == ["J 1-J2:100", "J2-J 1:120.5", "R-J 1:0", "J2-T:0"]
    assert [said.get("status") for said in data.edges.attributes] == [None, "closed", None, "open"]
    assert data.vertex_attributes[0] == {"type": "junction", "elevation": 10, "x": 1.5, "y": 2}
    with pytest.raises(FormatError, match="needs degrees"):
        load("g.inp", WATER, weight="geo")


def test_tntp(load):
    data = load("roads.txt", ROADS, directed=True)
    assert data.names == ["1", "2", "3", "4"] and arcs_of(data) == ["1-2:4", "2>3:1.5"]
    assert data.edges.reverse_weight[0] == 5
    assert has_note(data, "FIRST THRU NODE is 2") and has_note(data, "1 declared node")
    assert edges_of(load("g.tntp", ROADS, weight="free_flow_time")) == ["1-2:6", "2-3:8"]
    assert load("g.tntp", ROADS.replace("\t3\t", "\t70\t")).names == ["1", "2", "70"]


@pytest.mark.parametrize("name", ["sndlib.txt", "sndlib.xml"])
def test_sndlib(load, name):
    data = load(name, SAMPLES[name])
    assert edges_of(data) == ["A-B"] and data.names == ["A", "B", "C"]
    assert data.edges.attributes[0]["modules"] == [[40, 9]]
    assert edges_of(load(name, SAMPLES[name], weight="routing_cost")) == ["A-B:3"]
    assert load(name, SAMPLES[name], weight="geo").edges.weight[0] == pytest.approx(KM_A_DEGREE)


def test_sndlib_links_that_are_rarely_opposed_stay_parallel(load):
    def native(pairs):
        links = "".join(f"L{i} ( {a} {b} )\n" for i, (a, b) in enumerate(pairs.split()))
        return f"?SNDlib native format\nNODES (\na\nb\nc\nd\n)\nLINKS (\n{links})\n"

    assert len(load("g.txt", native("ab ba bc cd da")).edges) == 5
    assert arcs_of(load("g.txt", native("ab ba bc cb cd"), directed=True)) == ["a-b", "b-c", "c>d"]


GRID = """mpc.bus = [1 3 0; 2 1 0; 3 1 0; 4 4 0; 5 1 0];
mpc.gen = [1 0 0 0 0 1 100 1 0.1; 1 0 0 0 0 1 100 1 0.2; 1 0 0 0 0 1 100 0 50; 2 0 0 0 0 1 100 0 9];
mpc.branch = [1 2; 2 3; 3 4];
mpc.switch = [3 5 0 0 1 500 1; 1 5 0 0 0 500 1; 2 5 0 0 1 500 0];
mpc.ne_branch = [1 3];
mpc.storage = [1 0];
"""


def test_matpower_switches_generators_and_isolated_buses(load):
    data = load("g.m", GRID)
    assert edges_of(data) == ["1-2", "2-3", "3-5"] and len(data.names) == 5
    assert data.edges.name.tolist() == ["1", "2", "switch 1"]
    assert [bus.get("pmax") for bus in data.vertex_attributes[:2]] == [0.3, None]
    for words in ("isolated buses", "open switches (2)", "1 candidate line", "'storage'"):
        assert has_note(data, words)


def test_epanet_without_its_end_is_read_if_the_links_are_whole(load):
    data = load("g.inp", "[JUNCTIONS]\na\nb\n[PIPES]\np a b 5\n[COORDINATES]\na 1 2\n")
    assert edges_of(data) == ["a-b:5"] and has_note(data, "no [END]")


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("g.m", CASE.replace("2 30 ", "2 31 "), "line 15: an edge ends at '31'"),
        ("g.m", CASE.replace("2 30 ", "2 n+1 "), "line 15: the bus number 'n\\+1'"),
        ("g.m", CASE.replace("2 30 ", "2 "), "line 15: this row .* has 10 values, not 11"),
        ("g.m", CASE[: CASE.index("2 30 ")], "never closed"),
        ("g.m", "function y = twice(x)\ny = 2 * x;\n", "no mpc.bus"),
        ("g.inp", WATER.replace("V J2 T", "V J2 X"), "line 16: an edge ends at 'X'"),
        ("g.inp", "[JUNCTIONS]\na\nb\n[CONDUITS]\nc a b 5\n[PUMPS]\np a b\n", "SWMM"),
        ("g.tntp", ROADS.replace("LINKS> 3", "LINKS> 4"), "is 4, but 3 follow"),
        ("g.tntp", "<NUMBER OF ZONES> 2\n<END OF METADATA>\nOrigin 1\n2 : 5.0;\n", "trips"),
        ("g.tntp", "Node X Y ;\n1 5 6 ;\n2 7 8 ;\n", "not links"),
        ("g.txt", SAMPLES["sndlib.txt"].partition("L2")[0], "'LINKS' is never closed"),
        ("g.txt", "?SNDlib native format\nNODES (\nA\n)\nLINKS (\n)\n", "has no links"),
        ("g.m", "mpc.bus = [];\nmpc.branch = [];\n", "has no bus"),
        ("g.m", GRID + "mpc.bus(2, BUS_TYPE) = NONE;", "may change the buses"),
        ("g.inp", "[JUNCTIONS]\na\nb\n[PIPES]\np a b 5\n", "line 5: the file ends inside .PIPES"),
    ],
)
def test_a_broken_file_is_refused(load, name, content, message):
    with pytest.raises(FormatError, match=f"{name}.*{message}"):
        load(name, content)
