"""Writes a graph to a file, in the format that the file's extension names."""

import io
import os
import secrets
from collections.abc import Callable, Iterator
from contextlib import nullcontext, suppress
from functools import partial
from pathlib import Path

from maodb.errors import FormatError
from maodb.formats.edge_list_writer import edge_list_text, table_text
from maodb.formats.files import printable
from maodb.formats.graphml_writer import graphml_text
from maodb.formats.remarks import located
from maodb.formats.unpacking import COMPRESSIONS
from maodb.graph.data import GraphData

_WRITERS: dict[str, Callable[[GraphData], Iterator[str]]] = {
    ".edgelist": edge_list_text,
    ".edges": edge_list_text,
    ".txt": edge_list_text,
    ".csv": partial(table_text, delimiter=","),
    ".tsv": partial(table_text, delimiter="\t"),
    ".graphml": graphml_text,
}


def write_graph(data: GraphData, path: str | os.PathLike[str]) -> None:
    """Replace the file at `path` whole, or leave it as it was."""
    location = printable(path)
    name = Path(location.lower())
    compress = COMPRESSIONS.get(name.suffix)
    writer = _WRITERS.get(Path(name.stem).suffix if compress else name.suffix)
    if writer is None:
        raise FormatError(
            f"{location}: the extension names no format to write; end the name with one of "
            f"{', '.join(_WRITERS)}, and if you like {', '.join(COMPRESSIONS)}"
        )
    with located(location):
        try:
            _replace(Path(os.path.realpath(path)), writer(data), compress)
        except (OSError, ValueError) as error:
            if isinstance(error, FormatError):
                raise
            cause = str(getattr(error, "strerror", None) or error).lower()
            raise FormatError(
                f"{location}: cannot be written ({cause}); check the folder and its free space"
            ) from None


def _replace(
    path: Path, pieces: Iterator[str], compress: Callable[..., io.BufferedIOBase] | None
) -> None:
    draft = path.with_name(f".maodb-{secrets.token_hex(8)}")
    try:
        with draft.open("xb") as file:
            # Without the file's name, gzip cannot record the draft's as the original's.
            with compress(_Nameless(file), "wb") if compress else nullcontext(file) as stream:
                for piece in pieces:
                    stream.write(piece.encode())
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        with suppress(OSError):
            draft.unlink()


class _Nameless:
    def __init__(self, file: io.BufferedIOBase) -> None:
        self.write = file.write
