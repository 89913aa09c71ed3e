"""Weak points: the vertices, edges and risk groups whose failure alone separates something."""

from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise, repeat
from typing import Any, NamedTuple, Self

import numpy as np

from maodb.analyses.result_rows import NONE, ResultRows, edge_numbers
from maodb.analyses.scenario import Network, Scenario
from maodb.analyses.weak_points.splits import SplitSearch
from maodb.arrays import Ints, Longs
from maodb.graph.data import Risks
from maodb.graph.disjoint_union import DisjointUnion, bounds_of
from maodb.graph.vertex_names import VertexNames
from maodb.native.memory import collector_paused

_KINDS = "vertex", "edge", "risk"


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


def find_weak_points(network: Network, groups: Sequence[Ints]) -> ResultRows:
    """The cut vertices, then the bridges, then the groups that split something, each ascending.

    The columns are those of the table of weak points, and `load` if the network has loads.
    """
    search = SplitSearch(network)
    found = [(own.number, own.pairs, own.lost) for own in (search.cut_vertices(), search.bridges())]
    if groups:
        found.append(search.cutting_groups(search.pieces_of_groups(groups)).by_failure())
    numbers, pairs, lost = zip(*found, strict=True)
    bounds = np.cumsum([0, *map(len, numbers)])
    failed = {kind: np.full(bounds[-1], NONE) for kind in _KINDS}
    for kind, own, (first, end) in zip(_KINDS, numbers, pairwise(bounds), strict=False):
        failed[kind][first:end] = own
    harm = dict(zip(("cut_off", "load"), np.hstack(lost), strict=False))
    return ResultRows.alone(**failed, **harm, pairs=np.hstack(pairs))


def weak_point_rows(union: DisjointUnion, risks: Mapping[int, Risks]) -> ResultRows:
    """Those of many graphs, each in its own numbering and with the most pairs first.

    `risks` go by the graph's place in the union.
    """
    group_counts = np.zeros(len(union.sizes), np.int64)
    groups: list[Ints] = []
    for graph in sorted(risks):
        group_counts[graph] = len(risks[graph])
        groups += [edges + int(union.edge_bounds[graph]) for edges in risks[graph].values()]
    found = find_weak_points(Network(union.topology), groups)
    if len(union.sizes) == 1:
        return found.take((-found["pairs"]).argsort(kind="stable"))

    owner = np.empty(len(found), np.int64)
    all_bounds = union.vertex_bounds, union.edge_bounds, bounds_of(group_counts)
    for kind, bounds in zip(_KINDS, all_bounds, strict=True):
        rows = np.flatnonzero(found[kind] != NONE)
        owner[rows] = bounds.searchsorted(found[kind][rows], "right") - 1
        found[kind][rows] -= bounds[owner[rows]]
    # A graph has fewer pairs than its size squared, so one key sorts by graph and then by harm.
    key = (union.sizes.astype(np.int64) ** 2).cumsum()[owner] - found["pairs"]
    counts = np.bincount(owner, minlength=len(union.sizes))
    return ResultRows(found.take(key.argsort(kind="stable")).columns, bounds_of(counts))


def weak_points_under(scenario: Scenario, names: VertexNames) -> list[WeakPoint]:
    """Worst first: by any load, and then by `cut_off` with supplies or by `pairs` without."""
    network, risk_names = scenario.network, list(scenario.risks)
    found = find_weak_points(network, list(scenario.risks.values()))
    keys = ["cut_off" if network.has_source else "pairs"] + ["load"] * (network.loads is not None)
    found = found.take(np.lexsort([-found[key] for key in keys]))
    loads = None if scenario.loads is None else scenario.loads.figures(found["load"])
    return named_weak_points(found, names, risk_names, not network.has_source, loads)


def named_weak_points(
    found: ResultRows,
    names: VertexNames,
    risk_names: Sequence[str],
    with_pairs: bool = True,
    loads: Sequence[float] | None = None,
) -> list[WeakPoint]:
    """Works a kind at a time, since making the objects takes longer than finding the points."""
    name_all: dict[str, Callable[[Longs], Sequence[object]]] = {
        "vertex": lambda numbers: names.at(numbers.tolist()),
        "edge": edge_numbers,
        "risk": lambda numbers: [risk_names[i] for i in numbers.tolist()],
    }
    made: list[WeakPoint] = []
    place = np.empty(len(found), np.int64)  # of each row in `made`
    with collector_paused():
        for kind in _KINDS:
            rows = np.flatnonzero(found[kind] != NONE)
            place[rows] = np.arange(len(made), len(made) + len(rows))
            named = name_all[kind](found[kind][rows])
            failed = (named if own == kind else repeat(None) for own in _KINDS)
            pairs = found["pairs"][rows].tolist() if with_pairs else repeat(None)
            fields = zip(*failed, found["cut_off"][rows].tolist(), pairs, strict=False)
            made += map(tuple.__new__, repeat(WeakPoint), fields)
        points = [made[i] for i in place.data]
        for point, load in zip(points, loads or (), strict=False):
            point.load = load
    return points
