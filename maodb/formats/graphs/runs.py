"""Reads in bulk the nodes or edges that are spelled like the one that a parser has just read.

Programs write every element the same way. So the text of one, with holes for its values, is a
pattern for those that follow. A hole takes only what needs no decoding; at anything else the
parser goes on by itself.
"""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from maodb.graph.data import Attributes

_FIRST_WINDOW = 1 << 12
_LAST_WINDOW = 1 << 18
_LONGEST_MODEL = 1 << 11
_WORTHWHILE = 200  # elements, to pay for making the pattern
_LONGEST_REST = 1 << 20


@dataclass(slots=True)
class Element:
    """A node, with one id, or an edge, with two."""

    ids: tuple[str, ...]
    said: Attributes
    line: int | None = None
    is_arc: bool = False
    verbatim: Attributes | None = None  # attributes that are never a label, weight or capacity


class Hole(NamedTuple):
    """Where a value stands in the model. `field` is an attribute, or the place among the ids."""

    start: int
    end: int
    pattern: str
    field: str | int
    convert: Callable[[str], Any] = str


@dataclass(slots=True)
class Run:
    """Elements that differ from `model` only in their ids and in the attributes of `texts`."""

    model: Element
    ids: list[list[str]]
    texts: dict[str, list[str]]
    converters: dict[str, Callable[[str], Any]]
    height: int  # of each, in lines

    def __len__(self) -> int:
        return len(self.ids[0])

    def attributes(self, keys: Sequence[str]) -> Iterator[Attributes]:
        columns = [
            map(self.converters[key], self.texts[key])
            if key in self.texts
            else [self.model.said[key]] * len(self)
            for key in keys
        ]
        rows: Iterable[Sequence[Any]] = zip(*columns, strict=True) if keys else [()] * len(self)
        return (dict(zip(keys, row, strict=True)) for row in rows)

    def elements(self) -> Iterator[Element]:
        model = self.model
        rows = zip(zip(*self.ids, strict=True), self.attributes(list(model.said)), strict=True)
        for number, (ids, said) in enumerate(rows, 1):
            yield Element(ids, said, (model.line or 0) + number * self.height, model.is_arc)


class RunFinder:
    """Tries less often the less it finds, so that an irregular file loses next to nothing."""

    def __init__(self) -> None:
        self.rest = _FIRST_WINDOW  # characters to leave to the parser before the next try

    def follow(
        self, text: str, start: int, end: int, model: Element, holes: list[Hole]
    ) -> tuple[Run | None, int]:
        """Return the elements after the model `text[start:end]`, and where they end."""
        columns: list[list[str]] = [[] for _ in holes]
        height = text.count("\n", start, end)
        if holes and end - start <= _LONGEST_MODEL:
            end = _match_all(_pattern(text, start, end, holes), text, end, columns)
        count = len(columns[0]) if holes else 0
        self.rest = 0 if count >= _WORTHWHILE else min(2 * self.rest + 1000, _LONGEST_REST)
        if not count:
            return None, end
        found = {hole.field: column for hole, column in zip(holes, columns, strict=True)}
        ids = [found.pop(place) for place in range(len(model.ids))]
        texts = {str(key): column for key, column in found.items()}
        converters = {str(hole.field): hole.convert for hole in holes if hole.field in texts}
        return Run(model, ids, texts, converters, height), end


def _pattern(text: str, start: int, end: int, holes: list[Hole]) -> re.Pattern[str]:
    """One element, or else all the rest."""
    pieces = []
    for hole in holes:
        pieces.append(f"{re.escape(text[start : hole.start])}({hole.pattern})")
        start = hole.end
    return re.compile(f"{''.join(pieces)}{re.escape(text[start:end])}|(.+)", re.DOTALL)


def _match_all(pattern: re.Pattern[str], text: str, start: int, columns: list[list[str]]) -> int:
    window, stride = _FIRST_WINDOW, len(columns) + 2
    while True:
        part = text[start : start + window]
        groups = pattern.split(part)
        rest = groups[-2] or "" if part else ""
        if rest:
            del groups[-stride:]
        for place, column in enumerate(columns, 1):
            column += groups[place::stride]
        start += len(part) - len(rest)
        if len(rest) == len(part) or len(rest) > _FIRST_WINDOW:
            return start
        window = min(4 * window, _LAST_WINDOW)
