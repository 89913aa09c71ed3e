"""What the first cells of a column look like."""

import re
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Literal

from maodb.formats.tables import glossary
from maodb.formats.tables.columns import has_word, is_unnamed, words
from maodb.formats.values import is_missing, is_number

Kind = Literal["empty", "whole", "fraction", "time", "shape", "flag", "text"]

PROFILED_ROWS = 4000
_CELLS_FOR_KIND = 300
_WHOLE = re.compile(r"[-+]?\d+(?:\.0+)?|\d\.\d*0{6}e\+\d\d")  # or as NumPy saves it
_MONTH = (
    r"(?:jan(?:uary?)?|feb(?:ruary?)?|mar(?:ch)?|märz?|apr(?:il)?|ma[yi]|jun[ei]?|jul[yi]?"
    r"|aug(?:ust)?|sep(?:t|tember)?|o[ck]t(?:ober)?|nov(?:ember)?|de[cz](?:ember)?)\.?"
)
_CLOCK = r"\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:[ap]m)? ?(?:z|utc|[-+]\d\d:?(?:\d\d)?)?"
_DAY = (
    r"(?:[12]\d|99)\d\d([-/.])[01]?\d\1[0-3]?\d|[0-3]?\d([-/.])[0-3]?\d\2(?:[12]\d|99)\d\d"
    r"|[0-3]\d([-/.])[0-3]\d\3\d\d|[1-3]?[0-9]/[1-3]?[0-9]/\d\d|(?:19|20)\d\d-[01]\d"
    rf"|(?:\d\d?\.?[- ]?)?{_MONTH}[- ]?(?:\d\d?,? )?\d\d(?:\d\d)?"
)
_TIME = re.compile(
    rf"(?:[a-z]{{2,6}}(?:day)?, )?(?:{_DAY})(?:[ t,]+{_CLOCK})?|{_CLOCK}"
    rf"|[a-z]{{3}} {_MONTH} +\d\d? {_CLOCK} ?(?:[a-z]{{3,4}} )?\d{{4}}",  # as `date` prints it
    re.IGNORECASE,
)
_SHAPE = re.compile(
    r"(?:srid=\d+;)?(?:multi)?(?:point|linestring|polygon)[ zm]*\(.*"
    r"|[(\[]?-?\d+\.\d+[,; ]+-?\d+\.\d+[)\]]?",
    re.IGNORECASE | re.DOTALL,
)
_FLAGS = frozenset(["true", "false", "yes", "no"])
_INTERFACE = re.compile(
    r"(?:[a-z]*ethernet|eth|en[ops]|swp|port|et)[- ]?\d[\w/.:]*|[a-z-]* ?\d+(?:/\d+)+(?:[.:]\d+)?",
    re.IGNORECASE,
)
_EPOCH = re.compile(r"1\d{9}(\d{3}|\.\d+)?")
_NAMING = (glossary.VERTICES | glossary.PLACES | glossary.KEYS) - {"end"}
_DIGIT = re.compile(r"\d")


def is_time(cell: str) -> bool:
    return 3 < len(cell) < 50 and _TIME.fullmatch(cell) is not None


