"""Edge lists, CSV and TSV: one edge a row."""

import ast
import math
import re
from collections.abc import Iterator
from itertools import chain

import numpy as np

from maodb.formats.builder import Found, GraphBuilder
from maodb.formats.diagnostics import Problem, shown
from maodb.formats.input.text import Block, Text, numbered_lines
from maodb.formats.limits import check_size, checked_name
from maodb.formats.options import NOTHING, ImportOptions
from maodb.formats.spreadsheet import unguarded_text
from maodb.formats.tables.cells import BLANKS, SKIPPED_COMMENTS
from maodb.formats.tables.columns import Columns, find_column, named_columns, unnamed_columns
from maodb.formats.tables.edge_header import open_edge_table
from maodb.formats.tables.edge_rows import LONE_NAMES, EdgeRows
from maodb.formats.tables.table import Table, wrong_width
from maodb.formats.tables.tokenise import EdgeScanner
from maodb.formats.values import decimal_mark, is_number, strict_json, to_weight, typed_cell
from maodb.graph.data import MAX_NAME_BYTES, Attributes

_DIRECTED = re.compile(r"%\s*asym\b|#\s*directed\b", re.IGNORECASE)
_KONECT = re.compile(r"%\s*(a?sym|bip)\b", re.IGNORECASE)
_BIPARTITE = re.compile(r"%\s*bip\b", re.IGNORECASE)
# The white space beyond ASCII, in UTF-8. The kernel does not know it.
_WIDE_SPACE = re.compile(
    rb"\xc2[\x85\xa0]|\xe1\x9a\x80|\xe2\x80[\x80-\x8a\xa8\xa9\xaf]|\xe2\x81\x9f|\xe3\x80\x80"
)
_MAX_MAPPING_CHARACTERS = 10_000


def read_edge_list(text: Text, options: ImportOptions, hint: str | None = None) -> Iterator[Found]:
    table = open_edge_table(text, options, hint)
    if table.header is None and not table.sample:
        for _, problem in table.rows():
            if isinstance(problem, Problem):
                raise problem
        raise Problem("it holds no edges, only comments or blank lines; check the file")
    reader = _RowReader(table, options)
    blocks = text.blocks(table.first_line)
    if reader.is_plain:
        blocks = reader.scan(blocks)
    reader.read(blocks)
    if any(map(_BIPARTITE.match, table.comments)) and reader.columns.graph is None:
        _separate_sides(reader.rows.builder(None))
    return reader.rows.graphs(text.notes)


