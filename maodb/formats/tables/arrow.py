"""Parquet and Arrow files, read by pyarrow, and Arrow's columns as cells."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from itertools import chain, islice, starmap
from typing import TYPE_CHECKING
from urllib.parse import unquote

import numpy as np
from numpy.typing import DTypeLike, NDArray

from maodb.arrays import Flags
from maodb.formats.builder import Found
from maodb.formats.diagnostics import Notes, Problem, located
from maodb.formats.infer.sample import EXACT_NAMES, PROFILED_ROWS
from maodb.formats.input.binary import Binary
from maodb.formats.input.files import File
from maodb.formats.limits import FREE_INFLATION_BYTES, check_size, checked_text
from maodb.formats.options import ImportOptions
from maodb.formats.registry import Format
from maodb.formats.scan.column_cells import Cells, Texts, Values
from maodb.formats.tables.reader import read_table
from maodb.formats.tables.table import CHUNK_ROWS, ColumnTable, tables_extra
from maodb.formats.values import typed_cell

if TYPE_CHECKING:
    import pyarrow

# Columns that count up or repeat pack far better than text does.
MAX_COLUMN_INFLATION = 2000
_NULL_PARTITION = "__HIVE_DEFAULT_PARTITION__"


def is_parquet(binary: Binary) -> bool:
    return binary.start.startswith(b"PAR1") and b"\0" in binary.start


def is_arrow(binary: Binary) -> bool:
    start = binary.start
    is_stream = start.startswith(b"\xff\xff\xff\xff") and start[7:8] == b"\0"
    return is_stream or start.startswith((b"ARROW1\0", b"FEA1\0"))


def parquet_table(binary: Binary) -> ColumnTable:
    arrow, parquet = (tables_extra(name, "Parquet") for name in ("pyarrow", "pyarrow.parquet"))
    content = binary.whole()
    with _reported("Parquet"):
        file = parquet.ParquetFile(arrow.BufferReader(content))
        groups = map(file.metadata.row_group, range(file.metadata.num_row_groups))
        declared = max(sum(group.total_byte_size for group in groups), file.metadata.num_rows)
        _check_inflation(len(content), declared)
        check_size(0, file.metadata.num_rows)
        batches = file.iter_batches(CHUNK_ROWS, use_threads=False)
        return arrow_table(file.schema_arrow, _limited(batches, len(content), "Parquet"))


def arrow_file_table(binary: Binary) -> ColumnTable:
    arrow = tables_extra("pyarrow", "Arrow")
    content = binary.whole()
    with _reported("Arrow"):
        source = arrow.BufferReader(content)
        if content.startswith(b"ARROW1"):
            file = arrow.ipc.open_file(source)
            batches = map(file.get_batch, range(file.num_record_batches))
        elif content.startswith(b"FEA1"):
            file = tables_extra("pyarrow.feather", "Arrow").read_table(source)
            batches = file.to_batches()
        else:
            file = batches = arrow.ipc.open_stream(source)
        return arrow_table(file.schema, _limited(batches, len(content), "Arrow"))


def _limited(
    batches: Iterable["pyarrow.RecordBatch"], packed: int, kind: str
) -> Iterator["pyarrow.RecordBatch"]:
    inflated = 0
    with _reported(kind):
        for batch in batches:
            batch.validate(full=True)
            # Before version 25, pyarrow fails at `nbytes` of the string views that Polars writes.
            inflated += max(batch.get_total_buffer_size(), batch.num_rows)
            _check_inflation(packed, inflated)
            yield batch


def _check_inflation(packed: int, inflated: int) -> None:
    if inflated > max(FREE_INFLATION_BYTES, MAX_COLUMN_INFLATION * packed):
        raise Problem(
            f"it inflates past the limit of {MAX_COLUMN_INFLATION:,} times its size; "
            "if it is sound, save it as CSV"
        )


@contextmanager
def _reported(kind: str) -> Iterator[None]:
    try:
        yield
    except (Problem, MemoryError):
        raise
    except Exception as error:
        cause = str(error).strip().partition("\n")[0][:80]
        raise Problem(f"the {kind} file is damaged or cut short ({cause}); copy it again") from None


def arrow_table(schema: "pyarrow.Schema", batches: Iterable["pyarrow.RecordBatch"]) -> ColumnTable:
    """pandas saves its index last. It comes first here if it has no name, or heads a square."""
    names: list[str] = schema.names
    even = _of_even_size(batches)
    first = list(islice(even, 1))
    order = sorted(range(len(names)), key=lambda c: not names[c].startswith("__index_level_"))
    is_square = bool(first) and first[0].num_rows == len(names) - 1
    if is_square and set(arrow_cells(first[0].column(-1)).strings()) == set(names[:-1]):
        order = [len(names) - 1, *range(len(names) - 1)]
    columns = ([arrow_cells(batch.column(c)) for c in order] for batch in chain(first, even))
    table = ColumnTable([names[c] for c in order], columns, Notes())
    table.comments = [EXACT_NAMES] if b"maodb" in (schema.metadata or {}) else []
    return table


def _of_even_size(batches: Iterable["pyarrow.RecordBatch"]) -> Iterator["pyarrow.Table"]:
    """The first chunk must be large enough to judge the columns by."""
    import pyarrow

    waiting: list[pyarrow.RecordBatch] = []
    n_rows = 0
    for batch in batches:
        for start in range(0, batch.num_rows, CHUNK_ROWS):
            waiting.append(batch.slice(start, CHUNK_ROWS))
            n_rows += waiting[-1].num_rows
            if 2 * n_rows >= CHUNK_ROWS:
                yield pyarrow.Table.from_batches(waiting)
                waiting, n_rows = [], 0
    if waiting:
        yield pyarrow.Table.from_batches(waiting)


def arrow_cells(column: "pyarrow.Array") -> Cells:
    """Numbers and text are taken from Arrow's buffers, since `to_numpy` would import pandas."""
    import pyarrow
    from pyarrow import types

    if isinstance(column, pyarrow.ChunkedArray):
        column = column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()
    if types.is_dictionary(column.type):
        values = _without_views(column.dictionary)
        column = pyarrow.DictionaryArray.from_arrays(column.indices, values).dictionary_decode()
    column = _without_views(column)
    kind = column.type
    if len(column) and (types.is_string(kind) or types.is_large_string(kind)):
        return _texts(column, np.int32 if types.is_string(kind) else np.int64)
    if len(column) and (types.is_integer(kind) or types.is_floating(kind)):
        letter = "f" if types.is_floating(kind) else "i" if types.is_signed_integer(kind) else "u"
        numbers = _buffer(column, np.dtype(f"{letter}{kind.bit_width // 8}"), len(column))
        return Values.of_array(numbers, _nulls(column))
    if types.is_temporal(kind) and not types.is_interval(kind):
        return arrow_cells(column.cast(pyarrow.string()))  # Python has no nanoseconds
    try:
        return Values.of([_without_bytes(value) for value in column.to_pylist()])
    except (ValueError, OverflowError, pyarrow.ArrowException) as error:
        raise Problem(f"a column of type {kind} cannot be read ({error}); drop it") from None


