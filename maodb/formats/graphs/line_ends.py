"""Finds the properties that name the ends of a map's lines.

Many come in twos without being ends: house numbers, mileposts, cross streets. The geometry tells,
since lines that meet share a true end, and a true end is in one place.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from maodb.formats.diagnostics import Notes, Problem, shown
from maodb.formats.infer.names import VERTICES, find_twins
from maodb.formats.infer.rules import choose_ends
from maodb.formats.options import ImportOptions
from maodb.formats.values import as_text
from maodb.graph.attributes import Attributes
from maodb.graph.places import Point

Part = list[Point]
# The two properties that name a line's ends, or none where only the coordinates tell.
EndKeys = tuple[str, ...]

_SAMPLED = 5000
_MOSTLY = 0.7
_SHAPEFILE_NAME = 10  # the most characters in the name of a property
# Under these names they are the ends, however carelessly the lines are drawn.
_SURE_NAMES = ({"source", "target"}, {"parent", "child"}, {"u", "v"}, {"from", "to"})
_SURE_WORDS = VERTICES - {"end", "side", "point", "pt", "n", "v"}


class Line(NamedTuple):
    """A feature of one or more parts, or of none if it has no geometry."""

    parts: list[Part]
    properties: Attributes

    def ends(self) -> tuple[Point, Point]:
        return self.parts[0][0], self.parts[-1][-1]

    def text(self, key: str) -> str:
        value = self.properties.get(key)
        return "" if value is None else as_text(value).strip()

    def names(self, keys: EndKeys) -> tuple[str, str]:
        """The names of its two ends, each empty if it has none."""
        return (self.text(keys[0]), self.text(keys[1])) if keys else ("", "")


def end_properties(lines: list[Line], options: ImportOptions, notes: Notes) -> EndKeys:
    names = list(dict.fromkeys(key for line in lines for key in line.properties))
    sample = lines[:_SAMPLED]
    if options.source or options.target:
        return _chosen(names, names, sample, options)
    scores: dict[tuple[str, str], float] = {}
    spelled = _without_cut_words(names)
    for twins in find_twins(spelled):
        pair = names[twins.first], names[twins.second]
        given = [line.names(pair) for line in sample]
        if sum(map(all, given)) < _MOSTLY * len(given):
            continue
        try:
            _chosen(pair, [spelled[twins.first], spelled[twins.second]], sample, options)
        except Problem:
            continue
        is_sure = {name.lower() for name in pair} in _SURE_NAMES
        is_sure = is_sure or not _SURE_WORDS.isdisjoint(twins.stem)
        scores[pair] = _agreement(sample, given) + is_sure
    best = max(scores, key=scores.__getitem__, default=None)
    if best is None:
        return ()
    both = " and ".join(map(shown, best))
    if scores[best] < _MOSTLY:
        notes.add(
            f"did not take {both} as the ends, as the lines disagree; --source and --target do"
        )
        return ()
    if len(scores) > 1:
        notes.add(f"took {both} as the ends; --source and --target choose others")
    return best


def _without_cut_words(names: list[str]) -> list[str]:
    """A Shapefile cuts names short, so `start_node` and `end_node_n` match by two words each."""
    if max(map(len, names), default=0) != _SHAPEFILE_NAME or find_twins(names):
        return names
    return ["_".join(name.split("_")[:2]) for name in names]


def _chosen(
    names: Sequence[str], spelled: Sequence[str], lines: list[Line], options: ImportOptions
) -> tuple[str, str]:
    def cells(column: int) -> list[str]:
        return [line.text(names[column]) for line in lines]

    source, target = choose_ends(spelled, cells, options)
    return names[source], names[target]


def anchors_of(lines: list[Line], given: list[tuple[str, str]]) -> dict[str, Point]:
    """Where most of each name's lines end. A line may be drawn from its target to its source."""
    votes: defaultdict[str, Counter[Point]] = defaultdict(Counter)
    drawn = [
        (line.ends(), names)
        for line, names in zip(lines, given, strict=True)
        if line.parts and any(names)
    ]
    for (start, end), (source, target) in drawn:
        for name, own, other in ((source, start, end), (target, end, start)):
            votes[name][own] += 3
            votes[name][other] += 2
    best = {name: max(counts, key=counts.__getitem__) for name, counts in votes.items() if name}
    for (start, end), (source, target) in drawn:
        if best.get(source) == best.get(target):  # the end of a spur, drawn backwards
            spur = min(source, target, key=lambda name: votes[name].total())
            best[spur] = start if best.get(spur) == end else end
    best.pop("", None)
    return best


def _agreement(lines: list[Line], given: list[tuple[str, str]]) -> float:
    """The lesser of two parts: of meetings that share a name, and of names that keep a place."""
    anchors = anchors_of(lines, given)
    met: dict[Point, tuple[str, str]] = {}
    shares, stays = [], []
    for line, names in zip(lines, given, strict=True):
        if not (line.parts and all(names)):
            continue
        ends = line.ends()
        for point in set(ends):
            if point in met:
                shares.append(not set(names).isdisjoint(met[point]))
            met[point] = names
        leeway = math.dist(*ends) / 2
        is_near = all(
            min(math.dist(anchors[name], end) for end in ends) <= leeway for name in names
        )
        stays.append(is_near and (names[0] != names[1] or not leeway))
    return min(sum(found) / len(found) if found else 1.0 for found in (shares, stays))
