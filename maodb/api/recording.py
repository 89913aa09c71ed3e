"""A stored graph's backing: it looks an answer up, or else computes and records it."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

from sqlalchemy import Connection

from maodb.api.backing import Found, always
from maodb.arrays import Ints
from maodb.errors import NotFoundError
from maodb.graph.data import GraphData
from maodb.jobs.asking import Asked, ask
from maodb.queries.answer import Answer, Answers
from maodb.queries.assembly import build_answer
from maodb.queries.packed_answers import PackedAnswers
from maodb.queries.question import Question
from maodb.queries.solver import Solver
from maodb.store import outcomes, packed, results
from maodb.store.answers import read_answers
from maodb.store.catalog import GraphRecord, lock_graphs, require_graphs
from maodb.store.descriptions import describe, read_edge_ends
from maodb.store.engine import Store
from maodb.store.graph_batch import GraphBatch, load_graphs
from maodb.store.names import names_of
from maodb.store.queries import pair_rows, query_row, question_of, read_queries
from maodb.store.stored_arrays import StoredArrays

if TYPE_CHECKING:
    from maodb.jobs.analyses.analysis import Analysis


class Recording:
    def __init__(self, store: Store, record: GraphRecord) -> None:
        self.store, self.record = store, record
        self.n_vertices, self.n_edges = record.n_vertices, record.n_edges
        self.min_degree, self.directed = record.min_degree, bool(record.directed)
        self.names = names_of(store, record)
        self.arrays = StoredArrays(store, record, partial(_keep, store))
        self.solver = Solver(self.arrays)
        self._results: dict[str, Any] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return Recording, (self.store, self.record)

    def ask(self, question: Question) -> Answer:
        row = query_row(self.record.graph_id, question)
        asked = ask(self.store, [row], lambda places: self.solver.answer(question))
        return self._built(asked, 0, question if asked.rows[0] == row else None)

    def ask_pairs(self, sources: Ints, targets: Ints, k: Ints, like: Question) -> Answers:
        def solve(places: list[int]) -> PackedAnswers:
            return self.solver.pairs(sources[places], targets[places], k[places], like)

        rows = list(pair_rows(self.record.graph_id, sources, targets, k, like))
        asked = ask(self.store, rows, solve)
        return Answers(asked.answers, partial(self._built, asked))

    def recorded(self, query_id: int) -> Answer:
        with self.store.reading() as connection:
            row = read_queries(connection, [query_id] if 0 < query_id < 2**62 else []).get(query_id)
            if row is None or row.graph_id != self.record.graph_id:
                raise self.no_query(query_id)
            asked = Asked([query_id], [row], read_answers(connection, [query_id]))
        return self._built(asked, 0)

    def no_query(self, query_id: object) -> NotFoundError:
        return NotFoundError(
            f"the graph {self.record.address!r} has no query {query_id!r}; "
            "the relation queries lists its query_id values"
        )

    def _built(self, asked: Asked, i: int, question: Question | None = None) -> Answer:
        question = question or question_of(asked.rows[i])
        risk_names = list(self.arrays.risks or ()) if question.kind == "routes" else []
        names = self.names, self.record.name, asked.ids[i], risk_names
        return build_answer(question, asked.answers, i, *names)

    def result(
        self, task: str, compute: Callable[[], Found], suffices: Callable[[Found], bool] = always
    ) -> Found:
        from maodb.jobs.analyses import ANALYSES  # with every checker, which a query does not need

        analysis = ANALYSES[task]
        found: Found | None = self._results.get(task)
        if found is None or not suffices(found):
            with self.store.reading() as connection:
                found = self._read(connection, analysis)
        if found is None or not suffices(found):
            found = compute()
            if not self.store.read_only:
                self.store.write(partial(self._record_result, analysis, found, suffices))
        self._results[task] = found
        return found

    def has_result(self, task: str) -> bool:
        with self.store.reading() as connection:
            return bool(results.read_results(connection, task, [self.record.graph_id]).graph_ids)

    def complete(self, task: str) -> None:
        """Do a task for this graph, as `run` would, unless it is done."""
        from maodb.jobs.analyses import ANALYSES

        analysis = ANALYSES[task]
        if not self.has_result(task):
            with self.store.reading() as connection:
                graph = self._load(connection, [packed.EDGES, *analysis.arrays])
            outcome = analysis.outcome(graph, analysis.compute(graph))
            self.store.write(partial(outcomes.record, outcome=outcome))

    def _read(self, connection: Connection, analysis: "Analysis[Any]") -> Any:
        stored = results.read_results(connection, analysis.name, [self.record.graph_id])
        if stored.graph_ids:
            return analysis.read(connection, GraphBatch([self.record]), stored)
        require_graphs(connection, [self.record.graph_id])
        return None

    def _record_result(
        self,
        analysis: "Analysis[Found]",
        found: Found,
        suffices: Callable[[Found], bool],
        connection: Connection,
    ) -> None:
        graph = GraphBatch([self.record])
        lock_graphs(connection, graph.ids)
        earlier = self._read(connection, analysis)
        if earlier is not None and not suffices(earlier):
            results.forget(connection, analysis.name, analysis.tables[0], graph.ids[0])
        outcomes.record(connection, analysis.outcome(graph, found))

    def edge_ends(self, edge: int) -> Sequence[int]:
        with self.store.reading() as connection:
            return read_edge_ends(connection, self.record.graph_id, edge)

    def to_data(self) -> GraphData:
        with self.store.reading() as connection:
            graph = self._load(connection, packed.OF_THE_GRAPH)
            data = graph.numbers()
            describe(connection, graph.ids, {graph.ids[0]: data})
        if self.record.is_numbered:
            data.names = self.names.at(range(self.n_vertices))
        return data

    def _load(self, connection: Connection, arrays: Sequence[str]) -> GraphBatch:
        require_graphs(connection, [self.record.graph_id])
        return load_graphs(connection, [self.record.graph_id], arrays)


def _keep(store: Store, outcome: outcomes.Outcome) -> None:
    if not store.read_only:
        store.write(partial(outcomes.record, outcome=outcome))
