"""An ordering as little-endian bytes, which a query reads far faster than the rows.

The bytes hold `Ordering.left` as int64, and then `order` and `left_start` as int32.
"""

from itertools import pairwise

import numpy as np

from maodb.analyses.decomposition.forests import Ordering
from maodb.arrays import Ints, Longs
from maodb.graph.disjoint_union import shifted


def array_name(mode: str) -> str:
    return f"ordering/{mode}"


def pack_ordering(ordering: Ordering) -> bytes:
    bounds = np.array([0, len(ordering.order)])
    return pack_orderings(ordering.order, ordering.left_start, ordering.left, bounds)[0]


def pack_orderings(order: Ints, left_start: Ints, left: Longs, vertex_bounds: Longs) -> list[bytes]:
    """For graphs end to end. `order` and `left` are in each graph's own numbering."""
    left_bounds = left_start[vertex_bounds]
    left_ends = shifted(left_start[1:], -left_bounds[:-1], np.diff(vertex_bounds))
    lefts = np.ascontiguousarray(left, "<i8").data
    orders, ends = (np.ascontiguousarray(part, "<i4").data for part in (order, left_ends))
    spans = zip(pairwise(left_bounds.tolist()), pairwise(vertex_bounds.tolist()), strict=True)
    return [b"".join((lefts[a:b], orders[p:q], bytes(4), ends[p:q])) for (a, b), (p, q) in spans]


def unpack_ordering(data: bytes, n: int) -> Ordering:
    """Raises ValueError if the bytes are not those of a graph of n vertices."""
    numbers = np.frombuffer(data, "<i4").astype(np.int32, copy=False)
    edges = (len(numbers) - 2 * n - 1) // 2
    if edges < 0 or len(numbers) != 2 * edges + 2 * n + 1 or numbers[-1] != edges:
        raise ValueError("the packed ordering does not fit the graph")
    order, left_start = numbers[2 * edges : -n - 1], numbers[-n - 1 :]
    position = np.empty(n, np.int32)
    position[order] = np.arange(n, dtype=np.int32)
    left = np.frombuffer(data, "<i8", edges).astype(np.int64, copy=False)
    return Ordering(order, position, left_start, left)
