"""GML: nested lists of keys and values. Nodes are keyed on `id`."""

import re
from collections.abc import Callable, Iterator
from html.entities import html5
from typing import Any

from maodb.formats.builder import Found
from maodb.formats.diagnostics import Problem, shown
from maodb.formats.graphs.objects import Document, Element, build_documents
from maodb.formats.graphs.runs import Filling, Hole, Run, RunFinder
from maodb.formats.input.text import Text
from maodb.formats.limits import check_nesting
from maodb.formats.options import ImportOptions
from maodb.formats.registry import Format
from maodb.formats.values import as_text
from maodb.graph.data import MAX_NAME_BYTES, Attributes

_GAP = r"\s*+(?>(?:#[^\n]*+\s*+)*)"
_KEY = r'[^\W\d][^\s\[\]"]*+'
_ENTRY = re.compile(
    rf"{_GAP}(?:(?P<key>{_KEY}){_GAP}"
    r'(?:"(?P<text>[^"]*+)"|(?P<list>\[)|(?P<whole>[-+]?[0-9]{1,30})(?=[\s\]])'
    r'|(?P<word>[^\s\[\]"]++))|(?P<close>\])|(?P<end>\Z)|(?P<junk>\S{1,40}))'
)
_START = re.compile(
    rf'(?>(?:{_GAP}(?!graph\b){_KEY}\s++(?:"[^"]*+"|[\d.]++))*)'
    rf"{_GAP}graph{_GAP}\[(?:\s|\]|{_KEY}\s)",
    re.IGNORECASE,
)
_ENTITY = re.compile(r"&(?:#([0-9]{1,7})|#[xX]([0-9a-fA-F]{1,6})|(\w{1,32}));")
_STRUCTURE = frozenset(["graph", "node", "edge", "id", "source", "target", "directed"])
_IDS = {"node": ("id",), "edge": ("source", "target")}
# The holes of a run take only text that needs no decoding, and ids without leading zeros.
_PLAIN_TEXT = Filling(rb'[^"&\n]', MAX_NAME_BYTES)
_PLAIN_NUMBER = Filling(rb"[-+0-9.eE]", 30)
_PLAIN_IDS = {"text": _PLAIN_TEXT, "whole": Filling(rb"[0-9]", 18, alone=b"0")}


class _List(dict[str, Any]):
    """A list in [ ], by key. The values of a key that is repeated are gathered in a Python list."""

    __slots__ = ("line",)
    line: int

    def add(self, key: str, value: object) -> None:
        if key not in self:
            self[key] = value
        elif isinstance(self[key], list):
            self[key].append(value)
        else:
            self[key] = [self[key], value]

    def lists(self, key: str) -> list[Any]:
        values = self.pop(key, [])
        values = values if isinstance(values, list) else [values]
        if not all(isinstance(value, _List | Run) for value in values):
            raise Problem(f"`{key}` must be followed by a list in [ ]; correct it", self.line)
        return list(values)

    def element(self, kind: str) -> Element:
        attributes: Attributes = dict(self)
        ids = []
        for key in _IDS[kind]:
            value = attributes.pop(key, None)
            if value is None or isinstance(value, dict | list):
                owner = "a node" if kind == "node" else "an edge"
                raise Problem(f"{owner} needs exactly one `{key}`; correct it", self.line)
            ids.append(as_text(value))
        return Element(tuple(ids), attributes, self.line)


def looks_like_gml(text: Text) -> bool:
    return bool(_START.match(text.head))


def read_gml(text: Text, options: ImportOptions) -> Iterator[Found]:
    top = _Parser(b"".join(block for _, block in text.blocks())).parse()
    graphs = top.lists("graph")
    if not graphs:
        raise Problem("there is no `graph [ ... ]`; check the file, or name another --format", 1)
    return build_documents([_document(graph, top) for graph in graphs], options, text)


def _document(graph: _List, outside: Attributes) -> Document:
    directed = graph.pop("directed", 0) in (1, "1", "true")
    graph.pop("multigraph", None)
    nodes, edges = (
        [item if isinstance(item, Run) else item.element(kind) for item in graph.lists(kind)]
        for kind in _IDS
    )
    for edge in edges:
        (edge.model if isinstance(edge, Run) else edge).is_arc = directed
    name = graph.get("name", graph.get("label"))
    name = as_text(name) if isinstance(name, str | int) else None
    return Document(name, nodes, edges, outside | graph)


