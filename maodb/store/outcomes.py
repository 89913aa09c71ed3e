"""Finished work as rows, and the claim that lets it be recorded exactly once."""

import json
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from sqlalchemy import Connection, delete, func, select, update

from maodb.arrays import Longs
from maodb.graph.connectivity import MinimumCut
from maodb.graph.disjoint_union import joined, shifted, starts_of
from maodb.graph.ordering import Ordering
from maodb.graph.packed_answers import PackedAnswers
from maodb.store import packed, schema
from maodb.store.bulk import Rows, among, as_lists, fetch, insert, numbered

QUERIES = "queries"


class Outcome(NamedTuple):
    """`task` is a job's, QUERIES or the name of a packed array; `ids` are graphs' or queries'."""

    task: str
    ids: list[int]
    rows: list[Rows]
    error: str | None = None


def record(connection: Connection, outcome: Outcome) -> bool:
    """Write an outcome, unless any of its work has been done or deleted meanwhile."""
    connection.exec_driver_sql("SAVEPOINT claim")
    is_ours = _claim(connection, outcome) == len(outcome.ids)
    if not is_ours:
        connection.exec_driver_sql("ROLLBACK TO SAVEPOINT claim")
    connection.exec_driver_sql("RELEASE SAVEPOINT claim")
    for rows in outcome.rows if is_ours else ():
        insert(connection, rows)
    return is_ours


def _claim(connection: Connection, outcome: Outcome) -> int:
    job, graph, array = schema.job.c, schema.graph.c, schema.array.c
    if outcome.task == QUERIES:
        chosen = among(connection, schema.pending.c.query_id, outcome.ids)
        return connection.execute(delete(schema.pending).where(chosen)).rowcount
    if "/" not in outcome.task:
        state = "done" if outcome.error is None else "failed"
        finish = update(schema.job).values(state=state, error=outcome.error, finished_at=func.now())
        chosen = among(connection, job.graph_id, outcome.ids)
        undone = finish.where(chosen, job.task == outcome.task, job.state != "done")
        return connection.execute(undone).rowcount
    owner = select(graph.graph_id).where(graph.graph_id == outcome.ids[0])
    owners = fetch(connection, owner.with_for_update(key_share=True))
    stored = select(array.chunk).where(array.graph_id == outcome.ids[0], array.name == outcome.task)
    return 0 if fetch(connection, stored.limit(1)) else len(owners)


def failed(task: str, ids: list[int], reason: str) -> Outcome:
    errors = Rows(schema.answer.name, {"query_id": ids, "error": [reason] * len(ids)})
    return Outcome(task, ids, [errors] if task == QUERIES else [], reason)


def extra_array(graph_id: int, name: str, data: bytes) -> Outcome:
    return Outcome(name, [graph_id], [packed.array_rows([(graph_id, name, data)])])


def decomposed(graph_ids: list[int], sizes: Longs, edge_counts: Longs, union: Ordering) -> Outcome:
    """From the ordering of these graphs' `DisjointUnion`."""
    ids, firsts = np.array(graph_ids, np.int32), starts_of(sizes)
    left_bounds = union.left_start[np.append(firsts, len(union.order))]
    order = shifted(union.order, -firsts, sizes)
    left = shifted(union.left, -(starts_of(edge_counts) << 32 | firsts), np.diff(left_bounds))
    positions = {
        "graph_id": np.repeat(ids, sizes),
        "position": numbered(sizes, 1),
        "vertex": order,
        "left_degree": union.left_degrees(),
        "left_edges": as_lists(left >> 32, union.left_start[:-1], union.left_start[1:]),
    }

    forest, first, last = union.trees().T
    owner = np.searchsorted(firsts, first, "right") - 1
    trees = {
        "graph_id": ids[owner],
        "forest": forest,
        "first_position": first - firsts[owner] + 1,
        "last_position": last - firsts[owner] + 1,
        "root": order[first],
    }

    left_ends = shifted(union.left_start[1:], -left_bounds[:-1], sizes)
    vertex_bounds, edge_bounds = [*firsts.tolist(), len(order)], left_bounds.tolist()
    name, arrays = packed.ordering_name("vertex"), []
    for i, graph_id in enumerate(graph_ids):
        own = slice(vertex_bounds[i], vertex_bounds[i + 1])
        own_left = left[edge_bounds[i] : edge_bounds[i + 1]]
        arrays.append((graph_id, name, packed.pack_ordering(order[own], left_ends[own], own_left)))
    rows = [Rows(schema.ordering.name, positions), Rows(schema.tree.name, trees)]
    return Outcome("decompose", graph_ids, [*rows, packed.array_rows(arrays)])


