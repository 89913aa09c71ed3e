"""What a user may say about a file, where its content does not settle it."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

from maodb.errors import InputError
from maodb.formats.registry import format_called

# As `weight` or `capacity`: the file has none, whatever its columns are called.
NOTHING = "none"
# As `weight`: measure each edge on the globe.
GEO = "geo"

_FILES = ("vertices", "risks")
_SWITCHES = ("header", "directed", "merge")
_MAY_BE_NUMBERS = (
    "source",
    "target",
    "weight",
    "sheet",
    "vertex_key",
    "risk",
    "circuits",
    "edge_key",
    "label",
)
_CHOICES = {"parallel": ("keep", "fold"), "join": ("ends", "points")}
_CONDITION = re.compile(r"(?P<column>[^=]*?)(?P<operator>!=|==?)(?P<values>.*)", re.DOTALL)
_DELIMITER_WORDS = {
    "tab": "\t",
    "\\t": "\t",
    "space": " ",
    "whitespace": " ",
    "comma": ",",
    "semicolon": ";",
}


class Condition(NamedTuple):
    """One `--where`: the column holds one of the values, or with `is_negated` none of them."""

    column: str
    values: tuple[str, ...]  # without padding; the empty text stands for an empty cell
    is_negated: bool

    @classmethod
    def parse(cls, text: str) -> Self:
        match = _CONDITION.fullmatch(text)
        if not match or not match["column"].strip() or match["column"][-1] in "<>":
            raise InputError(f"--where takes COLUMN=A,B or COLUMN!=A, not {text!r}")
        # The whole text counts too, so that owner=Acme, Inc. finds the cell with that comma.
        values = [*match["values"].split(","), match["values"]]
        distinct = tuple(dict.fromkeys(map(str.strip, values)))
        return cls(match["column"].strip(), distinct, match["operator"] == "!=")


@dataclass(frozen=True)
class ImportOptions:
    """None leaves a choice to the file's content. A space as `delimiter` means any blanks."""

    collection: str | None = None
    name: str | None = None
    format: str | None = None
    parallel: str | None = None
    header: bool | None = None
    delimiter: str | None = None
    encoding: str | None = None
    source: str | None = None
    target: str | None = None
    weight: str | None = None
    capacity: str | None = None
    vertices: str | os.PathLike[str] | None = None
    sheet: str | None = None
    vertex_key: str | None = None
    directed: bool = False
    risk: str | None = None
    risks: str | os.PathLike[str] | None = None
    merge: bool = False
    where: Sequence[str] = ()  # a single text is taken as one condition
    circuits: str | None = None
    edge_key: str | None = None
    label: str | None = None
    join: str | None = None

    def __post_init__(self) -> None:
        for option, value in vars(self).items():
            object.__setattr__(self, option, _checked(option, value))
        object.__setattr__(self, "directed", bool(self.directed))
        object.__setattr__(self, "merge", bool(self.merge))
        for option, choices in _CHOICES.items():
            if (value := getattr(self, option)) not in (None, *choices):
                raise InputError(f"--{option} is {' or '.join(choices)}, not {value!r}")
        if self.circuits is not None and self.parallel == "fold":
            raise InputError("--parallel fold would undo --circuits; give only one of them")
        if self.format is not None:
            object.__setattr__(self, "format", format_called(self.format).name)
        if self.delimiter is not None:
            object.__setattr__(self, "delimiter", _delimiter(self.delimiter))
        if self.encoding is not None and not is_encoding(self.encoding):
            raise InputError(
                f"--encoding {self.encoding!r} is unknown; try utf-8, utf-16, cp1252 or cp1251"
            )

    @property
    def conditions(self) -> list[Condition]:
        """An edge is kept if it meets all of them."""
        return [Condition.parse(text) for text in self.where]


def is_encoding(name: str) -> bool:
    try:
        "a\n".encode(name).decode(name)
    except (LookupError, ValueError):
        return False
    return True


def _checked(option: str, value: object) -> object:
    if option == "where":
        return _checked_conditions(value)
    if value is None or (option in _FILES and isinstance(value, os.PathLike)):
        return value
    if getattr(value, "ndim", None) == 0 and hasattr(value, "item"):  # a NumPy scalar
        value = value.item()
    flag = "--" + option.replace("_", "-")
    if option in _SWITCHES:
        if not isinstance(value, bool):
            raise InputError(f"{option} is True, False or None, not {value!r}")
    elif option in _MAY_BE_NUMBERS and type(value) is int and value > 0:
        return str(value)
    elif not isinstance(value, str):
        raise InputError(f"{flag} takes text, not {value!r}")
    elif option != "delimiter" and not value.strip():
        raise InputError(f"{flag} is empty; give a value or leave the option out")
    return value


def _checked_conditions(given: object) -> tuple[str, ...]:
    texts = [] if given is None else [given] if isinstance(given, str) else given
    if not isinstance(texts, list | tuple) or not all(isinstance(text, str) for text in texts):
        raise InputError(f"--where takes text such as 'status=open', or a list, not {given!r}")
    for text in texts:
        Condition.parse(text)
    return tuple(texts)


def _delimiter(given: str) -> str:
    delimiter = _DELIMITER_WORDS.get(given.lower(), given)
    if len(delimiter) != 1 or delimiter.isalnum() or delimiter in '"\r\n\0':
        raise InputError(
            f"--delimiter is one character such as ',' or ';', or tab or space; not {given!r}"
        )
    return delimiter
