"""The parts of a graph that hold together under k - 1 failures, for every k."""

from collections.abc import Iterator
from itertools import count, islice, pairwise
from typing import Any

import numpy as np

from maodb.analyses.components.vertex_components import VertexComponents
from maodb.analyses.cut_tree.tree import cut_tree_rows
from maodb.analyses.pieces import named_runs
from maodb.arrays import Longs
from maodb.graph.arguments import checked_count, checked_mode
from maodb.graph.disjoint_union import starts_of
from maodb.graph.topology import Topology
from maodb.graph.vertex_names import VertexNames
from maodb.native.depth_first import block_heads, search_forest
from maodb.native.ranking import rank_graph
from maodb.packed_ids import EDGE, VERTEX
from maodb.reports import Progress, no_progress

_KINDS = {"vertex": VERTEX, "edge": EDGE}


def checked_level(k: Any, disjoint: Any) -> tuple[int, int]:
    """The first two columns of the rows that are asked for."""
    return _KINDS[checked_mode(disjoint, tuple(_KINDS))], checked_count(k, "k")


def component_rows(
    topology: Topology, cut_tree: Longs | None = None, progress: Progress = no_progress
) -> Longs:
    """Rows (disjoint, k, component, vertex), ascending. Components count from 1, largest first."""
    tree = cut_tree_rows(topology, progress) if cut_tree is None else cut_tree
    by_vertex = vertex_component_rows(topology, None, progress)
    return np.concatenate([by_vertex, edge_component_rows(tree)])


def vertex_component_rows(
    topology: Topology, deepest: int | None = None, progress: Progress = no_progress
) -> Longs:
    """The rows of the maximal k-vertex-connected subgraphs, up to k = `deepest`."""
    members, sizes = zip(*islice(_levels(topology, progress), deepest), strict=True)
    size = np.concatenate(sizes)
    level = np.arange(1, len(sizes) + 1).repeat(list(map(len, sizes)))
    return _numbered(VERTEX, level, np.arange(len(size)).repeat(size), np.concatenate(members))


def edge_component_rows(cut_tree: Longs) -> Longs:
    """The classes for k are the pieces of the cut tree without its edges below k.

    Each vertex has a copy for every k at which it is in a class, which leads to its parent's.
    """
    vertex, parent, value = cut_tree.T
    depth = np.zeros(len(cut_tree) + 1, np.int64)
    for ends in (vertex, parent):
        np.maximum.at(depth, ends, value)
    first_copy, level = starts_of(depth), _counting(value)
    top = np.arange(depth.sum())
    top[first_copy[vertex].repeat(value) + level] = first_copy[parent].repeat(value) + level
    for _ in range(len(depth).bit_length()):
        if np.array_equal(higher := top[top], top):
            break
        top = higher
    is_top = top == np.arange(len(top))
    component = (is_top.cumsum() - 1)[top]
    vertices = np.arange(len(depth)).repeat(depth)
    return _numbered(EDGE, _counting(depth)[is_top] + 1, component, vertices)


def named_components(rows: Longs, disjoint: int, k: int, names: VertexNames) -> list[list[Any]]:
    own = rows[(rows[:, 0] == disjoint) & (rows[:, 1] == k)]
    return named_runs(own[:, 2], own[:, 3], names)


def named_levels(rows: Longs, disjoint: int, names: VertexNames) -> list[list[list[Any]]]:
    """The components for k = 1, 2 and so on."""
    own = rows[rows[:, 0] == disjoint]
    components = named_runs(own[:, 1] << 32 | own[:, 2], own[:, 3], names)
    number = own[np.diff(own[:, 1:3], axis=0, prepend=0).any(axis=1), 2]
    bounds = [*np.flatnonzero(number == 1).tolist(), len(number)]
    return [components[first:end] for first, end in pairwise(bounds)]


def _counting(lengths: Longs) -> Longs:
    """0, 1, 2 and so on, anew for each length."""
    return np.arange(lengths.sum()) - starts_of(lengths).repeat(lengths)


def _levels(topology: Topology, progress: Progress) -> Iterator[tuple[Longs, Longs]]:
    """For k = 1, 2 and so on: the components' vertices, one after another, and their sizes."""
    forest = search_forest(topology.adjacency)
    is_joined = forest.whole > 1
    yield forest.vertex[is_joined], forest.whole[is_joined & (forest.parent < 0)]

    head = block_heads(forest)
    edge_counts = np.bincount(head + 1, minlength=topology.n + 1)[1:]
    heads, below = np.flatnonzero(edge_counts > 1), np.flatnonzero(head >= 0)
    below = below[edge_counts[head[below]] > 1]
    block = np.append(head[below], heads)
    members, sizes = forest.vertex[np.append(below, forest.parent[heads])], edge_counts[heads] + 1
    yield members[block.argsort()], sizes

    ranked = rank_graph(topology.adjacency)
    ranks = np.sort(block << 32 | ranked.rank[members]) & 0xFFFFFFFF

    def report() -> None:
        """A vertex is done when it has dropped out."""
        progress("component-vertices", max(0, topology.n - len(ranks)), topology.n)

    search = VertexComponents(ranked, report)
    for k in count(3):
        ranks, sizes = search.inside(ranks, sizes, k)
        if not len(sizes):
            return
        yield ranked.vertex[ranks], sizes


def _numbered(disjoint: int, k: Longs, component: Longs, vertex: Longs) -> Longs:
    """`k` goes by component. Of two that are equally large, that with the least vertex is first."""
    size = np.bincount(component, minlength=len(k))
    least = np.full(len(k), np.iinfo(vertex.dtype).max, vertex.dtype)
    np.minimum.at(least, component, vertex)
    order = np.lexsort((least, -size, k))
    k, size = k[order], size[order]
    rows = np.empty((4, len(vertex)), np.int64)
    rows[0], rows[1] = disjoint, k.repeat(size)
    rows[2] = (np.arange(len(k)) - k.searchsorted(k) + 1).repeat(size)
    rows[3] = np.sort(order.argsort()[component] << 32 | vertex) & 0xFFFFFFFF
    return np.ascontiguousarray(rows.T)
