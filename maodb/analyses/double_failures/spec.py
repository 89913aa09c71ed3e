"""How a graph's double failures are computed, stored and checked."""

import numpy as np

from maodb.analyses.double_failures.check import check_double_failures
from maodb.analyses.double_failures.result import DEFAULT_TOP, KINDS, find_double_failures
from maodb.analyses.double_failures.separation_pairs import PairColumns
from maodb.analyses.result_rows import NONE, Column, Holds, Result, ResultRows, ResultTable
from maodb.analyses.scenario import Network
from maodb.analyses.spec import GraphByGraph, Graphs
from maodb.packed_ids import EDGE, VERTEX
from maodb.proof.graph import CheckedGraph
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
_STORED_KINDS = {"vertex": (VERTEX, VERTEX), "edge": (EDGE, EDGE)}


def worst_of(result: Result, top: int) -> tuple[PairColumns, int]:
    """One graph's `top` worst, and how many there are in all."""
    rows = result[DOUBLE_FAILURE].take(slice(top))
    kind = np.where(rows["edge_1"] == NONE, *map(KINDS.index, _STORED_KINDS.values()))
    first, second = (np.maximum(rows[f"vertex_{end}"], rows[f"edge_{end}"]) for end in "12")
    worst = PairColumns(kind, first, second, rows["cut_off"], rows["pairs"], np.zeros_like(kind))
    return worst, int(result[TOTAL]["total"][0])


class DoubleFailures(GraphByGraph):
    """It keeps the `top` worst, and never fewer than by default."""

    name = "double-failures"
    tables = (DOUBLE_FAILURE, TOTAL)
    microseconds = (300.0, 2.0)
    claim = "that no double failure is missing"

    def __init__(self, top: int = DEFAULT_TOP) -> None:
        self._top = top

    def compute_one(self, graph: Graphs, progress: Progress) -> Result:
        top = max(self._top, DEFAULT_TOP)
        worst, total = find_double_failures(Network(graph.union.topology), (), False, top)
        failed = {
            f"{noun}_{end}": np.where(worst.kind == KINDS.index(kind), numbers, NONE)
            for noun, kind in _STORED_KINDS.items()
            for end, numbers in ((1, worst.first), (2, worst.second))
        }
        rows = ResultRows.alone(**failed, cut_off=worst.cut_off, pairs=worst.harm)
        return Result({DOUBLE_FAILURE: rows, TOTAL: ResultRows.alone(total=[total])})

    def check_one(self, graph: CheckedGraph, stored: Result) -> int:
        total = int(stored[TOTAL]["total"][0])
        return check_double_failures(graph, stored[DOUBLE_FAILURE].columns, total)

    def suffices(self, kept: Result) -> bool:
        return len(kept[DOUBLE_FAILURE]) >= min(self._top, int(kept[TOTAL]["total"][0]))
