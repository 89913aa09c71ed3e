"""Tells the header of a table of edges from its first edge."""

import re
from collections.abc import Sequence
from itertools import zip_longest

from maodb.formats.geo import GEO
from maodb.formats.options import NOTHING, ImportOptions
from maodb.formats.tables import glossary
from maodb.formats.tables.cells import BLANKS, Splitter
from maodb.formats.tables.columns import find_column, words
from maodb.formats.tables.headerless import check_is_list
from maodb.formats.tables.profiles import is_time
from maodb.formats.tables.table import MAX_TITLE_ROWS, Table, header_with
from maodb.formats.tables.twins import has_plain_ends, named_ends
from maodb.formats.tables.weights import WEIGHT_NAMES, is_unit, is_weight_name
from maodb.formats.values import is_missing, is_number

_MAX_WIDE_TITLES = 2
_CELLS_CHECKED = 50
_FEW_NAMES = 8
_EXPORTED = ("", "weight", "oneway", "weight oneway")  # even where no row fills them
_YEAR = re.compile(r"(19|20)\d\d")
_PROSE = frozenset(["the", "of", "and", "in", "is", "are", "with", "between", "each", "for"])
_TYPES = frozenset(["string", "str", "text", "varchar", "character", "int", "integer", "int64"])
_COLUMN_WORDS = glossary.KEYS | glossary.LABELS | glossary.TRAITS | glossary.COORDINATES
_COLUMN_WORDS |= glossary.VERTICES | glossary.PLACES | glossary.FROM | glossary.TO | glossary.PORTS
_COLUMN_WORDS |= glossary.MEASURES


def recognised_header(rows: Sequence[list[str]], options: ImportOptions) -> int | None:
    """The place of the row that names the ends, or the columns that the options ask for."""
    chosen = (options.source, options.target, options.weight)
    wanted = [name for name in chosen if name and name not in (NOTHING, GEO) and not name.isdigit()]
    if wanted:
        place = header_with(
            lambda row: len(row) > 1 and all(find_column(row, [n]) is not None for n in wanted)
        )(rows)
        if place is not None:
            return place
    for place, row in enumerate(rows[:MAX_TITLE_ROWS]):
        numbers = [cell for cell in row[:_CELLS_CHECKED] if is_number(cell)]
        are_years = len(numbers) > 1 and all(map(_YEAR.fullmatch, numbers))
        if (numbers and not are_years) or (ends := named_ends(row)) is None:
            continue
        above = rows[:place]
        if has_plain_ends(row) and all(len(title) == 1 for title in above):
            return place
        others = [other for i, other in enumerate(rows) if i != place and other != row]
        shapes = {_shape(other[end]) for other in others for end in ends if end < len(other)}
        n_wide = sum(len(title) == len(row) and all(title) for title in above)
        is_unlike_the_data = not any(_shape(row[end]) in shapes for end in ends)
        is_first = not n_wide and (len(row) > 2 or place + 1 < len(rows))
        if has_plain_ends(row):
            if is_unlike_the_data and n_wide <= _MAX_WIDE_TITLES:
                return place
        elif is_unlike_the_data and is_first and not _has_values(row):
            return place
    return None


def _shape(name: str) -> str:
    """Spell `node1` and `node27` alike, and `u` and `x`."""
    return re.sub(r"\b\w\b|\d+", "#", words(name))


def _has_values(row: list[str]) -> bool:
    return any(is_number(cell) or is_time(cell) for cell in row)


def settle_header(table: Table, options: ImportOptions) -> None:
    """Decide on the header of a table whose first rows name no ends."""
    if table.header is None and options.header is None:
        table.header = _commented_header(table, table.sampled_rows())
    if table.header is None and options.header and table.sample:
        widths = [len(cells) for _, cells in table.sample[:MAX_TITLE_ROWS]]
        table.take_header(next((i for i, width in enumerate(widths) if width > 1), 0))
    elif table.header is None:
        if not (options.source and options.target):
            check_is_list(table)
        if options.header is None:
            _guess_header(table)
    if table.header_line:
        unit = "line" if table.delimiter else "row"
        table.notes.add(
            f"read {unit} {table.header_line} as the header; --no-header makes it an edge"
        )
    if table.header and table.header_line and _is_subheader(table.header, table.sampled_rows()):
        table.header = _joined_header(table.header, table.sample[0][1], options)
        table.skip_below_header("read the row below the header as its second part")
    if table.header_line and _are_units(table.sampled_rows()):
        table.skip_below_header("skipped a row of units")
    if table.header and _has_row_names(table.header, table.sampled_rows()):
        table.header.insert(0, "")


