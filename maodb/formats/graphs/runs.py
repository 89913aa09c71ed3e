"""Reads in bulk the nodes or edges that are spelled like the one that a parser has just read.

Programs write every element the same way. So the text of one, with holes for its values, is a
pattern for those that follow. A hole takes only what needs no decoding; at anything else the
parser goes on by itself.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from maodb.formats.scan.column_cells import Cells, Texts, Values
from maodb.formats.scan.repeats import ALLOWED, ALONE, match_repeats
from maodb.graph.data import Attributes

_LONGEST_MODEL = 1 << 12
_LONGEST_RUN = 1 << 15
_WORTHWHILE = 50  # a run of this many elements repays the making of its pattern
_FIRST_BACK_OFF = 1 << 12
_LONGEST_BACK_OFF = 1 << 18


@dataclass(slots=True)
class Element:
    """A node, with one id, or an edge, with two."""

    ids: tuple[str, ...]
    attributes: Attributes
    line: int | None = None
    is_arc: bool = False
    verbatim: Attributes | None = None  # attributes that are never a label, weight or capacity


class Filling:
    """What may fill a hole: up to `longest` bytes of a character class such as `[0-9]`.

    A byte of `alone` is allowed first only if it is the whole value, as 0 is in a number.
    """

    def __init__(self, allowed: bytes, longest: int, alone: bytes = b"") -> None:
        self.longest = longest
        self.alphabet = np.zeros(256, np.uint8)
        self.alphabet[list(b"".join(re.findall(allowed, bytes(range(256)))))] = ALLOWED
        self.alphabet[list(alone)] = ALONE


class Hole(NamedTuple):
    """Where a value stands in the model.

    `field` is an attribute, the place among the ids, or None for a value that is not kept.
    """

    start: int
    end: int
    filling: Filling
    field: str | int | None
    convert: Callable[[str], object] | None = None  # None for text


@dataclass(slots=True)
class Run:
    """Elements that differ from `model` only in their ids and in the attributes of `texts`."""

    model: Element
    ids: list[Texts]
    texts: dict[str, Texts]
    converters: dict[str, Callable[[str], object]]
    height: int  # the number of lines that each element takes

    def __len__(self) -> int:
        return len(self.ids[0])

    def values(self, key: str) -> Sequence[object]:
        if key not in self.texts:
            return [self.model.attributes.get(key)] * len(self)
        texts = self.texts[key].values()
        return list(map(self.converters[key], texts)) if key in self.converters else texts

    def cells(self, key: str) -> Cells:
        is_text = key in self.texts and key not in self.converters
        return self.texts[key] if is_text else Values.of(self.values(key))

    def elements(self) -> Iterator[Element]:
        model, width = self.model, len(self.ids)
        columns = [*(ids.values() for ids in self.ids), *map(self.values, model.attributes)]
        for number, row in enumerate(zip(*columns, strict=True), 1):
            attributes = dict(zip(model.attributes, row[width:], strict=True))
            yield Element(
                row[:width], attributes, (model.line or 0) + number * self.height, model.is_arc
            )


class RunFinder:
    """Looks for runs, and backs off exponentially where there are none, as in an irregular file."""

    def __init__(self) -> None:
        self.back_off = _FIRST_BACK_OFF  # how many bytes to leave to the parser before the next try

    def follow(
        self, block: bytes, start: int, end: int, model: Element, holes: list[Hole]
    ) -> tuple[Run | None, int]:
        """Return the elements after the model `block[start:end]`, and where they end."""
        self.back_off = min(2 * self.back_off + 500, _LONGEST_BACK_OFF)
        if not holes or end - start > _LONGEST_MODEL:
            return None, end
        cuts = [start, *(place for hole in holes for place in hole[:2]), end]
        spans, size = match_repeats(
            block,
            end,
            [block[a:b] for a, b in zip(cuts[::2], cuts[1::2], strict=True)],
            np.stack([hole.filling.alphabet for hole in holes]),
            np.array([hole.filling.longest for hole in holes], np.int32),
            _LONGEST_RUN // max(1, len(holes) // 8),
        )
        if spans.shape[1] >= _WORTHWHILE:
            self.back_off = 0
        if not size:
            return None, end
        own = block[end : end + size]
        last = {hole.field: (hole, Texts(own, x)) for hole, x in zip(holes, spans, strict=True)}
        last.pop(None, None)
        ids = [last.pop(place)[1] for place in range(len(model.ids))]
        texts = {str(key): column for key, (_, column) in last.items()}
        converters = {str(key): hole.convert for key, (hole, _) in last.items() if hole.convert}
        return Run(model, ids, texts, converters, block.count(b"\n", start, end)), end + size
