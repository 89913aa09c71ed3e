"""A graph held in memory, and how the arguments of `Graph.from_edges` become one."""

import json
import math
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence, Set
from dataclasses import replace
from decimal import Decimal
from itertools import chain
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np

from maodb.arrays import Floats, Ints, Longs, Texts
from maodb.errors import InputError
from maodb.graph.arguments import (
    as_python,
    checked_flag,
    checked_name,
    flat_pairs,
    is_collection,
    is_missing,
)
from maodb.graph.attributes import Attributes, Described
from maodb.graph.data import (
    MAX_CAPACITY,
    MAX_EDGES,
    MAX_NAME_BYTES,
    MAX_VERTICES,
    GraphData,
    Risks,
    storable,
)
from maodb.graph.edge_names import EdgeNames, as_names
from maodb.graph.edge_table import Direction, EdgeTable
from maodb.graph.graph_arrays import Origin
from maodb.graph.listed_edges import Folding, ListedEdges, MergedRows, merge_rows
from maodb.graph.risks import risk_groups
from maodb.graph.topology import Topology
from maodb.graph.vertex_names import IntegerNames, ListedNames, VertexNames

if TYPE_CHECKING:
    from maodb.analyses.decomposition.forests import Ordering

# Other libraries' objects can be iterated over, but not by edge. Each is known by an attribute.
_OTHER_CONSTRUCTORS = {
    "is_multigraph": "from_networkx",
    "get_edgelist": "from_igraph",
    "tocoo": "from_scipy",
    "columns": "from_frame",
}
_PLAIN_PAIRS = frozenset([tuple, list])
_NEVER_MISSING = frozenset([str, int, tuple])


class InMemory:
    """A graph that is not stored. Its vertices and attributes are still the user's own objects.

    `names` replaces the names and labels of `data`, which may then be empty. That spares a graph
    on a million integers a Python object for each.
    """

    def __init__(self, data: GraphData, names: ListedNames | IntegerNames | None = None) -> None:
        self.data = data
        self.names = names or ListedNames(data.names, data.labels)
        self.topology = Topology.of(self.names.n_vertices, data.edges.u, data.edges.v)
        self.edge_names = EdgeNames.of(data.edges)

    @property
    def is_simple(self) -> bool:
        return self.topology.is_simple

    @property
    def weights(self) -> Floats | None:
        return self.data.edges.weight

    @property
    def direction(self) -> Direction | None:
        return self.data.edges.direction

    @property
    def capacities(self) -> Ints | None:
        return self.data.capacities

    @property
    def risks(self) -> Risks | None:
        return self.data.risks

    @property
    def vertex_attributes(self) -> Described | None:
        return self.data.vertex_attributes

    @property
    def edge_attributes(self) -> Described | None:
        return self.data.edges.attributes

    @property
    def origin(self) -> Origin:
        return Origin(self.data.notes)

    def ordering(self, mode: str, compute: Callable[[], "Ordering"]) -> "Ordering":
        return compute()

    def as_given(self) -> GraphData:
        """A copy with the user's own objects for names and attributes, so not fit to be stored."""
        numbers = range(self.topology.n)
        labels = self.names.labels_at(numbers)
        return replace(
            self.data,
            names=self.names.at(numbers),
            labels=labels if any(labels) else None,
            edges=replace(self.data.edges),
            notes=list(self.data.notes),
        )

    def to_data(self) -> GraphData:
        """A copy that can be stored: names become text, and attributes become JSON."""
        data = self.as_given()
        data.names = _as_names(data.names)
        data.labels = data.labels and [label and storable(label) for label in data.labels]
        data.vertex_attributes = _each_as_json(data.vertex_attributes or [])
        if isinstance(data.edges.attributes, list):  # a table's columns are JSON already
            data.edges.attributes = _each_as_json(data.edges.attributes)
        data.attributes = as_json(data.attributes)
        return data


def from_edges(
    edges: object,
    weights: object,
    capacities: Any,
    vertices: object = (),
    directed: object = False,
    risks: object = None,
    edge_names: Iterable[object] | None = None,
) -> InMemory:
    """Vertices are numbered as they first appear, those of `vertices` first."""
    directed = checked_flag(directed, "directed")
    ends, weights = _ends_and_weights(edges, weights, directed)
    names, numbers = _numbered_vertices(vertices, ends)
    m = len(numbers) // 2
    rows = EdgeTable(
        numbers[0::2].copy(),
        numbers[1::2].copy(),
        weight=None if weights is None else checked_weights(weights, m),
        one_way=np.ones(m, np.bool_) if directed else None,
        name=None if edge_names is None else _checked_edge_names(edge_names, m),
    )
    merged = edges_of_rows(names.n_vertices, rows, directed)
    data = GraphData([], merged.edges, notes=merged.notes)
    if capacities is not None:
        data.capacities = checked_capacities(capacities, names, names.n_vertices)
    if risks is not None:
        data.risks = _checked_risks(risks, EdgeNames.of(data.edges))
    return InMemory(data, names)