def _is_subheader(header: list[str], rows: list[list[str]]) -> bool:
    """Does the first row describe the ends, as `Site,Site` or `Von,Nach` does below `From,To`?"""
    ends = named_ends(header)
    if ends is None or len(rows) < 2 or max(ends) >= len(rows[0]) or _has_values(rows[0]):
        return False
    first, below = rows[0], rows[1:]
    word, other = (first[end] for end in ends)
    if not word or first == header or any(word in row or other in row for row in below):
        return False
    if word != other:
        shapes = {_shape(row[end]) for row in below for end in ends if end < len(row)}
        is_unlike_the_data = shapes.isdisjoint(map(_shape, (word, other)))
        return named_ends(first) == ends and is_unlike_the_data and _heads_values(first, below)
    return _is_column_word(word) or word.lower() in _TYPES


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


def _are_units(rows: list[list[str]]) -> bool:
    """Is the first row such as `-,-,[km],kV`, with units where the next has numbers?"""
    if len(rows) < 2 or _has_values(rows[0]):
        return False
    if not "".join(rows[0]).strip("-=+: "):  # or a ruled line
        return True
    said = [(cell, below) for cell, below in zip(*rows[:2], strict=False) if not is_missing(cell)]
    is_placed = all(is_number(below) or cell[0] in "[(" for cell, below in said)
    is_placed = is_placed and len(rows[1]) > 1
    has_gap = len(rows[0]) > 2 and any(is_missing(cell) or cell[0] in "[(" for cell in rows[0])
    is_apart = not any(cell in row for cell, _ in said for row in rows[1:])
    has_unit = any(is_number(below) and is_unit(cell) for cell, below in said)
    return is_placed and has_gap and is_apart and has_unit


def _has_row_names(header: list[str], rows: list[list[str]]) -> bool:
    """R numbers the rows in a column that the header leaves out."""
    is_wider = max(map(len, rows), default=0) == len(header) + 1 == len(rows[0] if rows else ())
    if not is_wider:
        return False
    numbers = [int(row[0]) for row in rows if re.fullmatch("[0-9]{1,9}", row[0])]
    is_counted = len(numbers) == len(rows) > 1 and numbers == list(range(1, len(rows) + 1))
    return is_counted and sum(len(row) > len(header) for row in rows) > 1


def _guess_header(table: Table) -> None:
    rows = table.sampled_rows()
    if len(rows) > 1 and _is_numbering(rows[0], rows[1:]):
        table.skip_title(1)
        return
    for place in range(min(len(rows) - 1, MAX_TITLE_ROWS)):
        row, below = rows[place], rows[place + 1 :]
        if any(map(is_number, row[:3])):
            break
        width = max(map(len, below))
        is_title = len(row) < width and len(below) > 1 and not _has_values(below[0])
        is_title = is_title and _heads_values(below[0], below[1:])
        if not is_title and (_heads_values(row, below) or _is_column_words(row, below)):
            if len(row) >= width or _has_row_names(row, below):
                table.take_header(place)
            else:
                table.skip_title(place + 1)
            return
        if sum(len(title) > 1 for title in rows[: place + 1]) > _MAX_WIDE_TITLES or (
            place >= _MAX_WIDE_TITLES and len(row) == width
        ):
            break
    if len(rows) > 1 and _is_title(table):
        table.skip_title(1)
    elif len(rows) > 1 and len(rows[0]) >= 2 and not any(map(is_number, rows[0])):
        _settle_unknown_words(table, rows[0], [name for row in rows[1:] for name in row[:2]])


def _settle_unknown_words(table: Table, first: list[str], names: list[str]) -> None:
    """A first row whose words come nowhere else is a header if the names are written otherwise."""
    if not set(first).isdisjoint(names):
        return
    do_meet, has_cells = len(set(names)) < len(names), table.delimiter != BLANKS
    is_words = not any(map(str.isdigit, "".join(first)))
    is_unlike = set(map(_style, first)).isdisjoint(map(_style, names))
    if do_meet and has_cells and is_words and is_unlike and len(names) >= _FEW_NAMES:
        table.take_header(0)
    elif do_meet or has_cells:
        table.notes.add(f"read line {table.sample[0][0]} as an edge; --header makes it the header")


