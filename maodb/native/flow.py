# cython: auto_pickle=False
"""Augmenting paths, for everything the sweep does not promise, and the cut that ends them.

One search grows a tree from each side, always the one that has cost less. Each edge at a
terminal starts a branch. Where two branches meet, their path joins the flow and they die; their
nodes are free again and the search goes on, so one search usually finds most of the paths. A
search that exhausts a side and finds none has found a minimum cut.

Other kernels drive a Flow with `add_terminal`, `augment`, `write_cut`, `write_paths`,
`clear_flow` and `drop_terminals`. With `one_sided` set, only the sources are searched from and the
targets cost nothing, so they may be a large set that grows between calls. C types are in flow.pxd.
"""

from typing import Any

import cython

from maodb.native.containers import Heap, PathBuffer, Vector
from maodb.native.memory import check_signals, flags, ints, view
from maodb.native.network import Network

UNLIMITED = cython.declare(cython.int, 2**31 - 1)
LOW_HALF = cython.declare(cython.longlong, 2**32 - 1)
# A terminal's outer node is marked ROOT + side for good. Entries 0 and 1 stand for all of those,
# and are the trunks: the branches that never die.
ROOT = cython.declare(cython.int, 2**31 - 2)
DEAD = cython.declare(cython.int, 2)
NOTHING = cython.declare(cython.int, -1)


class Flow(Network):
    """A node is in the trees when `mark[node] - base` is an entry of a branch that lives.

    With four `coordinates` for each vertex, a tree grows toward the other side first. That pays
    on meshes, where growing in breadth covers most of the graph.
    """

    def __init__(
        self, adjacency: Any, m: int, capacities: Any = None, coordinates: Any = None
    ) -> None:
        Network.__init__(self, adjacency, m, capacities)
        # Between two deaths a node enters once, and after 4n entries a death ends the search.
        most_entries = 7 * self.n + 8
        self.mark = ints(2 * self.n)
        self.node_of = ints(most_entries)
        self.parent_of = ints(most_entries)
        self.arc_of = ints(most_entries)
        self.branch_of = ints(most_entries)
        self.owner = flags(most_entries)
        self.queue = ints(2 * most_entries)
        self.head = [0, 0]
        self.tail = [0, 0]
        self.work = [0, 0]
        self.ready = [0, 0]
        self.goal = [0, 0]
        self.parent_of[0] = self.parent_of[1] = NOTHING
        self.branch_of[1] = self.owner[1] = 1
        self.base = 1
        self.entries = self.limit = self.exhausted = 0
        self.one_sided = self.selective = False
        self.guided = coordinates is not None
        if self.guided:
            self.coordinates = view(coordinates)
            self.heap0 = Heap()
            self.heap1 = Heap()

    def answer_pair(
        self,
        routes: PathBuffer,
        query: cython.Py_ssize_t,
        source: cython.int,
        target: cython.int,
        limit: cython.int,
    ) -> None:
        """`limit` paths, or fewer and a cut."""
        self.reset()
        self.add_terminal(0, source, True)
        self.add_terminal(1, target, True)
        self.answer(routes, query, limit)

    def answer_sets(
        self, routes: PathBuffer, sources: list[int], targets: list[int], limit: int, is_fan: bool
    ) -> None:
        self.reset()
        for source in sources:
            self.add_terminal(0, source, is_fan)
        for target in targets:
            self.add_terminal(1, target, False)
        self.answer(routes, 0, limit)

    def answer(self, routes: PathBuffer, query: cython.Py_ssize_t, limit: cython.int) -> None:
        if self.augment(limit) < limit:
            self.write_cut(routes, query)
        routes.begin(query)
        self.write_paths(routes)

    def add_terminal(self, side: cython.int, vertex: cython.int, unlimited: cython.bint) -> None:
        Network.add_terminal(self, side, vertex, unlimited)
        self.mark[2 * vertex + side] = ROOT + side
        self.goal[1 - side] = vertex

    def drop_terminals(self, side: cython.int) -> None:
        terminals: Vector = self.targets if side else self.sources
        i: cython.Py_ssize_t
        for i in range(terminals.size):
            self.mark[2 * (terminals.items[i] & LOW_HALF) + side] = 0
        Network.drop_terminals(self, side)

    def augment(self, limit: cython.int) -> cython.int:
        """Raise the flow to `limit` or to its maximum, and return its value."""
        before: cython.int = -1
        self.limit = limit
        while before < self.value < limit:
            before = self.value
            check_signals()
            self.search()
        return self.value

    def search(self) -> None:
        side: cython.int
        before: cython.int
        forget_trees(self)
        for side in range(1 if self.one_sided else 2):
            self.plant(side)
            if not choose_next(self, side):
                return
        while True:
            side = 0 if self.one_sided or self.work[0] <= self.work[1] else 1
            before = self.value
            expand(self, side, self.ready[side])
            if self.value != before:
                if self.value == self.limit or self.entries > 4 * self.n:
                    return
                other_died: cython.bint = not self.one_sided and is_dead(self, self.ready[1 - side])
                if other_died and not choose_next(self, 1 - side):
                    return
            if not choose_next(self, side):
                return

    def admits(
        self, side: cython.int, node: cython.int, next_node: cython.int, arc: cython.int
    ) -> cython.bint:
        """Whether a residual step may be taken. It is asked only while `selective` is set."""
        return True

    def plant(self, side: cython.int) -> None:
        terminals: Vector = self.targets if side else self.sources
        i: cython.Py_ssize_t
        vertex: cython.int
        root: cython.int
        inner: cython.int
        for i in range(terminals.size):
            vertex = terminals.items[i] & LOW_HALF
            root = new_entry(self, NOTHING, 2 * vertex + side, NOTHING, side)
            inner = cross(self, side, root)
            if inner >= 0:
                if self.capacity[vertex] == UNLIMITED:
                    self.branch_of[inner] = side
                enqueue(self, side, inner)

    def is_reached(self, side: cython.int, node: cython.int) -> cython.bint:
        entry: cython.int = entry_at(self, node)
        return entry >= 0 and self.owner[self.branch_of[entry]] == side

    def write_cut(self, routes: PathBuffer, query: cython.Py_ssize_t) -> None:
        """After `augment` fell short: the full arcs that leave the exhausted tree."""
        side: cython.int = self.exhausted
        entry: cython.int
        node: cython.int
        far: cython.int
        arc: cython.int
        record: cython.int
        routes.begin_cut(query)
        for entry in range(2, self.entries):
            node = self.node_of[entry]
            if self.owner[self.branch_of[entry]] != side or self.load[node >> 1] == 0:
                continue
            if node & 1 == side:
                if not self.is_reached(side, node ^ 1):
                    routes.add_to_cut(node >> 1)
                continue
            record = self.chain[node]
            while record:
                arc = self.log.items[record] >> 32
                far = self.log.items[record] & LOW_HALF
                if self.used[arc] == 1 and not self.is_reached(side, far):
                    routes.add_to_cut(self.cut_member(node >> 1, far >> 1, arc))
                    self.used[arc] = 2  # an arc that was emptied and refilled has two records
                record = self.log.items[record + 1]


