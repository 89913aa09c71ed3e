"""How a graph's weak points are computed, stored and checked."""

import numpy as np

from maodb.analyses.result_rows import (
    NONE,
    VERTEX_EDGE_OR_RISK,
    Column,
    Holds,
    Result,
    ResultRows,
    ResultTable,
)
from maodb.analyses.spec import Analysis, Graphs, Unproved
from maodb.analyses.weak_points.check import check_weak_points
from maodb.analyses.weak_points.single_failures import weak_point_rows
from maodb.arrays import Longs
from maodb.proof.graph import CheckedUnion, require
from maodb.reports import Progress, no_progress

# In each graph, those that part the most pairs come first.
WEAK_POINT = ResultTable(
    "weak_point",
    (*VERTEX_EDGE_OR_RISK, Column("cut_off"), Column("pairs", Holds.BIG_INTEGER)),
    lookups=(("vertex",), ("edge",), ("risk",)),
)
_SORTS = ("vertex", "edge", "risk")


def as_matrix(rows: ResultRows) -> Longs:
    failed = np.array([rows[sort] for sort in _SORTS])
    require(((failed != NONE).sum(axis=0) == 1).all(), "a weak point is not one thing")
    columns = failed.argmax(axis=0), failed.max(axis=0), rows["cut_off"], rows["pairs"]
    return np.column_stack(columns).astype(np.int64)


class WeakPoints(Analysis):
    name = "weak-points"
    tables = (WEAK_POINT,)
    microseconds = (5.0, 0.1)

    def compute(self, graphs: Graphs, progress: Progress = no_progress) -> Result:
        matrix, bounds = weak_point_rows(graphs.union, graphs.risks_by_place())
        sort, number, cut_off, pairs = matrix.T
        failed = {name: np.where(sort == i, number, NONE) for i, name in enumerate(_SORTS)}
        return Result(
            {WEAK_POINT: ResultRows(failed | {"cut_off": cut_off, "pairs": pairs}, bounds)}
        )

    def check(self, graphs: CheckedUnion, stored: Result) -> Unproved:
        check_weak_points(graphs, as_matrix(stored[WEAK_POINT]), stored[WEAK_POINT].bounds)
        return {}
