"""Lists of rows of integers, one list for each graph or query, in the tables of that shape."""

from array import array
from collections.abc import Sequence
from itertools import chain
from typing import Any

import numpy as np
from sqlalchemy import Connection, Select, Table, select

from maodb.arrays import Longs
from maodb.store.bulk import Rows, numbered
from maodb.store.catalog import among_ids
from maodb.store.failures import DamageError

_ROWS_AT_ONCE = 50_000


def finding_rows(table: Table, owners: Sequence[int] | Longs, rows: Longs, bounds: Longs) -> Rows:
    counts = np.diff(bounds)
    columns = np.repeat(owners, counts), numbered(counts, 1), *rows.T
    return Rows(table.name, dict(zip(table.c.keys(), columns, strict=True)))


def read_findings(
    connection: Connection, table: Table, owners: Sequence[int], width: int | None = None
) -> tuple[Longs, Longs]:
    """The rows of these ascending owners, without their two keys, and each owner's bounds.

    The second key must count up from 1. `width` leaves out the later columns.
    """
    columns = list(table.c)[: width and width + 2]
    chosen = select(*columns).where(among_ids(connection, columns[0], owners))
    rows = read_integers(connection, chosen.order_by(*columns[:2]))
    bounds = np.append(np.searchsorted(rows[:, 0], owners), len(rows))
    if not np.array_equal(rows[:, 1], numbered(np.diff(bounds), 1)):
        raise DamageError.of(f"the {what_it_holds(table)} rows have gaps")
    return np.ascontiguousarray(rows[:, 2:]), bounds


def what_it_holds(table: Table) -> str:
    return table.name.removeprefix("maodb_").replace("_", " ")


def read_integers(connection: Connection, statement: Select[*tuple[Any, ...]]) -> Longs:
    numbers = array("q")
    with connection.execute(statement) as result:
        while rows := result.cursor.fetchmany(_ROWS_AT_ONCE):
            try:
                numbers.fromlist(list(chain.from_iterable(rows)))
            except TypeError:  # SQLite lets any column hold anything
                raise DamageError.of("a stored row is not whole numbers") from None
    return np.frombuffer(numbers, np.int64).reshape(-1, len(statement.selected_columns))
