"""Graphs from networkx, igraph and SciPy, and back to networkx.

Those libraries are optional and have no types here, so their objects are `Any`.
"""

import math
from collections.abc import Hashable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from maodb.arrays import Floats, Ints, Longs, Texts
from maodb.errors import InputError, missing_extra
from maodb.graph import memory
from maodb.graph.arc_values import as_arcs, turned
from maodb.graph.arguments import checked_flag, is_missing
from maodb.graph.attributes import Attributes
from maodb.graph.data import MAX_VERTICES, GraphData
from maodb.graph.edge_names import ID, as_names, names_from
from maodb.graph.edge_table import EdgeTable
from maodb.graph.memory import InMemory, edges_of_rows
from maodb.graph.pairing import EDGE_NUMBER, ONE_WAY
from maodb.graph.risks import RISKS, listed_risks, risks_by_edge
from maodb.graph.vertex_names import IntegerNames, ListedNames, close_matches
from maodb.native.adjacency import first_copies


class Wanted(NamedTuple):
    """The names of the attributes that have a meaning, and whether direction is kept."""

    weight: str | None
    capacity: str | None
    risk: str | None
    directed: object
    edge_key: str | None


class _Objects(NamedTuple):
    """A graph of networkx or igraph, with the attributes of its vertices, edges and itself."""

    vertices: list[Hashable]
    of_vertices: list[Attributes]
    ends: Ints  # a row an edge
    of_edges: list[Attributes]
    of_graph: Attributes
    has_arcs: bool
    keys: list[object] | None = None  # of a multigraph's edges


def from_networkx(source: Any, wanted: Wanted) -> InMemory:
    memory.check_source(source, "from_networkx", "a networkx graph")
    nodes = dict(source.nodes(data=True))
    numbers = {node: number for number, node in enumerate(nodes)}
    keyed = {"keys": True} if source.is_multigraph() else {}
    edges = list(source.edges(data=True, **keyed))
    ends = np.array([numbers[end] for edge in edges for end in edge[:2]], np.int32).reshape(-1, 2)
    is_flattened = source.is_directed() and not checked_flag(wanted.directed, "directed")
    if is_flattened:
        order = _undirected_order(len(nodes), ends)
        ends, edges = ends[order], [edges[edge] for edge in order.tolist()]
    of_edges = [edge[-1] for edge in edges]
    keys = [edge[2] for edge in edges] if keyed else None
    vertices = memory.checked_vertices(list(nodes))
    objects = _Objects(
        vertices, list(nodes.values()), ends, of_edges, source.graph, source.is_directed(), keys
    )
    return _from_objects(objects, wanted, is_flattened)


def from_igraph(source: Any, wanted: Wanted) -> InMemory:
    memory.check_source(source, "from_igraph", "an igraph graph")
    of_vertices = _igraph_attributes(source.vs)
    names = [record.get("name") for record in of_vertices]
    is_named = all(isinstance(x, Hashable) and not is_missing(x) for x in names)
    if is_named and len(set(names)) == len(names):
        vertices = memory.checked_vertices([record.pop("name") for record in of_vertices])
    else:
        vertices = list(range(len(names)))
        of_vertices = [{"label": record.get("name")} | record for record in of_vertices]
    ends = np.array(source.get_edgelist(), np.int32).reshape(-1, 2)
    of_graph = {name: source[name] for name in source.attributes()}
    objects = _Objects(
        vertices, of_vertices, ends, _igraph_attributes(source.es), of_graph, source.is_directed()
    )
    return _from_objects(objects, wanted)


def from_scipy(matrix: Any, directed: object) -> InMemory:
    directed = checked_flag(directed, "directed")
    n, u, v, values = _cells(matrix)
    weights = None if values.dtype.kind == "b" else memory.checked_weights(values, len(u))
    rows = EdgeTable(u.astype(np.int32), v.astype(np.int32), weights, np.ones(len(u), np.bool_))
    names = IntegerNames(np.arange(n), np.arange(n, dtype=np.int32))
    merged = edges_of_rows(n, rows, directed, "all")
    return InMemory(GraphData([], merged.edges, notes=merged.notes), names)


