"""Weights in great-circle kilometres, from the coordinates of the vertices."""

from collections import defaultdict

import numpy as np

from maodb.arrays import Floats, Ints
from maodb.formats.diagnostics import Notes, Problem, shown
from maodb.graph.data import GraphData
from maodb.graph.places import (
    in_the_plane,
    is_geographic,
    is_in_degrees,
    lowered,
    on_the_globe,
    on_the_screen,
)

# As `weight`: measure each edge on the globe.
GEO = "geo"
EARTH_RADIUS_KM = 6371.0

_SMOOTHING_ROUNDS = 200
_REMEDY = "give longitude and latitude with --vertices, or use --weight NAME"


def great_circle_km(start: Floats, end: Floats) -> Floats:
    """The distances between rows of longitude and latitude in degrees."""
    (east_1, north_1), (east_2, north_2) = np.radians(start).T, np.radians(end).T
    across = np.cos(north_1) * np.cos(north_2) * np.sin((east_2 - east_1) / 2) ** 2
    haversine = np.sin((north_2 - north_1) / 2) ** 2 + across
    distances: Floats = 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(haversine, 1)))
    return distances


def geo_weights(data: GraphData, notes: Notes) -> Floats | None:
    """NaN for the edges of a component in which no vertex has coordinates."""
    points = _degrees(data, notes)
    if points is None:
        notes.add("found no coordinates for --weight geo, so the graph has no weights")
        return None
    n_placed = _place_among_neighbours(points, data.edges.u, data.edges.v)
    notes.add("placed {n} of the vertices, for want of coordinates, among neighbours", n_placed)
    weights = great_circle_km(points[data.edges.u], points[data.edges.v])
    n_missing = int(np.isnan(weights).sum())
    notes.add("found no weight for {n} edge(s) with no coordinates anywhere near", n_missing)
    return weights if n_missing < len(weights) else None


def _degrees(data: GraphData, notes: Notes) -> Floats | None:
    records = [lowered(said) for said in data.vertex_attributes or ()]
    for read in (on_the_globe, in_the_plane, on_the_screen):
        points = np.array([read(record) for record in records]).reshape(-1, 2)
        is_known = ~np.isnan(points).any(axis=1)
        if not is_known.any():
            continue
        points[~is_known] = np.nan
        for vertex in np.flatnonzero(is_known).tolist():
            east, north = points[vertex].tolist()
            if not is_in_degrees((east, north)):
                raise Problem(
                    f"--weight geo needs degrees, but {shown(data.names[vertex])} is at "
                    f"({east:.10g}, {north:.10g}); {_REMEDY}"
                )
        if read is not on_the_globe:
            is_drawn = read is on_the_screen or any("pos" in record for record in records)
            _check_is_geographic(data, points[is_known], is_drawn)
            notes.add("took x and y as longitude and latitude")
        return points
    return None


def _check_is_geographic(data: GraphData, points: Floats, is_drawn: bool) -> None:
    """Without a stated system, whole numbers and points around the origin are a drawing's."""
    system = lowered(data.attributes).get("crs")
    if system is not None:
        if not is_geographic(data.attributes):
            raise Problem(
                f"--weight geo needs degrees, but the coordinates are in {shown(system)}; {_REMEDY}"
            )
    elif is_drawn or np.abs(points).max() <= 1.5 or (points == np.round(points)).all():
        raise Problem(
            f"--weight geo needs degrees, but the coordinates look like a drawing's; {_REMEDY}"
        )


def _place_among_neighbours(points: Floats, u: Ints, v: Ints) -> int:
    """Move each point that is unknown to the mean of its neighbours, and count them."""
    is_unknown = np.isnan(points[:, 0])
    arcs = np.concatenate([np.column_stack((u, v)), np.column_stack((v, u))])
    arcs = np.unique(arcs[is_unknown[arcs[:, 0]]], axis=0)
    _start_at_the_nearest(points, arcs)
    loose, neighbours = arcs[~np.isnan(points[arcs[:, 0], 0])].T
    placed, first, degrees = np.unique(loose, return_index=True, return_counts=True)
    for _ in range(_SMOOTHING_ROUNDS if len(placed) else 0):
        pulls = (points[neighbours] - points[loose] + 180) % 360 - 180  # the short way round
        points[placed] += np.add.reduceat(pulls, first) / degrees[:, None]
    return len(placed)


def _start_at_the_nearest(points: Floats, arcs: Ints) -> None:
    waiting = defaultdict(list)
    for loose, neighbour in arcs.tolist():
        waiting[neighbour].append(loose)
    queue = [vertex for vertex in waiting if not np.isnan(points[vertex, 0])]
    for vertex in queue:
        for loose in waiting[vertex]:
            if np.isnan(points[loose, 0]):
                points[loose] = points[vertex]
                queue.append(loose)
