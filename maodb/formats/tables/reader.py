"""From a table to its graphs. Text, workbooks, Parquet, queries and data frames all come here.

`maodb.formats.infer` makes the plan from a sample, and this module carries it out.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from maodb.arrays import Ints
from maodb.formats.builder import Found, GraphBuilder
from maodb.formats.diagnostics import Notes, Problem, Reading, UnknownColumn, shown
from maodb.formats.infer.names import chosen_column, find_twins, named_ends
from maodb.formats.infer.plan import Plan
from maodb.formats.infer.roles import BACKWARDS, CLOSED, TWO_WAY, ways_of
from maodb.formats.infer.rules import infer, only_plan
from maodb.formats.limits import MAX_UNMENTIONED_VERTICES, checked_name
from maodb.formats.options import ImportOptions
from maodb.formats.scan.column_cells import cell_text
from maodb.formats.selection import kept_rows
from maodb.formats.tables.edge_rows import NO_NAME, EdgeRows, read_rows, without_lone_names
from maodb.formats.tables.matrix import read_matrix
from maodb.formats.tables.repeats import settle_repeats
from maodb.formats.tables.table import Table
from maodb.graph.data import GraphData
from maodb.graph.pairing import numbered

_DIRECTION_COMMENT = re.compile(r"#\s*(un)?directed\b", re.IGNORECASE)
_COUNT = re.compile(r"0|[1-9][0-9]{0,9}")
_COUNTS = re.compile(rf"(?P<n>{_COUNT.pattern})(?:(?: (?P=n))? (?P<m>{_COUNT.pattern}))?")


def read_table(table: Table, options: ImportOptions, reading: Reading) -> Iterator[Found]:
    return TableReader(table, options, reading).graphs()


def follow_plan(table: Table, options: ImportOptions, until: str = "weight") -> Plan:
    """Make the plan for a table, up to the question `until`, and move the table past its header."""
    try:
        plan = only_plan(infer(table.sample(), options, until))
    except Problem as problem:
        raise table.placed(problem, problem.line) from None
    table.follow(plan)
    return plan


def merge_note(other: str, its_vertices: set[str], vertices: set[str]) -> str | None:
    """For a table that shares most of its vertices with another, or most of the other's."""
    if 2 * len(vertices & its_vertices) <= min(len(vertices), len(its_vertices)):
        return None
    return (
        f"this table and {shown(other)} share most of their vertices; if they are one network, "
        "--merge reads them as one graph"
    )


