"""Questions as rows, each recorded once."""

import hashlib
import json
import zlib
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import repeat
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np
from sqlalchemy import Boolean, Connection, Table, bindparam, delete, exists, literal_column, select
from sqlalchemy import insert as insert_into

from maodb.arrays import Ints
from maodb.packed_ids import edge_of, step, vertex_of
from maodb.queries import KINDS
from maodb.queries.question import Question
from maodb.store import schema
from maodb.store.bulk import Prebuilt, Rows, among, fetch, insert
from maodb.store.catalog import require_graphs, take_ids
from maodb.store.descriptions import vertex_number
from maodb.store.failures import DamageError
from maodb.store.sql_in_list import is_listed, listed_rows

_KEY = itemgetter(slice(7))
_IN_THE_KEY = ("k", "disjoint", "shortest")
SIDES = ("source", "target")
# Options that only some kinds take, and that have a column. Any others share the column `options`.
_OWN_COLUMNS = ("risks", "effort", "edge_capacity")
SHOWN = ("avoids", *_OWN_COLUMNS, "options")


class QueryRow(NamedTuple):
    """A question about a graph. The fields up to `members` identify it.

    `ends` packs the numbers of its source and its target, and `members` is a digest of the other
    options, or empty. For a question about sets, both are made from a digest that covers the sets.
    """

    graph_id: int
    ends: int
    k: int | None
    kind: str
    disjoint: str
    shortest: bool
    members: str
    like: Question  # pairs share one, whose own ends and k mean nothing

    @property
    def key(self) -> tuple[Any, ...]:
        key: tuple[Any, ...] = _KEY(self)
        return key


class Known(NamedTuple):
    query_id: int
    is_answered: bool


query, answer, vertex = schema.query.c, schema.answer.c, schema.vertex.c
_KEY_COLUMNS = [query[column] for column in _KEY(QueryRow._fields)]
_RECORDED = Prebuilt(
    select(
        query.query_id,
        select(answer.state).where(answer.query_id == query.query_id).scalar_subquery(),
        *_KEY_COLUMNS,
    ).where(query.graph_id == bindparam("graph_id"), is_listed(query.ends, "ends"))
)
_BY_ID = Prebuilt(
    select(query.query_id, *_KEY_COLUMNS, *query[SHOWN])
    .where(is_listed(query.query_id, "ids"))
    .where(query.ends.is_not(None))
)
_keys = listed_rows("keys")
_owner = _keys.c.value.bitwise_rshift(literal_column("32"))
_VERTEX_NAMES = Prebuilt(
    select(_keys.c.value, vertex.vertex, schema.graph.c.name).where(
        vertex.graph_id == _owner,
        vertex.number == _keys.c.value.bitwise_and(2**32 - 1),
        schema.graph.c.graph_id == _owner,
    )
)


def rows_of_queries(table: Table, *columns: Any) -> Prebuilt:
    """A statement for `rows_by_query`. Its columns may use the query's own."""
    chosen = select(table.c.query_id, *columns).where(is_listed(table.c.query_id, "ids"))
    return Prebuilt(chosen.where(query.query_id == table.c.query_id).order_by(*table.primary_key))


def rows_by_query(connection: Connection, rows: Prebuilt, ids: Sequence[int]) -> dict[int, Any]:
    found = defaultdict(list)
    for row in rows.run(connection, ids=str(list(ids))) if ids else ():
        found[row[0]].append(row[1:])
    return found


def _with_number(table: Table, *names: str) -> Prebuilt:
    number = vertex_number(query.graph_id, table.c.vertex)
    return rows_of_queries(table, table.c.place, table.c.vertex, number, *table.c[names])


TERMINALS, AVOIDED = _with_number(schema.terminal, "side"), _with_number(schema.avoided, "edge")


def query_row(graph_id: int, question: Question) -> QueryRow:
    """Databases hold `ends` and `members`, so these formulas must stay as they are."""
    chosen = {name: x for name, x in question.options().items() if name not in _IN_THE_KEY}
    options = _as_json(chosen)
    if KINDS[question.kind].has_two_ends:
        members = _digest(options) if options else ""
        ends = step(question.sources[0], question.targets[0])
    else:
        sided = [*question.sources, *(step(1, target) for target in question.targets)]
        members = _digest(str(sorted(sided)) + (options or ""))
        ends = step(min(question.sources), int(members[:8], 16))
    asked = question.k, question.kind, question.disjoint, question.shortest
    return QueryRow(graph_id, ends, *asked, members, question)


