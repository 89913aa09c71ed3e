"""Works out how a table is laid out: its delimiter, its header, and a title above that."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import dropwhile, islice

from maodb.formats.diagnostics import Notes, Problem
from maodb.formats.input.text import Text, numbered_lines
from maodb.formats.options import ImportOptions
from maodb.formats.tables.cells import BLANKS, Row, Splitter
from maodb.formats.values import is_number

Sample = list[tuple[int, list[str]]]
# Returns the place of the header among the first rows, if there is one.
HeaderFinder = Callable[[Sequence[list[str]]], int | None]

MAX_TITLE_ROWS = 20
_SAMPLE_ROWS = 200
_SAMPLE_WIDTH = 4096
_DELIMITERS = "\t;,|"
_SEPARATOR_LINE = re.compile(r'"?sep=([^\w\n"])"?[^\w\n]*\n', re.IGNORECASE)
_COMMENT_OR_QUOTE = re.compile(r'^ *[#%].*|("(?:[^"]++|"")*+")', re.MULTILINE)
_ATTRIBUTES = re.compile(r" \{.*")
_DECIMAL_COMMA_ROW = re.compile(r"[^\s,]+\s+[^\s,]+\s+-?\d+(,\d+)?")


@dataclass
class Table:
    text: Text
    splitter: Splitter
    header: list[str] | None
    header_line: int | None
    sample: Sample  # the first rows below the header
    first_line: int
    comments: list[str]  # those above the first row

    def rows(self) -> Iterator[Row]:
        return self.splitter.rows(numbered_lines(self.text.blocks(self.first_line)), Notes())

    def skip_title(self, n_rows: int) -> None:
        self.text.notes.add("skipped {n} title line(s)", n_rows)
        self._skip(n_rows)

    def take_header(self, place: int) -> None:
        self.skip_title(place)
        self.header_line, header = self.sample[0]
        self.header = [name.strip() for name in header]
        self._skip(1)

    def _skip(self, n_rows: int) -> None:
        if n_rows:
            line, cells = self.sample[n_rows - 1]
            self.first_line = line + 1 + sum(cell.count("\n") for cell in cells)
            del self.sample[:n_rows]


def open_table(
    text: Text, options: ImportOptions, find_header: HeaderFinder, hint: str | None = None
) -> Table:
    """`hint` is the delimiter that the file's extension suggests."""
    declared = _SEPARATOR_LINE.match(text.head)
    delimiter = options.delimiter or (declared[1] if declared else None)
    start = 1 if declared else 0
    likeliest = delimiter or _likeliest_delimiter(text, hint)
    table = _sampled(text, likeliest, start)
    if options.header is False:
        return table

    # A header that is recognised also settles the delimiter.
    others = [] if delimiter else [d for d in _DELIMITERS if d != likeliest and d in text.head]
    for candidate in (table, *(_sampled(text, other, start) for other in others)):
        place = find_header([cells for _, cells in candidate.sample])
        if place is not None:
            candidate.take_header(place)
            return candidate
    if options.header and table.sample:
        widths = [len(cells) for _, cells in table.sample[:MAX_TITLE_ROWS]]
        table.take_header(next((i for i, width in enumerate(widths) if width > 1), 0))
    return table


def header_with(is_header: Callable[[list[str]], bool]) -> HeaderFinder:
    def find(rows: Sequence[list[str]]) -> int | None:
        return next((i for i, row in enumerate(rows[:MAX_TITLE_ROWS]) if is_header(row)), None)

    return find


def is_total(name: str) -> bool:
    return name.lower().rstrip(":") in ("total", "totals", "sum", "grand total")


def wrong_width(n_cells: int, width: int, delimiter: str) -> Problem:
    if delimiter == BLANKS:
        remedy = "quote names that hold spaces, or use --delimiter or --format"
    else:
        remedy = f"quote values that hold {delimiter!r}, or use --delimiter"
    return Problem(f"the row has {n_cells} cells where {width} are expected; {remedy}")


def _sampled(text: Text, delimiter: str, start: int) -> Table:
    splitter = Splitter(delimiter)
    comments = []
    first_line = start + 1
    for number, line in islice(text.head_lines(), start, None):
        if splitter.is_comment(line):
            comments.append(line.strip())
        elif line.strip():
            break
        first_line = number + 1
    rows = splitter.rows(islice(text.head_lines(), first_line - 1, None), Notes())
    sample = [
        (line, cells[:_SAMPLE_WIDTH])
        for line, cells in islice(rows, _SAMPLE_ROWS)
        if not isinstance(cells, Problem)
    ]
    return Table(text, splitter, None, None, sample, first_line, comments)


def _likeliest_delimiter(text: Text, hint: str | None) -> str:
    filled = (line[:_SAMPLE_WIDTH] for _, line in text.head_lines() if line.strip())
    rows = islice(dropwhile(Splitter(BLANKS).is_comment, filled), _SAMPLE_ROWS)
    bare = _COMMENT_OR_QUOTE.sub(lambda match: "q" if match[1] else "", "\n".join(rows))
    lines = [_ATTRIBUTES.sub("", line).strip(" ") for line in bare.split("\n") if line]
    counts = {d: sum(d in line.rstrip("\t") for line in lines) for d in _DELIMITERS}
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
