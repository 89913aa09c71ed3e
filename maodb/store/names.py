"""Stored vertices' names: a few at a time for one query, all at once for many, or by the batch."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import chain, groupby, repeat
from operator import itemgetter
from typing import Any

import numpy as np
from sqlalchemy import Connection, select

from maodb.arrays import Flags, Ints, Longs, Texts
from maodb.graph.disjoint_union import numbered, shifted, starts_of
from maodb.graph.vertex_names import SPELLINGS_COMPARED, ListedNames, VertexNames
from maodb.store import schema
from maodb.store.bulk import Coded, among, fetch, fetch_chunks, fetch_columns
from maodb.store.catalog import GraphRecord, among_ids, is_storable, require_graphs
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
        return whole.at(numbers) if whole else self._column_at(vertex.vertex, numbers)

    def labels_at(self, numbers: Sequence[int]) -> list[str | None]:
        whole = self._all_if_cheaper(_ROWS_A_LOOKUP + 3 * len(numbers))
        return whole.labels_at(numbers) if whole else self._column_at(vertex.label, numbers)

    def named(self, vertex_name: Any) -> int | None:
        name = str(vertex_name)
        if whole := self._all_if_cheaper(_ROWS_A_LOOKUP):
            return whole.named(name)
        found = self._numbers(vertex.vertex, name)
        return found[0] if found else None

    def labelled(self, label: str) -> list[int]:
        whole = self._all_if_cheaper(self._record.n_vertices // 4)
        return whole.labelled(label) if whole else self._numbers(vertex.label, label)

    def spellings(self) -> Iterable[str]:
        first = select(vertex.label, vertex.vertex).where(
            self._own, vertex.number < SPELLINGS_COMPARED
        )
        with self._store.reading() as connection:
            require_graphs(connection, [self._record.graph_id])
            return [
                text
                for row in fetch(connection, first.order_by(vertex.number))
                for text in row
                if text
            ]

    def indices(self, vertices: Sequence[Any] | Longs) -> Ints:
        if self._all_if_cheaper(_ROWS_A_LOOKUP + _ROWS_A_NAME * len(vertices)) or not len(vertices):
            return super().indices(vertices)
        names = list(map(str, vertices))
        with self._store.reading() as connection:
            chosen = among(connection, vertex.vertex, sorted(filter(is_storable, set(names))))
            rows = fetch(connection, select(vertex.vertex, vertex.number).where(self._own, chosen))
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
            everything = (
                select(vertex.vertex, vertex.label).where(self._own).order_by(vertex.number)
            )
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
            rows = fetch(connection, select(vertex.number).where(self._own, column == text))
        return sorted(row[0] for row in rows)

    def _column_at(self, column: Any, numbers: Sequence[int]) -> list[Any]:
        wanted = sorted(set(numbers))
        with self._store.reading() as connection:
            chosen = among(connection, vertex.number, wanted)
            found = dict(fetch(connection, select(vertex.number, column).where(self._own, chosen)))
        if len(found) != len(wanted):
            raise self._lost()
        return [found[number] for number in numbers]

    def _lost(self) -> DamageError:
        with self._store.reading() as connection:
            require_graphs(connection, [self._record.graph_id])
        return DamageError.of(f"{self.where} has lost a vertex")


def owners_of(counts: Longs) -> Ints:
    """The place of each row's graph, where graph i has `counts[i]` rows."""
    if len(counts) == 1:  # a huge graph's would take as much memory as a column
        return np.broadcast_to(np.int32(0), int(counts[0]))
    return np.arange(len(counts), dtype=np.int32).repeat(counts)


def owner_columns(ids: Ints, graph_names: Sequence[str], counts: Longs) -> dict[str, Coded]:
    """The columns `graph_id` and `graph` of a table in which graph i has `counts[i]` rows."""
    owners = owners_of(counts)
    return {"graph_id": Coded(owners, ids, ids), "graph": Coded(owners, graph_names)}


