"""A sense of direction for searches in meshes, roads and other graphs of long paths.

It depends on the graph alone and uses no rounding that differs between machines, such as a linear
algebra library's, so a query's paths are the same in any batch and on any worker.
"""

import math
import operator

import numpy as np

from maodb.arrays import Ints, Longs
from maodb.graph.topology import Adjacency
from maodb.kernels.adjacency import hop_distances

_LANDMARKS = 16
_AXES = 4  # as many as a torus needs
_FEW_VERTICES = 1000
_SAMPLE = 1000
_RESOLUTION = 2**17
_WEIGHT_SCALE = 64


def coordinates(adjacency: Adjacency) -> Ints | None:
    """A point for each vertex, or None where a breadth-first search does better.

    The points come from the squared distances to far-apart landmarks, projected on their
    principal axes, which leaves out the noise that would trap a search.
    """
    n = len(adjacency[0]) - 1
    if n < _FEW_VERTICES:
        return None
    nearest = hop_distances(adjacency, int(np.diff(adjacency[0]).argmax()))
    reached = np.flatnonzero(nearest >= 0)
    # In a small world a search from both ends meets after a few levels anyway.
    if nearest[reached].sum(dtype=np.int64) < len(reached) * n.bit_length():
        return None
    scale = math.sqrt(_RESOLUTION) / (2 * int(nearest.max()))
    squares = np.empty((_LANDMARKS, n), np.int32)
    for landmark in range(_LANDMARKS):
        hops = hop_distances(adjacency, int(nearest.argmax()))
        squares[landmark] = np.square(hops * scale)
        nearest = np.minimum(nearest, hops) if landmark else hops
    squares -= squares.sum(axis=0, dtype=np.int32) // _LANDMARKS
    axes = _principal_axes(squares[:, reached[:: len(reached) // _SAMPLE + 1]].astype(np.int64))
    weights = np.rint(np.array(axes) * _WEIGHT_SCALE).astype(np.int32)
    return np.ascontiguousarray(np.einsum("al,ln->an", weights, squares).T)


def _principal_axes(points: Longs) -> list[list[float]]:
    """By power iteration. Each column is a point."""
    centred = points - points.sum(axis=1, keepdims=True) // points.shape[1]
    scatter = (centred @ centred.T).tolist()
    axes: list[list[float]] = []
    for first in range(_AXES):
        axis = [float(i == 2 * first) for i in range(len(scatter))]
        for _ in range(12):
            axis = [_dot(row, axis) for row in scatter]
            for other in axes:
                overlap = _dot(axis, other)
                axis = [a - overlap * b for a, b in zip(axis, other, strict=True)]
            length = math.sqrt(_dot(axis, axis)) or 1
            axis = [a / length for a in axis]
        axes.append(axis)
    return axes


def _dot(a: list[float], b: list[float]) -> float:
    return math.fsum(map(operator.mul, a, b))
