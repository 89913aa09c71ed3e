# cython: auto_pickle=False
"""Dijkstra's algorithm from both ends, with the potentials that successive shortest paths need.

A length is a pair (major, minor). Pairs are compared in that order, so that a large penalty is
never added to a small cost, which it would swallow. Side 0 goes along the arcs from the sources and
side 1 against them from the targets. The search always extends the side that has scanned fewer
edges, and stops once the two radii add up to the best path found.

The caller owns the arcs, and drives the search:

    search.restart(least_step)
    search.reach(...)                  # each source and each target, at length 0
    while (label := search.next_label()) != NONE:
        search.reach(...)              # each neighbour, at its reduced length
    if search.finish():
        ...                            # `previous` leads from `meeting` to both ends

A search that scans s edges takes O(s log s) time, whatever the size of the graph, and so does the
shift of the potentials. C types are in bidirectional_dijkstra.pxd.
"""

import cython
import numpy as np

from maodb.arrays import Ints
from maodb.native.containers import SignalCheck, Vector
from maodb.native.memory import flags, floats, grown, ints, view

if not cython.compiled:
    from maodb.native.memory import FAR, NONE


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def is_less(
    major: cython.double, minor: cython.double, than_major: cython.double, than_minor: cython.double
) -> cython.bint:
    return (major < than_major) | ((major == than_major) & (minor < than_minor))


