"""The report as a GeoJSON layer: a feature for each vertex and each edge."""

import json
import math
import re
from collections.abc import Iterator
from typing import BinaryIO

import numpy as np

from maodb.errors import InputError
from maodb.graph.data import GraphData
from maodb.graph.places import Places, filled_places, in_the_plane, lowered
from maodb.report.columns import Columns, edge_columns, vertex_columns
from maodb.report.findings import Findings

_EPSG_CODE = re.compile(r"epsg\W*([0-9]+)", re.IGNORECASE)
_CURE = (
    "import it again with --vertices FILE, a table with each vertex's longitude and latitude, "
    "or write an .html report, which draws its own map"
)
_Point = list[float]


def write_graph(findings: Findings, file: BinaryIO) -> None:
    """What has no place, even among its neighbours, is a feature without a geometry."""
    data = findings.data
    places, epsg = _places(data, findings.title)
    points = places.points.tolist()
    if epsg is None:
        points = [[(x + 180) % 360 - 180 if abs(x) > 180 else x, y] for x, y in points]
    u, v, is_filled = data.edges.u, data.edges.v, places.is_filled
    dots = (_geometry("Point", point, point) for point in points)
    lines = (
        _line(points[a], points[b], on_globe=epsg is None)
        for a, b in zip(u.tolist(), v.tolist(), strict=True)
    )
    vertices = vertex_columns(findings, {"is_estimated": is_filled.tolist()})
    edges = edge_columns(findings, {"is_estimated": (is_filled[u] | is_filled[v]).tolist()})

    head: dict[str, object] = {"type": "FeatureCollection", "name": findings.title}
    if epsg is not None:  # RFC 7946 has dropped this member, but QGIS and GDAL still honour it
        head["crs"] = {"type": "name", "properties": {"name": f"urn:ogc:def:crs:EPSG::{epsg}"}}
    file.write(f'{json.dumps(head, ensure_ascii=False)[:-1]}, "features": ['.encode())
    separator = "\n"
    for columns, geometries in ((vertices, dots), (edges, lines)):
        for feature in _features(columns, geometries):
            file.write(f"{separator}{feature}".encode())
            separator = ",\n"
    file.write(b"\n]}\n")


def _places(data: GraphData, title: str) -> tuple[Places, str | None]:
    """Longitudes and latitudes, or else x and y with the EPSG code of their projection."""
    try:
        places = filled_places(data)
    except InputError as cause:
        points = np.array([in_the_plane(lowered(own)) for own in data.vertex_attributes or ()])
        code = _EPSG_CODE.search(str(lowered(data.attributes).get("crs")))
        if code and not np.isnan(points).all():
            return Places(points, np.zeros(len(points), bool), []), code[1]
        raise InputError(
            f"a map layer needs longitudes and latitudes, but in {title} {cause}; {_CURE}"
        ) from None
    if places is None:
        raise InputError(f"a map layer needs places, and {title} has no coordinates; {_CURE}")
    return places, None


def _features(columns: Columns, geometries: Iterator[object]) -> Iterator[str]:
    for row, geometry in zip(zip(*columns.values(), strict=True), geometries, strict=True):
        properties = dict(zip(columns, row, strict=True))
        feature = {"type": "Feature", "geometry": geometry, "properties": properties}
        yield json.dumps(feature, ensure_ascii=False)


def _geometry(kind: str, coordinates: object, numbers: list[float]) -> object:
    return None if any(map(math.isnan, numbers)) else {"type": kind, "coordinates": coordinates}


def _line(start: _Point, end: _Point, on_globe: bool) -> object:
    """A line that crosses the 180th meridian is cut there, or it would go round the world."""
    (x_1, y_1), (x_2, y_2) = start, end
    if not (on_globe and 180 < abs(x_2 - x_1) < 360):
        return _geometry("LineString", [start, end], start + end)
    seam = math.copysign(180, x_1)
    y = y_1 + (y_2 - y_1) * (seam - x_1) / (x_2 + 2 * seam - x_1)
    return {"type": "MultiLineString", "coordinates": [[start, [seam, y]], [[-seam, y], end]]}
