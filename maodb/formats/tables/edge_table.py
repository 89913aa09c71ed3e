"""From a table to its graphs. Text, workbooks, Parquet, queries and data frames all come here."""

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import chain, pairwise

import numpy as np

from maodb.arrays import Ints
from maodb.formats.builder import Found, GraphBuilder
from maodb.formats.diagnostics import Notes, Problem, Reading
from maodb.formats.options import ImportOptions
from maodb.formats.scan.column_cells import is_numbers
from maodb.formats.tables.columns import GRAPH_NAMES, find_column
from maodb.formats.tables.conventions import as_conventions_have_it, is_konect
from maodb.formats.tables.direction import declared_arcs, reverse_column
from maodb.formats.tables.edge_header import recognised_header, settle_header
from maodb.formats.tables.edge_rows import Columns, EdgeRows, read_rows, without_lone_names
from maodb.formats.tables.ends import ends_among
from maodb.formats.tables.headerless import list_width, listed_columns
from maodb.formats.tables.matrix import check_is_no_matrix, matrix_shape, read_matrix
from maodb.formats.tables.profiles import PROFILED_ROWS, Profile, shared_part
from maodb.formats.tables.repeats import settle_repeats
from maodb.formats.tables.table import SAMPLE_ROWS, Chunk, Table
from maodb.formats.tables.twins import named_ends
from maodb.formats.tables.weights import weight_column, without_unit
from maodb.formats.values import is_missing, is_number
from maodb.graph.data import GraphData


class EdgeTable:
    """Making one settles how the table is read, or raises Problem. `graphs` then reads it."""

    def __init__(self, table: Table, options: ImportOptions, reading: Reading) -> None:
        self._table = table
        self._options = options
        self.shape = matrix_shape(table, options)
        self.has_numbered_ends = False
        if self.shape:
            return
        if options.header is not False and not table.delimiter:  # text was searched when opened
            table.find_header(lambda rows: recognised_header(rows, options))
        settle_header(table, options)
        if table.header is None and not table.sample:
            for _ in table.full_rows():  # this reports a first row that is broken
                break
            raise Problem("it holds no edges, only comments or blank lines; check the file")
        if table.header is None and not (options.source and options.target):
            check_is_no_matrix(table)
        width = list_width(table, is_konect(table)) if table.header is None else len(table.header)
        names = table.header or [f"column {c + 1}" for c in range(width)]
        chunks = table.chunks(width)
        first = next(chunks, None)
        self._chunks = chain([first] if first else [], chunks)
        profiles = _profiles(table, names, first)
        try:
            self.columns = _find_columns(table, profiles, first, options)
        except Problem as problem:
            raise table.placed(problem, table.header_line) from None
        self._ends = profiles[self.columns.source], profiles[self.columns.target]
        self.has_numbered_ends = first is not None and all(
            is_numbers(first.columns[end]) for end in self.columns[:2]
        )
        self._report(names, reading)

    @property
    def is_clear(self) -> bool:
        """Would nobody doubt that this table holds edges?"""
        if self.shape:
            return True
        names = [end.name for end in self._ends]
        is_named = self._table.header is not None and (self._options.source or named_ends(names))
        return bool(self._table.sample and is_named) or shared_part(*self._ends) > 0

    def _report(self, names: list[str], reading: Reading) -> None:
        source, target, weight, *_ = self.columns
        reading.source, reading.target = names[source], names[target]
        used = range(
            len(self._table.header or ()) or max(map(len, self._table.sampled_rows()), default=0)
        )
        used = used[: len(names)]
        reading.weight = names[weight] if weight is not None and weight in used else None
        reading.other_columns = [names[c] for c in used if c not in self.columns[:3] and names[c]]

    def graphs(self) -> Iterator[Found]:
        table, options = self._table, self._options
        if self.shape:
            yield from read_matrix(table, self.shape, options)
            return
        rows, graph_names = read_rows(table, self._chunks, self.columns)
        rows = as_conventions_have_it(rows, table, options, self.columns.weight)
        if rows.graphs is None:
            data = self._built(*self._settled(rows))
            del rows  # or they would stay in memory while the graph is stored
            yield Found(None, data)
            return
        rows = rows.only(np.argsort(rows.graphs, kind="stable"))
        assert rows.graphs is not None
        numbers = np.arange(len(graph_names) + 1)
        firsts = np.searchsorted(rows.split_vertices(rows.graphs[:, None]), numbers).tolist()
        rows, _ = self._settled(rows)
        assert rows.graphs is not None
        starts = np.searchsorted(rows.graphs, numbers).tolist()
        for name, some, vertices in zip(
            graph_names, pairwise(starts), pairwise(firsts), strict=True
        ):
            part = rows.only(slice(*some))
            part.names, part.ends = rows.names[slice(*vertices)], part.ends - vertices[0]
            yield Found(name, self._built(part, None))

    def _settled(self, rows: EdgeRows) -> tuple[EdgeRows, Ints]:
        table = self._table
        rows = without_lone_names(rows, table.notes)
        if table.header is not None:
            rows = declared_arcs(rows, table.notes)
        return rows, settle_repeats(rows, self._options, bool(table.header) and not table.is_list)

    def _built(self, rows: EdgeRows, first_copies: Ints | None) -> GraphData:
        builder = GraphBuilder(self._options, "fold")
        builder.first_copies = first_copies
        builder.names = rows.names
        builder.edges(rows.ends[:, 0], rows.ends[:, 1], rows.weights, rows.is_arc)
        builder.described = rows.described
        builder.reverse_weights = rows.reverse_weights
        builder.identities = rows.identities
        builder.two_way_if_alone = rows.two_way_if_alone
        builder.columns = list(self.columns.attributes.values())
        builder.notes.add("found no rows, so the graph is empty", not rows.names)
        return builder.finish(self._table.notes)