class _Parser:
    def __init__(self, block: bytes) -> None:
        self._block, self._content = block, block.decode()
        self._line, self._counted_to = 1, 0
        self._cursor = 0, 0  # the last position converted: in characters, and in bytes
        self._runs = RunFinder()
        self._next_try = self._runs.back_off

    def parse(self) -> _List:
        top = _List()
        top.line = 1
        self._fill(top, 0, 0)
        return top

    def _fill(self, current: _List, position: int, depth: int) -> int:
        """Read the entries of a list, and return where it ends."""
        value: object
        while entry := _ENTRY.match(self._content, position):
            start, position, kind = position, entry.end(), entry.lastgroup
            if kind == "whole":
                value = int(entry[kind])
            elif kind == "text":
                value = entry[kind]
                if "&" in value:
                    value = _ENTITY.sub(_character, value)
            elif kind == "word":
                value = _word(entry[kind])
            elif kind == "list":
                value = self._open_list(position, depth + 1)
                position = self._fill(value, position, depth + 1)
            else:
                self._check_end(entry, current, depth)
                break
            key = entry["key"]
            if depth < 3 and key.lower() in _STRUCTURE:
                key = _structural(key, depth, kind == "list", current)
            current.add(key, value)
            if (
                depth == 1
                and position >= self._next_try
                and isinstance(value, _List)
                and key in _IDS
            ):
                position = self._read_run(current, key, value, start, position)
        return position

    def _line_at(self, position: int) -> int:
        self._line += self._content.count("\n", self._counted_to, position)
        self._counted_to = position
        return self._line

    def _open_list(self, position: int, depth: int) -> _List:
        opened = _List()
        opened.line = self._line_at(position)
        try:
            check_nesting(depth)
        except Problem as problem:
            raise problem.at(opened.line) from None
        return opened

    def _check_end(self, entry: re.Match[str], current: _List, depth: int) -> None:
        if entry.lastgroup == "end" and depth:
            raise Problem(
                "this [ is never closed; the file is cut short or lacks a ]", current.line
            )
        if entry.lastgroup != ("close" if depth else "end"):
            raise Problem(
                f"expected a key and its value at {shown(entry[entry.lastgroup or 0])}; "
                "look for a stray bracket or quote",
                self._line_at(entry.end()),
            )

    def _byte_at(self, position: int) -> int:
        """The offset in bytes of a position in characters. Positions must come in order."""
        earlier, byte = self._cursor
        self._cursor = position, byte + len(self._content[earlier:position].encode())
        return self._cursor[1]

    def _read_run(self, graph: _List, kind: str, model: _List, start: int, end: int) -> int:
        _, *entries, _, _ = _ENTRY.finditer(self._content, start, end)  # between its brackets
        first = self._byte_at(start)
        holes = [hole for entry in entries if (hole := _hole(entry, _IDS[kind], self._byte_at))]
        if len(holes) < len(entries) or [entry["key"] for entry in entries] != list(model):
            holes = []
        after = self._byte_at(end)
        run, last = self._runs.follow(self._block, first, after, model.element(kind), holes)
        if run:
            graph.add(kind, run)
            end += len(self._block[after:last].decode())
            self._line = self._line_at(self._cursor[0]) + run.height * len(run)
            self._counted_to = end
            self._cursor = end, last
        self._next_try = end + self._runs.back_off
        return end


def _hole(entry: re.Match[str], ids: tuple[str, ...], byte_at: Callable[[int], int]) -> Hole | None:
    key, kind = entry["key"], entry.lastgroup or ""
    if kind not in ("text", "whole", "word") or "\n" in entry[kind]:
        return None
    span = byte_at(entry.start(kind)), byte_at(entry.end(kind))
    if key in ids:
        filling = _PLAIN_IDS.get(kind)
        return Hole(*span, filling, ids.index(key)) if filling else None
    if kind == "text":
        return Hole(*span, _PLAIN_TEXT, key)
    return Hole(*span, _PLAIN_NUMBER, key, _number)


def _number(word: str) -> float | str:
    return int(word) if (word[1:] if word[0] in "+-" else word).isdigit() else _word(word)


def _structural(key: str, depth: int, is_list: bool, owner: _List) -> str:
    """`Node [` is a node, but a graph's `Source "..."` or a second `ID` is an attribute."""
    is_structure = is_list if depth < 2 else key.lower() not in owner
    return key.lower() if is_structure else key


def _word(word: str) -> float | str:
    """A real number, or text that lacks its quotes. Long whole numbers stay text, and exact."""
    try:
        return word if "_" in word or word.isdigit() else float(word)
    except ValueError:
        return word


def _character(entity: re.Match[str]) -> str:
    decimal, hexadecimal, name = entity.groups()
    if name:
        return html5.get(name + ";", entity[0])
    code = int(decimal) if decimal else int(hexadecimal, 16)
    return chr(code) if 0 < code < 0xD800 or 0xDFFF < code < 0x110000 else entity[0]


FORMATS = [Format("gml", ".gml", read_gml, looks_like_gml, is_established=True)]
