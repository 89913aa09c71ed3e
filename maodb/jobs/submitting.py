"""Turns requests, from a file or from Python, into pending queries."""

import os
import random
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import lru_cache, partial
from itertools import islice
from typing import Any, NamedTuple, cast

import numpy as np
from sqlalchemy import Connection

from maodb.arrays import Ints
from maodb.errors import FormatError, InputError, NotFoundError
from maodb.graph.arguments import is_missing, several
from maodb.graph.vertex_names import SUGGESTIONS_MADE, VertexNames
from maodb.queries.kind import Kind, every_option, implied_kind, kind_implied_by, kind_named
from maodb.queries.question import COMMON_OPTIONS, AskedGraph, Option, Question
from maodb.reports import Progress, SubmitReport, keep
from maodb.store.bulk import refresh_statistics
from maodb.store.catalog import GraphRecord, all_records, find_graphs, only_graph
from maodb.store.engine import Store
from maodb.store.names import names_of, names_of_small
from maodb.store.queries import QueryRow, enqueue, pair_rows, query_row
from maodb.store.rejected import (
    Rejection,
    add_rejections,
    has_rejections,
    rejected_requests,
    settle_rejections,
)
from maodb.store.stored_arrays import StoredArrays

MAX_ALL_PAIRS = 1_000_000_000
_ROWS_A_BATCH = 50_000
_GRAPHS_REMEMBERED = 4096

_NO_GRAPH = "no graph is named; add a column or key 'graph', or use --graph"

_LISTS = {name for name, option in every_option().items() if option.is_list}

Request = dict[str, Any]


def _listed_requests(queries: Any, notes: list[str]) -> Iterator[tuple[str, Request]]:
    """The requests in a Python collection, each with its place for messages."""
    from maodb.formats.tables.queries import IgnoredFields

    if hasattr(queries, "columns"):  # a loop over a data frame would not give its rows
        raise InputError("the queries are a data frame; give its rows, as dictionaries or pairs")
    if not isinstance(queries, Iterable) or isinstance(queries, Mapping | bytes):
        raise InputError(f"the queries are {queries!r}; give a file or a list of queries")
    ignored = IgnoredFields(notes)
    for number, given in enumerate(queries, 1):
        yield f"item {number}", _request_of(given, ignored.field)


def default_request(graph: str | None, kind: str | None, options: dict[str, Any]) -> Request:
    """What holds for the rows that say nothing. A mistake in it is refused before any is read."""
    known = every_option()
    chosen = {name: known[name].read(x, cast(AskedGraph, None)) for name, x in options.items()}
    request = {name: value for name, value in chosen.items() if value != known[name].default}
    if kind is not None:
        _kind_in(kind).read_options(request)
    return request | {key: x for key, x in (("graph", graph), ("kind", kind)) if x is not None}


def _kind_in(cell: Any) -> Kind:
    return kind_named(_word(cell).replace("-", "_"))


def _request_of(given: Any, field_named: Callable[[str], str | None]) -> Request:
    """From a mapping with a JSON line's keys, or a (source, target) pair."""
    if isinstance(given, tuple | list | np.ndarray) and len(given) == 2:
        given = {"source": given[0], "target": given[1]}
    if not isinstance(given, Mapping):
        return {"problem": f"{given!r} is not a query; give a dictionary or a pair of vertices"}
    request: Request = {}
    for key, value in given.items():
        try:
            name = field_named(str(key))
        except InputError as slip:
            name, value = "problem", str(slip)
        if name is None or _is_blank(value):
            continue
        if name in ("sources", "targets") and isinstance(value, Mapping):
            value = {str(vertex): str(amount) for vertex, amount in value.items()}
        elif name in ("sources", "targets") or name in _LISTS:
            is_one = key in ("source", "target")  # a vertex may be a tuple
            value = list(map(str, [value] if is_one else several(value)))
        request[name] = value
    return request


def _is_blank(value: Any) -> bool:
    """An empty cell, as the csv module or a data frame gives it."""
    return not value if isinstance(value, str) else is_missing(value)


