"""Checks vertex and edge connectivities, and weighted minimum cuts.

The cut proves that a value is not too low. That it is not too high is proved by a certificate,
or else by flows of the checker's own, as far as those are cheap.
"""

import math
from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from maodb.analyses.connectivity.check.certificates import (
    TOLERANCE,
    check_carrying_paths,
    check_certificate,
)
from maodb.analyses.connectivity.check.lower_bounds import PROVED, REFUTED, try_lower_bounds
from maodb.arrays import Flags, Floats, Ints, Longs
from maodb.proof.components import are_connected, counts_by_graph, least_degrees, shapes
from maodb.proof.graph import CheckedGraph, CheckedUnion, FlawError, require

# How many arcs the flows may look at for one claim: a fraction of a second's worth.
EFFORT = 30_000_000
# Flows look at each edge this often or more, so on a larger graph they are not even begun.
_LOOKS_PER_EDGE = 20
_UNITS = 2**60


class ClaimedCuts(NamedTuple):
    """Graph i has the cut `members[bounds[i]:bounds[i + 1]]`, in its own numbering from 0."""

    values: Longs | Floats
    members: Ints
    bounds: Longs

    @classmethod
    def alone(cls, value: float, members: Sequence[int]) -> "ClaimedCuts":
        return cls(np.array([value]), np.array(members), np.array([0, len(members)]))


def check_connectivities(
    graphs: CheckedUnion,
    by_vertex: ClaimedCuts,
    by_edge: ClaimedCuts,
    certificates: Mapping[tuple[int, str], bytes] = MappingProxyType({}),
) -> Longs:
    """Return how many of each graph's two values are left unproved, or raise FlawError.

    `certificates` go by a graph's place and "vertex" or "edge".
    """
    whole, sizes = graphs.union, np.diff(graphs.vertex_bounds)
    _check_ends(graphs)
    is_connected = _survives(graphs, None, None) & (sizes > 1)
    neighbours = shapes(graphs)[0]
    degrees = neighbours if whole.is_simple else least_degrees(graphs, whole.u, whole.v)
    values = {
        "vertex": _checked_values(graphs, "vertex", by_vertex, is_connected, neighbours),
        "edge": _checked_values(graphs, "edge", by_edge, is_connected, degrees),
    }
    is_open = {disjoint: value > 1 for disjoint, value in values.items()}
    for (i, disjoint), certificate in certificates.items():
        check_certificate(_one_of(graphs, i), disjoint, int(values[disjoint][i]), certificate)
        is_open[disjoint][i] = False
    is_two_way = whole.one_way is None or counts_by_graph(whole.one_way, graphs.edge_bounds) == 0
    is_open["vertex"] &= ~((neighbours == sizes - 1) & is_two_way)  # a complete graph
    is_open["vertex"] = _unproved(graphs, "vertex", values["vertex"], is_open["vertex"])
    # As many paths as share no vertex share no edge.
    is_open["edge"] &= is_open["vertex"] | (values["edge"] > values["vertex"])
    is_open["edge"] = _unproved(graphs, "edge", values["edge"], is_open["edge"])
    return is_open["vertex"].astype(np.int64) + is_open["edge"]


def check_weighted_cut(
    graph: CheckedGraph, value: float, edges: Sequence[int], certificate: bytes | None = None
) -> int:
    """Return 1 if a lighter cut is not ruled out, and 0 if it is, or raise FlawError.

    Each edge counts as two-way, at its lesser weight.
    """
    weights = _two_way_weights(graph)
    graphs = CheckedUnion.alone(CheckedGraph(graph.n, graph.u, graph.v))
    name = "the weighted minimum cut"
    is_amount = isinstance(value, int | float) and 0 <= value < math.inf
    require(is_amount, f"{name} cannot be {value!r}")
    _check_ends(graphs)
    in_cut = _marks("weighted", ClaimedCuts.alone(value, edges), graphs.edge_bounds)
    if graph.n < 2 or not _survives(graphs, None, None)[0]:
        require(not in_cut.any(), f"the graph is not connected, so {name} is empty")
    else:
        require(not _survives(graphs, None, in_cut)[0], f"{name} does not separate the graph")
    weight = _total(weights[in_cut])
    require(weight == value, f"{name} is {value}, but its edges weigh {weight}")
    if certificate is not None:
        check_carrying_paths(graph, weights, value, certificate)
    if certificate is not None or value == 0:
        return 0
    enough = value * (1 - TOLERANCE)
    with np.errstate(over="ignore"):
        degrees = np.bincount(graph.u, weights, graph.n) + np.bincount(graph.v, weights, graph.n)
    require(degrees.min() >= enough, f"{name} is {value}, but one vertex's edges weigh less")
    if len(weights) * _LOOKS_PER_EDGE > EFFORT:
        return 1
    first, efforts = np.zeros(1, np.int64), np.full(1, EFFORT, np.float64)
    # The flows count in whole units. What rounding down loses is far within the tolerance.
    units = (np.minimum(weights, enough) / enough * _UNITS).astype(np.int64)
    verdict = try_lower_bounds(graphs, first, np.array([_UNITS]), efforts, False, units)[0]
    require(verdict != REFUTED, f"{name} is {value}, but there is a lighter cut")
    return int(verdict != PROVED)


