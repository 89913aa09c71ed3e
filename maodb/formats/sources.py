"""Finds the graphs under a path: a file, a folder, a zip archive or standard input."""

import os
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path, PurePosixPath

from maodb.errors import FormatError
from maodb.formats.builder import Found
from maodb.formats.detect import check_is_graph, named_format, read_graphs, split_name
from maodb.formats.diagnostics import NotAGraph, OtherData, Problem, Reading, located
from maodb.formats.graphs import tudataset
from maodb.formats.input.files import File, file_at, folder_files, is_zip, printable, zip_members
from maodb.formats.naming import NamedGraph, Place, name_graphs
from maodb.formats.options import ImportOptions
from maodb.formats.tables.vertex_table import VertexTable, load_vertices

__all__ = ["NamedGraph", "Skipped", "Source", "find_sources"]

_DOCUMENT = re.compile(
    r"(readme|licen[cs]e|copying|changelog|makefile|requirements"
    r"|(md5|sha\d*)sums?)([-_.].*)?",
    re.IGNORECASE,
)
_OTHER_EXTENSIONS = re.compile(
    r"\.(md|rst|tex|bib|html?|pdf|svg|png|jpe?g|gif|docx?|py|pyc|ipynb|sh|bat|r|m|c|h|cpp|js|css"
    r"|sql|log|ya?ml|toml|ini|cfg|lock|md5|sha\d+|bak|tmp)"
)


@dataclass(frozen=True)
class Skipped:
    """A file in a folder or an archive that is plainly not a graph."""

    location: str
    reason: str


@dataclass
class Source:
    """One file, or the files of one TUDataset. It is opened when its graphs are asked for."""

    location: str
    _file: File
    _options: ImportOptions
    _parts: dict[str, File] = field(default_factory=dict)
    _place: Place = field(default=Place(""))
    _vertices: VertexTable | None = None
    reading: Reading = field(default_factory=Reading)

    @property
    def size(self) -> int | None:
        """In bytes, or None for a pipe."""
        return self._file.size

    def position(self) -> int:
        """How many of those bytes have been read."""
        return self._file.position()

    def graphs(self) -> Iterator[NamedGraph]:
        """Raises FormatError where the file is broken, which may be after some graphs."""
        with located(self.location):
            yield from name_graphs(self._read(), self._place, self._options, self._vertices)

    def _read(self) -> Iterator[Found]:
        encoding = self._options.encoding
        if self._parts:
            parts = {key: partial(part.located_text, encoding) for key, part in self._parts.items()}
            yield from tudataset.read_tudataset(parts, self._options)
            return
        with self._file.binary(self.reading) as binary:
            yield from read_graphs(binary, _split(self._file)[1], self._options)


def find_sources(
    path: str | os.PathLike[str], options: ImportOptions | None = None
) -> Iterator[Source | Skipped]:
    """Yield what there is under `path`, in the order of the file names.

    Only a path that is missing, unreadable or without graphs raises here. A broken file raises
    from its own `graphs()`, so that the others can go on.
    """
    options = options or ImportOptions()
    top = file_at(path)
    stem = _split(top)[0]
    entries: list[Source | Skipped]
    with located(top.location):
        is_folder = top.path is not None and top.path.is_dir()
        if top.path and is_folder:
            stem = printable(Path(os.path.abspath(top.path)).name) or "root"  # noqa: PTH100
            entries = _classify(folder_files(top.path), options)
        elif is_zip(top):
            members = zip_members(top)
            entries = _classify(members, options, trusted=len(members) == 1)
        else:
            entries = [Source(top.location, top, options)]
        sources = [entry for entry in entries if isinstance(entry, Source)]
        if not sources:
            raise Problem("it holds no graph files; check the path")
        if len(sources) > 1 and options.name:
            raise Problem("it holds several files, so --name does not fit; use --collection")

    vertices = load_vertices(options)
    is_alone = len(sources) == 1 and (not is_folder or bool(sources[0]._parts))
    for source, own_stem in zip(sources, _distinct_stems(sources), strict=True):
        source._place = Place(stem) if is_alone else Place(own_stem, stem)
        source._vertices = vertices
    yield from entries


def _split(file: File) -> tuple[str, str]:
    return split_name(file.name.rpartition("/")[2])


def _classify(
    files: list[File], options: ImportOptions, trusted: bool = False
) -> list[Source | Skipped]:
    by_name = {file.name: file for file in files}
    datasets: dict[str, dict[str, File]] = {}
    for name in by_name:
        prefix = name.removesuffix(tudataset.EDGES)
        if prefix != name and prefix + tudataset.INDICATOR in by_name:
            present = (suffix for suffix in tudataset.SUFFIXES if prefix + suffix in by_name)
            datasets[name] = {suffix: by_name[prefix + suffix] for suffix in present}
    parts = {part.name for dataset in datasets.values() for part in dataset.values()}

    entries: list[Source | Skipped] = []
    for file in files:
        if file.name in datasets:
            entries.append(Source(file.location, file, options, datasets[file.name]))
        elif file.name not in parts:
            reason = None if trusted else _reason_to_skip(file, options)
            entries.append(
                Skipped(file.location, reason) if reason else Source(file.location, file, options)
            )
    return entries


def _reason_to_skip(file: File, options: ImportOptions) -> str | None:
    base = file.name.rpartition("/")[2]
    extension = _split(file)[1]
    with suppress(OSError):
        if options.vertices and file.path and file.path.samefile(options.vertices):
            return "the --vertices file"
    if file.is_database:
        return "a database"
    named = named_format(extension)
    if not named and (_DOCUMENT.fullmatch(base) or _OTHER_EXTENSIONS.fullmatch(extension)):
        return "not a graph file"
    if named not in (None, "json", "csv", "tsv"):
        return None
    try:
        with file.text(options.encoding) as text:
            check_is_graph(text, extension, options)
    except NotAGraph as other:
        # A .csv file that is empty or binary was meant as a graph, and is broken.
        is_plain = not named or isinstance(other, OtherData)
        return str(other).partition(";")[0] if is_plain else None
    except (FormatError, OSError, MemoryError):
        pass  # reading it will report this
    return None


def _distinct_stems(sources: list[Source]) -> list[str]:
    """A file keeps its extension where its bare name could also stand for something else."""
    names = [source._file.name for source in sources]
    stems = []
    for source, name in zip(sources, names, strict=True):
        folder, slash, base = name.rpartition("/")
        stem = base.removesuffix(tudataset.EDGES) if source._parts else split_name(base)[0]
        is_own_folder = source._parts and PurePosixPath(folder).name == stem
        stems.append(folder if is_own_folder else folder + slash + stem)
    claims: Counter[str] = Counter()
    for name, stem in zip(names, stems, strict=True):
        folders = {str(folder) for folder in PurePosixPath(name).parents}
        claims.update({name, stem} | folders)
    distinct: dict[str, None] = {}
    for name, stem in zip(names, stems, strict=True):
        chosen = stem if claims[stem] == 1 else name
        while chosen in distinct:
            chosen += "~"
        distinct[chosen] = None
    return list(distinct)
