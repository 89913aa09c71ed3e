"""A graph's decomposition as it is stored: a code if the graph is small, else rows and an array."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from maodb.analyses.decomposition.forests import Ordering
from maodb.arrays import Ints, Longs
from maodb.graph.disjoint_union import shifted, starts_of
from maodb.packed_ids import edge_of, step
from maodb.store import codes, packed, schema
from maodb.store.bulk import Rows, as_lists, numbered
from maodb.store.failures import DamageError
from maodb.store.graph_batch import GraphBatch
from maodb.store.outcomes import Outcome
from maodb.store.results import result_rows


def decomposed(graphs: GraphBatch, union: Ordering) -> Outcome:
    """From the ordering of these graphs' `DisjointUnion`."""
    sizes, is_small = graphs.sizes, graphs.is_small
    firsts = starts_of(sizes)
    left_bounds = union.left_start[np.append(firsts, len(union.order))]
    left_counts = np.diff(left_bounds)
    own = Ordering(
        shifted(union.order, -firsts, sizes),
        union.position,
        shifted(union.left_start[1:], -left_bounds[:-1], sizes),  # without each graph's leading 0
        shifted(union.left, -step(starts_of(graphs.edge_counts), firsts), left_counts),
    )
    texts: Any = None
    if is_small.any():
        by_vertex, by_edge = np.repeat(is_small, sizes), np.repeat(is_small, left_counts)
        n = sizes[is_small]
        parts = [own.order[by_vertex], 0, own.left_start[by_vertex], edge_of(own.left[by_edge])]
        counts = [n, np.ones_like(n), n, left_counts[is_small]]
        texts = np.full(len(sizes), None, object)
        texts[is_small] = codes.encode(codes.interleave(parts, counts), 2 * n + 1 + counts[-1])
    rows = [result_rows("decompose", graphs.ids, codes=texts)]
    if not is_small.all():
        rows += [_position_rows(graphs, union, own), _tree_rows(graphs, union, own)]
        rows.append(_array_rows(graphs, own, left_bounds))
    return Outcome("decompose", graphs.ids, rows)


def _position_rows(graphs: GraphBatch, union: Ordering, own: Ordering) -> Rows:
    kept = np.repeat(~graphs.is_small, graphs.sizes) if graphs.is_small.any() else slice(None)
    starts, ends = union.left_start[:-1][kept], union.left_start[1:][kept]
    columns = {
        "graph_id": np.repeat(np.array(graphs.ids, np.int32), graphs.sizes)[kept],
        "position": numbered(graphs.sizes, 1)[kept],
        "vertex": own.order[kept],
        "left_degree": ends - starts,
        "left_edges": as_lists(edge_of(own.left), starts, ends),
    }
    return Rows(schema.ordering.name, columns)


def _tree_rows(graphs: GraphBatch, union: Ordering, own: Ordering) -> Rows:
    firsts, trees = starts_of(graphs.sizes), union.trees()
    owner = np.searchsorted(firsts, trees[:, 1], "right") - 1
    kept = ~graphs.is_small[owner]
    owner, (forest, first, last) = owner[kept], trees[kept].T
    columns = {
        "graph_id": np.array(graphs.ids, np.int32)[owner],
        "forest": forest,
        "first_position": first - firsts[owner] + 1,
        "last_position": last - firsts[owner] + 1,
        "root": own.order[first],
    }
    return Rows(schema.tree.name, columns)


def _array_rows(graphs: GraphBatch, own: Ordering, left_bounds: Ints) -> Rows:
    bounds = np.append(starts_of(graphs.sizes), len(own.order))
    name, arrays = packed.ordering_name("vertex"), []
    for i in np.flatnonzero(~graphs.is_small).tolist():
        vertices = slice(bounds[i], bounds[i + 1])
        left = own.left[left_bounds[i] : left_bounds[i + 1]]
        data = packed.pack_ordering(own.order[vertices], own.left_start[vertices], left)
        arrays.append((graphs.ids[i], name, data))
    return packed.array_rows(arrays)


def decode_orderings(texts: Sequence[Any], sizes: Longs) -> tuple[Ints, Ints, Ints]:
    """The orders, left-degrees and forest edges' numbers of some small graphs, end to end."""
    numbers, counts = codes.decode(texts)
    left_counts = counts - 2 * sizes - 1
    if left_counts.min(initial=0) < 0:
        raise _misfit()
    order, left_start, edges = codes.separate(numbers, [sizes, sizes + 1, left_counts])
    firsts = starts_of(sizes + 1)
    if left_start[firsts].any() or (left_start[firsts + sizes] != left_counts).any():
        raise _misfit()
    return order, np.delete(np.diff(left_start), firsts[1:] - 1), edges


def decode_ordering(text: Any, n: int, u: Ints, v: Ints) -> Ordering:
    order, degrees, edges = decode_orderings([text], np.array([n]))
    is_in_range = degrees.min(initial=0) >= 0 and ((edges >= 1) & (edges <= len(u))).all()
    if not is_in_range or not np.array_equal(np.sort(order), np.arange(n)):
        raise _misfit()
    position = np.argsort(order).astype(np.int32)
    parents = np.minimum(position[u[edges - 1]], position[v[edges - 1]])
    left_start = np.concatenate(([0], np.cumsum(degrees))).astype(np.int32)
    return Ordering(order, position, left_start, step(edges.astype(np.int64), parents))


def _misfit() -> DamageError:
    return DamageError.of("the packed ordering does not fit the graph")
