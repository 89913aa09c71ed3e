"""From a stream that may be compressed to its plain bytes."""

import importlib
import io
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from itertools import chain
from typing import IO, Any

from maodb.formats.diagnostics import Notes, Problem, Reading
from maodb.formats.limits import (
    FREE_INFLATION_BYTES,
    check_inflation,
    inflates_too_far,
    inflation_problem,
)

CHUNK_BYTES = 1 << 20


class Binary:
    """A file without its compression. `start` is its first chunk, for choosing how to read it."""

    def __init__(self, chunks: Iterator[bytes], reading: Reading | None = None) -> None:
        # Reads each of a Shapefile's other files, by its extension.
        self.companions: dict[str, Callable[[], bytes]] = {}
        self.notes = Notes()
        self.reading = reading or Reading()
        self.start = next(chunks, b"")
        self._taken = self.start
        self._rest = chunks

    def chunks(self) -> Iterator[bytes]:
        return chain([self._taken], self._rest)

    def whole(self) -> bytes:
        self._taken = b"".join(self.chunks())
        return self._taken

    def archive(self) -> zipfile.ZipFile | None:
        """The file as a zip archive within the limit on inflation, if it starts like one."""
        if not self.start.startswith(ZIP_STARTS):
            return None
        content = self.whole()
        try:
            archive = zipfile.ZipFile(io.BytesIO(content))
        except ZIP_ERRORS as error:
            raise damage_problem(error) from None
        check_inflation(len(content), sum(entry.file_size for entry in archive.infolist()))
        return archive


def _open_with(module: str, *arguments: Any, **settings: Any) -> Any:
    try:
        return importlib.import_module(module).open(*arguments, **settings)
    except ImportError:
        raise Problem(
            f"this Python was built without {module}; use a plain or a .gz file, or another Python"
        ) from None


# What reads and writes each extension's compression.
COMPRESSIONS: dict[str, Callable[..., Any]] = {
    ".gz": partial(_open_with, "gzip"),
    ".bz2": partial(_open_with, "bz2"),
    ".xz": partial(_open_with, "lzma"),
}
DAMAGE: tuple[type[Exception], ...] = (EOFError, OSError, zlib.error, zipfile.BadZipFile)
with suppress(ImportError):
    DAMAGE += (importlib.import_module("lzma").LZMAError,)
# The last two are raised for unknown methods.
ZIP_ERRORS: tuple[type[Exception], ...] = (*DAMAGE, ValueError, RuntimeError, OverflowError)
ZIP_STARTS = (b"PK\x03\x04", b"PK\x05\x06")

_SIGNATURES = {".gz": rb"\x1f\x8b", ".bz2": rb"BZh[1-9](1AY&SY|\x17rE8P)", ".xz": rb"\xfd7zXZ\0"}
_MAX_LAYERS = 2  # a browser or a server may compress a compressed file again
_READ_BYTES = 8192


class Meter(io.RawIOBase):
    """Counts the bytes taken from a stream, and shows its first ones without taking them."""

    def __init__(self, stream: IO[bytes]) -> None:
        self._stream = stream
        self._unread = self.start = stream.read(16)
        self.taken = 0

    def read(self, size: int = -1) -> bytes:
        # Small reads keep the count close to what a decompressor has really used.
        return self.take(_READ_BYTES if size < 0 else min(size, _READ_BYTES))

    def take(self, size: int) -> bytes:
        data, self._unread = self._unread[:size], self._unread[size:]
        data += self._stream.read(size - len(data))
        self.taken += len(data)
        return data


def plain_chunks(meter: Meter, packed_size: int | None = None) -> Iterator[bytes]:
    """`packed_size` is what the stream takes up inside an archive, if it comes from one."""
    try:
        plain = meter
        for _ in range(_MAX_LAYERS):
            for extension, signature in _SIGNATURES.items():
                if re.match(signature, plain.start):
                    plain = Meter(COMPRESSIONS[extension](plain, "rb"))
                    break

        # Output that outruns its input is held back, so that a bomb is refused before parsing.
        held: list[bytes] = []
        while chunk := plain.take(CHUNK_BYTES):
            held.append(chunk)
            if not inflates_too_far(min(meter.taken, packed_size or meter.taken), plain.taken):
                yield from held
                held.clear()
            elif plain.taken > FREE_INFLATION_BYTES:
                raise inflation_problem()
        yield from held
    except DAMAGE as error:
        raise damage_problem(error) from None


def damage_problem(error: Exception) -> Problem:
    return Problem(f"it is damaged or cut short ({error}); copy or download it again")
