"""GeoJSON: each line is an edge. Its ends are named by its properties, or else are its places."""

import re
from collections.abc import Iterator

from maodb.formats.builder import Found
from maodb.formats.diagnostics import Notes
from maodb.formats.graphs.line_ends import anchors_of, end_properties
from maodb.formats.graphs.map_features import Line, Map, Point, read_map
from maodb.formats.graphs.node_link import FEATURE
from maodb.formats.graphs.objects import Document, Element, build_documents
from maodb.formats.infer.roles import CLOSED, tells_direction, ways_of
from maodb.formats.infer.rules import choose_weight
from maodb.formats.input.text import Text
from maodb.formats.options import ImportOptions
from maodb.formats.registry import Format
from maodb.formats.values import as_text, is_number, to_number
from maodb.graph.data import Attributes

_START = re.compile(r"[\s\x1e]*+[\[{]")
_FEW_LINES = 6


def looks_like_geojson(text: Text) -> bool:
    return bool(_START.match(text.head) and FEATURE.search(text.head))


def read_geojson(text: Text, options: ImportOptions) -> Iterator[Found]:
    document = Document()
    chart = read_map(text.whole(), document.notes)
    document.attributes = chart.attributes
    keys = end_properties(chart.lines, options, document.notes)
    if keys:
        text.reading.source, text.reading.target = keys
    else:
        document.notes.add("joined the lines where their ends have equal coordinates")
    weight = _weight_property(chart, keys, options)
    lines = [line for line in chart.lines if line.parts or (keys and all(line.names(keys)))]
    document.notes.add("skipped {n} feature(s) with no geometry", len(chart.lines) - len(lines))
    if not keys:
        lines = _single_parts(chart, weight, document.notes)
    names, places = _vertices(lines, keys)
    edges = [
        Element(
            ends, {k: v for k, v in line.said.items() if v is not None and k not in (keys or ())}
        )
        for line, ends in zip(lines, names, strict=True)
    ]
    if weight is None and options.weight is None:
        _measure(chart, lines, edges, document.notes)
    _direct(edges, document, options)
    document.edges += edges
    document.nodes += (Element((name,), _said_of(chart, place)) for name, place in places.items())
    return build_documents([document], options, text)


def _weight_property(
    chart: Map, keys: tuple[str, str] | None, options: ImportOptions
) -> str | None:
    samples = {k: v for line in chart.lines for k, v in line.said.items() if v not in (None, "")}
    others = {name: value for name, value in samples.items() if name not in (keys or ())}
    return choose_weight(others, options, "property", Notes())


def _single_parts(chart: Map, weight: str | None, notes: Notes) -> list[Line]:
    """Other lines may meet a feature between its parts. They share its weight by their lengths."""
    lines = []
    for line in chart.lines:
        notes.add("read each part of {n} feature(s) as an edge", len(line.parts) > 1)
        total = chart.length(line.parts) if len(line.parts) > 1 else 0
        for part in line.parts:
            said = line.said
            if total and weight and is_number(as_text(said.get(weight))):
                said = said | {weight: to_number(said[weight]) * chart.length([part]) / total}
            lines.append(Line([part], said))
    ends = {point for line in lines for point in line.ends()}
    inner = {point for line in lines for point in line.parts[0][1:-1] if point not in line.ends()}
    notes.add(
        "did not join {n} end(s) to the middle of another line; split that line to join them",
        len(ends & inner),
    )
    return lines


def _vertices(
    lines: list[Line], keys: tuple[str, str] | None
) -> tuple[list[tuple[str, ...]], dict[str, Point | None]]:
    """The two names of each line, and where each vertex is. Places without a name get a number."""
    given = [line.names(keys) if keys else ("", "") for line in lines]
    anchors = anchors_of(lines, given)
    at_place = {place: name for name, place in anchors.items()}
    taken = {name for names in given for name in names}
    numbers = (name for name in map(str, range(1, 4 * len(lines) + 1)) if name not in taken)
    places: dict[str, Point | None] = {}
    named = []
    for line, names in zip(lines, given, strict=True):
        ends = []
        for side, name in enumerate(names):
            place = anchors.get(name) if name else line.ends()[side] if line.parts else None
            if not name:
                name = (place and at_place.get(place)) or next(numbers)
                if place:
                    at_place[place] = name
            places.setdefault(name, place)
            ends.append(name)
        named.append(tuple(ends))
    return named, places


def _said_of(chart: Map, place: Point | None) -> Attributes:
    if place is None:
        return {}
    axes = ("longitude", "latitude") if chart.is_in_degrees else ("x", "y")
    return dict(zip(axes, place, strict=True)) | {"label": chart.labels.get(place)}


def _measure(chart: Map, lines: list[Line], edges: list[Element], notes: Notes) -> None:
    if not chart.is_in_degrees:
        notes.add("took no weights, as there is no length and the coordinates are not degrees")
        return
    notes.add("measured each line in kilometres")
    for edge, length in zip(edges, chart.lengths([line.parts for line in lines]), strict=True):
        if length is not None:
            edge.said["weight"] = length


def _direct(edges: list[Element], document: Document, options: ImportOptions) -> None:
    """Lines are arcs if a property says which are one-way, or most come in both directions."""
    known = dict.fromkeys(key for edge in edges for key in edge.said)
    mark = next(filter(tells_direction, known), None)
    ways = ways_of(mark, [edge.said.get(mark) for edge in edges]) if mark else [1] * len(edges)
    document.notes.add("skipped {n} line(s) closed both ways", sum(way == CLOSED for way in ways))
    edges[:] = [edge for edge, way in zip(edges, ways, strict=True) if way != CLOSED]
    ways = [way for way in ways if way != CLOSED]
    either = [edge for edge, way in zip(edges, ways, strict=True) if not (mark and way)]
    drawn = {edge.ids for edge in edges}
    are_doubled = 2 * sum(edge.ids[::-1] in drawn for edge in either) > len(either)
    are_doubled = are_doubled and bool(mark or len(edges) >= _FEW_LINES)
    for edge, way in zip(edges, ways, strict=True):
        edge.is_arc = are_doubled or bool(way and (mark or options.directed))
        if way < 0:
            edge.ids = edge.ids[::-1]
    document.two_way_if_alone = [not way for way in ways] if are_doubled else None


FORMATS = [Format("geojson", ".geojson .geojsonl .geojsons", read_geojson, looks_like_geojson)]
