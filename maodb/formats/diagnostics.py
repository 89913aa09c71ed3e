"""What a reader has to say about a file: a note for each repair, or the problem that stops it."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from maodb.errors import FormatError

_PLACEHOLDER = re.compile(r"(?<!\w)'[^']*'(?!\w)|\{n\}|\(s\)")


class Problem(FormatError):
    """A cause and its remedy. Callers further up add the line, and `located` the file."""

    def __init__(self, message: str, line: int | None = None) -> None:
        super().__init__(message)
        self.line = line

    def at(self, line: int | None) -> "Problem":
        self.line = self.line or line
        return self

    def within(self, place: str) -> "Problem":
        """Name the sheet or the row, where there are no lines."""
        self.args, self.line = (f"in {place}, {self}",), None
        return self

    def in_file(self, location: str) -> str:
        return f"{location}, line {self.line}: {self}" if self.line else f"{location}: {self}"


class NotAGraph(Problem):
    """A file of another kind: an error when asked for by name, passed over in a folder."""


class OtherData(NotAGraph):
    """A sound file that holds something else, or no clear table of edges."""


class UnknownColumn(Problem):
    """An option names a column that the file lacks. Under --merge another file may have it."""

    def __init__(self, message: str, option: str, wanted: str) -> None:
        super().__init__(message)
        self.option = option  # a field of ImportOptions
        self.wanted = wanted


@contextmanager
def located(location: str) -> Iterator[None]:
    """Turn whatever stops the reading of a file into one error that names it."""
    try:
        yield
    except Problem as problem:
        raise FormatError(problem.in_file(location)) from None
    except FileNotFoundError:
        raise FormatError(f"{location}: no such file or folder; check the path") from None
    except OSError as error:
        cause = (error.strerror or str(error)).lower()
        raise FormatError(f"{location}: cannot be read ({cause}); check the path") from None
    except RecursionError:
        raise FormatError(f"{location}: nested too deeply to read; flatten the data") from None
    except MemoryError:
        raise FormatError(f"{location}: too large for the memory that is free") from None


def shown(value: object) -> str:
    """Quote a value from a file, short and on one line."""
    text = value if isinstance(value, str) else str(value)
    return repr(text if len(text) <= 40 else text[:37] + "...")


def counted(message: str, count: int) -> str:
    """Fill in `{n}` and make each `(s)` singular or plural, except in text quoted from a file."""
    fillings = {"{n}": f"{count:,}", "(s)": "" if count == 1 else "s"}
    return _PLACEHOLDER.sub(lambda found: fillings.get(found[0], found[0]), message)


@dataclass
class Reading:
    """How a file is being read. Each reader fills in what applies to it."""

    format: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    separator: str | None = None
    source: str | None = None
    target: str | None = None
    weight: str | None = None
    other_columns: list[str] = field(default_factory=list)
    rules: dict[str, str] = field(default_factory=dict)  # of a table: which decided each question

    def chosen_columns(self) -> dict[str, str | None] | None:
        if self.source is None:
            return None
        return {"source": self.source, "target": self.target, "weight": self.weight}


class Notes:
    """Counts each kind of repair, so that a million of them make one note."""

    def __init__(self, *earlier: "Notes") -> None:
        self._counts: dict[str, int] = {}
        for notes in earlier:
            self._counts.update(notes._counts)

    def add(self, message: str, count: int = 1) -> None:
        if count:
            self._counts[message] = self._counts.get(message, 0) + count

    def sentences(self) -> list[str]:
        return [counted(message, count) for message, count in self._counts.items()]
