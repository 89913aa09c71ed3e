# cython: auto_pickle=False
"""A maximum flow and its minimum cut, by augmenting paths in a `Network`.

Most questions need few paths, and those are found by a search from both ends, which in most graphs
looks at a small part. It grows a tree from each side, always the one that has cost less. Each edge
at a terminal starts a branch. Where two branches meet, their path joins the flow and they die;
their nodes are free again and the search goes on, so one search usually finds most of the paths. A
search that exhausts a side and finds none has found a minimum cut. At worst a path costs O(n + m).

Many paths through a few vertices, or between large sets, would cost that much each. So once the
searches have done the work of several passes over the graph, the rest of the flow comes from
shortest augmenting paths with distance labels (Ahuja and Orlin, 1991). Between two vertices, a
round of those takes O(n + m) and finds at least as much as a phase of Dinic's algorithm.

Other kernels drive a Flow with `add_terminal`, `augment`, `write_cut`, `write_paths`,
`clear_flow` and `drop_terminals`. With `one_sided` set, only the sources are searched from and the
targets cost nothing, so they may be a large set that grows between calls. C types are in flow.pxd.
"""

import cython

from maodb.arrays import Adjacency, Ints
from maodb.native.containers import Heap, PathBuffer, SignalCheck, Vector
from maodb.native.memory import flags, ints, view
from maodb.native.network import Network

if not cython.compiled:
    from maodb.native.memory import LARGE, NONE, UNLIMITED
    from maodb.packed_ids import high, low

# A terminal's outer node is marked ROOT + side for good. Entries 0 and 1 stand for all of those,
# and are the trunks: the branches that never die.
ROOT = cython.declare(cython.int, 2**31 - 2)
DEAD = cython.declare(cython.int, 2)
# Distance labels take over after this many paths and this many passes' worth of searching.
FEW_PATHS = cython.declare(cython.int, 8)
FEW_PASSES = cython.declare(cython.int, 3)
MOST_TURNS = cython.declare(cython.int, 64)  # of each source in one round


