"""The maximal adjacency ordering, with its forests and their roots."""

from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from sqlalchemy import Connection, select

from maodb.analyses.decomposition.check import CheckedOrdering, check_ordering, check_orderings
from maodb.analyses.decomposition.forests import Ordering, order_union
from maodb.arrays import Longs
from maodb.graph.arguments import MODES
from maodb.jobs.analyses.analysis import Analysis, Unproved
from maodb.packed_ids import edge_of, vertex_of
from maodb.proof.graph import CheckedGraph, require
from maodb.store import packed, schema
from maodb.store.audit import readable_lists, side_by_side
from maodb.store.bulk import fetch_columns
from maodb.store.catalog import among_ids
from maodb.store.findings import read_findings, read_integers
from maodb.store.graph_batch import GraphBatch
from maodb.store.orderings import decode_orderings, decomposed
from maodb.store.outcomes import Outcome
from maodb.store.results import Results


class _Stored(NamedTuple):
    codes: list[Any]
    positions: Longs  # rows of (vertex, left-degree)
    bounds: Longs
    left_edges: list[list[int]]
    trees: Longs  # the whole rows


class Decomposition(Analysis[Ordering]):
    name = "decompose"
    tables = (schema.ordering, schema.tree)
    arrays = (packed.WEIGHTS, packed.ONE_WAY, packed.REVERSE_WEIGHTS)  # the lightest copy is kept
    microseconds = (5.0, 0.3)

    def compute(self, graphs: GraphBatch) -> Ordering:
        return order_union(graphs.union, graphs.two_way_weights)

    def outcome(self, graphs: GraphBatch, found: Ordering) -> Outcome:
        return decomposed(graphs, found)

    def read(self, connection: Connection, graphs: GraphBatch, results: Results) -> _Stored:
        results.require_sound(self.name)
        position, tree = schema.ordering.c, schema.tree.c
        lists = select(position.left_edges).order_by(*schema.ordering.primary_key)
        lists = lists.where(among_ids(connection, position.graph_id, graphs.ids))
        trees = select(*tree).where(among_ids(connection, tree.graph_id, graphs.ids))
        return _Stored(
            list(results.codes),
            *read_findings(connection, schema.ordering, graphs.ids, width=2),
            readable_lists(fetch_columns(connection, lists)[0]),
            read_integers(connection, trees.order_by(*schema.tree.primary_key)),
        )

    def check(self, graphs: GraphBatch, stored: _Stored) -> Unproved:
        has_code = [code is not None for code in stored.codes]
        require(graphs.is_small.tolist() == has_code, "its ordering is not stored as it should be")
        expected = np.where(graphs.is_small, 0, graphs.sizes)
        require((np.diff(stored.bounds) == expected).all(), "the ordering's positions have gaps")
        if small := graphs.only(graphs.is_small):
            texts = [code for code in stored.codes if code is not None]
            order, degrees, edges = decode_orderings(texts, small.sizes)
            check_orderings(side_by_side(small), order, degrees, edges.astype(np.int64))
        if large := graphs.only(~graphs.is_small):
            _check_rows(large, stored)
        require(large or not len(stored.trees), "the trees or their roots are wrong")
        for mode in MODES[1:]:  # only vertex mode has rows
            for place, data in graphs.holding(packed.ordering_name(mode)).items():
                graph = side_by_side(graphs.at([place])).union
                check_packed(graph, mode, packed.unpack_ordering(data, graph.n))
        return {}


def _check_rows(graphs: GraphBatch, stored: _Stored) -> None:
    order, degrees = stored.positions.T
    lengths = list(map(len, stored.left_edges))
    require(degrees.tolist() == lengths, "a left-degree differs from the vertex's forest edges")
    edges = np.fromiter(chain.from_iterable(stored.left_edges), np.int64)
    checked = check_orderings(side_by_side(graphs), order, degrees, edges)
    owner, forest, first, last = checked.trees.T
    roots = order[checked.vertex_bounds[owner] + first]
    trees = np.column_stack((np.array(graphs.ids)[owner], forest, first + 1, last + 1, roots))
    require(np.array_equal(stored.trees, trees), "the trees or their roots are wrong")
    held = graphs.holding(packed.ordering_name("vertex"))
    require(len(held) == len(graphs), "its decomposition does not match the state of its job")
    for place, data in held.items():
        _require_same(packed.unpack_ordering(data, graphs.sizes[place]), checked.of(place))


def check_packed(graph: CheckedGraph, mode: str, stored: Ordering) -> CheckedOrdering:
    checked = check_ordering(graph, mode, stored.order, stored.left_degrees(), edge_of(stored.left))
    _require_same(stored, checked)
    return checked


def _require_same(stored: Ordering, checked: CheckedOrdering) -> None:
    claimed: Any = stored.order, stored.left_degrees(), edge_of(stored.left), vertex_of(stored.left)
    proven: Any = checked.order, checked.left_degree, checked.left_edges, checked.left_neighbours
    is_same = all(map(np.array_equal, claimed, proven)) and stored.left_start[0] == 0
    require(is_same, "the packed ordering differs from its rows")
