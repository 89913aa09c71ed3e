"""Deciding which of some graphs are new, and storing those."""

import os
from collections.abc import Callable, Sequence
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
from sqlalchemy import Connection, bindparam, select, update

from maodb.errors import ConflictError
from maodb.graph.arc_values import PAIRED_NOTE
from maodb.graph.data import GraphData, NumberedGraphs
from maodb.graph.disjoint_union import DisjointUnion
from maodb.store import schema
from maodb.store.bulk import among, fetch
from maodb.store.catalog import address_of, delete_graphs, take_ids
from maodb.store.digests import content_digest, edge_names_checksum, numbered_digests
from maodb.store.graph_rows import (
    LARGEST_NUMBERED,
    Entries,
    has_only_numbers,
    insert_graphs,
    insert_numbered,
)

graph = schema.graph.c


class NewGraph(NamedTuple):
    collection: str
    name: str
    data: GraphData
    source: str | None
    source_hash: str | None = None  # in hexadecimal, of the source's bytes and the options


class Added(NamedTuple):
    """The places of the graphs that were stored, and how many of them replaced another.

    Those that are `kept` stay as stored: their source may be unchanged and only read differently.
    """

    new: Sequence[int]
    replaced: int
    kept: list[int]


class _Stored(NamedTuple):
    graph_id: int | None  # None if it came earlier in the same batch
    digest: str
    source: str | None = None
    source_hash: int | None = None
    checksum: int | None = 0  # None if release 1.0.0 stored it
    edge_names_checksum: int | None = None


def add_graphs(connection: Connection, graphs: Sequence[NewGraph], replace: bool) -> Added:
    """Store the graphs that are not there yet."""
    entries = Entries(
        [new.collection for new in graphs],
        [new.name for new in graphs],
        [content_digest(new.data) for new in graphs],
        [new.source for new in graphs],
        [_shortened(new.source_hash) for new in graphs],
    )
    added = _admit(connection, entries, replace, lambda place: graphs[place].data)
    insert_graphs(connection, entries.at(added.new), [graphs[place].data for place in added.new])
    return added


def add_numbered_graphs(
    connection: Connection,
    collection: str,
    names: list[str],
    graphs: NumberedGraphs,
    source: str | None,
    source_hash: str | None,
    replace: bool,
) -> Added:
    """`add_graphs` without an object for each graph."""
    union = DisjointUnion(
        graphs.orders.astype(np.int64), np.diff(graphs.bounds), graphs.u, graphs.v
    )
    same = ([value] * len(names) for value in (source, _shortened(source_hash)))
    entries = Entries([collection] * len(names), names, numbered_digests(union), *same)
    added = _admit(connection, entries, replace, graphs.graph)
    if len(added.new) == len(names) and union.sizes.max(initial=0) <= LARGEST_NUMBERED:
        insert_numbered(connection, entries, union)
    else:
        insert_graphs(connection, entries.at(added.new), list(map(graphs.graph, added.new)))
    return added


def lacks_hash(connection: Connection, collection: str, name: str, source: str) -> bool:
    """Whether release 1.0.0 stored a graph of this name from this source."""
    stored = _stored_under(connection, Entries([collection], [name], [""], [source], [None]))
    return any(_lacks_hash(old, source) for old in stored.values())


def _shortened(source_hash: str | None) -> int | None:
    return None if source_hash is None else int(source_hash[:15], 16)


def _admit(
    connection: Connection,
    entries: Entries,
    replace: bool,
    data_at: Callable[[int], GraphData],
) -> Added:
    """Remove the graphs that are to be replaced, or refuse."""
    take_ids(connection, "graph", 0)
    stored = _stored_under(connection, entries)
    if not stored and len(set(entries.names)) == len(entries.names):
        return Added(range(len(entries.names)), 0, [])
    new, kept, outdated = [], [], []
    confirmed: dict[int | None, list[int]] = {}
    for place, (collection, name, digest, source, hashed) in enumerate(zip(*entries, strict=True)):
        old = stored.get((collection, name))
        if old is None:
            pass
        elif (old.digest == digest or _is_verbatim(old, data_at(place))) and _takes_names(
            connection, old, data_at(place), replace
        ):
            if old.graph_id and _lacks_hash(old, source):
                confirmed.setdefault(hashed, []).append(old.graph_id)
            continue
        elif old.graph_id and replace:
            outdated.append(old.graph_id)
        elif _may_be_unchanged(old, source, hashed, data_at(place)):
            kept.append(place)
            continue
        elif old.graph_id is None:
            raise ConflictError(
                f"two different graphs are both called {address_of(collection, name)!r}; rename one"
            )
        else:
            raise ConflictError(
                f"the graph {address_of(collection, name)!r} is already stored with "
                "different content; use --replace to remove it with its results, or another --name"
            )
        stored[collection, name] = _Stored(None, digest)
        new.append(place)
    for hashed, ids in confirmed.items():  # so that a later edit of the source is known as one
        chosen = among(connection, graph.graph_id, ids)
        connection.execute(update(schema.graph).where(chosen).values(source_hash=hashed))
    if outdated:
        delete_graphs(connection, outdated)
    return Added(new, len(outdated), kept)


def _takes_names(connection: Connection, old: _Stored, data: GraphData, replace: bool) -> bool:
    """Whether an otherwise equal graph can stay. No result depends on the names of its edges."""
    names, stored = data.edges.name, old.edge_names_checksum
    checksum = edge_names_checksum(names)
    # A checksum also ends the doubt whether an earlier release lost values of paired arcs.
    ends_doubt = stored is None and any(PAIRED_NOTE in note for note in data.notes)
    if ((stored or 0) == checksum and not ends_doubt) or not (replace and old.graph_id):
        return stored in (checksum, None)
    edge = schema.edge.c
    renaming = update(schema.edge).where(edge.graph_id == old.graph_id)
    connection.execute(renaming.where(edge.name.is_not(None)).values(name=None))
    if names is not None:
        given = [{"number": i, "given": name} for i, name in enumerate(names.tolist(), 1)]
        one = renaming.where(edge.edge == bindparam("number")).values(name=bindparam("given"))
        connection.execute(one, given)
    own = update(schema.graph).where(graph.graph_id == old.graph_id)
    connection.execute(own.values(edge_names_checksum=checksum, is_numbered=has_only_numbers(data)))
    return True


def _is_verbatim(old: _Stored, data: GraphData) -> bool:
    return old.checksum is None and old.digest == content_digest(data, verbatim=True)


def _lacks_hash(old: _Stored, source: str | None) -> bool:
    """Whether release 1.0.0 stored the graph, from this very source."""
    if old.checksum is not None or old.source_hash is not None or not (old.source and source):
        return False
    return old.source == source or os.path.realpath(old.source) == os.path.realpath(source)


def _may_be_unchanged(
    old: _Stored, source: str | None, hashed: int | None, data: GraphData
) -> bool:
    if _lacks_hash(old, source):  # direction and risk groups take options that it did not have
        return data.edges.direction is None and data.risks is None
    return hashed is not None and old.source_hash == hashed


def _stored_under(connection: Connection, entries: Entries) -> dict[tuple[str, str], _Stored]:
    stored: dict[tuple[str, str], _Stored] = {}
    chosen = select(graph.name, *(graph[field] for field in _Stored._fields))
    first = 0
    for collection, members in groupby(entries.collections):
        names: Any = entries.names[first : first + len(list(members))]
        first += len(names)
        named = graph.collection + "" == collection, among(connection, graph.name, names)
        for name, *known in fetch(connection, chosen.where(*named)):
            stored[collection, name] = _Stored(*known)
    return stored