class TableReader:
    """Making one settles how the table is read, or raises Problem. `graphs` then reads it.

    With `is_list`, the table was a list without a header before its columns were given names.
    """

    def __init__(
        self, table: Table, options: ImportOptions, reading: Reading, is_list: bool = False
    ) -> None:
        self._table = table
        self._graph_names: list[str] = []
        plan = follow_plan(table, options)
        self.plan = plan = plan._replace(graph=None) if is_list else plan
        self._is_list = is_list or plan.header is None
        reading.rules = dict(plan.rules)
        if plan.matrix:
            reading.format = "matrix" if table.delimiter else reading.format
            return
        if plan.header is None and not table.first_rows:
            next(table.full_rows(), None)  # this reports a first row that is broken
            raise Problem("it holds no edges, only comments or blank lines; check the file")
        self._attributes, self._labels = _attribute_names(plan), _label_columns(plan)
        # The builder knows columns only by their exact names.
        exact = {x: self._attributes.get(c, getattr(options, x)) for c, x in plan.claimed.items()}
        self._options = replace(options, **exact) if exact else options  # type: ignore[arg-type]
        names = plan.names[: len(plan.header or max(plan.rows, key=len, default=()))]
        used = plan.source, plan.target, plan.weight
        reading.source, reading.target = plan.names[plan.source], plan.names[plan.target]
        reading.weight = next((name for c, name in enumerate(names) if c == plan.weight), None)
        reading.other_columns = [name for c, name in enumerate(names) if name and c not in used]

    @property
    def is_clear(self) -> bool:
        """Would nobody doubt that this table holds edges?"""
        plan = self.plan
        if plan.matrix:
            return True
        a, b = plan.columns[plan.source], plan.columns[plan.target]
        is_named = plan.header and (plan.options.source or named_ends([a.name, b.name]))
        return bool(plan.rows and is_named) or not a.distinct.isdisjoint(b.distinct)

    def first_vertices(self) -> set[str]:
        """Those in the first rows of a table that is no matrix."""
        columns = self.plan.columns
        return (
            columns[self.plan.source].distinct | columns[self.plan.target].distinct
            if columns
            else set()
        )

    def graphs(self) -> Iterator[Found]:
        table, plan = self._table, self.plan
        if plan.matrix:
            yield Found(None, read_matrix(table, plan.matrix, plan.options))
            return
        rows, self._graph_names = read_rows(table, plan, self._attributes)
        rows = _as_its_first_lines_say(rows, plan, table.notes)
        if rows.graphs is None:
            data = self._built(*self._settled(rows))
            del rows  # or they would stay in memory while the graph is stored
            yield Found(None, data)
            return
        rows = rows.only(np.argsort(rows.graphs, kind="stable"))
        assert rows.graphs is not None
        numbers = np.arange(len(self._graph_names) + 1)
        firsts = np.searchsorted(rows.split_vertices(rows.graphs[:, None]), numbers).tolist()
        rows, _ = self._settled(rows)
        assert rows.graphs is not None
        starts = np.searchsorted(rows.graphs, numbers).tolist()
        for name, some, vertices in zip(
            self._graph_names, pairwise(starts), pairwise(firsts), strict=True
        ):
            part = rows.only(slice(*some))
            part.names, part.ends = rows.names[slice(*vertices)], part.ends - vertices[0]
            yield Found(name, self._built(part, None))

    def _settled(self, rows: EdgeRows) -> tuple[EdgeRows, Ints]:
        """The rows that are edges, with their direction, and the first copy of each."""
        notes, options = self._table.notes, self._options
        rows = without_lone_names(rows, notes)
        columns = {name: c for c, name in enumerate(self.plan.names) if name}
        kept = kept_rows(options, list(columns), lambda x: self._values(rows, columns[x]), notes)
        rows = self._with_declared_arcs(rows if kept is None else rows.only(kept))
        return rows, settle_repeats(rows, options, not self._is_list or bool(options.edge_key))

    def _values(self, rows: EdgeRows, column: int) -> Sequence[object]:
        plan = self.plan
        if column in (plan.source, plan.target):
            return [rows.names[x] for x in rows.ends[:, int(column == plan.target)].tolist()]
        if rows.described and column in self._attributes:
            return rows.described.values(self._attributes[column])
        if column == plan.graph and rows.graphs is not None:
            return [self._graph_names[x] for x in rows.graphs.tolist()]
        numbers = rows.weights if column == plan.weight else rows.reverse_weights
        return [None] * len(rows.ends) if numbers is None else list(numbers.tolist())

    def _with_declared_arcs(self, rows: EdgeRows) -> EdgeRows:
        """Set `is_arc` where columns say which rows are one-way, and turn those that lead back."""
        column = self.plan.direction
        if rows.costs is not None:
            is_open = ~(rows.costs < 0)
            is_open[:, 1] &= ~np.isnan(rows.costs[:, 1]) | np.isnan(rows.costs[:, 0])
            ways = is_open[:, 0].astype(np.int8) - is_open[:, 1]
            ways[~is_open.any(axis=1)] = CLOSED
        elif column is not None and any(map(cell_text, values := self._values(rows, column))):
            ways = np.array(ways_of(self.plan.names[column], values), np.int8)
        else:
            return rows
        is_closed = ways == CLOSED
        self._table.notes.add("skipped {n} row(s) closed both ways", int(is_closed.sum()))
        rows, ways = rows.only(~is_closed), ways[~is_closed]
        is_turned = ways == BACKWARDS
        rows.ends = np.where(is_turned[:, None], rows.ends[:, ::-1], rows.ends)
        if rows.weights is not None and rows.reverse_weights is not None:
            rows.weights = np.where(is_turned, rows.reverse_weights, rows.weights)
            rows.reverse_weights = np.where(ways == TWO_WAY, rows.reverse_weights, np.nan)
        rows.is_arc = ways != TWO_WAY
        return rows

    def _built(self, rows: EdgeRows, first_copies: Ints | None) -> GraphData:
        builder = GraphBuilder(self._options, "fold")
        builder.first_copies = first_copies
        builder.names = rows.names
        builder.edges(rows.ends[:, 0], rows.ends[:, 1], rows.weights, rows.is_arc)
        builder.described = rows.described
        builder.reverse_weights = rows.reverse_weights
        builder.identities = rows.identities
        builder.two_way_if_alone = rows.two_way_if_alone
        builder.columns = list(self._attributes.values())
        builder.is_selected = True
        if self.plan.edge_key is not None:
            builder.edge_key = self._attributes[self.plan.edge_key]
        for side, column in enumerate(self._labels or ()):
            labels = map(cell_text, self._values(rows, column))
            for vertex, label in dict(
                zip(rows.ends[:, side].tolist(), labels, strict=True)
            ).items():
                builder.label(vertex, [label] if label else [])
        builder.notes.add("found no rows, so the graph is empty", not rows.names)
        if rows.lines is not None and rows.weights is not None:
            for row in np.flatnonzero(np.isnan(rows.weights))[:1]:
                where = f"{'line' if self._table.delimiter else 'row'} {rows.lines[row]}"
                ends = " to ".join(shown(rows.names[x]) for x in rows.ends[row])
                builder.notes.add(f"the first missing weight is in {where}, from {ends}")
        return builder.finish(self._table.notes)


