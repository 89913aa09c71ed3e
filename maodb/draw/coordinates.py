"""Reads the coordinates of vertices from their attributes, and projects degrees on a plane."""

import math

import numpy as np

from maodb.arrays import Floats, Longs
from maodb.graph.data import Attributes, GraphData
from maodb.graph.places import (
    NOWHERE,
    Point,
    in_the_plane,
    is_geographic,
    is_in_degrees,
    lowered,
    on_the_globe,
    on_the_screen,
)

_SAMPLE = 500
_LEAST_KNOWN_SHARE = 1 / 3


def has_coordinates(data: GraphData) -> bool:
    """Whether the graph can be drawn as a map, judged by a sample of its vertices."""
    sample = np.arange(0, len(data.names), len(data.names) // _SAMPLE + 1)
    return coordinates(data, sample, np.empty((0, 2), np.int64)) is not None


def coordinates(data: GraphData, vertices: Longs, ends: Longs) -> Floats | None:
    """Each vertex's (x, y) with y upwards, NaN where unknown. None if too few are known."""
    if not data.vertex_attributes or not len(vertices):
        return None
    records = [lowered(data.vertex_attributes[vertex]) for vertex in vertices.tolist()]
    for read in (_in_degrees, in_the_plane, on_the_screen):
        points = np.array([read(record) for record in records])
        is_known = ~np.isnan(points).any(axis=1)
        points[~is_known] = np.nan
        if is_known.mean() >= _LEAST_KNOWN_SHARE and np.ptp(points[is_known], axis=0).any():
            is_map = read is _in_degrees or (
                read is in_the_plane and is_geographic(data.attributes)
            )
            return _projected(points, ends) if is_map else points
    return None


def _in_degrees(record: Attributes) -> Point:
    point = on_the_globe(record)
    return point if is_in_degrees(point) else NOWHERE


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

    # The map is cut open at the 180th meridian, unless another one makes it much more compact.
    seam = min(range(-180, 180, 10), key=sprawl)
    if sprawl(seam) > 0.85 * sprawl(-180):
        seam = -180
    middle = (np.nanmin(north) + np.nanmax(north)) / 2
    return np.column_stack((cut_open_at(seam) * max(math.cos(math.radians(middle)), 0.1), north))
