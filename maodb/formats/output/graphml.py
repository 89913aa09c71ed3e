"""Writes everything that is known of some graphs as GraphML."""

import json
import math
from collections.abc import Iterable, Iterator
from itertools import count, islice, repeat
from typing import BinaryIO, NamedTuple

import numpy as np

from maodb.arrays import Texts
from maodb.formats.diagnostics import Problem, shown
from maodb.formats.graphs.graphml import IDS_MARK, JSON_MARK
from maodb.formats.infer.names import words
from maodb.formats.infer.weights import is_weight_name
from maodb.formats.output.pages import NOT_XML, GraphPage, Listing, Survey
from maodb.graph.attributes import Attributes, selected
from maodb.graph.data import GraphData

_ESCAPES = {ord(character): f"&#{ord(character)};" for character in "\t\n\r\ufeff"} | {
    ord("&"): "&amp;",
    ord("<"): "&lt;",
    ord(">"): "&gt;",
    ord('"'): "&quot;",
}
_ELEMENTS_AT_ONCE = 1 << 14


class _Key(NamedTuple):
    domain: str
    name: str
    is_attribute: bool = True  # and not the label, the capacity or the weight


_LABEL = _Key("node", "label", False)
_CAPACITY = _Key("node", "capacity", False)
_WEIGHT = _Key("edge", "weight", False)


