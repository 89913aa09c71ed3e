"""Graphs on their way to a file: a page of them at a time, and a survey of all that they hold."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import chain, count
from typing import NamedTuple

import numpy as np

from maodb.arrays import Flags, Longs, Texts
from maodb.formats.diagnostics import Notes
from maodb.formats.infer.names import FROM, TO, is_total
from maodb.formats.tables.edge_rows import may_be_tidied
from maodb.formats.values import as_text
from maodb.graph.arc_values import as_arcs
from maodb.graph.attributes import Attributes, attribute_names, attribute_values, json_texts
from maodb.graph.data import GraphData, NumberedGraphs
from maodb.graph.disjoint_union import DisjointUnion, shifted, starts_of
from maodb.graph.edge_table import EdgeTable
from maodb.graph.pairing import EDGE_NUMBER, ONE_WAY
from maodb.graph.risks import RISKS, risks_by_edge
from maodb.plurals import counted

NOT_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_TYPES = {bool: "boolean", int: "long", float: "double", str: "string"}
_EXACT_IN_A_DOUBLE = 2**53
_END_WORDS = {word for word in FROM | TO if len(word) > 1}


class GraphPage(NamedTuple):
    """Some graphs in flat arrays. `details` has, by place, those that hold more than numbers."""

    names: list[str]
    graphs: NumberedGraphs
    details: dict[int, GraphData]

    @classmethod
    def of_one(cls, name: str, data: GraphData) -> "GraphPage":
        orders, bounds = np.array([len(data.names)], np.int32), np.array([0, len(data.edges)])
        return cls([name], NumberedGraphs(orders, bounds, data.edges.u, data.edges.v), {0: data})

    def graph(self, place: int) -> GraphData:
        return self.details.get(place) or self.graphs.graph(place)

    def are_simple(self) -> Flags:
        graphs = self.graphs
        sizes, edge_counts = graphs.orders.astype(np.int64), np.diff(graphs.bounds)
        return DisjointUnion(sizes, edge_counts, graphs.u, graphs.v).shapes()[1]

    def vertices(self) -> tuple[Texts, Longs]:
        """Some names, and the place among them of each vertex of each graph in turn.

        The graphs that have only numbers share their names, so that each is spelled once.
        """
        orders = self.graphs.orders
        n_shared = int(np.delete(orders, list(self.details)).max(initial=0))
        names = list(map(str, range(n_shared)))
        firsts = np.zeros(len(orders), np.int64)
        for place, data in self.details.items():
            firsts[place] = len(names)
            names += data.names
        places = shifted(np.arange(orders.sum()), firsts - starts_of(orders), orders)
        return np.array(names, object), places


def parts_of(data: GraphData) -> Iterator[str]:
    """What the graph holds that some formats do not, in the words of the notes."""
    edges = data.edges
    parts = {
        "labels": data.labels,
        "capacities": data.capacities,
        "vertex attributes": data.vertex_attributes,
        "weights": edges.weight,
        "direction": edges.one_way,
        "edge names": edges.name,
        "edge attributes": edges.attributes,
        "risk groups": data.risks,
        "graph attributes": data.attributes,
    }
    return (part for part, held in parts.items() if held is not None)


def note_left_out(holders: Counter[str], parts: Iterable[str], notes: Notes) -> None:
    """`holders` counts the graphs that have each part."""
    if lost := [f"{part} of {counted(holders[part], 'graph')}" for part in parts if holders[part]]:
        notes.add(f"the format has no place for the {', '.join(lost)}; GraphML keeps them")


@dataclass
class Survey:
    """What all the graphs of a file hold, since a header must say that before the first of them.

    Attributes:
        has_doubtful_names: Whether import could take a name for a number, a blank or a heading.
        is_ascii: Whether all the text that a table would hold is ASCII.
        holders: How many graphs have each of the parts that `parts_of` names.
        types: For "graph", "node" and "edge", the GraphML types of each attribute's values.
        name_columns: The attributes that equal the edges' names wherever there are names.
    """

    n_graphs: int = 0
    first: GraphPage | None = None
    has_parallels: bool = False
    has_doubtful_names: bool = False
    is_ascii: bool = True
    holders: Counter[str] = field(default_factory=Counter)
    types: dict[str, dict[str, set[str]]] = field(default_factory=lambda: defaultdict(dict))
    name_columns: list[str] | None = None

    def add(self, page: GraphPage) -> None:
        self.n_graphs += len(page.names)
        self.has_parallels = self.has_parallels or not page.are_simple().all()
        self.first = self.first or page
        details = page.details.values()
        names = list({name for data in details for name in data.names})
        self.has_doubtful_names |= may_be_tidied(names) or _look_like_headings(names + page.names)
        texts = chain(page.names, names, *map(_texts_of_edges, details))
        self.is_ascii = self.is_ascii and all(map(str.isascii, texts))
        self.holders.update(chain.from_iterable(map(parts_of, details)))
        self._add_types("graph", (data.attributes for data in details))
        self._add_types("node", chain(*(data.vertex_attributes or () for data in details)))
        self._add_types("edge", chain(*(data.edges.attributes or () for data in details)))
        for data in details:
            if data.edges.name is not None:
                self.name_columns = _columns_of_names(data.edges, self.name_columns)

    def _add_types(self, domain: str, described: Iterable[Attributes | None]) -> None:
        pairs = chain.from_iterable(own.items() for own in described if own)
        for name, kind in dict.fromkeys((name, _type_of(value)) for name, value in pairs):
            self.types[domain].setdefault(name, set()).add(kind)

    def type_of(self, domain: str, name: str) -> str:
        """Other programs take one type a column, so it must fit all the values, or be "json"."""
        kinds = self.types[domain][name]
        if kinds <= {"long", "large"}:
            return "long"
        if kinds <= {"long", "double"}:
            return "double"
        return next(iter(kinds)) if len(kinds) == 1 else "json"

    @property
    def edge_key(self) -> str | None:
        """The column of the edges' names: an attribute that holds them already, or a new one."""
        if self.name_columns is None:
            return None
        unused = chain(["id", "edge_name"], (f"edge_name_{number}" for number in count(2)))
        return next(chain(self.name_columns, (x for x in unused if x not in self.types["edge"])))

    def own_columns(self, with_numbers: bool, with_names: bool) -> dict[str, str]:
        """The columns that say what no attribute does, with their types."""
        columns = {}
        if self.holders["direction"]:
            columns[ONE_WAY] = "boolean"
        if with_numbers:
            columns[EDGE_NUMBER] = "long"
        if self.holders["risk groups"]:
            columns[RISKS] = "json"
        if with_names and self.edge_key and not self.name_columns:
            columns[self.edge_key] = "string"
        return columns

    def import_options(self) -> list[str]:
        """Those that every format needs to give the graphs back."""
        options = ["--directed"] if self.holders["direction"] else []
        return options + ["--risk", RISKS] * bool(self.holders["risk groups"])


