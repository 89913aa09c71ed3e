"""Dijkstra's algorithm from both ends, for lengths that are pairs (major, minor).

Pairs are compared in order, so that no number of one kind is ever added to one of the other, where
a large penalty would swallow a small cost. Side 0 goes along the arcs from the source and side 1
against them from the target. A label is 2 * node + side. C types are in two_way.pxd.
"""

import cython

from maodb.kernels.containers import Vector
from maodb.kernels.memory import flags, floats, grown, ints, pause
from maodb.kernels.routes.elements import Elements

FAR = cython.declare(cython.double, float("inf"))
NOTHING = cython.declare(cython.int, -1)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def is_less(
    major: cython.double, minor: cython.double, than_major: cython.double, than_minor: cython.double
) -> cython.bint:
    return (major < than_major) | ((major == than_major) & (minor < than_minor))


class PairHeap:
    """A binary heap whose least key is (`keys[0]`, `keys[1]`)."""

    def __init__(self) -> None:
        self.keys = floats(128)
        self.items = ints(64)
        self.size = 0

    def push(self, major: cython.double, minor: cython.double, item: cython.int) -> cython.int:
        hole: cython.Py_ssize_t = self.size
        parent: cython.Py_ssize_t
        if hole == len(self.items):
            self.keys = grown(self.keys, 2 * hole, 4 * hole)
            self.items = grown(self.items, hole, 2 * hole)
        self.size += 1
        while hole > 0:
            parent = (hole - 1) >> 1
            if not is_less(major, minor, self.keys[2 * parent], self.keys[2 * parent + 1]):
                break
            move(self, parent, hole)
            hole = parent
        self.keys[2 * hole] = major
        self.keys[2 * hole + 1] = minor
        self.items[hole] = item
        return 0

    def pop(self) -> cython.int:
        least: cython.int = self.items[0]
        last: cython.Py_ssize_t = self.size - 1
        hole: cython.Py_ssize_t = 0
        child: cython.Py_ssize_t = 1
        while child < last:
            child += precedes(self, child + 1, child)
            if not precedes(self, child, last):
                break
            move(self, child, hole)
            hole = child
            child = 2 * hole + 1
        move(self, last, hole)
        self.size = last
        return least


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def precedes(heap: PairHeap, i: cython.Py_ssize_t, j: cython.Py_ssize_t) -> cython.bint:
    return is_less(heap.keys[2 * i], heap.keys[2 * i + 1], heap.keys[2 * j], heap.keys[2 * j + 1])


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def move(heap: PairHeap, place: cython.Py_ssize_t, hole: cython.Py_ssize_t) -> cython.void:
    heap.keys[2 * hole] = heap.keys[2 * place]
    heap.keys[2 * hole + 1] = heap.keys[2 * place + 1]
    heap.items[hole] = heap.items[place]


