"""The harm of many failures at once, each the loss of a set of edges."""

from typing import NamedTuple

import numpy as np

from maodb.arrays import Ints, Longs
from maodb.proof.components import component_labels
from maodb.proof.graph import CheckedGraph


class Split(NamedTuple):
    """By failure, over the components that it touches."""

    new_pieces: Longs
    cut_off: Longs
    pairs: Longs


def split_by(graph: CheckedGraph, count: int, failure: Longs, edge: Longs) -> Split:
    """Failure `failure[i]`, which is below `count`, takes out `edge[i]`. No entry repeats."""
    m = len(graph.u)
    x, y = graph.u[edge], graph.v[edge]
    sound = np.ones(m, bool)
    sound[edge] = False
    label = component_labels(graph.n, graph.u[sound], graph.v[sound])
    x, y, size = _merged(label, x, y, np.ones(graph.n, np.int64))

    # The failures that agree in their leading bits share a graph. With each further bit that graph
    # is copied, and each copy contracts the edges that none of its own failures takes out.
    for shift in reversed(range((count - 1).bit_length() if count else 0)):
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
