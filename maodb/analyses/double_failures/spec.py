"""How a graph's double failures are computed, stored and checked."""

import numpy as np

from maodb.analyses.double_failures.check import check_double_failures
from maodb.analyses.double_failures.result import DEFAULT_TOP, double_failure_rows
from maodb.analyses.result_rows import NONE, Column, Holds, Result, ResultRows, ResultTable
from maodb.analyses.spec import GraphByGraph, Graphs
from maodb.arrays import Longs
from maodb.packed_ids import EDGE, VERTEX
from maodb.proof.graph import CheckedGraph, require
from maodb.reports import Progress

# The worst of them, with the most pairs first. Each is two vertices or two edges.
DOUBLE_FAILURE = ResultTable(
    "double_failure",
    (
        *(Column(name, Holds.VERTEX, is_optional=True) for name in ("vertex_1", "vertex_2")),
        *(Column(name, Holds.EDGE, is_optional=True) for name in ("edge_1", "edge_2")),
        Column("cut_off"),
        Column("pairs", Holds.BIG_INTEGER),
    ),
    lookups=(("vertex_1",), ("vertex_2",), ("edge_1",), ("edge_2",)),
)
TOTAL = ResultTable("double_failure_total", (Column("total", Holds.BIG_INTEGER),), counter=None)


def as_matrix(rows: ResultRows) -> Longs:
    is_edge = rows["edge_1"] != NONE
    for end in "12":
        other = np.where(is_edge, rows[f"vertex_{end}"], rows[f"edge_{end}"])
        require((other == NONE).all(), "a double failure mixes vertices and edges")
    failed = (np.where(is_edge, rows[f"edge_{end}"], rows[f"vertex_{end}"]) for end in "12")
    columns = np.where(is_edge, EDGE, VERTEX), *failed, rows["cut_off"], rows["pairs"]
    return np.column_stack(columns).astype(np.int64)


class DoubleFailures(GraphByGraph):
    """It keeps the `top` worst, and never fewer than by default."""

    name = "double-failures"
    tables = (DOUBLE_FAILURE, TOTAL)
    microseconds = (300.0, 2.0)
    claim = "that no double failure is missing"

    def __init__(self, top: int = DEFAULT_TOP) -> None:
        self._top = top

    def compute_one(self, graph: Graphs, progress: Progress) -> Result:
        matrix, total = double_failure_rows(graph.union.topology, max(self._top, DEFAULT_TOP))
        sort, first, second, cut_off, pairs = matrix.T
        failed = {
            f"{name}_{end}": np.where(sort == own, numbers, NONE)
            for name, own in (("vertex", VERTEX), ("edge", EDGE))
            for end, numbers in ((1, first), (2, second))
        }
        rows = ResultRows.alone(**failed, cut_off=cut_off, pairs=pairs)
        return Result({DOUBLE_FAILURE: rows, TOTAL: ResultRows.alone(total=[total])})

    def check_one(self, graph: CheckedGraph, stored: Result) -> int:
        total = int(stored[TOTAL]["total"][0])
        return check_double_failures(graph, as_matrix(stored[DOUBLE_FAILURE]), total)

    def suffices(self, kept: Result) -> bool:
        return len(kept[DOUBLE_FAILURE]) >= min(self._top, int(kept[TOTAL]["total"][0]))