def _without_views(column: "pyarrow.Array") -> "pyarrow.Array":
    """Polars writes text as string views, which pyarrow can cast only since version 18."""
    import pyarrow

    if not pyarrow.types.is_string_view(column.type):
        return column
    try:
        return column.cast(pyarrow.large_string())
    except pyarrow.ArrowNotImplementedError:
        return pyarrow.array(column.to_pylist(), pyarrow.large_string())


def _without_bytes(value: object) -> object:
    """Some writers leave text unmarked. Other bytes, such as a geometry, are kept in hex."""
    if not isinstance(value, bytes):
        return value
    text = value.decode(errors="replace")
    return text if text.isprintable() and "\ufffd" not in text else value.hex()


def _buffer(column: "pyarrow.Array", dtype: DTypeLike, size: int) -> NDArray[np.generic]:
    return np.frombuffer(column.buffers()[1], dtype, column.offset + size)[column.offset :]


def _nulls(column: "pyarrow.Array") -> Flags | None:
    if not column.null_count:
        return None
    bits = np.frombuffer(column.buffers()[0], np.uint8)[column.offset // 8 :]
    skipped = column.offset % 8
    return np.logical_not(
        np.unpackbits(bits, count=skipped + len(column), bitorder="little")[skipped:]
    )


def _texts(column: "pyarrow.Array", dtype: DTypeLike) -> Texts:
    offsets = _buffer(column, dtype, len(column) + 1)
    start, end = int(offsets[0]), int(offsets[-1])
    if end - start >= 1 << 30:
        raise Problem("a column holds more text than can be read; drop it")
    block = column.buffers()[2][start:end].to_pybytes() if end > start else b""
    spans = (np.stack([offsets[:-1], offsets[1:]], 1) - start).astype(np.int32)
    if column.null_count:
        spans[_nulls(column)] = 0
    texts = Texts(block, spans)
    if b"\0" in block:
        for cell in texts.values():
            checked_text(cell)
    return texts


def read_parquet(binary: Binary, options: ImportOptions) -> Iterator[Found]:
    return read_table(parquet_table(binary), options, binary.reading)


def parts_table(parts: Mapping[str, File]) -> ColumnTable:
    """The parts of a Parquet data set, by their paths in it. A folder `key=value` is a column."""
    tables = starmap(_part, parts.items())
    first = next(tables)
    header = first.header or []

    def batches() -> Iterator[list[Cells]]:
        for table in chain([first], tables):
            names = table.header or []
            if sorted(names) != sorted(header):
                raise Problem(
                    "its parts have different columns; name them with --merge to join them"
                )
            for columns, _ in table.chunks(len(names)):
                yield columns if names == header else [columns[names.index(x)] for x in header]

    whole = ColumnTable(header, _joined_start(batches()), Notes())
    whole.comments = first.comments
    whole.notes.add("read {n} Parquet part(s) as one table", len(parts))
    return whole


def _part(path: str, file: File) -> ColumnTable:
    with located(file.location), file.binary() as binary:
        table = parquet_table(binary)
    own = table.header or []
    folders = (unquote(folder).partition("=") for folder in path.split("/")[:-1])
    keys = {key: text for key, _, text in folders if key not in own}
    values = [None if x == _NULL_PARTITION else typed_cell(x, None) for x in keys.values()]
    batches = (
        columns + [Values.of([value] * len(lines)) for value in values]
        for columns, lines in table.chunks(len(own))
    )
    part = ColumnTable([*own, *keys], batches, Notes())
    part.comments = table.comments
    return part


def _joined_start(batches: Iterator[list[Cells]]) -> Iterator[list[Cells]]:
    """The first chunk must be large enough to judge the columns by, however small the parts."""
    start: list[list[Cells]] = []
    while sum(len(x[0]) for x in start) < PROFILED_ROWS and (batch := next(batches, None)):
        start.append(batch)
    if len(start) > 1:
        pieces = zip(*start, strict=True)
        start = [[Values.of([x for cells in column for x in _or_none(cells)]) for column in pieces]]
    return chain(start, batches)


def _or_none(cells: Cells) -> list[object]:
    return [None if value == "" else value for value in cells.values()]


def read_arrow(binary: Binary, options: ImportOptions) -> Iterator[Found]:
    return read_table(arrow_file_table(binary), options, binary.reading)


FORMATS = [
    Format(
        "parquet", ".parquet .parq .pq", read_parquet, is_parquet, is_binary=True, is_table=True
    ),
    Format(
        "arrow",
        ".arrow .arrows .feather .ipc",
        read_arrow,
        is_arrow,
        aliases="feather ipc",
        is_binary=True,
        is_table=True,
    ),
]
