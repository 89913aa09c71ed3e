"""Reads a matrix: a row and a column for each vertex, and in each cell a weight."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from maodb.arrays import Floats
from maodb.formats.builder import GraphBuilder
from maodb.formats.diagnostics import Notes, Problem, shown
from maodb.formats.infer.names import is_total
from maodb.formats.infer.plan import Matrix
from maodb.formats.infer.shape import CELL_MARKS, NOT_SQUARE, are_in_step, matrix_key
from maodb.formats.options import ImportOptions
from maodb.formats.tables.table import Table
from maodb.formats.values import decimal_mark, to_number
from maodb.graph.data import GraphData


def read_matrix(table: Table, shape: Matrix, options: ImportOptions) -> GraphData:
    written = (cell for _, row in table.first_rows[1:] for cell in row[1:])
    mark = decimal_mark(islice(written, 10_000), table.delimiter)
    rows = _sound_rows(table)
    header = (table.header or next(rows)[1])[shape.has_corner :] if shape.has_names_across else []
    across = header[:-1] if header and is_total(header[-1]) else header
    builder = GraphBuilder(options, "keep", directed=not shape.is_two_mode)
    down: list[str] = []
    width = len(across)
    for line, row in rows:
        if shape.has_names_down and is_total(row[0]):
            continue
        cells = row[shape.has_names_down :]
        try:
            if header and len(cells) > len(header):
                raise Problem(f"the row is too long; {NOT_SQUARE}")
            weights = _weights(
                cells[: len(across) or None], mark, None if shape.is_two_mode else len(down)
            )
        except Problem as problem:
            raise table.placed(problem, line) from None
        width = max(width, len(weights))
        columns = np.flatnonzero(np.isfinite(weights) & (weights != 0))
        builder.edges(np.full(len(columns), len(down)), columns, weights[columns])
        down.append(row[0] if shape.has_names_down else str(len(down) + 1))
    notes = Notes(table.notes)
    if shape.is_two_mode:
        np.asarray(builder.v)[:] += len(down)
        _name_vertices(builder, down + across, [])
        notes.add("read the table as a two-mode network of its rows and its columns")
    elif width <= len(down) <= width + (not across):
        _name_vertices(builder, down if shape.has_names_down else across or down, across)
        notes.add("read the table as an adjacency matrix; --source and --target read it as a list")
    else:
        raise Problem(f"there are {len(down):,} rows for {width:,} columns; {NOT_SQUARE}")
    return builder.finish(notes)


def _sound_rows(table: Table) -> Iterator[tuple[int, list[str]]]:
    for line, cells in table.rows():
        if isinstance(cells, Problem):
            raise cells
        if cells:
            yield line, cells


def _weights(cells: list[str], mark: str | None, diagonal: int | None) -> Floats:
    numbers = {cell: CELL_MARKS.get(cell.lower()) for cell in cells}
    for cell, number in numbers.items():
        try:
            numbers[cell] = to_number(cell, mark) if number is None else number
        except Problem as problem:
            raise Problem(f"the matrix's cell {problem}; correct it") from None
    weights = np.fromiter(map(numbers.__getitem__, cells), np.float64, len(cells))
    if diagonal is not None and diagonal < len(cells) and cells[diagonal].lower() == "x":
        weights[diagonal] = 0  # crossed out
    return weights


def _name_vertices(builder: GraphBuilder, names: list[str], across: list[str]) -> None:
    """The columns may come in another order than the rows."""
    for place, name in enumerate(names):
        if builder.vertex(name) != place:
            raise Problem(f"the matrix names {shown(name)} twice; give each vertex its own name")
    if not across or across == names:
        return
    spelled = str if set(across) == set(names) else matrix_key
    places = {spelled(name): place for place, name in enumerate(names)}
    order = [places.get(spelled(name), -1) for name in across]
    if sorted(order) == list(range(len(names))):
        heads = np.asarray(builder.v)
        heads[:] = np.array(order)[heads]
    elif are_in_step(across, names):
        odd = order.index(-1) if -1 in order else 0
        builder.notes.add(f"took the column {shown(across[odd])} for the row {shown(names[odd])}")
    else:
        raise Problem(f"the names of the rows and of the columns differ; {NOT_SQUARE}")
