"""The cells of one column over a run of rows: text as a file has it, or values with a type."""

import json
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeGuard

import numpy as np

from maodb.arrays import Flags, Floats, Ints, Longs
from maodb.formats.diagnostics import Problem
from maodb.formats.limits import checked_text
from maodb.formats.scan.spelling import decimal_texts, json_lines
from maodb.formats.scan.tokenise import parse_numbers
from maodb.formats.values import as_text, strict_json

Rows = Flags | Longs | slice

_SCALARS = {str, int, float, bool, type(None)}
_NO_VALUE = re.compile(r"^(?:null|NaN)$", re.MULTILINE)
_as_lines = json.JSONEncoder(ensure_ascii=False, separators=("\n", ":")).encode
_as_json = json.JSONEncoder(ensure_ascii=False).encode


@dataclass(frozen=True)
class Texts:
    """Cell i is `block[spans[i, 0]:spans[i, 1]]`, in UTF-8 without NUL.

    With a `point`, the file has no types, and an attribute that is spelled as a number is one.
    """

    block: bytes
    spans: Ints
    point: str | None = None

    @staticmethod
    def of(cells: Sequence[str], point: str | None = None) -> "Texts":
        joined = "\0".join(cells) + "\0" * bool(cells)
        block = joined.encode(errors="ignore")
        if block.count(0) != len(cells) or (not joined.isascii() and block.decode() != joined):
            for cell in cells:
                checked_text(cell)
        return replace(Texts.ended_by(block, 0), point=point)

    @staticmethod
    def ended_by(block: bytes, byte: int) -> "Texts":
        ends = np.flatnonzero(np.frombuffer(block, np.uint8) == byte)
        return Texts(block, np.stack([np.append(0, ends + 1)[:-1], ends], 1).astype(np.int32))

    def __len__(self) -> int:
        return len(self.spans)

    def only(self, rows: Rows) -> "Texts":
        return Texts(self.block, self.spans[rows], self.point)

    def texts(self) -> "Texts":
        return self

    def lengths(self) -> Ints:
        return self.spans[:, 1] - self.spans[:, 0]

    def values(self) -> list[str]:
        spans = zip(*self.spans.T.tolist(), strict=True)
        return [self.block[start:end].decode() for start, end in spans]

    def strings(self) -> list[str]:
        return self.values()

    def places_of(self, text: str) -> Longs:
        wanted = text.encode()
        # In a long block, a search for single bytes is quicker than one for the whole text.
        if not all(map(self.block.__contains__, wanted if len(self) > 1000 else [wanted])):
            return np.empty(0, np.int64)
        places = np.flatnonzero(self.lengths() == len(wanted))
        for offset, byte in enumerate(wanted):
            if len(places):
                found = np.frombuffer(self.block, np.uint8)[self.spans[places, 0] + offset]
                places = places[found == byte]
        return places

    def plain_numbers(self, mark: str) -> tuple[Floats, Longs]:
        """The cells as numbers, and the rows of those that are neither plain numbers nor empty."""
        if len(self) and self.spans[0, 0] == self.spans[0, 1] and not self.lengths().any():
            return np.full(len(self), np.nan), np.empty(0, np.int64)
        numbers: Floats = parse_numbers(self.block, self.spans, ord(mark))
        is_unread = np.isnan(numbers)
        return numbers, np.flatnonzero(is_unread & (self.lengths() > 0) if is_unread.any() else [])

    def json_lines(self) -> bytes:
        return json_lines(self.block, self.spans, ord(self.point or "\0"))


