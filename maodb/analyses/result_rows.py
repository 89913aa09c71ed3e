"""Results as named columns of numbers, and the declarations of the tables that store them.

Vertices, edges and risk groups are all numbered from 0 here. The store turns them into names and
into the edge numbers that users see, and back. For a result in memory, the functions at the end of
this module do the same.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from maodb.arrays import Flags, Ints, Longs
from maodb.graph.vertex_names import VertexNames

NONE = -1  # the null of an optional column of integers; that of a REAL column is NaN


class Holds(Enum):
    INTEGER = auto()
    BIG_INTEGER = auto()
    REAL = auto()
    FLAG = auto()
    VERTEX = auto()
    EDGE = auto()
    RISK = auto()
    WORD = auto()  # an index into the column's `words`


class Column(NamedTuple):
    name: str
    holds: Holds = Holds.INTEGER
    is_optional: bool = False
    words: tuple[str, ...] = ()


# What fails, or is shared, in a row that may be about any one of the three.
VERTEX_EDGE_OR_RISK = (
    Column("vertex", Holds.VERTEX, is_optional=True),
    Column("edge", Holds.EDGE, is_optional=True),
    Column("risk", Holds.RISK, is_optional=True),
)


class ResultTable(NamedTuple):
    """The table maodb_NAME. Its key is the graph, and `counter`, which counts its rows from 1.

    Without a counter each graph has exactly one row. `lookups` are the columns that users join
    on; each tuple becomes an index.
    """

    name: str
    columns: tuple[Column, ...]
    lookups: tuple[tuple[str, ...], ...] = ()
    counter: str | None = "place"


@dataclass(frozen=True, slots=True)
class ResultRows:
    """Columns of one length. Graph i owns the rows from `bounds[i]` up to `bounds[i + 1]`."""

    columns: Mapping[str, NDArray[Any]]
    bounds: Longs

    @classmethod
    def alone(cls, **columns: ArrayLike) -> "ResultRows":
        """The rows of a single graph."""
        arrays = {name: np.asarray(cells) for name, cells in columns.items()}
        return cls(arrays, np.array([0, len(next(iter(arrays.values())))]))

    @classmethod
    def one_each(cls, **columns: NDArray[Any]) -> "ResultRows":
        """One row for each graph."""
        return cls(columns, np.arange(len(next(iter(columns.values()))) + 1))

    @classmethod
    def concat(cls, parts: Sequence["ResultRows"]) -> "ResultRows":
        """From the rows of single graphs."""
        columns = {name: np.concatenate([own[name] for own in parts]) for name in parts[0].columns}
        return cls(columns, np.cumsum([0, *map(len, parts)]))

    def __len__(self) -> int:
        return int(self.bounds[-1])

    def __getitem__(self, column: str) -> NDArray[Any]:
        return self.columns[column]

    def take(self, rows: Longs | Flags | slice) -> "ResultRows":
        """Some of the rows, as those of a single graph."""
        return ResultRows.alone(**{name: cells[rows] for name, cells in self.columns.items()})

    def of(self, graph: int) -> "ResultRows":
        return self.take(slice(self.bounds[graph], self.bounds[graph + 1]))


@dataclass(frozen=True, slots=True)
class Result:
    """What an analysis found for some graphs: the rows of each of its tables.

    `arrays` are packed bytes that only maodb reads, by their name and the place of their graph.
    """

    tables: Mapping[ResultTable, ResultRows]
    arrays: Mapping[str, Mapping[int, bytes]] = field(default_factory=dict)

    @classmethod
    def concat(cls, parts: Sequence["Result"]) -> "Result":
        """From the results of single graphs."""
        if len(parts) == 1:
            return parts[0]
        arrays: dict[str, dict[int, bytes]] = {}
        for place, part in enumerate(parts):
            for name, held in part.arrays.items():
                arrays.setdefault(name, {}).update((place, data) for data in held.values())
        tables = {t: ResultRows.concat([part[t] for part in parts]) for t in parts[0].tables}
        return cls(tables, arrays)

    def __getitem__(self, table: ResultTable) -> ResultRows:
        return self.tables[table]

    def of(self, graph: int) -> "Result":
        arrays = {name: {0: held[graph]} for name, held in self.arrays.items() if graph in held}
        return Result({table: rows.of(graph) for table, rows in self.tables.items()}, arrays)


def edge_numbers(edges: Sequence[int] | Ints | Longs) -> list[int]:
    """The numbers that users know these edges by, which count from 1."""
    numbers: list[int] = (np.asarray(edges, np.int64) + 1).tolist()
    return numbers


def named_runs(keys: Longs, vertices: Longs, names: VertexNames) -> list[list[Any]]:
    """A list of the vertices for each run of equal keys, which are not negative."""
    distinct, place = np.unique(vertices, return_inverse=True)  # a stored name costs a look-up
    named = np.fromiter(names.at(distinct.tolist()), object)[place].tolist()
    bounds = np.flatnonzero(np.diff(keys, prepend=-1, append=-1)).tolist()
    return [named[first:end] for first, end in pairwise(bounds)]
