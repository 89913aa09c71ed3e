"""The vertices, edges and risk groups whose failure alone separates something."""

import gc
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import repeat
from typing import Any, NamedTuple

import numpy as np

from maodb.analyses.weak_points.group_failures import group_pieces
from maodb.arrays import Ints, Longs
from maodb.errors import InputError
from maodb.graph.arguments import vertex_list
from maodb.graph.data import Risks
from maodb.graph.disjoint_union import DisjointUnion, starts_of
from maodb.graph.topology import Topology
from maodb.graph.vertex_names import VertexNames
from maodb.native.adjacency import build_adjacency
from maodb.native.depth_first import Forest, count_pieces, search_forest
from maodb.packed_ids import EDGE, RISK, VERTEX

_NO_PAIRS = -1

# Some weak points of one sort: their numbers, ascending, with each one's `cut_off` and `pairs`.
_Harm = tuple[Any, Any, Any]


class WeakPoint(NamedTuple):
    """A vertex, an edge (by number) or a risk group (by name); the other two are None.

    When it fails, `pairs` pairs of surviving vertices lose their connection, and `cut_off`
    survivors lie outside the largest piece left of their component. Measured from supplies,
    `cut_off` counts the survivors that lose every supply, and `pairs` is None.
    """

    vertex: Any
    edge: int | None
    risk: str | None
    cut_off: int
    pairs: int | None

    def to_dict(self) -> dict[str, Any]:
        """The fields as plain data, as `--json` prints them."""
        return self._asdict()


def weak_point_rows(union: DisjointUnion, risks: Mapping[int, Risks]) -> tuple[Longs, Longs]:
    """Rows (sort, number in its graph, cut_off, pairs), and the bounds of each graph's rows.

    `risks` go by the graph's place in the union. In each graph the most pairs come first.
    """
    topology = union.topology
    forest = search_forest(topology.adjacency)
    first_edges = starts_of(union.edge_counts)
    group_counts = np.zeros(len(union.sizes), np.int64)
    groups: list[Ints] = []
    for graph in sorted(risks):
        group_counts[graph] = len(risks[graph])
        groups += [edges + int(first_edges[graph]) for edges in risks[graph].values()]

    parts, owners = [], []
    for sort, counts, (numbers, cut_off, pairs) in (
        (VERTEX, union.sizes, _cut_vertices(forest)),
        (EDGE, union.edge_counts, _bridges(forest)),
        (RISK, group_counts, _cutting_groups(topology, forest, groups)),
    ):
        owner: Any = counts.cumsum().searchsorted(numbers, "right")
        parts.append(_rows(sort, numbers - starts_of(counts)[owner], cut_off, pairs))
        owners.append(owner)
    rows, owner = np.concatenate(parts), np.concatenate(owners)
    # A graph has fewer pairs than its size squared, so one key sorts by graph and then by harm.
    key = (union.sizes.astype(np.int64) ** 2).cumsum()[owner] - rows[:, 3]
    bounds = np.append(0, np.bincount(owner, minlength=len(union.sizes)).cumsum())
    return rows.take(key.argsort(kind="stable"), axis=0), bounds


def supply_rows(
    topology: Topology, risks: Risks | None, names: VertexNames, supply: Iterable[Any]
) -> Longs:
    """Rows as for one graph, but by how many vertices lose every supply. `pairs` is -1."""
    supplies = np.unique(names.indices(vertex_list(supply, names)))
    if not len(supplies):
        raise InputError("the list of supplies is empty; give at least one vertex, or leave it out")
    # A new vertex 0 feeds the supplies, so the first tree is all that is fed.
    u = np.append(topology.u + 1, np.zeros_like(supplies))
    v = np.append(topology.v + 1, supplies + 1)
    forest = search_forest(build_adjacency(topology.n + 1, u, v))
    fed = np.arange(1, forest.size[0])

    hanging = fed[forest.low[fed] >= forest.parent[fed]]
    lost = np.bincount(forest.vertex[forest.parent[hanging]], forest.size[hanging])[1:]
    vertices = np.flatnonzero(lost)
    below = _below_bridges(forest)
    below = below[(below <= len(fed)) & (forest.edge[below] < topology.m)]
    parts = [
        _rows(VERTEX, vertices, lost[vertices], _NO_PAIRS),
        _rows(EDGE, forest.edge[below], forest.size[below], _NO_PAIRS),
    ]
    if risks:
        group, leader, size = _group_pieces(topology.n + 1, u, v, list(risks.values())).T
        lost = np.bincount(group, size * np.isin(leader, forest.vertex[fed]))
        parts.append(_rows(RISK, np.flatnonzero(lost), lost[lost > 0], _NO_PAIRS))
    rows = np.concatenate(parts)
    return rows[(-rows[:, 2]).argsort(kind="stable")]


