"""Submitted rows that could not be turned into a question, kept so that they can be retried."""

import hashlib
import json
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from sqlalchemy import Connection, delete, select, update

from maodb.graph.arguments import MAX_K
from maodb.graph.data import storable
from maodb.store import schema
from maodb.store.bulk import Rows, among, fetch, insert
from maodb.store.catalog import GraphRecord, pages, take_ids

rejected = schema.rejected.c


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
        columns = {name: [row[name] for row in new] for name in new[0]}
        columns["query_id"] = list(range(first, first + len(new)))
        insert(connection, Rows(schema.rejected.name, columns))


def rejected_requests(
    connection: Connection, only_new: bool
) -> Iterator[dict[int, dict[str, Any]]]:
    """Pages of requests by id, which are no longer new afterwards."""
    chosen = select(rejected.query_id, rejected.request)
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
    connection.execute(
        delete(schema.rejected).where(among(connection, rejected.query_id, accepted))
    )
    known = select(rejected.query_id, rejected.graph_id)
    for query_id, graph_id in fetch(
        connection, known.where(among(connection, rejected.query_id, list(refused)))
    ):
        row = _row(refused[query_id])
        if row["graph_id"] != graph_id:  # the graph has arrived, and the reason is another now
            changed = {name: row[name] for name in ("graph_id", "graph", "error")}
            connection.execute(
                update(schema.rejected).where(rejected.query_id == query_id).values(changed)
            )


def count_altered(connection: Connection) -> int:
    """How many rows no longer show what was submitted."""
    shown = ("digest", "request", "kind", "disjoint", "source", "target", "k", "shortest")
    owner = select(schema.graph.c.name).where(schema.graph.c.graph_id == rejected.graph_id)
    columns = rejected.graph_id, rejected.graph, owner.scalar_subquery()
    altered = 0
    for page in pages(connection, select(rejected.query_id, *columns, *rejected[shown])):
        for _, graph_id, graph, owners_name, *cells in page:
            try:
                row = _row(Rejection(json.loads(cells[1]), "", None))
            except (ValueError, TypeError, AttributeError):
                row = {}
            name = row.get("graph") if graph_id is None else owners_name
            altered += graph != name or cells != [row.get(column) for column in shown]
    return altered


def _row(rejection: Rejection) -> dict[str, Any]:
    request, error, graph = rejection
    text = json.dumps(request, sort_keys=True, default=str)
    k = str(request.get("k"))
    return {
        "digest": hashlib.sha256(text.encode()).hexdigest()[:32],
        "request": text,
        "is_new": True,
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


def _shown_end(vertices: Any) -> str | None:
    return _shown(vertices[0]) if isinstance(vertices, list) and len(vertices) == 1 else None


def _shown(value: Any, length: int = 250) -> str | None:
    if value is None:
        return None
    return storable(str(value)[:length])
