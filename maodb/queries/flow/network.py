# cython: auto_pickle=False
"""Maximum flow in 64-bit integers, by a hybrid of two methods on one residual network.

A vertex's balance is an excess if positive and a deficit if negative, and the task is to move as
much as possible from the one to the other. Augmenting paths, searched from both ends at once, do
that without seeing most of a graph of small diameter, but they collapse on meshes. So once they
have used up a budget of O(m) scans, the pseudoflow method goes on from their flow, highest label
first (Hochbaum 2008; Chandran and Hochbaum 2009). It moves an excess along a whole branch of a tree
at once, which on meshes takes a quarter of the time of push-relabel. Its worst case is O(n²m), and
memory is O(n + m).

The loops run without the interpreter's lock, and take it now and then to let Ctrl-C in.
"""

import cython
import numpy as np

from maodb.arrays import Adjacency, Flags, Ints, Longs
from maodb.native.containers import SignalCheck
from maodb.native.memory import flags, ints, longs, view

_NONE = cython.declare(cython.int, -1)
_LEAST_SCANS = cython.declare(cython.longlong, 32)
# The marks of the search from both ends, which are also those of the depth-first search.
_FORWARD = cython.declare(cython.uchar, 1)
_BACKWARD = cython.declare(cython.uchar, 2)
_ON_STACK = cython.declare(cython.uchar, 1)
_FINISHED = cython.declare(cython.uchar, 2)


