"""Finds the graphs under a path: a file, a folder, a zip archive or standard input."""

import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from maodb.errors import FormatError, InputError
from maodb.formats.builder import Found
from maodb.formats.detect import is_konect_extra, open_as_format
from maodb.formats.diagnostics import NotAGraph, OtherData, Problem, Reading, located
from maodb.formats.fingerprints import fingerprint, options_fingerprint
from maodb.formats.folders import Member, Skipped, classify, distinct_stems, split_file_name
from maodb.formats.graphs import tudataset
from maodb.formats.input.files import file_at, folder_files, is_zip, printable, zip_members
from maodb.formats.limits import DeclaredVertices
from maodb.formats.naming import NamedBatch, NamedGraph, Place, name_graphs, one_by_one
from maodb.formats.options import ImportOptions
from maodb.formats.registry import formats
from maodb.formats.tables.side_tables import SideTables
from maodb.graph.numbered_graphs import NumberedGraphs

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
    """One file, or the files of one TUDataset. It is opened when its graphs are asked for."""

    _member: Member
    _options: ImportOptions
    _place: Place
    _beside: SideTables | None
    _settings: bytes
    _is_named: bool  # by the user, and not just found in a folder
    _has_company: bool  # of files that an established format reads
    _declared: DeclaredVertices | None  # shared by the members of an archive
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
        files = list(self._member.parts.values()) or [self._member.file]
        with located(self.location):
            return fingerprint(files, self._settings)

    def graphs(self) -> Iterator[NamedGraph]:
        """Raises FormatError where the file is broken, which may be after some graphs."""
        return one_by_one(self.pieces())

    def pieces(self) -> Iterator[NamedGraph | NamedBatch]:
        """Like `graphs`, but small plain graphs may come many at a time."""
        with located(self.location):
            try:
                found = self._read()
                if self._declared is not None:
                    found = self._counted(found, self._declared)
                yield from name_graphs(found, self._place, self._options, self._beside)
            except Problem as problem:
                if self._may_pass_over(problem):
                    raise PassedOver(self.location, problem) from None
                if isinstance(problem, NotAGraph) and self.reading.format:
                    raise NoEdges(problem.in_file(self.location)) from None
                raise

    def _read(self) -> Iterator[Found | NumberedGraphs]:
        file, options = self._member.file, self._options
        if self._member.parts:
            self.reading.format = "tudataset"
            parts = self._member.parts.items()
            openers = {key: partial(part.located_text, options.encoding) for key, part in parts}
            yield from tudataset.read_tudataset(openers, options)
            return
        if is_konect_extra(file.name.rpartition("/")[2]) and not options.format:
            raise OtherData("this describes a KONECT graph; import the out.* file beside it")
        with file.binary(self.reading) as binary:
            chosen, content = open_as_format(binary, split_file_name(file)[1], options)
            yield from chosen.read(content, options)

    def _counted(
        self, graphs: Iterator[Found | NumberedGraphs], declared: DeclaredVertices
    ) -> Iterator[Found | NumberedGraphs]:
        """A vertex that is mentioned takes an end of an edge, or at least a byte."""
        files = list(self._member.parts.values()) or [self._member.file]
        n_unmentioned = -sum(file.size or 0 for file in files)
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


def find_all_sources(
    paths: Iterable[str | os.PathLike[str]], options: ImportOptions
) -> tuple[list[Source], list[Skipped]]:
    """A mistyped path raises here, before anything is read."""
    found = [entry for path in paths for entry in find_sources(path, options)]
    sources = [entry for entry in found if isinstance(entry, Source)]
    if options.name is not None and len(sources) > 1:
        raise InputError(f"--name fits one file, not {len(sources)}; use --collection for many")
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
    stem = split_file_name(top)[0]
    with located(top.location):
        is_folder = top.path is not None and top.path.is_dir()
        if top.path and is_folder:
            stem = printable(Path(os.path.abspath(top.path)).name) or "root"  # noqa: PTH100
            files = folder_files(top.path)
        else:
            files = zip_members(top) if is_zip(top) else [top]
        is_named = len(files) == 1 and not is_folder
        entries: list[Member | Skipped]
        entries = [Member(files[0])] if is_named else classify(files, options)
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
    stems = iter(distinct_stems(members))
    for entry in entries:
        if isinstance(entry, Skipped):
            yield entry
            continue
        own_stem = next(stems)
        place = Place(stem) if is_alone and entry is firsts[0] else Place(own_stem, stem)
        has_company = len(established) > (not entry.is_extra)
        yield Source(entry, options, place, *shared, is_named, has_company, declared)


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
