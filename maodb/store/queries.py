"""Questions as rows, each recorded once."""

import hashlib
import json
from collections.abc import Iterable, Iterator, Sequence
from itertools import repeat
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np
from sqlalchemy import Connection, bindparam, delete, exists, select
from sqlalchemy import insert as insert_into

from maodb.arrays import Ints
from maodb.graph.arguments import MODES
from maodb.packed_ids import edge_of, step, vertex_of
from maodb.queries.question import DEFAULTS, KINDS, Question
from maodb.store import schema
from maodb.store.bulk import Prebuilt, Rows, among, fetch, insert
from maodb.store.catalog import require_graphs, take_ids
from maodb.store.sql_in_list import is_listed

_KEY = itemgetter(slice(7))


class QueryRow(NamedTuple):
    """A row of `maodb_query`. The fields up to `members` identify the question."""

    graph_id: int
    ends: int
    k: int
    kind: int
    disjoint: int
    shortest: int
    members: str
    terminals: str | None
    options: str | None

    @property
    def key(self) -> tuple[Any, ...]:
        key: tuple[Any, ...] = _KEY(self)
        return key


class Known(NamedTuple):
    query_id: int
    is_answered: bool
    row: QueryRow


_KINDS = list(KINDS)
_WITHOUT_A_COLUMN = [name for name in DEFAULTS if name not in QueryRow._fields]
query, answer = schema.query.c, schema.answer.c
QUESTION = [query[column] for column in QueryRow._fields]
_RECORDED = Prebuilt(
    select(
        query.query_id,
        select(answer.n_paths).where(answer.query_id == query.query_id).scalar_subquery(),
        *QUESTION,
    ).where(query.graph_id == bindparam("graph_id"), is_listed(query.ends, "ends"))
)
_BY_ID = Prebuilt(select(query.query_id, *QUESTION).where(is_listed(query.query_id, "ids")))


def has_two_ends(kind: str) -> bool:
    return KINDS[kind].targets == 1


def query_row(graph_id: int, question: Question) -> QueryRow:
    chosen = {name: getattr(question, name) for name in _WITHOUT_A_COLUMN}
    chosen = {name: value for name, value in chosen.items() if value != DEFAULTS[name]}
    options = json.dumps(chosen, separators=(",", ":")) if chosen else None
    if has_two_ends(question.kind):
        terminals, members = None, _digest(options) if options else ""
        ends = step(question.sources[0], question.targets[0])
    else:
        sided = [*question.sources, *(step(1, target) for target in question.targets)]
        terminals, members = str(sided), _digest(str(sorted(sided)) + (options or ""))
        ends = step(min(question.sources), int(members[:8], 16))
    codes = _KINDS.index(question.kind), MODES.index(question.disjoint), int(question.shortest)
    return QueryRow(graph_id, ends, question.k or 0, *codes, members, terminals, options)


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:32]


def checksum(graph_id: Any, ends: Any, k: Any, kind: Any, disjoint: Any, shortest: Any) -> Any:
    """Of one row's numbers, or of arrays of them."""
    return (ends + 1009 * graph_id + 211 * k + 53 * kind + 11 * disjoint + 3 * shortest) % 32749


def pair_rows(
    graph_id: int, sources: Ints, targets: Ints, k: Ints, like: Question
) -> Iterator[QueryRow]:
    """For pairs that have all options but k in common."""
    ends = step(sources.astype(np.int64), targets)
    same = map(repeat, query_row(graph_id, like._replace(sources=(0,), targets=(0,)))[3:])
    return _as_rows(zip(repeat(graph_id), ends.tolist(), k.tolist(), *same, strict=False))


def _as_rows(fields: Iterable[Any]) -> Iterator[QueryRow]:
    """`QueryRow._make` would run Python for each."""
    return map(tuple.__new__, repeat(QueryRow), fields)


def question_of(row: QueryRow) -> Question:
    sources, targets = [edge_of(row.ends)], [vertex_of(row.ends)]
    if row.terminals is not None:
        sided = json.loads(row.terminals)
        sources, targets = ([vertex_of(x) for x in sided if edge_of(x) == side] for side in (0, 1))
    options: dict[str, Any] = {
        name: tuple(value) if isinstance(value, list) else value
        for name, value in (json.loads(row.options).items() if row.options else ())
    }
    options |= {"k": row.k or None, "disjoint": MODES[row.disjoint], "shortest": bool(row.shortest)}
    return Question(_KINDS[row.kind], tuple(sources), tuple(targets), **options)


