"""A scenario: where a network is supplied, what load each vertex has, and what is already out.

`resolve_scenario` turns a user's arguments into arrays, once. Every question that takes a scenario
then works on its `network`, in which the outages are gone and one source feeds the supplies.
"""

import math
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from functools import cached_property
from numbers import Real
from typing import NamedTuple

import numpy as np

from maodb.arrays import Flags, Floats, Ints, Longs
from maodb.errors import InputError, NotFoundError
from maodb.graph.arguments import as_python, several, vertex_list
from maodb.graph.data import Risks
from maodb.graph.graph_arrays import GraphArrays
from maodb.graph.topology import Adjacency, Topology
from maodb.graph.vertex_names import VertexNames, close_matches
from maodb.native.adjacency import build_adjacency
from maodb.native.depth_first import search_forest
from maodb.plurals import counted

# An attribute's name, or a number for each vertex that has a load.
Load = str | Mapping[Hashable, float | None]

_MISSING = frozenset(["", "-", "?", "na", "n/a", "#n/a", "nan", "<na>", "null", "none"])
# All loads together stay below 10 ** 15 units, which a float still holds exactly.
_LOAD_DIGITS = 15


class Failure(NamedTuple):
    """Things that fail together. Vertices and edges are numbered from 0."""

    vertices: Sequence[int] = ()
    edges: Sequence[int] = ()
    risks: Sequence[str] = ()


