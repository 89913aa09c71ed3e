"""What a user may say about a file, where its content does not settle it."""

import os
from dataclasses import dataclass

from maodb.errors import InputError

FORMAT_NAMES: tuple[str, ...] = (
    "edgelist",
    "csv",
    "tsv",
    "gml",
    "graphml",
    "json",
    "graph6",
    "sparse6",
    "metis",
    "dimacs",
    "mtx",
    "pajek",
    "tudataset",
)
# As `weight` or `capacity`: the file has none, whatever its columns are called.
NOTHING = "none"

_FORMAT_ALIASES = {
    "edges": "edgelist",
    "snap": "edgelist",
    "konect": "edgelist",
    "nodelink": "json",
    "g6": "graph6",
    "s6": "sparse6",
    "pace": "dimacs",
    "matrixmarket": "mtx",
    "net": "pajek",
    "tu": "tudataset",
}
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

    def __post_init__(self) -> None:
        for option, value in vars(self).items():
            _check_type(option, value)
        if self.parallel not in (None, "keep", "fold"):
            raise InputError(f"--parallel is keep or fold, not {self.parallel!r}")
        if self.format is not None:
            object.__setattr__(self, "format", _format_name(self.format))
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


def _check_type(option: str, value: object) -> None:
    if value is None or (option == "vertices" and isinstance(value, os.PathLike)):
        return
    if option == "header":
        if not isinstance(value, bool):
            raise InputError(f"header is True, False or None, not {value!r}")
    elif not isinstance(value, str):
        raise InputError(f"--{option} takes text, not {value!r}")
    elif option != "delimiter" and not value.strip():
        raise InputError(f"--{option} is empty; give a value or leave the option out")


def _format_name(given: str) -> str:
    name = "".join(filter(str.isalnum, given.lower()))
    name = _FORMAT_ALIASES.get(name, name)
    if name not in FORMAT_NAMES:
        raise InputError(f"--format {given!r} is unknown; choose from {', '.join(FORMAT_NAMES)}")
    return name


def _delimiter(given: str) -> str:
    delimiter = _DELIMITER_WORDS.get(given.lower(), given)
    if len(delimiter) != 1 or delimiter.isalnum() or delimiter in '"\r\n\0':
        raise InputError(
            f"--delimiter is one character such as ',' or ';', or tab or space; not {given!r}"
        )
    return delimiter
