"""Writes graphs with one row an edge: as an edge list, CSV, TSV or Parquet.

A vertex without edges has a row with one end, and a graph without vertices a row with neither.
"""

import json
import math
import re
from collections.abc import Callable, Iterable, Iterator
from itertools import chain
from typing import BinaryIO

import numpy as np

from maodb.arrays import Ints, Longs
from maodb.errors import missing_extra
from maodb.formats.diagnostics import Notes, Problem, shown
from maodb.formats.infer.names import GRAPH_NAMES, named_ends, words
from maodb.formats.infer.sample import BLANKS, EXACT_NAMES
from maodb.formats.infer.weights import is_weight_name
from maodb.formats.options import NOTHING
from maodb.formats.output.pages import GraphPage, Listing, Survey, note_left_out
from maodb.formats.values import as_text, spreadsheet_text
from maodb.graph.attributes import attribute_values, selected

Columns = list[list[object]]  # some rows' cells by column, with None for an empty one

_ROWS_AT_ONCE = 1 << 16
_NEEDS_QUOTES = re.compile(r"[\s\",;|]|^['#%`{\[<*\ufeff]|\x1a")
_NEEDS_QUOTES_IN_TABLE = re.compile(r'[\t\r\n",;|]|^[\s#%`\ufeff]|[\s\']$')
_LOST_IN_READING = re.compile(r"\r|\n\ufeff")
_ROWS_SEARCHED_FOR_HEADER = 20
# Import would take an attribute of such a name for an end, the weight or a cost that closes a way.
_RESERVED = re.compile(r"source|target|weight|r(ev|everse)?(weight|cost)|(weight|cost)rev(erse)?")
_OF_VERTICES = ("labels", "capacities", "vertex attributes", "graph attributes")


