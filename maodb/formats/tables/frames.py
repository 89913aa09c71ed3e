"""Tables that are no files: the rows of a query, and data frames of pandas, Polars and Arrow.

None of those libraries is imported, only recognised.
"""

import logging
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from importlib.util import find_spec
from itertools import islice
from typing import Any

import numpy as np

from maodb.arrays import Longs
from maodb.errors import InputError
from maodb.formats.builder import complete
from maodb.formats.diagnostics import Notes, Problem, Reading, located
from maodb.formats.naming import NamedGraph, Place, name_graphs, one_by_one
from maodb.formats.options import ImportOptions
from maodb.formats.scan.column_cells import Cells, Values, is_numbers
from maodb.formats.tables.arrow import arrow_cells, arrow_table
from maodb.formats.tables.reader import TableReader, read_table
from maodb.formats.tables.side_tables import SideTables
from maodb.formats.tables.table import CHUNK_ROWS, ColumnTable
from maodb.graph.data import GraphData

# How the notes start that tell of rows which became no edge of their own.
_ROWS_LEFT_OUT = ("dropped", "skipped", "folded")


def graphs_from_rows(
    columns: Sequence[str],
    rows: Iterable[Sequence[object]],
    options: ImportOptions,
    reading: Reading | None = None,
) -> Iterator[NamedGraph]:
    """Columns are found as in a CSV file with a header. NULL is an empty cell."""
    if options.merge:
        raise InputError("--merge is for files; join the tables in the query, with UNION ALL")
    beside = SideTables(options)
    with located("the query"):
        table = ColumnTable(list(columns), _chunks(iter(rows)), Notes())
        found = read_table(table, options, reading or Reading())
        yield from one_by_one(name_graphs(found, Place("query"), options, beside))


def _chunks(rows: Iterator[Sequence[object]]) -> Iterator[list[Cells]]:
    while some := list(islice(rows, CHUNK_ROWS)):
        yield [Values.of(column) for column in zip(*some, strict=True)]


def read_frame(frame: Any, options: ImportOptions) -> tuple[GraphData, Longs | None]:
    """Return the graph, and its vertices as integers if the frame has them as numbers."""
    with located("the frame"):
        table = frame_table(frame)
        reader = TableReader(table, options, Reading())
        graphs = reader.graphs()
        first = next(graphs, None)
        if first is None or next(graphs, None):
            raise Problem("its graph column must name one graph; select that graph's rows")
        complete(first.data, options)
    for note in first.data.notes:
        if note.startswith(_ROWS_LEFT_OUT) or "without that edge" in note:
            logging.getLogger("maodb").warning("reading the frame, %s", note)
    plan, columns = reader.plan, table.first_batch
    ends = [column for c, column in enumerate(columns) if c in (plan.source, plan.target)]
    is_numbered = not plan.matrix and len(ends) == 2 and all(map(is_numbers, ends))
    return first.data, _as_integers(first.data.names) if is_numbered else None


def _as_integers(names: list[str]) -> Longs | None:
    try:
        return np.fromiter(map(int, names), np.int64, len(names))
    except (ValueError, OverflowError):
        return None


def frame_table(frame: Any) -> ColumnTable:
    if hasattr(frame, "iloc") and hasattr(frame, "columns"):
        return _pandas_table(frame)
    if hasattr(frame, "collect") and hasattr(frame, "collect_schema"):
        frame = frame.collect()
    if hasattr(frame, "get_columns"):
        return _in_chunks(frame.columns, frame.get_columns(), _polars_cells)
    if isinstance(frame, Mapping):
        return _mapping_table(frame)
    if hasattr(frame, "__arrow_c_stream__") and find_spec("pyarrow"):
        import pyarrow

        try:
            batches = pyarrow.RecordBatchReader.from_stream(frame)
        except pyarrow.ArrowException:
            pass  # a single column
        else:
            return arrow_table(batches.schema, batches)
    raise InputError(
        f"a {type(frame).__name__} is not a data frame; give one of pandas, Polars or Arrow, "
        "or use Graph.from_edges"
    )


def _in_chunks(names: Any, columns: list[Any], cells: Callable[[Any, slice], Cells]) -> ColumnTable:
    def chunks() -> Iterator[list[Cells]]:
        for start in range(0, len(columns[0]) if columns else 0, CHUNK_ROWS):
            yield [cells(column, slice(start, start + CHUNK_ROWS)) for column in columns]

    return ColumnTable(list(map(str, names)), chunks(), Notes())


def _mapping_table(frame: Mapping[Any, Any]) -> ColumnTable:
    columns = list(frame.values())
    is_listed = all(
        hasattr(c, "__len__") and not isinstance(c, str | Mapping | set) for c in columns
    )
    if not is_listed or len(set(map(len, columns))) > 1:
        raise InputError("the columns of a frame must be lists of one length")
    arrays = [c if isinstance(c, np.ndarray) and c.ndim == 1 else list(c) for c in columns]
    return _in_chunks(frame, arrays, _listed_cells)


def _listed_cells(column: Any, rows: slice) -> Cells:
    return Values.of(column[rows]) if isinstance(column, list) else Values.of_array(column[rows])


def _pandas_table(frame: Any) -> ColumnTable:
    """The index counts as columns if it has names, as OSMnx's has, or labels a square's rows."""
    names = list(frame.columns)
    columns = [frame.iloc[:, c] for c in range(len(names))]
    index = frame.index
    is_square = len(names) == len(index) > 1 and set(map(str, names)) == set(map(str, index))
    if is_square and index.dtype.kind in "iu":  # numbered both ways, as a short list is too
        is_square = len(names) > 2 and not any(frame.iloc[i, i] for i in range(len(names)))
    if is_square:
        names, columns = ["", *names], [index.to_series(), *columns]
    else:
        levels = [(n, i) for i, n in enumerate(index.names) if n is not None and n not in names]
        columns = [index.get_level_values(i).to_series() for _, i in levels] + columns
        names = [name for name, _ in levels] + names
    table = _in_chunks(names, columns, _pandas_cells)
    if names == list(range(len(names))) and len(names) > 1:
        table.header = None  # made from a list of rows
    return table


def _pandas_cells(column: Any, rows: slice) -> Cells:
    part = column.iloc[rows]
    if isinstance(part.dtype, np.dtype) and part.dtype.kind in "iufb":
        return Values.of_array(part.to_numpy())
    if "pyarrow" in str(getattr(part.dtype, "storage", "")):
        return arrow_cells(part.array.__arrow_array__())
    cells = np.array(part.astype(object), object)
    cells[part.isna().to_numpy()] = None
    return Values.of(cells.tolist())


def _polars_cells(column: Any, rows: slice) -> Cells:
    part = column[rows]
    if part.dtype.is_float() or (part.dtype.is_integer() and not part.null_count()):
        return Values.of_array(part.to_numpy())
    if str(part.dtype) == "String" and find_spec("pyarrow"):
        return arrow_cells(part.to_arrow())
    return Values.of(part.to_list())
