"""From what a user calls a vertex to its number, and back."""

import difflib
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import compress, islice
from typing import Any

import numpy as np

from maodb.arrays import Flags, Ints, Longs
from maodb.errors import NotFoundError
from maodb.graph.arguments import as_python

# Comparing spellings is slow, and a file of queries may hold a million unknown names.
SPELLINGS_COMPARED = 20_000
SUGGESTIONS_MADE = 20


def close_matches(text: str, spellings: Iterable[str]) -> str:
    """A hint such as "did you mean 'Oslo'?", or an empty string."""
    by_folded = {known.casefold(): known for known in islice(spellings, SPELLINGS_COMPARED)}
    close = difflib.get_close_matches(text.casefold()[:200], by_folded, n=3)
    return f"did you mean {' or '.join(repr(by_folded[c]) for c in close)}?" if close else ""


def is_placeholder(label: str | None) -> bool:
    """Whether a label only says that there is none, as some files do of their junctions."""
    return label in ("None", "none", "null", "NULL", "nan", "NaN", "?")


class VertexNames(ABC):
    """Finds a vertex by its name, or else by a label that no other vertex has."""

    _suggestions_left = SUGGESTIONS_MADE
    where = "the graph"

    @abstractmethod
    def at(self, numbers: Sequence[int]) -> list[Any]:
        """The vertices with these numbers."""

    @abstractmethod
    def labels_at(self, numbers: Sequence[int]) -> list[str | None]: ...

    @abstractmethod
    def named(self, vertex: object) -> int | None: ...

    @abstractmethod
    def labelled(self, label: str) -> list[int]: ...

    @abstractmethod
    def spellings(self) -> Iterable[str]:
        """Names and labels, to suggest from."""

    def marked(self, is_marked: Flags) -> list[Any]:
        """The vertices whose flag is set."""
        return self.at(np.flatnonzero(is_marked).tolist())

    def index(self, vertex: object) -> int:
        number = self.named(vertex)
        if number is not None:
            return number
        text = str(vertex)
        numbers = self.labelled(text)
        if len(numbers) == 1:
            return numbers[0]
        if numbers:
            names = ", ".join(map(repr, self.at(numbers[:10]))) + ", ..." * (len(numbers) > 10)
            raise NotFoundError(
                f"{len(numbers)} vertices of {self.where} have the label {text!r}; "
                f"use one of their names: {names}"
            )
        self._suggestions_left -= 1
        hint = close_matches(text, self.spellings()) if self._suggestions_left >= 0 else ""
        raise NotFoundError(
            f"{self.where} has no vertex {as_python(vertex)!r}; "
            f"{hint or 'give a name or a unique label'}"
        )

    def readable(self, vertices: Sequence[object]) -> list[str]:
        """Each vertex's label, followed by its name unless the label alone finds that vertex."""
        numbers = self.indices(vertices).tolist()
        shown = []
        for vertex, number, label in zip(vertices, numbers, self.labels_at(numbers), strict=True):
            if not label or label == vertex or is_placeholder(label):
                shown.append(str(vertex))
            elif self.labelled(label) == [number] and self.named(label) is None:
                shown.append(label)
            else:
                shown.append(f"{label} [{vertex}]")
        return shown

    def clashes(self, asked: Iterable[object]) -> list[str]:
        """A note on each of these that is the name of one vertex and the label of another."""
        notes = []
        for text in dict.fromkeys(map(str, asked)):
            number = self.named(text)
            # Searching the labels is slow, and needless in a graph that has none.
            label = None if number is None else self.labels_at([number])[0]
            if label and (others := [x for x in self.labelled(text) if x != number]):
                notes.append(
                    f"took {text!r} as the name of the vertex labelled {label!r}, but it is also "
                    f"the label of the vertex named {self.at(others[:1])[0]!r}; "
                    "import with --vertex-key label to ask by labels"
                )
        return notes

    def indices(self, vertices: Sequence[object] | Longs) -> Ints:
        listed = vertices.tolist() if isinstance(vertices, np.ndarray) else vertices
        return np.fromiter(map(self.index, listed), np.int32, len(listed))


class ListedNames(VertexNames):
    """Vertices of any hashable kind. One may also be asked for by its text."""

    def __init__(self, vertices: list[Any], labels: list[str | None] | None = None) -> None:
        self._vertices = vertices
        self._labels = labels
        self.n_vertices = len(vertices)

    @cached_property
    def _numbers(self) -> dict[object, int]:
        return {vertex: number for number, vertex in enumerate(self._vertices)}

    @cached_property
    def _by_text(self) -> dict[str, int]:
        return {str(vertex): number for number, vertex in enumerate(self._vertices)}

    @cached_property
    def _by_label(self) -> dict[str | None, list[int]]:
        by_label: dict[str | None, list[int]] = {}
        for number, label in enumerate(self._labels or ()):
            by_label.setdefault(label, []).append(number)
        return by_label

    def at(self, numbers: Sequence[int]) -> list[Any]:
        return [self._vertices[number] for number in numbers]

    def marked(self, is_marked: Flags) -> list[Any]:
        return list(compress(self._vertices, is_marked.tobytes()))

    def labels_at(self, numbers: Sequence[int]) -> list[str | None]:
        return [self._labels[number] if self._labels else None for number in numbers]

    def named(self, vertex: object) -> int | None:
        try:
            return self._numbers[vertex]
        except (KeyError, TypeError):
            return self._by_text.get(str(vertex))

    def labelled(self, label: str) -> list[int]:
        return self._by_label.get(label, [])

    def spellings(self) -> Iterable[str]:
        yield from filter(None, self._labels or ())
        yield from map(str, self._vertices)


class IntegerNames(VertexNames):
    """Vertices that are small integers, looked up a whole array at a time."""

    def __init__(self, vertices: Longs, numbers: Ints) -> None:
        self._vertices = vertices
        self._numbers = numbers  # by vertex; -1 for an integer that is no vertex
        self.n_vertices = len(vertices)

    def at(self, numbers: Sequence[int]) -> list[Any]:
        return list(self._vertices[np.asarray(numbers, np.intp)].tolist())

    def marked(self, is_marked: Flags) -> list[Any]:
        vertices: list[int] = self._vertices[is_marked].tolist()
        return vertices

    def labels_at(self, numbers: Sequence[int]) -> list[str | None]:
        return [None] * len(numbers)

    def named(self, vertex: object) -> int | None:
        try:
            integer = int(vertex)  # type: ignore[call-overload]
        except (TypeError, ValueError, OverflowError):
            return None
        if vertex != (str(integer) if isinstance(vertex, str) else integer):
            return None
        number = int(self._numbers[integer]) if 0 <= integer < len(self._numbers) else -1
        return number if number >= 0 else None

    def labelled(self, label: str) -> list[int]:
        return []

    def spellings(self) -> Iterable[str]:
        return map(str, self._vertices)

    def indices(self, vertices: Sequence[object] | Longs) -> Ints:
        if isinstance(vertices, list) and {int}.issuperset(map(type, vertices)):
            vertices = np.array(vertices)
        if isinstance(vertices, np.ndarray) and vertices.dtype.kind in "iu" and len(vertices):
            numbers: Ints = self._numbers.take(vertices, mode="clip")
            if vertices.min() >= 0 and vertices.max() < len(self._numbers) and numbers.min() >= 0:
                return numbers
        return super().indices(vertices)
