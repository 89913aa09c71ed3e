"""Writes rows as Parquet.

A column takes its declared type if it has one that holds all its values. A SQLite expression has
none, and its last row may hold the first text. So the rows wait in a temporary file until each
column's type is known.
"""

import pickle
import re
import tempfile
from collections.abc import Callable, Iterable, Sequence
from datetime import date, datetime
from decimal import Decimal
from itertools import islice
from typing import Any, BinaryIO

from maodb.errors import missing_extra

try:
    import pyarrow as pa
    from pyarrow import parquet
except ImportError:
    raise missing_extra("writing Parquet", "tables") from None

_ROWS_AT_ONCE = 1 << 16
_KEPT = frozenset([type(None), bool, int, float, str, bytes, date, datetime])
_TEXT = pa.string()
_MOST_DIGITS = 38
# The names that the two databases give their types. Any other is left to the values.
_DECLARED = {
    r"(small|big)?int(eger|[248])?": pa.int64(),
    r"real|double( precision)?|float[48]?": pa.float64(),
    r"bool(ean)?": pa.bool_(),
    r"text|jsonb?|name|uuid|interval.*|(var|bp)?char(acter)?(\(\d+\))?": _TEXT,
    r"bytea": pa.binary(),
    r"date": pa.date32(),
    r"timestamp(\(\d\))?|datetime": pa.timestamp("us"),
    r"timestamptz(\(\d\))?": pa.timestamp("us", "UTC"),
}


class _Column:
    """The types that hold all the values so far unchanged, with the preferred one first."""

    def __init__(self, declared: str) -> None:
        self._declared = _declared_type(declared)
        self._if_empty = pa.float64() if declared == "numeric" else _TEXT
        self._found = pa.null()
        self._fits_a_float = True

    @property
    def type(self) -> Any:
        if self._declared is not None:
            return self._declared
        return self._if_empty if self._found == pa.null() else self._found

    def admit(self, values: Sequence[Any]) -> None:
        if self._declared is not None and _as_array(values, self._declared) is None:
            self._declared = None
        found = _own_type(values)
        if found == pa.int64():
            self._fits_a_float &= _as_array(values, pa.float64()) is not None
        both = {self._found, found} - {pa.null()}
        if both == {pa.int64(), pa.float64()} and self._fits_a_float:
            self._found = pa.float64()
        elif len(both) > 1 and all(own == pa.int64() or pa.types.is_decimal(own) for own in both):
            self._found = _common_decimal(both)
        else:
            self._found = _TEXT if len(both) > 1 else next(iter(both), self._found)


def write_parquet(
    columns: Sequence[str],
    rows: Iterable[Sequence[Any]],
    types: Sequence[str],
    file: BinaryIO,
    plain: Callable[[Any], Any],
) -> None:
    """`types` are the declared ones, or "". `plain` makes a number or text of any other value."""
    typed, remaining = list(map(_Column, types)), iter(rows)
    n_batches = 0
    with tempfile.TemporaryFile() as waiting:
        while batch := list(islice(remaining, _ROWS_AT_ONCE)):
            values = [_simplified(column, plain) for column in zip(*batch, strict=True)]
            for column, own in zip(typed, values, strict=True):
                column.admit(own)
            pickle.dump(values, waiting)
            n_batches += 1
        waiting.seek(0)
        schema = pa.schema(zip(columns, (column.type for column in typed), strict=True))
        with parquet.ParquetWriter(file, schema) as writer:
            for _ in range(n_batches):
                batch = [
                    _as_array(_as_text(own, plain) if kind == _TEXT else own, kind)
                    for own, kind in zip(pickle.load(waiting), schema.types, strict=True)
                ]
                writer.write_batch(pa.record_batch(batch, schema=schema))


def _declared_type(declared: str) -> Any:
    if digits := re.fullmatch(r"numeric\((\d+)(?:, ?(\d+))?\)", declared):
        precision, scale = int(digits[1]), int(digits[2] or 0)
        return pa.decimal128(precision, scale) if scale <= precision <= _MOST_DIGITS else None
    return next((kind for name, kind in _DECLARED.items() if re.fullmatch(name, declared)), None)


def _as_array(values: Sequence[Any], kind: Any) -> Any:
    """None if the type would change a value. SQLite holds flags as numbers, and times as text."""
    kinds = set(map(type, values)) - {type(None)}
    try:
        if kind == pa.bool_() and kinds == {int} and {0, 1, None}.issuperset(values):
            return pa.array(values).cast(kind)
        if pa.types.is_temporal(kind) and kinds == {str}:
            return pa.array(values).cast(kind)
        is_truncated = float in kinds and kind not in (pa.float64(), _TEXT)
        is_reread = (int in kinds and pa.types.is_temporal(kind)) or (
            bytes in kinds and kind == _TEXT
        )
        return None if is_truncated or is_reread else pa.array(values, kind)
    except (pa.ArrowException, OverflowError, TypeError):
        return None


def _own_type(values: Sequence[Any]) -> Any:
    kinds = set(map(type, values)) - {type(None)}
    try:
        is_alike = len(kinds) < 2 or kinds in ({int, float}, {int, Decimal})
        return pa.array(values).type if is_alike else _TEXT
    except (pa.ArrowException, OverflowError, TypeError):
        return _TEXT


def _common_decimal(kinds: set[Any]) -> Any:
    shapes = [
        (19, 0) if own == pa.int64() else (own.precision - own.scale, own.scale) for own in kinds
    ]
    whole, scale = map(max, zip(*shapes, strict=True))
    return pa.decimal128(whole + scale, scale) if whole + scale <= _MOST_DIGITS else _TEXT


def _simplified(values: Sequence[Any], plain: Callable[[Any], Any]) -> Sequence[Any]:
    if _KEPT.issuperset(map(type, values)):
        return values
    return [value if type(value) in _KEPT else plain(value) for value in values]


def _as_text(values: Sequence[Any], plain: Callable[[Any], Any]) -> list[str | None]:
    simple = (x if x is None or type(x) is str else plain(x) for x in values)
    return [f"{x:f}" if type(x) is Decimal else x if x is None else str(x) for x in simple]
