"""The rows that say that a task is done for a graph, each with a checksum of what it found."""

import time
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from sqlalchemy import Connection, Table, delete, select

from maodb.analyses.result_rows import ResultRows
from maodb.arrays import Longs
from maodb.store import schema
from maodb.store.bulk import Rows, fetch_columns, numbered
from maodb.store.catalog import among_ids
from maodb.store.failures import DamageError
from maodb.store.findings import finding_rows, read_findings

_ODD = np.uint64(0x9E3779B97F4A7C15)
result = schema.result.c


class Results(NamedTuple):
    """The columns of some graphs' result rows for one task, by ascending graph."""

    graph_ids: Sequence[int]
    finished_at: Sequence[int]
    checksums: Sequence[int]
    totals: Sequence[int | None]
    values: Sequence[float | None]
    codes: Sequence[str | None]

    def require_sound(self, task: str, found: ResultRows | None = None) -> None:
        expected = _checksums(np.array(self.finished_at), found)
        has_figures = not (_is_null(self.totals) and _is_null(self.values))
        is_bare = (found is not None or not has_figures) and (
            task == "decompose" or _is_null(self.codes)
        )
        if expected is None or not is_bare or expected.tolist() != list(self.checksums):
            raise DamageError.of(f"the result of {task} fails its checksum")


def result_rows(
    task: str, graph_ids: Sequence[int], found: ResultRows | None = None, codes: Any = None
) -> Rows:
    now = np.full(len(graph_ids), time.time_ns() // 1000)
    columns = {
        "task": np.full(len(graph_ids), schema.TASKS.index(task)),
        "graph_id": np.array(graph_ids),
        "finished_at": now,
        "checksum": _checksums(now, found),
        "total": found and found.totals,
        "value": found and found.values,
        "code": codes,
    }
    return Rows(schema.result.name, columns)


def of_task(task: str) -> Any:
    return result.task == schema.TASKS.index(task)


def read_results(connection: Connection, task: str, graph_ids: Sequence[int]) -> Results:
    chosen = select(*list(result)[1:]).order_by(result.graph_id)
    own = of_task(task), among_ids(connection, result.graph_id, graph_ids)
    return Results(*fetch_columns(connection, chosen.where(*own)))


def rows_of_findings(task: str, table: Table, ids: Sequence[int], found: ResultRows) -> list[Rows]:
    return [result_rows(task, ids, found), finding_rows(table, ids, found.rows, found.bounds)]


def findings_of(connection: Connection, table: Table, results: Results) -> ResultRows:
    """What `rows_of_findings` wrote. It is not yet compared with its checksums."""
    rows, bounds = read_findings(connection, table, results.graph_ids)
    try:
        totals = None if _is_null(results.totals) else np.array(results.totals, np.int64)
        values = None if _is_null(results.values) else np.array(results.values, np.float64)
    except (TypeError, ValueError):
        raise DamageError.of("a stored figure is not a number") from None
    return ResultRows(rows, bounds, totals, values)


def forget(connection: Connection, task: str, table: Table, graph_id: int) -> None:
    connection.execute(delete(table).where(table.c.graph_id == graph_id))
    connection.execute(delete(schema.result).where(of_task(task), result.graph_id == graph_id))


def _is_null(cells: Sequence[Any]) -> bool:
    return cells.count(None) == len(cells)


def _checksums(finished_at: Any, found: ResultRows | None) -> Longs | None:
    if finished_at.dtype != np.int64:
        return None
    sums = finished_at.astype(np.uint64)
    if found is not None:
        mixed = numbered(np.diff(found.bounds), 1).astype(np.uint64)
        for column in found.rows.T:
            mixed = _stirred(mixed + column.astype(np.uint64))
        running = np.concatenate((np.zeros(1, np.uint64), np.cumsum(mixed, dtype=np.uint64)))
        sums += np.diff(running[found.bounds])
        for figures in (found.totals, found.values):
            if figures is not None:
                sums += _stirred(_stirred((figures + 0).view(np.uint64) + np.uint64(1)))
    checksums: Longs = (sums & np.uint64(2**31 - 1)).astype(np.int64)
    return checksums


def _stirred(numbers: Any) -> Any:
    numbers = numbers * _ODD
    return numbers ^ numbers >> np.uint64(32)
