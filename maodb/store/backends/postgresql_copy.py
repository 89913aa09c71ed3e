"""Rows into PostgreSQL by COPY: many in its binary format, and a few or large ones row by row."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from datetime import UTC, datetime, timedelta
from functools import cache
from typing import Any

import numpy as np
from sqlalchemy import Connection, Table
from sqlalchemy.dialects import postgresql

from maodb.store.backends.base import Coded, Columns, as_list, driver_of, slices
from maodb.store.backends.copy_fields import Fields, copy_tuples

_HEADER = b"PGCOPY\n\xff\r\n\0" + bytes(8)
_TRAILER = b"\xff\xff"
_WIRE_TYPES = {
    "boolean": "u1",
    "smallint": ">i2",
    "integer": ">i4",
    "bigint": ">i8",
    "double precision": ">f8",
}
_EPOCH = datetime(2000, 1, 1, tzinfo=UTC)
_ROWS_WORTH_ARRAYS = 100
_ROWS_WORTH_SORTING = 200_000
# If a table has no graph's rows: how to drop and make each index that is as the migration made it.
_PLAIN_INDEXES = """
    SELECT
        coalesce('ALTER TABLE ' || t.relname || ' DROP CONSTRAINT ' || quote_ident(conname),
            'DROP INDEX ' || quote_ident(i.relname)),
        coalesce('ALTER TABLE ' || t.relname || ' ADD CONSTRAINT ' || quote_ident(conname) || ' '
            || pg_get_constraintdef(c.oid), pg_get_indexdef(i.oid))
    FROM pg_class t JOIN pg_index ON indrelid = t.oid JOIN pg_class i ON i.oid = indexrelid
        LEFT JOIN pg_constraint c ON conindid = i.oid AND conrelid = t.oid
    WHERE t.oid = %s::regclass AND t.relkind = 'r'
        AND (pg_relation_size(t.oid) = 0 OR NOT EXISTS (SELECT FROM maodb_graph))
        AND pg_has_role(t.relowner, 'USAGE') AND has_schema_privilege(t.relnamespace, 'CREATE')
        AND starts_with(i.relname, 'maodb_') AND i.reltablespace = 0 AND i.reloptions IS NULL
        AND NOT indisclustered AND NOT indisreplident
        AND current_setting('temp_file_limit') = '-1' """


def copy_rows(connection: Connection, table: Table, columns: Columns) -> None:
    driver, n_rows = driver_of(connection), len(next(iter(columns.values())))
    statement = f"COPY {table.name} ({', '.join(columns)}) FROM STDIN"
    types = [_type_of(table, name) for name in columns]
    nullable = [bool(table.c[name].nullable) for name in columns]
    is_large = n_rows >= _ROWS_WORTH_SORTING
    with (
        indexing_afterwards(driver, table.name) if is_large else nullcontext(),
        driver.cursor() as cursor,
    ):
        if n_rows >= _ROWS_WORTH_ARRAYS and "bytea" not in types:
            values = [
                _fields(cells.values, kind, False) if isinstance(cells, Coded) else None
                for cells, kind in zip(columns.values(), types, strict=True)
            ]
            with cursor.copy(f"{statement} (FORMAT binary)") as copy:
                copy.write(_HEADER)
                for parts in slices(columns):
                    copy.write(copy_tuples(list(map(_fields, parts, types, nullable, values))))
                copy.write(_TRAILER)
            return
        with cursor.copy(statement + " (FORMAT binary)" * ("bytea" in types)) as copy:
            if "bytea" in types:
                copy.set_types(types)
            for parts in slices(columns):
                for row in zip(*map(as_list, parts, nullable), strict=True):
                    copy.write_row(row)


@contextmanager
def indexing_afterwards(driver: Any, table: str) -> Iterator[None]:
    """Sorting once is quicker than indexing row by row. It shuts readers out until the commit,
    so it is only for a table that is empty and that nobody is using."""
    from psycopg import DatabaseError

    if indexes := driver.execute(_PLAIN_INDEXES, [table]).fetchall():
        try:
            with driver.transaction():
                driver.execute(f"LOCK {table} NOWAIT")
                for drop, _ in indexes:
                    driver.execute(drop)
        except DatabaseError:  # it is in use, or something of the user's depends on an index
            indexes = []
    yield
    for _, make in indexes:
        driver.execute(make)


@cache
def _type_of(table: Table, column: str) -> str:
    return table.c[column].type.compile(postgresql.dialect()).lower()  # type: ignore[no-untyped-call]


def _fields(cells: Any, kind: str, is_nullable: bool, values: Fields | None = None) -> Fields:
    """A column as the binary format spells it. `values` are the fields of a `Coded` one's."""
    if values is not None:
        data, starts, lengths = values
        if not len(starts):
            return data, np.zeros(len(cells), np.int64), np.full(len(cells), -1, np.int32)
        return data, starts[cells.codes], np.where(cells.codes < 0, -1, lengths[cells.codes])
    if kind in ("text", "jsonb"):
        return _text_fields(cells, "\1" if kind == "jsonb" else "")  # the version of jsonb
    if kind.startswith("timestamp"):
        cells, kind = [(time - _EPOCH) // timedelta(microseconds=1) for time in cells], "bigint"
    if not isinstance(cells, np.ndarray):
        is_null = np.array([cell is None for cell in cells], bool)
        cells = np.array([cell or 0 for cell in cells])
    elif is_nullable:
        is_null = np.isnan(cells) if cells.dtype.kind == "f" else cells == -1
    else:
        is_null = np.zeros(len(cells), bool)
    wire = np.dtype(_WIRE_TYPES[kind])
    lengths = np.where(is_null, np.int32(-1), np.int32(wire.itemsize))
    return cells.astype(wire).tobytes(), np.arange(len(cells)) * wire.itemsize, lengths


def _text_fields(cells: Any, prefix: str) -> Fields:
    """No stored text holds NUL, so that can mark where each one ends."""
    texts = cells.tolist() if isinstance(cells, np.ndarray) else list(cells)
    nulls = [row for row, text in enumerate(texts) if text is None] if None in texts else []
    for row in nulls:
        texts[row] = ""
    data = (prefix + f"\0{prefix}".join(texts) + "\0").encode() if texts else b""
    ends = np.flatnonzero(np.frombuffer(data, np.uint8) == 0)
    lengths = (np.diff(ends, prepend=-1) - 1).astype(np.int32)
    starts = ends - lengths
    lengths[nulls] = -1
    return data, starts, lengths
