"""A graph's numbers, as the solvers see them, whether it is in memory or stored.

Edge e, counted from 0, is the arc 2e from u to v and the arc 2e + 1 back.
"""

import shlex
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, NamedTuple, Protocol

import numpy as np

from maodb.arrays import Flags, Floats, Ints
from maodb.errors import InputError
from maodb.graph.attributes import Described
from maodb.graph.data import Risks
from maodb.graph.edge_names import EdgeNames
from maodb.graph.edge_table import Direction
from maodb.graph.topology import Topology
from maodb.graph.vertex_names import VertexNames
from maodb.native.adjacency import first_copies

if TYPE_CHECKING:
    from maodb.analyses.decomposition.forests import Ordering


class Origin(NamedTuple):
    """How a graph was read. `import_arguments` name its file and the place where it is stored."""

    notes: Sequence[str]
    import_arguments: Sequence[str] = ("FILE",)
    lost_arc_values: bool = False  # an earlier release merged its opposite arcs

    def has_note(self, words: str) -> bool:
        return any(words in note for note in self.notes)

    def import_command(self) -> str:
        command = shlex.join(["maodb", "import", *self.import_arguments, "--replace"])
        return f"{command} (and the options that it was imported with)"

    def remedy_for(self, missing: object, known: Sequence[str]) -> str:
        """What to do about an attribute that no vertex has, while they have those `known`."""
        if not known:
            return "they have none, so import a table of the vertices with --vertices"
        if str(missing).lower() == "pmax" and {"bus_type", "pd"}.issubset(known):
            return (
                "an earlier release stored MATPOWER cases without their generators, so if the case "
                f"has any, read it again: {self.import_command()}"
            )
        return f"they have {', '.join(map(repr, known))}"


class GraphArrays(Protocol):
    """A stored graph reads each of these only when it is first asked for."""

    @property
    def is_simple(self) -> bool: ...
    @property
    def topology(self) -> Topology: ...
    @property
    def weights(self) -> Floats | None:
        """From u to v. `two_way_weights` gives those that ignore direction."""

    @property
    def capacities(self) -> Ints | None: ...
    @property
    def direction(self) -> Direction | None: ...
    @property
    def risks(self) -> Risks | None: ...
    @property
    def edge_names(self) -> EdgeNames: ...
    @property
    def names(self) -> VertexNames: ...
    @property
    def vertex_attributes(self) -> Described | None: ...
    @property
    def edge_attributes(self) -> Described | None: ...
    @property
    def origin(self) -> Origin: ...

    def ordering(self, mode: str, compute: Callable[[], "Ordering"]) -> "Ordering":
        """The decomposition for a mode: the one that is kept, or else a new one to keep."""


def closed_arcs(direction: Direction) -> Flags:
    closed = np.zeros(2 * len(direction.one_way), bool)
    closed[1::2] = direction.one_way
    return closed


def arc_weights(weights: Floats | None, direction: Direction | None) -> Floats | None:
    """A weight for each arc of a directed graph, NaN on the closed ones; else one for each edge."""
    if weights is None or direction is None or direction.reverse_weights is None:
        return weights
    return np.column_stack((weights, direction.reverse_weights)).ravel()


class WeightedEdges(Protocol):
    """What one graph's arrays and a batch of graphs both have."""

    @property
    def weights(self) -> Floats | None: ...
    @property
    def direction(self) -> Direction | None: ...
    @property
    def edge_names(self) -> EdgeNames: ...


def usable_weights(arrays: WeightedEdges, purpose: str) -> Floats | None:
    """The `arc_weights`, unless one that can be travelled is missing, negative or too large."""
    direction = arrays.direction
    weights = arc_weights(arrays.weights, direction)
    if weights is None or len(weights) == 0:
        return weights
    travelled = weights if direction is None else np.where(closed_arcs(direction), 0.0, weights)
    unusable = np.flatnonzero(~np.isfinite(travelled) | (travelled < 0))
    if len(unusable):
        edge, is_back = divmod(int(unusable[0]), 1 if direction is None else 2)
        weight = weights[unusable[0]]
        has = "no weight" if np.isnan(weight) else f"the weight {weight:g}"
        called = arrays.edge_names.called(edge + 1).removeprefix("#")
        raise InputError(
            f"edge {called} has {has}{' on its way back' * is_back}, and {purpose} needs a "
            "finite weight of 0 or more on every edge; correct the weights and load the graph again"
        )
    if travelled.max() > np.finfo(float).max / (4 * len(weights)):
        raise InputError(f"the weights are too large to add up for {purpose}; scale them down")
    return weights


def lightest_copies(arrays: GraphArrays) -> tuple[Flags, Ints]:
    """Leave only the lightest arc open from one vertex to another.

    Return which arcs are closed, and for each arc the next lightest beside it, or -1.
    """
    topology, direction = arrays.topology, arrays.direction
    closed = np.zeros(2 * topology.m, bool) if direction is None else closed_arcs(direction)
    first = first_copies(topology.n, topology.u, topology.v)
    arcs = np.flatnonzero(np.repeat(np.bincount(first)[first] > 1, 2) & ~closed)
    edges = arcs >> 1
    # Each arc's group is the arc of the first copy that runs the same way.
    group = 2 * first[edges] + ((arcs & 1) ^ (topology.u[edges] != topology.u[first[edges]]))
    weights = arc_weights(arrays.weights, direction)
    by_weight = () if weights is None else (weights[edges if direction is None else arcs],)
    order = np.lexsort((*by_weight, group))
    arcs, follows = arcs[order], np.flatnonzero(np.diff(group[order]) == 0)
    closed[arcs[follows + 1]] = True
    stand_ins = np.full(2 * topology.m, -1, np.int32)
    stand_ins[arcs[follows]] = arcs[follows + 1]
    return closed, stand_ins