@dataclass(frozen=True)
class Values:
    """An array of 64-bit integers, of floats or of Python's objects. None and NaN are empty."""

    cells: np.ndarray

    @staticmethod
    def of(cells: Sequence[Any]) -> "Values":
        kinds = set(map(type, cells))
        if kinds == {float} or (kinds == {int} and max(map(abs, cells)) < 2**63):
            return Values(np.array(cells, np.float64 if float in kinds else np.int64))
        return Values(np.fromiter(cells, object, len(cells)))

    @staticmethod
    def of_array(cells: np.ndarray, is_null: Flags | None = None) -> "Values":
        kind = cells.dtype.kind
        if kind == "f":
            if cells.dtype != np.float64:  # 0.1 in fewer bits is still 0.1
                is_whole = bool((cells == np.floor(cells)).all())
                cells = (cells if is_whole else cells.astype(str)).astype(np.float64)
            return Values(cells if is_null is None else np.where(is_null, np.nan, cells))
        if kind in "iu" and is_null is None and cells.max(initial=0) < 2**63:
            return Values(cells.astype(np.int64, copy=False))
        objects = (cells.astype(str) if kind in "mM" else cells).astype(object)
        if is_null is not None:
            objects[is_null] = None
        return Values(objects)

    def __len__(self) -> int:
        return len(self.cells)

    def only(self, rows: Rows) -> "Values":
        return Values(self.cells[rows])

    def texts(self) -> Texts:
        cells = self.cells
        if cells.dtype.kind == "i":
            return Texts(*decimal_texts(np.ascontiguousarray(cells)))
        if cells.dtype.kind == "f":
            is_empty = np.isnan(cells)
            if (is_empty | ((cells == np.floor(cells)) & (np.abs(cells) < 2**53))).all():
                block, spans = decimal_texts(np.where(is_empty, 0, cells).astype(np.int64))
                spans[is_empty] = 0
                return Texts(block, spans)
        listed = cells.tolist()
        kinds = set(map(type, listed))
        if kinds & {bytes, bytearray, memoryview}:
            raise Problem("a name is binary data; cast the column to text")
        return Texts.of(listed if kinds == {str} else list(map(cell_text, listed)))

    def values(self) -> list[object]:
        return list(self.cells.tolist())

    def strings(self) -> list[str]:
        return list(map(cell_text, self.cells.tolist()))

    def plain_numbers(self, mark: str) -> tuple[Floats, Longs]:
        if self.cells.dtype.kind == "O":
            return np.full(len(self), np.nan), np.arange(len(self))
        return self.cells.astype(np.float64), np.empty(0, np.int64)

    def json_lines(self) -> bytes:
        listed = self.cells.tolist()
        if not listed:
            return b""
        is_finite = self.cells.dtype.kind != "O" and not np.isinf(self.cells).any()
        if not is_finite:
            listed = list(map(strict_json, listed))
        if is_finite or _SCALARS.issuperset(map(type, listed)):
            text = _as_lines(listed)[1:-1]
        else:
            text = "\n".join(map(_as_json, listed))
        if "null" in text or "NaN" in text:
            text = _NO_VALUE.sub("", text)
        return text.encode() + b"\n"


Cells = Texts | Values


def is_integers(cells: Cells) -> TypeGuard[Values]:
    return isinstance(cells, Values) and cells.cells.dtype.kind == "i"


def is_numbers(cells: Cells) -> bool:
    """Does the column have a type, and is that a number's?"""
    if isinstance(cells, Texts):
        return False
    numbers = (int, float, np.number, type(None))
    return cells.cells.dtype.kind != "O" or all(isinstance(x, numbers) for x in cells.cells)


def cell_text(value: object) -> str:
    is_empty = value is None or (isinstance(value, float) and math.isnan(value))
    return "" if is_empty else as_text(value)


def side_by_side(left: Texts, right: Texts) -> Texts:
    """The cells of two columns, row after row."""
    shift = 0 if left.block is right.block else len(left.block)
    spans = np.empty((len(left), 2), np.int64)  # a start and an end move as one word
    for side, column in enumerate((left.spans, right.spans + shift if shift else right.spans)):
        spans[:, side] = column.view(np.int64)[:, 0]
    block = left.block if left.block is right.block else left.block + right.block
    return Texts(block, spans.view(np.int32).reshape(-1, 2))
