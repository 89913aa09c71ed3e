"""The features of a GeoJSON file: its lines, the names of its points, and its coordinates."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from maodb.formats.diagnostics import Notes, OtherData, Problem
from maodb.formats.limits import check_nesting
from maodb.formats.scan.json_text import json_values
from maodb.formats.values import as_text
from maodb.graph.data import Attributes
from maodb.graph.places import great_circle_km, is_geographic, is_in_degrees, lowered

Point = tuple[float, float]
Part = list[Point]

_FARTHEST = 1e100


class Line(NamedTuple):
    """A feature of one or more lines, or of none if it has no geometry."""

    parts: list[Part]
    said: Attributes

    def ends(self) -> tuple[Point, Point]:
        return self.parts[0][0], self.parts[-1][-1]

    def names(self, keys: tuple[str, str]) -> tuple[str, str]:
        return _name(self.said.get(keys[0])), _name(self.said.get(keys[1]))


def _name(value: object) -> str:
    return "" if value is None else as_text(value).strip()


@dataclass
class Map:
    lines: list[Line] = field(default_factory=list)
    labels: dict[Point, str] = field(default_factory=dict)
    attributes: Attributes = field(default_factory=dict)
    is_in_degrees: bool = True

    def lengths(self, features: list[list[Part]]) -> list[float | None]:
        """In kilometres, or else in the units of the coordinates."""
        parts = list(chain.from_iterable(features))
        starts, ends = (
            np.array([point for part in parts for point in part[cut]], float).reshape(-1, 2)
            for cut in (slice(-1), slice(1, None))
        )
        steps = (
            great_circle_km(starts, ends) if self.is_in_degrees else np.hypot(*(ends - starts).T)
        )
        counts = [sum(len(part) - 1 for part in feature) for feature in features]
        totals = np.bincount(np.repeat(np.arange(len(counts)), counts), steps, len(counts))
        return [total if n else None for total, n in zip(totals.tolist(), counts, strict=True)]

    def length(self, parts: list[Part]) -> float:
        return self.lengths([parts])[0] or 0.0


def read_map(content: str, notes: Notes) -> Map:
    chart = Map()
    features = _features(list(json_values(content.replace("\x1e", " "))), chart, 0)
    for number, feature in enumerate(features, 1):
        said = feature.get("properties")
        said = said if isinstance(said, dict) else {}
        geometry = feature.get("geometry") if "coordinates" not in feature else feature
        try:
            parts = list(_parts(geometry, 0))
            if parts or not (geometry and geometry.get("coordinates", geometry.get("geometries"))):
                own = {"id": feature["id"]} if "id" in feature else {}
                chart.lines.append(Line(parts, own | said))
            else:
                notes.add("took no vertex or edge from {n} feature(s) other than lines")
                _keep_label(chart, geometry, lowered(said))
        except (
            TypeError,
            ValueError,
            KeyError,
            IndexError,
            AttributeError,
            OverflowError,
        ) as error:
            if isinstance(error, Problem):
                raise
            raise Problem(
                f"feature {number:,} has no sound coordinates, such as [[x, y], [x, y]]; correct it"
            ) from None
    if not any(line.parts for line in chart.lines):
        raise OtherData("GeoJSON without lines; each edge must be a LineString")
    points = (point for line in chart.lines for part in line.parts for point in part)
    is_declared_so = "crs" not in chart.attributes or is_geographic(chart.attributes)
    chart.is_in_degrees = is_declared_so and all(map(is_in_degrees, points))
    if not chart.is_in_degrees:
        chart.attributes.setdefault("crs", "an unstated projection")
    return chart


def _features(values: list[Any], chart: Map, depth: int) -> Iterator[dict[str, Any]]:
    check_nesting(depth)
    for value in values:
        if isinstance(value, list):
            yield from _features(value, chart, depth + 1)
        elif not isinstance(value, dict):
            raise Problem("a feature is not an object in { }; correct it")
        elif isinstance(value.get("features"), list):
            if isinstance(value.get("name"), str):
                chart.attributes["name"] = value["name"]
            system = lowered(lowered(value.get("crs")).get("properties"))
            if name := system.get("name") or (system.get("code") and f"EPSG:{system['code']}"):
                chart.attributes["crs"] = str(name)
            yield from _features(value["features"], chart, depth + 1)
        else:
            yield value


def _parts(geometry: Any, depth: int) -> Iterator[Part]:
    check_nesting(depth)
    kind = geometry["type"].lower() if geometry else ""
    if kind == "geometrycollection":
        for member in geometry["geometries"]:
            yield from _parts(member, depth + 1)
    elif kind in ("linestring", "multilinestring"):
        listed = geometry["coordinates"]
        for positions in filter(None, [listed] if kind == "linestring" else listed):
            yield list(map(_point, positions))


def _point(position: Any) -> Point:
    """Without its height."""
    x, y = float(position[0]), float(position[1])
    if isinstance(position, str) or not math.hypot(x, y) < _FARTHEST:
        raise ValueError(position)
    return x, y


def _keep_label(chart: Map, geometry: Any, said: Attributes) -> None:
    label = next(filter(None, (_name(said.get(key)) for key in ("label", "name", "id"))), "")
    if label and geometry["type"] == "Point":
        chart.labels[_point(geometry["coordinates"])] = label
