"""A minimum cut by flows from each vertex to those before it, for any capacities and one-way arcs.

As in Hao and Orlin's algorithm, each source joins the sink after its flow. Of the vertices on the
side of a cut that lacks vertex 0, one comes first, and its flow crosses the cut. So the least of
these n - 1 flows is the least cut, and their paths prove it. Each flow is found by augmenting paths
with capacity scaling; a path costs O(m) at worst, but most end within a few steps.
"""

import cython
import numpy as np

from maodb.analyses.connectivity.even_connectivity import shuffle
from maodb.arrays import Adjacency, Flags, Floats, Longs
from maodb.native.containers import Heap, SignalCheck, Vector
from maodb.native.memory import flags, floats, ints, view

if not cython.compiled:
    from maodb.native.memory import NONE

# The state of a vertex.
FREE = cython.declare(cython.uchar, 0)
SEEN = cython.declare(cython.uchar, 1)
SINK = cython.declare(cython.uchar, 2)
# The share of a flow that rounding may take. Whole numbers below its inverse stay exact.
ROUNDING = cython.declare(cython.double, 1e-13)
# Each pass of the scaling admits arcs that are this much narrower than the last pass did.
NARROW_SHARE = cython.declare(cython.double, 0.25)
LONG_PATH = cython.declare(cython.int, 12)
# Sources next to the sink earn credit for sources drawn from anywhere: this much for each unit of
# their own work, by whether they needed a path of more than LONG_PATH arcs.
FAR_SHARE_IF_SHORT = cython.declare(cython.double, 0.125)
FAR_SHARE_IF_LONG = cython.declare(cython.double, 16)


