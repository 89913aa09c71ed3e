"""A table, wherever it comes from: its header, its first rows, and all rows a chunk at a time."""

import importlib
import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from itertools import islice, zip_longest
from types import ModuleType
from typing import NamedTuple

import numpy as np

from maodb.arrays import Ints, Longs
from maodb.formats.diagnostics import Notes, Problem
from maodb.formats.infer.plan import Plan
from maodb.formats.infer.sample import MAX_TITLE_ROWS, PROFILED_ROWS, SAMPLE_ROWS, Sample
from maodb.formats.scan.column_cells import Cells, Rows, Values, cell_text

# A row's line or number, and its cells without the empty ones at its end.
FirstRows = list[tuple[int, list[str]]]
Row = tuple[int, list[str] | Problem]
# Returns the place of the header among the first rows, if there is one.
HeaderFinder = Callable[[Sequence[list[str]]], int | None]

SAMPLE_WIDTH = 4096
CHUNK_ROWS = 1 << 16
# What a spreadsheet shows for a formula that failed, also in German, French and Spanish.
ERROR_CELL = re.compile(
    r"#(?:N/[AD]|NV)\b|#(?:REF|VALUE|DIV/0|NUM|NULL|SPILL|CALC|BEZUG|WERT|VALEUR)!|#NAME\?"
)


class Chunk(NamedTuple):
    columns: list[Cells]
    lines: Ints | Longs

    def only(self, rows: Rows) -> "Chunk":
        return Chunk([column.only(rows) for column in self.columns], self.lines[rows])

    def row(self, place: int) -> list[str]:
        return [column.only(slice(place, place + 1)).strings()[0] for column in self.columns]


class Table(ABC):
    """`first_rows` are those from `first_line` on, which moves down as titles and header go."""

    delimiter: str | None = None

    def __init__(self, first_rows: FirstRows, notes: Notes, first_line: int = 1) -> None:
        self.header: list[str] | None = None
        self.header_line: int | None = None
        self.first_rows = first_rows
        self.is_all_sampled = len(first_rows) < SAMPLE_ROWS
        self.first_line = first_line
        self.comments: list[str] = []  # those above the first row
        self.notes = notes

    @abstractmethod
    def chunks(self, width: int) -> Iterator[Chunk]:
        """The rows below the header. They can be read once, by this or by `rows`."""

    @abstractmethod
    def rows(self) -> Iterator[Row]: ...

    @abstractmethod
    def first_cells(self, column: int, from_line: int) -> Sequence[str]:
        """Up to PROFILED_ROWS cells of a column. This does not use up the rows."""

    def placed(self, problem: Problem, line: int | None) -> Problem:
        return problem.within(f"row {line}") if line else problem

    def too_wide(self, cells: list[str], width: int) -> Problem:
        return Problem(
            f"the row has {len(cells)} cells where {width} are expected; name each column"
        )

    def sample(self) -> Sample:
        """A header that is already known is the sample's first row."""
        known = [] if self.header is None else [(self.header_line or 0, self.header)]
        rows, start = known + self.first_rows, self.first_line

        def cells(column: int) -> list[str]:
            return [""] * len(known) + list(self.first_cells(column, start))

        return Sample(
            [row for _, row in rows],
            [line for line, _ in rows],
            cells,
            self.is_all_sampled,
            bool(known),
            self.delimiter,
            self.comments,
        )

    def follow(self, plan: Plan) -> None:
        """Take the plan's header and notes, and go on to its first row of data."""
        self._skip(max(plan.first_row - plan.sample.has_header, 0))
        if not plan.matrix:
            self.header, self.header_line = plan.header, plan.header_line or self.header_line
        for note in plan.notes:
            self.notes.add(note)

    def sampled_rows(self) -> list[list[str]]:
        return [cells for _, cells in self.first_rows]

    def full_rows(self) -> Iterator[tuple[int, list[str]]]:
        """The rows, each as wide as the header. A broken one stops them."""
        width = len(self.header or ())
        for line, cells in self.rows():
            if isinstance(cells, Problem):
                raise cells
            if len(cells) > width:
                raise self.placed(self.too_wide(cells, width), line)
            yield line, cells + [""] * (width - len(cells))

    def find_header(self, find: HeaderFinder) -> bool:
        place = None if self.header is not None else find(self.sampled_rows())
        if place is not None:
            self.take_header(place)
        return self.header is not None

    def take_header(self, place: int) -> None:
        self.notes.add("skipped {n} title line(s)", place)
        self.header_line, header = self.first_rows[place]
        self.header = [name.strip() for name in header]
        self._skip(place + 1)

    def _skip(self, n_rows: int) -> None:
        if n_rows:
            self.first_line = self._line_after(*self.first_rows[n_rows - 1])
            del self.first_rows[:n_rows]

    def _line_after(self, line: int, cells: list[str]) -> int:
        return line + 1