class Flow(Network):
    """Each time a search puts a node into a tree, that is a new entry.

    node_of, parent_of, arc_of, branch_of: each entry's node, the entry and the arc that it was
        reached by, and the first entry of its branch.
    owner: by a branch's first entry, its side, or DEAD.
    mark: each node's latest entry plus `base`. Raising `base` forgets all entries at once.
    queue: the entries that wait, in one half for each side.
    ready, work: each side's next entry, and the edges that the side has scanned.
    level, next_slot: each node's distance label, and the slot at which its way down is sought.

    With four `coordinates` for each vertex, the entries wait in heaps instead, and the one nearest
    to the other side goes first. That pays on meshes, where growing in breadth covers most of the
    graph.
    """

    def __init__(
        self,
        adjacency: Adjacency,
        m: int,
        capacities: Ints | None = None,
        coordinates: Ints | None = None,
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
        self.level = ints(2 * self.n)
        self.next_slot = ints(2 * self.n)
        self.signals = SignalCheck()
        self.size = len(self.neighbour) + self.n
        self.head = [0, 0]
        self.tail = [0, 0]
        self.work = [0, 0]
        self.ready = [0, 0]
        self.goal = [0, 0]
        self.parent_of[0] = self.parent_of[1] = NONE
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
        out: PathBuffer,
        query: cython.Py_ssize_t,
        source: cython.int,
        target: cython.int,
        limit: cython.int,
    ) -> None:
        """Write `limit` paths, or fewer and a cut."""
        self.reset()
        self.add_terminal(0, source, True)
        self.add_terminal(1, target, True)
        self.answer(out, query, limit)

    def answer_sets(
        self,
        out: PathBuffer,
        sources: list[int],
        targets: list[int],
        limit: cython.int,
        is_fan: bool,
    ) -> None:
        """Each member ends one path at most, except the source of a fan."""
        self.reset()
        for source in sources:
            self.add_terminal(0, source, is_fan)
        for target in targets:
            self.add_terminal(1, target, False)
        if len(self.neighbour) < 2 * LARGE:
            self.answer(out, 0, limit)
        else:
            with cython.nogil:
                self.answer(out, 0, limit)

    def answer(self, out: PathBuffer, query: cython.Py_ssize_t, limit: cython.int) -> None:
        if self.augment(limit) < limit:
            self.write_cut(out, query)
        out.begin(query)
        self.write_paths(out)

    def add_terminal(self, side: cython.int, vertex: cython.int, unlimited: cython.bint) -> None:
        Network.add_terminal(self, side, vertex, unlimited)
        self.mark[2 * vertex + side] = ROOT + side
        self.goal[1 - side] = vertex

    def drop(self, side: cython.int, terminals: Vector) -> None:
        i: cython.Py_ssize_t
        for i in range(terminals.size):
            self.mark[2 * low(terminals.items[i]) + side] = 0
        Network.drop(self, side, terminals)

    def augment(self, limit: cython.int) -> cython.int:
        """Raise the flow to `limit` or to its maximum, and return its value."""
        before: cython.int = -1
        spent: cython.longlong = 0
        # Once a lone terminal's edges are full, searching on would only empty the queues.
        self.limit = min(limit, most_paths(self, self.sources), most_paths(self, self.targets))
        while before < self.value < limit:
            if self.value >= FEW_PATHS and spent > FEW_PASSES * self.size:
                augment_by_labels(self)
                if self.value == limit:
                    break
            before = self.value
            search(self)  # the last one finds no path, but the cut
            work: cython.longlong = self.work[0] + self.work[1] + self.entries
            spent += work
            self.signals.after(work)
        return self.value

    def admits(
        self, side: cython.int, node: cython.int, next_node: cython.int, arc: cython.int
    ) -> cython.bint:
        """Whether a residual step may be taken. It is asked only while `selective` is set."""
        return True

    def write_cut(self, out: PathBuffer, query: cython.Py_ssize_t) -> None:
        """After `augment` fell short, write the full arcs that leave the exhausted tree."""
        side: cython.int = self.exhausted
        entry: cython.int
        node: cython.int
        far: cython.int
        arc: cython.int
        record: cython.int
        out.begin_cut(query)
        for entry in range(2, self.entries):
            node = self.node_of[entry]
            if self.owner[self.branch_of[entry]] != side or self.load[node >> 1] == 0:
                continue
            if node & 1 == side:
                if not is_reached(self, side, node ^ 1):
                    out.add_to_cut(node >> 1)
                continue
            record = self.chain[node]
            while record:
                arc, far = high(self.log.items[record]), low(self.log.items[record])
                if self.used[arc] == 1 and not is_reached(self, side, far):
                    out.add_to_cut(self.cut_member(node >> 1, far >> 1, arc))
                    self.used[arc] = 2  # an arc that was emptied and refilled has two records
                record = self.log.items[record + 1]


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def most_paths(flow: Flow, terminals: Vector) -> cython.int:
    """The degree of a side's terminal, if it has only one."""
    if terminals.size != 1:
        return UNLIMITED
    return flow.start[low(terminals.items[0]) + 1] - flow.start[low(terminals.items[0])]


# The search from both ends.