class TwoWaySearch:
    """A subclass says in `settle` where a node leads. Node x belongs to vertex `x >> split`."""

    def __init__(self, graph: Elements, split: cython.int) -> None:
        nodes: cython.Py_ssize_t = graph.n << split
        self.graph = graph
        self.split = split
        self.major = floats(2 * nodes, FAR)
        self.minor = floats(2 * nodes)
        self.previous = ints(2 * nodes)
        self.arc_into = ints(2 * nodes)
        self.on_path = flags(nodes)
        self.labelled = Vector()
        self.forward = PairHeap()
        self.backward = PairHeap()
        self.best_major = self.best_minor = 0
        self.meeting = self.rounds = 0

    def connect(
        self, source: cython.int, target: cython.int, least_step: cython.double
    ) -> cython.bint:
        """Find a shortest path, if there is one. `previous` leads from `meeting` to both ends.

        No step between two nodes that wait is shorter than (0, `least_step`).
        """
        forward: PairHeap = self.forward
        backward: PairHeap = self.backward
        lead: cython.longlong = 0  # the edges scanned by side 0, less those by side 1
        self.restart(source, target)
        while forward.size and backward.size and may_improve(self, least_step):
            if lead + next_work(self, forward) <= next_work(self, backward):
                lead += next_work(self, forward)
                settle_next(self, 0, forward)
            else:
                lead -= next_work(self, backward)
                settle_next(self, 1, backward)
        if self.best_major == FAR:
            return False
        self.untangle()
        return True

    def flood(self, source: cython.int, target: cython.int) -> None:
        """Find the length from the source to every node, and from every node to the target."""
        self.restart(source, target)
        while self.forward.size:
            settle_next(self, 0, self.forward)
        while self.backward.size:
            settle_next(self, 1, self.backward)

    def restart(self, source: cython.int, target: cython.int) -> cython.int:
        i: cython.Py_ssize_t
        for i in range(self.labelled.size):
            self.major[self.labelled.items[i]] = FAR
        self.labelled.size = self.forward.size = self.backward.size = 0
        self.best_major, self.best_minor = FAR, -FAR
        self.reach(2 * source, NOTHING, NOTHING, 0, 0, True)
        return self.reach(2 * target + 1, NOTHING, NOTHING, 0, 0, True)

    def settle(self, side: cython.int, node: cython.int) -> cython.int:
        raise NotImplementedError

    def reach(
        self,
        label: cython.int,
        origin: cython.int,
        arc: cython.int,
        major: cython.double,
        minor: cython.double,
        waits: cython.bint,
    ) -> cython.int:
        """Take a way to a label if it is shorter, and say so. What `waits` is settled in turn."""
        if not is_less(major, minor, self.major[label], self.minor[label]):
            return False
        if self.major[label] == FAR:
            self.labelled.push(label)
        self.major[label] = major
        self.minor[label] = minor
        self.previous[label] = origin
        self.arc_into[label] = arc
        if waits and label & 1:
            self.backward.push(major, minor, label >> 1)
        elif waits:
            self.forward.push(major, minor, label >> 1)
        if self.major[label ^ 1] < FAR:
            major += self.major[label ^ 1]
            minor += self.minor[label ^ 1]
            if is_less(major, minor, self.best_major, self.best_minor):
                self.best_major, self.best_minor = major, minor
                self.meeting = label >> 1
        return True

    def untangle(self) -> None:
        """Over arcs that cost nothing the two halves may cross: meet where they last do."""
        first_meeting: cython.int = self.meeting
        node: cython.int = first_meeting
        flag_forward_half(self, first_meeting, True)
        while node != NOTHING:
            if self.on_path[node]:
                self.meeting = node
            node = self.previous[2 * node + 1]
        flag_forward_half(self, first_meeting, False)


@cython.cfunc
@cython.exceptval(check=False)
def flag_forward_half(search: TwoWaySearch, node: cython.int, flag: cython.bint) -> cython.void:
    while node != NOTHING:
        search.on_path[node] = flag
        node = search.previous[2 * node]


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def may_improve(search: TwoWaySearch, least_step: cython.double) -> cython.bint:
    major: cython.double = search.forward.keys[0] + search.backward.keys[0]
    minor: cython.double = search.forward.keys[1] + search.backward.keys[1] + least_step
    return is_less(major, minor, search.best_major, search.best_minor)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def next_work(search: TwoWaySearch, heap: PairHeap) -> cython.int:
    vertex: cython.int = heap.items[0] >> search.split
    return search.graph.start[vertex + 1] - search.graph.start[vertex]


@cython.cfunc
@cython.inline
@cython.exceptval(-1, check=False)
def settle_next(search: TwoWaySearch, side: cython.int, heap: PairHeap) -> cython.int:
    major: cython.double = heap.keys[0]
    minor: cython.double = heap.keys[1]
    node: cython.int = heap.pop()
    search.rounds += 1
    if search.rounds & 0xFFFF == 0:
        pause()
    if major == search.major[2 * node + side] and minor == search.minor[2 * node + side]:
        search.settle(side, node)
    return 0