def pair_rows(
    graph_id: int, sources: Ints, targets: Ints, k: Ints, like: Question
) -> Iterator[QueryRow]:
    """For pairs that have all options but k in common. A k of 0 stands for None."""
    ends = step(sources.astype(np.int64), targets)
    same = map(repeat, query_row(graph_id, like._replace(sources=(0,), targets=(0,)))[3:])
    counts = [own or None for own in k.tolist()]
    return _as_rows(zip(repeat(graph_id), ends.tolist(), counts, *same, strict=False))


def question_of(row: QueryRow) -> Question:
    if not KINDS[row.kind].has_two_ends:
        return row.like
    return row.like._replace(sources=(edge_of(row.ends),), targets=(vertex_of(row.ends),), k=row.k)


def checksum(row: QueryRow) -> int:
    return zlib.crc32(repr(_KEY(row)).encode()) >> 1


def shown_options(question: Question) -> tuple[Any, ...]:
    """The columns SHOWN. Those of the options that its kind does not take are null."""
    taken, extra = KINDS[question.kind].options, dict(question.extra)
    own = [
        extra.pop(name, getattr(question, name, taken[name].default)) if name in taken else None
        for name in _OWN_COLUMNS
    ]
    return len(question.avoid) + len(question.avoid_edges), *own, _as_json(extra)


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
    return {
        row[2:]: Known(row[0], row[1] == "done")
        for graph_id, own in ends.items()
        for row in _RECORDED.run(connection, graph_id=graph_id, ends=str(sorted(own)))
    }


def add_queries(connection: Connection, rows: Sequence[QueryRow]) -> tuple[list[int], Rows]:
    """Record the new questions, which the caller must queue or answer in this transaction.

    Return every row's id, and the rows that would queue the new ones.
    """
    first = take_ids(connection, "query", len(rows))
    ids = {key: found.query_id for key, found in find_queries(connection, rows).items()}
    keys = list(map(_KEY, rows))
    new = {key: row for key, row in zip(keys, rows, strict=True) if key not in ids}
    if len(new) < len(rows):
        take_ids(connection, "query", len(new) - len(rows))
        firsts = dict(zip(reversed(keys), reversed(rows), strict=True))  # sets may differ in order
        new = {key: firsts[key] for key in new}
    new_ids = range(first, first + len(new))
    if new:
        _insert_questions(connection, new_ids, list(new.values()))
    owners = list(map(itemgetter(0), new))
    queued = Rows(schema.pending.name, {"query_id": list(new_ids), "graph_id": owners})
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
    """Make those of these queries that have failed pending again. Rejected rows stay failed."""
    take_ids(connection, "query", 0)
    failures = among(connection, answer.query_id, query_ids), answer.error.is_not(None)
    is_question = query.query_id == answer.query_id, query.ends.is_not(None)
    again = select(query.query_id, query.graph_id).where(*is_question, *failures)
    connection.execute(insert_into(schema.pending).from_select(["query_id", "graph_id"], again))
    connection.execute(delete(schema.answer).where(*failures, exists().where(*is_question)))


def delete_failed(connection: Connection) -> int:
    """Remove the failed queries, rejected rows among them, and return how many there were."""
    take_ids(connection, "query", 0)
    failures = select(answer.query_id).where(answer.error.is_not(None))
    for table in (schema.query, schema.terminal, schema.avoided, schema.rejected):
        connection.execute(delete(table).where(table.c.query_id.in_(failures)))
    return connection.execute(delete(schema.answer).where(answer.error.is_not(None))).rowcount


def read_queries(connection: Connection, query_ids: Sequence[int]) -> dict[int, QueryRow]:
    """Those that exist and are no rejected rows. Damage shows once a row's `like` is used."""
    stored = _BY_ID.run(connection, ids=str(list(query_ids)))
    pair_kinds = {name for name, kind in KINDS.items() if kind.has_two_ends}
    terminals = rows_by_query(
        connection, TERMINALS, [r[0] for r in stored if r[4] not in pair_kinds]
    )
    avoided = rows_by_query(connection, AVOIDED, [row[0] for row in stored if row[8]])
    likes: dict[Any, Question] = {}
    found = {}
    for row in stored:
        query_id, kind = row[0], row[4]
        alike = (row[1], *row[4:]) if kind in pair_kinds else query_id
        if (like := likes.get(alike)) is None:
            like = likes[alike] = _question(row, terminals[query_id], avoided[query_id])
        found[query_id] = tuple.__new__(QueryRow, (*row[1:6], row[6] == 1, row[7], like))
    return found


