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
from maodb.formats.tables.columns import words
from maodb.formats.tables.table import SAMPLE_ROWS, Table, is_total
from maodb.formats.tables.twins import has_plain_ends, named_ends
from maodb.formats.values import decimal_mark, is_missing, is_number, to_number

_MOST_TITLES = 4
_CELLS_CHECKED = 20
_MARKS = {"x": 1.0, "true": 1.0, "false": 0.0, "∞": math.inf, "—": 0.0, "–": 0.0}
_NOT_SQUARE = "a matrix has a row for each column, with the same names across and down, or none"


class Shape(NamedTuple):
    n_titles: int
    has_names_across: bool
    has_names_down: bool
    has_corner: bool = False


def matrix_shape(table: Table, options: ImportOptions) -> Shape | None:
    """How the table is laid out, if it is a matrix."""
    is_told = options.format == "matrix"
    if not is_told and (options.source or options.target or options.format == "edgelist"):
        return None
    if not is_told and any(has_plain_ends(words(x).split()[:2]) for x in table.comments[-1:]):
        return None
    rows = table.sampled_rows()
    is_whole = table.is_all_sampled
    if rows and is_total(rows[-1][0]):
        rows.pop()
    if table.header is not None:
        shape = _named_shape(0, table.header, rows, is_whole, is_told)
    else:
        shape = _shape_below_titles(rows, is_whole, is_told)
    first, below = (table.header, rows) if table.header else ([*rows, []][0], rows[1:])
    if shape is None and (is_told or _is_nearly_square(first, below)):
        raise Problem(f"this is not a square matrix, nor a list of edges; {_NOT_SQUARE}")
    return shape


def _shape_below_titles(rows: list[list[str]], is_whole: bool, is_told: bool) -> Shape | None:
    for place, row in enumerate(rows[: _MOST_TITLES + 1]):
        shape = _named_shape(place, row, rows[place + 1 :], is_whole, is_told)
        shape = shape or _bare_shape(place, rows[place:], is_whole, is_told)
        is_size = row == [str(len(rows) - place - 1)]
        if shape or len(row) > 2 or (any(map(is_number, row)) and not is_size):
            return shape
    return None


def _fits(size: int, n_rows: int, is_whole: bool) -> bool:
    return size == n_rows if is_whole else size >= n_rows


def _named_shape(
    place: int, first: list[str], below: list[list[str]], is_whole: bool, is_told: bool
) -> Shape | None:
    named = first[:-1] if first and is_total(first[-1]) else first
    is_possible = len(below) > 1 and _fits(len(named), len(below), is_whole)
    is_possible = is_possible or (len(below) > 1 and _fits(len(named) - 1, len(below), is_whole))
    if not is_possible or not _are_mostly_cells(below):
        return None
    down = [row[0] for row in below]
    width = max(map(len, below))
    for has_corner in (True, False):  # R leaves it out
        across = named[has_corner:]
        is_an_edge = is_number(first[0]) and (has_corner or len(across) < 3)
        is_square = (
            _fits(len(across), len(below), is_whole) and width - 1 <= len(first) - has_corner
        )
        is_wide = width - 1 + has_corner >= len(across)  # a triangle may lack its diagonal
        is_renamed = has_corner and first[0] and is_number(down[0]) and not is_number(across[0])
        is_sound = is_square and is_wide and not (is_an_edge or is_renamed)
        if is_sound and _are_the_same(across, down):
            return Shape(place, True, True, has_corner)
    is_heading = not all(map(_is_cell, first)) or first == list(map(str, range(len(first))))
    is_heading = is_heading and (is_told or (len(first) > 2 and not named_ends(first)))
    if is_heading and width == len(first) and _fits(width, len(below), is_whole):
        return Shape(place, True, False) if _is_bare(below, 0, is_told) else None
    return None


def _bare_shape(place: int, rows: list[list[str]], is_whole: bool, is_told: bool) -> Shape | None:
    """A table of two columns is a list, whatever it holds."""
    has_names = not _is_cell(rows[0][0])
    size = max(map(len, rows)) - has_names
    is_square = _fits(size, len(rows), is_whole) and (is_told or len(rows) > 2)
    if is_square and _is_bare(rows, has_names, is_told):
        return Shape(place, False, has_names)
    return None


def _is_cell(cell: str) -> bool:
    return is_missing(cell) or cell.lower() in _MARKS or is_number(cell)


def _are_cells(rows: list[list[str]], skip: int) -> bool:
    return all(_is_cell(cell) for row in rows for cell in row[skip:_CELLS_CHECKED])


def _are_mostly_cells(rows: list[list[str]]) -> bool:
    cells = [cell for row in rows[:_CELLS_CHECKED] for cell in row[1:_CELLS_CHECKED]]
    return 4 * sum(map(_is_cell, cells)) >= 3 * len(cells)


