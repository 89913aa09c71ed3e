"""A table of candidate links, from a file or a data frame: two ends and a cost in each row."""

import os
from collections.abc import Callable, Sequence
from typing import NamedTuple

from maodb.errors import Error
from maodb.formats.diagnostics import Problem, located, shown
from maodb.formats.infer.names import (
    chosen_column,
    has_word,
    is_unnamed,
    listed,
    named_ends,
    vocabulary,
)
from maodb.formats.infer.weights import is_weight_name, without_unit
from maodb.formats.tables.frames import frame_table
from maodb.formats.tables.side_tables import opened
from maodb.formats.tables.table import Table, header_with
from maodb.formats.values import decimal_mark, is_missing, is_number, to_number, unguarded_text

_COSTS = vocabulary("weights", "costs") | {"price", "capex"}

Candidate = tuple[int, int, float]
# Turns a row's two ends and its cost into a candidate, or raises an Error.
Resolver = Callable[[str, str, float], Candidate]


class CandidateRows(NamedTuple):
    candidates: list[Candidate]
    notes: list[str]


def read_candidates(source: object, cost: str | None, resolve: Resolver) -> CandidateRows:
    """`source` is a path or a frame, and `cost` names a column. Raises FormatError with the row."""
    if isinstance(source, str | os.PathLike):
        with opened(source, None, header_with(lambda row: named_ends(row) is not None)) as found:
            return _rows_of(found[0], cost, resolve)
    with located("the candidates"):
        return _rows_of(frame_table(source), cost, resolve)


def _rows_of(table: Table, cost: str | None, resolve: Resolver) -> CandidateRows:
    table.find_header(lambda rows: 0 if rows and _is_header(rows[0]) else None)
    header = table.header
    if header is None:
        width = max(map(len, table.sampled_rows()), default=3)
        table.header = [str(column + 1) for column in range(max(width, 3))]
    u, v, priced = _columns(table.header or [], cost, is_named=header is not None)
    rows = list(table.full_rows())
    amounts = [without_unit(cells[priced]) for _, cells in rows]
    if len(units := sorted({unit for _, unit in amounts} - {""})) > 1:
        raise Problem(f"the costs are in several units, {listed(units)}; convert them to one")
    mark = decimal_mark((amount for amount, _ in amounts), table.delimiter)
    candidates = []
    for (line, cells), (amount, _) in zip(rows, amounts, strict=True):
        try:
            if any(cells):
                ends = unguarded_text(cells[u]), unguarded_text(cells[v])
                candidates.append(resolve(*ends, to_number(amount, mark)))
        except Error as error:
            raise table.placed(Problem(str(error)), line) from None
    if header and cost is None and header[priced].lower() != "cost":
        return CandidateRows(candidates, [f"took the column {shown(header[priced])} as the cost"])
    return CandidateRows(candidates, [])


def _is_header(row: list[str]) -> bool:
    """A row of candidates has a number after its two ends, or lacks it."""
    return len(row) > 2 and not any(is_number(without_unit(c)[0]) or is_missing(c) for c in row[2:])


def _columns(header: Sequence[str], cost: str | None, is_named: bool) -> tuple[int, int, int]:
    """The two ends and the cost. Where their names do not tell, three columns are in that order."""
    named = [column for column, name in enumerate(header) if not is_unnamed(name)]
    ends = named_ends(header) if is_named else None
    others = [column for column in named if column not in (ends or named[:2])]
    if cost is not None:
        priced = [chosen_column(header, str(cost), "cost")]
    else:
        priced = [column for column in others if header[column].lower() == "cost"]
        priced = priced or [column for column in others if has_word(header[column], _COSTS)]
        priced = priced or [column for column in others if is_weight_name(header[column])] or others
    if not priced:
        raise Problem(f"there is no column of costs beside {listed(header)}; add one")
    if len(priced) > 1:
        names = listed([header[column] for column in priced])
        raise Problem(f"the columns {names} could each be the cost; choose one with --cost")
    u, v, *_ = ends or [*(column for column in named if column != priced[0]), -1, -1]
    if v < 0 or priced[0] in (u, v):
        raise Problem(f"found no two ends and a cost in {listed(header)}; write source,target,cost")
    return u, v, priced[0]
