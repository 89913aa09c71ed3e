"""Double failures of a risk group with a vertex, an edge or another group.

Each group in turn is taken out, and one search for weak points finds what then splits the network
further. For g groups that takes g searches, in the memory of one.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from maodb.analyses.scenario import Network
from maodb.analyses.weak_points.piece_weights import SUPPLIED, GroupPieces
from maodb.analyses.weak_points.splits import Splits, SplitSearch, run_starts
from maodb.arrays import Flags, Ints, Longs
from maodb.native.depth_first import block_heads
from maodb.packed_ids import EDGE, RISK, VERTEX


def risk_pairs(
    network: Network, groups: Sequence[Ints]
) -> Iterator[tuple[int, int, Longs, Longs, Longs]]:
    """Yield a group, a kind of partner, the partners' numbers, and the `pairs` and `lost` of each.

    A partner must part something that it does not part alone. Of two groups, it is the later.
    """
    if not groups:
        return
    intact = SplitSearch(network)
    position = intact.forest.position
    edge_block = block_heads(intact.forest)[np.maximum(position[network.u], position[network.v])]
    is_bridge = np.zeros(network.n_edges, bool)
    is_bridge[intact.bridges().number] = True
    leaders = intact.pieces_of_groups(groups).leaders

    for group, edges in enumerate(groups):
        rest = SplitSearch(network.without(edges))
        vertices, bridges = rest.cut_vertices(), rest.bridges()
        partners = {
            VERTEX: vertices.where(np.isin(vertices.position, _new_cut_vertices(rest, edge_block))),
            EDGE: bridges.where(~is_bridge[bridges.number]),
        }
        leaders = leaders[2 * len(edges) :]  # what remains is for the ends of the later groups
        if later := groups[group + 1 :]:
            pieces = rest.pieces_of_groups(later)
            splits = rest.cutting_groups(pieces)
            splits = splits.where(np.isin(splits.number, _new_groups(rest, pieces, leaders)))
            partners[RISK] = splits._replace(number=splits.number + group + 1)
        for kind, splits in partners.items():
            if len(splits.number):
                yield group, kind, *_joint_harm(intact, rest, splits)


def _new_cut_vertices(rest: SplitSearch, edge_block: Ints) -> Longs:
    """The positions of the vertices that part more without the group than with it.

    Each piece at a vertex hangs on one of its tree edges. Two pieces would have stayed together if
    those edges are in the same block of the intact network.
    """
    forest, hanging = rest.forest, rest.hanging
    at, block = forest.parent[hanging].astype(np.int64), edge_block[forest.edge[hanging]]
    is_new = (forest.parent[at] >= 0) & (block == edge_block[forest.edge[at]])
    if not rest.network.has_source:
        is_new |= _is_repeat(at, block)
    partners: Longs = at[is_new]
    return partners


def _new_groups(rest: SplitSearch, pieces: GroupPieces, leaders_alone: Ints) -> Longs:
    """The same for groups. `leaders_alone` name the pieces when only the partner is out."""
    position, alone = rest.forest.position[pieces.vertex], leaders_alone[pieces.end]
    if not rest.network.has_source:
        return pieces.group[_is_repeat(pieces.group, rest.component[position], alone)]
    is_lost = (position < rest.at_stake) & (pieces.leaders[pieces.end] != SUPPLIED)
    groups: Longs = pieces.group[is_lost & (alone == SUPPLIED)]
    return groups


def _is_repeat(*keys: Longs | Ints) -> Flags:
    """Whether each row equals an earlier one in all the keys."""
    order = np.lexsort(keys)
    is_repeat = np.zeros(len(order), bool)
    is_repeat[order[1:]] = np.all([np.diff(key[order]) == 0 for key in keys], axis=0)
    return is_repeat


def _joint_harm(
    intact: SplitSearch, rest: SplitSearch, splits: Splits
) -> tuple[Longs, Longs, Longs]:
    """Add the group's own harm to that of each partner. Returns as `Splits.by_failure` does."""
    numbers, pairs, lost = splits.by_failure()
    if rest.network.has_source:
        source = np.zeros(1, np.int64)
        both = zip(intact.weigh(source), rest.weigh(source), strict=True)
        return numbers, pairs, lost + [before.whole - after.whole for before, after in both]

    # The trees of `rest` are the pieces that the group leaves. Each lies in an intact component.
    roots = np.flatnonzero(rest.forest.parent < 0)
    component = intact.component[intact.forest.position[rest.forest.vertex[roots]]]
    piece = rest.component[splits.position]
    weights = [by.whole for by in rest.weigh(roots)]
    for line, weight in enumerate(weights):
        own = splits.number, piece, splits.kept[line], splits.lost[line]
        lost[line] = _outside_heaviest(component, weight, *own)

    size = weights[0]
    parted_from = np.bincount(component, size).astype(np.int64)[component] - size
    # A vertex that fails is no survivor, so the pairs that the group took from it do not count.
    n_failed = size[piece] - splits.kept[0] - splits.lost[0]
    pairs -= np.add.reduceat(n_failed * parted_from[piece], run_starts(splits.number))
    return numbers, pairs + (size * parted_from).sum() // 2, lost


def _outside_heaviest(
    component: Longs, weight: Longs, partner: Longs, piece: Longs, kept: Longs, lost: Longs
) -> Longs:
    """For each partner, the weight outside the heaviest piece of each component.

    `component` and `weight` describe the pieces that the group leaves. The other arrays have a row
    for each of those pieces that a partner splits.
    """
    ranked = np.lexsort((-weight, component))
    rank = ranked.argsort()
    bounds = np.append(run_starts(component[ranked]), len(ranked))
    heaviest = weight[ranked[bounds[:-1]]]

    rows = np.lexsort((rank[piece], partner))
    partner, piece, kept, lost = partner[rows], piece[rows], kept[rows], lost[rows]
    runs = run_starts(partner, component[piece])
    hit = component[piece[runs]]
    # The heaviest piece that stays whole is the first in rank that is missing from the run.
    offset = (bounds[hit] - runs).repeat(np.diff(runs, append=len(rows)))
    whole = bounds[hit] + np.add.reduceat(
        rank[piece] == np.arange(len(rows)) + offset, runs, dtype=int
    )
    unsplit = np.where(whole < bounds[hit + 1], weight[ranked.take(whole, mode="clip")], 0)

    failed = np.add.reduceat(weight[piece] - kept - lost, runs)
    change = heaviest[hit] - np.maximum(unsplit, np.maximum.reduceat(kept, runs)) - failed
    more: Longs = np.add.reduceat(change, run_starts(partner[runs]))
    return more + int(weight.sum() - heaviest.sum())
