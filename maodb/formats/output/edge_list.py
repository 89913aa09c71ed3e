"""Writes a graph as an edge list, CSV or TSV, without its labels, capacities and attributes."""

import json
import math
import re
from collections.abc import Iterator
from itertools import chain
from typing import Any

import numpy as np

from maodb.formats.diagnostics import Problem, shown
from maodb.formats.infer.names import named_ends
from maodb.formats.infer.sample import BLANKS, EXACT_NAMES
from maodb.formats.spreadsheet import spreadsheet_text
from maodb.formats.tables.edge_rows import may_be_tidied
from maodb.formats.values import as_text
from maodb.graph.data import GraphData
from maodb.graph.written_edges import written_edges

_ROWS_AT_ONCE = 1 << 16
_NEEDS_QUOTES = re.compile(r"[\s\",;|]|^['#%`{\[<*\ufeff]|\x1a")
_NEEDS_QUOTES_IN_TABLE = re.compile(r'[\t\n",;]|^[\s#%`\ufeff]|[\s\']$')
_LOST_IN_READING = re.compile(r"\r|\n\ufeff")
_ROWS_SEARCHED_FOR_HEADER = 20


def edge_list_text(data: GraphData) -> Iterator[str]:
    """The header is a comment, which other programs pass over."""
    cells = [_cell(name, _NEEDS_QUOTES) for name in data.names]
    first_edges = zip(
        *(ends[:_ROWS_SEARCHED_FOR_HEADER] for ends in (data.edges.u, data.edges.v)), strict=True
    )
    # An edge between vertices called `from` and `to` would outrank a commented header.
    is_mistakable = any(named_ends([data.names[u], data.names[v]]) for u, v in first_edges)
    yield from _preamble(data)
    yield "" if is_mistakable else "# "
    yield from _rows(data, cells, BLANKS)


def table_text(data: GraphData, delimiter: str) -> Iterator[str]:
    cells = [_cell(spreadsheet_text(name), _NEEDS_QUOTES_IN_TABLE) for name in data.names]
    if not all(map(str.isascii, chain(cells, data.risks or ()))):
        yield "\ufeff"  # without it, Excel takes UTF-8 for its local code page
    yield from _preamble(data)
    yield from _rows(data, cells, delimiter)


def _preamble(data: GraphData) -> Iterator[str]:
    if may_be_tidied(data.names):
        yield EXACT_NAMES + "\n"


def _cell(name: str, needs_quotes: re.Pattern[str]) -> str:
    if not needs_quotes.search(name) and "\r" not in name:
        return name
    if _LOST_IN_READING.search(name):
        raise Problem(f"a table cannot keep the line ending in {shown(name)}; export as .graphml")
    return '"' + name.replace('"', '""') + '"'


def _rows(data: GraphData, cells: list[str], delimiter: str) -> Iterator[str]:
    edges = written_edges(data)
    header = ["source", "target", *["weight"] * (edges.weights is not None), *edges.columns]
    yield delimiter.join(header) + "\n"
    # Between blanks an empty cell would shift those after it.
    no_weight = "nan" if delimiter == BLANKS and edges.columns else ""
    spelled = np.array(cells, object)
    for start in range(0, len(edges.u), _ROWS_AT_ONCE):
        chosen = slice(start, start + _ROWS_AT_ONCE)
        columns = [spelled[edges.u[chosen]].tolist(), spelled[edges.v[chosen]].tolist()]
        if edges.weights is not None:
            weights = edges.weights[chosen].tolist()
            columns.append([no_weight if math.isnan(x) else as_text(x) for x in weights])
        columns += [list(map(_value, values[chosen])) for values in edges.columns.values()]
        yield "\n".join(map(delimiter.join, zip(*columns, strict=True))) + "\n"
    is_isolated = np.ones(len(cells), np.bool_)
    is_isolated[data.edges.u] = is_isolated[data.edges.v] = False
    padding = "" if delimiter == BLANKS else delimiter * (len(header) - 1)
    yield "".join(f"{cell}{padding}\n" for cell in spelled[is_isolated].tolist())


def _value(value: Any) -> str:
    if isinstance(value, list):  # as JSON, which no spreadsheet runs and any name fits
        return _cell(json.dumps(value, ensure_ascii=False), _NEEDS_QUOTES_IN_TABLE)
    return as_text(value)
