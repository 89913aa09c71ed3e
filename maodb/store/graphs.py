"""Writing graphs, many to a statement, and reading one back whole."""

import hashlib
import json
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import chain, groupby
from typing import Any, NamedTuple

import numpy as np
from sqlalchemy import Connection, Text, cast, select

from maodb.arrays import Flags, Ints, Longs
from maodb.errors import ConflictError
from maodb.graph.data import Attributes, GraphData
from maodb.graph.disjoint_union import DisjointUnion, joined, joined_weights
from maodb.store import packed, schema
from maodb.store.bulk import Rows, among, fetch, fetch_columns, insert, numbered
from maodb.store.catalog import address_of, delete_graphs, require_graphs, take_ids

TASKS = ("decompose", "connectivity")


class NewGraph(NamedTuple):
    collection: str
    name: str
    data: GraphData
    source: str | None
    source_hash: str | None = None


def add_graphs(
    connection: Connection, graphs: Sequence[NewGraph], replace: bool
) -> tuple[list[NewGraph], int]:
    """Store the graphs that are not there yet. Return those, and how many replaced another."""
    take_ids(connection, "graph", 0)
    stored = _stored_digests(connection, graphs)
    new, digests, outdated = [], [], []
    for graph in graphs:
        digest = content_digest(graph.data)
        graph_id, old_digest = stored.get(graph[:2], (None, None))
        if old_digest == digest:
            continue
        if old_digest is not None and (not replace or graph_id is None):
            raise ConflictError(
                f"the graph {address_of(graph.collection, graph.name)!r} is already stored with "
                "different content; use --replace to remove it with its results, or another --name"
            )
        if graph_id is not None:
            outdated.append(graph_id)
        stored[graph[:2]] = None, digest
        new.append(graph)
        digests.append(digest)
    if outdated:
        delete_graphs(connection, outdated)
    if new:
        first = take_ids(connection, "graph", len(new))
        ids = np.arange(first, first + len(new), dtype=np.int32)
        _insert_graphs(connection, ids, new, digests)
    return new, len(outdated)


def _insert_graphs(
    connection: Connection, ids: Ints, graphs: list[NewGraph], digests: list[str]
) -> None:
    contents = [graph.data for graph in graphs]
    union = DisjointUnion(
        np.array([len(data.names) for data in contents]),
        np.array([len(data.u) for data in contents]),
        joined([data.u for data in contents]),
        joined([data.v for data in contents]),
    )
    # Sorting a large graph's edges needs no interpreter lock, so another core can do it meanwhile.
    with ThreadPoolExecutor(1) as background:
        shapes = background.submit(union.shapes)
        insert(connection, _edge_rows(ids, contents, union))
        insert(connection, _vertex_rows(ids, contents))
    insert(connection, _graph_rows(ids, graphs, digests, union, *shapes.result()))
    insert(connection, _array_rows(ids, contents))
    insert(connection, _job_rows(ids))


def content_digest(data: GraphData) -> str:
    digest = hashlib.sha256("\0".join(data.names).encode())
    digest.update(b"\0\0" + packed.pack(data.u, data.v))
    if data.weights is not None:
        digest.update(
            b"weights" + packed.pack(np.where(np.isnan(data.weights), np.nan, data.weights))
        )
    if data.capacities is not None:
        digest.update(b"capacities" + packed.pack(data.capacities))
    described = [data.labels, data.vertex_attributes, data.edge_attributes, data.attributes]
    if any(described):
        digest.update(json.dumps(described, sort_keys=True).encode())
    return digest.hexdigest()[:32]


def _stored_digests(
    connection: Connection, graphs: Sequence[NewGraph]
) -> dict[tuple[str, ...], tuple[int | None, str | None]]:
    graph = schema.graph.c
    stored: dict[tuple[str, ...], tuple[int | None, str | None]] = {}
    for collection, members in groupby(graphs, key=lambda member: member.collection):
        named = among(connection, graph.name, [member.name for member in members])
        statement = select(graph.name, graph.graph_id, graph.digest)
        for name, *known in fetch(
            connection, statement.where(graph.collection == collection, named)
        ):
            stored[collection, name] = known[0], known[1]
    return stored


def _as_json(attributes: Attributes | None) -> str | None:
    return json.dumps(attributes, ensure_ascii=False) if attributes else None