def _style(name: str) -> tuple[bool, bool]:
    return name[:1].isupper(), any(map(str.isdigit, name))


def _commented_header(table: Table, rows: list[list[str]]) -> list[str] | None:
    """A comment may name the columns, as in `# source target weight`. The last one is likeliest."""
    width = max(map(len, rows), default=0)
    for comment in table.comments[:-MAX_TITLE_ROWS:-1]:
        comment = re.sub(r"(?i)^[#%\s]*((columns|fields|format):\s*)?", "", comment[:10_000])
        for delimiter in dict.fromkeys([table.delimiter or BLANKS, "\t", ",", BLANKS]):
            names = Splitter(delimiter).split(comment) or []
            if named_ends(names) is None or (delimiter == BLANKS and _is_prose(names)):
                continue
            is_plain = has_plain_ends(names[:2]) and " ".join(names[2:]) in _EXPORTED
            if len(names) == width or (is_plain and len(names) > width):
                return names
            if width < len(names) and delimiter == table.delimiter != BLANKS:
                return names  # its last columns are empty
    return None


def _is_prose(names: list[str]) -> bool:
    """`# from north to south` and `# source to target` have the words of a header."""
    said = {name.lower() for name in names}
    if said & _PROSE or ("to" in said and "from" not in said):
        return True
    if find_column(names, WEIGHT_NAMES) is not None and named_ends(names[:2]):
        return False
    ends = named_ends(names)
    return ends is None or abs(ends[0] - ends[1]) > 1 or any(n.endswith(":") for n in names)


def _heads_values(row: list[str], below: list[list[str]]) -> bool:
    """Is this a row of words above columns of numbers or dates?"""
    below = [other for other in below[_are_units(below) :] if other != row]
    if len(row) < 2 or any(name in other[:2] for other in below for name in row[:2] if name):
        return False

    def holds_values(column: int) -> bool:
        cells = [other[column] for other in below if column < len(other)]
        cells = [cell for cell in cells if not is_missing(cell)]
        return bool(cells) and all(is_number(cell) or is_time(cell) for cell in cells)

    def is_heading(name: str) -> bool:
        return not is_missing(name) and name[:1] != "{" and not _has_values([name])

    if holds_values(0) and holds_values(1) and not _has_values(row[:2]):
        return True
    headings = (
        c for c, name in enumerate(row[:_CELLS_CHECKED]) if len(row) > 2 and is_heading(name)
    )
    return any(holds_values(c) and (c >= 2 or len(below) > 2) for c in headings)


def _is_column_word(name: str) -> bool:
    parts = words(name).split()
    is_word = len(name) > 1 and not any(map(str.isdigit, name))
    return is_word and bool(parts) and (parts[-1] in _COLUMN_WORDS or is_weight_name(name))


def _is_column_words(row: list[str], below: list[list[str]]) -> bool:
    """Is this a row such as `code,name,country`, above rows that are nothing like it?"""
    n_known = sum(map(_is_column_word, row))
    if 2 * n_known < len(row) or len(row) < 2 or _has_values(row):
        return False
    cells = [cell for other in below if other != row for cell in other]
    if n_known == 1 and not (row[0].istitle() and 3 * len(set(cells)) <= 2 * len(cells)):
        return False
    are_few_known = 5 * sum(map(_is_column_word, cells)) < len(cells)
    return set(cells).isdisjoint(filter(None, row)) and are_few_known


def _is_numbering(row: list[str], below: list[list[str]]) -> bool:
    """pandas heads columns that have no names with 0, 1, 2."""
    is_counted = len(row) > 1 and row == list(map(str, range(len(row))))
    return is_counted and not any(is_number(cell) for other in below for cell in other[:2])


def _is_title(table: Table) -> bool:
    """A lone name is a vertex, unless it is words that stand apart from the rows below."""
    (line, first), (next_line, second) = table.sample[:2]
    stands_apart = next_line > line + 1 or all(map(is_number, second))
    is_named_again = any(first[0] in cells for _, cells in table.sample[1:])
    return len(first) == 1 < len(second) and " " in first[0] and stands_apart and not is_named_again
