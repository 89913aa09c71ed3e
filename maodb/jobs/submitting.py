"""Turns requests, from a file or from Python, into pending queries."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping
from functools import lru_cache, partial
from itertools import islice
from typing import Any

import numpy as np
from sqlalchemy import Connection

from maodb.errors import InputError, NotFoundError
from maodb.graph.question import pose
from maodb.graph.vertex_names import SUGGESTIONS_MADE, VertexNames
from maodb.reports import Progress, SubmitReport, keep
from maodb.store.bulk import refresh_statistics
from maodb.store.catalog import GraphRecord, find_graphs, only_graph
from maodb.store.engine import Store
from maodb.store.names import StoredNames, small_directories
from maodb.store.queries import QueryRow, enqueue, pair_rows, query_row
from maodb.store.rejected import (
    Rejection,
    add_rejections,
    has_rejections,
    rejected_requests,
    settle_rejections,
)

MAX_ALL_PAIRS = 1_000_000_000
_ROWS_A_BATCH = 50_000
_GRAPHS_REMEMBERED = 4096
_FIELDS = {"graph", "kind", "sources", "targets", "k", "disjoint", "shortest", "problem"}
_TRUTH = dict.fromkeys(("1", "true", "t", "yes", "y"), True)
_TRUTH |= dict.fromkeys(("0", "false", "f", "no", "n"), False)

_NO_GRAPH = "no graph is named; add a column or key 'graph', or use --graph"

Request = dict[str, Any]


def requests_of(queries: Any) -> Iterator[tuple[str, Request]]:
    """The requests in a file or a Python collection, each with its place for messages."""
    if isinstance(queries, str | os.PathLike):
        from maodb.formats.tables.queries import read_query_rows

        for line, fields, problem in read_query_rows(queries):
            place = f"{os.fspath(queries)}, line {line}"
            yield place, fields if problem is None else fields | {"problem": problem}
    elif isinstance(queries, Iterable) and not isinstance(queries, Mapping):
        for number, given in enumerate(queries, 1):
            yield f"item {number}", _request_of(given)
    else:
        raise InputError(f"the queries are {queries!r}; give a file or a list of queries")


def _request_of(given: Any) -> Request:
    """From a mapping with a JSON line's keys, or a (source, target) pair."""
    if isinstance(given, tuple | list | np.ndarray) and len(given) == 2:
        given = {"source": given[0], "target": given[1]}
    if not isinstance(given, Mapping):
        return {"problem": f"{given!r} is not a query; give a dictionary or a pair of vertices"}
    request = {str(key): value for key, value in given.items() if value is not None}
    for side in ("source", "target"):
        if side in request:
            request[f"{side}s"] = [request.pop(side)]
        if (members := request.get(f"{side}s")) is not None:
            is_many = isinstance(members, Iterable) and not isinstance(members, str)
            request[f"{side}s"] = list(map(str, members if is_many else [members]))
    if unknown := sorted(request.keys() - _FIELDS):
        request["problem"] = f"a query has no field {unknown[0]!r}; leave it out"
    return request


class _Interpreter:
    """Finds the graph and the vertices of each request."""

    def __init__(self, store: Store, connection: Connection) -> None:
        self._store = store
        self._connection = connection
        self._unknown_graphs = 0
        self._directory = lru_cache(_GRAPHS_REMEMBERED)(partial(StoredNames, store))

    def interpret(self, requests: list[Request]) -> list[QueryRow | Rejection]:
        results: list[QueryRow | Rejection] = []
        for first in range(0, len(requests), _GRAPHS_REMEMBERED):
            some = requests[first : first + _GRAPHS_REMEMBERED]
            graphs = self._find_graphs({str(r["graph"]) for r in some if "graph" in r})
            for request in some:
                found = graphs[str(request["graph"])] if "graph" in request else _NO_GRAPH
                if isinstance(found, str):
                    results.append(Rejection(request, request.get("problem", found), None))
                else:
                    results.append(_interpret(request, *found))
        return results

    def _find_graphs(self, addresses: set[str]) -> dict[str, tuple[GraphRecord, VertexNames] | str]:
        """Each graph with its vertices, or why there is none."""
        candidates = find_graphs(self._connection, sorted(addresses))
        small = small_directories(self._store, (own[0] for own in candidates.values() if own))
        graphs: dict[str, tuple[GraphRecord, VertexNames] | str] = {}
        for address, own in candidates.items():
            try:
                suggest = self._unknown_graphs < SUGGESTIONS_MADE
                record = only_graph(self._connection, address, own, suggest)
                graphs[address] = record, small.get(record.graph_id) or self._directory(record)
            except NotFoundError as error:
                self._unknown_graphs += 1
                graphs[address] = str(error)
        return graphs


