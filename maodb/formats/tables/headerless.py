"""A list without a header: source, target and weight, unless its cells say otherwise."""

import re
from collections import Counter
from contextlib import suppress
from itertools import combinations

from maodb.formats.diagnostics import NotAGraph, OtherData, Problem, shown
from maodb.formats.geo import GEO
from maodb.formats.options import NOTHING, ImportOptions
from maodb.formats.tables.cells import BLANKS
from maodb.formats.tables.columns import chosen_column
from maodb.formats.tables.ends import Pair, only_one
from maodb.formats.tables.profiles import Profile, are_alike, loop_part, shared_part
from maodb.formats.tables.table import Table

_SECTION = re.compile(
    r"\[[^\[\]]+\]|\*[a-z]+( .*)?|</?[a-z][^<>]*>.*|[{}()\]];?|.* [{(\[]|\w+_section|leda\.graph"
    r"|(node|edge)def>.*|dl n ?=.*",
    re.IGNORECASE,
)
# One of these may be a title, or in small letters a vertex. Two are the marks of sections.
_KEYWORD = re.compile(
    r"end|eof|begin|dl|@[a-z]+|[a-z]+:|[-=]{3,} .* [-=]{3,}"
    r"|(nodes|vertices|edges|links|arcs)(:? \d+)?",
    re.IGNORECASE,
)
_CUT_BRACKET = re.compile(r"[(\[][^)\]]+")
_OPERATORS = frozenset(["=", ":", ":=", "-", "--", "->", "-->", "<-", "<->", "=>", "→", "to"])
_MOST_COMPARED = 12
_FEW_ROWS = 4


def check_is_list(table: Table) -> None:
    """Raise NotAGraph for text of another kind. Lines that all hold two names are a list."""
    rows = table.sampled_rows()
    if rows and all(_CUT_BRACKET.fullmatch(row[0]) for row in rows):
        raise NotAGraph(
            f"{shown(rows[0][0])} is part of something in brackets; quote each name that has "
            "brackets, or remove the brackets around each edge"
        )
    if all(len(row) == 2 and not row[0].startswith("nodedef>") for row in rows):
        return
    names = {name for row in rows if len(row) > 1 for name in row[:2]}
    widths = Counter(len(row) for row in rows if len(row) > 1)
    usual_width = max(reversed(widths), key=widths.__getitem__, default=2)
    odd = [
        (line, " ".join(row)[:300])
        for line, row in table.sample
        if (row[0] not in names if len(row) == 1 else len(row) != usual_width)
        or any(mark in cell for cell in row[:2] for mark in ("def>", "n="))
    ]
    marks = [mark for mark in odd if _SECTION.fullmatch(mark[1]) or _KEYWORD.fullmatch(mark[1])]
    if len(marks) == 1 and _KEYWORD.fullmatch(marks[0][1]):
        is_title = marks[0][0] == table.sample[0][0] and not marks[0][1].islower()
        table.skip_title(int(is_title))
        marks = marks if marks[0][1].isupper() and not is_title else []
    for line, text in marks[:1]:
        cause = f"{shown(text)} belongs to another format, so this is not a list of edges"
        raise table.placed(NotAGraph(f"{cause}; name the --format, or list one edge a row"), line)
    if 2 * sum(row[0].endswith(":") for row in rows) > len(rows):
        raise NotAGraph(
            "this is not a list of edges; if each line has a vertex and its neighbours, use "
            "--format adjlist"
        )


def list_width(table: Table, may_vary: bool) -> int:
    """The number of cells in a row. It is at least 3, since any row may have a weight."""
    widths = [len(row) for row in table.sampled_rows() if len(row) > 1] or [2]
    if may_vary:
        return max(*widths, 3)
    if table.delimiter != BLANKS:  # cells that are empty at a row's end do not show
        return max(3, widths[0], *(w for w in set(widths) if 4 * widths.count(w) > len(widths)))
    is_counts = widths[0] == 2 and len(widths) > 2 and len(set(widths[1:])) == 1
    width = widths[is_counts]
    for line, row in table.sample[1:]:
        if width > 3 and 1 < len(row) < width:
            raise table.placed(table.too_wide(len(row), width), line)
    return max(width, 3)


def listed_columns(
    table: Table, columns: list[Profile], options: ImportOptions
) -> tuple[int, int, int | None]:
    """Return the source, the target and the weight. Options count the columns from 1."""
    names = [column.name for column in columns]
    weight = None if options.weight in (NOTHING, GEO) else options.weight
    wanted = {"source": options.source, "target": options.target, "weight": weight}
    given = [name and chosen_column(names, name, option) for option, name in wanted.items()]
    free = [place for place in range(len(names)) if place not in given]
    source, target, third = (free.pop(0) if place is None else int(place) for place in given)
    is_wide = any(len(row) > 2 for _, row in table.sample)
    if source == target:
        raise Problem("two columns must hold the ends of each edge; use --source and --target")
    if options.source is None and options.target is None and is_wide:
        _check_first_two(table, columns)
    if options.weight is not None:
        return source, target, None if weight is None or third in (source, target) else third
    if columns[third].kind == "empty":
        return source, target, third
    is_index = third == 0 and len(columns[0].cells) > 2 and columns[0].is_running
    if is_index or not _has_amounts(columns[third]):
        is_ragged = any(1 < len(row) <= third for row in table.sampled_rows()[1:])
        if is_ragged and table.delimiter == BLANKS and options.source is None:
            raise NotAGraph(
                "some lines hold two names and some more; quote the names that hold spaces, or "
                "name the ends by number with --source and --target"
            )
        table.notes.add(f"took no weights, since column {third + 1} holds codes")
        return source, target, None
    return source, target, third


