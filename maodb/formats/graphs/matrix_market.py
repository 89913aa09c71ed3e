"""Matrix Market: each entry of a matrix is an edge from its row to its column."""

import re
from collections.abc import Iterator

import numpy as np

from maodb.arrays import Longs
from maodb.formats.builder import Found, GraphBuilder
from maodb.formats.diagnostics import Problem, shown
from maodb.formats.graphs.number_lines import NumberLines, first_statement, number_lines
from maodb.formats.input.text import Text
from maodb.formats.limits import check_size
from maodb.formats.options import ImportOptions
from maodb.formats.registry import Format
from maodb.formats.values import to_count

_BANNER = re.compile(r"\s*%+ *MatrixMarket\b(.*)", re.IGNORECASE)
_MIRRORED = {"symmetric", "skew-symmetric", "hermitian"}


def looks_like_matrix_market(text: Text) -> bool:
    return bool(_BANNER.match(text.head))


def read_matrix_market(text: Text, options: ImportOptions) -> Iterator[Found]:
    banner = _BANNER.match(text.head)
    kinds = set(banner[1].lower().split()) if banner else set()
    is_dense = "array" in kinds
    line, words = first_statement(text, ("%", "#"))
    builder = GraphBuilder(options, "fold", "general" in kinds if banner else options.directed)
    try:
        n, n_entries = _read_size(words, kinds)
        n_read = 0
        for lines in number_lines(text.blocks(line + 1)):
            lines.drop_blank()
            if is_dense:
                _add_dense(builder, lines, n, np.arange(n_read, n_read + len(lines)), kinds)
            else:
                _add_sparse(builder, lines, n, kinds)
            n_read += len(lines)
        if n_read != n_entries:
            raise Problem(
                f"the size line promises {n_entries:,} entries, but {n_read:,} follow; complete "
                "the file, or use --format edgelist if it has no size line"
            )
        builder.number_vertices(n)
    except Problem as problem:
        raise problem.at(line) from None
    builder.notes.add("ignored the complex values", "complex" in kinds)
    yield Found(None, builder.finish(text.notes))


def _read_size(words: list[str], kinds: set[str]) -> tuple[int, int]:
    if len(words) != (2 if "array" in kinds else 3):
        raise Problem(
            f"{shown(' '.join(words))} is not a size line `rows columns entries`; "
            "add one, or use --format edgelist"
        )
    n, n_columns, *entries = (to_count(word, "a count of the size line") for word in words)
    if n != n_columns:
        raise Problem(
            f"the matrix is {n:,} by {n_columns:,}, but a graph's is square; "
            "if this line is an edge, use --format edgelist"
        )
    if not entries:
        entries = [
            n * (n + 1) // 2 - n * ("skew-symmetric" in kinds) if kinds & _MIRRORED else n * n
        ]
    check_size(n, entries[0])
    return n, entries[0]


def _add_sparse(builder: GraphBuilder, lines: NumberLines, n: int, kinds: set[str]) -> None:
    is_entry = (lines.tags == 0) & (lines.counts >= 2) & (lines.counts <= 4)
    lines.refuse(~is_entry, "is not an entry `row column [value]`; correct it")
    u, v = (lines.vertices(lines.column(end), n) for end in (0, 1))
    builder.edges(u, v, None if kinds & {"pattern", "complex"} else lines.weights(2))


def _add_dense(
    builder: GraphBuilder, lines: NumberLines, n: int, places: Longs, kinds: set[str]
) -> None:
    """Values come column by column; a mirrored matrix gives only its lower triangle."""
    values = lines.column(0)
    width = 1 + ("complex" in kinds)
    lines.refuse(np.isnan(values) | (lines.counts != width), "is not one value; correct it")
    present = (values != 0) | (np.nan_to_num(lines.column(1)) != 0)
    places = places[present]
    heights = np.full(n, n)
    if kinds & _MIRRORED:
        heights -= np.arange(n) + ("skew-symmetric" in kinds)
    ends = np.cumsum(heights)
    columns = np.searchsorted(ends, places, "right")
    if (columns < n).all():  # otherwise the count of entries is refused
        rows = n - (ends[columns] - places)
        builder.edges(rows, columns, values[present] if width == 1 else None)


FORMATS = [
    Format(
        "mtx",
        ".mtx .mm",
        read_matrix_market,
        looks_like_matrix_market,
        aliases="matrixmarket",
        is_established=True,
    )
]