@cython.cfunc
@cython.nogil
@cython.exceptval(-2, check=False)
def search(flow: Flow) -> cython.int:
    """Grow the trees until a side is exhausted, or until a path is found and they are too large."""
    side: cython.int
    before: cython.int
    forget_trees(flow)
    plant(flow, 0, flow.sources)
    if not choose_next(flow, 0):
        return 0
    if not flow.one_sided:
        plant(flow, 1, flow.targets)
        if not choose_next(flow, 1):
            return 0
    while True:
        side = 0 if flow.one_sided or flow.work[0] <= flow.work[1] else 1
        before = flow.value
        expand(flow, side, flow.ready[side])
        if flow.value != before:
            if flow.value == flow.limit or flow.entries > 4 * flow.n:
                return 0
            if flow.work[side] > FEW_PASSES * flow.size:
                return 0
            other_died: cython.bint = not flow.one_sided and is_dead(flow, flow.ready[1 - side])
            if other_died and not choose_next(flow, 1 - side):
                return 0
        if not choose_next(flow, side):
            return 0


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def forget_trees(flow: Flow) -> cython.void:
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
@cython.nogil
@cython.exceptval(-2, check=False)
def plant(flow: Flow, side: cython.int, terminals: Vector) -> cython.int:
    """Start a side's tree at each of its terminals that can end another path."""
    i: cython.Py_ssize_t
    vertex: cython.int
    inner: cython.int
    for i in range(terminals.size):
        vertex = low(terminals.items[i])
        inner = cross(flow, side, new_entry(flow, NONE, 2 * vertex + side, NONE, side))
        if inner >= 0:
            if flow.capacity[vertex] == UNLIMITED:
                flow.branch_of[inner] = side
            enqueue(flow, side, inner)
    return 0


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def entry_at(flow: Flow, node: cython.int) -> cython.int:
    """The entry that holds a node, or a negative number."""
    mark: cython.int = flow.mark[node]
    return mark - (ROOT if mark >= ROOT else flow.base)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def is_reached(flow: Flow, side: cython.int, node: cython.int) -> cython.bint:
    entry: cython.int = entry_at(flow, node)
    return entry >= 0 and flow.owner[flow.branch_of[entry]] == side


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def is_dead(flow: Flow, entry: cython.int) -> cython.bint:
    return flow.owner[flow.branch_of[entry]] == DEAD


@cython.cfunc
@cython.inline
@cython.nogil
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
@cython.nogil
@cython.exceptval(-2, check=False)
def reach(
    flow: Flow, side: cython.int, parent: cython.int, node: cython.int, arc: cython.int
) -> cython.int:
    """Take a residual step. Return the new entry, or NONE if the node was in a tree.

    If it was in the other side's tree, the path through it joins the flow.
    """
    entry: cython.int = entry_at(flow, node)
    branch: cython.int = flow.branch_of[parent]
    owner: cython.int
    if flow.selective and not flow.admits(side, flow.node_of[parent], node, arc):
        return NONE
    if entry >= 0:
        owner = flow.owner[flow.branch_of[entry]]
        if owner == side:
            return NONE
        if owner != DEAD:
            flow.send(side, flow.node_of[parent], node, arc)
            send_to_root(flow, side, parent)
            send_to_root(flow, 1 - side, entry)
            flow.value += 1
            return NONE
    if branch == side:
        branch = flow.entries
        flow.owner[branch] = side
    flow.mark[node] = flow.base + flow.entries
    return new_entry(flow, parent, node, arc, branch)


@cython.cfunc
@cython.nogil
@cython.exceptval(-2, check=False)
def send_to_root(flow: Flow, side: cython.int, entry: cython.int) -> cython.int:
    """Add the tree's path to an entry to the flow, and let its branch die."""
    parent: cython.int = flow.parent_of[entry]
    if flow.branch_of[entry] != side:
        flow.owner[flow.branch_of[entry]] = DEAD
    while parent != NONE:
        flow.send(side, flow.node_of[parent], flow.node_of[entry], flow.arc_of[entry])
        entry = parent
        parent = flow.parent_of[entry]
    return 0


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(-2, check=False)
def cross(flow: Flow, side: cython.int, entry: cython.int) -> cython.int:
    """Pass through a vertex, unless it is full."""
    node: cython.int = flow.node_of[entry]
    if flow.load[node >> 1] < flow.capacity[node >> 1]:
        return reach(flow, side, entry, node ^ 1, NONE)
    return NONE


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(-2, check=False)
def expand(flow: Flow, side: cython.int, entry: cython.int) -> cython.int:
    """Take every residual step from an entry's node, and on through its vertex."""
    node: cython.int = flow.node_of[entry]
    record: cython.int
    item: cython.longlong
    if node & 1 != side:
        if flow.load[node >> 1]:
            enqueue(flow, side, reach(flow, side, entry, node ^ 1, NONE))
        return 0 if is_dead(flow, entry) else scan_edges(flow, side, entry)
    record = flow.chain[node] if flow.load[node >> 1] else 0
    while record:  # back along the flow that enters here
        item = flow.log.items[record]
        record = flow.log.items[record + 1]
        if flow.used[high(item)]:
            enqueue(flow, side, reach(flow, side, entry, low(item), high(item)))
            if is_dead(flow, entry):
                return 0
    entry = cross(flow, side, entry)
    return scan_edges(flow, side, entry) if entry >= 0 else 0


