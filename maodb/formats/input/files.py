"""Files on disk, inside a zip archive, or on standard input, all opened the same way."""

import io
import os
import re
import sys
import zipfile
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO

from maodb.database_files import is_database_file, refuse_database
from maodb.errors import FormatError
from maodb.formats.diagnostics import NotAGraph, Problem, Reading, located
from maodb.formats.input.binary import (
    ZIP_ERRORS,
    ZIP_STARTS,
    Binary,
    Meter,
    damage_problem,
    plain_chunks,
)
from maodb.formats.input.text import Text
from maodb.formats.limits import check_inflation

_DOCUMENT_PARTS = frozenset(["[Content_Types].xml", "mimetype"])
# The calling program may have these open, and closing a handle of ours would drop its locks.
_DATABASE = re.compile(r".*\.(db|sqlite3?)(-wal|-shm|-journal)?")
_REOPENED_UP_TO = 100
# The other files of a Shapefile: those that hold part of the map, and the indexes and metadata.
_SHAPEFILE_PARTS = (".shx", ".dbf", ".prj", ".cpg")
_SHAPEFILE_EXTRAS = (".sbn", ".sbx", ".qix", ".qpj", ".qmd", ".shp.xml")


@dataclass
class File:
    location: str
    name: str  # below the folder or archive that it was found in, with forward slashes
    size: int | None
    opener: Callable[[], AbstractContextManager[IO[bytes]]]
    path: Path | None = None
    packed_size: int | None = None
    is_database: bool = False  # and so never to be opened
    companions: dict[str, "File"] = field(default_factory=dict)  # of a Shapefile, by extension
    _meter: Meter | None = None

    def position(self) -> int:
        return self._meter.taken if self._meter else 0

    @contextmanager
    def binary(self, reading: Reading | None = None) -> Iterator[Binary]:
        with self.opener() as stream:
            self._meter = Meter(stream)
            binary = Binary(plain_chunks(self._meter, self.packed_size), reading)
            binary.companions = {ending: file.read for ending, file in self.companions.items()}
            yield binary

    def read(self) -> bytes:
        with self.binary() as binary:
            return binary.whole()

    @contextmanager
    def text(self, encoding: str | None = None) -> Iterator[Text]:
        with self.binary() as binary:
            yield Text(binary.chunks(), encoding)

    @contextmanager
    def located_text(self, encoding: str | None = None) -> Iterator[Text]:
        with located(self.location), self.text(encoding) as text:
            yield text


def printable(path: str | os.PathLike[str]) -> str:
    """A file's name may hold bytes that are not text."""
    return os.fspath(path).encode(errors="replace").decode().replace("\0", "?")


def file_at(given: str | os.PathLike[str]) -> File:
    """`-` is standard input."""
    if not isinstance(given, str | os.PathLike) or not os.fspath(given) or "\0" in str(given):
        raise FormatError(f"{given!r} is not a path; name a file or a folder")
    if os.fspath(given) == "-":
        if sys.stdin is None:
            raise FormatError("standard input is closed; name a file instead")
        return File("standard input", "stdin", None, lambda: nullcontext(sys.stdin.buffer))
    path = Path(given)
    refuse_database(path)
    with located(printable(path)):
        size = path.stat().st_size
        if path.is_file() or path.is_dir():
            file = File(printable(path), printable(path.name), size, partial(_open, path), path)
            if path.suffix.lower() != ".shp":
                return file
            endings = (spelled for part in _SHAPEFILE_PARTS for spelled in (part.upper(), part))
            beside = filter(Path.is_file, map(path.with_suffix, endings))
            return _with_shapefiles_whole([file, *map(file_at, beside)])[0]
    return File(printable(path), printable(path.name), None, partial(_open, path))


def _with_shapefiles_whole(files: list[File]) -> list[File]:
    """Make the other files of each Shapefile its companions, and no files in their own right."""
    shapes = {file.name[:-4]: file for file in files if file.name.lower().endswith(".shp")}
    if not shapes:
        return files
    rest = []
    for file in files:
        endings = filter(file.name.lower().endswith, _SHAPEFILE_PARTS + _SHAPEFILE_EXTRAS)
        ending = next(endings, None)
        if ending is None or (owner := shapes.get(file.name[: -len(ending)])) is None:
            rest.append(file)
        elif ending in _SHAPEFILE_PARTS and not file.is_database:
            owner.companions[ending] = file
    return rest


def single_file(given: str | os.PathLike[str]) -> File:
    """Return the file at this path, or the only one in the archive there."""
    file = file_at(given)
    with located(file.location):
        members = zip_members(file) if is_zip(file) else [file]
        if len(members) != 1:
            raise Problem(f"the archive holds {len(members)} files where one is needed; unpack it")
    return members[0]


