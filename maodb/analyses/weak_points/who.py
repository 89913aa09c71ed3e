"""What a listing of failures adds to their counts: who is cut off, and the chains of bridges."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from maodb.analyses.scenario import Failure, Scenario, slots_at
from maodb.analyses.weak_points.piece_weights import SUPPLIED
from maodb.analyses.weak_points.splits import SplitSearch, run_starts
from maodb.arrays import Ints, Longs
from maodb.graph.disjoint_union import bounds_of


class Who(NamedTuple):
    """Failure i cuts off `counts[i]` vertices. The first are `vertices[bounds[i]:bounds[i+1]]`."""

    counts: Longs
    vertices: Longs
    bounds: Longs


def first_cut_off(scenario: Scenario, failures: Sequence[Failure], most: int) -> Who:
    """For each failure, the first `most` vertices that `Scenario.cut_off` would list.

    Every failure is taken as a group of edges, so one call of `group_pieces` serves them all, in
    time that is near linear in the graph and the failures together.
    """
    network, search = scenario.network, SplitSearch(scenario.network)
    owner, failed = _flattened([failure.vertices for failure in failures])
    pieces = search.pieces_of_runs(*_edges_lost(scenario, failures, owner, failed), most)

    # A failed vertex has lost its edges and is a piece of its own, which does not count.
    position = search.forest.position[pieces.vertex]
    survives = ~np.isin(pieces.group * network.n + pieces.vertex, owner * network.n + failed)
    rows = np.flatnonzero(survives & (position < search.at_stake))
    if network.has_source:
        rows = rows[pieces.leaders[pieces.end[rows]] != SUPPLIED]
    else:  # drop the piece that is kept, which sorts first in its component
        weight = pieces.size if network.loads is None else pieces.load
        component = search.component[position]
        keys = pieces.earliest[:, 0], -weight, component, pieces.group
        rows = rows[np.lexsort([key[rows] for key in keys])]
        rows = np.delete(rows, run_starts(pieces.group[rows], component[rows]))

    counts = np.bincount(pieces.group[rows], pieces.size[rows], len(failures)).astype(np.int64)
    earliest = pieces.earliest[rows]
    listed = np.sort((pieces.group[rows, None] * network.n + earliest)[earliest < network.n])
    group, vertices = np.divmod(listed, max(network.n, 1))
    rank = np.arange(len(group)) - group.searchsorted(group)
    return Who(counts, vertices[rank < most], bounds_of(np.minimum(counts, most)))


def _flattened(lists: Sequence[Sequence[int]]) -> tuple[Longs, Longs]:
    """The list that each number is in, and the numbers."""
    owner = np.arange(len(lists)).repeat(np.fromiter(map(len, lists), np.int64, len(lists)))
    return owner, np.array([number for own in lists for number in own], np.int64)


def _edges_lost(
    scenario: Scenario, failures: Sequence[Failure], owner: Longs, vertices: Longs
) -> tuple[Ints, Longs]:
    """Each failure as a run of edges, and the bounds of the runs."""
    network, arc = scenario.network, scenario.topology.arc
    slots, degree = slots_at(scenario.topology.start, vertices)
    # A supply that fails also loses its edge from the source.
    feed = np.full(network.n, -1)
    feed[network.v[network.n_edges :]] = np.arange(network.n_edges, len(network.v))
    is_supply = feed[vertices] >= 0
    named = [
        [*failure.edges, *(edge for name in failure.risks for edge in scenario.risks[name])]
        for failure in failures
    ]
    edge_owner, edges = _flattened(named)
    owners = np.concatenate([owner.repeat(degree), owner[is_supply], edge_owner])
    members = np.concatenate([arc[slots] >> 1, feed[vertices[is_supply]], edges], dtype=np.int32)
    bounds = bounds_of(np.bincount(owners, minlength=len(failures)))
    return members[owners.argsort(kind="stable")], bounds


def chains(scenario: Scenario, bridges: Sequence[int]) -> list[tuple[list[int], list[int]]]:
    """The maximal paths of two or more of these bridges whose inner vertices have degree 2.

    Each is its vertices and its edges, in order along the path. Edges that are out do not count
    towards a degree, and a supply ends a chain, since the harm runs the other way beyond it.
    """
    network = scenario.network
    in_service = network.u != network.v
    ends = np.append(network.u[in_service], network.v[in_service])
    degree = np.bincount(ends, minlength=network.n)
    edges = np.array(bridges, np.int64)
    u, v = network.u[edges], network.v[edges]
    is_inner = (degree == 2) & (np.bincount(np.append(u, v), minlength=network.n) == 2)
    onward: dict[int, list[tuple[int, int]]] = {}
    for edge, x, y in np.column_stack([edges, u, v])[is_inner[u] | is_inner[v]].tolist():
        onward.setdefault(x, []).append((edge, y))
        onward.setdefault(y, []).append((edge, x))
    # Each chain is walked from its lesser end. Its last edge marks it, so the other end skips it.
    found, walked = [], set()
    for first in sorted(x for x in onward if not is_inner[x]):
        for edge, x in onward[first]:
            if is_inner[x] and edge not in walked:
                path, own = [first, x], [edge]
                while is_inner[path[-1]]:
                    ((step, y),) = (way for way in onward[path[-1]] if way[0] != own[-1])
                    path.append(y)
                    own.append(step)
                walked.add(own[-1])
                found.append((path, own))
    return found
