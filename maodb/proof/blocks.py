"""Blocks by the cycles of a breadth-first forest, and the harm that failures do.

The kernels search depth first. Here each edge outside the forest closes a cycle, whose edges lie
in one block, and an edge on no cycle is a bridge. That takes about O(n + m).
"""

from typing import Any, NamedTuple

import cython
import numpy as np
from numpy.typing import NDArray

from maodb.arrays import Ints, Longs
from maodb.proof.components import component_labels
from maodb.proof.graph import CheckedGraph

view: Any = memoryview


class Blocks(NamedTuple):
    """`order` has parents before their children. The rest describe each vertex's edge upward."""

    order: Ints
    parent: Ints  # -1 for a root
    edge: Ints
    block: Ints  # one of the vertices whose edges are in the same block
    root: Ints
    on_cycle: NDArray[np.uint8]


class Harm(NamedTuple):
    """By vertex: what is left of its component without it, and the size of its subtree."""

    pieces: Longs
    largest: Longs
    squares: Longs  # of the pieces' sizes, summed
    below: Longs


class Split(NamedTuple):
    """What each failure does to the components that it touches."""

    new_pieces: Longs
    cut_off: Longs
    pairs: Longs


def find_blocks(n: cython.int, tails: Ints | Longs, heads: Ints | Longs) -> Blocks:
    """The blocks of a graph whose edges all end below n."""
    u: cython.const[cython.int][::1] = view(np.ascontiguousarray(tails, np.int32))
    v: cython.const[cython.int][::1] = view(np.ascontiguousarray(heads, np.int32))
    found = Blocks._make([*np.full((5, n), -1, np.int32), np.zeros(n, np.uint8)])
    depth: cython.int[::1] = grow_forest(found, u, v)
    parent: cython.int[::1] = view(found.parent)
    edge: cython.int[::1] = view(found.edge)
    on_cycle: cython.uchar[::1] = view(found.on_cycle)
    # Edges known to share a block form a subtree, and `block` leads to one at its top.
    block: cython.int[::1] = view(found.block)
    climbed: cython.int[::1] = view(np.empty(n + 2, np.int32))
    e: cython.int
    i: cython.int
    x: cython.int
    y: cython.int
    for e in range(len(u)):
        x, y = u[e], v[e]
        if edge[x] == e or edge[y] == e:
            continue
        count: cython.int = 0
        top: cython.int = x
        while x != y:
            if depth[x] < depth[y]:
                x, y = y, x
            x = climbed[count] = find(block, x)
            if count == 0 or depth[x] < depth[top]:
                top = x
            count += 1
            x = parent[x]
        for i in range(count):
            block[climbed[i]] = top
            on_cycle[climbed[i]] = 1
    for x in range(n):
        block[x] = find(block, x)
    return found


def find_harm(found: Blocks) -> Harm:
    """Without a vertex, each block below it becomes a piece, with all that hangs on the block."""
    order: cython.const[cython.int][::1] = view(found.order)
    parent: cython.const[cython.int][::1] = view(found.parent)
    block: cython.const[cython.int][::1] = view(found.block)
    root: cython.const[cython.int][::1] = view(found.root)
    n: cython.int = len(order)
    harm = Harm._make([*np.zeros((3, n), np.int64), np.ones(n, np.int64)])
    pieces: cython.longlong[::1] = view(harm.pieces)
    largest: cython.longlong[::1] = view(harm.largest)
    squares: cython.longlong[::1] = view(harm.squares)
    below: cython.longlong[::1] = view(harm.below)
    carried: cython.int[::1] = view(np.zeros(n, np.int32))  # by block
    hanging: cython.int[::1] = view(np.zeros(n, np.int32))
    size: cython.longlong
    i: cython.int
    x: cython.int
    for i in range(n - 1, -1, -1):
        x = order[i]
        if parent[x] >= 0:
            below[parent[x]] += below[x]
            if block[x] != block[parent[x]]:
                carried[block[x]] += below[x]
                hanging[parent[x]] += below[x]
    for i in range(2 * n):  # the piece that each block makes, then the one above each vertex
        if i < n:
            x, size = parent[i], carried[i]
        else:
            x, size = i - n, below[root[i - n]] - 1 - hanging[i - n]
        if size:
            pieces[x] += 1
            largest[x] = max(largest[x], size)
            squares[x] += size * size
    return harm


