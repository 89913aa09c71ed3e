"""Writes a file whole, or leaves it as it was."""

import os
import secrets
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from maodb.database_files import refuse_database
from maodb.errors import Error, FormatError


@contextmanager
def atomic_write(path: str | os.PathLike[str], shown_as: str) -> Iterator[BinaryIO]:
    """A link is followed, and a file that is replaced keeps its permissions."""
    refuse_database(path)
    try:
        target = Path(os.path.realpath(path))
        is_special = target.exists() and not target.is_file()  # a pipe or a device must stay one
        with target.open("wb") if is_special else _through_a_draft(target) as file:
            yield file
    except (OSError, ValueError) as error:
        if isinstance(error, Error):
            raise
        cause = str(getattr(error, "strerror", None) or error).lower()
        raise FormatError(
            f"{shown_as}: cannot be written ({cause}); check the folder and its free space"
        ) from None


@contextmanager
def _through_a_draft(target: Path) -> Iterator[BinaryIO]:
    draft = target.with_name(f".maodb-{secrets.token_hex(8)}")
    try:
        with _created_like(target, draft) as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    finally:
        with suppress(OSError):
            draft.unlink()


def _created_like(target: Path, draft: Path) -> BinaryIO:
    """The draft of a private file is private from its first moment."""
    if not target.exists():
        return draft.open("xb")
    old = target.stat()
    file = open(draft, "xb", opener=lambda name, flags: os.open(name, flags, 0o600))  # noqa: SIM115
    for owner in (old.st_uid, -1) if hasattr(os, "chown") else ():
        with suppress(OSError):  # only root may give a file away
            os.chown(draft, owner, old.st_gid)
    with suppress(OSError):  # some file systems have no modes
        draft.chmod(stat.S_IMODE(old.st_mode))
    return file