def edges_of_rows(n: int, rows: EdgeTable, directed: bool, folding: Folding = "none") -> MergedRows:
    """`merge_rows` for a caller in Python, whose input no reader has checked for size."""
    if n > MAX_VERTICES or len(rows) > MAX_EDGES:
        raise InputError(f"a graph may have {MAX_VERTICES:,} vertices and {MAX_EDGES:,} edges")
    return merge_rows(n, ListedEdges(rows), folding, directed, "directed=True")


def constructor_for(source: object) -> str:
    fitting = (name for mark, name in _OTHER_CONSTRUCTORS.items() if hasattr(source, mark))
    return next(fitting, "from_edges")


def check_source(source: object, constructor: str, what: str) -> None:
    if (fitting := constructor_for(source)) != constructor:
        raise InputError(f"a {type(source).__name__} is not {what}; use Graph.{fitting}")


def _ends_and_weights(
    edges: object, weights: object, directed: bool
) -> tuple[list[Hashable] | Longs, object]:
    """Both ends of each edge in turn; and the weights, which dictionaries may bring along."""
    if type(edges) is list and _PLAIN_PAIRS.issuperset(map(type, edges)):
        return flat_pairs(edges, "edges"), weights
    check_source(edges, "from_edges", "a list of pairs")
    if isinstance(edges, dict):
        if any(isinstance(value, list | tuple | Set) for value in edges.values()):
            raise InputError("the edges are a dictionary of lists; give a list of pairs")
        if weights is None and edges and all(isinstance(x, Real) for x in edges.values()):
            weights = list(edges.values())
    if is_collection(edges) and not isinstance(edges, np.ndarray):
        edges = list(edges)
        kinds = set(map(type, edges))
        if any(issubclass(kind, Mapping) for kind in kinds):
            if weights is None and any(isinstance(x, Mapping) and "weight" in x for x in edges):
                weights = [x.get("weight") if isinstance(x, Mapping) else None for x in edges]
        elif directed and any(issubclass(kind, Set) for kind in kinds):
            raise InputError("an arc is given as a set, which has no order; give tuples")
    flat = flat_pairs(edges, "edges")
    if isinstance(flat, np.ndarray) and len(flat) and flat.dtype.kind in "fcb":
        raise InputError(f"the edges are an array of {flat.dtype}; give integers or names")
    return flat, weights


def _numbered_vertices(
    vertices: object, ends: list[Hashable] | Longs
) -> tuple[ListedNames | IntegerNames, Ints]:
    """The names, and the number of each end. Vertices are numbered as they first appear."""
    listed = _listed_vertices(vertices)
    if isinstance(ends, np.ndarray) and not listed and _are_small_integers(ends):
        first_seen = np.full(int(ends.max()) + 1, len(ends))
        np.minimum.at(first_seen, ends, np.arange(len(ends)))
        integers = ends[np.sort(first_seen[first_seen < len(ends)])]
        by_integer = np.full(len(first_seen), -1, np.int32)
        by_integer[integers] = np.arange(len(integers))
        return IntegerNames(integers, by_integer), by_integer[ends]
    objects = ends.tolist() if isinstance(ends, np.ndarray) else ends
    try:
        numbers = {x: number for number, x in enumerate(dict.fromkeys(chain(listed, objects)))}
    except TypeError as error:
        raise InputError(f"a vertex must be hashable ({error}); use text or tuples") from None
    names = ListedNames(checked_vertices(list(numbers)))
    return names, np.fromiter(map(numbers.get, objects), np.int32, len(objects))


def checked_vertices(vertices: list[Hashable]) -> list[Hashable]:
    if _NEVER_MISSING.issuperset(map(type, vertices)):
        return vertices
    for vertex in vertices:
        if is_missing(vertex):
            raise InputError(f"{vertex} is a missing value, not a vertex; leave it out or name it")
    return list(map(as_python, vertices))


def checked_weights(weights: object, m: int) -> Floats:
    if isinstance(weights, Mapping | Set) or not is_collection(weights):
        raise InputError(
            f"the weights are a {type(weights).__name__}; "
            "give a list with one number an edge, in the order of the edges"
        )
    try:
        array = _as_floats(weights if hasattr(weights, "__array__") else list(weights))
    except (TypeError, ValueError, OverflowError):
        raise InputError("the weights are not all numbers; give one number an edge") from None
    if array.shape != (m,):
        shape = " by ".join(map(str, array.shape)) or "1"
        raise InputError(f"there are {shape} weights for {m} edges; give one number an edge")
    return array


