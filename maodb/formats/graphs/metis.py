"""METIS: a header `n m [fmt [ncon]]`, then one line of neighbours for each vertex."""

import re
from collections.abc import Iterator
from itertools import zip_longest
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from maodb.arrays import Floats, Ints, Longs
from maodb.formats.builder import Found, GraphBuilder
from maodb.formats.diagnostics import Problem, counted, shown
from maodb.formats.graphs.number_lines import NumberLines, first_statement, number_lines
from maodb.formats.input.text import Text
from maodb.formats.limits import check_size
from maodb.formats.options import ImportOptions
from maodb.formats.registry import Format
from maodb.formats.values import as_text, to_count

_OR_EDGE_LIST = "or use --format edgelist if this is not METIS"
_ODD_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)

_Words = NDArray[np.uint64]


class _Header(NamedTuple):
    line: int
    n: int
    m: int
    has_sizes: bool
    n_vertex_weights: int
    has_edge_weights: bool


def read_metis(text: Text, options: ImportOptions) -> Iterator[Found]:
    header = _read_header(text)
    reader = _Reader(header, GraphBuilder(options, "fold"))
    for lines in number_lines(text.blocks(header.line + 1)):
        reader.read(lines)
    yield Found(None, reader.checked_builder().finish(text.notes))


def looks_like_metis(text: Text) -> bool:
    """Only counts that add up, or rows too ragged for an edge list, tell the two apart."""
    try:
        header = _read_header(text)
        if text.is_all_head and len(text.head.split()) < 2 * header.m:
            return False
        whole_lines = text.head[: text.head.rfind("\n") + 1].encode()
        lines = NumberLines(header.line + 1, whole_lines.split(b"\n", header.line)[-1])
        if not text.is_all_head:
            return len(np.unique(lines.counts[lines.counts > 0])) > 3 or lines.counts.min() > 4
        reader = _Reader(header, GraphBuilder(ImportOptions(), "fold"))
        reader.read(lines)
        reader.checked_builder()
    except (Problem, ValueError):
        return False
    return header.m > 0


def _read_header(text: Text) -> _Header:
    line, words = first_statement(text, ("%", "#"))
    try:
        if not 2 <= len(words) <= 4:
            raise Problem(f"the header must be `n m [fmt [ncon]]`; correct it, {_OR_EDGE_LIST}")
        n, m = to_count(words[0], "the vertex count"), to_count(words[1], "the edge count")
        check_size(n, m)
        flags = words[2] if len(words) > 2 else "0"
        if not re.fullmatch("[01]{1,3}", flags):
            raise Problem(f"fmt is {shown(flags)}, not up to three 0s and 1s; correct it")
        sizes, vertex_weights, edge_weights = (flag == "1" for flag in flags.zfill(3))
        ncon = to_count(words[3], "ncon") if len(words) > 3 else 0
        if ncon > 1000 or (ncon > 1 and not vertex_weights):
            raise Problem(f"ncon is {ncon}, which does not go with fmt {flags}; correct it")
    except Problem as problem:
        raise problem.at(line) from None
    return _Header(line, n, m, sizes, max(ncon, 1) * vertex_weights, edge_weights)


def _hashed(words: _Words) -> _Words:
    """A xorshift-multiply mixer, so that sums of hashes rarely agree by chance."""
    for _ in range(3):
        words = (words ^ words >> 31) * _ODD_MULTIPLIER
    return words


