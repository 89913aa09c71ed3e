"""GML: nested lists of keys and values. Nodes are keyed on `id`."""

import re
from collections.abc import Iterator
from html.entities import html5
from typing import Any

from maodb.formats.builder import Found
from maodb.formats.diagnostics import Problem, shown
from maodb.formats.graphs.objects import Document, Element, build_documents
from maodb.formats.input.text import Text
from maodb.formats.limits import check_nesting
from maodb.formats.options import ImportOptions
from maodb.formats.registry import Format
from maodb.formats.values import as_text
from maodb.graph.data import Attributes

_GAP = r"\s*+(?:#[^\n]*+\s*+)*+"
_KEY = r'[^\W\d][^\s\[\]"]*+'
_ENTRY = re.compile(
    rf"{_GAP}(?:(?P<key>{_KEY}){_GAP}"
    r'(?:"(?P<text>[^"]*+)"|(?P<list>\[)|(?P<whole>[-+]?[0-9]{1,30})(?=[\s\]])'
    r'|(?P<word>[^\s\[\]"]++))|(?P<close>\])|(?P<end>\Z)|(?P<junk>\S{1,40}))'
)
_START = re.compile(
    rf'(?:{_GAP}(?!graph\b){_KEY}\s++(?:"[^"]*+"|[\d.]++))*+{_GAP}graph{_GAP}\[(?:\s|\]|{_KEY}\s)',
    re.IGNORECASE,
)
_ENTITY = re.compile(r"&(?:#([0-9]{1,7})|#[xX]([0-9a-fA-F]{1,6})|(\w{1,32}));")
_STRUCTURE = frozenset(["graph", "node", "edge", "id", "source", "target", "directed"])


class _List(dict[str, Any]):
    """The values of a key that is repeated are gathered in a Python list."""

    __slots__ = ("line",)
    line: int

    def lists(self, key: str) -> list["_List"]:
        values = self.pop(key, [])
        values = values if isinstance(values, list) else [values]
        if not all(isinstance(value, _List) for value in values):
            raise Problem(f"`{key}` must be followed by a list in [ ]; correct it", self.line)
        return list(values)

    def identifier(self, key: str, owner: str) -> str:
        value = self.pop(key, None)
        if value is None or isinstance(value, dict | list):
            raise Problem(f"{owner} needs exactly one `{key}`; correct it", self.line)
        return as_text(value)


def looks_like_gml(text: Text) -> bool:
    return bool(_START.match(text.head))


def read_gml(text: Text, options: ImportOptions) -> Iterator[Found]:
    top = _parse(text.whole())
    graphs = top.lists("graph")
    if not graphs:
        raise Problem("there is no `graph [ ... ]`; check the file, or name another --format", 1)
    return build_documents([_document(graph, top) for graph in graphs], options, text.notes)


def _document(graph: _List, outside: Attributes) -> Document:
    directed = graph.pop("directed", 0) in (1, "1", "true")
    graph.pop("multigraph", None)
    nodes = [
        Element((node.identifier("id", "a node"),), node, node.line) for node in graph.lists("node")
    ]
    edges = [
        Element(
            (edge.identifier("source", "an edge"), edge.identifier("target", "an edge")),
            edge,
            edge.line,
            directed,
        )
        for edge in graph.lists("edge")
    ]
    name = graph.get("name", graph.get("label"))
    name = as_text(name) if isinstance(name, str | int) else None
    return Document(name, nodes, edges, outside | graph, directed)


def _parse(content: str) -> _List:
    current = _List()
    current.line = line = 1
    counted_to = 0
    open_lists: list[_List] = []
    value: Any
    for entry in _ENTRY.finditer(content):
        kind = entry.lastgroup
        if kind == "whole":
            value = int(entry[kind])
        elif kind == "text":
            value = entry[kind]
            if "&" in value:
                value = _ENTITY.sub(_character, value)
        elif kind == "word":
            value = _word(entry[kind])
        elif kind == "close" and open_lists:
            current = open_lists.pop()
            continue
        elif kind == "end":
            break
        else:
            line += content.count("\n", counted_to, entry.end())
            counted_to = entry.end()
            if kind != "list":
                raise Problem(
                    f"expected a key and its value at {shown(entry[kind or 0])}; "
                    "look for a stray bracket or quote",
                    line,
                )
            value = _List()
            value.line = line

        key = entry["key"]
        if len(open_lists) < 3 and key.lower() in _STRUCTURE:
            key = _structural(key, len(open_lists), kind == "list", current)
        if key not in current:
            current[key] = value
        elif isinstance(current[key], list):
            current[key].append(value)
        else:
            current[key] = [current[key], value]
        if kind == "list":
            open_lists.append(current)
            current = value
            try:
                check_nesting(len(open_lists))
            except Problem as problem:
                raise problem.at(line) from None
    if open_lists:
        raise Problem("this [ is never closed; the file is cut short or lacks a ]", current.line)
    return current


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
