"""From a stream that may be compressed to chunks of its plain bytes."""

import importlib
import io
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from typing import IO, Any

from maodb.formats.diagnostics import Problem
from maodb.formats.limits import FREE_INFLATION_BYTES, inflates_too_far, inflation_problem

CHUNK_BYTES = 1 << 20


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
_SIP_BYTES = 8192


class Meter(io.RawIOBase):
    """Counts the bytes taken from a stream, and shows its first ones without taking them."""

    def __init__(self, stream: IO[bytes]) -> None:
        self._stream = stream
        self._unread = self.start = stream.read(16)
        self.taken = 0

    def read(self, size: int = -1) -> bytes:
        # Sips keep the count close to what a decompressor has really used.
        return self.take(_SIP_BYTES if size < 0 else min(size, _SIP_BYTES))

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