def is_zip(file: File) -> bool:
    """A workbook is a zip archive too, but is one file to its user."""
    if file.path is None:
        return False
    with file.opener() as stream:
        if stream.read(4) not in ZIP_STARTS:
            return False
        with suppress(*ZIP_ERRORS), zipfile.ZipFile(stream) as archive:
            return _DOCUMENT_PARTS.isdisjoint(archive.namelist())
    return True


def is_hidden(name: str) -> bool:
    return any(part.startswith(".") or part == "__MACOSX" for part in name.split("/"))


def folder_files(folder: Path) -> list[File]:
    """Links to folders are not followed, since they may lead in circles."""
    files = []

    def add(path: Path, opener: Callable[[], IO[bytes]], size: int | None = None) -> None:
        name = printable(path.relative_to(folder).as_posix())
        is_database = bool(_DATABASE.fullmatch(name)) or is_database_file(path)
        files.append(File(printable(path), name, size, opener, path, is_database=is_database))

    def add_unreadable(error: OSError) -> None:
        if Path(error.filename) == folder:
            raise error
        add(Path(error.filename), partial(_fail, error))

    for parent, folders, names in os.walk(folder, onerror=add_unreadable):
        folders[:] = [name for name in folders if not is_hidden(name)]
        for path in (Path(parent, name) for name in names if not is_hidden(name)):
            try:
                size = path.stat().st_size
            except OSError as error:
                add_unreadable(error)
                continue
            special = NotAGraph("not a regular file")  # reading a pipe could wait for ever
            add(path, partial(_open, path) if path.is_file() else partial(_fail, special), size)
    files = _with_shapefiles_whole(sorted(files, key=lambda file: file.name))
    return [member for file in files for member in _unzipped(file)]


def _unzipped(file: File) -> list[File]:
    """An archive in a folder counts as a subfolder, or as a compressed file if it holds one."""
    if not file.name.lower().endswith(".zip") or not file.size or file.is_database:
        return [file]
    try:
        members = zip_members(file)
    except Problem as problem:
        return [replace(file, opener=partial(_fail, problem))]
    if len(members) == 1:
        extension = PurePosixPath(members[0].name).suffix
        return [
            replace(members[0], name=file.name[:-4].removesuffix(extension) + extension + ".zip")
        ]
    return [replace(member, name=f"{file.name[:-4]}/{member.name}") for member in members]


def _open(path: Path) -> IO[bytes]:
    return path.open("rb")


def _fail(error: Exception) -> IO[bytes]:
    raise error


def zip_members(file: File) -> list[File]:
    """Name the files of an archive as if the folders that hold them all were not there."""
    assert file.path is not None
    try:
        archive = zipfile.ZipFile(file.path)  # closes itself when the last member is dropped
    except ZIP_ERRORS as error:
        raise damage_problem(error) from None
    if _DOCUMENT_PARTS & set(archive.namelist()):
        raise NotAGraph("this is a workbook or a document; save the sheet as CSV")
    entries = {
        entry.filename.replace("\\", "/").strip("/").removeprefix("./"): entry
        for entry in archive.infolist()
        if entry.filename and not entry.is_dir()
    }
    entries = {name: entry for name, entry in entries.items() if not is_hidden(name)}
    check_inflation(file.size or 0, sum(entry.file_size for entry in entries.values()))
    # A folder may hold more small archives than a process may have open files.
    source = archive if len(entries) > _REOPENED_UP_TO else file.path
    shared = _shared_folder_length(list(entries))
    members = [
        File(
            f"{file.location}/{printable(name)}",
            printable(name[shared:]),
            entry.file_size,
            partial(_open_member, source, entry),
            packed_size=min(entry.compress_size, file.size or 0),
        )
        for name, entry in sorted(entries.items())
    ]
    return _with_shapefiles_whole(members)


def _shared_folder_length(names: list[str]) -> int:
    first, last = min(names, default=""), max(names, default="")
    ends = (i + 1 for i, character in enumerate(first) if character == "/")
    return max((end for end in ends if last.startswith(first[:end])), default=0)


@contextmanager
def _open_member(source: zipfile.ZipFile | Path, entry: zipfile.ZipInfo) -> Iterator[IO[bytes]]:
    if entry.flag_bits & 1:
        raise Problem("it is protected by a password; unpack the archive first")
    if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        # zipfile inflates its other methods without a bound.
        raise Problem("it is packed by an unusual method; unpack the archive first")
    try:
        archive = zipfile.ZipFile(source) if isinstance(source, Path) else source
        member = archive.open(entry)
        stream = io.BufferedReader(member)  # type: ignore[type-var]
        stream.peek()
    except ZIP_ERRORS as error:
        raise damage_problem(error) from None
    with stream:
        yield stream
