"""Proves that a graph has no smaller cut, by plain augmenting paths.

Put the vertices in any order. No edge cut is below k if each vertex can send k to those before it.
No vertex cut is, if among the first k vertices each can send k to each other that it has no arc to,
and each later one can send 1 to each of k earlier ones, with 1 passing through any vertex. A graph
with one-way edges must also pass when reversed.
"""

from typing import Any

import cython
import numpy as np

from maodb.arrays import Floats, Longs
from maodb.proof.graph import CheckedUnion
from maodb.proof.interrupts import check_signals

PROVED, UNPROVED, REFUTED = range(3)

view: Any = memoryview
NONE = cython.declare(cython.int, -1)
UNLIMITED = cython.declare(cython.double, float("inf"))
STEPS_PER_PAUSE = cython.declare(cython.longlong, 1 << 20)


def try_lower_bounds(
    graphs: CheckedUnion,
    chosen: Longs,
    values: Floats,
    efforts: Floats,
    by_vertex: bool,
    weights: Floats | None = None,
) -> Longs:
    """Return a verdict on each chosen graph's value, after looking at so many arcs at most.

    Every edge lies within its graph, and a number of vertices is below the graph's own.
    """
    verdicts = np.full(len(chosen), PROVED, np.int64)
    if not len(chosen):
        return verdicts
    verdict: cython.longlong[::1] = view(verdicts)
    graph: cython.const[cython.longlong][::1] = view(np.ascontiguousarray(chosen, np.int64))
    value: cython.const[cython.double][::1] = view(np.ascontiguousarray(values, np.float64))
    effort: cython.const[cython.double][::1] = view(np.ascontiguousarray(efforts, np.float64))
    prover: Prover = Prover(graphs, chosen, by_vertex, weights)
    i: cython.Py_ssize_t
    for i in range(len(graph)):
        prover.steps, prover.effort = 0, effort[i]
        prover.build(graph[i], False)
        holds: cython.bint = prover.proves(value[i])
        if holds and prover.is_directed:
            prover.build(graph[i], True)
            holds = prover.proves(value[i])
        if not holds:
            verdict[i] = UNPROVED if prover.steps > prover.effort else REFUTED
    return verdicts


