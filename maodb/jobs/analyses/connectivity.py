"""The least cuts of a whole graph: of vertices, of edges, and by weight."""

from itertools import chain
from typing import Any

import numpy as np
from sqlalchemy import Connection, select

from maodb.analyses.connectivity.check.cuts import (
    ClaimedCuts,
    check_connectivities,
    check_weighted_cut,
)
from maodb.analyses.connectivity.lightest_cut import lightest_cut
from maodb.analyses.connectivity.minimum_cuts import Cuts, connectivities
from maodb.analyses.result_rows import ResultRows
from maodb.arrays import Longs
from maodb.graph.topology import Topology
from maodb.jobs.analyses.analysis import Analysis, GraphByGraph, Unproved
from maodb.packed_ids import edge_of, step
from maodb.proof.graph import CheckedGraph, require
from maodb.store import packed, schema
from maodb.store.audit import side_by_side
from maodb.store.bulk import Rows, as_lists, fetch_columns, from_lists
from maodb.store.catalog import among_ids
from maodb.store.failures import DamageError
from maodb.store.graph_batch import GraphBatch
from maodb.store.outcomes import Outcome
from maodb.store.results import Results, result_rows


class Connectivity(Analysis[tuple[Cuts, Cuts]]):
    name = "connectivity"
    tables = (schema.connectivity,)
    arrays = (packed.ONE_WAY,)
    microseconds = (5.0, 0.4)
    claim = "that no smaller cut exists"
    proved_by = "connectivity GRAPH --certify"

    def compute(self, graphs: GraphBatch) -> tuple[Cuts, Cuts]:
        return connectivities(graphs.union, graphs.direction and graphs.direction.one_way)

    def outcome(self, graphs: GraphBatch, found: tuple[Cuts, Cuts]) -> Outcome:
        by_vertex, by_edge = found
        owners = np.concatenate([_owners(cuts.bounds) for cuts in found])
        members: Any = np.concatenate(
            (by_vertex.members, step(by_edge.members.astype(np.int64) + 1))
        )
        bounds = by_vertex.bounds + by_edge.bounds
        columns = {
            "graph_id": np.array(graphs.ids),
            "vertex_connectivity": by_vertex.values,
            "edge_connectivity": by_edge.values,
            "cuts": as_lists(members[owners.argsort(kind="stable")], bounds[:-1], bounds[1:]),
        }
        rows = [result_rows(self.name, graphs.ids), Rows(schema.connectivity.name, columns)]
        return Outcome(self.name, graphs.ids, rows)

    def read(
        self, connection: Connection, graphs: GraphBatch, results: Results
    ) -> tuple[Cuts, Cuts]:
        results.require_sound(self.name)
        row = schema.connectivity.c
        chosen = select(*list(row)[1:]).where(among_ids(connection, row.graph_id, graphs.ids))
        *values, texts = fetch_columns(connection, chosen.order_by(row.graph_id))
        if len(texts) != len(graphs):
            raise DamageError.of("its connectivity does not match the state of its job")
        lists = from_lists(texts)
        try:
            owners = np.repeat(np.arange(len(graphs)), list(map(len, lists)))
            by_vertex, by_edge, members = map(_integers, (*values, list(chain(*lists))))
        except (TypeError, ValueError):
            raise DamageError.of("its minimum cuts are not lists of numbers") from None
        is_edge = edge_of(members) > 0
        if (members[is_edge] != step(edge_of(members[is_edge]))).any():
            raise DamageError.of("a member of its cut is both a vertex and an edge")
        places = np.arange(len(graphs) + 1)
        return (
            Cuts(by_vertex, members[~is_edge], owners[~is_edge].searchsorted(places)),
            Cuts(by_edge, edge_of(members[is_edge]) - 1, owners[is_edge].searchsorted(places)),
        )

    def check(self, graphs: GraphBatch, stored: tuple[Cuts, Cuts]) -> Unproved:
        certificates = {
            (place, measure): data
            for measure in ("vertex", "edge")
            for place, data in graphs.holding(packed.certificate_name(measure)).items()
        }
        by_vertex, by_edge = (ClaimedCuts(*cuts) for cuts in stored)
        proofs = {key: packed.as_bytes(data) for key, data in certificates.items()}
        unproved = check_connectivities(side_by_side(graphs), by_vertex, by_edge, proofs)
        return {place: int(unproved[place]) for place in np.flatnonzero(unproved).tolist()}


def _owners(bounds: Longs) -> Longs:
    return np.repeat(np.arange(len(bounds) - 1), np.diff(bounds))


def _integers(numbers: Any) -> Any:
    return np.array(numbers or np.empty(0, np.int64)).astype(np.int64, casting="safe")


class WeightedCut(GraphByGraph):
    name = "weighted-cut"
    tables = (schema.weighted_cut,)
    arrays = (packed.WEIGHTS, packed.ONE_WAY, packed.REVERSE_WEIGHTS)
    microseconds = (200.0, 1.0)
    claim = "that no lighter cut exists"
    proved_by = "connectivity GRAPH --weighted --certify"

    def find(self, topology: Topology, graph: GraphBatch) -> ResultRows:
        return lightest_cut(topology, graph)

    def check_one(self, graph: CheckedGraph, found: ResultRows, certificate: Any = None) -> int:
        require(found.values is not None, "its weighted cut has no value")
        proof = None if certificate is None else packed.as_bytes(certificate)
        return check_weighted_cut(graph, found.value, found.rows[:, 0].tolist(), proof)

    def check(self, graphs: GraphBatch, stored: ResultRows) -> Unproved:
        proofs = graphs.holding(packed.certificate_name("weighted"))
        return {
            place: self.check_one(side_by_side(one).union, stored.of(place), proofs.get(place))
            for place, one in enumerate(graphs.each())
        }
