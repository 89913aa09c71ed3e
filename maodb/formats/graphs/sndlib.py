"""SNDlib networks, native and XML. Demands and paths are passed over."""

import re
from collections.abc import Iterator

from maodb.formats.builder import Found
from maodb.formats.diagnostics import OtherData, Problem, shown
from maodb.formats.graphs.objects import Document, Element, are_mostly_opposed, build_documents
from maodb.formats.graphs.xml_reader import XmlReader, required, root_tag
from maodb.formats.input.text import Text, numbered_lines
from maodb.formats.options import ImportOptions
from maodb.formats.registry import Format
from maodb.formats.values import typed_cell
from maodb.graph.data import Attributes

_SIGNATURE = re.compile(r"\?(?i:SNDlib native)|NODES *\( *\n")
_SECTION = re.compile(r"(\w++)\s*+\(")
_NAME = r"([^\s()]++)"
_NODE = re.compile(rf"{_NAME}(?:\s*+\(\s*+(?:{_NAME}\s++{_NAME}\s*+)?\))?")
_LINK = re.compile(rf"{_NAME}\s*+\(\s*+{_NAME}\s++{_NAME}\s*+\)([^()]*+)(?:\(([^()]*+)\))?")
_LINK_FIELDS = ("capacity", "capacity_cost", "routing_cost", "setup_cost")
_XML_FIELDS = {
    ("preInstalledModule", "capacity"): "capacity",
    ("preInstalledModule", "cost"): "capacity_cost",
    ("link", "routingCost"): "routing_cost",
    ("link", "setupCost"): "setup_cost",
}
_NO_WEIGHT = "took no weight; --weight geo gives kilometres, and routing_cost or setup_cost a cost"


def looks_like_sndlib(text: Text) -> bool:
    if root_tag(text) == "network":
        return "sndlib" in text.head[:1000] or "networkStructure" in text.head
    return text.starts_a_line(_SIGNATURE)


def read_sndlib(text: Text, options: ImportOptions) -> Iterator[Found]:
    document = Document(is_weighted=False)
    if root_tag(text):
        _XmlReader(document).read(text)
    else:
        _read_native(text, document)
    if not document.edges:
        raise OtherData("this SNDlib file has no links; import the network that it belongs to")
    links = [link for link in document.edges if isinstance(link, Element)]
    if are_mostly_opposed(links, links):  # the file does not say whether its links are directed
        for link in links:
            link.is_arc = True
    document.notes.add(_NO_WEIGHT, options.weight is None)
    return build_documents([document], options, text)


def _read_native(text: Text, document: Document) -> None:
    section, depth, opened = "", 0, 1
    for number, line in numbered_lines(text.blocks()):
        line = line.partition("#")[0].strip()
        if not line or line.startswith("?"):
            continue
        if not depth:
            heading = _SECTION.match(line)
            if not heading and not section:
                continue  # a title
            if not heading:
                raise Problem(f"expected a section such as `NODES (`, not {shown(line)}", number)
            section, opened = heading[1].upper(), number
            if section in ("NODES", "LINKS") and line[heading.end() :].strip() not in ("", ")"):
                raise Problem(f"`{section} (` must stand on a line of its own; break it", number)
        elif line != ")" and section == "NODES":
            document.nodes.append(_node(line, number))
        elif line != ")" and section == "LINKS":
            document.edges.append(_link(line, number))
        depth = max(depth + line.count("(") - line.count(")"), 0)
    if depth:
        raise Problem(
            f"{shown(section)} is never closed; the file is cut short or lacks a )", opened
        )


def _node(line: str, number: int) -> Element:
    node = _NODE.fullmatch(line)
    if not node:
        raise Problem(f"{shown(line)} is not a node `name ( x y )`; correct it", number)
    # They are longitude and latitude, except in the networks where they are pixels.
    attributes = {"x": _number(node[2]), "y": _number(node[3])} if node[2] else {}
    return Element((node[1],), attributes, number)


def _link(line: str, number: int) -> Element:
    link = _LINK.fullmatch(line)
    if not link:
        raise Problem(f"{shown(line)} is not a link `name ( from to ) ...`; correct it", number)
    attributes: Attributes = {"id": link[1]}
    attributes.update(zip(_LINK_FIELDS, map(_number, link[4].split()), strict=False))
    if offers := list(map(_number, (link[5] or "").split())):
        attributes["modules"] = [offers[i : i + 2] for i in range(0, len(offers), 2)]
    return Element((link[2], link[3]), attributes, number)


def _number(text: str) -> object:
    return typed_cell(text, " ")


class _XmlReader(XmlReader):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._axes = {"x": "x", "y": "y"}
        self._element = Element((), {})
        self._ends: dict[str, str] = {}

    def start(self, tag: str, given: dict[str, str]) -> None:
        self.characters.clear()
        if tag == "nodes" and given.get("coordinatesType") == "geographical":
            self._axes = {"x": "longitude", "y": "latitude"}
        elif tag == "nodes" and "coordinatesType" in given:
            self._document.attributes["crs"] = given["coordinatesType"]
        elif tag == "node":
            self._element = Element((required(given, "id", tag),), {}, self.line())
            self._document.nodes.append(self._element)
        elif tag == "link":
            self._element = Element((), {"id": given["id"]} if "id" in given else {}, self.line())
            self._ends = {}
        elif tag == "addModule":
            self._element.attributes.setdefault("modules", []).append([])

    def end(self, tag: str) -> None:
        parent, attributes = "".join(self.tags[-1:]), self._element.attributes
        text = "".join(self.characters).strip()
        self.characters.clear()
        if parent == "coordinates" and tag in self._axes:
            attributes[self._axes[tag]] = _number(text)
        elif parent == "link" and tag in ("source", "target"):
            self._ends[tag] = text
        elif (parent, tag) in _XML_FIELDS:
            attributes[_XML_FIELDS[parent, tag]] = _number(text)
        elif parent == "addModule" and "modules" in attributes:
            attributes["modules"][-1].append(_number(text))
        elif tag == "link":
            self._element.ids = tuple(
                required(self._ends, end, tag) for end in ("source", "target")
            )
            self._document.edges.append(self._element)
            self._element = Element((), {})


FORMATS = [Format("sndlib", ".sndlib", read_sndlib, looks_like_sndlib)]
