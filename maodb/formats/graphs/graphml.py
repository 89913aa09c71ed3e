"""GraphML: typed keys, and nodes and edges with values for them."""

import re

from maodb.formats.diagnostics import Problem
from maodb.formats.graphs.objects import Document, Element
from maodb.formats.graphs.runs import Filling, Hole, RunFinder
from maodb.formats.graphs.xml_reader import BOOLEANS, GraphsReader, Key, required
from maodb.formats.input.text import Text
from maodb.formats.registry import Format
from maodb.graph.data import MAX_NAME_BYTES, Attributes

# Marks a key whose values are JSON, and are attributes whatever the key is called.
JSON_MARK = "maodb:json"
# On a <graph>, with the value "generated": the ids of its edges are no names, and are ignored.
IDS_MARK = "maodb:ids"

_ROOT = re.compile(r"<([\w.-]+:)?graphml[\s>/]")
_ATTRIBUTE = re.compile(rb'([\w:.-]++)="([^"<&\n]*+)"')
_DATA = re.compile(rb'<data key="([^"<&]*+)">([^<&\n]*+)</data>')
_PLAIN_ELEMENT = re.compile(
    rb"<(?P<tag>node|edge)(?P<attributes>(?>(?:\s++%b)+))\s*+"
    rb"(?:/>|>(?>(?:\s*+%b)*)\s*+</(?P=tag)>)\s*+" % (_ATTRIBUTE.pattern, _DATA.pattern)
)
_FIELDS: dict[bytes, dict[bytes, str | int | None]] = {
    b"node": {b"id": 0},
    b"edge": {b"source": 0, b"target": 1, b"id": "id"},
}
# The holes of a run take only text that XML would not decode or normalise.
_PLAIN_ID = Filling(rb'[^"<&\x00-\x1f]', MAX_NAME_BYTES)
_PLAIN_TEXT = Filling(rb"[^<>&\x00-\x1f]", 10_000)


def looks_like_graphml(text: Text) -> bool:
    start = text.head.lstrip()
    return bool(_ROOT.search(start) if start.startswith(("<?", "<!")) else _ROOT.match(start))


