"""MATPOWER cases, versions 1 and 2: every bus, the branches in service and the closed switches.

A case is MATLAB code. Its assignments and the matrices written in them are parsed; nothing is run.
"""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from maodb.formats.builder import Found
from maodb.formats.diagnostics import NotAGraph, Notes, Problem, shown
from maodb.formats.graphs.objects import Document, Element, build_documents
from maodb.formats.input.text import Text
from maodb.formats.limits import check_nesting
from maodb.formats.options import ImportOptions
from maodb.formats.registry import Format
from maodb.graph.data import Attributes

# A quote after a value transposes it, and starts no text.
_TEXT = r"""(?<![\w)\]}.'])'(?>(?:[^'\n]++|'')*)'|"[^"\n]*+\""""
# Stands for the line break after `...`, so that lines can still be counted.
_JOINED = "\r"
_COMMENT_OR_TEXT = re.compile(
    rf"(?P<text>{_TEXT})|(?P<block>^[ \t]*+[%#]\{{[ \t]*+$.*?(?:^[ \t]*+[%#]\}}[ \t]*+$|\Z))"
    r"|[%#][^\n]*+|(?P<joint>\.\.\.[^\n]*+\n)",
    re.MULTILINE | re.DOTALL,
)
_MARK = re.compile(rf"{_TEXT}|[\[\]{{}}();,\n]|(?<![=<>~!])=(?!=)")
_BRACKET = re.compile(rf"(?=['\"\[\]{{}}()])(?:{_TEXT}|.)")
_SPACED_OPERATOR = re.compile(r"(?<!\s)\s*+(\.?[*/^])\s*+|(?<!\s)\s*+([-+])\s++")
_EXPRESSION = re.compile(r"[-+*/^(](?<![-+](?=\S))")
_PARENTHESIS = re.compile(r"([()])")

_SIGNATURE = re.compile(r"mpc\.(bus|branch)\s*+=")
_TARGET = re.compile(r"(?:(\w++)\.)?(\w++)\s*+(?:\((.*)\))?", re.DOTALL)
# MATPOWER's own names for the columns, which later statements use. Switches are PowerModels'.
_BUS = "bus_i bus_type pd qd gs bs bus_area vm va base_kv zone vmax vmin lam_p lam_q"
_BRANCH = "f_bus t_bus br_r br_x br_b rate_a rate_b rate_c tap shift br_status angmin angmax pf qf"
_SWITCH = "f_bus t_bus psw qsw state thermal_rating status"
_COLUMNS = {
    "bus": [*_BUS.split(), "mu_vmax", "mu_vmin"],
    "branch": [*_BRANCH.split(), "pt", "qt", "mu_sf", "mu_st", "mu_angmin", "mu_angmax"],
    "switch": _SWITCH.split(),
}
# The columns that take a row out of service where they are 0 or less.
_STATUS = {"branch": (10,), "switch": (4, 6), "gen": (7,)}
# The columns that shape the graph, and so are no attributes.
_STRUCTURAL = {"bus": {0}, "branch": {0, 1, 10}, "switch": {0, 1, 4, 6}}
_BUS_TYPE, _ISOLATED = 1, 4
_PMAX = 8
# Other tables whose rows join buses, in MATPOWER, PowerModels and MatACDC.
_OTHER_LINKS = {
    "dcline": "DC line(s), which are not branches",
    "ne_branch": "candidate line(s) of ne_branch",
    "branchdc": "DC line(s) of branchdc",
    "dcbranch": "DC line(s) of dcbranch",
    "convdc": "converter(s) of convdc",
    "dcconv": "converter(s) of dcconv",
}
_USUAL_TABLES = frozenset([*_COLUMNS, "gen", "gencost", "dclinecost", "areas"])
_HARMLESS_CALL = re.compile(r"(scale_load|toggle_\w+)\s*\(")
_BY_MATPOWER = "write the values out, or load the case in MATPOWER and save it with savecase"


class _Statement(NamedTuple):
    """`target = value`. Without an equals sign, `target` is all there is."""

    line: int
    target: str
    value: str


def looks_like_matpower(text: Text) -> bool:
    return text.starts_a_line(_SIGNATURE)


