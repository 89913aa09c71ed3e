"""Risk groups as rows."""

import json
from collections.abc import Iterable, Sequence

import numpy as np
from sqlalchemy import Connection, select

from maodb.graph.data import Risks
from maodb.store import schema
from maodb.store.bulk import Rows, fetch
from maodb.store.catalog import among_ids

risk = schema.risk.c


def risk_rows(graphs: Iterable[tuple[int, Risks]]) -> Rows:
    rows = [
        (graph_id, number, name, json.dumps((edges + 1).tolist(), separators=(",", ":")))
        for graph_id, risks in graphs
        for number, (name, edges) in enumerate(risks.items())
    ]
    columns = map(list, zip(*rows, strict=True)) if rows else [[]] * len(risk)
    return Rows(schema.risk.name, dict(zip(risk.keys(), columns, strict=True)))


def read_risks(connection: Connection, graph_ids: Sequence[int]) -> dict[int, Risks]:
    """For those of these ascending graphs that have any. A damaged group comes empty."""
    chosen = select(*risk).where(among_ids(connection, risk.graph_id, graph_ids))
    found: dict[int, Risks] = {}
    for graph_id, number, name, text in fetch(
        connection, chosen.order_by(risk.graph_id, risk.risk)
    ):
        own = found.setdefault(graph_id, {})
        try:
            edges = np.array(json.loads(text) if number == len(own) else [], np.int32).ravel()
        except (ValueError, TypeError, OverflowError):
            edges = np.empty(0, np.int32)
        own[name] = edges - 1
    return found
