"""Graphs from the rows of a database query."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice

from maodb.formats.diagnostics import Notes, Reading, located
from maodb.formats.naming import NamedGraph, Place, name_graphs, one_by_one
from maodb.formats.options import ImportOptions
from maodb.formats.scan.column_cells import Cells, Values
from maodb.formats.tables.edge_table import read_table
from maodb.formats.tables.side_tables import SideTables
from maodb.formats.tables.table import CHUNK_ROWS, ColumnTable

_DEFAULT_NAME = "query"


def graphs_from_rows(
    columns: Sequence[str],
    rows: Iterable[Sequence[object]],
    options: ImportOptions,
    reading: Reading | None = None,
) -> Iterator[NamedGraph]:
    """Columns are found as in a CSV file with a header. NULL is an empty cell."""
    beside = SideTables(options)
    with located("the query"):
        table = ColumnTable(list(columns), _chunks(iter(rows)), Notes())
        found = read_table(table, options, reading or Reading())
        yield from one_by_one(name_graphs(found, Place(_DEFAULT_NAME), options, beside))


def _chunks(rows: Iterator[Sequence[object]]) -> Iterator[list[Cells]]:
    while some := list(islice(rows, CHUNK_ROWS)):
        yield [Values.of(column) for column in zip(*some, strict=True)]
