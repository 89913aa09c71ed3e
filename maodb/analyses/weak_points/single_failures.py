"""Weak points: the vertices, edges and risk groups whose failure alone separates something."""

import gc
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import repeat
from typing import Any, NamedTuple, Self

import numpy as np

from maodb.analyses.scenario import Network, Scenario
from maodb.analyses.weak_points.splits import SplitSearch
from maodb.arrays import Ints, Longs
from maodb.graph.data import Risks
from maodb.graph.disjoint_union import DisjointUnion, starts_of
from maodb.graph.vertex_names import VertexNames
from maodb.packed_ids import EDGE, RISK, VERTEX


class _WeakPointFields(NamedTuple):
    vertex: Any
    edge: int | None
    risk: str | None
    cut_off: int
    pairs: int | None


class WeakPoint(_WeakPointFields):
    """A vertex, an edge (by number) or a risk group (by name); the other two are None.

    When it fails, `pairs` pairs of surviving vertices lose their connection, and `cut_off`
    survivors lie outside the largest piece left of their component. Measured from supplies,
    `cut_off` counts the survivors that lose every supply, and `pairs` is None.

    `load` is None unless loads were given. It is the load of the survivors that lose every supply,
    or without supplies the load outside the heaviest piece left. It is an attribute only, so a
    weak point unpacks into the other five fields.
    """

    load: float | None = None

    def __new__(
        cls,
        vertex: Any,
        edge: int | None,
        risk: str | None,
        cut_off: int,
        pairs: int | None,
        load: float | None = None,
    ) -> Self:
        point = super().__new__(cls, vertex, edge, risk, cut_off, pairs)
        point.load = load
        return point

    def __repr__(self) -> str:
        fields = super().__repr__()
        return fields if self.load is None else f"{fields[:-1]}, load={self.load!r})"

    def to_dict(self) -> dict[str, Any]:
        """The fields as plain data, as `--json` prints them."""
        return self._asdict() | {"load": self.load}


class WeakPointColumns(NamedTuple):
    """Weak points as arrays, a row for each."""

    kind: Longs  # VERTEX, EDGE or RISK
    number: Longs  # from 0
    cut_off: Longs
    pairs: Longs
    load: Longs | None = None

    def take(self, rows: Longs) -> "WeakPointColumns":
        return WeakPointColumns._make(None if own is None else own[rows] for own in self)


def find_weak_points(network: Network, groups: Sequence[Ints]) -> WeakPointColumns:
    """The cut vertices, then the bridges, then the groups that split something, each ascending."""
    search = SplitSearch(network)
    found = [(own.number, own.pairs, own.lost) for own in (search.cut_vertices(), search.bridges())]
    if groups:
        found.append(search.cutting_groups(search.pieces_of_groups(groups)).by_failure())
    kind = np.repeat([VERTEX, EDGE, RISK][: len(found)], [len(own[0]) for own in found])
    number, pairs, (cut_off, *load) = (np.hstack(own) for own in zip(*found, strict=True))
    return WeakPointColumns(kind, number, cut_off, pairs, *load)


def weak_point_rows(union: DisjointUnion, risks: Mapping[int, Risks]) -> tuple[Longs, Longs]:
    """Rows (kind, number in its graph, cut_off, pairs), and the bounds of each graph's rows.

    `risks` go by the graph's place in the union. In each graph the most pairs come first.
    """
    group_counts = np.zeros(len(union.sizes), np.int64)
    groups: list[Ints] = []
    for graph in sorted(risks):
        group_counts[graph] = len(risks[graph])
        groups += [edges + int(union.edge_bounds[graph]) for edges in risks[graph].values()]
    found = find_weak_points(Network(union.topology), groups)

    # Number all the vertices, then all the edges, then all the groups, to find each one's graph.
    counts = np.array([union.sizes, union.edge_counts, group_counts])
    firsts = starts_of(counts.ravel())
    overall = found.number + firsts[found.kind * len(union.sizes)]
    run = firsts.searchsorted(overall, "right") - 1
    owner = run - found.kind * len(union.sizes)
    rows = np.column_stack([found.kind, overall - firsts[run], found.cut_off, found.pairs])
    # A graph has fewer pairs than its size squared, so one key sorts by graph and then by harm.
    key = (union.sizes.astype(np.int64) ** 2).cumsum()[owner] - found.pairs
    bounds = np.append(0, np.bincount(owner, minlength=len(union.sizes)).cumsum())
    return rows.take(key.argsort(kind="stable"), axis=0), bounds


def weak_points_under(scenario: Scenario, names: VertexNames) -> list[WeakPoint]:
    """Worst first: by any load, and then by `cut_off` with supplies or by `pairs` without."""
    network = scenario.network
    found = find_weak_points(network, list(scenario.risks.values()))
    harm = found.cut_off if network.has_source else found.pairs
    found = found.take(np.lexsort([-harm] if found.load is None else [-harm, -found.load]))
    loads = None
    if scenario.loads is not None and found.load is not None:
        loads = scenario.loads.figures(found.load)
    return named_weak_points(found, names, list(scenario.risks), not network.has_source, loads)


def named_weak_points(
    found: WeakPointColumns,
    names: VertexNames,
    risk_names: Sequence[str],
    with_pairs: bool = True,
    loads: Sequence[float] | None = None,
) -> list[WeakPoint]:
    """Works a column at a time, since making the objects takes longer than finding the points."""
    number = found.number
    vertices, edges, risks = (np.flatnonzero(found.kind == own) for own in (VERTEX, EDGE, RISK))
    what = np.full((3, len(number)), None)
    what[VERTEX, vertices] = np.fromiter(names.at(number[vertices].tolist()), object)
    what[EDGE, edges] = number[edges] + 1
    what[RISK, risks] = np.fromiter((risk_names[i] for i in number[risks].tolist()), object)
    pairs = found.pairs.tolist() if with_pairs else repeat(None)
    fields = zip(*what.tolist(), found.cut_off.tolist(), pairs, strict=False)
    with collector_paused():
        points = list(map(tuple.__new__, repeat(WeakPoint), fields))
        for point, load in zip(points, loads or (), strict=False):
            point.load = load
    return points


@contextmanager
def collector_paused() -> Iterator[None]:
    """The garbage collector would scan the growing list again and again, tripling the time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