class BatchNames:
    """The names of some graphs' vertices, or of their risk groups, by each graph's own numbers.

    Graph i has `sizes[i]` names, from `texts[starts[i]]` on. Graphs may share their names.
    """

    def __init__(self, texts: Sequence[str] | Texts, starts: Longs, sizes: Longs) -> None:
        self._texts, self._starts, self._sizes = np.asarray(texts, object), starts, sizes

    @classmethod
    def of(cls, lists: Sequence[Sequence[str]]) -> "BatchNames":
        sizes = np.array(list(map(len, lists)), np.int64)
        texts = np.fromiter(chain.from_iterable(lists), object, int(sizes.sum()))
        return cls(texts, starts_of(sizes), sizes)

    @classmethod
    def numbered(cls, sizes: Longs) -> "BatchNames":
        """Of graphs whose vertices are named 0, 1, 2 and so on."""
        return cls(list(map(str, range(sizes.max(initial=0)))), np.zeros_like(sizes), sizes)

    def at(self, places: Sequence[int]) -> "BatchNames":
        return BatchNames(self._texts, self._starts[places], self._sizes[places])

    def named(self, numbers: Ints | Longs, counts: Longs) -> Coded:
        """The column of the names of each graph's `counts` numbers, of which -1 is null."""
        codes = shifted(numbers, self._starts, counts)
        codes = codes if codes is numbers else np.where(numbers < 0, -1, codes)
        return Coded(codes, self._texts, self._integers)

    @cached_property
    def _integers(self) -> Longs | None:
        """The names as numbers, if each is the shortest way to write one of 0 or more."""
        if not (len(self._texts) and self._texts[-1].isdecimal()):
            return None
        digits = "".join(self._texts.tolist())
        if not (digits.isascii() and digits.isdecimal()):
            return None
        integers = np.fromstring(" ".join(self._texts.tolist()), np.int64, sep=" ")
        lengths = (10 ** np.arange(1, 19)).searchsorted(integers, "right") + 1
        is_plain = len(integers) == len(self._texts) and lengths.max() < 19
        return integers if is_plain and lengths.sum() == len(digits) else None

    def numbers(self, names: Sequence[Any], owners: Ints) -> Ints:
        """The opposite of `named`. `owners` are the places of the names' graphs."""
        codes, keys, numbers = self._index
        own = np.fromiter(map(codes.get, names, repeat(-2)), np.int64, len(names))
        is_named = own != -1
        wanted = (owners.astype(np.int64) * len(codes) + own)[is_named]
        found = wanted if len(self._sizes) == 1 else keys.searchsorted(wanted)
        if (own == -2).any() or (found == len(keys)).any() or (keys[found] != wanted).any():
            raise DamageError.of("a row names a vertex or a risk group that the graph lacks")
        own[is_named] = numbers[found]
        return own.astype(np.int32)

    @cached_property
    def _index(self) -> tuple[dict[str | None, int], Longs, Ints]:
        """A code for each distinct name; and, ascending, a key and the number for each vertex."""
        numbers = numbered(self._sizes)
        texts = self._texts[self._starts.repeat(self._sizes) + numbers].tolist()
        codes: dict[str | None, int] = {text: i for i, text in enumerate(dict.fromkeys(texts))}
        codes[None] = -1
        keys = np.fromiter(map(codes.__getitem__, texts), np.int64, len(texts))
        keys += owners_of(self._sizes).astype(np.int64) * len(codes)
        order = keys.argsort(kind="stable")
        return codes, keys[order], numbers[order]


def read_batch_names(connection: Connection, ids: Ints, sizes: Longs, is_read: Flags) -> BatchNames:
    """For ascending graphs. Those that are not read are numbered, and share one list."""
    texts = list(map(str, range(sizes[~is_read].max(initial=0))))
    starts = np.where(is_read, len(texts) + starts_of(sizes * is_read), 0)
    expected = len(texts) + sizes[is_read].sum()
    if is_read.any():
        own = among_ids(connection, vertex.graph_id, ids[is_read].tolist())
        chosen = select(vertex.vertex).where(own).order_by(vertex.graph_id, vertex.number)
        for (names,) in fetch_chunks(connection, chosen):
            texts += names
    if len(texts) != expected:
        raise DamageError.of("its vertex rows are not its vertices")
    return BatchNames(texts, starts, sizes)


def names_of(store: Store, record: GraphRecord) -> VertexNames:
    if record.is_numbered:
        return _listed(record, list(map(str, range(record.n_vertices))), None)
    return StoredNames(store, record)


def names_of_small(store: Store, records: Iterable[GraphRecord]) -> dict[int, VertexNames]:
    """For those of the graphs that have few rows of vertices, all read in one statement."""
    small = {r.graph_id: r for r in records if r.n_vertices <= _FEW_VERTICES and not r.is_numbered}
    found: dict[int, VertexNames] = {}
    with store.reading() as connection:
        chosen = select(vertex.graph_id, vertex.vertex, vertex.label)
        chosen = chosen.where(among(connection, vertex.graph_id, sorted(small)))
        rows = fetch(connection, chosen.order_by(vertex.graph_id, vertex.number))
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
