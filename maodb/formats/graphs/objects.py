"""Builds a graph from lists of node and edge objects, as most graph formats have them."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import count, groupby

import numpy as np

from maodb.formats.builder import Found, GraphBuilder
from maodb.formats.diagnostics import Notes, Problem, shown
from maodb.formats.graphs.runs import Element as Element
from maodb.formats.graphs.runs import Run
from maodb.formats.infer.rules import choose_weight
from maodb.formats.input.binary import Binary
from maodb.formats.input.text import Text
from maodb.formats.limits import checked_name
from maodb.formats.options import ImportOptions
from maodb.formats.scan.column_cells import Texts, Values
from maodb.formats.scan.tokenise import NameTable
from maodb.formats.values import strict_json, to_weight
from maodb.graph.attributes import AttributeColumns
from maodb.graph.data import Attributes, GraphData
from maodb.graph.edge_names import ID

_MOST_COLUMNS = 32


@dataclass(slots=True)
class Document:
    """One graph, as its file lists it. Unless `is_weighted`, only --weight names a weight."""

    name: str | None = None
    nodes: list[Element | Run] = field(default_factory=list)
    edges: list[Element | Run] = field(default_factory=list)
    attributes: Attributes = field(default_factory=dict)
    notes: Notes = field(default_factory=Notes)
    parallel: str = "keep"
    is_weighted: bool = True
    two_way_if_alone: list[bool] | None = None  # of each edge, as GraphBuilder takes it
    edge_key: str = ID
    declared: list[str] = field(default_factory=list)  # edge attributes, which may all be unused


def build_documents(
    documents: list[Document], options: ImportOptions, file: Text | Binary
) -> Iterator[Found]:
    names = member_names(document.name for document in documents)
    for name, document in zip(names, documents, strict=True):
        yield Found(name, _DocumentReader(document, options, file).finish())


def member_names(given: Iterable[str | None]) -> list[str | None]:
    """The names of a file's graphs, or None for each unless the names tell them all apart."""
    names = list(given)
    numbered = {name or str(number) for number, name in enumerate(names, 1)}
    return names if len(numbered) == len(names) > 1 else [None] * len(names)


def are_mostly_opposed(edges: Sequence[Element], among: Iterable[Element]) -> bool:
    """Whether most of these edges have one that leads the other way, and so are meant as arcs."""
    listed = {edge.ids for edge in among}
    n_opposed = sum(edge.ids[::-1] in listed and edge.ids[0] != edge.ids[1] for edge in edges)
    return 2 * n_opposed > len(edges)


def _attributes_of(item: Element | Run) -> Attributes:
    return item.model.attributes if isinstance(item, Run) else item.attributes


