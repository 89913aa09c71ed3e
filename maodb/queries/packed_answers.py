# cython: auto_pickle=False
"""The answers to a batch of queries as arrays, and one query's as lists. Vertices count from 0."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any

import cython
import numpy as np

from maodb.arrays import Flags, Floats, Ints, Longs
from maodb.native.containers import PathBuffer
from maodb.native.memory import view
from maodb.proof.recorded import Row
from maodb.queries.question import METHODS

if not cython.compiled:
    from maodb.packed_ids import high, low

EXACT = cython.declare(cython.double, 2.0**53)
NAN = cython.declare(cython.double, float("nan"))

# The vertices of all paths and then of the cut; each path's edges; each path's cost; and the edges
# of the cut, or None without one.
Unpacked = tuple[list[int], list[list[int]], list[float | None], list[int] | None]


@cython.final
@cython.cclass
class Costs:
    """Edge e weighs `weights[e]`, but `reverse_weights[e]` when it leads to `tails[e]`."""

    weight: cython.const[cython.double][::1]
    reverse_weight: cython.const[cython.double][::1]
    tail: cython.const[cython.int][::1]
    is_directed: cython.bint

    def __init__(
        self, weights: Floats, reverse_weights: Floats | None = None, tails: Ints | None = None
    ) -> None:
        self.weight = view(weights)
        self.is_directed = reverse_weights is not None
        if self.is_directed:
            self.reverse_weight = view(reverse_weights)
            self.tail = view(tails)

    def of_paths(self, path_steps: Longs, path_bounds: Longs) -> Floats:
        steps: cython.const[cython.longlong][::1] = view(path_steps)
        bounds: cython.const[cython.longlong][::1] = view(path_bounds)
        result = np.empty(len(bounds) - 1)
        cost: cython.double[::1] = view(result)
        path: cython.Py_ssize_t
        for path in range(len(cost)):
            cost[path] = self.of_path(steps, bounds[path], bounds[path + 1])
        return result

    @cython.cfunc
    @cython.exceptval(check=False)
    def of_path(
        self,
        steps: cython.const[cython.longlong][::1],
        first: cython.Py_ssize_t,
        end: cython.Py_ssize_t,
    ) -> cython.double:
        """The sum of a path's weights, or NaN if that is not finite."""
        total: cython.double = 0.0
        i: cython.Py_ssize_t
        edge: cython.int
        for i in range(first + 1, end):
            edge = high(steps[i]) - 1
            if self.is_directed and self.tail[edge] == low(steps[i]):
                total += self.reverse_weight[edge]
            else:
                total += self.weight[edge]
        return total if total - total == 0 else NAN


