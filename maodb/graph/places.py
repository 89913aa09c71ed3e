"""Where the attributes of a vertex say that it is, and distances on the globe."""

import math
import re
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from maodb.arrays import Flags, Floats, Ints
from maodb.errors import InputError
from maodb.graph.attributes import Attributes
from maodb.graph.data import GraphData

Point = tuple[float, float]

EARTH_RADIUS_KM = 6371.0
NOWHERE = (math.nan, math.nan)

_FARTHEST = 1e150  # squares of distances must stay finite
_SMOOTHING_ROUNDS = 200
_NAMED_IN_A_NOTE = 10
_EAST = ("longitude", "lon", "lng", "long")
_NORTH = ("latitude", "lat")
_GEOGRAPHIC_NAME = re.compile(
    r"crs\W*(84|83|27)|longlat|latlong|^(compd_cs.*?|compoundcrs.*?)?geogcr?s|^geographic|^gcs_"
    r"|^(wgs\W*84|nad\W*(83|27)|etrs\W*89|gda\W*(94|2020)|sirgas\W*2000)$"
)
_SYSTEM_CODE = re.compile(r"(?:epsg|esri)(?:[:/][\d.]{1,9}(?=[:/]))?\W{0,3}(\d{4,6})")
# The codes of the reference systems in degrees, from the EPSG dataset 11.022 and then from ESRI.
# A range also covers the codes within it that stand for no map's system.
_GEOGRAPHIC_CODES = """
    3819-3824 3888-3889 3906 4001-4025 4027-4036 4040-4047 4052-4055 4074-4081 4120-4216 4218-4388
    4463-4466 4469-4470 4472 4475-4483 4490 4555-4558 4600-4646 4657-4765 4801-4806 4808-4809
    4813-4815 4817-4818 4820 4823-4824 4883-4900 4903-5013 5132 5228-5233 5245-5246 5251-5252
    5263-5264 5323-5324 5340-5342 5353-5354 5359-5360 5364-5365 5370-5381 5392-5393 5451 5464 5467
    5488-5489 5498-5500 5524-5527 5545-5546 5560-5561 5592-5593 5628 5681 5830 5885-5886 5942
    6134-6135 6144 6207 6310-6311 6318-6325 6349 6364-6365 6649 6667-6668 6696-6700 6705-6706
    6782-6783 6881-6883 6892 6894 6917 6979-6983 6986-6990 7034-7042 7072-7073 7084-7088 7133-7139
    7372-7373 7404 7406 7408-7410 7414 7423 7657-7686 7797-7798 7816 7843-7844 7880-7881 7885-7886
    7900-7931 8042-8043 8085-8086 8231-8255 8349-8351 8360 8399-8431 8449 8542-8545 8684-8685
    8694-8699 8817-8818 8860-8902 8906-8907 8916-8949 8972-9019 9053-9140 9147-9148 9152-9153
    9183-9184 9248 9251 9253 9267 9286-9294 9299 9308-9309 9332-9333 9364 9372 9379-9384 9403
    9422-9453 9462-9470 9474-9475 9500-9547 9656-9657 9695-9696 9701-9707 9723-9739 9754-9758 9763
    9776-9785 9866 9871 9883-9893 9907 9924 9939 9948-9950 9964 9969 9974 9989-10158 10175-10178
    10185 10191 10196 10204 10209 10214 10219 10224 10229 10237 10245 10249 10252 10256 10260 10265
    10268 10272 10277 10283-10284 10293-10305 10307-10312 10318-10328 10345-10414 10468 10474-10475
    10486-10488 10507 10545-10571 10605-10606 10623 10628 10651-10659 10670-10673 10679-10686 20001
    20033-20041 20043-20046 37001-37260 104000-104999
"""


class Places(NamedTuple):
    """A row of longitude and latitude for each vertex.

    `is_filled` marks those that had none and were placed among their neighbours. The rows of a
    component in which no vertex has coordinates are NaN.
    """

    points: Floats
    is_filled: Flags
    notes: list[str]


