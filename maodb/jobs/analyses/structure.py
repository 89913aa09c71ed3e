"""Where a graph is weak, and which of its parts are solid."""

from maodb.analyses.components.check.levels import check_components
from maodb.analyses.components.levels import component_rows
from maodb.analyses.cut_tree.check import check_cut_tree
from maodb.analyses.cut_tree.tree import cut_tree_rows
from maodb.analyses.double_failures.check import check_double_failures
from maodb.analyses.double_failures.result import DEFAULT_TOP, double_failure_rows
from maodb.analyses.result_rows import ResultRows
from maodb.analyses.weak_points.check import check_weak_points
from maodb.analyses.weak_points.single_failures import weak_point_rows
from maodb.graph.topology import Topology
from maodb.jobs.analyses.analysis import GraphByGraph, RowAnalysis, Unproved
from maodb.proof.graph import CheckedGraph
from maodb.store import schema
from maodb.store.audit import side_by_side
from maodb.store.graph_batch import GraphBatch


class WeakPoints(RowAnalysis):
    name = "weak-points"
    tables = (schema.weak_point,)
    microseconds = (5.0, 0.1)

    def compute(self, graphs: GraphBatch) -> ResultRows:
        return ResultRows(*weak_point_rows(graphs.union, graphs.risks_by_place()))

    def check(self, graphs: GraphBatch, stored: ResultRows) -> Unproved:
        check_weak_points(side_by_side(graphs), stored.rows, stored.bounds)
        return {}


class DoubleFailures(GraphByGraph):
    name = "double-failures"
    tables = (schema.double_failure,)
    microseconds = (300.0, 2.0)
    claim = "that no double failure is missing"

    def find(self, topology: Topology, graph: GraphBatch) -> ResultRows:
        return ResultRows.alone(*double_failure_rows(topology, DEFAULT_TOP))

    def check_one(self, graph: CheckedGraph, found: ResultRows) -> int:
        return check_double_failures(graph, found.rows, found.total)


class CutTree(GraphByGraph):
    name = "cut-tree"
    tables = (schema.cut_tree,)
    microseconds = (200.0, 2.0)
    claim = "that the cuts of its cut tree are least"

    def find(self, topology: Topology, graph: GraphBatch) -> ResultRows:
        return ResultRows.alone(cut_tree_rows(topology))

    def check_one(self, graph: CheckedGraph, found: ResultRows) -> int:
        return check_cut_tree(graph, found.rows)


class Components(GraphByGraph):
    name = "components"
    tables = (schema.component,)
    microseconds = (500.0, 8.0)
    claim = "that its components are exact"

    def find(self, topology: Topology, graph: GraphBatch) -> ResultRows:
        return ResultRows.alone(component_rows(topology))

    def check_one(self, graph: CheckedGraph, found: ResultRows) -> int:
        witness = cut_tree_rows(Topology.of(graph.n, graph.u, graph.v))  # checked before its use
        return check_components(graph, found.rows, witness)
