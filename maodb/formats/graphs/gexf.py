"""GEXF, as Gephi and networkx write it. Time is ignored: every node and edge counts."""

import re
from contextlib import suppress
from operator import attrgetter

from maodb.formats.diagnostics import Problem
from maodb.formats.graphs.objects import Document, Element
from maodb.formats.graphs.xml_reader import GraphsReader, Key, required, root_tag
from maodb.formats.input.text import Text
from maodb.formats.registry import Format
from maodb.graph.pairing import EDGE_NUMBER

_KINDS = {"short": "int", "byte": "int", "biginteger": "int", "bigdecimal": "float"}
_OWN_ATTRIBUTES = {
    "node": ("label", "pid", "start", "end", "timestamp"),
    "edge": ("id", "label", "kind", "start", "end", "timestamp"),
}
_WEIGHT = Key("weight", "double")
_LIST_ITEM = re.compile(r"\"([^\"]*)\"|'([^']*)'|([^\s|,;][^|,;]*)")


def looks_like_gexf(text: Text) -> bool:
    return root_tag(text) == "gexf"


class _Reader(GraphsReader):
    def __init__(self) -> None:
        super().__init__()
        self._meta: dict[str, str] = {}
        self._keys: dict[str, dict[str, Key]] = {}  # by class, then by id
        self._defaults: dict[str, list[Key]] = {}
        self._key = Key("")
        self._domain = "node"
        self._edge_type = ""
        self._owners: list[tuple[str, Element]] = []  # nodes may lie inside nodes
        self._edges: list[Element] = []

    def start(self, tag: str, given: dict[str, str]) -> None:
        self.characters.clear()
        if tag == "graph":
            self._open_graph(given)
        elif tag == "attributes":
            self._domain = given.get("class", "node").lower()
        elif tag == "attribute":
            own, kind = required(given, "id", tag), given.get("type", "string").lower()
            title = given.get("title") or own
            # Gephi declares a weight that changes over time as an attribute titled Weight.
            is_weight = self._domain == "edge" and "weight" in (own, title.lower())
            self._key = Key("weight" if is_weight else title, _KINDS.get(kind, kind))
            self._keys.setdefault(self._domain, {})[own] = self._key
        elif tag in ("node", "edge"):
            self._open_element(tag, given)
        elif tag == "attvalue" and self._owners:
            domain, owner = self._owners[-1]
            own = given.get("for") or required(given, "id", tag)  # `id` up to version 1.0
            key = self._keys.get(domain, {}).get(own) or (_WEIGHT if own == "weight" else Key(own))
            owner.attributes[key.name] = _value(key, given.get("value", ""))
        elif tag == "position" and self._owners and "x" not in self._owners[-1][1].attributes:
            with suppress(KeyError, ValueError):
                self._owners[-1][1].attributes["pos"] = [float(given["x"]), float(given["y"])]

    def _open_graph(self, given: dict[str, str]) -> None:
        if self._owners:
            raise Problem("a <graph> lies inside a node or an edge; move it out")
        document = Document(given.get("name") or None, attributes=dict(self._meta))
        if given.get("mode") == "dynamic":
            document.notes.add("ignored time: every edge counts, with the last of its values")
        self._edge_type = given.get("defaultedgetype", "")
        self._edges = []
        self.documents.append(document)

    def _open_element(self, tag: str, given: dict[str, str]) -> None:
        if "graph" not in self.tags:
            raise Problem(f"a <{tag}> lies outside any <graph>; move it inside")
        attributes = {name: given[name] for name in _OWN_ATTRIBUTES[tag] if name in given}
        if tag == "node":
            element = Element((required(given, "id", tag),), attributes, self.line())
            self.documents[-1].nodes.append(element)
        else:
            ends = required(given, "source", tag), required(given, "target", tag)
            is_arc = given.get("type", self._edge_type).lower() == "directed"  # not `mutual`
            element = Element(ends, attributes, self.line(), is_arc)
            if "weight" in given:
                element.attributes["weight"] = _WEIGHT.value(given["weight"])
            self._edges.append(element)
        self._owners.append((tag, element))

    def end(self, tag: str) -> None:
        if tag in ("node", "edge"):
            attributes = self._owners.pop()[1].attributes
            for key in self._defaults.get(tag, ()):
                attributes.setdefault(key.name, key.default)
        elif tag == "graph":
            self._close_graph(self.documents[-1])
        elif text := "".join(self.characters).strip():
            if tag == "default":
                self._key.default = _value(self._key, text)
                self._defaults.setdefault(self._domain, []).append(self._key)
            elif self.tags[-1:] == ["meta"]:
                self._meta[tag] = text
        self.characters.clear()

    def _close_graph(self, document: Document) -> None:
        """The weight is 1 unless it is given, and Gephi leaves that out."""
        unweighted = [edge for edge in self._edges if "weight" not in edge.attributes]
        if len(unweighted) < len(self._edges):
            document.notes.add("gave GEXF's default weight, 1, to {n} edge(s)", len(unweighted))
            for edge in unweighted:
                edge.attributes["weight"] = 1.0
        kinds = {str(edge.attributes.get("kind")) for edge in self._edges}
        if len(kinds) > 1:  # opposite arcs pair only if they are of one kind
            for edge in filter(attrgetter("is_arc"), self._edges):
                edge.attributes[EDGE_NUMBER] = "kind:" + str(edge.attributes.get("kind"))
        document.edges = list(self._edges)


def _value(key: Key, text: str) -> object:
    if not key.kind.startswith("list"):
        return key.value(text)
    item = Key(key.name, key.kind.removeprefix("list"))
    found = _LIST_ITEM.findall(text.strip().removeprefix("[").removesuffix("]"))
    return [item.value("".join(spellings).strip()) for spellings in found]


FORMATS = [Format("gexf", ".gexf", _Reader.read_graphs, looks_like_gexf)]
