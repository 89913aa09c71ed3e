"""Finds the graphs under a path: a file, a folder, a zip archive or standard input."""

import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from maodb.errors import FormatError, InputError
from maodb.formats.builder import Found
from maodb.formats.detect import is_konect_extra, open_as_format
from maodb.formats.diagnostics import NotAGraph, OtherData, Problem, Reading, located
from maodb.formats.fingerprints import fingerprint, options_fingerprint
from maodb.formats.folders import Member, Skipped, classify, distinct_stems, split_file_name
from maodb.formats.graphs import tudataset
from maodb.formats.input.files import File, file_at, folder_files, is_zip, printable, zip_members
from maodb.formats.limits import DeclaredVertices
from maodb.formats.merging import Part, Siblings, merged_graph
from maodb.formats.naming import NamedBatch, NamedGraph, Place, name_graphs, one_by_one
from maodb.formats.options import ImportOptions
from maodb.formats.registry import formats
from maodb.formats.tables.arrow import parts_table
from maodb.formats.tables.reader import TableReader, read_table
from maodb.formats.tables.side_tables import SideTables, any_table
from maodb.formats.tables.table import Table
from maodb.formats.tables.workbooks import Workbook, is_workbook
from maodb.graph.data import NumberedGraphs

__all__ = [
    "NamedGraph",
    "NoEdges",
    "PassedOver",
    "Skipped",
    "Source",
    "find_all_sources",
    "find_sources",
]


class NoEdges(FormatError):
    """A sound file that holds no clear edges."""


class PassedOver(FormatError):
    """A file that merely lies in a folder has turned out to give no graph."""

    def __init__(self, location: str, problem: Problem) -> None:
        super().__init__(problem.in_file(location))
        line = f"line {problem.line}: " if problem.line and type(problem) is Problem else ""
        self.skipped = Skipped(location, line + str(problem).partition(";")[0])


@dataclass
class Source:
    """One file, or several that are read together. It is opened when its graphs are asked for."""

    _member: Member
    _options: ImportOptions
    _place: Place
    _beside: SideTables | None
    _settings: bytes
    _is_named: bool  # by the user, and not just found in a folder
    _has_company: bool  # of files that an established format reads
    _declared: DeclaredVertices | None  # shared by the members of an archive
    _siblings: Siblings | None = None  # shared by the files of a folder
    _merged: Sequence["Source"] = ()  # with --merge, what it is made of
    reading: Reading = field(default_factory=Reading)

    @property
    def location(self) -> str:
        return self._member.file.location

    @property
    def size(self) -> int | None:
        """In bytes, or None for a pipe."""
        return self._member.file.size

    def position(self) -> int:
        """How many of those bytes have been read."""
        return self._member.file.position()

    def address(self) -> tuple[str, str]:
        """The collection and the name of its graph, if it holds just one."""
        return self._place.address(self._options)

    def fingerprint(self) -> str:
        """The same for as long as the bytes and the options are."""
        with located(self.location):
            return fingerprint(self._member.files(), self._settings)

    def graphs(self) -> Iterator[NamedGraph]:
        """Raises FormatError where the file is broken, which may be after some graphs."""
        return one_by_one(self.pieces())

    def pieces(self) -> Iterator[NamedGraph | NamedBatch]:
        """Like `graphs`, but small plain graphs may come many at a time."""
        with located(self.location):
            try:
                found = self._read(self._options, self.reading)
                if self._siblings is not None:
                    found = self._compared(found, self._siblings)
                if self._declared is not None:
                    found = self._counted(found, self._declared)
                yield from name_graphs(found, self._place, self._options, self._beside)
            except Problem as problem:
                if self._may_pass_over(problem):
                    raise PassedOver(self.location, problem) from None
                if isinstance(problem, NotAGraph) and self.reading.format:
                    raise NoEdges(problem.in_file(self.location)) from None
                raise

    def _read(self, options: ImportOptions, reading: Reading) -> Iterator[Found | NumberedGraphs]:
        file, parts = self._member.file, self._member.parts
        if self._merged:
            pieces = [part for source in self._merged for part in source._parts()]
            yield Found(None, merged_graph(pieces, options, reading))
        elif self._member.is_parquet_parts:
            reading.format = "parquet"
            yield from read_table(parts_table(parts), options, reading)
        elif parts:
            reading.format = "tudataset"
            openers = {key: partial(x.located_text, options.encoding) for key, x in parts.items()}
            yield from tudataset.read_tudataset(openers, options)
        elif is_konect_extra(file.name.rpartition("/")[2]) and not options.format:
            raise OtherData("this describes a KONECT graph; import the out.* file beside it")
        else:
            with file.binary(reading) as binary:
                chosen, content = open_as_format(binary, split_file_name(file)[1], options)
                yield from chosen.read(content, options)

    def _parts(self) -> list[Part]:
        """What --merge takes from it: each visible sheet of a workbook, or else the whole."""
        file, options = self._member.file, self._options
        if not self._member.parts and options.sheet is None:
            with located(file.location), suppress(NotAGraph), file.binary() as binary:
                if is_workbook(binary):
                    book = Workbook(binary)
                    return [_sheet_part(book, name, file.location) for name in book.visible]
        return [Part(self._place.stem, file.location, self._is_named, self._read, self._table)]

    @contextmanager
    def _table(self) -> Iterator[Table]:
        if self._member.is_parquet_parts:
            yield parts_table(self._member.parts)
            return
        with self._member.file.binary() as binary:
            yield any_table(binary, self._options.encoding, lambda _: None)

    def _compared(
        self, graphs: Iterator[Found | NumberedGraphs], siblings: Siblings
    ) -> Iterator[Found | NumberedGraphs]:
        """Lists without a header are left out, as most of them number their vertices alike."""
        for graph in graphs:
            has_header = self.reading.rules.get("header", "no-header") != "no-header"
            if has_header and isinstance(graph, Found) and graph.name is None:
                siblings.compare(self._member.file.name, graph.data)
            yield graph

    def _counted(
        self, graphs: Iterator[Found | NumberedGraphs], declared: DeclaredVertices
    ) -> Iterator[Found | NumberedGraphs]:
        """A vertex that is mentioned takes an end of an edge, or at least a byte."""
        n_unmentioned = -sum(file.size or 0 for file in self._member.files())
        declared.count(self.location, 0)
        for graph in graphs:
            if isinstance(graph, Found):
                n_unmentioned += len(graph.data.names) - 2 * len(graph.data.edges)
            else:
                n_unmentioned += int(graph.orders.sum()) - 2 * len(graph.u)
            declared.count(self.location, n_unmentioned)
            yield graph

    def _may_pass_over(self, problem: Problem) -> bool:
        """A format that is added must not make a folder fail that loads without it."""
        if self._is_named:
            return False
        chosen = formats().get(self.reading.format or "")
        if self._member.is_extra or (chosen and not chosen.is_established):
            is_table = chosen is not None and chosen.is_table
            return self._has_company or is_table or isinstance(problem, NotAGraph)
        return isinstance(problem, OtherData)


