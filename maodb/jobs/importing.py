"""From files, queries and Python to stored graphs.

Each file is stored whole or not at all, small ones many to a transaction. A synchronisation is one
transaction, with its removals.
"""

import hashlib
import os
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from itertools import chain, groupby
from pathlib import Path
from typing import NamedTuple, cast

import numpy as np
from sqlalchemy import Connection

from maodb.arrays import Longs
from maodb.errors import ConflictError, Error, InputError
from maodb.formats.fingerprints import options_fingerprint
from maodb.formats.infer.names import GRAPH_NAMES, find_column
from maodb.formats.naming import NamedBatch, NamedGraph
from maodb.formats.options import ImportOptions
from maodb.formats.sources import NoEdges, PassedOver, Skipped, Source, find_all_sources
from maodb.formats.tables.frames import graphs_from_rows
from maodb.graph.arguments import checked_flag
from maodb.graph.comparing import are_the_same
from maodb.jobs.batches import by_rows
from maodb.plurals import counted
from maodb.reports import MESSAGES_KEPT, ImportReport, Progress, keep
from maodb.store import indexes, schema, selections, versions
from maodb.store.adding import Added, NewGraph, add_graphs, add_numbered_graphs, lacks_hash
from maodb.store.bulk import refresh_statistics
from maodb.store.catalog import address_of
from maodb.store.engine import Store
from maodb.store.failures import UnstorableTextError
from maodb.store.statements import read_only

_ROWS_A_BATCH = 200_000
_ROWS_A_GRAPH = 10
_KEPT = (
    "kept as stored, though its source has been edited or is now read differently; "
    "use --replace to store it anew"
)
# What differs between two notes of one kind: a number, and the ending of its noun.
_FIGURES = re.compile(r"\d[\d,.]*|(?<=[a-z])(s|ex|ices)\b")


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


class _GraphNotes:
    """Notes on graphs. Those that repeat, but for their figures, become one line with a count."""

    def __init__(self) -> None:
        self._counts: Counter[str] = Counter()
        self._first: dict[str, tuple[str, str]] = {}  # of each kind: the graph and its note
        self._varied: set[str] = set()

    def add(self, address: str, note: str, count: int = 1) -> None:
        kind = _FIGURES.sub("", note)
        if kind in self._first or len(self._first) < MESSAGES_KEPT:
            self._counts[kind] += count
            if self._first.setdefault(kind, (address, note))[1] != note:
                self._varied.add(kind)

    def extend(self, later: "_GraphNotes") -> None:
        for kind, (address, note) in later._first.items():
            self.add(address, note, later._counts[kind])
        self._varied |= later._varied

    def lines(self) -> Iterator[str]:
        for kind, (address, note) in self._first.items():
            if (count := self._counts[kind]) == 1:
                yield f"{address}: {note}"
            elif kind in self._varied:
                yield f"{count:,} graphs have a note like that of {address}: {note}"
            else:
                yield f"{count:,} graphs, such as {address}: {note}"


@dataclass
class _Tally:
    """What a transaction has done. It counts once that is committed."""

    imported: int = 0
    replaced: int = 0
    has_vertices: bool = False
    ids: list[Longs] = field(default_factory=list)  # of every graph that was read
    collections: dict[str, None] = field(default_factory=dict)
    notes: _GraphNotes = field(default_factory=_GraphNotes)

    def count(
        self, connection: Connection, added: Added, collection: str, names: list[str]
    ) -> None:
        self.imported += len(added.new)
        self.replaced += added.replaced
        self.collections[collection] = None
        if len(added.new) == len(names):
            self.ids.append(selections.newest_ids(connection, len(names)))
        else:
            stored = selections.stored_under(connection, collection, names)
            self.ids.append(np.array([stored[name].graph_id for name in names], np.int64))
        for place in added.kept:
            self.notes.add(address_of(collection, names[place]), _KEPT)


