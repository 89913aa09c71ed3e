"""Formats that are not read are named for what they are."""

import pickle
import re
from pathlib import Path

import pytest

import maodb.formats
from maodb.errors import FormatError
from tests.formats.reading import graphs_at

BUSES = "title\n\n    1,'K\xf6ln  ', 138.0000,3,   1\n0 / END OF BUS DATA\n"
XML = '<?xml version="1.0"?>\n<!-- made by a program -->\n'


@pytest.mark.parametrize(
    ("name", "content", "called"),
    [
        ("a.raw", "0,   100.00, 33, 0, 1, 60.00  / PSS(R)E-33.0\n" + BUSES, "PSS/E"),
        ("a.txt", ("0  100.0\n" + BUSES).encode("cp1252"), "PSS/E"),
        ("a.raw", "@!IC,SBASE,REV\n0, 100.00, 35\n", "PSS/E"),
        (
            "a.json",
            '{\n "_module": "pandapower.auxiliary", "_class": "pandapowerNet"}',
            "pandapower",
        ),
        ("a.json", '\ufeff{"type": "Topology", "objects": {}, "arcs": []}', "TopoJSON"),
        ("a.json", '{"geometryType": "esriGeometryPolyline", "features": []}', "Esri"),
        ("a.json", '{"version": 0.6, "osm3s": {}, "elements": [{"nodes": [1]}]}', "Overpass"),
        ("a.osm", XML + '<osm version="0.6"></osm>', "OpenStreetMap"),
        ("a.gml", XML + "<ogr:FeatureCollection></ogr:FeatureCollection>", "Geography Markup"),
        ("a.xml", XML + '<rdf:RDF xmlns:cim="http://iec.ch/TC57/CIM100#"/>', "CGMES"),
        ("a.txt", " 08/19/93 UW ARCHIVE 100.0\r\nBUS DATA FOLLOWS  14 ITEMS\r\n", "cdf2mpc"),
        ("a.dss", "! feeder\nClear\nNew Circuit.one bus1=a\n", "OpenDSS"),
        ("a.dl", "DL n=3\nformat = edgelist1\ndata:\n1 2\n", "UCINET"),
        ("a.mat", b"MATLAB 5.0 MAT-file, Platform\0\0", "MAT-file"),
        ("a.gpickle", pickle.dumps({"a": ["b"]}), "pickle"),
    ],
)
def test_a_foreign_format_is_named_without_advice_on_text(write, name, content, called):
    with pytest.raises(FormatError, match=f"this is .*{called}") as refusal:
        graphs_at(write(name, content))
    assert not re.search("--encoding|--delimiter", str(refusal.value))


def test_a_graph_that_only_mentions_such_a_format_is_read(load):
    content = '{"nodes": [{"id": "a", "type": "Topology"}, {"id": "b"}], "links": [["a", "b"]]}'
    assert load("g.json", content).names == ["a", "b"]
    assert len(load("g.txt", "0 100.0 5\n1 2 3\n2 3 4\n3 4 5\n").edges) == 4


def test_no_pattern_has_a_possessive_group():
    """Python 3.11.0 to 3.11.4 match them wrongly."""
    sources = Path(maodb.formats.__file__).with_name("graphs").glob("*.py")
    assert [path.name for path in sources if re.search(r"\)[*+?]\+", path.read_text())] == []