class Profile:
    """A column's name, and its cells, which are fetched when they are first needed."""

    def __init__(self, place: int, name: str, fetch: Callable[[int], Sequence[str]]) -> None:
        self.place = place
        self.name = name
        self._fetch = fetch

    @cached_property
    def cells(self) -> list[str]:
        """One a row, with `2.0` as `2`, and empty where the value is missing."""
        cells = self._fetch(self.place)
        return [cell if cell.isdecimal() else _plain(cell) for cell in cells]

    @cached_property
    def distinct(self) -> set[str]:
        return set(self.cells) - {""}

    @cached_property
    def _examples(self) -> list[str]:
        """Spread over the column, without a header that is repeated in it."""
        distinct = [cell for cell in dict.fromkeys(self.cells) if cell and cell != self.name]
        return distinct[:: len(distinct) // _CELLS_FOR_KIND + 1]

    @cached_property
    def kind(self) -> Kind:
        cells = self._examples
        if not cells:
            return "empty"
        if all(map(_WHOLE.fullmatch, cells)):
            return "whole"
        if 2 * sum(map(is_time, cells)) > len(cells):
            return "time"
        if all(map(is_number, cells)):
            return "fraction"
        if all(map(_SHAPE.fullmatch, cells)):
            return "shape"
        return "flag" if _FLAGS.issuperset(map(str.lower, cells)) else "text"

    @property
    def is_numeric(self) -> bool:
        return self.kind in ("whole", "fraction")

    @cached_property
    def number_part(self) -> float:
        return sum(map(is_number, self._examples)) / (len(self._examples) or 1)

    @property
    def is_unique(self) -> bool:
        return len(self.distinct) == len(self.cells) - self.n_missing >= 0.75 * len(self.cells)

    @property
    def n_missing(self) -> int:
        return self.cells.count("")

    @cached_property
    def is_running(self) -> bool:
        """Does it count the rows, from 0 or from 1?"""
        start = int(self.cells[:1] == ["1"])
        return all(cell == str(number) for number, cell in enumerate(self.cells, start))

    @property
    def is_key(self) -> bool:
        """Is it the row's own id?"""
        is_named_so = has_word(self.name, glossary.KEYS | glossary.VERTICES | glossary.LABELS)
        return (is_named_so or self.name.endswith(("ID", "NO"))) and self.is_unique

    @cached_property
    def is_when(self) -> bool:
        """Is it a date or a time, which says when a row holds and not what it is?"""
        if has_word(self.name, glossary.TIMES) and not has_word(self.name, glossary.DURATIONS):
            return True
        if has_word(self.name, glossary.PORTS | glossary.KEYS):
            return False  # 1/1/12 is a port as well as a day
        return words(self.name) in ("t", "when") or self.kind == "time" or self.is_epoch

    @property
    def is_epoch(self) -> bool:
        """Seconds since 1970 look like ids, so the name must speak for them."""
        is_named_so = has_word(self.name, glossary.EVENTS) or "time" in self.name.lower()
        is_named_so = is_named_so and not has_word(self.name, _NAMING)
        return is_named_so and bool(self._examples) and all(map(_EPOCH.fullmatch, self._examples))

    @cached_property
    def may_hold_names(self) -> bool:
        """Coordinates, measures, dates, times, port numbers and a frame's index are no names."""
        if is_unnamed(self.name) or self.kind in ("time", "shape", "flag") or self.is_epoch:
            return False
        if has_word(self.name, glossary.VERTICES | glossary.PLACES) and self.kind == "text":
            return not self._is_port()
        if has_word(self.name, glossary.TIMES):
            return False
        is_measure = has_word(self.name, glossary.MEASURES - {"x", "y", "z"})
        is_axis = has_word(self.name, glossary.COORDINATES | {"z"}) and not self._is_side()
        return not self._is_port() and not (self.is_numeric and (is_measure or is_axis))

    def _is_side(self) -> bool:
        """In `node_z` and `id_x` the letter tells which end it is, if the cells are whole."""
        others = glossary.VERTICES | glossary.PLACES | glossary.KEYS
        if has_word(self.name, glossary.COORDINATES):
            others -= {"end", "point", "pt"}  # `end_x` is where something ends
        return (
            self.kind == "whole"
            and has_word(self.name, others)
            and not has_word(self.name, glossary.COORDINATES - {"x", "y"})
        )

    def _is_port(self) -> bool:
        """A harbour has a name; the port of a machine has a number, such as 443 or Gi0/1."""
        if self.kind == "whole":
            return has_word(self.name, glossary.PORTS) or words(self.name) in _GLUED_PORTS
        is_vertex = has_word(self.name, glossary.VERTICES - {"side", "end"})
        if is_vertex or words(self.name) in glossary.FROM | glossary.TO:
            return False
        n_interfaces = sum(1 for cell in self._examples if _INTERFACE.fullmatch(cell))
        return 2 * n_interfaces > len(self._examples)

    @property
    def may_be_port(self) -> bool:
        return has_word(self.name, glossary.PORTS) and all(map(_DIGIT.search, self._examples))


_GLUED_PORTS = frozenset(
    f"{side}port" for side in (*glossary.FROM, *glossary.TO, "s", "d", "local", "remote")
)


def _plain(cell: str) -> str:
    cell = cell.strip()
    return "" if is_missing(cell) and cell != "NA" else cell.removesuffix(".0")


def shared_part(a: Profile, b: Profile) -> float:
    """The part of all names in the two columns that is in both."""
    shared = len(a.distinct & b.distinct)
    return shared / (len(a.distinct) + len(b.distinct) - shared or 1)


def loop_part(a: Profile, b: Profile) -> float:
    return sum(x == y for x, y in zip(a.cells, b.cells, strict=True) if x) / (len(a.cells) or 1)


def are_alike(a: Profile, b: Profile) -> bool:
    """Numbers go with numbers and words with words; a column of both goes with either."""
    if "empty" in (a.kind, b.kind) or a.kind == b.kind:
        return True
    return a.number_part * b.number_part > 0 and {a.kind, b.kind} != {"whole", "fraction"}
