"""From files to stored graphs: each file whole or not at all, small ones many to a transaction."""

import os
from collections.abc import Iterable, Iterator
from itertools import chain

from maodb.errors import ConflictError, Error, InputError
from maodb.formats.naming import NamedGraph
from maodb.formats.options import ImportOptions
from maodb.formats.sources import Skipped, Source, find_sources
from maodb.jobs.batches import by_rows
from maodb.reports import ImportReport, Progress, keep
from maodb.store import versions
from maodb.store.backlog import refresh_statistics
from maodb.store.catalog import address_of
from maodb.store.engine import Store
from maodb.store.graphs import NewGraph, add_graphs

_ROWS_A_BATCH = 200_000


def _rows_of(graph: NewGraph) -> int:
    return len(graph.data.names) + len(graph.data.u) + 10


class Importer:
    def __init__(self, store: Store, replace: bool, progress: Progress) -> None:
        self.report = ImportReport()
        self.first_error: Error | None = None
        self._store = store
        self._replace = replace
        self._progress = progress
        self._small_files: list[list[NewGraph]] = []
        self._small_rows = 0

    def import_paths(self, paths: Iterable[str | os.PathLike[str]], options: ImportOptions) -> None:
        # A mistyped path stops everything before anything is stored.
        found = [entry for path in paths for entry in find_sources(path, options)]
        sources = [entry for entry in found if isinstance(entry, Source)]
        if options.name is not None and len(sources) > 1:
            raise InputError(f"--name fits one file, not {len(sources)}; use --collection for many")
        for entry in found:
            if isinstance(entry, Skipped):
                keep(self.report.notes, f"{entry.location}: skipped: {entry.reason}")
        total = sum(source.size or 0 for source in sources) or None
        done = 0
        for source in sources:
            self._progress("import", done, total)
            try:
                self._import_source(source, done, total)
            except (InputError, ConflictError) as error:
                self._fail(error)
            done += source.size or 0
        self._store_small_files()
        self._progress("import", done, total)
        if self.report.imported:
            with self._store.writing() as connection:
                refresh_statistics(connection)

    def import_graphs(self, graphs: Iterable[NamedGraph], source: str | None) -> None:
        self._store_together(_batches(graphs, source))

    def _import_source(self, source: Source, done: int, total: int | None) -> None:
        def reported() -> Iterator[list[NewGraph]]:
            for batch in _batches(source.graphs(), source.location):
                yield batch
                self._progress("import", done + source.position(), total)

        batches = reported()
        first = next(batches, [])
        if (rows := sum(map(_rows_of, first))) >= _ROWS_A_BATCH:
            self._store_small_files()
            self._store_together(chain([first], batches))
            return
        self._small_files.append(first)
        self._small_rows += rows
        if self._small_rows >= _ROWS_A_BATCH:
            self._store_small_files()

    def _store_small_files(self) -> None:
        files, self._small_files, self._small_rows = self._small_files, [], 0
        if not files:
            return
        try:
            self._store_together([list(chain.from_iterable(files))])
        except ConflictError:
            for graphs in files:
                try:
                    self._store_together([graphs])
                except ConflictError as error:
                    self._fail(ConflictError(f"{graphs[0].source}: {error}"))

    def _store_together(self, batches: Iterable[list[NewGraph]]) -> None:
        if versions.is_missing_file(self._store):
            versions.require_format(self._store, create=True)
        imported = replaced = seen = 0
        notes: list[str] = []
        collections = dict.fromkeys(self.report.collections)
        with self._store.writing() as connection:
            for batch in batches:
                new, outdated = add_graphs(connection, batch, self._replace)
                imported, replaced, seen = (
                    imported + len(new),
                    replaced + outdated,
                    seen + len(batch),
                )
                collections.update(dict.fromkeys(graph.collection for graph in batch))
                for graph in new:
                    for note in graph.data.notes:
                        keep(notes, f"{address_of(graph.collection, graph.name)}: {note}")
        self.report.imported += imported
        self.report.replaced += replaced
        self.report.unchanged += seen - imported
        self.report.collections = list(collections)
        for note in notes:
            keep(self.report.notes, note)

    def _fail(self, error: Error) -> None:
        self.first_error = self.first_error or error
        self.report.failed += 1
        keep(self.report.errors, str(error))


def _batches(graphs: Iterable[NamedGraph], source: str | None) -> Iterator[list[NewGraph]]:
    """Only the last batch is short of _ROWS_A_BATCH."""
    source = source and source.encode(errors="replace").decode()
    return by_rows((NewGraph(*graph, source) for graph in graphs), _rows_of, _ROWS_A_BATCH)
