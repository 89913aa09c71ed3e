"""The forests of a maximal adjacency ordering as rows, in one pass of O(n + m).

A tree of forest i is a run of positions with an i-th left neighbour, and its root is the position
before them. Left-degrees rise by at most one, so a position is the root of at most one tree.
"""

import cython
import numpy as np

from maodb.analyses.decomposition.forests import Ordering
from maodb.analyses.result_rows import NONE, ResultRows
from maodb.arrays import Longs
from maodb.native.memory import ints, view
from maodb.packed_ids import edge_of, vertex_of


def forest_rows(ordering: Ordering, vertex_bounds: Longs) -> tuple[ResultRows, ResultRows]:
    """Return the members of the trees, by position and forest, and the trees, by position.

    `ordering` is of graphs end to end, with `order` and `left` in each graph's own numbering.
    """
    degrees = np.append(ordering.left_degrees(), np.int32(0))
    roots_before = np.append(0, np.cumsum(np.diff(degrees) > 0))
    member_bounds = (ordering.left_start + roots_before)[vertex_bounds]
    member_names = "forest", "vertex", "root", "parent", "edge"
    tree_names = "forest", "root", "first_position", "last_position"
    members = np.full((len(member_names), int(member_bounds.max())), NONE, np.int32)
    trees = np.empty((len(tree_names), int(roots_before.max())), np.int32)
    forest: cython.int[::1] = view(members[0])
    vertex: cython.int[::1] = view(members[1])
    root: cython.int[::1] = view(members[2])
    parent: cython.int[::1] = view(members[3])
    edge: cython.int[::1] = view(members[4])
    tree_forest: cython.int[::1] = view(trees[0])
    tree_root: cython.int[::1] = view(trees[1])
    first_position: cython.int[::1] = view(trees[2])
    last_position: cython.int[::1] = view(trees[3])
    order: cython.const[cython.int][::1] = view(ordering.order)
    degree: cython.const[cython.int][::1] = view(degrees)
    left_position: cython.const[cython.int][::1] = view(vertex_of(ordering.left).astype(np.int32))
    left_edge: cython.const[cython.int][::1] = view(edge_of(ordering.left).astype(np.int32))
    bound: cython.const[cython.longlong][::1] = view(vertex_bounds)
    open_tree: cython.int[::1] = ints(int(degrees.max()) + 1)  # by forest, from 0
    graph: cython.Py_ssize_t
    p: cython.Py_ssize_t
    i: cython.int
    row: cython.Py_ssize_t = 0
    slot: cython.Py_ssize_t = 0
    tree: cython.int = 0

    for graph in range(len(bound) - 1):
        for p in range(bound[graph], bound[graph + 1]):
            for i in range(degree[p]):
                forest[row], vertex[row], root[row] = i + 1, order[p], tree_root[open_tree[i]]
                parent[row] = order[bound[graph] + left_position[slot]]
                edge[row] = left_edge[slot] - 1
                row += 1
                slot += 1
            for i in range(degree[p + 1], degree[p]):
                last_position[open_tree[i]] = p - bound[graph] + 1
            if degree[p + 1] > degree[p]:
                forest[row] = tree_forest[tree] = degree[p] + 1
                vertex[row] = root[row] = tree_root[tree] = order[p]
                first_position[tree] = p - bound[graph] + 1
                open_tree[degree[p]] = tree
                row += 1
                tree += 1
    return (
        ResultRows(dict(zip(member_names, members, strict=True)), member_bounds),
        ResultRows(dict(zip(tree_names, trees, strict=True)), roots_before[vertex_bounds]),
    )
