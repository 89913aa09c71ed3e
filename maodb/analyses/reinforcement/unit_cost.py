"""The fewest links, where any two vertices may be linked and every link costs the same.

Each leaf of the tree of blocks needs a link, and a vertex that leaves d pieces needs d - 1. For a
connected graph max(d - 1, ceil(leaves / 2)) links suffice (Eswaran and Tarjan, 1976). Here they
all pass through the centroid of the leaves, which mends every failure but that of the centroid,
and are paired so that they mend that too. Without vertex failures the tree is that of the bridges.
"""

from dataclasses import replace
from heapq import heappop, heappush

import numpy as np

from maodb.analyses.reinforcement.splits import Network, components_of
from maodb.arrays import Longs
from maodb.native.adjacency import build_adjacency
from maodb.native.depth_first import block_heads, search_forest
from maodb.packed_ids import EDGE, VERTEX


def least_count(network: Network) -> int:
    """Fewer links cannot make the graph withstand single failures."""
    splits, leaves = network.single_failures, _leaves(network)
    n_components = int(network.component.max()) + 1
    leafless = n_components - len(np.unique(network.component[leaves])) if n_components > 1 else 0
    most_pieces = int(splits.n_pieces.max(initial=1)) + n_components - 1
    return max(most_pieces - 1, (len(leaves) + 1) // 2 + leafless)


def paired_leaves(network: Network) -> Longs:
    """Rows of two vertices, perhaps adjacent. Risk groups and a k above 2 may need more."""
    chain = _chain_of_islands(network)
    u, v = np.append(network.u, chain[:, 0]), np.append(network.v, chain[:, 1])
    network = replace(network, u=u.astype(np.int32), v=v.astype(np.int32), risks=())
    leaves = _leaves(network)
    counting = replace(network, loads=np.bincount(leaves, minlength=network.n))
    splits = counting.single_failures
    heaviest = np.zeros(len(splits), np.int64)
    np.maximum.at(heaviest, splits.owner, splits.weight)
    centroids = np.flatnonzero(2 * heaviest < len(leaves))
    if not len(centroids):
        pairs = opposites(leaves)
    else:
        piece = counting.pieces_of(splits, centroids[0])[leaves]
        order = piece.argsort(kind="stable")
        branches = np.split(leaves[order], np.flatnonzero(np.diff(piece[order])) + 1)
        pairs = np.array(_joined_branches([branch.tolist() for branch in branches]))
    return np.concatenate((chain, pairs))


def opposites(leaves: Longs) -> Longs:
    """Pair each leaf with the one half way round the tree, so the links cover all between them."""
    half = len(leaves) // 2
    return np.column_stack((leaves[: len(leaves) - half], leaves[half:]))


def _leaves(network: Network) -> Longs:
    """A vertex of each leaf, in a depth-first order of the tree of blocks.

    A leaf is what hangs on one cut vertex or bridge and holds no other.
    """
    n, u, v, splits = network.n, network.u, network.v, network.single_failures
    is_cut, is_bridge = np.zeros(n, bool), np.zeros(len(u), bool)
    is_cut[splits.which[splits.kind == VERTEX]] = True
    is_bridge[splits.which[splits.kind == EDGE]] = True
    is_inner = ~(is_bridge | is_cut[u] | is_cut[v])
    part = components_of(search_forest(build_adjacency(n, u[is_inner], v[is_inner])))
    edges = np.tile(np.flatnonzero(~is_inner), 2)
    near, far = np.append(u[~is_inner], v[~is_inner]), np.append(v[~is_inner], u[~is_inner])
    hangs_on = np.where(is_bridge[edges], n + edges, far)
    contacts = np.unique((part[near] * (n + len(u)) + hangs_on)[~is_cut[near]]) // (n + len(u))
    # The last vertex written is chosen: no end of a bridge if possible, and not the supplies' root.
    rank = np.ones(n)
    rank[near[is_bridge[edges]]] = 0
    rank[0] -= 2 * network.is_supplied
    chosen = np.zeros(n, np.int64)
    chosen[part[rank.argsort(kind="stable")]] = rank.argsort(kind="stable")
    leaves = chosen[np.flatnonzero(np.bincount(contacts) == 1)]
    # With its edges sorted by block, the search visits all that hangs on a vertex in one run.
    position = network.forest.position
    order = block_heads(network.forest)[np.maximum(position[u], position[v])].argsort(kind="stable")
    in_order: Longs = leaves[
        search_forest(build_adjacency(n, u[order], v[order])).position[leaves].argsort()
    ]
    return in_order


def _chain_of_islands(network: Network) -> Longs:
    """Link each component to the next, from leaf to leaf where they have leaves."""
    if network.is_connected:
        return np.empty((0, 2), np.int64)
    first, last = np.zeros((2, network.component.max() + 1), np.int64)
    for vertices in (np.arange(network.is_supplied, network.n), _leaves(network)):
        last[network.component[vertices]] = vertices
        first[network.component[vertices[::-1]]] = vertices[::-1]
    return np.column_stack((last[:-1], first[1:]))


def _joined_branches(branches: list[list[int]]) -> list[tuple[int, int]]:
    """Links that connect the branches and use every leaf. No branch has half of the leaves.

    Each link takes a leaf from the branch that has the most left, so that stays true.
    """
    branches.sort(key=len, reverse=True)
    spare = [branch[0] for branch in branches]

    def link(a: int, b: int) -> None:
        first, second = (branches[x].pop() if branches[x] else spare[x] for x in (a, b))
        links.append((first, second))
        for x in (a, b):
            heappush(joined, (-len(branches[x]), x))

    links: list[tuple[int, int]] = []
    joined = [(-len(branches[0]), 0)]
    for branch in range(1, len(branches)):
        link(heappop(joined)[1], branch)
    while joined[0][0]:
        link(heappop(joined)[1], heappop(joined)[1])
    return links
