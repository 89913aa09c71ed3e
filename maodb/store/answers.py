"""Answers as rows, and back."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cache
from itertools import chain, groupby
from operator import itemgetter
from typing import Any

import numpy as np
from sqlalchemy import BigInteger, Connection, Table, and_, case, cast, func, select

from maodb.arrays import Longs
from maodb.errors import NotFoundError
from maodb.graph.disjoint_union import joined
from maodb.packed_ids import edge_of, step, vertex_of
from maodb.proof.recorded import Recorded, RecordedPath, Row
from maodb.queries.kind import Kind
from maodb.queries.packed_answers import PackedAnswers
from maodb.queries.question import METHODS, AskedGraph
from maodb.store import schema
from maodb.store.bulk import Prebuilt, Rows
from maodb.store.descriptions import read_risks, vertex_number
from maodb.store.failures import DamageError
from maodb.store.outcomes import QUERIES, Outcome
from maodb.store.queries import rows_by_query, rows_of_queries

UNREADABLE = -1  # stands for a step or a member of a cut whose row is wrong; no check accepts it
query, answer, vertex = schema.query.c, schema.answer.c, schema.vertex.c


def _packed_step(table: Table) -> Any:
    """SQL for a step as the solvers pack it, if its label is that of its vertex."""
    is_labelled = vertex.label.is_not_distinct_from(table.c.label)
    own = vertex.graph_id == query.graph_id, vertex.vertex == table.c.vertex, is_labelled
    number = select(vertex.number).where(*own).correlate_except(schema.vertex).scalar_subquery()
    edge = case((table.c.edge.is_(None), 0), (table.c.edge > 0, cast(table.c.edge, BigInteger)))
    return func.coalesce(edge * step(1) + number, UNREADABLE)


def _packed_member(table: Table) -> Any:
    """SQL for a member of a cut as the solvers pack it."""
    is_edge = and_(table.c.vertex.is_(None), table.c.edge > 0)
    member = case(
        (table.c.edge.is_(None), vertex_number(query.graph_id, table.c.vertex)),
        (is_edge, cast(table.c.edge, BigInteger) * step(1)),
    )
    return func.coalesce(member, UNREADABLE)


_HEAD_COLUMNS = "state", "n_paths", "guaranteed", "method", "is_maximum", "is_optimal"
_HEADS = rows_of_queries(schema.answer, *answer[_HEAD_COLUMNS])
_PATHS = rows_of_queries(schema.path, *schema.path.c["path", "hops", "cost"])
_STEPS = rows_of_queries(schema.step, *schema.step.c["path", "step"], _packed_step(schema.step))
_CUTS = rows_of_queries(schema.cut, schema.cut.c.place, _packed_member(schema.cut))


@cache
def _own_rows(table_name: str) -> Prebuilt:
    """Reads a table of a kind's own, with each row's graph first and each vertex as its number."""
    table = schema.metadata.tables[table_name]
    columns: dict[str, Any] = dict(table.c.items()[1:])
    if "vertex" in columns:
        number = func.coalesce(vertex_number(query.graph_id, table.c.vertex), UNREADABLE)
        columns["vertex"] = case((table.c.vertex.is_not(None), number))
    return rows_of_queries(table, query.graph_id, *columns.values())


def answered(parts: Sequence[tuple[Longs, list[Rows]]]) -> Outcome:
    """From some groups' query ids and `answer_rows`."""
    by_shape: dict[Any, list[Rows]] = defaultdict(list)
    for rows in chain.from_iterable(own for _, own in parts):
        by_shape[rows.table, *rows.columns].append(rows)
    merged = [
        Rows(table, {name: _joined([rows.columns[name] for rows in own]) for name in names})
        for (table, *names), own in by_shape.items()
    ]
    return Outcome(QUERIES, joined([ids for ids, _ in parts]).tolist(), merged)


def _joined(parts: list[Any]) -> Any:
    return list(chain.from_iterable(parts)) if isinstance(parts[0], list) else joined(parts)