def _has_amounts(column: Profile) -> bool:
    """One word among numbers is a mistake to report. Mostly words are codes."""
    return column.kind != "time" and (column.is_numeric or column.number_part >= 0.5)


def _check_first_two(table: Table, columns: list[Profile]) -> None:
    """Refuse a list whose first two columns are plainly not its ends."""
    a, b, third = columns[:3]
    filled = [column for column in columns if column.kind != "empty"]
    if len(filled) <= 2:
        return
    if b.distinct and b.distinct <= _OPERATORS:
        is_setting = b.distinct <= {"=", ":", ":="} or len(filled) > 3
        remedy = "list one edge a row" if is_setting else _advice(a, third, filled)
        raise NotAGraph(f"this is not a plain list of edges; {remedy}")
    is_tagged = a.kind == "text" and b.is_numeric and len(a.distinct) < min(5, len(a.cells))
    if table.delimiter == BLANKS and is_tagged and max(map(len, a.distinct)) == 1:
        raise NotAGraph("its lines start with the letters of another format; name the --format")
    is_met = shared_part(a, b) > 0 and not _is_counter(a, filled)
    is_met = is_met and not (a.kind in ("fraction", "time") and len(filled) > 3)
    rivals = [
        (x, y)
        for x, y in combinations(filled[:_MOST_COMPARED], 2)
        if (x, y) != (a, b) and _are_rivals(x, y, a, b, is_met)
    ]
    if is_met and rivals and len(filled) == 3:
        raise NotAGraph(
            "the third column holds vertices too; if each line has a vertex and its neighbours, "
            "use --format adjlist, or else quote the names that hold spaces"
        )
    if rivals:
        raise OtherData(
            "there is no header, and the first two columns do not look like the ends of edges; "
            + _best_advice(rivals, filled)
        )
    if not _could_be_ends(a, b, filled, table):
        raise OtherData(
            "no two columns look like the ends of edges; if two are, name them by number with "
            "--source and --target, and quote any names that hold spaces"
        )


def _best_advice(rivals: list[tuple[Profile, Profile]], columns: list[Profile]) -> str:
    """Only a pair that stands out is named, since advice gets followed."""
    rivals = [p for p in rivals if p[0].kind == "text" and shared_part(*p) >= 0.5] or rivals
    most = max(shared_part(*pair) for pair in rivals)
    with suppress(Problem):
        if most >= 0.2:
            best = only_one([Pair(*p) for p in rivals if 2 * shared_part(*p) > most])
            return _advice(best.source, best.target, columns)
    return "name them by number with --source and --target"


def _advice(a: Profile, b: Profile, columns: list[Profile]) -> str:
    """Only a last column of numbers, right after the ends, is surely the weight."""
    source, target, last = a.place + 1, b.place + 1, columns[-1]
    is_weight = last.place == b.place + 1 == a.place + 2 and last.is_numeric
    return (
        f"if columns {source} and {target} are the ends, use --source {source} --target {target} "
        f"--weight {last.place + 1 if is_weight else NOTHING}"
    )


def _is_counter(first: Profile, columns: list[Profile]) -> bool:
    """Does the first column number rows such as `7 12 31 0.5`, whose ends come next?"""
    if len(columns) < 4 or len(first.cells) < _FEW_ROWS or not first.is_running:
        return False
    b, c = columns[1:3]
    return b.kind == c.kind and shared_part(b, c) >= 0.4 and not loop_part(b, c)


def _are_rivals(x: Profile, y: Profile, a: Profile, b: Profile, is_met: bool) -> bool:
    """Numbers share values by chance, so they count only where the first two cannot be the ends."""
    if x.kind != y.kind or x.kind not in ("text", "whole") or loop_part(x, y) >= 0.3:
        return False
    if x.kind == "text" and is_met:
        return x in (a, b) and y.place == 2 and y.n_missing > 0 and shared_part(x, y) > 0
    if x.kind == "text":
        return shared_part(x, y) > 0
    is_doubted = not is_met and (not are_alike(a, b) or (a.is_running and (x, y)[0] is b))
    return is_doubted and x is not a and len(x.cells) >= _FEW_ROWS and shared_part(x, y) >= 0.4


def _could_be_ends(a: Profile, b: Profile, columns: list[Profile], table: Table) -> bool:
    kinds = {a.kind, b.kind}
    is_met = shared_part(a, b) > 0
    if kinds & {"time", "shape"} or ("fraction" in kinds and (not is_met or len(columns) > 3)):
        return False
    if is_met or len(a.cells) < 3:
        is_short = len(columns) == 3 and (table.delimiter != BLANKS or len(a.cells) < 2)
        return is_met or is_short or _has_amounts(columns[2])
    if len(columns) == 3 and _has_amounts(columns[2]):
        return True  # two sides, such as readers and books, with weights
    is_prose = table.delimiter == BLANKS and not _has_amounts(columns[2]) and columns[2].is_unique
    is_described = any(column.kind == "text" for column in columns) and len(a.cells) < 1000
    return are_alike(a, b) and not is_prose and not (a.is_unique and is_described)
