"""Lines of names: the body of SIF, LGL and adjacency lists."""

import re
from collections.abc import Iterable, Iterator
from itertools import islice

from maodb.formats.diagnostics import Notes
from maodb.formats.input.text import Text

_LINES_SAMPLED = 2000
_CHARACTERS_SAMPLED = 100_000
_LINE = re.compile(r"^.+(?=\n)", re.MULTILINE)
_WORD = re.compile(r'"([^"]*+)"(?!\S)|(\S+)')
_PROSE = frozenset(["the", "of", "and", "for", "from", "with", "between"])

# A line's number, and its words.
Words = tuple[int, list[str]]


def words_of(line: str, delimiter: str | None = None) -> list[str]:
    """Without a delimiter, blanks part the names that are not in double quotes."""
    if delimiter not in (None, " "):
        cells = (cell.strip() for cell in line.split(delimiter))
        return [_unquoted(cell) for cell in cells if cell]
    return [quoted or bare for quoted, bare in _WORD.findall(line)] if '"' in line else line.split()


def _unquoted(cell: str) -> str:
    return cell[1:-1] if len(cell) > 1 and cell[0] == cell[-1] == '"' else cell


def without_comments(lines: Iterable[tuple[int, str]]) -> Iterator[tuple[int, str]]:
    return ((n, line) for n, line in lines if line.strip() and not line.lstrip().startswith("#"))


def without_title(rows: list[Words], notes: Notes) -> list[Words]:
    """A first line may be a title if none of its words comes again."""
    if len(rows) < 3 or len(rows[0][1]) < 2:
        return rows
    (line, first), *rest = rows
    names = {name for _, row in rest for name in row}
    if not names.isdisjoint(first) or not any(map(str.isalpha, "".join(first))):
        return rows
    is_prose = not _PROSE.isdisjoint(first) or first[-1].endswith(":")
    if is_prose or all(map(str.isdecimal, names)):
        notes.add(f"skipped line {line} as a title; --no-header makes it edges")
        return rest
    notes.add(f"read line {line} as edges; if it is a title, start it with #")
    return rows


def first_lines(text: Text, count: int = _LINES_SAMPLED) -> list[str]:
    """A sample of the lines that are neither blank nor comments."""
    lines = (line[0] for line in _LINE.finditer(text.head, 0, _CHARACTERS_SAMPLED))
    return [line for _, line in islice(without_comments(enumerate(lines)), count)]
