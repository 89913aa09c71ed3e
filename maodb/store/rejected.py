"""Submitted rows that could not be turned into a question, kept so that they can be retried."""

import hashlib
import json
from collections.abc import Iterator, Sequence
from itertools import starmap
from typing import Any, NamedTuple

from sqlalchemy import Connection, and_, delete, select, update

from maodb.graph.arguments import MAX_K
from maodb.graph.data import storable
from maodb.store import schema
from maodb.store.bulk import Rows, among, fetch, insert
from maodb.store.catalog import GraphRecord, pages, take_ids

_SHOWN = ("graph_id", "graph", "kind", "disjoint", "source", "target", "k", "shortest")
rejected, query, answer = schema.rejected.c, schema.query.c, schema.answer.c


class Rejection(NamedTuple):
    request: dict[str, Any]
    error: str
    graph: GraphRecord | None


def add_rejections(connection: Connection, rejections: Sequence[Rejection]) -> None:
    """The same bad row is kept once."""
    take_ids(connection, "query", 0)
    rows = {row["digest"]: row for row in map(_row, rejections)}
    known = select(rejected.digest).where(among(connection, rejected.digest, list(rows)))
    for (digest,) in fetch(connection, known):
        del rows[digest]
    if new := list(rows.values()):
        first = take_ids(connection, "query", len(new))
        for query_id, row in enumerate(new, first):
            row["query_id"] = query_id
        for table in (schema.query, schema.answer, schema.rejected):
            names = [column.name for column in table.c if column.name in new[0]]
            insert(connection, Rows(table.name, {x: [row[x] for row in new] for x in names}))


def rejected_requests(
    connection: Connection, only_new: bool, graph: GraphRecord | None
) -> Iterator[dict[int, dict[str, Any]]]:
    """Pages of all requests, or of those that name `graph`, by id. They are then no longer new."""
    chosen = select(rejected.query_id, rejected.request)
    if graph is not None:
        query = schema.query.c
        is_named = query.graph_id.is_(None) & query.graph.in_([graph.name, graph.full_address])
        is_own = (query.graph_id == graph.graph_id) | is_named
        chosen = chosen.where(query.query_id == rejected.query_id, is_own)
    for page in pages(connection, chosen.where(rejected.is_new) if only_new else chosen):
        take_ids(connection, "query", 0)
        requests = {query_id: json.loads(request) for query_id, request in page}
        these = among(connection, rejected.query_id, list(requests))
        connection.execute(update(schema.rejected).where(these).values(is_new=False))
        yield requests


def has_rejections(connection: Connection, only_new: bool) -> bool:
    chosen = select(rejected.query_id).limit(1)
    return bool(fetch(connection, chosen.where(rejected.is_new) if only_new else chosen))


def settle_rejections(
    connection: Connection, accepted: Sequence[int], refused: dict[int, Rejection]
) -> None:
    for table in (schema.rejected, schema.answer, schema.query):
        connection.execute(delete(table).where(among(connection, table.c.query_id, accepted)))
    known = select(query.query_id, query.graph_id)
    for query_id, graph_id in fetch(
        connection, known.where(among(connection, query.query_id, list(refused)))
    ):
        row = _row(refused[query_id])
        if row["graph_id"] != graph_id:  # the graph has arrived, and the reason is another now
            for table, names in (
                (schema.query, ("graph_id", "graph")),
                (schema.answer, ("error",)),
            ):
                changed = {name: row[name] for name in names}
                connection.execute(
                    update(table).where(table.c.query_id == query_id).values(changed)
                )


def count_altered(connection: Connection) -> int:
    """How many rows no longer show what was submitted, and nothing else."""
    figures = [
        column
        for column in (*query, *answer)
        if column.name not in (*_SHOWN, "query_id", "state", "error")
    ]
    is_bare = and_(answer.state == "failed", *(column.is_(None) for column in figures))
    rows = (
        select(query.query_id, is_bare, rejected.digest, rejected.request, *query[_SHOWN])
        .outerjoin(schema.rejected, rejected.query_id == query.query_id)
        .outerjoin(schema.answer, answer.query_id == query.query_id)
        .where(query.ends.is_(None))
    )
    altered = 0
    for page in pages(connection, rows):
        for _, is_failed, digest, request, *cells in page:
            try:
                row = _row(Rejection(json.loads(request), "", None))
            except (ValueError, TypeError, AttributeError):
                row = {}
            # `strays` compares the name of a graph that was found with the graph's own.
            first = 0 if cells[0] is None else 2
            shown = zip(cells[first:], map(row.get, _SHOWN[first:]), strict=True)
            is_same = digest == row.get("digest") and all(starmap(_is_alike, shown))
            altered += not (is_failed and is_same)
    return altered


def _is_alike(stored: object, expected: object) -> bool:
    """Earlier releases showed a tuple or a dictionary as given, not as JSON gives it back."""
    is_collection = isinstance(expected, str) and expected.startswith(("[", "{"))
    return stored == expected or (is_collection and str(stored).startswith(("(", "[(", "{")))


def _row(rejection: Rejection) -> dict[str, Any]:
    given, error, graph = rejection
    request = {key: _as_json(x) for key, x in given.items()}  # as a retry and `verify` will see it
    text = json.dumps(request, sort_keys=True)
    k = str(request.get("k"))
    return {
        "digest": hashlib.sha256(text.encode()).hexdigest()[:32],
        "request": text,
        "is_new": True,
        "state": "failed",
        "graph_id": graph and graph.graph_id,
        "graph": graph.name if graph else _shown(request.get("graph")),
        "kind": _shown(request.get("kind", "pair")),
        "disjoint": _shown(request.get("disjoint", "vertex")),
        "source": _shown_end(request.get("sources")),
        "target": _shown_end(request.get("targets")),
        "k": int(k) if k.isdecimal() and len(k) < 11 and int(k) <= MAX_K else None,
        "shortest": str(request.get("shortest")).lower() in ("1", "true", "yes"),
        "error": _shown(error, 2000),
    }


def _as_json(value: object) -> object:
    try:
        return json.loads(json.dumps(value, default=str))
    except (TypeError, ValueError):  # a key that is no text, or a list that holds itself
        return str(value)


def _shown_end(vertices: Any) -> str | None:
    return _shown(vertices[0]) if isinstance(vertices, list) and len(vertices) == 1 else None


def _shown(value: Any, length: int = 250) -> str | None:
    if value is None:
        return None
    return storable(str(value)[:length])
