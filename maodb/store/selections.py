"""Many graphs at once: choosing them, reading them whole, and removing them or their queries.

A selection is an array of graph ids, which is all that grows with its size.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import islice
from typing import NamedTuple

import numpy as np
from sqlalchemy import ColumnElement, Connection, delete, exists, func, select

from maodb.arrays import Longs
from maodb.errors import ConflictError, InputError, NotFoundError
from maodb.graph.data import GraphData, NumberedGraphs
from maodb.reports import Progress
from maodb.store import packed, schema
from maodb.store.bulk import among, fetch
from maodb.store.catalog import GraphRecord, among_ids, delete_graphs, in_scope, pages, take_ids
from maodb.store.descriptions import describe
from maodb.store.engine import Store
from maodb.store.graph_batch import load_graphs
from maodb.store.statements import read_only

_IDS_AT_ONCE = 10_000
_ROWS_A_BATCH = 100_000
_QUERIES_AT_ONCE = 200_000
_LARGEST_ID = 2**31 - 1
graph = schema.graph.c


def _joined(parts: Sequence[Longs]) -> Longs:
    return np.concatenate([np.empty(0, np.int64), *parts])


def _chunks(ids: Longs) -> Iterator[list[int]]:
    return (ids[i : i + _IDS_AT_ONCE].tolist() for i in range(0, len(ids), _IDS_AT_ONCE))


def _members(collection: str) -> ColumnElement[bool]:
    """Comparing with a computed value keeps the scan on the key, which the pages go by."""
    return graph.collection + "" == collection


class Selection:
    """The graphs of a collection, or those that a user's statement gives when this is made."""

    def __init__(self, store: Store, collection: str | None, statement: str | None) -> None:
        if (collection is None) == (statement is None):
            raise InputError("give either a collection or a statement that selects graph_id")
        self._collection = str(collection)
        self._selected = None if statement is None else _ids_selected(store, statement)

    def ids(self, connection: Connection) -> tuple[Longs, set[str]]:
        """The graphs in order, and their collections. Raises NotFoundError if one is missing."""
        if self._selected is None:
            return _ids_in_collection(connection, self._collection), {self._collection}
        return self._selected, _collections_of(connection, self._selected)

    def delete(self, connection: Connection, progress: Progress) -> int:
        lock_catalogue(connection)
        ids, _ = self.ids(connection)
        delete_all(connection, ids, progress)
        return len(ids)


def _ids_in_collection(connection: Connection, collection: str) -> Longs:
    """Ascending. An unknown collection is an error."""
    in_scope(connection, collection)
    chosen = select(graph.graph_id).where(_members(str(collection)))
    return _joined([np.array(page, np.int64).ravel() for page in pages(connection, chosen)])


def _ids_selected(store: Store, statement: str) -> Longs:
    """The first column of a user's SELECT, in its order, with each id once."""
    parts = []
    with read_only(store, statement) as (columns, rows):
        if not columns or columns[0].lower() != "graph_id":
            found = f"its first column is {columns[0]!r}" if columns else "it gives no rows"
            raise InputError(
                f"the selection must start with the column graph_id, but {found}; "
                "write SELECT graph_id FROM graphs WHERE ..."
            )
        while ids := [row[0] for row in islice(rows, _IDS_AT_ONCE)]:
            for given in ids:
                if type(given) is not int or not 0 < given <= _LARGEST_ID:
                    raise _no_such_id("NULL" if given is None else repr(given)[:40])
            parts.append(np.array(ids, np.int64))
    listed = _joined(parts)
    return listed[np.sort(np.unique(listed, return_index=True)[1])]


def _no_such_id(shown: object) -> NotFoundError:
    return NotFoundError(
        f"the selection gives {shown}, which is no graph's id; "
        "take graph_id from a relation such as graphs"
    )


def _collections_of(connection: Connection, ids: Longs) -> set[str]:
    """The collections of some graphs. An id that no graph has is an error."""
    collections: set[str] = set()
    for some in _chunks(np.sort(ids)):
        chosen = among_ids(connection, graph.graph_id, some)
        counts = select(graph.collection, func.count()).where(chosen).group_by(graph.collection)
        found = dict(fetch(connection, counts))
        if sum(found.values()) < len(some):
            present = {row[0] for row in fetch(connection, select(graph.graph_id).where(chosen))}
            raise _no_such_id(min(set(some) - present))
        collections.update(found)
    return collections


def newest_ids(connection: Connection, count: int) -> Longs:
    """Those of the last graphs that this transaction has added."""
    unused = take_ids(connection, "graph", 0)
    return np.arange(unused - count, unused)


class Entry(NamedTuple):
    graph_id: int
    source_hash: int | None

    def has_source_hash(self, hexadecimal: str | None) -> bool:
        return hexadecimal is not None and self.source_hash == int(hexadecimal[:15], 16)


