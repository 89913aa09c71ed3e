"""Graphs from networkx, igraph and SciPy, and back to networkx."""

import math
from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np

from maodb.arrays import Floats, Ints, Texts
from maodb.errors import InputError, missing_extra
from maodb.graph import validation
from maodb.graph.arc_values import turned
from maodb.graph.arguments import checked_flag, is_missing
from maodb.graph.attributes import Attributes
from maodb.graph.data import MAX_VERTICES, GraphData
from maodb.graph.edge_names import as_names, names_from
from maodb.graph.edge_table import EdgeTable
from maodb.graph.memory import InMemory, edges_of_rows
from maodb.graph.risks import listed_risks
from maodb.graph.vertex_names import IntegerNames, ListedNames, close_matches
from maodb.graph.written_edges import written_edges
from maodb.native.adjacency import first_copies


class Wanted(NamedTuple):
    """The attributes that have a meaning, and whether direction is kept."""

    weight: Any
    capacity: Any
    risk: Any
    directed: Any
    edge_key: str | None


class _Objects(NamedTuple):
    vertices: list[Any]
    of_vertices: list[Attributes]
    ends: Ints  # a row an edge
    of_edges: list[Attributes]
    of_graph: Attributes
    has_arcs: bool
    keys: list[object] | None = None  # of a multigraph's edges


def from_networkx(source: Any, wanted: Wanted) -> InMemory:
    validation.check_source(source, "from_networkx", "a networkx graph")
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
    vertices = validation.checked_vertices(list(nodes))
    objects = _Objects(
        vertices, list(nodes.values()), ends, of_edges, source.graph, source.is_directed(), keys
    )
    return _from_objects(objects, wanted, is_flattened)


def from_igraph(source: Any, wanted: Wanted) -> InMemory:
    validation.check_source(source, "from_igraph", "an igraph graph")
    of_vertices = _igraph_attributes(source.vs)
    names = [said.get("name") for said in of_vertices]
    is_named = all(isinstance(x, Hashable) and not is_missing(x) for x in names)
    if is_named and len(set(names)) == len(names):
        vertices = validation.checked_vertices([said.pop("name") for said in of_vertices])
    else:
        vertices = list(range(len(names)))
        of_vertices = [{"label": said.get("name")} | said for said in of_vertices]
    ends = np.array(source.get_edgelist(), np.int32).reshape(-1, 2)
    of_graph = {name: source[name] for name in source.attributes()}
    objects = _Objects(
        vertices, of_vertices, ends, _igraph_attributes(source.es), of_graph, source.is_directed()
    )
    return _from_objects(objects, wanted)


def from_scipy(matrix: Any, directed: Any) -> InMemory:
    directed = checked_flag(directed, "directed")
    n, u, v, values = _cells(matrix)
    weights = None if values.dtype.kind == "b" else validation.checked_weights(values, len(u))
    rows = EdgeTable(u.astype(np.int32), v.astype(np.int32), weights, np.ones(len(u), np.bool_))
    names = IntegerNames(np.arange(n), np.arange(n, dtype=np.int32))
    merged = edges_of_rows(n, rows, directed, "all")
    return InMemory(GraphData([], merged.edges, notes=merged.notes), names)


def to_networkx(data: GraphData) -> Any:
    try:
        import networkx as nx
    except ImportError:
        raise missing_extra("to_networkx", "draw") from None

    edges = written_edges(data)
    kinds = (nx.DiGraph, nx.MultiDiGraph) if data.edges.direction else (nx.Graph, nx.MultiGraph)
    graph = kinds[edges.has_parallels]()
    graph.graph.update(data.attributes or {})
    graph.add_nodes_from((name, _said_of(data, x)) for x, name in enumerate(data.names))
    for edge, (u, v, weight, said) in zip(edges.edge.tolist(), edges.rows(), strict=True):
        if not math.isnan(weight):
            said["weight"] = weight
        key = [edge + 1] if edges.has_parallels else []
        graph.add_edges_from([(data.names[u], data.names[v], *key, said)])
    return graph


