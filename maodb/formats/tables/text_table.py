"""A table that is text: its delimiter, its quotes, and its rows as cells."""

import re
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, dropwhile, islice, zip_longest

import numpy as np

from maodb.formats.diagnostics import Notes, Problem
from maodb.formats.infer.header import STACKED, is_another_header
from maodb.formats.infer.sample import BLANKS, PROFILED_ROWS, SAMPLE_ROWS
from maodb.formats.infer.separator import separators
from maodb.formats.input.text import Block, Text, numbered_lines
from maodb.formats.limits import MAX_ROW_CHARACTERS
from maodb.formats.options import ImportOptions
from maodb.formats.scan.column_cells import Texts
from maodb.formats.scan.tokenise import RowScanner
from maodb.formats.tables.table import (
    CHUNK_ROWS,
    ERROR_CELL,
    SAMPLE_WIDTH,
    Chunk,
    FirstRows,
    HeaderFinder,
    Row,
    Table,
)

COMMENT_STARTS = ("#", "%", "```")

_SKIPPED_COMMENTS = (
    "skipped {n} comment line(s) among the rows; quote a name that starts with # or %"
)
_ERROR_FIRST = re.compile(rb"(?m)^[ \t]*(?:%b)" % ERROR_CELL.pattern.encode())
_SEPARATOR_LINE = re.compile(r'"?sep=([^\w\n"])"?[^\w\n]*\n', re.IGNORECASE)
# The white space beyond ASCII, in UTF-8. The kernel does not know it.
_WIDE_SPACE = re.compile(
    rb"\xc2[\x85\xa0]|\xe1\x9a\x80|\xe2\x80[\x80-\x8a\xa8\xa9\xaf]|\xe2\x81\x9f|\xe3\x80\x80"
)
_CHUNK_CELLS = 1 << 19
_LINES_FOR_QUOTES = 2000


