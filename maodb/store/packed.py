"""Arrays as little-endian bytes in checksummed chunks, which read far faster than rows."""

import sys
import zlib
from collections.abc import Iterable, Sequence
from contextlib import closing
from typing import Any

import numpy as np
from sqlalchemy import Connection, select

from maodb.analyses.decomposition.forests import Ordering
from maodb.arrays import Flags, Floats, Ints, Longs
from maodb.store import schema
from maodb.store.bulk import Rows, fetch_blobs
from maodb.store.catalog import among_ids
from maodb.store.failures import DamageError

FORMAT = 1
CHUNK_BYTES = 1 << 20

EDGES = "edges"  # int32: every u, then every v
WEIGHTS = "weights"  # float64
CAPACITIES = "capacities"  # int32
ONE_WAY = "one_way"  # a byte an edge
REVERSE_WEIGHTS = "reverse_weights"  # float64
OF_THE_GRAPH = (EDGES, WEIGHTS, CAPACITIES, ONE_WAY, REVERSE_WEIGHTS)
_INT, _LONG, _FLOAT = np.dtype("<i4"), np.dtype("<i8"), np.dtype("<f8")
_ZERO = np.zeros(1, np.int32)

Packed = dict[str, Any]  # one graph's arrays as bytes by name, or a DamageError in their place


def ordering_name(mode: str) -> str:
    """int64 left, then int32 order and left_start: see `Ordering`."""
    return f"ordering/{mode}"


def certificate_name(measure: str) -> str:
    return f"certificate/{measure}"


def pack(*arrays: Any) -> bytes:
    return b"".join(arrays if sys.byteorder == "little" else [a.byteswap() for a in arrays])


def pack_ordering(order: Ints, left_ends: Ints, left: Longs) -> bytes:
    """`left_ends` is `left_start` without its leading 0."""
    return pack(left, order, _ZERO, left_ends)


def _chunks(data: bytes) -> list[Any]:
    if len(data) <= CHUNK_BYTES:
        return [data]
    # Slices of bytes would be copies, and a memoryview cannot travel back from a worker.
    return np.split(np.frombuffer(data, np.uint8), range(CHUNK_BYTES, len(data), CHUNK_BYTES))


def array_rows(arrays: Iterable[tuple[int, str, bytes]]) -> Rows:
    """The rows for some (graph id, name, bytes)."""
    chunks = [
        (graph_id, name, number, len(data), chunk)
        for graph_id, name, data in arrays
        for number, chunk in enumerate(_chunks(data))
    ]
    names = ("graph_id", "name", "chunk", "size", "data")
    parts = zip(*chunks, strict=True) if chunks else [()] * len(names)
    columns: dict[str, Any] = dict(zip(names, parts, strict=True))
    columns["format"] = [FORMAT] * len(chunks)
    columns["checksum"] = list(map(zlib.crc32, columns["data"]))
    return Rows(schema.array.name, columns)


def read_arrays(
    connection: Connection, graph_ids: Sequence[int], names: Sequence[str] | None
) -> dict[int, Packed]:
    """These ascending graphs' arrays of these names, or all, for the graphs that have any."""
    array = schema.array.c
    statement = (
        select(
            *(array[c] for c in ("graph_id", "name", "chunk", "format", "size", "checksum", "data"))
        )
        .where(among_ids(connection, array.graph_id, graph_ids))
        .order_by(array.graph_id, array.name, array.chunk)
    )
    if names is not None:
        statement = statement.where(array.name.in_(names))
    found: dict[int, Packed] = {}
    missing: dict[tuple[int, str], int] = {}
    with closing(fetch_blobs(connection, statement)) as chunks:
        for graph_id, name, chunk, version, size, checksum, data in chunks:
            own, at = found.setdefault(graph_id, {}), chunk * CHUNK_BYTES
            is_sound = version == FORMAT and type(data) is bytes and zlib.crc32(data) == checksum
            if is_sound and chunk == 0 and size == len(data):
                own[name] = data
                continue
            if name not in own:
                own[name] = np.empty(size if is_sound and 0 < size < 2**36 else 0, np.uint8)
                missing[graph_id, name] = max(len(own[name]), 1)
            if is_sound and (graph_id, name) in missing and 0 <= at <= len(own[name]) - len(data):
                own[name][at : at + len(data)] = np.frombuffer(data, np.uint8)
                missing[graph_id, name] -= len(data)
    for (graph_id, name), count in missing.items():
        if count:
            found[graph_id][name] = DamageError.of(f"the packed array '{name}' fails its checksum")
    return found


def require_sound(data: Any) -> None:
    if isinstance(data, DamageError):
        raise data


def as_bytes(data: Any) -> bytes:
    require_sound(data)
    return bytes(data)


def _require_length(data: Any, length: int | None) -> None:
    require_sound(data)
    if data is None or (len(data) % 4 if length is None else len(data) != length):
        raise DamageError.of("a packed array is missing or has the wrong length")


def _unpack(data: Any, kind: np.dtype[Any], count: int | None) -> Any:
    _require_length(data, None if count is None else kind.itemsize * count)
    numbers = np.frombuffer(data, kind)
    return numbers if kind.isnative else numbers.astype(kind.newbyteorder("="))


def unpack_ints(data: Any, count: int | None = None) -> Ints:
    numbers: Ints = _unpack(data, _INT, count)
    return numbers


def unpack_weights(data: Any, m: int) -> Floats:
    weights: Floats = _unpack(data, _FLOAT, m)
    return weights


def unpack_flags(data: Any, m: int) -> Flags:
    flags: Flags = _unpack(data, np.dtype(np.uint8), m) != 0
    return flags


def unpack_edges(arrays: Sequence[Any], edge_counts: Longs) -> tuple[Ints, Ints]:
    """The ends of some graphs' edges, one graph after another."""
    for data, m in zip(arrays, edge_counts.tolist(), strict=True):
        _require_length(data, 8 * m)
    if len(arrays) == 1:
        u, v = unpack_ints(arrays[0]).reshape(2, -1)
        return u, v
    ends = unpack_ints(b"".join(arrays))
    is_u = np.repeat(np.tile([True, False], len(arrays)), np.repeat(edge_counts, 2))
    return ends[is_u], ends[~is_u]


def unpack_ordering(data: Any, n: int) -> Ordering:
    numbers = unpack_ints(data)
    edges = (len(numbers) - 2 * n - 1) // 2
    if edges < 0 or len(numbers) != 2 * edges + 2 * n + 1 or numbers[-1] != edges:
        raise DamageError.of("the packed ordering does not fit the graph")
    order, left_start = numbers[2 * edges : -n - 1], numbers[-n - 1 :]
    position = np.empty(n, np.int32)
    position[order] = np.arange(n, dtype=np.int32)
    return Ordering(order, position, left_start, _unpack(data[: 8 * edges], _LONG, edges))
