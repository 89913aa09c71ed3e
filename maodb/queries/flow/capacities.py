"""From what a user names as the capacities to an exact number for each way of each edge."""

import math
from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from maodb.arrays import Flags, Floats, Longs
from maodb.errors import InputError
from maodb.graph.arc_values import BACKWARD, FORWARD
from maodb.graph.attributes import attribute_called, attribute_names, attribute_values
from maodb.graph.decimals import Decimals, as_decimal, is_blank, places_for
from maodb.graph.graph_arrays import GraphArrays
from maodb.plurals import listed
from maodb.queries.question import AskedGraph

WEIGHT = "weight"
_ZERO_IS_UNLIMITED = ("rate_a", "rate_b", "rate_c")  # as in MATPOWER
_NAMES_SHOWN = 15

Values = Sequence[object] | Floats | Longs


@dataclass(frozen=True, eq=False)
class GivenCapacities:
    """A user's sequence, with a value for each edge."""

    values: Values

    @classmethod
    def of(cls, given: object, n_edges: int) -> "GivenCapacities":
        values: Values
        if isinstance(given, np.ma.MaskedArray) and given.ndim == 1:
            values = given.tolist()  # with None for what is masked
        elif hasattr(given, "__array__") and np.asarray(given).ndim == 1:
            values = np.asarray(given)
        elif isinstance(given, Sequence) and not isinstance(given, bytes | memoryview):
            values = given
        else:
            raise InputError(
                f"edge_capacity is {repr(given)[:60]}; give the name of an attribute of the "
                "edges, 'weight', or a list with a number for each edge"
            )
        if len(values) != n_edges:
            raise InputError(
                f"there are {len(values):,} capacities for {n_edges:,} edges; give one an edge, "
                "after loops are dropped and opposite arcs paired"
            )
        return cls(values)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, GivenCapacities) or type(self.values) is not type(other.values):
            return False
        ours, theirs = self.values, other.values
        try:
            if isinstance(ours, np.ndarray) and isinstance(theirs, np.ndarray):
                return ours.dtype == theirs.dtype and np.array_equal(ours, theirs)
            return ours == theirs
        except (TypeError, ValueError):  # a value such as pandas' NA cannot be compared
            return False


def capacity_name(given: str, graph: AskedGraph) -> str:
    """The attribute as the graph spells it, or "weight" for the weights."""
    arrays, is_weight = graph.arrays, given.strip().lower() == WEIGHT
    if (given == WEIGHT and arrays.weights is not None) or not arrays.edge_names.n_edges:
        return given
    described = arrays.edge_attributes or []
    if (name := attribute_called(described, given)) is not None:
        return name
    if is_weight and arrays.weights is not None:
        return WEIGHT
    known = [WEIGHT] * (arrays.weights is not None) + attribute_names(described)
    choices = listed(list(map(repr, known[:_NAMES_SHOWN])), len(known), "or")
    remedy = f"give {choices}" if known else "they have no attributes, so import a file that has"
    raise InputError(f"the edges of {graph.names.where} have no {given!r}; {remedy}")