@dataclass(slots=True, eq=False)
class PackedAnswers:
    """The arrays of a `PathBuffer`, and what the solver adds to them."""

    first_path: Longs  # by query, like the next three
    n_paths: Longs
    cut_start: Longs
    cut_end: Longs  # -1 without a cut
    path_bounds: Longs
    steps: Longs
    cuts: Longs
    guaranteed: Ints
    methods: Ints  # indices into METHODS
    costs: Floats | None = None  # by path; None when each edge costs 1, NaN when unknown
    is_optimal: Flags | None = None  # for a kind whose search may stop short
    # For each table that is the kind's own, each query's rows, without their query_id. In the
    # columns `vertex` and `risk` they hold numbers from 0, where the table holds names.
    own_rows: dict[str, list[list[Row]]] | None = None

    @classmethod
    def of_buffer(cls, buffer: PathBuffer, guaranteed: Ints, methods: Ints) -> "PackedAnswers":
        first_path, n_paths, cut_start, cut_end = buffer.spans
        arrays = buffer.path_bounds.to_array(), buffer.steps.to_array(), buffer.cuts.to_array()
        return cls(first_path, n_paths, cut_start, cut_end, *arrays, guaranteed, methods)

    @classmethod
    def of_one(cls, buffer: PathBuffer, guaranteed: int, method: str) -> "PackedAnswers":
        return cls.of_buffer(buffer, *np.array([[guaranteed], [METHODS.index(method)]], np.int32))

    @classmethod
    def of_lists(
        cls,
        paths: Sequence[list[list[int]]],
        cuts: Sequence[list[int] | None],
        guaranteed: Sequence[int],
        methods: Sequence[int],
    ) -> "PackedAnswers":
        """From each query's paths and cut."""
        n_paths = np.array([len(own) for own in paths], np.int64)
        sizes = np.array([len(cut or ()) for cut in cuts], np.int64)
        has_cut = np.array([cut is not None for cut in cuts], bool)
        every_path = list(chain.from_iterable(paths))
        return cls(
            n_paths.cumsum() - n_paths,
            n_paths,
            sizes.cumsum() - sizes,
            np.where(has_cut, sizes.cumsum(), -1),
            np.cumsum([0, *map(len, every_path)], dtype=np.int64),
            np.fromiter(chain.from_iterable(every_path), np.int64),
            np.fromiter(chain.from_iterable(filter(None, cuts)), np.int64),
            np.array(guaranteed, np.int32),
            np.array(methods, np.int32),
        )

    @classmethod
    def concat(cls, parts: Sequence["PackedAnswers"]) -> "PackedAnswers":
        """The queries of some batches of disjoint paths, one batch after the other."""
        shifted: list[tuple[Ints | Longs, ...]] = []
        paths = steps = members = 0
        for part in parts:
            cut_end = np.where(part.cut_end < 0, -1, part.cut_end + members)
            spans = part.first_path + paths, part.n_paths, part.cut_start + members, cut_end
            bounds = part.path_bounds[1 if shifted else 0 :] + steps
            shifted.append((*spans, bounds, part.steps, part.cuts, part.guaranteed, part.methods))
            paths += len(part.path_bounds) - 1
            steps, members = steps + len(part.steps), members + len(part.cuts)
        columns: list[Any] = list(map(np.concatenate, zip(*shifted, strict=True)))
        whole = cls(*columns)
        if costs := [part.costs for part in parts if part.costs is not None]:
            whole.costs = np.concatenate(costs)
        return whole

    def paths_of(self, query: cython.Py_ssize_t) -> list[Longs]:
        first, count = self.first_path[query], self.n_paths[query]
        bounds = self.path_bounds[first : first + count + 1].tolist()
        return [self.steps[bounds[i] : bounds[i + 1]] for i in range(count)]

    def cut_of(self, query: cython.Py_ssize_t) -> Longs | None:
        start, end = self.cut_start[query], self.cut_end[query]
        return None if end < 0 else self.cuts[start:end]

    def unpacked(self, query: cython.Py_ssize_t) -> Unpacked:
        first: cython.Py_ssize_t = self.first_path[query]
        last: cython.Py_ssize_t = first + self.n_paths[query]
        costs = None if self.costs is None else self.costs[first:last].tolist()
        start, end = self.cut_start[query], self.cut_end[query]
        cut = None if end < 0 else self.cuts[start:end].tolist()
        return unpack(view(self.steps), view(self.path_bounds), first, last, costs, cut)

    def with_costs(self, costs: Costs | None) -> "PackedAnswers":
        if costs is not None:
            self.costs = costs.of_paths(self.steps, self.path_bounds)
        return self


def unpack_buffer(buffer: PathBuffer, costs: Costs | None) -> Unpacked:
    """The only query of a buffer. Without `costs`, each edge costs 1."""
    bounds: cython.const[cython.longlong][::1] = buffer.path_bounds.items
    sums, cut = None, None
    if costs is not None:
        sums = [
            costs.of_path(buffer.steps.items, bounds[i], bounds[i + 1])
            for i in range(buffer.n_paths[0])
        ]
    if buffer.cut_end[0] >= 0:
        cut = [buffer.cuts.items[i] for i in range(buffer.cut_end[0])]
    return unpack(buffer.steps.items, bounds, 0, buffer.n_paths[0], sums, cut)


@cython.cfunc
def unpack(
    steps: cython.const[cython.longlong][::1],
    bounds: cython.const[cython.longlong][::1],
    first: cython.Py_ssize_t,
    last: cython.Py_ssize_t,
    sums: list[float] | None,
    cut: list[int] | None,
) -> Unpacked:
    """The paths from `first` up to `last`, which cost `sums` if that is given, and a cut."""
    vertices: list[int] = []
    edges: list[int]
    path_edges: list[list[int]] = []
    costs: list[float | None] = []
    path: cython.Py_ssize_t
    i: cython.Py_ssize_t
    member: cython.longlong
    for path in range(first, last):
        edges = []
        for i in range(bounds[path], bounds[path + 1]):
            vertices.append(low(steps[i]))
            if i > bounds[path]:
                edges.append(high(steps[i]))
        path_edges.append(edges)
        costs.append(len(edges) if sums is None else plain(sums[path - first]))
    if cut is None:
        return vertices, path_edges, costs, None
    cut.sort()
    edges = []
    for member in cut:
        if high(member):
            edges.append(high(member))
        else:
            vertices.append(member)
    return vertices, path_edges, costs, edges


@cython.cfunc
def plain(cost: cython.double) -> object:
    """An integer if it is one, and None for NaN."""
    if cost != cost:
        return None
    if -EXACT < cost < EXACT and cost == int(cost):
        return int(cost)
    return cost
