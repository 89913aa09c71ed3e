"""Answers as rows, and back."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import chain
from typing import Any

import numpy as np
from sqlalchemy import Connection, select

from maodb.arrays import Longs
from maodb.errors import NotFoundError
from maodb.graph.disjoint_union import joined
from maodb.queries.packed_answers import PackedAnswers
from maodb.store import schema
from maodb.store.bulk import Prebuilt, Rows, as_lists, from_lists
from maodb.store.failures import DamageError
from maodb.store.findings import finding_rows
from maodb.store.lists import list_paths
from maodb.store.outcomes import QUERIES, Outcome
from maodb.store.sql_in_list import is_listed


def _of_queries(table: Any, *columns: str) -> Prebuilt:
    chosen = select(table.c.query_id, *(table.c[column] for column in columns))
    return Prebuilt(chosen.where(is_listed(table.c.query_id, "ids")).order_by(*table.primary_key))


HEADS = _of_queries(schema.answer, "n_paths", "guaranteed", "method", "cut", "is_optimal")
PATHS = _of_queries(schema.path, "path", "hops", "cost", "steps")
SHARED = _of_queries(schema.shared, "place", "sort", "number", "routes", "unavoidable")


def rows_by_query(connection: Connection, rows: Prebuilt, ids: Sequence[int]) -> dict[int, Any]:
    found = defaultdict(list)
    for row in rows.run(connection, ids=str(list(ids))):
        found[row[0]].append(row[1:])
    return found


def answered(parts: Sequence[tuple[Longs, PackedAnswers]]) -> Outcome:
    """From some batches' query ids and answers."""
    by_shape: dict[Any, list[Rows]] = defaultdict(list)
    for ids, answers in parts:
        for rows in answer_rows(ids, answers):
            by_shape[rows.table, *rows.columns].append(rows)
    merged = [
        Rows(table, {name: _joined([rows.columns[name] for rows in own]) for name in names})
        for (table, *names), own in by_shape.items()
    ]
    return Outcome(QUERIES, joined([ids for ids, _ in parts]).tolist(), merged)


def _joined(parts: list[Any]) -> Any:
    return list(chain.from_iterable(parts)) if isinstance(parts[0], list) else joined(parts)


def answer_rows(ids: Longs, answers: PackedAnswers) -> list[Rows]:
    _, counts, cut_starts, cut_ends = answers.spans.T.copy()
    cuts = as_lists(answers.cuts, cut_starts, np.maximum(cut_starts, cut_ends))
    heads: dict[str, Any] = {
        "query_id": ids,
        "n_paths": counts,
        "guaranteed": answers.guaranteed,
        "method": answers.methods,
        "cut": [
            cut if end >= 0 else None for cut, end in zip(cuts, cut_ends.tolist(), strict=True)
        ],
    }
    query, number, path, starts, ends, hops = list_paths(answers.spans, answers.path_bounds)
    paths = {
        "query_id": ids[query],
        "path": number,
        "hops": hops,
        "cost": hops.astype(float) if answers.costs is None else answers.costs[path],
        "steps": as_lists(answers.steps, starts, ends),
    }
    rows = [Rows(schema.answer.name, heads), Rows(schema.path.name, paths)]
    if answers.is_optimal is not None:
        assert answers.shared is not None and answers.shared_bounds is not None
        heads["is_optimal"] = answers.is_optimal.astype(np.int32)
        rows.append(finding_rows(schema.shared, ids, answers.shared, answers.shared_bounds))
    return rows


def read_answers(connection: Connection, query_ids: Sequence[int]) -> PackedAnswers:
    """The recorded answers, in the order of these ids. Either all are routes, or none."""
    found = rows_by_query(connection, HEADS, query_ids)
    for query_id in query_ids:
        if query_id not in found or found[query_id][0][0] is None:
            raise NotFoundError(
                f"query {query_id} has no answer; see maodb status, or ask it again"
            )
    heads = [found[query_id][0] for query_id in query_ids]
    n_paths, guaranteed, methods, cuts, is_optimal = zip(*heads, strict=True) if heads else [()] * 5
    found = rows_by_query(connection, PATHS, query_ids)
    paths = [found[query_id] for query_id in query_ids]
    if tuple(map(len, paths)) != n_paths:
        raise DamageError.of("a recorded answer has lost a path")
    steps = iter(from_lists(text for own in paths for *_, text in own))
    answers = PackedAnswers.of_lists(
        [[next(steps) for _ in own] for own in paths],
        list(from_lists(cut or "null" for cut in cuts)),
        list(guaranteed),
        list(methods),
    )
    answers.costs = np.array([cost for own in paths for _, _, cost, _ in own], float)
    if heads and is_optimal[0] is not None:
        found = rows_by_query(connection, SHARED, query_ids)
        shared = [row[1:] for query_id in query_ids for row in found[query_id]]
        answers.is_optimal = np.array(is_optimal, bool)
        answers.shared = np.array(shared, np.int64).reshape(-1, 4)
        answers.shared_bounds = np.cumsum([0, *(len(found[query_id]) for query_id in query_ids)])
    return answers
