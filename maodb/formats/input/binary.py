"""A file as bytes, for the formats that are not text."""

import io
import zipfile
from collections.abc import Callable, Iterator
from itertools import chain

from maodb.formats.diagnostics import Notes, Reading
from maodb.formats.input.unpacking import ZIP_ERRORS, ZIP_STARTS, damage_problem
from maodb.formats.limits import check_inflation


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
