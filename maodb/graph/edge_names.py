"""From what a user calls an edge to its number, and back. Edge numbers count from 1."""

import json
import re
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property, partial
from numbers import Integral

import numpy as np

from maodb.arrays import Texts
from maodb.errors import InputError
from maodb.graph.arguments import as_python, is_missing, several
from maodb.graph.attributes import Described, attribute_values
from maodb.graph.data import storable
from maodb.graph.edge_table import EdgeTable
from maodb.graph.vertex_names import SUGGESTIONS_MADE, close_matches

# The attribute in which readers put a format's own edge ids.
ID = "id"

_BY_NAME = "name:"
_WHOLE_NUMBER = re.compile(r"([0-9]{1,30})(\.0)?")  # spreadsheets write 7 as 7.0
_SHOWN_NUMBER = re.compile(r"#([0-9]{1,30})")
_NUMBERS_LISTED = 10


def names_from(attributes: Described | None, key: str = ID) -> Texts | None:
    """The column `name` that an attribute gives, or None if no edge has that attribute."""
    return as_names(attribute_values(attributes, key)) if attributes else None


def as_names(values: Sequence[object]) -> Texts | None:
    """Any values as the column `name`. A whole number has no decimals, whatever its type."""
    kinds = set(map(type, values))
    if kinds == {type(None)}:
        return None
    if kinds == {str} and all(values) and "".join(map(str, values)).isprintable():
        return np.array(values, object)
    names = list(map(str if kinds == {int} else _as_name, values))
    return np.array(names, object) if any(names) else None


def _as_name(value: object) -> str | None:
    if value is None or (type(value) is str and value.isprintable()):
        return value or None
    value = as_python(value)
    if is_missing(value):
        return None
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, bool | list | dict):
        value = json.dumps(value, ensure_ascii=False, default=str)
    return storable(str(value)) or None


class EdgeNames:
    """Reads the edges that a user gives, and words those that the user is shown.

    A whole number is an edge's number, other text is its name, and `name:101` is the name 101.
    `read` gives the column `name`. It is called only when a name is first needed.
    """

    def __init__(self, n_edges: int, read: Callable[[], Texts | None]) -> None:
        self.n_edges = n_edges
        self._read = read
        self._suggestions_left = SUGGESTIONS_MADE

    @classmethod
    def of(cls, edges: EdgeTable) -> "EdgeNames":
        return cls(len(edges), partial(getattr, edges, "name"))  # a lambda could not be pickled

    @cached_property
    def column(self) -> Texts | None:
        return self._read()

    def name(self, edge: int) -> str | None:
        return None if self.column is None else self.column[edge - 1]

    def called(self, edge: int) -> str:
        """The edge's name, followed by its number unless the name alone finds it; or `#118`."""
        name = self.name(edge)
        if name is None or name == str(edge):
            return f"#{edge}"
        is_number, is_shared = _whole_number(name) is not None, len(self._named(name)) > 1
        if is_number and is_shared and len(name) == 1:  # networkx writes its keys 0, 1, ... as ids
            return f"#{edge}"
        return f"{name} [#{edge}]" if is_number or is_shared or name.startswith(_BY_NAME) else name

    def number(self, given: object) -> int:
        """The number of the edge that a user gives.

        Raises:
            InputError: There is no such edge, or several share the name.
        """
        number = _whole_number(given)
        if number is None and isinstance(given, str):
            name = given.removeprefix(_BY_NAME)
            if edges := self._named(name) or self._named(name.strip()):
                return _only(name, edges)
            if shown := _SHOWN_NUMBER.fullmatch(given):
                number = int(shown[1])
        if number is None or not 1 <= number <= self.n_edges:
            raise self._unknown(as_python(given) if number is None else number)
        return number

    def numbers(self, given: object) -> tuple[int, ...]:
        """The distinct numbers, ascending, of one edge or several."""
        return tuple(sorted(set(map(self.number, several(given)))))

    def clashes(self, given: Iterable[object]) -> list[str]:
        """A note on each of these that is the number of one edge and the name of another."""
        notes = []
        for text in dict.fromkeys(str(edge).strip() for edge in given):
            number = _whole_number(text)
            if number is None or not 1 <= number <= self.n_edges:
                continue
            if others := [edge for edge in self._named(text) if edge != number]:
                notes.append(
                    f"took {text} as the number of an edge, but it is also the name of edge "
                    f"#{others[0]}; write {_BY_NAME}{text} for that one"
                )
        return notes

    @cached_property
    def _numbers(self) -> dict[str, list[int]]:
        numbers: dict[str, list[int]] = {}
        for edge, name in enumerate(() if self.column is None else self.column.tolist(), 1):
            if name is not None:
                numbers.setdefault(name, []).append(edge)
        return numbers

    def _named(self, name: str) -> list[int]:
        return self._numbers.get(name, [])

    def _unknown(self, given: object) -> InputError:
        remedy = f"give a number from 1 to {self.n_edges}"
        if not self.n_edges:
            remedy = "the graph has none"
        elif isinstance(given, int) and self._named(str(given)):
            remedy += f", or {_BY_NAME}{given} for the edge of that name"
        elif isinstance(given, str) and self._numbers:
            self._suggestions_left -= 1
            spellings = self._numbers if self._suggestions_left >= 0 else ()
            hint = close_matches(given.removeprefix(_BY_NAME), spellings)
            remedy = hint or f"{remedy}, or a name such as {next(iter(self._numbers))!r}"
        elif isinstance(given, str):
            remedy += ", or import the graph with --edge-key to name its edges"
        return InputError(f"there is no edge {given!r}; {remedy}")


def _whole_number(given: object) -> int | None:
    given = as_python(given)
    if isinstance(given, str):
        match = _WHOLE_NUMBER.fullmatch(given.strip())
        return int(match[1]) if match else None
    return int(given) if isinstance(given, Integral) and not isinstance(given, bool) else None


def _only(name: str, edges: list[int]) -> int:
    if len(edges) > 1:
        numbers = ", ".join(map(str, edges[:_NUMBERS_LISTED]))
        more = ", ..." * (len(edges) > _NUMBERS_LISTED)
        raise InputError(
            f"{len(edges)} edges have the name {name!r}; give their numbers: {numbers}{more}"
        )
    return edges[0]
