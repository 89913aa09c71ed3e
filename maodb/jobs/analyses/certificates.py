"""Proofs that no smaller cut exists. Each is checked with the value that it proves."""

import logging
from typing import Any

from sqlalchemy import Connection

from maodb.analyses.connectivity.certificates import certificate, estimated_bytes
from maodb.analyses.connectivity.lightest_cut import cut_weights, lightest_cut
from maodb.analyses.connectivity.minimum_cuts import connectivities
from maodb.jobs.analyses.analysis import Analysis, Unproved
from maodb.proof.graph import require
from maodb.store import packed
from maodb.store.graph_batch import GraphBatch
from maodb.store.outcomes import Outcome
from maodb.store.results import Results, result_rows

_LARGE_BYTES = 100_000_000
_Proofs = list[tuple[int, str, bytes]]  # a graph's id, and a packed array's name and bytes


class Certificates(Analysis[_Proofs]):
    name = "certificates"
    after = "connectivity"
    measures: tuple[str, ...] = ("vertex", "edge")
    # Release 1.0.0 stored certificates without a result, and those are not made again.
    arrays: tuple[str, ...] = (packed.ONE_WAY, *map(packed.certificate_name, measures))
    microseconds = (500.0, 10.0)

    def prove(self, graph: GraphBatch, measure: str) -> bytes:
        one_way = graph.direction and graph.direction.one_way
        cuts = connectivities(graph.union, one_way)[measure == "edge"]
        value = int(cuts.values[0])
        size = estimated_bytes(graph.union.topology, measure, value, one_way=one_way)
        if size > _LARGE_BYTES:
            logging.getLogger("maodb").warning(
                f"the {measure} certificate of {graph.records[0].address} will take roughly "
                f"{size // 10**6:,} MB, and may take long; Ctrl-C stops it and keeps the cuts"
            )
        return certificate(graph.union.topology, measure, value, one_way=one_way)

    def compute(self, graphs: GraphBatch) -> _Proofs:
        return [
            (one.ids[0], packed.certificate_name(measure), self.prove(one, measure))
            for one in graphs.each()
            for measure in self.measures
            if not one.holding(packed.certificate_name(measure))
        ]

    def outcome(self, graphs: GraphBatch, found: _Proofs) -> Outcome:
        rows = [result_rows(self.name, graphs.ids), packed.array_rows(found)]
        return Outcome(self.name, graphs.ids, rows)

    def read(self, connection: Connection, graphs: GraphBatch, results: Results) -> bool:
        results.require_sound(self.name)
        return True

    def check(self, graphs: GraphBatch, stored: Any) -> Unproved:
        for measure in self.measures:
            held = graphs.holding(packed.certificate_name(measure))
            require(len(held) == len(graphs), f"its {measure} certificate is missing")
        return {}


class WeightedCertificate(Certificates):
    name = "weighted-certificate"
    after = "weighted-cut"
    measures = ("weighted",)
    arrays = (
        *(packed.WEIGHTS, packed.ONE_WAY, packed.REVERSE_WEIGHTS),
        packed.certificate_name("weighted"),
    )

    def prove(self, graph: GraphBatch, measure: str) -> bytes:
        topology = graph.union.topology
        value = lightest_cut(topology, graph).value
        return certificate(topology, measure, value, weights=cut_weights(topology, graph))
