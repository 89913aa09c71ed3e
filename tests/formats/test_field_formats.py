"""MATPOWER, EPANET, TNTP, SNDlib and GeoJSON."""

import json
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
    assert edges_of(data) == ["A-B", "B-A"] and data.names == ["A", "B", "C"]
    assert data.edges.attributes[0]["modules"] == [[40, 9]]
    assert edges_of(load(name, SAMPLES[name], weight="routing_cost")) == ["A-B:3", "B-A:5"]
    assert load(name, SAMPLES[name], weight="geo").edges.weight[0] == pytest.approx(KM_A_DEGREE)


def collection(*lines, **more):
    features = [
        {
            "type": "Feature",
            "properties": said,
            "geometry": {"type": "LineString", "coordinates": points},
        }
        for points, said in lines
    ]
    return json.dumps({"type": "FeatureCollection", "features": features, **more})


P, Q, R, S = [0, 0], [0, 1], [0, 3, 99], [0, 4]


def test_geojson_without_names_or_lengths(load):
    data = load(
        "g.json", collection(([P, Q], {}), ([Q, P], None), ([Q, S, R[:2]], {}), ([R, P], {}))
    )
    assert [edge.partition(":")[0] for edge in edges_of(data)] == ["1-2", "2-1", "2-3", "3-1"]
    assert data.edges.weight / KM_A_DEGREE == pytest.approx([1, 1, 4, 3])
    assert data.vertex_attributes[2] == {"longitude": 0, "latitude": 3}


def test_geojson_names_win_and_a_line_may_be_drawn_backwards(load):
    lines = [
        ([Q, P], {"from_node": 1.0, "to_node": 2, "length_km": 5}),
        ([Q, R], {"from_node": 2, "to_node": 3, "length_km": 6}),
        ([[0, 3.0001], S], {"from_node": 3, "to_node": 4, "length_km": 7}),
    ]
    data = load("g.geojson", collection(*lines))
    assert edges_of(data) == ["1-2:5", "2-3:6", "3-4:7"]
    assert [said["latitude"] for said in data.vertex_attributes[:2]] == [0, 1]


@pytest.mark.parametrize(
    "said",
    [
        lambda i: {"from_addr": 100 * i, "to_addr": 100 * i + 98},
        lambda i: {"start": f"2020-01-0{i + 1}", "end": f"2021-01-0{i + 1}"},
        lambda i: {"from_mile": 0, "to_mile": i + 1},
        lambda i: {"source": "survey", "name": f"Lane {i}"},
    ],
)
def test_geojson_properties_that_are_not_ends(load, said):
    data = load("g.geojson", collection(*(([[0, i], [0, i + 1]], said(i)) for i in range(6))))
    assert (data.edges.u.tolist(), data.edges.v.tolist()) == (
        [0, 1, 2, 3, 4, 5],
        [1, 2, 3, 4, 5, 6],
    )


@pytest.mark.parametrize(
    "content",
    [
        collection(([[500000, 10], [500100, 20]], {})),
        collection(([P, Q], {}), crs={"properties": {"name": "EPSG:27700"}}),
    ],
)
def test_projected_geojson_is_not_measured(load, content):
    data = load("g.geojson", content)
    assert data.edges.weight is None and has_note(data, "not degrees")
    with pytest.raises(FormatError, match="needs degrees"):
        load("g.geojson", content, weight="geo")


def test_geojson_direction(load):
    def street(points, oneway):
        return points, {"oneway": oneway, "length": 1}

    once = collection(street([P, Q], "yes"), street([Q, R], None), street([R, S], -1))
    assert arcs_of(load("g.geojson", once, directed=True)) == ["1>2:1", "2-3:1", "4>3:1"]
    twice = collection(street([P, Q], False), street([Q, P], False), street([Q, R], True))
    assert arcs_of(load("g.geojson", twice, directed=True)) == ["1-2:1", "2>3:1"]
    assert edges_of(load("g.geojson", twice)) == ["1-2:1", "2-3:1"]


def test_geojson_parts_and_points(load):
    data = load("g.geojson", SAMPLES["g.geojson"])
    assert edges_of(data) == ["1-2:2", "2-3:4", "3-1:9"] and data.labels == ["Quay", None, None]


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
        ("g.geojson", collection(([P, [1]], {})), "feature 1 has no sound coordinates"),
        ("g.geojson", collection(), "without lines"),
    ],
)
def test_a_broken_file_is_refused(load, name, content, message):
    with pytest.raises(FormatError, match=f"{name}.*{message}"):
        load(name, content)