def _said_of(data: GraphData, vertex: int) -> Attributes:
    said = dict(data.vertex_attributes[vertex] or {}) if data.vertex_attributes else {}
    if data.labels and data.labels[vertex] is not None:
        said["label"] = data.labels[vertex]
    if data.capacities is not None:
        said["capacity"] = int(data.capacities[vertex])
    return said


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
        attributes=[_without(said, wanted.weight) for said in of_edges],
        name=_edge_names(objects, wanted.edge_key),
    )
    merged = edges_of_rows(n, rows, directed)
    edges = merged.edges
    if lower_end_first:
        edges.attributes = turned(edges.attributes, edges.u > edges.v)
        edges.u, edges.v = np.minimum(edges.u, edges.v), np.maximum(edges.u, edges.v)
    labels = [said.get("label") for said in of_vertices]
    names = ListedNames(vertices, [None if is_missing(x) else str(x) for x in labels])
    data = GraphData([], edges, attributes=dict(of_graph), notes=merged.notes)
    if capacities is not None:
        known = {x: c for x, c in zip(vertices, capacities, strict=True) if not is_missing(c)}
        data.capacities = validation.checked_capacities(known, names, n)
    if risks is not None:
        data.risks = listed_risks(risks, merged.edge_of_row, data.notes)
    data.vertex_attributes = [_without(said, "label", wanted.capacity) for said in of_vertices]
    return InMemory(data, names)


def _edge_names(objects: _Objects, key: str | None) -> Texts | None:
    if key is not None:
        return as_names(_values(objects.of_edges, "edge_key", key, "edge") or [])
    if (ids := names_from(objects.of_edges)) is not None:
        return ids
    # Streets share their `name`, and a multigraph's keys are 0, 1, ... unless someone chose them.
    for names in ([said.get("name") for said in objects.of_edges], objects.keys or []):
        if names and set(map(type, names)) == {str} and len(set(names)) == len(names):
            return as_names(names)
    return None


def _values(records: list[dict[Any, Any]], argument: str, key: Any, owner: str) -> list[Any] | None:
    """None if no record has the attribute, which only its usual name excuses."""
    if key is None:
        return None
    if callable(key) or isinstance(key, bool) or not isinstance(key, str | int):
        raise InputError(f"{argument} is {key!r}; give the name of an attribute, or None")
    if any(key in said for said in records):
        return [said.get(key) for said in records]
    if records and (key != argument or argument in ("risk", "edge_key")):
        known = list(dict.fromkeys(str(name) for said in records for name in said))
        listed = f"there are: {', '.join(map(repr, known[:12])) or 'none'}"
        raise InputError(
            f"{argument}={key!r} names no {owner} attribute; "
            f"{close_matches(str(key), known) or listed}"
        )
    return None


def _weights(values: list[Any], key: Any) -> Floats:
    try:
        return validation.checked_weights(values, len(values))
    except InputError:
        raise InputError(
            f"the values of the edge attribute {key!r} are not all numbers; "
            "correct them, or give another weight, or weight=None"
        ) from None


def _without(said: Attributes, *keys: Any) -> Attributes | None:
    return {key: value for key, value in said.items() if key not in keys} or None


def _undirected_order(n: int, ends: Ints) -> Any:
    """The order in which networkx lists the edges once they have lost their direction."""
    proper = np.flatnonzero(ends[:, 0] != ends[:, 1])
    first = np.arange(len(ends))
    first[proper] = proper[first_copies(n, ends[proper, 0], ends[proper, 1])]
    return np.lexsort((first, ends.min(axis=1)))


def _igraph_attributes(sequence: Any) -> list[Attributes]:
    """igraph gives each member every attribute, and None for one that it lacks."""
    records: list[Attributes] = [{} for _ in range(len(sequence))]
    for name in sequence.attributes():
        for said, value in zip(records, sequence[name], strict=True):
            if value is not None:
                said[name] = value
    return records


def _cells(matrix: Any) -> tuple[int, Any, Any, Any]:
    """The size, and the row, column and value of each edge, as scipy.sparse.csgraph finds them."""
    is_sparse = validation.constructor_for(matrix) == "from_scipy"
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


def _dense(matrix: Any) -> Any:
    validation.check_source(matrix, "from_edges", "a matrix")
    try:
        array: Any = np.ma.filled(np.ma.asarray(matrix), 0)
    except (ValueError, TypeError):
        array = np.array(None)
    if array.dtype.kind not in "biuf" or not array.ndim:
        raise InputError(
            f"this {type(matrix).__name__} is not a matrix of real numbers; "
            "give a SciPy sparse array or a NumPy array"
        )
    return np.asarray(array)
