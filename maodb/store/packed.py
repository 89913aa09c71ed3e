"""Arrays as little-endian bytes in checksummed chunks, which read far faster than rows."""

import sys
import zlib
from collections.abc import Sequence
from contextlib import closing
from itertools import chain, pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Connection, select

from maodb.arrays import Ints, Longs
from maodb.graph.disjoint_union import numbered
from maodb.graph.edge_table import COLUMNS
from maodb.store import schema
from maodb.store.bulk import Coded, Rows, fetch_blobs
from maodb.store.catalog import among_ids
from maodb.store.failures import DamageError

FORMAT = 1
CHUNK_BYTES = 1 << 20

EDGES = "edges"  # int32: every u, then every v
CAPACITIES = "capacities"  # int32
# The edge columns that the kernels read, each with the name of its array. A flag takes a byte.
EDGE_COLUMNS = {"weight": "weights", "one_way": "one_way", "reverse_weight": "reverse_weights"}
OF_THE_GRAPH = (EDGES, CAPACITIES, *EDGE_COLUMNS.values())
_INT = np.dtype("<i4")

Packed = dict[str, Any]  # one graph's arrays as bytes by name, or a DamageError in their place


def pack(*arrays: Any) -> bytes:
    return b"".join(arrays if sys.byteorder == "little" else [a.byteswap() for a in arrays])


def pack_edges(u: Ints, v: Ints, edge_bounds: Longs) -> list[bytes]:
    """The array EDGES of each of some graphs, whose edges are given end to end."""
    tails, heads = (np.ascontiguousarray(ends, _INT).data for ends in (u, v))
    return [b"".join((tails[a:z], heads[a:z])) for a, z in pairwise(edge_bounds.tolist())]


def _chunks(data: bytes) -> list[Any]:
    if len(data) <= CHUNK_BYTES:
        return [data]
    # Slices of bytes would be copies, and a memoryview cannot travel back from a worker.
    return np.split(np.frombuffer(data, np.uint8), range(CHUNK_BYTES, len(data), CHUNK_BYTES))


def array_rows(name: str, graph_ids: Sequence[int], arrays: Sequence[bytes]) -> Rows:
    """The rows for some graphs' arrays of one name."""
    sizes = np.fromiter(map(len, arrays), np.int64, len(arrays))
    counts = np.maximum(-(-sizes // CHUNK_BYTES), 1)
    is_whole = counts.max(initial=1) == 1
    chunks = arrays if is_whole else list(chain.from_iterable(map(_chunks, arrays)))
    columns = {
        "graph_id": np.repeat(np.array(graph_ids, np.int64), counts),
        "name": Coded.constant(name, len(chunks)),
        "chunk": numbered(counts),
        "format": np.full(len(chunks), FORMAT),
        "size": sizes.repeat(counts),
        "checksum": np.fromiter(map(zlib.crc32, chunks), np.int64, len(chunks)),
        "data": chunks,
    }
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


def unpack_edge_column(column: str, data: Any, m: int) -> NDArray[Any]:
    kind = np.dtype(COLUMNS[column].dtype)
    cells: NDArray[Any] = _unpack(data, np.dtype(f"<{kind.char}"), m)
    return cells.view(np.uint8) != 0 if kind.kind == "b" else cells


def unpack_edges(arrays: Sequence[Any], edge_counts: Longs) -> tuple[Ints, Ints]:
    """The ends of some graphs' edges, one graph after another."""
    lengths = (8 * edge_counts).tolist()
    if set(map(type, arrays)) != {bytes} or list(map(len, arrays)) != lengths:
        for data, length in zip(arrays, lengths, strict=True):
            _require_length(data, length)
    if len(arrays) == 1:
        u, v = unpack_ints(arrays[0]).reshape(2, -1)
        return u, v
    ends = unpack_ints(b"".join(arrays))
    is_u = np.repeat(np.tile([True, False], len(arrays)), np.repeat(edge_counts, 2))
    return ends[is_u], ends[~is_u]
