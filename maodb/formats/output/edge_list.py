"""Writes the vertices, edges and weights of a graph as an edge list, CSV or TSV."""

import math
import re
from collections.abc import Iterator

import numpy as np

from maodb.formats.diagnostics import Problem, shown
from maodb.formats.spreadsheet import spreadsheet_text
from maodb.formats.tables.cells import BLANKS
from maodb.formats.tables.columns import find_ends
from maodb.formats.values import as_text
from maodb.graph.data import GraphData

_ROWS_AT_ONCE = 1 << 16
_NEEDS_QUOTES = re.compile(r'[\s",;|]|^[#%`{\[<*\ufeff]|\x1a')
_NEEDS_QUOTES_IN_TABLE = re.compile(r'[\t\n",;]|^[\s#%`\ufeff]|\s$')
_LOST_IN_READING = re.compile(r"\r|\n\ufeff")
_ROWS_SEARCHED_FOR_HEADER = 20


def edge_list_text(data: GraphData) -> Iterator[str]:
    """The header is a comment, which other programs pass over."""
    cells = [_cell(name, _NEEDS_QUOTES) for name in data.names]
    first_edges = zip(*(ends[:_ROWS_SEARCHED_FOR_HEADER] for ends in (data.u, data.v)), strict=True)
    # An edge between vertices called `from` and `to` would outrank a commented header.
    is_mistakable = any(find_ends([data.names[u], data.names[v]]) for u, v in first_edges)
    yield "" if is_mistakable else "# "
    yield from _rows(data, cells, BLANKS)


def table_text(data: GraphData, delimiter: str) -> Iterator[str]:
    cells = [_cell(spreadsheet_text(name), _NEEDS_QUOTES_IN_TABLE) for name in data.names]
    if not all(map(str.isascii, cells)):
        yield "\ufeff"  # without it, Excel takes UTF-8 for its local code page
    yield from _rows(data, cells, delimiter)


def _cell(name: str, needs_quotes: re.Pattern[str]) -> str:
    if not needs_quotes.search(name) and "\r" not in name:
        return name
    if _LOST_IN_READING.search(name):
        raise Problem(f"a table cannot keep the line ending in {shown(name)}; export as .graphml")
    return '"' + name.replace('"', '""') + '"'


def _rows(data: GraphData, cells: list[str], delimiter: str) -> Iterator[str]:
    header = ["source", "target"] if data.weights is None else ["source", "target", "weight"]
    yield delimiter.join(header) + "\n"
    spelled = np.array(cells, object)
    for start in range(0, len(data.u), _ROWS_AT_ONCE):
        chosen = slice(start, start + _ROWS_AT_ONCE)
        columns = [spelled[data.u[chosen]].tolist(), spelled[data.v[chosen]].tolist()]
        if data.weights is not None:
            columns.append([_weight(weight) for weight in data.weights[chosen].tolist()])
        yield "\n".join(map(delimiter.join, zip(*columns, strict=True))) + "\n"
    is_isolated = np.ones(len(cells), np.bool_)
    is_isolated[data.u] = is_isolated[data.v] = False
    padding = "" if delimiter == BLANKS else delimiter * (len(header) - 1)
    yield "".join(f"{cell}{padding}\n" for cell in spelled[is_isolated].tolist())


def _weight(weight: float) -> str:
    return "" if math.isnan(weight) else as_text(weight)
