# cython: auto_pickle=False
"""A flow with unit arcs on the split graph, which is never built, and its paths.

Vertex x is the two nodes 2x (in) and 2x + 1 (out), joined by an inner arc of x's capacity. Edge
e is the arcs 2e and 2e + 1, each of capacity 1, from the out node of one end to the in node of
the other. Side 0 looks along the arcs from the sources and side 1 against them from the targets,
so a side enters x at node 2x + side and leaves it at the other one. No flow uses a closed arc,
which is how one-way edges and avoided edges are modelled.

Clearing the flow and taking it apart into paths cost time in its own size, never in the graph's.
flow.py finds the flow. C types are in network.pxd.
"""

from collections.abc import Sequence

import cython
import numpy as np

from maodb.arrays import Adjacency, Flags, Ints
from maodb.native.containers import PathBuffer, Vector
from maodb.native.memory import flags, ints, longs, view

if not cython.compiled:
    from maodb.native.memory import NONE, UNLIMITED
    from maodb.packed_ids import high, low, pack

# The states of an arc in `closed`. The state 1 is closed for every question.
OPEN = cython.declare(cython.int, 0)
AVOIDED = cython.declare(cython.int, 2)


class Network:
    """The edges of `adjacency` are numbered below `m`.

    Without `capacities` each vertex carries one path, and cuts are made of vertices.

    load: the paths through each vertex.
    used: whether each arc carries flow.
    role: 1 + side for a terminal, which no path passes through, and 0 for any other vertex.
    sources, targets: each terminal, packed below its own capacity.
    log: a record at both nodes of each arc that has ever carried flow. A record is two items: the
        arc packed with its other node, and the same node's next record.
    chain: each node's first record, or 0.
    place: where each vertex last stood in a path that was written out.
    changes: what `avoid` has altered, each as a place packed with its former value. The place is an
        arc in `closed`, or ~x for the capacity of vertex x.
    """

    def __init__(self, adjacency: Adjacency, m: int, capacities: Ints | None = None) -> None:
        self.start = view(adjacency[0])
        self.neighbour = view(adjacency[1])
        self.arc = view(adjacency[2])
        self.n = len(self.start) - 1
        self.cuts_vertices = capacities is None
        self.capacity = view(np.ones(self.n, np.int32) if capacities is None else capacities.copy())
        self.load = ints(self.n)
        self.chain = ints(2 * self.n)
        self.place = longs(self.n)
        self.used = flags(2 * m)
        self.role = flags(self.n)
        self.sources = Vector()
        self.targets = Vector()
        self.log = Vector()
        self.log.size = 2
        self.value = 0
        self.closed = flags(2 * m)
        self.has_closed = self.always_closed = self.has_stand_ins = False
        self.changes = Vector()
        self.avoided_vertices: Sequence[int] | None = ()
        self.avoided_edges: Sequence[int] = ()

    def close(self, closed: Flags, stand_ins: Ints | None = None) -> None:
        """Close arcs for every question, before the first. There is one flag an arc.

        While arc a is avoided, the closed arc `stand_ins[a]` opens in its place, unless that is -1.
        """
        self.closed = view(np.array(closed, np.uint8))
        self.has_closed = self.always_closed = True
        self.has_stand_ins = stand_ins is not None
        if self.has_stand_ins:
            self.stand_in = view(stand_ins)

    def avoid(self, vertices: Sequence[int], edges: Sequence[int]) -> None:
        """Do without these vertices and edges, numbered from 1, and no longer without others.

        A change drops the flow and its terminals.
        """
        vertex: cython.int
        edge: cython.int
        if vertices is self.avoided_vertices and edges is self.avoided_edges:
            return
        # If Ctrl-C interrupts this, the next call must not take the work for done.
        self.avoided_vertices = None
        self.reset()
        self.reopen()
        for vertex in vertices:
            if not 0 <= vertex < self.n:
                raise IndexError(f"there is no vertex {vertex}")
            self.changes.push(pack(~vertex, self.capacity[vertex]))
            self.capacity[vertex] = 0
        for edge in edges:
            if not 1 <= edge <= len(self.closed) // 2:
                raise IndexError(f"there is no edge {edge}")
            self.has_closed = True
            self.avoid_arc(2 * edge - 2)
            self.avoid_arc(2 * edge - 1)
        self.avoided_edges = tuple(edges)
        self.avoided_vertices = tuple(vertices)

    def reopen(self) -> None:
        """Undo the `changes`, the latest first."""
        change: cython.longlong
        while self.changes.size:
            change = self.changes.items[self.changes.size - 1]
            if change < 0:
                self.capacity[~high(change)] = low(change)
            else:
                self.closed[high(change)] = low(change)
            self.changes.size -= 1
        self.has_closed = self.always_closed

    def avoid_arc(self, arc: cython.int) -> None:
        other: cython.int
        if self.has_stand_ins and self.closed[arc] == OPEN:
            other = self.stand_in[arc]
            while other >= 0 and self.closed[other] == AVOIDED:
                other = self.stand_in[other]
            if other >= 0:
                self.set_arc(other, OPEN)
        self.set_arc(arc, AVOIDED)

    def set_arc(self, arc: cython.int, state: cython.int) -> None:
        self.changes.push(pack(arc, self.closed[arc]))
        self.closed[arc] = state

    def reset(self) -> None:
        """Clean up before a query rather than after, so that Ctrl-C leaves nothing behind."""
        self.clear_flow()
        self.drop_terminals(0)
        self.drop_terminals(1)

    def add_terminal(self, side: cython.int, vertex: cython.int, unlimited: cython.bint) -> None:
        """An unlimited terminal ends any number of paths; a member of a set keeps its capacity."""
        if side:
            self.targets.push(pack(self.capacity[vertex], vertex))
        else:
            self.sources.push(pack(self.capacity[vertex], vertex))
        self.role[vertex] = 1 + side
        if unlimited:
            self.capacity[vertex] = UNLIMITED

    def drop_terminals(self, side: cython.int) -> None:
        if side:
            self.drop(1, self.targets)
        else:
            self.drop(0, self.sources)

    def drop(self, side: cython.int, terminals: Vector) -> None:
        i: cython.Py_ssize_t
        for i in range(terminals.size):
            self.capacity[low(terminals.items[i])] = high(terminals.items[i])
            self.role[low(terminals.items[i])] = 0
        terminals.size = 0

    def clear_flow(self) -> None:
        record: cython.Py_ssize_t
        item: cython.longlong
        for record in range(2, self.log.size, 2):
            item = self.log.items[record]
            self.used[high(item)] = 0
            self.chain[low(item)] = 0
            self.load[low(item) >> 1] = 0
        self.log.size = 2
        self.value = 0

    def send(
        self, side: cython.int, node: cython.int, next_node: cython.int, arc: cython.int
    ) -> None:
        """Add one residual step, as `side` sees it, to the flow. NONE is the inner arc."""
        record: cython.Py_ssize_t = self.log.size
        if arc == NONE:
            self.load[node >> 1] += 1 if node & 1 == side else -1
        elif self.used[arc]:
            self.used[arc] = 0
        else:
            if record > UNLIMITED - 4:
                raise MemoryError
            if record + 4 > len(self.log.items):
                self.log.reserve(4)
            self.log.items[record] = pack(arc, next_node)
            self.log.items[record + 1] = self.chain[node]
            self.log.items[record + 2] = pack(arc, node)
            self.log.items[record + 3] = self.chain[next_node]
            self.log.size = record + 4
            self.chain[node] = record
            self.chain[next_node] = record + 2
            self.used[arc] = 1

    def cut_member(self, near: cython.int, far: cython.int, arc: cython.int) -> cython.longlong:
        """What stands in a cut for the edge between two vertices."""
        if self.cuts_vertices and self.capacity[far] != UNLIMITED:
            return far
        if self.cuts_vertices and self.capacity[near] != UNLIMITED:
            return near
        return pack((arc >> 1) + 1, 0)

    def write_paths(self, out: PathBuffer) -> None:
        """Take the flow apart into simple paths. Only `clear_flow` may follow."""
        i: cython.Py_ssize_t
        arc: cython.int
        source: cython.int
        for i in range(2, self.log.size, 4):
            arc = high(self.log.items[i])
            if self.used[arc] and self.used[arc ^ 1]:  # opposite units on one edge cancel
                self.used[arc] = 0
                self.used[arc ^ 1] = 0
        out.steps.reserve(self.log.size // 4 + self.value)
        for i in range(self.sources.size):
            source = low(self.sources.items[i])
            while self.load[source] > 0:
                self.load[source] -= 1
                self.write_path(out.steps, source)
                out.end_path()

    def write_path(self, steps: Vector, source: cython.int) -> None:
        first: cython.Py_ssize_t = steps.size
        size: cython.Py_ssize_t = first + 1
        earlier: cython.Py_ssize_t
        vertex: cython.int = source
        item: cython.longlong
        steps.items[first] = source
        while self.role[vertex] != 2:
            item = self.log.items[self.take_arc(vertex)]
            vertex = low(item) >> 1
            earlier = self.place[vertex]
            if first < earlier < size and low(steps.items[earlier]) == vertex:
                size = earlier + 1  # back at an earlier vertex: drop the cycle
            else:
                self.place[vertex] = size
                steps.items[size] = pack((high(item) >> 1) + 1, vertex)
                size += 1
        steps.size = size

    def take_arc(self, vertex: cython.int) -> cython.int:
        """Remove one unit of flow that leaves a vertex, and return its record."""
        record: cython.int = self.chain[2 * vertex + 1]
        while not self.used[high(self.log.items[record])]:
            record = self.log.items[record + 1]
        self.used[high(self.log.items[record])] = 0
        self.chain[2 * vertex + 1] = self.log.items[record + 1]
        return record
