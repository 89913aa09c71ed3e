"""Where the attributes of a vertex say that it is."""

import math
import re
from typing import Any

from maodb.graph.attributes import Attributes

Point = tuple[float, float]

NOWHERE = (math.nan, math.nan)
_FARTHEST = 1e150  # squares of distances must stay finite
_EAST = ("longitude", "lon", "lng", "long")
_NORTH = ("latitude", "lat")
_GEOGRAPHIC = re.compile(
    r"epsg\W*(4326|4269|4258|4283)\b|crs\W*84|longlat|latlong|^wgs\W*84$|^geogcr?s|^geographic"
)


def lowered(record: Any) -> Attributes:
    """The other functions here take a record in this form."""
    return {key.lower(): value for key, value in record.items()} if isinstance(record, dict) else {}


def on_the_globe(record: Attributes) -> Point:
    """Longitude and latitude, where they are called so."""
    return _number(record, *_EAST), _number(record, *_NORTH)


def is_in_degrees(point: Point) -> bool:
    return abs(point[0]) <= 360 and abs(point[1]) <= 90


def is_geographic(of_graph: Attributes | None) -> bool:
    """Whether the graph's attribute `crs` says that x and y are degrees."""
    return bool(_GEOGRAPHIC.search(str(lowered(of_graph).get("crs")).lower()))


def in_the_plane(record: Attributes) -> Point:
    pair = record.get("pos")
    if isinstance(pair, str):
        pair = re.findall(r"[-+.\deE]+", pair)
    if isinstance(pair, list):
        record = dict(zip("xy", pair, strict=False))
    return _number(record, "x", "x_coord"), _number(record, "y", "y_coord")


def on_the_screen(record: Attributes) -> Point:
    """Graph editors count y downwards."""
    box = lowered(record.get("graphics") or record.get("position"))
    x, y = in_the_plane(lowered(box.get("center")) or box)
    return x, -y


def _number(record: Attributes, *keys: str) -> float:
    for key in keys:
        try:
            number = float(record[key])
        except (KeyError, TypeError, ValueError, OverflowError):
            continue
        if abs(number) < _FARTHEST:
            return number
    return math.nan
