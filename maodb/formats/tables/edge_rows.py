"""Makes graphs of rows of cells, whether they come from a file or from a query."""

import math
from collections.abc import Iterator

from maodb.formats.builder import Found, GraphBuilder
from maodb.formats.diagnostics import Notes, Problem
from maodb.formats.options import ImportOptions
from maodb.formats.tables.columns import Columns
from maodb.formats.tables.table import is_total
from maodb.graph.data import Attributes

LONE_NAMES = "read {n} row(s) with one name and no other end as a vertex without that edge"


class EdgeRows:
    """One graph, or one for each value of the `graph` column."""

    def __init__(self, columns: Columns, options: ImportOptions, directed: bool = False) -> None:
        self._options = options
        self._directed = directed
        self._builders: dict[str | None, GraphBuilder] = {}
        if columns.graph is None:
            self.builder(None)

    def builder(self, graph: str | None) -> GraphBuilder:
        builder = self._builders.get(graph)
        if builder is None:
            if graph == "":
                raise Problem("the graph column is empty; name the graph of each row")
            builder = self._builders[graph] = GraphBuilder(self._options, "fold", self._directed)
        return builder

    def add(
        self, graph: str | None, source: str, target: str, weight: float, rest: Attributes | None
    ) -> None:
        builder = self.builder(graph)
        name = source or target
        if source and target:
            builder.edge(builder.vertex(source), builder.vertex(target), weight, rest)
        elif not name:
            builder.notes.add("skipped {n} row(s) that name no vertex")
        elif is_total(name) and not math.isnan(weight):
            builder.notes.add("skipped {n} row(s) of totals")
        else:
            builder.vertex(name)
            builder.notes.add(LONE_NAMES)

    def graphs(self, notes: Notes) -> Iterator[Found]:
        for name in list(self._builders):
            builder = self._builders.pop(name)
            builder.notes.add("found no rows, so the graph is empty", not builder.names)
            yield Found(name, builder.finish(notes))
