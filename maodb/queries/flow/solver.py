"""Answers a question of flow in integers, at a scale that is exact wherever 63 bits allow."""

import math
import sys
from functools import lru_cache
from typing import TYPE_CHECKING, TypeVar

import numpy as np
from numpy.typing import NDArray

from maodb.arrays import Flags, Floats, Ints, Longs
from maodb.errors import InputError
from maodb.graph.decimals import MOST_UNITS, Decimals, places_for
from maodb.queries.flow.capacities import Capacities, edge_in_words
from maodb.queries.flow.failures import MaximumFlow, worst_failures
from maodb.queries.flow.network import Network
from maodb.queries.flow.question import FlowOptions
from maodb.queries.flow.result import Flow, Solved, named_flow
from maodb.queries.kind import KindSolver
from maodb.queries.packed_answers import PackedAnswers
from maodb.queries.question import AskedGraph, Question

if TYPE_CHECKING:
    from maodb.queries.solver import PreparedGraph

# Sums of floats only choose the scale, and this covers their error.
_MARGIN = 1 + 1e-6
_NO_EDGES = np.empty(0, np.int32)

Number = TypeVar("Number", np.int64, np.float64)


@lru_cache(maxsize=4)
def _without_limits(count: int) -> Decimals:
    return Decimals.of(np.full(count, math.inf))


class _Terminals:
    """The sources and the targets, each vertex once. One that is both serves itself first."""

    def __init__(self, question: Question, options: FlowOptions) -> None:
        sources, targets = question.sources, question.targets
        self.vertices: Ints = np.array(sources + targets, np.int32)
        self._n_sources = len(sources)
        self._places: Longs | None = None  # of the sources and the targets among `vertices`
        if not (options.source_amounts or options.target_amounts):
            self.amounts = _without_limits(len(self.vertices))
            return
        supplies = options.source_amounts or (math.inf,) * len(sources)
        demands = options.target_amounts or (math.inf,) * len(targets)
        self.amounts = Decimals.of(supplies + demands)
        self.vertices, self._places = np.unique(self.vertices, return_inverse=True)

    def netted(self, amounts: NDArray[Number]) -> tuple[float, NDArray[Number]]:
        """What they serve themselves, and what each has left to give or, if negative, to take."""
        first = self._n_sources
        if self._places is None:
            return 0, np.concatenate([amounts[:first], -amounts[first:]])
        supply, demand = np.zeros((2, len(self.vertices)), amounts.dtype)
        supply[self._places[:first]] = amounts[:first]
        demand[self._places[first:]] = amounts[first:]
        return np.minimum(supply, demand).sum().item(), supply - demand


