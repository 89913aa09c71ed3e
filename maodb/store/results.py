"""Any analysis's result as plain rows, and back."""

import zlib
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from itertools import pairwise, starmap
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Connection, delete, select

from maodb.analyses.result_rows import NONE, Column, Holds, Result, ResultRows, ResultTable
from maodb.arrays import Longs
from maodb.graph.disjoint_union import numbered
from maodb.store import packed, schema
from maodb.store.bulk import Coded, Rows, as_floats, as_integers, fetch_chunks, fetch_columns
from maodb.store.catalog import among_ids
from maodb.store.failures import DamageError
from maodb.store.graph_batch import GraphBatch
from maodb.store.names import BatchNames
from maodb.store.outcomes import Outcome

if TYPE_CHECKING:
    from maodb.analyses.spec import Analysis

_ROWS_AT_ONCE = 1 << 16
result = schema.result.c


class Finished(NamedTuple):
    """The columns of one task's rows in `maodb_result`, by ascending graph."""

    graph_ids: Sequence[int]
    times: Sequence[datetime | str]
    checksums: Sequence[int | None]


def read_finished(connection: Connection, task: str, graph_ids: Sequence[int]) -> Finished:
    chosen = select(result.graph_id, result.finished_at, result.checksum).order_by(result.graph_id)
    own = result.task == task, among_ids(connection, result.graph_id, graph_ids)
    return Finished(*fetch_columns(connection, chosen.where(*own)))


def result_outcome(analysis: "Analysis", graphs: GraphBatch, found: Result) -> Outcome:
    """The graphs must have been loaded with their names."""
    now, count = datetime.now(UTC), len(graphs)
    finished = {
        "task": Coded.constant(analysis.name, count),
        "graph_id": np.array(graphs.ids),
        "finished_at": Coded.constant(now, count),
        "checksum": np.array(_checksums(analysis, found, [now] * count)),
    }
    rows = [Rows(schema.result.name, finished)]
    rows += [_table_rows(table, graphs, found[table]) for table in analysis.tables]
    for name, held in found.arrays.items():
        owners = list(map(graphs.ids.__getitem__, held))
        rows.append(packed.array_rows(name, owners, list(held.values())))
    return Outcome(analysis.name, graphs.ids, rows)


def read_result(
    connection: Connection, analysis: "Analysis", graphs: GraphBatch, finished: Finished
) -> Result:
    """What `result_outcome` wrote for these graphs, with those arrays that they have loaded."""
    tables = {table: _read_table(connection, table, graphs) for table in analysis.tables}
    arrays = {
        name: {place: packed.as_bytes(data) for place, data in held.items()}
        for name in analysis.arrays
        if (held := graphs.holding(name))
    }
    stored = Result(tables, arrays)
    sums = zip(finished.checksums, _checksums(analysis, stored, finished.times), strict=True)
    if any(claimed not in (None, true) for claimed, true in sums):
        raise DamageError.of(f"the result of {analysis.name} fails its checksum")
    return stored


def forget(connection: Connection, task: str, graph_id: int) -> None:
    for table in schema.tables_of(task):
        connection.execute(delete(table).where(table.c.graph_id == graph_id))
    connection.execute(
        delete(schema.result).where(result.task == task, result.graph_id == graph_id)
    )


def _table_rows(table: ResultTable, graphs: GraphBatch, rows: ResultRows) -> Rows:
    counts = np.diff(rows.bounds)
    columns: dict[str, Any] = dict(graphs.owner_columns(counts))
    if table.counter is None:
        del columns["graph"]
    else:
        columns[table.counter] = numbered(counts, 1)
    for column in table.columns:
        cells: Any = rows[column.name]
        if column.holds in (Holds.VERTEX, Holds.RISK):
            cells = _names_for(column, graphs).named(cells, counts)
        elif column.holds is Holds.WORD:
            cells = Coded(cells, column.words)
        elif column.holds is Holds.EDGE:
            cells = cells + (cells != NONE)
        columns[column.name] = cells
    return Rows(schema.result_table(table).name, columns)