def read_matpower(text: Text, options: ImportOptions) -> Iterator[Found]:
    document = Document(is_weighted=False)
    fields = _fields(text.whole(), document.notes)
    if "bus" not in fields or "branch" not in fields:
        raise NotAGraph("there is no mpc.bus and mpc.branch; check that this is a whole case file")
    buses = _buses(fields, document.notes)
    document.nodes += buses
    isolated = {bus.ids[0] for bus in buses if bus.attributes.get("bus_type") == _ISOLATED}
    for field in filter(fields.__contains__, ("branch", "switch")):
        for number, (line, cells) in enumerate(_rows(fields[field], field), 1):
            ends = _bus(cells[0], line), _bus(cells[1], line)
            if not _is_in_service(field, cells, line):
                kind = "branches that are not in service" if field == "branch" else "open switches"
                document.notes.add(f"left out the {kind} ({{n}})")
            elif not isolated.isdisjoint(ends):
                document.notes.add("left out the branches at isolated buses, of type 4 ({n})")
            else:
                own = {"id": number if field == "branch" else f"switch {number}"}
                document.edges.append(Element(ends, own | _attributes(field, cells), line))
                document.notes.add("took the closed switches as edges ({n})", field == "switch")
    _note_other_tables(fields, document.notes)
    return build_documents([document], options, text)


def _buses(fields: dict[str, _Statement], notes: Notes) -> list[Element]:
    buses = [
        Element((_bus(cells[0], line),), _attributes("bus", cells), line)
        for line, cells in _rows(fields["bus"], "bus")
    ]
    if not buses:
        raise Problem("the case has no bus; check that it is complete", fields["bus"].line)
    names = re.findall(_TEXT, fields["bus_name"].value) if "bus_name" in fields else []
    for bus, name in zip(buses, names if len(names) == len(buses) else [], strict=False):
        bus.attributes["label"] = name[1:-1].replace("''", "'").strip()
    try:
        generation = _generation(fields["gen"]) if "gen" in fields else {}
    except Problem:  # the graph itself does not depend on the generators
        notes.add("gave the buses no pmax, as the table of generators is not plain numbers")
        return buses
    for bus in buses:
        if bus.ids[0] in generation:
            bus.attributes["pmax"] = _value(str(generation[bus.ids[0]]))
    return buses


def _generation(table: _Statement) -> dict[str, Decimal]:
    """Each bus's total PMAX in service. Decimals keep 0.1 + 0.2 at 0.3, which flows rely on."""
    totals: dict[str, Decimal] = defaultdict(Decimal)
    for line, cells in _rows(table, "gen"):
        if len(cells) > _PMAX and _is_in_service("gen", cells, line):
            most = _literal(cells[_PMAX], "PMAX", line)
            totals[_bus(cells[0], line)] += Decimal(str(most)) if most > -math.inf else 0
    return totals


def _is_in_service(field: str, cells: list[str], line: int) -> bool:
    return all(_literal(cells[c], "status", line) > 0 for c in _STATUS[field] if c < len(cells))


def _note_other_tables(fields: dict[str, _Statement], notes: Notes) -> None:
    others = []
    for field, statement in fields.items():
        if statement.value.startswith("[") and field not in _USUAL_TABLES:
            n_rows = sum(1 for _ in _matrix_rows(statement))
            if field in _OTHER_LINKS:
                notes.add(f"left out {{n}} {_OTHER_LINKS[field]}", n_rows)
            elif n_rows:
                others.append(shown(field))
    notes.add(f"left out {{n}} other table(s): {', '.join(others[:12])}", len(others))


def _fields(source: str, notes: Notes) -> dict[str, _Statement]:
    """The statement that sets each field of the case. Later changes must leave the graph alone."""
    fields: dict[str, _Statement] = {}
    case: str | None = None  # the name of the structure; version 1 has none
    for statement in _statements(source):
        target = _TARGET.fullmatch(statement.target)
        if not target or not statement.value:
            continue
        owner, field, index = target.groups()
        if not fields.keys() & _COLUMNS and field in _COLUMNS:
            case = owner
        if owner is None and field == case and not _HARMLESS_CALL.match(statement.value):
            raise _not_evaluated(statement)
        if owner != case:
            continue
        if field in _COLUMNS and (index is not None or field in fields):
            if index is None or not _is_harmless(field, index, statement.value):
                raise _not_evaluated(statement)
            notes.add(f"kept the {field} attributes as written, before any later statement")
        elif index is None:
            fields[field] = statement
        elif field == "gen":
            notes.add("took pmax from the generators as written, before any later statement")
    return fields