@cython.cfunc
def forget_trees(flow: Flow) -> None:
    node: cython.int
    side: cython.int
    flow.base += flow.entries
    if flow.base >= ROOT - len(flow.owner):
        for node in range(2 * flow.n):
            if flow.mark[node] < ROOT:
                flow.mark[node] = 0
        flow.base = 1
    flow.entries = 2
    for side in range(2):
        flow.head[side] = flow.tail[side] = side * len(flow.owner)
        flow.work[side] = 0
    if flow.guided:
        flow.heap0.size = flow.heap1.size = 0


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def entry_at(flow: Flow, node: cython.int) -> cython.int:
    """The entry that holds a node, or a negative number."""
    mark: cython.int = flow.mark[node]
    return mark - (ROOT if mark >= ROOT else flow.base)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def is_dead(flow: Flow, entry: cython.int) -> cython.bint:
    return flow.owner[flow.branch_of[entry]] == DEAD


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def new_entry(
    flow: Flow, parent: cython.int, node: cython.int, arc: cython.int, branch: cython.int
) -> cython.int:
    entry: cython.int = flow.entries
    flow.entries = entry + 1
    flow.node_of[entry] = node
    flow.parent_of[entry] = parent
    flow.arc_of[entry] = arc
    flow.branch_of[entry] = branch
    return entry


@cython.cfunc
@cython.inline
@cython.exceptval(-2, check=False)
def reach(
    flow: Flow, side: cython.int, parent: cython.int, node: cython.int, arc: cython.int
) -> cython.int:
    """Take a residual step. Return the new entry, or NOTHING if the node was in a tree."""
    entry: cython.int = entry_at(flow, node)
    branch: cython.int = flow.branch_of[parent]
    owner: cython.int
    if flow.selective and not flow.admits(side, flow.node_of[parent], node, arc):
        return NOTHING
    if entry >= 0:
        owner = flow.owner[flow.branch_of[entry]]
        if owner == side:
            return NOTHING
        if owner != DEAD:
            flow.send(side, flow.node_of[parent], node, arc)
            send_to_root(flow, side, parent)
            send_to_root(flow, 1 - side, entry)
            flow.value += 1
            return NOTHING
    if branch == side:
        branch = flow.entries
        flow.owner[branch] = side
    flow.mark[node] = flow.base + flow.entries
    return new_entry(flow, parent, node, arc, branch)