class Loads(NamedTuple):
    """Each vertex's load in whole units of 10 ** -decimals, so that sums and ties are exact."""

    units: Longs
    decimals: int

    def figures(self, sums: Longs) -> list[float]:
        """Sums of units in the user's own terms: integers where they are whole."""
        scale = 10 ** abs(self.decimals)
        if self.decimals <= 0:
            return (sums if scale == 1 else sums.astype(object) * scale).tolist()
        return [units / scale if units % scale else units // scale for units in sums.tolist()]


@dataclass(frozen=True, eq=False)
class Network:
    """What the kernels search: the graph's vertices and edges, under their own numbers.

    An edge that is out has become a loop, which joins nothing. With supplies there is one more
    vertex, the source, with an edge to each supply in service. Those come last and cannot fail.
    """

    n: int
    u: Ints
    v: Ints
    n_edges: int  # of the graph itself
    source: int = -1
    loads: Longs | None = None
    known_adjacency: Adjacency | None = None

    @classmethod
    def of(cls, topology: Topology) -> "Network":
        u, v = topology.u, topology.v
        return cls(topology.n, u, v, topology.m, known_adjacency=topology.adjacency)

    @property
    def has_source(self) -> bool:
        return self.source >= 0

    @cached_property
    def adjacency(self) -> Adjacency:
        return self.known_adjacency or build_adjacency(self.n, self.u, self.v)

    def without(self, edges: Ints | Longs) -> "Network":
        if not len(edges):
            return self
        v = self.v.copy()
        v[edges] = self.u[edges]
        return replace(self, v=v, known_adjacency=None)

    def components(self) -> Longs:
        """Each vertex's component. They count from 0, in the order of their least vertices."""
        forest = search_forest(self.adjacency)
        numbers: Longs = (forest.parent < 0).cumsum()[forest.position] - 1
        return numbers


@dataclass(frozen=True, eq=False)
class Scenario:
    """A graph with its supplies, loads and outages. With none of them it is the plain graph."""

    topology: Topology
    risks: Risks
    supplies: Ints | None = None  # as they were given, those that are out included
    loads: Loads | None = None
    out: Failure = field(default_factory=Failure)
    notes: list[str] = field(default_factory=list)

    @property
    def is_plain(self) -> bool:
        """Only then may results be stored."""
        return self.supplies is None and self.loads is None and not any(self.out)

    @cached_property
    def network(self) -> Network:
        network = Network.of(self.topology)
        if self.loads is not None:
            network = replace(network, loads=self.loads.units)
        if self.supplies is not None:
            source = self.topology.n
            u = np.append(network.u, np.full_like(self.supplies, source))
            v = np.append(network.v, self.supplies)
            loads = None if network.loads is None else np.append(network.loads, 0)
            network = Network(source + 1, u, v, network.n_edges, source, loads)
        return network.without(self.edges_lost(self.out, network))

    def survivors(self, failure: Failure = Failure()) -> Flags:  # noqa: B008
        """Whether each vertex is in service, and survives the failure too."""
        survives = np.ones(self.topology.n, bool)
        survives[[*self.out.vertices, *failure.vertices]] = False
        return survives

    def edges_lost(self, failure: Failure, network: Network) -> Longs:
        """The edges that fail, and those of the vertices and risk groups that fail."""
        edges = [np.array(failure.edges, np.int64)]
        edges += [self.risks[name].astype(np.int64) for name in failure.risks]
        if len(failure.vertices):
            fails = np.zeros(network.n, bool)
            fails[list(failure.vertices)] = True
            edges.append(np.flatnonzero(fails[network.u] | fails[network.v]))
        return np.concatenate(edges)

    def pieces(self, failure: Failure) -> tuple[Longs, Longs]:
        """The survivors a piece at a time, and each one's piece. The largest piece comes first.

        Pieces of one size, and the vertices of each, are in the graph's order.
        """
        network = replace(self, supplies=None).network
        survivors = np.flatnonzero(self.survivors(failure))
        piece = network.without(self.edges_lost(failure, network)).components()[survivors]
        order = np.lexsort((piece, -np.bincount(piece)[piece]))
        return survivors[order], piece[order]

    def cut_off(self, failure: Failure) -> Longs:
        """The survivors that a failure cuts off, beyond what the outages do, ascending.

        They lose every supply. Without supplies they lie outside the heaviest piece that is left
        of their component, and of equal pieces the one with the earliest vertex is kept.
        """
        network, survivors = self.network, np.flatnonzero(self.survivors(failure))
        before = network.components()
        after = network.without(self.edges_lost(failure, network)).components()
        if network.has_source:
            is_lost = (before == before[network.source]) & (after != after[network.source])
            return survivors[is_lost[survivors]]
        pieces, firsts, piece = np.unique(after[survivors], return_index=True, return_inverse=True)
        weights = np.bincount(piece, None if network.loads is None else network.loads[survivors])
        component = before[survivors[firsts]]
        ranked = np.lexsort((pieces, -weights, component))
        is_kept = np.zeros(len(pieces), bool)
        is_kept[ranked[np.diff(component[ranked], prepend=-1) != 0]] = True
        return survivors[~is_kept[piece]]

    def already_cut_off(self) -> Longs:
        """The vertices that the outages alone cut off, which no failure is then blamed for."""
        return replace(self, out=Failure()).cut_off(self.out)

    def unsupplied(self) -> Longs:
        """The vertices in service that reach no supply before anything more fails."""
        if self.supplies is None:
            return np.empty(0, np.int64)
        component = self.network.components()
        return np.flatnonzero((component[:-1] != component[-1]) & self.survivors())

    def load_of(self, vertices: Longs | Ints) -> float | None:
        if self.loads is None:
            return None
        return self.loads.figures(self.loads.units[vertices].sum(keepdims=True))[0]


def resolve_failure(
    graph: GraphArrays,
    names: VertexNames,
    vertices: Iterable[Hashable] | None,
    edges: Iterable[int | str] | None,
    failed_risks: Iterable[str] | None,
) -> Failure:
    """From what a user calls some things to their numbers. Each is listed once."""
    numbers = names.indices(vertex_list(vertices, names)).tolist()
    risks = graph.risks or {}
    groups = [_known_risk(str(name), risks, names.where) for name in several(failed_risks)]
    edge_numbers = [graph.edge_names.number(edge) - 1 for edge in several(edges)]
    return Failure._make(list(dict.fromkeys(own)) for own in (numbers, edge_numbers, groups))


def _known_risk(name: str, risks: Risks, where: str) -> str:
    if name in risks:
        return name
    if not risks:
        raise NotFoundError(f"{where} has no risk groups; import it with --risk or --risks")
    hint = close_matches(name, risks) or f"give a name such as {next(iter(risks))!r}"
    raise NotFoundError(f"{where} has no risk group {name!r}; {hint}")


def resolve_scenario(
    graph: GraphArrays,
    names: VertexNames,
    attribute: Callable[[str], Sequence[object]],
    supply: Iterable[Hashable] | None,
    load: Load | None,
    out: Failure,
) -> Scenario:
    """Check a user's supplies and loads. `attribute` gives every vertex's value, or None."""
    supplies, loads, notes = None, None, []
    if supply is not None:
        given = names.indices(vertex_list(supply, names)).tolist()
        supplies = np.array(list(dict.fromkeys(given)), np.int32)
        if not given:
            raise InputError(
                "the list of supplies is empty; give at least one vertex, or leave it out"
            )
        if set(out.vertices).issuperset(given):
            notes.append("Every supply is out already, so no failure can cut off anything more.")
    if load is not None:
        values = _load_values(graph.topology.n, names, attribute, load)
        what = f"value of {load!r}" if isinstance(load, str) else "load"
        for is_odd, sort in ((np.isnan(values), "no"), (values < 0, "a negative")):
            if count := int(is_odd.sum()):
                example = names.at([int(is_odd.argmax())])[0]
                which = f"The vertex {example!r} has"
                if count > 1:
                    which = f"{counted(count, 'vertex')}, such as {example!r}, have"
                notes.append(f"{which} {sort} {what}, which counts as 0.")
        loads = _in_units(np.fmax(values, 0))
    return Scenario(graph.topology, graph.risks or {}, supplies, loads, out, notes)


def _load_values(
    n: int, names: VertexNames, attribute: Callable[[str], Sequence[object]], load: Load
) -> Floats:
    """Each vertex's load, or NaN where it has none."""
    if isinstance(load, str):
        vertices, given = np.arange(n, dtype=np.int32), attribute(load)
    elif hasattr(load, "items"):  # a pandas Series is no Mapping
        by_vertex = load if isinstance(load, dict) else dict(load.items())
        vertices, given = names.indices(list(by_vertex)), list(by_vertex.values())
    else:
        raise InputError(
            f"the load is {str(load)[:60]}; give the name of an attribute of the vertices, "
            "or a dictionary from vertex to number"
        )
    is_plain = {int, float, type(None)}.issuperset(map(type, given))
    try:
        numbers = np.array(given if is_plain else list(map(_as_number, given)), np.float64)
    except OverflowError:
        numbers = np.array(list(map(_as_number, given)))
    for place in np.flatnonzero(np.isinf(numbers))[:1].tolist():
        what = f"the {load!r}" if isinstance(load, str) else "the load"
        raise InputError(
            f"{what} of the vertex {names.at([int(vertices[place])])[0]!r} is "
            f"{repr(as_python(given[place]))[:60]}, which is not a number; "
            "correct it, or choose another load"
        )
    values = np.full(n, np.nan)
    values[vertices] = numbers
    return values


def _as_number(value: object) -> float:
    """NaN for a value that is missing, and infinity for one that is no finite number."""
    if str(value).strip().lower() in _MISSING:
        return math.nan
    if isinstance(value, bool) or not isinstance(value, str | Real | Decimal):
        return math.inf
    try:
        return float(value)
    except (ValueError, OverflowError):
        return math.inf


def _in_units(values: Floats) -> Loads:
    """With the fewest decimals that hold the loads as written, or else the most that fit."""
    largest = float(values.max(initial=0))
    if not largest:
        return Loads(values.astype(np.int64), 0)
    digits = math.floor(math.log10(largest) + math.log10((values / largest).sum())) + 1
    finest = min(_LOAD_DIGITS - digits, 300)

    def is_exact(some: Floats, decimals: int) -> bool:
        return np.array_equal(some.round(decimals), some)

    # The first few values rule out most candidates cheaply.
    exact = (d for d in range(finest) if is_exact(values[:64], d) and is_exact(values, d))
    decimals = next(exact, finest)
    return Loads(np.rint(values * 10.0**decimals).astype(np.int64), decimals)
