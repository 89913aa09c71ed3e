"""The rows of a table of edges as arrays, with the vertices numbered by first appearance."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress

import numpy as np

from maodb.arrays import Flags, Floats, Ints, Longs
from maodb.formats.diagnostics import Notes, Problem, shown
from maodb.formats.infer.header import STACKED, is_another_header
from maodb.formats.infer.names import is_total
from maodb.formats.infer.plan import Plan
from maodb.formats.infer.sample import BLANKS, EXACT_NAMES, SAMPLE_ROWS
from maodb.formats.infer.weights import without_unit
from maodb.formats.limits import check_size, checked_name
from maodb.formats.scan.column_cells import (
    Cells,
    Texts,
    Values,
    cell_text,
    is_integers,
    side_by_side,
)
from maodb.formats.scan.tokenise import NameTable
from maodb.formats.tables.table import ERROR_CELL, Chunk, Table
from maodb.formats.values import decimal_mark, is_missing, is_number, to_weight, unguarded_text
from maodb.graph.attributes import AttributeColumns
from maodb.graph.data import MAX_NAME_BYTES

NO_NAME = -1
_CACHED_INTEGERS = 1 << 22
_WHOLE = re.compile(r"-?(0|[1-9]\d*)(\.0+)?")
_DOTTED = re.compile(r"-?\d+\.\d+")
_TOTALS = "skipped {n} row(s) of totals"
# Wider than `is_total`, since it judges only rows that lack an end and so cannot lose an edge.
TOTAL_LABEL = re.compile(r"(?i)((sub|sub-|grand )?totals?|sum|summe|gesamt|average|mean)\b")
# What a report or a database's shell puts below its rows.
_REMARK = re.compile(
    r"(?im)^((sources?|notes?|remarks?|quelle|fuente):( |$)|\*+ |page \d+ of \d+$"
    r"|\(\d+ rows?( affected)?\)$)"
)
_NULL = "\\N"
_ANY_ERROR = re.compile(ERROR_CELL.pattern.encode())
_MOST_SUSPECTS = 100  # rows that are examined for being a header; more are ordinary rows


@dataclass
class EdgeRows:
    """One entry a row in each array. `ends` has two columns, with NO_NAME for an empty cell."""

    names: list[str]
    ends: Ints
    lines: Longs | None = None  # kept only if a weight is missing
    weights: Floats | None = None
    reverse_weights: Floats | None = None
    costs: Floats | None = None  # two columns
    described: AttributeColumns | None = None
    graphs: Ints | None = None
    is_arc: Flags | None = None
    two_way_if_alone: Flags | None = None
    identities: Ints | None = None

    def only(self, kept: Flags | Longs | slice) -> "EdgeRows":
        """These rows, and still all the names."""
        rows = replace(self, described=self.described and self.described.selected(kept))
        vars(rows).update({k: v[kept] for k, v in vars(self).items() if isinstance(v, np.ndarray)})
        return rows

    def rename(self, names: list[str]) -> None:
        """Vertices that get the same name become one, and an empty name is none."""
        numbers = {"": NO_NAME}
        renamed = [numbers.setdefault(name, len(numbers) - 1) for name in names]
        self.names = list(numbers)[1:]
        self.ends = np.array([*renamed, NO_NAME], np.int32)[self.ends]

    def split_vertices(self, parts: Ints | Longs) -> Longs:
        """Make a vertex of each name in each part that has it. Return the part of each."""
        is_named = self.ends != NO_NAME
        keys = (parts.astype(np.int64) * len(self.names) + self.ends)[is_named]
        distinct, first, place = np.unique(keys, return_index=True, return_inverse=True)
        order = np.argsort(first)
        self.ends[is_named] = np.argsort(order)[place]
        part, vertex = np.divmod(distinct[order], len(self.names) or 1)
        self.names = np.array(self.names, object)[vertex].tolist()
        return np.asarray(part)


def read_rows(table: Table, plan: Plan, attributes: dict[int, str]) -> tuple[EdgeRows, list[str]]:
    """Return the rows, and the names that their graph column has."""
    vertices, graphs = NameTable(), NameTable()
    by_integer = _IntegerCache(vertices)
    numeric = (plan.weight, plan.reverse_weight, *(plan.costs or ()))
    readers = {column: _WeightReader(table) for column in numeric if column is not None}
    numbers: dict[int | None, list[Floats]] = {column: [] for column in readers}
    described: dict[int, list[bytes]] = {column: [] for column in attributes}
    naming = {plan.edge_key, *(c for c, option in plan.claimed.items() if option != "circuits")}
    ends, members, lines = [np.empty(0, np.int32)], [np.empty(0, np.int32)], []
    for chunk in table.chunks(len(plan.columns)):
        chunk = _without_last_total(table, chunk, plan)
        source, target = chunk.columns[plan.source], chunk.columns[plan.target]
        if is_integers(source) and is_integers(target):
            ends.append(by_integer.number(np.stack([source.cells, target.cells], 1).ravel()))
        else:
            chunk, names = _without_other_rows(table, chunk, plan)
            _check_names(table, names, chunk, plan)
            ends.append(vertices.number_all(names.block, names.spans))
        for column, reader in readers.items():
            numbers[column].append(reader.read(chunk, column))
        for column, parts in described.items():
            cells = chunk.columns[column]
            parts.append((_as_names(cells, table) if column in naming else cells).json_lines())
        if plan.graph is not None:
            members.append(_graph_numbers(table, chunk, plan.graph, graphs))
        if plan.weight is not None:
            lines.append(chunk.lines)
        check_size(int(ends[-1].max(initial=-1)) + 1, sum(map(len, ends)) // 2)

    spelled = vertices.spelled()
    del vertices, by_integer
    rows = EdgeRows(_decoded(spelled), np.concatenate(ends).reshape(-1, 2))
    joined = {column: np.concatenate([np.empty(0), *parts]) for column, parts in numbers.items()}
    rows.weights, rows.reverse_weights = map(joined.get, (plan.weight, plan.reverse_weight))
    if rows.weights is not None and 0 < np.isnan(rows.weights).sum() < len(rows.ends):
        rows.lines = np.concatenate(lines).astype(np.int64)
    if plan.costs:
        rows.costs = np.stack([joined[column] for column in plan.costs], 1)
    if described:
        texts = {name: b"".join(described.pop(column)) for column, name in attributes.items()}
        rows.described = AttributeColumns(texts, len(rows.ends))
    if plan.graph is not None:
        rows.graphs = np.concatenate(members)
    if letters := spelled.translate(None, b"\0-0123456789"):
        _check_isolated_edges(rows, plan, attributes)
        _tidy_names(rows, spelled, letters, table, plan)
    graph_names = _decoded(graphs.spelled())
    return rows, list(map(unguarded_text, graph_names)) if table.delimiter else graph_names


def _as_names(cells: Cells, table: Table) -> Cells:
    """The name 1.10 is not the number 1.1, and the risk groups 1,2 are not 1.2."""
    if table.delimiter and isinstance(cells, Texts) and b"'" in cells.block:
        cells = Texts.of(list(map(unguarded_text, cells.values())), cells.point)
    if (
        isinstance(cells, Texts)
        and cells.point
        and (cells.plain_numbers(cells.point)[0] % 1 > 0).any()
    ):
        return replace(cells, point=None)
    return cells


class _IntegerCache:
    """Spares small integers that were seen before from being spelled and looked up again."""

    def __init__(self, names: NameTable) -> None:
        self._names = names

    @cached_property
    def _seen(self) -> Ints:
        """Each integer's number from 1, or 0."""
        return np.zeros(_CACHED_INTEGERS, np.int32)

    def number(self, integers: Longs) -> Ints:
        places = np.minimum(integers.view(np.uint64), _CACHED_INTEGERS - 1).view(np.int64)
        numbers = self._seen[places]
        new = np.flatnonzero(numbers == 0)
        texts = Values(integers[new]).texts()
        numbers[new] = self._seen[places[new]] = (
            self._names.number_all(texts.block, texts.spans) + 1
        )
        self._seen[-1] = 0  # the place of all that are out of range
        return numbers - 1


