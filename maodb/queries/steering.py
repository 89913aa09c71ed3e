# cython: auto_pickle=False
"""What leads Dijkstra's algorithm straight to its goal. C types are in steering.pxd."""

from typing import Any

import cython
import numpy as np

from maodb.native.containers import Heap, Vector
from maodb.native.memory import longs, view

FAR = cython.declare(cython.double, float("inf"))


class Frontier:
    """A queue by distance. Ties with the last to leave go first, newest first, as in depth.

    `radius` is the least key, or infinite when it is empty.
    """

    def __init__(self) -> None:
        self.heap = Heap()
        self.ties = Vector()
        self.clear()

    def clear(self) -> None:
        self.heap.size = self.ties.size = 0
        self.radius = FAR
        self.level = 0.0

    def push(self, key: cython.double, item: cython.int) -> None:
        """The key is no less than that of the last item to leave."""
        if key == self.level:
            self.ties.push(item)
        else:
            self.heap.push(key, item)
        self.radius = min(self.radius, key)

    def first(self) -> cython.int:
        return self.ties.items[self.ties.size - 1] if self.ties.size else self.heap.items[0]

    def pop(self) -> cython.int:
        item: cython.int = self.first()
        self.level = self.radius
        if self.ties.size:
            self.ties.size -= 1
        else:
            self.heap.pop()
        if not self.ties.size:
            self.radius = self.heap.keys[0] if self.heap.size else FAR
        return item


class Slope:
    """Heights that fall from a source to a target, and along no edge by more than it costs.

    `distances[x]` holds x's distance in units from each landmark, below 2³⁰. Two vertices are at
    least as far apart as any two of those differ.
    """

    def __init__(self, distances: Any, unit: float) -> None:
        self.distance = view(distances)
        self.unit = unit
        self.known = longs(2 * len(distances))  # a stamp and a height for each vertex
        self.stamp = 0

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


def distances(adjacency: Any, lengths: Any, origin: cython.int) -> Any:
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
    while heap.size:
        key = heap.keys[0]
        x = heap.pop()
        for slot in range(start[x], start[x + 1] if key == distance[x] else 0):
            reached = distance[x] + length[arc[slot] >> 1]
            if not 0 <= distance[neighbour[slot]] <= reached:
                distance[neighbour[slot]] = reached
                heap.push(reached, neighbour[slot])
    return result
