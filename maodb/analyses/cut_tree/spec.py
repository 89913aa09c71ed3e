"""How a graph's cut tree is computed, stored and checked."""

import numpy as np

from maodb.analyses.cut_tree.check import check_cut_tree
from maodb.analyses.cut_tree.tree import cut_tree_rows
from maodb.analyses.result_rows import Column, Holds, Result, ResultRows, ResultTable
from maodb.analyses.spec import GraphByGraph, Graphs
from maodb.arrays import Longs
from maodb.proof.graph import CheckedGraph
from maodb.reports import Progress

# A row for each vertex in turn but the first, which is the root.
CUT_TREE = ResultTable(
    "cut_tree",
    (Column("vertex", Holds.VERTEX), Column("parent", Holds.VERTEX), Column("value")),
    lookups=(("vertex",), ("parent",)),
)


def as_matrix(rows: ResultRows) -> Longs:
    return np.column_stack([rows[column.name] for column in CUT_TREE.columns]).astype(np.int64)


class CutTree(GraphByGraph):
    name = "cut-tree"
    tables = (CUT_TREE,)
    microseconds = (200.0, 2.0)
    claim = "that the cuts of its cut tree are least"

    def compute_one(self, graph: Graphs, progress: Progress) -> Result:
        vertex, parent, value = cut_tree_rows(graph.union.topology, progress).T
        return Result({CUT_TREE: ResultRows.alone(vertex=vertex, parent=parent, value=value)})

    def check_one(self, graph: CheckedGraph, stored: Result) -> int:
        return check_cut_tree(graph, as_matrix(stored[CUT_TREE]))