def _interpret(
    request: Request, record: GraphRecord, directory: VertexNames
) -> QueryRow | Rejection:
    if "problem" in request:
        return Rejection(request, str(request["problem"]), record)
    sources, targets = request.get("sources", []), request.get("targets", [])
    implied = "link" if len(sources) > 1 else "fan" if len(targets) > 1 else "pair"
    try:
        question = pose(
            _word(request.get("kind", implied)).replace("-", "_"),
            sources,
            targets,
            _whole_number(request.get("k")),
            _word(request.get("disjoint", "vertex")),
            _truth(request.get("shortest", False)),
            directory.index,
        )
    except (InputError, NotFoundError) as error:
        return Rejection(request, str(error), record)
    return query_row(record.graph_id, question)


def _word(value: Any) -> str:
    return str(value).strip().lower()


def _whole_number(k: Any) -> Any:
    """Spreadsheets and data frames write 2 as 2.0. Anything else is left for `pose` to refuse."""
    whole = k is not None and re.fullmatch(r"([-+]?[0-9]{1,18})([.,]0*)?", _word(k))
    return int(whole[1]) if whole else k


def _truth(value: Any) -> bool:
    if _word(value) not in _TRUTH:
        raise InputError(f"shortest is {value!r}; give true or false")
    return _TRUTH[_word(value)]


def submit_requests(
    store: Store, requests: Iterable[tuple[str, Request]], progress: Progress
) -> SubmitReport:
    report = SubmitReport()
    remaining = iter(requests)
    with store.writing(durable=True) as connection:
        interpreter = _Interpreter(store, connection)
        while batch := list(islice(remaining, _ROWS_A_BATCH)):
            if not report.queued + report.known and not any("graph" in r for _, r in batch):
                place, request = batch[0]
                raise InputError(f"{place}: {request.get('problem', _NO_GRAPH)}")
            rows, rejections = [], []
            results = interpreter.interpret([request for _, request in batch])
            for (place, _), row in zip(batch, results, strict=True):
                if isinstance(row, Rejection):
                    rejections.append(row)
                    keep(report.errors, f"{place}: {row.error}")
                else:
                    rows.append(row)
            _queue(connection, rows, report)
            if rejections:
                add_rejections(connection, rejections)
            report.failed += len(rejections)
            progress("submit", report.queued + report.known + report.failed, None)
        refresh_statistics(connection)
    return report


def submit_all_pairs(
    store: Store,
    graphs: list[GraphRecord],
    k: int | None,
    disjoint: str,
    shortest: bool,
    progress: Progress,
) -> SubmitReport:
    total = sum(graph.n_vertices * (graph.n_vertices - 1) // 2 for graph in graphs)
    if total > MAX_ALL_PAIRS:
        raise InputError(
            f"that is {total:,} pairs, and the limit is {MAX_ALL_PAIRS:,}; "
            "choose smaller graphs, or submit a file of the pairs that matter"
        )
    report = SubmitReport()
    rows: list[QueryRow] = []
    with store.writing(durable=True) as connection:
        for graph in graphs:
            for sources, targets in _all_pairs(graph.n_vertices):
                counts = np.full(len(sources), k or 0, np.int32)
                rows += pair_rows(graph.graph_id, sources, targets, counts, disjoint, shortest)
                if len(rows) >= _ROWS_A_BATCH:
                    _queue(connection, rows, report)
                    progress("submit", report.queued + report.known, total)
                    rows = []
        _queue(connection, rows, report)
        refresh_statistics(connection)
    return report


def _all_pairs(n: int) -> Iterator[tuple[Any, Any]]:
    step = max(1, _ROWS_A_BATCH // max(n, 1))
    for first in range(0, n - 1, step):
        sources, targets = np.nonzero(
            np.arange(first, first + min(step, n))[:, None] < np.arange(n)
        )
        yield sources + first, targets


def _queue(connection: Connection, rows: list[QueryRow], report: SubmitReport) -> None:
    if rows:
        _, new = enqueue(connection, rows)
        report.queued += new
        report.known += len(rows) - new


def retry_rejected(store: Store, only_new: bool) -> Iterator[str]:
    """Interpret rejected rows again, as their graph may have arrived. Yield what still fails."""
    with store.reading() as connection:
        if not has_rejections(connection, only_new):
            return
    with store.writing() as connection:
        interpreter = _Interpreter(store, connection)
        for requests in rejected_requests(connection, only_new):
            results = dict(
                zip(requests, interpreter.interpret(list(requests.values())), strict=True)
            )
            refused = {i: row for i, row in results.items() if isinstance(row, Rejection)}
            accepted = [i for i in results if i not in refused]
            _queue(connection, [results[i] for i in accepted], SubmitReport())
            settle_rejections(connection, accepted, refused)
            yield from (f"query {i}: {rejection.error}" for i, rejection in refused.items())
