"""How a graph's components are computed, stored and checked."""

from maodb.analyses.components.check import check_components
from maodb.analyses.components.levels import Levels
from maodb.analyses.cut_tree.tree import cut_tree_rows
from maodb.analyses.result_rows import Column, Holds, Result, ResultTable
from maodb.analyses.spec import GraphByGraph, Graphs
from maodb.graph.topology import Topology
from maodb.proof.graph import CheckedGraph
from maodb.reports import Progress

# A row for each member of each component, ascending. Component 1 is the largest of its level.
COMPONENT = ResultTable(
    "component",
    (
        Column("disjoint", Holds.WORD, words=("vertex", "edge")),
        Column("k"),
        Column("component"),
        Column("vertex", Holds.VERTEX),
    ),
    lookups=(("vertex", "disjoint", "k", "component"),),
)


class Components(GraphByGraph):
    name = "components"
    tables = (COMPONENT,)
    microseconds = (500.0, 8.0)
    claim = "that its components are exact"

    def compute_one(self, graph: Graphs, progress: Progress) -> Result:
        return Result({COMPONENT: Levels(graph.union.topology).every(progress)})

    def check_one(self, graph: CheckedGraph, stored: Result) -> int:
        witness = cut_tree_rows(Topology.of(graph.n, graph.u, graph.v))  # checked before its use
        return check_components(graph, stored[COMPONENT].columns, witness.columns)
