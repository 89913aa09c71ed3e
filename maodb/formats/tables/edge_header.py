"""Tells the header of a table of edges from its first edge."""

import re
from collections.abc import Sequence

from maodb.formats.input.text import Text
from maodb.formats.options import NOTHING, ImportOptions
from maodb.formats.tables.columns import WEIGHT_NAMES, find_column, find_ends, has_plain_ends, words
from maodb.formats.tables.table import MAX_TITLE_ROWS, Table, header_with, open_table
from maodb.formats.values import is_missing, is_number

_MAX_WIDE_TITLES = 2


def open_edge_table(text: Text, options: ImportOptions, hint: str | None) -> Table:
    table = open_table(text, options, lambda rows: _recognised_header(rows, options), hint)
    if table.header is None and options.header is None:
        _guess_header(table)
    if table.header_line:
        text.notes.add(f"read line {table.header_line} as the header; --no-header makes it an edge")
    return table


def _recognised_header(rows: Sequence[list[str]], options: ImportOptions) -> int | None:
    chosen = (options.source, options.target, options.weight)
    wanted = [name for name in chosen if name and name != NOTHING and not name.isdigit()]
    if wanted:
        place = header_with(
            lambda row: len(row) > 1 and all(find_column(row, [n]) is not None for n in wanted)
        )(rows)
        if place is not None:
            return place
    for place, row in enumerate(rows[:MAX_TITLE_ROWS]):
        ends = find_ends(row)
        if ends is None or any(map(is_number, row)):
            continue
        above = rows[:place]
        if has_plain_ends(row) and all(len(title) == 1 for title in above):
            return place
        others = [other for i, other in enumerate(rows) if i != place and other != row]
        shapes = {_shape(other[end]) for other in others for end in ends if end < len(other)}
        n_wide = sum(len(title) == len(row) and all(title) for title in above)
        is_unlike_the_data = not any(_shape(row[end]) in shapes for end in ends)
        if has_plain_ends(row):
            if is_unlike_the_data and n_wide <= _MAX_WIDE_TITLES:
                return place
        elif is_unlike_the_data and not n_wide and rows[place + 1 :]:
            return place
    return None


def _shape(name: str) -> str:
    """Spell `node1` and `node27` alike, and `u` and `x`."""
    return re.sub(r"\b\w\b|\d+", "#", words(name))


def _guess_header(table: Table) -> None:
    rows = [cells for _, cells in table.sample]
    if header := _commented_header(table, max(map(len, rows), default=0)):
        table.header = header
        return
    for place in range(min(len(rows) - 1, MAX_TITLE_ROWS)):
        if any(map(is_number, rows[place][:3])):
            break
        if _heads_numbers(rows[place], rows[place + 1 :]):
            width = max(map(len, rows[place + 1 :]))
            if len(rows[place]) == width:
                table.take_header(place)
            else:
                table.skip_title(place + 1)
            return
        if place >= _MAX_WIDE_TITLES:
            break
    if len(rows) > 1 and _is_title(table):
        table.skip_title(1)
    elif len(rows) > 2 and len(rows[0]) == 2 and not any(map(is_number, rows[0])):
        others = [name for row in rows[1:] for name in row]
        if len(set(others)) < len(others) and not set(rows[0]) & set(others):
            line = table.sample[0][0]
            table.text.notes.add(f"read line {line} as an edge; --header makes it the header")


def _commented_header(table: Table, width: int) -> list[str] | None:
    """The last comment may name the columns, as in `# source target weight`."""
    comment = table.comments[-1].lstrip("#% ") if table.comments else ""
    names = table.splitter.split(comment[:1000]) or []
    if find_ends(names) is None:
        return None
    is_plain = has_plain_ends(names[:2]) and names[2:] in ([], ["weight"])
    if is_plain and len(names) >= width:
        return names
    has_weight = find_column(names, WEIGHT_NAMES) is not None
    return names if len(names) == width and has_weight else None


def _heads_numbers(row: list[str], below: list[list[str]]) -> bool:
    """Is this a row of words above columns of numbers?"""
    if len(row) < 2 or any(name in other[:2] for other in below for name in row[:2]):
        return False

    def is_numeric(column: int) -> bool:
        cells = [other[column] for other in below if column < len(other)]
        return any(map(is_number, cells)) and all(is_number(c) or is_missing(c) for c in cells)

    if is_numeric(0) and is_numeric(1):
        return True
    return len(row) > 2 and not is_missing(row[2]) and row[2][:1] != "{" and is_numeric(2)


def _is_title(table: Table) -> bool:
    """A lone name is a vertex, unless it is words that stand apart from the rows below."""
    (line, first), (next_line, second) = table.sample[:2]
    stands_apart = next_line > line + 1 or all(map(is_number, second))
    is_named_again = any(first[0] in cells for _, cells in table.sample[1:])
    return len(first) == 1 < len(second) and " " in first[0] and stands_apart and not is_named_again
