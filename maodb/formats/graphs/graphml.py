"""GraphML, read with expat. Entities are refused, so nothing is expanded or fetched."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any
from xml.parsers import expat

from maodb.formats.builder import Found
from maodb.formats.diagnostics import Problem, shown
from maodb.formats.graphs.node_link import parse_json
from maodb.formats.graphs.objects import Document, Element, build_documents
from maodb.formats.input.text import Text
from maodb.formats.limits import check_nesting
from maodb.formats.options import ImportOptions
from maodb.formats.registry import Format
from maodb.graph.data import Attributes

# Marks a key whose values are JSON, and are attributes whatever the key is called.
JSON_MARK = "maodb:json"

_ROOT = re.compile(r"<([\w.-]+:)?graphml[\s>/]")
_BOOLEANS = {"true": True, "1": True, "false": False, "0": False}


@dataclass(slots=True)
class _Key:
    name: str
    kind: str = "string"
    domain: str = "all"
    default: Any = None

    def value(self, text: str) -> Any:
        """A value that is not of its declared type stays text."""
        if self.kind == "json":
            return parse_json(text)
        if self.kind == "string":
            return text
        with suppress(ValueError, KeyError):
            if self.kind == "boolean":
                return _BOOLEANS[text.strip().lower()]
            if self.kind in ("int", "integer", "long"):
                return int(text)
            if self.kind in ("float", "double"):
                return float(text)
        return text


def looks_like_graphml(text: Text) -> bool:
    start = text.head.lstrip()
    return bool(_ROOT.search(start) if start.startswith(("<?", "<!")) else _ROOT.match(start))


def read_graphml(text: Text, options: ImportOptions) -> Iterator[Found]:
    # Blank lines before the XML declaration are an error to expat.
    first_line = 1 + text.head[: len(text.head) - len(text.head.lstrip())].count("\n")
    reader = _Reader(first_line - 1)
    try:
        for line, block in text.blocks(first_line):
            reader.parser.Parse(block.lstrip() if line == first_line else block)
        reader.parser.Parse(b"", True)
    except expat.ExpatError as error:
        raise Problem(
            f"the XML is broken ({expat.ErrorString(error.code)}); correct it or save it again",
            error.lineno + first_line - 1,
        ) from None
    except Problem as problem:
        raise problem.at(reader.line()) from None
    if not reader.documents:
        raise Problem("there is no <graph> element; check the file, or name another --format", 1)
    return build_documents(reader.documents, options, text.notes)


class _Reader:
    def __init__(self, lines_before: int) -> None:
        self.documents: list[Document] = []
        self.parser = expat.ParserCreate("utf-8")
        self.parser.buffer_text = True
        self.parser.StartElementHandler = self._start
        self.parser.EndElementHandler = self._end
        self.parser.CharacterDataHandler = self._characters
        self.parser.EntityDeclHandler = self.parser.SkippedEntityHandler = _refuse_entity
        self._lines_before = lines_before
        self._keys: dict[str, _Key] = {}
        self._key = _Key("")
        self._tags: list[str] = []
        self._owners: list[Element] = []  # the graphs, nodes and edges that are open
        self._value_depth = 0  # of the open <data> or <default>, whose content is not GraphML
        self._text: list[str] = []
        self._drawn_label = ""
        self._is_drawing = False

    def line(self) -> int:
        return self.parser.CurrentLineNumber + self._lines_before

    def _start(self, qualified: str, given: dict[str, str]) -> None:
        tag = qualified.rpartition(":")[2]
        self._tags.append(tag)
        check_nesting(len(self._tags))
        if self._value_depth:
            self._is_drawing = True
        elif tag == "key":
            kind = "json" if JSON_MARK in given else given.get("attr.type", "string").lower()
            name = given.get("attr.name") or _required(given, "id", tag)
            self._key = _Key(name, kind, given.get("for", "all"))
            self._keys[_required(given, "id", tag)] = self._key
        elif tag in ("data", "default"):
            if tag == "data":
                name = _required(given, "key", tag)
                self._key = self._keys.get(name) or _Key(name)
            self._value_depth = len(self._tags)
            self._text, self._drawn_label, self._is_drawing = [], "", False
        elif tag == "graph":
            self._open_graph(given)
        elif tag in ("node", "edge"):
            self._open_element(tag, given)
        elif tag == "hyperedge":
            raise Problem("a <hyperedge> is not an edge of a graph; replace it with <edge>s")

    def _open_graph(self, given: dict[str, str]) -> None:
        graph = Element((), {}, is_arc=given.get("edgedefault", "").lower() == "directed")
        if self._owners:
            self.documents[-1].notes.add("merged {n} nested graph(s) into the outer one")
        else:
            self.documents.append(Document(given.get("id"), directed=graph.is_arc))
        self._owners.append(graph)

    def _open_element(self, tag: str, given: dict[str, str]) -> None:
        if not self._owners:
            raise Problem(f"a <{tag}> lies outside any <graph>; move it inside")
        if tag == "node":
            element = Element((_required(given, "id", tag),), {}, self.line())
            self.documents[-1].nodes.append(element)
        else:
            ends = _required(given, "source", tag), _required(given, "target", tag)
            is_arc = _BOOLEANS.get(given.get("directed", "").lower(), self._owners[-1].is_arc)
            element = Element(
                ends, {"id": given["id"]} if "id" in given else {}, self.line(), is_arc
            )
            self.documents[-1].edges.append(element)
        self._owners.append(element)

    def _characters(self, text: str) -> None:
        if self._value_depth:
            self._text.append(text)
            if self._tags[-1] in ("NodeLabel", "EdgeLabel", "Label.Text"):
                self._drawn_label = self._drawn_label or text.strip()

    def _end(self, _qualified: str) -> None:
        tag = self._tags.pop()
        if self._value_depth > len(self._tags):
            self._value_depth = 0
            self._close_value(tag)
        elif not self._value_depth and tag in ("graph", "node", "edge"):
            owner = self._owners.pop()
            for key in self._keys.values():
                if key.default is not None and key.domain in (tag, "all"):
                    owner.said.setdefault(key.name, key.default)
            if not self._owners:
                self.documents[-1].attributes = owner.said | (owner.verbatim or {})

    def _close_value(self, tag: str) -> None:
        text = "".join(self._text)
        if tag == "default":
            self._key.default = self._key.value(text) if text.strip() else None
        elif self._owners:
            owner = self._owners[-1]
            if self._is_drawing:  # of yEd's shapes and colours, only the label says anything
                if self._drawn_label:
                    owner.said.setdefault("label", self._drawn_label)
            elif self._key.kind == "json":
                verbatim: Attributes = {self._key.name: self._key.value(text)}
                owner.verbatim = (owner.verbatim or {}) | verbatim
            else:
                owner.said[self._key.name] = self._key.value(text)


def _required(given: dict[str, str], name: str, tag: str) -> str:
    if name not in given:
        raise Problem(f"a <{tag}> has no `{name}`; add it")
    return given[name]


def _refuse_entity(name: str, *_details: object) -> None:
    raise Problem(f"the XML entity {shown(name)} is not expanded, for safety; write its text out")


FORMATS = [
    Format("graphml", ".graphml .graphmlz", read_graphml, looks_like_graphml, is_established=True)
]
