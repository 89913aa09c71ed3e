"""A graph in a database: the same questions, answered from its decomposition and recorded."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from maodb.api.graph import Graph
from maodb.arrays import Ints
from maodb.errors import InputError, NotFoundError
from maodb.graph import connectivity
from maodb.graph.answer import Answer, Answers, build_answer
from maodb.graph.connectivity import MinimumCut
from maodb.graph.data import GraphData
from maodb.graph.ordering import Ordering
from maodb.graph.question import MAX_K, Question, checked_k
from maodb.jobs.asking import record_answers
from maodb.jobs.tasks import save
from maodb.store import outcomes, packed
from maodb.store.catalog import GraphRecord, require_graphs
from maodb.store.engine import Store
from maodb.store.graphs import read_descriptions, read_edge_ends
from maodb.store.loaded import StoredArrays
from maodb.store.names import StoredNames
from maodb.store.overview import describe_graph
from maodb.store.queries import pair_rows, query_row, question_of, read_answers, read_queries


class StoredGraph(Graph):
    """Get one from `Database.graph`. Its vertices are text, and its answers have a `query_id`."""

    def __init__(self, store: Store, record: GraphRecord) -> None:
        self._store = store
        self._record = record
        self._stored = StoredArrays(store, record)
        super().__init__(self._stored, StoredNames(store, record))

    @property
    def graph_id(self) -> int:
        return self._record.graph_id

    @property
    def collection(self) -> str:
        return self._record.collection

    @property
    def name(self) -> str:
        return self._record.name

    @property
    def n_vertices(self) -> int:
        return self._record.n_vertices

    @property
    def n_edges(self) -> int:
        return self._record.n_edges

    @property
    def min_degree(self) -> int:
        return self._record.min_degree

    def show(self) -> dict[str, Any]:
        """What is known about the graph so far, as `maodb show --json` prints it."""
        with self._store.reading() as connection:
            require_graphs(connection, [self.graph_id])
            return describe_graph(connection, self._record)

    def answer(self, query_id: int) -> Answer:
        """A recorded answer about this graph."""
        is_id = isinstance(query_id, int) and 0 < query_id < MAX_K**2
        with self._store.reading() as connection:
            row = read_queries(connection, [query_id] if is_id else []).get(query_id)
            if row is None or row[0] != self.graph_id:
                raise NotFoundError(
                    f"the graph {self._record.address!r} has no query {query_id!r}; "
                    "the relation queries lists its query_id values"
                )
            solved = read_answers(connection, [query_id])
        return build_answer(question_of(row), solved, 0, self._directory, self.name, query_id)

    def certify(self) -> None:
        """Store the proofs that no smaller vertex or edge cut exists, for `verify` to check."""
        self._minimum_cut("vertex")
        provers = {
            "vertex": connectivity.vertex_connectivity,
            "edge": connectivity.edge_connectivity,
        }
        for disjoint, prove in provers.items():
            name = packed.certificate_name(disjoint)
            if self._stored.read(name) is None:
                data = packed.pack(prove(self._stored.topology, True).certificate)
                self._save([outcomes.extra_array(self.graph_id, name, data)])

    def export(self, path: str | os.PathLike[str], *, sparse: int | None = None) -> int:
        """Write an edge list, CSV or GraphML file, and return its number of edges.

        With `sparse`, only that many forests are written. They keep all connectivity up to that
        number, by vertices and by edges.
        """
        from maodb.formats.output.graph_files import write_graph

        if not isinstance(path, str | os.PathLike) or "\0" in os.fspath(path):
            raise InputError(f"{path!r} is not a path; name a file")
        own_file = self._store.location.file
        if own_file and own_file.resolve() == Path(path).resolve():
            raise InputError(f"{os.fspath(path)} is the database itself; name another file")
        k = checked_k(sparse)
        data = self._to_data()
        if k is not None:
            modes = ("vertex", "edge")  # one decomposition, unless there are parallel edges
            kept = np.union1d(*(self._ordering(mode).sparse_edges(k) for mode in modes))
            data = data.with_edges(kept)
        write_graph(data, path)
        return len(data.u)

    def draw(
        self, path: str | os.PathLike[str], *, query: int | None = None, forests: bool = False
    ) -> None:
        """Draw the graph as SVG or PNG: plain, with a recorded answer, or as its forests."""
        from maodb.draw.pictures import draw_answer, draw_forests

        if forests and query is not None:
            raise InputError("a picture shows a query or the forests; choose one")
        if forests:
            draw_forests(self._to_data(), self._ordering("vertex"), path, self.name)
        else:
            answer = None if query is None else self.answer(query)
            draw_answer(self._to_data(), answer, path, self.name)

    def __repr__(self) -> str:
        size = f"{self.n_vertices:,} vertices and {self.n_edges:,} edges"
        return f"<StoredGraph {self._record.address!r} of {size}>"

    def _ordering(self, mode: str) -> Ordering:
        ordering = super()._ordering(mode)
        self._save(self._stored.unsaved)
        self._stored.take_unsaved()
        return ordering

    def _save(self, results: list[outcomes.Outcome]) -> None:
        if results:
            with self._store.writing() as connection:
                save(connection, results)

    def _to_data(self) -> GraphData:
        stored = self._stored
        data = GraphData([], *stored.read_ends(), stored.weights, stored.capacities)
        with self._store.reading() as connection:
            require_graphs(connection, [self.graph_id])
            read_descriptions(connection, self.graph_id, data)
        return data

    def _ends_of(self, edge: int) -> Sequence[int]:
        with self._store.reading() as connection:
            return read_edge_ends(connection, self.graph_id, edge)

    def _ask(self, question: Question) -> Answer:
        rows = [query_row(self.graph_id, question)]
        return self.answer(record_answers(self._store, self._stored, self._solver, rows)[0])

    def _ask_pairs(
        self, sources: Ints, targets: Ints, k: Ints, disjoint: str, shortest: bool
    ) -> Answers:
        rows = list(pair_rows(self.graph_id, sources, targets, k, disjoint, shortest))
        ids = record_answers(self._store, self._stored, self._solver, rows)
        with self._store.reading() as connection:
            solved = read_answers(connection, ids)

        def build(i: int) -> Answer:
            return build_answer(question_of(rows[i]), solved, i, self._directory, self.name, ids[i])

        return Answers(solved, build)

    def _minimum_cut(self, measure: str) -> MinimumCut:
        if measure == "weighted":
            return super()._minimum_cut(measure)
        with self._store.reading() as connection:
            found = outcomes.read_minimum_cuts(connection, self._record)
        if found is None:
            self._ordering("vertex")
            both = connectivity.both_connectivities(self._stored.topology)
            self._save([outcomes.measured([self.graph_id], [both])])
            found = dict(zip(("vertex", "edge"), both, strict=True))
        return found[measure]
