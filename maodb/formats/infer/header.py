"""The rules that tell a table's header from its titles and from its first edge."""

import re
from collections.abc import Iterator, Sequence
from itertools import groupby, zip_longest

from maodb.formats.diagnostics import NotAGraph, Problem, shown
from maodb.formats.infer import names as known
from maodb.formats.infer.names import find_column, has_plain_ends, named_ends, vocabulary, words
from maodb.formats.infer.plan import Plan
from maodb.formats.infer.sample import BLANKS, MAX_TITLE_ROWS, has_values, is_time
from maodb.formats.infer.weights import is_unit, is_weight_name
from maodb.formats.options import GEO, NOTHING, ImportOptions
from maodb.formats.values import is_missing, is_number

STACKED = "a second table starts here; save each table as a file of its own"

_MAX_WIDE_TITLES = 2
_CELLS_CHECKED = 50
_FEW_NAMES = 8
_YEAR = re.compile(r"(19|20)\d\d")
_SERIAL = re.compile(r"\d+|(?<![^\W_])[^\W_](?![^\W_])|[A-Z]$")  # as in node1 and site_a
_COMMENT_START = re.compile(r"^[#%\s]*((columns|fields|format):\s*)?", re.IGNORECASE)
_PROSE, _TYPES = vocabulary("text", "prose"), vocabulary("text", "types")
_KEY_WORDS = known.KEYS | known.LABELS | {"node", "node id", "vertex", "bus", "bus id"}
_COLUMN_WORDS = known.KEYS | known.LABELS | known.TRAITS | known.COORDINATES | known.MEASURES
_COLUMN_WORDS |= known.THINGS | known.FROM | known.TO | known.PORTS | {"z"}
_SECTION = re.compile(
    r"\[[^\[\]]+\]|\*[a-z]+( .*)?|</?[a-z][^<>]*>.*|[{}()\]];?|.* [{(\[]|\w+_section"
    r"|(node|edge)def>.*",
    re.IGNORECASE,
)
# One of these may be a title, or in small letters a vertex. Two are the marks of sections.
_KEYWORD = re.compile(
    r"end|eof|begin|@[a-z]+|[a-z]+:|[-=]{3,} .* [-=]{3,}"
    r"|(nodes|vertices|edges|links|arcs)(:? \d+)?",
    re.IGNORECASE,
)
_CUT_BRACKET = re.compile(r"[(\[][^)\]]+")

_Rows = Sequence[list[str]]


def format_has_names(plan: Plan) -> Iterator[Plan]:
    """Parquet, Arrow, queries and data frames name their columns."""
    if plan.sample.has_header:
        yield _with_columns(plan._replace(first_row=1), plan.sample.rows[0])


def header_option(plan: Plan) -> Iterator[Plan]:
    rows = plan.sample.rows
    if plan.options.header is False:
        yield _as_list(plan)
    elif plan.options.header and rows:
        wide = (place for place, row in enumerate(rows[:MAX_TITLE_ROWS]) if len(row) > 1)
        place = recognised_header(rows, plan.options)
        yield _with_header(plan, next(wide, 0) if place is None else place)


def row_names_the_ends(plan: Plan) -> Iterator[Plan]:
    if (place := recognised_header(plan.sample.rows, plan.options)) is not None:
        yield _with_header(plan, place)


def comment_names_the_ends(plan: Plan) -> Iterator[Plan]:
    """As in `# source target weight`, if it fits the columns. The last comment is likeliest."""
    width, own = max(map(len, plan.rows), default=0), plan.sample.delimiter or BLANKS
    for comment in plan.sample.comments[:-MAX_TITLE_ROWS:-1]:
        text = _COMMENT_START.sub("", comment[:10_000]).rstrip()
        for delimiter in dict.fromkeys([own, "\t", ",", BLANKS]):
            names = [name.strip(' "') for name in text.split(delimiter.strip(BLANKS) or None)]
            ends = named_ends(names)
            if ends is None or (delimiter == BLANKS and _is_prose(names, ends)):
                continue
            # No sampled row need fill the last columns, such as those that `export` writes.
            is_exported = has_plain_ends(names[:2]) and {"weight", "oneway"}.issuperset(names[2:])
            may_be_wider = is_exported or delimiter == own != BLANKS
            if len(names) == width or (len(names) > width and may_be_wider):
                yield _with_columns(plan, names)
                return


def row_unlike_the_rest(plan: Plan) -> Iterator[Plan]:
    """Words above numbers or dates, words that name columns, or words in another style."""
    rows = plan.sample.rows
    for place, row in enumerate(rows[:-1][:MAX_TITLE_ROWS]):
        if plan.konect or any(map(is_number, row[:3])):
            return
        below = rows[place + 1 :]
        is_wide = _spans(plan, row, below) or _has_row_names(row, below)
        if is_wide and (_is_heading(row, below) or (not place and _is_in_another_style(plan))):
            _check_is_no_other_format(plan)
            yield _with_header(plan, place)
            return
        if sum(len(title) > 1 for title in rows[: place + 1]) > _MAX_WIDE_TITLES:
            return


