"""Rows into PostgreSQL by COPY: in binary if they are all numbers or hold bytes, else as text."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from functools import cache
from typing import Any

import numpy as np
from sqlalchemy import Connection
from sqlalchemy.dialects import postgresql

from maodb.store import schema
from maodb.store.backends.base import Columns, driver_of, slices

_HEADER = b"PGCOPY\n\xff\r\n\0" + bytes(8)
_TRAILER = b"\xff\xff"
_WIRE_TYPES = {"smallint": ">i2", "integer": ">i4", "bigint": ">i8", "double precision": ">f8"}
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


def copy_rows(connection: Connection, table: str, columns: Columns) -> None:
    driver = driver_of(connection)
    statement = f"COPY {table} ({', '.join(columns)}) FROM STDIN"
    types = [_type_of(table, name) for name in columns]
    is_large = len(next(iter(columns.values()))) >= _ROWS_WORTH_SORTING
    with (
        _indexing_afterwards(driver, table) if is_large else nullcontext(),
        driver.cursor() as cursor,
    ):
        if _WIRE_TYPES.keys() >= set(types) and all(map(_is_full_array, columns.values())):
            with cursor.copy(f"{statement} (FORMAT binary)") as copy:
                copy.write(_HEADER)
                for parts in slices(columns):
                    copy.write(_binary_rows(parts, [_WIRE_TYPES[name] for name in types]))
                copy.write(_TRAILER)
            return
        with cursor.copy(statement + " (FORMAT binary)" * ("bytea" in types)) as copy:
            if "bytea" in types:
                copy.set_types(types)
            for parts in slices(columns):
                for row in zip(*map(_with_nulls, parts), strict=True):
                    copy.write_row(row)


@contextmanager
def _indexing_afterwards(driver: Any, table: str) -> Iterator[None]:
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
def _type_of(table: str, column: str) -> str:
    declared = schema.metadata.tables[table].c[column].type
    return declared.compile(postgresql.dialect()).lower()  # type: ignore[no-untyped-call]


def _is_full_array(values: Any) -> bool:
    return isinstance(values, np.ndarray) and not (values.dtype == float and np.isnan(values).any())


def _with_nulls(values: Any) -> Any:
    if not isinstance(values, np.ndarray):
        return values
    return (values if _is_full_array(values) else np.where(np.isnan(values), None, values)).tolist()  # type: ignore[call-overload]


def _binary_rows(parts: list[Any], wire: list[Any]) -> bytes:
    layout = ",".join([">i2", *(f">i4,{kind}" for kind in wire)])
    records = np.empty(len(parts[0]), layout)
    records["f0"] = len(parts)
    for place, (part, kind) in enumerate(zip(parts, wire, strict=True)):
        records[f"f{2 * place + 1}"] = int(kind[-1])
        records[f"f{2 * place + 2}"] = part
    return records.tobytes()