@cython.cfunc
@cython.nogil
@cython.exceptval(-2, check=False)
def scan_edges(flow: Flow, side: cython.int, entry: cython.int) -> cython.int:
    vertex: cython.int = flow.node_of[entry] >> 1
    value: cython.int = flow.value
    may_be_barred: cython.bint = flow.load[vertex] > 0 or flow.has_closed
    slot: cython.int
    node: cython.int
    child: cython.int
    for slot in range(flow.start[vertex], flow.start[vertex + 1]):
        if may_be_barred and is_barred(flow, vertex, flow.arc[slot] ^ side):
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
            may_be_barred = True
    return 0


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def is_barred(flow: Flow, vertex: cython.int, arc: cython.int) -> cython.bint:
    """Whether an arc at a vertex is closed or full."""
    return (flow.has_closed and flow.closed[arc]) or (flow.load[vertex] and flow.used[arc])


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(-2, check=False)
def enqueue(flow: Flow, side: cython.int, entry: cython.int) -> cython.int:
    if entry < 0:
        return 0
    if flow.guided:
        vertex: cython.int = flow.node_of[entry] >> 1
        key: cython.double = squared_distance(flow, vertex, flow.goal[side])
        if flow.node_of[entry] & 1 == side and flow.load[vertex] >= flow.capacity[vertex]:
            key *= 3  # going on would reroute an earlier path, and a way round is mostly quicker
        return flow.heap1.push(key, entry) if side else flow.heap0.push(key, entry)
    flow.queue[flow.tail[side]] = entry
    flow.tail[side] += 1
    return 0


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def squared_distance(flow: Flow, vertex: cython.int, goal: cython.int) -> cython.double:
    total: cython.longlong = 0
    gap: cython.longlong
    axis: cython.int
    for axis in range(4):
        gap = flow.coordinates[vertex, axis] - flow.coordinates[goal, axis]
        total += gap * gap
    return total


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def choose_next(flow: Flow, side: cython.int) -> cython.bint:
    """Make a side's next entry ready, if it has one.

    The side is charged for the entry's edges beforehand, so that it waits before a hub.
    """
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


# Shortest augmenting paths. A vertex has one more slot after its edges, for its inner arc.


@cython.cfunc
@cython.nogil
@cython.exceptval(-2, check=False)
def augment_by_labels(flow: Flow) -> cython.int:
    """Raise the flow to its limit or its maximum, in rounds that each start from exact labels.

    A round gives the sources their turns again and again, until labels have been raised for as long
    as it takes to compute them anew.
    """
    before: cython.int = -1
    i: cython.Py_ssize_t
    while before < flow.value < flow.limit:
        before = flow.value
        label_nodes(flow)
        flow.work[0] = 0
        while flow.work[0] < flow.size and flow.value < flow.limit:
            for i in range(flow.sources.size):
                while flow.value < flow.limit and descend(flow, low(flow.sources.items[i])):
                    flow.value += 1
            flow.work[0] += flow.sources.size + flow.size // MOST_TURNS
        flow.signals.after(4 * flow.size)
    return 0


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def label_nodes(flow: Flow) -> cython.void:
    """Give each node its residual distance to the targets, by a breadth-first search."""
    done: cython.int = 0
    queued: cython.int = flow.targets.size
    node: cython.int
    slot: cython.int
    far: cython.int
    for node in range(2 * flow.n):
        flow.level[node] = UNLIMITED
        flow.next_slot[node] = flow.start[node >> 1]
    for slot in range(queued):
        flow.queue[slot] = 2 * low(flow.targets.items[slot]) + 1
        flow.level[flow.queue[slot]] = 0
    while done < queued:
        node = flow.queue[done]
        done += 1
        for slot in range(first_slot(flow, 1, node), flow.start[(node >> 1) + 1] + 1):
            far = head_at(flow, node, slot)
            is_new: cython.bint = flow.level[far] == UNLIMITED and flow.mark[far] != ROOT
            if is_new and is_residual(flow, 1, node, slot):
                flow.level[far] = flow.level[node] + 1
                flow.queue[queued] = far
                queued += 1