class _Reader:
    def __init__(self, header: _Header, builder: GraphBuilder) -> None:
        self._header = header
        self._builder = builder
        self._n_read = 0
        self._n_loops = 0
        self._line_numbers: list[Longs] = []
        # Each edge is listed at both its ends: from the lower one, and from the higher one.
        self._keys: tuple[list[Longs], list[Longs]] = [], []
        self._weights: tuple[list[Floats], list[Floats]] = [], []

    def read(self, lines: NumberLines) -> None:
        header = self._header
        lines.refuse(lines.tags > 0, f"is not a list of numbers; correct it, {_OR_EDGE_LIST}")
        is_beyond = np.arange(len(lines)) >= header.n - self._n_read
        lines.refuse(
            is_beyond & (lines.counts > 0),
            f"comes after the last of {header.n:,} vertices; correct the count, {_OR_EDGE_LIST}",
        )
        lines.keep(~is_beyond)
        n_leading = header.has_sizes + header.n_vertex_weights
        step = 1 + header.has_edge_weights
        degrees, odd = np.divmod(lines.counts - n_leading, step)
        lines.refuse((degrees < 0) | (odd > 0), "lacks a weight that fmt calls for; correct it")

        rows = np.repeat(np.arange(len(lines), dtype=np.int32), degrees)
        first_places = lines.starts + n_leading - step * (np.cumsum(degrees) - degrees)
        places = np.repeat(first_places, degrees) + step * np.arange(len(rows))
        tails = rows + np.int32(self._n_read)
        heads = lines.vertices(lines.values[places], header.n, rows)
        weights = lines.values[places + 1] if header.has_edge_weights else None
        if weights is not None:
            lines.refuse(np.isnan(weights), "has a weight that is not a number; correct it", rows)
        self._add(tails, heads, weights)
        if n_leading:
            self._describe(lines, n_leading)
        self._line_numbers.append(lines.lines)
        self._n_read += len(lines)

    def _add(self, tails: Ints, heads: Ints, weights: Floats | None) -> None:
        upward = np.flatnonzero(tails <= heads)
        self._builder.edges(
            tails[upward], heads[upward], None if weights is None else weights[upward]
        )
        self._n_loops += int(np.count_nonzero(tails == heads))
        keys = np.minimum(tails, heads).astype(np.int64) << 32 | np.maximum(tails, heads)
        for side, is_on_side in enumerate([tails < heads, tails > heads]):
            chosen = np.flatnonzero(is_on_side)
            self._keys[side].append(keys[chosen])
            if weights is not None:
                self._weights[side].append(weights[chosen])

    def _describe(self, lines: NumberLines, n_leading: int) -> None:
        leading = lines.values[lines.starts[:, None] + np.arange(n_leading)]
        lines.refuse(~np.isfinite(leading).all(axis=1), "has a vertex weight that is no number")
        if (np.abs(leading) < 2**53).all() and (leading == np.floor(leading)).all():
            leading = leading.astype(np.int64)
        for vertex, numbers in enumerate(leading.tolist(), self._n_read):
            attributes = {"size": numbers.pop(0)} if self._header.has_sizes else {}
            if numbers:
                attributes["weight"] = numbers[0] if len(numbers) == 1 else numbers
            self._builder.describe(vertex, attributes)

    def checked_builder(self) -> GraphBuilder:
        header = self._header
        n_edges = sum(map(len, self._keys[0]))
        if self._fingerprint(0) != self._fingerprint(1):
            self._refuse_asymmetry()
        self._keys, self._weights = ([], []), ([], [])
        # Writers disagree on whether a loop counts as an edge, half of one, or none.
        if not n_edges <= header.m <= n_edges + self._n_loops:
            raise Problem(
                f"the header promises {header.m:,} edges, but {n_edges:,} are listed; "
                f"correct it, {_OR_EDGE_LIST}",
                header.line,
            )
        # The edges add up, so a missing last line was a blank one that lost its line end.
        if self._n_read < header.n - 1:
            raise Problem(
                f"the header promises {header.n:,} vertices, but "
                + counted("{n} line(s) follow; ", self._n_read)
                + "each vertex needs a line, even an empty one",
                header.line,
            )
        self._builder.notes.add("took the missing last line as empty", self._n_read < header.n)
        self._builder.number_vertices(header.n, described=self._n_read)
        return self._builder

    def _fingerprint(self, side: int) -> tuple[int, int]:
        """The number of edges listed from one side, and the sum of their hashes.

        A sum ignores order, so checking that the two sides agree needs no sorting.
        """
        total = 0
        for keys, weights in zip_longest(self._keys[side], self._weights[side]):
            hashes = _hashed(keys.view(np.uint64))
            if weights is not None:
                hashes = _hashed(hashes ^ weights.view(np.uint64))
            total += int(hashes.sum())
        return sum(map(len, self._keys[side])), total % 2**64

    def _refuse_asymmetry(self) -> None:
        (up, up_weights), (down, down_weights) = map(self._sorted_side, (0, 1))
        shared = min(len(up), len(down))
        differs = up[:shared] != down[:shared]
        if differs.any() or len(up) != len(down):
            place = int(differs.argmax()) if differs.any() else shared
            is_up = place == len(down) or (place < len(up) and up[place] < down[place])
            low, high = divmod(int((up if is_up else down)[place]), 1 << 32)
            tail, head = (low, high) if is_up else (high, low)
            lack = "which does not list it back" if head < self._n_read else "which has no line"
            raise Problem(
                f"vertex {tail + 1} lists {head + 1}, {lack}; complete the file, {_OR_EDGE_LIST}",
                self._line_of(tail),
            )
        if (
            up_weights is not None
            and down_weights is not None
            and (differs := up_weights != down_weights).any()
        ):
            place = int(differs.argmax())
            low, high = divmod(int(up[place]), 1 << 32)
            raise Problem(
                f"the edge from {low + 1} to {high + 1} weighs {as_text(float(up_weights[place]))} "
                f"here and {as_text(float(down_weights[place]))} at its other end; make them agree",
                self._line_of(low),
            )

    def _sorted_side(self, side: int) -> tuple[Longs, Floats | None]:
        keys = np.concatenate(self._keys[side])
        if not self._weights[side]:
            return np.sort(keys), None
        weights = np.concatenate(self._weights[side])
        order = np.lexsort((weights, keys))
        return keys[order], weights[order]

    def _line_of(self, vertex: int) -> int:
        return int(np.concatenate(self._line_numbers)[vertex])


FORMATS = [
    Format(
        "metis",
        ".graph .metis .chaco",
        read_metis,
        looks_like_metis,
        is_guess=True,
        is_established=True,
    )
]
