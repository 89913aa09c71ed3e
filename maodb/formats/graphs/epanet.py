"""EPANET water networks. Pipes, pumps and valves are two-way edges, whether open or closed."""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from maodb.formats.builder import Found
from maodb.formats.diagnostics import NotAGraph, Problem, shown
from maodb.formats.graphs.objects import Document, Element, build_documents
from maodb.formats.input.text import Text, numbered_lines
from maodb.formats.options import ImportOptions
from maodb.formats.registry import Format
from maodb.formats.values import is_number, to_number
from maodb.graph.data import Attributes

_SIGNATURE = re.compile(r"\[(?i:JUNCTIONS|RESERVOIRS|PIPES)\]")
_HEADING = re.compile(r"\[\s*([A-Za-z_]+)\s*\]")
_WORD = re.compile(r'"([^"]*+)"|(\S+)')
# Sections go by their names without a final s, so STATUS is "statu". Here is each with
# the columns after a node's id or a link's two ends.
_NODES = {"junction": ("elevation", "demand"), "reservoir": ("head",), "tank": ("elevation",)}
_LINKS = {
    "pipe": ("length", "diameter", "roughness"),
    "pump": (),
    "valve": ("diameter", "valve_type", "setting"),
}
_READ = frozenset([*_NODES, *_LINKS, "coordinate", "statu", "backdrop", "option", "conduit"])
_STATES = ("open", "closed", "cv")


class _Row(NamedTuple):
    line: int
    words: list[str]


def looks_like_epanet(text: Text) -> bool:
    return text.starts_a_line(_SIGNATURE)


def read_epanet(text: Text, options: ImportOptions) -> Iterator[Found]:
    sections = _sections(text)
    if "conduit" in sections:
        raise NotAGraph("this is a SWMM model, not EPANET's; save its conduits as a table")
    if not sections.keys() & _LINKS:
        raise NotAGraph(
            "there are no [PIPES], [PUMPS] or [VALVES]; check that this is a whole EPANET file"
        )
    places = {row.words[0]: _fields("xy", row.words[1:]) for row in sections["coordinate"]}
    states = {row.words[0]: row.words[-1].lower() for row in sections["statu"]}
    document = Document(attributes=_settings(sections))
    for kind, rows in sections.items():
        for line, (name, *rest) in rows:
            if kind in _NODES:
                attributes = {"type": kind} | _fields(_NODES[kind], rest) | places.get(name, {})
                document.nodes.append(Element((name,), attributes, line))
            elif kind in _LINKS:
                link = _link(kind, name, rest, line, states.get(name))
                document.notes.add(
                    "kept {n} closed link(s)", link.attributes.get("status") == "closed"
                )
                document.edges.append(link)
    return build_documents([document], options, text)


def _sections(text: Text) -> defaultdict[str, list[_Row]]:
    sections: defaultdict[str, list[_Row]] = defaultdict(list)
    section = ""
    for number, line in numbered_lines(text.blocks()):
        line = line.partition(";")[0].strip()
        if heading := _HEADING.match(line):
            section = heading[1].lower().removesuffix("s")
            if section == "end":
                return sections
        elif line and section in _READ:
            words = [quoted or bare for quoted, bare in _WORD.findall(line)]
            sections[section].append(_Row(number, words))
    if "conduit" not in sections and sections.keys() & _LINKS:
        _check_ending(section, sections.get(section, []), text)
    return sections


def _check_ending(section: str, rows: list[_Row], text: Text) -> None:
    """EPANET always writes [END], but files written by hand may lack it."""
    is_broken_off = section == "coordinate" and bool(rows) and len(rows[-1].words) < 3
    if section in _NODES or section in _LINKS or is_broken_off:
        raise Problem(
            f"the file ends inside [{section.upper()}S] without [END], so it may be cut short; "
            "download it again, or add a line [END] if it is whole",
            rows[-1].line if rows else None,
        )
    text.notes.add("found no [END]; check that the file is not cut short")


def _link(kind: str, name: str, words: list[str], line: int, state: str | None) -> Element:
    if len(words) < 2:
        raise Problem(f"the {kind} {shown(name)} needs two nodes; complete the line", line)
    attributes = {"id": name, "type": kind, "length": 0} | _fields(_LINKS[kind], words[2:])
    if state not in _STATES and kind == "pipe":
        state = next((word.lower() for word in words[5:] if word.lower() in _STATES), None)
    if state in _STATES:
        attributes["status"] = state
    return Element((words[0], words[1]), attributes, line)


def _fields(names: str | tuple[str, ...], words: list[str]) -> Attributes:
    return {
        name: to_number(word, ".") if is_number(word) and "," not in word else word
        for name, word in zip(names, words, strict=False)
    }


def _settings(sections: dict[str, list[_Row]]) -> Attributes:
    """The flow units also say whether lengths are in feet or in metres."""
    flow, drawing = (
        next((row.words[-1] for row in sections[name] if row.words[0].lower() == "units"), "")
        for name in ("option", "backdrop")
    )
    crs = "EPSG:4326" if drawing.lower() == "degrees" else "map units"
    return {"units": flow or "GPM", "crs": crs}


FORMATS = [Format("epanet", ".inp", read_epanet, looks_like_epanet)]
