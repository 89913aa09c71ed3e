"""A sense of direction for searches in meshes, roads and other graphs of long paths.

It depends on the graph alone and uses no rounding that differs between machines, such as a linear
algebra library's, so a query's paths are the same in any batch and on any worker.
"""

import math
import operator
from collections.abc import Callable
from functools import partial

import numpy as np

from maodb.arrays import Floats, Ints, Longs
from maodb.graph.topology import Adjacency
from maodb.native.adjacency import hop_distances
from maodb.queries.steering import Slope, distances

_LANDMARKS = 16
_AXES = 4  # as many as a torus needs
_FEW_VERTICES = 1000
_MOST_SLOPED_EDGES = 1_000_000  # the first answer waits for 16 searches of the whole graph
_SAMPLE = 1000
_RESOLUTION = 2**17
_WEIGHT_SCALE = 64


def coordinates(adjacency: Adjacency) -> Ints | None:
    """A point for each vertex, or None where a breadth-first search does better.

    The points come from the squared distances to far-apart landmarks, projected on their
    principal axes, which leaves out the noise that would trap a search.
    """
    from_hub = _hops_from_hub(adjacency)
    if from_hub is None:
        return None
    reached = np.flatnonzero(from_hub >= 0)
    scale = math.sqrt(_RESOLUTION) / (2 * int(from_hub.max()))
    squares = _from_landmarks(from_hub, partial(hop_distances, adjacency))
    for row in squares:
        row[:] = np.square(row * scale)
    squares -= squares.sum(axis=0, dtype=np.int32) // _LANDMARKS
    axes = _principal_axes(squares[:, reached[:: len(reached) // _SAMPLE + 1]].astype(np.int64))
    weights = np.rint(np.array(axes) * _WEIGHT_SCALE).astype(np.int32)
    return np.ascontiguousarray(np.einsum("al,ln->an", weights, squares).T)


def slope(adjacency: Adjacency, weights: Floats | None) -> Slope | None:
    """What steers a search for cheapest paths, or None. The weights are finite and not negative."""
    from_hub = _hops_from_hub(adjacency) if len(adjacency[1]) <= 2 * _MOST_SLOPED_EDGES else None
    if from_hub is None:
        return None
    unit, measure = 1.0, partial(hop_distances, adjacency)
    if weights is not None:
        # Whole multiples of a power of two add up exactly, and rounding down keeps a lower bound.
        unit = math.ldexp(1, max(math.frexp(weights.sum())[1] - 30, -1000))
        measure = partial(distances, adjacency, (weights / unit).astype(np.int32))
    return Slope(np.ascontiguousarray(_from_landmarks(from_hub, measure).T), unit)


def _hops_from_hub(adjacency: Adjacency) -> Ints | None:
    """From a vertex of the highest degree, or None where landmarks would not pay."""
    hops: Ints = hop_distances(adjacency, int(np.diff(adjacency[0]).argmax()))
    return hops if _has_long_paths(hops) else None


def _has_long_paths(hops: Ints) -> bool:
    """In a small graph or a small world, a search from both ends soon meets anyway."""
    if len(hops) < _FEW_VERTICES:
        return False
    reached = hops[hops >= 0]
    return bool(reached.sum(dtype=np.int64) >= len(reached) * len(hops).bit_length())


def _from_landmarks(from_hub: Ints, measure: Callable[[int], Ints]) -> Ints:
    """A row of distances for each landmark, which is the vertex farthest from those before it."""
    rows = np.empty((_LANDMARKS, len(from_hub)), np.int32)
    nearest = from_hub
    for landmark, row in enumerate(rows):
        row[:] = measure(int(nearest.argmax()))
        nearest = np.minimum(nearest, row) if landmark else row
    return rows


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
