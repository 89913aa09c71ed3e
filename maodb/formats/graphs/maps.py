"""From the lines of a map to a graph, by the same rules for every format of maps.

Each line is an edge. Its ends are named by its properties, or else are its first and last points.
"""

import math
from collections import Counter
from dataclasses import dataclass, field
from itertools import chain, count, groupby, pairwise

import numpy as np

from maodb.formats.diagnostics import Notes, Reading
from maodb.formats.graphs.line_ends import EndKeys, Line, Part, anchors_of, end_properties
from maodb.formats.graphs.objects import Document, Element, are_mostly_opposed
from maodb.formats.infer.roles import BACKWARDS, CLOSED, FORWARDS, tells_direction, ways_of
from maodb.formats.infer.rules import choose_weight
from maodb.formats.options import ImportOptions
from maodb.formats.values import as_text, is_number, to_number
from maodb.graph.attributes import Attributes
from maodb.graph.places import Point, great_circle_km, is_geographic, is_in_degrees

# Among fewer lines, two that run opposite ways are more likely two routes than a pair of arcs.
_FEW_LINES = 6
# Programs that cut a line at the 180th meridian may stop this many degrees short of it.
_MERIDIAN_GAP = 0.01
_OSM_IDS = ("@id", "osm_id", "osmid", "osm_way_id")
_OSM_TAGS = frozenset([*_OSM_IDS, "highway", "railway", "waterway"])
_ID_PROPERTIES = ("id", *_OSM_IDS, "link_id", "line_id", "edge_id", "name")


@dataclass
class Map:
    """The lines of one layer, and the properties of the points that may lie at their ends."""

    lines: list[Line] = field(default_factory=list)
    points: dict[Point, Attributes] = field(default_factory=dict)
    attributes: Attributes = field(default_factory=dict)
    notes: Notes = field(default_factory=Notes)
    is_from_osm: bool = False  # as the file itself says


def map_document(layer: Map, options: ImportOptions, reading: Reading) -> Document:
    document = Document(attributes=layer.attributes, notes=layer.notes)
    notes = document.notes
    points = (point for line in layer.lines for part in line.parts for point in part)
    in_degrees = "crs" not in layer.attributes or is_geographic(layer.attributes)
    in_degrees = in_degrees and all(map(is_in_degrees, points))
    if not in_degrees:
        layer.attributes.setdefault("crs", "an unstated projection")
    lines = [_rejoined(line, notes) for line in layer.lines] if in_degrees else layer.lines
    keys = end_properties(lines, options, notes)
    if keys:
        reading.source, reading.target = keys
    lines = [line for line in lines if line.parts or (keys and all(line.names(keys)))]
    notes.add("skipped {n} feature(s) with no geometry", len(layer.lines) - len(lines))
    document.edge_key = _id_property(lines)
    weight = _weight_property(lines, keys, options)
    join = options.join or ("points" if not keys and _is_from_osm(layer) else "ends")
    if join == "points" or not keys:
        lines = _pieces(lines, keys, join, notes, weight, in_degrees)

    ends, places = _vertices(lines, keys, options.merge)
    edges = [
        Element(own, {k: v for k, v in line.properties.items() if v is not None and k not in keys})
        for line, own in zip(lines, ends, strict=True)
    ]
    if weight is None and options.weight is None:
        _measure(lines, edges, in_degrees, notes)
    _direct(edges, document, options)
    axes = ("longitude", "latitude") if in_degrees else ("x", "y")
    for name, place in places.items():
        attributes: Attributes = dict(zip(axes, place or (), strict=False))
        if place in layer.points:
            attributes |= _label(layer.points[place], options)
        document.nodes.append(Element((name,), attributes))
    return document


def _rejoined(line: Line, notes: Notes) -> Line:
    """Join the parts that were cut at the 180th meridian, which is also the -180th."""
    if not any(_is_at_meridian(part[end]) for part in line.parts for end in (0, -1)):
        return line
    parts: list[Part] = []
    open_ends: dict[int, Part] = {}  # the parts that still end at the meridian, by their places
    for part in line.parts:
        while found := _continuation(part, open_ends):
            place, part = found
            parts[place] = []
            del open_ends[place]
        if _is_at_meridian(part[0]) or _is_at_meridian(part[-1]):
            open_ends[len(parts)] = part
        parts.append(part)
    parts = [[(180.0 if x == -180 else x, y) for x, y in part] for part in parts if part]
    notes.add("rejoined {n} line(s) cut at the 180th meridian", len(parts) < len(line.parts))
    return Line(parts, line.properties)


