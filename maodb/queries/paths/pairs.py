# cython: auto_pickle=False
"""Chooses the method for each pair of vertices and runs it, alike for one pair and for a batch."""

from collections.abc import Callable

import cython
import numpy as np

from maodb.arrays import Adjacency, Ints
from maodb.native.containers import PathBuffer, SignalCheck
from maodb.native.flow import Flow
from maodb.native.memory import view
from maodb.queries.paths.sweep import Sweep
from maodb.queries.question import METHODS, Question

if not cython.compiled:
    from maodb.native.memory import LARGE, UNLIMITED
    from maodb.packed_ids import pack

MAO = cython.declare(cython.int, METHODS.index("mao"))
FLOW = cython.declare(cython.int, METHODS.index("flow"))
MINCOST = cython.declare(cython.int, METHODS.index("mincost"))


@cython.final
@cython.cclass
class Pairs:
    """Answers the questions of one mode. A `k` of 0 asks for the maximum.

    Without a sweep nothing is guaranteed. The adjacency and the flow are fetched when a pair first
    needs them. Within the guarantee none does, and so a stored graph's edges stay unread.
    """

    sweep: Sweep
    flow: Flow
    get_adjacency: Callable[[], Adjacency]
    get_flow: Callable[[], Flow]
    has_adjacency: cython.bint
    start: cython.const[cython.int][::1]
    neighbour: cython.const[cython.int][::1]
    arc: cython.const[cython.int][::1]
    cuts_vertices: cython.bint
    shortest: cython.bint
    is_large: cython.bint
    like: Question
    signals: SignalCheck
    guaranteed: cython.int

    def __init__(
        self,
        like: Question,
        sweep: Sweep | None,
        get_adjacency: Callable[[], Adjacency],
        get_flow: Callable[[], Flow],
    ) -> None:
        self.sweep = sweep  # type: ignore[assignment]
        self.flow = None  # type: ignore[assignment]
        self.get_adjacency, self.get_flow = get_adjacency, get_flow
        self.cuts_vertices, self.shortest = like.disjoint == "vertex", like.shortest
        self.has_adjacency = self.is_large = False
        self.signals = SignalCheck()

    def answer_one(self, out: PathBuffer, question: Question) -> tuple[int, int]:
        """Replace all that `out` holds. Return the guarantee and the method."""
        source: cython.int = question.sources[0]
        target: cython.int = question.targets[0]
        k: cython.int = question.k or 0
        method: cython.int
        self.avoid_like(question)
        out.clear()
        if self.is_large:
            with cython.nogil:
                method = self.answer(out, 0, source, target, k)
        else:
            method = self.answer(out, 0, source, target, k)
        return self.guaranteed, method

    def answer_all(
        self, out: PathBuffer, sources: Ints, targets: Ints, counts: Ints, like: Question
    ) -> tuple[Ints, Ints]:
        """Return the guarantees and the methods."""
        source: cython.const[cython.int][::1] = view(sources)
        target: cython.const[cython.int][::1] = view(targets)
        k: cython.const[cython.int][::1] = view(counts)
        results = np.empty(len(k), np.int32), np.empty(len(k), np.int32)
        guaranteed: cython.int[::1] = view(results[0])
        method: cython.int[::1] = view(results[1])
        query: cython.Py_ssize_t
        written: cython.Py_ssize_t
        self.avoid_like(like)
        with cython.nogil:
            for query in range(len(k)):
                written = out.steps.size
                method[query] = self.answer(out, query, source[query], target[query], k[query])
                guaranteed[query] = self.guaranteed
                self.signals.after(1 + out.steps.size - written)
        return results

    @cython.cfunc
    def avoid_like(self, like: Question) -> None:
        self.like = like
        if self.flow is not None:
            self.flow.avoid(like.avoid, like.avoid_edges)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def answer(
        self,
        out: PathBuffer,
        query: cython.Py_ssize_t,
        source: cython.int,
        target: cython.int,
        k: cython.int,
    ) -> cython.int:
        """Write one pair's paths, and its cut if they are fewer than k. Return the method."""
        limit: cython.int = k if k > 0 else UNLIMITED
        method: cython.int = self.choose(source, target, limit)
        if method == MAO:
            if limit > self.guaranteed:
                self.write_star_cut(out, query, source, target)
            self.sweep.answer_pair(out, query, source, target, min(limit, self.guaranteed))
        else:
            if self.flow is None:
                self.fetch_flow()
            self.flow.answer_pair(out, query, source, target, limit)
        return method

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def choose(self, source: cython.int, target: cython.int, limit: cython.int) -> cython.int:
        self.guaranteed = 0 if self.sweep is None else self.sweep.guarantee(source, target)
        if self.shortest:
            return MINCOST
        if self.sweep is None:
            return FLOW
        if limit <= self.guaranteed:
            return MAO
        if not self.has_adjacency:
            self.fetch_adjacency()
        return MAO if self.is_full(source) or self.is_full(target) else FLOW

    @cython.cfunc
    @cython.with_gil
    @cython.exceptval(-1, check=False)
    def fetch_flow(self) -> cython.int:
        self.flow = self.get_flow()
        self.is_large = len(self.flow.neighbour) >= 2 * LARGE
        self.avoid_like(self.like)
        return 0

    @cython.cfunc
    @cython.with_gil
    @cython.exceptval(-1, check=False)
    def fetch_adjacency(self) -> cython.int:
        self.start, self.neighbour, self.arc = map(view, self.get_adjacency())
        self.has_adjacency = True
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def is_full(self, end: cython.int) -> cython.bint:
        """A guarantee that takes all of an end's edges is the maximum, and they give its cut."""
        return self.start[end + 1] - self.start[end] == self.guaranteed

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def write_star_cut(
        self, out: PathBuffer, query: cython.Py_ssize_t, source: cython.int, target: cython.int
    ) -> cython.int:
        """Write the neighbours of the end that is full, or its edges."""
        centre: cython.int = source if self.is_full(source) else target
        slot: cython.int
        out.begin_cut(query)
        for slot in range(self.start[centre], self.start[centre + 1]):
            if self.cuts_vertices and self.neighbour[slot] != source + target - centre:
                out.add_to_cut(self.neighbour[slot])
            else:
                out.add_to_cut(pack((self.arc[slot] >> 1) + 1, 0))
        return 0
