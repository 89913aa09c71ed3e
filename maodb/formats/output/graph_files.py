"""Writes a graph to a file, in the format that the file's extension names."""

import os
from collections.abc import Callable, Iterator
from contextlib import nullcontext
from functools import partial
from pathlib import Path
from typing import BinaryIO

from maodb.atomic_write import atomic_write
from maodb.errors import FormatError
from maodb.formats.diagnostics import located
from maodb.formats.input.files import printable
from maodb.formats.input.unpacking import COMPRESSIONS
from maodb.formats.output.edge_list import edge_list_text, table_text
from maodb.formats.output.graphml import graphml_text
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
    with (
        located(location),
        atomic_write(path, location) as file,
        # Without the file's name, gzip cannot record the draft's as the original's.
        compress(_Nameless(file), "wb") if compress else nullcontext(file) as stream,
    ):
        for piece in writer(data):
            stream.write(piece.encode())


class _Nameless:
    def __init__(self, file: BinaryIO) -> None:
        self.write = file.write
