"""Splits the lines of a table into cells.

The csv module cannot tell a quoted cell from a padded one, nor split at runs of blanks.
"""

import re
from collections import deque
from collections.abc import Iterator

from maodb.formats.diagnostics import Notes, Problem
from maodb.formats.limits import MAX_ROW_CHARACTERS

BLANKS = " "  # as a delimiter: any run of white space
COMMENT_STARTS = ("#", "%", "```")
SKIPPED_COMMENTS = (
    "skipped {n} comment line(s) among the rows; quote a name that starts with # or %"
)

Row = tuple[int, list[str] | Problem]


class Splitter:
    def __init__(self, delimiter: str) -> None:
        self.delimiter = delimiter
        self._indent = " " if delimiter == "\t" else " \t"
        quoted = r'"((?:[^"]++|"")*+)"'
        if delimiter == BLANKS:
            self._cell = re.compile(rf'\s*+(?:{quoted}|(?!")(\S++))(\s*+\Z|\s)')
        else:
            mark = re.escape(delimiter)
            pad = rf"[^\S{mark}]*+"
            self._cell = re.compile(rf'{pad}(?:{quoted}{pad}|(?!")([^{mark}]*+))(\Z|{mark})')

    def is_comment(self, line: str) -> bool:
        return line.lstrip(self._indent).startswith(COMMENT_STARTS)

    def split(self, line: str) -> list[str] | None:
        """Return the cells without their padding, or None if a quote is not closed."""
        if self.delimiter == BLANKS and line.rstrip().endswith("}"):
            ends, brace, mapping = line.partition(" {")  # as networkx writes attributes
            if brace and '"' not in ends and len(ends.split()) == 2:
                return [*ends.split(), "{" + mapping.rstrip()]
        if '"' not in line:
            if self.delimiter == BLANKS:
                return line.split()
            return [cell.strip() for cell in line.split(self.delimiter)]
        cells: list[str] = []
        position = 0
        while match := self._cell.match(line, position):
            quoted, bare, end = match.groups()
            cells.append(bare.strip() if quoted is None else quoted.replace('""', '"'))
            position = match.end()
            if position == len(line) and (self.delimiter == BLANKS or not end):
                return cells
        return None

    def rows(self, lines: Iterator[tuple[int, str]], notes: Notes) -> Iterator[Row]:
        """Yield each row that has a value, without empty cells at its end."""
        given_back: deque[tuple[int, str]] = deque()
        while numbered := given_back.popleft() if given_back else next(lines, None):
            number, line = numbered
            if self.is_comment(line):
                notes.add(SKIPPED_COMMENTS)
                continue
            if len(line) > MAX_ROW_CHARACTERS:
                limit = f"{MAX_ROW_CHARACTERS:,} characters"
                yield number, Problem(f"the row is past the limit of {limit}; shorten it", number)
                continue
            cells = self.split(line)
            if cells is None and line.count('"') % 2:
                _read_until_quote(lines, given_back)
                cells = self.split("\n".join([line, *(more for _, more in given_back)]))
                if cells is not None:  # otherwise a stray quote would swallow the rows below
                    given_back.clear()
            if cells is None:
                cause = "a quote is not closed at the end of its cell"
                yield number, Problem(f'{cause}; write a quote inside quotes as ""', number)
                continue
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                yield number, cells


def _read_until_quote(lines: Iterator[tuple[int, str]], into: deque[tuple[int, str]]) -> None:
    size = 0
    for numbered in lines:
        into.append(numbered)
        size += len(numbered[1]) + 1
        if numbered[1].count('"') % 2 or size > MAX_ROW_CHARACTERS:
            break