class Importer:
    """One import. Call one of its `import_` methods, and then read `report`."""

    def __init__(self, store: Store, replace: bool, progress: Progress, sync: bool = False) -> None:
        self.report = ImportReport()
        self.first_error: Error | None = None
        self._store = store
        self._sync = checked_flag(sync, "sync")
        self._replace = checked_flag(replace, "replace") or self._sync
        self._progress = progress
        self._is_one_transaction = False
        self._done = _Tally()
        self._small_files: list[list[_Piece]] = []
        self._small_rows = 0

    def import_paths(self, paths: Sequence[str | os.PathLike[str]], options: ImportOptions) -> None:
        self._check_sync(options)
        sources, skipped = find_all_sources(paths, options)
        read = {_absolute(own) for own in (*paths, *(source.location for source in sources))}

        def was_read(source: str) -> bool:
            """A folder or an archive stands for every file that it ever held."""
            return not read.isdisjoint((path := _absolute(source), *path.parents))

        with self._importing():
            skipped += self._import_sources(sources)
            for entry in skipped:
                keep(self.report.notes, str(entry))
            self._settle_others(options, was_read, skipped)
        if len(sources) == 1 and not self.report.failed:
            self.report.columns = sources[0].reading.chosen_columns()

    def import_query(self, statement: str, options: ImportOptions) -> None:
        self._check_sync(options)
        with read_only(self._store, statement, own_tables_first=True) as (columns, rows):
            sums = _RowSums(columns, options)
            graphs = list(graphs_from_rows(columns, sums.adding(rows, self._progress), options))
        hashes = sums.fingerprints([graph.name for graph in graphs])
        new = (NewGraph(*graph, statement, own) for graph, own in zip(graphs, hashes, strict=True))
        with self._importing():
            self._store_together(self._counting(new, len(graphs)), has_order=False)
            self._settle_others(options, statement.__eq__)

    def import_graphs(self, graphs: Iterable[NamedGraph]) -> None:
        with self._importing(is_bulk=False):
            self._store_together(self._counting(NewGraph(*graph, None) for graph in graphs))

    def _check_sync(self, options: ImportOptions) -> None:
        if self._sync and options.collection is None:
            raise InputError(
                "--sync removes every other graph of a collection, so name it with --collection"
            )

    @contextmanager
    def _importing(self, is_bulk: bool = True) -> Iterator[None]:
        """Hold a sync's transaction open, and fill in the report afterwards.

        Unless `is_bulk`, a single graph is not worth refreshing the planner's statistics for.
        """
        # A database that is yet to be made has nothing to remove.
        self._is_one_transaction = self._sync and not versions.is_missing_file(self._store)
        if self._is_one_transaction:
            with self._store.writing(durable=True) as connection:
                selections.lock_catalogue(connection)
                yield
        else:
            yield
        report, done = self.report, self._done
        report.imported, report.replaced = done.imported, done.replaced
        report.unchanged = sum(map(len, done.ids)) - done.imported
        report.collections, report._graph_ids = list(done.collections), done.ids
        report.notes = [*report.notes, *done.notes.lines()][:MESSAGES_KEPT]
        if report.removed or report.imported > (0 if is_bulk else 1):
            self._store.write(refresh_statistics)

    def _counting(
        self, graphs: Iterable[NewGraph], total: int | None = None
    ) -> Iterator[Sequence[_Piece]]:
        done = 0
        for batch in by_rows(graphs, _rows_of, _ROWS_A_BATCH):
            yield batch
            done += len(batch)
            self._progress("add", done, total)

    def _import_sources(self, sources: list[Source]) -> list[Skipped]:
        """Return the files that turned out to hold no graph."""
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
        if len(passed_over) < len(sources):
            return [error.skipped for error in passed_over]
        for passed in passed_over:
            self._fail(passed)
        return []

    def _import_source(self, source: Source, done: int, total: int | None) -> None:
        def reported() -> Iterator[list[_Piece]]:
            origin = source.location, source.fingerprint()
            pieces = (
                NewGraph(*own, *origin) if isinstance(own, NamedGraph) else _NewBatch(own, *origin)
                for own in source.pieces()
            )
            for batch in by_rows(pieces, _rows_of, _ROWS_A_BATCH):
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

    def _store_together(self, batches: Iterable[Sequence[_Piece]], has_order: bool = True) -> None:
        """All or none of them. Without `has_order`, a graph in another order is the same graph."""
        store, tally = self._store, _Tally()
        if versions.is_missing_file(store):
            versions.require_format(store, create=True)
        batches = iter(batches)
        first = next(batches, [])
        n_rows, tables = sum(map(_rows_of, first)), [schema.edge, schema.vertex]
        if store.has_one_writer or not self._is_one_transaction:  # readers would wait for its end
            indexes.set_aside(store, tables, n_rows)
        batches = chain([first], batches)
        part = selections.savepoint(store) if self._is_one_transaction else store.writing(True)
        with part as connection, ExitStack() as deferred:
            if n_rows >= _ROWS_A_BATCH and not self._is_one_transaction:
                selections.lock_catalogue(connection)  # every writer's first lock
                for table in tables:
                    deferred.enter_context(store.backend.deferring_indexes(connection, table))
            for batch in batches:
                for collection, alike in groupby(batch, _collection_of_single):
                    if collection is None:
                        for piece in alike:
                            self._add_batch(connection, cast(_NewBatch, piece), tally)
                        continue
                    graphs = cast(list[NewGraph], list(alike))
                    tally.has_vertices |= any(graph.data.names for graph in graphs)
                    if not has_order:
                        graphs = _without_reordered(connection, graphs, tally)
                    self._add_graphs(connection, collection, graphs, tally)
        done = self._done
        done.imported += tally.imported
        done.replaced += tally.replaced
        done.has_vertices |= tally.has_vertices
        done.ids += tally.ids
        done.collections |= tally.collections
        done.notes.extend(tally.notes)

    def _add_graphs(
        self, connection: Connection, collection: str, graphs: list[NewGraph], tally: _Tally
    ) -> None:
        added = add_graphs(connection, graphs, self._replace)
        tally.count(connection, added, collection, [graph.name for graph in graphs])
        for graph in (graphs[place] for place in added.new):
            for note in graph.data.notes:
                tally.notes.add(address_of(collection, graph.name), note)

    def _add_batch(self, connection: Connection, piece: _NewBatch, tally: _Tally) -> None:
        (collection, names, graphs), origin = piece.batch, piece[1:]
        added = add_numbered_graphs(connection, collection, names, graphs, *origin, self._replace)
        tally.count(connection, added, collection, names)
        tally.has_vertices = True

    def _keep_or_fail(self, source: Source, error: NoEdges) -> None:
        """Release 1.0.0 took such a file for a graph, and a job that repeats must not fail."""
        collection, name = source.address()
        if not (self._replace or versions.is_missing_file(self._store)):
            with self._store.reading() as connection:
                if lacks_hash(connection, collection, name, source.location):
                    self._done.count(connection, Added([], 0, []), collection, [name])
                    keep(self.report.notes, f"{address_of(collection, name)}: {_KEPT}")
                    keep(self.report.notes, str(error))
                    return
        self._fail(error)

    def _settle_others(
        self,
        options: ImportOptions,
        was_read: Callable[[str], bool],
        skipped: Iterable[Skipped] = (),
    ) -> None:
        """Remove, or note, the graphs of the same collections that this import did not read."""
        if self._is_one_transaction and not self.report.failed and not self._done.has_vertices:
            raise InputError(
                f"no graph was read, so the collection {options.collection!r} is as it was; "
                "to empty it, use maodb delete --collection"
            )
        if not self._done.ids or self.report.failed:
            if self._is_one_transaction:
                keep(self.report.notes, "removed nothing, since not all of the input was read")
        elif self._is_one_transaction:
            self._remove_others(str(options.collection), skipped)
        elif options.name is None:  # one file may give several graphs, each with its own --name
            self._note_others(was_read)

    def _remove_others(self, collection: str, skipped: Iterable[Skipped]) -> None:
        with self._store.writing() as connection:
            others, sources = selections.others_in(connection, collection, self._done.ids)
            paths = {_absolute(source) for source in sources if source}
            for entry in skipped:  # a file that once gave graphs has been damaged, not taken away
                if _absolute(entry.location) in paths:
                    remedy = "mend the file, or take it away so that its graphs are removed"
                    self._fail(InputError(f"{entry}; nothing was removed, so {remedy}"))
            if not self.report.failed:
                selections.delete_all(connection, others, self._progress)
                self.report.removed = len(others)

    def _note_others(self, was_read: Callable[[str], bool]) -> None:
        with self._store.reading() as connection:
            for collection in self._done.collections:
                _, sources = selections.others_in(connection, collection, self._done.ids)
                if n_left := sum(n for source, n in sources.items() if source and was_read(source)):
                    self.report.notes.insert(
                        0,
                        f"the collection {collection!r} still has {counted(n_left, 'graph')} that "
                        "an earlier import of the same input gave and this one lacks; --sync with "
                        "--collection makes a collection equal to what is read",
                    )

    def _fail(self, error: Error) -> None:
        self.first_error = self.first_error or error
        self.report.failed += 1
        keep(self.report.errors, str(error))


