"""How a graph's cut tree is computed, stored and checked."""

from maodb.analyses.cut_tree.check import check_cut_tree
from maodb.analyses.cut_tree.tree import cut_tree_rows
from maodb.analyses.result_rows import Column, Holds, Result, ResultTable
from maodb.analyses.spec import GraphByGraph, Graphs
from maodb.proof.graph import CheckedGraph
from maodb.reports import Progress

# A row for each vertex in turn but the first, which is the root.
CUT_TREE = ResultTable(
    "cut_tree",
    (Column("vertex", Holds.VERTEX), Column("parent", Holds.VERTEX), Column("value")),
    lookups=(("vertex",), ("parent",)),
)


class CutTree(GraphByGraph):
    name = "cut-tree"
    tables = (CUT_TREE,)
    microseconds = (200.0, 2.0)
    claim = "that the cuts of its cut tree are least"

    def compute_one(self, graph: Graphs, progress: Progress) -> Result:
        return Result({CUT_TREE: cut_tree_rows(graph.union.topology, progress)})

    def check_one(self, graph: CheckedGraph, stored: Result) -> int:
        return check_cut_tree(graph, stored[CUT_TREE].columns)