class _Reader(GraphsReader):
    def __init__(self) -> None:
        super().__init__()
        self.parser.CharacterDataHandler = self._characters
        self.parser.StartDoctypeDeclHandler = self._expect_declarations
        self._runs: RunFinder | None = RunFinder()
        self._latest = -1, Element((), {})  # where the last element started, and itself
        self._keys: dict[str, Key] = {}
        self._key = Key("")
        self._owners: list[Element] = []  # the graphs, nodes and edges that are open
        self._value_depth = 0  # the depth of an open <data> or <default>, which may hold any XML
        self._text: list[str] = []
        self._drawn_label = ""
        self._is_drawing = False
        self._has_own_ids = True

    def _expect_declarations(
        self, _name: str, _system: object, _public: object, is_inline: int
    ) -> None:
        """Inline declarations could change how expat reads an attribute, so no run is taken."""
        if is_inline:
            self._runs = None

    def read_block(self, block: bytes) -> None:
        position = 0
        while self._runs and (
            plain := _PLAIN_ELEMENT.search(block, position + self._runs.back_off)
        ):
            self.feed(block[position : plain.start()])
            expected = self.bytes_fed
            self.feed(plain[0])
            position = plain.end()
            # Only expat can tell an element from the same text in a comment or a value.
            if self._runs and self._latest[0] == expected and self.tags[-1:] == ["graph"]:
                position = self._read_run(self._runs, plain, self._latest[1])
        self.feed(block[position:])

    def _read_run(self, runs: RunFinder, plain: re.Match[bytes], model: Element) -> int:
        block, fields, is_node = plain.string, _FIELDS[plain["tag"]], plain["tag"] == b"node"
        if not is_node and not self._has_own_ids:
            fields = fields | {b"id": None}
        holes = [
            Hole(*found.span(2), _PLAIN_ID, fields[found[1]])
            for found in _ATTRIBUTE.finditer(block, *plain.span("attributes"))
            if found[1] in fields
        ]
        for found in _DATA.finditer(block, *plain.span()):
            key = self._keys.get(found[1].decode()) or Key(found[1].decode())
            convert = None if key.kind == "string" else key.value
            holes.append(Hole(*found.span(2), _PLAIN_TEXT, key.name, convert))
        is_plain = not model.verbatim and all(
            hole.field in (0, 1, None, *model.attributes) for hole in holes
        )
        run, end = runs.follow(block, *plain.span(), model, holes if is_plain else [])
        if run:
            (self.documents[-1].nodes if is_node else self.documents[-1].edges).append(run)
            self.lines_skipped += run.height * len(run)
        return end

    def start(self, tag: str, given: dict[str, str]) -> None:
        if self._value_depth:
            self._is_drawing = True
        elif tag == "key":
            kind = "json" if JSON_MARK in given else given.get("attr.type", "string").lower()
            name = given.get("attr.name") or required(given, "id", tag)
            self._key = Key(name, kind, given.get("for", "all"))
            self._keys[required(given, "id", tag)] = self._key
        elif tag in ("data", "default"):
            if tag == "data":
                name = required(given, "key", tag)
                self._key = self._keys.get(name) or Key(name)
            self._value_depth = len(self.tags)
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
            declared = [key.name for key in self._keys.values() if key.domain == "edge"]
            self.documents.append(Document(given.get("id"), declared=declared))
            self._has_own_ids = given.get(IDS_MARK) != "generated"
        self._owners.append(graph)

    def _open_element(self, tag: str, given: dict[str, str]) -> None:
        if not self._owners:
            raise Problem(f"a <{tag}> lies outside any <graph>; move it inside")
        if tag == "node":
            element = Element((required(given, "id", tag),), {}, self.line())
            self.documents[-1].nodes.append(element)
        else:
            ends = required(given, "source", tag), required(given, "target", tag)
            is_arc = BOOLEANS.get(given.get("directed", "").lower(), self._owners[-1].is_arc)
            own = {"id": given["id"]} if "id" in given and self._has_own_ids else {}
            element = Element(ends, own, self.line(), is_arc)
            self.documents[-1].edges.append(element)
        self._owners.append(element)
        self._latest = self.parser.CurrentByteIndex, element

    def _characters(self, text: str) -> None:
        if self._value_depth:
            self._text.append(text)
            if self.tags[-1] in ("NodeLabel", "EdgeLabel", "Label.Text"):
                self._drawn_label = self._drawn_label or text.strip()

    def end(self, tag: str) -> None:
        if self._value_depth > len(self.tags):
            self._value_depth = 0
            self._close_value(tag)
        elif not self._value_depth and tag in ("graph", "node", "edge"):
            owner = self._owners.pop()
            for key in self._keys.values():
                if key.default is not None and key.domain in (tag, "all"):
                    owner.attributes.setdefault(key.name, key.default)
            if not self._owners:
                self.documents[-1].attributes = owner.attributes | (owner.verbatim or {})

    def _close_value(self, tag: str) -> None:
        text = "".join(self._text)
        if tag == "default":
            self._key.default = self._key.value(text) if text.strip() else None
        elif self._owners:
            owner = self._owners[-1]
            if self._is_drawing:  # of yEd's shapes and colours, only the label says anything
                if self._drawn_label:
                    owner.attributes.setdefault("label", self._drawn_label)
            elif self._key.kind == "json":
                verbatim: Attributes = {self._key.name: self._key.value(text)}
                owner.verbatim = (owner.verbatim or {}) | verbatim
            else:
                owner.attributes[self._key.name] = self._key.value(text)


FORMATS = [
    Format(
        "graphml",
        ".graphml .graphmlz",
        _Reader.read_graphs,
        looks_like_graphml,
        is_established=True,
    )
]
