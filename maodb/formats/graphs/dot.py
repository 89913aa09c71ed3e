"""Graphviz DOT. Subgraphs join their graph, and ports become attributes."""

import re
from collections.abc import Iterator
from itertools import pairwise, product
from typing import NamedTuple

from maodb.formats.builder import Found
from maodb.formats.diagnostics import Problem, shown
from maodb.formats.graphs.objects import Document, Element, build_documents
from maodb.formats.input.text import Text
from maodb.formats.limits import FREE_INFLATION_BYTES, MAX_INFLATION, check_nesting
from maodb.formats.options import ImportOptions
from maodb.formats.registry import Format
from maodb.formats.values import typed_cell
from maodb.graph.data import Attributes

# `(?>(?:x)*)` never backtracks. Python 3.11.0 to 3.11.4 match its possessive form wrongly.
_GAP = r"(?>(?:\s++|//[^\n]*+|#[^\n]*+|/\*.*?\*/)*)"
_QUOTED = r'"(?>(?:[^"\\]++|\\.)*)"'
_LETTERS = r"[^\s\x00-\x2d/:-@\[-^`{-\x7f]++"  # with digits, `_`, `.` and all beyond ASCII
# Graphviz would cut `core-1` or `10.0.0.1` in two, with a warning. One name is what was meant.
_BARE = rf"-?{_LETTERS}(?>(?:-{_LETTERS})*)"
_NAME, _END = "a name", "the end of the file"

_TOKEN = re.compile(
    rf"{_GAP}(?:(?P<mark>--|->|[{{}}\[\]=;,:+])|(?P<bare>{_BARE})|(?P<quoted>{_QUOTED})"
    r"|(?P<html><)|(?P<end>\Z)|(?P<junk>\S{1,40}))",
    re.DOTALL,
)
_ESCAPE = re.compile(r"\\(.)", re.DOTALL)
_ANGLE = re.compile("[<>]")
_KEYWORDS = frozenset(["strict", "graph", "digraph", "subgraph", "node", "edge"])

_START = re.compile(
    rf"{_GAP}(?:strict\b{_GAP})?(?:di)?graph\b{_GAP}(?:{_QUOTED}|{_BARE})?{_GAP}\{{",
    re.I | re.DOTALL,
)
_BYTES_AN_ELEMENT = 64

# The nodes at one end of an edge statement, each with its port.
_Side = list[tuple[str, str]]


class _Scope(NamedTuple):
    """A graph or a subgraph: its nodes, and its defaults for `graph`, `node` and `edge`."""

    members: dict[str, None]
    defaults: dict[str, Attributes]
    depth: int
    subgraphs: dict[str, "_Scope"]  # a name means the same subgraph only within one parent


class _Budget:
    """Limits how far `{a b} -- {c d}` and defaults may multiply a file, as for a compressed one."""

    def __init__(self, size: int) -> None:
        self._left = max(FREE_INFLATION_BYTES, MAX_INFLATION * size)

    def spend(self, count: int, attributes: Attributes | None = None) -> None:
        size = (
            sum(len(key) + len(value) + 8 for key, value in attributes.items()) if attributes else 0
        )
        self._left -= count * (_BYTES_AN_ELEMENT + size)
        if self._left < 0:
            raise Problem(
                f"its subgraphs and defaults expand past the limit of {MAX_INFLATION} times its "
                "size; if it is sound, write it out with `dot -Tcanon`"
            )


def looks_like_dot(text: Text) -> bool:
    return bool(_START.match(text.head))


def read_dot(text: Text, options: ImportOptions) -> Iterator[Found]:
    source = text.whole()
    tokens, budget = _Tokens(source), _Budget(len(source))
    documents = []
    try:
        while tokens.kind != _END:
            documents.append(_GraphParser(tokens, budget).read())
            tokens.skip(";")
    except Problem as problem:
        raise problem.at(tokens.line) from None
    return build_documents(documents, options, text)


class _Tokens:
    """The lexer. `kind` is that of the next token: _NAME, _END, or the keyword or mark itself."""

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
            raise self.unexpected(kind if kind == _NAME else f"`{kind}`")
        return text

    def name(self) -> str:
        pieces = [self.take(_NAME)]
        while self.skip("+"):
            pieces.append(self.take(_NAME))
        return "".join(pieces)

    def unexpected(self, wanted: str) -> Problem:
        if self.kind == _END:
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
        self.kind = _NAME
        if group == "bare":
            self.kind = text.lower() if text.lower() in _KEYWORDS else _NAME
        elif group == "quoted":
            text = _ESCAPE.sub(_unescaped, text[1:-1])
        elif group == "html":
            text = self._html()
        else:
            self.kind = text if group == "mark" else _END if group == "end" else group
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


