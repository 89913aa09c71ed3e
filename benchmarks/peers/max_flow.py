"""Maximum flow with capacities by OR-Tools, on a graph that is built beforehand."""

import numpy as np
from ortools.graph.python.max_flow import SimpleMaxFlow

from benchmarks.inputs.edges import Edges, vertex_count
from benchmarks.settings import require_equal

# A vertex, or each vertex's amount.
Ends = int | dict[int, int]


class OrToolsMaxFlow:
    """Edge e is the arcs e and m + e. Amounts are arcs from one more vertex, and to another."""

    def __init__(self, edges: Edges, capacities: np.ndarray) -> None:
        self._n, self._capacities = vertex_count(edges), capacities
        self._flow = SimpleMaxFlow()
        tails, heads = np.vstack([edges, edges[:, ::-1]]).T.astype(np.int32)
        self._flow.add_arcs_with_capacity(tails, heads, np.tile(capacities, 2))

    def joined(self, sources: Ends, targets: Ends) -> tuple[int, int]:
        """One source and one target that stand for these. A peer takes amounts only once."""
        if isinstance(sources, int) and isinstance(targets, int):
            return sources, targets
        for x, amount in sources.items():
            self._flow.add_arc_with_capacity(self._n, x, amount)
        for x, amount in targets.items():
            self._flow.add_arc_with_capacity(x, self._n + 1, amount)
        return self._n, self._n + 1

    def value(self, s: int, t: int) -> int:
        require_equal("the status of OR-Tools", self._flow.solve(s, t), self._flow.OPTIMAL)
        return self._flow.optimal_flow()

    def value_without(self, edge: int, s: int, t: int) -> int:
        arcs = np.array([edge, len(self._capacities) + edge], np.int32)
        self._flow.set_arcs_capacity(arcs, np.zeros(2, np.int64))
        value = self.value(s, t)
        self._flow.set_arcs_capacity(arcs, np.full(2, self._capacities[edge]))
        return value
