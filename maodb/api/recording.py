"""A stored graph's backing: it looks an answer up, or else computes and records it."""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

from sqlalchemy import Connection

from maodb.analyses import analysis_named
from maodb.arrays import Ints
from maodb.errors import NotFoundError
from maodb.graph.data import GraphData
from maodb.jobs.asking import Asked, ask
from maodb.queries import KINDS
from maodb.queries.answer import Answers
from maodb.queries.packed_answers import PackedAnswers
from maodb.queries.question import AskedGraph, Question
from maodb.queries.solver import Solver
from maodb.reports import Progress, no_progress
from maodb.store import indexes, outcomes, packed, results, schema
from maodb.store.answers import read_answers
from maodb.store.bulk import count_of
from maodb.store.catalog import GraphRecord, lock_graphs, require_graphs
from maodb.store.descriptions import describe, read_edge_ends
from maodb.store.engine import Store
from maodb.store.failures import DamageError
from maodb.store.graph_batch import GraphBatch, load_graphs
from maodb.store.names import names_of
from maodb.store.queries import pair_rows, query_row, question_of, read_queries
from maodb.store.stored_arrays import StoredArrays

if TYPE_CHECKING:
    from maodb.analyses.result_rows import Result
    from maodb.analyses.spec import Analysis


class Recording:
    def __init__(self, store: Store, record: GraphRecord) -> None:
        self.store, self.record = store, record
        self.n_vertices, self.n_edges = record.n_vertices, record.n_edges
        self.min_degree, self.directed = record.min_degree, bool(record.directed)
        self.names = names_of(store, record)
        self.arrays = StoredArrays(store, record, partial(_keep, store))
        self.solver = Solver(self.arrays)
        self._results: dict[str, Result] = {}
        self.asked = AskedGraph(self.names, self.arrays)

    def __reduce__(self) -> tuple[Any, ...]:
        return Recording, (self.store, self.record)

    def ask(self, question: Question) -> Any:
        kind, row = KINDS[question.kind], query_row(self.record.graph_id, question)
        asked = ask(self.store, kind, self.asked, [row], lambda _: self.solver.answer(question))
        return self._named(asked, 0, question if asked.rows[0] is row else None)

    def ask_pairs(
        self, sources: Ints, targets: Ints, k: Ints, like: Question, workers: int | None
    ) -> Answers:
        def solve(places: list[int]) -> PackedAnswers:
            return self.solver.pairs(sources[places], targets[places], k[places], like, workers)

        rows = list(pair_rows(self.record.graph_id, sources, targets, k, like))
        asked = ask(self.store, KINDS[like.kind], self.asked, rows, solve)
        return Answers(asked.answers, partial(self._named, asked))

    def recorded(self, query_id: int) -> Any:
        with self.store.reading() as connection:
            row = read_queries(connection, [query_id] if 0 < query_id < 2**62 else []).get(query_id)
            if row is None or row.graph_id != self.record.graph_id:
                raise self.no_query(query_id)
            if row.like.kind not in KINDS:
                raise DamageError.of(f"the question of query {query_id} cannot be read")
            answers = read_answers(connection, [query_id], KINDS[row.like.kind])
        return self._named(Asked([query_id], [row], answers), 0)

    def no_query(self, query_id: object) -> NotFoundError:
        return NotFoundError(
            f"the graph {self.record.address!r} has no query {query_id!r}; "
            "the relation queries lists its query_id values"
        )

    def _named(self, asked: Asked, i: int, question: Question | None = None) -> Any:
        question = question or question_of(asked.rows[i])
        place = self.asked, self.record.name, asked.ids[i]
        return KINDS[question.kind].named(question, asked.answers, i, *place)

    def result(self, analysis: "Analysis", progress: Progress = no_progress) -> "Result":
        from maodb.analyses.spec import OneGraph

        found = self._results.get(analysis.name)
        if found is None or not analysis.suffices(found):
            with self.store.reading() as connection:
                graph = self._load(connection, [])
                graph.read_names(connection)
                found = _stored_result(connection, analysis, graph)
            if found is None or not analysis.suffices(found):
                found = analysis.compute(OneGraph(self.arrays), progress)
                if not self.store.read_only:
                    self.store.write(partial(_record_result, analysis, graph, found))
            self._results[analysis.name] = found
        return found

    def has_result(self, task: str) -> bool:
        with self.store.reading() as connection:
            return bool(results.read_finished(connection, task, [self.record.graph_id]).graph_ids)

    def complete(self, task: str) -> None:
        """Do a task for this graph, as `run` would, unless it is done."""
        analysis = analysis_named(task)
        if not self.has_result(task):
            with self.store.reading() as connection:
                graph = self._load(connection, [packed.EDGES, *analysis.reads])
                graph.read_names(connection)
            outcome = results.result_outcome(analysis, graph, analysis.compute(graph))
            self.store.write(partial(outcomes.record, outcome=outcome))

    def edge_ends(self, edge: int) -> Sequence[int]:
        with self.store.reading() as connection:
            return read_edge_ends(connection, self.record.graph_id, edge)

    def to_data(self) -> GraphData:
        with self.store.reading() as connection:
            graph = self._load(connection, packed.OF_THE_GRAPH)
            data = graph.numbers()
            describe(connection, graph.ids, {graph.ids[0]: data})
        return data

    def _load(self, connection: Connection, arrays: Sequence[str]) -> GraphBatch:
        require_graphs(connection, [self.record.graph_id])
        return load_graphs(connection, [self.record.graph_id], arrays)


def _stored_result(
    connection: Connection, analysis: "Analysis", graph: GraphBatch
) -> "Result | None":
    finished = results.read_finished(connection, analysis.name, graph.ids)
    return (
        results.read_result(connection, analysis, graph, finished) if finished.graph_ids else None
    )


def _record_result(
    analysis: "Analysis", graph: GraphBatch, found: "Result", connection: Connection
) -> None:
    lock_graphs(connection, graph.ids)
    earlier = _stored_result(connection, analysis, graph)
    if earlier is not None and not analysis.suffices(earlier):
        results.forget(connection, analysis.name, graph.ids[0])
    outcomes.record(connection, results.result_outcome(analysis, graph, found))


def _keep(store: Store, outcome: outcomes.Outcome) -> None:
    """Store an ordering that a question needed."""
    if not store.read_only:
        tables = [schema.metadata.tables[rows.table] for rows in outcome.rows]
        indexes.set_aside(store, tables, max(map(count_of, outcome.rows)))
        store.write(partial(outcomes.record, outcome=outcome))