class _GraphParser:
    """Reads one graph by recursive descent over the grammar of the DOT language."""

    def __init__(self, tokens: _Tokens, budget: _Budget) -> None:
        self._tokens = tokens
        self._budget = budget
        self._is_strict = tokens.skip("strict")
        self._is_directed = tokens.skip("digraph")
        if not self._is_directed:
            tokens.take("graph")
        self._document = Document((tokens.name() if tokens.kind == _NAME else "") or None)
        self._nodes: dict[str, Element] = {}
        self._edges: dict[object, Element] = {}

    def read(self) -> Document:
        document = self._document
        top = _Scope({}, {"graph": {}, "node": {}, "edge": {}}, 0, {})
        self._read_body(top)
        document.attributes = _typed(top.defaults["graph"])
        for element in (*self._nodes.values(), *self._edges.values()):
            element.attributes = _typed(element.attributes)
        for edge in self._edges.values():
            heading = edge.attributes.get("dir", "forward" if self._is_directed else "none")
            edge.is_arc = heading in ("forward", "back")
            if heading == "back":
                edge.ids = edge.ids[::-1]
            is_hidden = "invis" in str(edge.attributes.get("style"))
            document.notes.add("kept {n} edge(s) that Graphviz would not draw", is_hidden)
        document.nodes, document.edges = list(self._nodes.values()), list(self._edges.values())
        return document

    def _read_body(self, scope: _Scope) -> None:
        tokens = self._tokens
        check_nesting(scope.depth)
        tokens.take("{")
        while not tokens.skip("}"):
            if (kind := tokens.kind) in scope.defaults:
                tokens.take(kind)
                scope.defaults[kind].update(self._attributes())
            elif not tokens.skip(";"):
                self._read_statement(scope)

    def _read_statement(self, scope: _Scope) -> None:
        tokens = self._tokens
        line, first = tokens.line, None
        if tokens.kind == _NAME:
            first = tokens.name()
            if tokens.skip("="):
                scope.defaults["graph"][first] = tokens.name()
                return
        sides = [self._side(scope, first)]
        own, other = ("->", "--") if self._is_directed else ("--", "->")
        while tokens.skip(own):
            sides.append(self._side(scope, None))
        if tokens.kind == other:
            kind = "digraph" if self._is_directed else "graph"
            raise Problem(f"a {kind} joins its nodes with {own}, not {other}; correct one of them")
        attributes = self._attributes()
        if len(sides) == 1 and first is not None:
            self._budget.spend(len(sides[0]), attributes)
            for name, _ in sides[0]:
                self._nodes[name].attributes.update(attributes)
        for tails, heads in pairwise(sides):
            self._budget.spend(len(tails) * len(heads), scope.defaults["edge"] | attributes)
            for tail, head in product(tails, heads):
                self._add_edge(tail, head, scope, attributes, line)

    def _side(self, scope: _Scope, name: str | None) -> _Side:
        tokens = self._tokens
        if name is None and tokens.kind != _NAME:
            return self._subgraph(scope)
        side: _Side = []
        while not side or tokens.skip(","):
            name = tokens.name() if side or name is None else name
            port = []
            while tokens.skip(":"):
                port.append(tokens.name())
            if name not in self._nodes:
                self._budget.spend(1, scope.defaults["node"])
                self._nodes[name] = Element((name,), dict(scope.defaults["node"]), tokens.line)
            scope.members[name] = None
            side.append((name, ":".join(port)))
        return side

    def _subgraph(self, outer: _Scope) -> _Side:
        tokens = self._tokens
        if tokens.kind not in ("subgraph", "{"):
            raise tokens.unexpected("a name or a subgraph")
        for attributes in outer.defaults.values():
            self._budget.spend(1, attributes)
        defaults = {kind: dict(attributes) for kind, attributes in outer.defaults.items()}
        scope = _Scope({}, defaults, outer.depth + 1, {})
        if tokens.skip("subgraph") and tokens.kind == _NAME:
            scope = outer.subgraphs.setdefault(tokens.name(), scope)
        if tokens.kind == "{":
            self._read_body(scope)
        self._budget.spend(len(scope.members))
        outer.members.update(scope.members)
        return [(name, "") for name in scope.members]

    def _add_edge(
        self,
        tail: tuple[str, str],
        head: tuple[str, str],
        scope: _Scope,
        attributes: Attributes,
        line: int,
    ) -> None:
        """In a strict graph, or under the same `key`, a second mention updates the first edge."""
        ends = tail[0], head[0]
        identity: object = len(self._edges)
        if self._is_strict or "key" in attributes:
            pair = ends if self._is_directed else frozenset(ends)
            identity = pair if self._is_strict else (pair, attributes["key"])
        if identity in self._edges:
            self._document.notes.add("read {n} repeated edge(s) once, as Graphviz does")
        else:
            self._edges[identity] = Element(ends, dict(scope.defaults["edge"]), line)
        ports = {key: port for key, port in (("tailport", tail[1]), ("headport", head[1])) if port}
        self._edges[identity].attributes.update(ports | attributes)

    def _attributes(self) -> Attributes:
        tokens = self._tokens
        attributes: Attributes = {}
        while tokens.skip("["):
            while not tokens.skip("]"):
                if not (tokens.skip(",") or tokens.skip(";")):
                    key = tokens.name()
                    attributes[key] = tokens.name() if tokens.skip("=") else "true"
        return attributes


def _typed(attributes: Attributes) -> Attributes:
    """An empty value is none, and the label `\\N` is the node's name."""
    return {
        key: typed_cell(text, " ") if key != "label" else text
        for key, text in attributes.items()
        if text not in ("", "\\N")
    }


FORMATS = [Format("dot", ".dot .gv", read_dot, looks_like_dot, aliases="gv graphviz")]
