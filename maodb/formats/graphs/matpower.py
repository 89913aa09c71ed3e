"""MATPOWER cases, versions 1 and 2: every bus, and the branches that are in service."""

import re
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache

from maodb.formats.builder import Found
from maodb.formats.diagnostics import NotAGraph, Notes, Problem, shown
from maodb.formats.graphs.matlab import TEXT, Statement, matrix_rows, statements
from maodb.formats.graphs.objects import Document, Element, build_documents
from maodb.formats.input.text import Text
from maodb.formats.options import ImportOptions
from maodb.formats.registry import Format
from maodb.graph.data import Attributes

_SIGNATURE = re.compile(r"mpc\.(bus|branch)\s*+=")
_TARGET = re.compile(r"(?:(\w++)\.)?(\w++)\s*+(?:\((.*)\))?", re.DOTALL)
# MATPOWER's own names for the columns, which later statements use.
_BUS = "bus_i bus_type pd qd gs bs bus_area vm va base_kv zone vmax vmin lam_p lam_q"
_BRANCH = "f_bus t_bus br_r br_x br_b rate_a rate_b rate_c tap shift br_status angmin angmax pf qf"
_COLUMNS = {
    "bus": [*_BUS.split(), "mu_vmax", "mu_vmin"],
    "branch": [*_BRANCH.split(), "pt", "qt", "mu_sf", "mu_st", "mu_angmin", "mu_angmax"],
}
_STATUS = 10
_DECISIVE = {"bus": {0}, "branch": {0, 1, _STATUS}}
_HARMLESS_CALL = re.compile(r"(scale_load|toggle_\w+)\s*\(")
_BY_MATPOWER = "write the values out, or load the case in MATPOWER and save it with savecase"


def looks_like_matpower(text: Text) -> bool:
    return text.starts_a_line(_SIGNATURE)


def read_matpower(text: Text, options: ImportOptions) -> Iterator[Found]:
    document = Document(is_weighted=False)
    fields = _fields(text.whole(), document.notes)
    if "bus" not in fields or "branch" not in fields:
        raise NotAGraph("there is no mpc.bus and mpc.branch; check that this is a whole case file")
    buses = [
        Element((_bus(cells[0], line),), _said("bus", cells), line)
        for line, cells in _rows(fields["bus"], "bus")
    ]
    names = re.findall(TEXT, fields["bus_name"].value) if "bus_name" in fields else []
    for bus, name in zip(buses, names if len(names) == len(buses) else [], strict=False):
        bus.said["label"] = name[1:-1].replace("''", "'").strip()
    document.nodes = list(buses)
    for number, (line, cells) in enumerate(_rows(fields["branch"], "branch"), 1):
        if len(cells) > _STATUS and _literal(cells[_STATUS], "status", line) <= 0:
            document.notes.add("left out the branches that are not in service ({n})")
        else:
            ends = _bus(cells[0], line), _bus(cells[1], line)
            document.edges.append(Element(ends, {"id": number} | _said("branch", cells), line))
    if "dcline" in fields:
        n_lines = sum(1 for _ in matrix_rows(fields["dcline"]))
        document.notes.add("left out {n} DC line(s), which are not branches", n_lines)
    return build_documents([document], options, text)


def _fields(source: str, notes: Notes) -> dict[str, Statement]:
    """The statement that sets each field of the case. Later changes must leave the graph alone."""
    fields: dict[str, Statement] = {}
    case: str | None = None  # the name of the structure; version 1 has none
    for statement in statements(source):
        target = _TARGET.fullmatch(statement.target)
        if not target or not statement.value:
            continue
        owner, field, index = target.groups()
        if not fields.keys() & _COLUMNS and field in _COLUMNS:
            case = owner
        if owner is None and field == case and not _HARMLESS_CALL.match(statement.value):
            raise _unfollowed(statement)
        if owner != case:
            continue
        if field in _COLUMNS and (index is not None or field in fields):
            if index is None or not _is_harmless(field, index, statement.value):
                raise _unfollowed(statement)
            notes.add(f"kept the {field} attributes as written, before any later statement")
        elif index is None:
            fields[field] = statement
    return fields


def _unfollowed(statement: Statement) -> Problem:
    return Problem(
        f"the statement that sets {shown(statement.target)} may change the buses or the branches "
        f"in service, and is not run; {_BY_MATPOWER}",
        statement.line,
    )


def _is_harmless(field: str, index: str, value: str) -> bool:
    """Whether `field(index) = value` touches only columns that play no part in the graph."""
    listed = index[index.rfind("[") :] if index.rstrip().endswith("]") else index.split(",")[-1]
    if listed == index:
        return False
    columns: set[int] = set()
    for word in re.findall(r"[^\s,\[\]]+", re.sub(r" ?: ?", ":", " ".join(listed.split()))):
        bounds = [_column(field, name) for name in word.split(":")]
        if min(bounds) < 0:
            return False
        columns.update(range(min(bounds), max(bounds) + 1))
    if value.replace(" ", "") == "[]":  # the columns to their right move up
        return min(columns, default=0) > max(_DECISIVE[field])
    return not columns & _DECISIVE[field]


def _column(field: str, name: str) -> int:
    """Counted from 0, or -1 if it is not known."""
    if re.fullmatch(r"[0-9]{1,2}", name):
        return int(name) - 1
    return _COLUMNS[field].index(name.lower()) if name.lower() in _COLUMNS[field] else -1


def _rows(statement: Statement, field: str) -> Iterator[tuple[int, list[str]]]:
    value = statement.value
    if not (value.startswith("[") and value.endswith("]")) or "[" in value[1:]:
        raise _unfollowed(statement)
    width = 0
    for line, cells in matrix_rows(statement):
        width = width or max(len(cells), 2)
        if len(cells) != width:
            raise Problem(
                f"this row of the {field} table has {len(cells)} values, not {width}; correct it",
                line,
            )
        yield line, cells


def _literal(cell: str, what: str, line: int) -> float:
    number = _value(cell)
    if isinstance(number, str):
        raise Problem(f"the {what} {shown(cell)} is not a plain number; {_BY_MATPOWER}", line)
    return number


def _bus(cell: str, line: int) -> str:
    number = _literal(cell, "bus number", line)
    if not isinstance(number, int):
        raise Problem(f"the bus number {shown(cell)} is not a whole number; correct it", line)
    return str(number)


@lru_cache(maxsize=4096)
def _value(cell: str) -> float | str:
    """An expression stays text."""
    with suppress(ValueError):
        if "_" not in cell:
            number = float(cell)
            return int(number) if number.is_integer() and abs(number) < 2**53 else number
    return cell


def _said(field: str, cells: list[str]) -> Attributes:
    named = enumerate(zip(_COLUMNS[field][:13], cells, strict=False))
    return {name: _value(cell) for column, (name, cell) in named if column not in _DECISIVE[field]}


FORMATS = [Format("matpower", ".m", read_matpower, looks_like_matpower)]
