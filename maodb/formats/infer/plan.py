"""How a table is to be read. The rules fill a plan in, and the reader only carries it out."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from maodb.formats.infer.names import column_meant
from maodb.formats.infer.sample import Column, Sample
from maodb.formats.options import ImportOptions

KONECT_LINE = re.compile(r"%\s*(a?sym|bip)\b\s*([\w-]*)", re.IGNORECASE)


class Matrix(NamedTuple):
    has_names_across: bool
    has_names_down: bool
    has_corner: bool = False  # a cell above the names that go down
    is_two_mode: bool = False  # the rows and the columns are different vertices


class Plan(NamedTuple):
    """Columns are given by their places, from 0."""

    sample: Sample
    options: ImportOptions
    noun: str = "column"  # what messages call a column
    rules: Mapping[str, str] = {}  # which rule answered each question
    notes: tuple[str, ...] = ()
    first_row: int = 0  # the rows of the sample above this one are titles, header and units
    matrix: Matrix | None = None
    header: list[str] | None = None
    header_line: int | None = None
    columns: Sequence[Column] = ()
    source: int = 0
    target: int = 1
    weight: int | None = None
    reverse_weight: int | None = None
    costs: tuple[int, int] | None = None  # forwards and backwards, closed where negative
    direction: int | None = None  # says which rows are one-way
    graph: int | None = None
    edge_key: int | None = None

    @property
    def rows(self) -> list[list[str]]:
        """The sampled rows that hold data."""
        return self.sample.rows[self.first_row :]

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    @property
    def claimed(self) -> dict[int, str]:
        """The columns that an option gives a meaning of their own, each with that option."""
        wanted = {x: getattr(self.options, x) for x in ("risk", "circuits", "edge_key")}
        places = {option: column_meant(self.names, name) for option, name in wanted.items() if name}
        return {place: option for option, place in places.items() if place is not None}

    @property
    def konect(self) -> tuple[str, str] | None:
        """The two words of KONECT's first line, such as `% asym posweighted`."""
        found = next(filter(None, map(KONECT_LINE.match, self.sample.comments)), None)
        return (found[1].lower(), found[2].lower()) if found else None

    def noting(self, note: str) -> "Plan":
        return self._replace(notes=(*self.notes, note))

    def without_titles(self, n_rows: int) -> "Plan":
        if not n_rows:
            return self
        plan = self._replace(first_row=n_rows)
        return plan.noting(f"skipped {n_rows} title line" + "s" * (n_rows > 1))

    def shallow(self, place: int, name: str) -> Column:
        """A column that is judged by the sampled rows alone, which costs little."""
        return Column(place, name, lambda c: [row[c] if c < len(row) else "" for row in self.rows])

    def deep(self, place: int, name: str) -> Column:
        return Column(place, name, lambda c: self.sample.cells(c)[self.first_row :])
