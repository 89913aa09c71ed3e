"""Writes rows as Parquet.

A SQLite column has no type, and its last row may hold the first text. So the rows wait in a
temporary file until each column's type is known.
"""

import pickle
import tempfile
from collections.abc import Callable, Iterable, Sequence
from datetime import date, datetime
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


def write_parquet(
    columns: list[str], rows: Iterable[Sequence[Any]], file: BinaryIO, plain: Callable[[Any], Any]
) -> None:
    """`plain` makes a number or text of any other value."""
    types = [pa.null()] * len(columns)
    remaining = iter(rows)
    n_batches = 0
    with tempfile.TemporaryFile() as waiting:
        while batch := list(islice(remaining, _ROWS_AT_ONCE)):
            values = [_simplified(column, plain) for column in zip(*batch, strict=True)]
            types = list(map(_widened, types, values))
            pickle.dump(values, waiting)
            n_batches += 1
        waiting.seek(0)
        types = [_TEXT if kind == pa.null() else kind for kind in types]
        schema = pa.schema(zip(columns, types, strict=True))
        with parquet.ParquetWriter(file, schema) as writer:
            for _ in range(n_batches):
                batch = [
                    pa.array(_as_text(column, plain) if kind == _TEXT else column, kind)
                    for column, kind in zip(pickle.load(waiting), types, strict=True)
                ]
                writer.write_batch(pa.record_batch(batch, schema=schema))


def _simplified(values: Sequence[Any], plain: Callable[[Any], Any]) -> Sequence[Any]:
    return values if _KEPT.issuperset(map(type, values)) else list(map(plain, values))


def _widened(known: Any, values: Sequence[Any]) -> Any:
    """The narrowest type that holds these values and those of the type `known`, unchanged."""
    kinds = set(map(type, values)) - {type(None)}
    try:
        found = pa.array(values).type if len(kinds) < 2 or kinds == {int, float} else _TEXT
    except (pa.ArrowException, OverflowError):
        found = _TEXT
    both = {known, found} - {pa.null()}
    if both == {pa.int64(), pa.float64()}:
        return pa.float64()
    return _TEXT if len(both) > 1 else next(iter(both), known)


def _as_text(values: Sequence[Any], plain: Callable[[Any], Any]) -> list[str | None]:
    return [x if x is None or type(x) is str else str(plain(x)) for x in values]
