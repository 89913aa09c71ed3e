"""The database as users see it. Each command of the program calls the method of its name."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, Self

from maodb.api.batch_work import BatchWork, PathLike, checked_progress
from maodb.errors import InputError
from maodb.graph.arguments import checked_flag
from maodb.graph.data import DEFAULT_COLLECTION
from maodb.reports import (
    ImportReport,
    Progress,
    no_progress,
)
from maodb.store import catalog, overview
from maodb.store.statements import read_only

if TYPE_CHECKING:
    from maodb.api.graph import Graph
    from maodb.api.stored_graph import StoredGraph
    from maodb.formats.options import ImportOptions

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
        self, name: str, graph: "Graph", *, collection: str | None = None, replace: bool = False
    ) -> "StoredGraph":
        """Store a graph, unless the same one is there already, and return it as stored.

        Args:
            name: Its name within the collection.
            graph: Its vertices are stored as text.
            collection: By default "default".
            replace: Remove a different graph of that name, with its results.

        Raises:
            ConflictError: A different graph has that name.
            InputError: A name cannot be stored, or two vertices would get the same one.

        >>> db.add("pair", Graph.from_edges([(1, 2)])).vertices
        ['1', '2']
        """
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
            checked_name("" if name is None else name, "the name of a graph"),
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
        """Store the graphs in files and folders. A broken file does not stop the others.

        Args:
            paths: Files, folders, or lists of them.
            replace: As for `add`.
            strict: Raise a broken file's error once the others are stored. Otherwise it is only
                reported.
            progress: As for `submit`.
            options: Those of `maodb import`, such as `collection`, `weight` or `directed`.

        Raises:
            FormatError: A file is missing, broken or ambiguous.
            ConflictError: A different graph has a name that a file gives.

        >>> with open("links.csv", "w") as file:
        ...     print("from,to,km", "Oslo,Bergen,305", sep="\\n", file=file)
        >>> db.import_files("links.csv", weight="km").imported
        1
        """
        from maodb.jobs.importing import Importer

        listed = [path for given in paths for path in _as_paths(given)]
        importer = Importer(self._store, replace, checked_progress(progress))
        importer.import_paths(listed, _import_options(options))
        if checked_flag(strict, "strict") and importer.first_error:
            raise importer.first_error
        return importer.report

    def import_query(
        self, statement: str, *, replace: bool = False, **options: Any
    ) -> ImportReport:
        """Store the graph whose edges are the rows of a SELECT on this same database.

        The other arguments and the errors are those of `import_files`, and of `sql`.

        >>> db.import_query("SELECT 'a' AS source, 'b' AS target", name="pair").imported
        1
        """
        from maodb.formats.tables.frames import graphs_from_rows
        from maodb.jobs.importing import Importer

        with read_only(self._store, statement, own_tables_first=True) as (columns, rows):
            graphs = list(graphs_from_rows(columns, rows, _import_options(options)))
        importer = Importer(self._store, replace, no_progress)
        importer.import_graphs(graphs, statement)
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
        return list(self._graphs(collection))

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

    def sql(self, statement: str) -> list[dict[str, Any]]:
        """The rows of one statement, by column name. A repeated name x becomes x_2.

        Args:
            statement: SQL that only reads.

        Raises:
            InputError: The statement is wrong, or would change something.

        >>> db.sql("SELECT count(*) AS n FROM graphs")
        [{'n': 0}]
        """
        with self.sql_stream(statement) as (columns, rows):
            return [dict(zip(columns, row, strict=True)) for row in rows]

    @contextmanager
    def sql_stream(self, statement: str) -> Iterator[tuple[list[str], Iterator[Any]]]:
        """Like `sql`, for many rows: within the block, the column names and a stream of tuples.

        >>> with db.sql_stream("SELECT 1 AS one") as (columns, rows):
        ...     columns, list(rows)
        (['one'], [(1,)])
        """
        with read_only(self._store, statement) as result:
            yield result

    def _graphs(self, collection: str | None) -> Iterator[dict[str, Any]]:
        with self._store.reading() as connection:
            yield from overview.list_graphs(connection, collection)

    def _count_by_connectivity(self, collection: str | None) -> list[dict[str, Any]]:
        with self._store.reading() as connection:
            return overview.count_by_connectivity(connection, collection)

    def _weakest_graph(self, collection: str | None) -> "StoredGraph | None":
        with self._store.reading() as connection:
            address = overview.weakest_graph(connection, collection)
        return None if address is None else self.graph(address)


def _as_paths(given: Any) -> list[PathLike]:
    is_many = isinstance(given, Iterable) and not isinstance(given, str)
    paths = list(given) if is_many else [given]
    if not all(isinstance(path, str | os.PathLike) for path in paths):
        raise InputError(f"{given!r} is not a path; name a file or a folder")
    return paths
