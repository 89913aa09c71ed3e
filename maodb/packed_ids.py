"""Two 32-bit numbers in one 64-bit integer, alone or an array at a time.

A step of a path is an edge's number and the vertex it leads to; the first step has edge 0. A member
of a cut is a step with only a vertex, or only an edge.

The kernels take `pack`, `high` and `low` from packed_ids.pxd, which repeats them for C.
"""

from typing import Any

# What a row of a result is about, where that may be any of the three.
VERTEX, EDGE, RISK = range(3)


def pack(high: Any, low: Any = 0) -> Any:
    """`low` is not negative."""
    return high << 32 | low


def high(packed: Any) -> Any:
    return packed >> 32


def low(packed: Any) -> Any:
    return packed & 0xFFFFFFFF


step, edge_of, vertex_of = pack, high, low


def split_cut(members: list[int]) -> tuple[list[int], list[int]]:
    """A cut's vertices, and its edges' numbers."""
    return [x for x in members if not high(x)], [high(x) for x in members if high(x)]
