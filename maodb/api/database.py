"""The database as users see it. Each command of the program calls the method of its name."""

import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np

from maodb.api.batch_work import BatchWork, PathLike, checked_progress
from maodb.errors import InputError
from maodb.graph.arguments import checked_flag, checked_name, is_collection
from maodb.graph.data import DEFAULT_COLLECTION
from maodb.reports import (
    ImportReport,
    Progress,
    no_progress,
)
from maodb.store import catalog, overview
from maodb.store.statements import Selected, read_only, selecting

if TYPE_CHECKING:
    from sqlalchemy import Connection

    from maodb.api.graph import Graph
    from maodb.api.stored_graph import StoredGraph
    from maodb.formats.naming import NamedGraph
    from maodb.formats.options import ImportOptions
    from maodb.formats.output.graph_files import Written

# Methods import their machinery when called, so that a short command starts quickly.


def _import_options(options: dict[str, Any]) -> "ImportOptions":
    from maodb.formats.options import ImportOptions

    known = ImportOptions.__dataclass_fields__
    for unknown in options.keys() - known:
        raise InputError(f"there is no import option {unknown!r}; choose from {', '.join(known)}")
    return ImportOptions(**options)


class Database(BatchWork):
    """Get one from `maodb.connect`, and use it in a `with` block or close it."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<Database {self._store.location}>"

    def close(self) -> None:
        """Release the connections. A `with` block does this at its end."""
        self._store.close()

    def add(
        self,
        name: str,
        graph: "Graph",
        attributes: Mapping[str, Any] | None = None,
        *,
        collection: str | None = None,
        replace: bool = False,
    ) -> "StoredGraph":
        """Store a graph, unless the same one is there already, and return it as stored.

        Args:
            name: Its name within the collection.
            graph: Its vertices are stored as text.
            attributes: Such as an experiment's parameters. They join the graph's own, as JSON in
                the column `graphs.attributes`.
            collection: By default "default".
            replace: Remove a different graph of that name, with its results.

        Raises:
            ConflictError: A different graph has that name.
            InputError: A name cannot be stored, or two vertices would get the same one.

        >>> db.add("pair", Graph.from_edges([(1, 2)]), {"seed": 7}).vertices
        ['1', '2']
        """
        report = self.add_many([(name, graph, attributes)], collection, replace)
        return self.graph(f"{report.collections[0]}/{name}")

    def add_many(
        self,
        items: Iterable[tuple[Any, ...]],
        collection: str | None = None,
        replace: bool = False,
        *,
        progress: Progress = no_progress,
    ) -> ImportReport:
        """Store many graphs, all or none of them, far faster than with `add`.

        Args:
            items: Each is (name, graph) or (name, graph, attributes), as for `add`. A generator's
                graphs are stored as they come, and are not all held at once.
            collection: By default "default".
            replace: As for `add`.
            progress: As for `submit`.

        Raises:
            ConflictError: A different graph has one of the names.
            InputError: An item cannot be stored.

        >>> paths = ((f"P{n}", Graph.from_edges(zip(range(n), range(1, n)))) for n in (2, 3, 4))
        >>> db.add_many(paths, collection="paths").imported
        3
        """
        from maodb.jobs.importing import Importer

        collection = checked_name(collection or DEFAULT_COLLECTION, "the name of a collection")
        importer = Importer(self._store, replace, checked_progress(progress))
        importer.import_graphs(_named_graphs(items, collection))
        return importer.report

    def import_files(
        self,
        *paths: PathLike | Iterable[PathLike],
        replace: bool = False,
        sync: bool = False,
        strict: bool = True,
        progress: Progress = no_progress,
        **options: Any,
    ) -> ImportReport:
        """Store the graphs in files and folders. A broken file does not stop the others.

        Args:
            paths: Files, folders, or lists of them.
            replace: As for `add`.
            sync: Make `collection` equal to what is read: add, replace and remove. Nothing is
                removed if a file fails.
            strict: Raise a broken file's error once the others are stored. Otherwise it is only
                reported.
            progress: As for `submit`.
            options: Those of `maodb import`, such as `collection`, `weight` or `directed`.

        Raises:
            FormatError: A file is missing, broken or ambiguous.
            ConflictError: A different graph has a name that a file gives.
            InputError: `sync` has no collection, or no graph was read for it.

        >>> with open("links.csv", "w") as file:
        ...     print("from,to,km", "Oslo,Bergen,305", sep="\\n", file=file)
        >>> db.import_files("links.csv", weight="km").imported
        1
        """
        from maodb.jobs.importing import Importer

        listed = [path for given in paths for path in _as_paths(given)]
        importer = Importer(self._store, replace, checked_progress(progress), sync)
        importer.import_paths(listed, _import_options(options))
        if checked_flag(strict, "strict") and importer.first_error:
            raise importer.first_error
        return importer.report

    def import_query(
        self,
        statement: str,
        *,
        replace: bool = False,
        sync: bool = False,
        progress: Progress = no_progress,
        **options: Any,
    ) -> ImportReport:
        """Store the graphs whose edges are the rows of a SELECT on this same database.

        A graph that is stored with the same vertices and edges in another order is unchanged. The
        other arguments and the errors are those of `import_files`, and of `sql`.

        >>> db.import_query("SELECT 'a' AS source, 'b' AS target", name="pair").imported
        1
        """
        from maodb.jobs.importing import Importer

        importer = Importer(self._store, replace, checked_progress(progress), sync)
        importer.import_query(statement, _import_options(options))
        return importer.report

    def graph(self, name: str) -> "StoredGraph":
        """A stored graph, to ask questions of.

        Args:
            name: NAME, or COLLECTION/NAME.

        Raises:
            NotFoundError: No graph has that name, or several do.

        >>> _ = db.add("pair", Graph.from_edges([("a", "b")]), collection="toys")
        >>> db.graph("toys/pair").n_edges
        1
        """
        from maodb.api.stored_graph import StoredGraph

        return StoredGraph(self._store, self._find(name))

    def graphs(self, collection: str | None = None) -> list[dict[str, Any]]:
        """Each graph's name, size and connectivity, as `maodb list --json` prints them.

        Args:
            collection: Only its graphs.

        Raises:
            NotFoundError: There is no such collection.

        >>> _ = db.add("pair", Graph.from_edges([("a", "b")]))
        >>> [(graph["graph"], graph["n_edges"]) for graph in db.graphs()]
        [('pair', 1)]
        """
        return list(listed_graphs(self, None if collection is None else str(collection)))

    def delete(self, name: str) -> None:
        """Remove a graph with all its results.

        Args:
            name: NAME or COLLECTION/NAME.

        Raises:
            NotFoundError: No graph has that name, or several do.

        >>> db.delete(db.add("pair", Graph.from_edges([("a", "b")])).name)
        >>> db.graphs()
        []
        """
        graph_ids = [self._find(name).graph_id]
        self._store.write(lambda connection: catalog.delete_graphs(connection, graph_ids), True)

    def delete_many(
        self,
        collection: str | None = None,
        select: str | None = None,
        *,
        progress: Progress = no_progress,
    ) -> int:
        """Remove many graphs with their results, all or none of them, and return how many.

        Args:
            collection: Its graphs.
            select: Instead, a SELECT whose first column is `graph_id`.
            progress: As for `submit`.

        Raises:
            InputError: Not exactly one of the two is given, or the statement is wrong.
            NotFoundError: The collection is unknown, or the statement gives an id of no graph.

        >>> _ = db.add("pair", Graph.from_edges([("a", "b")]))
        >>> db.delete_many(select="SELECT graph_id FROM graphs WHERE n_edges < 2")
        1
        """
        from maodb.store.selections import Selection

        selection = Selection(self._store, collection, select)
        return self._store.write(
            partial(selection.delete, progress=checked_progress(progress)), True
        )

    def export(
        self,
        path: PathLike,
        collection: str | None = None,
        select: str | None = None,
        format: str | None = None,
        *,
        progress: Progress = no_progress,
    ) -> int:
        """Write many graphs to one file, whole or not at all, and return how many.

        The logger "maodb" notes what the format leaves out, and the import options that give the
        same graphs back.

        Args:
            path: The file, or "-" for standard output.
            collection: Its graphs, in the order in which they were stored.
            select: Instead, a SELECT whose first column is `graph_id`. Its order is kept.
            format: "graph6", "sparse6", "digraph6", "csv", "tsv", "parquet" or "graphml". By
                default the extension says.
            progress: As for `submit`.

        Raises:
            FormatError: The file cannot be written, or its format would change a graph.
            InputError: As for `delete_many`, and so is NotFoundError.

        >>> _ = db.add("triangle", Graph.from_edges([(0, 1), (1, 2), (2, 0)]))
        >>> db.export("found.csv", select="SELECT graph_id FROM graphs WHERE min_degree = 2")
        1
        """
        return export_graphs(self, path, collection, select, format, progress).n_graphs

    def report(self, path: PathLike, collection: str | None = None) -> list[str]:
        """Write a report that compares graphs, computing the weak points that are missing.

        The result has a sentence on any graphs that were left out.

        Args:
            path: Its extension chooses a web page (.html) or a workbook (.xlsx).
            collection: Only its graphs.

        Raises:
            NotFoundError: There is no such collection.
            InputError: The file cannot be written.
            MissingExtraError: The extra `report` is not installed.

        >>> _ = db.add("line", Graph.from_edges([("a", "b"), ("b", "c")]), collection="toys")
        >>> db.report("toys.html", "toys")
        []
        """
        from maodb.api.reporting import report_collection

        return report_collection(self, collection, path)

    def sql(
        self, statement: str, parameters: Mapping[str, object] | None = None
    ) -> list[dict[str, Any]]:
        """The rows of one statement, by column name. A repeated name x becomes x_2.

        Args:
            statement: SQL that only reads.
            parameters: The value of each `:name` in the statement, alike on both databases.

        Raises:
            InputError: The statement is wrong, lacks a parameter, or would change something.

        >>> db.sql("SELECT count(*) AS n FROM graphs WHERE n_edges > :least", {"least": 5})
        [{'n': 0}]
        """
        with self.sql_stream(statement, parameters) as (columns, rows):
            return [dict(zip(columns, row, strict=True)) for row in rows]

    @contextmanager
    def sql_stream(
        self, statement: str, parameters: Mapping[str, object] | None = None
    ) -> Iterator[tuple[list[str], Iterator[Any]]]:
        """Like `sql`, for many rows: within the block, the column names and a stream of tuples.

        >>> with db.sql_stream("SELECT 1 AS one") as (columns, rows):
        ...     columns, list(rows)
        (['one'], [(1,)])
        """
        with read_only(self._store, statement, parameters=parameters) as result:
            yield result


class RunOverview(NamedTuple):
    """What a run says of the graphs that it was about. `graphs` is read only when iterated over."""

    counts: list[dict[str, Any]]  # how many graphs have each vertex and edge connectivity
    graphs: Iterator[dict[str, Any]]
    weakest: "StoredGraph | None"  # whose worst weak point parts the most pairs
    widest: "StoredGraph | None"  # with the weak point that cuts off the most vertices
    n_in_pieces: int  # how many graphs are disconnected before any failure
    in_pieces: list[tuple[str, int]]  # a few of those, each with its number of pieces


def run_overview(
    database: Database, imported: ImportReport, collection: str | None, graph: str | None
) -> RunOverview:
    """Of `graph`, or else of the graphs that were just read, of `collection`, or of all."""
    scope: catalog.Scope = collection
    if graph is not None:
        scope = catalog.GraphIds([database._find(graph, collection).graph_id])
    elif imported._graph_ids:
        scope = catalog.GraphIds(np.unique(np.concatenate(imported._graph_ids)).tolist())
    with database._store.reading() as connection:
        counts = overview.count_by_connectivity(connection, scope)
        addresses = [overview.weakest_graph(connection, scope, by) for by in ("pairs", "cut_off")]
        in_pieces = overview.graphs_in_pieces(connection, scope, most=3)
    weakest, widest = (None if own is None else database.graph(own) for own in addresses)
    return RunOverview(counts, listed_graphs(database, scope), weakest, widest, *in_pieces)


def described_sql(
    database: Database, statement: str, texts: Mapping[str, str]
) -> AbstractContextManager[Selected]:
    """`Database.sql_stream` for parameters as they are typed, with the types and the notes."""
    store = database._store
    parameters = {name: store.backend.parameter_from_text(text) for name, text in texts.items()}
    return selecting(store, statement, parameters, is_described=True)


def listed_graphs(database: Database, scope: catalog.Scope) -> Iterator[dict[str, Any]]:
    """`Database.graphs`, without holding them all."""
    with database._store.reading() as connection:
        yield from overview.list_graphs(connection, scope)


def export_graphs(
    database: Database,
    path: PathLike,
    collection: str | None,
    select: str | None,
    format: str | None,
    progress: Progress,
) -> "Written":
    """`Database.export`, with all that is known of the file."""
    from maodb.formats.output.graph_files import GraphFile
    from maodb.formats.output.pages import GraphPage
    from maodb.store.selections import Selection, read_whole

    file, progress = GraphFile(path, format), checked_progress(progress)
    selection = Selection(database._store, collection, select)

    def pages(connection: "Connection") -> Iterator[GraphPage]:
        ids, collections = selection.ids(connection)
        done = 0
        for records, graphs, details in read_whole(connection, ids):
            # Graphs of several collections may share a name.
            names = [own.full_address if len(collections) > 1 else own.name for own in records]
            yield GraphPage(names, graphs, details)
            done += len(names)
            progress("export", done, len(ids))

    with database._store.reading() as connection:
        return file.write_many(pages(connection), progress)


def _named_graphs(items: Any, collection: str) -> Iterator["NamedGraph"]:
    from maodb.api.graph import Graph
    from maodb.formats.naming import NamedGraph
    from maodb.graph.memory import as_json

    if isinstance(items, Mapping):
        items = items.items()
    if not is_collection(items):
        raise InputError(f"the items are a {type(items).__name__}; give pairs (name, graph)")
    for item in items:
        if not isinstance(item, tuple | list) or len(item) not in (2, 3):
            raise InputError(
                f"{item!r:.60} is not an item; give (name, graph) or (name, graph, attributes)"
            )
        name, graph, attributes = (*item, None)[:3]
        name = checked_name("" if name is None else name, "the name of a graph")
        if not isinstance(graph, Graph):
            raise InputError(
                f"{name}: a {type(graph).__name__} is not a maodb.Graph; "
                "build one with Graph.from_edges or Graph.from_networkx"
            )
        if attributes is not None and not isinstance(attributes, Mapping):
            raise InputError(
                f"{name}: the attributes are a {type(attributes).__name__}; give a dictionary"
            )
        data = graph._to_data()
        if attributes:
            data.attributes = as_json({**(data.attributes or {}), **attributes})
        yield NamedGraph(collection, name, data)


def _as_paths(given: Any) -> list[PathLike]:
    is_many = isinstance(given, Iterable) and not isinstance(given, str)
    paths = list(given) if is_many else [given]
    if not all(isinstance(path, str | os.PathLike) for path in paths):
        raise InputError(f"{given!r} is not a path; name a file or a folder")
    return paths
