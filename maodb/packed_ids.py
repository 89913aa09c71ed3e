"""Two numbers in one 64-bit integer, alone or an array at a time.

A step of a path is an edge's number and the vertex it leads to; the first step has edge 0. A member
of a cut is a step with only a vertex, or only an edge. The kernels have their own inline copies.
"""

from typing import Any

_LOW_HALF = 2**32 - 1

# What a row of a result is about, where that may be any of the three.
VERTEX, EDGE, RISK = range(3)


def step(edge: Any, vertex: Any = 0) -> Any:
    return edge << 32 | vertex


def edge_of(steps: Any) -> Any:
    return steps >> 32


def vertex_of(steps: Any) -> Any:
    return steps & _LOW_HALF


def split_cut(members: list[int]) -> tuple[list[int], list[int]]:
    """A cut's vertices, and its edges' numbers."""
    vertices = [member for member in members if member <= _LOW_HALF]
    return vertices, [member >> 32 for member in members if member > _LOW_HALF]
