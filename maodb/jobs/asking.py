"""Questions that are answered at once: from the record if they are in it, else solved and kept."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from sqlalchemy import Connection

from maodb.queries.kind import Kind
from maodb.queries.packed_answers import PackedAnswers
from maodb.queries.question import AskedGraph
from maodb.store.answers import answer_rows, read_answers
from maodb.store.bulk import insert
from maodb.store.engine import Store
from maodb.store.outcomes import claim_queries
from maodb.store.queries import QueryRow, add_queries, find_queries, read_queries, requeue_failed


class Asked(NamedTuple):
    """For each question its id, its row as first recorded, and its answer."""

    ids: Sequence[int | None]
    rows: Sequence[QueryRow]
    answers: PackedAnswers


class _OvertakenError(Exception):
    """Another process has answered some of the questions meanwhile."""


def ask(
    store: Store,
    kind: Kind,
    graph: AskedGraph,
    rows: list[QueryRow],
    solve: Callable[[list[int]], PackedAnswers],
) -> Asked:
    """`solve` answers the rows at some places. If it raises, nothing is recorded."""
    while True:
        with store.reading() as connection:
            found = find_queries(connection, rows)
            known = [found.get(row.key) for row in rows]
            places = {
                row.key: place
                for place, (row, own) in enumerate(zip(rows, known, strict=True))
                if own is None or not own.is_answered
            }
            # A set keeps the order in which it was first given.
            of_sets = [] if not found or kind.has_two_ends else filter(None, known)
            first = read_queries(connection, [own.query_id for own in of_sets]) if of_sets else {}
            recorded = [
                first.get(own.query_id, row) if own else row
                for own, row in zip(known, rows, strict=True)
            ]
            if not places:
                ids = [own.query_id for own in known if own]
                return Asked(ids, recorded, read_answers(connection, ids, kind))
        if store.read_only:
            return Asked([None] * len(rows), rows, solve(list(range(len(rows)))))
        answers = solve(list(places.values()))
        unanswered = [rows[place] for place in places.values()]
        try:
            ids = store.write(partial(_record, kind, graph, unanswered, answers))
        except _OvertakenError:
            continue
        if len(unanswered) == len(rows):
            return Asked(ids, recorded, answers)


def _record(
    kind: Kind,
    graph: AskedGraph,
    rows: list[QueryRow],
    answers: PackedAnswers,
    connection: Connection,
) -> list[int]:
    ids, new = add_queries(connection, rows)
    if len(new.columns["query_id"]) < len(ids):
        submitted = np.setdiff1d(ids, new.columns["query_id"]).tolist()
        requeue_failed(connection, submitted)
        if not claim_queries(connection, submitted):
            raise _OvertakenError
    for table in answer_rows(np.array(ids), answers, kind, graph):
        insert(connection, table)
    return ids