class _Interpreter:
    """Finds the graph and the vertices of each request."""

    def __init__(self, store: Store, connection: Connection) -> None:
        self._store = store
        self._connection = connection
        self._unknown_graphs = 0
        self.notes: dict[str, None] = {}  # each once, in order
        self._names_of = lru_cache(_GRAPHS_REMEMBERED)(partial(names_of, store))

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
                    if edges := request.get("avoid_edges"):
                        clashes = found[1].arrays.edge_names.clashes(edges)
                        self.notes |= dict.fromkeys(f"{found[0].address}: {c}" for c in clashes)
        return results

    def _find_graphs(self, addresses: set[str]) -> dict[str, tuple[GraphRecord, AskedGraph] | str]:
        """Each graph with its vertices, or why there is none."""
        candidates = find_graphs(self._connection, sorted(addresses))
        small = names_of_small(self._store, (own[0] for own in candidates.values() if own))
        graphs: dict[str, tuple[GraphRecord, AskedGraph] | str] = {}
        for address, own in candidates.items():
            try:
                suggest = self._unknown_graphs < SUGGESTIONS_MADE
                record = only_graph(self._connection, address, own, suggest)
                names = small.get(record.graph_id) or self._names_of(record)
                arrays = StoredArrays(self._store, record, lambda outcome: None)
                graphs[address] = record, AskedGraph(names, arrays)
            except NotFoundError as error:
                self._unknown_graphs += 1
                graphs[address] = str(error)
        return graphs


def _interpret(request: Request, record: GraphRecord, graph: AskedGraph) -> QueryRow | Rejection:
    if "problem" in request:
        return Rejection(request, str(request["problem"]), record)
    sources, targets = request.get("sources", []), request.get("targets", [])
    name = (
        request.get("kind") or kind_implied_by(request) or implied_kind(len(sources), len(targets))
    )
    try:
        kind = _kind_in(name)
        # A file of several kinds has each kind's own columns in its other rows too.
        options = {
            key: _from_text(key, option, value, graph.names)
            for key, value in request.items()
            if (option := kind.options.get(key) or COMMON_OPTIONS.get(key))
        }
        question = kind.parse(sources, targets, options, graph)
    except (InputError, NotFoundError) as error:
        return Rejection(request, str(error), record)
    return query_row(record.graph_id, question)


def _from_text(key: str, option: Option, value: Any, names: VertexNames) -> Any:
    """What a cell plainly means. Anything else is left for the parser to refuse."""
    if option.cell == "vertices":
        return [vertex for text in value for vertex in _vertices_in(text, names)]
    if option.is_list:
        return [name for text in value for name in _listed(text, key)]
    if option.cell == "count":
        return _whole_number(value)
    return _word(value) if option.cell == "word" else value


def _vertices_in(text: str, names: VertexNames) -> list[Any]:
    """Text that is no vertex may list some, as a CSV cell does, or write 2 as 2.0."""
    if names.named(text) is not None or names.labelled(text):
        return [text]
    return [text[:-2]] if re.fullmatch(r"-?[0-9]+\.0", text) else _listed(text, "avoid")


def _listed(text: str, option: str) -> list[str]:
    from maodb.formats.tables.queries import listed_names

    return listed_names(text, option) if text else [text]


def _word(value: Any) -> str:
    return str(value).strip().lower()


def _whole_number(value: Any) -> Any:
    """Spreadsheets and data frames write 2 as 2.0."""
    whole = re.fullmatch(r"([-+]?[0-9]{1,18})([.,]0*)?", _word(value))
    return int(whole[1]) if whole else value


def submit_requests(
    store: Store, queries: Any, default: Request, ends: dict[str, Any], progress: Progress
) -> SubmitReport:
    """`ends` may name a table's `source` and `target` columns."""
    from maodb.formats.options import ImportOptions
    from maodb.formats.tables.queries import QueryFile

    report, file = SubmitReport(), None
    given: Iterator[tuple[str, Request]]
    if isinstance(queries, str | os.PathLike):
        file = QueryFile(queries, ImportOptions(**ends))
        report.notes, path = file.notes, os.fspath(queries)
        given = (
            (f"{path}, line {line}", fields if problem is None else fields | {"problem": problem})
            for line, fields, problem in file
        )
    else:
        given = _listed_requests(queries, report.notes)
    remaining = ((place, default | own) for place, own in given)
    with store.writing(durable=True) as connection:
        interpreter = _Interpreter(store, connection)
        while batch := list(islice(remaining, _ROWS_A_BATCH)):
            is_first = not report.queued + report.known + report.failed
            if is_first and not any("graph" in request for _, request in batch):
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
            if file and is_first and not rows:
                _require_queries(rejections, file.has_guessed_ends, report.errors[0])
            _queue(connection, rows, report)
            if rejections:
                add_rejections(connection, rejections)
            report.failed += len(rejections)
            progress("submit", report.queued + report.known + report.failed, None)
        for note in interpreter.notes:
            keep(report.notes, note)
        refresh_statistics(connection)
    return report