@cython.final
@cython.cclass
class Network:
    """Vertex x owns the slots from start[x] up to start[x + 1], one for each of its edges.

    An edge's two capacities must add up to less than 2⁶³, and so must all excesses. Each flow
    starts by undoing the last, so an interrupted one does no harm.
    """

    n: cython.int
    start: cython.const[cython.int][::1]
    head: cython.const[cython.int][::1]  # by slot: the neighbour
    arc: cython.const[cython.int][::1]  # by slot: 2e from u to v of edge e, and 2e + 1 back
    opposite: cython.int[::1]  # by slot: the same edge's slot at its other end
    slot_of: cython.int[::1]  # by edge: its slot at u
    capacity: cython.longlong[::1]  # by slot
    residual: cython.longlong[::1]  # by slot
    balance: cython.longlong[::1]
    terminals: cython.int[::1]  # the vertices that start with a balance
    n_terminals: cython.int
    movable: cython.longlong  # at most this much more can be moved
    touched: cython.int[::1]  # the edges whose residuals may differ from their capacities
    is_touched: cython.uchar[::1]
    n_touched: cython.int
    is_intact: cython.bint  # false while more has changed than `touched` tells
    mark: cython.uchar[::1]  # all 0 between searches
    queue: cython.int[::1]
    entry: cython.int[::1]  # the slot that joins a vertex to its parent in a search or a forest
    label: cython.int[::1]  # a lower bound on the distance to a deficit; n if there is no way
    current: cython.int[::1]  # the first slot that may still be of use
    n_labelled: cython.int[::1]  # by label
    first_strong: cython.int[::1]  # by label; the strong roots of one label are siblings
    highest: cython.int  # no strong root has a higher label
    relabels: cython.longlong  # since the excess last came nearer
    first_child: cython.int[::1]
    next_sibling: cython.int[::1]
    previous_sibling: cython.int[::1]
    signals: SignalCheck

    def __init__(self, adjacency: Adjacency, forward: Longs, backward: Longs) -> None:
        """Edge e carries up to `forward[e]` from u to v, and `backward[e]` the other way."""
        start, head, arc = adjacency
        n, m = len(start) - 1, len(forward)
        slots = np.empty(2 * m, np.int32)
        slots[arc] = np.arange(2 * m, dtype=np.int32)
        capacity = np.column_stack([forward, backward]).ravel()[arc]
        self.n, self.start, self.head, self.arc = n, view(start), view(head), view(arc)
        self.opposite, self.slot_of = view(slots[arc ^ 1]), view(slots[0::2].copy())
        self.capacity, self.residual = view(capacity), view(capacity.copy())
        self.balance, self.terminals, self.mark = longs(n), ints(n), flags(n)
        self.touched, self.is_touched = ints(m), flags(m)
        self.queue, self.entry, self.current = ints(n), ints(n), ints(n)
        self.label, self.n_labelled, self.first_strong = ints(n), ints(n + 1), ints(n)
        self.first_child, self.next_sibling, self.previous_sibling = ints(n), ints(n), ints(n)
        self.n_terminals = self.n_touched = 0
        self.signals = SignalCheck()
        self.is_intact = True

    def maximise(self, vertices: Ints, amounts: Longs, closed: Ints, limit: int) -> Longs:
        """Find a maximum flow without cycles. Return what each of `vertices` sends, net.

        They are distinct, and each may send up to its amount, or take that much if it is negative.
        The edges `closed` carry nothing. No vertex sends or takes more than `limit`.
        """
        vertex: cython.const[cython.int][::1] = view(vertices)
        edge: cython.const[cython.int][::1] = view(closed)
        sent = amounts.copy()
        amount: cython.longlong[::1] = view(sent)
        demand: cython.longlong = 0
        most: cython.longlong = limit
        i: cython.Py_ssize_t
        self.undo()
        with cython.nogil:
            for i in range(edge.shape[0]):
                self.close(edge[i])
            # An excess that cannot arrive would flood the graph, and then have to be taken back.
            for i in range(vertex.shape[0]):
                if amount[i] < 0:
                    amount[i] = -self.throughput(vertex[i], min(-amount[i], most), True)
                    demand = min(demand - amount[i], most)
            for i in range(vertex.shape[0]):
                if amount[i] > 0:
                    amount[i] = self.throughput(vertex[i], min(amount[i], demand), False)
                self.balance[vertex[i]], self.terminals[i] = amount[i], vertex[i]
                self.movable += max(amount[i], 0)
            self.n_terminals, self.movable = vertex.shape[0], min(self.movable, demand)
            self.route()
            self.return_excess(self.cancel_cycles())
            for i in range(vertex.shape[0]):
                amount[i] -= self.balance[vertex[i]]
        self.is_intact = True
        return sent

    def flows(self) -> tuple[Ints, Longs]:
        """The edges that carry some of the last flow, ascending, and how much from u to v."""
        edges = np.sort(np.asarray(self.touched)[: self.n_touched])
        flows = np.empty(len(edges), np.int64)
        edge: cython.int[::1] = view(edges)
        flow: cython.longlong[::1] = view(flows)
        i: cython.int
        for i in range(self.n_touched):
            slot: cython.int = self.slot_of[edge[i]]
            flow[i] = self.inflow(self.opposite[slot]) - self.inflow(slot)
        is_used = flows != 0
        return edges[is_used], flows[is_used]

    def cut(self, roots: Ints) -> tuple[Flags, Ints]:
        """Mark what the distinct `roots` can still send to, and list the arcs that leave that."""
        side, arcs = np.zeros(self.n, np.uint8), np.empty(len(self.slot_of), np.int32)
        is_reached: cython.uchar[::1] = view(side)
        leaving: cython.int[::1] = view(arcs)
        side[roots] = True
        np.asarray(self.queue)[: len(roots)] = roots
        size: cython.int = len(roots)
        done: cython.int = 0
        count: cython.int = 0
        x: cython.int
        slot: cython.int
        with cython.nogil:
            while done < size:
                if size - done > self.n // 64 + (self.n - size) // 8:
                    # With so wide a frontier it is quicker to ask each other vertex for a way in.
                    done = size
                    for x in range(self.n):
                        slot = self.start[x]
                        while not is_reached[x] and slot < self.start[x + 1]:
                            if is_reached[self.head[slot]] and self.residual[self.opposite[slot]]:
                                is_reached[x], self.queue[size], size = True, x, size + 1
                            slot += 1
                    continue
                x = self.queue[done]
                done += 1
                for slot in range(self.start[x], self.start[x + 1]):
                    if not is_reached[self.head[slot]] and self.residual[slot]:
                        is_reached[self.head[slot]], self.queue[size] = True, self.head[slot]
                        size += 1
            smaller: cython.uchar = 2 * size <= self.n
            for x in range(self.n):
                if is_reached[x] == smaller:
                    for slot in range(self.start[x], self.start[x + 1]):
                        if is_reached[self.head[slot]] != smaller:
                            leaving[count] = self.arc[slot] ^ (1 - smaller)
                            count += 1
        return side.view(np.bool_), np.sort(arcs[:count])

    def reroute(
        self, flows: Longs, members: Ints, starts: Longs, ends: Longs
    ) -> tuple[Longs, Longs]:
        """Let each set of edges `members[start:end]` fail, in the residual network of `flows`.

        A failed edge leaves its flow as an excess at one end and a deficit at the other. Return
        each set's excess, and how much of that finds another way to a deficit.
        """
        flow: cython.const[cython.longlong][::1] = view(flows)
        member: cython.const[cython.int][::1] = view(members)
        start: cython.const[cython.longlong][::1] = view(starts)
        end: cython.const[cython.longlong][::1] = view(ends)
        result = np.zeros(len(starts), np.int64), np.zeros(len(starts), np.int64)
        excess: cython.longlong[::1] = view(result[0])
        rerouted: cython.longlong[::1] = view(result[1])
        failure: cython.Py_ssize_t
        i: cython.Py_ssize_t
        with cython.nogil:
            for failure in range(start.shape[0]):
                self.undo()
                for i in range(start[failure], end[failure]):
                    slot: cython.int = self.slot_of[member[i]]
                    self.close(member[i])
                    self.add_balance(self.head[self.opposite[slot]], flow[member[i]])
                    self.add_balance(self.head[slot], -flow[member[i]])
                deficit: cython.longlong = 0
                for i in range(self.n_terminals):
                    self.mark[self.terminals[i]] = 0
                    excess[failure] += max(self.balance[self.terminals[i]], 0)
                    deficit -= min(self.balance[self.terminals[i]], 0)
                self.movable = rerouted[failure] = min(excess[failure], deficit)
                self.route()
                rerouted[failure] -= self.movable
                self.is_intact = True
        return result

    def strong_components(self) -> Ints:
        """For each vertex, one vertex of its strong component by capacity (Tarjan's method)."""
        components = np.full(self.n, _NONE, np.int32)
        component: cython.int[::1] = view(components)
        order: cython.int[::1] = ints(self.n)  # from 1, as the search comes to them
        low: cython.int[::1] = ints(self.n)
        count: cython.int = 0
        size: cython.int = 0  # of the stack in `queue`
        root: cython.int
        for root in range(self.n):
            x: cython.int = _NONE if order[root] else root
            self.entry[root] = _NONE
            while x != _NONE:
                if not order[x]:
                    order[x] = low[x] = count = count + 1
                    self.current[x], self.queue[size], size = self.start[x], x, size + 1
                slot: cython.int = self.current[x]
                if slot == self.start[x + 1]:
                    while low[x] == order[x] and component[x] == _NONE:
                        size -= 1
                        component[self.queue[size]] = x
                    x = self.entry[x]
                elif self.capacity[slot] and not order[self.head[slot]]:
                    self.entry[self.head[slot]] = x
                    x = self.head[slot]  # the slot is looked at again on the way back
                else:
                    if self.capacity[slot] and component[self.head[slot]] == _NONE:
                        low[x] = min(low[x], low[self.head[slot]])
                    self.current[x] += 1
        return components

    # The residual network.

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def undo(self) -> cython.void:
        i: cython.int
        if not self.is_intact:
            for i in range(self.slot_of.shape[0]):
                self.touch(i)
            for i in range(self.n):
                self.mark[i] = self.balance[i] = 0
        for i in range(self.n_touched):
            slot: cython.int = self.slot_of[self.touched[i]]
            back: cython.int = self.opposite[slot]
            self.residual[slot], self.residual[back] = self.capacity[slot], self.capacity[back]
            self.balance[self.head[slot]] = self.balance[self.head[back]] = 0
            self.is_touched[self.touched[i]] = False
        for i in range(self.n_terminals):
            self.balance[self.terminals[i]] = 0
        self.n_touched = self.n_terminals = self.movable = 0
        self.is_intact = False

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def touch(self, edge: cython.int) -> cython.void:
        if not self.is_touched[edge]:
            self.is_touched[edge], self.touched[self.n_touched] = True, edge
            self.n_touched += 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def close(self, edge: cython.int) -> cython.void:
        self.touch(edge)
        self.residual[self.slot_of[edge]] = self.residual[self.opposite[self.slot_of[edge]]] = 0

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def push(self, slot: cython.int, amount: cython.longlong) -> cython.void:
        self.residual[slot] -= amount
        self.residual[self.opposite[slot]] += amount
        self.touch(self.arc[slot] >> 1)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def inflow(self, slot: cython.int) -> cython.longlong:
        """What comes in from the slot's neighbour."""
        return max(self.residual[slot] - self.capacity[slot], 0)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def throughput(
        self, x: cython.int, most: cython.longlong, into: cython.bint
    ) -> cython.longlong:
        """What the edges of x can carry into it or out of it, up to `most`."""
        total: cython.longlong = 0
        slot: cython.int
        for slot in range(self.start[x], self.start[x + 1]):
            total = min(total + self.residual[self.opposite[slot] if into else slot], most)
        return total

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def add_balance(self, x: cython.int, amount: cython.longlong) -> cython.void:
        self.balance[x] += amount
        if not self.mark[x]:
            self.mark[x], self.terminals[self.n_terminals] = True, x
            self.n_terminals += 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def route(self) -> cython.int:
        """Move all the excess that can reach a deficit.

        The pseudoflow method takes over once the searches have cost about as much as it would to
        start, or one of them a large part of that in vain.
        """
        scans_left: cython.longlong = _LEAST_SCANS + self.slot_of.shape[0] // 2
        patience: cython.longlong = _LEAST_SCANS + scans_left // 4
        while self.movable:
            before: cython.longlong = self.movable
            scans: cython.longlong = self.search(patience)
            self.signals.after(scans)
            scans_left -= scans
            if self.movable and (scans_left <= 0 or (self.movable == before and scans >= patience)):
                return self.pseudoflow()
            if self.movable == before:
                break
        return 0

    # Augmenting paths.

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def search(self, budget: cython.longlong) -> cython.longlong:
        """Grow a forest from the excesses and one from the deficits, and augment where they meet.

        The first has the front of `queue` and the second its back. Return the slots scanned.
        """
        front: cython.int = 0
        back: cython.int = self.n - 1
        front_end: cython.int = front
        back_end: cython.int = back
        i: cython.int
        x: cython.int
        y: cython.int
        slot: cython.int
        for i in range(self.n_terminals):
            x = self.terminals[i]
            self.entry[x] = _NONE
            if self.balance[x] > 0:
                self.mark[x], self.queue[front_end] = _FORWARD, x
                front_end += 1
            elif self.balance[x] < 0:
                self.mark[x], self.queue[back_end] = _BACKWARD, x
                back_end -= 1
        scans: cython.longlong = self.n_terminals
        lead: cython.longlong = 0  # of the forward forest, in slots scanned
        while front < front_end and back > back_end and scans < budget and self.movable:
            x, y = self.queue[front], self.queue[back]
            forward_cost: cython.int = self.start[x + 1] - self.start[x]
            backward_cost: cython.int = self.start[y + 1] - self.start[y]
            before: cython.longlong = self.movable
            if lead + forward_cost <= backward_cost:
                front, lead, scans = front + 1, lead + forward_cost, scans + forward_cost
                for slot in range(self.start[x], self.start[x + 1]):
                    y = self.head[slot]
                    if self.mark[y] == _FORWARD or not self.residual[slot]:
                        continue
                    if self.mark[y]:
                        scans += self.augment(slot)
                    else:
                        self.mark[y], self.entry[y], self.queue[front_end] = _FORWARD, slot, y
                        front_end += 1
            else:
                back, lead, scans = back - 1, lead - backward_cost, scans + backward_cost
                for i in range(self.start[y], self.start[y + 1]):
                    x, slot = self.head[i], self.opposite[i]
                    if self.mark[x] == _BACKWARD or not self.residual[slot]:
                        continue
                    if self.mark[x]:
                        scans += self.augment(slot)
                    else:
                        self.mark[x], self.entry[x], self.queue[back_end] = _BACKWARD, slot, x
                        back_end -= 1
            if self.movable < before:
                # Forests that have met often meet again soon, on branches that are not yet full.
                budget = min(budget, scans + scans // 2)
        for i in range(front_end):
            self.mark[self.queue[i]] = 0
        for i in range(back_end + 1, self.n):
            self.mark[self.queue[i]] = 0
        return scans

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def augment(self, bridge: cython.int) -> cython.int:
        """Fill the path that a slot from one forest to the other completes. Return its length."""
        amount: cython.longlong = self.residual[bridge]
        source: cython.int = self.head[self.opposite[bridge]]
        sink: cython.int = self.head[bridge]
        length: cython.int = 0
        while amount and self.entry[source] != _NONE:
            amount = min(amount, self.residual[self.entry[source]])
            source, length = self.head[self.opposite[self.entry[source]]], length + 1
        while amount and self.entry[sink] != _NONE:
            amount = min(amount, self.residual[self.entry[sink]])
            sink, length = self.head[self.entry[sink]], length + 1
        amount = min(amount, self.balance[source], -self.balance[sink])
        if not amount:
            return length
        self.balance[source] -= amount
        self.balance[sink] += amount
        self.movable -= amount
        slot: cython.int = bridge
        while slot != _NONE:
            self.push(slot, amount)
            slot = self.entry[self.head[self.opposite[slot]]]
        slot = self.entry[self.head[bridge]]
        while slot != _NONE:
            self.push(slot, amount)
            slot = self.entry[self.head[slot]]
        return length

    # The pseudoflow method. The vertices form a forest, in which only a root has a balance and no
    # vertex has a lower label than its parent. A root with an excess is strong.

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def pseudoflow(self) -> cython.int:
        """Afterwards the excess that cannot arrive lies wherever it got stuck.

        Labels climb one step at a time, which is slow in a long thin graph or a dead end. So when
        the excess has long come no nearer, the forest is planted anew. Each time the wait is
        longer, so that the method must end.
        """
        patience: cython.longlong = self.n // 2
        nearest: cython.int = self.n
        movable: cython.longlong = self.movable
        self.plant_forest()
        while self.highest >= 0 and self.movable:
            root: cython.int = self.first_strong[self.highest]
            if root == _NONE:
                self.highest -= 1
                continue
            self.first_strong[self.highest] = self.next_sibling[root]
            if self.highest and not self.n_labelled[self.highest - 1]:
                self.signals.after(self.retire(root))
            else:
                self.signals.after(self.merge_or_relabel(root))
            if self.highest < nearest or self.movable < movable:
                nearest, movable, self.relabels = min(nearest, self.highest), self.movable, 0
            elif self.relabels > patience:
                patience, nearest = patience + 1 + patience // 4, self.n
                self.plant_forest()
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def plant_forest(self) -> cython.void:
        """Make each vertex a tree, and label it by breadth-first search from the deficits.

        The search stops at the last excess. What it has not reached by then is at least as far.
        """
        n: cython.int = self.n
        size: cython.int = 0
        done: cython.int = 0
        wanted: cython.int = 0
        distance: cython.int = 0
        x: cython.int
        slot: cython.int
        for x in range(n):
            self.entry[x] = self.first_child[x] = self.first_strong[x] = _NONE
            self.label[x], self.n_labelled[x], self.current[x] = n, 0, self.start[x]
            wanted += self.balance[x] > 0
            if self.balance[x] < 0:
                self.label[x], self.queue[size], size = 0, x, size + 1
        self.highest, self.relabels = _NONE, 0
        while done < size and wanted:
            x = self.queue[done]
            done, distance = done + 1, self.label[x] + 1
            if self.balance[x] > 0:
                self.add_strong(x)
                wanted -= 1
            for slot in range(self.start[x], self.start[x + 1]):
                y: cython.int = self.head[slot]
                if self.label[y] == n and self.residual[self.opposite[slot]]:
                    self.label[y], self.queue[size], size = distance, y, size + 1
        for x in range(size):
            self.n_labelled[self.label[self.queue[x]]] += 1
        if done < size:
            self.n_labelled[distance] += n - size
            for x in range(n):
                self.label[x] = min(self.label[x], distance)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def merge_or_relabel(self, root: cython.int) -> cython.longlong:
        """Look for a way one label down from the vertices of a strong tree that have its label.

        The search is depth first, and each vertex that has none goes up. Return the slots scanned.
        """
        label: cython.int = self.label[root]
        scans: cython.longlong = 0
        x: cython.int = root
        while True:
            slot: cython.int = self.current[x]
            end: cython.int = self.start[x + 1]
            scans += 1 + end - slot
            while slot < end and not (self.label[self.head[slot]] < label and self.residual[slot]):
                slot += 1
            if slot < end:
                self.current[x] = slot
                self.merge(x, slot)
                return scans
            child: cython.int = self.first_child[x]
            while child == _NONE or self.label[child] != label:
                if child != _NONE:
                    child = self.next_sibling[child]
                    continue
                self.label[x], self.current[x] = label + 1, self.start[x]
                self.n_labelled[label] -= 1
                self.n_labelled[label + 1] += 1
                self.relabels += 1
                if x == root:
                    self.add_strong(root)
                    return scans
                child, x = self.next_sibling[x], self.head[self.entry[x]]
            x = child

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def merge(self, x: cython.int, slot: cython.int) -> cython.void:
        """Hang the strong tree of x under the slot's neighbour, and push its excess to the root.

        An edge that cannot take it all splits the tree, and the rest stays below as a strong root.
        """
        while self.entry[x] != _NONE:
            former: cython.int = self.entry[x]
            self.unlink(x)
            self.link(x, slot)
            x, slot = self.head[former], self.opposite[former]
        self.link(x, slot)
        while self.entry[x] != _NONE:
            slot = self.entry[x]
            amount: cython.longlong = min(self.balance[x], self.residual[slot])
            self.push(slot, amount)
            self.balance[x] -= amount
            if self.balance[x]:
                self.unlink(x)
                self.add_strong(x)
            if not amount:
                return
            x = self.head[slot]
            self.balance[x] += amount
        before: cython.longlong = self.balance[x] - amount
        self.movable -= min(amount, max(-before, 0))
        if before <= 0 < self.balance[x]:
            self.add_strong(x)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def retire(self, root: cython.int) -> cython.int:
        """No vertex has the label below this tree's, so it reaches no deficit. Return its size."""
        size: cython.int = 1
        done: cython.int = 0
        self.queue[0] = root
        while done < size:
            x: cython.int = self.queue[done]
            self.n_labelled[self.label[x]] -= 1
            self.label[x], x, done = self.n, self.first_child[x], done + 1
            while x != _NONE:
                self.queue[size], x, size = x, self.next_sibling[x], size + 1
        return size

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def add_strong(self, root: cython.int) -> cython.void:
        label: cython.int = self.label[root]
        if label < self.n:
            self.next_sibling[root], self.first_strong[label] = self.first_strong[label], root
            self.highest = max(self.highest, label)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def link(self, x: cython.int, slot: cython.int) -> cython.void:
        following: cython.int = self.first_child[self.head[slot]]
        self.entry[x], self.first_child[self.head[slot]] = slot, x
        self.previous_sibling[x], self.next_sibling[x] = _NONE, following
        if following != _NONE:
            self.previous_sibling[following] = x

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def unlink(self, x: cython.int) -> cython.void:
        previous: cython.int = self.previous_sibling[x]
        following: cython.int = self.next_sibling[x]
        if previous == _NONE:
            self.first_child[self.head[self.entry[x]]] = following
        else:
            self.next_sibling[previous] = following
        if following != _NONE:
            self.previous_sibling[following] = previous
        self.entry[x] = _NONE

    # From a preflow to a flow.

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def cancel_cycles(self) -> cython.int:
        """Search depth first against the flow, and take out each cycle that is met.

        Return how many vertices are in `queue`, where each comes after those that feed it.
        """
        size: cython.int = 0
        i: cython.int
        for i in range(2 * self.n_touched):
            slot: cython.int = self.slot_of[self.touched[i >> 1]]
            x: cython.int = self.head[self.opposite[slot] if i & 1 else slot]
            if self.mark[x]:
                continue
            self.mark[x], self.entry[x], self.current[x] = _ON_STACK, _NONE, self.start[x]
            while x != _NONE:
                slot = self.current[x]
                while slot < self.start[x + 1] and (
                    not self.inflow(slot) or self.mark[self.head[slot]] == _FINISHED
                ):
                    slot += 1
                self.current[x] = slot
                if slot == self.start[x + 1]:
                    self.mark[x], self.queue[size] = _FINISHED, x
                    x, size = self.entry[x], size + 1
                elif self.mark[self.head[slot]]:
                    x = self.cancel_cycle(self.head[slot])
                else:
                    y: cython.int = self.head[slot]
                    self.mark[y], self.entry[y], self.current[y] = _ON_STACK, x, self.start[y]
                    x = y
        for i in range(size):
            self.mark[self.queue[i]] = 0
        return size

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def cancel_cycle(self, first: cython.int) -> cython.int:
        """The current slots lead round from `first`. Return the vertex at which to search on."""
        amount: cython.longlong = self.inflow(self.current[first])
        emptied: cython.int = first
        x: cython.int = self.head[self.current[first]]
        while x != first:
            if self.inflow(self.current[x]) < amount:
                amount, emptied = self.inflow(self.current[x]), x
            x = self.head[self.current[x]]
        is_cut_off: cython.bint = False
        while True:
            self.signals.after(1)
            self.push(self.current[x], amount)
            is_cut_off = is_cut_off or x == emptied
            x = self.head[self.current[x]]
            if x == first:
                return emptied
            if is_cut_off:
                self.mark[x] = 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def return_excess(self, size: cython.int) -> cython.void:
        """Send each excess back the way it came, from the last vertex of `queue` to the first."""
        i: cython.int
        for i in range(size - 1, -1, -1):
            x: cython.int = self.queue[i]
            slot: cython.int = self.start[x]
            while self.balance[x] > 0 and slot < self.start[x + 1]:
                amount: cython.longlong = min(self.balance[x], self.inflow(slot))
                self.push(slot, amount)
                self.balance[x] -= amount
                self.balance[self.head[slot]] += amount
                slot += 1
