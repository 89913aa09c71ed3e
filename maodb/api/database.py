"""The database as users see it. Each command of the program calls the method of its name."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, Self

from maodb.errors import InputError
from maodb.graph.data import DEFAULT_COLLECTION
from maodb.graph.question import checked_k, checked_mode
from maodb.reports import (
    MESSAGES_KEPT,
    ImportReport,
    Progress,
    RunReport,
    SubmitReport,
    VerifyReport,
    no_progress,
)
from maodb.store import backlog, catalog, overview
from maodb.store.engine import Store
from maodb.store.statements import read_only

if TYPE_CHECKING:
    from maodb.api.graph import Graph
    from maodb.api.stored_graph import StoredGraph
    from maodb.formats.options import ImportOptions

# Methods import their machinery when called, so that a short command starts quickly.

PathLike = str | os.PathLike[str]


def _import_options(options: dict[str, Any]) -> "ImportOptions":
    from maodb.formats.options import ImportOptions

    known = ImportOptions.__dataclass_fields__
    for unknown in options.keys() - known:
        raise InputError(f"there is no import option {unknown!r}; choose from {', '.join(known)}")
    return ImportOptions(**options)


class Database:
    """Get one from `maodb.connect`, and use it in a `with` block or close it."""

    def __init__(self, store: Store) -> None:
        self._store = store

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<Database {self._store.location}>"

    def close(self) -> None:
        self._store.close()

    def add(
        self, name: str, graph: "Graph", *, collection: str | None = None, replace: bool = False
    ) -> "StoredGraph":
        """Store a graph. Different content under a name that is taken needs `replace`."""
        from maodb.api.graph import Graph
        from maodb.formats.naming import NamedGraph
        from maodb.graph.arguments import checked_name
        from maodb.jobs.importing import Importer

        if not isinstance(graph, Graph):
            raise InputError(
                f"a {type(graph).__name__} is not a maodb.Graph; "
                "build one with Graph.from_edges or Graph.from_networkx"
            )
        named = NamedGraph(
            checked_name(collection or DEFAULT_COLLECTION, "the name of a collection"),
            checked_name(name, "the name of a graph"),
            graph._to_data(),
        )
        Importer(self._store, replace, no_progress).import_graphs([named], None)
        return self.graph(f"{named.collection}/{named.name}")

    def import_files(
        self,
        *paths: PathLike | Iterable[PathLike],
        replace: bool = False,
        strict: bool = True,
        progress: Progress = no_progress,
        **options: Any,
    ) -> ImportReport:
        """Store the graphs in files and folders. `options` are those of `maodb import`.

        A broken file does not stop the others. Its error is raised once they are stored, or,
        if `strict` is false, only reported.
        """
        from maodb.jobs.importing import Importer

        listed = [path for given in paths for path in _as_paths(given)]
        importer = Importer(self._store, replace, progress)
        importer.import_paths(listed, _import_options(options))
        if strict and importer.first_error:
            raise importer.first_error
        return importer.report

    def import_query(
        self, statement: str, *, replace: bool = False, **options: Any
    ) -> ImportReport:
        """Store the graph whose edges are the rows of a SELECT on this same database."""
        from maodb.formats.tables.from_rows import graphs_from_rows
        from maodb.jobs.importing import Importer

        with read_only(self._store, statement, own_tables_first=True) as (columns, rows):
            graphs = list(graphs_from_rows(columns, rows, _import_options(options)))
        importer = Importer(self._store, replace, no_progress)
        importer.import_graphs(graphs, statement)
        return importer.report

    def graph(self, name: str) -> "StoredGraph":
        """The graph called NAME or COLLECTION/NAME."""
        from maodb.api.stored_graph import StoredGraph

        return StoredGraph(self._store, self._find(name))

    def graphs(self, collection: str | None = None) -> list[dict[str, Any]]:
        """Each graph's name, size and connectivity, as `maodb list --json` prints them."""
        return list(self._graphs(collection))

    def delete(self, name: str) -> None:
        """Remove a graph with all its results."""
        graph_id = self._find(name).graph_id
        with self._store.writing() as connection:
            catalog.delete_graphs(connection, [graph_id])

    def submit(
        self,
        queries: PathLike | Iterable[Any],
        *,
        graph: str | None = None,
        progress: Progress = no_progress,
    ) -> SubmitReport:
        """Queue queries for `run`: a CSV or JSON Lines file, dictionaries, or pairs of vertices.

        `graph` serves those that name none. A bad one is recorded as failed; the rest go on.
        """
        from maodb.jobs import submitting

        default = {} if graph is None else {"graph": self._find(graph).full_address}
        requests = submitting.requests_of(queries)
        placed = ((place, default | request) for place, request in requests)
        return submitting.submit_requests(self._store, placed, progress)

    def submit_all_pairs(
        self,
        graph: str | None = None,
        *,
        collection: str | None = None,
        k: int | None = None,
        disjoint: str = "vertex",
        shortest: bool = False,
        progress: Progress = no_progress,
    ) -> SubmitReport:
        """Queue every unordered pair of one graph, of a collection's graphs, or of all graphs."""
        from maodb.jobs.submitting import submit_all_pairs

        if graph is not None and collection is not None:
            raise InputError("give a graph or a collection, not both")
        question = checked_k(k), checked_mode(disjoint), bool(shortest)
        with self._store.reading() as connection:
            every = catalog.all_records(connection, collection)
            graphs = list(every) if graph is None else [self._find(graph)]
        return submit_all_pairs(self._store, graphs, *question, progress)

    def run(
        self,
        *,
        collection: str | None = None,
        only: str | None = None,
        workers: int | None = None,
        scheduler: str | None = None,
        retry_failed: bool = False,
        progress: Progress = no_progress,
    ) -> RunReport:
        """Do all pending work. What fails is recorded and reported, not raised.

        `only` is "decompose", "connectivity" or "queries". `workers` defaults to all cores when
        the work is worth it. `scheduler` is the address of a Dask scheduler.
        """
        from maodb.jobs.runner import Runner

        return Runner(self._store, collection, workers, scheduler, progress).run(only, retry_failed)

    def status(self) -> dict[str, Any]:
        """How much work is pending, done and failed, and the reasons of the first failures."""
        with self._store.reading() as connection:
            failures = backlog.list_failures(connection, MESSAGES_KEPT)
            return {**backlog.count_states(connection), "failures": failures}

    def verify(self, graph: str | None = None, *, progress: Progress = no_progress) -> VerifyReport:
        """Check everything stored, or one graph's part, against the stored edges."""
        from maodb.jobs.verifying import verify

        with self._store.reading() as connection:
            return verify(connection, None if graph is None else self._find(graph), progress)

    def sql(self, statement: str) -> list[dict[str, Any]]:
        """The rows of one read-only statement."""
        with self.sql_stream(statement) as (columns, rows):
            return [dict(zip(columns, row, strict=True)) for row in rows]

    @contextmanager
    def sql_stream(self, statement: str) -> Iterator[tuple[list[str], Iterator[Any]]]:
        """Like `sql`, for many rows: within the block, the column names and a stream of tuples."""
        with read_only(self._store, statement) as result:
            yield result

    def _find(self, name: str) -> catalog.GraphRecord:
        with self._store.reading() as connection:
            return catalog.find_graph(connection, str(name))

    def _graphs(self, collection: str | None) -> Iterator[dict[str, Any]]:
        with self._store.reading() as connection:
            yield from overview.list_graphs(connection, collection)

    def _count_by_connectivity(self, collection: str | None) -> list[dict[str, Any]]:
        with self._store.reading() as connection:
            return overview.count_by_connectivity(connection, collection)


def _as_paths(given: Any) -> list[PathLike]:
    is_many = isinstance(given, Iterable) and not isinstance(given, str)
    paths = list(given) if is_many else [given]
    if not all(isinstance(path, str | os.PathLike) for path in paths):
        raise InputError(f"{given!r} is not a path; name a file or a folder")
    return paths