class SheetTable(Table):
    """Rows of typed cells, among which the header has yet to be found."""

    def __init__(self, rows: list[tuple[int, list[object]]], notes: Notes) -> None:
        """Each row has its number, and ends with a cell that is not empty."""
        super().__init__(
            [(n, _spelled(row[:SAMPLE_WIDTH])) for n, row in rows[:SAMPLE_ROWS]], notes
        )
        self._rows = rows

    def chunks(self, width: int) -> Iterator[Chunk]:
        below = (row for row in self._rows if row[0] >= self.first_line)
        while some := list(islice(below, CHUNK_ROWS)):
            for line, row in some:
                if len(row) > width:
                    raise self.placed(self.too_wide(_spelled(row), width), line)
            columns = list(zip_longest(*(row for _, row in some)))
            columns += [(None,) * len(some)] * (width - len(columns))
            yield Chunk(list(map(Values.of, columns)), np.array([line for line, _ in some]))

    def rows(self) -> Iterator[Row]:
        return ((line, _spelled(row)) for line, row in self._rows if line >= self.first_line)

    def first_cells(self, column: int, from_line: int) -> Sequence[str]:
        rows = islice((row for line, row in self._rows if line >= from_line), PROFILED_ROWS)
        return [cell_text(row[column]) if column < len(row) else "" for row in rows]


class ColumnTable(Table):
    """Named and typed columns, as a database or a data frame has them."""

    def __init__(self, header: list[str], batches: Iterator[list[Cells]], notes: Notes) -> None:
        self._batches = batches
        self.first_batch = next(batches, [])
        rows = _rows_of([column.only(slice(SAMPLE_ROWS)) for column in self.first_batch])
        super().__init__(list(enumerate(rows, 1)), notes)
        self.first_rows = [(line, cells) for line, cells in self.first_rows if cells]
        self.header = header

    def chunks(self, width: int) -> Iterator[Chunk]:
        line = self.first_line
        columns = [column.only(slice(line - 1, None)) for column in self.first_batch]
        while columns:
            n_rows = len(columns[0])
            blank = [Values(np.full(n_rows, np.nan))] * (width - len(columns))
            yield Chunk([*columns, *blank], np.arange(line, line + n_rows))
            line += n_rows
            columns = next(self._batches, [])

    def rows(self) -> Iterator[Row]:
        for columns, lines in self.chunks(len(self.header or ())):
            yield from zip(lines.tolist(), _rows_of(columns), strict=True)

    def first_cells(self, column: int, from_line: int) -> Sequence[str]:
        rows = slice(from_line - 1, from_line - 1 + PROFILED_ROWS)
        if column < len(self.first_batch):
            return self.first_batch[column].only(rows).strings()
        return [""] * len(self.first_batch[0].only(rows)) if self.first_batch else []


def header_with(is_header: Callable[[list[str]], bool]) -> HeaderFinder:
    def find(rows: Sequence[list[str]]) -> int | None:
        return next((i for i, row in enumerate(rows[:MAX_TITLE_ROWS]) if is_header(row)), None)

    return find


def tables_extra(module: str, what: str) -> ModuleType:
    """A library of the extra `tables`, which is imported only when a file needs it."""
    try:
        return importlib.import_module(module)
    except ImportError:
        raise Problem(
            f"reading {what} needs the extra 'tables'; pip install 'maodb[tables]'"
        ) from None


def _rows_of(columns: list[Cells]) -> Iterator[list[str]]:
    return map(_spelled, zip(*(column.strings() for column in columns), strict=True))


def _spelled(row: Sequence[object]) -> list[str]:
    cells = [cell_text(cell).strip() for cell in row]
    while cells and not cells[-1]:
        cells.pop()
    return cells