def _graph_rows(
    ids: Ints,
    graphs: list[NewGraph],
    digests: list[str],
    union: DisjointUnion,
    min_degree: Longs,
    is_simple: Flags,
) -> Rows:
    columns = {
        "graph_id": ids,
        "collection": [graph.collection for graph in graphs],
        "name": [graph.name for graph in graphs],
        "n_vertices": union.sizes,
        "n_edges": union.edge_counts,
        "min_degree": min_degree,
        "is_simple": is_simple,
        "digest": digests,
        "source": [graph.source for graph in graphs],
        "notes": ["\n".join(graph.data.notes) or None for graph in graphs],
        "attributes": [_as_json(graph.data.attributes) for graph in graphs],
    }
    return Rows(schema.graph.name, columns)


def _optional(parts: list[Any], counts: list[int], cells: Callable[[Any], Any] = list) -> Any:
    """One column from each graph's part of it, which may be None."""
    if all(part is None for part in parts):
        return None
    filled = (
        [None] * n if part is None else cells(part) for part, n in zip(parts, counts, strict=True)
    )
    return list(chain.from_iterable(filled))


def _json_cells(attributes: list[Attributes | None]) -> Any:
    return map(_as_json, attributes)


def _vertex_rows(ids: Ints, graphs: list[GraphData]) -> Rows:
    counts = [len(graph.names) for graph in graphs]
    columns = {
        "graph_id": np.repeat(ids, counts),
        "vertex": numbered(counts),
        "name": list(chain.from_iterable(graph.names for graph in graphs)),
        "label": _optional([graph.labels for graph in graphs], counts),
        "capacity": _optional([graph.capacities for graph in graphs], counts, np.ndarray.tolist),
        "attributes": _optional([graph.vertex_attributes for graph in graphs], counts, _json_cells),
    }
    return Rows(schema.vertex.name, columns)


def _edge_rows(ids: Ints, graphs: list[GraphData], union: DisjointUnion) -> Rows:
    counts = union.edge_counts.tolist()
    columns = {
        "graph_id": np.repeat(ids, counts),
        "edge": numbered(counts, 1),
        "u": union.u,
        "v": union.v,
        "weight": joined_weights([graph.weights for graph in graphs], counts),
        "attributes": _optional([graph.edge_attributes for graph in graphs], counts, _json_cells),
    }
    return Rows(schema.edge.name, columns)


def _array_rows(ids: Ints, graphs: list[GraphData]) -> Rows:
    arrays = []
    for graph_id, graph in zip(ids.tolist(), graphs, strict=True):
        arrays.append((graph_id, packed.EDGES, packed.pack(graph.u, graph.v)))
        if graph.weights is not None:
            arrays.append((graph_id, packed.WEIGHTS, packed.pack(graph.weights)))
        if graph.capacities is not None:
            arrays.append((graph_id, packed.CAPACITIES, packed.pack(graph.capacities)))
    return packed.array_rows(arrays)


def _job_rows(ids: Ints) -> Rows:
    columns = {
        "graph_id": np.repeat(ids, len(TASKS)),
        "task": sorted(TASKS) * len(ids),
        "state": ["pending"] * len(TASKS) * len(ids),
    }
    return Rows(schema.job.name, columns)


def read_descriptions(connection: Connection, graph_id: int, data: GraphData) -> None:
    """Add the names, labels and attributes to a graph's numbers."""
    graph, vertex, edge = schema.graph.c, schema.vertex.c, schema.edge.c
    vertices = select(vertex.name, vertex.label, cast(vertex.attributes, Text))
    vertices = vertices.where(vertex.graph_id == graph_id).order_by(vertex.vertex)
    names, labels, attributes = fetch_columns(connection, vertices)
    data.names = list(names)
    data.labels = list(labels) if any(labels) else None
    if any(attributes):
        data.vertex_attributes = [text and json.loads(text) for text in attributes]
    edges = select(edge.edge, cast(edge.attributes, Text)).where(edge.graph_id == graph_id)
    if described := dict(fetch(connection, edges.where(edge.attributes.is_not(None)))):
        data.edge_attributes = [
            json.loads(described.get(e + 1, "null")) for e in range(len(data.u))
        ]
    own = select(cast(graph.attributes, Text)).where(graph.graph_id == graph_id)
    data.attributes = json.loads(connection.execute(own).scalar() or "null")


def read_edge_ends(connection: Connection, graph_id: int, number: int) -> Sequence[int]:
    edge = schema.edge.c
    require_graphs(connection, [graph_id])
    ends = select(edge.u, edge.v).where(edge.graph_id == graph_id, edge.edge == number)
    return tuple(connection.execute(ends).one())
