"""Writes one graph or many to a file, in the format that is asked for or that its name says."""

import logging
import os
import pickle
import shlex
import sys
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, BinaryIO

from maodb.atomic_write import atomic_write
from maodb.errors import FormatError, InputError
from maodb.formats.diagnostics import Notes, Problem
from maodb.formats.infer.sample import BLANKS
from maodb.formats.input.binary import COMPRESSIONS
from maodb.formats.input.files import printable
from maodb.formats.output.edge_tables import TableWriter
from maodb.formats.output.graph6 import graph6_lines
from maodb.formats.output.graphml import GraphmlWriter
from maodb.formats.output.pages import GraphPage, Survey
from maodb.graph.data import GraphData
from maodb.reports import Progress, no_progress

STANDARD_OUTPUT = "-"

_EXTENSIONS = {
    "graph6": (".g6", ".graph6"),
    "sparse6": (".s6", ".sparse6"),
    "digraph6": (".d6",),
    "csv": (".csv",),
    "tsv": (".tsv",),
    "parquet": (".parquet", ".parq", ".pq"),
    "graphml": (".graphml",),
    "edgelist": (".edgelist", ".edges", ".txt"),
}
_DELIMITERS = {"csv": ",", "tsv": "\t", "edgelist": BLANKS}


@dataclass
class Written:
    """What went to a file. With `import_options`, import gives the same graphs back."""

    format: str
    n_graphs: int = 0
    n_edges: int = 0
    notes: list[str] = field(default_factory=list)
    import_options: list[str] = field(default_factory=list)


class GraphFile:
    """Making one checks the path and the format. Writing replaces the file, and logs notes."""

    def __init__(self, path: str | os.PathLike[str], format: str | None = None) -> None:
        if not isinstance(path, str | os.PathLike) or "\0" in str(os.fspath(path)):
            raise InputError(f"{path!r} is not a path; name a file")
        self._path = path
        self._is_stream = path == STANDARD_OUTPUT
        self._location = "standard output" if self._is_stream else printable(path)
        name = Path(self._location.lower())
        self._compress = COMPRESSIONS.get(name.suffix)
        extension = Path(name.stem).suffix if self._compress else name.suffix
        wanted = extension if format is None else f".{str(format).lower()}"
        fitting = [known for known, own in _EXTENSIONS.items() if wanted in (*own, f".{known}")]
        if fitting:
            self.format = fitting[0]
        elif format is not None or self._is_stream:
            cause = "standard output needs a format" if format is None else f"format is {format!r}"
            raise FormatError(f"{cause}; give --format with one of {', '.join(_EXTENSIONS)}")
        else:
            raise FormatError(
                f"{self._location}: the extension names no format to write; end the name with one "
                f"of {', '.join(own[0] for own in _EXTENSIONS.values())}, and if you like "
                f"{', '.join(COMPRESSIONS)}; or give --format"
            )

    def write_one(self, name: str, data: GraphData) -> Written:
        return self._write([GraphPage.of_one(name, data)], False, no_progress)

    def write_many(self, pages: Iterable[GraphPage], progress: Progress = no_progress) -> Written:
        """Each graph goes under its name, if the format has a place for that."""
        if self.format == "edgelist":
            raise FormatError(
                f"{self._location}: an edge list holds one graph; export many as CSV, Parquet, "
                "GraphML, graph6 or sparse6"
            )
        return self._write(pages, True, progress)

    def _write(
        self, pages: Iterable[GraphPage], is_collection: bool, progress: Progress
    ) -> Written:
        written, notes = Written(self.format), Notes()

        def counting(pages: Iterable[GraphPage]) -> Iterator[GraphPage]:
            for page in pages:
                written.n_graphs += len(page.names)
                written.n_edges += len(page.graphs.u)
                yield page

        with self._opened() as file:
            if self.format.endswith("6"):
                for lines in graph6_lines(counting(pages), self.format, notes):
                    file.write(lines)
                options = ["--directed"] * (self.format == "digraph6")
            else:
                with tempfile.TemporaryFile() as spool:
                    kept = _Surveyed(counting(pages), spool if is_collection else None, progress)
                    options = self._write_surveyed(kept, file, is_collection, notes)
        notes.add("the selection gives no graph, so the file holds none", not written.n_graphs)
        written.notes, written.import_options = notes.sentences(), options
        if options:
            graphs = "graphs" if is_collection else "graph"
            advice = f"to get the same {graphs} from the file, import it with {shlex.join(options)}"
            written.notes.append(advice)
        for note in written.notes:
            logging.getLogger("maodb").warning(note)
        return written

    def _write_surveyed(
        self, pages: "_Surveyed", file: BinaryIO, is_collection: bool, notes: Notes
    ) -> list[str]:
        """Return the import options that give the graphs back."""
        survey = pages.survey
        if n_directed := survey.holders["direction"]:
            notes.add(
                "--directed holds for a whole file, so {n} undirected graph(s) will come back as "
                "directed, with every edge two-way",
                survey.n_graphs - n_directed,
            )
        if self.format == "graphml":
            document = GraphmlWriter(survey, is_collection)
            document.write(pages, file)
            return document.options
        table = TableWriter(survey, is_collection, self.format == "edgelist", notes)
        if self.format == "parquet":
            table.write_parquet(pages, file)
        else:
            table.write_text(pages, file, _DELIMITERS[self.format])
        return table.options

    @contextmanager
    def _opened(self) -> Iterator[BinaryIO]:
        try:
            with ExitStack() as stack:
                if self._is_stream:
                    sys.stdout.flush()
                    if not hasattr(sys.stdout, "buffer"):
                        raise Problem("it takes only text here; name a file")
                    yield sys.stdout.buffer
                    sys.stdout.buffer.flush()
                    return
                file = stack.enter_context(atomic_write(self._path, self._location))
                if self._compress:
                    file = stack.enter_context(self._compress(_Nameless(file), "wb"))
                yield file
        except Problem as problem:
            raise FormatError(problem.in_file(self._location)) from None


class _Surveyed:
    """Pages that have been surveyed, and can be read again: from a `spool` file, or from memory."""

    def __init__(
        self, pages: Iterable[GraphPage], spool: IO[bytes] | None, progress: Progress
    ) -> None:
        self.survey = Survey()
        self._spool, self._progress = spool, progress
        self._held: list[GraphPage] = []
        for page in pages:
            self.survey.add(page)
            if spool:
                pickle.dump(page, spool, pickle.HIGHEST_PROTOCOL)
            else:
                self._held.append(page)

    def __iter__(self) -> Iterator[GraphPage]:
        if not self._spool:
            yield from self._held
            return
        self._spool.seek(0)
        done = 0
        while done < self.survey.n_graphs:
            page = pickle.load(self._spool)
            yield page
            done += len(page.names)
            self._progress("write", done, self.survey.n_graphs)


class _Nameless:
    """Without the file's name, gzip cannot record the draft's as the original's."""

    def __init__(self, file: BinaryIO) -> None:
        self.write, self.flush = file.write, file.flush
