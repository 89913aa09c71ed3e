"""A stored graph's numbers, each read when a solver first asks for it."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from sqlalchemy import Table

from maodb.analyses.decomposition.forests import Ordering
from maodb.analyses.decomposition.packing import array_name, pack_ordering, unpack_ordering
from maodb.arrays import Floats, Ints, Texts
from maodb.graph.attributes import Described
from maodb.graph.data import Risks
from maodb.graph.edge_names import EdgeNames
from maodb.graph.edge_table import Direction
from maodb.graph.graph_arrays import Origin
from maodb.graph.topology import Topology
from maodb.graph.vertex_names import VertexNames
from maodb.store import packed, schema
from maodb.store.catalog import GraphRecord, require_graphs
from maodb.store.descriptions import read_attributes, read_edge_names, read_origin, read_risks
from maodb.store.engine import Store
from maodb.store.failures import DamageError
from maodb.store.graph_batch import GraphBatch, load_graphs
from maodb.store.names import names_of
from maodb.store.outcomes import Outcome, extra_array

ORDERING = array_name("vertex")


class StoredArrays:
    """`keep` is given each ordering that had to be computed.

    `ready` holds arrays that have been read already, with None for those known to be absent.
    """

    def __init__(
        self,
        store: Store,
        record: GraphRecord,
        keep: Callable[[Outcome], None],
        ready: packed.Packed | None = None,
    ) -> None:
        self.record = record
        self.is_simple = bool(record.is_simple)
        self._store = store
        self._keep = keep
        self._ready = ready or {}

    @cached_property
    def topology(self) -> Topology:
        return Topology.of(self.record.n_vertices, *self._with(packed.EDGES).ends())

    @cached_property
    def weights(self) -> Floats | None:
        return None if self.record.is_numbered else self._with_columns("weight").weights

    @cached_property
    def capacities(self) -> Ints | None:
        return None if self.record.is_numbered else self._with(packed.CAPACITIES).capacities_at(0)

    @cached_property
    def direction(self) -> Direction | None:
        if not self.record.directed:
            return None
        return self._with_columns("one_way", "reverse_weight").direction

    @cached_property
    def risks(self) -> Risks | None:
        if not self.record.n_risks:
            return None
        with self._store.reading() as connection:
            require_graphs(connection, [self.record.graph_id])
            risks = read_risks(connection, [self.record.graph_id])
        return GraphBatch([self.record], risks=risks).risks_of(self.record)

    @cached_property
    def edge_names(self) -> EdgeNames:
        return EdgeNames(self.record.n_edges, self._read_edge_names)

    @cached_property
    def names(self) -> VertexNames:
        return names_of(self._store, self.record)

    @cached_property
    def vertex_attributes(self) -> Described | None:
        return self._read_attributes(schema.vertex, self.record.n_vertices)

    @cached_property
    def edge_attributes(self) -> Described | None:
        return self._read_attributes(schema.edge, self.record.n_edges)

    @cached_property
    def origin(self) -> Origin:
        with self._store.reading() as connection:
            return read_origin(connection, self.record)

    def ordering(self, mode: str, compute: Callable[[], Ordering]) -> Ordering:
        name = array_name(mode)
        if (data := self.read(name)) is not None:
            packed.require_sound(data)
            try:
                return unpack_ordering(data, self.record.n_vertices)
            except (ValueError, IndexError):
                raise DamageError.of("the packed ordering does not fit the graph") from None
        if name == ORDERING:
            return self._unpacked_decomposition(compute)
        ordering = compute()
        self._keep(extra_array(self.record.graph_id, name, pack_ordering(ordering)))
        return ordering

    def read(self, name: str) -> Any:
        if name in self._ready:
            return self._ready.pop(name)
        ids = [self.record.graph_id]
        with self._store.reading() as connection:
            data = packed.read_arrays(connection, ids, [name]).get(ids[0], {}).get(name)
            if data is None:
                require_graphs(connection, ids)
                if name == packed.EDGES:
                    return load_graphs(connection, ids, [name]).holding(name).get(0)
        return data

    def _unpacked_decomposition(self, compute: Callable[[], Ordering]) -> Ordering:
        """From its rows, if an upgrade left a small graph only those. Otherwise it is yet to do."""
        from maodb.analyses.decomposition import spec
        from maodb.proof.graph import CheckedGraph, FlawError
        from maodb.store.results import read_finished, read_result, result_outcome

        analysis, graph = spec.Decomposition(), GraphBatch([self.record])
        with self._store.reading() as connection:
            require_graphs(connection, graph.ids)
            finished = read_finished(connection, analysis.name, graph.ids)
            graph.read_names(connection)
            stored = (
                read_result(connection, analysis, graph, finished) if finished.graph_ids else None
            )
        if stored is None:
            ordering = compute()
            found = spec.result_of(ordering, np.array([0, self.record.n_vertices]))
            self._keep(result_outcome(analysis, graph, found))
            return ordering
        topology = self.topology
        try:
            return spec.ordering_of(stored, CheckedGraph(topology.n, topology.u, topology.v))
        except FlawError as flaw:
            raise DamageError.of(str(flaw)) from None

    def _read_edge_names(self) -> Texts | None:
        if self.record.edge_names_checksum == 0:
            return None
        with self._store.reading() as connection:
            return read_edge_names(connection, self.record.graph_id, self.record.n_edges)

    def _read_attributes(self, table: Table, n_rows: int) -> Described | None:
        if self.record.is_numbered:
            return None
        with self._store.reading() as connection:
            described = read_attributes(connection, table, self.record.graph_id)
        if described is not None and len(described) != n_rows:
            raise DamageError.of("the graph has lost a vertex or an edge")
        return described

    def _with_columns(self, *columns: str) -> GraphBatch:
        return self._with(*(packed.EDGE_COLUMNS[column] for column in columns))

    def _with(self, *names: str) -> GraphBatch:
        own = {name: self.read(name) for name in names}
        return GraphBatch([self.record], {self.record.graph_id: own})