class PairQueue:
    """A binary heap of `size` items, and a stack of those that tie with the last to leave.

    The stack goes first, so that a search goes deep over arcs of length 0. `keys` has two numbers
    for each item of the heap. The least key is (`major`, `minor`), and infinite when there is none.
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
            self.grow()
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

    def grow(self) -> None:
        self.keys = grown(self.keys, 2 * self.size, 4 * self.size)
        self.items = grown(self.items, self.size, 2 * self.size)


@cython.cfunc
@cython.inline
@cython.nogil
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
@cython.nogil
@cython.exceptval(check=False)
def precedes(heap: PairQueue, i: cython.Py_ssize_t, j: cython.Py_ssize_t) -> cython.bint:
    return is_less(heap.keys[2 * i], heap.keys[2 * i + 1], heap.keys[2 * j], heap.keys[2 * j + 1])


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def move(heap: PairQueue, place: cython.Py_ssize_t, hole: cython.Py_ssize_t) -> cython.void:
    heap.keys[2 * hole] = heap.keys[2 * place]
    heap.keys[2 * hole + 1] = heap.keys[2 * place + 1]
    heap.items[hole] = heap.items[place]


class BidirectionalDijkstra:
    """Node x belongs to the vertex `x >> split`, whose degree `start` gives.

    A label is `2 * node + side`.

    major, minor: each label's length from its side, or FAR.
    previous, arc_into: the node and the arc that each label was reached by.
    labelled: the `n_labelled` labels that have a length.
    major_potential, minor_potential: each node's potential. An arc's reduced length is its length
        plus the potential of its tail, less that of its head.
    shifted: the nodes whose potentials may not be 0.
    """

    def __init__(self, start: Ints, split: cython.int) -> None:
        nodes: cython.Py_ssize_t = (len(start) - 1) << split
        self.start = view(start)
        self.split = split
        # The two parts of a length lie side by side, so that they come from memory together.
        self.major, self.minor = map(view, np.full((2 * nodes, 2), FAR).T)
        self.previous = ints(2 * nodes)
        self.arc_into = ints(2 * nodes)
        self.labelled = ints(2 * nodes)
        self.major_potential = floats(nodes)
        self.minor_potential = floats(nodes)
        self.on_path = flags(nodes)
        self.shifted = Vector()
        self.forward = PairQueue()
        self.backward = PairQueue()
        self.signals = SignalCheck()
        self.best_major = self.best_minor = self.least_step = 0.0
        self.n_labelled = self.meeting = self.lead = 0

    def restart(self, least_step: cython.double) -> None:
        """No step between two nodes that wait may be shorter than (0, `least_step`)."""
        i: cython.Py_ssize_t
        self.signals.after(4 * self.n_labelled)
        for i in range(self.n_labelled):
            self.major[self.labelled[i]] = self.minor[self.labelled[i]] = FAR
        self.n_labelled = 0
        self.forward.clear()
        self.backward.clear()
        self.best_major, self.best_minor = FAR, -FAR
        self.least_step = least_step
        self.lead = 0  # the edges scanned by side 0, less those by side 1

    def reach(
        self,
        label: cython.int,
        origin: cython.int,
        arc: cython.int,
        major: cython.double,
        minor: cython.double,
        waits: cython.bint,
    ) -> cython.int:
        """Take a way to a label if it is shorter, and return whether it is.

        A label that `waits` comes out of `next_label` in turn. From any other, the caller goes on
        at once.
        """
        if self.major[label] == FAR:
            self.labelled[self.n_labelled] = label
            self.n_labelled += 1
            if self.n_labelled & 0x3FFFF == 0:
                self.signals.now()
        elif not is_less(major, minor, self.major[label], self.minor[label]):
            return False
        self.major[label] = major
        self.minor[label] = minor
        self.previous[label] = origin
        self.arc_into[label] = arc
        if waits and label & 1:
            self.backward.push(major, minor, label)
        elif waits:
            self.forward.push(major, minor, label)
        if self.major[label ^ 1] < FAR:
            major += self.major[label ^ 1]
            minor += self.minor[label ^ 1]
            if is_less(major, minor, self.best_major, self.best_minor):
                self.best_major, self.best_minor = major, minor
                self.meeting = label >> 1
        return True

    def next_label(self) -> cython.int:
        """The next label whose length is final, or NONE once no path can beat the best."""
        label: cython.int = NONE
        while label == NONE and is_less(
            self.forward.major + self.backward.major,
            self.forward.minor + self.backward.minor + self.least_step,
            self.best_major,
            self.best_minor,
        ):
            ahead: cython.int = degree(self, self.forward.first())
            behind: cython.int = degree(self, self.backward.first())
            if self.lead + ahead <= behind:
                self.lead += ahead
                label = take(self, self.forward)
            else:
                self.lead -= behind
                label = take(self, self.backward)
        return label

    def next_of_any_length(self) -> cython.int:
        """Like `next_label`, but it goes on until both sides have reached all that they can."""
        label: cython.int = NONE
        while label == NONE and self.forward.major < FAR:
            label = take(self, self.forward)
        while label == NONE and self.backward.major < FAR:
            label = take(self, self.backward)
        return label

    def finish(self) -> cython.bint:
        """Return whether a path was found.

        Over arcs that cost nothing its two halves may cross, so they now meet where they last do.
        """
        first_meeting: cython.int = self.meeting
        node: cython.int = first_meeting
        if self.best_major == FAR:
            return False
        flag_forward_half(self, first_meeting, True)
        while node != NONE:
            if self.on_path[node]:
                self.meeting = node
            node = self.previous[2 * node + 1]
        flag_forward_half(self, first_meeting, False)
        return True

    def clear_potentials(self) -> None:
        i: cython.Py_ssize_t
        for i in range(self.shifted.size):
            self.major_potential[self.shifted.items[i]] = 0
            self.minor_potential[self.shifted.items[i]] = 0
        self.shifted.size = 0

    def shift_potentials(self) -> None:
        """Make the path's reduced length 0, and no other negative.

        Two radii add up to the path's length, and a node moves by as much as it lies within its
        side's radius. So only labelled nodes move.
        """
        major: cython.double = self.forward.major
        minor: cython.double = self.forward.minor
        i: cython.Py_ssize_t
        # Either side may claim the least step, and the next search must exhaust the other.
        if self.least_step and is_forward_wider(self):
            minor += self.least_step
        if is_less(self.best_major, self.best_minor, major, minor):
            major, minor = self.best_major, self.best_minor
        # The next node may lie behind an enormous weight, which would swallow the other potentials.
        needed: cython.double = self.best_minor - self.backward.minor
        minor = min(minor, max(needed, 0.0) if self.backward.major < FAR else 0.0)
        self.shifted.reserve(self.n_labelled)
        for i in range(self.n_labelled):
            if self.labelled[i] & 1:
                shift(self, self.labelled[i], self.best_major - major, self.best_minor - minor, 1)
            else:
                shift(self, self.labelled[i], major, minor, -1)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def degree(search: BidirectionalDijkstra, label: cython.int) -> cython.int:
    vertex: cython.int = label >> 1 >> search.split
    return search.start[vertex + 1] - search.start[vertex]


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def take(search: BidirectionalDijkstra, queue: PairQueue) -> cython.int:
    """Pop a label. Return NONE if a shorter way has reached it since it was pushed."""
    major: cython.double = queue.major
    minor: cython.double = queue.minor
    label: cython.int = queue.pop()
    return label if major == search.major[label] and minor == search.minor[label] else NONE


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def flag_forward_half(
    search: BidirectionalDijkstra, node: cython.int, flag: cython.bint
) -> cython.void:
    while node != NONE:
        search.on_path[node] = flag
        node = search.previous[2 * node]


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def is_forward_wider(search: BidirectionalDijkstra) -> cython.bint:
    """Whether more edges leave what lies within the forward radius than within the backward one."""
    lead: cython.longlong = 0
    i: cython.Py_ssize_t
    label: cython.int
    for i in range(search.n_labelled):
        label = search.labelled[i]
        if search.minor[label] <= (search.backward.minor if label & 1 else search.forward.minor):
            lead += -degree(search, label) if label & 1 else degree(search, label)
    return lead >= 0


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def shift(
    search: BidirectionalDijkstra,
    label: cython.int,
    major: cython.double,
    minor: cython.double,
    sign: cython.double,
) -> cython.void:
    """Move a label's node by as much as it lies within the radius (major, minor)."""
    node: cython.int = label >> 1
    major -= search.major[label]
    minor -= search.minor[label]
    if is_less(0, 0, major, minor):
        if search.minor_potential[node] == 0 and search.major_potential[node] == 0:
            search.shifted.items[search.shifted.size] = node
            search.shifted.size += 1
        if major:
            search.major_potential[node] += sign * major
        search.minor_potential[node] += sign * minor
