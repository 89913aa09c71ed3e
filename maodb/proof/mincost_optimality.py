"""Whether a path system is a cheapest one: no cycle of its residual network has negative cost."""

from collections import Counter
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from maodb.proof.arcs import Arcs
from maodb.proof.graph import require
from maodb.proof.potentials import Potentials

# Each arc is granted this share of the total cost, so that rounding makes no cycle negative.
_ROUNDING = 1e-13

Step = tuple[int, int, int]  # from a vertex, along an arc, to a vertex


class PathSystem(NamedTuple):
    """Paths that are known to be allowed and disjoint. Edges count from 0."""

    mode: str
    sources: list[int]
    targets: list[int]
    unlimited: Collection[int]
    avoid: Collection[int]
    avoid_edges: Collection[int]
    paths: list[list[Step]]


class Cheapness:
    """Vertex x is entered at node 2x and left at 2x + 1. Two more nodes join the terminals."""

    def __init__(self, arcs: Arcs) -> None:
        usable = np.isfinite(arcs.costs) & (arcs.costs >= 0)
        require(usable.all(), "it is called shortest, but a weight is missing or negative")
        self._arcs = arcs
        self._cost = arcs.costs.data
        self._potentials = Potentials(arcs)
        self._origin, self._sink = 2 * arcs.graph.n, 2 * arcs.graph.n + 1

    def is_cheapest(self, system: PathSystem) -> bool:
        paths, cost = system.paths, self._cost
        taken = [arc for path in paths for _, arc, _ in path]
        copies = self._copies_of_direct_edge(system)
        if copies and min(cost[arc] for arc in copies) < cost[copies[0]]:
            return False
        load = Counter([path[0][0] for path in paths] + [y for path in paths for _, _, y in path])
        room, mode = self._arcs.graph.room, system.mode
        full = [x for x in load if x not in system.unlimited and load[x] >= room(x, mode)]
        avoided = [2 * edge + back for edge in system.avoid_edges for back in (0, 1)]
        totals = [sum(cost[arc] for _, arc, _ in path) for path in paths]
        self._potentials.begin(
            [*full, *system.avoid], [*taken, *copies, *avoided], _ROUNDING * sum(totals)
        )
        self._potentials.lift(self._heights(system, max(totals) / 2))
        return self._potentials.settle(self._other_arcs(system))

    def _copies_of_direct_edge(self, system: PathSystem) -> list[int]:
        """In vertex mode a path of one edge between a pair takes all its copies; itself first."""
        for (x, arc, y), *rest in system.paths if system.mode == "vertex" else ():
            if not rest and y in system.unlimited:
                copies = self._arcs.between(x, y)
                return [arc, *(copy for copy in copies if copy >> 1 not in system.avoid_edges)]
        return []

    def _heights(self, system: PathSystem, top: float) -> list[tuple[int, float]]:
        """A guess at the potentials, with 0 half way, so that two small balls change."""
        heights = [(self._sink, top), *((2 * t + 1, top) for t in system.targets)]
        for path in system.paths:
            height = top
            for _, arc, y in reversed(path):
                if height <= 0:
                    break
                heights += (2 * y, height), (2 * y + 1, height)
                height -= self._cost[arc]
        return heights

    def _other_arcs(self, system: PathSystem) -> list[tuple[int, int, float]]:
        """The residual arcs that the graph lacks: those at the two extra nodes, and the undoing."""
        arcs = [(2 * t + 1, self._sink, 0.0) for t in system.targets]
        for path in system.paths:
            arcs.append((self._sink, 2 * path[-1][2] + 1, 0.0))
            for x, arc, y in reversed(path):
                arcs += (2 * y + 1, 2 * y, 0.0), (2 * y, 2 * x + 1, -self._cost[arc])
            first = 2 * path[0][0]
            arcs += (first + 1, first, 0.0), (first, self._origin, 0.0)
        return arcs + [(self._origin, 2 * s, 0.0) for s in system.sources]
