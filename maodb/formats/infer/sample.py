"""All that a guess may look at: the start of a table, and what each column's cells look like."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from maodb.formats.infer import names
from maodb.formats.infer.names import KEYS, THINGS, VERTICES, has_word, vocabulary, words
from maodb.formats.values import is_missing, is_number

Kind = Literal["empty", "whole", "fraction", "time", "shape", "flag", "text"]

BLANKS = " "  # as a delimiter: any run of white space
# A comment above the header, by which an export keeps names such as 2.0 and NA.
EXACT_NAMES = "# names are exact"
MAX_TITLE_ROWS = 20
SAMPLE_ROWS = 200
PROFILED_ROWS = 4000
_CELLS_FOR_KIND = 300

_TIMES, _EVENTS, _DURATIONS = (vocabulary("columns", x) for x in ("times", "events", "durations"))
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
_FLAG = re.compile("true|false|yes|no", re.IGNORECASE)
_INTERFACE = re.compile(
    r"(?:[a-z]*ethernet|eth|en[ops]|swp|port|et)[- ]?\d[\w/.:]*|[a-z-]* ?\d+(?:/\d+)+(?:[.:]\d+)?",
    re.IGNORECASE,
)
_EPOCH = re.compile(r"1\d{9}(\d{3}|\.\d+)?")


@dataclass(frozen=True)
class Sample:
    """The first rows of a table, with its titles and its header, as text without padding."""

    rows: list[list[str]]  # up to SAMPLE_ROWS, each without the empty cells at its end
    lines: list[int]  # the line of each in the file
    cells: Callable[[int], Sequence[str]]  # a column from the same first row, up to PROFILED_ROWS
    is_whole: bool = True  # `rows` are all that there are
    has_header: bool = False  # the format says that the first row names the columns
    delimiter: str | None = None  # None unless the table is text
    comments: Sequence[str] = ()  # those above the first row

    @property
    def is_exact(self) -> bool:
        return EXACT_NAMES in self.comments


def is_time(cell: str) -> bool:
    return 3 < len(cell) < 50 and _TIME.fullmatch(cell) is not None


def has_values(row: Sequence[str]) -> bool:
    return any(is_number(cell) or is_time(cell) for cell in row)


class Column:
    """A column's name, and its first cells, which are fetched when they are first needed."""

    def __init__(self, place: int, name: str, fetch: Callable[[int], Sequence[str]]) -> None:
        self.place = place
        self.name = name
        self._fetch = fetch

    @cached_property
    def cells(self) -> list[str]:
        """One a row, with `2.0` as `2`, and empty where the value is missing."""
        return [cell if cell.isdecimal() else _plain(cell) for cell in self._fetch(self.place)]

    @cached_property
    def distinct(self) -> set[str]:
        return set(self.cells) - {""}

    @cached_property
    def examples(self) -> list[str]:
        """Spread over the column, without a header that is repeated in it."""
        distinct = [cell for cell in dict.fromkeys(self.cells) if cell and cell != self.name]
        return distinct[:: len(distinct) // _CELLS_FOR_KIND + 1]

    def holds(self, pattern: re.Pattern[str]) -> bool:
        return bool(self.examples) and all(map(pattern.fullmatch, self.examples))

    def part(self, test: Callable[[str], object]) -> float:
        """The part of its distinct values that pass."""
        return sum(1 for cell in self.examples if test(cell)) / (len(self.examples) or 1)

    @cached_property
    def kind(self) -> Kind:
        if not self.examples:
            return "empty"
        if self.holds(_WHOLE):
            return "whole"
        if self.part(is_time) > 0.5:
            return "time"
        if all(map(is_number, self.examples)):
            return "fraction"
        return "shape" if self.holds(_SHAPE) else "flag" if self.holds(_FLAG) else "text"

    @property
    def is_numeric(self) -> bool:
        return self.kind in ("whole", "fraction")

    @property
    def n_missing(self) -> int:
        return self.cells.count("")

    @property
    def is_unique(self) -> bool:
        """Is it mostly filled, and never with the same value twice?"""
        return len(self.distinct) == len(self.cells) - self.n_missing >= 0.75 * len(self.cells)

    @property
    def is_running(self) -> bool:
        """Does it count the rows, from 0 or from 1?"""
        start = int(self.cells[:1] == ["1"])
        return all(cell == str(number) for number, cell in enumerate(self.cells, start))

    @property
    def is_key(self) -> bool:
        """Is it the row's own id?"""
        is_named_so = has_word(self.name, KEYS | VERTICES | names.LABELS)
        return (is_named_so or self.name.endswith(("ID", "NO"))) and self.is_unique

    @property
    def is_when(self) -> bool:
        """Is it a date or a time, which says when a row holds and not what it is?"""
        if has_word(self.name, _TIMES) and not has_word(self.name, _DURATIONS):
            return True
        if has_word(self.name, names.PORTS | KEYS):
            return False  # 1/1/12 is a port as well as a day
        return words(self.name) in ("t", "when") or self.kind == "time" or self._is_epoch()

    def _is_epoch(self) -> bool:
        """Seconds since 1970 look like ids, so the name must speak for them."""
        is_named_so = has_word(self.name, _EVENTS) or "time" in self.name.lower()
        is_id = has_word(self.name, (THINGS | KEYS) - _EVENTS)
        return is_named_so and not is_id and self.holds(_EPOCH)

    @cached_property
    def may_hold_names(self) -> bool:
        """Coordinates, measures, dates, times, port numbers and a frame's index are no names."""
        name = self.name
        if names.is_unnamed(name) or self.kind in ("time", "shape", "flag") or self._is_epoch():
            return False
        if has_word(name, _TIMES) and not (self.kind == "text" and has_word(name, THINGS)):
            return False
        if not self.is_numeric:  # a harbour has a name, and the port of a machine one like Gi0/1
            is_end = (
                has_word(name, VERTICES - {"side", "end"}) or words(name) in names.FROM | names.TO
            )
            return is_end or self.part(_INTERFACE.fullmatch) <= 0.5
        # In `node_z` and `id_x` the letter tells which end it is, but `end_x` is a coordinate.
        sides = THINGS | KEYS
        if has_word(name, names.COORDINATES):
            sides -= {"end", "point", "pt"}
        axes, others = {"x", "y", "z"}, names.MEASURES | names.PORTS | names.COORDINATES
        is_side = self.kind == "whole" and has_word(name, sides)
        return not has_word(name, others - axes if is_side else others | axes)


def _plain(cell: str) -> str:
    cell = cell.strip()
    return "" if is_missing(cell) and cell != "NA" else cell.removesuffix(".0")
