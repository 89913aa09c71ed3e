"""A graph in a database: the same questions, answered from its decomposition and recorded."""

import operator
import os
from collections.abc import Hashable, Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from maodb.analyses.result_rows import ResultRows
from maodb.api.graph import Graph
from maodb.api.recording import Recording
from maodb.api.structure_questions import component_levels
from maodb.arrays import Ints
from maodb.errors import InputError
from maodb.graph.arguments import checked_flag, checked_k
from maodb.queries.answer import Answer
from maodb.reports import Progress
from maodb.store.catalog import GraphRecord, require_graphs
from maodb.store.engine import Store
from maodb.store.overview import describe_graph

if TYPE_CHECKING:
    from maodb.analyses.scenario import Load
    from maodb.formats.output.graph_files import Written


class StoredGraph(Graph):
    """Get one from `Database.graph`. Its vertices are text, and its answers have a `query_id`."""

    _backing: Recording

    def __init__(self, store: Store, record: GraphRecord) -> None:
        super().__init__(Recording(store, record))
        self._record = record

    def __reduce__(self) -> tuple[Any, ...]:
        return StoredGraph, (self._backing.store, self._record)

    @property
    def graph_id(self) -> int:
        """Its id in the relations."""
        return self._record.graph_id

    @property
    def collection(self) -> str:
        """The name of its collection."""
        return self._record.collection

    @property
    def name(self) -> str:
        """Its name within the collection."""
        return self._record.name

    def show(self) -> dict[str, Any]:
        """What is known about the graph so far, as `maodb show --json` prints it.

        >>> db.add("pair", Graph.from_edges([("a", "b")])).show()["n_edges"]
        1
        """
        with self._backing.store.reading() as connection:
            require_graphs(connection, [self.graph_id])
            return describe_graph(connection, self._record)

    def answer(self, query_id: int) -> Answer:
        """A recorded answer about this graph.

        Args:
            query_id: From an earlier answer, or from the relation `queries`.

        Raises:
            NotFoundError: The graph has no such query, or it is pending or has failed.

        >>> pair = db.add("pair", Graph.from_edges([("a", "b")]))
        >>> pair.answer(pair.paths("a", "b").query_id).n_paths
        1
        """
        try:
            number = operator.index(query_id)
        except TypeError:
            raise self._backing.no_query(query_id) from None
        answer: Answer = self._backing.recorded(number)
        return answer

    def certify(self) -> None:
        """Store the proofs that no smaller cut exists, for `verify` to check.

        They cover both connectivities, and the weighted cut if that is stored.

        Raises:
            DatabaseError: The database was opened read-only.

        >>> db.add("pair", Graph.from_edges([("a", "b")])).certify()
        >>> db.verify().certificates
        2
        """
        self._minimum_cut("vertex")
        self._backing.complete("certificates")
        if self._backing.has_result("weighted-cut"):
            self._backing.complete("weighted-certificate")

    def export(
        self, path: str | os.PathLike[str], *, sparse: int | None = None, format: str | None = None
    ) -> int:
        """Write the graph to a file, and return the number of edges written.

        Args:
            path: The file, or "-" for standard output.
            sparse: Write only this many forests. They keep all connectivity up to that number,
                by vertices and by edges.
            format: As for `Database.export`, or "edgelist". By default the extension says.

        Raises:
            InputError: The file cannot be written or is the database, or `sparse` is asked of a
                directed graph.

        >>> db.add("pair", Graph.from_edges([("a", "b")])).export("pair.csv")
        1
        """
        return export_graph(self, path, sparse, format).n_edges

    def draw(
        self,
        path: str | os.PathLike[str],
        *,
        query: int | None = None,
        forests: bool = False,
        weak_points: bool = False,
        components: bool = False,
        disjoint: str = "vertex",
        supply: Iterable[Hashable] | None = None,
        load: "Load | None" = None,
        avoid: Iterable[Hashable] = (),
        avoid_edges: Iterable[int | str] = (),
        avoid_risks: Iterable[str] = (),
    ) -> None:
        """Draw the graph, on the map if it has coordinates: plain, or with one of four things.

        Args:
            path: An SVG or PNG file.
            query: The id of a recorded answer, to show its paths and its cut or what they share.
            forests: Show the decomposition.
            weak_points: Show them, sized by harm, and shade what the worst cuts off. The last five
                keywords are their scenario, as for the method `weak_points`.
            components: Show them as nested regions.
            disjoint: Which components: "vertex" or "edge".

        Raises:
            InputError: More than one thing is asked for, a scenario comes without `weak_points`,
                or the file cannot be written.
            MissingExtraError: The extra `draw` is not installed.

        >>> line = db.add("line", Graph.from_edges([("a", "b"), ("b", "c")]))
        >>> line.draw("line.svg", weak_points=True)
        """
        from maodb.draw import pictures

        _require_path(path)
        flags = {"forests": forests, "weak_points": weak_points, "components": components}
        shown = [name for name, flag in flags.items() if checked_flag(flag, name)]
        if len(shown) + (query is not None) > 1:
            raise InputError(
                "a picture shows a query, the forests, weak points or components; choose one"
            )
        study = self._study(supply, load, avoid, avoid_edges, avoid_risks)
        if not study.is_plain and shown != ["weak_points"]:
            raise InputError(
                "supplies, loads and outages are drawn only with the weak points; "
                "add --weak-points or leave them out"
            )
        data, where = self._to_data(), (path, self.name)
        if shown == ["forests"]:
            pictures.draw_forests(data, self._backing.solver.ordering(), *where)
        elif shown == ["weak_points"]:
            points = study.weak_points()
            pictures.draw_weak_points(data, points, *where, study.scenario, study.load_name)
        elif shown == ["components"]:
            pictures.draw_components(data, component_levels(self, disjoint), *where, disjoint)
        else:
            pictures.draw_answer(data, None if query is None else self.answer(query), *where)

    def report(
        self,
        path: str | os.PathLike[str],
        *,
        supply: Iterable[Hashable] | None = None,
        load: "Load | None" = None,
        avoid: Iterable[Hashable] = (),
        avoid_edges: Iterable[int | str] = (),
        avoid_risks: Iterable[str] = (),
    ) -> list[str]:
        """Write a report to hand over, computing what it lacks. It appears whole or not at all.

        The keywords are the scenario, as for `weak_points`. The result has a sentence for each
        part that was left out, such as the links to add without their solver.

        Args:
            path: Its extension chooses a web page (.html), a workbook (.xlsx) or a map layer
                (.geojson).

        Raises:
            InputError: The file cannot be written, or a layer is asked of a graph with no places.
            MissingExtraError: The extra `report` is not installed.

        >>> line = db.add("line", Graph.from_edges([("a", "b"), ("b", "c")]))
        >>> line.report("line.html", supply=["a"])
        []
        """
        from maodb.api.reporting import report_graph

        return report_graph(self, self._study(supply, load, avoid, avoid_edges, avoid_risks), path)

    def __repr__(self) -> str:
        size = f"{self.n_vertices:,} vertices and {self.n_edges:,} edges"
        return f"<StoredGraph {self._record.address!r} of {size}>"

    def _component_rows(self, disjoint: int, k: int, progress: Progress) -> ResultRows:
        """Every level is found, since they are stored as one result."""
        from maodb.analyses.components import spec

        return self._backing.result(spec.Components(), progress)[spec.COMPONENT]

    def _minimum_cut(self, measure: str) -> tuple[int, Ints]:
        """Both measures are found, since they are stored as one result."""
        from maodb.analyses.connectivity import spec

        if not self._backing.has_result(spec.Connectivity.name):
            self._backing.solver.ordering()  # stored too, as by any first question
        values, members, _ = spec.cuts_of(self._backing.result(spec.Connectivity()), measure)
        return int(values[0]), members


def export_graph(
    graph: StoredGraph, path: str | os.PathLike[str], sparse: int | None, format: str | None
) -> "Written":
    """`StoredGraph.export`, with all that is known of the file."""
    from maodb.formats.output.graph_files import GraphFile

    file, k = GraphFile(path, format), checked_k(sparse)
    if k is not None and graph.directed:
        raise InputError(
            "the forests ignore direction, so they would not keep a directed graph's "
            "connectivity; leave out --sparse"
        )
    data = graph._to_data()
    if k is not None:
        orderings = map(graph._backing.solver.ordering, ("vertex", "edge"))
        data = data.with_edges(np.union1d(*(own.sparse_edges(k) for own in orderings)))
    return file.write_one(graph.name, data)


def _require_path(path: Any) -> None:
    if not isinstance(path, str | os.PathLike) or "\0" in str(os.fspath(path)):
        raise InputError(f"{path!r} is not a path; name a file")
