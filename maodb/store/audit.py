"""Whether graphs are stored as they were imported: their rows, their arrays and their digests."""

import json
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from sqlalchemy import Connection, Table, Text, and_, cast, select

from maodb.analyses import ROUTINE_TASKS, TASKS, analysis_named
from maodb.graph.data import GraphData
from maodb.graph.disjoint_union import bounds_of, numbered, shifted
from maodb.graph.edge_table import COLUMNS
from maodb.proof.components import shapes
from maodb.proof.graph import CheckedGraph, CheckedUnion, require
from maodb.store import packed, schema
from maodb.store.bulk import as_floats, as_integers, fetch, fetch_columns
from maodb.store.catalog import among_ids
from maodb.store.descriptions import describe
from maodb.store.digests import (
    content_digest,
    edge_names_checksum,
    entry_checksums,
    numbered_digests,
)
from maodb.store.graph_batch import GraphBatch, read_edge_rows
from maodb.store.graph_rows import has_only_numbers

_CHANGED = "its names, labels, attributes or groups are not those that were imported"
_REWRITTEN_BY_POSTGRESQL = re.compile(r"\d{17}|\b0\.0\b")
graph, vertex, edge, job = (t.c for t in (schema.graph, schema.vertex, schema.edge, schema.job))


def checked_union(graphs: GraphBatch) -> CheckedUnion:
    """The packed graphs in the checkers' terms. `GraphAudit` compares them with their rows."""
    counts = graphs.sizes, graphs.edge_counts, graphs.column("n_risks")
    vertex_bounds, edge_bounds, risk_bounds = map(bounds_of, counts)
    u, v = (
        shifted(end, vertex_bounds[:-1], graphs.edge_counts)
        for end in (graphs.union.u, graphs.union.v)
    )
    union = CheckedGraph(int(vertex_bounds[-1]), u, v, graphs.weights)
    union.one_way, union.reverse_weights = graphs.direction or (None, None)
    union.risks = [
        edges + int(edge_bounds[place])
        for place, risks in graphs.risks_by_place().items()
        for edges in risks.values()
    ]
    if len(graphs) == 1:
        union.capacities = graphs.capacities_at(0)
    elif held := graphs.holding(packed.CAPACITIES):
        union.capacities = np.ones(union.n, np.int32)
        for place, data in held.items():
            first, end = vertex_bounds[place : place + 2].tolist()
            union.capacities[first:end] = packed.unpack_ints(data, end - first)
    holders = {name: graphs.holding(name) for name in packed.EDGE_COLUMNS.values()}
    return CheckedUnion(union, vertex_bounds, edge_bounds, risk_bounds, holders)