@cython.final
@cython.cclass
class Prover:
    """A flow network that is built anew for each graph.

    Vertex x is entered at node x, and left at `x + exits`, the same node unless it is split.
    Arc a has the reverse a ^ 1. After the arcs, `room` holds how much may end at each node.
    A node lists an arc only once it has room, or searches would read all that enters a hub.
    """

    u: cython.const[cython.int][::1]
    v: cython.const[cython.int][::1]
    one_way: cython.const[cython.uchar][::1]
    weight: cython.const[cython.double][::1]
    vertex_bounds: cython.const[cython.longlong][::1]
    edge_bounds: cython.const[cython.longlong][::1]
    by_vertex: cython.bint
    is_weighted: cython.bint
    is_directed: cython.bint
    n: cython.int
    exits: cython.int
    arcs: cython.Py_ssize_t
    last_arc: cython.Py_ssize_t[::1]
    previous_arc: cython.Py_ssize_t[::1]
    head: cython.int[::1]
    room: cython.double[::1]
    is_saved: cython.uchar[::1]
    saved_at: cython.Py_ssize_t[::1]
    saved_room: cython.double[::1]
    saved: cython.Py_ssize_t
    order: cython.int[::1]
    queue: cython.int[::1]
    arc_into: cython.Py_ssize_t[::1]
    seen_in: cython.longlong[::1]
    turn: cython.longlong
    steps: cython.longlong
    paused_at: cython.longlong
    effort: cython.double

    def __init__(self, graphs: CheckedUnion, chosen: Longs, by_vertex: bool, weights: Any) -> None:
        whole = graphs.union
        self.u = view(np.ascontiguousarray(whole.u, np.int32))
        self.v = view(np.ascontiguousarray(whole.v, np.int32))
        one_way = np.zeros(len(whole.u), np.bool_) if whole.one_way is None else whole.one_way
        self.one_way = view(one_way.astype(np.uint8))
        self.by_vertex, self.is_weighted = by_vertex, weights is not None
        if self.is_weighted:
            self.weight = view(np.ascontiguousarray(weights, np.float64))
        self.vertex_bounds = view(np.ascontiguousarray(graphs.vertex_bounds, np.int64))
        self.edge_bounds = view(np.ascontiguousarray(graphs.edge_bounds, np.int64))
        n, m = (int(np.diff(b)[chosen].max()) for b in (graphs.vertex_bounds, graphs.edge_bounds))
        nodes, arcs = (2 * n, 2 * n + 4 * m) if by_vertex else (n, 2 * m)
        self.order = view(np.empty(n, np.int32))
        self.last_arc = view(np.empty(nodes, np.intp))
        self.queue = view(np.empty(nodes, np.int32))
        self.arc_into = view(np.empty(nodes, np.intp))
        self.seen_in = view(np.zeros(nodes, np.int64))
        self.previous_arc = view(np.empty(arcs, np.intp))
        self.head = view(np.empty(arcs, np.int32))
        self.room = view(np.empty(arcs + nodes, np.float64))
        self.is_saved = view(np.zeros(arcs + nodes, np.uint8))
        self.saved_at = view(np.empty(arcs + nodes, np.intp))
        self.saved_room = view(np.empty(arcs + nodes, np.float64))
        self.saved = self.turn = self.paused_at = 0

    @cython.cfunc
    def build(self, graph: cython.Py_ssize_t, reverse: cython.bint) -> cython.void:
        first: cython.int = self.vertex_bounds[graph]
        self.n = self.vertex_bounds[graph + 1] - first
        self.exits = self.n if self.by_vertex else 0
        self.arcs, self.is_directed = 0, False
        x: cython.int
        edge: cython.Py_ssize_t
        for x in range(self.n + self.exits):
            self.last_arc[x] = NONE
        for x in range(self.exits):
            self.add_arcs(x, x + self.exits, 1, 0)
        for edge in range(self.edge_bounds[graph], self.edge_bounds[graph + 1]):
            x = (self.v[edge] if reverse else self.u[edge]) - first
            y: cython.int = (self.u[edge] if reverse else self.v[edge]) - first
            capacity: cython.double = self.weight[edge] if self.is_weighted else 1
            self.is_directed |= self.one_way[edge]
            if not self.by_vertex:
                self.add_arcs(x, y, capacity, 0 if self.one_way[edge] else capacity)
                continue
            self.add_arcs(x + self.exits, y, 1, 0)
            if not self.one_way[edge]:
                self.add_arcs(y + self.exits, x, 1, 0)
        for x in range(self.n + self.exits):
            self.room[self.arcs + x] = 0

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def add_arcs(
        self, x: cython.int, y: cython.int, there: cython.double, back: cython.double
    ) -> cython.void:
        arc: cython.Py_ssize_t = self.arcs
        self.head[arc], self.room[arc] = y, there
        self.head[arc + 1], self.room[arc + 1] = x, back
        self.arcs += 2
        if there:
            self.enlist(arc)
        if back:
            self.enlist(arc + 1)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def enlist(self, arc: cython.Py_ssize_t) -> cython.void:
        tail: cython.int = self.head[arc ^ 1]
        self.previous_arc[arc], self.last_arc[tail] = self.last_arc[tail], arc

    @cython.cfunc
    def proves(self, value: cython.double) -> cython.bint:
        """In a scrambled order, the earlier vertices are soon everywhere and searches end early."""
        leaders: cython.int = int(value) if self.by_vertex else 1
        state: cython.longlong = 0
        place: cython.int
        other: cython.int
        for place in range(self.n):
            state = (state * 1664525 + 1013904223) & 0xFFFFFFFF
            other = state * (place + 1) >> 32
            self.order[place] = self.order[other]
            self.order[other] = place
        for place in range(leaders):
            for other in range(place):
                if not self.sends_to_one(self.order[place], self.order[other], value):
                    return False
        for place in range(self.n):
            x: cython.int = self.order[place]
            if place >= leaders and not self.sends(x, value):
                return False
            self.room[self.arcs + x] = 1 if self.by_vertex else UNLIMITED
            if self.by_vertex:
                self.room[2 * x] = 0  # a path may end here, so none may pass
        return True

    @cython.cfunc
    def sends_to_one(self, x: cython.int, y: cython.int, amount: cython.double) -> cython.bint:
        arc: cython.Py_ssize_t = self.last_arc[x + self.exits]
        while arc != NONE:
            if self.head[arc] == y:
                return True
            arc = self.previous_arc[arc]
            self.steps += 1
        self.add_room(self.arcs + y, amount)
        return self.sends(x, amount)

    @cython.cfunc
    def sends(self, x: cython.int, amount: cython.double) -> cython.bint:
        """Whether so much can flow from a vertex. Afterwards all room is as it was."""
        source: cython.int = x + self.exits
        while amount > 0 and self.steps <= self.effort:
            end: cython.int = self.nearest_end(source)
            if end == NONE:
                break
            carried: cython.double = min(amount, self.room[self.arcs + end])
            node: cython.int = end
            while node != source:
                carried = min(carried, self.room[self.arc_into[node]])
                node = self.head[self.arc_into[node] ^ 1]
            self.add_room(self.arcs + end, -carried)
            while end != source:
                self.add_room(self.arc_into[end], -carried)
                self.add_room(self.arc_into[end] ^ 1, carried)
                end = self.head[self.arc_into[end] ^ 1]
            amount -= carried
        self.restore_room()
        return amount <= 0

    @cython.cfunc
    def nearest_end(self, source: cython.int) -> cython.int:
        done: cython.int = 0
        queued: cython.int = 1
        if abs(self.steps - self.paused_at) > STEPS_PER_PAUSE:
            self.paused_at = self.steps
            check_signals()
        self.turn += 1
        self.queue[0], self.seen_in[source] = source, self.turn
        while done < queued:
            arc: cython.Py_ssize_t = self.last_arc[self.queue[done]]
            done += 1
            while arc != NONE:
                self.steps += 1
                node: cython.int = self.head[arc]
                if self.room[arc] > 0 and self.seen_in[node] != self.turn:
                    self.arc_into[node], self.seen_in[node] = arc, self.turn
                    if self.room[self.arcs + node] > 0:
                        return node
                    self.queue[queued] = node
                    queued += 1
                arc = self.previous_arc[arc]
        return NONE

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def add_room(self, at: cython.Py_ssize_t, amount: cython.double) -> cython.void:
        if not self.is_saved[at]:
            self.is_saved[at] = True
            self.saved_at[self.saved], self.saved_room[self.saved] = at, self.room[at]
            self.saved += 1
            if at < self.arcs and self.room[at] == 0:
                self.enlist(at)
        self.room[at] += amount

    @cython.cfunc
    def restore_room(self) -> cython.void:
        while self.saved:
            self.saved -= 1
            at: cython.Py_ssize_t = self.saved_at[self.saved]
            self.room[at], self.is_saved[at] = self.saved_room[self.saved], False
            if at < self.arcs and self.room[at] == 0:
                self.last_arc[self.head[at ^ 1]] = self.previous_arc[at]
