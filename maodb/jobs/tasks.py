"""Does a batch of work, in whichever process it is given to."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
from sqlalchemy import Connection

from maodb.arrays import Longs
from maodb.errors import DatabaseError, Error
from maodb.graph.connectivity import both_connectivities
from maodb.graph.packed_answers import VERTEX_BITS, PackedAnswers
from maodb.graph.question import MODES, Question
from maodb.graph.solver import Solver
from maodb.jobs.batches import Batch
from maodb.store import outcomes, packed
from maodb.store.backlog import still_pending
from maodb.store.engine import Store
from maodb.store.failures import DamageError
from maodb.store.loaded import Loaded, StoredArrays, load_graphs, union_of, weights_of
from maodb.store.outcomes import QUERIES, Outcome
from maodb.store.queries import QueryRow, question_of, read_queries

# A batch whose paths grow past this stops early, and the rest of it stays pending.
_STEPS_A_BATCH = 4_000_000
_FOR_QUERIES = (packed.EDGES, packed.WEIGHTS, packed.CAPACITIES, packed.ordering_name("vertex"))


class Result(NamedTuple):
    """On SQLite only the running process writes, so outcomes travel back to it `unsaved`."""

    saved: list[Outcome]  # without their rows
    unsaved: list[Outcome]


def save(connection: Connection, results: list[Outcome]) -> list[Outcome]:
    """Record outcomes. Return those that nobody had recorded before, without their rows."""
    return [result._replace(rows=[]) for result in results if outcomes.record(connection, result)]


class BatchWorker:
    """It keeps the last graph it has queried, since the next batch often goes on with it."""

    def __init__(self, store: Store) -> None:
        self.store = store
        self._last: dict[int, tuple[StoredArrays, Solver]] = {}

    def perform(self, batch: Batch) -> Result:
        try:
            if self.store.has_one_writer:
                return Result([], self._compute(batch))
            with self.store.writing() as connection:
                return Result(save(connection, self._compute(batch)), [])
        except BaseException:
            self._last = {}  # it may hold an ordering that was never saved
            raise

    def _compute(self, batch: Batch) -> list[Outcome]:
        with self.store.reading() as connection:
            ids = still_pending(connection, batch.stage, batch.ids.tolist())
            rows = read_queries(connection, ids) if batch.stage == QUERIES else {}
        if batch.stage == QUERIES:
            return self._answer({query_id: rows[query_id] for query_id in ids})
        if batch.stage == "decompose":
            graphs = load_graphs(self.store, ids, [packed.EDGES, packed.WEIGHTS])
            return _isolating_failures(batch.stage, _decompose, graphs)
        graphs = load_graphs(self.store, ids, [packed.EDGES])
        return _isolating_failures(batch.stage, _measure, graphs)

    def _answer(self, rows: dict[int, QueryRow]) -> list[Outcome]:
        by_graph: dict[int, dict[int, QueryRow]] = defaultdict(dict)
        for query_id, row in rows.items():
            by_graph[row[0]][query_id] = row
        loaded = {graph_id: self._last[graph_id] for graph_id in by_graph.keys() & self._last}
        for record, read in load_graphs(self.store, sorted(by_graph.keys() - loaded), _FOR_QUERIES):
            arrays = StoredArrays(self.store, record, dict.fromkeys(_FOR_QUERIES) | read)
            loaded[record.graph_id] = arrays, Solver(arrays)

        results, parts, steps = [], [], 0
        for graph_id in sorted(loaded):
            self._last = {graph_id: loaded.pop(graph_id)}
            arrays, solver = self._last[graph_id]
            at_once = max(1, _STEPS_A_BATCH // arrays.record.n_vertices)
            for ids, solve in solving_groups(solver, by_graph[graph_id], at_once):
                if steps > _STEPS_A_BATCH:
                    break
                try:
                    parts.append((ids, solve()))
                    steps += len(parts[-1][1].steps)
                except Exception as error:
                    results.append(outcomes.failed(QUERIES, ids.tolist(), _reason(error)))
            results += arrays.take_unsaved()
        return results + ([outcomes.answered(parts)] if parts else [])


def solving_groups(
    solver: Solver, rows: dict[int, QueryRow], at_once: int
) -> Iterator[tuple[Longs, Callable[[], PackedAnswers]]]:
    """One graph's questions, in groups that one call of the solver answers, with their keys."""
    pairs: dict[tuple[int, int], list[tuple[int, int, int]]] = defaultdict(list)
    for key, row in rows.items():
        if row[3]:
            yield np.array([key]), partial(solver.answer, question_of(row))
        else:
            pairs[row[4:6]].append((key, row[1], row[2]))
    for (mode, shortest), group in pairs.items():
        for first in range(0, len(group), at_once):
            keys, ends, k = np.array(group[first : first + at_once], np.int64).T
            sources, targets, k = np.array([ends >> 32, ends & VERTEX_BITS, k], np.int32)
            like = Question("pair", (), (), None, MODES[mode], bool(shortest))
            yield keys, partial(solver.pairs, sources, targets, k, like)


def _decompose(graphs: list[Loaded]) -> Outcome:
    union = union_of(graphs)
    ordering = union.ordering(weights_of(graphs))
    return outcomes.decomposed(_ids(graphs), union.sizes, union.edge_counts, ordering)


def _measure(graphs: list[Loaded]) -> Outcome:
    cuts = list(map(both_connectivities, union_of(graphs).topologies()))
    return outcomes.measured(_ids(graphs), cuts)


def _ids(graphs: list[Loaded]) -> list[int]:
    return [record.graph_id for record, _ in graphs]


def _isolating_failures(
    task: str, compute: Callable[[list[Loaded]], Outcome], graphs: list[Loaded]
) -> list[Outcome]:
    """All together if that works, else by halves, down to the graphs that fail."""
    try:
        return [compute(graphs)] if graphs else []
    except Exception as error:
        reason = _reason(error)
    if len(graphs) == 1:
        return [outcomes.failed(task, _ids(graphs), reason)]
    halves = graphs[: len(graphs) // 2], graphs[len(graphs) // 2 :]
    return [outcome for half in halves for outcome in _isolating_failures(task, compute, half)]


def _reason(error: Exception) -> str:
    """Why one piece of work failed. A failing database is not that work's fault."""
    if isinstance(error, DatabaseError) and not isinstance(error, DamageError):
        raise error
    if isinstance(error, MemoryError):
        return "out of memory; use fewer --workers or a larger machine, with --retry-failed"
    return str(error) if isinstance(error, Error) else f"{type(error).__name__}: {error}"
