"""Rows into PostgreSQL by COPY: in binary if they are all numbers, else as text."""

from functools import cache
from typing import Any

import numpy as np
from sqlalchemy import Connection
from sqlalchemy.dialects import postgresql

from maodb.store import schema
from maodb.store.backends.base import Columns, driver_of, slices

_HEADER = b"PGCOPY\n\xff\r\n\0" + bytes(8)
_TRAILER = b"\xff\xff"
_WIRE_TYPES = {"SMALLINT": ">i2", "INTEGER": ">i4", "BIGINT": ">i8", "DOUBLE PRECISION": ">f8"}


def copy_rows(connection: Connection, table: str, columns: Columns) -> None:
    statement = f"COPY {table} ({', '.join(columns)}) FROM STDIN"
    wire = [_wire_type(table, name) for name in columns]
    with driver_of(connection).cursor() as cursor:
        if all(wire) and all(map(_is_full_array, columns.values())):
            with cursor.copy(f"{statement} (FORMAT binary)") as copy:
                copy.write(_HEADER)
                for parts in slices(columns):
                    copy.write(_binary_rows(parts, wire))
                copy.write(_TRAILER)
            return
        with cursor.copy(statement) as copy:
            for parts in slices(columns):
                for row in zip(*map(_with_nulls, parts), strict=True):
                    copy.write_row(row)


@cache
def _wire_type(table: str, column: str) -> str | None:
    declared = schema.metadata.tables[table].c[column].type
    return _WIRE_TYPES.get(declared.compile(postgresql.dialect()))  # type: ignore[no-untyped-call]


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
