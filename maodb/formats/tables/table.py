"""A table, wherever it comes from: its header, its first rows, and all rows a chunk at a time."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from itertools import islice, zip_longest
from typing import Any, NamedTuple

import numpy as np

from maodb.arrays import Ints, Longs
from maodb.formats.diagnostics import Notes, Problem
from maodb.formats.scan.column_cells import Cells, Rows, Values, cell_text

Sample = list[tuple[int, list[str]]]
Row = tuple[int, list[str] | Problem]
# Returns the place of the header among the first rows, if there is one.
HeaderFinder = Callable[[Sequence[list[str]]], int | None]

MAX_TITLE_ROWS = 20
SAMPLE_ROWS = 200
SAMPLE_WIDTH = 4096
CHUNK_ROWS = 1 << 16


class Chunk(NamedTuple):
    columns: list[Cells]
    lines: Ints | Longs

    def only(self, rows: Rows) -> "Chunk":
        return Chunk([column.only(rows) for column in self.columns], self.lines[rows])

    def row(self, place: int) -> list[str]:
        return [column.only(slice(place, place + 1)).strings()[0] for column in self.columns]


class Table(ABC):
    """`sample` has the first rows below the header, without the empty cells at their ends."""

    delimiter: str | None = None
    is_list = False  # it had no header, though its columns have since been given names

    def __init__(self, sample: Sample, notes: Notes, first_line: int = 1) -> None:
        self.header: list[str] | None = None
        self.header_line: int | None = None
        self.sample = sample
        self.is_all_sampled = len(sample) < SAMPLE_ROWS
        self.first_line = first_line
        self.comments: list[str] = []  # those above the first row
        self.notes = notes

    @abstractmethod
    def chunks(self, width: int) -> Iterator[Chunk]:
        """The rows below the header. They can be read once, by this or by `rows`."""

    @abstractmethod
    def rows(self) -> Iterator[Row]: ...

    def placed(self, problem: Problem, line: int | None) -> Problem:
        return Problem(f"in row {line}, {problem}") if line else problem

    def too_wide(self, n_cells: int, width: int) -> Problem:
        return Problem(f"the row has {n_cells} cells where {width} are expected; name each column")

    def sampled_rows(self) -> list[list[str]]:
        return [cells for _, cells in self.sample]

    def full_rows(self) -> Iterator[tuple[int, list[str]]]:
        """The rows, each as wide as the header. A broken one stops them."""
        width = len(self.header or ())
        for line, cells in self.rows():
            if isinstance(cells, Problem):
                raise cells
            if len(cells) > width:
                raise self.placed(self.too_wide(len(cells), width), line)
            yield line, cells + [""] * (width - len(cells))

    def find_header(self, find: HeaderFinder) -> bool:
        place = None if self.header is not None else find(self.sampled_rows())
        if place is not None:
            self.take_header(place)
        return self.header is not None

    def skip_title(self, n_rows: int) -> None:
        self.notes.add("skipped {n} title line(s)", n_rows)
        self._skip(n_rows)

    def take_header(self, place: int) -> None:
        self.skip_title(place)
        self.header_line, header = self.sample[0]
        self.header = [name.strip() for name in header]
        self._skip(1)

    def skip_below_header(self, note: str) -> None:
        self.notes.add(note)
        self._skip(1)

    def _skip(self, n_rows: int) -> None:
        if n_rows:
            self.first_line = self._line_after(*self.sample[n_rows - 1])
            del self.sample[:n_rows]

    def _line_after(self, line: int, cells: list[str]) -> int:
        return line + 1


class SheetTable(Table):
    """Rows of typed cells, among which the header has yet to be found."""

    def __init__(self, rows: list[tuple[int, list[Any]]], notes: Notes) -> None:
        """Each row has its number, and ends with a cell that is not empty."""
        sample = [(line, _spelled(row[:SAMPLE_WIDTH])) for line, row in rows[:SAMPLE_ROWS]]
        super().__init__(sample, notes)
        self._rows = rows

    def chunks(self, width: int) -> Iterator[Chunk]:
        below = (row for row in self._rows if row[0] >= self.first_line)
        while some := list(islice(below, CHUNK_ROWS)):
            for line, row in some:
                if len(row) > width:
                    raise self.placed(self.too_wide(len(row), width), line)
            columns = list(zip_longest(*(row for _, row in some)))
            columns += [(None,) * len(some)] * (width - len(columns))
            yield Chunk(list(map(Values.of, columns)), np.array([line for line, _ in some]))

    def rows(self) -> Iterator[Row]:
        return ((line, _spelled(row)) for line, row in self._rows if line >= self.first_line)


class ColumnTable(Table):
    """Named and typed columns, as a database or a data frame has them."""

    def __init__(self, header: list[str], batches: Iterator[list[Cells]], notes: Notes) -> None:
        self._batches = batches
        self._first = next(batches, None)
        shown = [column.only(slice(SAMPLE_ROWS)) for column in self._first or ()]
        super().__init__(list(enumerate(_rows_of(shown), 1)), notes)
        self.sample = [(line, cells) for line, cells in self.sample if cells]
        self.header = header

    def chunks(self, width: int) -> Iterator[Chunk]:
        line = 1
        columns = self._first
        while columns:
            n_rows = len(columns[0])
            blank = [Values(np.full(n_rows, np.nan))] * (width - len(columns))
            yield Chunk([*columns, *blank], np.arange(line, line + n_rows))
            line += n_rows
            columns = next(self._batches, None)

    def rows(self) -> Iterator[Row]:
        for columns, lines in self.chunks(len(self.header or ())):
            yield from zip(lines.tolist(), _rows_of(columns), strict=True)


def header_with(is_header: Callable[[list[str]], bool]) -> HeaderFinder:
    def find(rows: Sequence[list[str]]) -> int | None:
        return next((i for i, row in enumerate(rows[:MAX_TITLE_ROWS]) if is_header(row)), None)

    return find


def is_total(name: str) -> bool:
    return name.lower().rstrip(":") in ("total", "totals", "sum", "grand total", "summe", "gesamt")


def _rows_of(columns: list[Cells]) -> Iterator[list[str]]:
    return map(_spelled, zip(*(column.strings() for column in columns), strict=True))


def _spelled(row: Sequence[Any]) -> list[str]:
    cells = [cell_text(cell).strip() for cell in row]
    while cells and not cells[-1]:
        cells.pop()
    return cells
