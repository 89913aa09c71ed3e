"""The shape that most whole-graph results have: a list of rows of integers for each graph."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from maodb.arrays import Floats, Longs


class ResultRows(NamedTuple):
    """Graph i owns `rows[bounds[i]:bounds[i + 1]]`, and may have a total and a value beside."""

    rows: Longs
    bounds: Longs
    totals: Longs | None = None
    values: Floats | None = None

    @classmethod
    def alone(
        cls, rows: Longs, total: int | None = None, value: float | None = None
    ) -> "ResultRows":
        totals = None if total is None else np.array([total], np.int64)
        values = None if value is None else np.array([value], np.float64)
        return cls(rows, np.array([0, len(rows)]), totals, values)

    @classmethod
    def together(cls, each: Sequence["ResultRows"]) -> "ResultRows":
        """From the findings of single graphs."""
        if len(each) == 1:
            return each[0]
        rows, _, totals, values = zip(*each, strict=True)
        figures = (None if part[0] is None else np.concatenate(part) for part in (totals, values))
        return cls(np.concatenate(rows), np.cumsum([0, *map(len, rows)]), *figures)

    def of(self, graph: int) -> "ResultRows":
        own = slice(graph, graph + 1)
        rows = self.rows[self.bounds[graph] : self.bounds[graph + 1]]
        totals = None if self.totals is None else self.totals[own]
        values = None if self.values is None else self.values[own]
        return ResultRows(rows, np.array([0, len(rows)]), totals, values)

    @property
    def total(self) -> int:
        """Of a single graph."""
        return 0 if self.totals is None else int(self.totals[0])

    @property
    def value(self) -> float:
        """Of a single graph."""
        return np.nan if self.values is None else float(self.values[0])