def filled_places(data: GraphData) -> Places | None:
    """Place every vertex on the globe, or return None if no vertex has coordinates.

    Raises:
        InputError: The coordinates are not degrees. The message gives only the cause.
    """
    records = [lowered(attributes) for attributes in data.vertex_attributes or ()]
    for read in (on_the_globe, in_the_plane, on_the_screen):
        points = np.array([read(record) for record in records]).reshape(-1, 2)
        is_known = ~np.isnan(points).any(axis=1)
        if is_known.any():
            break
    else:
        return None
    points[~is_known] = np.nan
    for vertex in np.flatnonzero(is_known).tolist():
        east, north = points[vertex].tolist()
        if not is_in_degrees((east, north)):
            raise InputError(f"{str(data.names[vertex])[:40]!r} is at ({east:.10g}, {north:.10g})")
    notes = []
    if read is not on_the_globe:
        is_drawn = read is on_the_screen or any("pos" in record for record in records)
        _check_is_geographic(data.attributes, points[is_known], is_drawn)
        notes.append("took x and y as longitude and latitude")
    _place_among_neighbours(points, data.edges.u, data.edges.v)
    is_filled = ~is_known & ~np.isnan(points[:, 0])
    if filled := np.flatnonzero(is_filled).tolist():
        notes.append(
            f"placed {len(filled):,} of the vertices, for want of coordinates, among neighbours: "
            + _named(data, filled)
        )
    return Places(points, is_filled, notes)


def _named(data: GraphData, vertices: Sequence[int]) -> str:
    named = []
    for vertex in vertices[:_NAMED_IN_A_NOTE]:
        label = data.labels[vertex] if data.labels else None
        named.append(repr(str(data.names[vertex])[:40]) + (f" ({label[:40]!r})" if label else ""))
    return ", ".join(named) + ", ..." * (len(vertices) > len(named))


def great_circle_km(start: Floats, end: Floats) -> Floats:
    """The distances between rows of longitude and latitude in degrees."""
    (east_1, north_1), (east_2, north_2) = np.radians(start).T, np.radians(end).T
    across = np.cos(north_1) * np.cos(north_2) * np.sin((east_2 - east_1) / 2) ** 2
    haversine = np.sin((north_2 - north_1) / 2) ** 2 + across
    distances: Floats = 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(haversine, 1)))
    return distances


def lowered(record: object) -> Attributes:
    """Attributes with their names in lower case, as the functions below take them."""
    return {key.lower(): value for key, value in record.items()} if isinstance(record, dict) else {}


def on_the_globe(record: Attributes) -> Point:
    """Longitude and latitude, where they are called so."""
    return _number(record, *_EAST), _number(record, *_NORTH)


def is_in_degrees(point: Point) -> bool:
    return abs(point[0]) <= 360 and abs(point[1]) <= 90


def is_geographic(of_graph: Attributes | None) -> bool:
    """Whether the graph's attribute `crs` says that x and y are degrees."""
    system = str(lowered(of_graph).get("crs")).strip().lower()
    if "projcs" in system or "projcrs" in system:  # its definition quotes a geographic system
        return False
    if _GEOGRAPHIC_NAME.search(system):
        return True
    match = _SYSTEM_CODE.search(system)
    code = match[1] if match else system
    ranges = (span.split("-") for span in _GEOGRAPHIC_CODES.split())
    is_code = code.isdecimal() and len(code) <= 6
    return is_code and any(int(span[0]) <= int(code) <= int(span[-1]) for span in ranges)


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


def _check_is_geographic(of_graph: Attributes | None, points: Floats, is_drawn: bool) -> None:
    """Without a stated system, whole numbers and points around the origin are a drawing's."""
    system = lowered(of_graph).get("crs")
    if system is not None:
        if not is_geographic(of_graph):
            raise InputError(f"the coordinates are in {str(system)[:40]!r}")
    elif is_drawn or np.abs(points).max() <= 1.5 or (points == np.round(points)).all():
        raise InputError("the coordinates look like a drawing's")


def _place_among_neighbours(points: Floats, u: Ints, v: Ints) -> None:
    """Move each point that is unknown to the mean of its neighbours, by Jacobi iteration."""
    is_unknown = np.isnan(points[:, 0])
    arcs = np.concatenate([np.column_stack((u, v)), np.column_stack((v, u))])
    arcs = np.unique(arcs[is_unknown[arcs[:, 0]]], axis=0)
    _start_at_the_nearest(points, arcs)
    loose, neighbours = arcs[~np.isnan(points[arcs[:, 0], 0])].T
    placed, first, degrees = np.unique(loose, return_index=True, return_counts=True)
    for _ in range(_SMOOTHING_ROUNDS if len(placed) else 0):
        pulls = (points[neighbours] - points[loose] + 180) % 360 - 180  # the short way round
        points[placed] += np.add.reduceat(pulls, first) / degrees[:, None]


def _start_at_the_nearest(points: Floats, arcs: Ints) -> None:
    """Give each unknown point that of the known vertex the fewest edges away, breadth first."""
    waiting = defaultdict(list)
    for loose, neighbour in arcs.tolist():
        waiting[neighbour].append(loose)
    queue = [vertex for vertex in waiting if not np.isnan(points[vertex, 0])]
    for vertex in queue:
        for loose in waiting[vertex]:
            if np.isnan(points[loose, 0]):
                points[loose] = points[vertex]
                queue.append(loose)
