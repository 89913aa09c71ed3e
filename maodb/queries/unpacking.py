# cython: auto_pickle=False
"""From packed steps to what users read: lists of vertices and edges, and costs."""

from typing import Any

import cython
import numpy as np

from maodb.native.containers import PathBuffer
from maodb.native.memory import view

LOW_HALF = cython.declare(cython.longlong, 2**32 - 1)
EXACT = cython.declare(cython.double, 2.0**53)
NAN = cython.declare(cython.double, float("nan"))

# The vertices of all paths and then of the cut; each path's edges; each path's cost; and the edges
# of the cut, or None without one.
Unpacked = tuple[list[int], list[list[int]], list[float | None], list[int] | None]


@cython.final
@cython.cclass
class Costs:
    """Edge e weighs `weights[e]`, but `reverse_weights[e]` when it leads to `tails[e]`."""

    weight: cython.const[cython.double][::1]
    reverse_weight: cython.const[cython.double][::1]
    tail: cython.const[cython.int][::1]
    is_directed: cython.bint

    def __init__(self, weights: Any, reverse_weights: Any = None, tails: Any = None) -> None:
        self.weight = view(weights)
        self.is_directed = reverse_weights is not None
        if self.is_directed:
            self.reverse_weight = view(reverse_weights)
            self.tail = view(tails)

    def of_paths(self, path_steps: Any, path_bounds: Any) -> Any:
        """Each path's sum, or NaN where that is not finite."""
        steps: cython.const[cython.longlong][::1] = view(path_steps)
        bounds: cython.const[cython.longlong][::1] = view(path_bounds)
        result = np.empty(len(bounds) - 1)
        cost: cython.double[::1] = view(result)
        path: cython.Py_ssize_t
        for path in range(len(cost)):
            cost[path] = self.of_path(steps, bounds[path], bounds[path + 1])
        return result

    @cython.cfunc
    @cython.exceptval(check=False)
    def of_path(
        self,
        steps: cython.const[cython.longlong][::1],
        first: cython.Py_ssize_t,
        end: cython.Py_ssize_t,
    ) -> cython.double:
        total: cython.double = 0.0
        i: cython.Py_ssize_t
        edge: cython.Py_ssize_t
        for i in range(first + 1, end):
            edge = (steps[i] >> 32) - 1
            if self.is_directed and self.tail[edge] == steps[i] & LOW_HALF:
                total += self.reverse_weight[edge]
            else:
                total += self.weight[edge]
        return total if total - total == 0 else NAN


def unpack_routes(routes: PathBuffer, costs: Any) -> Unpacked:
    """The only query of `routes`. Without `Costs`, each edge costs 1."""
    bounds: cython.const[cython.longlong][::1] = routes.path_bounds.items
    path: cython.Py_ssize_t
    sums = None
    if costs is not None:
        weigher: Costs = costs
        sums = []
        for path in range(routes.span[0, 1]):
            sums.append(weigher.of_path(routes.steps.items, bounds[path], bounds[path + 1]))
    return unpacked(routes.span, 0, routes.steps.items, bounds, routes.cuts.items, sums)


def unpack_query(
    spans: Any, query: cython.Py_ssize_t, steps: Any, bounds: Any, cuts: Any, costs: Any
) -> Unpacked:
    """One query of a batch, from the arrays of `PathBuffer` and a cost for each path, or None."""
    span: cython.const[cython.longlong][:, ::1] = view(spans)
    if not 0 <= query < len(span):
        raise IndexError(f"there is no query {query}")
    first: cython.Py_ssize_t = span[query, 0]
    sums = None if costs is None else costs[first : first + span[query, 1]].tolist()
    return unpacked(span, query, view(steps), view(bounds), view(cuts), sums)


@cython.cfunc
def unpacked(
    span: cython.const[cython.longlong][:, ::1],
    query: cython.Py_ssize_t,
    steps: cython.const[cython.longlong][::1],
    bounds: cython.const[cython.longlong][::1],
    cuts: cython.const[cython.longlong][::1],
    sums: Any,
) -> Any:
    vertices: list[int] = []
    edges: list[int]
    path_edges: list[list[int]] = []
    costs: list[float | None] = []
    path: cython.Py_ssize_t
    i: cython.Py_ssize_t
    for path in range(span[query, 0], span[query, 0] + span[query, 1]):
        edges = []
        for i in range(bounds[path], bounds[path + 1]):
            vertices.append(steps[i] & LOW_HALF)
            if i > bounds[path]:
                edges.append(steps[i] >> 32)
        path_edges.append(edges)
        costs.append(len(edges) if sums is None else plain(sums[path - span[query, 0]]))
    if span[query, 3] < 0:
        return vertices, path_edges, costs, None
    members: list[int] = []
    for i in range(span[query, 2], span[query, 3]):
        members.append(cuts[i])
    members.sort()
    edges = []
    member: cython.longlong
    for member in members:
        if member > LOW_HALF:
            edges.append(member >> 32)
        else:
            vertices.append(member)
    return vertices, path_edges, costs, edges


@cython.cfunc
def plain(cost: cython.double) -> Any:
    """An integer if it is one, and None for NaN."""
    if cost != cost:
        return None
    if -EXACT < cost < EXACT and cost == int(cost):
        return int(cost)
    return cost
