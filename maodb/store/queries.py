"""Questions as rows: recording each once, and reading them back with their answers."""

import hashlib
import json
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import repeat
from typing import Any

import numpy as np
from sqlalchemy import Connection, delete, exists, select
from sqlalchemy import insert as insert_into

from maodb.arrays import Ints
from maodb.errors import NotFoundError
from maodb.graph.packed_answers import VERTEX_BITS, PackedAnswers
from maodb.graph.question import KINDS, MODES, Question
from maodb.store import schema
from maodb.store.bulk import Rows, among, fetch, fetch_columns, from_lists, insert
from maodb.store.catalog import require_graphs, take_ids
from maodb.store.failures import DamageError

# A plain tuple of COLUMNS, since there may be millions. All but the last identify the question.
QueryRow = tuple[Any, ...]
COLUMNS = ("graph_id", "ends", "k", "kind", "disjoint", "shortest", "members", "terminals")
query, answer, path = schema.query.c, schema.answer.c, schema.path.c
QUESTION = [query[column] for column in COLUMNS]


def query_row(graph_id: int, question: Question) -> QueryRow:
    kind, sources, targets, k, disjoint, shortest = question[:6]
    codes = k or 0, KINDS.index(kind), MODES.index(disjoint), int(shortest)
    if kind == "pair":
        return graph_id, sources[0] << 32 | targets[0], *codes, "", None
    terminals = [*sources, *(1 << 32 | target for target in targets)]
    members = hashlib.sha256(str(sorted(terminals)).encode()).hexdigest()[:32]
    return graph_id, min(sources) << 32 | int(members[:8], 16), *codes, members, str(terminals)


def pair_rows(
    graph_id: int, sources: Ints, targets: Ints, k: Ints, disjoint: str, shortest: bool
) -> Iterator[QueryRow]:
    ends = sources.astype(np.int64) << 32 | targets
    same = map(repeat, (0, MODES.index(disjoint), int(shortest), "", None))
    return zip(repeat(graph_id), ends.tolist(), k.tolist(), *same, strict=False)


def question_of(row: QueryRow) -> Question:
    _, ends, k, kind, disjoint, shortest, _, terminals = row
    sources, targets = [ends >> 32], [ends & VERTEX_BITS]
    if kind:
        listed = json.loads(terminals)
        sources = [terminal for terminal in listed if terminal <= VERTEX_BITS]
        targets = [terminal & VERTEX_BITS for terminal in listed if terminal > VERTEX_BITS]
    sides = tuple(sources), tuple(targets)
    return Question(KINDS[kind], *sides, k or None, MODES[disjoint], bool(shortest))


def find_queries(
    connection: Connection, rows: Sequence[QueryRow]
) -> dict[QueryRow, tuple[int, bool]]:
    """The id of each of these that is recorded and whether it is answered, by `row[:-1]`."""
    graph = schema.graph.c
    chosen = among(connection, graph.graph_id, sorted({row[0] for row in rows}))
    asked_before = select(graph.graph_id).where(
        chosen, exists().where(query.graph_id == graph.graph_id)
    )
    ends: dict[int, set[int]] = {row[0]: set() for row in fetch(connection, asked_before)}
    for row in rows if ends else ():
        if row[0] in ends:
            ends[row[0]].add(row[1])
    n_paths = select(answer.n_paths).where(answer.query_id == query.query_id).scalar_subquery()
    recorded = select(query.query_id, n_paths, *QUESTION[:-1])
    found = {}
    for graph_id, own in ends.items():
        condition = query.graph_id == graph_id, among(connection, query.ends, sorted(own))
        for row in fetch(connection, recorded.where(*condition)):
            found[row[2:]] = row[0], row[1] is not None
    return found


def enqueue(connection: Connection, rows: Sequence[QueryRow]) -> tuple[list[int], int]:
    """Record the new questions as pending. Return every row's id, and how many were new."""
    next_id = first = take_ids(connection, "query", 0)
    require_graphs(connection, sorted({row[0] for row in rows}))
    known = {key: query_id for key, (query_id, _) in find_queries(connection, rows).items()}
    ids, new = [], []
    for row in rows:
        query_id = known.setdefault(row[:-1], next_id)
        ids.append(query_id)
        if query_id == next_id:
            new.append(row)
            next_id += 1
    if new:
        take_ids(connection, "query", len(new))
        columns: dict[str, Any] = dict(zip(COLUMNS, zip(*new, strict=True), strict=True))
        columns["terminals"] = columns["terminals"] if any(columns["kind"]) else None
        keys = {"query_id": np.arange(first, next_id), "graph_id": np.array(columns["graph_id"])}
        insert(connection, Rows(schema.query.name, columns | keys))
        insert(connection, Rows(schema.pending.name, keys))
    return ids, len(new)


def requeue_failed(connection: Connection, query_ids: Sequence[int]) -> None:
    """Make those of these queries that have failed pending again."""
    take_ids(connection, "query", 0)
    failures = among(connection, answer.query_id, query_ids), answer.error.is_not(None)
    again = select(query.query_id, query.graph_id).where(
        query.query_id == answer.query_id, *failures
    )
    connection.execute(insert_into(schema.pending).from_select(["query_id", "graph_id"], again))
    connection.execute(delete(schema.answer).where(*failures))


def read_queries(connection: Connection, query_ids: Sequence[int]) -> dict[int, QueryRow]:
    chosen = select(query.query_id, *QUESTION).where(among(connection, query.query_id, query_ids))
    return {row[0]: row[1:] for row in fetch(connection, chosen)}


def read_answers(connection: Connection, query_ids: Sequence[int]) -> PackedAnswers:
    """The recorded answers, in the order of these distinct ids."""
    heads = select(answer.query_id, answer.guaranteed, answer.method, answer.cut, answer.n_paths)
    heads = heads.where(among(connection, answer.query_id, query_ids), answer.error.is_(None))
    by_id = {row[0]: row for row in fetch(connection, heads)}
    for query_id in set(query_ids) - by_id.keys():
        raise NotFoundError(f"query {query_id} has no answer; see maodb status, or ask it again")
    chosen = select(path.query_id, path.cost, path.steps).order_by(path.query_id, path.path)
    owners, costs, texts = fetch_columns(
        connection, chosen.where(among(connection, path.query_id, query_ids))
    )
    steps = from_lists(texts)
    rows_of: dict[int, list[int]] = defaultdict(list)
    for place, owner in enumerate(owners):
        rows_of[owner].append(place)
    if any(len(rows_of[query_id]) != by_id[query_id][4] for query_id in query_ids):
        raise DamageError.of("a recorded answer has lost a path")
    solved = PackedAnswers.of_lists(
        [[steps[place] for place in rows_of[query_id]] for query_id in query_ids],
        list(from_lists(by_id[query_id][3] or "null" for query_id in query_ids)),
        [by_id[query_id][1] for query_id in query_ids],
        [by_id[query_id][2] for query_id in query_ids],
    )
    solved.costs = np.array([costs[p] for query_id in query_ids for p in rows_of[query_id]], float)
    return solved
