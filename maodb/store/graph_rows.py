"""Graphs as rows, many to a statement."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from sqlalchemy import Connection

from maodb.arrays import Flags, Ints
from maodb.graph.attributes import json_text, json_texts
from maodb.graph.data import GraphData
from maodb.graph.disjoint_union import DisjointUnion, joined, joined_weights
from maodb.store import codes, packed, schema
from maodb.store.bulk import Rows, insert, numbered
from maodb.store.catalog import take_ids
from maodb.store.digests import entry_checksums
from maodb.store.risks import risk_rows

_NUMBERS = list(map(str, range(codes.LARGEST)))


class Entries(NamedTuple):
    """What the catalogue says of some graphs, a list for each column."""

    collections: list[str]
    names: list[str]
    digests: list[str]
    sources: list[Any]
    source_hashes: list[Any]

    def at(self, places: Sequence[int]) -> "Entries":
        return Entries(*([column[place] for place in places] for column in self))


def are_small(graphs: DisjointUnion) -> Flags:
    small: Flags = np.maximum(graphs.sizes, graphs.edge_counts) <= codes.LARGEST
    return small


def insert_numbered(connection: Connection, entries: Entries, graphs: DisjointUnion) -> None:
    """Small graphs that have nothing but numbers."""
    ids = _new_ids(connection, len(entries.names))
    insert(connection, Rows(schema.edge.name, _edge_columns(ids, graphs)))
    columns = _graph_columns(ids, entries, graphs, graphs.shapes(), [None] * len(ids))
    insert(connection, Rows(schema.graph.name, columns | {"is_numbered": np.ones(len(ids), bool)}))


def insert_graphs(connection: Connection, entries: Entries, graphs: list[GraphData]) -> None:
    if not graphs:
        return
    ids = _new_ids(connection, len(graphs))
    union = DisjointUnion(
        np.array([len(data.names) for data in graphs]),
        np.array([len(data.edges) for data in graphs]),
        joined([data.edges.u for data in graphs]),
        joined([data.edges.v for data in graphs]),
    )
    is_small = are_small(union).tolist()
    is_numbered = np.array(is_small) & [*map(_has_only_numbers, graphs)]
    # Sorting a large graph's edges needs no interpreter lock, so another core can do it meanwhile.
    with ThreadPoolExecutor(1) as background:
        shapes = background.submit(union.shapes)
        insert(connection, _edge_rows(ids, graphs, union))
        named = [data for data, plain in zip(graphs, is_numbered, strict=True) if not plain]
        insert(connection, _vertex_rows(ids[~is_numbered], named))
    notes = ["\n".join(data.notes) or None for data in graphs]
    columns = _graph_columns(ids, entries, union, shapes.result(), notes) | {
        "attributes": [json_text(data.attributes) for data in graphs],
        "directed": np.array([data.edges.direction is not None for data in graphs]),
        "is_numbered": is_numbered,
        "n_risks": np.array([len(data.risks or ()) for data in graphs]),
    }
    insert(connection, Rows(schema.graph.name, columns))
    owned = list(zip(ids.tolist(), graphs, is_small, strict=True))
    insert(connection, packed.array_rows(chain.from_iterable(_arrays(*own) for own in owned)))
    insert(connection, risk_rows((i, data.risks) for i, data, _ in owned if data.risks))


def _new_ids(connection: Connection, count: int) -> Ints:
    first = take_ids(connection, "graph", count)
    return np.arange(first, first + count, dtype=np.int32)


def _has_only_numbers(data: GraphData) -> bool:
    numbers = data.edges.weight, data.capacities, data.edges.direction, data.risks
    texts = data.labels, data.vertex_attributes, data.edges.attributes, data.attributes
    is_bare = all(part is None for part in numbers) and not any(texts)
    return is_bare and data.names == _NUMBERS[: len(data.names)]


def _graph_columns(
    ids: Ints, entries: Entries, graphs: DisjointUnion, shapes: Any, notes: list[Any]
) -> dict[str, Any]:
    is_small = are_small(graphs)
    ends: Any = None
    if is_small.any():
        kept = np.repeat(is_small, graphs.edge_counts)
        ends = np.full(len(ids), None, object)
        numbers = np.column_stack((graphs.u[kept], graphs.v[kept])).ravel()
        ends[is_small] = codes.encode(numbers, 2 * graphs.edge_counts[is_small])
    return {
        "graph_id": ids,
        "collection": entries.collections,
        "name": entries.names,
        "n_vertices": graphs.sizes,
        "n_edges": graphs.edge_counts,
        "min_degree": shapes[0],
        "is_simple": shapes[1],
        "digest": entries.digests,
        "source": entries.sources,
        "notes": notes if any(notes) else None,
        "ends": None if ends is None else ends.tolist(),
        "source_hash": entries.source_hashes,
        "checksum": np.array(entry_checksums(*entries, notes)),
    }


def _optional(parts: list[Any], counts: list[int], cells: Callable[[Any], Any] = list) -> Any:
    """One column from each graph's part of it, which may be None."""
    if all(part is None for part in parts):
        return None
    if len(parts) == 1:
        return cells(parts[0])
    filled = (
        [None] * n if part is None else cells(part) for part, n in zip(parts, counts, strict=True)
    )
    return list(chain.from_iterable(filled))


def _vertex_rows(ids: Ints, graphs: list[GraphData]) -> Rows:
    counts = [len(graph.names) for graph in graphs]
    columns = {
        "graph_id": np.repeat(ids, counts),
        "vertex": numbered(counts),
        "name": list(chain.from_iterable(graph.names for graph in graphs)),
        "label": _optional([graph.labels for graph in graphs], counts),
        "capacity": _optional([graph.capacities for graph in graphs], counts, np.ndarray.tolist),
        "attributes": _optional([graph.vertex_attributes for graph in graphs], counts, json_texts),
    }
    return Rows(schema.vertex.name, columns)


def _edge_columns(ids: Ints, graphs: DisjointUnion) -> dict[str, Any]:
    counts = graphs.edge_counts
    keys = {"graph_id": np.repeat(ids, counts), "edge": numbered(counts, 1)}
    return keys | {"u": graphs.u, "v": graphs.v}


def _edge_rows(ids: Ints, graphs: list[GraphData], union: DisjointUnion) -> Rows:
    counts = union.edge_counts.tolist()
    one_way, reverse = zip(
        *(graph.edges.direction or (None, None) for graph in graphs), strict=True
    )
    columns = _edge_columns(ids, union) | {
        "weight": joined_weights([graph.edges.weight for graph in graphs], counts),
        "attributes": _optional([graph.edges.attributes for graph in graphs], counts, json_texts),
        "one_way": _optional(list(one_way), counts, lambda flags: flags.astype(int).tolist()),
        "reverse_weight": joined_weights(reverse, counts),
    }
    return Rows(schema.edge.name, columns)


def _arrays(graph_id: int, graph: GraphData, is_small: bool) -> list[tuple[int, str, bytes]]:
    one_way, reverse = graph.edges.direction or (None, None)
    named = {
        packed.WEIGHTS: graph.edges.weight,
        packed.CAPACITIES: graph.capacities,
        packed.ONE_WAY: None if one_way is None else one_way.astype(np.uint8),
        packed.REVERSE_WEIGHTS: reverse,
    }
    arrays = [(graph_id, name, packed.pack(own)) for name, own in named.items() if own is not None]
    return (
        arrays
        if is_small
        else [(graph_id, packed.EDGES, packed.pack(graph.edges.u, graph.edges.v)), *arrays]
    )
