"""Double failures: two things that separate together what neither separates alone."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import repeat
from numbers import Integral
from typing import Any

import numpy as np

from maodb.analyses.double_failures.risk_pairs import risk_pairs
from maodb.analyses.double_failures.separation_pairs import (
    PairColumns,
    plain_pairs,
    subdivided_pairs,
)
from maodb.analyses.result_rows import edge_numbers
from maodb.analyses.scenario import Network, Scenario
from maodb.analyses.weak_points.piece_weights import weigh_pieces
from maodb.analyses.weak_points.splits import SplitSearch
from maodb.arrays import Ints
from maodb.errors import InputError
from maodb.graph.disjoint_union import bounds_of
from maodb.graph.vertex_names import VertexNames
from maodb.native.adjacency import build_adjacency
from maodb.native.depth_first import back_edges, search_forest
from maodb.native.memory import collector_paused
from maodb.packed_ids import EDGE, RISK, VERTEX

DEFAULT_TOP = 1000
MOST_LISTED = 5_000_000
# What the first and the second thing of a pair are. Ties are listed in this order.
KINDS = ((VERTEX, VERTEX), (EDGE, EDGE), (VERTEX, EDGE), (VERTEX, RISK), (EDGE, RISK), (RISK, RISK))


@dataclass(frozen=True, slots=True)
class DoubleFailure:
    """Two things in all, among `vertices`, `edges` (by number) and `risks` (by name).

    `cut_off`, `pairs` and `load` are as for a `WeakPoint`, and include what each of the two does
    alone.
    """

    vertices: list[Any]
    edges: list[int]
    cut_off: int
    pairs: int | None
    risks: list[str] = field(default_factory=list)
    load: float | None = None

    def to_dict(self) -> dict[str, Any]:
        """The fields as plain data, as `--json` prints them."""
        return {name: getattr(self, name) for name in self.__slots__}


class DoubleFailures(list[DoubleFailure]):
    """The worst double failures, worst first. `total` says how many there are in all."""

    def __init__(self, worst: Iterable[DoubleFailure] = (), total: int | None = None) -> None:
        super().__init__(worst)
        self.total = len(self) if total is None else total


def checked_top(top: object) -> int:
    number = int(top) if isinstance(top, Integral) else 0
    if number < 1 or isinstance(top, bool):
        raise InputError(f"top is {top!r}; give a whole number, 1 or more")
    return number


def double_failures_under(
    scenario: Scenario, names: VertexNames, all_kinds: bool, top: int
) -> DoubleFailures:
    network, groups = scenario.network, list(scenario.risks.values())
    worst, total = find_double_failures(network, groups, all_kinds, top)
    loads = None if scenario.loads is None else scenario.loads.figures(worst.load)
    risks = list(scenario.risks)
    return named_double_failures(worst, total, names, risks, not network.has_source, loads)


def find_double_failures(
    network: Network, groups: Sequence[Ints], all_kinds: bool, top: int
) -> tuple[PairColumns, int]:
    """The `top` worst, worst first, and how many there are in all."""
    top = checked_top(top)
    if top > MOST_LISTED:
        total = find_double_failures(network, groups, all_kinds, 1)[1]
        if total > MOST_LISTED:
            raise InputError(
                f"there are {total:,} double failures, too many to list; "
                f"give a top of {MOST_LISTED:,} or less"
            )
        top = MOST_LISTED
    if all_kinds or network.has_source or network.loads is not None:
        worst, total = _pairs_after_subdividing(network, all_kinds, top)
    else:  # the usual case, which is quicker without the subdivision
        (counts,) = SplitSearch(network).weigh(np.arange(network.n))
        worst, total = plain_pairs(network.forest, network.u, network.v, counts, top)

    found, n_held = [worst], len(worst.kind)
    for group, kind, partners, pairs, lost in risk_pairs(network, groups if all_kinds else ()):
        own = np.full(len(partners), group)
        first, second = (own, partners) if kind == RISK else (partners, own)
        harm = lost[0] if network.has_source else pairs
        load = np.zeros_like(own) if network.loads is None else lost[1]
        kinds = np.full(len(partners), KINDS.index((kind, RISK)))
        found.append(PairColumns(kinds, first, second, lost[0], harm, load))
        total, n_held = total + len(partners), n_held + len(partners)
        if n_held > 2 * top:
            found, n_held = [_worst_of(found, top)], top
    return _worst_of(found, top), total


def _worst_of(found: list[PairColumns], top: int) -> PairColumns:
    return PairColumns._make(map(np.concatenate, zip(*found, strict=True))).worst(top)


def _pairs_after_subdividing(
    network: Network, with_mixed: bool, top: int
) -> tuple[PairColumns, int]:
    """With a weightless vertex in the middle of each edge, pairs of vertices serve every kind."""
    n, m = network.n, network.n_edges
    midpoints = np.arange(n, n + m, dtype=np.int32)
    u, v = (
        np.append(network.u, midpoints),
        np.concatenate([midpoints, network.v[m:], network.v[:m]]),
    )
    source = np.array([network.source], np.int32) if network.has_source else None
    forest = search_forest(build_adjacency(n + m, u, v), source)
    every = np.arange(n + m)
    counts = weigh_pieces(forest, bounds_of((forest.vertex < n).astype(np.int32)), every, True)
    loads = None
    if network.loads is not None:
        loads = weigh_pieces(
            forest, bounds_of(np.pad(network.loads, (0, m))[forest.vertex]), every, False
        )
    back = back_edges(forest, u, v)
    return subdivided_pairs(forest, back, counts, loads, n, network.has_source, with_mixed, top)


def named_double_failures(
    worst: PairColumns,
    total: int,
    names: VertexNames,
    risk_names: Sequence[str] = (),
    with_pairs: bool = True,
    loads: Sequence[float] | None = None,
) -> DoubleFailures:
    # Each pair lists its vertices, then its edges, then its groups, so a slice finds each kind.
    kinds, numbers = np.array(KINDS)[worst.kind], np.column_stack([worst.first, worst.second])
    things = np.empty(numbers.shape, object)
    things[kinds == EDGE] = np.fromiter(edge_numbers(numbers[kinds == EDGE]), object)
    things[kinds == VERTEX] = np.fromiter(names.at(numbers[kinds == VERTEX].tolist()), object)
    things[kinds == RISK] = np.array(risk_names, object)[numbers[kinds == RISK]]
    edges, risks = ((kinds < kind).sum(axis=1).tolist() for kind in (EDGE, RISK))
    with collector_paused():
        two = things.tolist()
        fields = {
            "vertices": [own[:end] for own, end in zip(two, edges, strict=True)],
            "edges": [own[first:end] for own, first, end in zip(two, edges, risks, strict=True)],
            "risks": [own[first:] for own, first in zip(two, risks, strict=True)],
            "cut_off": worst.cut_off.tolist(),
            "pairs": worst.harm.tolist() if with_pairs else repeat(None),
            "load": loads or repeat(None),
        }
        # Filling a field at a time is several times as fast as a frozen dataclass's constructor.
        failures = list(map(object.__new__, repeat(DoubleFailure, len(two))))
        for name, values in fields.items():
            list(map(getattr(DoubleFailure, name).__set__, failures, values))
    return DoubleFailures(failures, total)