def _not_evaluated(statement: _Statement) -> Problem:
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
        return min(columns, default=0) > max(_STRUCTURAL[field])
    return not columns & _STRUCTURAL[field] and not (
        field == "bus" and _may_isolate(columns, value)
    )


def _may_isolate(columns: set[int], value: str) -> bool:
    return _BUS_TYPE in columns and value.upper() not in ("1", "2", "3", "PQ", "PV", "REF")


def _column(field: str, name: str) -> int:
    """Counted from 0, or -1 if it is not known."""
    if re.fullmatch(r"[0-9]{1,2}", name):
        return int(name) - 1
    return _COLUMNS[field].index(name.lower()) if name.lower() in _COLUMNS[field] else -1


def _rows(statement: _Statement, field: str) -> Iterator[tuple[int, list[str]]]:
    value = statement.value
    if not (value.startswith("[") and value.endswith("]")) or "[" in value[1:]:
        raise _not_evaluated(statement)
    width = 0
    for line, cells in _matrix_rows(statement):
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


def _attributes(field: str, cells: list[str]) -> Attributes:
    named = enumerate(zip(_COLUMNS[field][:13], cells, strict=False))
    return {
        name: _value(cell) for column, (name, cell) in named if column not in _STRUCTURAL[field]
    }


def _statements(source: str) -> Iterator[_Statement]:
    """Split MATLAB code at the semicolons, commas and line ends that lie outside brackets."""
    code = _COMMENT_OR_TEXT.sub(_without_comments, source) + "\n"
    line, start, position, equals = 1, 0, 0, None
    while mark := _MARK.search(code, position):
        position = mark.end()
        if mark[0] in "[{(":
            position = _after_closing(code, position, line)
        elif mark[0] == "=":
            equals = equals or position
        elif mark[0] in ";,\n":
            target = code[start : equals - 1 if equals else mark.start()].strip()
            if target:
                yield _Statement(
                    line, target, code[equals : mark.start()].strip() if equals else ""
                )
            line += _count_lines(code[start:position])
            start, equals = position, None


def _matrix_rows(statement: _Statement) -> Iterator[tuple[int, list[str]]]:
    """The line and the cells of each row of a value in brackets. A cell may be an expression."""
    line = statement.line
    for written in statement.value[1:-1].split("\n"):
        for row in written.split(";"):
            if cells := _without_inner_blanks(row).replace(",", " ").split():
                yield line, cells
        line += 1 + written.count(_JOINED)


def _without_inner_blanks(row: str) -> str:
    """Take the blanks out of `1 / 3`, `2 - 1` and `max(1, 2)`; `2 -1` is two cells."""
    if not _EXPRESSION.search(row):
        return row
    row = _SPACED_OPERATOR.sub(r"\1\2", row)
    depth, pieces = 0, []
    for piece in _PARENTHESIS.split(row):
        depth += (piece == "(") - (piece == ")")
        pieces.append("".join(piece.replace(",", ";").split()) if depth else piece)
    return "".join(pieces)


def _without_comments(found: re.Match[str]) -> str:
    if found["block"]:
        return "\n" * found[0].count("\n")
    return found["text"] or (_JOINED if found["joint"] else "")


def _after_closing(code: str, position: int, line: int) -> int:
    depth = 1
    for bracket in _BRACKET.finditer(code, position):
        depth += (bracket[0] in "[{(") - (bracket[0] in "]})")
        check_nesting(depth)
        if not depth:
            return bracket.end()
    raise Problem("a bracket is never closed; the file is cut short or lacks one", line)


def _count_lines(code: str) -> int:
    return code.count("\n") + code.count(_JOINED)


FORMATS = [Format("matpower", ".m", read_matpower, looks_like_matpower)]
