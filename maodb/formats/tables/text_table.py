"""A table that is text: its delimiter, its quotes, and its rows as cells."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import chain, dropwhile, islice, zip_longest

import numpy as np

from maodb.formats.diagnostics import Notes, Problem
from maodb.formats.input.text import Block, Text, numbered_lines
from maodb.formats.limits import MAX_ROW_CHARACTERS
from maodb.formats.options import ImportOptions
from maodb.formats.scan.column_cells import Texts
from maodb.formats.scan.tokenise import RowScanner
from maodb.formats.tables.cells import BLANKS, SKIPPED_COMMENTS, Splitter
from maodb.formats.tables.table import (
    CHUNK_ROWS,
    SAMPLE_ROWS,
    SAMPLE_WIDTH,
    Chunk,
    HeaderFinder,
    Row,
    Table,
)
from maodb.formats.values import is_number

_DELIMITERS = "\t;,|"
_SEPARATOR_LINE = re.compile(r'"?sep=([^\w\n"])"?[^\w\n]*\n', re.IGNORECASE)
_COMMENT_OR_QUOTE = re.compile(
    r"""^ *[#%].*|("(?:[^"]++|"")*+"|(?<![^\s;,|])'[^'\n]*+'(?![^\s;,|]))""", re.MULTILINE
)
_ATTRIBUTES = re.compile(r" \{.*")
_DECIMAL_COMMA_ROW = re.compile(r"[^\s,]+\s+[^\s,]+\s+-?\d+(,\d+)?")
# The white space beyond ASCII, in UTF-8. The kernel does not know it.
_WIDE_SPACE = re.compile(
    rb"\xc2[\x85\xa0]|\xe1\x9a\x80|\xe2\x80[\x80-\x8a\xa8\xa9\xaf]|\xe2\x81\x9f|\xe3\x80\x80"
)
_CHUNK_CELLS = 1 << 19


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
        rows = self.splitter.rows(islice(text.head_lines(), first_line - 1, None), Notes())
        sample = [
            (line, cells[:SAMPLE_WIDTH])
            for line, cells in islice(rows, SAMPLE_ROWS)
            if not isinstance(cells, Problem)
        ]
        super().__init__(sample, text.notes, first_line)
        self.is_all_sampled &= text.is_all_head
        self.comments = comments
        self._point = "," if delimiter == ";" else "."

    def placed(self, problem: Problem, line: int | None) -> Problem:
        return problem.at(line)

    def too_wide(self, n_cells: int, width: int) -> Problem:
        if self.delimiter == BLANKS:
            remedy = "quote names that hold spaces, or use --delimiter or --format"
        else:
            remedy = f"quote values that hold {self.delimiter!r}, or use --delimiter"
        return Problem(f"the row has {n_cells} cells where {width} are expected; {remedy}")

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
        self.notes.add(SKIPPED_COMMENTS, scanner.n_comments)
        yield from self._split(chain(rest, blocks), width)

    def _is_for_the_kernel(self, block: bytes) -> bool:
        if not self.delimiter.isascii() or (self.delimiter == BLANKS and b"{" in block):
            return False
        return block.isascii() or not _WIDE_SPACE.search(block)

    def _split(self, blocks: Iterator[Block], width: int) -> Iterator[Chunk]:
        rows = self.splitter.rows(numbered_lines(blocks), self.notes)
        while some := list(islice(rows, min(CHUNK_ROWS, _CHUNK_CELLS // width + 1))):
            sound = []
            for line, cells in some:
                if isinstance(cells, Problem):
                    raise cells
                if len(cells) > width:
                    raise self.too_wide(len(cells), width).at(line)
                sound.append(cells)
            columns = list(zip_longest(*sound, fillvalue=""))
            columns += [("",) * len(sound)] * (width - len(columns))
            lines = np.array([line for line, _ in some])
            yield Chunk([Texts.of(column, self._point) for column in columns], lines)

    def _line_after(self, line: int, cells: list[str]) -> int:
        return line + 1 + sum(cell.count("\n") for cell in cells)


def open_table(
    text: Text, options: ImportOptions, find_header: HeaderFinder, hint: str | None = None
) -> TextTable:
    """`hint` is the delimiter that the file's extension suggests."""
    declared = _SEPARATOR_LINE.match(text.head)
    delimiter = options.delimiter or (declared[1] if declared else None)
    start = 1 if declared else 0
    likeliest = delimiter or _likeliest_delimiter(text, hint)
    table = TextTable(text, likeliest, start)
    if options.header is False:
        return table

    # A header that is recognised also settles the delimiter.
    others = [] if delimiter else [d for d in _DELIMITERS if d != likeliest and d in text.head]
    candidates = chain([table], (TextTable(text, other, start) for other in others))
    return next((found for found in candidates if found.find_header(find_header)), table)


def _likeliest_delimiter(text: Text, hint: str | None) -> str:
    filled = (line[:SAMPLE_WIDTH] for _, line in text.head_lines() if line.strip())
    rows = islice(dropwhile(Splitter(BLANKS).is_comment, filled), SAMPLE_ROWS)
    bare = "\n".join(rows)
    if any(mark in bare for mark in "#%\"'"):
        bare = _COMMENT_OR_QUOTE.sub(lambda match: "q" if match[1] else "", bare)
    lines = [line.strip(" ") for line in _ATTRIBUTES.sub("", bare).split("\n") if line]
    counts = Counter(d for d in _DELIMITERS if d in bare for x in lines if d in x.rstrip("\t"))
    if counts["\t"] and all(re.search(r"[,;]\t|\t[,;]", line) for line in lines if "\t" in line):
        counts["\t"] = 0  # tabs that only pad
    # Ties go to the rarer character: commas also turn up in names and numbers.
    best = max(_DELIMITERS, key=lambda d: (counts[d], d == hint != ","))
    if not counts[best]:
        return hint if hint and hint in bare else BLANKS
    spaced = [line for line in lines if best not in line and len(line.split()) > 1]
    if best == "\t":
        tabbed = [line for line in lines if best in line]
        cells = [cell.strip() for line in tabbed for cell in line.split(best)]
        if "" in cells and hint == best:
            return best
        if not any(" " in cell for cell in cells):
            is_mixed = any(len(line.split()) <= 3 for line in spaced[lines[0] in spaced :])
            is_aligned = "" in cells and len({len(line.split()) for line in tabbed}) == 1
            return BLANKS if hint != best and (is_mixed or is_aligned) else best
        return BLANKS if all(map(is_number, " ".join(cells).split())) else best
    if best == "," and all(_DECIMAL_COMMA_ROW.fullmatch(line) for line in lines if best in line):
        return BLANKS
    return best if best == hint or counts[best] >= len(spaced) else BLANKS
