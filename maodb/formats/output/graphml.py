"""Writes everything that is known of a graph as GraphML."""

import json
import math
import re
from collections.abc import Iterator
from itertools import islice
from typing import Any

from maodb.formats.diagnostics import Problem, shown
from maodb.formats.graphs.graphml import JSON_MARK
from maodb.formats.tables.columns import WEIGHT_NAMES, words
from maodb.graph.data import Attributes, GraphData

_NOT_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_ESCAPES = {ord(character): f"&#{ord(character)};" for character in "\t\n\r\ufeff"} | {
    ord("&"): "&amp;",
    ord("<"): "&lt;",
    ord(">"): "&gt;",
    ord('"'): "&quot;",
}
_TYPES = {bool: "boolean", int: "long", float: "double", str: "string"}
# An attribute of such a name would come back as a label, a capacity or a weight.
_RESERVED = {"graph": (), "node": ("label", "name", "capacity"), "edge": WEIGHT_NAMES}
_ELEMENTS_AT_ONCE = 1 << 14

_Datum = tuple[tuple[str, str, str], Any]  # its key's domain, name and type; its value


def graphml_text(data: GraphData) -> Iterator[str]:
    keys: dict[tuple[str, str, str], str] = {}
    for _, _, values in _elements(data, data.names):
        for key, _ in values:
            keys.setdefault(key, f"d{len(keys)}")
    yield '<?xml version="1.0" encoding="UTF-8"?>\n'
    yield '<graphml xmlns="http://graphml.graphdrawing.org/xmlns" xmlns:maodb="urn:maodb">\n'
    for (domain, name, kind), key_id in keys.items():
        typed = f'"string" {JSON_MARK}="true"' if kind == "json" else f'"{kind}"'
        yield f'  <key id="{key_id}" for="{domain}" attr.name="{_escaped(name)}"'
        yield f" attr.type={typed}/>\n"
    elements = _elements(data, [_escaped(name) for name in data.names])
    lines = (
        start + "".join(f'<data key="{keys[k]}">{_spelled(v)}</data>' for k, v in values) + end
        for start, end, values in elements
    )
    while piece := "".join(islice(lines, _ELEMENTS_AT_ONCE)):
        yield piece
    yield "  </graph>\n</graphml>\n"


def _elements(data: GraphData, ids: list[str]) -> Iterator[tuple[str, str, list[_Datum]]]:
    """Yield the text before and after the data of each element, and that data."""
    yield '  <graph edgedefault="undirected">', "\n", _attributes("graph", data.attributes)
    for x, name in enumerate(ids):
        values = _attributes("node", data.vertex_attributes[x]) if data.vertex_attributes else []
        if data.labels and data.labels[x] is not None:
            values.append((("node", "label", "string"), data.labels[x]))
        if data.capacities is not None:
            values.append((("node", "capacity", "int"), int(data.capacities[x])))
        yield f'    <node id="{name}">', "</node>\n", values
    for e, (u, v) in enumerate(zip(data.u.data, data.v.data, strict=True)):
        values = _attributes("edge", data.edge_attributes[e]) if data.edge_attributes else []
        if data.weights is not None and not math.isnan(data.weights[e]):
            values.append((("edge", "weight", "double"), float(data.weights[e])))
        yield f'    <edge source="{ids[u]}" target="{ids[v]}">', "</edge>\n", values


def _attributes(domain: str, attributes: Attributes | None) -> list[_Datum]:
    values: list[_Datum] = []
    for name, value in (attributes or {}).items():
        kind = _TYPES.get(type(value))
        is_reserved = words(name) in _RESERVED[domain] or name.lower() in _RESERVED[domain]
        if kind is None or is_reserved or (kind == "string" and _NOT_XML.search(value)):
            kind, value = "json", json.dumps(value)
        values.append(((domain, name, kind), value))
    return values


def _spelled(value: Any) -> str:
    if isinstance(value, str):
        return _escaped(value)
    return str(value).lower().replace("inf", "INF")


def _escaped(text: str) -> str:
    if _NOT_XML.search(text):
        raise Problem(f"XML cannot hold the control character in {shown(text)}; export as .csv")
    return text.translate(_ESCAPES)
