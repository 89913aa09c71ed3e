"""A stored graph's vertex names: a few at a time for one query, all at once for many."""

from collections.abc import Iterable, Sequence
from itertools import groupby
from operator import itemgetter
from typing import Any

import numpy as np
from sqlalchemy import select

from maodb.arrays import Ints, Longs
from maodb.graph.vertex_names import SPELLINGS_COMPARED, ListedNames, VertexNames
from maodb.store import schema
from maodb.store.bulk import among, fetch, fetch_columns
from maodb.store.catalog import GraphRecord, is_storable, require_graphs
from maodb.store.engine import Store
from maodb.store.failures import DamageError

# A look-up, and each name in it, costs about as much as reading this many rows of a scan.
_ROWS_A_LOOKUP = 300
_ROWS_A_NAME = 10
_FEW_VERTICES = 100
vertex = schema.vertex.c


class StoredNames(VertexNames):
    def __init__(self, store: Store, record: GraphRecord) -> None:
        self._store = store
        self._record = record
        self._whole: ListedNames | None = None
        self._spent = 0
        self.where = _where(record)

    def at(self, numbers: Sequence[int]) -> list[Any]:
        whole = self._all_if_cheaper(_ROWS_A_LOOKUP + 3 * len(numbers))
        return whole.at(numbers) if whole else self._column_at(vertex.name, numbers)

    def labels_at(self, numbers: Sequence[int]) -> list[str | None]:
        whole = self._all_if_cheaper(_ROWS_A_LOOKUP + 3 * len(numbers))
        return whole.labels_at(numbers) if whole else self._column_at(vertex.label, numbers)

    def named(self, vertex_name: Any) -> int | None:
        name = str(vertex_name)
        if whole := self._all_if_cheaper(_ROWS_A_LOOKUP):
            return whole.named(name)
        found = self._numbers(vertex.name, name)
        return found[0] if found else None

    def labelled(self, label: str) -> list[int]:
        whole = self._all_if_cheaper(self._record.n_vertices // 4)
        return whole.labelled(label) if whole else self._numbers(vertex.label, label)

    def spellings(self) -> Iterable[str]:
        first = select(vertex.label, vertex.name).where(
            self._own, vertex.vertex < SPELLINGS_COMPARED
        )
        with self._store.reading() as connection:
            require_graphs(connection, [self._record.graph_id])
            return [
                text
                for row in fetch(connection, first.order_by(vertex.vertex))
                for text in row
                if text
            ]

    def indices(self, vertices: Sequence[Any] | Longs) -> Ints:
        if self._all_if_cheaper(_ROWS_A_LOOKUP + _ROWS_A_NAME * len(vertices)) or not len(vertices):
            return super().indices(vertices)
        names = list(map(str, vertices))
        with self._store.reading() as connection:
            chosen = among(connection, vertex.name, sorted(filter(is_storable, set(names))))
            rows = fetch(connection, select(vertex.name, vertex.vertex).where(self._own, chosen))
        found = dict(rows)
        pairs = zip(vertices, names, strict=True)
        return np.array([found[n] if n in found else self.index(x) for x, n in pairs], np.int32)

    @property
    def _own(self) -> Any:
        return vertex.graph_id == self._record.graph_id

    def _all_if_cheaper(self, cost: int) -> ListedNames | None:
        """Read every name once the single look-ups have cost as much."""
        self._spent += cost
        if self._whole is None and self._spent >= self._record.n_vertices:
            everything = select(vertex.name, vertex.label).where(self._own).order_by(vertex.vertex)
            with self._store.reading() as connection:
                names, labels = fetch_columns(connection, everything)
            if len(names) != self._record.n_vertices:
                raise self._lost()
            self._whole = ListedNames(list(names), list(labels))
        return self._whole

    def _numbers(self, column: Any, text: str) -> list[int]:
        if not is_storable(text):
            return []
        with self._store.reading() as connection:
            rows = fetch(connection, select(vertex.vertex).where(self._own, column == text))
        return sorted(row[0] for row in rows)

    def _column_at(self, column: Any, numbers: Sequence[int]) -> list[Any]:
        wanted = sorted(set(numbers))
        with self._store.reading() as connection:
            chosen = among(connection, vertex.vertex, wanted)
            found = dict(fetch(connection, select(vertex.vertex, column).where(self._own, chosen)))
        if len(found) != len(wanted):
            raise self._lost()
        return [found[number] for number in numbers]

    def _lost(self) -> DamageError:
        with self._store.reading() as connection:
            require_graphs(connection, [self._record.graph_id])
        return DamageError.of(f"{self.where} has lost a vertex")


def names_of(store: Store, record: GraphRecord) -> VertexNames:
    if record.is_numbered:
        return _listed(record, list(map(str, range(record.n_vertices))), None)
    return StoredNames(store, record)


def names_of_small(store: Store, records: Iterable[GraphRecord]) -> dict[int, VertexNames]:
    """For those of the graphs that have few rows of vertices, all read in one statement."""
    small = {r.graph_id: r for r in records if r.n_vertices <= _FEW_VERTICES and not r.is_numbered}
    found: dict[int, VertexNames] = {}
    with store.reading() as connection:
        chosen = select(vertex.graph_id, vertex.name, vertex.label)
        chosen = chosen.where(among(connection, vertex.graph_id, sorted(small)))
        rows = fetch(connection, chosen.order_by(vertex.graph_id, vertex.vertex))
    for graph_id, own in groupby(rows, itemgetter(0)):
        _, names, labels = map(list, zip(*own, strict=True))
        if len(names) == small[graph_id].n_vertices:
            found[graph_id] = _listed(small[graph_id], names, labels)
    return found


def _listed(record: GraphRecord, names: list[str], labels: list[str | None] | None) -> VertexNames:
    listed = ListedNames(names, labels)
    listed.where = _where(record)
    return listed


def _where(record: GraphRecord) -> str:
    return f"the graph {record.address!r}"
