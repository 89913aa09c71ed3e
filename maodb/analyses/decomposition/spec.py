"""How the decomposition is stored: as rows for SQL, and packed for the queries."""

import numpy as np

from maodb.analyses.decomposition.check import (
    CheckedOrdering,
    CheckedOrderings,
    check_ordering,
    check_orderings,
)
from maodb.analyses.decomposition.forest_rows import forest_rows
from maodb.analyses.decomposition.forests import Ordering, order_union
from maodb.analyses.decomposition.packing import array_name, pack_orderings, unpack_ordering
from maodb.analyses.result_rows import NONE, Column, Holds, Result, ResultRows, ResultTable
from maodb.analyses.spec import Analysis, Graphs, Unproved
from maodb.arrays import Longs
from maodb.graph.arguments import MODES
from maodb.graph.data import LARGEST_UNPACKED
from maodb.graph.disjoint_union import bounds_of, numbered, shifted
from maodb.graph.edge_table import two_way_weights
from maodb.packed_ids import edge_of, step, vertex_of
from maodb.proof.graph import CheckedGraph, CheckedUnion, require
from maodb.reports import Progress, no_progress

_VERTEX, _ROOT = Column("vertex", Holds.VERTEX), Column("root", Holds.VERTEX)
ORDERING = ResultTable(
    "ordering", (_VERTEX, Column("left_degree")), lookups=(("vertex",),), counter="position"
)
# Each member of each tree. A root has neither parent nor edge.
FOREST = ResultTable(
    "forest",
    (
        *(Column("forest"), _VERTEX, _ROOT),
        Column("parent", Holds.VERTEX, is_optional=True),
        Column("edge", Holds.EDGE, is_optional=True),
    ),
    lookups=(("edge",), ("vertex", "forest"), ("parent", "forest"), ("root", "forest")),
)
TREE = ResultTable(
    "tree",
    (Column("forest"), _ROOT, Column("first_position"), Column("last_position")),
    lookups=(("root",),),
)


class Decomposition(Analysis):
    name = "decompose"
    tables = (ORDERING, FOREST, TREE)
    reads = ("weight", "one_way", "reverse_weight")  # of parallel edges, the lightest is kept
    arrays = tuple(map(array_name, MODES))
    microseconds = (5.0, 0.5)

    def compute(self, graphs: Graphs, progress: Progress = no_progress) -> Result:
        union = graphs.union
        whole = order_union(union, two_way_weights(graphs.weights, graphs.direction))
        firsts, left_counts = (
            union.vertex_bounds[:-1],
            np.diff(whole.left_start[union.vertex_bounds]),
        )
        own = whole._replace(
            order=shifted(whole.order, -firsts, union.sizes),
            left=shifted(whole.left, -step(union.edge_bounds[:-1], firsts), left_counts),
        )
        return result_of(own, union.vertex_bounds)

    def check(self, graphs: CheckedUnion, stored: Result) -> Unproved:
        positions, edges = stored[ORDERING], stored[FOREST]["edge"]
        is_whole = np.array_equal(positions.bounds, graphs.vertex_bounds)
        require(is_whole, "the ordering's positions have gaps")
        left_edges = edges[edges != NONE].astype(np.int64) + 1
        checked = check_orderings(graphs, positions["vertex"], positions["left_degree"], left_edges)
        _check_trees(checked, stored[FOREST], stored[TREE])
        _check_packed_orderings(graphs, checked, stored)
        return {}


def result_of(ordering: Ordering, vertex_bounds: Longs) -> Result:
    """From the ordering of graphs end to end, with each graph in its own numbering."""
    members, trees = forest_rows(ordering, vertex_bounds)
    positions = {"vertex": ordering.order, "left_degree": ordering.left_degrees()}
    tables = {ORDERING: ResultRows(positions, vertex_bounds), FOREST: members, TREE: trees}
    packed = pack_orderings(ordering.order, ordering.left_start, ordering.left, vertex_bounds)
    return Result(tables, {array_name("vertex"): dict(enumerate(packed))})


def ordering_of(stored: Result, graph: CheckedGraph) -> Ordering:
    """One graph's ordering from its rows, which are checked first. Raises FlawError."""
    positions, edges = stored[ORDERING], stored[FOREST]["edge"]
    left_edges = edges[edges != NONE].astype(np.int64) + 1
    own = check_ordering(graph, "vertex", positions["vertex"], positions["left_degree"], left_edges)
    left_start = bounds_of(own.left_degree).astype(np.int32)
    return Ordering(own.order, own.position, left_start, step(left_edges, own.left_neighbours))


def check_packed(graph: CheckedGraph, mode: str, stored: Ordering) -> CheckedOrdering:
    checked = check_ordering(graph, mode, stored.order, stored.left_degrees(), edge_of(stored.left))
    is_same = np.array_equal(vertex_of(stored.left), checked.left_neighbours)
    require(is_same and stored.left_start[0] == 0, "a packed ordering has wrong parents")
    return checked


def _check_trees(checked: CheckedOrderings, members: ResultRows, trees: ResultRows) -> None:
    owner, forest, first, last = checked.trees.T
    start = checked.vertex_bounds[owner] + first
    in_order = start.argsort()
    expected = {"forest": forest, "root": checked.order[start]}
    expected |= {"first_position": first + 1, "last_position": last + 1}
    is_same = all(np.array_equal(trees[name], own[in_order]) for name, own in expected.items())
    is_same &= np.array_equal(trees.bounds, start[in_order].searchsorted(checked.vertex_bounds))
    require(is_same, "the trees or their roots are wrong")

    # The trees come by forest, so a stable sort puts their members by position and then forest.
    sizes = last - first + 1
    positions = start.repeat(sizes) + numbered(sizes)
    in_order = positions.argsort(kind="stable")
    tree, positions = np.arange(len(sizes)).repeat(sizes)[in_order], positions[in_order]
    has_parent = positions != start[tree]
    firsts = checked.vertex_bounds[owner[tree[has_parent]]]
    parents = np.full(len(tree), NONE)
    parents[has_parent] = checked.order[firsts + checked.left_neighbours]
    expected = {"forest": forest[tree], "vertex": checked.order[positions]}
    expected |= {"root": checked.order[start[tree]], "parent": parents}
    is_same = all(np.array_equal(members[name], own) for name, own in expected.items())
    is_same &= np.array_equal(members["edge"] != NONE, has_parent)
    is_same &= np.array_equal(members.bounds, positions.searchsorted(checked.vertex_bounds))
    require(is_same, "the members of its trees, or their parents or roots, are wrong")


def _check_packed_orderings(
    graphs: CheckedUnion, checked: CheckedOrderings, stored: Result
) -> None:
    left = step(checked.left_edges, checked.left_neighbours)
    left_start = bounds_of(checked.left_degree).astype(np.int32)
    held = stored.arrays.get(array_name("vertex"), {})
    sizes = np.maximum(np.diff(graphs.vertex_bounds), np.diff(graphs.edge_bounds)).tolist()
    for place, data in enumerate(
        pack_orderings(checked.order, left_start, left, graphs.vertex_bounds)
    ):
        is_due = place in held or sizes[place] > LARGEST_UNPACKED
        require(not is_due or held.get(place) == data, "the packed ordering differs from its rows")
    for mode in MODES[1:]:  # only the ordering of vertex mode has rows
        for place, data in stored.arrays.get(array_name(mode), {}).items():
            graph = graphs.of(place)
            check_packed(graph, mode, unpack_ordering(data, graph.n))
