"""The edges of a graph as a table, with the one declaration of its columns."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from maodb.arrays import Flags, Floats, Ints, Longs, Texts
from maodb.graph.attributes import Described, selected


class Direction(NamedTuple):
    """The two columns that only a directed graph has, in the form that the solvers take."""

    one_way: Flags
    reverse_weights: Floats | None = None


def two_way_weights(weights: Floats | None, direction: Direction | None) -> Floats | None:
    """Each edge's lesser weight, for the questions that ignore direction."""
    if weights is None or direction is None or direction.reverse_weights is None:
        return weights
    return np.fmin(weights, direction.reverse_weights)


class Column(NamedTuple):
    """A column's NumPy type, or None for a plain sequence, and its value where an edge has none."""

    dtype: DTypeLike | None
    missing: float | bool | None = None


def _declared(dtype: DTypeLike | None, missing: float | bool | None = None) -> dict[str, Column]:
    return {"column": Column(dtype, missing)}


@dataclass(slots=True, eq=False)
class EdgeTable:
    """One row an edge: row i is the edge that users know by the number i + 1.

    A column is None when the graph lacks it. The fields are named as in the SQL relation `edges`.

    Attributes:
        u, v: The two ends, as indices of vertices.
        weight: The cost from u to v.
        one_way: Whether the edge leads only from u to v. None exactly if the graph is undirected.
        reverse_weight: The cost from v to u, missing on a one-way edge. A graph has this column
            exactly if it is both directed and weighted.
        attributes: Whatever else the source says of the edge.
        name: What the user calls the edge. Names need not be distinct.
    """

    u: Ints = field(metadata=_declared(np.int32))
    v: Ints = field(metadata=_declared(np.int32))
    weight: Floats | None = field(default=None, metadata=_declared(np.float64, np.nan))
    one_way: Flags | None = field(default=None, metadata=_declared(np.bool_, False))
    reverse_weight: Floats | None = field(default=None, metadata=_declared(np.float64, np.nan))
    attributes: Described | None = field(default=None, metadata=_declared(None))
    name: Texts | None = field(default=None, metadata=_declared(np.object_))

    def __len__(self) -> int:
        return len(self.u)

    @property
    def direction(self) -> Direction | None:
        return None if self.one_way is None else Direction(self.one_way, self.reverse_weight)

    def take(self, rows: Ints | Longs | Flags | slice) -> "EdgeTable":
        """The table of some rows, given as indices from 0, as a mask or as a slice."""
        taken = {}
        for name, column in COLUMNS.items():
            if (cells := getattr(self, name)) is not None:
                taken[name] = selected(cells, rows) if column.dtype is None else cells[rows]
        return EdgeTable(**taken)  # type: ignore[arg-type]

    @staticmethod
    def concat(tables: Sequence["EdgeTable"]) -> "EdgeTable":
        """The rows of one or more tables in turn, with missing values for a table's absent columns.

        The ends are not renumbered.
        """
        if len(tables) == 1:
            return tables[0]
        joined = {}
        for name, (dtype, missing) in COLUMNS.items():
            parts = [getattr(table, name) for table in tables]
            if all(part is None for part in parts):
                continue
            filled = [
                np.full(len(table), missing, dtype) if part is None else part
                for table, part in zip(tables, parts, strict=True)
            ]
            joined[name] = list(chain(*filled)) if dtype is None else np.concatenate(filled)
        return EdgeTable(**joined)  # type: ignore[arg-type]


COLUMNS: dict[str, Column] = {each.name: each.metadata["column"] for each in fields(EdgeTable)}
