"""Graphs as rows, many to a statement."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from sqlalchemy import Connection

from maodb.arrays import Ints
from maodb.graph.attributes import json_text, json_texts
from maodb.graph.data import GraphData
from maodb.graph.disjoint_union import DisjointUnion, numbered
from maodb.graph.edge_table import COLUMNS, EdgeTable
from maodb.store import packed, schema
from maodb.store.bulk import Rows, insert
from maodb.store.catalog import take_ids
from maodb.store.digests import edge_names_checksum, entry_checksums
from maodb.store.names import BatchNames, owner_columns

# Such a graph's names are made anew whenever they are needed, which only pays while they are few.
LARGEST_NUMBERED = 1000
_NUMBERS = list(map(str, range(LARGEST_NUMBERED)))

_Columns = dict[str, Any]


class Entries(NamedTuple):
    """What the catalogue says of some graphs, a list for each column."""

    collections: list[str]
    names: list[str]
    digests: list[str]
    sources: list[Any]
    source_hashes: list[Any]

    def at(self, places: Sequence[int]) -> "Entries":
        return Entries(*([column[place] for place in places] for column in self))


class _Details(NamedTuple):
    """The columns that only some graphs have, for the tables of graphs, vertices and edges."""

    graph: _Columns
    vertex: _Columns
    edge: _Columns


def insert_numbered(connection: Connection, entries: Entries, graphs: DisjointUnion) -> None:
    """Graphs of up to LARGEST_NUMBERED vertices that have nothing but numbers."""
    count = len(entries.names)
    plain = {"is_numbered": np.ones(count, bool), "edge_names_checksum": np.zeros(count, np.int32)}
    _insert(connection, entries, graphs, BatchNames.numbered(graphs.sizes), _Details(plain, {}, {}))


def insert_graphs(connection: Connection, entries: Entries, graphs: list[GraphData]) -> None:
    if not graphs:
        return
    sizes = [len(data.names) for data in graphs]
    counts = [len(data.edges) for data in graphs]
    edges = EdgeTable.concat([replace(data.edges, attributes=None) for data in graphs])
    of_edges = {name: getattr(edges, name) for name in COLUMNS if name not in ("u", "v")}
    of_edges["attributes"] = _joined([g.edges.attributes for g in graphs], counts, json_texts)
    of_vertices = {
        "label": _joined([data.labels for data in graphs], sizes, list),
        "capacity": _joined([data.capacities for data in graphs], sizes, np.ndarray.tolist, 1),
        "attributes": _joined([data.vertex_attributes for data in graphs], sizes, json_texts),
    }
    of_graphs = {
        "notes": ["\n".join(data.notes) or None for data in graphs],
        "attributes": [json_text(data.attributes) for data in graphs],
        "directed": np.array([data.edges.one_way is not None for data in graphs]),
        "is_numbered": np.array(list(map(has_only_numbers, graphs))),
        "n_risks": np.array([len(data.risks or ()) for data in graphs]),
        "edge_names_checksum": np.array([edge_names_checksum(g.edges.name) for g in graphs]),
    }
    union = DisjointUnion(np.array(sizes), np.array(counts), edges.u, edges.v)
    names = BatchNames.of([data.names for data in graphs])
    ids = _insert(connection, entries, union, names, _Details(of_graphs, of_vertices, of_edges))
    by_name = {
        name: [getattr(g.edges, column) for g in graphs]
        for column, name in packed.EDGE_COLUMNS.items()
    }
    for name, parts in (by_name | {packed.CAPACITIES: [g.capacities for g in graphs]}).items():
        held = {i: own for i, own in zip(ids.tolist(), parts, strict=True) if own is not None}
        arrays = [packed.pack(np.ascontiguousarray(own)) for own in held.values()]
        insert(connection, packed.array_rows(name, list(held), arrays))
    insert(connection, _risk_rows(ids.tolist(), entries.names, graphs))


def _insert(
    connection: Connection,
    entries: Entries,
    graphs: DisjointUnion,
    names: BatchNames,
    details: _Details,
) -> Ints:
    """Write what every graph has, and return the graphs' ids."""
    first = take_ids(connection, "graph", len(entries.names))
    ids = np.arange(first, first + len(entries.names), dtype=np.int32)

    counts, sizes = graphs.edge_counts, graphs.sizes
    # Sorting a large graph's edges needs no interpreter lock, so another core can do it meanwhile.
    with ThreadPoolExecutor(1) as background:
        shapes = background.submit(graphs.shapes)
        ends = {"u": names.named(graphs.u, counts), "v": names.named(graphs.v, counts)}
        edges = owner_columns(ids, entries.names, counts) | {"edge": numbered(counts, 1)} | ends
        insert(connection, Rows(schema.edge.name, edges | details.edge))
    numbers = numbered(sizes)
    vertices = {
        "number": numbers,
        "vertex": names.named(numbers, sizes),
        "degree": graphs.degrees(),
    }
    insert(
        connection,
        Rows(
            schema.vertex.name, owner_columns(ids, entries.names, sizes) | vertices | details.vertex
        ),
    )
    min_degree, is_simple = shapes.result()
    notes = details.graph.get("notes", [None] * len(ids))
    catalogue = {
        "graph_id": ids,
        "collection": entries.collections,
        "name": entries.names,
        "n_vertices": sizes,
        "n_edges": counts,
        "min_degree": min_degree,
        "is_simple": is_simple,
        "digest": entries.digests,
        "source": entries.sources,
        "source_hash": entries.source_hashes,
        "checksum": np.array(entry_checksums(*entries, notes)),
    }
    insert(connection, Rows(schema.graph.name, catalogue | details.graph))
    arrays = packed.pack_edges(graphs.u, graphs.v, graphs.edge_bounds)
    insert(connection, packed.array_rows(packed.EDGES, ids.tolist(), arrays))
    return ids


def has_only_numbers(data: GraphData) -> bool:
    columns = [getattr(data.edges, name) for name in COLUMNS if name not in ("u", "v")]
    is_bare = all(part is None for part in (*columns, data.capacities, data.risks))
    is_described = data.labels or data.vertex_attributes or data.attributes
    return is_bare and not is_described and data.names == _NUMBERS[: len(data.names)]


def _joined(
    parts: list[Any], counts: list[int], cells: Callable[[Any], Any], missing: object = None
) -> Any:
    """One column from each graph's part of it, which may be None."""
    if all(part is None for part in parts):
        return None
    if len(parts) == 1:
        return cells(parts[0])
    own = zip(parts, counts, strict=True)
    return list(chain.from_iterable([missing] * n if x is None else cells(x) for x, n in own))


def _risk_rows(ids: list[int], names: list[str], graphs: list[GraphData]) -> Rows:
    rows = [
        (graph_id, name, risk, edge + 1)
        for graph_id, name, data in zip(ids, names, graphs, strict=True)
        for risk, edges in (data.risks or {}).items()
        for edge in edges.tolist()
    ]
    columns = zip(*rows, strict=True) if rows else [()] * 4
    return Rows(
        schema.risk.name, dict(zip(("graph_id", "graph", "risk", "edge"), columns, strict=True))
    )
