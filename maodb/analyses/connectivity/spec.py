"""How a whole graph's minimum cuts and their certificates are computed, stored and checked."""

import logging

import numpy as np

from maodb.analyses.connectivity.certificates import certificate, estimated_bytes
from maodb.analyses.connectivity.check.cuts import (
    ClaimedCuts,
    check_connectivities,
    check_weighted_cut,
)
from maodb.analyses.connectivity.minimum_cuts import Cuts, connectivities, weighted_cut
from maodb.analyses.result_rows import NONE, Column, Holds, Result, ResultRows, ResultTable
from maodb.analyses.spec import Analysis, GraphByGraph, Graphs, Unproved
from maodb.arrays import Floats
from maodb.graph.edge_table import two_way_weights
from maodb.graph.graph_arrays import usable_weights
from maodb.proof.graph import CheckedGraph, CheckedUnion, require
from maodb.reports import Progress, no_progress

MEASURES = ("vertex", "edge")
_LARGE_CERTIFICATE_BYTES = 100_000_000

CONNECTIVITY = ResultTable(
    "connectivity", (Column("vertex_connectivity"), Column("edge_connectivity")), counter=None
)
# The members of a minimum vertex cut, and then those of a minimum edge cut.
GRAPH_CUT = ResultTable(
    "graph_cut",
    (
        Column("disjoint", Holds.WORD, words=MEASURES),
        Column("vertex", Holds.VERTEX, is_optional=True),
        Column("edge", Holds.EDGE, is_optional=True),
    ),
)
# Each row has the value of the whole cut. A disconnected graph has one row, with no edge.
WEIGHTED_CUT = ResultTable(
    "weighted_cut", (Column("value", Holds.REAL), Column("edge", Holds.EDGE, is_optional=True))
)


def certificate_name(measure: str) -> str:
    return f"certificate/{measure}"


def cuts_of(result: Result, measure: str) -> Cuts:
    rows = result[GRAPH_CUT]
    own = np.flatnonzero(rows["disjoint"] == MEASURES.index(measure))
    values = result[CONNECTIVITY][f"{measure}_connectivity"]
    return Cuts(values, rows[measure][own], own.searchsorted(rows.bounds))


def _cut_weights(graph: Graphs) -> Floats:
    """Each edge's lesser weight, or 1 if the graph has no weights."""
    usable_weights(graph, "a weighted cut")
    weights = two_way_weights(graph.weights, graph.direction)
    return np.ones(graph.union.topology.m) if weights is None else weights


class Connectivity(Analysis):
    name = "connectivity"
    tables = (CONNECTIVITY, GRAPH_CUT)
    reads = ("one_way",)
    arrays = tuple(map(certificate_name, MEASURES))
    microseconds = (5.0, 0.4)
    claim = "that no smaller cut exists"
    proved_by = "connectivity GRAPH --certify"

    def compute(self, graphs: Graphs, progress: Progress = no_progress) -> Result:
        one_way = graphs.direction.one_way if graphs.direction else None
        by_vertex, by_edge = connectivities(graphs.union, one_way)
        counts = np.column_stack((np.diff(by_vertex.bounds), np.diff(by_edge.bounds)))
        is_edge = np.tile([False, True], len(counts)).repeat(counts.ravel())
        vertices, edges = np.full((2, len(is_edge)), NONE, np.int32)
        vertices[~is_edge], edges[is_edge] = by_vertex.members, by_edge.members
        members = {"disjoint": is_edge.astype(np.int32), "vertex": vertices, "edge": edges}
        values = ResultRows.one_each(
            vertex_connectivity=by_vertex.values, edge_connectivity=by_edge.values
        )
        cuts = ResultRows(members, by_vertex.bounds + by_edge.bounds)
        return Result({CONNECTIVITY: values, GRAPH_CUT: cuts})

    def check(self, graphs: CheckedUnion, stored: Result) -> Unproved:
        rows = stored[GRAPH_CUT]
        other = np.where(rows["disjoint"] == MEASURES.index("edge"), rows["vertex"], rows["edge"])
        require((other == NONE).all(), "a member of its cut is both a vertex and an edge")
        certificates = {
            (place, measure): data
            for measure in MEASURES
            for place, data in stored.arrays.get(certificate_name(measure), {}).items()
        }
        by_vertex, by_edge = (ClaimedCuts(*cuts_of(stored, measure)) for measure in MEASURES)
        unproved = check_connectivities(graphs, by_vertex, by_edge, certificates)
        return {place: int(unproved[place]) for place in np.flatnonzero(unproved).tolist()}


class WeightedCut(GraphByGraph):
    name = "weighted-cut"
    tables = (WEIGHTED_CUT,)
    reads = ("weight", "one_way", "reverse_weight")
    arrays = (certificate_name("weighted"),)
    microseconds = (200.0, 1.0)
    claim = "that no lighter cut exists"
    proved_by = "connectivity GRAPH --weighted --certify"

    def compute_one(self, graph: Graphs, progress: Progress) -> Result:
        topology = graph.union.topology
        value, _, members = weighted_cut(topology, _cut_weights(graph))
        edges = members if members is not None and len(members) else np.array([NONE])
        rows = ResultRows.alone(value=np.full(len(edges), float(value)), edge=edges)
        return Result({WEIGHTED_CUT: rows})

    def check_one(self, graph: CheckedGraph, stored: Result) -> int:
        values, edges = set(stored[WEIGHTED_CUT]["value"]), stored[WEIGHTED_CUT]["edge"].tolist()
        require(len(values) == 1, "its weighted cut has no single value")
        proof = stored.arrays.get(certificate_name("weighted"), {}).get(0)
        return check_weighted_cut(graph, values.pop(), [] if edges == [NONE] else edges, proof)


class Certificates(GraphByGraph):
    """Proofs that no smaller cut exists. Each is checked with the value that it proves."""

    name = "certificates"
    measures: tuple[str, ...] = MEASURES
    arrays = Connectivity.arrays
    reads = ("one_way", *arrays)
    microseconds = (500.0, 10.0)

    def compute_one(self, graph: Graphs, progress: Progress) -> Result:
        # Release 1.0.0 stored certificates without a result, and those are not made again.
        missing = [own for own in self.measures if not graph.holding(certificate_name(own))]
        return Result({}, {certificate_name(own): {0: self.prove(graph, own)} for own in missing})

    def prove(self, graph: Graphs, measure: str) -> bytes:
        one_way = graph.direction.one_way if graph.direction else None
        value = int(connectivities(graph.union, one_way)[MEASURES.index(measure)].values[0])
        size = estimated_bytes(graph.union.topology, measure, value, one_way=one_way)
        if size > _LARGE_CERTIFICATE_BYTES:
            logging.getLogger("maodb").warning(
                f"the {measure} certificate of {graph.address_at(0)} will take roughly "
                f"{size // 10**6:,} MB, and may take long; Ctrl-C stops it and keeps the cuts"
            )
        return certificate(graph.union.topology, measure, value, one_way=one_way)

    def check_one(self, graph: CheckedGraph, stored: Result) -> int:
        for measure in self.measures:
            is_held = certificate_name(measure) in stored.arrays
            require(is_held, f"its {measure} certificate is missing")
        return 0


class WeightedCertificate(Certificates):
    name = "weighted-certificate"
    measures = ("weighted",)
    arrays = WeightedCut.arrays
    reads = (*WeightedCut.reads, *arrays)

    def prove(self, graph: Graphs, measure: str) -> bytes:
        topology = graph.union.topology
        weights = _cut_weights(graph)
        value = weighted_cut(topology, weights).value
        return certificate(topology, measure, value, weights=weights)
