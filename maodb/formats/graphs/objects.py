"""Builds a graph from lists of node and edge objects, as most graph formats have them."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import count
from typing import Any

import numpy as np

from maodb.formats.builder import Found, GraphBuilder
from maodb.formats.diagnostics import Notes, Problem, shown
from maodb.formats.graphs.runs import Element as Element
from maodb.formats.graphs.runs import Run
from maodb.formats.input.text import Text
from maodb.formats.limits import checked_name
from maodb.formats.options import ImportOptions
from maodb.formats.tables.weights import weight_column
from maodb.formats.values import strict_json, to_weight
from maodb.graph.data import Attributes, GraphData


@dataclass(slots=True)
class Document:
    """One graph, as its file lists it. Unless `is_weighted`, only --weight names a weight."""

    name: str | None = None
    nodes: list[Element | Run] = field(default_factory=list)
    edges: list[Element | Run] = field(default_factory=list)
    attributes: Attributes = field(default_factory=dict)
    notes: Notes = field(default_factory=Notes)
    is_weighted: bool = True
    two_way_if_alone: list[bool] | None = None  # of each edge, as GraphBuilder takes it


def build_documents(
    documents: list[Document], options: ImportOptions, text: Text
) -> Iterator[Found]:
    names = member_names(document.name for document in documents)
    for name, document in zip(names, documents, strict=True):
        yield Found(name, _Assembly(document, options, text).finish())


def member_names(given: Iterable[str | None]) -> list[str | None]:
    """The graphs of one file go by their own names only if these tell them apart."""
    names = list(given)
    numbered = {name or str(number) for number, name in enumerate(names, 1)}
    return names if len(numbered) == len(names) > 1 else [None] * len(names)


def _said(item: Element | Run) -> Attributes:
    return item.model.said if isinstance(item, Run) else item.said


class _Assembly:
    """A run with anything amiss is taken element by element, which finds the line at fault."""

    def __init__(self, document: Document, options: ImportOptions, text: Text) -> None:
        self._document = document
        self._file_notes = text.notes
        self._builder = GraphBuilder(options, "keep")
        self._builder.attributes = document.attributes
        self._vertices: dict[str, int] = {}
        samples: Attributes = {}
        for edge in document.edges:
            samples.update(_said(edge))
        self._builder.columns = keys = list(samples)
        self._weight: str | None = None
        if document.edges and (document.is_weighted or options.weight):
            column = weight_column(keys, options, "edge attribute", self._builder.notes)
            self._weight = None if column is None else keys[column]
        text.reading.weight = self._weight
        text.reading.other_columns = [key for key in keys if key != self._weight]

    def finish(self) -> GraphData:
        document = self._document
        for items, add_run, add in (
            (document.nodes, self._add_nodes, self._add_node),
            (document.edges, self._add_edges, self._add_edge),
        ):
            for item in items:
                if isinstance(item, Run) and add_run(item):
                    continue
                for element in item.elements() if isinstance(item, Run) else (item,):
                    try:
                        add(element)
                    except Problem as problem:
                        raise problem.at(element.line) from None
        if document.two_way_if_alone is not None:
            self._builder.two_way_if_alone = np.array(document.two_way_if_alone, np.bool_)
        return self._builder.finish(self._file_notes, document.notes)

    def _add_node(self, node: Element) -> None:
        name = node.ids[0]
        if name in self._vertices:
            raise Problem(f"two nodes have the id {shown(name)}; give each its own")
        vertex = self._vertices[name] = len(self._vertices)
        self._builder.names.append(checked_name(name))
        if node.said or node.verbatim:
            self._builder.describe(vertex, node.said, node.verbatim)

    def _add_nodes(self, run: Run) -> bool:
        first = len(self._vertices)
        added = dict(zip(run.ids[0], count(first)))
        if len(added) < len(run) or not self._vertices.keys().isdisjoint(added.keys()):
            return False
        try:
            for vertex, said in enumerate(run.attributes(list(run.model.said)), first):
                if said:
                    self._builder.describe(vertex, said)
        except Problem:
            return False
        self._vertices |= added
        self._builder.names += run.ids[0]
        return True

    def _add_edge(self, edge: Element) -> None:
        for name in edge.ids:
            if name not in self._vertices:
                raise Problem(f"an edge ends at {shown(name)}, but no node has that id; add it")
        said = edge.said.copy()  # it may be the model of a run
        weight = math.nan if self._weight is None else to_weight(said.pop(self._weight, None))
        attributes = strict_json(said | (edge.verbatim or {}))
        source, target = edge.ids
        u, v = self._vertices[source], self._vertices[target]
        self._builder.edge(u, v, weight, attributes, edge.is_arc)

    def _add_edges(self, run: Run) -> bool:
        try:
            u, v = (np.fromiter(map(self._vertices.__getitem__, ids), np.int32) for ids in run.ids)
            weights = self._weights_of(run)
        except (KeyError, ValueError):
            return False
        if keys := [key for key in run.model.said if key != self._weight]:
            described = map(strict_json, run.attributes(keys))
            self._builder.edge_attributes.update(enumerate(described, len(self._builder.u)))
        self._builder.edges(u, v, weights, np.full(len(run), run.model.is_arc))
        return True

    def _weights_of(self, run: Run) -> Any:
        if self._weight is None:
            return None
        texts = run.texts.get(self._weight)
        if texts is None:
            return np.full(len(run), to_weight(run.model.said.get(self._weight)))
        if "_" in "".join(texts):  # Python would take 1_0 for ten
            raise ValueError(self._weight)
        return np.fromiter(map(float, texts), np.float64)
