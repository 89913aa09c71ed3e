"""Counts each graph's components, cut vertices and bridges, from one depth-first search."""

import numpy as np

from maodb.analyses.result_rows import Column, Result, ResultRows, ResultTable
from maodb.analyses.spec import Analysis, Graphs, Unproved
from maodb.analyses.summary.check import check_summary
from maodb.arrays import Flags, Ints, Longs
from maodb.native.depth_first import search_forest
from maodb.proof.graph import CheckedUnion
from maodb.reports import Progress, no_progress

_FIGURES = "n_components", "largest_component", "n_cut_vertices", "n_bridges", "max_degree"
SUMMARY = ResultTable("summary", tuple(map(Column, _FIGURES)), counter=None)


class Summary(Analysis):
    name = "summary"
    tables = (SUMMARY,)
    microseconds = (2.0, 0.05)

    def compute(self, graphs: Graphs, progress: Progress = no_progress) -> Result:
        # The search takes the graphs in turn, so their vertices' bounds hold for positions too.
        topology, bounds = graphs.union.topology, graphs.union.vertex_bounds
        forest = search_forest(topology.adjacency)
        has_parent = forest.parent >= 0
        # Without a vertex, each subtree below it that reaches no higher is a piece of its own.
        hanging = forest.parent[has_parent & (forest.low >= forest.parent)]
        n_pieces = np.bincount(hanging, minlength=topology.n) + has_parent

        def count(marks: Flags) -> Longs:
            return np.diff(np.flatnonzero(marks).searchsorted(bounds))

        def most(numbers: Ints) -> Longs:
            padded = np.append(numbers, 0)
            return np.where(np.diff(bounds) > 0, np.maximum.reduceat(padded, bounds[:-1]), 0)

        rows = ResultRows.one_each(
            n_components=count(~has_parent),
            largest_component=most(forest.whole),
            n_cut_vertices=count(n_pieces > 1),
            n_bridges=count((forest.low > forest.parent) & has_parent),
            max_degree=most(np.diff(topology.start)),
        )
        return Result({SUMMARY: rows})

    def check(self, graphs: CheckedUnion, stored: Result) -> Unproved:
        check_summary(graphs, stored[SUMMARY].columns)
        return {}