def _look_like_headings(names: list[str]) -> bool:
    """Could a row with one of these pass for a second header, a total or a blank line?"""
    return any(
        name.lower() in _END_WORDS or is_total(name) or name.isspace()
        for name in names
        if not name.isdecimal()
    )


def _texts_of_edges(data: GraphData) -> Iterator[str]:
    edges = data.edges
    yield from data.risks or ()
    yield from filter(None, json_texts(edges.attributes or []))
    yield from filter(None, () if edges.name is None else edges.name)


def _type_of(value: object) -> str:
    """A whole number is "large" if a double would round it."""
    if type(value) is int and abs(value) > _EXACT_IN_A_DOUBLE:
        return "large" if value.bit_length() < 64 else "json"
    if isinstance(value, str) and NOT_XML.search(value):
        return "json"
    return _TYPES.get(type(value), "json")


def _columns_of_names(edges: EdgeTable, candidates: list[str] | None) -> list[str]:
    assert edges.name is not None
    described, names = edges.attributes or [], edges.name.tolist()
    return [
        column
        for column in (attribute_names(described) if candidates is None else candidates)
        if names == [x if x is None else as_text(x) for x in attribute_values(described, column)]
    ]


class Listing:
    """A page's edges as a file lists them: a two-way edge of a directed graph is two arcs.

    Attributes:
        graph: The place in the page of each row's graph.
        rows: The ends count through the vertices of all the graphs in turn.
    """

    def __init__(self, page: GraphPage, all_as_arcs: bool) -> None:
        graphs = page.graphs
        counts = np.diff(graphs.bounds)
        self._first_edges = graphs.bounds
        edges = EdgeTable(graphs.u, graphs.v)
        if page.details:
            tables = (page.graph(place).edges for place in range(len(graphs)))
            edges = EdgeTable.concat(list(map(_with_both_weights, tables)))
        u, v = (shifted(ends, starts_of(graphs.orders), counts) for ends in (graphs.u, graphs.v))
        is_directed = np.full(len(graphs), all_as_arcs)
        self._risks: dict[int, list[str]] = {}
        for place, data in page.details.items():
            is_directed[place] |= data.edges.one_way is not None
            first = int(graphs.bounds[place])
            self._risks |= {first + edge: own for edge, own in risks_by_edge(data.risks).items()}
        self._edge, self.rows = as_arcs(replace(edges, u=u, v=v), np.repeat(is_directed, counts))
        self.graph = np.repeat(np.arange(len(graphs)), counts)[self._edge]

    def cells(self, rows: Longs, own: Iterable[str]) -> dict[str, list[object]]:
        """The values of the survey's `own_columns` in some rows."""
        edge, one_way, names = self._edge[rows], self.rows.one_way, self.rows.name
        cells: dict[str, list[object]] = {}
        for column in own:
            if column == ONE_WAY:
                cells[column] = [False] * len(rows) if one_way is None else one_way[rows].tolist()
            elif column == EDGE_NUMBER:
                cells[column] = (edge - self._first_edges[self.graph[rows]] + 1).tolist()
            elif column == RISKS:
                cells[column] = [self._risks.get(number, []) for number in edge.tolist()]
            else:
                cells[column] = [None] * len(rows) if names is None else names[rows].tolist()
        return cells


def _with_both_weights(edges: EdgeTable) -> EdgeTable:
    """An undirected edge weighs the same each way."""
    if edges.one_way is not None or edges.weight is None:
        return edges
    return replace(edges, reverse_weight=edges.weight)
