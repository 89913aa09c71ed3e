"""The rules for a table's shape: a matrix, or one edge a row."""

import math
import re
from collections.abc import Iterator

from maodb.formats.diagnostics import OtherData, Problem
from maodb.formats.infer.names import (
    THINGS,
    find_twins,
    has_plain_ends,
    is_total,
    named_ends,
    words,
)
from maodb.formats.infer.plan import Matrix, Plan
from maodb.formats.values import is_missing, is_number, to_number

CELL_MARKS = {"x": 1.0, "true": 1.0, "false": 0.0, "∞": math.inf, "—": 0.0, "–": 0.0}
NOT_SQUARE = "a matrix has a row for each column, with the same names across and down, or none"

_NEITHER = f"this is not a square matrix, nor a list of edges; {NOT_SQUARE}"
_BITS = frozenset(["0", "1", "0.0", "1.0", "", "x", "X", "true", "false", "True", "False"])
_MOST_TITLES = 4
_CELLS_CHECKED = 20
_WIDEST_LIST = 5  # of numbers without a header; a wider square is likelier a matrix

_Rows = list[list[str]]


def matrix_option(plan: Plan) -> Iterator[Plan]:
    """With --format matrix, any diagonal will do, and other names down make two modes."""
    if plan.options.format == "matrix":
        plans = [*same_names_across_and_down(plan), *zero_diagonal(plan), *_two_modes(plan)]
        if not plans:
            raise Problem(_NEITHER)
        yield plans[0]


def declared_list(plan: Plan) -> Iterator[Plan]:
    """The options name the ends or the format, or a comment does, as KONECT's first line."""
    options, comments = plan.options, plan.sample.comments
    is_named = any(has_plain_ends(words(comment).split()[:2]) for comment in comments[-1:])
    is_named = is_named or plan.konect is not None or plan.sample.is_exact
    if options.source or options.target or options.format == "edgelist" or is_named:
        yield plan


def same_names_across_and_down(plan: Plan) -> Iterator[Plan]:
    for place, first, below in _starts(plan):
        named = first[:-1] if is_total(first[-1]) else first
        for has_corner in (True, False):  # R leaves it out
            across = named[has_corner:]
            if len(below) < 2 or not _fits(plan, len(across), below):
                continue
            down, n_cells = [row[0] for row in below], max(map(len, below)) - 1
            is_an_edge = is_number(first[0]) and (has_corner or len(across) < 3)
            # Under `id,V1,V2` the rows 1 and 2 are no vertices called V1 and V2.
            is_counted = has_corner and first[0] and is_number(down[0]) and not is_number(across[0])
            # A triangle may lack its diagonal, and a column of totals may follow.
            is_wide = len(across) - has_corner <= n_cells <= len(first) - has_corner
            is_sound = is_wide and not (is_an_edge or is_counted) and _are_mostly_cells(below)
            if is_sound and _are_the_same(across, down):
                yield plan.without_titles(place)._replace(matrix=Matrix(True, True, has_corner))
                return


def zero_diagonal(plan: Plan) -> Iterator[Plan]:
    """A square of numbers with names on one side or none. Two columns are always a list."""
    is_told = plan.options.format == "matrix"
    for place, first, below in _starts(plan):
        is_heading = not all(map(_is_cell, first)) or first == list(map(str, range(len(first))))
        layouts = []
        if is_heading and len(first) == max(map(len, below), default=0):
            layouts += [(below, Matrix(True, False))] * (is_told or not named_ends(first))
        if not plan.sample.has_header:
            layouts.append(([first, *below], Matrix(False, not _is_cell(first[0]))))
        for rows, matrix in layouts:
            cells = [row[matrix.has_names_down :] for row in rows]
            is_square = _fits(plan, max(map(len, cells)), rows) and _are_cells(cells)
            if is_square and (is_told or (len(rows) > 2 and _has_zero_diagonal(cells))):
                yield plan.without_titles(place)._replace(matrix=matrix)
                return


def one_edge_a_row(plan: Plan) -> Iterator[Plan]:
    if len(plan.rows) > 2:
        _check_is_no_matrix(plan)
    yield plan