def checked_capacities(capacities: Any, names: VertexNames, n: int) -> Ints:
    """From a mapping, or from a sequence indexed by vertices that are integers."""
    if hasattr(capacities, "items"):
        given = list(capacities.items())
    elif isinstance(capacities, list | tuple) or getattr(capacities, "ndim", 0) == 1:
        vertices = names.at(range(n))
        if not all(isinstance(x, int) and 0 <= x < len(capacities) for x in vertices):
            raise InputError("the capacities are not indexed by the vertices; give a dictionary")
        given = [(x, capacities[x]) for x in vertices]
    else:
        raise InputError(f"the capacities are {capacities!r}; give a dictionary by vertex")
    result = np.ones(n, np.int32)
    for vertex, capacity in given:
        if not _is_whole(capacity, MAX_CAPACITY):
            raise InputError(
                f"vertex {vertex!r} has the capacity {as_python(capacity)!r}; "
                f"give a whole number from 1 to {MAX_CAPACITY:,}"
            )
        result[names.index(vertex)] = int(capacity)
    return result


def _checked_edge_names(names: Iterable[object], m: int) -> Texts | None:
    listed = list(names) if is_collection(names) and not isinstance(names, Mapping | Set) else None
    if listed is None or len(listed) != m:
        raise InputError(
            f"edge_names must have one name for each of the {m:,} edges, in their order; "
            "give None for an edge without one"
        )
    return as_names(listed)


def _checked_risks(risks: object, edge_names: EdgeNames) -> Risks | None:
    if not hasattr(risks, "items"):
        raise InputError(
            f"the risks are a {type(risks).__name__}; give a dictionary such as {{'duct': [1, 4]}}"
        )
    members = []
    for name, edges in risks.items():
        if is_missing(name):
            raise InputError(f"{name} is a missing value, not a risk group; give it a name")
        text = checked_name(name, "the name of a risk group")
        for edge in _members(edges):
            try:
                number = int(edge) if _is_whole(edge, MAX_EDGES) and edge is not True else edge
                members.append((text, edge_names.number(number) - 1))
            except InputError as error:
                raise InputError(f"in the risk group {text!r}, {error}") from None
    return risk_groups(members)


def _members(given: object) -> list[Any]:
    """Text, or anything else that is no collection, stands for itself."""
    return list(given) if is_collection(given) else [as_python(given)]


def _listed_vertices(vertices: object) -> list[Hashable]:
    if isinstance(vertices, list | tuple):
        return list(vertices)
    if isinstance(vertices, Real) or hasattr(vertices, "columns"):
        raise InputError(
            f"the vertices are a {type(vertices).__name__}; list them, as in range(5) or ['Depot']"
        )
    return [] if vertices is None else _members(vertices)


def _are_small_integers(flat: Longs) -> bool:
    if flat.dtype.kind not in "iu" or not len(flat):
        return False
    return bool(flat.min() >= 0 and int(flat.max()) < 4 * len(flat) + 1000)


def _as_floats(values: Any) -> Floats:
    array = np.asarray(values)
    if array.dtype.kind in "cmM":
        raise TypeError(array.dtype)
    if array.dtype.kind == "O" and array.ndim == 1:
        array = np.array([np.nan if is_missing(x) else float(x) for x in array])
    floats = array.astype(np.float64)
    if hasattr(values, "filled"):
        floats[np.ma.getmaskarray(values)] = np.nan
    return floats


def _is_whole(number: object, most: int) -> bool:
    if not isinstance(number, Real | Decimal) or is_missing(number):
        return False
    return bool(1 <= number <= most and number == int(number))  # type: ignore[operator, arg-type]


def _as_names(vertices: Sequence[Hashable]) -> list[str]:
    names = list(map(str, vertices))
    if {int}.issuperset(map(type, vertices)) and max(map(len, names), default=0) < MAX_NAME_BYTES:
        return names  # distinct integers have distinct names, all of them valid
    names = [checked_name(name, "the name of a vertex") for name in names]
    first: dict[str, int] = {}
    for number, name in enumerate(names):
        if first.setdefault(name, number) != number:
            raise InputError(
                f"the vertices {vertices[first[name]]!r} and {vertices[number]!r} would both be "
                f"stored as {name!r}; rename one"
            )
    return names


def _each_as_json(described: Described) -> list[Attributes | None] | None:
    return list(map(as_json, described)) if any(described) else None


def as_json(attributes: Attributes | None) -> Attributes | None:
    pairs = (attributes or {}).items()
    return {storable(str(key)): _json_value(value) for key, value in pairs} or None


def _json_value(value: object) -> object:
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, Mapping):
        return as_json(dict(value)) or {}
    if isinstance(value, list | tuple):
        return list(map(_json_value, value))
    if isinstance(value, float) and not math.isfinite(value):
        return json.dumps(value)
    return value if value is None or isinstance(value, int | float) else storable(str(value))
