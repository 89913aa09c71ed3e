"""Stored graphs read together, so that small ones share the cost of each step."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import compress
from operator import itemgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Connection, select

from maodb.arrays import Flags, Floats, Ints, Longs
from maodb.graph.data import LARGEST_UNPACKED, GraphData, Risks
from maodb.graph.disjoint_union import DisjointUnion, bounds_of, numbered, starts_of
from maodb.graph.edge_names import EdgeNames
from maodb.graph.edge_table import COLUMNS, Direction, EdgeTable
from maodb.store import packed, schema
from maodb.store.bulk import Coded, as_integers, fetch_chunks
from maodb.store.catalog import GraphRecord, among_ids, rows_by_id
from maodb.store.descriptions import read_risks
from maodb.store.failures import DamageError
from maodb.store.names import BatchNames, owner_columns, owners_of, read_batch_names


class GraphBatch:
    """`rows` have the fields of a GraphRecord. `arrays` and `risks` go by graph id.

    It is what an analysis knows as `Graphs`.
    """

    def __init__(
        self,
        rows: Sequence[Any],
        arrays: dict[int, packed.Packed] | None = None,
        risks: dict[int, Risks] | None = None,
        names: BatchNames | None = None,
    ) -> None:
        self._rows = rows
        self.arrays = arrays or {}
        self.risks = risks or {}
        self._names = names
        self.ids: list[int] = self._cells("graph_id")

    def __len__(self) -> int:
        return len(self._rows)

    @cached_property
    def records(self) -> list[GraphRecord]:
        return list(map(GraphRecord._make, self._rows))

    def address_at(self, place: int) -> str:
        return self.records[place].address

    def at(self, places: Iterable[int]) -> "GraphBatch":
        chosen = list(places)
        names = self._names and self._names.at(chosen)
        return GraphBatch([self._rows[place] for place in chosen], self.arrays, self.risks, names)

    def only(self, chosen: Flags) -> "GraphBatch":
        return self if chosen.all() else self.at(np.flatnonzero(chosen).tolist())

    def each(self) -> Iterator["GraphBatch"]:
        return (self if len(self) == 1 else self.at([place]) for place in range(len(self)))

    def halves(self) -> list["GraphBatch"]:
        return [self.at(range(len(self) // 2)), self.at(range(len(self) // 2, len(self)))]

    def holding(self, name: str) -> dict[int, Any]:
        """The packed arrays of a name, by the places of the graphs that have one."""
        return self._by_name.get(name, {})

    @cached_property
    def _by_name(self) -> dict[str, dict[int, Any]]:
        found: dict[str, dict[int, Any]] = defaultdict(dict)
        for place, own in enumerate(map(self.arrays.get, self.ids)):
            for name, data in own.items() if own else ():
                if data is not None:
                    found[name][place] = data
        return found

    def column(self, field: str) -> Longs:
        """A number of each record."""
        return np.array(self._cells(field), np.int64)

    @cached_property
    def sizes(self) -> Longs:
        return self.column("n_vertices")

    @cached_property
    def edge_counts(self) -> Longs:
        return self.column("n_edges")

    @property
    def names(self) -> BatchNames:
        assert self._names is not None, "read_names comes first"
        return self._names

    @cached_property
    def risk_names(self) -> BatchNames:
        return BatchNames.of([[*self.risks[i]] if i in self.risks else () for i in self.ids])

    @property
    def edge_names(self) -> EdgeNames:
        """A batch is computed outside any transaction, so its messages give edges by number."""
        return EdgeNames(int(self.edge_counts[0]), lambda: None)

    def owner_columns(self, counts: Longs) -> dict[str, Coded]:
        return owner_columns(np.array(self.ids), self._cells("name"), counts)

    def read_names(self, connection: Connection) -> None:
        if self._names is None:
            is_read = self.column("is_numbered") == 0
            self._names = read_batch_names(connection, np.array(self.ids), self.sizes, is_read)

    @cached_property
    def union(self) -> DisjointUnion:
        return DisjointUnion(self.sizes, self.edge_counts, *self.ends())

    def ends(self) -> tuple[Ints, Ints]:
        """Of every edge, in its own graph's numbering."""
        held = self.holding(packed.EDGES)
        u, v = packed.unpack_edges(list(map(held.get, range(len(self)))), self.edge_counts)
        # The kernels do not check bounds, and the sizes are not under the checksum.
        bounds = self.sizes if len(self) == 1 else np.repeat(self.sizes, self.edge_counts)
        if (u >= bounds).any() or (v >= bounds).any():
            raise DamageError.of("an edge has an end that is not a vertex")
        return u, v

    def edge_column(self, column: str) -> NDArray[Any] | None:
        """None if no graph has it. Otherwise the graphs that lack it have its missing value."""
        parts = {
            place: packed.unpack_edge_column(column, data, self.edge_counts[place])
            for place, data in self.holding(packed.EDGE_COLUMNS[column]).items()
        }
        if not parts or len(self) == 1:
            return parts.get(0)
        dtype, missing = COLUMNS[column]
        cells, firsts = np.full(self.edge_counts.sum(), missing, dtype), starts_of(self.edge_counts)
        for place, part in parts.items():
            cells[firsts[place] : firsts[place] + len(part)] = part
        return cells

    @cached_property
    def weights(self) -> Floats | None:
        return self.edge_column("weight")

    @cached_property
    def direction(self) -> Direction | None:
        held = self.holding(packed.EDGE_COLUMNS["one_way"])
        if not held.keys() >= set(np.flatnonzero(self.column("directed")).tolist()):
            raise DamageError.of("the packed directions are missing")
        one_way = self.edge_column("one_way")
        return None if one_way is None else Direction(one_way, self.edge_column("reverse_weight"))

    def capacities_at(self, place: int) -> Ints | None:
        data = self.arrays.get(self.ids[place], {}).get(packed.CAPACITIES)
        return None if data is None else packed.unpack_ints(data, int(self.sizes[place]))

    def numbers(self, place: int = 0) -> GraphData:
        """One graph, without the names and attributes that `describe` reads."""
        record, union = self.records[place], self.union
        arrays, own = self.arrays[record.graph_id], slice(*union.edge_bounds[place : place + 2])
        columns: dict[str, Any] = {
            column: packed.unpack_edge_column(column, arrays[name], record.n_edges)
            for column, name in packed.EDGE_COLUMNS.items()
            if name in arrays
        }
        edges = EdgeTable(union.u[own], union.v[own], **columns)
        risks = self.risks_of(record) if record.n_risks else None
        return GraphData([], edges, self.capacities_at(place), risks=risks)

    def risks_by_place(self) -> dict[int, Risks]:
        places = range(len(self)) if any(self._cells("n_risks")) else ()
        return {i: self.risks_of(self.records[i]) for i in places if self.records[i].n_risks}

    def risks_of(self, record: GraphRecord) -> Risks:
        risks = self.risks.get(record.graph_id, {})
        is_in_range = all(own.min() >= 0 and own.max() < record.n_edges for own in risks.values())
        if len(risks) != record.n_risks or not is_in_range:
            raise DamageError.of("the risk groups do not fit the graph")
        return risks

    def _cells(self, field: str) -> list[Any]:
        return list(map(itemgetter(GraphRecord._fields.index(field)), self._rows))