class Capacities:
    """`forward` is from u to v and `backward` from v to u, which is 0 on a one-way edge.

    An edge whose capacity is blank, negative or no number has 0 here, and `require_usable` refuses
    it unless it is out of service.
    """

    def __init__(
        self, arrays: GraphArrays, source: str | GivenCapacities, unrated: object = None
    ) -> None:
        # The user may change a sequence before the next question, which is compared with this.
        self.source = source if isinstance(source, str) else GivenCapacities(copy(source.values))
        self.unrated = unrated
        self._arrays = arrays
        self._unusable: dict[int, object] = {}
        forward, backward = _columns(arrays, source)
        direction = arrays.direction
        self._one_way = None if direction is None else direction.one_way
        self.forward = self._read(forward, None)
        self.backward = self.forward
        if backward is not None or self._one_way is not None:
            self.backward = self._read(forward if backward is None else backward, self._one_way)
        self.places = max(self.forward.places, self.backward.places)

    def require_usable(self, graph: AskedGraph, is_closed: Flags | None = None) -> None:
        edges = sorted(e for e in self._unusable if is_closed is None or not is_closed[e])
        if not edges:
            return
        value, edge = self._unusable[edges[0]], edge_in_words(graph, edges[0])
        what = repr(self.source) if isinstance(self.source, str) else "capacity"
        if is_blank(value):
            others = sum(is_blank(self._unusable[e]) for e in edges[1:])
            raise InputError(
                f"{edge} has no {what}{f', nor have {others:,} more' * bool(others)}; fill it in, "
                "or say with --unrated what such an edge carries: a number, or inf"
            )
        fault = "no number" if as_decimal(value).is_nan() else "negative"
        shown = repr(value[:60]) if isinstance(value, str) else str(value)[:60]
        raise InputError(
            f"the {what} of {edge} is {shown}, which is {fault}; correct it, or avoid that edge"
        )

    def units(self, places: int) -> tuple[Longs, Longs]:
        """`forward` and `backward` in units of 10 ^ -`places`."""
        forward = self.forward.units(places)
        return forward, forward if self.backward is self.forward else self.backward.units(places)

    @cached_property
    def throughput(self) -> tuple[Floats, Floats]:
        """About how much the edges can carry out of each vertex, and into it."""
        topology = self._arrays.topology
        n, u, v = topology.n, topology.u, topology.v
        forward, backward = self.forward.floats, self.backward.floats
        out = np.bincount(u, forward, n) + np.bincount(v, backward, n)
        into = np.bincount(v, forward, n) + np.bincount(u, backward, n)
        return out.astype(float), into.astype(float)

    def two_way(self, graph: AskedGraph) -> tuple[Longs, int, bool]:
        """For a cut tree: each edge's lesser capacity in units, the places, and if any has two."""
        self.require_usable(graph)
        topology, forward = self._arrays.topology, self.forward
        is_lesser = self.backward.floats < forward.floats
        differs = self.backward.floats != forward.floats
        if self._one_way is not None:
            is_lesser, differs = is_lesser & ~self._one_way, differs & ~self._one_way
        floats = np.where(is_lesser, self.backward.floats, forward.floats)
        for edge in np.flatnonzero(floats == math.inf)[:1].tolist():
            raise InputError(
                f"{edge_in_words(graph, edge)} is unlimited, and so is the flow between its ends; "
                "give it a finite capacity"
            )
        degrees = sum(np.bincount(end, floats, topology.n) for end in (topology.u, topology.v))
        places = places_for(float(np.max(degrees, initial=0)), self.places)
        units = np.where(is_lesser, self.backward.units(places), forward.units(places))
        return units, places, bool(differs.any())

    def _read(self, values: Values, is_unused: Flags | None) -> Decimals:
        numbers = Decimals.of(values)
        replaced: dict[int, object] = {}
        if isinstance(self.source, str) and self.source.lower() in _ZERO_IS_UNLIMITED:
            replaced = dict.fromkeys(np.flatnonzero(numbers.floats == 0).tolist(), math.inf)
        is_odd = ~(numbers.floats >= 0)
        if is_unused is not None:
            replaced |= dict.fromkeys(np.flatnonzero(is_unused).tolist(), 0)
            is_odd &= ~is_unused
        for edge in np.flatnonzero(is_odd).tolist():
            if self.unrated is not None and is_blank(values[edge]):
                replaced[edge] = self.unrated
            else:
                replaced[edge] = 0
                self._unusable.setdefault(edge, values[edge])
        if not replaced:
            return numbers
        is_narrow = isinstance(values, np.ndarray) and values.dtype == np.float32
        cells = values.tolist() if isinstance(values, np.ndarray) and not is_narrow else values
        return Decimals.of([replaced.get(edge, cell) for edge, cell in enumerate(cells)])


def _columns(arrays: GraphArrays, source: str | GivenCapacities) -> tuple[Values, Values | None]:
    """The values from u to v, and those from v to u if any may differ."""
    if isinstance(source, GivenCapacities):
        return source.values, None
    weights, direction = arrays.weights, arrays.direction
    is_weight = source == WEIGHT and weights is not None
    if is_weight and weights is not None and direction is not None:
        return weights, direction.reverse_weights
    described = arrays.edge_attributes or [None] * arrays.edge_names.n_edges
    names = attribute_names(described)
    both = weights if is_weight and weights is not None else attribute_values(described, source)
    if BACKWARD + source not in names:
        return both, None

    def one_way(name: str) -> list[object]:
        own = zip(attribute_values(described, name), both, strict=True)
        return [shared if value is None else value for value, shared in own]

    return one_way(FORWARD + source) if is_weight else both, one_way(BACKWARD + source)


def edge_in_words(graph: AskedGraph, edge: int) -> str:
    """`edge` counts from 0."""
    topology = graph.arrays.topology
    u, v = graph.names.at([int(topology.u[edge]), int(topology.v[edge])])
    return f"the edge {graph.arrays.edge_names.called(edge + 1)} from {u!r} to {v!r}"
