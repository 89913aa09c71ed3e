"""Proves a recorded maximum flow from the graph's own rows.

A flow that respects every limit, and a cut of the same value, prove each other best. A loss has no
certificate, so it is found again by plain augmenting paths, within the limit on effort. Decimals
are read here as fractions, in a way that shares nothing with the solver.
"""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cache
from typing import NamedTuple

import numpy as np

from maodb.arrays import Flags, Longs
from maodb.packed_ids import EDGE, RISK, VERTEX, step
from maodb.proof.augmenting_paths import Residual
from maodb.proof.components import reached
from maodb.proof.effort import Effort, OutOfEffortError
from maodb.proof.graph import CheckedGraph, FlawError, require

# Stands for every larger number of units, none of which is part of a cut of lesser value.
_MOST = 2**62 - 1
_BLANKS = ("", "-", "?", "na", "n/a", "#n/a", "nan", "<na>", "null", "none")

Number = Fraction | float  # a float only if it is infinite


class RecordedFlow(NamedTuple):
    """A question and the rows of its answer. Edges count from 1, and all else from 0."""

    sources: Mapping[int, object]  # with their amounts, as written
    targets: Mapping[int, object]
    edge_capacity: str
    unrated: object
    n_failures: int
    avoid: Sequence[int]
    avoid_edges: Sequence[int]
    value: float
    units: int  # of 10 ^ -places: the value again, exactly
    places: int
    is_rounded: int
    source_side: bytes  # a bit for each vertex
    cut: list[int] | None
    edges: Sequence[tuple[int, float, int]]  # number, flow, units
    # Place, vertex, edge, risk group, loss, units.
    failures: Sequence[tuple[int, int | None, int | None, int | None, float, int]]


class _Capacities(NamedTuple):
    """In units, rounded down. An edge that is not `is_rated` has 0."""

    forward: Longs
    backward: Longs
    is_rated: Flags
    numbers: set[Number]


class FlowChecker:
    """It keeps the last capacities, since a batch mostly asks about the same ones."""

    def __init__(self, graph: CheckedGraph) -> None:
        self._graph = graph
        self._last: dict[tuple[object, ...], _Capacities] = {}

    def check(self, recorded: RecordedFlow) -> int:
        """Raise FlawError, or return 1 if the failures are left unproved."""
        graph, places = self._graph, recorded.places
        require(type(places) is int and abs(places) < 400, "its scale is malformed")
        key = recorded.edge_capacity, recorded.unrated, places
        capacities = self._last.get(key) or _read_capacities(graph, *key)
        self._last = {key: capacities}
        is_open = ~(np.isin(graph.u, recorded.avoid) | np.isin(graph.v, recorded.avoid))
        is_open[np.array(recorded.avoid_edges, np.int64) - 1] = False
        require(capacities.is_rated[is_open].all(), "an edge in service has no usable capacity")
        supplies, demands = (
            {x: _number(amount) for x, amount in side.items()}
            for side in (recorded.sources, recorded.targets)
        )
        _check_scale(graph, recorded, {*capacities.numbers, *supplies.values(), *demands.values()})

        state = _Flow(graph, capacities, is_open, recorded)
        state.check_terminals(
            *({x: _units(a, places) for x, a in side.items()} for side in (supplies, demands))
        )
        state.check_cut()
        try:
            state.check_failures()
        except OutOfEffortError:
            return 1
        return 0