def measured(graph_ids: list[int], cuts: list[tuple[MinimumCut, MinimumCut]]) -> Outcome:
    def members(by_vertices: MinimumCut, by_edges: MinimumCut) -> str:
        vertices = [] if by_vertices.vertices is None else by_vertices.vertices.tolist()
        edges = [] if by_edges.edges is None else by_edges.edges.tolist()
        return str(vertices + [edge + 1 << 32 for edge in edges])

    columns = {
        "graph_id": graph_ids,
        "vertex_connectivity": [by_vertices.value for by_vertices, _ in cuts],
        "edge_connectivity": [by_edges.value for _, by_edges in cuts],
        "cuts": [members(*both) for both in cuts],
    }
    return Outcome("connectivity", graph_ids, [Rows(schema.connectivity.name, columns)])


def read_minimum_cuts(connection: Connection, graph: Any) -> dict[str, MinimumCut] | None:
    """What `measured` wrote for a GraphRecord, by "vertex" and "edge"."""
    row = schema.connectivity.c
    stored = select(row.vertex_connectivity, row.edge_connectivity, row.cuts)
    for by_vertices, by_edges, text in fetch(
        connection, stored.where(row.graph_id == graph.graph_id)
    ):
        members = np.array(json.loads(text), np.int64)
        edges = (members[members >> 32 > 0] >> 32).astype(np.int32) - 1
        vertices = members[members >> 32 == 0].astype(np.int32)
        is_complete = graph.n_vertices > 1 and by_vertices == graph.n_vertices - 1
        return {
            "vertex": MinimumCut(by_vertices, None if is_complete else vertices, None, None),
            "edge": MinimumCut(by_edges, None, edges, None),
        }
    return None


def answered(parts: Sequence[tuple[Longs, PackedAnswers]]) -> Outcome:
    """From some batches' query ids and answers."""
    answers, paths = zip(*(_answer_columns(ids, solved) for ids, solved in parts), strict=True)
    rows = [_merged(schema.answer.name, answers), _merged(schema.path.name, paths)]
    return Outcome(QUERIES, rows[0].columns["query_id"].tolist(), rows)


def _answer_columns(ids: Longs, solved: PackedAnswers) -> tuple[dict[str, Any], dict[str, Any]]:
    first_path, counts, cut_start, cut_end = solved.spans.T
    cuts = np.array(as_lists(solved.cuts, cut_start, np.maximum(cut_start, cut_end)), object)
    cuts[cut_end < 0] = None
    answers = {
        "query_id": ids,
        "n_paths": counts,
        "guaranteed": solved.guaranteed,
        "method": solved.methods,
        "cut": cuts,
    }
    number = numbered(counts)
    path = np.repeat(first_path, counts) + number
    starts, ends = solved.path_bounds[path], solved.path_bounds[path + 1]
    hops = ends - starts - 1
    paths = {
        "query_id": np.repeat(ids, counts),
        "path": number + 1,
        "hops": hops,
        "cost": hops.astype(float) if solved.costs is None else solved.costs[path],
        "steps": np.array(as_lists(solved.steps, starts, ends), object),
    }
    return answers, paths


def _merged(table: str, parts: Sequence[dict[str, Any]]) -> Rows:
    return Rows(table, {name: joined([part[name] for part in parts]) for name in parts[0]})
