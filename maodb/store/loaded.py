"""A stored graph's numbers, each read when the solver first asks for it."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from maodb.arrays import Floats, Ints, Longs
from maodb.graph.disjoint_union import DisjointUnion, joined_weights
from maodb.graph.ordering import Ordering
from maodb.graph.topology import Topology
from maodb.store import packed
from maodb.store.catalog import GraphRecord, records_by_id, require_graphs
from maodb.store.engine import Store
from maodb.store.outcomes import Outcome, decomposed, extra_array

Loaded = tuple[GraphRecord, packed.Packed]


class StoredArrays:
    """An ordering that had to be computed waits in `unsaved` for whoever may write.

    `ready` holds arrays that have been read already, with None for those known to be absent.
    """

    def __init__(
        self, store: Store, record: GraphRecord, ready: packed.Packed | None = None
    ) -> None:
        self.record = record
        self.is_simple = bool(record.is_simple)
        self.direction = self.risks = None
        self.unsaved: list[Outcome] = []
        self._store = store
        self._ready = ready or {}

    @cached_property
    def topology(self) -> Topology:
        return Topology.of(self.record.n_vertices, *self.read_ends())

    def read_ends(self) -> tuple[Ints, Ints]:
        return packed.unpack_edges([self.read(packed.EDGES)], *_sizes([self.record]))

    @cached_property
    def weights(self) -> Floats | None:
        data = self.read(packed.WEIGHTS)
        return None if data is None else packed.unpack_weights(data, self.record.n_edges)

    @cached_property
    def capacities(self) -> Ints | None:
        data = self.read(packed.CAPACITIES)
        return None if data is None else packed.unpack_ints(data, self.record.n_vertices)

    def ordering(self, mode: str, compute: Callable[[], Ordering]) -> Ordering:
        graph_id, name = self.record.graph_id, packed.ordering_name(mode)
        if (data := self.read(name)) is not None:
            return packed.unpack_ordering(data, self.record.n_vertices)
        ordering = compute()
        if mode == "vertex":
            self.unsaved.append(decomposed([graph_id], *_sizes([self.record]), ordering))
        else:
            data = packed.pack_ordering(ordering.order, ordering.left_start[1:], ordering.left)
            self.unsaved.append(extra_array(graph_id, name, data))
        return ordering

    def take_unsaved(self) -> list[Outcome]:
        unsaved, self.unsaved = self.unsaved, []
        return unsaved

    def read(self, name: str) -> Any:
        if name in self._ready:
            return self._ready.pop(name)
        graph_id = self.record.graph_id
        with self._store.reading() as connection:
            data = packed.read_arrays(connection, [graph_id], [name])[graph_id].get(name)
            if data is None:
                require_graphs(connection, [graph_id])
        return data


def load_graphs(store: Store, graph_ids: Sequence[int], names: Sequence[str]) -> list[Loaded]:
    """Those of the graphs that still exist, with the named arrays read in one statement."""
    with store.reading() as connection:
        arrays = packed.read_arrays(connection, graph_ids, names)
        return [(record, arrays[record[0]]) for record in records_by_id(connection, graph_ids)]


def union_of(graphs: Sequence[Loaded]) -> DisjointUnion:
    sizes = _sizes([record for record, _ in graphs])
    edges = [arrays.get(packed.EDGES) for _, arrays in graphs]
    return DisjointUnion(*sizes, *packed.unpack_edges(edges, *sizes))


def weights_of(graphs: Sequence[Loaded]) -> Floats | None:
    weights = [
        packed.unpack_weights(arrays[packed.WEIGHTS], record.n_edges)
        if packed.WEIGHTS in arrays
        else None
        for record, arrays in graphs
    ]
    return joined_weights(weights, [record.n_edges for record, _ in graphs])


def _sizes(records: Sequence[GraphRecord]) -> tuple[Longs, Longs]:
    return np.array([r.n_vertices for r in records]), np.array([r.n_edges for r in records])