class _DocumentReader:
    """Feeds a document to a GraphBuilder.

    A run goes in as whole columns. If anything in it is amiss, it goes in element by element
    instead, which finds the line at fault.
    """

    def __init__(self, document: Document, options: ImportOptions, file: Text | Binary) -> None:
        self._document = document
        self._file_notes = file.notes
        self._builder = builder = GraphBuilder(options, document.parallel)
        self._vertices: dict[str, int] = {}
        self._numbers: NameTable | None = None  # the same mapping, to look up whole runs
        self._bulk_node_keys = [[]] if options.label else [[], ["label"], ["name"]]
        examples: Attributes = {}
        for edge in document.edges:
            for key, value in _attributes_of(edge).items():
                if examples.get(key) in (None, ""):
                    examples[key] = value
        keys = list(examples)
        self._weight: str | None = None
        if document.edges and (document.is_weighted or options.weight):
            self._weight = choose_weight(examples, options, "edge attribute", builder.notes)
        builder.edge_key = document.edge_key
        builder.weight_key = self._weight or builder.weight_key
        self._others = [key for key in keys if key != self._weight]
        self._by_column = _is_regular(document.edges, self._others)
        builder.attributes = document.attributes
        builder.columns = list(dict.fromkeys(keys + document.declared))
        file.reading.weight, file.reading.other_columns = self._weight, self._others

    def finish(self) -> GraphData:
        document, builder = self._document, self._builder
        _add_all(document.nodes, self._add_nodes, self._add_node)
        _add_all(document.edges, self._add_edges, self._add_edge)
        if self._by_column and self._others:
            columns = {key: _json_lines(document.edges, key) for key in self._others}
            builder.described = AttributeColumns(columns, len(builder.u))
        if document.two_way_if_alone is not None:
            builder.two_way_if_alone = np.array(document.two_way_if_alone, np.bool_)
        return builder.finish(self._file_notes, document.notes)

    def _add_node(self, node: Element) -> None:
        name = node.ids[0]
        if name in self._vertices:
            raise Problem(f"two nodes have the id {shown(name)}; give each its own")
        vertex = self._vertices[name] = len(self._vertices)
        self._builder.names.append(checked_name(name))
        if node.attributes or node.verbatim:
            self._builder.describe(vertex, node.attributes, node.verbatim)

    def _add_nodes(self, run: Run) -> bool:
        keys = list(run.model.attributes)
        if keys not in self._bulk_node_keys or run.converters or keys != list(run.texts):
            return False
        first = len(self._vertices)
        added = dict(zip(run.ids[0].values(), count(first)))
        if len(added) < len(run) or not self._vertices.keys().isdisjoint(added.keys()):
            return False
        self._vertices |= added
        self._builder.names += added
        for key in keys:
            self._builder.label(first, run.texts[key].values())
        return True

    def _add_edge(self, edge: Element) -> None:
        for name in edge.ids:
            if name not in self._vertices:
                raise Problem(f"an edge ends at {shown(name)}, but no node has that id; add it")
        rest = edge.attributes.copy()  # it may be the model of a run
        weight = math.nan if self._weight is None else to_weight(rest.pop(self._weight, None))
        attributes = strict_json(rest | (edge.verbatim or {}))
        u, v = self._vertices[edge.ids[0]], self._vertices[edge.ids[1]]
        self._builder.edge(u, v, weight, None if self._by_column else attributes, edge.is_arc)

    def _add_edges(self, run: Run) -> bool:
        if not self._by_column:
            return False
        if self._numbers is None:
            self._numbers, names = NameTable(), Texts.of(self._builder.names)
            self._numbers.number_all(names.block, names.spans)
        u, v = (self._numbers.number_all(ids.block, ids.spans) for ids in run.ids)
        weights = None
        if self._weight in run.texts:
            weights, unread = run.texts[self._weight].plain_numbers(".")
            if len(unread):
                return False
        if max(u.max(), v.max()) >= len(self._vertices):
            return False
        if (
            weights is None and self._weight in run.model.attributes
        ):  # a default, as the model had it
            weights = np.full(len(run), to_weight(run.model.attributes[self._weight]))
        self._builder.edges(u, v, weights, np.full(len(run), run.model.is_arc))
        return True


def _add_all(
    items: list[Element | Run], add_run: Callable[[Run], bool], add: Callable[[Element], None]
) -> None:
    for item in items:
        if isinstance(item, Run) and add_run(item):
            continue
        for element in item.elements() if isinstance(item, Run) else (item,):
            try:
                add(element)
            except Problem as problem:
                raise problem.at(element.line) from None


def _is_regular(edges: list[Element | Run], keys: list[str]) -> bool:
    """Whether the edges' attributes are best kept by column."""
    singles = [edge for edge in edges if isinstance(edge, Element)]
    n_in_runs = sum(len(edge) for edge in edges if isinstance(edge, Run))
    is_plain = len(keys) <= _MOST_COLUMNS and not any(edge.verbatim for edge in singles)
    return is_plain and n_in_runs > len(singles)


def _json_lines(edges: list[Element | Run], key: str) -> bytes:
    pieces = []
    for _, alike in groupby(edges, type):
        items = list(alike)
        pieces += [run.cells(key) for run in items if isinstance(run, Run)]
        pieces.append(
            Values.of([edge.attributes.get(key) for edge in items if isinstance(edge, Element)])
        )
    return b"".join(cells.json_lines() for cells in pieces)