def to_networkx(data: GraphData) -> Any:
    try:
        import networkx as nx
    except ImportError:
        raise missing_extra("to_networkx", "draw") from None

    is_directed = data.edges.one_way is not None
    edge_of_row, rows = as_arcs(data.edges, np.full(len(data.edges), is_directed))
    ends = np.column_stack((rows.u, rows.v))
    if not is_directed:  # networkx lists the earlier vertex first
        rows = replace(rows, attributes=turned(rows.attributes, rows.u > rows.v))
    pairs = ends if is_directed else np.sort(ends)
    has_parallels = len(np.unique(pairs, axis=0)) < len(pairs)
    kinds = (nx.DiGraph, nx.MultiDiGraph) if is_directed else (nx.Graph, nx.MultiGraph)
    graph = kinds[has_parallels]()
    graph.graph.update(data.attributes or {})
    graph.add_nodes_from((name, _node_attributes(data, x)) for x, name in enumerate(data.names))
    groups = risks_by_edge(data.risks)
    listed = zip(edge_of_row.tolist(), ends.tolist(), _edge_attributes(rows), strict=True)
    for edge, (u, v), attributes in listed:
        if has_parallels and (is_directed or data.risks):  # so that arcs pair again as they were
            attributes[EDGE_NUMBER] = edge + 1
        if data.risks:
            attributes[RISKS] = list(groups.get(edge, ()))
        key = [edge + 1] if has_parallels else []
        graph.add_edges_from([(data.names[u], data.names[v], *key, attributes)])
    return graph


def _edge_attributes(rows: EdgeTable) -> Iterator[Attributes]:
    """Each row's attributes, with its name, its direction and its weight among them."""
    for row, own in enumerate(rows.attributes or [None] * len(rows)):
        attributes = dict(own or {})
        if rows.name is not None and rows.name[row] is not None:
            attributes.setdefault(ID, rows.name[row])
        if rows.one_way is not None:
            attributes[ONE_WAY] = bool(rows.one_way[row])
        if rows.weight is not None and not math.isnan(rows.weight[row]):
            attributes["weight"] = float(rows.weight[row])
        yield attributes


def _node_attributes(data: GraphData, vertex: int) -> Attributes:
    attributes = dict(data.vertex_attributes[vertex] or {}) if data.vertex_attributes else {}
    if data.labels and data.labels[vertex] is not None:
        attributes["label"] = data.labels[vertex]
    if data.capacities is not None:
        attributes["capacity"] = int(data.capacities[vertex])
    return attributes


def _from_objects(objects: _Objects, wanted: Wanted, lower_end_first: bool = False) -> InMemory:
    directed = checked_flag(wanted.directed, "directed")
    vertices, of_vertices, ends, of_edges, of_graph, has_arcs, _ = objects
    n, m = len(vertices), len(ends)
    weights = _values(of_edges, "weight", wanted.weight, "edge")
    capacities = _values(of_vertices, "capacity", wanted.capacity, "vertex")
    risks = _values(of_edges, "risk", wanted.risk, "edge")
    rows = EdgeTable(
        ends[:, 0].copy(),
        ends[:, 1].copy(),
        weight=None if weights is None else _weights(weights, wanted.weight),
        one_way=np.ones(m, np.bool_) if has_arcs else None,
        attributes=[_without(record, wanted.weight) for record in of_edges],
        name=_edge_names(objects, wanted.edge_key),
    )
    merged = edges_of_rows(n, rows, directed)
    edges = merged.edges
    if lower_end_first:
        edges.attributes = turned(edges.attributes, edges.u > edges.v)
        edges.u, edges.v = np.minimum(edges.u, edges.v), np.maximum(edges.u, edges.v)
    labels = [record.get("label") for record in of_vertices]
    names = ListedNames(vertices, [None if is_missing(x) else str(x) for x in labels])
    data = GraphData([], edges, attributes=dict(of_graph), notes=merged.notes)
    if capacities is not None:
        known = {x: c for x, c in zip(vertices, capacities, strict=True) if not is_missing(c)}
        data.capacities = memory.checked_capacities(known, names, n)
    if risks is not None:
        data.risks = listed_risks(risks, merged.edge_of_row, data.notes)
    data.vertex_attributes = [_without(record, "label", wanted.capacity) for record in of_vertices]
    return InMemory(data, names)


