"""Whether removing some vertices and edges leaves a path between two sets."""

from collections.abc import Collection
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from maodb.arrays import Ints
from maodb.check.components import component_labels
from maodb.check.edges import Edges

_EDGES_TO_EXPLORE = 200
_LABELS_KEPT = 4_000_000


class Separation:
    """Most cuts enclose a few vertices, and a short walk settles them. The rest often recur."""

    def __init__(self, graph: Edges) -> None:
        self._graph = graph
        self._labels = lru_cache(max(1, _LABELS_KEPT // (graph.n + 100)))(self._label_components)

    def separates(
        self,
        sources: Collection[int],
        targets: Collection[int],
        vertices: frozenset[int],
        edges: frozenset[int],
    ) -> bool:
        """`edges` count from 0."""
        sides = set(sources) - vertices, set(targets) - vertices
        if len(self._graph.u) > 10 * _EDGES_TO_EXPLORE:
            for near, far in (sides, sides[::-1]):
                if (inside := self._enclosed(near, vertices, edges)) is not None:
                    return inside.isdisjoint(far)
        label = self._labels(vertices, edges)
        return {label[x] for x in sides[0]}.isdisjoint(label[x] for x in sides[1])

    def copies_between(self, x: int, y: int) -> list[int]:
        start, neighbour, edge = self._incidence
        if start[y + 1] - start[y] < start[x + 1] - start[x]:
            x, y = y, x
        return [edge[slot] for slot in range(start[x], start[x + 1]) if neighbour[slot] == y]

    @cached_property
    def _incidence(self) -> tuple[Any, Any, Any]:
        u, v = self._graph.u, self._graph.v
        ends = np.concatenate((u, v))
        by_end = np.argsort(ends)
        start = np.concatenate(([0], np.cumsum(np.bincount(ends, minlength=self._graph.n))))
        return start.data, np.concatenate((v, u))[by_end].data, (by_end % max(len(u), 1)).data

    def _enclosed(
        self, seeds: set[int], vertices: frozenset[int], edges: frozenset[int]
    ) -> set[int] | None:
        """All that the seeds reach, unless that is much."""
        start, neighbour, edge = self._incidence
        inside, waiting = set(seeds), list(seeds)
        budget = _EDGES_TO_EXPLORE + len(self._graph.u) // 100 + len(vertices) + len(edges)
        for x in waiting:
            budget -= start[x + 1] - start[x]
            if budget < 0:
                return None
            for slot in range(start[x], start[x + 1]):
                y = neighbour[slot]
                if y not in inside and y not in vertices and edge[slot] not in edges:
                    inside.add(y)
                    waiting.append(y)
        return inside

    def _label_components(self, vertices: frozenset[int], edges: frozenset[int]) -> Ints:
        graph = self._graph
        is_left = np.ones(graph.n, bool)
        is_left[list(vertices)] = False
        kept = is_left[graph.u] & is_left[graph.v]
        kept[list(edges)] = False
        return component_labels(graph.n, graph.u[kept], graph.v[kept])
