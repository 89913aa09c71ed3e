"""DIMACS and PACE: a line `p kind n m`, then edges with or without a leading `e` or `a`."""

import re
from collections.abc import Iterator

import numpy as np

from maodb.formats.builder import Found, GraphBuilder
from maodb.formats.diagnostics import Problem, shown
from maodb.formats.graphs.number_lines import first_statement, number_lines
from maodb.formats.input.text import Text
from maodb.formats.limits import check_size
from maodb.formats.options import ImportOptions
from maodb.formats.registry import Format
from maodb.formats.values import to_count

_COMMENT_STARTS = ("c", "C", "%", "#")
_KINDS = "edges?|col|clq|sp|max|min|asn|mat|tw|td|tdp|tww|cep|ds|vc|fvs|cut|graph|ocr"
_PROBLEM_LINE = re.compile(rf"p ({_KINDS})( \d+){{2,4}}", re.IGNORECASE)
_EDGE_TAGS = [0, ord("e"), ord("a")]
_VERTEX_TAGS = [ord(tag) for tag in "nvdx"]


def looks_like_dimacs(text: Text) -> bool:
    return bool(_PROBLEM_LINE.fullmatch(" ".join(first_statement(text, _COMMENT_STARTS)[1])))


def read_dimacs(text: Text, options: ImportOptions) -> Iterator[Found]:
    line, words = first_statement(text, _COMMENT_STARTS)
    builder = GraphBuilder(options, "fold")
    try:
        kind, n, m = _read_problem_line(words)
        weight_column = 4 if kind == "min" else 2  # a min-cost arc has its two bounds first
        for lines in number_lines(text.blocks(line + 1)):
            lines.drop_blank()
            is_remark = np.isin(lines.tags, _VERTEX_TAGS)
            builder.notes.add("ignored {n} line(s) about vertices", int(is_remark.sum()))
            lines.keep(~is_remark)
            is_edge = np.isin(lines.tags, _EDGE_TAGS) & (lines.counts >= 2)
            lines.refuse(~is_edge, "is not an edge such as `e 1 2`; correct it, or start it with c")
            u, v = (lines.vertices(lines.column(end), n) for end in (0, 1))
            builder.edges(u, v, lines.weights(weight_column), lines.tags == ord("a"))
        _check_edge_count(builder, m)
        builder.number_vertices(n)
    except Problem as problem:
        raise problem.at(line) from None
    yield Found(None, builder.finish(text.notes))


def _read_problem_line(words: list[str]) -> tuple[str, int, int]:
    if len(words) < 4 or words[0].lower() != "p":
        raise Problem(
            f"expected a line such as `p edge 5 7`, not {shown(' '.join(words))}; "
            "add it, or name another --format"
        )
    kind = words[1].lower()
    if kind in ("cnf", "wcnf", "hs"):
        raise Problem(f"`p {kind}` is a formula or a hypergraph, not a graph")
    counts = [to_count(word, "a count of the p line") for word in words[2:5]]
    # Crossing minimisation counts the two sides of its bipartite graph apart.
    n, m = (counts[0] + counts[1], counts[-1]) if kind == "ocr" else counts[:2]
    check_size(n, m)
    return kind, n, m


def _check_edge_count(builder: GraphBuilder, promised: int) -> None:
    """Published files count each edge once or twice, however often they list it."""
    listed = len(builder.u)
    if listed < promised != 2 * listed:
        raise Problem(
            f"the p line promises {promised:,} edges, but {listed:,} follow; "
            "complete the file or correct the count"
        )
    if listed != promised:
        builder.notes.add(f"read {{n}} edge(s) where the p line promises {promised:,}", listed)


FORMATS = [
    Format(
        "dimacs",
        ".dimacs .col .clq .gr .max",
        read_dimacs,
        looks_like_dimacs,
        aliases="pace",
        is_established=True,
    )
]