def _attribute_names(plan: Plan) -> dict[int, str]:
    """The other columns, with distinct names. One without a name is a data frame's index."""
    taken = plan.source, plan.target, plan.weight, plan.graph, plan.reverse_weight
    columns: dict[str, int] = {}
    for column, name in enumerate(plan.names):
        if name and column not in taken:
            columns[f"{name} {column + 1}" if name in columns else name] = column
    return {column: name for name, column in columns.items()}


def _label_columns(plan: Plan) -> tuple[int, int] | None:
    """Without a table of vertices, --label names one of two twins, such as `from_name`."""
    wanted = plan.options.label
    if wanted is None or plan.options.vertices is not None:
        return None
    column = chosen_column(plan.names, wanted, "label")
    twins = find_twins(plan.names)
    is_turned = (plan.target, plan.source) in (pair[:2] for pair in twins)
    for first, second, *_ in twins:
        if column in (first, second):
            return (second, first) if is_turned else (first, second)
    raise UnknownColumn(
        f"--label {shown(wanted)} does not describe an end, as from_name does beside to_name; "
        "name such a column, or one of the --vertices file",
        "label",
        wanted,
    )


def _as_its_first_lines_say(rows: EdgeRows, plan: Plan, notes: Notes) -> EdgeRows:
    """Apply KONECT's first line, SNAP's comment on direction, or a first line of counts."""
    kind, meaning = plan.konect or ("", "")
    if plan.header is None and plan.options.header is None and not kind:
        rows = _without_counts(rows, plan, notes)
    if kind == "bip" and rows.graphs is None:
        _separate_sides(rows, notes)
    if meaning == "dynamic":
        rows = _replayed(rows, kind == "asym", notes)
    is_weighted = rows.weights is not None and not np.isnan(rows.weights).all()
    if is_weighted and plan.header is None and plan.options.weight is None:
        which = "the third column" if plan.weight == 2 else plan.names[plan.weight or 0]
        notes.add(f"took {which} as the weight; --weight none ignores it")
    comment = next(filter(None, map(_DIRECTION_COMMENT.match, plan.sample.comments)), None)
    if kind or comment:
        is_directed = kind == "asym" or bool(comment and not comment[1])
        rows.is_arc = np.full(len(rows.ends), is_directed)
    return rows


def _separate_sides(rows: EdgeRows, notes: Notes) -> None:
    """Each side of a bipartite KONECT graph counts from 1, so 1 in each column is two vertices."""
    sides = rows.split_vertices(np.arange(2)).tolist()
    rows.names = [checked_name("LR"[x] + name) for x, name in zip(sides, rows.names, strict=True)]
    notes.add("named the two sides of the bipartite graph L1, L2, ... and R1, R2, ...")


