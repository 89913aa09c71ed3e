"""Checks a batch of recorded queries: each question, its state, and its answer."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial
from itertools import groupby
from typing import Any, NamedTuple, NoReturn

from sqlalchemy import Connection, select

from maodb.analyses.decomposition.check import CheckedOrdering
from maodb.analyses.decomposition.spec import check_packed
from maodb.errors import NotFoundError
from maodb.jobs.verifying_graphs import noting_flaws
from maodb.proof.graph import CheckedGraph, FlawError, require
from maodb.proof.recorded import Recorded
from maodb.queries import KINDS
from maodb.queries.question import Question
from maodb.reports import VerifyReport
from maodb.store import schema
from maodb.store.answers import StoredAnswers
from maodb.store.audit import checked_union
from maodb.store.bulk import among, fetch
from maodb.store.descriptions import vertex_number
from maodb.store.engine import Store
from maodb.store.failures import DamageError
from maodb.store.graph_batch import GraphBatch, load_graphs
from maodb.store.queries import (
    AVOIDED,
    SHOWN,
    SIDES,
    TERMINALS,
    QueryRow,
    checksum,
    query_row,
    question_of,
    read_queries,
    rows_by_query,
    shown_options,
)
from maodb.store.stored_arrays import StoredArrays


class _Asked(NamedTuple):
    """A question, and the rest of what is stored about it."""

    row: QueryRow
    checksum: int | None
    shown: list[Any]  # the columns that `shown_options` gives
    ends: list[Any]  # the columns `source` and `target`, each followed by its vertex's number
    terminals: list[Any]
    avoided: list[Any]
    queued_for: int | None


def _read_asked(connection: Connection, query_ids: list[int]) -> dict[int, _Asked]:
    pending, query = schema.pending.c, schema.query.c
    rows = read_queries(connection, query_ids)
    queue = select(*pending).where(among(connection, pending.query_id, query_ids))
    queued = dict(fetch(connection, queue))
    terminals, avoided = (rows_by_query(connection, own, query_ids) for own in (TERMINALS, AVOIDED))
    ends = [
        x for end in (query.source, query.target) for x in (end, vertex_number(query.graph_id, end))
    ]
    chosen = select(query.query_id, query.checksum, *query[SHOWN], *ends)
    return {
        i: _Asked(rows[i], summed, cells[:-4], cells[-4:], terminals[i], avoided[i], queued.get(i))
        for i, summed, *cells in fetch(
            connection, chosen.where(among(connection, query.query_id, list(rows)))
        )
    }


class AnswerVerifier:
    """It keeps the last graph's checkers, since the next batch often goes on with that graph."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._last: dict[int, _Checkers] = {}

    def verify(self, query_ids: list[int], report: VerifyReport) -> None:
        with self._store.reading() as connection:
            tables = {table for kind in KINDS.values() for table in kind.tables}
            asked = _read_asked(connection, query_ids)
            stored = StoredAnswers(connection, query_ids, sorted(tables))
            owners = sorted({own.row.graph_id for own in asked.values()} - self._last.keys())
            graphs = {one.ids[0]: one for one in load_graphs(connection, owners, None).each()}
        present = [query_id for query_id in query_ids if query_id in asked]
        for graph_id, own in groupby(present, lambda query_id: asked[query_id].row.graph_id):
            checkers = self._last.get(graph_id) or _Checkers(self._store, graphs[graph_id])
            self._last = {graph_id: checkers}
            for query_id in own:
                subject, state = f"{checkers.address}, query {query_id}", stored.state(query_id)
                # A graph may be deleted meanwhile, and its answers with it.
                with noting_flaws(partial(report._complain, subject)), suppress(NotFoundError):
                    report.answers += state == "done"
                    question = checkers.question(asked[query_id], state)
                    kind = KINDS[question.kind]
                    recorded = stored.recorded(query_id, kind)
                    if recorded is not None and checkers.check(question, recorded):
                        report._doubt(subject, kind.unproved, 1)


class _Checkers:
    def __init__(self, store: Store, graph: GraphBatch) -> None:
        self._record = graph.records[0]
        self.address = self._record.address
        self._batch = graph
        self._arrays = StoredArrays(store, self._record, lambda outcome: None)
        self._orderings: dict[str, CheckedOrdering | None] = {}
        self._checks: dict[type, Callable[[Question, Recorded], int]] = {}

    @cached_property
    def _graph(self) -> CheckedGraph:
        arrays, graph = self._arrays, checked_union(self._batch).union
        return replace(graph, edge_attributes=lambda: arrays.edge_attributes)

    def check(self, question: Question, recorded: Recorded) -> int:
        """Return how many of the answer's claims are left unproved."""
        kind = KINDS[question.kind]
        if type(kind) not in self._checks:
            self._checks[type(kind)] = kind.checker(self._graph, self._ordering)
        return self._checks[type(kind)](question, recorded)

    def question(self, asked: _Asked, state: str) -> Question:
        """The question, if all of its rows agree."""
        row, altered = asked.row, "its question has been altered"
        require(row.kind in KINDS and row.kind == row.like.kind, altered)
        kind, question = KINDS[row.kind], question_of(row)
        sides = zip(SIDES, (question.sources, question.targets), strict=True)
        terminals = [(number, side) for side, numbers in sides for number in numbers]
        single = kind.shown_ends(question.sources, question.targets)
        is_sound = (
            query_row(row.graph_id, question).key == row.key
            and asked.checksum in (None, checksum(row))
            and asked.shown == list(shown_options(question))
            and asked.ends[1::2] == single
            and asked.ends[0::2].count(None) == single.count(None)
            and [own[2:] for own in asked.terminals] == terminals
            and len(asked.avoided) == asked.shown[0]
            and all(
                own[0] == i
                for rows in (asked.terminals, asked.avoided)
                for i, own in enumerate(rows, 1)
            )
            and (row.k is None or row.k > 0)
            and question.options().keys() - dict(question.extra).keys() <= kind.options.keys()
        )
        require(is_sound, altered)
        for side in (question.sources, question.targets):
            vertices = (*side, *question.avoid)
            require(len(set(vertices)) == len(vertices), "its terminals are not distinct vertices")
        is_queued = asked.queued_for == (row.graph_id if state == "pending" else None)
        require(is_queued and state in schema.STATES, "it is not either pending or finished")
        return question

    def _ordering(self, mode: str) -> CheckedOrdering | None:
        """A wrong one is reported with its graph, and the answers are checked without it."""

        def absent() -> NoReturn:
            raise _NotStoredError

        graph = self._graph
        if mode not in self._orderings:
            is_plain = graph.is_simple or (mode == "mixed" and graph.capacities is None)
            stored_as = "vertex" if is_plain else mode
            try:
                ordering = self._arrays.ordering(stored_as, absent)
                self._orderings[mode] = check_packed(graph, stored_as, ordering)
            except (FlawError, DamageError):
                self._orderings[mode] = None
            except _NotStoredError:
                raise FlawError("the decomposition it came from is not stored") from None
        return self._orderings[mode]


class _NotStoredError(Exception):
    pass
