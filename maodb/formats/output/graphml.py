"""Writes everything that is known of a graph as GraphML."""

import json
import math
import re
from collections import defaultdict
from collections.abc import Container, Iterable, Iterator
from itertools import count, islice
from typing import Any, NamedTuple

from maodb.formats.diagnostics import Problem, shown
from maodb.formats.graphs.graphml import JSON_MARK
from maodb.formats.infer.names import words
from maodb.formats.infer.weights import is_weight_name
from maodb.graph.data import Attributes, GraphData
from maodb.graph.written_edges import WrittenEdges, written_edges

_NOT_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_ESCAPES = {ord(character): f"&#{ord(character)};" for character in "\t\n\r\ufeff"} | {
    ord("&"): "&amp;",
    ord("<"): "&lt;",
    ord(">"): "&gt;",
    ord('"'): "&quot;",
}
_TYPES = {bool: "boolean", int: "long", float: "double", str: "string"}
_ELEMENTS_AT_ONCE = 1 << 14
_EXACT_IN_A_DOUBLE = 2**53


class _Column(NamedTuple):
    domain: str
    name: str
    is_attribute: bool = True  # and not the label, the capacity or the weight


_Data = list[tuple[_Column, Any]]
_LABEL = _Column("node", "label", False)
_CAPACITY = _Column("node", "capacity", False)
_WEIGHT = _Column("edge", "weight", False)


def graphml_text(data: GraphData) -> Iterator[str]:
    edges = written_edges(data)
    types = _column_types(values for _, _, values in _elements(data, edges, data.names))
    keys = {column: f"d{number}" for number, column in enumerate(types)}
    yield '<?xml version="1.0" encoding="UTF-8"?>\n'
    yield '<graphml xmlns="http://graphml.graphdrawing.org/xmlns" xmlns:maodb="urn:maodb">\n'
    for column, kind in types.items():
        typed = f'"string" {JSON_MARK}="true"' if kind == "json" else f'"{kind}"'
        name = _escaped(_distinct_name(column, types))
        yield f'  <key id="{keys[column]}" for="{column.domain}" attr.name="{name}"'
        yield f" attr.type={typed}/>\n"
    lines = (
        start
        + "".join(f'<data key="{keys[c]}">{_spelled(v, types[c])}</data>' for c, v in values)
        + end
        for start, end, values in _elements(data, edges, [_escaped(name) for name in data.names])
    )
    while piece := "".join(islice(lines, _ELEMENTS_AT_ONCE)):
        yield piece
    yield "  </graph>\n</graphml>\n"


def _elements(
    data: GraphData, edges: WrittenEdges, ids: list[str]
) -> Iterator[tuple[str, str, _Data]]:
    """Yield the text before and after the data of each element, and that data."""
    default = "undirected" if data.edges.direction is None else "directed"
    yield f'  <graph edgedefault="{default}">', "\n", _attributes("graph", data.attributes)
    for x, name in enumerate(ids):
        values = _attributes("node", data.vertex_attributes[x]) if data.vertex_attributes else []
        if data.labels and data.labels[x] is not None:
            values.append((_LABEL, data.labels[x]))
        if data.capacities is not None:
            values.append((_CAPACITY, int(data.capacities[x])))
        yield f'    <node id="{name}">', "</node>\n", values
    for u, v, weight, said in edges.rows(data):
        values = _attributes("edge", said) if said else []
        if not math.isnan(weight):
            values.append((_WEIGHT, weight))
        yield f'    <edge source="{ids[u]}" target="{ids[v]}">', "</edge>\n", values


def _attributes(domain: str, attributes: Attributes | None) -> _Data:
    return [(_Column(domain, name), value) for name, value in (attributes or {}).items()]


def _column_types(elements: Iterable[_Data]) -> dict[_Column, str]:
    """Other programs take one key a name, so its type must fit all of its values."""
    seen: dict[_Column, set[str]] = defaultdict(set)
    for values in elements:
        for column, value in values:
            seen[column].add(_type_of(value))
    return {
        column: "json" if _is_reserved(column, _WEIGHT in seen) else _common_type(column, kinds)
        for column, kinds in seen.items()
    }


def _type_of(value: Any) -> str:
    kind = _TYPES.get(type(value), "json")
    if kind == "long" and abs(value) > _EXACT_IN_A_DOUBLE:
        return "large" if value.bit_length() < 64 else "json"
    return "json" if kind == "string" and _NOT_XML.search(value) else kind


def _common_type(column: _Column, kinds: set[str]) -> str:
    if not column.is_attribute:
        return {_LABEL: "string", _CAPACITY: "int", _WEIGHT: "double"}[column]
    if kinds <= {"long", "large"}:
        return "long"
    if kinds <= {"long", "double"}:
        return "double"
    return kinds.pop() if len(kinds) == 1 else "json"


def _is_reserved(column: _Column, is_weighted: bool) -> bool:
    """Whether the attribute would come back as a label, a capacity or a weight."""
    if not column.is_attribute:
        return False
    if column.domain == "edge":
        return words(column.name) == "weight" if is_weighted else is_weight_name(column.name)
    return column.domain == "node" and column.name.lower() in ("label", "name", "capacity")


def _distinct_name(column: _Column, columns: Container[_Column]) -> str:
    if not column.is_attribute or column._replace(is_attribute=False) not in columns:
        return column.name
    numbered = (f"{column.name}_{number}" for number in count(2))
    return next(name for name in numbered if column._replace(name=name) not in columns)


def _spelled(value: Any, kind: str) -> str:
    if kind == "json":
        return _escaped(json.dumps(value))
    return _escaped(value) if kind == "string" else str(value).lower().replace("inf", "INF")


def _escaped(text: str) -> str:
    if _NOT_XML.search(text):
        raise Problem(f"XML cannot hold the control character in {shown(text)}; export as .csv")
    return text.translate(_ESCAPES)
