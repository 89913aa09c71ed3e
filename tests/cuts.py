"""Whole-graph cuts at the level of arrays, each put before its checker."""

import numpy as np

from maodb.analyses.connectivity.certificates import certificate
from maodb.analyses.connectivity.check.cuts import (
    ClaimedCuts,
    check_connectivities,
    check_weighted_cut,
)
from maodb.analyses.connectivity.minimum_cuts import (
    connectivities,
    edge_connectivity,
    vertex_connectivity,
    weighted_cut,
)
from maodb.graph.disjoint_union import DisjointUnion
from maodb.graph.topology import Topology
from maodb.proof.graph import CheckedGraph, CheckedUnion


def topology_of(n, edges):
    ends = np.array(list(edges), np.int32).reshape(-1, 2)
    return Topology.of(n, ends[:, 0].copy(), ends[:, 1].copy())


def union_of(graphs):
    sizes, edge_counts = np.array([(graph.n, graph.m) for graph in graphs]).T
    u, v = np.concatenate([(graph.u, graph.v) for graph in graphs], axis=1)
    return DisjointUnion(sizes, edge_counts, u.copy(), v.copy())


def side_by_side(union, one_way=None):
    whole = CheckedGraph(union.topology.n, union.topology.u, union.topology.v, one_way=one_way)
    return CheckedUnion(whole, union.vertex_bounds, union.edge_bounds, 0 * union.edge_bounds)


def proven_values(topology, one_way=None):
    """Both values, once every way to ask has agreed and the checker has accepted the proofs."""
    union = DisjointUnion.alone(topology)
    both = connectivities(union, one_way)
    solvers = {"vertex": vertex_connectivity, "edge": edge_connectivity}
    proofs = {}
    for (disjoint, solve), cuts in zip(solvers.items(), both, strict=True):
        alone = solve(topology, one_way=one_way)
        members = [x for part in (alone.vertices, alone.edges) if part is not None for x in part]
        assert type(alone.value) is int
        assert ([alone.value], sorted(members)) == (list(cuts.values), list(cuts.members))
        proofs[0, disjoint] = certificate(topology, disjoint, alone.value, one_way=one_way)
    claims = side_by_side(union, one_way), *(ClaimedCuts(*cuts) for cuts in both)
    assert check_connectivities(*claims, proofs) == 0
    assert check_connectivities(*claims) == 0
    return both[0].values[0], both[1].values[0]


def checked_weighted_cut(topology, weights):
    cut = weighted_cut(topology, weights)
    claim = CheckedGraph(topology.n, topology.u, topology.v, weights), cut.value, cut.edges
    proof = certificate(topology, "weighted", cut.value, weights=weights)
    assert check_weighted_cut(*claim, proof) == check_weighted_cut(*claim) == 0
    return cut