def stored_under(connection: Connection, collection: str, names: Sequence[str]) -> dict[str, Entry]:
    """Those of these graphs that exist, by name."""
    chosen = select(graph.name, graph.graph_id, graph.source_hash)
    chosen = chosen.where(_members(collection), among(connection, graph.name, names))
    return {name: Entry(*entry) for name, *entry in fetch(connection, chosen)}


def others_in(
    connection: Connection, collection: str, known: Sequence[Longs]
) -> tuple[Longs, Counter[str | None]]:
    """The graphs of a collection that are not among the `known`, and how many each source gave."""
    ids = _ids_in_collection(connection, collection)
    others = ids[~np.isin(ids, _joined(known))]
    sources: Counter[str | None] = Counter()
    for some in _chunks(others):
        counts = select(graph.source, func.count()).group_by(graph.source)
        chosen = among_ids(connection, graph.graph_id, some)
        sources.update(dict(fetch(connection, counts.where(chosen))))
    return others, sources


def read_whole(
    connection: Connection, ids: Longs
) -> Iterator[tuple[list[GraphRecord], NumberedGraphs, dict[int, GraphData]]]:
    """These graphs in this order, a batch at a time, as records and as flat arrays of edges.

    Those that hold more than numbers also come whole, by their places in the batch.
    """
    size = graph.n_vertices + graph.n_edges + 10
    for some in _chunks(ids):
        chosen = among_ids(connection, graph.graph_id, sorted(some))
        sizes = dict(fetch(connection, select(graph.graph_id, size).where(chosen)))
        slots = np.cumsum([sizes[graph_id] for graph_id in some]) // _ROWS_A_BATCH
        for wanted in np.split(np.array(some), np.flatnonzero(np.diff(slots)) + 1):
            batch = load_graphs(connection, np.sort(wanted).tolist(), packed.OF_THE_GRAPH)
            described = np.flatnonzero(batch.column("is_numbered") == 0).tolist()
            if details := {batch.ids[place]: batch.numbers(place) for place in described}:
                describe(connection, list(details), details)
            batch = batch.at(np.searchsorted(batch.ids, wanted).tolist())
            union, orders = batch.union, batch.sizes.astype(np.int32)
            by_place = {place: details[i] for place, i in enumerate(batch.ids) if i in details}
            yield (
                batch.records,
                NumberedGraphs(orders, union.edge_bounds, union.u, union.v),
                by_place,
            )


def each_graph(connection: Connection, ids: Longs) -> Iterator[tuple[int, GraphData]]:
    for records, plain, details in read_whole(connection, ids):
        for place, record in enumerate(records):
            yield record.graph_id, details.get(place) or plain.graph(place)


def lock_catalogue(connection: Connection) -> None:
    """Until this transaction ends, nobody else adds or removes a graph."""
    take_ids(connection, "graph", 0)


def delete_all(connection: Connection, ids: Longs, progress: Progress) -> None:
    done = 0
    for some in _chunks(np.sort(ids)):
        progress("delete", done, len(ids))
        delete_graphs(connection, some)
        done += len(some)
    progress("delete", done, len(ids))


def delete_pending(connection: Connection, graph_id: int | None, progress: Progress) -> int:
    """Remove the queries that wait for an answer, and return how many there were."""
    take_ids(connection, "query", 0)
    pending, query = schema.pending.c, schema.query.c
    own = [] if graph_id is None else [pending.graph_id == graph_id]
    extent = select(func.min(pending.query_id), func.max(pending.query_id), func.count())
    [(first, last, total)] = fetch(connection, extent.where(*own))
    is_open = ~exists().where(schema.answer.c.query_id == query.query_id)
    is_open &= ~exists().where(pending.query_id == query.query_id)
    done = 0
    for start in range(first, last + 1, _QUERIES_AT_ONCE) if total else ():
        span = start, start + _QUERIES_AT_ONCE - 1
        # The queue goes first: that waits for a worker who is recording answers, or shuts it out.
        queued = delete(schema.pending).where(pending.query_id.between(*span), *own)
        if withdrawn := connection.execute(queued).rowcount:
            gone = select(query.query_id).where(query.query_id.between(*span), is_open)
            for table in (schema.terminal, schema.avoided):
                connection.execute(delete(table).where(table.c.query_id.in_(gone)))
            connection.execute(delete(schema.query).where(query.query_id.between(*span), is_open))
        done += withdrawn
        progress("withdraw", done, total)
    return done


@contextmanager
def savepoint(store: Store) -> Iterator[Connection]:
    """A part of an open transaction, which bad input undoes without ending the whole."""
    with store.writing() as outer:
        outer.exec_driver_sql("SAVEPOINT part")
        try:
            with store.writing() as connection:  # this turns a driver's error into one of ours
                yield connection
        except (InputError, ConflictError):
            outer.exec_driver_sql("ROLLBACK TO SAVEPOINT part")
            outer.exec_driver_sql("RELEASE SAVEPOINT part")
            raise
        outer.exec_driver_sql("RELEASE SAVEPOINT part")
