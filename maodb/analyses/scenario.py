"""A scenario: where a network is supplied, what load each vertex has, and what is already out.

`resolve_scenario` turns a user's arguments into arrays, once. Every question that takes a scenario
then works on its `network`, in which the outages are gone and one source feeds the supplies.
"""

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from maodb.analyses.loads import Load as Load
from maodb.analyses.loads import Loads as Loads
from maodb.analyses.loads import read_loads
from maodb.arrays import Flags, Ints, Longs
from maodb.errors import InputError, NotFoundError
from maodb.graph.arguments import several, vertex_list
from maodb.graph.data import Risks
from maodb.graph.disjoint_union import starts_of
from maodb.graph.graph_arrays import GraphArrays
from maodb.graph.topology import Topology
from maodb.graph.vertex_names import VertexNames, close_matches
from maodb.native.depth_first import Forest, search_forest


class Failure(NamedTuple):
    """Things that fail together. Vertices and edges are numbered from 0."""

    vertices: Sequence[int] = ()
    edges: Sequence[int] = ()
    risks: Sequence[str] = ()


def slots_at(start: Ints, vertices: Ints | Longs) -> tuple[Longs, Ints]:
    """The slots of some vertices in an adjacency, one vertex after another, and their degrees."""
    degree = start[vertices + 1] - start[vertices]
    return (start[vertices] - starts_of(degree)).repeat(degree) + np.arange(degree.sum()), degree


@dataclass(frozen=True, eq=False)
class Network:
    """What the kernels search: the graph's vertices and edges, under their own numbers.

    An edge that is out has become a loop, which joins nothing. With supplies there is one more
    vertex, the source, with an edge to each supply. Those come last, and cannot fail.
    """

    topology: Topology
    supplies: Ints | None = None  # those in service
    loads: Longs | None = None  # with 0 for any source
    out: Longs = field(default_factory=lambda: np.empty(0, np.int64))  # edges, perhaps repeated

    @property
    def has_source(self) -> bool:
        return self.supplies is not None

    @property
    def source(self) -> int:
        return self.topology.n if self.has_source else -1

    @property
    def n(self) -> int:
        return self.topology.n + self.has_source

    @property
    def n_edges(self) -> int:
        """Those of the graph itself."""
        return self.topology.m

    @cached_property
    def u(self) -> Ints:
        if self.supplies is None:
            return self.topology.u
        return np.append(self.topology.u, np.full_like(self.supplies, self.source))

    @cached_property
    def v(self) -> Ints:
        fed = np.empty(0, np.int32) if self.supplies is None else self.supplies
        v = np.append(self.topology.v, fed)
        v[self.out] = self.topology.u[self.out]
        return v

    def without(self, edges: Ints | Longs) -> "Network":
        return replace(self, out=np.append(self.out, edges))

    @cached_property
    def forest(self) -> Forest:
        """A depth-first forest, whose first tree is rooted at any source.

        The graph's own adjacency is patched, since building a new one costs more than the search.
        """
        start, neighbour, arc = self.topology.adjacency
        if len(self.out):
            ends = np.unique([self.topology.u[self.out], self.topology.v[self.out]])
            slots, degree = slots_at(start, ends)
            is_out = np.isin(arc[slots] >> 1, self.out)
            neighbour = neighbour.copy()
            neighbour[slots[is_out]] = ends.repeat(degree)[is_out]
        forest = search_forest((start, neighbour, arc), self.supplies)
        if self.supplies is None:
            return forest
        return _under_source(forest, self.supplies, self.n_edges)


def _under_source(forest: Forest, supplies: Ints, first_edge: int) -> Forest:
    """Put the source on top of a forest whose search started from the supplies.

    The source takes position 0. Its edge to a supply is a tree edge if the supply is a root, and
    otherwise a back edge, by which each subtree that holds the supply reaches position 0.
    """
    n, at = len(forest.vertex), forest.position[supplies]
    is_root = forest.parent[at] < 0
    supplied = int(forest.size[at[is_root]].sum())
    parent, low, edge = forest.parent + (forest.parent >= 0), forest.low + 1, forest.edge
    parent[at[is_root]] = 0
    edge[at[is_root]] = first_edge + np.flatnonzero(is_root)
    # For each position, the first one from there on that has a back edge to the source.
    next_back_edge = np.append(np.sort(at[~is_root]), n).astype(np.int32)
    next_back_edge = next_back_edge.repeat(np.diff(next_back_edge, prepend=-1))[:n]
    low[next_back_edge < np.arange(n, dtype=np.int32) + forest.size] = 0
    forest.whole[:supplied] = supplied + 1
    return Forest(
        position=np.append(forest.position + 1, np.int32(0)),
        vertex=np.append(np.int32(n), forest.vertex),
        parent=np.append(np.int32(-1), parent),
        edge=np.append(np.int32(-1), edge),
        size=np.append(np.int32(supplied + 1), forest.size),
        low=np.append(np.int32(0), low),
        whole=np.append(np.int32(supplied + 1), forest.whole),
    )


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
        supplies, loads = self.supplies, None if self.loads is None else self.loads.units
        if supplies is not None:
            supplies = supplies[self.survivors()[supplies]]
            loads = None if loads is None else np.append(loads, 0)
        return Network(self.topology, supplies, loads, self.edges_lost(self.out))

    def after(self, failure: Failure) -> "Scenario":
        """With these things out too."""
        out = Failure._make([*old, *new] for old, new in zip(self.out, failure, strict=True))
        return replace(self, out=out)

    def survivors(self) -> Flags:
        """Whether each vertex is in service."""
        survives = np.ones(self.topology.n, bool)
        survives[list(self.out.vertices)] = False
        return survives

    def edges_lost(self, failure: Failure) -> Longs:
        """The edges that fail, and those of the vertices and risk groups that fail."""
        slots, _ = slots_at(self.topology.start, np.array(failure.vertices, np.int64))
        edges = [np.array(failure.edges, np.int32), self.topology.arc[slots] >> 1]
        return np.concatenate(edges + [self.risks[name] for name in failure.risks], dtype=np.int64)

    def pieces(self, failure: Failure) -> tuple[Longs, Longs]:
        """The survivors a piece at a time, and each one's piece. The largest piece comes first.

        Pieces of one size, and the vertices of each, are in the graph's order.
        """
        left = replace(self.after(failure), supplies=None)
        survivors = np.flatnonzero(left.survivors())
        piece = left.network.forest.component_numbers()[survivors]
        order = np.lexsort((piece, -np.bincount(piece)[piece]))
        return survivors[order], piece[order]

    def cut_off(self, failure: Failure) -> Longs:
        """The survivors that a failure cuts off, beyond what the outages do, ascending.

        They lose every supply. Without supplies they lie outside the heaviest piece that is left
        of their component, and of equal pieces the one with the earliest vertex is kept.
        """
        network, left = self.network, self.after(failure)
        survivors = np.flatnonzero(left.survivors())
        before, after = network.forest.component_numbers(), left.network.forest.component_numbers()
        if network.has_source:
            is_lost = (before == before[network.source]) & (after != after[network.source])
            lost: Longs = survivors[is_lost[survivors]]
            return lost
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
        component = self.network.forest.component_numbers()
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
        loads, on_loads = read_loads(graph.topology.n, names, attribute, load)
        notes += on_loads
    return Scenario(graph.topology, graph.risks or {}, supplies, loads, out, notes)
