"""A stored graph's numbers, each read when the solver first asks for it."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from maodb.arrays import Floats, Ints
from maodb.graph.ordering import Ordering
from maodb.graph.topology import Topology
from maodb.store import packed
from maodb.store.catalog import GraphRecord, records_by_id, require_graphs
from maodb.store.engine import Store
from maodb.store.outcomes import Outcome, decomposed, extra_array


class StoredArrays:
    """An ordering that had to be computed waits in `unsaved` for whoever may write."""

    def __init__(
        self, store: Store, record: GraphRecord, ready: packed.Packed | None = None
    ) -> None:
        self.record = record
        self.is_simple = bool(record.is_simple)
        self.unsaved: list[Outcome] = []
        self._store = store
        self._ready = ready or {}

    @cached_property
    def topology(self) -> Topology:
        return Topology(self.record.n_vertices, *self.ends)

    @cached_property
    def ends(self) -> tuple[Ints, Ints]:
        data = self.read(packed.EDGES)
        return packed.unpack_edges(data, self.record.n_vertices, self.record.n_edges)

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
            sizes, edge_counts = np.array([[self.record.n_vertices], [self.record.n_edges]])
            self.unsaved.append(decomposed([graph_id], sizes, edge_counts, ordering))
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


def load_graphs(store: Store, graph_ids: Sequence[int], names: Sequence[str]) -> list[StoredArrays]:
    """Those of the graphs that still exist, with the named arrays read in one statement."""
    absent = dict.fromkeys(names)
    with store.reading() as connection:
        arrays = packed.read_arrays(connection, graph_ids, names)
        records = records_by_id(connection, graph_ids)
    return [StoredArrays(store, record, absent | arrays[record.graph_id]) for record in records]
