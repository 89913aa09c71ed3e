"""Adjacency matrices: a row and a column for each vertex, and in each cell a weight."""

import math
import re
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from maodb.arrays import Floats
from maodb.formats.builder import Found, GraphBuilder
from maodb.formats.diagnostics import Notes, Problem, shown
from maodb.formats.options import ImportOptions
from maodb.formats.tables.table import MAX_TITLE_ROWS, SAMPLE_ROWS, SAMPLE_WIDTH, Table, is_total
from maodb.formats.tables.twins import named_ends
from maodb.formats.values import decimal_mark, is_missing, is_number, to_number

_CELLS_CHECKED = 50
_MARKS = {"x": 1.0, "true": 1.0, "false": 0.0, "∞": math.inf, "—": 0.0, "–": 0.0}
_NOT_SQUARE = "a matrix has a row for each column, with the same names across and down, or none"


class Shape(NamedTuple):
    n_titles: int
    across: list[str] | None  # the names of the columns
    has_names_down: bool


def matrix_shape(table: Table, options: ImportOptions) -> Shape | None:
    """How the table is laid out, if it is a matrix."""
    is_told = options.format == "matrix"
    if not is_told and (options.source or options.target or options.format == "edgelist"):
        return None
    rows = table.sampled_rows()
    is_whole = len(rows) < SAMPLE_ROWS
    if table.header is not None:
        rows.insert(0, table.header)
    for place, row in enumerate(rows[:MAX_TITLE_ROWS]):
        shape = _shape(place, row, rows[place + 1 :], is_whole, is_told)
        if shape and (table.header is None or shape.across):
            return shape
        if table.header is not None or len(row) > 2 or any(map(is_number, row)):
            break
    if is_told:
        raise Problem(f"this is not square; {_NOT_SQUARE}")
    return None


def _shape(
    place: int, first: list[str], below: list[list[str]], is_whole: bool, is_told: bool
) -> Shape | None:
    if below and is_total(below[-1][0]):
        below = below[:-1]
    if not below or not all(_is_cell(c) for row in below for c in row[2:_CELLS_CHECKED]):
        return None

    def fits(size: int, n_rows: int) -> bool:
        return size == n_rows if is_whole else size >= n_rows

    down = [row[0] for row in below]
    width = max(map(len, below))
    named = first[:-1] if is_total(first[-1]) else first
    for across in (named[1:], named):  # R leaves out the corner
        has_corner = len(across) < len(named)
        is_numbered = is_number(first[0]) and (has_corner or len(across) < 3)
        is_square = fits(len(across), len(below)) and 1 < width <= len(first) + 2 - 1 * has_corner
        if is_square and len(across) > 1 and not is_numbered and _are_the_same(across, down):
            return Shape(place, across, True)
    rows = [first, *below]
    least = 2 if is_told else 3
    if len(first) >= least and fits(len(first), len(below)) and width <= len(first):
        is_heading = not all(map(_is_cell, first)) or first == list(map(str, range(len(first))))
        if is_heading and _is_bare(below, 0, is_told) and (is_told or not named_ends(first)):
            return Shape(place, first, False)
    width = max(width, len(first))
    if is_told and not is_whole:
        return Shape(place, None, not is_number(first[0]) and bool(first[0]))
    if len(rows) >= least and fits(width, len(rows)) and _is_bare(rows, 0, is_told):
        return Shape(place, None, False)
    is_labelled = len(rows) >= least and fits(width - 1, len(rows)) and not is_number(first[0])
    return Shape(place, None, True) if is_labelled and _is_bare(rows, 1, is_told) else None


def _is_cell(cell: str) -> bool:
    return is_missing(cell) or cell.lower() in _MARKS or is_number(cell)


def _is_bare(rows: list[list[str]], skip: int, any_diagonal: bool) -> bool:
    if not all(_is_cell(cell) for row in rows for cell in row[skip:_CELLS_CHECKED]):
        return False
    width = max(map(len, rows))
    if not any_diagonal and sum(len(row) < width for row in rows) > 1 and len(rows) < 4:
        return False
    diagonal = (row[i] if i < len(row) else "" for i, row in enumerate(rows, skip))
    return any_diagonal or not any(is_number(cell) and to_number(cell, ",") for cell in diagonal)


