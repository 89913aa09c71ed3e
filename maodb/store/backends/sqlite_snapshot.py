"""Reading a SQLite file that we may not write.

Readers of a write-ahead log take their locks in the file NAME-shm, which exists only while
somebody has the database open. In a read-only folder we cannot make it, and elsewhere ours would
lock the owner out. Reading without locks gives wrong rows if the owner begins to write. So such a
file is read from a private copy, for as long as the original stays as it was.
"""

import filecmp
import os
import shutil
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import ClassVar
from weakref import WeakValueDictionary, finalize

from maodb.errors import DatabaseError

_COPIES_TRIED = 20
_USES_LOG = slice(18, 20), b"\2\2"  # in the file's header

_State = list[tuple[int, int, int] | None]


class Header:
    """Reads a file's first bytes, through one descriptor for all of this process's connections.

    Closing any descriptor of a file drops all of the process's locks on it, so this one stays open
    for as long as a connection keeps it.
    """

    _open: ClassVar["WeakValueDictionary[tuple[int, int], Header]"] = WeakValueDictionary()
    _lock = threading.Lock()

    def __init__(self, file: Path) -> None:
        self._descriptor = os.open(file, os.O_RDONLY)
        finalize(self, os.close, self._descriptor)

    @classmethod
    def of(cls, file: Path) -> "Header":
        status = file.stat()
        with cls._lock:
            header = cls._open.get((status.st_dev, status.st_ino)) or cls(file)
            cls._open[status.st_dev, status.st_ino] = header
            return header

    def uses_log(self) -> bool:
        place, mark = _USES_LOG
        with self._lock:
            os.lseek(self._descriptor, 0, os.SEEK_SET)
            return os.read(self._descriptor, place.stop)[place] == mark


class Snapshot:
    def __init__(self, original: Path, folder: Path) -> None:
        self._original = original
        self._state = _state_of(original)
        self.file = folder / "copy"
        self._pairs = [(original, self.file)]
        if _beside(original, "wal").exists():  # a crash left it, and it holds the last commits
            self._pairs.append((_beside(original, "wal"), _beside(self.file, "wal")))
        for source, copy in self._pairs:
            shutil.copyfile(source, copy)

    def is_current(self) -> bool:
        return _state_of(self._original) == self._state

    def is_faithful(self) -> bool:
        """The bytes are compared too, since two writes can fall in one tick of the file's clock."""
        is_equal = all(filecmp.cmp(*pair, shallow=False) for pair in self._pairs)
        return is_equal and self.is_current() and not _is_in_use(self._original)


@contextmanager
def snapshot_if_needed(file: Path | None) -> Iterator[tuple[Snapshot | None, Header | None]]:
    """No snapshot if SQLite can safely open the file itself. The connection must keep the header.

    The copy has a name only within the block. A connection opened there goes on reading it, and
    nothing is left behind however the process ends.
    """
    if not (file and _is_only_readable(file)):
        yield None, None
        return
    header = Header.of(file)
    with ExitStack() as removal:
        yield _snapshot(file.resolve(), header, removal), header


def _is_only_readable(file: Path) -> bool:
    if not (os.access(file, os.R_OK) and file.is_file()):
        return False
    return not (os.access(file, os.W_OK) and os.access(file.resolve().parent, os.W_OK))


def _snapshot(file: Path, header: Header, removal: ExitStack) -> Snapshot | None:
    for _ in range(_COPIES_TRIED):
        try:
            if _is_in_use(file) or not header.uses_log():
                return None
            folder = tempfile.mkdtemp(prefix="maodb-snapshot-")
            removal.callback(shutil.rmtree, folder, ignore_errors=True)
            if (snapshot := Snapshot(file, Path(folder))).is_faithful():
                return snapshot
        except FileNotFoundError:
            pass  # the owner has just closed it
        except OSError as error:
            raise DatabaseError(
                f"the database {file} is read-only, so it is read from a copy, which cannot be "
                f"made ({error.strerror}); set TMPDIR to a folder with room for it"
            ) from None
        removal.close()
        time.sleep(0.05)
    raise DatabaseError(
        f"the database {file} keeps changing, and cannot be locked without permission to write it "
        "and its folder; try again when its owner has finished"
    )


def _beside(file: Path, ending: str) -> Path:
    return file.with_name(f"{file.name}-{ending}")


def _is_in_use(file: Path) -> bool:
    return _beside(file, "shm").exists() and _beside(file, "wal").exists()


def _state_of(file: Path) -> _State:
    state: _State = []
    for part in (file, _beside(file, "wal"), _beside(file, "shm")):
        try:
            status = part.stat()
            state.append((status.st_ino, status.st_size, status.st_mtime_ns))
        except OSError:
            state.append(None)
    return state