def no_header(plan: Plan) -> Iterator[Plan]:
    rows = plan.sample.rows
    if len(rows) > 1 and _is_title(plan):
        plan = plan.without_titles(1)
    elif len(rows) > 1 and len(rows[0]) > 1 and not has_values(rows[0]) and _stands_alone(rows):
        line = plan.sample.lines[0]
        plan = plan.noting(f"read line {line} as an edge; --header makes it the header")
    yield _as_list(plan)


def recognised_header(rows: _Rows, options: ImportOptions) -> int | None:
    """The place of the row that has the columns that the options name, or else names the ends."""
    chosen = (options.source, options.target, options.weight)
    wanted = [name for name in chosen if name and name not in (NOTHING, GEO) and not name.isdigit()]
    first_rows = list(enumerate(rows[:MAX_TITLE_ROWS]))
    for place, row in first_rows if wanted else ():
        if len(row) > 1 and all(find_column(row, [name]) is not None for name in wanted):
            return place
    for place, row in first_rows:
        numbers = [cell for cell in row[:_CELLS_CHECKED] if is_number(cell)]
        are_years = len(numbers) > 1 and all(map(_YEAR.fullmatch, numbers))
        if (numbers and not are_years) or (ends := named_ends(row)) is None:
            continue
        is_plain, above = has_plain_ends(row), rows[:place]
        if is_plain and all(len(title) == 1 for title in above):
            return place
        n_wide = sum(len(title) == len(row) and all(title) for title in above)
        is_first = not n_wide and not has_values(row) and (len(row) > 2 or place + 1 < len(rows))
        is_placed = n_wide <= _MAX_WIDE_TITLES if is_plain else is_first
        is_weighted = any(is_weight_name(x) for c, x in enumerate(row) if c not in ends)
        if is_placed and (is_weighted or _is_unlike(row, ends, [x for x in rows if x != row])):
            return place
    return None


def is_another_header(row: list[str], ends: tuple[int, int], data: _Rows) -> bool:
    """Is this row, which lies among rows like `data`, the header of a second table?"""
    if len(data) < 2 or sum(map(bool, row)) < 2 or has_values(row):
        return False
    numeric = {c for c, cell in enumerate(row) if not is_missing(cell) and _holds_values(data, c)}
    is_named = any(twins.is_plain for twins in known.find_twins(row))
    is_keyed = words(row[0]) in _KEY_WORDS and any(
        known.has_word(x, _COLUMN_WORDS) for x in row[1:]
    )
    is_above_numbers = bool(numeric - set(ends)) and (
        len(numeric) > 1 or _is_column_words(row, data)
    )
    return is_above_numbers or ((is_named or is_keyed) and _is_unlike(row, ends, data))


def _is_unlike(row: list[str], ends: tuple[int, int], data: _Rows) -> bool:
    """`node1` is like `node27`, and so is a vertex as well. `u` is like `u` alone."""

    def pattern(name: str) -> str:
        return name if len(name) == 1 else _SERIAL.sub("#", name)

    seen = {pattern(other[end]) for other in data for end in ends if end < len(other)}
    return seen.isdisjoint(pattern(row[end]) for end in ends if end < len(row))


def _with_header(plan: Plan, place: int) -> Plan:
    """Below the header may come its second part, and a row of units."""
    header, line = plan.sample.rows[place], plan.sample.lines[place]
    if _hold_a_table(plan.sample.rows[:place]):
        raise Problem(STACKED, line)
    plan = plan.without_titles(place)._replace(first_row=place + 1, header_line=line)
    unit = "line" if plan.sample.delimiter else "row"
    plan = plan.noting(f"read {unit} {line} as the header; --no-header makes it an edge")
    if plan.sample.is_exact:
        return _with_columns(plan, header)
    if _is_subheader(header, plan.rows):
        header = _joined_header(header, plan.rows[0], plan.options)
        plan = plan._replace(first_row=plan.first_row + 1)
        plan = plan.noting("read the row below the header as its second part")
    if _are_units(plan.rows):
        plan = plan._replace(first_row=plan.first_row + 1).noting("skipped a row of units")
    return _with_columns(plan, header)


def _hold_a_table(titles: _Rows) -> bool:
    """A title block may have lines such as `Author,Us`, but no header above rows of its width."""
    runs = (list(run) for width, run in groupby(titles, len) if width > 1)
    return any(len(below) > 1 and _is_heading(row, below) for row, *below in runs)


