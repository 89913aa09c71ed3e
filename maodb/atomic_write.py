"""Writes a file whole, or leaves it as it was."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from maodb.errors import Error, FormatError


@contextmanager
def atomic_write(path: str | os.PathLike[str], shown_as: str) -> Iterator[BinaryIO]:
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
        with draft.open("xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    finally:
        with suppress(OSError):
            draft.unlink()
