"""Builds a graph from lists of node and edge objects, as GML, GraphML and JSON have them."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from maodb.formats.builder import Found, GraphBuilder
from maodb.formats.diagnostics import Notes, Problem, shown
from maodb.formats.options import ImportOptions
from maodb.formats.tables.columns import weight_column
from maodb.formats.values import strict_json, to_weight
from maodb.graph.data import Attributes, GraphData


@dataclass(slots=True)
class Element:
    """A node, with one id, or an edge, with two."""

    ids: tuple[str, ...]
    said: Attributes
    line: int | None = None
    is_arc: bool = False
    verbatim: Attributes | None = None  # attributes that are never a label, weight or capacity


@dataclass(slots=True)
class Document:
    """One graph, as its file lists it."""

    name: str | None = None
    nodes: list[Element] = field(default_factory=list)
    edges: list[Element] = field(default_factory=list)
    attributes: Attributes = field(default_factory=dict)
    directed: bool = False
    notes: Notes = field(default_factory=Notes)


def build_documents(
    documents: list[Document], options: ImportOptions, notes: Notes
) -> Iterator[Found]:
    names = member_names(document.name for document in documents)
    for name, document in zip(names, documents, strict=True):
        yield Found(name, _build(document, options, notes))


def member_names(given: Iterable[str | None]) -> list[str | None]:
    """The graphs of one file go by their own names only if these tell them apart."""
    names = list(given)
    numbered = {name or str(number) for number, name in enumerate(names, 1)}
    return names if len(numbered) == len(names) > 1 else [None] * len(names)


def _build(document: Document, options: ImportOptions, notes: Notes) -> GraphData:
    builder = GraphBuilder(options, "keep")
    builder.attributes = document.attributes
    keys = list(dict.fromkeys(key for edge in document.edges for key in edge.said))
    column = (
        weight_column(keys, options, "edge attribute", builder.notes) if document.edges else None
    )
    weight_key = None if column is None else keys[column]
    vertices: dict[str, int] = {}
    element = Element((), {})
    try:
        for element in document.nodes:
            name = element.ids[0]
            if name in vertices:
                raise Problem(f"two nodes have the id {shown(name)}; give each its own")
            vertices[name] = builder.vertex(name)
            builder.describe(vertices[name], element.said, element.verbatim)
        for element in document.edges:
            for name in element.ids:
                if name not in vertices:
                    raise Problem(f"an edge ends at {shown(name)}, but no node has that id; add it")
            weight = math.nan
            if weight_key is not None:
                weight = to_weight(element.said.pop(weight_key, None))
            attributes = strict_json(element.said | (element.verbatim or {}))
            source, target = element.ids
            builder.edge(vertices[source], vertices[target], weight, attributes, element.is_arc)
    except Problem as problem:
        raise problem.at(element.line) from None
    return builder.finish(notes, document.notes)