class _Flow:
    """The recorded flow in the network of its question. Making one checks the capacities."""

    def __init__(
        self, graph: CheckedGraph, capacities: _Capacities, is_open: Flags, recorded: RecordedFlow
    ) -> None:
        self._graph, self._is_open, self._recorded = graph, is_open, recorded
        self._flow = np.zeros(len(graph.u), np.int64)
        self._sent: Counter[int] = Counter()  # by vertex, net
        self._spare: dict[int, int] = {}  # by terminal: what it could give, or take if negative
        self._amounts: tuple[dict[int, int], dict[int, int]] = {}, {}
        u, v = graph.u.tolist(), graph.v.tolist()
        for edge, flow, units in recorded.edges:
            require(1 <= edge <= len(u) and units, f"its row for edge {edge} is malformed")
            _require_figure(flow, units, recorded.places, f"the flow on edge {edge}")
            self._flow[edge - 1] = units
            self._sent[u[edge - 1]] += units
            self._sent[v[edge - 1]] -= units
        self._forward, self._backward = capacities.forward * is_open, capacities.backward * is_open
        is_over = (self._flow > self._forward) | (self._flow < -self._backward)
        for edge in np.flatnonzero(is_over)[:1].tolist():
            raise FlawError(f"edge {edge + 1} carries more than it can")

    def check_terminals(self, supplies: dict[int, int], demands: dict[int, int]) -> None:
        """Flow is conserved but at the terminals, whose amounts hold and who give the value."""
        value, self._amounts = 0, (supplies, demands)
        for x in {*self._sent, *supplies, *demands}:
            supply, demand, sent = supplies.get(x, 0), demands.get(x, 0), self._sent[x]
            surplus = supply - demand
            require(min(surplus, 0) <= sent <= max(surplus, 0), "the flow is not conserved")
            value += min(supply, demand) + max(sent, 0)
            if surplus:
                self._spare[x] = surplus - sent
        recorded = self._recorded
        require(value == recorded.units < _MOST, "its value is not what its sources send")
        _require_figure(recorded.value, value, recorded.places, "its value")

    def check_cut(self) -> None:
        graph, recorded, (supplies, demands) = self._graph, self._recorded, self._amounts
        onward, back = self._flow < self._forward, self._flow > -self._backward
        tails = np.concatenate([graph.u[onward], graph.v[back]])
        heads = np.concatenate([graph.v[onward], graph.u[back]])
        roots = np.array([x for x, spare in self._spare.items() if spare > 0], np.int64)
        side = reached(graph.n, tails, heads, roots)
        require(
            np.packbits(side).tobytes() == bytes(recorded.source_side),
            "its source side is not what more flow could reach",
        )
        at_u, at_v = side[graph.u] & ~side[graph.v], side[graph.v] & ~side[graph.u]
        if graph.one_way is not None:
            at_v &= ~graph.one_way
        leaving = np.flatnonzero((at_u | at_v) & self._is_open)
        require(
            step(leaving + 1).tolist() == recorded.cut,
            "its cut is not the edges that leave its source side",
        )
        capacity = sum(self._forward[at_u].tolist()) + sum(self._backward[at_v].tolist())
        capacity += sum(amount for x, amount in supplies.items() if not side[x])
        capacity += sum(amount for x, amount in demands.items() if side[x])
        require(capacity == recorded.units, "the flow is not a maximum")

    def check_failures(self) -> None:
        recorded, rows = self._recorded, []
        for place, vertex, edge, risk, loss, units in recorded.failures:
            things = {VERTEX: vertex, EDGE: edge, RISK: risk}.items()
            named = [(sort, number) for sort, number in things if number is not None]
            require(len(named) == 1, f"failure {place} is not of one thing")
            rows.append((place, *named[0], loss, units))
        places = [row[0] for row in rows]
        is_whole = places == list(range(1, len(rows) + 1)) and len(rows) <= recorded.n_failures
        require(is_whole, "its failures have gaps, or are more than were asked for")
        if not recorded.n_failures:
            return
        # A failure ranks by (-loss, sort, number).
        ranks = [(-units, sort, number) for _, sort, number, _, units in rows]
        require(ranks == sorted(set(ranks)), "its failures are out of order")
        candidates, losses = dict(self._candidates()), _Losses(self._graph, self._links())
        for place, sort, number, loss, units in rows:
            _require_figure(loss, units, recorded.places, f"the loss of failure {place}")
            edges = candidates.pop((sort, number), None)
            require(
                edges is not None and 0 < units == losses.of(edges, 0),
                f"failure {place} does not lose what is recorded",
            )
        for thing, edges in candidates.items():
            allowed = 0
            if len(rows) == recorded.n_failures:
                allowed = -ranks[-1][0] - (thing < ranks[-1][1:])
            require(losses.of(edges, allowed) <= allowed, "a worse failure is not listed")

    def _candidates(self) -> Iterator[tuple[tuple[int, int], Sequence[int]]]:
        """Whatever may fail and carries flow, with its edges from 0."""
        graph, (supplies, demands) = self._graph, self._amounts
        ends = np.column_stack([graph.u, graph.v]).ravel()
        edges_at = (ends.argsort(kind="stable") // 2).tolist()
        start = np.append(0, np.bincount(ends, minlength=graph.n).cumsum()).tolist()
        for x in self._sent.keys() - supplies.keys() - demands.keys():
            yield (VERTEX, x), edges_at[start[x] : start[x + 1]]
        for edge in np.flatnonzero(self._flow).tolist():
            yield (EDGE, edge + 1), [edge]
        for number, edges in enumerate(graph.risks):
            yield (RISK, number), edges.tolist()

    def _links(self) -> list[tuple[int, int, int, int, int]]:
        """Each edge's ends, flow and two residuals, and likewise for the links of the terminals.

        Node n feeds the sources, and node n + 1 drains the targets.
        """
        graph, flow = self._graph, self._flow
        columns = graph.u, graph.v, flow, self._forward - flow, self._backward + flow
        links = list(zip(*(column.tolist() for column in columns), strict=True))
        for x, spare in self._spare.items():
            sent = self._sent[x]
            ends = (graph.n, x) if spare + sent > 0 else (x, graph.n + 1)
            links.append((*ends, abs(sent), abs(spare), abs(sent)))
        return links


class _Losses:
    """Failed edges leave their flow as excesses and deficits. The excess that stays is the loss."""

    def __init__(self, graph: CheckedGraph, links: list[tuple[int, int, int, int, int]]) -> None:
        self._links, self._drain = links, graph.n + 2
        # Each vertex has a link to one more node, which opens as far as its deficit.
        drains = [(x, self._drain, 0, 0, 0) for x in range(graph.n)]
        tails, heads, _, forward, backward = np.array(links + drains, np.int64).T
        self._network = Residual(graph.n + 3, tails, heads, forward, backward, Effort.usual(graph))

    def of(self, edges: Iterable[int], allowed: int) -> int:
        """The loss, or any bound on it that is no more than `allowed`."""
        excess: Counter[int] = Counter()
        for edge in edges:
            u, v, flow, _, _ = self._links[edge]
            excess[u] += flow
            excess[v] -= flow
        loss, network = sum(amount for amount in excess.values() if amount > 0), self._network
        if loss <= allowed:
            return loss
        network.clear()
        for edge in edges:
            network.set_link(edge, 0)
        for x, amount in excess.items():
            network.set_link(len(self._links) + x, max(-amount, 0))
        for x, amount in excess.items():
            if amount > 0 and loss > allowed:
                loss -= network.send(x, self._drain, min(amount, loss - allowed))
        return loss


def _read_capacities(graph: CheckedGraph, name: str, unrated: object, places: int) -> _Capacities:
    @cache
    def read(text: str) -> tuple[int, bool]:
        try:
            is_blank = text.strip().lower() in _BLANKS
            number = _number(unrated if is_blank else text)
        except FlawError:
            return 0, False
        if not is_blank and number == 0 and name.lower() in ("rate_a", "rate_b", "rate_c"):
            number = math.inf
        numbers.add(number)
        return _units(number, places), True

    numbers: set[Number] = set()
    ways = [read(str(value)) for pair in _written(graph, name) for value in pair]
    units, is_rated = np.array(ways, np.int64).reshape(-1, 2, 2).T
    if graph.one_way is not None:
        units[1, graph.one_way] = 0
    return _Capacities(units[0], units[1], (is_rated[0] & is_rated[1]) != 0, numbers)


def _written(graph: CheckedGraph, name: str) -> Iterator[tuple[object, object]]:
    """Each edge's two capacities as the graph has them. A one-way edge gives its one twice."""
    m = len(graph.u)
    is_weight = name == "weight" and graph.weights is not None
    weights = [] if graph.weights is None else graph.weights.tolist()
    reverse = None if graph.reverse_weights is None else graph.reverse_weights.tolist()
    for edge, said in enumerate(graph.edge_attributes() or [None] * m):
        own = {key: value for key, value in (said or {}).items() if value is not None}
        both = weights[edge] if is_weight else own.get(name)
        forward = own.get("forward_weight", both) if is_weight else both
        backward = own.get(f"backward_{name}", both)
        if is_weight and reverse is not None:
            forward, backward = both, reverse[edge]
        yield forward, forward if graph.one_way is not None and graph.one_way[edge] else backward


def _number(written: object) -> Number:
    text = str(written).strip()
    try:
        size = float(text)
        if "_" not in text and size >= 0:
            return math.inf if size >= 1e290 else Fraction(text if size >= 1e-290 else 0)
    except ValueError:
        pass
    raise FlawError(f"{text[:60]!r} is no amount")


def _units(number: Number, places: int) -> int:
    if number == math.inf:
        return _MOST
    return min(math.floor(number * Fraction(10) ** places), _MOST)


def _check_scale(graph: CheckedGraph, recorded: RecordedFlow, numbers: set[Number]) -> None:
    """The scale has just the places that the numbers need, unless the flow would not fit them."""
    finite = [number for number in numbers if isinstance(number, Fraction)]

    def is_exact(places: int) -> bool:
        scale = Fraction(10) ** places
        return all((number * scale).denominator == 1 for number in finite)

    places, size = recorded.places, len(graph.u) + 2 * graph.n
    require(recorded.is_rounded == (not is_exact(places)), "it misstates whether it is rounded")
    if recorded.is_rounded or places < 0:
        require((recorded.units + size) * size > _MOST // 20, "its scale is too coarse")
    if places > 0:
        require(not is_exact(places - 1), "its scale is too fine")


def _require_figure(figure: float, units: int, places: int, what: str) -> None:
    nearest = units / 10**places if places > 0 else float(units * 10**-places)
    require(figure == nearest, f"{what} differs from its exact figure")