def _replayed(rows: EdgeRows, is_directed: bool, notes: Notes) -> EdgeRows:
    """Each row adds its edge, or with -1 removes it, at the time in the fourth column."""
    signs, times = rows.weights, np.zeros(len(rows.ends))
    if signs is None and rows.described is not None:
        signs = np.array([-1.0 if x == -1 else 1.0 for x in rows.described.values("column 3")])
    if signs is None or not len(signs):
        return rows
    if rows.described is not None:
        cells = rows.described.values("column 4")
        times = np.array([x if isinstance(x, int | float) else -np.inf for x in cells], np.float64)
    pair = numbered(*(rows.ends if is_directed else np.sort(rows.ends, axis=1)).T)
    order = np.lexsort((times, pair))
    last = order[np.append(pair[order][1:] != pair[order][:-1], True)]
    notes.add("replayed the additions and {n} removal(s) of edges", int((signs < 0).sum()))
    rows = rows.only(np.sort(last[~(signs[last] < 0)]))
    rows.weights = None
    return rows


def _without_counts(rows: EdgeRows, plan: Plan, notes: Notes) -> EdgeRows:
    """Drop a start of `n`, `n m` on one line or two, or `n n m`, if all the rest bears it out."""
    sample = plan.rows
    n_lines = 2 if [len(row) for row in sample[:2]] == [1, 1] else 1
    start = _COUNTS.fullmatch(" ".join(cell for row in sample[:n_lines] for cell in row))
    ends = rows.ends[n_lines:]
    if not start or not len(ends) or (start["m"] and not _has_edges(ends, int(start["m"]))):
        return rows
    rest = rows.only(np.arange(n_lines, len(rows.ends)))
    rest.split_vertices(np.zeros(1, np.int32))
    n, line = int(start["n"]), plan.sample.lines[plan.first_row]
    if (ends == NO_NAME).any() or (not start["m"] and len(rest.names) != n):
        return rows
    is_like_an_edge = len(sample[0]) == 2 and any(len(row) == 2 for row in sample[1:])
    every = _numbered_vertices(rest.names, n, may_end_early=not is_like_an_edge)
    if not every or (is_like_an_edge and _is_ring_or_tree(rows, n)):
        could_be = len(rest.names) <= n
        notes.add(f"read line {line} as an edge, though it could be counts", could_be)
        return rows
    rest.names = list(dict.fromkeys(rest.names + every))
    meaning = "numbers of vertices and edges" if start["m"] else "number of vertices"
    otherwise = "an edge" if start["m"] else "a vertex"
    notes.add(f"read line {line} as the {meaning}; --no-header makes it {otherwise}")
    return rest


def _is_ring_or_tree(rows: EdgeRows, n: int) -> bool:
    """Have the rows the size of a tree, or the degrees of a ring? At n = 3 chance gives that."""
    is_ring = bool((np.bincount(rows.ends.ravel()) == 2).all())
    return len(rows.names) == n > 3 and (is_ring or len(rows.ends) == n - 1)


def _has_edges(ends: Ints, m: int) -> bool:
    """Are there m rows, or m and the opposite of each?"""
    if len(ends) != 2 * m:
        return len(ends) == m
    forwards, backwards = (arcs[np.lexsort(arcs.T)] for arcs in (ends, ends[:, ::-1]))
    return np.array_equal(forwards, backwards)


def _numbered_vertices(names: list[str], n: int, may_end_early: bool) -> list[str]:
    """The n numbers from 0 or 1 that the names are among, or the names if there are n of them."""
    if all(map(_COUNT.fullmatch, names)) and n <= len(names) + MAX_UNMENTIONED_VERTICES:
        numbers = list(map(int, names))
        every = range(n) if min(numbers) == 0 else range(1, n + 1)
        if max(numbers) in (every if may_end_early else every[-1:]):
            return list(map(str, every))
        if not may_end_early:
            return []
    return names if len(names) == n > 2 else []
