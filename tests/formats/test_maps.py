"""GeoJSON, Shapefiles and GeoPackages."""

import json
import math
import shutil
import struct
import sys

import numpy as np
import pytest

from maodb.errors import FormatError
from maodb.formats.sources import find_sources
from tests.formats.reading import arcs_of, edges_of, graphs_at, has_note
from tests.formats.samples import SAMPLES

KM_A_DEGREE = 6371 * math.pi / 180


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


def tee(**properties):
    """A line with another that ends at its middle."""
    return collection(
        ([P, Q, S], {"length": 8} | properties), ([Q, [1, 1]], {"length": 5} | properties)
    )


@pytest.mark.parametrize("said", [{"@id": "way/1"}, {"osm_id": 1}, {"highway": "primary"}])
def test_lines_of_openstreetmap_meet_wherever_they_share_a_point(load, said):
    assert edges_of(load("g.geojson", tee(**said))) == ["1-2:2", "2-3:6", "2-4:5"]
    assert edges_of(load("g.geojson", tee(**said), join="ends")) == ["1-2:8", "3-4:5"]


def test_other_lines_meet_in_the_middle_only_when_asked(load):
    assert has_note(load("g.geojson", tee()), "--join points does")
    assert len(load("g.geojson", tee(), join="points").names) == 4
    named = collection(
        ([S, Q, P], {"from": "a", "to": "b", "length": 8}),
        ([Q, [1, 1]], {"from": "c", "to": "d", "length": 5}),
        ([P, [5, 5]], {"from": "a", "to": "e", "length": 1}),
    )
    assert edges_of(load("g.geojson", named, join="points")) == ["a-c:2", "c-b:6", "c-d:5", "a-e:1"]


@pytest.mark.parametrize(
    "parts",
    [
        [[[179, 0], [180, 0]], [[-180, 0], [-178, 0]]],
        [[[-180, 0], [-178, 0]], [[179, 0], [180, 0]]],
        [[[179, 0], [179.9999, 0]], [[-178, 0], [-179.9999, 0.0001]]],
    ],
)
def test_a_line_cut_at_the_180th_meridian_is_one_edge(load, parts):
    feature = {"type": "Feature", "geometry": {"type": "MultiLineString", "coordinates": parts}}
    data = load("g.geojson", json.dumps(feature))
    assert data.edges.weight / KM_A_DEGREE == pytest.approx([3], abs=1e-3)


def test_two_lines_meet_at_the_180th_meridian(load):
    lines = ([[179, 5], [180, 5]], {}), ([[-180, 5], [-179, 5]], {})
    assert len(load("g.geojson", collection(*lines)).names) == 3


@pytest.mark.parametrize(
    "more",
    [
        {"exceededTransferLimit": True},
        {"properties": {"exceededTransferLimit": True}},
        {"numberMatched": 2, "numberReturned": 1},
        {"totalFeatures": 2},
    ],
)
def test_one_page_of_several_is_refused_until_the_rest_follows(load, more):
    first = collection(([P, Q], {}), **more)
    with pytest.raises(FormatError, match="other pages"):
        load("g.geojson", first)
    last = collection(([Q, S], {}), numberMatched=2, numberReturned=1)
    assert len(load("g.geojson", first + last).edges) == 2


@pytest.mark.parametrize(
    ("content", "message"),
    [(collection(([P, [1]], {})), "feature 1 has no sound"), (collection(), "without lines")],
)
def test_broken_geojson_is_refused(load, content, message):
    with pytest.raises(FormatError, match=message):
        load("g.geojson", content)


def write_layer(path, shapes, layer=None, **columns):
    """A shape is a point, or the points of a line."""
    raw = pytest.importorskip("pyogrio.raw")
    kind = "LineString" if np.ndim(shapes[0]) == 2 else "Point"
    binary = [
        (struct.pack("<BI", 1, 1) if kind == "Point" else struct.pack("<BII", 1, 2, len(shape)))
        + np.array(shape, "<f8").tobytes()
        for shape in shapes
    ]
    cells = [np.array(x, object if isinstance(x[0], str) else None) for x in columns.values()]
    geometry = np.array(binary, object)
    raw.write(
        path, geometry, cells, list(columns), layer=layer, geometry_type=kind, crs="EPSG:4674"
    )
    return path


@pytest.fixture
def roads(tmp_path):
    (tmp_path / "map").mkdir()
    columns = {"start_node": ["Å", "b"], "end_node_n": ["b", "c"], "lanes": [2, math.nan]}
    return write_layer(tmp_path / "map/roads.shp", [[P, Q], [Q, S]], **columns, name=["R1", "R2"])


def test_a_shapefile_alone_in_a_folder_or_in_an_archive(roads, tmp_path):
    archive = shutil.make_archive(tmp_path / "roads", "zip", roads.parent)
    for path in (roads, roads.parent, archive):
        (source,) = find_sources(path)
        (graph,) = source.graphs()
        edges = graph.data.edges
        assert (graph.name, graph.data.names) == ("roads", ["Å", "b", "c"])
        assert edges.weight / KM_A_DEGREE == pytest.approx([1, 3])
        assert list(edges.attributes) == [{"lanes": 2, "name": "R1"}, {"name": "R2"}]
        assert edges.name.tolist() == ["R1", "R2"]


def test_an_edit_of_the_attributes_changes_a_shapefile(roads):
    before, table = next(find_sources(roads)).fingerprint(), roads.with_suffix(".dbf")
    table.write_bytes(table.read_bytes().replace(b"R1", b"R9"))
    assert next(find_sources(roads)).fingerprint() != before


@pytest.mark.parametrize("ending", [".shp", ".shx", ".dbf"])
def test_a_shapefile_that_is_cut_short_or_incomplete_is_refused(roads, ending):
    part = roads.with_suffix(ending)
    part.write_bytes(part.read_bytes()[:-8])
    with pytest.raises(FormatError, match=r"cut short|damaged"):
        graphs_at(roads)
    if ending != ".shp":
        part.unlink()
        with pytest.raises(FormatError, match=r"needs its \.shx and \.dbf"):
            graphs_at(roads)


def test_each_layer_of_lines_in_a_geopackage_is_a_graph(tmp_path):
    path = write_layer(tmp_path / "net.gpkg", [[P, Q], [Q, S]], "lines", kv=[110, 220])
    write_layer(path, [[P, S]], "cables", kv=[20])
    write_layer(path, [Q], "sites", name=["Hub"], code=["H1"])
    assert [graph.name for graph in graphs_at(path)] == ["lines", "cables"]
    (graph,) = graphs_at(path, sheet="lines", where="kv=220", label="code")
    assert (graph.name, len(graph.data.edges), graph.data.labels) == ("net", 1, [None, "H1", None])
    with pytest.raises(FormatError, match="there are: 'lines', 'cables'"):
        graphs_at(path, sheet="sites")


def test_without_pyogrio_the_extra_is_named(roads, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyogrio.raw", None)
    with pytest.raises(FormatError, match="extra 'maps'"):
        graphs_at(roads)


def test_merged_maps_join_by_place_and_not_by_number(db, write, tmp_path):
    layers = write_layer(tmp_path / "net.gpkg", [[P, Q]], "lines", kv=[110])
    write_layer(layers, [[S, [5, 5]]], "cables", kv=[20])
    db.import_files(layers, write("b.geojson", collection(([S, Q], {}))), merge=True, name="all")
    graph = db.graph("all")
    assert sorted(graph.vertices) == ["0 0", "0 1", "0 4", "5 5"]
    assert graph.paths("0 0", "5 5").paths[0].hops == 3
