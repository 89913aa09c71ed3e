# cython: auto_pickle=False
"""Distances to a few landmarks, which steer searches in meshes, roads and other long graphs.

They give each vertex coordinates for the greedy search of a maximum flow, and lower bounds for
Dijkstra's algorithm, as in Goldberg and Harrelson's ALT. Either takes 16 searches of the whole
graph, once.

They depend on the graph alone and use no rounding that differs between machines, such as a linear
algebra library's, so a query's paths are the same in any batch and on any worker. C types are in
landmarks.pxd.
"""

import math
import operator
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import cython
import numpy as np

from maodb.arrays import Adjacency, Floats, Ints, Longs
from maodb.native.adjacency import hop_distances
from maodb.native.containers import Heap
from maodb.native.memory import longs, view

_LANDMARKS = 16
_AXES = 4  # as many as a torus needs
_FEW_VERTICES = 1000
_MOST_SLOPED_EDGES = 1_000_000  # the first answer waits for 16 searches of the whole graph
_SAMPLE = 1000
_RESOLUTION = 2**17
_WEIGHT_SCALE = 64


class Landmarks(NamedTuple):
    """`distances[x]` holds x's distance from each landmark, in whole units and below 2³⁰."""

    distances: Ints
    unit: float


class Slope:
    """Heights that fall from a source to a target, and along no edge by more than it costs.

    Two vertices are at least as far apart as their distances from any landmark differ. A height is
    half of that bound to the target, less half of that to the source. `known` holds a stamp and a
    doubled height for each vertex. Without landmarks there is no slope.
    """

    def __init__(self, landmarks: Landmarks | None) -> None:
        self.exists = landmarks is not None
        self.stamp = 0
        if landmarks is not None:
            self.distance = view(landmarks.distances)
            self.unit = landmarks.unit
            self.known = longs(2 * len(self.distance))

    def aim(self, source: cython.int, target: cython.int) -> None:
        self.stamp += 1
        self.source = source
        self.target = target

    def height(self, vertex: cython.int) -> cython.double:
        ahead: cython.int = 0
        behind: cython.int = 0
        gap: cython.int
        landmark: cython.Py_ssize_t
        if self.known[2 * vertex] != self.stamp:
            for landmark in range(self.distance.shape[1]):
                # Not `abs`, whose check for an error would keep this from being vectorised.
                gap = self.distance[vertex, landmark] - self.distance[self.target, landmark]
                ahead = max(ahead, -gap if gap < 0 else gap)
                gap = self.distance[vertex, landmark] - self.distance[self.source, landmark]
                behind = max(behind, -gap if gap < 0 else gap)
            self.known[2 * vertex] = self.stamp
            self.known[2 * vertex + 1] = ahead - behind
        return self.known[2 * vertex + 1] * 0.5 * self.unit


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


def find_landmarks(adjacency: Adjacency, weights: Floats | None) -> Landmarks | None:
    """For a `Slope`, or None where that would not pay. The weights are finite and not negative."""
    from_hub = _hops_from_hub(adjacency) if len(adjacency[1]) <= 2 * _MOST_SLOPED_EDGES else None
    if from_hub is None:
        return None
    unit, measure = 1.0, partial(hop_distances, adjacency)
    if weights is not None:
        # Whole multiples of a power of two add up exactly, and rounding down keeps a lower bound.
        unit = math.ldexp(1, max(math.frexp(weights.sum())[1] - 30, -1000))
        measure = partial(_distances, adjacency, (weights / unit).astype(np.int32))
    return Landmarks(np.ascontiguousarray(_from_landmarks(from_hub, measure).T), unit)


def _hops_from_hub(adjacency: Adjacency) -> Ints | None:
    """The hops from a vertex of the highest degree, or None where landmarks would not pay."""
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


def _distances(adjacency: Adjacency, lengths: Ints, origin: cython.int) -> Ints:
    """Each vertex's distance from `origin` by whole edge lengths, or -1 where there is no path."""
    start: cython.const[cython.int][::1] = view(adjacency[0])
    neighbour: cython.const[cython.int][::1] = view(adjacency[1])
    arc: cython.const[cython.int][::1] = view(adjacency[2])
    length: cython.const[cython.int][::1] = view(lengths)
    result = np.full(len(start) - 1, -1, np.int32)
    distance: cython.int[::1] = view(result)
    heap: Heap = Heap()
    key: cython.double
    x: cython.int
    slot: cython.int
    reached: cython.int
    distance[origin] = 0
    heap.push(0, origin)
    with cython.nogil:
        while heap.size:
            key = heap.keys[0]
            x = heap.pop()
            for slot in range(start[x], start[x + 1] if key == distance[x] else 0):
                reached = distance[x] + length[arc[slot] >> 1]
                if not 0 <= distance[neighbour[slot]] <= reached:
                    distance[neighbour[slot]] = reached
                    heap.push(reached, neighbour[slot])
    return result


def _principal_axes(points: Longs) -> list[list[float]]:
    """The directions in which the points, a column each, spread most, by power iteration."""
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