def _collection_of_single(piece: _Piece) -> str | None:
    """Neighbours with the same value are stored in one call. None is for a ready-made batch."""
    return piece.collection if isinstance(piece, NewGraph) else None


def _absolute(path: str | os.PathLike[str]) -> Path:
    """Without asking the file system, since the file may be gone."""
    return Path(os.path.abspath(path))  # noqa: PTH100


class _RowSums:
    """A fingerprint of each graph's rows that does not depend on their order: a sum of hashes.

    Comparing the graphs would not do alone. Where several rows make one edge, as two opposite arcs
    do, the first gives it its attributes, so the same rows in another order can differ as a graph.
    """

    def __init__(self, columns: list[str], options: ImportOptions) -> None:
        self._settings = repr(columns).encode() + options_fingerprint(options)
        self._graph_column = find_column(columns, GRAPH_NAMES)
        self._sums: Counter[object] = Counter()

    def adding(
        self, rows: Iterable[Sequence[object]], progress: Progress
    ) -> Iterator[Sequence[object]]:
        column, sums = self._graph_column, self._sums
        for n_rows, row in enumerate(rows, 1):
            digest = hashlib.blake2b(repr(row).encode(), digest_size=16).digest()
            sums[None if column is None else str(row[column])] += int.from_bytes(digest)
            if n_rows % _ROWS_A_BATCH == 0:
                progress("select", n_rows, None)
            yield row

    def fingerprints(self, names: list[str]) -> list[str]:
        """Where the cells of the graph column are not just these names, all rows count for each."""
        is_by_graph, total = self._sums.keys() == set(names), self._sums.total()
        sums = (self._sums[name] if is_by_graph else total for name in names)
        return [hashlib.sha256(b"%b%d" % (self._settings, own)).hexdigest() for own in sums]


def _without_reordered(
    connection: Connection, graphs: list[NewGraph], tally: _Tally
) -> list[NewGraph]:
    """Leave out, and count as unchanged, the graphs that are stored in some other order."""
    collection = graphs[0].collection
    selections.lock_catalogue(connection)
    stored = selections.stored_under(connection, collection, [graph.name for graph in graphs])
    known = {stored[new.name].graph_id: new for new in graphs if new.name in stored}
    same = {i for i, new in known.items() if stored[new.name].has_source_hash(new.source_hash)}
    doubtful = np.array(sorted(known.keys() - same), np.int64)
    same |= {
        i
        for i, old in selections.each_graph(connection, doubtful)
        if are_the_same(old, known[i].data)
    }
    tally.ids.append(np.array(sorted(same), np.int64))
    unchanged = {known[graph_id].name for graph_id in same}
    return [graph for graph in graphs if graph.name not in unchanged]
