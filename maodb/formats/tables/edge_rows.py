"""The rows of a table of edges as arrays, with the vertices numbered by first appearance."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from maodb.arrays import Flags, Floats, Ints, Longs
from maodb.formats.diagnostics import Notes, Problem, shown
from maodb.formats.limits import check_size, checked_name
from maodb.formats.scan.column_cells import Texts, Values, is_integers, side_by_side
from maodb.formats.scan.tokenise import NameTable
from maodb.formats.spreadsheet import unguarded_text
from maodb.formats.tables.cells import BLANKS
from maodb.formats.tables.table import Chunk, Table, is_total
from maodb.formats.tables.weights import WeightReader
from maodb.formats.values import is_missing, is_number
from maodb.graph.attributes import AttributeColumns
from maodb.graph.data import MAX_NAME_BYTES

NO_NAME = -1
_CACHED_INTEGERS = 1 << 22
_WHOLE = re.compile(r"-?(0|[1-9]\d*)(\.0+)?")
_DOTTED = re.compile(r"-?\d+\.\d+")
_TOTALS = "skipped {n} row(s) of totals"
# Wider than `is_total`, since it judges only rows that lack an end and so cannot lose an edge.
_SUMMARY = re.compile(r"(?i)((sub|sub-|grand )?totals?|sum|summe|gesamt|average|mean)\b")
# What a report or a database's shell puts below its rows.
_REMARK = re.compile(
    r"(?im)^((sources?|notes?|remarks?|quelle|fuente):( |$)|\*+ |page \d+ of \d+$"
    r"|\(\d+ rows?( affected)?\)$)"
)
_NULLS = ("\\N", "#N/A")
# A comment above the header, by which an export keeps names such as 2.0 and NA.
EXACT_NAMES = "# names are exact"


class Columns(NamedTuple):
    source: int
    target: int
    weight: int | None
    graph: int | None
    attributes: dict[int, str]
    reverse_weight: int | None = None
    costs: tuple[int, int] | None = None  # forwards and backwards, closed where negative


@dataclass
class EdgeRows:
    """One entry a row in each array. `ends` has two columns, with NO_NAME for an empty cell."""

    names: list[str]
    ends: Ints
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
        rows: dict[str, Any] = {
            k: v[kept] if isinstance(v, np.ndarray) else v for k, v in vars(self).items()
        }
        rows["described"] = self.described and self.described.selected(kept)
        return EdgeRows(**rows)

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


def read_rows(
    table: Table, chunks: Iterable[Chunk], columns: Columns
) -> tuple[EdgeRows, list[str]]:
    """Return the rows, and the names that their graph column has."""
    vertices, graphs = NameTable(), NameTable()
    by_integer = _IntegerCache(vertices)
    numeric = {columns.weight, columns.reverse_weight, *(columns.costs or ())} - {None}
    readers = {
        column: WeightReader(table) for column in sorted(c for c in numeric if c is not None)
    }
    numbers: dict[int | None, list[Floats]] = {column: [] for column in readers}
    described: dict[int, list[bytes]] = {column: [] for column in columns.attributes}
    ends, members = [np.empty(0, np.int32)], [np.empty(0, np.int32)]
    for chunk in chunks:
        chunk = _without_last_total(table, chunk, columns)
        source, target = (chunk.columns[end] for end in columns[:2])
        if is_integers(source) and is_integers(target):
            ends.append(by_integer.number(np.stack([source.cells, target.cells], 1).ravel()))
        else:
            chunk, names = _without_other_rows(table, chunk, columns)
            _check_lengths(table, names, chunk)
            ends.append(vertices.number_all(names.block, names.spans))
        for column, reader in readers.items():
            numbers[column].append(reader.read(chunk, column))
        for column, lines in described.items():
            lines.append(chunk.columns[column].json_lines())
        if columns.graph is not None:
            members.append(_graph_numbers(table, chunk, columns.graph, graphs))
        check_size(int(ends[-1].max(initial=-1)) + 1, sum(map(len, ends)) // 2)

    spelled = vertices.spelled()
    del vertices, by_integer
    rows = EdgeRows(_decoded(spelled), np.concatenate(ends).reshape(-1, 2))
    joined = {column: np.concatenate([np.empty(0), *parts]) for column, parts in numbers.items()}
    rows.weights, rows.reverse_weights = map(joined.get, (columns.weight, columns.reverse_weight))
    if columns.costs:
        rows.costs = np.stack([joined[column] for column in columns.costs], 1)
    if described:
        texts = {columns.attributes[c]: b"".join(described.pop(c)) for c in columns.attributes}
        rows.described = AttributeColumns(texts, len(rows.ends))
    if columns.graph is not None:
        rows.graphs = np.concatenate(members)
    _tidy_names(rows, spelled, table)
    return rows, _decoded(graphs.spelled())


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


def _check_lengths(table: Table, names: Texts, chunk: Chunk) -> None:
    lengths = names.lengths()
    if lengths.max(initial=0) > MAX_NAME_BYTES:
        place = int(np.argmax(lengths > MAX_NAME_BYTES))
        try:
            checked_name(names.only(slice(place, place + 1)).values()[0])
        except Problem as problem:
            raise table.placed(problem, int(chunk.lines[place // 2])) from None


def _graph_numbers(table: Table, chunk: Chunk, column: int, graphs: NameTable) -> Ints:
    names = chunk.columns[column].texts()
    if table.delimiter is None and b" " in names.block:
        names = Texts.of([name.strip(" ") for name in names.values()])
    numbers: Ints = graphs.number_all(names.block, np.ascontiguousarray(names.spans))
    if (numbers == NO_NAME).any():
        problem = Problem("the graph column is empty; name the graph of each row")
        raise table.placed(problem, int(chunk.lines[np.argmin(numbers)]))
    return numbers


def _without_last_total(table: Table, chunk: Chunk, columns: Columns) -> Chunk:
    """A spreadsheet sums every column of numbers, be they ends or not."""
    last = chunk.row(len(chunk.lines) - 1) if table.header and len(chunk.lines) > 2 else [""]
    if not is_total(last[0]) or not all(last[end] for end in columns[:2]):
        return chunk
    above = chunk.only(slice(-1))
    names = {name for c in {0, *columns[:2]} for name in above.columns[c].strings()}
    sums = [last[end] for end in columns[:2] if end]
    if last[0] in names or not all(map(is_number, sums)) or names.issuperset(sums):
        return chunk
    table.notes.add(_TOTALS)
    return above


def _without_other_rows(table: Table, chunk: Chunk, columns: Columns) -> tuple[Chunk, Texts]:
    """Drop repeats of the header, totals and remarks. Return the rest, and their ends."""
    source, target = (chunk.columns[end].texts() for end in columns[:2])
    repeats = list(_repeated_headers(table, chunk, columns, source, target))
    table.notes.add("skipped {n} repeat(s) of the header", len(repeats))
    names = side_by_side(source, target)
    if dropped := [*repeats, *_totals_and_remarks(table, chunk, columns, names)]:
        kept = np.delete(np.arange(len(chunk.lines)), dropped)
        return chunk.only(kept), side_by_side(source.only(kept), target.only(kept))
    return chunk, names


def _repeated_headers(
    table: Table, chunk: Chunk, columns: Columns, source: Texts, target: Texts
) -> Iterator[int]:
    if table.header is None:
        return
    header = table.header
    spellings = {f(header[end]) for end in columns[:2] for f in (str, str.lower, str.upper)} - {""}
    if len(chunk.lines) > 1000:  # each search takes a pass over the block
        spellings = {header[end] for end in columns[:2]} - {""}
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


def _totals_and_remarks(
    table: Table, chunk: Chunk, columns: Columns, names: Texts
) -> Iterator[int]:
    amounts = [columns.weight] if columns.weight is not None else list(columns.attributes)
    is_empty = names.lengths() == 0
    if is_empty.any() and EXACT_NAMES not in table.comments:
        lone = np.flatnonzero(is_empty[0::2] != is_empty[1::2])
        written = names.only(2 * lone + is_empty[2 * lone]).values()
        for place, name in zip(lone.tolist(), written, strict=True):
            if _SUMMARY.match(name) and any(chunk.row(place)[column] for column in amounts):
                table.notes.add(_TOTALS)
                yield place
            elif _REMARK.match(name):
                table.notes.add("skipped {n} remark(s) among the rows")
                yield place


def _tidy_names(rows: EdgeRows, spelled: bytes, table: Table) -> None:
    """Undo what the program that wrote the table did to its names."""
    letters = spelled.translate(None, b"\0-0123456789")
    if not letters:
        return
    names, spelled = rows.names, b"\0" + spelled
    if table.delimiter is None and b" " in letters and (b" \0" in spelled or b"\0 " in spelled):
        names = [name.strip(" ") for name in names]
    if table.delimiter not in (None, BLANKS) and b"'" in letters and b"\0'" in spelled:
        guarded, names = names, list(map(unguarded_text, names))
        n_guarded = sum(map(str.__ne__, guarded, names))
        table.notes.add("removed the apostrophe that guards {n} formula-like name(s)", n_guarded)
    if EXACT_NAMES in table.comments:
        rows.rename(names)
        return
    letters = letters.replace(b".", b"")
    is_numeric = len(letters) < 20 and all(_is_whole_or_missing(name) for name in names)
    if is_numeric and table.header and any(map(_WHOLE.fullmatch, names)):
        names = ["" if is_missing(name) else name for name in names]
    elif b"N" in letters and any(f"\0{null}\0".encode() in spelled for null in _NULLS):
        names = ["" if name in _NULLS else name for name in names]
    if b".0\0" in spelled or b".00\0" in spelled:
        names = _without_decimals(names, rows.ends, table)
    if names is not rows.names:
        rows.rename(names)


def may_be_tidied(names: list[str]) -> bool:
    """Could reading take one of these for a whole number, an empty cell or a remark?"""
    if not set(_NULLS).isdisjoint(names) or _REMARK.search("\n".join(names)):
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
    notes.add("skipped {n} row(s) that name no vertex", int(np.count_nonzero(n_names == 0)))
    rows = rows.only(n_names == 2)
    has_no_edge = np.ones(len(rows.names), np.bool_)
    has_no_edge[rows.ends] = False
    if phrase := next((name for name in compress(rows.names, has_no_edge) if " " in name), ""):
        notes.add(f"{shown(phrase)} has no edge; if it is a heading or a remark, remove its row")
    return rows