@cython.cfunc
def grow_forest(
    found: Blocks, u: cython.const[cython.int][::1], v: cython.const[cython.int][::1]
) -> Any:
    """Return each vertex's depth. Each edge starts as a block of its own."""
    order: cython.int[::1] = view(found.order)
    parent: cython.int[::1] = view(found.parent)
    edge: cython.int[::1] = view(found.edge)
    block: cython.int[::1] = view(found.block)
    root: cython.int[::1] = view(found.root)
    n: cython.int = len(order)
    depths = view(np.zeros(n, np.int32))
    depth: cython.int[::1] = depths
    # Linked lists of the edges' ends: 2e is at u[e] and 2e + 1 at v[e].
    first: cython.int[::1] = view(np.full(n, -1, np.int32))
    following: cython.int[::1] = view(np.empty(2 * len(u), np.int32))
    done: cython.int = 0
    reached: cython.int = 0
    origin: cython.int
    end: cython.int
    for end in range(2 * len(u)):
        x: cython.int = v[end >> 1] if end & 1 else u[end >> 1]
        following[end], first[x] = first[x], end
    for origin in range(n):
        if root[origin] < 0:
            order[reached] = root[origin] = origin
            reached += 1
        while done < reached:
            x = order[done]
            block[x] = x
            done += 1
            end = first[x]
            while end >= 0:
                y: cython.int = u[end >> 1] if end & 1 else v[end >> 1]
                if root[y] < 0:
                    root[y], parent[y], edge[y], depth[y] = origin, x, end >> 1, depth[x] + 1
                    order[reached] = y
                    reached += 1
                end = following[end]
    return depths


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def find(leader: cython.int[::1], x: cython.int) -> cython.int:
    while leader[x] != x:
        leader[x] = leader[leader[x]]
        x = leader[x]
    return x


def split_by(graph: CheckedGraph, count: cython.Py_ssize_t, failure: Longs, edge: Longs) -> Split:
    """The harm of `count` failures, of which `failure[i]` takes out `edge[i]`. No entry repeats.

    The edges that no failure takes out are contracted once, so s entries cost O(m + s log² s).
    """
    m = len(graph.u)
    x, y = graph.u[edge], graph.v[edge]
    sound = np.ones(m, bool)
    sound[edge] = False
    label = component_labels(graph.n, graph.u[sound], graph.v[sound])
    x, y, size = _merged(label, x, y, np.ones(graph.n, np.int64))

    # The failures that agree in their leading bits share a graph. With each further bit that graph
    # is copied, and each copy contracts the edges that none of its own failures takes out.
    for shift in reversed(range(int.bit_length(count - 1) if count else 0)):
        half = failure >> shift
        is_spared = ~np.isin((half ^ 1) * m + edge, half * m + edge)
        own = (half & 1).astype(np.int32)
        spared = ((2 * ends + 1 - own)[is_spared] for ends in (x, y))
        label = component_labels(2 * len(size), *spared)
        x, y, size = _merged(label, 2 * x + own, 2 * y + own, size.repeat(2))

    owner = np.empty(len(size), np.int64)
    owner[x] = owner[y] = failure
    component = component_labels(len(size), x, y)
    whole, largest = np.zeros((2, len(size)), np.int64)
    np.add.at(whole, component, size)
    np.maximum.at(largest, component, size)
    split = Split(*np.zeros((3, count), np.int64))
    np.add.at(split.new_pieces, owner, component != np.arange(len(size)))
    np.add.at(split.cut_off, owner, whole - largest)
    np.add.at(split.pairs, owner, size * (whole[component] - size))
    return split._replace(pairs=split.pairs // 2)


def _merged(label: Ints, x: Ints, y: Ints, size: Longs) -> tuple[Ints, Ints, Longs]:
    """Merge the vertices of each label, and keep those at the ends `x` and `y`."""
    x, y = label[x], label[y]
    is_kept = np.zeros(len(label), bool)
    is_kept[x] = is_kept[y] = True
    number = is_kept.cumsum(dtype=np.int32) - 1
    return number[x], number[y], np.bincount(label, size, len(label))[is_kept].astype(np.int64)
