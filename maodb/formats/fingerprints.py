"""What tells a file that was edited from one that is only read differently."""

import hashlib
import secrets
from collections.abc import Iterable
from contextlib import suppress

from maodb.errors import FormatError
from maodb.formats.input.binary import CHUNK_BYTES, DAMAGE
from maodb.formats.input.files import File, file_at
from maodb.formats.options import ImportOptions

_DIGITS = 32
_NAMING = ("collection", "name")
_FILES = ("vertices", "risks")


def fingerprint(files: Iterable[File], settings: bytes = b"") -> str:
    digest = hashlib.sha256(settings)
    for file in (part for own in files for part in (own, *own.companions.values())):
        if file.size is None:
            return unique_fingerprint()
        digest.update(b"%d\0" % file.size)
        with suppress(FormatError, *DAMAGE), file.opener() as stream:  # reading will report it
            while chunk := stream.read(CHUNK_BYTES):
                digest.update(chunk)
    return digest.hexdigest()[:_DIGITS]


def unique_fingerprint() -> str:
    """For what cannot be read twice, and so may always have changed: a pipe, or a query."""
    return secrets.token_hex(_DIGITS // 2)


def options_fingerprint(options: ImportOptions) -> bytes:
    """Options that are not given are left out, so that adding one changes no fingerprint."""
    given = {
        option: fingerprint([file_at(value)]) if option in _FILES else value
        for option, value in vars(options).items()
        if value != getattr(ImportOptions, option) and option not in _NAMING
    }
    return ascii(sorted(given.items())).encode()
