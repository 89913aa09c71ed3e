"""What tells whether a graph is the one that was stored: for `import`, and for `verify`."""

import hashlib
import re
import zlib
from decimal import Decimal
from itertools import chain
from typing import Any

import numpy as np

from maodb.arrays import Floats, Texts
from maodb.graph.attributes import canonical_json, canonical_pieces
from maodb.graph.data import GraphData
from maodb.graph.disjoint_union import DisjointUnion
from maodb.store.packed import pack, pack_edges

_LARGE_FLOAT = re.compile(rb"[0-9](\.[0-9]+)?e\+[0-9]{2,3}")
_NEGATIVE_ZERO = re.compile(rb"-(?=0\.0(?![0-9]))")


def content_digest(data: GraphData, verbatim: bool = False) -> str:
    """Of all that a graph holds. Release 1.0.0 stored the `verbatim` digest."""
    digest = hashlib.sha256("\0".join(data.names).encode())
    digest.update(b"\0\0")
    digest.update(pack(data.edges.u, data.edges.v))
    if data.edges.weight is not None:
        digest.update(b"weights" + _floats(data.edges.weight))
    if data.capacities is not None:
        digest.update(b"capacities" + pack(data.capacities))
    described: list[Any] = [data.labels, data.vertex_attributes, data.edges.attributes]
    if any(described) or data.attributes:
        parts = (chain(canonical_pieces(part), [b", "]) for part in described)
        for text in chain([b"["], *parts, [canonical_json([data.attributes])[1:]]):
            digest.update(text if verbatim else _as_read_back(text))
    if data.edges.direction is not None:
        one_way, reverse = data.edges.direction
        digest.update(b"one way" + one_way.astype(bool).tobytes())
        digest.update(b"" if reverse is None else _floats(reverse))
    for name, edges in (data.risks or {}).items():
        digest.update(f"risk\0{name}\0{len(edges)}\0".encode() + pack(edges.astype(np.int32)))
    return digest.hexdigest()[:32]


def _floats(weights: Floats) -> bytes:
    return pack(np.where(np.isnan(weights), np.nan, weights))


def _as_read_back(text: bytes) -> bytes:
    """Empty attributes are stored as null, and PostgreSQL rewrites -0.0 and 1e+20."""
    if b"+" in text and b"e+" in text:
        text = _LARGE_FLOAT.sub(lambda found: b"%d" % int(Decimal(found[0].decode())), text)
    if b"-" in text and b"-0.0" in text:
        text = _NEGATIVE_ZERO.sub(b"", text)
    return text.replace(b"{}", b"null")


def numbered_digests(graphs: DisjointUnion) -> list[str]:
    """The `content_digest` of each of many graphs that have nothing but numbers."""
    sizes = graphs.sizes.tolist()
    names = {n: "\0".join(map(str, range(n))).encode() + b"\0\0" for n in set(sizes)}
    edges, sha256 = pack_edges(graphs.u, graphs.v, graphs.edge_bounds), hashlib.sha256
    return [sha256(names[n] + own).hexdigest()[:32] for n, own in zip(sizes, edges, strict=True)]


def edge_names_checksum(names: Texts | None) -> int:
    """0 stands for no names. The digest leaves them out, since earlier releases had none."""
    if names is None:
        return 0
    return zlib.crc32("\0".join(name or "" for name in names.tolist()).encode()) >> 1 | 1


def entry_checksums(*columns: Any) -> list[int]:
    """From the graphs' collections, names, digests, sources, the sources' hashes, and notes."""
    return [
        zlib.crc32(f"{a}\0{b}\0{c}\0{d}\0{e}\0{f}".encode()) >> 1
        for a, b, c, d, e, f in zip(*columns, strict=True)
    ]
