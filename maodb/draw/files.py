"""The file that a picture goes to."""

import os
import secrets
from contextlib import suppress
from pathlib import Path

from maodb.draw.captions import printable
from maodb.errors import InputError


def picture_format(path: str | os.PathLike[str]) -> str:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"{path!r} is not a path; name a file that ends with .svg or .png")
    extension = Path(path).suffix.lower()
    if extension not in (".svg", ".png"):
        raise InputError(
            f"{printable(os.fspath(path))}: the extension names no picture format; "
            "end the name with .svg or .png"
        )
    return extension[1:]


def write_picture(content: bytes, path: str | os.PathLike[str]) -> None:
    """Replace the file at `path` whole, or leave it as it was."""
    try:
        _replace(Path(os.path.realpath(path)), content)
    except (OSError, ValueError) as error:
        cause = str(getattr(error, "strerror", None) or error).lower()
        raise InputError(
            f"{printable(os.fspath(path))}: cannot be written ({cause}); "
            "check the folder and its free space"
        ) from None


def _replace(path: Path, content: bytes) -> None:
    draft = path.with_name(f".maodb-{secrets.token_hex(8)}")
    try:
        with draft.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        with suppress(OSError):
            draft.unlink()
