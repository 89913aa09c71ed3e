"""graph6, sparse6 and digraph6: one graph a line, six bits a character."""

import re
from collections.abc import Iterator
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from maodb.arrays import Ints, Longs
from maodb.formats.builder import Found, GraphBuilder
from maodb.formats.diagnostics import Problem, shown
from maodb.formats.input.text import Text
from maodb.formats.limits import check_declared, check_size
from maodb.formats.options import ImportOptions
from maodb.formats.registry import Format
from maodb.graph.data import GraphData, NumberedGraphs

_Bytes = NDArray[np.uint8]

_HEADER = re.compile(rb">>(?:graph|sparse|digraph)6<<")
_LINE = re.compile(rb"[:&]?[?-~]+")
_BIAS = 63
_SLICE = 1 << 16  # characters unpacked at once, which bounds the memory for their bits
_SPARSE_ORDER = re.compile(rb":(?:~~[?-~]{6}|~[?-~]{3}|[?-}])")
_MENTIONS_A_CHARACTER = 12  # no edge takes less than a bit


def looks_like_graph6(text: Text) -> bool:
    start = text.head[:_SLICE].encode().lstrip()
    lines = start.split()[:20]
    if _HEADER.match(start):
        return True
    if not lines or re.search(rb"\S[ \t]+\S", start) or not all(map(_LINE.fullmatch, lines)):
        return False
    try:
        n, body = _read_order(lines[0].lstrip(b":&"))
    except Problem:
        return False
    is_cut = len(lines[0]) == len(start)
    return is_cut or lines[0][:1] in b":&" or len(body) == _n_characters(n * (n - 1) // 2)


def read_graph6(text: Text, options: ImportOptions) -> Iterator[Found | NumberedGraphs]:
    if options.risk is not None:
        raise Problem("its edges have no attributes for --risk to name; use --risks FILE")
    n_claimed = n_characters = 0
    for line, block in text.blocks():
        # A short sparse6 line can declare millions of vertices, so the counts are checked first.
        n_claimed += sum(_read_order(order[1:])[0] for order in _SPARSE_ORDER.findall(block))
        n_characters += len(block)
        check_declared(n_claimed, _MENTIONS_A_CHARACTER * n_characters)
        lines = [code.strip() for code in _HEADER.sub(b"", block).split(b"\n")]
        # Neighbours of one length and order are decoded together.
        for _, group in groupby(lines, _kind_of):
            codes = list(group)
            try:
                yield from _decode(codes, line, options)
            except Problem as problem:
                raise problem.at(line) from None
            line += len(codes)


def _kind_of(code: bytes) -> object:
    return (len(code), code[0]) if code and _BIAS <= code[0] < 126 else object()


def _decode(
    codes: list[bytes], line: int, options: ImportOptions
) -> Iterator[Found | NumberedGraphs]:
    first = codes[0]
    if not first or first.startswith(b"#"):
        return
    if first.startswith(b";"):
        raise Problem("incremental sparse6 is not read; convert it with nauty's copyg -s")
    if not _LINE.fullmatch(b"".join(codes)):
        place = next(i for i, code in enumerate(codes) if not _LINE.fullmatch(code))
        raise Problem(
            f"{shown(codes[place][:100].decode(errors='ignore'))} has a character that graph6 "
            "does not use; correct it, or name another --format",
            line + place,
        )
    if first.startswith(b":"):
        yield Found(None, _sparse_graph(*_read_order(first[1:]), options))
    elif first.startswith(b"&"):
        yield Found(None, _directed_graph(*_read_order(first[1:]), options))
    else:
        n, body = _read_order(first)
        _check_length(n, body, n * (n - 1) // 2)
        per_slice = max(1, _SLICE // len(first))
        for start in range(0, len(codes), per_slice):
            yield _dense_graphs(n, codes[start : start + per_slice], len(first) - len(body))


def _read_order(code: bytes) -> tuple[int, bytes]:
    """Return the number of vertices, and the rest of the line."""
    start, end = (2, 8) if code.startswith(b"~~") else (1, 4) if code.startswith(b"~") else (0, 1)
    if len(code) < end:
        raise Problem("the line ends inside its vertex count; complete it")
    n = 0
    for character in code[start:end]:
        n = n << 6 | character - _BIAS
    check_size(n)
    return n, code[end:]


def _n_characters(n_bits: int) -> int:
    return (n_bits + 5) // 6


def _check_length(n: int, body: bytes, n_bits: int) -> None:
    if len(body) != _n_characters(n_bits):
        raise Problem(
            f"a graph of {n:,} vertices takes {_n_characters(n_bits):,} characters after its "
            f"count, but the line has {len(body):,}; it is cut short or damaged"
        )


def _bits(characters: _Bytes) -> _Bytes:
    return np.unpackbits((characters - np.uint8(_BIAS)).reshape(-1, 1), axis=1)[:, 2:].ravel()


def _set_bits(characters: _Bytes) -> Longs:
    """The positions of the bits that are 1."""
    starts = range(0, max(len(characters), 1), _SLICE)
    return np.concatenate(
        [np.flatnonzero(_bits(characters[i : i + _SLICE])) + 6 * i for i in starts]
    )


def _dense_graphs(n: int, codes: list[bytes], skip: int) -> NumberedGraphs:
    """The bits are the upper triangle of the adjacency matrix, column by column."""
    bodies = np.frombuffer(b"".join(codes), np.uint8).reshape(len(codes), -1)[:, skip:]
    graphs, places = np.divmod(_set_bits(bodies.ravel()), max(6 * bodies.shape[1], 1))
    is_edge = places < n * (n - 1) // 2  # the rest is padding
    graphs, places = graphs[is_edge], places[is_edge]
    check_size(n, len(places))
    column_starts = np.arange(n) * (np.arange(n) - 1) // 2
    v: Ints = (np.searchsorted(column_starts, places, "right") - 1).astype(np.int32)
    u = (places - column_starts[v]).astype(np.int32)
    bounds = np.searchsorted(graphs, np.arange(len(codes) + 1))
    return NumberedGraphs(np.full(len(codes), n, np.int32), bounds, u, v)


def _directed_graph(n: int, body: bytes, options: ImportOptions) -> GraphData:
    _check_length(n, body, n * n)
    places = _set_bits(np.frombuffer(body, np.uint8))
    builder = GraphBuilder(options, "keep", directed=True)
    builder.edges(*np.divmod(places[places < n * n], max(n, 1)))
    builder.number_vertices(n, first=0)
    return builder.finish()


def _sparse_graph(n: int, body: bytes, options: ImportOptions) -> GraphData:
    """Each item is a bit that advances the current vertex v, then a vertex x.

    An x beyond v becomes the current vertex; any other x is joined to it.
    """
    width = 1 + max(n - 1, 0).bit_length()
    bits = _bits(np.frombuffer(body, np.uint8))
    items = bits[: len(bits) - len(bits) % width].reshape(-1, width)
    x = np.zeros(len(items), np.int64)
    for column in range(1, width):
        x = x << 1 | items[:, column]
    advances = np.cumsum(items[:, 0], dtype=np.int64)
    jumps = np.maximum.accumulate(np.concatenate([[0], x - advances]).clip(0))
    v = advances + jumps[:-1]
    is_edge = (x <= v) & (v < n)
    builder = GraphBuilder(options, "keep")
    builder.edges(x[is_edge], v[is_edge])
    builder.number_vertices(n, first=0)
    return builder.finish()


FORMATS = [
    Format(
        "graph6",
        ".g6 .graph6 .d6",
        read_graph6,
        looks_like_graph6,
        aliases="g6",
        is_guess=True,
        is_established=True,
    ),
    Format("sparse6", ".s6 .sparse6", read_graph6, aliases="s6", is_established=True),
]
