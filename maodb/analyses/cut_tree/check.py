"""Checks that each edge of a cut tree is a cut of its value, and that as many paths join its ends.

The cuts bound every pair from above. The paths bound it from below, since a cut that parts two
vertices parts the ends of some tree edge between them.
"""

from collections.abc import Mapping

import numpy as np

from maodb.arrays import Ints, Longs
from maodb.proof.augmenting_paths import Residual
from maodb.proof.blocks import find_blocks
from maodb.proof.components import component_labels
from maodb.proof.effort import Effort, OutOfEffortError
from maodb.proof.graph import CheckedGraph, FlawError, require


def check_cut_tree(graph: CheckedGraph, claimed: Mapping[str, Longs]) -> int:
    """`claimed` has the `vertex`, `parent` and `value` of each vertex in turn but 0.

    Return the number of values that are shown to be cuts, but not the least.
    """
    vertex, parent, value = (
        claimed[name].astype(np.int64) for name in ("vertex", "parent", "value")
    )
    require(
        np.array_equal(vertex, np.arange(1, graph.n)),
        "the cut tree does not have one row for each vertex but its root",
    )
    if not len(vertex):
        return 0
    require(
        np.all((parent >= 0) & (parent < graph.n))
        and not component_labels(graph.n, vertex.astype(np.int32), parent.astype(np.int32)).any(),
        "the rows of the cut tree do not form a tree",
    )
    crossing = _crossing(graph, parent)
    for x in np.flatnonzero(crossing != value)[:1].tolist():
        raise FlawError(
            f"the cut tree gives vertex number {x + 2} the value {value[x]:,}, "
            f"but its cut has {crossing[x]:,} edges"
        )
    for paths, label in enumerate(_joined_once_and_twice(graph), 1):
        for x in np.flatnonzero((value >= paths) & (label[vertex] != label[parent]))[:1].tolist():
            raise _too_few_paths(vertex[x], parent[x], value[x])
    rest = value > 2
    return _prove_least(graph, vertex[rest], parent[rest], value[rest])


def _joined_once_and_twice(graph: CheckedGraph) -> tuple[Ints, Ints]:
    """The labels of the components, and of those that are left without the bridges."""
    blocks = find_blocks(graph.n, graph.u, graph.v)
    on_cycle = np.flatnonzero(blocks.on_cycle).astype(np.int32)
    return blocks.root, component_labels(graph.n, on_cycle, blocks.parent[on_cycle])


def _too_few_paths(vertex: int, parent: int, value: int) -> FlawError:
    return FlawError(
        f"the cut tree joins the vertices number {vertex + 1} and {parent + 1} "
        f"by the value {value:,}, but they have a smaller cut"
    )


def _crossing(graph: CheckedGraph, parent: Longs) -> Longs:
    """How many edges leave each subtree: its degrees, less twice the edges that lie within it."""
    n = graph.n
    # Each vertex's ancestor 1, 2, 4... levels up, where n stands for any beyond the root.
    jumps = [np.concatenate([[n], parent, [n]]).astype(np.int32)]
    depth = (jumps[0] < n).astype(np.int32)
    while jumps[-1].min() < n:
        depth += depth[jumps[-1]]
        jumps.append(jumps[-1][jumps[-1]])

    is_lower = depth[graph.u] >= depth[graph.v]
    x, y = np.where(is_lower, graph.u, graph.v), np.where(is_lower, graph.v, graph.u)
    rise = depth[x] - depth[y]
    for bit, jump in enumerate(jumps):
        x = np.where(rise >> bit & 1, jump[x], x)
    for jump in reversed(jumps):
        differ = jump[x] != jump[y]
        x, y = np.where(differ, jump[x], x), np.where(differ, jump[y], y)
    meeting = np.where(x == y, x, jumps[0][x])

    count = np.bincount(np.append(graph.u, graph.v), minlength=n + 1)
    count -= 2 * np.bincount(meeting, minlength=n + 1)
    for jump in jumps:
        np.add.at(count, jump, count.copy())
    return count[1:n]


def _prove_least(graph: CheckedGraph, vertices: Longs, parents: Longs, values: Longs) -> int:
    """Find the paths of some tree edges, and return for how many the effort ran out.

    It goes from the greatest value down, so that a path may end at any vertex that is already
    proved to have as many paths to its own end. Those vertices are said to be tied.
    """
    keys, copies = np.unique(graph.pair_keys, return_counts=True)
    network = Residual(graph.n, *np.divmod(keys, graph.n), copies, copies, Effort.usual(graph))
    label = network.labels
    tied: dict[int, list[int]] = {}
    # In a scattered order, the vertices that are tied already lie near every other.
    order = np.lexsort((np.random.default_rng(0).random(len(values)), -values))
    rows = zip(*(column[order].tolist() for column in (vertices, parents, values)), strict=True)
    for done, (x, y, value) in enumerate(rows):
        small, large = (tied.pop(label.item(end), [end]) for end in (x, y))
        source, target = x, y
        if len(small) > len(large):
            small, large, source, target = large, small, y, x
        wanted = label.item(target)
        try:
            if not network.carries(source, wanted, value):
                raise _too_few_paths(x, y, value)
        except OutOfEffortError:
            return len(values) - done
        for member in small:
            label[member] = wanted
        large += small
        tied[wanted] = large
    return 0
