"""Feeds what is stored to the independent checks, and collects what they find."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import groupby
from typing import Any

import numpy as np
from sqlalchemy import Connection

from maodb.check.answers import AnswerChecker, RecordedAnswer, RecordedPath
from maodb.check.connectivity import check_minimum_cut
from maodb.check.decomposition import CheckedOrdering, check_ordering
from maodb.check.edges import Edges, FlawError, require
from maodb.graph.packed_answers import VERTEX_BITS
from maodb.graph.question import METHODS, MODES
from maodb.jobs.batches import by_rows
from maodb.reports import Progress, VerifyReport, keep
from maodb.store import audit, packed
from maodb.store.audit import GraphRows, readable_list
from maodb.store.catalog import GraphRecord, all_records, count_graphs
from maodb.store.failures import DamageError
from maodb.store.graphs import TASKS
from maodb.store.queries import question_of

_ROWS_A_BATCH = 100_000


def verify(connection: Connection, only: GraphRecord | None, progress: Progress) -> VerifyReport:
    verifier = _Verifier()
    total = 1 if only else count_graphs(connection)
    chosen = [only] if only else all_records(connection, None)
    for records in by_rows(
        chosen, lambda graph: graph.n_vertices + graph.n_edges + 20, _ROWS_A_BATCH
    ):
        progress("verify", verifier.report.graphs, total)
        verifier.check_graphs(connection, records)
    for flaw in () if only else audit.stray_rows(connection):
        verifier.complain("the database", flaw)
    return verifier.report


class _Verifier:
    def __init__(self) -> None:
        self.report = VerifyReport()

    def complain(self, subject: str, flaw: str) -> None:
        self.report.ok = False
        keep(self.report.problems, f"{subject}: {flaw}")

    def check_graphs(self, connection: Connection, records: list[GraphRecord]) -> None:
        ids = [record.graph_id for record in records]
        sound = {}
        for record, rows in zip(records, audit.read_graph_rows(connection, ids), strict=True):
            self.report.graphs += 1
            with self._checking(record.address):
                graph = _graph_of(record, rows)
                sound[record.graph_id] = record, rows, graph, self._check_graph(record, rows, graph)
        answers = audit.answered_queries(connection, list(sound))
        for graph_id, own in groupby(answers, key=lambda answer: answer[1][0]):
            record, rows, graph, orderings = sound[graph_id]
            checker = AnswerChecker(graph, orderings)
            for query_id, *answer in own:
                self.report.answers += 1
                with self._checking(f"{record.address}, query {query_id}"):
                    recorded = _answer_of(*answer)
                    stored = packed.ordering_name(_decomposed_as(recorded.disjoint, graph))
                    require(stored in rows.arrays, "the decomposition it came from is not stored")
                    checker.check(recorded)

    @contextmanager
    def _checking(self, subject: str) -> Iterator[None]:
        try:
            yield
        except (FlawError, DamageError) as flaw:
            self.complain(subject, str(flaw).partition(";")[0])
        except (ValueError, TypeError, LookupError, OverflowError) as error:
            self.complain(subject, f"its rows are malformed ({error})")

    def _check_graph(
        self, record: GraphRecord, rows: GraphRows, graph: Edges
    ) -> dict[str, CheckedOrdering]:
        """Return the sound orderings by mode."""
        with self._checking(record.address):
            _check_summary(record, rows, graph)
        with self._checking(record.address):
            _check_packed_graph(rows, graph)
        orderings = {}
        for mode in MODES:
            if packed.ordering_name(mode) in rows.arrays:
                with self._checking(record.address):
                    orderings[mode] = _check_decomposition(rows, graph, mode)
        with self._checking(record.address):
            for flaw in self._connectivity_flaws(rows, graph):
                self.complain(record.address, flaw)
        used = {mode: _decomposed_as(mode, graph) for mode in MODES}
        return {mode: orderings[own] for mode, own in used.items() if own in orderings}

    def _connectivity_flaws(self, rows: GraphRows, graph: Edges) -> Iterator[str]:
        if rows.connectivity is None:
            return
        by_vertices, by_edges, members = rows.connectivity
        vertices = [member for member in members if member <= VERTEX_BITS]
        edges = [(member >> 32) - 1 for member in members if member > VERTEX_BITS]
        cuts: dict[str, tuple[int, list[int], list[int]]]
        cuts = {"vertex": (by_vertices, vertices, []), "edge": (by_edges, [], edges)}
        for disjoint, cut in cuts.items():
            data = rows.arrays.get(packed.certificate_name(disjoint))
            certificate = None if data is None else packed.unpack_ints(data)
            self.report.certificates += data is not None
            yield from check_minimum_cut(graph.n, graph.u, graph.v, disjoint, *cut, certificate)


def _decomposed_as(mode: str, graph: Edges) -> str:
    return "vertex" if graph.is_simple or (mode == "mixed" and graph.capacities is None) else mode


def _counts_up(numbers: Any, first: int, count: int) -> bool:
    return len(numbers) == count and bool((numbers == np.arange(first, first + count)).all())


def _graph_of(record: GraphRecord, rows: GraphRows) -> Edges:
    n = record.n_vertices
    require(_counts_up(rows.vertices[:, 0], 0, n), f"its vertex rows are not its {n} vertices")
    numbers, u, v, weights = rows.edges.T
    require(
        _counts_up(numbers, 1, record.n_edges), f"its edge rows are not its {record.n_edges} edges"
    )
    ends = rows.edges[:, 1:3]
    require(
        ((ends >= 0) & (ends < n)).all() and (u != v).all(), "an edge does not join two vertices"
    )
    graph = Edges(n, u.astype(np.int32), v.astype(np.int32))
    if packed.WEIGHTS in rows.arrays or not np.isnan(weights).all():
        graph.weights = weights.copy()
    if packed.CAPACITIES in rows.arrays or not np.isnan(rows.vertices[:, 1]).all():
        require((rows.vertices[:, 1] >= 1).all(), "a capacity is below 1")
        graph.capacities = rows.vertices[:, 1].astype(np.int32)
    return graph


def _check_summary(record: GraphRecord, rows: GraphRows, graph: Edges) -> None:
    require(record.min_degree == graph.min_degree, f"its minimum degree is {graph.min_degree}")
    require(record.is_simple == graph.is_simple, "it is wrong about its parallel edges")
    require(sorted(rows.jobs) == sorted(TASKS), "a job's row is missing")
    is_decomposed = packed.ordering_name("vertex") in rows.arrays
    has_rows = len(rows.ordering) > 0 or len(rows.trees) > 0
    require(
        is_decomposed == (rows.jobs["decompose"] == "done") and is_decomposed >= has_rows,
        "its decomposition does not match the state of its job",
    )
    require(
        (rows.connectivity is not None) == (rows.jobs["connectivity"] == "done"),
        "its connectivity does not match the state of its job",
    )


def _check_packed_graph(rows: GraphRows, graph: Edges) -> None:
    m = len(graph.u)
    ends = packed.unpack_ints(rows.arrays.get(packed.EDGES), 2 * m)
    is_same = (ends[:m] == graph.u).all() and (ends[m:] == graph.v).all()
    require(is_same, "the packed edges differ from the edge rows")
    if graph.weights is not None:
        weights = packed.unpack_weights(rows.arrays.get(packed.WEIGHTS), m)
        is_same = np.array_equal(weights, graph.weights, equal_nan=True)
        require(is_same, "the packed weights differ from the edge rows")
    if graph.capacities is not None:
        capacities = packed.unpack_ints(rows.arrays.get(packed.CAPACITIES), graph.n)
        require(
            (capacities == graph.capacities).all(), "the packed capacities differ from the rows"
        )


def _check_decomposition(rows: GraphRows, graph: Edges, mode: str) -> CheckedOrdering:
    """Only vertex mode has rows. The other modes' orderings exist packed alone."""
    stored = packed.unpack_ordering(rows.arrays[packed.ordering_name(mode)], graph.n)
    as_packed = stored.order, stored.left_degrees(), stored.left >> 32
    if mode == "vertex":
        require(_counts_up(rows.ordering[:, 0], 1, graph.n), "the ordering's positions have gaps")
        require(not np.isnan(rows.ordering).any(), "the ordering has a row that is not numbers")
        _, order, degrees, lengths = rows.ordering.astype(np.int32).T
        require((degrees == lengths).all(), "a left-degree differs from the vertex's forest edges")
        checked = check_ordering(graph, mode, order, degrees, rows.left_edges)
        trees = np.column_stack((checked.trees + np.array([0, 1, 1]), order[checked.trees[:, 1]]))
        require(np.array_equal(rows.trees, trees), "the trees or their roots are wrong")
    else:
        checked = check_ordering(graph, mode, *as_packed)
    proven = checked.order, checked.left_degree, checked.left_edges, checked.left_neighbours
    claimed = (*as_packed, stored.left & VERTEX_BITS)
    is_same = all(np.array_equal(claimed[i], proven[i]) for i in range(len(proven)))
    require(is_same and stored.left_start[0] == 0, "the packed ordering differs from its rows")
    return checked


def _answer_of(row: Any, head: Any, paths: list[Any]) -> RecordedAnswer:
    kind, sources, targets, k, disjoint, shortest = question_of(row)[:6]
    n_paths, guaranteed, method, cut = head
    return RecordedAnswer(
        *(kind, list(sources), list(targets), k, disjoint, shortest),
        *(n_paths, guaranteed, METHODS[method], None if cut is None else readable_list(cut)),
        [RecordedPath(number, hops, cost, readable_list(s)) for number, hops, cost, s in paths],
    )
