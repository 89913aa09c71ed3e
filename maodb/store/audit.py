"""Whether graphs are stored as they were imported: their rows, their arrays and their digests."""

import json
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from sqlalchemy import Connection, Table, or_, select

from maodb.graph.arguments import MODES
from maodb.graph.data import GraphData
from maodb.proof.components import shapes
from maodb.proof.graph import CheckedGraph, CheckedUnion, require
from maodb.store import packed, schema
from maodb.store.bulk import fetch, fetch_columns
from maodb.store.catalog import among_ids
from maodb.store.descriptions import describe
from maodb.store.digests import content_digest, entry_checksums, numbered_digests
from maodb.store.findings import read_findings
from maodb.store.graph_batch import GraphBatch

UNREADABLE = -1
# Each array that a graph may have, with the task without which it may not.
_ARRAYS = {
    **dict.fromkeys(packed.OF_THE_GRAPH),
    **dict.fromkeys(map(packed.ordering_name, MODES), "decompose"),
    **dict.fromkeys(map(packed.certificate_name, MODES[:2]), "connectivity"),
    packed.certificate_name("weighted"): "weighted-cut",
}
_REWRITTEN_BY_POSTGRESQL = re.compile(r"\d{17}|\b0\.0\b")
graph, vertex, edge, job = (t.c for t in (schema.graph, schema.vertex, schema.edge, schema.job))


def side_by_side(graphs: GraphBatch) -> CheckedUnion:
    """The packed graphs in the checkers' terms. `GraphAudit` compares them with their rows."""
    counts = graphs.sizes, graphs.edge_counts, graphs.column("n_risks")
    bounds = [np.append(0, own.cumsum()) for own in counts]
    shift = 0 if len(graphs) == 1 else bounds[0][:-1].astype(np.int32).repeat(graphs.edge_counts)
    union = CheckedGraph(
        int(bounds[0][-1]), graphs.union.u + shift, graphs.union.v + shift, graphs.weights
    )
    union.one_way, union.reverse_weights = graphs.direction or (None, None)
    union.risks = [
        edges + int(bounds[1][place])
        for place, risks in graphs.risks_by_place().items()
        for edges in risks.values()
    ]
    if len(graphs) == 1:
        union.capacities = graphs.capacities_at(0)
    return CheckedUnion(union, *bounds)


