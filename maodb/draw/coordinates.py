"""Reads the places of vertices from their attributes."""

import math
from typing import Any

import numpy as np

from maodb.arrays import Floats, Longs
from maodb.graph.data import Attributes, GraphData

_SAMPLE = 500
_LEAST_KNOWN_SHARE = 1 / 3
_FARTHEST = 1e150  # squares of distances must stay finite
_UNKNOWN = (math.nan, math.nan)


def has_coordinates(data: GraphData) -> bool:
    """Judged by a sample, since a graph may have millions of vertices."""
    sample = np.arange(0, len(data.names), len(data.names) // _SAMPLE + 1)
    return coordinates(data, sample, np.empty((0, 2), np.int64)) is not None


def coordinates(data: GraphData, vertices: Longs, ends: Longs) -> Floats | None:
    """A row (right, up) a vertex, NaN where unknown. None if too few are known to be of use."""
    if not data.vertex_attributes or not len(vertices):
        return None
    records = [_lowered(data.vertex_attributes[vertex]) for vertex in vertices.tolist()]
    for read in (_on_the_globe, _in_the_plane, _on_the_screen):
        points = np.array([read(record) for record in records])
        is_known = ~np.isnan(points).any(axis=1)
        points[~is_known] = np.nan
        if is_known.mean() >= _LEAST_KNOWN_SHARE and np.ptp(points[is_known], axis=0).any():
            return _projected(points, ends) if read is _on_the_globe else points
    return None


def _on_the_globe(record: Attributes) -> tuple[float, float]:
    east = _number(record, "longitude", "lon", "lng", "long")
    north = _number(record, "latitude", "lat")
    return (east, north) if abs(east) <= 360 and abs(north) <= 90 else _UNKNOWN


def _in_the_plane(record: Attributes) -> tuple[float, float]:
    pair = record.get("pos")
    if isinstance(pair, list):
        record = dict(zip("xy", pair, strict=False))
    return _number(record, "x"), _number(record, "y")


def _on_the_screen(record: Attributes) -> tuple[float, float]:
    """Graph editors count y downwards."""
    box = _lowered(record.get("graphics") or record.get("position"))
    x, y = _in_the_plane(_lowered(box.get("center")) or box)
    return x, -y


def _projected(degrees: Floats, ends: Longs) -> Floats:
    """An equirectangular map, true to scale at its middle latitude."""
    east, north = degrees.T

    def cut_open_at(seam: int) -> Floats:
        across: Floats = (east - seam) % 360
        return across

    def sprawl(seam: int) -> float:
        across = cut_open_at(seam)
        edges = np.nansum(np.abs(across[ends[:, 0]] - across[ends[:, 1]]))
        return float(edges + np.nanmax(across) - np.nanmin(across))

    # The familiar seam in the Pacific stays, unless the network lies across it.
    seam = min(range(-180, 180, 10), key=sprawl)
    if sprawl(seam) > 0.85 * sprawl(-180):
        seam = -180
    middle = (np.nanmin(north) + np.nanmax(north)) / 2
    return np.column_stack((cut_open_at(seam) * max(math.cos(math.radians(middle)), 0.1), north))


def _lowered(record: Any) -> Attributes:
    return {key.lower(): value for key, value in record.items()} if isinstance(record, dict) else {}


def _number(record: Attributes, *keys: str) -> float:
    for key in keys:
        try:
            number = float(record[key])
        except (KeyError, TypeError, ValueError, OverflowError):
            continue
        if abs(number) < _FARTHEST:
            return number
    return math.nan