def load_graphs(
    connection: Connection, graph_ids: Sequence[int], names: Sequence[str] | None
) -> GraphBatch:
    """Those of these ascending graphs that still exist, with the named arrays or with all.

    An edge column's name stands for that of its array.
    """
    graphs = GraphBatch(rows_by_id(connection, graph_ids))
    wanted = names and [packed.EDGE_COLUMNS.get(name, name) for name in names]
    graphs.arrays = packed.read_arrays(connection, graph_ids, wanted) if wanted != [] else {}
    if at_risk := list(compress(graphs.ids, graphs._cells("n_risks"))):
        graphs.risks = read_risks(connection, at_risk)
    if wanted is None or packed.EDGES in wanted:
        _pack_missing_edges(connection, graphs)
    return graphs


def read_edge_rows(
    connection: Connection, graphs: GraphBatch, *others: str
) -> Iterator[tuple[Ints, Ints, list[Sequence[Any]]]]:
    """Chunks of the edges' rows: their two ends by number, and the cells of other columns."""
    edge = schema.edge.c
    chosen = select(edge.graph_id, edge.edge, edge.u, edge.v, *(edge[name] for name in others))
    chosen = chosen.where(among_ids(connection, edge.graph_id, graphs.ids))
    owners, numbers = owners_of(graphs.edge_counts), numbered(graphs.edge_counts, 1)
    gaps, first = DamageError.of("its edge rows have gaps"), 0
    for ids, edges, u, v, *rest in fetch_chunks(
        connection, chosen.order_by(edge.graph_id, edge.edge)
    ):
        own, first = slice(first, first + len(ids)), first + len(ids)
        is_in_step = np.array_equal(as_integers(ids), np.take(graphs.ids, owners[own]))
        if not (is_in_step and np.array_equal(as_integers(edges), numbers[own])):
            raise gaps
        yield graphs.names.numbers(u, owners[own]), graphs.names.numbers(v, owners[own]), rest
    if first != len(numbers):
        raise gaps


def _pack_missing_edges(connection: Connection, graphs: GraphBatch) -> None:
    """An upgrade is plain SQL, so it leaves the small graphs of release 1.1.0 with only rows."""
    is_packed = np.array([packed.EDGES in graphs.arrays.get(i, ()) for i in graphs.ids], bool)
    is_small = np.maximum(graphs.sizes, graphs.edge_counts) <= LARGEST_UNPACKED
    if unpacked := np.flatnonzero(is_small & ~is_packed).tolist():
        _pack_edges(connection, graphs.at(unpacked), graphs)


def _pack_edges(connection: Connection, some: GraphBatch, graphs: GraphBatch) -> None:
    """Damage is narrowed down to its graph, and is raised when that graph is used."""
    try:
        some.read_names(connection)
        u, v, _ = zip(*read_edge_rows(connection, some), strict=True)
        bounds = bounds_of(some.edge_counts)
        arrays: list[Any] = packed.pack_edges(np.concatenate(u), np.concatenate(v), bounds)
    except DamageError as damage:
        if len(some) > 1:
            for half in some.halves():
                _pack_edges(connection, half, graphs)
            return
        arrays = [damage]
    for graph_id, data in zip(some.ids, arrays, strict=True):
        graphs.arrays.setdefault(graph_id, {})[packed.EDGES] = data
