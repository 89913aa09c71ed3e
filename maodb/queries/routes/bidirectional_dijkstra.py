"""Dijkstra's algorithm from both ends, for lengths that are pairs (major, minor).

Pairs are compared in order, so that no number of one kind is ever added to one of the other, where
a large penalty would swallow a small cost. Side 0 goes along the arcs from the source and side 1
against them from the target. A label is 2 * node + side. C types are in two_way.pxd.
"""

import cython

from maodb.native.containers import Vector
from maodb.native.memory import check_signals, flags, floats, grown, ints, longs
from maodb.queries.routes.elements import Elements

FAR = cython.declare(cython.double, float("inf"))
NOTHING = cython.declare(cython.int, -1)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def is_less(
    major: cython.double, minor: cython.double, than_major: cython.double, than_minor: cython.double
) -> cython.bint:
    return (major < than_major) | ((major == than_major) & (minor < than_minor))


class PairQueue:
    """A binary heap of `size` items, and a stack of those that tie with the last to leave.

    The stack goes first. The least key is (`major`, `minor`), and infinite when there is none.
    """

    def __init__(self) -> None:
        self.keys = floats(128)
        self.items = ints(64)
        self.ties = Vector()
        self.clear()

    def clear(self) -> None:
        self.size = self.ties.size = 0
        self.major = FAR
        self.minor = self.level_major = self.level_minor = 0.0

    def first(self) -> cython.int:
        return self.ties.items[self.ties.size - 1] if self.ties.size else self.items[0]

    def push(self, major: cython.double, minor: cython.double, item: cython.int) -> cython.int:
        hole: cython.Py_ssize_t = self.size
        parent: cython.Py_ssize_t
        if is_less(major, minor, self.major, self.minor):
            self.major, self.minor = major, minor
        if major == self.level_major and minor == self.level_minor:
            self.ties.push(item)
            return 0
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
        item: cython.int = self.first()
        self.level_major, self.level_minor = self.major, self.minor
        if self.ties.size:
            self.ties.size -= 1
        else:
            drop_root(self)
        if not self.ties.size:
            self.major, self.minor = self.keys[0] if self.size else FAR, self.keys[1]
        return item


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def drop_root(heap: PairQueue) -> cython.void:
    last: cython.Py_ssize_t = heap.size - 1
    hole: cython.Py_ssize_t = 0
    child: cython.Py_ssize_t = 1
    while child < last:
        child += precedes(heap, child + 1, child)
        if not precedes(heap, child, last):
            break
        move(heap, child, hole)
        hole = child
        child = 2 * hole + 1
    move(heap, last, hole)
    heap.size = last


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def precedes(heap: PairQueue, i: cython.Py_ssize_t, j: cython.Py_ssize_t) -> cython.bint:
    return is_less(heap.keys[2 * i], heap.keys[2 * i + 1], heap.keys[2 * j], heap.keys[2 * j + 1])


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def move(heap: PairQueue, place: cython.Py_ssize_t, hole: cython.Py_ssize_t) -> cython.void:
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
        self.labelled.items = longs(2 * nodes)
        self.forward = PairQueue()
        self.backward = PairQueue()
        self.best_major = self.best_minor = 0
        self.meeting = self.rounds = 0

    def connect(
        self, source: cython.int, target: cython.int, least_step: cython.double
    ) -> cython.bint:
        """Find a shortest path, if there is one. `previous` leads from `meeting` to both ends.

        No step between two nodes that wait is shorter than (0, `least_step`).
        """
        forward: PairQueue = self.forward
        backward: PairQueue = self.backward
        lead: cython.longlong = 0  # the edges scanned by side 0, less those by side 1
        self.restart(source, target)
        while may_improve(self, least_step):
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
        while self.forward.major < FAR:
            settle_next(self, 0, self.forward)
        while self.backward.major < FAR:
            settle_next(self, 1, self.backward)

    def restart(self, source: cython.int, target: cython.int) -> cython.int:
        i: cython.Py_ssize_t
        for i in range(self.labelled.size):
            self.major[self.labelled.items[i]] = FAR
        self.labelled.size = 0
        self.forward.clear()
        self.backward.clear()
        self.best_major, self.best_minor = FAR, -FAR
        self.reach(2 * source, NOTHING, NOTHING, 0, 0, True)
        return self.reach(2 * target + 1, NOTHING, NOTHING, 0, 0, True)

    def settle(self, side: cython.int, node: cython.int) -> cython.int:
        """Each subclass reaches the node's neighbours here. A compiled class cannot be an ABC."""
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
            self.labelled.items[self.labelled.size] = label
            self.labelled.size += 1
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
    major: cython.double = search.forward.major + search.backward.major
    minor: cython.double = search.forward.minor + search.backward.minor + least_step
    return is_less(major, minor, search.best_major, search.best_minor)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def next_work(search: TwoWaySearch, heap: PairQueue) -> cython.int:
    vertex: cython.int = heap.first() >> search.split
    return search.graph.start[vertex + 1] - search.graph.start[vertex]


@cython.cfunc
@cython.inline
@cython.exceptval(-1, check=False)
def settle_next(search: TwoWaySearch, side: cython.int, heap: PairQueue) -> cython.int:
    major: cython.double = heap.major
    minor: cython.double = heap.minor
    node: cython.int = heap.pop()
    search.rounds += 1
    if search.rounds & 0xFFFF == 0:
        check_signals()
    if major == search.major[2 * node + side] and minor == search.minor[2 * node + side]:
        search.settle(side, node)
    return 0
