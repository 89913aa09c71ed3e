"""Reference systems, against PROJ's own database."""

import pytest

from maodb.graph.places import is_geographic


@pytest.mark.parametrize(
    ("system", "expected"),
    [
        ("urn:ogc:def:crs:EPSG:6.6:4674", True),
        ("http://www.opengis.net/def/crs/EPSG/0/6318", True),
        ("urn:ogc:def:crs:OGC:1.3:CRS83", True),
        ("+init=epsg:7844", True),
        ("ESRI:104145", True),
        (4326, True),
        ('GEOGCS["Any datum"]', True),
        ('PROJCS["UTM",GEOGCS["WGS 84",AUTHORITY["EPSG","4326"]]]', False),
        ("EPSG:4087", False),
        ("EPSG:43260", False),
        ("map units", False),
    ],
)
def test_spellings_of_a_system(system, expected):
    assert is_geographic({"crs": system}) == expected


@pytest.mark.slow
def test_every_epsg_system_in_degrees_and_no_projected_one():
    pyproj = pytest.importorskip("pyproj")

    def codes(kind):
        # Later editions of the dataset add codes from here on.
        return [code for code in pyproj.get_codes("EPSG", kind) if not 10_686 < int(code) < 20_000]

    assert not any(is_geographic({"crs": f"EPSG:{code}"}) for code in codes("PROJECTED_CRS"))
    for code in codes("GEOGRAPHIC_2D_CRS"):
        if not is_geographic({"crs": f"EPSG:{code}"}):
            assert "degree" not in pyproj.CRS.from_epsg(code).axis_info[0].unit_name
