"""How a graph's weak points are computed, stored and checked."""

from maodb.analyses.result_rows import (
    VERTEX_EDGE_OR_RISK,
    Column,
    Holds,
    Result,
    ResultTable,
)
from maodb.analyses.spec import Analysis, Graphs, Unproved
from maodb.analyses.weak_points.check import check_weak_points
from maodb.analyses.weak_points.single_failures import weak_point_rows
from maodb.proof.graph import CheckedUnion
from maodb.reports import Progress, no_progress

# In each graph, those that part the most pairs come first.
WEAK_POINT = ResultTable(
    "weak_point",
    (*VERTEX_EDGE_OR_RISK, Column("cut_off"), Column("pairs", Holds.BIG_INTEGER)),
    lookups=(("vertex",), ("edge",), ("risk",)),
)


class WeakPoints(Analysis):
    name = "weak-points"
    tables = (WEAK_POINT,)
    microseconds = (5.0, 0.1)

    def compute(self, graphs: Graphs, progress: Progress = no_progress) -> Result:
        return Result({WEAK_POINT: weak_point_rows(graphs.union, graphs.risks_by_place())})

    def check(self, graphs: CheckedUnion, stored: Result) -> Unproved:
        check_weak_points(graphs, stored[WEAK_POINT].columns, stored[WEAK_POINT].bounds)
        return {}