def find_queries(connection: Connection, rows: Sequence[QueryRow]) -> dict[Any, Known]:
    """What is recorded of these questions, and perhaps of others with the same ends, by key."""
    ends: dict[int, set[int]] = {graph_id: set() for graph_id in {row.graph_id for row in rows}}
    if len(ends) > 1:
        graph = schema.graph.c
        asked_before = select(graph.graph_id).where(
            among(connection, graph.graph_id, sorted(ends)),
            exists().where(query.graph_id == graph.graph_id),
        )
        ends = {graph_id: set() for (graph_id,) in fetch(connection, asked_before)}
    for row in rows if ends else ():
        if row.graph_id in ends:
            ends[row.graph_id].add(row.ends)
    found = {}
    for graph_id, own in ends.items():
        for query_id, n_paths, *fields in _RECORDED.run(
            connection, graph_id=graph_id, ends=str(sorted(own))
        ):
            row = QueryRow._make(fields)
            found[row.key] = Known(query_id, n_paths is not None, row)
    return found


def add_queries(connection: Connection, rows: Sequence[QueryRow]) -> tuple[list[int], Rows]:
    """Record the new questions, which the caller must queue or answer in this transaction.

    Return every row's id, and the rows that would queue the new ones.
    """
    first = take_ids(connection, "query", len(rows))
    require_graphs(connection, sorted({row.graph_id for row in rows}))
    ids = {key: found.query_id for key, found in find_queries(connection, rows).items()}
    keys = list(map(_KEY, rows))
    new = {key: row for key, row in zip(keys, rows, strict=True) if key not in ids}
    if len(new) < len(rows):
        take_ids(connection, "query", len(new) - len(rows))
        firsts = dict(zip(reversed(keys), reversed(rows), strict=True))  # sets may differ in order
        new = {key: firsts[key] for key in new}
    new_ids = range(first, first + len(new))
    columns: dict[str, Any] = {"query_id": np.arange(first, new_ids.stop), "graph_id": ()}
    if new:
        *numbers, members, terminals, options = zip(*new.values(), strict=True)
        arrays = np.array(numbers, np.int64)
        texts = members, terminals if any(terminals) else None, options if any(options) else None
        columns.update(zip(QueryRow._fields, (*arrays, *texts), strict=True))
        sums = checksum(*arrays) if len(new) > 1 else [checksum(*(own[0] for own in numbers))]
        insert(connection, Rows(schema.query.name, columns | {"checksum": sums}))
    queued = Rows(schema.pending.name, {key: columns[key] for key in ("query_id", "graph_id")})
    if len(new) == len(rows):
        return list(new_ids), queued
    ids.update(zip(new, new_ids, strict=True))
    return [ids[key] for key in keys], queued


def enqueue(connection: Connection, rows: Sequence[QueryRow]) -> int:
    """Record the new questions as pending, and return how many they are."""
    _, queued = add_queries(connection, rows)
    insert(connection, queued)
    return len(queued.columns["query_id"])


def requeue_failed(connection: Connection, query_ids: Sequence[int]) -> None:
    """Make those of these queries that have failed pending again."""
    take_ids(connection, "query", 0)
    failures = among(connection, answer.query_id, query_ids), answer.error.is_not(None)
    again = select(query.query_id, query.graph_id).where(
        query.query_id == answer.query_id, *failures
    )
    connection.execute(insert_into(schema.pending).from_select(["query_id", "graph_id"], again))
    connection.execute(delete(schema.answer).where(*failures))


def delete_failed(connection: Connection) -> int:
    """Remove the failed queries and the rejected rows, and return how many there were."""
    take_ids(connection, "query", 0)
    failures = select(answer.query_id).where(answer.error.is_not(None))
    connection.execute(delete(schema.query).where(query.query_id.in_(failures)))
    gone = (delete(schema.answer).where(answer.error.is_not(None)), delete(schema.rejected))
    return sum(connection.execute(statement).rowcount for statement in gone)


def read_queries(connection: Connection, query_ids: Sequence[int]) -> dict[int, QueryRow]:
    rows = _BY_ID.run(connection, ids=str(list(query_ids)))
    return dict(zip(map(itemgetter(0), rows), _as_rows(row[1:] for row in rows), strict=True))