def _read_table(connection: Connection, table: ResultTable, graphs: GraphBatch) -> ResultRows:
    stored = schema.result_table(table)
    keys = list(stored.primary_key)
    chosen = select(*keys, *(stored.c[column.name] for column in table.columns))
    chosen = chosen.where(among_ids(connection, stored.c.graph_id, graphs.ids)).order_by(*keys)
    parts = []
    for cells in fetch_chunks(connection, chosen):
        owners = np.searchsorted(graphs.ids, as_integers(cells[0])).astype(np.int32)
        counters = as_integers(cells[1]) if table.counter else np.ones(len(owners), np.int64)
        own = zip(table.columns, cells[len(keys) :], strict=True)
        parts.append([owners, counters, *(_numbers(*pair, owners, graphs) for pair in own)])
    owners, counters, *columns = map(np.concatenate, zip(*parts, strict=True))
    bounds = owners.searchsorted(np.arange(len(graphs) + 1))
    counts = np.diff(bounds) if table.counter else np.ones(len(graphs), np.int64)
    if not np.array_equal(counters, numbered(counts, 1)):
        raise DamageError.of(f"the {table.name.replace('_', ' ')} rows have gaps")
    return ResultRows({c.name: own for c, own in zip(table.columns, columns, strict=True)}, bounds)


def _numbers(column: Column, cells: Sequence[Any], owners: Any, graphs: GraphBatch) -> NDArray[Any]:
    """A stored column as the analysis gave it."""
    if column.holds in (Holds.VERTEX, Holds.RISK):
        return _names_for(column, graphs).numbers(cells, owners)
    if column.holds is Holds.REAL:
        return as_floats(cells)
    if column.holds is Holds.WORD:
        words: dict[str | None, int] = {word: i for i, word in enumerate(column.words)}
        return as_integers([(words | {None: NONE}).get(cell, "?") for cell in cells])
    numbers = as_integers(cells)
    if column.holds is Holds.EDGE:
        if ((numbers == 0) | (numbers > graphs.edge_counts[owners])).any():
            raise DamageError.of("a row names an edge that the graph does not have")
        return np.where(numbers == NONE, NONE, numbers - 1).astype(np.int32)
    return numbers


def _names_for(column: Column, graphs: GraphBatch) -> BatchNames:
    return graphs.names if column.holds is Holds.VERTEX else graphs.risk_names


def _checksums(analysis: "Analysis", found: Result, times: Sequence[datetime | str]) -> list[int]:
    """CRC-32 of each graph's time and rows. It covers what a checker leaves unproved."""
    seeds = {time: zlib.crc32(_in_seconds(time).encode()) for time in set(times)}
    sums = [seeds[time] for time in times]
    for table in analysis.tables:
        for first, bounds, block in _blocks(table, found[table]):
            own = slice(first, first + len(bounds) - 1)
            parts = map(block.__getitem__, starmap(slice, pairwise(bounds.tolist())))
            sums[own] = map(zlib.crc32, parts, sums[own])
    return [own >> 1 for own in sums]


def _blocks(table: ResultTable, rows: ResultRows) -> Iterator[tuple[int, Longs, bytes]]:
    """The rows as bytes, a block at a time: its first graph, the graphs' bounds, the bytes."""
    for start in range(0, len(rows), _ROWS_AT_ONCE):
        end = min(start + _ROWS_AT_ONCE, len(rows))
        block = np.empty((end - start, len(table.columns)), "<i8")
        for place, column in enumerate(table.columns):
            cells = rows[column.name][start:end]
            if column.holds is Holds.REAL:  # a database keeps neither -0.0 nor the sign of a NaN
                cells = np.where(np.isnan(cells), np.nan, cells + 0.0).view(np.int64)
            block[:, place] = cells
        first, last = rows.bounds.searchsorted([start, end - 1], "right").tolist()
        bounds = rows.bounds[first - 1 : last + 1].clip(start, end) - start
        yield first - 1, bounds * block.strides[0], block.tobytes()


def _in_seconds(time: datetime | str) -> str:
    """As SQLite holds it."""
    return f"{time.astimezone(UTC):%Y-%m-%d %H:%M:%S}" if isinstance(time, datetime) else str(time)