def _is_at_meridian(point: Point) -> bool:
    return abs(abs(point[0]) - 180) <= _MERIDIAN_GAP


def _continuation(part: Part, others: dict[int, Part]) -> tuple[int, Part] | None:
    """The place of a part that goes on across the meridian from this one, and the two joined."""
    for place, other in others.items():
        turned = part[::-1]
        for first, second in ((other, part), (part, other), (other, turned), (turned, other)):
            (x, y), (next_x, next_y) = first[-1], second[0]
            is_across = _is_at_meridian(first[-1]) and abs(x + next_x) <= _MERIDIAN_GAP
            if is_across and abs(y - next_y) <= _MERIDIAN_GAP:
                return place, first + second
    return None


def _is_from_osm(layer: Map) -> bool:
    n_ways = sum(
        not _OSM_TAGS.isdisjoint(line.properties)
        or str(line.properties.get("id")).startswith("way/")
        or line.properties.get("power") in ("line", "minor_line", "cable")
        for line in layer.lines
    )
    return layer.is_from_osm or 2 * n_ways > len(layer.lines)


def _id_property(lines: list[Line]) -> str:
    """The features' own `id`, or else a property like it that most lines have and none share."""
    known = {key.lower(): key for line in lines[:100] for key in line.properties}
    for key in filter(None, map(known.get, _ID_PROPERTIES)):
        ids = [text for line in lines if (text := line.text(key))]
        if key == "id" or (len(set(ids)) == len(ids) and 2 * len(ids) > len(lines)):
            return key
    return "id"


def _weight_property(lines: list[Line], keys: EndKeys, options: ImportOptions) -> str | None:
    examples = {k: v for line in lines for k, v in line.properties.items() if v not in (None, "")}
    others = {name: value for name, value in examples.items() if name not in keys}
    return choose_weight(others, options, "property", Notes())


def _lengths(lines: list[list[Part]], in_degrees: bool) -> list[float]:
    """Of lines given by their parts: in kilometres, or else in the units of the coordinates."""
    parts = list(chain.from_iterable(lines))
    starts, ends = (
        np.array([point for part in parts for point in part[cut]], float).reshape(-1, 2)
        for cut in (slice(-1), slice(1, None))
    )
    steps = great_circle_km(starts, ends) if in_degrees else np.hypot(*(ends - starts).T)
    counts = [sum(len(part) - 1 for part in line) for line in lines]
    owners = np.repeat(np.arange(len(counts)), counts)
    return list(np.bincount(owners, steps, len(counts)).tolist())


def _with_shares(line: Line, parts: list[Part], weight: str | None, in_degrees: bool) -> list[Line]:
    """A line for each part. They share the whole line's weight by their lengths."""
    pieces = [Line([part], dict(line.properties)) for part in parts]
    if weight and is_number(as_text(total := line.properties.get(weight))):
        lengths = _lengths([piece.parts for piece in pieces], in_degrees)
        whole = sum(lengths)
        for piece, length in zip(pieces, lengths, strict=True):
            piece.properties[weight] = to_number(total) * length / whole if whole else total
    return pieces


def _pieces(
    lines: list[Line], keys: EndKeys, join: str, notes: Notes, weight: str | None, in_degrees: bool
) -> list[Line]:
    """Lines of one part each. To join by points, they are also cut wherever they meet."""
    visits = Counter(point for line in lines for part in line.parts for point, _ in groupby(part))
    anchors = anchors_of(lines, [line.names(keys) for line in lines])
    pieces, n_cut = [], 0
    for line in lines:
        notes.add("read each part of {n} feature(s) as an edge", len(line.parts) > 1)
        parts = _in_named_order(line, keys, anchors)
        if join == "points":
            parts = [piece for part in parts for piece in _cut_at_junctions(part, visits)]
            n_cut += len(parts) > len(line.parts)
        own = _with_shares(line, parts, weight, in_degrees) if len(parts) > 1 else [line]
        for before, after in pairwise(own if keys else ()):  # only the outer ends keep their names
            before.properties[keys[1]] = after.properties[keys[0]] = None
        pieces += own
    if join == "points":
        notes.add("joined the lines wherever they share a point; --join ends joins only their ends")
        notes.add("cut {n} line(s) at such points", n_cut)
    else:
        ends = {point for line in pieces for point in line.ends()}
        inner = {x for line in pieces for x in line.parts[0][1:-1] if x not in line.ends()}
        notes.add("joined the lines where their ends have equal coordinates")
        notes.add(
            "did not join {n} end(s) to the middle of another line; --join points does",
            len(ends & inner),
        )
    return pieces


