"""What a user may say about a file, where its content does not settle it."""

import os
from dataclasses import dataclass
from typing import Any

from maodb.errors import InputError
from maodb.formats.registry import format_called

# As `weight` or `capacity`: the file has none, whatever its columns are called.
NOTHING = "none"

_FILES = ("vertices", "risks")
_SWITCHES = ("header", "directed")
_MAY_BE_NUMBERS = ("source", "target", "weight", "sheet", "vertex_key", "risk")
_DELIMITER_WORDS = {
    "tab": "\t",
    "\\t": "\t",
    "space": " ",
    "whitespace": " ",
    "comma": ",",
    "semicolon": ";",
}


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

    def __post_init__(self) -> None:
        for option, value in vars(self).items():
            object.__setattr__(self, option, _checked(option, value))
        object.__setattr__(self, "directed", bool(self.directed))
        if self.parallel not in (None, "keep", "fold"):
            raise InputError(f"--parallel is keep or fold, not {self.parallel!r}")
        if self.format is not None:
            object.__setattr__(self, "format", format_called(self.format).name)
        if self.delimiter is not None:
            object.__setattr__(self, "delimiter", _delimiter(self.delimiter))
        if self.encoding is not None and not is_encoding(self.encoding):
            raise InputError(
                f"--encoding {self.encoding!r} is unknown; try utf-8, utf-16, cp1252 or cp1251"
            )


def is_encoding(name: str) -> bool:
    try:
        "a\n".encode(name).decode(name)
    except (LookupError, ValueError):
        return False
    return True


def _checked(option: str, value: Any) -> object:
    if value is None or (option in _FILES and isinstance(value, os.PathLike)):
        return value
    if getattr(value, "ndim", None) == 0:  # a NumPy scalar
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


def _delimiter(given: str) -> str:
    delimiter = _DELIMITER_WORDS.get(given.lower(), given)
    if len(delimiter) != 1 or delimiter.isalnum() or delimiter in '"\r\n\0':
        raise InputError(
            f"--delimiter is one character such as ',' or ';', or tab or space; not {given!r}"
        )
    return delimiter
