"""A cure, checked by the definitions, and a bound on its cost from a solution of the dual program.

A failure leaves sets of survivors that some link must enter, and each set has a price. Direct the
links of a cure away from a survivor outside those sets: each set is then entered, so the cure
costs at least the prices together, less whatever the prices put on a link above its cost.
"""

import math
from itertools import groupby
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from maodb.arrays import Flags, Floats, Longs
from maodb.packed_ids import RISK, VERTEX
from maodb.proof.blocks import find_blocks, find_harm, split_by
from maodb.proof.components import component_labels
from maodb.proof.graph import CheckedGraph, pair_keys, require

_EARTH_RADIUS_KM = 6371.0
_A_MILLIMETRE = 1e-6


class PricedSet(NamedTuple):
    """The sets of one failure are listed together. Those of no vertex or risk group are cuts."""

    failure: int
    kind: int
    which: int
    price: float
    members: Longs


class Cure(NamedTuple):
    """Links at their kilometres between `places`, or without places at a cost of 1."""

    vertices_fail: bool
    places: Floats | None
    u: Longs
    v: Longs
    costs: Floats
    lower_bound: float
    is_optimal: bool
    proof: list[PricedSet]


def check_cure(graph: CheckedGraph, cure: Cure) -> int:
    """Raise FlawError unless the links suffice. Return 1 if their cost is not proved least."""
    keys = pair_keys(graph.n, cure.u, cure.v)
    is_new = (cure.u != cure.v) & ~np.isin(keys, graph.pair_keys)
    require(is_new.all() and len(np.unique(keys)) == len(keys), "a link to add is no candidate")
    is_priced = np.allclose(cure.costs, _costs(cure.places, cure.u, cure.v), 1e-9, _A_MILLIMETRE)
    require(is_priced, "a link to add has the wrong cost")
    _check_suffices(graph, cure)

    cost = math.fsum(cure.costs)
    slack = _A_MILLIMETRE + 1e-9 * cost
    is_in_order = 0 <= cure.lower_bound <= cost + slack
    is_met = cure.lower_bound >= cost - slack
    require(is_in_order and (is_met or not cure.is_optimal), "the bound on its cure is wrong")
    bound = _priced_bound(graph, cure) if cure.proof else 0
    if cure.places is None:
        bound = max(math.ceil(bound - slack), _counted_bound(graph, cure.vertices_fail))
    return int(bound < cost - slack)


def _check_suffices(graph: CheckedGraph, cure: Cure) -> None:
    u, v = np.append(graph.u, cure.u).astype(np.int32), np.append(graph.v, cure.v).astype(np.int32)
    blocks = find_blocks(graph.n, u, v)
    is_root = blocks.parent < 0
    require(is_root.sum() <= 1, "with the links to add it is still in pieces")
    require(blocks.on_cycle[~is_root].all(), "with the links to add it still has a bridge")
    has_cut_vertex = cure.vertices_fail and (find_harm(blocks).pieces > 1).any()
    require(not has_cut_vertex, "with the links to add it still has a cut vertex")
    new_pieces = _most_new_pieces(CheckedGraph(graph.n, u, v, risks=graph.risks))
    require(not new_pieces, "with the links to add a risk group still splits it")


def _most_new_pieces(graph: CheckedGraph) -> int:
    """That the loss of one risk group makes."""
    if not (count := len(graph.risks)):
        return 0
    group = np.arange(count).repeat(list(map(len, graph.risks)))
    members = np.concatenate(graph.risks, dtype=np.int64)
    return int(split_by(graph, count, group, members).new_pieces.max())


def _costs(places: Floats | None, u: Longs, v: Longs) -> Floats:
    """By the haversine formula."""
    if places is None:
        return np.ones(np.broadcast(u, v).shape)
    east, north = np.radians(places).T
    across = np.cos(north[u]) * np.cos(north[v]) * np.sin((east[u] - east[v]) / 2) ** 2
    haversine = np.minimum(np.sin((north[u] - north[v]) / 2) ** 2 + across, 1)
    costs: Floats = 2 * _EARTH_RADIUS_KM * np.arcsin(np.sqrt(haversine))
    return costs