class _RowReader:
    def __init__(self, table: Table, options: ImportOptions) -> None:
        self._table = table
        self._options = options
        self._notes = table.text.notes
        self._delimiter = table.splitter.delimiter
        rows = [cells for _, cells in table.sample]
        self._has_mappings = table.header is None and any(
            len(row) == 3 and row[2][:1] + row[2][-1:] == "{}" for row in rows
        )
        try:
            self._width, self.columns = self._find_columns(rows)
        except Problem as problem:
            raise problem.at(table.header_line or table.first_line) from None
        weight = self.columns.weight
        weights = [row[weight] for row in rows if weight is not None and weight < len(row)]
        self._mark = decimal_mark(weights, self._delimiter)
        self._notes.add("read commas in weights as decimal marks", self._mark == ",")
        self.rows = EdgeRows(self.columns, options, any(map(_DIRECTED.match, table.comments)))
        self.is_plain = (
            self.columns.graph is None and not self.columns.attributes and self._delimiter.isascii()
        )

    def _find_columns(self, rows: list[list[str]]) -> tuple[int, Columns]:
        if self._table.header is not None:
            header = self._table.header
            columns = named_columns(header, self._options, self._notes)
            if len(header) == 3 and columns.attributes and self._options.weight is None:
                ((column, name),) = columns.attributes.items()
                is_numeric = any(is_number(row[column]) for row in rows if column < len(row))
                hint = (
                    f"kept the column {shown(name)} as an attribute; --weight makes it the weight"
                )
                self._notes.add(hint, is_numeric)
            return len(header), columns
        width = next((len(row) for row in rows if len(row) > 1), 2)
        if any(map(_KONECT.match, self._table.comments)):
            width = max(map(len, rows))  # KONECT leaves out the weights and times it lacks
        elif self._delimiter == BLANKS and width > 3 and not self._has_mappings:
            for line, row in self._table.sample:
                if 1 < len(row) < width:
                    raise wrong_width(len(row), width, BLANKS).at(line)
        if len(rows) == width > 2 and {cell for row in rows for cell in row} <= {"0", "1"}:
            raise Problem("this looks like an adjacency matrix; list one edge a row instead")
        if self._has_mappings:
            return 3, Columns(0, 1, None, None, {})
        if self._options.weight is None and any(len(row) > 2 for row in rows):
            self._notes.add("took the third column as the weight; --weight none ignores it")
        return max(width, 3), unnamed_columns(width, self._options)

    def scan(self, blocks: Iterator[Block]) -> Iterator[Block]:
        """Let the kernel read up to the first row that is not plain. Return what is left."""
        builder = self.rows.builder(None)
        source, target, weight, _, _ = self.columns
        scanner = EdgeScanner(
            ord(self._delimiter),
            ord(self._mark or "."),
            (source, target, -1 if weight is None else weight),
            MAX_NAME_BYTES,
        )
        rest: list[Block] = []
        for line, block in blocks:
            used = 0
            if block.isascii() or not _WIDE_SPACE.search(block):
                used, ends, weights = scanner.scan(block)
                check_size(int(ends.max(initial=-1)) + 1)
                builder.edges(ends[0::2], ends[1::2], weights)
            if used < len(block):
                rest.append((line + block.count(b"\n", 0, used), block[used:]))
                break
        builder.names = scanner.take_names()
        builder.notes.add(LONE_NAMES, scanner.n_lone_names)
        self._notes.add(SKIPPED_COMMENTS, scanner.n_comments)
        return chain(rest, blocks)

    def read(self, blocks: Iterator[Block]) -> None:
        for line, cells in self._table.splitter.rows(numbered_lines(blocks), self._notes):
            if isinstance(cells, Problem):
                raise cells
            try:
                self._read_row(cells)
            except Problem as problem:
                raise problem.at(line) from None

    def _read_row(self, cells: list[str]) -> None:
        source, target, weight_column, graph, attributes = self.columns
        if len(cells) > self._width:
            raise wrong_width(len(cells), self._width, self._delimiter)
        if len(cells) > 2 and cells == self._table.header:
            self._notes.add("skipped {n} repeat(s) of the header")
            return
        cells += [""] * (self._width - len(cells))
        weight = math.nan
        rest = None
        if weight_column is not None and cells[weight_column]:
            weight = to_weight(cells[weight_column], self._mark)
        if attributes:
            rest = {
                name: typed_cell(cells[column], self._delimiter)
                for column, name in attributes.items()
                if cells[column]
            }
        elif self._has_mappings and cells[2]:
            weight, rest = self._read_mapping(cells[2])
        graph_name = None if graph is None else cells[graph]
        self.rows.add(
            graph_name, self._name(cells[source]), self._name(cells[target]), weight, rest
        )

    def _name(self, cell: str) -> str:
        if cell[:1] != "'" or self._delimiter == BLANKS:
            return cell
        name = unguarded_text(cell)
        self._notes.add("removed the apostrophe that guards {n} formula-like cell(s)", name != cell)
        return name

    def _read_mapping(self, cell: str) -> tuple[float, Attributes]:
        try:
            mapping = ast.literal_eval(cell[:_MAX_MAPPING_CHARACTERS])
            said = {str(key): value for key, value in mapping.items()}
        except (ValueError, SyntaxError, TypeError, AttributeError, RecursionError, MemoryError):
            raise Problem(
                f"{shown(cell)} is not a dictionary of plain values; correct it"
            ) from None
        keys = list(said)
        wanted = self._options.weight or "weight"
        column = None if wanted == NOTHING else find_column(keys, [wanted])
        weight = math.nan if column is None else to_weight(said.pop(keys[column]))
        return weight, strict_json(said)


def _separate_sides(builder: GraphBuilder) -> None:
    """Each side of a bipartite KONECT graph counts from 1, so 1 in each column is two vertices."""
    u, v = np.asarray(builder.u), np.asarray(builder.v)
    ends = np.stack([2 * u, 2 * v + 1], axis=1).ravel()
    sided, first, place = np.unique(ends, return_index=True, return_inverse=True)
    order = np.argsort(first)
    renumbered = np.argsort(order)[place]
    u[:], v[:] = renumbered[0::2], renumbered[1::2]
    builder.names = [
        checked_name("LR"[x % 2] + builder.names[x // 2]) for x in sided[order].tolist()
    ]
    builder.notes.add("named the two sides of the bipartite graph L1, L2, ... and R1, R2, ...")
