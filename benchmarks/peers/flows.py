"""Disjoint paths as flows, by SciPy and OR-Tools, on a split graph that is built once.

Vertex v is an arc, numbered v, from its entrance v to its exit n + v. A flow is limited to k by
starting at the source's entrance and giving that one arc the capacity k, which costs one write.
"""

from typing import NamedTuple, Protocol

import numpy as np
from ortools.graph.python.max_flow import SimpleMaxFlow
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_flow

from benchmarks.inputs.edges import Edges, vertex_count
from benchmarks.settings import require_equal


class Outcome(NamedTuple):
    n_paths: int
    cost: float | None = None


class FlowPeer(Protocol):
    name: str

    def solve(self, s: int, t: int, k: int | None) -> Outcome: ...


class SplitGraph:
    def __init__(self, edges: Edges, directed: bool) -> None:
        self.n = n = vertex_count(edges)
        u, v = (edges if directed else np.vstack([edges, edges[:, ::-1]])).T
        self.tails = np.concatenate([np.arange(n), u + n]).astype(np.int32)
        self.heads = np.concatenate([np.arange(n) + n, v]).astype(np.int32)
        self.capacities = np.ones(len(self.tails), np.int32)
        self.costs = (self.tails >= n).astype(np.int64)


class SciPyFlow:
    def __init__(self, split: SplitGraph, method: str) -> None:
        self.name = f"SciPy {method}"
        self._method = method
        self._n = split.n
        arcs = split.capacities, (split.tails, split.heads)
        self._matrix = csr_array(arcs, shape=(2 * split.n, 2 * split.n))

    def solve(self, s: int, t: int, k: int | None) -> Outcome:
        # Each entrance's row has one entry, so entry s is the arc of s.
        self._matrix.data[s] = k or 1
        flow = maximum_flow(self._matrix, s if k else self._n + s, t, method=self._method)
        self._matrix.data[s] = 1
        return Outcome(int(flow.flow_value))


class OrToolsFlow:
    name = "OR-Tools"

    def __init__(self, split: SplitGraph) -> None:
        self._n = split.n
        self._flow = SimpleMaxFlow()
        self._flow.add_arcs_with_capacity(split.tails, split.heads, split.capacities)

    def solve(self, s: int, t: int, k: int | None) -> Outcome:
        self._flow.set_arc_capacity(s, k or 1)
        status = self._flow.solve(s if k else self._n + s, t)
        require_equal("the status of OR-Tools", status, self._flow.OPTIMAL)
        outcome = Outcome(self._flow.optimal_flow())
        self._flow.set_arc_capacity(s, 1)
        return outcome


class OrToolsCheapestFlow:
    name = "OR-Tools"

    def __init__(self, split: SplitGraph) -> None:
        self._n = split.n
        self._flow = SimpleMinCostFlow()
        self._flow.add_arcs_with_capacity_and_unit_cost(
            split.tails, split.heads, split.capacities, split.costs
        )

    def solve(self, s: int, t: int, k: int | None) -> Outcome:
        self._supply(s, t, k or self._n)
        status = self._flow.solve_max_flow_with_min_cost()
        require_equal("the status of OR-Tools", status, self._flow.OPTIMAL)
        outcome = Outcome(self._flow.maximum_flow(), self._flow.optimal_cost())
        self._supply(s, t, 0)
        return outcome

    def _supply(self, s: int, t: int, amount: int) -> None:
        self._flow.set_node_supply(self._n + s, amount)
        self._flow.set_node_supply(t, -amount)


def flow_peers(edges: Edges, shortest: bool, directed: bool = False) -> list[FlowPeer]:
    split = SplitGraph(edges, directed)
    if shortest:
        return [OrToolsCheapestFlow(split)]
    return [SciPyFlow(split, "dinic"), SciPyFlow(split, "edmonds_karp"), OrToolsFlow(split)]