def named_weak_points(
    rows: Longs, names: VertexNames, risk_names: Sequence[str]
) -> list[WeakPoint]:
    """A column at a time, since making the objects takes longer than finding them."""
    sort, number, cut_off, pairs = rows.T
    vertices, edges, risks = (np.flatnonzero(sort == own) for own in (VERTEX, EDGE, RISK))
    what = np.full((3, len(rows)), None)
    what[VERTEX, vertices] = np.fromiter(names.at(number[vertices].tolist()), object)
    what[EDGE, edges] = number[edges] + 1
    what[RISK, risks] = np.fromiter((risk_names[i] for i in number[risks].tolist()), object)
    counts = repeat(None) if _NO_PAIRS in pairs[:1] else pairs.tolist()
    fields = zip(*what.tolist(), cut_off.tolist(), counts, strict=False)
    with _collector_paused():
        return list(map(tuple.__new__, repeat(WeakPoint), fields))


@contextmanager
def _collector_paused() -> Iterator[None]:
    """It would search a growing list for cycles again and again, for three times the work."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _rows(sort: int, numbers: Any, cut_off: Any, pairs: Any) -> Longs:
    rows = np.empty((len(numbers), 4), np.int64)
    rows[:, 0], rows[:, 1], rows[:, 2], rows[:, 3] = sort, numbers, cut_off, pairs
    return rows


def _cut_vertices(forest: Forest) -> _Harm:
    pieces = count_pieces(forest)
    vertices = np.sort(forest.vertex[pieces.second > 0])
    at = forest.position[vertices]
    survivors = forest.whole[at].astype(np.int64) - 1
    return vertices, survivors - pieces.largest[at], (survivors**2 - pieces.squares[at]) // 2


def _below_bridges(forest: Forest) -> Longs:
    """The positions whose edge to the parent is a bridge, in the order of those edges."""
    below = np.flatnonzero((forest.low > forest.parent) & (forest.parent >= 0))
    in_order: Longs = below[forest.edge[below].argsort()]
    return in_order


def _bridges(forest: Forest) -> _Harm:
    below = _below_bridges(forest)
    inside = forest.size[below].astype(np.int64)
    outside = forest.whole[below] - inside
    return forest.edge[below], np.minimum(inside, outside), inside * outside


def _cutting_groups(topology: Topology, forest: Forest, groups: list[Ints]) -> _Harm:
    if not groups:
        return (np.empty(0, np.int64),) * 3
    group, vertex, size = _group_pieces(topology.n, topology.u, topology.v, groups).T
    roots = np.flatnonzero(forest.parent < 0)
    component = roots.searchsorted(forest.position[vertex], "right")
    order = np.lexsort((-size, component, group))
    group, component, size = group[order], component[order], size[order]
    is_largest = (np.diff(group, prepend=-1) != 0) | (np.diff(component, prepend=-1) != 0)
    others = forest.whole[forest.position[vertex[order]]] - size
    numbers, firsts = np.unique(group, return_index=True)
    cut_off = np.add.reduceat(size * ~is_largest, firsts)
    return numbers, cut_off, np.add.reduceat(size * others, firsts) // 2


def _group_pieces(n: int, u: Ints, v: Ints, groups: list[Ints]) -> Longs:
    bounds = np.cumsum([0, *map(len, groups)], dtype=np.int64)
    rows: Longs = group_pieces(n, u, v, np.concatenate(groups, dtype=np.int32), bounds)
    return rows