def _check_is_no_matrix(plan: Plan) -> None:
    """Refuse what is nearly a matrix, since reading it as a list would make up a graph."""
    rows = plan.sample.rows
    across = {name for name in rows[0] if not _is_cell(name)}
    n_again = max(len(across & {row[side] for row in rows[1:]}) for side in (0, -1))
    is_named_again = n_again >= max(3 if rows[0][0] else 2, 0.6 * len(across))
    if is_named_again and _are_mostly_cells([r[:-1] for r in rows[1:]]):
        raise Problem(_NEITHER)
    if any(_is_incidence(found.rows) for found in _two_modes(plan)):
        raise OtherData(
            "a table of 0 and 1 with other names across than down; if its rows and its columns "
            "are different vertices, --format matrix reads it as a two-mode network; if they are "
            "the same vertices, name them alike"
        )
    width = len(rows[0])
    if width > 2 and all(len(row) == width for row in rows):
        is_square = width == len(rows) and _are_cells(rows)
        is_symmetric = is_square and width > 3 and rows == [*map(list, zip(*rows, strict=True))]
        if is_symmetric or (is_square and (width > _WIDEST_LIST or _are_bits(rows))):
            raise Problem("this looks like a matrix with loops; if so, use --format matrix")
        if _are_bits([row[width > 4 :] for row in rows]):
            raise OtherData("a table of 0 and 1 without names across; add them as a header")


def _starts(plan: Plan) -> Iterator[tuple[int, list[str], _Rows]]:
    """Each row that may start a matrix, with its place and the rows below it but for totals."""
    rows = plan.sample.rows
    rows = rows[:-1] if rows and rows[-1] and is_total(rows[-1][0]) else rows
    for place, row in enumerate(rows[: _MOST_TITLES + 1]):
        if row:
            yield place, row, rows[place + 1 :]
        is_size = row == [str(len(rows) - place - 1)]
        if plan.sample.has_header or len(row) > 2 or (any(map(is_number, row)) and not is_size):
            return


def _two_modes(plan: Plan) -> Iterator[Plan]:
    """Distinct names down the first column, other names across, and cells between them."""
    for place, first, below in _starts(plan):
        has_corner = max(map(len, below), default=0) <= len(first)
        across, down = first[has_corner:], [row[0] for row in below]
        is_named = len(across) > 1 and (not first[0] or not _are_cells([across]))
        is_apart = len(set(down)) == len(down) > 1 and set(across).isdisjoint(down)
        if is_named and is_apart and _are_cells([row[1:] for row in below]):
            yield plan.without_titles(place)._replace(matrix=Matrix(True, True, has_corner, True))


def _is_incidence(rows: _Rows) -> bool:
    """Are the cells all 0 or 1, or mostly 0 below an empty corner, and no columns the ends?"""
    first, cells = rows[0], [row[1:] for row in rows[1:]]
    if any(twins.is_plain or twins.stem & THINGS for twins in find_twins(first)):
        return False
    n_filled = sum(cell not in ("", "0", "0.0") for row in cells for cell in row)
    width = max(map(len, rows)) - 1
    is_sparse = not first[0] and width > 2 and 2 * n_filled <= len(cells) * width
    return is_sparse or (_are_bits(cells) and (width > 2 or not first[0]))


def _fits(plan: Plan, size: int, rows: _Rows) -> bool:
    return size == len(rows) if plan.sample.is_whole else size >= len(rows)


def _is_cell(cell: str) -> bool:
    return is_missing(cell) or cell.lower() in CELL_MARKS or is_number(cell)


def _are_cells(rows: _Rows) -> bool:
    return all(_is_cell(cell) for row in rows for cell in row[:_CELLS_CHECKED])


def _are_bits(rows: _Rows) -> bool:
    return all(map(_BITS.issuperset, rows))


def _are_mostly_cells(rows: _Rows) -> bool:
    cells = [cell for row in rows[:_CELLS_CHECKED] for cell in row[1:_CELLS_CHECKED]]
    return 4 * sum(map(_is_cell, cells)) >= 3 * len(cells)


def _has_zero_diagonal(rows: _Rows) -> bool:
    """The rows must be full, except that a blank diagonal leaves the last one short."""
    is_full = len({len(row) for row in (rows if any(rows[0][:1]) else rows[:-1])}) == 1
    diagonal = (row[i] for i, row in enumerate(rows) if i < len(row))
    return is_full and not any(is_number(cell) and to_number(cell, ",") for cell in diagonal)


def matrix_key(name: str) -> str:
    """R turns `New York` into `New.York` across, and the column `1` into `X1` or `V1`."""
    return re.sub(r"^[xv](?=\d)|\.0$|[\W_]", "", name.casefold()) or name


def _are_the_same(across: list[str], down: list[str]) -> bool:
    is_among = set(map(matrix_key, down)) <= set(map(matrix_key, across))
    return len(set(down)) == len(down) and (is_among or are_in_step(across, down))


def are_in_step(across: list[str], down: list[str]) -> bool:
    """Do the names come in one order, though a few are spelled in two ways?"""
    keys = list(map(matrix_key, across))
    odd = [key for other, key in zip(keys, map(matrix_key, down), strict=False) if key != other]
    return 4 * len(odd) <= len(down) and set(keys).isdisjoint(odd)