def _require_queries(rejections: list[Rejection], has_guessed_ends: bool, first_error: str) -> None:
    """A file whose every row fails is recorded only if its fields show that it means queries."""
    requests = (rejection.request for rejection in rejections)
    if has_guessed_ends or not any("sources" in request for request in requests):
        raise FormatError(
            f"{first_error}. No row is a query, so nothing was queued; "
            "a list of queries has a header such as source,target"
        )


def submit_pairs(
    store: Store,
    only: GraphRecord | None,
    collection: str | None,
    like: Question,
    sample: "Sample | None",
    progress: Progress,
) -> SubmitReport:
    """Queue all pairs, or a sample, of `only` one graph, of a collection's graphs, or of all."""
    report = SubmitReport()
    rows: list[QueryRow] = []
    with store.writing(durable=True) as connection:

        def graphs() -> Iterable[GraphRecord]:
            return all_records(connection, collection) if only is None else [only]

        total = sum(min(sample.size, n) if sample else n for n in map(_n_pairs, graphs()))
        if total > MAX_ALL_PAIRS:
            raise InputError(
                f"that is {total:,} pairs, and the limit is {MAX_ALL_PAIRS:,}; "
                "take fewer with --sample, or submit a file of the pairs that matter"
            )
        for graph in graphs():
            pairs = sample.of if sample and sample.size < _n_pairs(graph) else _all_pairs
            for sources, targets in pairs(graph):
                counts = np.full(len(sources), like.k or 0, np.int32)
                rows += pair_rows(graph.graph_id, sources, targets, counts, like)
                if len(rows) >= _ROWS_A_BATCH:
                    _queue(connection, rows, report)
                    progress("submit", report.queued + report.known, total)
                    rows = []
        _queue(connection, rows, report)
        refresh_statistics(connection)
    return report


def _n_pairs(graph: GraphRecord) -> int:
    return graph.n_vertices * (graph.n_vertices - 1) // (1 if graph.directed else 2)


def _all_pairs(graph: GraphRecord) -> Iterator[tuple[Ints, Ints]]:
    n = graph.n_vertices
    step = max(1, _ROWS_A_BATCH // max(n, 1))
    are_paired = np.not_equal if graph.directed else np.less
    for first in range(0, n, step):
        some = np.arange(first, min(first + step, n))
        sources, targets = np.nonzero(are_paired(some[:, None], np.arange(n)))
        yield (sources + first).astype(np.int32), targets.astype(np.int32)


class Sample(NamedTuple):
    size: int
    seed: int

    def of(self, graph: GraphRecord) -> Iterator[tuple[Ints, Ints]]:
        """Distinct pairs, all equally likely, which depend on the graph's name and not on its id.

        Pair i joins the vertex i mod n to the one i // n + 1 further round a circle. That lists
        each ordered pair once, and in its first half each unordered pair once.
        """
        n = graph.n_vertices
        chosen = random.Random(f"{self.seed}/{graph.name}").sample(
            range(_n_pairs(graph)), self.size
        )
        steps, sources = np.divmod(np.array(chosen, np.int64), n)
        ends = np.array([sources, (sources + steps + 1) % n], np.int32)
        if not graph.directed:
            ends.sort(axis=0)
        ends = ends[:, np.lexsort(ends[::-1])]
        for first in range(0, self.size, _ROWS_A_BATCH):
            yield ends[0, first : first + _ROWS_A_BATCH], ends[1, first : first + _ROWS_A_BATCH]


def _queue(connection: Connection, rows: list[QueryRow], report: SubmitReport) -> None:
    if rows:
        new = enqueue(connection, rows)
        report.queued += new
        report.known += len(rows) - new


def retry_rejected(store: Store, only_new: bool, graph: GraphRecord | None) -> Iterator[str]:
    """Interpret rejected rows again, as their graph may have arrived. Yield what still fails."""
    with store.reading() as connection:
        if not has_rejections(connection, only_new):
            return
    with store.writing() as connection:
        interpreter = _Interpreter(store, connection)
        for requests in rejected_requests(connection, only_new, graph):
            results = dict(
                zip(requests, interpreter.interpret(list(requests.values())), strict=True)
            )
            refused = {i: row for i, row in results.items() if isinstance(row, Rejection)}
            accepted = [i for i in results if i not in refused]
            _queue(
                connection,
                [row for row in results.values() if isinstance(row, QueryRow)],
                SubmitReport(),
            )
            settle_rejections(connection, accepted, refused)
            yield from (f"query {i}: {rejection.error}" for i, rejection in refused.items())