class GraphmlWriter:
    """The keys of one file, which suit all its graphs.

    Each edge gets an id, or networkx would merge parallel ones. The graph is marked so that import
    does not take those ids for names.

    Attributes:
        options: The import options that give the graphs back.
    """

    def __init__(self, survey: Survey, is_collection: bool) -> None:
        holders = survey.holders
        self._is_collection = is_collection
        is_numbered = survey.has_parallels and bool(holders["direction"] or holders["risk groups"])
        self._own = survey.own_columns(is_numbered, with_names=True)
        all_are_weighted = holders["weights"] == survey.n_graphs
        self._types = {
            key: "json" if _is_reserved(key, all_are_weighted) else survey.type_of(*key[:2])
            for key in (_Key(domain, x) for domain, own in survey.types.items() for x in own)
        }
        self._types |= {_Key("edge", name): kind for name, kind in self._own.items()}
        built_in = (
            (_LABEL, "string", "labels"),
            (_CAPACITY, "int", "capacities"),
            (_WEIGHT, "double", "weights"),
        )
        self._types |= {key: kind for key, kind, part in built_in if holders[part]}
        self._ids = {key: f"d{number}" for number, key in enumerate(self._types)}
        self._edge_ids = count(1)
        self.options = survey.import_options()
        if survey.edge_key not in (None, "id"):
            self.options += ["--edge-key", str(survey.edge_key)]
        if is_collection and survey.first and survey.n_graphs == 1:
            self.options += ["--name", survey.first.names[0]]  # or it is called after the file

    def write(self, pages: Iterable[GraphPage], file: BinaryIO) -> None:
        lines = self._lines(pages)
        while piece := "".join(islice(lines, _ELEMENTS_AT_ONCE)):
            file.write(piece.encode())

    def _lines(self, pages: Iterable[GraphPage]) -> Iterator[str]:
        yield '<?xml version="1.0" encoding="UTF-8"?>\n'
        yield '<graphml xmlns="http://graphml.graphdrawing.org/xmlns" xmlns:maodb="urn:maodb">\n'
        for key, kind in self._types.items():
            typed = f'"string" {JSON_MARK}="true"' if kind == "json" else f'"{kind}"'
            yield f'  <key id="{self._ids[key]}" for="{key.domain}"'
            yield f' attr.name="{_escaped(self._distinct_name(key))}" attr.type={typed}/>\n'
        for page in pages:
            yield from self._graphs(page)
        yield "</graphml>\n"

    def _graphs(self, page: GraphPage) -> Iterator[str]:
        listing = Listing(page, all_as_arcs=False)
        names, name_of_vertex = page.vertices()
        ids = np.array(list(map(_escaped, names)), object)[name_of_vertex]
        nodes, edges = iter(ids), self._edges(listing, ids)
        n_rows = np.bincount(listing.graph, minlength=len(page.names)).tolist()
        for place, (name, n) in enumerate(
            zip(page.names, page.graphs.orders.tolist(), strict=True)
        ):
            data = page.details.get(place)
            is_directed = data is not None and data.edges.one_way is not None
            yield f'  <graph id="{_escaped(name)}"' if self._is_collection else "  <graph"
            yield f' edgedefault="{"directed" if is_directed else "undirected"}"'
            content = self._data("graph", data.attributes) if data else ""
            yield f' {IDS_MARK}="generated">{content}\n'
            contents = repeat("", n) if data is None else self._node_contents(data)
            for content, node in zip(contents, nodes, strict=False):
                yield f'    <node id="{node}">{content}</node>\n'
            yield from islice(edges, n_rows[place])
            yield "  </graph>\n"

    def _node_contents(self, data: GraphData) -> Iterator[str]:
        for x in range(len(data.names)):
            content = (
                self._data("node", data.vertex_attributes[x]) if data.vertex_attributes else ""
            )
            if data.labels and data.labels[x] is not None:
                content += self._datum(_LABEL, data.labels[x])
            if data.capacities is not None:
                content += self._datum(_CAPACITY, int(data.capacities[x]))
            yield content

    def _edges(self, listing: Listing, ids: Texts) -> Iterator[str]:
        table = listing.rows
        for first in range(0, len(table), _ELEMENTS_AT_ONCE):
            rows = np.arange(first, min(first + _ELEMENTS_AT_ONCE, len(table)))
            contents = [""] * len(rows)
            if self._own or table.attributes:
                described = selected(table.attributes, rows) if table.attributes else ()
                own = listing.cells(rows, self._own).items()
                for i, attributes in enumerate(described or [None] * len(rows)):
                    marks = {name: cells[i] for name, cells in own if cells[i] is not None}
                    contents[i] = self._data("edge", (attributes or {}) | marks)
            for i, weight in enumerate(() if table.weight is None else table.weight[rows].tolist()):
                if not math.isnan(weight):
                    contents[i] += self._datum(_WEIGHT, weight)
            ends = ids[table.u[rows]], ids[table.v[rows]]
            for content, u, v, number in zip(contents, *ends, self._edge_ids, strict=False):
                yield f'    <edge id="e{number}" source="{u}" target="{v}">{content}</edge>\n'

    def _data(self, domain: str, attributes: Attributes | None) -> str:
        if not attributes:
            return ""
        return "".join(self._datum(_Key(domain, name), x) for name, x in attributes.items())

    def _datum(self, key: _Key, value: object) -> str:
        if self._types[key] == "json":
            text = _escaped(json.dumps(value))
        elif isinstance(value, str):
            text = _escaped(value)
        else:
            text = str(value).lower().replace("inf", "INF")
        return f'<data key="{self._ids[key]}">{text}</data>'

    def _distinct_name(self, key: _Key) -> str:
        """An attribute called `weight` beside the real weight becomes `weight_2`."""
        if not key.is_attribute or key._replace(is_attribute=False) not in self._types:
            return key.name
        numbered = (f"{key.name}_{number}" for number in count(2))
        return next(name for name in numbered if key._replace(name=name) not in self._types)


def _is_reserved(key: _Key, all_are_weighted: bool) -> bool:
    """Whether the attribute would come back as a label, a capacity or a weight, unless marked."""
    if key.domain == "edge":
        return words(key.name) == "weight" if all_are_weighted else is_weight_name(key.name)
    return key.domain == "node" and key.name.lower() in ("label", "name", "capacity")


def _escaped(text: str) -> str:
    if NOT_XML.search(text):
        raise Problem(f"XML cannot hold the control character in {shown(text)}; export as .csv")
    return text.translate(_ESCAPES)
