"""Checks a batch of recorded queries: each question, its state, and its answer."""

from contextlib import suppress
from functools import cached_property, partial
from itertools import groupby
from typing import Any, NamedTuple, NoReturn

from sqlalchemy import select

from maodb.analyses.decomposition.check import CheckedOrdering
from maodb.errors import NotFoundError
from maodb.graph.arguments import MODES
from maodb.jobs.analyses.decomposition import check_packed
from maodb.jobs.verifying_graphs import noting_flaws
from maodb.proof.graph import FlawError, require
from maodb.queries.paths.check import AnswerChecker, RecordedAnswer, RecordedPath
from maodb.queries.question import KINDS, METHODS, Question
from maodb.queries.routes.check.recorded import RecordedRoutes, RouteChecker
from maodb.reports import VerifyReport
from maodb.store import answers, schema
from maodb.store.audit import readable_list, side_by_side
from maodb.store.bulk import among, fetch
from maodb.store.engine import Store
from maodb.store.failures import DamageError
from maodb.store.graph_batch import GraphBatch, load_graphs
from maodb.store.queries import QueryRow, checksum, query_row, question_of, read_queries
from maodb.store.stored_arrays import StoredArrays

_TOLD_TO_BOTH = ("k", "disjoint", "avoid", "avoid_edges")
_SEARCHED = "that no better routes exist, which only the search vouches for; no command proves it"


class _Recorded(NamedTuple):
    row: QueryRow
    checksum: int | None
    queued_for: int | None
    heads: list[Any]
    paths: list[Any]
    shared: list[Any]


class AnswerVerifier:
    """It keeps the last graph's checkers, since the next batch often goes on with that graph."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._last: dict[int, _Checkers] = {}

    def verify(self, query_ids: list[int], report: VerifyReport) -> None:
        pending, query = schema.pending.c, schema.query.c
        with self._store.reading() as connection:
            rows = read_queries(connection, query_ids)
            queue = select(*pending).where(among(connection, pending.query_id, query_ids))
            queued = dict(fetch(connection, queue))
            chosen = among(connection, query.query_id, query_ids)
            sums = dict(fetch(connection, select(query.query_id, query.checksum).where(chosen)))
            tables = (answers.HEADS, answers.PATHS, answers.SHARED)
            parts = [answers.rows_by_query(connection, table, query_ids) for table in tables]
            owners = sorted({row.graph_id for row in rows.values()} - self._last.keys())
            graphs = {one.ids[0]: one for one in load_graphs(connection, owners, None).each()}
        present = [query_id for query_id in query_ids if query_id in rows]
        for graph_id, own in groupby(present, lambda query_id: rows[query_id].graph_id):
            checkers = self._last.get(graph_id) or _Checkers(self._store, graphs[graph_id])
            self._last = {graph_id: checkers}
            for query_id in own:
                recorded = _Recorded(
                    rows[query_id],
                    sums[query_id],
                    queued.get(query_id),
                    *(p[query_id] for p in parts),
                )
                subject = f"{checkers.address}, query {query_id}"
                # A graph may be deleted meanwhile, and its answers with it.
                with noting_flaws(partial(report._complain, subject)), suppress(NotFoundError):
                    report.answers += bool(recorded.heads) and recorded.heads[0][0] is not None
                    if checkers.check(recorded):
                        report._doubt(subject, _SEARCHED, 1)


class _Checkers:
    def __init__(self, store: Store, graph: GraphBatch) -> None:
        self._record = graph.records[0]
        self.address = self._record.address
        self._batch = graph
        self._arrays = StoredArrays(store, self._record, lambda outcome: None)
        self._orderings: dict[str, CheckedOrdering] = {}
        self._tried: set[str] = set()

    @cached_property
    def _graph(self) -> Any:
        return side_by_side(self._batch).union

    @cached_property
    def _paths(self) -> AnswerChecker:
        return AnswerChecker(self._graph, self._orderings)

    @cached_property
    def _routes(self) -> RouteChecker:
        return RouteChecker(self._graph)

    def check(self, recorded: _Recorded) -> int:
        """Return 1 if an optimum is claimed but not proved."""
        row, stored_sum, queued_for, heads, paths, shared = recorded
        question = self._question(row, stored_sum)
        require(
            queued_for == (None if heads else row.graph_id), "it is not either pending or finished"
        )
        if not heads or heads[0][0] is None:
            is_bare = not (paths or shared) and not any(
                x is not None for head in heads for x in head
            )
            require(is_bare, "it has paths or a cut, which belong to no answer")
            return 0
        n_paths, guaranteed, method, cut, is_optimal = heads[0]
        require(method in range(len(METHODS)), "its rows are malformed (an unknown method)")
        walks = [
            RecordedPath(i, hops, cost, readable_list(steps)) for i, hops, cost, steps in paths
        ]
        told = {"n_paths": n_paths, "guaranteed": guaranteed, "method": METHODS[method]}
        told |= {"paths": walks} | {name: getattr(question, name) for name in _TOLD_TO_BOTH}
        if question.kind == "routes":
            places = [place for place, *_ in shared]
            require(places == list(range(1, len(places) + 1)), "its shared rows have gaps")
            require(is_optimal in (0, 1), "it does not say whether it is optimal")
            told |= {"risks": question.risks, "has_cut": cut is not None}
            told |= {"is_optimal": bool(is_optimal), "shared": [own[1:] for own in shared]}
            told |= {"source": question.sources[0], "target": question.targets[0]}
            return self._routes.check(RecordedRoutes(**told))
        require(is_optimal is None and not shared, "it has what only routes have")
        is_swept = not (question.avoid or question.avoid_edges or self._record.directed)
        if is_swept or question.kind == "loose_ends":
            self._load_ordering(question.disjoint)
        told |= {"kind": question.kind, "shortest": question.shortest}
        told |= {"sources": list(question.sources), "targets": list(question.targets)}
        self._paths.check(RecordedAnswer(cut=None if cut is None else readable_list(cut), **told))
        return 0

    def _question(self, row: QueryRow, stored_sum: int | None) -> Question:
        question = question_of(row)
        shape, vertices = (
            KINDS[question.kind],
            (*question.sources, *question.targets, *question.avoid),
        )
        is_sound = (
            query_row(row.graph_id, question) == row
            and stored_sum in (None, checksum(*row[:6]))
            and row.k >= 0
            and (shape.targets == 1) == (row.terminals is None)
            and (question.disjoint == MODES[0] or "disjoint" in shape.options)
            and not (question.shortest and question.kind in ("routes", "loose_ends"))
        )
        require(is_sound, "its question has been altered")
        is_within = all(0 <= vertex < self._record.n_vertices for vertex in vertices)
        require(
            is_within and len(set(vertices)) == len(vertices),
            "its terminals are not distinct vertices",
        )
        return question

    def _load_ordering(self, mode: str) -> None:
        """A wrong one is reported with its graph, and the answers are checked without it."""

        def absent() -> NoReturn:
            raise _NotStoredError

        graph = self._graph
        if mode not in self._tried:
            is_plain = graph.is_simple or (mode == "mixed" and graph.capacities is None)
            stored_as = "vertex" if is_plain else mode
            try:
                with suppress(FlawError, DamageError):
                    ordering = self._arrays.ordering(stored_as, absent)
                    self._orderings[mode] = check_packed(graph, stored_as, ordering)
            except _NotStoredError:
                raise FlawError("the decomposition it came from is not stored") from None
            self._tried.add(mode)


class _NotStoredError(Exception):
    pass