def read_table(table: Table, options: ImportOptions, reading: Reading) -> Iterator[Found]:
    edges = EdgeTable(table, options, reading)
    if edges.shape and table.delimiter:
        reading.format = "matrix"
    return edges.graphs()


def _profiles(table: Table, names: list[str], first: Chunk | None) -> list[Profile]:
    is_plain = table.header is None and len(names) == 3
    n_rows = SAMPLE_ROWS if is_plain else PROFILED_ROWS

    def cells(column: int) -> Sequence[str]:
        return first.columns[column].only(slice(n_rows)).strings() if first else []

    return [Profile(c, name, cells) for c, name in enumerate(names)]


def _find_columns(
    table: Table, profiles: list[Profile], first: Chunk | None, options: ImportOptions
) -> Columns:
    names = [profile.name for profile in profiles]

    @cache
    def is_numeric(column: int) -> bool:
        some = first.columns[column].only(slice(SAMPLE_ROWS)).strings() if first else []
        if some and all(map(is_number, some)):
            return True
        filled = [
            without_unit(cell)[0] for cell in set(some) - {names[column]} if not is_missing(cell)
        ]
        return 2 * sum(map(is_number, filled)) >= len(filled) > 0

    if table.header is None:
        source, target, weight = listed_columns(table, profiles, options)
        others = [c for c in range(len(names)) if c not in (source, target, weight)]
        return Columns(source, target, weight, None, _attribute_names(names, others))

    graph = None if table.is_list else find_column(names, GRAPH_NAMES)
    weight = weight_column(names, options, "column", Notes(), is_numeric)
    source, target = ends_among(profiles, options, table.notes, [graph, weight])
    graph = None if graph in (source, target) else graph  # `--source graph` takes that meaning
    if options.weight is None:
        rest = ["" if c in (source, target, graph) else name for c, name in enumerate(names)]
        weight = weight_column(rest, options, "column", table.notes, is_numeric)
    weight = None if weight in (source, target) else weight
    back = reverse_column(names, weight)
    cost = find_column(names, ["cost"])
    cost = weight if back is not None and "cost" in names[back].lower() else cost
    reverse_cost = reverse_column(names, cost)
    costs = None if cost is None or reverse_cost is None else (cost, reverse_cost)
    # A column without a name beside named ones is a data frame's index.
    others = [
        c for c, n in enumerate(names) if n and c not in (source, target, weight, graph, back)
    ]
    return Columns(source, target, weight, graph, _attribute_names(names, others), back, costs)


def _attribute_names(names: Sequence[str], columns: list[int]) -> dict[int, str]:
    keys: dict[str, int] = {}
    for column in columns:
        name = names[column]
        keys[f"{name} {column + 1}" if name in keys else name] = column
    return {column: name for name, column in keys.items()}
