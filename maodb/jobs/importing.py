"""From files to stored graphs: each file whole or not at all, small ones many to a transaction."""

import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import chain, groupby
from typing import NamedTuple

from sqlalchemy import Connection

from maodb.errors import ConflictError, Error, InputError
from maodb.formats.fingerprints import unique_fingerprint
from maodb.formats.naming import NamedBatch, NamedGraph
from maodb.formats.options import ImportOptions
from maodb.formats.sources import NoEdges, PassedOver, Source, find_all_sources
from maodb.graph.arguments import checked_flag
from maodb.jobs.batches import by_rows
from maodb.reports import ImportReport, Progress, keep
from maodb.store import versions
from maodb.store.adding import Added, NewGraph, add_graphs, add_numbered_graphs, lacks_hash
from maodb.store.bulk import refresh_statistics
from maodb.store.catalog import address_of
from maodb.store.engine import Store
from maodb.store.failures import UnstorableTextError

_ROWS_A_BATCH = 200_000
_ROWS_A_GRAPH = 10
_KEPT = (
    "kept as stored, though its source has been edited or is now read differently; "
    "use --replace to store it anew"
)


class _NewBatch(NamedTuple):
    batch: NamedBatch
    source: str | None
    source_hash: str


_Piece = NewGraph | _NewBatch


def _rows_of(piece: _Piece) -> int:
    if isinstance(piece, NewGraph):
        return len(piece.data.names) + len(piece.data.edges) + _ROWS_A_GRAPH
    graphs = piece.batch.graphs
    return int(graphs.orders.sum()) + len(graphs.u) + _ROWS_A_GRAPH * len(graphs)


@dataclass
class _Tally:
    """What a transaction has done. It counts once that is committed."""

    seen: int = 0
    imported: int = 0
    replaced: int = 0
    collections: dict[str, None] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def count(self, added: Added, collections: list[str], names: list[str]) -> None:
        self.seen += len(names)
        self.imported += len(added.new)
        self.replaced += added.replaced
        self.collections.update(dict.fromkeys(collections))
        for place in added.kept:
            keep(self.notes, f"{address_of(collections[place], names[place])}: {_KEPT}")


class Importer:
    def __init__(self, store: Store, replace: bool, progress: Progress) -> None:
        self.report = ImportReport()
        self.first_error: Error | None = None
        self._store = store
        self._replace = checked_flag(replace, "replace")
        self._progress = progress
        self._small_files: list[list[_Piece]] = []
        self._small_rows = 0

    def import_paths(self, paths: Iterable[str | os.PathLike[str]], options: ImportOptions) -> None:
        sources, skipped = find_all_sources(paths, options)
        for entry in skipped:
            keep(self.report.notes, str(entry))
        total = sum(source.size or 0 for source in sources) or None
        done = 0
        passed_over = []
        for source in sources:
            self._progress("import", done, total)
            try:
                self._import_source(source, done, total)
            except PassedOver as error:
                passed_over.append(error)
            except NoEdges as error:
                self._keep_or_fail(source, error)
            except (InputError, ConflictError) as error:
                self._fail(error)
            done += source.size or 0
        self._store_small_files()
        self._progress("import", done, total)
        for passed in passed_over:
            if len(passed_over) < len(sources):
                keep(self.report.notes, str(passed.skipped))
            else:
                self._fail(passed)
        if len(sources) == 1 and not self.report.failed:
            self.report.columns = sources[0].reading.chosen_columns()
        if self.report.imported:
            with self._store.writing() as connection:
                refresh_statistics(connection)

    def import_graphs(self, graphs: Iterable[NamedGraph | NamedBatch], source: str | None) -> None:
        self._store_together(_batches(graphs, source, unique_fingerprint()))

    def _import_source(self, source: Source, done: int, total: int | None) -> None:
        def reported() -> Iterator[list[_Piece]]:
            for batch in _batches(source.pieces(), source.location, source.fingerprint()):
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
        except (ConflictError, UnstorableTextError):
            for pieces in files:
                try:
                    self._store_together([pieces])
                except (ConflictError, UnstorableTextError) as error:
                    self._fail(type(error)(f"{pieces[0].source}: {error}"))

    def _store_together(self, batches: Iterable[list[_Piece]]) -> None:
        if versions.is_missing_file(self._store):
            versions.require_format(self._store, create=True)
        tally = _Tally(collections=dict.fromkeys(self.report.collections))
        with self._store.writing(durable=True) as connection:
            for batch in batches:
                for _, alike in groupby(batch, type):
                    pieces = list(alike)
                    if graphs := [piece for piece in pieces if isinstance(piece, NewGraph)]:
                        self._add_graphs(connection, graphs, tally)
                    for piece in pieces:
                        if isinstance(piece, _NewBatch):
                            self._add_batch(connection, piece, tally)
        self.report.imported += tally.imported
        self.report.replaced += tally.replaced
        self.report.unchanged += tally.seen - tally.imported
        self.report.collections = list(tally.collections)
        for note in tally.notes:
            keep(self.report.notes, note)

    def _add_graphs(self, connection: Connection, graphs: list[NewGraph], tally: _Tally) -> None:
        added = add_graphs(connection, graphs, self._replace)
        tally.count(added, [new.collection for new in graphs], [new.name for new in graphs])
        for graph in (graphs[place] for place in added.new):
            for note in graph.data.notes:
                keep(tally.notes, f"{address_of(graph.collection, graph.name)}: {note}")

    def _add_batch(self, connection: Connection, piece: _NewBatch, tally: _Tally) -> None:
        batch, origin = piece.batch, piece[1:]
        named = batch.collection, batch.names, batch.graphs
        added = add_numbered_graphs(connection, *named, *origin, self._replace)
        tally.count(added, [batch.collection] * len(batch.names), batch.names)

    def _keep_or_fail(self, source: Source, error: NoEdges) -> None:
        """Release 1.0.0 took such a file for a graph, and a job that repeats must not fail."""
        address = source.address()
        is_kept = not (self._replace or versions.is_missing_file(self._store))
        if is_kept:
            with self._store.reading() as connection:
                is_kept = lacks_hash(connection, *address, source.location)
        if not is_kept:
            self._fail(error)
            return
        self.report.unchanged += 1
        self.report.collections = list(dict.fromkeys([*self.report.collections, address[0]]))
        keep(self.report.notes, f"{address_of(*address)}: {_KEPT}")
        keep(self.report.notes, str(error))

    def _fail(self, error: Error) -> None:
        self.first_error = self.first_error or error
        self.report.failed += 1
        keep(self.report.errors, str(error))


def _batches(
    pieces: Iterable[NamedGraph | NamedBatch], source: str | None, source_hash: str
) -> Iterator[list[_Piece]]:
    """Only the last batch is short of _ROWS_A_BATCH."""
    origin = source and source.encode(errors="replace").decode(), source_hash
    new = (
        NewGraph(*piece, *origin) if isinstance(piece, NamedGraph) else _NewBatch(piece, *origin)
        for piece in pieces
    )
    return by_rows(new, _rows_of, _ROWS_A_BATCH)