class GraphAudit:
    """Made inside a transaction, and checked outside it. Both raise at the first flaw."""

    def __init__(self, connection: Connection, graphs: GraphBatch) -> None:
        def own(key: Any, *columns: Any) -> list[Any]:
            chosen = select(*columns).where(among_ids(connection, key, graphs.ids))
            return fetch_columns(connection, chosen.order_by(*key.table.primary_key))

        self._graphs = graphs
        self._is_exact = connection.dialect.name == "sqlite"
        entry = "collection", "name", "digest", "source", "source_hash", "notes", "checksum"
        self._entries = own(graph.graph_id, *(graph[column] for column in entry))
        is_bare = and_(
            vertex.vertex == cast(vertex.number, Text),
            vertex.label.is_(None),
            vertex.attributes.is_(None),
        )
        of_vertices = vertex.graph_id, vertex.number, vertex.capacity, vertex.degree, is_bare
        self._vertices = list(map(as_integers, own(vertex.graph_id, *of_vertices)))
        self._jobs = own(job.graph_id, job.graph_id, job.task, job.state, job.finished_at)
        self._is_numbered = graphs.column("is_numbered") != 0
        graphs.read_names(connection)
        self._check_edges(connection)
        self._contents = {
            graphs.ids[place]: graphs.at([place]).numbers()
            for place in np.flatnonzero(~self._is_numbered).tolist()
        }
        describe(connection, graphs.ids, self._contents)

    def check(self, done: dict[str, Sequence[int]]) -> list[int]:
        """Return the places of the graphs whose digest can be neither confirmed nor refuted."""
        self._check_vertices()
        self._check_summary()
        self._check_belongings({task: set(ids) for task, ids in done.items()})
        return self._check_digests()

    def _check_edges(self, connection: Connection) -> None:
        """A chunk at a time, since a huge graph's rows would not fit in memory."""
        graphs, first = self._graphs, 0
        held = {column: graphs.edge_column(column) for column in packed.EDGE_COLUMNS}
        for u, v, others in read_edge_rows(connection, graphs, *held):
            own, first = slice(first, first + len(u)), first + len(u)
            require((u != v).all(), "an edge does not join two vertices")
            is_same = np.array_equal(u, graphs.union.u[own]) and np.array_equal(
                v, graphs.union.v[own]
            )
            require(is_same, "the packed edges differ from the edge rows")
            for (column, cells), stored in zip(held.items(), others, strict=True):
                missing = COLUMNS[column].missing
                if cells is None:
                    is_same = stored.count(missing if missing == missing else None) == len(stored)
                else:
                    is_same = np.array_equal(
                        as_floats(stored), cells[own].astype(float), equal_nan=True
                    )
                require(is_same, f"the packed {column} differs from the edge rows")

    def _check_vertices(self) -> None:
        graphs, (owners, numbers, capacities, degrees, is_bare) = self._graphs, self._vertices
        is_whole = np.array_equal(owners, np.repeat(graphs.ids, graphs.sizes))
        is_whole = is_whole and np.array_equal(numbers, numbered(graphs.sizes))
        require(is_whole, "its vertex rows are not its vertices")
        require(is_bare[self._is_numbered.repeat(graphs.sizes)].all(), _CHANGED)
        whole = checked_union(graphs).union
        held = 1 if whole.capacities is None else whole.capacities
        require((capacities == held).all(), "the packed capacities differ from the rows")
        counted = np.bincount(whole.u, minlength=whole.n) + np.bincount(whole.v, minlength=whole.n)
        require(np.array_equal(degrees, counted), "a vertex's degree is wrong")

    def _check_summary(self) -> None:
        graphs = self._graphs
        min_degree, is_simple = shapes(checked_union(graphs))
        require((graphs.column("min_degree") == min_degree).all(), "its minimum degree is wrong")
        require((graphs.column("is_simple") == is_simple).all(), "it is wrong about parallel edges")
        directed = np.flatnonzero(graphs.column("directed")).tolist()
        require(
            list(graphs.holding(packed.EDGE_COLUMNS["one_way"])) == directed,
            "it is wrong about direction",
        )
        flags = np.concatenate([graphs.column("directed"), graphs.column("is_numbered")])
        require(np.isin(flags, (0, 1)).all(), "a flag of it is neither true nor false")
        at_risk = {graphs.ids[place] for place in graphs.risks_by_place()}
        require(graphs.risks.keys() & set(graphs.ids) == at_risk, "it has stray risk groups")

    def _check_belongings(self, done: dict[str, set[int]]) -> None:
        for graph_id, task, state, finished_at in zip(*self._jobs, strict=True):
            may_wait = task not in ROUTINE_TASKS and state == "pending"
            is_sound = may_wait if finished_at is None else state == "failed"
            require(
                task in done and graph_id not in done[task] and is_sound, "a job's row is wrong"
            )
        # An array that is not the graph's own comes with the first task that declares it.
        task_of = {name: task for task in reversed(TASKS) for name in analysis_named(task).arrays}
        for graph_id, arrays in self._graphs.arrays.items():
            for name, data in arrays.items():
                require(
                    name in (*packed.OF_THE_GRAPH, *task_of),
                    f"it has an unknown packed array {name!r}",
                )
                packed.require_sound(data)
                is_due = name not in task_of or graph_id in done[task_of[name]]
                require(is_due, f"its array {name!r} does not match the state of its job")

    def _check_digests(self) -> list[int]:
        graphs = self._graphs
        *entries, checksums = self._entries
        is_same = (
            new is None or new == own
            for new, own in zip(checksums, entry_checksums(*entries), strict=True)
        )
        require(all(is_same), "its name, source or notes fail their checksum")
        digests = np.array(entries[2], object)
        if plain := graphs.only(self._is_numbered):
            has_more = (packed.CAPACITIES, *packed.EDGE_COLUMNS.values())
            is_bare = not any(map(plain.holding, has_more)) and not plain.column("n_risks").any()
            require(is_bare and not any(own.edge_names_checksum for own in plain.records), _CHANGED)
            require(numbered_digests(plain.union) == digests[self._is_numbered].tolist(), _CHANGED)
        doubtful = []
        for place in np.flatnonzero(~self._is_numbered).tolist():
            data, is_released = self._contents[graphs.ids[place]], checksums[place] is None
            names = graphs.records[place].edge_names_checksum
            require(names in (None, edge_names_checksum(data.edges.name)), _CHANGED)
            require(names is None or not has_only_numbers(data), "it is wrong about its names")
            if digests[place] != content_digest(data, verbatim=is_released):
                require(is_released and not self._is_exact and _may_be_rewritten(data), _CHANGED)
                doubtful.append(place)
        return doubtful


def _may_be_rewritten(data: GraphData) -> bool:
    """Release 1.0.0 took its digests before PostgreSQL had turned -0.0 into 0.0, or 1e+20 whole."""
    described = data.vertex_attributes, data.edges.attributes, data.attributes
    return bool(_REWRITTEN_BY_POSTGRESQL.search(json.dumps(described)))


def has_rows(connection: Connection, table: Table, graph_ids: Sequence[int]) -> bool:
    chosen = select(table.c.graph_id).where(among_ids(connection, table.c.graph_id, graph_ids))
    return bool(graph_ids and fetch(connection, chosen.limit(1)))
