"""Diverse routes as a mixed-integer program, solved by SciPy's HiGHS.

Each route has a 0/1 variable for each arc and one for each risk group. Each edge, vertex and group
has a variable for its excess, and the four aims are weighted so that each outweighs the next.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from benchmarks.inputs.edges import Edges, vertex_count
from benchmarks.settings import require_equal


class Objective(NamedTuple):
    edge_excess: int
    vertex_excess: int
    risk_excess: int
    cost: float


class RouteProgram:
    """The matrix is built once. A query only changes bounds."""

    def __init__(self, edges: Edges, weights: np.ndarray, groups: list[list[int]], k: int) -> None:
        """`groups` hold edges counted from 0."""
        n, m, g = vertex_count(edges), len(edges), len(groups)
        self._sizes, self._k = (n, m, g), k
        tails, heads = np.concatenate((edges, edges[:, ::-1])).T
        entering, leaving = _picking(heads, n).T, _picking(tails, n).T
        along = _picking(np.tile(np.arange(m), 2), m).T.tocsr()
        owners = np.repeat(np.arange(g), list(map(len, groups)))
        one_route = sparse.block_array(
            [[leaving - entering, None], [along[np.concatenate(groups)], -_picking(owners, g)]]
        )
        uses = sparse.block_diag((sparse.vstack((along, entering)), sparse.eye_array(g)))
        self._matrix = sparse.block_array(
            [
                [sparse.block_diag([one_route] * k), None],
                [sparse.hstack([uses] * k), -sparse.eye_array(m + n + g)],
            ],
            format="csr",
        )
        self._memberships = len(owners)
        group_unit = k * np.sort(weights)[-n:].sum() + 1
        vertex_unit = group_unit * (g * (k - 1) + 1)
        units = np.repeat([vertex_unit * (n * (k - 1) + 1), vertex_unit, group_unit], [m, n, g])
        self._route_costs = np.tile(np.concatenate((weights, weights, np.zeros(g))), k)
        self._costs = np.concatenate((self._route_costs, units))

    def solve(self, s: int, t: int, disjoint: str) -> Objective:
        (n, m, g), k = self._sizes, self._k
        supply, rooms = np.zeros(n), np.full(n, 1 if disjoint == "vertex" else k)
        supply[s], supply[t], rooms[t] = 1, -1, k
        lower = [supply, np.full(self._memberships, -np.inf)] * k + [np.full(m + n + g, -np.inf)]
        upper = [supply, np.zeros(self._memberships)] * k + [np.ones(m), rooms, np.ones(g)]
        choices = len(self._route_costs)
        found = milp(
            self._costs,
            constraints=LinearConstraint(self._matrix, *map(np.concatenate, (lower, upper))),
            integrality=np.ones(len(self._costs)),
            bounds=Bounds(0, np.repeat([1, k], [choices, m + n + g])),
            options={"mip_rel_gap": 0},
        )
        require_equal("whether HiGHS found the optimum", found.success, True)
        chosen, *excesses = np.split(np.rint(found.x), np.cumsum([choices, m, n]))
        return Objective(*(int(excess.sum()) for excess in excesses), self._route_costs @ chosen)


def _picking(columns: np.ndarray, width: int) -> sparse.csr_array:
    """Row i has a 1 in `columns[i]`."""
    rows = np.arange(len(columns))
    return sparse.csr_array((np.ones(len(rows)), (rows, columns)), (len(rows), width))
