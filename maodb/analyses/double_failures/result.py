"""The pairs of vertices, and of edges, that separate together what neither does alone."""

import operator
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from maodb.analyses.double_failures.separation_pairs import worst_pairs
from maodb.arrays import Longs
from maodb.errors import InputError
from maodb.graph.topology import Topology
from maodb.graph.vertex_names import VertexNames
from maodb.native.depth_first import search_forest
from maodb.packed_ids import VERTEX

DEFAULT_TOP = 1000
MOST_LISTED = 5_000_000


@dataclass(frozen=True, slots=True)
class DoubleFailure:
    """Two vertices, or two edges by number; the other list is empty.

    `cut_off` and `pairs` are as for a `WeakPoint`, and include what each of the two parts alone.
    """

    vertices: list[Any]
    edges: list[int]
    cut_off: int
    pairs: int

    def to_dict(self) -> dict[str, Any]:
        """The fields as plain data, as `--json` prints them."""
        return {field: getattr(self, field) for field in self.__slots__}


class DoubleFailures(list[DoubleFailure]):
    """The worst double failures, most `pairs` first. `total` says how many there are in all."""

    def __init__(self, worst: Iterable[DoubleFailure] = (), total: int | None = None) -> None:
        super().__init__(worst)
        self.total = len(self) if total is None else total


def checked_top(top: Any) -> int:
    try:
        number = operator.index(top)
    except TypeError:
        number = 0
    if number < 1 or isinstance(top, bool):
        raise InputError(f"top is {top!r}; give a whole number, 1 or more")
    return number


def double_failure_rows(topology: Topology, top: int) -> tuple[Longs, int]:
    """Rows (sort, first, second, cut_off, pairs) of the worst, and how many there are in all.

    Ties in `pairs` go by the first three columns, so a shorter list is the start of a longer one.
    """
    top = checked_top(top)
    forest = search_forest(topology.adjacency)
    if top > MOST_LISTED:
        total = worst_pairs(forest, topology.u, topology.v, 0)[1]
        if total > MOST_LISTED:
            raise InputError(
                f"there are {total:,} double failures, too many to list; "
                f"give a top of {MOST_LISTED:,} or less"
            )
    return worst_pairs(forest, topology.u, topology.v, min(top, MOST_LISTED))


def named_double_failures(rows: Longs, total: int, names: VertexNames) -> DoubleFailures:
    vertices = iter(names.at(np.ravel(rows[rows[:, 0] == VERTEX, 1:3]).tolist()))
    worst = (
        DoubleFailure([next(vertices), next(vertices)], [], cut_off, pairs)
        if sort == VERTEX
        else DoubleFailure([], [first + 1, second + 1], cut_off, pairs)
        for sort, first, second, cut_off, pairs in zip(*rows.T.tolist(), strict=True)
    )
    return DoubleFailures(worst, total)
