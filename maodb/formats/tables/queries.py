"""Files of queries: a table with a header, or JSON Lines."""

import os
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from maodb.formats.diagnostics import Problem, shown
from maodb.formats.graphs.node_link import parse_json
from maodb.formats.input.files import single_file
from maodb.formats.input.text import Text, numbered_lines
from maodb.formats.limits import checked_text
from maodb.formats.options import ImportOptions
from maodb.formats.spreadsheet import unguarded_text
from maodb.formats.tables.cells import COMMENT_STARTS
from maodb.formats.tables.columns import GRAPH_NAMES, find_column
from maodb.formats.tables.table import header_with, open_table, wrong_width
from maodb.formats.values import as_text, strict_json

_SPELLINGS = {
    "graph": GRAPH_NAMES,
    "kind": ("kind",),
    "sources": ("source", "sources", "from", "src"),
    "targets": ("target", "targets", "to", "dst", "destination"),
    "k": ("k",),
    "disjoint": ("disjoint",),
    "shortest": ("shortest",),
}
_FIELDS = {spelling: key for key, spellings in _SPELLINGS.items() for spelling in spellings}
_VERTEX_FIELDS = ("sources", "targets")
_JSON_LINE = re.compile(r'^[ \t]*+\{\s*+"[^"\n]*+"\s*+:', re.MULTILINE)
_JSON_LIST = re.compile(r"\s*\[\s*[{\]]")


class QueryRow(NamedTuple):
    """`fields` lacks what was left blank. If `problem` is set, the row could not be read."""

    line: int
    fields: dict[str, object]
    problem: str | None = None


def read_query_rows(
    path: str | os.PathLike[str], encoding: str | None = None
) -> Iterator[QueryRow]:
    """Raises FormatError only if the file as a whole cannot be read."""
    with single_file(path).located_text(ImportOptions(encoding=encoding).encoding) as text:
        if _JSON_LIST.match(text.head):
            yield from _listed_rows(text)
        elif _JSON_LINE.search(text.head, 0, 1 << 16):
            yield from _json_rows(text)
        else:
            yield from _table_rows(text)


def _is_header(row: list[str]) -> bool:
    return len(row) > 1 and find_column(row, _SPELLINGS["sources"]) is not None


def _table_rows(text: Text) -> Iterator[QueryRow]:
    table = open_table(text, ImportOptions(), header_with(_is_header), ",")
    header = table.header
    if header is None:
        raise Problem(
            "there is no header; start with one such as graph,source,target", table.first_line
        )
    places = {key: find_column(header, spellings) for key, spellings in _SPELLINGS.items()}
    columns = [(key, c, key in _VERTEX_FIELDS) for key, c in places.items() if c is not None]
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
        if width > len(header):
            yield QueryRow(
                line, fields, str(wrong_width(width, len(header), table.splitter.delimiter))
            )
        else:
            yield QueryRow(line, fields)


def _json_rows(text: Text) -> Iterator[QueryRow]:
    for number, line in numbered_lines(text.blocks()):
        line = line.strip()
        if line and not line.startswith(COMMENT_STARTS):
            try:
                yield _json_row(number, parse_json(line.removesuffix(",")))
            except Problem as problem:
                yield QueryRow(number, {}, str(problem))


def _listed_rows(text: Text) -> Iterator[QueryRow]:
    """One JSON list of queries. Their places in it stand in for line numbers."""
    return (_json_row(place, query) for place, query in enumerate(parse_json(text.whole()), 1))


def _json_row(line: int, query: Any) -> QueryRow:
    fields: dict[str, object] = {}
    try:
        if not isinstance(query, dict):
            raise Problem('expected an object such as {"graph": "g", "sources": ["a"], ...}')
        for spelling, value in query.items():
            key = _FIELDS.get(spelling) or _FIELDS.get(spelling.strip().lower())
            if key is None or value is None or value == "":
                continue
            if key in _VERTEX_FIELDS:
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
