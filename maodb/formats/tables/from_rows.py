"""Graphs from the rows of a database query."""

import math
from collections.abc import Iterable, Iterator, Sequence

from maodb.formats.builder import Found
from maodb.formats.diagnostics import Notes, Problem, located
from maodb.formats.naming import NamedGraph, Place, name_graphs, one_by_one
from maodb.formats.options import ImportOptions
from maodb.formats.tables.columns import named_columns
from maodb.formats.tables.edge_rows import EdgeRows
from maodb.formats.tables.vertex_table import load_vertices
from maodb.formats.values import as_text, strict_json, to_weight

_DEFAULT_NAME = "query"


def graphs_from_rows(
    columns: Sequence[str], rows: Iterable[Sequence[object]], options: ImportOptions
) -> Iterator[NamedGraph]:
    """Columns are found as in a CSV file with a header. NULL is an empty cell."""
    vertices = load_vertices(options)
    with located("the query"):
        found = _read(list(columns), rows, options)
        yield from one_by_one(name_graphs(found, Place(_DEFAULT_NAME), options, vertices))


def _read(
    names: list[str], rows: Iterable[Sequence[object]], options: ImportOptions
) -> Iterator[Found]:
    notes = Notes()
    columns = named_columns(names, options, notes)
    edges = EdgeRows(columns, options)
    for number, row in enumerate(rows, 1):
        try:
            said = {name: row[c] for c, name in columns.attributes.items() if row[c] is not None}
            edges.add(
                None if columns.graph is None else _name(row[columns.graph]),
                _name(row[columns.source]),
                _name(row[columns.target]),
                math.nan if columns.weight is None else to_weight(row[columns.weight]),
                strict_json(said),
            )
        except Problem as problem:
            raise Problem(f"in row {number}, {problem}") from None
    return edges.graphs(notes)


def _name(cell: object) -> str:
    if isinstance(cell, bytes | memoryview):
        raise Problem("a name is binary data; cast the column to text")
    return "" if cell is None else as_text(cell)