def _sheet_part(book: Workbook, name: str, location: str) -> Part:
    def read(options: ImportOptions, reading: Reading) -> Iterator[Found]:
        table = book.sheet(name)
        if not table.first_rows:
            raise OtherData("there is nothing in it")
        reader = TableReader(table, options, reading)
        if not reader.is_clear:
            raise OtherData("no two columns are clearly the ends of edges")
        return reader.graphs()

    return Part(
        name, f"{location}, sheet {name!r}", False, read, lambda: nullcontext(book.sheet(name))
    )


def _as_one(sources: list[Source], top: File, options: ImportOptions) -> Source:
    """It is named after the first path, and stands in the default collection."""
    files = [file for source in sources for file in source._member.files()]
    if any(file.size is None for file in files):
        raise InputError("--merge reads each file more than once, so save the input as a file")
    whole = replace(top, size=sum(file.size or 0 for file in files))
    member = Member(whole, {str(place): file for place, file in enumerate(files)})
    # The tables' names become attributes, so they count as content.
    settings = sources[0]._settings + ascii([source._place.stem for source in sources]).encode()
    place = Place(_stem(top))
    return Source(
        member, options, place, sources[0]._beside, settings, True, False, None, None, sources
    )


def _stem(top: File) -> str:
    if top.path is None or not top.path.is_dir():
        return split_file_name(top)[0]
    return printable(Path(os.path.abspath(top.path)).name) or "root"  # noqa: PTH100


def find_all_sources(
    paths: Iterable[str | os.PathLike[str]], options: ImportOptions
) -> tuple[list[Source], list[Skipped]]:
    """A mistyped path raises here, before anything is read."""
    paths, each = list(paths), replace(options, name=None) if options.merge else options
    found = [entry for path in paths for entry in find_sources(path, each)]
    sources = [entry for entry in found if isinstance(entry, Source)]
    if options.merge and sources:
        sources = [_as_one(sources, file_at(paths[0]), options)]
    if options.name is not None and len(sources) > 1:
        raise InputError(
            f"--name fits one file, not {len(sources)}; use --collection for many, or --merge"
        )
    return sources, [entry for entry in found if isinstance(entry, Skipped)]


def find_sources(
    path: str | os.PathLike[str], options: ImportOptions | None = None
) -> Iterator[Source | Skipped]:
    """Yield what there is under `path`, in the order of the file names.

    Only a path that is missing, unreadable or without graphs raises here. A broken file raises
    from its own `graphs()`, so that the others can go on.
    """
    options = options or ImportOptions()
    top = file_at(path)
    stem = _stem(top)
    with located(top.location):
        is_folder = top.path is not None and top.path.is_dir()
        if top.path and is_folder:
            files = folder_files(top.path)
        else:
            files = zip_members(top) if is_zip(top) else [top]
        is_named = len(files) == 1 and not is_folder
        entries: list[Member | Skipped]
        entries = [Member(files[0])] if is_named else classify(top, files, options)
        if options.name:
            entries = _without_extras(entries)
        members = [entry for entry in entries if isinstance(entry, Member)]
        if not members:
            raise Problem("it holds no graph files; check the path")
        if len(members) > 1 and options.name:
            raise Problem("it holds several files, so --name does not fit; use --collection")

    shared = SideTables(options), options_fingerprint(options)
    established = [member for member in members if not member.is_extra]
    firsts = established or members
    is_alone = len(firsts) == 1 and (not is_folder or bool(firsts[0].parts))
    declared = None if is_folder or is_named else DeclaredVertices()
    siblings = Siblings() if len(members) > 1 else None
    if is_alone and firsts[0].is_parquet_parts:
        stem = stem.removesuffix(".parquet") or stem
    stems = iter(distinct_stems(members))
    for entry in entries:
        if isinstance(entry, Skipped):
            yield entry
            continue
        own_stem = next(stems)
        place = Place(stem) if is_alone and entry is firsts[0] else Place(own_stem, stem)
        has_company = len(established) > (not entry.is_extra)
        yield Source(entry, options, place, *shared, is_named, has_company, declared, siblings)


def _without_extras(entries: list[Member | Skipped]) -> list[Member | Skipped]:
    """Where there is anything else to take a --name."""
    if all(isinstance(entry, Skipped) or entry.is_extra for entry in entries):
        return entries
    return [
        Skipped(entry.file.location, "--name is for one graph")
        if isinstance(entry, Member) and entry.is_extra
        else entry
        for entry in entries
    ]