def _edge_names(objects: _Objects, key: str | None) -> Texts | None:
    if key is not None:
        return as_names(_values(objects.of_edges, "edge_key", key, "edge") or [])
    if (ids := names_from(objects.of_edges)) is not None:
        return ids
    # Streets share their `name`, and a multigraph's keys are 0, 1, ... unless someone chose them.
    for names in ([record.get("name") for record in objects.of_edges], objects.keys or []):
        if names and set(map(type, names)) == {str} and len(set(names)) == len(names):
            return as_names(names)
    return None


def _values(
    records: list[Attributes], argument: str, key: str | None, owner: str
) -> list[object] | None:
    """One attribute's values. If no record has it, that is an error unless it is the default."""
    if key is None:
        return None
    if callable(key) or isinstance(key, bool) or not isinstance(key, str | int):
        raise InputError(f"{argument} is {key!r}; give the name of an attribute, or None")
    if any(key in record for record in records):
        return [record.get(key) for record in records]
    if records and (key != argument or argument in ("risk", "edge_key")):
        known = list(dict.fromkeys(str(name) for record in records for name in record))
        listed = f"there are: {', '.join(map(repr, known[:12])) or 'none'}"
        raise InputError(
            f"{argument}={key!r} names no {owner} attribute; "
            f"{close_matches(str(key), known) or listed}"
        )
    return None


def _weights(values: list[object], key: str | None) -> Floats:
    try:
        return memory.checked_weights(values, len(values))
    except InputError:
        raise InputError(
            f"the values of the edge attribute {key!r} are not all numbers; "
            "correct them, or give another weight, or weight=None"
        ) from None


def _without(record: Attributes, *keys: str | None) -> Attributes | None:
    return {key: value for key, value in record.items() if key not in keys} or None


def _undirected_order(n: int, ends: Ints) -> Longs:
    """The order in which networkx lists the edges once they have lost their direction."""
    proper = np.flatnonzero(ends[:, 0] != ends[:, 1])
    first = np.arange(len(ends))
    first[proper] = proper[first_copies(n, ends[proper, 0], ends[proper, 1])]
    return np.lexsort((first, ends.min(axis=1)))


def _igraph_attributes(sequence: Any) -> list[Attributes]:
    """igraph gives each member every attribute, and None for one that it lacks."""
    records: list[Attributes] = [{} for _ in range(len(sequence))]
    for name in sequence.attributes():
        for record, value in zip(records, sequence[name], strict=True):
            if value is not None:
                record[name] = value
    return records


def _cells(matrix: Any) -> tuple[int, Longs, Longs, np.ndarray]:
    """The size, and the row, column and value of each edge, as scipy.sparse.csgraph finds them."""
    is_sparse = memory.constructor_for(matrix) == "from_scipy"
    if not is_sparse:
        matrix = _dense(matrix)
    if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(
            f"the matrix is {' by '.join(map(str, matrix.shape))}; "
            "give a square one, with a row and a column for each vertex"
        )
    n = int(matrix.shape[0])
    if n > MAX_VERTICES:
        raise InputError(f"a graph may have {MAX_VERTICES:,} vertices; the matrix has {n:,} rows")
    if not is_sparse:
        u, v = np.nonzero(np.isfinite(matrix) & (matrix != 0))
        return n, u, v, matrix[u, v]
    rows = matrix.tocsr(copy=True)
    rows.sum_duplicates()
    if matrix.format == "bsr" or rows.dtype.kind == "b":  # blocks are padded with zeros
        rows.eliminate_zeros()
    cells = rows.tocoo()
    return n, cells.row, cells.col, cells.data


def _dense(matrix: object) -> np.ndarray:
    memory.check_source(matrix, "from_edges", "a matrix")
    try:
        array: np.ndarray = np.ma.filled(np.ma.asarray(matrix), 0)
    except (ValueError, TypeError):
        array = np.array(None)
    if array.dtype.kind not in "biuf" or not array.ndim:
        raise InputError(
            f"this {type(matrix).__name__} is not a matrix of real numbers; "
            "give a SciPy sparse array or a NumPy array"
        )
    return np.asarray(array)