@cython.cfunc
@cython.nogil
@cython.exceptval(-2, check=False)
def descend(flow: Flow, source: cython.int) -> cython.int:
    """Send a unit from a source down the labels, one level a step. Return whether it arrived.

    A node with no way down is raised, and the path steps back. The turn ends when that happens to
    the source. `queue` holds the path.
    """
    depth: cython.int = 0
    node: cython.int = 2 * source + 1
    slot: cython.int
    if flow.level[node] == UNLIMITED or not is_residual(flow, 0, node - 1, flow.start[source + 1]):
        return False
    flow.queue[0] = node
    while flow.level[node]:
        slot = max(flow.next_slot[node], first_slot(flow, 0, node))
        while slot <= flow.start[(node >> 1) + 1] and not (
            flow.level[head_at(flow, node, slot)] == flow.level[node] - 1
            and is_residual(flow, 0, node, slot)
        ):
            slot += 1
        if slot <= flow.start[(node >> 1) + 1]:
            flow.next_slot[node] = slot
            depth += 1
            flow.queue[depth] = head_at(flow, node, slot)
        else:
            raise_label(flow, node)
            if depth == 0:
                return False
            depth -= 1
        node = flow.queue[depth]
    flow.send(0, 2 * source, 2 * source + 1, NONE)
    for slot in range(depth):
        node = flow.queue[slot]
        flow.send(0, node, flow.queue[slot + 1], arc_at(flow, node, flow.next_slot[node]))
    return True


@cython.cfunc
@cython.nogil
@cython.exceptval(-2, check=False)
def raise_label(flow: Flow, node: cython.int) -> cython.int:
    """Put a node one level above the lowest node that it has a residual arc to."""
    least: cython.int = UNLIMITED - 1
    first: cython.int = first_slot(flow, 0, node)
    slot: cython.int
    for slot in range(first, flow.start[(node >> 1) + 1] + 1):
        if flow.level[head_at(flow, node, slot)] < least and is_residual(flow, 0, node, slot):
            least = flow.level[head_at(flow, node, slot)]
    flow.level[node] = least + 1
    flow.next_slot[node] = flow.start[node >> 1]
    scanned: cython.int = flow.start[(node >> 1) + 1] + 1 - first
    flow.work[0] += scanned
    return flow.signals.after(scanned)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def first_slot(flow: Flow, side: cython.int, node: cython.int) -> cython.int:
    """A side that enters a vertex without flow can only go through it."""
    return flow.start[(node >> 1) + (node & 1 == side and flow.load[node >> 1] == 0)]


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def head_at(flow: Flow, node: cython.int, slot: cython.int) -> cython.int:
    if slot == flow.start[(node >> 1) + 1]:
        return node ^ 1
    return 2 * flow.neighbour[slot] + 1 - (node & 1)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def arc_at(flow: Flow, node: cython.int, slot: cython.int) -> cython.int:
    return NONE if slot == flow.start[(node >> 1) + 1] else flow.arc[slot] ^ (1 - (node & 1))


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def is_residual(flow: Flow, side: cython.int, node: cython.int, slot: cython.int) -> cython.bint:
    """Whether a side may step from a node along the arc in a slot."""
    arc: cython.int = arc_at(flow, node, slot)
    load: cython.int = flow.load[node >> 1]
    is_open: cython.bint
    if node & 1 == side:
        is_open = load < flow.capacity[node >> 1] if arc == NONE else flow.used[arc]
    else:
        is_open = load > 0 if arc == NONE else not is_barred(flow, node >> 1, arc)
    return is_open and (
        not flow.selective or flow.admits(side, node, head_at(flow, node, slot), arc)
    )
