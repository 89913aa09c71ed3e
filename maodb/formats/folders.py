"""Which of the files in a folder or an archive hold graphs, and what each is called."""

import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import PurePosixPath

from maodb.errors import FormatError
from maodb.formats.detect import (
    check_is_graph,
    established_format,
    open_as_format,
    passes_for_edges,
    split_name,
)
from maodb.formats.diagnostics import NotAGraph, OtherData
from maodb.formats.graphs import tudataset
from maodb.formats.input.files import File
from maodb.formats.input.text import Text
from maodb.formats.options import ImportOptions
from maodb.formats.registry import by_extension

_DOCUMENT = re.compile(
    r"(readme|licen[cs]e|copying|changelog|makefile|requirements"
    r"|(md5|sha\d*)sums?)([-_.].*)?",
    re.IGNORECASE,
)
_OTHER_EXTENSIONS = re.compile(
    r"\.(md|rst|tex|bib|html?|pdf|svg|png|jpe?g|gif|docx?|py|pyc|ipynb|sh|bat|r|m|c|h|cpp|js|css"
    r"|sql|log|ya?ml|toml|ini|cfg|lock|md5|sha\d+|bak|tmp)"
)
_PART_PATH = re.compile(r"(?P<folder>(.*?/)??)(?P<part>([^/=]+=[^/]*/)*[^/]+\.(parquet|parq|pq))")
_PART_NAME = re.compile(r"(.*/)?(part[-._]?\d|data_\d+\.|0{4}\d+[._]|[0-9a-f-]{32,36}-\d).*")
_MARKER = re.compile(r"(.*/)?_(SUCCESS|metadata|common_metadata|(started|committed)_\d+)")
_NO_GRAPH = "not a graph file"


@dataclass(frozen=True)
class Skipped:
    """A file in a folder or an archive that is plainly not a graph."""

    location: str
    reason: str

    def __str__(self) -> str:
        return f"{self.location}: skipped: {self.reason}"


@dataclass
class Member:
    """A file to be read, or with `parts` the files of one TUDataset or one Parquet data set.

    An extra is one that the established formats pass over. It takes a name after the others have
    theirs, so that adding a format renames no graph.
    """

    file: File
    parts: dict[str, File] = field(default_factory=dict)
    is_extra: bool = False

    @property
    def is_parquet_parts(self) -> bool:
        return bool(self.parts) and tudataset.EDGES not in self.parts

    def files(self) -> list[File]:
        return list(self.parts.values()) or [self.file]


def split_file_name(file: File) -> tuple[str, str]:
    return split_name(file.name.rpartition("/")[2])


def classify(top: File, files: list[File], options: ImportOptions) -> list[Member | Skipped]:
    """`top` is the folder or the archive that holds the files."""
    groups = {member.files()[0].name: member for member in _parquet_data_sets(top, files)}
    by_name = {file.name: file for file in files}
    for name, file in by_name.items():
        prefix = name.removesuffix(tudataset.EDGES)
        if prefix != name and prefix + tudataset.INDICATOR in by_name:
            present = (suffix for suffix in tudataset.SUFFIXES if prefix + suffix in by_name)
            groups[name] = Member(file, {suffix: by_name[prefix + suffix] for suffix in present})
    parts = {part.name for member in groups.values() for part in member.files()}
    return [
        groups.get(file.name) or _classified(file, options)
        for file in files
        if file.name in groups or not (file.name in parts or _MARKER.fullmatch(file.name))
    ]


def _parquet_data_sets(top: File, files: list[File]) -> Iterator[Member]:
    """Spark, Dask, Arrow and DuckDB write one table as a folder of parts, maybe by `key=value`."""
    folders: dict[str, dict[str, File]] = {}
    for file in files:
        if (path := _PART_PATH.fullmatch(file.name)) and not file.is_database:
            folders.setdefault(path["folder"], {})[path["part"]] = file
    marked = {
        file.name.rpartition("_SUCCESS")[0] for file in files if file.name.endswith("_SUCCESS")
    }
    for folder, parts in folders.items():
        location = f"{top.location.rstrip('/')}/{folder}".rstrip("/")
        is_declared = folder in marked or location.endswith(".parquet")
        if not is_declared:
            parts = {path: file for path, file in parts.items() if _PART_NAME.fullmatch(path)}
        if parts:
            in_order = sorted(parts, key=lambda path: re.sub(r"\d+", lambda n: n[0].zfill(9), path))
            name = folder.rstrip("/") or top.name
            size = sum(file.size or 0 for file in parts.values())
            whole = replace(top, location=location, name=name, size=size, path=None)
            yield Member(whole, {path: parts[path] for path in in_order}, is_extra=True)


def _classified(file: File, options: ImportOptions) -> Member | Skipped:
    if file.is_database:
        return Skipped(file.location, "a database")
    for option, path in (("--vertices", options.vertices), ("--risks", options.risks)):
        with suppress(OSError):
            if path and file.path and file.path.samefile(path):
                return Skipped(file.location, f"the {option} file")
    extension = split_file_name(file)[1]
    is_document = not established_format(extension) and bool(
        _DOCUMENT.fullmatch(file.name.rpartition("/")[2]) or _OTHER_EXTENSIONS.fullmatch(extension)
    )
    if is_document and extension not in by_extension():
        return Skipped(file.location, _NO_GRAPH)
    if established_format(extension) not in (None, "json", "csv", "tsv"):
        return Member(file)
    try:
        return _by_content(file, extension, options, is_document)
    except NotAGraph as other:
        # A .csv file that is empty or binary was meant as a graph, and is broken.
        if not established_format(extension) or isinstance(other, OtherData):
            return Skipped(file.location, str(other).partition(";")[0])
    except (FormatError, OSError, MemoryError):
        pass  # reading it will report this
    return Member(file, is_extra=extension in by_extension() and not established_format(extension))


def _by_content(file: File, extension: str, options: ImportOptions, is_document: bool) -> Member:
    unforced = ImportOptions(delimiter=options.delimiter, encoding=options.encoding)
    with file.binary() as binary:
        own, content = open_as_format(binary, extension, unforced)
        if own.is_established or not isinstance(content, Text):
            if is_document:
                raise NotAGraph(_NO_GRAPH)
            if isinstance(content, Text):
                check_is_graph(content, own, extension, options)
                return Member(file)
        elif own.is_guess and passes_for_edges(content):
            return Member(file)
    if options.format not in (None, own.name):
        raise OtherData(f"{own.name}, not {options.format}")
    return Member(file, is_extra=True)


def distinct_stems(members: list[Member]) -> list[str]:
    """The members' names, in their order."""
    taken = _stems([member for member in members if not member.is_extra])
    if len(taken) == len(members):
        return taken
    firsts, used = iter(taken), set(taken)
    stems = []
    for member, stem in zip(members, _stems(members), strict=True):
        while member.is_extra and stem in used:
            stem += "~"
        stems.append(stem if member.is_extra else next(firsts))
        used.add(stems[-1])
    return stems


def _stems(members: list[Member]) -> list[str]:
    """A file keeps its extension where its bare name could also stand for something else."""
    names = [member.file.name for member in members]
    stems = []
    for member, name in zip(members, names, strict=True):
        folder, slash, base = name.rpartition("/")
        is_tudataset = member.parts and not member.is_parquet_parts
        stem = base.removesuffix(tudataset.EDGES) if is_tudataset else split_name(base)[0]
        is_own_folder = is_tudataset and PurePosixPath(folder).name == stem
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
