"""A stored graph's numbers, each read when a solver first asks for it."""

import json
from collections.abc import Callable
from functools import cached_property
from typing import Any

from sqlalchemy import select

from maodb.analyses.decomposition.forests import Ordering
from maodb.arrays import Floats, Ints, Texts
from maodb.graph.data import Risks
from maodb.graph.edge_names import EdgeNames, names_from
from maodb.graph.edge_table import Direction
from maodb.graph.topology import Topology
from maodb.store import packed, schema
from maodb.store.catalog import GraphRecord, require_graphs
from maodb.store.engine import Store
from maodb.store.graph_batch import GraphBatch
from maodb.store.orderings import decode_ordering, decomposed
from maodb.store.outcomes import Outcome, extra_array
from maodb.store.results import read_results
from maodb.store.risks import read_risks

ORDERING = packed.ordering_name("vertex")


class StoredArrays:
    """`keep` is given each ordering that had to be computed.

    `ready` holds arrays that have been read already, with None for those known to be absent. A
    small graph's ordering is its code.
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
        return Topology.of(self.record.n_vertices, *self.read_ends())

    def read_ends(self) -> tuple[Ints, Ints]:
        return self._with(*[packed.EDGES] * (self.record.ends is None)).ends()

    @cached_property
    def weights(self) -> Floats | None:
        return None if self.record.is_numbered else self._with(packed.WEIGHTS).weights

    @cached_property
    def capacities(self) -> Ints | None:
        return None if self.record.is_numbered else self._with(packed.CAPACITIES).capacities_at(0)

    @cached_property
    def direction(self) -> Direction | None:
        if not self.record.directed:
            return None
        return self._with(packed.ONE_WAY, packed.REVERSE_WEIGHTS).direction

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

    def _read_edge_names(self) -> Texts | None:
        with self._store.reading() as connection:
            edge = schema.edge.c
            own = select(edge.attributes).where(edge.graph_id == self.record.graph_id)
            cells = connection.scalars(own.order_by(edge.edge))
            return names_from([json.loads(x) if isinstance(x, str) else x for x in cells])

    def ordering(self, mode: str, compute: Callable[[], Ordering]) -> Ordering:
        name, n = packed.ordering_name(mode), self.record.n_vertices
        if (data := self.read(name)) is not None and self._is_coded(name):
            return decode_ordering(data, n, self.topology.u, self.topology.v)
        if data is not None:
            return packed.unpack_ordering(data, n)
        ordering = compute()
        if mode == "vertex":
            self._keep(decomposed(GraphBatch([self.record]), ordering))
        else:
            data = packed.pack_ordering(ordering.order, ordering.left_start[1:], ordering.left)
            self._keep(extra_array(self.record.graph_id, name, data))
        return ordering

    def read(self, name: str) -> Any:
        if name in self._ready:
            return self._ready.pop(name)
        ids = [self.record.graph_id]
        with self._store.reading() as connection:
            if self._is_coded(name):
                data = next(iter(read_results(connection, "decompose", ids).codes), None)
            else:
                data = packed.read_arrays(connection, ids, [name]).get(ids[0], {}).get(name)
            if data is None:
                require_graphs(connection, ids)
        return data

    def _is_coded(self, name: str) -> bool:
        return name == ORDERING and self.record.ends is not None

    def _with(self, *names: str) -> GraphBatch:
        own = {name: self.read(name) for name in names}
        return GraphBatch([self.record], {self.record.graph_id: own})
