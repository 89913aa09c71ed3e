"""The words and marks of the DOT language."""

import re

from maodb.formats.diagnostics import Problem, shown

# `(?>(?:x)*)` never backtracks. Python 3.11.0 to 3.11.4 match its possessive form wrongly.
GAP = r"(?>(?:\s++|//[^\n]*+|#[^\n]*+|/\*.*?\*/)*)"
QUOTED = r'"(?>(?:[^"\\]++|\\.)*)"'
_LETTERS = r"[^\s\x00-\x2d/:-@\[-^`{-\x7f]++"  # with digits, `_`, `.` and all beyond ASCII
# Graphviz would cut `core-1` or `10.0.0.1` in two, with a warning. One name is what was meant.
BARE = rf"-?{_LETTERS}(?>(?:-{_LETTERS})*)"
NAME, END = "a name", "the end of the file"

_TOKEN = re.compile(
    rf"{GAP}(?:(?P<mark>--|->|[{{}}\[\]=;,:+])|(?P<bare>{BARE})|(?P<quoted>{QUOTED})"
    r"|(?P<html><)|(?P<end>\Z)|(?P<junk>\S{1,40}))",
    re.DOTALL,
)
_ESCAPE = re.compile(r"\\(.)", re.DOTALL)
_ANGLE = re.compile("[<>]")
_KEYWORDS = frozenset(["strict", "graph", "digraph", "subgraph", "node", "edge"])


class Tokens:
    """`kind` is that of the next token: NAME, END, or the keyword or the mark itself."""

    def __init__(self, source: str) -> None:
        self.kind = self._text = ""
        self.line = 1
        self._source = source
        self._start = self._end = 0
        self._advance()

    def skip(self, kind: str) -> bool:
        """Take the next token if it is of this kind."""
        is_there = self.kind == kind
        if is_there:
            self._advance()
        return is_there

    def take(self, kind: str) -> str:
        text = self._text
        if not self.skip(kind):
            raise self.unexpected(kind if kind == NAME else f"`{kind}`")
        return text

    def name(self) -> str:
        pieces = [self.take(NAME)]
        while self.skip("+"):
            pieces.append(self.take(NAME))
        return "".join(pieces)

    def unexpected(self, wanted: str) -> Problem:
        if self.kind == END:
            return Problem(f"expected {wanted}, but the file ends; it is cut short", self.line)
        return Problem(
            f"expected {wanted} at {shown(self._text)}; correct it, or put the name in quotes",
            self.line,
        )

    def _advance(self) -> None:
        token = _TOKEN.match(self._source, self._end)
        assert token and token.lastgroup  # its last two branches match anything
        group, text = token.lastgroup, token[token.lastgroup]
        self.line += self._source.count("\n", self._start, token.start(group))
        self._start, self._end = token.span(group)
        self.kind = NAME
        if group == "bare":
            self.kind = text.lower() if text.lower() in _KEYWORDS else NAME
        elif group == "quoted":
            text = _ESCAPE.sub(_unescaped, text[1:-1])
        elif group == "html":
            text = self._html()
        else:
            self.kind = text if group == "mark" else END if group == "end" else group
        self._text = text

    def _html(self) -> str:
        depth = 0
        for angle in _ANGLE.finditer(self._source, self._start):
            depth += 1 if angle[0] == "<" else -1
            if not depth:
                self._end = angle.end()
                return self._source[self._start + 1 : angle.start()]
        raise Problem("this < is never closed; the file is cut short or lacks a >", self.line)


def _unescaped(escape: re.Match[str]) -> str:
    """DOT has two escapes. `\\n` and the like are for the program that draws the text."""
    return {'"': '"', "\n": ""}.get(escape[1], escape[0])
