"""Lines of names: the body of SIF, LGL and adjacency lists."""

import re
from collections.abc import Iterable, Iterator
from itertools import islice

from maodb.formats.input.text import Text

_LINES_SAMPLED = 2000
_CHARACTERS_SAMPLED = 100_000
_LINE = re.compile(r"^.+(?=\n)", re.MULTILINE)
_WORD = re.compile(r'"([^"]*+)"(?!\S)|(\S+)')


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


def first_lines(text: Text, count: int = _LINES_SAMPLED) -> list[str]:
    """A sample of the lines that are neither blank nor comments."""
    lines = (line[0] for line in _LINE.finditer(text.head, 0, _CHARACTERS_SAMPLED))
    return [line for _, line in islice(without_comments(enumerate(lines)), count)]
