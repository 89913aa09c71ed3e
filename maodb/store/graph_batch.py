"""Stored graphs read together, so that small ones share the cost of each step."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import compress
from operator import itemgetter
from typing import Any

import numpy as np
from sqlalchemy import Connection

from maodb.arrays import Flags, Floats, Ints, Longs
from maodb.graph.data import GraphData, Risks
from maodb.graph.disjoint_union import DisjointUnion, starts_of
from maodb.graph.edge_table import Direction, EdgeTable, two_way_weights
from maodb.store import codes, packed
from maodb.store.catalog import GraphRecord, rows_by_id
from maodb.store.failures import DamageError
from maodb.store.risks import read_risks


class GraphBatch:
    """`rows` have the fields of a GraphRecord. `arrays` and `risks` go by graph id."""

    def __init__(
        self,
        rows: Sequence[Any],
        arrays: dict[int, packed.Packed] | None = None,
        risks: dict[int, Risks] | None = None,
    ) -> None:
        self._rows = rows
        self.arrays = arrays or {}
        self.risks = risks or {}
        self.ids: list[int] = self._cells("graph_id")

    def __len__(self) -> int:
        return len(self._rows)

    @cached_property
    def records(self) -> list[GraphRecord]:
        return list(map(GraphRecord._make, self._rows))

    def at(self, places: Iterable[int]) -> "GraphBatch":
        return GraphBatch([self._rows[place] for place in places], self.arrays, self.risks)

    def only(self, chosen: Flags) -> "GraphBatch":
        return self if chosen.all() else self.at(np.flatnonzero(chosen).tolist())

    def each(self) -> Iterator["GraphBatch"]:
        return (self if len(self) == 1 else self.at([place]) for place in range(len(self)))

    def halves(self) -> list["GraphBatch"]:
        return [self.at(range(len(self) // 2)), self.at(range(len(self) // 2, len(self)))]

    def holding(self, name: str) -> dict[int, Any]:
        """The packed arrays of a name, by the places of the graphs that have one."""
        places = enumerate(self.ids) if self.arrays else ()
        arrays = ((place, self._array(graph_id, name)) for place, graph_id in places)
        return {place: data for place, data in arrays if data is not None}

    def column(self, field: str) -> Longs:
        """A number of each record."""
        return np.array(self._cells(field), np.int64)

    @cached_property
    def sizes(self) -> Longs:
        return self.column("n_vertices")

    @cached_property
    def edge_counts(self) -> Longs:
        return self.column("n_edges")

    @cached_property
    def is_small(self) -> Flags:
        return np.not_equal(np.array(self._cells("ends"), object), None)  # type: ignore[call-overload,no-any-return]

    @cached_property
    def union(self) -> DisjointUnion:
        return DisjointUnion(self.sizes, self.edge_counts, *self.ends())

    def ends(self) -> tuple[Ints, Ints]:
        """Of every edge, in its own graph's numbering."""
        large = np.flatnonzero(~self.is_small).tolist()
        data = [self._array(self.ids[place], packed.EDGES) for place in large]
        if len(self) == len(large):
            u, v = packed.unpack_edges(data, self.edge_counts)
        else:
            numbers, counts = codes.decode(list(compress(self._cells("ends"), self.is_small)))
            if not np.array_equal(counts, 2 * self.edge_counts[self.is_small]):
                raise DamageError.of("a packed array is missing or has the wrong length")
            u, v = both = np.empty((2, self.edge_counts.sum()), np.int32)
            is_coded = np.repeat(self.is_small, self.edge_counts)
            u[is_coded], v[is_coded] = numbers[0::2], numbers[1::2]
            if large:
                both[:, ~is_coded] = packed.unpack_edges(data, self.edge_counts[~self.is_small])
        # The kernels do not check bounds, and the sizes are not under the checksum.
        bounds = self.sizes if len(self) == 1 else np.repeat(self.sizes, self.edge_counts)
        if (u >= bounds).any() or (v >= bounds).any():
            raise DamageError.of("an edge has an end that is not a vertex")
        return u, v

    @cached_property
    def weights(self) -> Floats | None:
        """NaN in a graph that has none."""
        weights: Floats | None = self._by_edge(packed.WEIGHTS, packed.unpack_weights, np.nan)
        return weights

    @cached_property
    def direction(self) -> Direction | None:
        """An undirected graph's edges are two-way."""
        for record in self.records if any(self._cells("directed")) else ():
            if record.directed and self._array(record.graph_id, packed.ONE_WAY) is None:
                raise DamageError.of("the packed directions are missing")
        one_way = self._by_edge(packed.ONE_WAY, packed.unpack_flags, False)
        reverse = self._by_edge(packed.REVERSE_WEIGHTS, packed.unpack_weights, np.nan)
        return None if one_way is None else Direction(one_way, reverse)

    @property
    def two_way_weights(self) -> Floats | None:
        return two_way_weights(self.weights, self.direction)

    def capacities_at(self, place: int) -> Ints | None:
        data = self._array(self.ids[place], packed.CAPACITIES)
        return None if data is None else packed.unpack_ints(data, self.records[place].n_vertices)

    def numbers(self) -> GraphData:
        """Of the only graph, all but what `describe` adds."""
        edges = EdgeTable(*self.ends(), self.weights, *(self.direction or ()))
        return GraphData([], edges, self.capacities_at(0), risks=self.risks_by_place().get(0))

    def risks_by_place(self) -> dict[int, Risks]:
        places = range(len(self)) if any(self._cells("n_risks")) else ()
        return {i: self.risks_of(self.records[i]) for i in places if self.records[i].n_risks}

    def risks_of(self, record: GraphRecord) -> Risks:
        risks = self.risks.get(record.graph_id, {})
        is_in_range = all(
            len(edges) and edges.min() >= 0 and edges.max() < record.n_edges
            for edges in risks.values()
        )
        if len(risks) != record.n_risks or not is_in_range:
            raise DamageError.of("the risk groups do not fit the graph")
        return risks

    def _cells(self, field: str) -> list[Any]:
        return list(map(itemgetter(GraphRecord._fields.index(field)), self._rows))

    def _array(self, graph_id: int, name: str) -> Any:
        return self.arrays.get(graph_id, {}).get(name)

    def _by_edge(self, name: str, unpack: Any, filling: float | bool) -> Any:
        held = self.holding(name).items()
        parts = {place: unpack(data, self.records[place].n_edges) for place, data in held}
        if not parts or len(self) == 1:
            return parts.get(0)
        together, firsts = np.full(self.edge_counts.sum(), filling), starts_of(self.edge_counts)
        for place, part in parts.items():
            together[firsts[place] : firsts[place] + len(part)] = part
        return together


def load_graphs(
    connection: Connection, graph_ids: Sequence[int], names: Sequence[str] | None
) -> GraphBatch:
    """Those of these ascending graphs that still exist, with the named arrays or with all."""
    graphs = GraphBatch(rows_by_id(connection, graph_ids))
    graphs.arrays = packed.read_arrays(connection, graph_ids, names)
    if at_risk := list(compress(graphs.ids, graphs._cells("n_risks"))):
        graphs.risks = read_risks(connection, at_risk)
    return graphs