def _is_nearly_square(first: list[str], below: list[list[str]]) -> bool:
    """Do the names across come again down one side, beside numbers?"""
    across = {name for name in first[:SAMPLE_ROWS] if not _is_cell(name)}
    if len(across) < 3:
        return False
    sides = ({row[side] for row in below} for side in (0, -1))
    is_named = any(len(across & down) >= max(3, 0.6 * len(across)) for down in sides)
    return is_named and _are_mostly_cells([row[:-1] for row in below])


def _is_bare(rows: list[list[str]], skip: int, is_told: bool) -> bool:
    """Only a blank diagonal may leave the last row short."""
    if not _are_cells(rows, skip):
        return False
    diagonal = (row[i] if i < len(row) else "" for i, row in enumerate(rows, skip))
    is_full = len({len(row) for row in rows[: None if any(rows[0][skip : skip + 1]) else -1]}) == 1
    return is_told or (is_full and not any(is_number(x) and to_number(x, ",") for x in diagonal))


def _key(name: str) -> str:
    """R turns `New York` into `New.York` across, and the column `1` into `X1` or `V1`."""
    return re.sub(r"^[xv](?=\d)|\.0$|[\W_]", "", name.casefold()) or name


def _are_the_same(across: list[str], down: list[str]) -> bool:
    if len(set(down)) < len(down):
        return False
    return set(map(_key, down)) <= set(map(_key, across)) or _are_in_step(across, down)


def _are_in_step(across: list[str], down: list[str]) -> bool:
    """Do the names come in one order, though a few are spelled two ways?"""
    keys = set(map(_key, across))
    odd = [b for a, b in zip(across, down, strict=False) if _key(a) != _key(b)]
    return 4 * len(odd) <= len(down) and keys.isdisjoint(map(_key, odd))


def check_is_no_matrix(table: Table) -> None:
    """A square of numbers whose diagonal is not zero may be a matrix or a list."""
    rows = table.sampled_rows()
    if len(rows) < 3 or {len(row) for row in rows} != {len(rows)}:
        return
    is_large = len(rows) > 5 and _are_cells(rows, 0)
    is_symmetric = len(rows) > 3 and rows == [list(column) for column in zip(*rows, strict=True)]
    if is_large or is_symmetric or {cell for row in rows for cell in row} <= {"0", "1"}:
        raise Problem("this looks like an adjacency matrix with loops; if so, use --format matrix")


def read_matrix(table: Table, shape: Shape, options: ImportOptions) -> Iterator[Found]:
    table.skip_title(shape.n_titles)
    written = (cell for _, row in table.sample[1:] for cell in row[1:])
    mark = decimal_mark(islice(written, 10_000), table.delimiter)
    rows = _sound_rows(table)
    header = (table.header or next(rows)[1])[shape.has_corner :] if shape.has_names_across else []
    across = header[:-1] if header and is_total(header[-1]) else header
    builder = GraphBuilder(options, "keep", directed=True)
    down: list[str] = []
    width = len(across)
    for line, row in rows:
        if shape.has_names_down and is_total(row[0]):
            continue
        cells = row[shape.has_names_down :]
        try:
            if header and len(cells) > len(header):
                raise Problem(f"the row is too long; {_NOT_SQUARE}")
            weights = _weights(cells[: len(across) or None], mark, len(down))
        except Problem as problem:
            raise table.placed(problem, line) from None
        width = max(width, len(weights))
        columns = np.flatnonzero(np.isfinite(weights) & (weights != 0))
        builder.edges(np.full(len(columns), len(down)), columns, weights[columns])
        down.append(row[0] if shape.has_names_down else str(len(down) + 1))
    if len(down) < width or len(down) > width + (not across):
        raise Problem(f"there are {len(down):,} rows for {width:,} columns; {_NOT_SQUARE}")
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
    numbers = {cell: _MARKS.get(cell.lower()) for cell in cells}
    for cell, number in numbers.items():
        try:
            numbers[cell] = to_number(cell, mark) if number is None else number
        except Problem as problem:
            raise Problem(f"the matrix's cell {problem}; correct it") from None
    weights = np.fromiter(map(numbers.__getitem__, cells), np.float64, len(cells))
    if diagonal < len(cells) and cells[diagonal].lower() == "x":
        weights[diagonal] = 0  # crossed out
    return weights


def _name_vertices(builder: GraphBuilder, names: list[str], across: list[str]) -> None:
    """The columns may come in another order than the rows."""
    for place, name in enumerate(names):
        if builder.vertex(name) != place:
            raise Problem(f"the matrix names {shown(name)} twice; give each vertex its own name")
    if not across or across == names:
        return
    spelled = str if set(across) == set(names) else _key
    places = {spelled(name): place for place, name in enumerate(names)}
    order = [places.get(spelled(name), -1) for name in across]
    if sorted(order) == list(range(len(names))):
        heads = np.asarray(builder.v)
        heads[:] = np.array(order)[heads]
    elif _are_in_step(across, names):
        odd = order.index(-1) if -1 in order else 0
        builder.notes.add(f"took the column {shown(across[odd])} for the row {shown(names[odd])}")
    else:
        raise Problem(f"the names of the rows and of the columns differ; {_NOT_SQUARE}")
