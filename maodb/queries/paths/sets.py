"""Fans and links by the forests: how many paths they promise between sets, and those paths."""

import numpy as np

from maodb.arrays import Ints
from maodb.native.containers import PathBuffer
from maodb.packed_ids import vertex_of
from maodb.queries.packed_answers import PackedAnswers
from maodb.queries.paths.prepared import PreparedGraph
from maodb.queries.question import Question


class SweptSets:
    """The sweep starts at the fan's source or the link's last terminal, and looks only left."""

    def __init__(self, prepared: PreparedGraph, question: Question) -> None:
        self._prepared = prepared
        self._is_fan = question.kind == "fan"
        self._sources, self._targets = sorted(question.sources), sorted(question.targets)
        position = prepared.ordering().position
        sources, targets = np.sort(position[self._sources]), np.sort(position[self._targets])
        self._start = int(sources[-1] if self._is_fan else max(sources[-1], targets[-1]))
        self._positions = sources, targets[targets <= self._start]
        sets = self._positions[1:] if self._is_fan else self._positions
        self.guaranteed = min(map(self._guarantee, sets))

    def evident_cut(self) -> list[int] | None:
        """A set, or the neighbours of the fan's source, if it is no larger than the guarantee."""
        if len(self._targets) == self.guaranteed:
            return self._targets
        sources = self._sources
        if self._is_fan:
            start, neighbour, _ = self._prepared.adjacency("vertex")
            sources = neighbour[start[sources[0]] : start[sources[0] + 1]].tolist()
        return sources if len(sources) == self.guaranteed else None

    def paths(self, k: int) -> list[list[int]]:
        """The steps of k guaranteed paths."""
        routes, sweep = PathBuffer(1), self._prepared.sweep("vertex")
        sources, targets = (side[len(side) - k :].tolist() for side in self._positions)
        if self._is_fan:
            sweep.answer_fan(routes, self._start, targets)
        else:
            sweep.answer_link(routes, sources, targets)
        ends = set(self._sources), set(self._targets)
        swept = PackedAnswers.of_one(routes, k, "mao").paths_of(0)
        return [_between(path.tolist(), *ends) for path in swept]

    def _guarantee(self, members: Ints) -> int:
        """The largest k for which the i-th of the last k members lies in the start's i-th tree."""
        order = self._prepared.ordering().order
        starts = np.full(len(members), order[self._start], np.int32)
        trees_shared = self._prepared.sweep("vertex").guaranteed(order[members[::-1]], starts)
        rank = np.arange(len(members))
        return int(np.count_nonzero(np.minimum.accumulate(trees_shared + rank) > rank))


def _between(steps: list[int], sources: set[int], targets: set[int]) -> list[int]:
    """The sweep may pass members that it was not given: keep a stretch that holds none."""
    vertices = list(map(vertex_of, steps))
    last = next(i for i, vertex in enumerate(vertices) if vertex in targets)
    first = max(i for i in range(last) if vertices[i] in sources)
    return [vertices[first], *steps[first + 1 : last + 1]]
