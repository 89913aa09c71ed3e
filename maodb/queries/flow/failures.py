"""The single failures that lose the most of a maximum flow.

A failure loses the flow that it carried, less what can be rerouted in the residual network without
it. That is mostly a short search, where solving again would cross the whole graph.
"""

from typing import NamedTuple

import numpy as np

from maodb.arrays import Ints, Longs
from maodb.graph.data import Risks
from maodb.graph.topology import Topology
from maodb.native.adjacency import build_adjacency
from maodb.packed_ids import EDGE, RISK, VERTEX
from maodb.queries.flow.network import Network


class MaximumFlow(NamedTuple):
    """By edge: its two capacities and its flow. By terminal: its amount and what it sends, net."""

    forward: Longs
    backward: Longs
    closed: Ints
    flow: Longs
    terminals: Ints
    amounts: Longs
    sent: Longs


def worst_failures(topology: Topology, risks: Risks, found: MaximumFlow, count: int) -> Longs:
    """Rows (VERTEX, EDGE or RISK; its number from 0; loss), by falling loss and then in order.

    Nothing loses more than it carries. So the candidates are tried by falling flow, until none that
    is left could enter the list.
    """
    candidates = _Candidates(topology, list(risks.values()), found)
    carried = candidates.carried
    waiting = np.flatnonzero(carried)
    waiting = waiting[np.argsort(-carried[waiting], kind="stable")]
    worst = losses = np.empty(0, np.int64)
    batch_size = count
    while len(waiting):
        batch, waiting = waiting[:batch_size], waiting[batch_size:]
        batch_size += batch_size // 4 + 1
        lost = candidates.losses(batch)
        worst, losses = np.append(worst, batch[lost > 0]), np.append(losses, lost[lost > 0])
        kept = np.lexsort((worst, -losses))[:count]
        worst, losses = worst[kept], losses[kept]
        if len(worst) == count:
            wins_a_tie = waiting < worst[-1]
            waiting = waiting[carried[waiting] + wins_a_tie > losses[-1]]
    firsts = np.array([0, topology.n, topology.n + topology.m])
    sorts = np.searchsorted(firsts, worst, "right") - 1
    return np.column_stack([np.array([VERTEX, EDGE, RISK])[sorts], worst - firsts[sorts], losses])


class _Candidates:
    """Whatever may fail, as a set of edges: first the vertices, then the edges, then the groups."""

    def __init__(self, topology: Topology, groups: list[Ints], found: MaximumFlow) -> None:
        n, m, flow = topology.n, topology.m, found.flow
        on_edges, through = np.abs(flow), np.zeros(n, np.int64)
        np.add.at(through, np.where(flow > 0, topology.v, topology.u), on_edges)
        through[found.terminals] = 0
        in_groups = np.array([on_edges[edges].sum() for edges in groups], np.int64)
        self.carried: Longs = np.concatenate([through, on_edges, in_groups])
        self._first_group = n + m
        self._members = np.concatenate([topology.arc >> 1, np.arange(m), *groups], dtype=np.int32)
        sizes = [np.diff(topology.start), np.ones(m, int), np.array([*map(len, groups)], int)]
        self._bounds = np.append(0, np.concatenate(sizes).cumsum())

        # Vertex n feeds the sources and n + 1 drains the targets, so that they can swap loads.
        gives = found.amounts > 0
        tails = np.concatenate([topology.u, np.where(gives, n, found.terminals)], dtype=np.int32)
        heads = np.concatenate(
            [topology.v, np.where(gives, found.terminals, n + 1)], dtype=np.int32
        )
        adjacency = build_adjacency(n + 2, tails, heads)
        forward = np.append(found.forward - flow, np.abs(found.amounts - found.sent))
        backward = np.append(found.backward + flow, np.abs(found.sent))
        forward[found.closed] = backward[found.closed] = 0
        self._whole, self._flow = Network(adjacency, forward, backward), flow
        # A way round one edge or vertex closes a cycle with it, and so stays in a strong component.
        # Without the other edges, no search crosses the graph to learn that a minimum cut is full.
        component = self._whole.strong_components()
        is_inner = component[tails] == component[heads]
        self._split = Network(adjacency, forward * is_inner, backward * is_inner)
        self._inner_flow = flow * is_inner[:m]

    def losses(self, batch: Longs) -> Longs:
        def reroute(network: Network, flow: Longs, chosen: Longs) -> tuple[Longs, Longs]:
            bounds = self._bounds[chosen], self._bounds[chosen + 1]
            return network.reroute(flow, self._members, *bounds)

        losses, is_group = self.carried[batch], batch >= self._first_group
        losses[~is_group] -= reroute(self._split, self._inner_flow, batch[~is_group])[1]
        if is_group.any():
            excess, rerouted = reroute(self._whole, self._flow, batch[is_group])
            losses[is_group] = excess - rerouted
        return losses