@cython.final
@cython.cclass
class GrowingSink:
    """One run over a graph. `capacities` has an entry for each arc.

    The next vertex is mostly the one that is attached best to the sink, whose paths are short.
    On a ring they go all the way round, though. So a share of the work goes to vertices drawn
    from anywhere, which cut the ring into ever shorter stretches.
    """

    start: cython.const[cython.int][::1]
    neighbour: cython.const[cython.int][::1]
    arc: cython.const[cython.int][::1]
    capacity: cython.const[cython.double][::1]
    residual: cython.double[::1]
    changed: Vector  # the arcs whose residual may differ from their capacity
    missing: cython.double  # of the amount that is being sent
    narrow: cython.double  # an arc with no more residual than this is left for later
    widest_left: cython.double  # the most residual of an arc that was left for later
    state: cython.uchar[::1]
    queue: cython.int[::1]
    parent: cython.int[::1]  # this and the next go by place in the queue
    arc_into: cython.int[::1]
    stuck: cython.int  # the queue begins with so many vertices that have no way to the sink
    attached: cython.double[::1]  # each vertex's capacity into the sink
    nearest: Heap  # the vertices by that, the greatest first
    shuffled: cython.int[::1]  # the order in which far sources are drawn
    drawn: cython.int
    is_far: cython.bint
    has_long_path: cython.bint
    work: cython.longlong  # this and the two before are of the last vertex chosen
    credit: cython.double  # the work that far vertices may still cost
    signals: SignalCheck
    paths: Vector
    amounts: list[float]

    def __init__(self, adjacency: Adjacency, capacities: Floats) -> None:
        self.start = view(adjacency[0])
        self.neighbour = view(adjacency[1])
        self.arc = view(adjacency[2])
        self.capacity = view(capacities)
        self.residual = view(capacities.copy())
        self.changed = Vector()
        n = len(self.start) - 1
        self.state = flags(n)
        self.queue = ints(n)
        self.parent = ints(n)
        self.arc_into = ints(n)
        self.attached = floats(n)
        self.nearest = Heap()
        # A vertex is listed once for each edge, so hubs, which slow searches, join the sink early.
        self.shuffled = view(np.concatenate((np.arange(n, dtype=np.int32), adjacency[1])))
        shuffle(self.shuffled)
        self.stuck, self.drawn, self.signals = 0, 0, SignalCheck()
        self.credit, self.work = -len(self.arc), 0
        self.is_far = self.has_long_path = False
        self.absorb(0)

    def smaller_cut(self, bound: cython.double, floor: cython.double) -> tuple[float, Flags | None]:
        """Return the least capacity that leaves a set without vertex 0, and marks on that set.

        It is known to be at least `floor`. If it is not below `bound`, return that and None.
        """
        members = None
        _: cython.int
        for _ in range(len(self.state) - 1):
            source: cython.int = self.choose()
            # A failure is tried again, since what was negligible for one bound may count now.
            while bound > floor and not self.send(source, bound, False):
                value: cython.double = self.capacity_out_of_stuck()
                if value >= bound:
                    break
                bound, members = value, np.array(self.queue[: self.stuck])
                self.clear_flow()
            if bound <= floor:
                break
            self.clear_flow()
            self.absorb(source)
        if members is None:
            return bound, None
        side = np.zeros(len(self.state), np.bool_)
        side[members] = True
        return bound, side

    def certificate(self, value: cython.double) -> tuple[Longs, Floats]:
        """Return paths of arcs, each followed by -1, that carry `value` from each vertex in turn,
        and the amount on each. No capacity may exceed `value`, or rounding would hide the flow.
        """
        carried: cython.double[::1] = floats(len(self.residual))
        self.paths, self.amounts = Vector(), []
        _: cython.int
        i: cython.Py_ssize_t
        arc: cython.int
        for _ in range(len(self.state) - 1):
            source: cython.int = self.choose()
            self.send(source, value, False)
            for i in range(self.changed.size):
                arc = self.changed.items[i]
                carried[arc] = self.capacity[arc] - self.residual[arc]
            self.residual, carried = carried, self.residual
            self.send(source, value, True)
            self.residual, carried = carried, self.residual
            for i in range(self.changed.size):
                carried[self.changed.items[i]] = 0
            self.clear_flow()
            self.absorb(source)
        return self.paths.to_array(), np.array(self.amounts, np.float64)

    @cython.cfunc
    def choose(self) -> cython.int:
        """The next source: a far one if there is credit for it, or else the best attached."""
        share: cython.double = FAR_SHARE_IF_LONG if self.has_long_path else FAR_SHARE_IF_SHORT
        self.credit += self.work * (-1 if self.is_far else share)
        self.is_far = self.has_long_path = False
        self.work = 0
        while self.credit <= 0 and self.nearest.size > 0:
            x: cython.int = self.nearest.pop()
            if self.state[x] != SINK:
                return x
        self.is_far = True
        while self.state[self.shuffled[self.drawn]] == SINK:
            self.drawn += 1
        return self.shuffled[self.drawn]

    @cython.cfunc
    def absorb(self, x: cython.int) -> cython.void:
        """Make x part of the sink."""
        slot: cython.int
        self.forget(0, self.stuck)
        self.stuck = 0
        self.state[x] = SINK
        for slot in range(self.start[x], self.start[x + 1]):
            y: cython.int = self.neighbour[slot]
            if self.state[y] != SINK:
                self.attached[y] += self.capacity[self.arc[slot] ^ 1]
                self.nearest.push(-self.attached[y], y)
        self.count_work(self.start[x + 1] - self.start[x])

    @cython.cfunc
    def send(self, source: cython.int, amount: cython.double, write: cython.bint) -> cython.bint:
        """Say if the amount can flow. If not, the stuck vertices are the side of a least cut.

        Arcs into the sink come first, then wide paths: a flow of narrow ones has far too many.
        With `write`, `residual` is a flow, and the paths are taken out of it and written down.
        """
        enough: cython.double = amount * ROUNDING
        negligible: cython.double = enough / len(self.residual)
        is_direct: cython.bint = True
        slot: cython.int
        self.missing, self.narrow = amount, negligible
        while True:
            self.forget(0, self.stuck)
            self.queue[0], self.state[source], self.stuck = source, SEEN, 1
            self.widest_left = 0
            for slot in range(self.start[source], self.start[source + 1]):
                y: cython.int = self.neighbour[slot]
                while self.residual[self.arc[slot]] > self.narrow and self.may_go(y, is_direct):
                    end: cython.int = self.search(slot, slot - self.start[source])
                    if end != NONE:
                        self.augment(end, write)
                        self.narrow = min(self.narrow, self.missing * NARROW_SHARE)
                    if self.missing <= enough:
                        return True
                if self.state[y] != SEEN:
                    self.widest_left = max(self.widest_left, self.residual[self.arc[slot]])
            if self.widest_left <= negligible:
                return False
            is_direct, self.narrow = False, min(self.widest_left, self.missing) * NARROW_SHARE

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def may_go(self, y: cython.int, is_direct: cython.bint) -> cython.bint:
        return self.state[y] == SINK or (self.state[y] == FREE and not is_direct)

    @cython.cfunc
    def search(self, slot: cython.int, offset: cython.int) -> cython.int:
        """Find the nearest way to the sink that begins with a slot, and return its end's place.

        Each search reads the slots from another offset, or all would try the same full arcs first.
        """
        head: cython.int = self.stuck
        tail: cython.int = head
        _: cython.int
        if self.visit(tail, 0, slot):
            return tail
        tail += 1
        while head < tail:
            first: cython.int = self.start[self.queue[head]]
            last: cython.int = self.start[self.queue[head] + 1]
            slot = first + offset if offset < last - first else first
            self.count_work(last - first)
            for _ in range(last - first):
                if self.state[self.neighbour[slot]] != SEEN:
                    width: cython.double = self.residual[self.arc[slot]]
                    if width <= self.narrow:
                        self.widest_left = max(self.widest_left, width)
                    elif self.visit(tail, head, slot):
                        self.forget(self.stuck, tail)
                        return tail
                    else:
                        tail += 1
                slot = slot + 1 if slot + 1 < last else first
            head += 1
        self.stuck = tail
        return NONE

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def visit(self, place: cython.int, parent: cython.int, slot: cython.int) -> cython.bint:
        """Queue a slot's neighbour, and say if it is in the sink."""
        y: cython.int = self.neighbour[slot]
        self.queue[place], self.parent[place], self.arc_into[place] = y, parent, self.arc[slot]
        if self.state[y] == SINK:
            return True
        self.state[y] = SEEN
        return False

    @cython.cfunc
    def augment(self, end: cython.int, write: cython.bint) -> cython.void:
        amount: cython.double = self.missing
        length: cython.int = 0
        place: cython.int = end
        while place:
            amount = min(amount, self.residual[self.arc_into[place]])
            length += 1
            place = self.parent[place]
        self.missing -= amount
        self.has_long_path |= length > LONG_PATH
        if write:
            self.write_path(end, length)
            self.amounts.append(amount)
        while end:
            arc: cython.int = self.arc_into[end]
            self.residual[arc] -= amount
            if not write:
                self.residual[arc ^ 1] += amount
                self.changed.push(arc)
            end = self.parent[end]

    @cython.cfunc
    def write_path(self, end: cython.int, length: cython.int) -> cython.void:
        i: cython.Py_ssize_t
        self.paths.reserve(length)
        self.paths.size += length
        for i in range(length):
            self.paths.items[self.paths.size - 1 - i] = self.arc_into[end]
            end = self.parent[end]
        self.paths.push(NONE)

    @cython.cfunc
    def capacity_out_of_stuck(self) -> cython.double:
        total: cython.double = 0
        place: cython.int
        slot: cython.int
        for place in range(self.stuck):
            for slot in range(self.start[self.queue[place]], self.start[self.queue[place] + 1]):
                if self.state[self.neighbour[slot]] != SEEN:
                    total += self.capacity[self.arc[slot]]
        return total

    @cython.cfunc
    def clear_flow(self) -> cython.void:
        i: cython.Py_ssize_t
        for i in range(self.changed.size):
            arc: cython.int = self.changed.items[i]
            self.residual[arc], self.residual[arc ^ 1] = self.capacity[arc], self.capacity[arc ^ 1]
        self.changed.size = 0

    @cython.cfunc
    @cython.inline
    def forget(self, first: cython.int, last: cython.int) -> cython.void:
        place: cython.int
        for place in range(first, last):
            self.state[self.queue[place]] = FREE

    @cython.cfunc
    @cython.inline
    def count_work(self, slots: cython.longlong) -> cython.void:
        self.work += slots
        self.signals.after(slots)