class TableWriter:
    """The columns of one file, which suit all its graphs, and their cells.

    Attributes:
        options: The import options that give the graphs back.
    """

    def __init__(self, survey: Survey, is_collection: bool, is_list: bool, notes: Notes) -> None:
        """An edge list has no column that another program could mistake for the weight."""
        self._survey, holders = survey, survey.holders
        is_numbered = not is_list or bool(holders["direction"] or holders["risk groups"])
        self._is_collection, self._all_as_arcs = is_collection, bool(holders["direction"])
        self._is_weighted = bool(holders["weights"])
        self._own = survey.own_columns(survey.has_parallels and is_numbered, not is_list)
        taken = {_glued(name) for name in (*self._own, *GRAPH_NAMES)}
        known = [] if is_list else list(survey.types["edge"])
        lost = [x for x in known if _glued(x) in taken or _RESERVED.fullmatch(_glued(x))]
        self._attributes = {x: survey.type_of("edge", x) for x in known if x not in lost}
        self._types = dict.fromkeys(["graph"] * is_collection + ["source", "target"], "string")
        self._types |= {"weight": "double"} if self._is_weighted else {}
        self._types |= self._own | self._attributes

        note_left_out(holders, _OF_VERTICES + ("edge names", "edge attributes") * is_list, notes)
        if lost:
            notes.add(
                f"left out the edge attributes {', '.join(map(shown, lost))}, as a table gives "
                "such a column another meaning; GraphML keeps them"
            )
        self.options = survey.import_options() + ["--parallel", "keep"] * survey.has_parallels
        if not self._is_weighted and any(map(is_weight_name, self._attributes)):
            self.options += ["--weight", NOTHING]
        if survey.edge_key in self._types:
            self.options += ["--edge-key", str(survey.edge_key)]

    def write_text(self, pages: Iterable[GraphPage], file: BinaryIO, delimiter: str) -> None:
        file.write(self._preamble(delimiter).encode())
        quotes = _NEEDS_QUOTES if delimiter == BLANKS else _NEEDS_QUOTES_IN_TABLE

        def spell_name(name: str) -> str:
            if _LOST_IN_READING.search(name):
                raise Problem(
                    f"a table cannot keep the line ending in {shown(name)}; export as .graphml"
                )
            return _quoted(name if delimiter == BLANKS else spreadsheet_text(name), quotes)

        n_names = 2 + self._is_collection
        # Between blanks an empty cell would shift those after it.
        no_weight = "nan" if delimiter == BLANKS and self._own else ""
        for page in pages:
            for columns in self._chunks(page, spell_name, ""):
                cells: list[list[str]] = columns[:n_names]  # type: ignore[assignment]
                cells += [list(map(_cell, column)) for column in columns[n_names:]]
                if no_weight and self._is_weighted:
                    cells[2] = [x or (v and no_weight) for v, x in zip(*cells[1:3], strict=True)]
                lines: Iterable[str] = map(delimiter.join, zip(*cells, strict=True))
                if delimiter == BLANKS:
                    lines = (line.rstrip(" ") for line in lines)
                file.write(("\n".join(lines) + "\n").encode())

    def write_parquet(self, pages: Iterable[GraphPage], file: BinaryIO) -> None:
        try:
            import pyarrow as pa
            from pyarrow import parquet
        except ImportError:
            raise missing_extra("writing Parquet", "tables") from None

        types = {"boolean": pa.bool_(), "long": pa.int64(), "double": pa.float64()}
        fields = [(name, types.get(kind, pa.string())) for name, kind in self._types.items()]
        schema = pa.schema(fields, metadata={"maodb": EXACT_NAMES})
        with parquet.ParquetWriter(file, schema) as writer:
            for columns in chain.from_iterable(self._chunks(page, str, None) for page in pages):
                arrays = [
                    pa.array(list(map(_as_text, column)) if kind == "json" else column, field.type)
                    for column, kind, field in zip(
                        columns, self._types.values(), schema, strict=True
                    )
                ]
                writer.write_batch(pa.record_batch(arrays, schema=schema))

    def _preamble(self, delimiter: str) -> str:
        header = delimiter.join(map(_cell, self._types)) + "\n"
        survey = self._survey
        mark = EXACT_NAMES + "\n" if survey.has_doubtful_names else ""
        if delimiter != BLANKS:
            # Without a byte order mark, Excel takes UTF-8 for its local code page.
            return ("" if survey.is_ascii else "\ufeff") + mark + header
        # The header is a comment, which other programs pass over. But an edge between vertices
        # called `from` and `to` would outrank a comment.
        assert survey.first is not None
        data = survey.first.graph(0)
        first = data.edges.take(slice(_ROWS_SEARCHED_FOR_HEADER))
        rows = ([data.names[u], data.names[v]] for u, v in zip(first.u, first.v, strict=True))
        return mark + ("" if any(map(named_ends, rows)) else "# ") + header

    def _chunks(
        self, page: GraphPage, spell: Callable[[str], str], no_name: str | None
    ) -> Iterator[Columns]:
        listing = Listing(page, self._all_as_arcs)
        names, name_of_vertex = page.vertices()
        spelled = np.array([*map(spell, names), no_name], object)
        name_of_vertex = np.append(name_of_vertex, -1)
        graph_names = np.array(list(map(spell, page.names)) if self._is_collection else [], object)
        graph, u, v = _with_lone_rows(listing, page.graphs.orders)
        in_order = np.argsort(graph, kind="stable")
        for first in range(0, len(in_order), _ROWS_AT_ONCE):
            rows = in_order[first : first + _ROWS_AT_ONCE]
            columns = [graph_names[graph[rows]].tolist()] if self._is_collection else []
            columns += [spelled[name_of_vertex[end[rows]]].tolist() for end in (u, v)]
            lone = np.flatnonzero(rows >= len(listing.rows)).tolist()
            for column in self._of_edges(listing, rows[rows < len(listing.rows)]):
                columns.append(_with_gaps(column, lone, len(rows)))
            yield columns

    def _of_edges(self, listing: Listing, rows: Longs) -> Iterator[list[object]]:
        weights, described = listing.rows.weight, listing.rows.attributes
        blank: list[object] = [None] * len(rows)
        if self._is_weighted and weights is not None:
            yield [None if math.isnan(x) else x for x in weights[rows].tolist()]
        elif self._is_weighted:
            yield blank
        yield from listing.cells(rows, self._own).values()
        some = selected(described, rows) if described and self._attributes else None
        for name in self._attributes:
            yield attribute_values(some, name) if some else blank


def _with_lone_rows(listing: Listing, orders: Ints) -> tuple[Longs, Longs, Longs]:
    """The graph and the ends of each edge's row, then of the rows with one end or none (-1)."""
    edges = listing.rows
    is_lone = np.ones(orders.sum(), np.bool_)
    is_lone[edges.u] = is_lone[edges.v] = False
    lone, empty = np.flatnonzero(is_lone), np.flatnonzero(orders == 0)
    owners = np.searchsorted(orders.cumsum(), lone, "right")
    return (
        np.concatenate([listing.graph, owners, empty]),
        np.concatenate([edges.u, lone, np.full(len(empty), -1)]),
        np.concatenate([edges.v, np.full(len(lone) + len(empty), -1)]),
    )


def _with_gaps(cells: list[object], gaps: list[int], length: int) -> list[object]:
    if not gaps:
        return cells
    remaining, is_gap = iter(cells), set(gaps)
    return [None if place in is_gap else next(remaining) for place in range(length)]


def _glued(name: str) -> str:
    return words(name).replace(" ", "")


def _as_text(value: object) -> str | None:
    """A list is JSON, which no spreadsheet runs and any name fits."""
    if value is None or isinstance(value, str):
        return value
    return (
        json.dumps(value, ensure_ascii=False) if isinstance(value, list | dict) else as_text(value)
    )


def _cell(value: object) -> str:
    text = _as_text(value) or ""
    if isinstance(value, int | float):
        return text
    return _quoted(spreadsheet_text(text), _NEEDS_QUOTES_IN_TABLE)


def _quoted(text: str, needs_quotes: re.Pattern[str]) -> str:
    return '"' + text.replace('"', '""') + '"' if needs_quotes.search(text) else text