def _with_columns(plan: Plan, header: list[str]) -> Plan:
    header = ["", *header] if _has_row_names(header, plan.rows) else header
    return plan._replace(header=header, columns=[plan.deep(*named) for named in enumerate(header)])


def _as_list(plan: Plan) -> Plan:
    """The columns are called by their numbers. There are three, since any row may have a weight."""
    if not (plan.konect or (plan.options.source and plan.options.target)):
        _check_is_no_other_format(plan)
    widths = [len(row) for row in plan.rows if len(row) > 1] or [2]
    if plan.konect:
        width = max(widths)
    elif plan.sample.delimiter != BLANKS:  # cells that are empty at a row's end do not show
        width = max(widths[0], *(w for w in set(widths) if 4 * widths.count(w) > len(widths)), 0)
    else:  # the first line may hold two counts
        width = widths[widths[0] == 2 and len(widths) > 2 and len(set(widths[1:])) == 1]
        for line, row in zip(plan.sample.lines[plan.first_row + 1 :], plan.rows[1:], strict=True):
            if width > 3 and 1 < len(row) < width:
                cause = f"the row has {len(row)} cells where {width} are expected"
                raise Problem(f"{cause}; quote names that hold spaces, or use --format", line)
    column = plan.deep if width > 3 else plan.shallow
    return plan._replace(columns=[column(c, f"column {c + 1}") for c in range(max(width, 3))])


def _check_is_no_other_format(plan: Plan) -> None:
    """Raise NotAGraph for text that only splits like a list. Lines of two names are a list."""
    rows, lines = plan.sample.rows, plan.sample.lines
    if rows and all(_CUT_BRACKET.fullmatch(row[0]) for row in rows):
        raise NotAGraph(
            f"{shown(rows[0][0])} is part of something in brackets; quote each name that has "
            "brackets, or remove the brackets around each edge"
        )
    widths = [len(row) for row in reversed(rows)]
    if set(widths) <= {2} and not any("def>" in row[0] for row in rows[:1]):
        return
    names = {name for row in rows if len(row) > 1 for name in row[:2]}
    usual_width = max(dict.fromkeys(w for w in widths if w > 1), key=widths.count, default=2)
    odd = [
        (line, " ".join(row)[:300])
        for line, row in zip(lines, rows, strict=True)
        if (row[0] not in names if len(row) == 1 else len(row) != usual_width) or "def>" in row[0]
    ]
    marks = [mark for mark in odd if _SECTION.fullmatch(mark[1]) or _KEYWORD.fullmatch(mark[1])]
    for line, text in marks[:1]:
        if len(marks) > 1 or _SECTION.fullmatch(text) or (line != lines[0] and text.isupper()):
            cause = f"{shown(text)} belongs to another format, so this is not a list of edges"
            raise NotAGraph(f"{cause}; name the --format, or list one edge a row", line)
    if 2 * sum(row[0].endswith(":") for row in rows) > len(rows):
        remedy = "if each line has a vertex and its neighbours, use --format adjlist"
        raise NotAGraph(f"this is not a list of edges; {remedy}")


def _is_subheader(header: list[str], rows: _Rows) -> bool:
    """Does the first row describe the ends, as `Site,Site` or `Von,Nach` does below `From,To`?"""
    ends = named_ends(header)
    if ends is None or len(rows) < 2 or max(ends) >= len(rows[0]) or has_values(rows[0]):
        return False
    first, below = rows[0], rows[1:]
    word, other = (first[end] for end in ends)
    if not word or first == header or any(word in row or other in row for row in below):
        return False
    if word == other:
        return _is_column_word(word) or word.lower() in _TYPES
    is_named = named_ends(first) == ends and _is_unlike(first, ends, below)
    return is_named and _heads_values(first, below)


def _joined_header(upper: list[str], lower: list[str], options: ImportOptions) -> list[str]:
    """A heading that spans several columns is followed by the word below it in each."""
    columns = list(zip_longest(upper, lower, fillvalue=""))
    spanning: list[str] = []
    for name, _ in columns:
        spanning.append(name or "".join(spanning[-1:]))
    asked_for = {words(name) for name in (options.source, options.target, options.weight) if name}
    return [
        f"{heading} {word}".strip()
        if word and (not name or (spanning.count(heading) > 1 and words(name) not in asked_for))
        else name
        for (name, word), heading in zip(columns, spanning, strict=True)
    ]


def _are_units(rows: _Rows) -> bool:
    """Is the first row a ruled line, or like `-,-,[km],kV`, with units above numbers?"""
    if len(rows) < 2 or has_values(rows[0]):
        return False
    if not "".join(rows[0]).strip("-=+: "):
        return True
    filled = [(x, below) for x, below in zip(*rows[:2], strict=False) if not is_missing(x)]
    has_gap = len(rows[0]) > 2 and any(is_missing(cell) or cell[0] in "[(" for cell in rows[0])
    has_unit = any(is_number(below) and is_unit(cell) for cell, below in filled)
    return has_gap and has_unit and all(is_number(below) or x[0] in "[(" for x, below in filled)


