"""`import --dry-run`: how files would be read, as plain data. Nothing is stored."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import asdict
from itertools import islice
from typing import Any

from maodb.api.connecting import connect
from maodb.errors import InputError
from maodb.formats.diagnostics import Reading
from maodb.formats.naming import NamedBatch, NamedGraph, one_by_one
from maodb.formats.options import ImportOptions
from maodb.formats.sources import PassedOver, find_all_sources
from maodb.formats.tables.frames import graphs_from_rows
from maodb.graph.data import GraphData
from maodb.reports import MESSAGES_KEPT

_GRAPHS_SHOWN = 3  # and any that has a note
_EDGES_SHOWN = 5
_GROUPS_SHOWN = 20

Json = dict[str, Any]


def preview_paths(paths: Iterable[str], options: Mapping[str, Any]) -> Json:
    """`files` describes each file that gives graphs; `notes` and `errors` tell of the others."""
    sources, skipped = find_all_sources(paths, ImportOptions(**options))
    files, errors, passed_over = [], [], []
    for source in sources:
        try:
            files.append(_file(source.location, source.pieces(), source.reading))
        except PassedOver as error:
            passed_over.append(error)
        except InputError as error:
            errors.append(str(error))
    if len(passed_over) == len(sources):
        errors, passed_over = list(map(str, passed_over)), []
    notes = [str(entry) for entry in (*skipped, *(error.skipped for error in passed_over))]
    return {"files": files, "failed": len(errors), "notes": notes, "errors": errors}


def preview_query(db: str | None, statement: str, options: Mapping[str, Any]) -> Json:
    reading = Reading(format="query")
    with connect(db, create=False) as database, database.sql_stream(statement) as (columns, rows):
        graphs = graphs_from_rows(columns, rows, ImportOptions(**options), reading)
        described = _file("the query", graphs, reading)
    return {"files": [described], "failed": 0, "notes": [], "errors": []}


def _file(location: str, pieces: Iterable[NamedGraph | NamedBatch], reading: Reading) -> Json:
    counts = {"n_graphs": 0, "n_vertices": 0, "n_edges": 0}
    shown: list[Json] = []
    for graph in one_by_one(pieces):
        counts["n_graphs"] += 1
        counts["n_vertices"] += len(graph.data.names)
        counts["n_edges"] += len(graph.data.edges)
        if len(shown) < (MESSAGES_KEPT if graph.data.notes else _GRAPHS_SHOWN):
            shown.append(_described(graph))
    return {"file": location, **asdict(reading), **counts, "graphs": shown}


def _described(graph: NamedGraph) -> Json:
    data, risks = graph.data, graph.data.risks or {}
    return {
        "collection": graph.collection,
        "name": graph.name,
        "n_vertices": len(data.names),
        "n_edges": len(data.edges),
        "directed": data.edges.direction is not None,
        "first_edges": [_edge(data, edge) for edge in range(min(len(data.edges), _EDGES_SHOWN))],
        "n_risks": len(risks),
        "first_risks": {name: len(risks[name]) for name in islice(risks, _GROUPS_SHOWN)},
        "notes": data.notes,
    }


def _edge(data: GraphData, edge: int) -> Json:
    weight = math.nan if data.edges.weight is None else float(data.edges.weight[edge])
    return {
        "edge": edge + 1,
        **({} if data.edges.name is None else {"name": data.edges.name[edge]}),
        "u": data.names[data.edges.u[edge]],
        "v": data.names[data.edges.v[edge]],
        # JSON has no infinity.
        "weight": weight if math.isfinite(weight) else None if math.isnan(weight) else str(weight),
        "one_way": data.edges.direction is not None and bool(data.edges.direction.one_way[edge]),
    }
