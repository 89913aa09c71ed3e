"""Files of queries: a table with a header, or JSON Lines."""

import ast
import difflib
import json
import os
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import lru_cache, partial
from itertools import takewhile
from typing import Any, NamedTuple, cast

from maodb.formats.diagnostics import Problem, located, shown
from maodb.formats.infer.header import recognised_header
from maodb.formats.infer.names import GRAPH_NAMES, find_column, is_unnamed, words
from maodb.formats.infer.rules import choose_ends
from maodb.formats.input.files import single_file
from maodb.formats.input.text import Text, numbered_lines
from maodb.formats.limits import checked_text
from maodb.formats.options import ImportOptions
from maodb.formats.scan.json_text import parse_json
from maodb.formats.tables.reader import follow_plan
from maodb.formats.tables.side_tables import binary_table
from maodb.formats.tables.table import Table, header_with
from maodb.formats.tables.text_table import COMMENT_STARTS, open_table
from maodb.formats.values import as_text, strict_json, unguarded_text
from maodb.queries.kind import every_option

_SPELLINGS = {
    "graph": GRAPH_NAMES,
    "kind": ("kind",),
    "sources": ("source", "sources", "from", "src"),
    "targets": ("target", "targets", "to", "dst", "destination"),
    **{name: (name.replace("_", " "),) for name in every_option()},
    "avoid": ("avoid", "avoids", "avoid vertex", "avoid vertices"),
    "avoid_edges": ("avoid edges", "avoid edge"),
    "avoid_risks": ("avoid risks", "avoid risk"),
}
_FIELDS = {spelling: key for key, spellings in _SPELLINGS.items() for spelling in spellings}
_VERTEX_FIELDS = ("sources", "targets")
_LIST_FIELDS = [name for name, option in every_option().items() if option.is_list]
# Words that lie close to a field's name and mean something else.
_OTHER_WORDS = {"find", "kinds", "graphs", "resource", "market", "void", "risk", "disk", "disks"}
_OTHER_WORDS |= {"failure"}
_JSON_LINE = re.compile(r'^[ \t]*+\{\s*+"[^"\n]*+"\s*+:', re.MULTILINE)
_JSON_LIST = re.compile(r"\s*\[\s*[{\]]")


class QueryRow(NamedTuple):
    """`fields` lacks what was left blank. If `problem` is set, the row could not be read."""

    line: int
    fields: dict[str, object]
    problem: str | None = None


class QueryFile:
    """The rows of a file. Reading them raises FormatError only if it cannot be read as a whole.

    Attributes:
        notes: One for each field that is passed over, and one if the ends are guessed.
        has_guessed_ends: Whether no field is called source or target, or the like.
    """

    def __init__(self, path: str | os.PathLike[str], options: ImportOptions | None = None) -> None:
        self._path, self._options = path, options or ImportOptions()
        self.notes: list[str] = []
        self.has_guessed_ends = False
        self._ignored = IgnoredFields(self.notes)

    def __iter__(self) -> Iterator[QueryRow]:
        file = single_file(self._path)
        with located(file.location), file.binary() as binary:
            if table := binary_table(binary, self._find_header):
                yield from self._table_rows(table)
                return
            text = Text(binary.chunks(), None)
            if _JSON_LIST.match(text.head):  # a query's place in the list stands in for its line
                for place, query in enumerate(cast(list[object], parse_json(text.whole())), 1):
                    yield _json_row(place, query, self._ignored)
            elif _JSON_LINE.search(text.head, 0, 1 << 16):
                yield from _json_rows(text, self._ignored)
            else:
                yield from self._table_rows(open_table(text, self._options, self._find_header, ","))

    def _find_header(self, rows: Sequence[list[str]]) -> int | None:
        place = header_with(_is_header)(rows)
        return recognised_header(rows, self._options) if place is None else place

    def _table_rows(self, table: Table) -> Iterator[QueryRow]:
        return _table_rows(table, self._columns(table))

    def _columns(self, table: Table) -> dict[str, int]:
        """The column of each field that the table has."""
        places = _fields_in(table.header or [])
        is_declared = "sources" in places and not places.keys().isdisjoint(["targets", "kind"])
        is_declared = is_declared and not (self._options.source or self._options.target)
        if not is_declared:
            if follow_plan(table, self._options, until="header").matrix:
                raise Problem(
                    "this is a matrix, not a list of queries; give one pair a row under a header "
                    "such as source,target, or use --all-pairs"
                )
            places = _fields_in(table.header or [])
        header = table.header or []
        unknown = [column for column in range(len(header)) if column not in places.values()]
        try:
            for column in unknown:
                field_named(header[column])
            if not is_declared:
                places |= zip(_VERTEX_FIELDS, self._guess_ends(table, places), strict=True)
        except Problem as problem:
            raise table.placed(problem, table.header_line) from None
        for column in unknown:
            if column not in places.values():
                self._ignored.add(header[column])
        return places

    def _guess_ends(self, table: Table, places: dict[str, int]) -> tuple[int, int]:
        self.has_guessed_ends = True
        if table.header is None:
            self.notes.append("found no header, so took the first two columns as the ends")
            return 0, 1
        taken = [column for key, column in places.items() if key not in _VERTEX_FIELDS]
        names = ["" if column in taken else name for column, name in enumerate(table.header)]
        cells = partial(table.first_cells, from_line=table.first_line)
        source, target = choose_ends(names, cells, self._options)
        if not (self._options.source and self._options.target):
            self.notes.append(
                f"took {shown(names[source])} and {shown(names[target])} as the ends; "
                "--source and --target choose others"
            )
        return source, target