@cython.cfunc
def send_to_root(flow: Flow, side: cython.int, entry: cython.int) -> None:
    parent: cython.int = flow.parent_of[entry]
    if flow.branch_of[entry] != side:
        flow.owner[flow.branch_of[entry]] = DEAD
    while parent != NOTHING:
        flow.send(side, flow.node_of[parent], flow.node_of[entry], flow.arc_of[entry])
        entry = parent
        parent = flow.parent_of[entry]


@cython.cfunc
@cython.inline
@cython.exceptval(-2, check=False)
def cross(flow: Flow, side: cython.int, entry: cython.int) -> cython.int:
    """Pass through a vertex, if it has room."""
    node: cython.int = flow.node_of[entry]
    if flow.load[node >> 1] < flow.capacity[node >> 1]:
        return reach(flow, side, entry, node ^ 1, NOTHING)
    return NOTHING


@cython.cfunc
@cython.inline
@cython.exceptval(-2, check=False)
def expand(flow: Flow, side: cython.int, entry: cython.int) -> cython.int:
    node: cython.int = flow.node_of[entry]
    record: cython.int
    item: cython.longlong
    if node & 1 != side:
        if flow.load[node >> 1]:
            enqueue(flow, side, reach(flow, side, entry, node ^ 1, NOTHING))
        return 0 if is_dead(flow, entry) else scan_edges(flow, side, entry)
    record = flow.chain[node] if flow.load[node >> 1] else 0
    while record:  # back along the flow that enters here
        item = flow.log.items[record]
        record = flow.log.items[record + 1]
        if flow.used[item >> 32]:
            enqueue(flow, side, reach(flow, side, entry, item & LOW_HALF, item >> 32))
            if is_dead(flow, entry):
                return 0
    entry = cross(flow, side, entry)
    return scan_edges(flow, side, entry) if entry >= 0 else 0


@cython.cfunc
@cython.exceptval(-2, check=False)
def scan_edges(flow: Flow, side: cython.int, entry: cython.int) -> cython.int:
    vertex: cython.int = flow.node_of[entry] >> 1
    value: cython.int = flow.value
    is_wary: cython.bint = flow.load[vertex] > 0 or flow.has_closed
    slot: cython.int
    node: cython.int
    child: cython.int
    for slot in range(flow.start[vertex], flow.start[vertex + 1]):
        if is_wary and is_barred(flow, vertex, flow.arc[slot] ^ side):
            continue
        node = 2 * flow.neighbour[slot] + side
        child = reach(flow, side, entry, node, flow.arc[slot] ^ side)
        if child >= 0:
            enqueue(flow, side, child)
            # The other tree may end just across the vertex. Waiting would cost a whole level.
            if flow.mark[node ^ 1] >= flow.base:
                enqueue(flow, side, cross(flow, side, child))
        if flow.value != value:
            value = flow.value
            if is_dead(flow, entry) or value == flow.limit or flow.entries > 4 * flow.n:
                break
            is_wary = True
    return 0


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def is_barred(flow: Flow, vertex: cython.int, arc: cython.int) -> cython.bint:
    return (flow.has_closed and flow.closed[arc]) or (flow.load[vertex] and flow.used[arc])


@cython.cfunc
@cython.inline
@cython.exceptval(-2, check=False)
def enqueue(flow: Flow, side: cython.int, entry: cython.int) -> cython.int:
    if entry < 0:
        return 0
    if flow.guided:
        heap: Heap = flow.heap1 if side else flow.heap0
        heap.push(remoteness(flow, flow.node_of[entry] >> 1, flow.goal[side]), entry)
    else:
        flow.queue[flow.tail[side]] = entry
        flow.tail[side] += 1
    return 0


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def remoteness(flow: Flow, vertex: cython.int, goal: cython.int) -> cython.double:
    total: cython.longlong = 0
    gap: cython.longlong
    axis: cython.int
    for axis in range(4):
        gap = flow.coordinates[vertex, axis] - flow.coordinates[goal, axis]
        total += gap * gap
    return float(total)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def choose_next(flow: Flow, side: cython.int) -> cython.bint:
    """Make a side's next entry ready. It is charged beforehand, so that a hub waits its turn."""
    entry: cython.int
    vertex: cython.int
    while True:
        if flow.head[side] < flow.tail[side]:
            entry = flow.queue[flow.head[side]]
            flow.head[side] += 1
        elif flow.guided and (flow.heap1.size if side else flow.heap0.size):
            entry = flow.heap1.pop() if side else flow.heap0.pop()
        else:
            flow.exhausted = side
            return False
        if not is_dead(flow, entry):
            vertex = flow.node_of[entry] >> 1
            flow.ready[side] = entry
            flow.work[side] += flow.start[vertex + 1] - flow.start[vertex]
            return True
