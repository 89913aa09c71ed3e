"""Splits the lines of a table into cells.

The csv module cannot tell a quoted cell from a padded one, nor split at runs of blanks.
"""

import re
from collections import deque
from collections.abc import Iterable, Iterator
from itertools import islice

from maodb.formats.diagnostics import Notes, Problem
from maodb.formats.limits import MAX_ROW_CHARACTERS
from maodb.formats.tables.table import Row

BLANKS = " "  # as a delimiter: any run of white space
COMMENT_STARTS = ("#", "%", "```")
SKIPPED_COMMENTS = (
    "skipped {n} comment line(s) among the rows; quote a name that starts with # or %"
)

_LINES_FOR_QUOTES = 2000


class Splitter:
    def __init__(self, delimiter: str, quote: str = '"') -> None:
        self.delimiter = delimiter
        self.quote = quote
        self._indent = " " if delimiter == "\t" else " \t"
        mark = r"\s" if delimiter == BLANKS else re.escape(delimiter)
        pad = rf"[^\S{mark}]*+"
        quoted = r'"((?:[^"]++|"")*+)"'
        if quote == "'":  # an apostrophe inside the quotes is often left as it is
            quoted = rf"'((?:[^'\\]++|''|\\'?|'(?!{pad}(?:{mark}|\Z)))*+)'"
        if delimiter == BLANKS:
            self._cell = re.compile(rf"\s*+(?:{quoted}|(?![{quote}\"])(\S++))(\s*+\Z|\s)")
        else:
            bare = rf"(?![{quote}\"])([^{mark}]*+)"
            self._cell = re.compile(rf"{pad}(?:{quoted}{pad}|{bare})(\Z|{mark})")

    def for_quotes_of(self, lines: Iterable[str]) -> "Splitter":
        """A splitter for single quotes, if these lines close each one and use no others."""
        single = Splitter(self.delimiter, "'")
        is_quoted = False
        for line in islice(lines, _LINES_FOR_QUOTES):
            if ("'" in line or '"' in line) and not self.is_comment(line):
                cells = single.split(line[:MAX_ROW_CHARACTERS])
                if cells is None or ("'" not in line and any(cell[:1] == '"' for cell in cells)):
                    return self
                is_quoted = is_quoted or cells != self.split(line[:MAX_ROW_CHARACTERS])
        return single if is_quoted else self

    def is_comment(self, line: str) -> bool:
        return line.lstrip(self._indent).startswith(COMMENT_STARTS)

    def split(self, line: str) -> list[str] | None:
        """Return the cells without their padding, or None if a quote is not closed."""
        if "{" in line and line.rstrip().endswith("}"):  # as networkx writes attributes
            start, brace, mapping = line.partition(self.delimiter + "{")
            ends = start.split(self.delimiter.strip(BLANKS) or None)
            is_mapping = self.delimiter == BLANKS or mapping.startswith("'")
            if brace and is_mapping and '"' not in start and len(ends) == 2:
                return [*map(str.strip, ends), "{" + mapping.rstrip()]
        if self.quote not in line:
            if self.delimiter == BLANKS:
                return line.split()
            return list(map(str.strip, line.split(self.delimiter)))
        cells: list[str] = []
        position = 0
        while match := self._cell.match(line, position):
            quoted, bare, end = match.groups()
            cells.append(bare.strip() if quoted is None else self._unescaped(quoted))
            position = match.end()
            if position == len(line) and (self.delimiter == BLANKS or not end):
                return cells
        return None

    def _unescaped(self, cell: str) -> str:
        if self.quote == "'":
            return cell.replace("''", "'").replace("\\'", "'")
        return cell.replace('""', '"')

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
            if cells is None and self.quote == '"' and line.count('"') % 2:
                _read_until_quote(lines, given_back)
                cells = self.split("\n".join([line, *(more for _, more in given_back)]))
                if cells is not None:  # otherwise a stray quote would swallow the rows below
                    given_back.clear()
            if cells is None:
                cause = "a quote is not closed at the end of its cell"
                remedy = f"write a quote inside quotes as {self.quote * 2}"
                yield number, Problem(f"{cause}; {remedy}", number)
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
