"""The answers to a batch of queries, as arrays. Vertices are numbers from 0."""

from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np

from maodb.arrays import Flags, Floats, Ints, Longs
from maodb.native.containers import PathBuffer
from maodb.queries.question import METHODS
from maodb.queries.unpacking import Costs, Unpacked, unpack_query


@dataclass(slots=True, eq=False)
class PackedAnswers:
    """The layout of `native.containers.PathBuffer`, and what the solver adds to it."""

    spans: Longs  # a row a query: first path, number of paths, start of cut, its end or -1
    path_bounds: Longs
    steps: Longs  # edge number << 32 | vertex
    cuts: Longs  # a vertex, or edge number << 32
    guaranteed: Ints
    methods: Ints  # indices into METHODS
    costs: Floats | None = None  # by path; None when each edge costs 1, NaN when unknown
    # For routes alone. A row of `shared` is (VERTEX, EDGE or RISK; its number; routes; whether it
    # is unavoidable), and query q owns the rows from shared_bounds[q] to shared_bounds[q + 1].
    # Edges are numbered from 1, as in steps; vertices and risk groups from 0.
    is_optimal: Flags | None = None
    shared: Longs | None = None
    shared_bounds: Longs | None = None
    # For each table that is the kind's own, each query's rows, without their query_id.
    own_rows: dict[str, list[list[tuple[Any, ...]]]] | None = None

    @classmethod
    def of_routes(cls, routes: PathBuffer, guaranteed: Ints, methods: Ints) -> "PackedAnswers":
        arrays = (vector.to_array() for vector in (routes.path_bounds, routes.steps, routes.cuts))
        bounds, steps, cuts = arrays
        return cls(routes.spans, bounds, steps, cuts, guaranteed, methods)

    @classmethod
    def of_one(cls, routes: PathBuffer, guaranteed: int, method: str) -> "PackedAnswers":
        return cls.of_routes(routes, *np.array([[guaranteed], [METHODS.index(method)]], np.int32))

    @classmethod
    def of_lists(
        cls,
        paths: list[list[list[int]]],
        cuts: list[list[int] | None],
        guaranteed: list[int],
        methods: list[int],
    ) -> "PackedAnswers":
        """From each query's paths and cut."""
        counts = np.array([len(own) for own in paths], np.int64)
        sizes = np.array([len(cut or ()) for cut in cuts], np.int64)
        cut_ends = np.cumsum(sizes)
        has_cut = np.array([cut is not None for cut in cuts], bool)
        spans = (
            np.cumsum(counts) - counts,
            counts,
            cut_ends - sizes,
            np.where(has_cut, cut_ends, -1),
        )
        every_path = list(chain.from_iterable(paths))
        return cls(
            np.column_stack(spans),
            np.cumsum([0, *map(len, every_path)], dtype=np.int64),
            np.fromiter(chain.from_iterable(every_path), np.int64),
            np.fromiter(chain.from_iterable(filter(None, cuts)), np.int64),
            np.array(guaranteed, np.int32),
            np.array(methods, np.int32),
        )

    def paths_of(self, query: int) -> list[Longs]:
        first, count = self.spans[query, :2].tolist()
        bounds = self.path_bounds[first : first + count + 1].tolist()
        return [self.steps[bounds[i] : bounds[i + 1]] for i in range(count)]

    def cut_of(self, query: int) -> Longs | None:
        start, end = self.spans[query, 2:].tolist()
        return None if end < 0 else self.cuts[start:end]

    def shared_of(self, query: int) -> list[list[int]]:
        if self.shared is None or self.shared_bounds is None:
            return []
        return list(self.shared[self.shared_bounds[query] : self.shared_bounds[query + 1]].tolist())

    def unpacked(self, query: int) -> Unpacked:
        return unpack_query(self.spans, query, self.steps, self.path_bounds, self.cuts, self.costs)

    def with_costs(self, costs: Costs | None) -> "PackedAnswers":
        if costs is not None:
            self.costs = costs.of_paths(self.steps, self.path_bounds)
        return self
