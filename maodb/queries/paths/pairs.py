# cython: auto_pickle=False
"""Chooses the method for each pair of vertices and runs it, alike for one pair and for a batch."""

from collections.abc import Callable
from typing import Any

import cython
import numpy as np

from maodb.native.containers import PathBuffer
from maodb.native.flow import Flow
from maodb.native.memory import check_signals, view
from maodb.queries.paths.sweep import Sweep

MAO = cython.declare(cython.int, 0)
FLOW = cython.declare(cython.int, 1)
MINCOST = cython.declare(cython.int, 2)
NO_LIMIT = cython.declare(cython.int, 2**31 - 1)


@cython.final
@cython.cclass
class Pairs:
    """Without a sweep nothing is guaranteed. A `k` of 0 asks for the maximum.

    The adjacency and the flow are fetched when a pair first needs them. Within the guarantee none
    does, and a stored graph's edges stay unread.
    """

    sweep: Sweep
    flow: Flow
    get_adjacency: Any
    get_flow: Any
    start: cython.const[cython.int][::1]
    neighbour: cython.const[cython.int][::1]
    arc: cython.const[cython.int][::1]
    cuts_vertices: cython.bint
    shortest: cython.bint
    avoid: Any
    avoid_edges: Any
    guaranteed: cython.int

    def __init__(
        self,
        sweep: Any,
        get_adjacency: Callable[[], Any],
        get_flow: Callable[[], Any],
        cuts_vertices: bool,
        shortest: bool,
    ) -> None:
        self.sweep = sweep
        self.flow = None  # type: ignore[assignment]
        self.get_adjacency = get_adjacency
        self.get_flow = get_flow
        self.cuts_vertices = cuts_vertices
        self.shortest = shortest

    def answer_one(
        self,
        routes: PathBuffer,
        source: cython.int,
        target: cython.int,
        k: cython.int,
        avoid: Any,
        avoid_edges: Any,
    ) -> tuple[int, int]:
        """Replace all that `routes` holds. Return the guarantee and the method."""
        self.avoid, self.avoid_edges = avoid, avoid_edges
        routes.clear()
        method: cython.int = self.answer(routes, 0, source, target, k)
        return self.guaranteed, method

    def answer_all(
        self,
        routes: PathBuffer,
        sources: Any,
        targets: Any,
        counts: Any,
        avoid: Any,
        avoid_edges: Any,
    ) -> tuple[Any, Any]:
        """Return the guarantees and the methods."""
        source: cython.const[cython.int][::1] = view(sources)
        target: cython.const[cython.int][::1] = view(targets)
        k: cython.const[cython.int][::1] = view(counts)
        results = np.empty(len(k), np.int32), np.empty(len(k), np.int32)
        guaranteed: cython.int[::1] = view(results[0])
        method: cython.int[::1] = view(results[1])
        query: cython.Py_ssize_t
        self.avoid, self.avoid_edges = avoid, avoid_edges
        for query in range(len(k)):
            check_signals()
            method[query] = self.answer(routes, query, source[query], target[query], k[query])
            guaranteed[query] = self.guaranteed
        return results

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def answer(
        self,
        routes: PathBuffer,
        query: cython.Py_ssize_t,
        source: cython.int,
        target: cython.int,
        k: cython.int,
    ) -> cython.int:
        limit: cython.int = k if k > 0 else NO_LIMIT
        method: cython.int = self.choose(source, target, limit)
        if method == MAO:
            if limit > self.guaranteed:
                self.write_star_cut(routes, query, source, target)
            self.sweep.answer_pair(routes, query, source, target, min(limit, self.guaranteed))
        else:
            if self.flow is None:
                self.flow = self.get_flow()
            self.flow.avoid(self.avoid, self.avoid_edges)
            self.flow.answer_pair(routes, query, source, target, limit)
        return method

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def choose(self, source: cython.int, target: cython.int, limit: cython.int) -> cython.int:
        self.guaranteed = 0 if self.sweep is None else self.sweep.guarantee(source, target)
        if self.shortest:
            return MINCOST
        if self.sweep is None:
            return FLOW
        if limit <= self.guaranteed:
            return MAO
        if self.get_adjacency is not None:
            self.start, self.neighbour, self.arc = map(view, self.get_adjacency())
            self.get_adjacency = None
        return MAO if self.is_full(source) or self.is_full(target) else FLOW

    @cython.cfunc
    @cython.exceptval(check=False)
    def is_full(self, end: cython.int) -> cython.bint:
        """A guarantee that takes all of an end's edges is the maximum, and they give its cut."""
        return self.start[end + 1] - self.start[end] == self.guaranteed

    @cython.cfunc
    def write_star_cut(
        self, routes: PathBuffer, query: cython.Py_ssize_t, source: cython.int, target: cython.int
    ) -> None:
        centre: cython.int = source if self.is_full(source) else target
        slot: cython.int
        routes.begin_cut(query)
        for slot in range(self.start[centre], self.start[centre + 1]):
            if self.cuts_vertices and self.neighbour[slot] != source + target - centre:
                routes.add_to_cut(self.neighbour[slot])
            else:
                routes.add_to_cut(cython.cast(cython.longlong, (self.arc[slot] >> 1) + 1) << 32)