def _key(name: str) -> str:
    """R turns `New York` into `New.York` across, and the column `1` into `X1` or `V1`."""
    return re.sub(r"^[xv](?=\d)|\.0$|[\W_]", "", name.casefold()) or name


def _are_the_same(across: list[str], down: list[str]) -> bool:
    if len(across) == SAMPLE_WIDTH - 1 and across[: len(down)] == down:
        return True
    return len(set(down)) == len(down) and set(map(_key, down)) <= set(map(_key, across))


def check_is_no_matrix(table: Table) -> None:
    """A square of numbers whose diagonal is not zero may be either."""
    rows = table.sampled_rows()
    if len(rows) < 3 or {len(row) for row in rows} != {len(rows)}:
        return
    is_symmetric = len(rows) > 3 and rows == [list(column) for column in zip(*rows, strict=True)]
    if is_symmetric or {cell for row in rows for cell in row} <= {"0", "1"}:
        raise Problem("this looks like an adjacency matrix with loops; if so, use --format matrix")


def read_matrix(table: Table, shape: Shape, options: ImportOptions) -> Iterator[Found]:
    written = (cell for _, row in table.sample[shape.n_titles + 1 :] for cell in row[1:])
    mark = decimal_mark(islice(written, 10_000), table.delimiter)
    table.skip_title(shape.n_titles)
    rows = _sound_rows(table)
    across = shape.across
    if across and table.header is None:  # the sample may have only the start of the row
        header = next(rows)[1]
        has_corner = len(table.sample[0][1]) > len(across) and header[0] != across[0]
        across = [name for name in header[has_corner:] if not is_total(name)]
    builder = GraphBuilder(options, "keep", directed=True)
    down: list[str] = []
    width = 0
    for line, cells in rows:
        if shape.has_names_down and is_total(cells[0]):
            continue
        try:
            weights = _weights(
                cells[shape.has_names_down :][: across and len(across)], mark, len(down)
            )
            if across and len(cells) - shape.has_names_down > len(across) + 1:
                raise Problem(f"the row is too long; {_NOT_SQUARE}")
        except Problem as problem:
            raise table.placed(problem, line) from None
        width = max(width, len(weights))
        columns = np.flatnonzero(np.isfinite(weights) & (weights != 0))
        builder.edges(np.full(len(columns), len(down)), columns, weights[columns])
        down.append(cells[0] if shape.has_names_down else str(len(down) + 1))
    if len(down) != (len(across) if across else max(width, len(down))):
        raise Problem(
            f"there are {len(down)} rows for {len(across or '') or width} columns; {_NOT_SQUARE}"
        )
    _name_vertices(builder, down if shape.has_names_down else across or down, across)
    notes = Notes(table.notes)
    notes.add("read the table as an adjacency matrix; --source and --target read it as a list")
    yield Found(None, builder.finish(notes))


def _sound_rows(table: Table) -> Iterator[tuple[int, list[str]]]:
    for line, cells in table.rows():
        if isinstance(cells, Problem):
            raise cells
        if cells:
            yield line, cells


def _weights(cells: list[str], mark: str | None, diagonal: int) -> Floats:
    numbers = {}
    for cell in set(cells):
        try:
            numbers[cell] = (
                _MARKS[cell.lower()] if cell.lower() in _MARKS else to_number(cell, mark)
            )
        except Problem as problem:
            raise Problem(f"in column {cells.index(cell) + 1}, {problem}; correct it") from None
    weights = np.fromiter(map(numbers.__getitem__, cells), np.float64, len(cells))
    if diagonal < len(cells) and cells[diagonal].lower() == "x":
        weights[diagonal] = 0  # crossed out
    return weights


def _name_vertices(builder: GraphBuilder, names: list[str], across: list[str] | None) -> None:
    """The columns may come in another order than the rows."""
    for place, name in enumerate(names):
        if builder.vertex(name) != place:
            raise Problem(f"the matrix names {shown(name)} twice; give each vertex its own name")
    if across and across != names:
        spelled = str if set(across) == set(names) else _key
        places = {spelled(name): place for place, name in enumerate(names)}
        order = [places.get(spelled(name), -1) for name in across]
        if sorted(order) != list(range(len(names))):
            raise Problem(f"the names of the rows and of the columns differ; {_NOT_SQUARE}")
        heads = np.asarray(builder.v)
        heads[:] = np.array(order)[heads]