class GraphAudit:
    """Made inside a transaction, and checked outside it. Both raise at the first flaw."""

    def __init__(self, connection: Connection, graphs: GraphBatch) -> None:
        def own(key: Any, *columns: Any, only: Any = True) -> list[Any]:
            chosen = select(*columns).where(among_ids(connection, key, graphs.ids), only)
            return fetch_columns(connection, chosen.order_by(*key.table.primary_key))

        self._graphs = graphs
        self._is_exact = connection.dialect.name == "sqlite"
        entry = "collection", "name", "digest", "source", "source_hash", "notes", "checksum"
        self._entries = own(graph.graph_id, *(graph[column] for column in entry))
        self._ends, self._bounds = read_findings(connection, schema.edge, graphs.ids, width=2)
        details = edge.weight, edge.one_way, edge.reverse_weight
        has_any = or_(*(column.is_not(None) for column in details))
        self._details = own(edge.graph_id, edge.graph_id, edge.edge, *details, only=has_any)
        self._vertices = own(vertex.graph_id, vertex.graph_id, vertex.vertex, vertex.capacity)
        self._jobs = own(job.graph_id, job.graph_id, job.task, job.state, job.finished_at)
        require((np.diff(self._bounds) == graphs.edge_counts).all(), "its edge rows have gaps")
        self._is_numbered = graphs.column("is_numbered") != 0
        self._contents = {
            graphs.ids[place]: graphs.at([place]).numbers()
            for place in np.flatnonzero(~self._is_numbered).tolist()
        }
        describe(connection, graphs.ids, self._contents)

    def check(self, done: dict[str, Sequence[int]]) -> list[int]:
        """Return the places of the graphs whose digest can be neither confirmed nor refuted."""
        self._check_edges()
        self._check_vertices()
        self._check_summary()
        self._check_belongings({task: set(ids) for task, ids in done.items()})
        return self._check_digests()

    def _check_edges(self) -> None:
        graphs, (u, v) = self._graphs, self._ends.T
        sizes = graphs.sizes.repeat(graphs.edge_counts)
        is_edge = (np.minimum(u, v) >= 0) & (np.maximum(u, v) < sizes) & (u != v)
        require(is_edge.all(), "an edge does not join two vertices")
        is_same = np.array_equal(u, graphs.union.u) and np.array_equal(v, graphs.union.v)
        require(is_same, "the packed edges differ from the edge rows")
        owners, numbers, *details = self._details
        places = self._bounds[np.searchsorted(graphs.ids, owners)] + np.array(numbers, int) - 1
        one_way, reverse = graphs.direction or (None, None)
        if one_way is not None:
            one_way = np.where(
                graphs.column("directed").repeat(graphs.edge_counts), one_way, np.nan
            )
        expected = {"weights": graphs.weights, "directions": one_way, "reverse weights": reverse}
        for (what, held), cells in zip(expected.items(), details, strict=True):
            if held is not None or any(cell is not None for cell in cells):
                rows = np.full(len(u), np.nan)
                rows[places] = np.array(cells, float)
                is_same = held is not None and np.array_equal(rows, held, equal_nan=True)
                require(is_same, f"the packed {what} differ from the edge rows")

    def _check_vertices(self) -> None:
        graphs, (owners, numbers, capacities) = self._graphs, self._vertices
        counts = np.where(self._is_numbered, 0, graphs.sizes)
        firsts = counts.cumsum() - counts
        is_whole = np.array_equal(owners, np.repeat(graphs.ids, counts))
        is_whole = is_whole and np.array_equal(
            numbers, np.arange(len(owners)) - firsts.repeat(counts)
        )
        require(is_whole, "its vertex rows are not its vertices")
        held: list[Any] = [None] * len(owners)
        for place in graphs.holding(packed.CAPACITIES):
            own: Any = graphs.capacities_at(place)
            held[firsts[place] : firsts[place] + len(own)] = own.tolist()
        require(held == list(capacities), "the packed capacities differ from the rows")

    def _check_summary(self) -> None:
        graphs = self._graphs
        min_degree, is_simple = shapes(side_by_side(graphs))
        require((graphs.column("min_degree") == min_degree).all(), "its minimum degree is wrong")
        require((graphs.column("is_simple") == is_simple).all(), "it is wrong about parallel edges")
        directed = np.flatnonzero(graphs.column("directed")).tolist()
        require(list(graphs.holding(packed.ONE_WAY)) == directed, "it is wrong about direction")
        flags = np.concatenate([graphs.column("directed"), graphs.column("is_numbered")])
        require(np.isin(flags, (0, 1)).all(), "a flag of it is neither true nor false")
        at_risk = {graphs.ids[place] for place in graphs.risks_by_place()}
        require(graphs.risks.keys() & set(graphs.ids) == at_risk, "it has stray risk groups")

    def _check_belongings(self, done: dict[str, set[int]]) -> None:
        for graph_id, task, state, finished_at in zip(*self._jobs, strict=True):
            may_wait = task not in schema.ROUTINE_TASKS and state == "pending"
            is_sound = may_wait if finished_at is None else state == "failed"
            require(
                task in done and graph_id not in done[task] and is_sound, "a job's row is wrong"
            )
        for graph_id, arrays in self._graphs.arrays.items():
            for name, data in arrays.items():
                require(name in _ARRAYS, f"it has an unknown packed array {name!r}")
                packed.require_sound(data)
                task = _ARRAYS[name]
                is_due = task is None or graph_id in done[task]
                require(is_due, f"its array {name!r} does not match the state of its job")
        for name in (packed.EDGES, packed.ordering_name("vertex")):
            places = list(self._graphs.holding(name))
            require(not self._graphs.is_small[places].any(), f"it has a stray array {name!r}")

    def _check_digests(self) -> list[int]:
        graphs = self._graphs
        *entries, checksums = self._entries
        is_same = (
            new is None or new == own
            for new, own in zip(checksums, entry_checksums(*entries), strict=True)
        )
        require(all(is_same), "its name, source or notes fail their checksum")
        changed = "its names, labels, attributes or groups are not those that were imported"
        digests = np.array(entries[2], object)
        if plain := graphs.only(self._is_numbered):
            has_more = (packed.WEIGHTS, packed.CAPACITIES, packed.ONE_WAY)
            is_bare = not any(map(plain.holding, has_more)) and not plain.column("n_risks").any()
            require(is_bare and plain.is_small.all(), changed)
            require(numbered_digests(plain.union) == digests[self._is_numbered].tolist(), changed)
        doubtful = []
        for place in np.flatnonzero(~self._is_numbered).tolist():
            data, is_released = self._contents[graphs.ids[place]], checksums[place] is None
            if digests[place] != content_digest(data, verbatim=is_released):
                require(is_released and not self._is_exact and _may_be_rewritten(data), changed)
                doubtful.append(place)
        return doubtful


def _may_be_rewritten(data: GraphData) -> bool:
    """Release 1.0.0 took its digests before PostgreSQL had turned -0.0 into 0.0, or 1e+20 whole."""
    described = data.vertex_attributes, data.edges.attributes, data.attributes
    return bool(_REWRITTEN_BY_POSTGRESQL.search(json.dumps(described)))


def readable_list(text: Any) -> list[int]:
    """A list column's numbers, or [UNREADABLE], which no check accepts."""
    try:
        numbers = json.loads(text)
    except (ValueError, TypeError, RecursionError):
        return [UNREADABLE]
    is_sound = type(numbers) is list and all(type(x) is int and 0 <= x < 2**63 for x in numbers)
    return numbers if is_sound else [UNREADABLE]


def readable_lists(texts: Sequence[Any]) -> list[list[int]]:
    return list(map(readable_list, texts))


def has_rows(connection: Connection, table: Table, graph_ids: Sequence[int]) -> bool:
    chosen = select(table.c.graph_id).where(among_ids(connection, table.c.graph_id, graph_ids))
    return bool(graph_ids and fetch(connection, chosen.limit(1)))