def _checked_values(
    graphs: CheckedUnion, disjoint: str, claimed: ClaimedCuts, is_connected: Flags, degrees: Longs
) -> Longs:
    """Return the values, once the cuts have shown that none is too low."""
    values, sizes = claimed.values, np.diff(graphs.vertex_bounds)
    name = f"the {disjoint} connectivity"
    require(values.shape == sizes.shape, f"{name} is missing")
    require(values.dtype.kind in "iu" and (values >= 0).all(), f"{name} is not a count")
    by_vertex = disjoint == "vertex"
    in_cut = _marks(disjoint, claimed, graphs.vertex_bounds if by_vertex else graphs.edge_bounds)
    members = np.diff(claimed.bounds)
    _forbid(~is_connected & (values > 0), f"the graph is not connected, so {name} is 0")
    _forbid(is_connected & (values == 0), f"{name} is 0, but the graph is connected")
    _forbid(values > degrees, name + " is {}, above the minimum degree {}", values, degrees)
    is_complete = by_vertex & (values == sizes - 1) & (members == 0)  # such a graph has no cut
    _forbid(
        (members != values) & ~is_complete,
        name + " is {}, but its cut has size {}",
        values,
        members,
    )
    survives = _survives(graphs, in_cut, None) if by_vertex else _survives(graphs, None, in_cut)
    _forbid(survives & (members > 0), f"the {disjoint} cut does not separate the graph")
    return values.astype(np.int64)


def _unproved(graphs: CheckedUnion, disjoint: str, values: Longs, is_open: Flags) -> Flags:
    """Try flows on the open claims. Those for 2 take about n log n steps, and are always done."""
    is_small = np.diff(graphs.edge_bounds) * _LOOKS_PER_EDGE <= EFFORT
    chosen = np.flatnonzero(is_open & (is_small | (values == 2)))
    tried = values[chosen]
    efforts = np.where(tried == 2, np.inf, EFFORT)
    verdicts = try_lower_bounds(graphs, chosen, tried, efforts, disjoint == "vertex")
    flaw = f"the {disjoint} connectivity is {{}}, but there is a smaller cut"
    _forbid(verdicts == REFUTED, flaw, tried)
    is_open[chosen[verdicts == PROVED]] = False
    return is_open


def _marks(kind: str, claimed: ClaimedCuts, bounds: Longs) -> Flags:
    """Mark the cuts' members among the vertices, or the edges, of all the graphs."""
    members, counts = np.asarray(claimed.members), np.diff(claimed.bounds)
    marks = np.zeros(bounds[-1], np.bool_)
    require(counts.sum() == len(members), f"the {kind} cut is malformed")
    if len(members):
        limits = np.repeat(np.diff(bounds), counts)
        exist = members.dtype.kind in "iu" and ((members >= 0) & (members < limits)).all()
        require(exist, f"the {kind} cut has a member that is not in the graph")
        marks[members + np.repeat(bounds[:-1], counts)] = True
    require(np.count_nonzero(marks) == len(members), f"the {kind} cut has a member twice")
    return marks


def _survives(graphs: CheckedUnion, vertices: Flags | None, edges: Flags | None) -> Flags:
    """Whether each graph is connected without the marked vertices and edges."""
    whole = graphs.union
    kept_vertices = np.ones(whole.n, np.bool_) if vertices is None else ~vertices
    kept_edges = np.ones(len(whole.u), np.bool_) if edges is None else ~edges
    if vertices is not None:
        kept_edges &= kept_vertices.take(whole.u) & kept_vertices.take(whole.v)
    return are_connected(graphs, kept_vertices, kept_edges)


def _check_ends(graphs: CheckedUnion) -> None:
    whole, counts = graphs.union, np.diff(graphs.edge_bounds)
    has_edges = counts > 0
    firsts, bounds = graphs.edge_bounds[:-1][has_edges], graphs.vertex_bounds
    least = np.minimum.reduceat(np.minimum(whole.u, whole.v), firsts)
    most = np.maximum.reduceat(np.maximum(whole.u, whole.v), firsts)
    is_inside = (least >= bounds[:-1][has_edges]) & (most < bounds[1:][has_edges])
    require(is_inside.all(), "an edge does not join two vertices")


def _one_of(graphs: CheckedUnion, i: int) -> CheckedGraph:
    whole, (first, last) = graphs.union, graphs.vertex_bounds[i : i + 2].tolist()
    own = slice(graphs.edge_bounds[i], graphs.edge_bounds[i + 1])
    one_way = None if whole.one_way is None else whole.one_way[own]
    return CheckedGraph(last - first, whole.u[own] - first, whole.v[own] - first, one_way=one_way)


def _two_way_weights(graph: CheckedGraph) -> Floats:
    weights = np.ones(len(graph.u)) if graph.weights is None else graph.weights
    if graph.reverse_weights is not None:
        weights = np.fmin(weights, graph.reverse_weights)
    are_usable = len(weights) == len(graph.u) and (np.isfinite(weights) & (weights >= 0)).all()
    require(are_usable, "a weighted minimum cut needs a finite weight of 0 or more on every edge")
    return weights


def _total(weights: Floats) -> float:
    try:
        return math.fsum(weights.tolist())
    except OverflowError:
        return math.inf


def _forbid(is_wrong: Flags, flaw: str, *figures: Longs | Floats) -> None:
    """The first wrong graph's figures fill the gaps in `flaw`."""
    if is_wrong.any():
        raise FlawError(flaw.format(*(column[is_wrong.argmax()] for column in figures)))
