"""The file that a picture goes to."""

import os
from pathlib import Path

from maodb.atomic_write import atomic_write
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
    with atomic_write(path, printable(os.fspath(path))) as file:
        file.write(content)
