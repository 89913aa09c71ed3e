"""As much of MATLAB as a data file needs: assignments, and matrices written out. Nothing is run."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from maodb.formats.diagnostics import Problem
from maodb.formats.limits import check_nesting

# A quote after a value transposes it, and starts no text.
TEXT = r"""(?<![\w)\]}.'])'(?>(?:[^'\n]++|'')*)'|"[^"\n]*+\""""
# Stands for the line break after `...`, so that lines can still be counted.
_JOINED = "\r"
_NOISE = re.compile(
    rf"(?P<text>{TEXT})|(?P<block>^[ \t]*+[%#]\{{[ \t]*+$.*?(?:^[ \t]*+[%#]\}}[ \t]*+$|\Z))"
    r"|[%#][^\n]*+|(?P<joint>\.\.\.[^\n]*+\n)",
    re.MULTILINE | re.DOTALL,
)
_MARK = re.compile(rf"{TEXT}|[\[\]{{}}();,\n]|(?<![=<>~!])=(?!=)")
_BRACKET = re.compile(rf"(?=['\"\[\]{{}}()])(?:{TEXT}|.)")
_SPACED_OPERATOR = re.compile(r"(?<!\s)\s*+(\.?[*/^])\s*+|(?<!\s)\s*+([-+])\s++")
_EXPRESSION = re.compile(r"[-+*/^(](?<![-+](?=\S))")
_PARENTHESIS = re.compile(r"([()])")


class Statement(NamedTuple):
    """`target = value`. Without an equals sign, `target` is all there is."""

    line: int
    target: str
    value: str


def statements(source: str) -> Iterator[Statement]:
    code = _NOISE.sub(_without_noise, source) + "\n"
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
                yield Statement(line, target, code[equals : mark.start()].strip() if equals else "")
            line += _count_lines(code[start:position])
            start, equals = position, None


def matrix_rows(statement: Statement) -> Iterator[tuple[int, list[str]]]:
    """The line and the cells of each row of a value in brackets. A cell may be an expression."""
    line = statement.line
    for written in statement.value[1:-1].split("\n"):
        for row in written.split(";"):
            if cells := _tightened(row).replace(",", " ").split():
                yield line, cells
        line += 1 + written.count(_JOINED)


def _tightened(row: str) -> str:
    """Take the blanks out of `1 / 3`, `2 - 1` and `max(1, 2)`; `2 -1` is two cells."""
    if not _EXPRESSION.search(row):
        return row
    row = _SPACED_OPERATOR.sub(r"\1\2", row)
    depth, pieces = 0, []
    for piece in _PARENTHESIS.split(row):
        depth += (piece == "(") - (piece == ")")
        pieces.append("".join(piece.replace(",", ";").split()) if depth else piece)
    return "".join(pieces)


def _without_noise(found: re.Match[str]) -> str:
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