def _question(row: Any, terminals: list[Any], avoided: list[Any]) -> Question:
    _, _, _, k, kind, disjoint, shortest, _, _, *own, extra = row
    options = {"k": k, "disjoint": disjoint, "shortest": shortest == 1}
    options["avoid"] = [number for _, name, number, _ in avoided if name is not None]
    options["avoid_edges"] = [edge for *_, edge in avoided if edge is not None]
    for name, cell in zip(_OWN_COLUMNS, own, strict=True):
        if cell is not None:
            options[name] = cell == 1 if isinstance(query[name].type, Boolean) else cell
    sources, targets = (tuple(x[2] for x in terminals if x[3] == side) for side in SIDES)
    try:
        question = Question.of(kind, sources, targets, options | json.loads(extra or "{}"))
    except (ValueError, TypeError):
        question = None
    if question is None or None in (*sources, *targets, *question.avoid):
        return Question("unreadable", (), ())
    return question


def _insert_questions(connection: Connection, ids: Sequence[int], rows: list[QueryRow]) -> None:
    """A vertex is known here by its graph's id and its own number, packed into one key."""
    terminals: list[tuple[int, int, str, int]] = []
    avoided: list[tuple[int, int, int | None, int | None]] = []
    sources: list[int | None] = []
    targets: list[int | None] = []
    for query_id, row in zip(ids, rows, strict=True):
        kind, like, base = KINDS[row.kind], row.like, step(row.graph_id)
        if kind.has_two_ends:
            first, second = [base | edge_of(row.ends)], [base | vertex_of(row.ends)]
            terminals += (query_id, 1, SIDES[0], first[0]), (query_id, 2, SIDES[1], second[0])
        else:
            first, second = ([base | x for x in side] for side in (like.sources, like.targets))
            sided = [*zip(repeat(SIDES[0]), first), *zip(repeat(SIDES[1]), second)]
            terminals += [(query_id, place, *own) for place, own in enumerate(sided, 1)]
        # Pairs come by the million, and need no call.
        source, target = first + second if kind.has_two_ends else kind.shown_ends(first, second)
        sources.append(source)
        targets.append(target)
        if like.avoid or like.avoid_edges:
            out = [*((base | x, None) for x in like.avoid), *zip(repeat(None), like.avoid_edges)]
            avoided += [(query_id, place, *own) for place, own in enumerate(out, 1)]

    keys = {own[3] for own in terminals} | {own[2] for own in avoided if own[2] is not None}
    found = _VERTEX_NAMES.run(connection, keys=str(sorted(keys)))
    if len(found) != len(keys):
        require_graphs(connection, sorted({row.graph_id for row in rows}))
        raise DamageError.of("the graph has lost a vertex")
    named = {key: name for key, name, _ in found}.get
    graph_names = {edge_of(key): graph_name for key, _, graph_name in found}

    *key_columns, likes = zip(*rows, strict=True)
    columns: dict[str, Any] = dict(zip(QueryRow._fields, key_columns, strict=False))
    shown = {id(like): shown_options(like) for like in {id(like): like for like in likes}.values()}
    options = zip(*(shown[id(like)] for like in likes), strict=True)
    columns.update(zip(SHOWN, options, strict=True))
    columns["graph"] = list(map(graph_names.get, columns["graph_id"]))
    columns["source"], columns["target"] = list(map(named, sources)), list(map(named, targets))
    columns["checksum"] = list(map(checksum, rows))
    given = {name: own for name, own in columns.items() if own.count(None) < len(own)}
    insert(connection, Rows(schema.query.name, {"query_id": list(ids)} | given))
    for table, own_rows in ((schema.terminal, terminals), (schema.avoided, avoided)):
        if own_rows:
            cells = dict(zip(table.c.keys(), zip(*own_rows, strict=True), strict=True))
            insert(connection, Rows(table.name, cells | {"vertex": [*map(named, cells["vertex"])]}))


def _as_json(options: dict[str, Any]) -> str | None:
    return json.dumps(options, separators=(",", ":")) if options else None


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:32]


def _as_rows(fields: Iterable[Any]) -> Iterator[QueryRow]:
    """`QueryRow._make` would run Python for each."""
    return map(tuple.__new__, repeat(QueryRow), fields)