def answer_rows(ids: Longs, answers: PackedAnswers, kind: Kind, graph: AskedGraph) -> list[Rows]:
    """The rows of some answers of one kind about one graph."""
    n_paths, cut_starts, cut_ends = answers.n_paths, answers.cut_start, answers.cut_end
    heads: dict[str, Any] = {
        "query_id": ids,
        "state": ["done"] * len(ids),
        "n_paths": n_paths,
        "guaranteed": answers.guaranteed,
        "method": [METHODS[method] for method in answers.methods.tolist()],
        "is_maximum": cut_ends >= 0,
    }
    path_ids, numbers, chosen = _runs(ids, answers.first_path, n_paths)
    starts = answers.path_bounds[chosen]
    lengths = answers.path_bounds[chosen + 1] - starts
    paths = {"query_id": path_ids, "path": numbers, "hops": lengths - 1}
    paths["cost"] = lengths - 1.0 if answers.costs is None else answers.costs[chosen]

    step_ids, places, chosen = _runs(path_ids, starts, lengths)
    packed = answers.steps[chosen]
    visited, edges = vertex_of(packed).tolist(), edge_of(packed)
    steps: dict[str, Any] = {"query_id": step_ids, "path": numbers.repeat(lengths), "step": places}
    steps |= {"vertex": graph.names.at(visited), "edge": edges - (edges == 0)}
    if (labels := graph.names.labels_at(visited)).count(None) < len(labels):
        steps["label"] = labels

    cut_ids, places, chosen = _runs(ids, cut_starts, np.maximum(cut_ends - cut_starts, 0))
    members = answers.cuts[chosen]
    edges = edge_of(members)
    cuts: dict[str, Any] = {"query_id": cut_ids, "place": places, "edge": edges - (edges == 0)}
    names = iter(graph.names.at(members[edges == 0].tolist()))
    cuts["vertex"] = [None if edge else next(names) for edge in edges.tolist()]

    tables = {schema.answer: heads, schema.path: paths, schema.step: steps, schema.cut: cuts}
    if answers.is_optimal is not None:
        heads["is_optimal"] = answers.is_optimal
    if not kind.has_paths:
        del heads["n_paths"], heads["guaranteed"]
    for name, own in (answers.own_rows or {}).items():
        if any(own):
            table = schema.metadata.tables[name]
            tables[table] = _own_columns(table, ids, own, graph)
    return [Rows(table.name, columns) for table, columns in tables.items()]


def _runs(owners: Longs, starts: Longs, counts: Longs) -> tuple[Longs, Longs, Longs]:
    """For each item of some runs: its run's owner, its place from 1, and its index."""
    ends = counts.cumsum()
    places = np.arange(1, ends[-1] + 1 if len(ends) else 1) - (ends - counts).repeat(counts)
    return owners.repeat(counts), places, (starts - 1).repeat(counts) + places


def _own_columns(
    table: Table, ids: Longs, by_query: list[list[Row]], graph: AskedGraph
) -> dict[str, Any]:
    cells = zip(*chain.from_iterable(by_query), strict=True)
    columns: dict[str, Any] = dict(zip(table.c.keys()[1:], map(list, cells), strict=True))
    if numbers := [x for x in columns.get("vertex", ()) if x is not None]:
        names = dict(zip(numbers, graph.names.at(numbers), strict=True))
        columns["vertex"] = list(map(names.get, columns["vertex"]))
    if any(x is not None for x in columns.get("risk", ())):
        columns["risk"] = list(map(dict(enumerate(graph.arrays.risks or ())).get, columns["risk"]))
    return {"query_id": ids.repeat(list(map(len, by_query)))} | columns


