"""Does a batch of work, in whichever process it is given to, with no transaction left open."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from sqlalchemy import Connection

from maodb.analyses import analysis_named
from maodb.analyses.spec import PLACES, Analysis
from maodb.arrays import Longs
from maodb.errors import DatabaseError, Error, NotFoundError
from maodb.jobs.batches import Batch
from maodb.packed_ids import edge_of, vertex_of
from maodb.queries import KINDS
from maodb.queries.packed_answers import PackedAnswers
from maodb.queries.question import AskedGraph
from maodb.queries.solver import Solver
from maodb.store import outcomes, packed
from maodb.store.answers import answer_rows, answered
from maodb.store.backlog import still_pending
from maodb.store.engine import Store
from maodb.store.failures import DamageError
from maodb.store.graph_batch import GraphBatch, load_graphs
from maodb.store.names import names_of, names_of_small
from maodb.store.outcomes import QUERIES, Outcome
from maodb.store.places import read_places
from maodb.store.queries import QueryRow, question_of, read_queries
from maodb.store.results import result_outcome
from maodb.store.stored_arrays import ORDERING, StoredArrays

# A batch whose paths grow past this stops early, and the rest of it stays pending.
_STEPS_A_BATCH = 1_000_000
_FOR_QUERIES = (*packed.OF_THE_GRAPH, ORDERING)


class Result(NamedTuple):
    """Where a database has one writer at a time, outcomes travel back to the runner `unsaved`."""

    saved: list[Outcome]  # without their rows
    unsaved: list[Outcome]


class _Queried(NamedTuple):
    solver: Solver
    graph: AskedGraph
    n_vertices: int


class BatchWorker:
    """It keeps the last graph it has queried, since the next batch often goes on with it."""

    def __init__(self, store: Store) -> None:
        self.store = store
        self._last: dict[int, _Queried] = {}
        self._orderings: list[Outcome] = []

    def perform(self, batch: Batch) -> Result:
        try:
            results = self._compute(batch)
            if self.store.has_one_writer or not results:
                return Result([], results)
            return Result(self.store.write(partial(outcomes.save, outcomes=results)), [])
        except BaseException:
            self._last = {}  # it may hold an ordering that was never saved
            raise

    def _compute(self, batch: Batch) -> list[Outcome]:
        if batch.stage == QUERIES:
            return self._answer(batch.ids.tolist())
        analyses = [analysis_named(task) for task in (batch.stage, *batch.along)]
        arrays = {packed.EDGES, *(name for analysis in analyses for name in analysis.reads)}
        with self.store.reading() as connection:
            ids = still_pending(connection, batch.stage, batch.ids.tolist())
            pending = [ids, *(still_pending(connection, task, ids) for task in batch.along)]
            graphs = load_graphs(connection, ids, sorted(arrays))
            graphs, nameless = _with_names(connection, graphs)
            for place, data in read_places(connection, graphs).items() if PLACES in arrays else ():
                graphs.arrays[graphs.ids[place]][PLACES] = data
        reason = str(DamageError.of("its vertex rows are not its vertices"))
        results = [outcomes.failed(batch.stage, [graph_id], reason) for graph_id in nameless]
        for analysis, own_ids in zip(analyses, pending, strict=True):
            own = graphs if own_ids == graphs.ids else graphs.only(np.isin(graphs.ids, own_ids))
            results += _isolating_failures(analysis, own) if own else []
        return results

    def _answer(self, query_ids: list[int]) -> list[Outcome]:
        by_graph: dict[int, dict[int, QueryRow]] = defaultdict(dict)
        with self.store.reading() as connection:
            ids = still_pending(connection, QUERIES, query_ids)
            for query_id, row in sorted(read_queries(connection, ids).items()):
                by_graph[row.graph_id][query_id] = row
            unread = sorted(by_graph.keys() - self._last)
            graphs = load_graphs(connection, unread, _FOR_QUERIES)
        queried = {graph_id: self._last[graph_id] for graph_id in by_graph.keys() & self._last}
        small = names_of_small(self.store, graphs.records)
        for record in graphs.records:
            ready = dict.fromkeys(_FOR_QUERIES) | graphs.arrays.get(record.graph_id, {})
            arrays = StoredArrays(self.store, record, self._orderings.append, ready)
            names = small.get(record.graph_id) or names_of(self.store, record)
            queried[record.graph_id] = _Queried(
                Solver(arrays), AskedGraph(names, arrays), record.n_vertices
            )

        self._orderings.clear()
        failures, parts, steps = [], [], 0
        for graph_id in sorted(queried):
            self._last = {graph_id: queried.pop(graph_id)}
            solver, graph, n_vertices = self._last[graph_id]
            at_once = max(1, 4 * _STEPS_A_BATCH // n_vertices)
            for group, solve in _solving_groups(solver, by_graph[graph_id], at_once):
                if steps > _STEPS_A_BATCH:
                    break
                try:
                    answers, kind = solve(), KINDS[by_graph[graph_id][group[0]].kind]
                    parts.append((group, answer_rows(group, answers, kind, graph)))
                    steps += len(answers.steps)
                except NotFoundError:
                    break  # the graph has been deleted meanwhile, and its queries with it
                except Exception as error:
                    failures.append(outcomes.failed(QUERIES, group.tolist(), _reason(error)))
        return [*self._orderings, *failures, *([answered(parts)] if parts else [])]


def _with_names(connection: Connection, graphs: GraphBatch) -> tuple[GraphBatch, list[int]]:
    """The graphs whose names could be read, and the ids of the others."""
    with suppress(DamageError):
        graphs.read_names(connection)
        return graphs, []
    nameless = []
    for graph in graphs.at(range(len(graphs))).each():
        try:
            graph.read_names(connection)
        except DamageError:
            nameless += graph.ids
    sound = graphs.only(~np.isin(graphs.ids, nameless))
    sound.read_names(connection)
    return sound, nameless


def _solving_groups(
    solver: Solver, rows: dict[int, QueryRow], at_once: int
) -> Iterator[tuple[Longs, Callable[[], PackedAnswers]]]:
    """One graph's questions, in groups that one call of the solver answers, with their ids."""
    alike: dict[Any, list[tuple[int, int, int]]] = defaultdict(list)
    for query_id, row in rows.items():
        if KINDS[row.kind].has_two_ends:
            options = row.kind, row.disjoint, row.shortest, row.members
            alike[options].append((query_id, row.ends, row.k or 0))
        else:
            yield np.array([query_id]), partial(solver.answer, question_of(row))
    for group in alike.values():
        like = question_of(rows[group[0][0]])
        for first in range(0, len(group), at_once):
            ids, ends, k = np.array(group[first : first + at_once], np.int64).T
            sources, targets, k = np.array([edge_of(ends), vertex_of(ends), k], np.int32)
            yield ids, partial(solver.pairs, sources, targets, k, like)


def _isolating_failures(analysis: Analysis, graphs: GraphBatch) -> list[Outcome]:
    """All together if that works, else by halves, down to the graphs that fail."""
    try:
        return [result_outcome(analysis, graphs, analysis.compute(graphs))]
    except Exception as error:
        reason = _reason(error)
    if len(graphs) == 1:
        return [outcomes.failed(analysis.name, graphs.ids, reason)]
    return [outcome for half in graphs.halves() for outcome in _isolating_failures(analysis, half)]


def _reason(error: Exception) -> str:
    """Why one piece of work failed. A failing database is not that work's fault."""
    if isinstance(error, DatabaseError) and not isinstance(error, DamageError):
        raise error
    if isinstance(error, MemoryError):
        return "out of memory; use fewer --workers or a larger machine, with --retry-failed"
    return str(error) if isinstance(error, Error) else f"{type(error).__name__}: {error}"