def _in_named_order(line: Line, keys: EndKeys, anchors: dict[str, Point]) -> list[Part]:
    """The parts from the source to the target, however the line was drawn."""
    source = anchors.get(line.names(keys)[0])
    if source and line.parts:
        to_start, to_end = (math.dist(source, end) for end in line.ends())
        if to_start > to_end:
            return [part[::-1] for part in reversed(line.parts)]
    return line.parts


def _cut_at_junctions(part: Part, visits: Counter[Point]) -> list[Part]:
    points = [point for point, _ in groupby(part)]
    inner = (i for i in range(1, len(points) - 1) if visits[points[i]] > 1)
    return [points[start : end + 1] for start, end in pairwise([0, *inner, len(points) - 1])]


def _vertices(
    lines: list[Line], keys: EndKeys, by_coordinates: bool
) -> tuple[list[tuple[str, ...]], dict[str, Point | None]]:
    """The two names of each line, and where each vertex is.

    A place without a name gets a number. For --merge it is named `by_coordinates`, since the
    numbers of two files would join the wrong places.
    """
    given = [line.names(keys) for line in lines]
    anchors = anchors_of(lines, given)
    at_place = {place: name for name, place in anchors.items()}
    taken = {name for names in given for name in names}
    numbers = (name for name in map(str, count(1)) if name not in taken)
    places: dict[str, Point | None] = {}
    named = []
    for line, names in zip(lines, given, strict=True):
        ends = list(names)
        for side, name in enumerate(names):
            place = anchors.get(name)
            if not name:
                place = line.ends()[side]
                if place not in at_place:
                    spelled = " ".join(map(as_text, place))
                    at_place[place] = spelled if by_coordinates else next(numbers)
                ends[side] = at_place[place]
            places.setdefault(ends[side], place)
        named.append(tuple(ends))
    return named, places


def _label(properties: Attributes, options: ImportOptions) -> Attributes:
    """Of a point's properties, those that the options name, or else one to label it by."""
    wanted = {key.lower() for key in (options.label, options.vertex_key) if key} - {"label", "name"}
    named = {key: value for key, value in properties.items() if key.lower() in wanted}
    texts = {k.lower(): as_text(v).strip() for k, v in properties.items() if v is not None}
    label = next(filter(None, map(texts.get, ("label", "name", "id"))), None)
    if options.label and options.label.lower() in ("label", "name"):
        return named | {options.label: texts.get(options.label.lower())}
    return named | {"label": label} if label else named


def _measure(lines: list[Line], edges: list[Element], in_degrees: bool, notes: Notes) -> None:
    if not in_degrees:
        notes.add("took no weights, as there is no length and the coordinates are not degrees")
        return
    notes.add("measured each line in kilometres")
    lengths = _lengths([line.parts for line in lines], in_degrees)
    for line, edge, length in zip(lines, edges, lengths, strict=True):
        if line.parts:
            edge.attributes["weight"] = length


def _direct(edges: list[Element], document: Document, options: ImportOptions) -> None:
    """Add the edges. They are arcs if a property says which are one-way, or most are opposed."""
    known = dict.fromkeys(key for edge in edges for key in edge.attributes)
    mark = next(filter(tells_direction, known), None)
    ways = (
        ways_of(mark, [e.attributes.get(mark) for e in edges]) if mark else [FORWARDS] * len(edges)
    )
    kept = [(edge, way) for edge, way in zip(edges, ways, strict=True) if way != CLOSED]
    document.notes.add("skipped {n} line(s) closed both ways", len(edges) - len(kept))
    unmarked = [edge for edge, way in kept if not (mark and way)]
    are_doubled = are_mostly_opposed(unmarked, edges) and bool(mark or len(edges) >= _FEW_LINES)
    for edge, way in kept:
        edge.is_arc = are_doubled or bool(way and (mark or options.directed))
        if way == BACKWARDS:
            edge.ids = edge.ids[::-1]
        document.edges.append(edge)
    document.two_way_if_alone = [not way for _, way in kept] if are_doubled else None