def _priced_bound(graph: CheckedGraph, cure: Cure) -> float:
    """It takes O(n^2) memory, so only small graphs have such a proof."""
    n, total = graph.n, 0.0
    load = np.zeros((n, n))  # a pair's load is the sum of its two cells
    for _, listed in groupby(cure.proof, attrgetter("failure", "kind", "which")):
        sets = list(listed)
        holds = np.zeros((len(sets), n), bool)
        for row, own in zip(holds, sets, strict=True):
            require(((own.members >= 0) & (own.members < n)).all(), "its proof names no vertex")
            row[own.members] = True
        prices = np.array([own.price for own in sets])
        require((prices >= 0).all(), "a price in the proof of its cure is negative")
        survives, demands = _demands(graph, cure.vertices_fail, sets[0], holds)
        total += prices @ demands
        is_inside = holds.any(axis=0)
        inside = np.flatnonzero(is_inside)
        entering = (~holds & survives).T @ (prices[:, None] * holds[:, inside])
        # Between two vertices that both lie in sets, a link serves only one way.
        entering[inside] = np.maximum(entering[inside], entering[inside].T) / 2
        load[:, inside] += entering
    everyone = np.arange(n)
    overload = np.maximum(load + load.T - _costs(cure.places, everyone[:, None], everyone), 0)
    overload[graph.u, graph.v] = overload[graph.v, graph.u] = 0
    return float(total - overload.sum() / 2)


def _demands(
    graph: CheckedGraph, vertices_fail: bool, first: PricedSet, holds: Flags
) -> tuple[Flags, Longs]:
    """The survivors of a failure, and how many links must enter each of its sets."""
    survives, is_up, needed = np.ones(graph.n, bool), np.ones(len(graph.u), bool), 1
    if first.kind == VERTEX and vertices_fail and 0 <= first.which < graph.n:
        survives[first.which] = False
        is_up = survives[graph.u] & survives[graph.v]
    elif first.kind == RISK and 0 <= first.which < len(graph.risks):
        is_up[graph.risks[first.which]] = False
    else:
        require(len(holds) == 1, "a cut in the proof of its cure has several sides")
        needed = 2
    is_sound = holds.any(axis=1).all() and not (holds & ~survives).any()
    require(is_sound and (survives & ~holds.any(axis=0)).any(), "a set in its proof is no side")
    leaving = (holds[:, graph.u[is_up]] != holds[:, graph.v[is_up]]).sum(axis=1)
    require((leaving < needed).all(), "a set in the proof of its cure needs no link")
    return survives, needed - leaving


def _counted_bound(graph: CheckedGraph, vertices_fail: bool) -> int:
    """Each leaf of the tree of blocks needs an end of a link, and each island without one two.

    A failure that leaves d pieces needs d - 1 links (Eswaran and Tarjan, 1976).
    """
    blocks = find_blocks(graph.n, graph.u, graph.v)
    child = np.flatnonzero(blocks.parent >= 0)
    n_islands, most_pieces = graph.n - len(child), 1 + _most_new_pieces(graph)
    if vertices_fail:
        pieces = find_harm(blocks).pieces
        members = np.tile(blocks.block[child], 2), np.append(child, blocks.parent[child])
        block, vertex = np.unique(members, axis=1)
        part, attached = block[pieces[vertex] > 1], vertex[pieces[vertex] > 1]
        most_pieces = int(pieces.max(initial=most_pieces))
    else:
        sound, bridged = (child[blocks.on_cycle[child] == flag] for flag in (1, 0))
        label = component_labels(graph.n, sound.astype(np.int32), blocks.parent[sound])
        attached = np.append(bridged, blocks.parent[bridged])
        part = label[attached]
    n_leaves = int((np.bincount(part) == 1).sum())
    leafless = n_islands - len(np.unique(blocks.root[attached])) if n_islands > 1 else 0
    return max(most_pieces + n_islands - 2, (n_leaves + 1) // 2 + leafless)