@lru_cache(maxsize=1024)
def field_named(spelling: str) -> str | None:
    """The field that a column or a key stands for, or None if it is the user's own.

    Raises FormatError for what is surely a slip of the pen.
    """
    name = words(spelling)
    if name in _FIELDS or name in _OTHER_WORDS:
        return _FIELDS.get(name)
    glued = name.replace(" ", "")
    for known in difflib.get_close_matches(glued, _FIELDS, cutoff=0.7):
        if _is_a_slip(glued, known.replace(" ", "")) and not name[-1].isdigit():
            meant = known.replace(" ", "_")
            raise Problem(f"a query has no field {shown(spelling)}; did you mean {meant!r}?")
    return None


def _is_a_slip(typed: str, known: str) -> bool:
    """Is one letter wrong, missing or extra, or are two swapped?"""
    start = sum(1 for _ in takewhile(bool, map(str.__eq__, typed, known)))
    a, b = typed[start:], known[start:]
    is_swap = a[:2] == b[:2][::-1] and a[2:] == b[2:]
    return len(known) > 3 and (is_swap or a[1:] in (b, b[1:]) or a == b[1:])


class IgnoredFields:
    """Notes each field that is passed over, once."""

    def __init__(self, notes: list[str]) -> None:
        self._notes = notes
        self._seen: set[str] = set()

    def field(self, spelling: str) -> str | None:
        key = field_named(spelling)
        if key is None:
            self.add(spelling)
        return key

    def add(self, spelling: str) -> None:
        if spelling not in self._seen and len(self._seen) < 20 and not is_unnamed(spelling):
            self._seen.add(spelling)
            self._notes.append(f"ignored the field {shown(spelling)}, which no query has")


def _is_header(row: list[str]) -> bool:
    return len(row) > 1 and any(_FIELDS.get(words(name)) in _VERTEX_FIELDS for name in row)


def _fields_in(header: list[str]) -> dict[str, int]:
    found = {key: find_column(header, spellings) for key, spellings in _SPELLINGS.items()}
    return {key: column for key, column in found.items() if column is not None}


def _table_rows(table: Table, places: dict[str, int]) -> Iterator[QueryRow]:
    columns = [(key, column, key in _VERTEX_FIELDS) for key, column in places.items()]
    lists = [key for key in places if key in _LIST_FIELDS]
    n_columns = len(table.header or ()) or max(map(len, table.sampled_rows()), default=0)
    for line, cells in table.rows():
        if isinstance(cells, Problem):
            yield QueryRow(line, {}, str(cells))
            continue
        fields: dict[str, object] = {}
        width = len(cells)
        for key, column, is_vertex in columns:
            if column < width and (cell := cells[column]):
                if cell[0] == "'":
                    cell = unguarded_text(cell)
                fields[key] = [cell] if is_vertex else cell
        try:
            if width > n_columns:
                raise table.too_wide(cells, n_columns)
            for key in lists:
                if key in fields:
                    fields[key] = listed_names(str(fields[key]), key)
        except Problem as problem:
            yield QueryRow(line, fields, str(problem))
        else:
            yield QueryRow(line, fields)


def listed_names(cell: str, key: str) -> list[str]:
    """A JSON list, or names with `;` between them."""
    if cell[0] + cell[-1] == "[]":
        for parse in (json.loads, ast.literal_eval):  # pandas writes Python's lists
            with suppress(ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
                return [_name(member, key) for member in parse(cell)]
        if "," in cell or '"' in cell:
            raise Problem(
                f'"{key}" holds {shown(cell)}, which is not a list; write ["a", "b"] or a;b'
            )
    return [name for name in map(str.strip, cell.split(";")) if name]


def _json_rows(text: Text, ignored: IgnoredFields) -> Iterator[QueryRow]:
    for number, line in numbered_lines(text.blocks()):
        line = line.strip()
        if line and not line.startswith(COMMENT_STARTS):
            try:
                yield _json_row(number, parse_json(line.removesuffix(",")), ignored)
            except Problem as problem:
                yield QueryRow(number, {}, str(problem))


def _json_row(line: int, query: Any, ignored: IgnoredFields) -> QueryRow:
    fields: dict[str, object] = {}
    try:
        if not isinstance(query, dict):
            raise Problem('expected an object such as {"graph": "g", "sources": ["a"], ...}')
        for spelling, value in query.items():
            key = ignored.field(spelling)
            if key is None or value is None or value == "":
                continue
            if key in _VERTEX_FIELDS and isinstance(value, dict):  # each with its amount
                fields[key] = {_name(vertex, key): str(amount) for vertex, amount in value.items()}
            elif key in _VERTEX_FIELDS or key in _LIST_FIELDS:
                fields[key] = [
                    _name(v, key) for v in (value if isinstance(value, list) else [value])
                ]
            elif key == "graph" or isinstance(value, str):
                fields[key] = _name(value, key)
            else:
                fields[key] = value
    except Problem as problem:
        return QueryRow(line, fields, str(problem))
    return QueryRow(line, fields)


def _name(value: Any, key: str) -> str:
    if isinstance(value, str):
        return checked_text(value)
    value = strict_json(value)
    if value is None or isinstance(value, dict):
        raise Problem(f'"{key}" holds {shown(value)}, which is not a name; use text or a number')
    return as_text(value)