def _decoded(spelled: bytes) -> list[str]:
    names = spelled.decode().split("\0")
    names.pop()
    return names


def _check_names(table: Table, names: Texts, chunk: Chunk, plan: Plan) -> None:
    """Refuse a name that is too long, or that is a spreadsheet's error."""
    suspects = np.flatnonzero(names.lengths() > MAX_NAME_BYTES)[:1].tolist()
    if b"#" in names.block and not plan.sample.is_exact:
        for error in set(_ANY_ERROR.findall(names.block)):
            suspects += names.places_of(error.decode())[:1].tolist()
    for place in sorted(suspects)[:1]:
        try:
            name = checked_name(names.only(slice(place, place + 1)).values()[0])
            raise Problem(f"an end is the error {name}; correct its formula, or remove the row")
        except Problem as problem:
            raise table.placed(problem, int(chunk.lines[place // 2])) from None


def _graph_numbers(table: Table, chunk: Chunk, column: int, graphs: NameTable) -> Ints:
    names = chunk.columns[column].texts()
    if table.delimiter is None and b" " in names.block and EXACT_NAMES not in table.comments:
        names = Texts.of([name.strip(" ") for name in names.values()])
    numbers: Ints = graphs.number_all(names.block, np.ascontiguousarray(names.spans))
    if (numbers == NO_NAME).any():
        problem = Problem("the graph column is empty; name the graph of each row")
        raise table.placed(problem, int(chunk.lines[np.argmin(numbers)]))
    return numbers


def _without_last_total(table: Table, chunk: Chunk, plan: Plan) -> Chunk:
    """A spreadsheet sums every column of numbers, be they ends or not."""
    ends = plan.source, plan.target
    last = chunk.row(len(chunk.lines) - 1) if table.header and len(chunk.lines) > 2 else [""]
    if not is_total(last[0]) or not all(last[end] for end in ends) or plan.sample.is_exact:
        return chunk
    above = chunk.only(slice(-1))
    names = {name for c in {0, *ends} for name in above.columns[c].strings()}
    sums = [last[end] for end in ends if end]
    if last[0] in names or not all(map(is_number, sums)) or names.issuperset(sums):
        return chunk
    table.notes.add(_TOTALS)
    return above


def _without_other_rows(table: Table, chunk: Chunk, plan: Plan) -> tuple[Chunk, Texts]:
    """Drop repeats of the header, totals and remarks. Return the rest, and their ends."""
    source, target = chunk.columns[plan.source].texts(), chunk.columns[plan.target].texts()
    names = side_by_side(source, target)
    if plan.sample.is_exact:
        return chunk, names
    repeats = list(_repeated_headers(table, chunk, plan, source, target))
    table.notes.add("skipped {n} repeat(s) of the header", len(repeats))
    is_empty = names.lengths() == 0
    if not plan.sample.has_header:
        _check_is_one_table(table, chunk, plan, is_empty, repeats)
    if dropped := [*repeats, *_totals_and_remarks(table, chunk, plan, names, is_empty)]:
        kept = np.delete(np.arange(len(chunk.lines)), dropped)
        return chunk.only(kept), side_by_side(source.only(kept), target.only(kept))
    return chunk, names


def _repeated_headers(
    table: Table, chunk: Chunk, plan: Plan, source: Texts, target: Texts
) -> Iterator[int]:
    if table.header is None:
        return
    header, ends = table.header, (plan.source, plan.target)
    spellings = {f(header[end]) for end in ends for f in (str, str.lower, str.upper)} - {""}
    if len(chunk.lines) > 1000:  # each search takes a pass over the block
        spellings = {header[end] for end in ends} - {""}
    in_source, in_target = (
        {place for name in spellings for place in end.places_of(name).tolist()}
        for end in (source, target)
    )
    if len(header) == 2 and in_source != in_target:
        return  # vertices that are called as the columns are
    folded = [name.lower() for name in header]
    for place in sorted(in_source | in_target):
        row = [cell.strip().lower() for cell in chunk.row(place)]
        if row == folded:
            yield place
        elif sorted(row) == sorted(folded):
            problem = Problem("the header is repeated in another order; import each part by itself")
            raise table.placed(problem, int(chunk.lines[place]))


def _check_is_one_table(
    table: Table, chunk: Chunk, plan: Plan, is_empty: Flags, repeats: list[int]
) -> None:
    """A second table starts below a blank line or a title, with a header that may be the same."""
    if not len(chunk.lines) or (
        chunk.lines[-1] - chunk.lines[0] < len(chunk.lines) and not is_empty.any()
    ):
        return
    follows_gap = np.diff(chunk.lines, prepend=chunk.lines[:1]) > 1
    suspects = np.union1d(np.flatnonzero(follows_gap), np.flatnonzero(is_empty[:-2]) // 2 + 1)
    for place in suspects[:_MOST_SUSPECTS].tolist():
        line, (title, *beside) = int(chunk.lines[place]), chunk.row(place - 1)
        if place in repeats:  # files that were joined, or the pages of a report, have no titles
            is_apart = follows_gap[place - 1] or plan.header_line != plan.sample.lines[0]
            is_second = is_apart and not any(beside) and not _REMARK.match(title)
        else:
            above = [row for number, row in table.first_rows if number < line]
            is_second = is_another_header(chunk.row(place), (plan.source, plan.target), above)
        if is_second:
            raise table.placed(Problem(STACKED), line)


def _check_isolated_edges(rows: EdgeRows, plan: Plan, attributes: dict[int, str]) -> None:
    """A second header that nothing sets apart has become an edge that touches no other."""
    if plan.header is None or plan.sample.has_header or plan.sample.is_exact:
        return
    is_leaf = np.append(np.bincount(rows.ends.ravel() + 1)[1:] == 1, False)
    firsts = np.flatnonzero(is_leaf[rows.ends[:, 0]])
    for place in firsts[is_leaf[rows.ends[firsts, 1]]][:_MOST_SUSPECTS].tolist():
        others = (rows.described[place] or {}) if rows.described else {}
        cells = {column: cell_text(others.get(name)) for column, name in attributes.items()}
        cells[plan.source], cells[plan.target] = (rows.names[x] for x in rows.ends[place])
        row = [cells.get(column, "") for column in range(len(plan.columns))]
        is_weighted = rows.weights is not None and not np.isnan(rows.weights[place])
        if not is_weighted and is_another_header(
            row, (plan.source, plan.target), plan.rows[:place]
        ):
            raise Problem(f"at the row {shown(', '.join(filter(None, row)))}, {STACKED}")


def _totals_and_remarks(
    table: Table, chunk: Chunk, plan: Plan, names: Texts, is_empty: Flags
) -> Iterator[int]:
    others = set(range(len(plan.columns))) - {plan.source, plan.target}
    amounts = others if plan.weight is None else {plan.weight}
    if is_empty.any():
        lone = np.flatnonzero(is_empty[0::2] != is_empty[1::2])
        written = names.only(2 * lone + is_empty[2 * lone]).values()
        for place, name in zip(lone.tolist(), written, strict=True):
            if TOTAL_LABEL.match(name) and any(chunk.row(place)[column] for column in amounts):
                table.notes.add(_TOTALS)
                yield place
            elif _REMARK.match(name):
                table.notes.add("skipped {n} remark(s) among the rows")
                yield place


def _tidy_names(rows: EdgeRows, spelled: bytes, letters: bytes, table: Table, plan: Plan) -> None:
    """Undo what the program that wrote the table did to its names.

    `spelled` is the names, each ended by a NUL, and `letters` is all in them but whole numbers.
    """
    is_exact = plan.sample.is_exact
    names, spelled = rows.names, b"\0" + spelled
    is_padded = b" " in letters and (b" \0" in spelled or b"\0 " in spelled)
    if is_padded and table.delimiter is None and not is_exact:
        names = [name.strip(" ") for name in names]
    if table.delimiter not in (None, BLANKS) and b"'" in letters and b"\0'" in spelled:
        guarded, names = names, list(map(unguarded_text, names))
        n_guarded = sum(map(str.__ne__, guarded, names))
        table.notes.add("removed the apostrophe that guards {n} formula-like name(s)", n_guarded)
    if is_exact:
        rows.rename(names)
        return
    letters = letters.replace(b".", b"")
    is_numeric = len(letters) < 20 and all(_is_whole_or_missing(name) for name in names)
    if is_numeric and table.header and any(map(_WHOLE.fullmatch, names)):
        names = ["" if is_missing(name) else name for name in names]
    elif b"N" in letters and f"\0{_NULL}\0".encode() in spelled:
        names = ["" if name == _NULL else name for name in names]
    if b".0\0" in spelled or b".00\0" in spelled:
        names = _without_decimals(names, rows.ends, table)
    if names is not rows.names:
        rows.rename(names)


def may_be_tidied(names: list[str]) -> bool:
    """Could reading take one of these for a whole number, an empty cell, a total or a remark?"""
    if any(map(TOTAL_LABEL.match, names)):
        return True
    if _NULL in names or any(map(ERROR_CELL.fullmatch, names)) or _REMARK.search("\n".join(names)):
        return True
    dotted = [name for name in names if "." in name and _DOTTED.fullmatch(name)]
    if dotted:
        return all(map(_WHOLE.fullmatch, dotted))
    return all(map(_is_whole_or_missing, names)) and any(map(is_missing, names))


def _is_whole_or_missing(name: str) -> bool:
    return name.isdigit() or _WHOLE.fullmatch(name) is not None or is_missing(name)


def _without_decimals(names: list[str], ends: Ints, table: Table) -> list[str]:
    """In a column of whole numbers that were written as floats, `2.0` is `2`."""
    is_whole = np.array([not name or bool(_WHOLE.fullmatch(name)) for name in [*names, ""]])
    is_dotted = np.array([bool(_DOTTED.fullmatch(name)) for name in [*names, ""]])
    if (is_dotted & ~is_whole).any():
        return names  # such as 1.0 beside 1.1
    is_empty = np.array([not name for name in [*names, ""]])
    is_float = np.zeros(len(is_whole), np.bool_)
    for column in ends.T:
        if (is_whole if table.header else is_dotted | is_empty)[column].all():
            is_float[column] = is_dotted[column]
    table.notes.add("read {n} name(s) such as 2.0 as whole numbers", int(is_float.sum()))
    return [n.partition(".")[0] if f else n for n, f in zip(names, is_float.tolist(), strict=False)]


def without_lone_names(rows: EdgeRows, notes: Notes) -> EdgeRows:
    if rows.ends.min(initial=0) != NO_NAME:
        return rows
    n_names = np.count_nonzero(rows.ends != NO_NAME, axis=1)
    notes.add(
        "read {n} row(s) with one name and no other end as a vertex without that edge",
        int(np.count_nonzero(n_names == 1)),
    )
    if rows.graphs is None:  # otherwise such a row declares a graph
        notes.add("skipped {n} row(s) that name no vertex", int(np.count_nonzero(n_names == 0)))
    rows = rows.only(n_names == 2)
    has_no_edge = np.ones(len(rows.names), np.bool_)
    has_no_edge[rows.ends] = False
    if phrase := next((name for name in compress(rows.names, has_no_edge) if " " in name), ""):
        notes.add(f"{shown(phrase)} has no edge; if it is a heading or a remark, remove its row")
    return rows


class _WeightReader:
    """Reads a column chunk by chunk. The first cells that show its decimal mark settle it."""

    def __init__(self, table: Table) -> None:
        self._table = table
        self._mark: str | None = None
        self._unit = ""
        self._may_hide_thousands = table.delimiter == ";"

    def read(self, chunk: Chunk, column: int) -> Floats:
        cells = chunk.columns[column]
        weights, unread = cells.plain_numbers(self._mark or ".")
        if not len(unread) and not self._may_hide_thousands:
            return weights
        values = cells.only(unread).values()
        has_marks = any(isinstance(cell, str) and ("," in cell or "." in cell) for cell in values)
        if self._mark is None and (has_marks or self._may_hide_thousands):
            self._settle_mark(cells if has_marks else cells.only(slice(SAMPLE_ROWS)))
            if self._mark == ",":
                weights, unread = cells.plain_numbers(",")
                values = cells.only(unread).values()
        numbers = []
        try:
            for value in values:
                numbers.append(to_weight(self._bare(value), self._mark))
        except Problem as problem:
            raise self._table.placed(problem, int(chunk.lines[unread[len(numbers)]])) from None
        weights[unread] = numbers
        return weights

    def _bare(self, value: object) -> object:
        """A unit may stand beside each number, if it is always the same."""
        if not isinstance(value, str):
            return value
        if ERROR_CELL.fullmatch(value):
            return None
        number, unit = without_unit(value)
        if unit and not self._unit:
            self._unit = unit
            self._table.notes.add(f"dropped the unit {shown(unit)} from the weights")
        if unit not in ("", self._unit):
            raise Problem(
                f"the weight {shown(value)} is not in {self._unit}, as those above are; "
                "give them all in one unit"
            )
        return number

    def _settle_mark(self, cells: Cells) -> None:
        self._may_hide_thousands = False
        written = (without_unit(cell)[0] for cell in cells.values() if isinstance(cell, str))
        self._mark = decimal_mark(written, self._table.delimiter)
        if self._mark == ",":
            self._table.notes.add("read commas in weights as decimal marks")