def _has_row_names(header: list[str], rows: _Rows) -> bool:
    """R numbers the rows in a column that the header leaves out."""
    is_wider = len(rows) > 1 and len(rows[0]) == max(map(len, rows)) == len(header) + 1
    return is_wider and all(row[0] == str(number) for number, row in enumerate(rows, 1))


def _is_prose(names: list[str], ends: tuple[int, int]) -> bool:
    """`# from north to south` and `# source to target` have the words of a header."""
    lowered = {name.lower() for name in names}
    is_sentence = bool(lowered & _PROSE) or lowered & {"from", "to"} == {"to"}
    return is_sentence or abs(ends[0] - ends[1]) > 1 or any(name.endswith(":") for name in names)


def _spans(plan: Plan, row: list[str], below: _Rows) -> bool:
    """Has the row a cell for each column? Between blanks no column can be empty."""
    spare = len(row) - max(map(len, below))
    return spare == 0 or (spare > 0 and plan.sample.delimiter != BLANKS)


def _is_heading(row: list[str], below: _Rows) -> bool:
    return _heads_values(row, below) or _is_column_words(row, below)


def _holds_values(rows: _Rows, column: int) -> bool:
    cells = [row[column] for row in rows if column < len(row) and not is_missing(row[column])]
    return bool(cells) and all(is_number(cell) or is_time(cell) for cell in cells)


def _heads_values(row: list[str], below: _Rows) -> bool:
    """Is this a row of words above columns of numbers or dates?"""
    below = [other for other in below[_are_units(below) :] if other != row]
    if len(row) < 2 or any(name in other[:2] for other in below for name in row[:2] if name):
        return False
    worded = (
        c for c, x in enumerate(row[:_CELLS_CHECKED]) if not (is_missing(x) or has_values([x]))
    )
    headed = [column for column in worded if _holds_values(below, column)]
    # One word above a few numbers, in one of the first two columns, may well be a vertex.
    return len(headed) > 1 or bool(headed and len(row) > 2 and (max(headed) > 1 or len(below) > 2))


def _is_column_word(name: str) -> bool:
    parts = words(name).split()
    is_word = len(name) > 1 and not any(map(str.isdigit, name))
    return is_word and bool(parts) and (parts[-1] in _COLUMN_WORDS or is_weight_name(name))


def _is_column_words(row: list[str], below: _Rows) -> bool:
    """Is this a row such as `code,name,country`, above rows that are nothing like it?"""
    n_known = sum(map(_is_column_word, row))
    if 2 * n_known < len(row) or len(row) < 2 or has_values(row):
        return False
    cells = [cell for other in below if other != row for cell in other]
    if n_known == 1 and not (row[0].istitle() and 3 * len(set(cells)) <= 2 * len(cells)):
        return False
    are_few_known = 5 * sum(map(_is_column_word, cells)) < len(cells)
    return are_few_known and set(cells).isdisjoint(filter(None, row))


def _stands_alone(rows: _Rows) -> bool:
    """Is no word of the first row a vertex of the others?"""
    return set(rows[0]).isdisjoint(name for row in rows[1:] for name in row[:2])


def _is_in_another_style(plan: Plan) -> bool:
    """Such as `alku,loppu` above names that have capitals or digits, and that meet."""

    def style(name: str) -> tuple[bool, bool]:
        return name[:1].isupper(), any(map(str.isdigit, name))

    rows = plan.sample.rows
    if plan.sample.delimiter == BLANKS or len(rows[0]) < 2 or style("".join(rows[0]))[1]:
        return False
    names = [name for row in rows[1:] for name in row[:2]]
    is_unlike = set(map(style, rows[0])).isdisjoint(map(style, names))
    return is_unlike and len(names) >= _FEW_NAMES and len(set(names)) < len(names)


def _is_title(plan: Plan) -> bool:
    """A first row is a vertex or an edge, unless its words stand apart from the rows below."""
    first, *below = plan.sample.rows
    text, lines = " ".join(first), plan.sample.lines
    if len(first) > 1 and first == list(map(str, range(len(first)))):  # as pandas heads a list
        return not any(is_number(cell) for row in below for cell in row[:2])
    if _spans(plan, first, below) or not _stands_alone(plan.sample.rows):
        return False
    if len(first) > 1:
        return _is_heading(first, below)
    is_apart = lines[1] > lines[0] + 1 or all(map(is_number, below[0]))
    return (" " in text and is_apart) or bool(_KEYWORD.fullmatch(text) and not text.islower())
