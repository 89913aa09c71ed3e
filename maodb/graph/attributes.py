"""The attributes of all vertices, or of all edges, as the JSON that is stored and digested."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from copy import copy
from typing import Any, overload

import numpy as np

from maodb.arrays import Flags, Ints, Longs
from maodb.graph.json_objects import json_objects

Attributes = dict[str, Any]
# The attributes of all the vertices or all the edges, with None for one that has none.
Described = Sequence[Attributes | None]

_ROWS_A_PIECE = 1 << 13
_BEYOND_ASCII = re.compile(rb"[\x7f-\xff]+")
_as_json = json.JSONEncoder(ensure_ascii=False).encode
_as_sorted_json = json.JSONEncoder(sort_keys=True).encode


class AttributeColumns(Sequence[Attributes | None]):
    """Attributes by column, which become dictionaries only when someone looks at them.

    A column is UTF-8 with one line a row: the value as `json.dumps(..., ensure_ascii=False)`
    spells it, or nothing. The columns lie one after another in `_text`. Line i starts at
    `_bounds[i]`, and the value of row r under a name is line `_first_lines[name] + _rows[r]`.
    """

    def __init__(self, columns: Mapping[str, bytes], n_rows: int) -> None:
        self._text = b"".join([b"\n", *columns.values()])
        line_ends = np.flatnonzero(np.frombuffer(self._text, np.uint8) == ord("\n"))
        self._bounds = line_ends.astype(np.int64, copy=False)
        self._bounds += 1
        self._has_braces = b"{" in self._text
        assert len(self._bounds) == len(columns) * n_rows + 1
        self._first_lines = {name: place * n_rows for place, name in enumerate(columns)}
        self._rows = np.arange(n_rows, dtype=np.int64)

    def __len__(self) -> int:
        return len(self._rows)

    @overload
    def __getitem__(self, place: int) -> Attributes | None: ...
    @overload
    def __getitem__(self, place: slice) -> "AttributeColumns": ...
    def __getitem__(self, place: int | slice) -> "Attributes | AttributeColumns | None":
        if isinstance(place, slice):
            return self.selected(place)
        return next(iter(self.selected([place])))

    def __iter__(self) -> Iterator[Attributes | None]:
        for piece in self.pieces():
            yield from json.loads(b"[%b]" % piece._members(list(self._first_lines)))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and list(self) == list(other)

    def selected(self, kept: Sequence[int] | Ints | Longs | Flags | slice) -> "AttributeColumns":
        chosen = copy(self)
        chosen._rows = np.ascontiguousarray(self._rows[kept])
        return chosen

    def without(self, names: Sequence[str]) -> "AttributeColumns":
        rest = copy(self)
        rest._first_lines = {k: line for k, line in self._first_lines.items() if k not in names}
        return rest

    def names(self) -> list[str]:
        """The attributes that some row has a value for."""

        def has_value(lines: Longs) -> bool:
            return bool((self._bounds[lines + 1] - self._bounds[lines] > 1).any())

        return [
            name
            for name, first in self._first_lines.items()
            if has_value(self._rows[:64] + first) or has_value(self._rows + first)
        ]

    def values(self, name: str) -> list[Any]:
        if name not in self._first_lines:
            return [None] * len(self)
        wrapped = self._objects([name], [b""], b"{null}", b"\n")
        listed = wrapped[1:-2].replace(b"}\n{", b",")
        return list(json.loads(b"[" + listed + b"]"))

    def updated(self, changes: Mapping[str, Mapping[int, object]]) -> "AttributeColumns":
        columns = {}
        for name in self._first_lines:
            wrapped = self._objects([name], [b""], b"{}", b"\n")
            columns[name] = bytes(wrapped[1:-2].replace(b"}\n{", b"\n") + b"\n")
        for name, values in changes.items():
            cells = columns.get(name, b"\n" * len(self)).split(b"\n")
            for row, value in values.items():
                cells[row] = _as_json(value).encode()
            columns[name] = b"\n".join(cells)
        return AttributeColumns(columns, len(self))

    def lines(self, names: Sequence[str]) -> bytes:
        """A line for each row. Two lines are equal if the values are, in this order of names."""
        keys = [b"%d:" % place for place in range(len(names))]
        return bytes(self._objects(names, keys, b"{}", b"\n"))

    def json_texts(self) -> list[str | None]:
        names = list(self._first_lines)
        text = self._objects(names, _keys(names), b"", b"\n").decode()
        texts: list[Any] = text.split("\n")
        texts.pop()
        return texts if all(texts) else [line or None for line in texts]

    def canonical_members(self) -> bytes:
        """The canonical JSON without its brackets."""
        text = self._members(sorted(self._first_lines))
        if self._has_braces and (b": {" in text or b": [" in text):  # nested keys must be sorted
            return json.dumps(json.loads(b"[%b]" % text), sort_keys=True)[1:-1].encode()
        if text.isascii() and b"\x7f" not in text:
            return text
        return _BEYOND_ASCII.sub(lambda run: json.dumps(run[0].decode())[1:-1].encode(), text)

    def pieces(self) -> Iterator["AttributeColumns"]:
        """The rows in pieces, so that their text is built in memory that stays in the cache."""
        for first in range(0, len(self), _ROWS_A_PIECE):
            yield self.selected(slice(first, first + _ROWS_A_PIECE))

    def _members(self, names: list[str]) -> bytes:
        return bytes(memoryview(self._objects(names, _keys(names), b"null", b", "))[:-2])

    def _objects(
        self, names: Sequence[str], keys: list[bytes], empty: bytes, end: bytes
    ) -> bytearray:
        columns = np.array([self._first_lines[name] for name in names], np.int64)
        return json_objects(self._text, self._bounds, columns, self._rows, keys, empty, end)


class _JsonTexts(Sequence[str | None]):
    """The texts of rows, which are made as they are asked for."""

    def __init__(self, columns: AttributeColumns) -> None:
        self._columns = columns

    def __len__(self) -> int:
        return len(self._columns)

    def __getitem__(self, place: Any) -> Any:
        if isinstance(place, slice):
            return self._columns.selected(place).json_texts()
        return self._columns.selected([place]).json_texts()[0]

    def __iter__(self) -> Iterator[str | None]:
        for piece in self._columns.pieces():
            yield from piece.json_texts()


def _keys(names: list[str]) -> list[bytes]:
    return [f"{_as_json(name)}: ".encode() for name in names]


def json_text(attributes: Attributes | None) -> str | None:
    return _as_json(attributes) if attributes else None


def json_texts(described: Described) -> Sequence[str | None]:
    if isinstance(described, AttributeColumns):
        return _JsonTexts(described)
    return list(map(json_text, described))


def canonical_json(described: Described | None) -> bytes:
    """Stored digests depend on exactly these bytes."""
    return b"".join(canonical_pieces(described))


def canonical_pieces(described: Described | None) -> Iterator[bytes]:
    """The canonical JSON in pieces, none of which ends inside a row."""
    if not isinstance(described, AttributeColumns):
        yield b"null" if described is None else _as_sorted_json(list(described)).encode()
        return
    yield b"["
    for place, piece in enumerate(described.pieces()):
        yield b", " * bool(place)
        yield piece.canonical_members()
    yield b"]"


def selected(described: Described, kept: Ints | Longs | Flags | slice) -> Described:
    if isinstance(described, AttributeColumns):
        return described.selected(kept)
    return [described[place] for place in np.arange(len(described))[kept].tolist()]


def attribute_names(described: Described) -> list[str]:
    if isinstance(described, AttributeColumns):
        return described.names()
    return list(dict.fromkeys(name for row in described if row for name in row))


def attribute_called(described: Described, given: str) -> str | None:
    """The attribute of that name, or else the only one that differs in case or padding."""
    if any(row and given in row for row in described[:1]):
        return given
    known, wanted = attribute_names(described), given.strip().casefold()
    alike = [name for name in known if str(name).strip().casefold() == wanted]
    return given if given in known else alike[0] if len(alike) == 1 else None


def attribute_values(described: Described, name: str) -> list[Any]:
    if isinstance(described, AttributeColumns):
        return described.values(name)
    return [row.get(name) if row else None for row in described]


def have_same_value(first: Described, second: Described, name: str) -> bool:
    """Whether two sets of rows surely agree in one attribute, row by row."""
    if isinstance(first, AttributeColumns) and isinstance(second, AttributeColumns):
        return first.lines([name]) == second.lines([name])
    try:
        return attribute_values(first, name) == attribute_values(second, name)
    except (TypeError, ValueError):  # arrays and pandas' NA are neither equal nor unequal
        return False


def updated(described: Described, changes: Mapping[str, Mapping[int, object]]) -> Described:
    """A copy with new values, which are given by attribute and row."""
    if isinstance(described, AttributeColumns):
        return described.updated(changes)
    rows = list(described)
    for name, values in changes.items():
        for row, value in values.items():
            rows[row] = {**(rows[row] or {}), name: value}
    return rows


def without(described: Described, names: Sequence[str]) -> Described | None:
    if isinstance(described, AttributeColumns):
        columns = described.without(names)
        return columns if columns.names() else None
    rest = [(row and {k: v for k, v in row.items() if k not in names}) or None for row in described]
    return rest if any(rest) else None