class FlowSolver(KindSolver):
    """Keeps the network of the last capacities, so that memory follows the size of the graph."""

    def __init__(self, graph: "PreparedGraph") -> None:
        self._arrays = graph.arrays
        self._capacities: Capacities | None = None
        self._networks: dict[int, Network] = {}  # by decimal places

    def answer(self, question: Question) -> PackedAnswers:
        return self.solve(question, AskedGraph(self._arrays.names, self._arrays)).packed()

    def ask(self, question: Question, graph: AskedGraph) -> Flow:
        return named_flow(question, self.solve(question, graph), graph)

    def _capacities_for(self, options: FlowOptions) -> Capacities:
        kept = self._capacities
        if kept is None or (kept.source, kept.unrated) != (options.edge_capacity, options.unrated):
            kept = Capacities(self._arrays, options.edge_capacity, options.unrated)
            self._capacities, self._networks = kept, {}
        return kept

    def solve(self, question: Question, graph: AskedGraph) -> Solved:
        options, topology = FlowOptions.of(question), self._arrays.topology
        capacities, terminals = self._capacities_for(options), _Terminals(question, options)
        is_closed = self._closed(question)
        capacities.require_usable(graph, is_closed)
        closed = _NO_EDGES if is_closed is None else np.flatnonzero(is_closed).astype(np.int32)
        needed = max(capacities.places, terminals.amounts.places)

        # The scale must hold the flow, which is known only by a bound until it has been found. If
        # that bound has forced rounding, as a huge stand-in for infinity does, the flow is found
        # again under the closer bound that the first one gives.
        bound, supplies = _upper_bounds(capacities, terminals)
        places = -sys.maxsize
        while (finer := places_for(self._excess(bound, supplies, options), needed)) > places:
            places = finer
            network, limit = self._network(capacities, places), _whole_units(bound, places)
            own, amounts = terminals.netted(terminals.amounts.units(places))
            sent = network.maximise(terminals.vertices, amounts, closed, limit)
            value = int(own) + int(sent[sent > 0].sum())
            if value >= limit:
                raise _unlimited(graph, network, terminals.vertices, sent)
            if places >= max(needed, 0):
                break
            bound = min(bound, (value + topology.m + 2 * topology.n) * 10.0**-places * _MARGIN)

        edges, flows = network.flows()
        side, arcs = network.cut(terminals.vertices[amounts > np.maximum(sent, 0)])
        cut = arcs >> 1
        if (direction := self._arrays.direction) is not None:
            cut = cut[~(direction.one_way[cut] & (arcs & 1).astype(bool))]
        if is_closed is not None:
            cut = cut[~is_closed[cut]]
        failures = np.empty((0, 3), np.int64)
        if options.failures and len(edges):
            flow = np.zeros(topology.m, np.int64)
            flow[edges] = flows
            units = capacities.units(places)
            found = MaximumFlow(*units, closed, flow, terminals.vertices, amounts, sent)
            failures = worst_failures(topology, self._arrays.risks or {}, found, options.failures)
        return Solved(places, places < needed, value, edges, flows, side, cut, failures)

    def _closed(self, question: Question) -> Flags | None:
        if not (question.avoid or question.avoid_edges):
            return None
        topology = self._arrays.topology
        is_closed = np.zeros(topology.m, bool)
        is_closed[np.array(question.avoid_edges, np.int64) - 1] = True
        for x in question.avoid:
            is_closed[topology.arc[topology.start[x] : topology.start[x + 1]] >> 1] = True
        return is_closed

    def _excess(self, bound: float, supplies: Floats, options: FlowOptions) -> float:
        """The most that the kernel may have to add up, if the flow is at most `bound`."""
        total = float(np.minimum(supplies, bound).sum()) * _MARGIN
        # Each edge of a failed risk group may leave the whole flow as an excess.
        groups = self._arrays.risks.values() if options.failures and self._arrays.risks else ()
        return max(total, bound * max(map(len, groups), default=1))

    def _network(self, capacities: Capacities, places: int) -> Network:
        if places not in self._networks:
            if len(self._networks) > 1:
                del self._networks[next(iter(self._networks))]
            adjacency = self._arrays.topology.adjacency
            self._networks[places] = Network(adjacency, *capacities.units(places))
        return self._networks[places]


def _upper_bounds(capacities: Capacities, terminals: _Terminals) -> tuple[float, Floats]:
    """More than the maximum flow, unless that is unlimited, and the most that each source sends."""
    own, net = terminals.netted(terminals.amounts.floats)
    out, into = (each[terminals.vertices] for each in capacities.throughput)
    # Floats may hide a small difference between a vertex's two amounts, so `own` counts twice.
    given, taken = np.minimum(net, out)[net > 0], np.minimum(-net, into)[net < 0]
    bound = float(2 * own + min(given.sum(), taken.sum()))
    if bound == math.inf:
        finite = capacities.forward, capacities.backward, terminals.amounts
        bound = sum(numbers.finite_total for numbers in finite)
    return bound * _MARGIN, given


def _whole_units(bound: float, places: int) -> int:
    numerator, denominator = bound.as_integer_ratio()
    units: int = numerator * 10 ** max(places, 0) // (denominator * 10 ** max(-places, 0))
    return min(units + 1, MOST_UNITS)


def _unlimited(graph: AskedGraph, network: Network, terminals: Ints, sent: Longs) -> InputError:
    source, target = graph.names.at(terminals[[sent.argmax(), sent.argmin()]].tolist())
    edges, flows = network.flows()
    edge = edge_in_words(graph, int(edges[np.abs(flows).argmax()]))
    return InputError(
        f"the flow from {source!r} to {target!r} is unlimited, as no capacity limits a route "
        f"through {edge}; rate the edges of that route, or give the ends amounts"
    )