class StoredAnswers:
    """The rows of some queries' answers, as they were in one transaction.

    Of the tables that kinds have of their own, it reads `tables`.
    """

    def __init__(
        self, connection: Connection, query_ids: Sequence[int], tables: Iterable[str]
    ) -> None:
        self._heads, self._paths, self._steps, self._cuts = (
            rows_by_query(connection, rows, query_ids) for rows in (_HEADS, _PATHS, _STEPS, _CUTS)
        )
        self._own = {name: rows_by_query(connection, _own_rows(name), query_ids) for name in tables}
        owners = {rows[0][0] for found in self._own.values() for rows in found.values()}
        risks = read_risks(connection, sorted(owners)) if owners else {}
        self._risk_numbers = {
            (owner, name): i for owner, own in risks.items() for i, name in enumerate(own)
        }

    def state(self, query_id: int) -> str:
        return str(self._heads[query_id][0][0]) if self._heads[query_id] else "pending"

    def recorded(self, query_id: int, kind: Kind) -> Recorded | None:
        """None if the query has no answer. Raises DamageError if its rows do not fit together."""
        heads, paths, cut = self._heads[query_id], self._paths[query_id], self._cuts[query_id]
        tables = {name for name, found in self._own.items() if found[query_id]}
        if self.state(query_id) != "done":
            figures = [x for head in heads for x in head[1:] if x is not None]
            if figures or paths or cut or self._steps[query_id] or tables:
                raise DamageError.of("it has paths or a cut, which belong to no answer")
            return None
        if not tables.issubset(kind.tables):
            raise DamageError.of("it has rows that belong to another kind of query")
        _, n_paths, guaranteed, method, is_maximum, is_optimal = heads[0]
        is_flagged = is_maximum in (0, 1) and is_optimal in (0, 1, None)
        is_counted = (n_paths is not None) == (guaranteed is not None) == kind.has_paths
        if method not in METHODS or not (is_flagged and is_counted) or (cut and not is_maximum):
            raise DamageError.of("its rows are malformed (its method, or what it claims)")
        steps = {
            path: _in_sequence([row[1:] for row in own], "a path's steps")
            for path, own in groupby(self._steps[query_id], itemgetter(0))
        }
        if list(steps) != [path[0] for path in paths] or len(paths) != (n_paths or 0):
            raise DamageError.of("a recorded answer has lost a path, or its number is wrong")
        return Recorded(
            len(paths),
            guaranteed or 0,
            method,
            [RecordedPath(path, hops, cost, steps[path]) for path, hops, cost in paths],
            _in_sequence(cut, "its cut") if is_maximum else None,
            None if is_optimal is None else bool(is_optimal),
            {name: self._numbered(name, self._own[name][query_id]) for name in kind.tables},
        )

    def _numbered(self, table_name: str, rows: list[Row]) -> list[Row]:
        """The rows as `Recorded.own_rows` has them, once their places and names are found sound."""
        if not rows:
            return []
        owners, *cells = zip(*rows, strict=True)
        names = schema.metadata.tables[table_name].c.keys()[1:]
        columns: dict[str, Sequence[Any]] = dict(zip(names, cells, strict=True))
        if "risk" in columns:
            columns["risk"] = [
                None if risk is None else self._risk_numbers.get((owners[0], risk), UNREADABLE)
                for risk in columns["risk"]
            ]
        if UNREADABLE in (*columns.get("vertex", ()), *columns.get("risk", ())):
            raise DamageError.of(f"a row of {table_name} names nothing in the graph")
        if "place" in columns and columns["place"] != tuple(range(1, len(rows) + 1)):
            raise DamageError.of(f"its rows of {table_name} have gaps")
        return list(zip(*columns.values(), strict=True))


def _in_sequence(rows: list[Row], what: str) -> list[int]:
    """The values of rows (place, value), whose places must count from 1."""
    places, values = zip(*rows, strict=True) if rows else ((), ())
    if places != tuple(range(1, len(rows) + 1)):
        raise DamageError.of(f"the rows of {what} have gaps")
    if UNREADABLE in values:
        raise DamageError.of(f"a row of {what} is no vertex or edge of the graph")
    return list(values)


def read_answers(connection: Connection, query_ids: Sequence[int], kind: Kind) -> PackedAnswers:
    """The recorded answers to queries of one kind, in the order of these ids."""
    stored, found = StoredAnswers(connection, query_ids, kind.tables), []
    for query_id in query_ids:
        if (recorded := stored.recorded(query_id, kind)) is None:
            raise NotFoundError(
                f"query {query_id} has no answer; see maodb status, or ask it again"
            )
        found.append(recorded)
    answers = PackedAnswers.of_lists(
        [[path.steps for path in own.paths] for own in found],
        [own.cut for own in found],
        [own.guaranteed for own in found],
        [METHODS.index(own.method) for own in found],
    )
    answers.costs = np.array([path.cost for own in found for path in own.paths], float)
    if found and found[0].is_optimal is not None:
        answers.is_optimal = np.array([own.is_optimal for own in found], bool)
    answers.own_rows = {name: [own.own_rows[name] for own in found] for name in kind.tables}
    return answers