class TextTable(Table):
    delimiter: str

    def __init__(self, text: Text, delimiter: str, start: int) -> None:
        """The first `start` lines are no part of the table."""
        self._text = text
        self.delimiter = delimiter
        self.splitter = Splitter(delimiter)
        comments = []
        first_line = start + 1
        for number, line in islice(text.head_lines(), start, None):
            if self.splitter.is_comment(line):
                comments.append(line.strip())
            elif line.strip():
                break
            first_line = number + 1
        if "'" in text.head:
            below = islice(text.head_lines(), first_line - 1, None)
            self.splitter = self.splitter.for_quotes_of(line for _, line in below)
        super().__init__(self._head_rows(first_line, SAMPLE_ROWS), text.notes, first_line)
        self._profiled: dict[int, FirstRows] = {}
        self.is_all_sampled &= text.is_all_head
        self.comments = comments
        self._point = "," if delimiter == ";" else "."

    def _head_rows(self, from_line: int, count: int) -> FirstRows:
        rows = self.splitter.rows(islice(self._text.head_lines(), from_line - 1, None), Notes())
        some = islice(rows, count)
        return [(line, row[:SAMPLE_WIDTH]) for line, row in some if not isinstance(row, Problem)]

    def first_cells(self, column: int, from_line: int) -> Sequence[str]:
        if from_line not in self._profiled:
            self._profiled[from_line] = self._head_rows(from_line, PROFILED_ROWS)
        return [row[column] if column < len(row) else "" for _, row in self._profiled[from_line]]

    def placed(self, problem: Problem, line: int | None) -> Problem:
        return problem.at(line)

    def too_wide(self, cells: list[str], width: int) -> Problem:
        if is_another_header(cells, (0, 1), [x for x in self.sampled_rows() if len(x) <= width]):
            return Problem(STACKED)
        if self.delimiter == BLANKS:
            remedy = "quote names that hold spaces, or use --delimiter or --format"
        else:
            remedy = f"quote values that hold {self.delimiter!r}, or use --delimiter"
        return Problem(f"the row has {len(cells)} cells where {width} are expected; {remedy}")

    def rows(self, notes: Notes | None = None) -> Iterator[Row]:
        lines = numbered_lines(self._text.blocks(self.first_line))
        return self.splitter.rows(lines, notes or Notes())

    def chunks(self, width: int) -> Iterator[Chunk]:
        """The kernel reads up to the first row that is not plain, and the splitter from there."""
        blocks = self._text.blocks(self.first_line)
        scanner = RowScanner(ord(self.delimiter), ord(self.splitter.quote), width)
        rest: list[Block] = []
        for line, block in blocks:
            used, spans, lines = 0, None, None
            if self._is_for_the_kernel(block):
                used, spans, lines = scanner.scan(block, MAX_ROW_CHARACTERS)
            if used < len(block):
                rest.append((line + block.count(b"\n", 0, used), block[used:]))
            if spans is not None and lines is not None and len(lines):
                yield Chunk(
                    [Texts(block, spans[:, c], self._point) for c in range(width)], lines + line
                )
            if rest:
                break
        self.notes.add(_SKIPPED_COMMENTS, scanner.n_comments)
        yield from self._split(chain(rest, blocks), width)

    def _is_for_the_kernel(self, block: bytes) -> bool:
        if not self.delimiter.isascii() or (self.delimiter == BLANKS and b"{" in block):
            return False
        if b"#" in block and (self.delimiter == "#" or _ERROR_FIRST.search(block)):
            return False  # it would take some rows for comments
        return block.isascii() or not _WIDE_SPACE.search(block)

    def _split(self, blocks: Iterator[Block], width: int) -> Iterator[Chunk]:
        rows = self.splitter.rows(numbered_lines(blocks), self.notes)
        while some := list(islice(rows, min(CHUNK_ROWS, _CHUNK_CELLS // width + 1))):
            sound = []
            for line, cells in some:
                if isinstance(cells, Problem):
                    raise cells
                if len(cells) > width:
                    raise self.too_wide(cells, width).at(line)
                sound.append(cells)
            columns = list(zip_longest(*sound, fillvalue=""))
            columns += [("",) * len(sound)] * (width - len(columns))
            lines = np.array([line for line, _ in some])
            yield Chunk([Texts.of(column, self._point) for column in columns], lines)

    def _line_after(self, line: int, cells: list[str]) -> int:
        return line + 1 + sum(cell.count("\n") for cell in cells)


def split_text(
    text: Text, options: ImportOptions, find_header: HeaderFinder, hint: str | None = None
) -> TextTable:
    """The table, with the delimiter that is declared, or shows a header, or is the likeliest."""
    declared = _SEPARATOR_LINE.match(text.head)
    if delimiter := options.delimiter or (declared and declared[1]):
        return TextTable(text, delimiter, 1 if declared else 0)
    filled = (line[:SAMPLE_WIDTH] for _, line in text.head_lines() if line.strip())
    lines = islice(dropwhile(Splitter(BLANKS).is_comment, filled), SAMPLE_ROWS)
    likeliest, *others = separators(lines, hint)
    table = TextTable(text, likeliest, 0)
    if options.header is False or not others:
        return table
    tables = chain([table], (TextTable(text, other, 0) for other in others))
    return next((each for each in tables if find_header(each.sampled_rows()) is not None), table)


def open_table(
    text: Text, options: ImportOptions, find_header: HeaderFinder, hint: str | None = None
) -> TextTable:
    """A table whose header only the caller can tell. `hint` is what its extension suggests."""
    table = split_text(text, options, find_header, hint)
    if options.header is not False:
        table.find_header(find_header)
    return table


class Splitter:
    """Splits lines into cells.

    The csv module cannot tell a quoted cell from a padded one, nor split at runs of blanks.
    """

    def __init__(self, delimiter: str, quote: str = '"') -> None:
        self.delimiter = delimiter
        self.quote = quote
        self._indent = " " if delimiter == "\t" else " \t"
        self._comment_starts = tuple(start for start in COMMENT_STARTS if start != delimiter)
        mark = r"\s" if delimiter == BLANKS else re.escape(delimiter)
        pad = rf"[^\S{mark}]*+"
        # Python before 3.11.5 matches possessive groups wrongly, so these use atomic ones.
        quoted = r'"((?>[^"]*+(?:""[^"]*+)*))"'
        if quote == "'":  # an apostrophe inside the quotes is often left as it is
            quoted = rf"'((?>(?:[^'\\]++|''|\\'?|'(?!{pad}(?:{mark}|\Z)))*))'"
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
        text = line.lstrip(self._indent)
        return text.startswith(self._comment_starts) and not ERROR_CELL.match(text)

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
                notes.add(_SKIPPED_COMMENTS)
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
