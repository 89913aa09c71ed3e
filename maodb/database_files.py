"""The SQLite files that this process has open, which it must neither read nor write as files.

Closing any handle of such a file drops the process's locks on it, and with them other
processes' writes. So they are known by `stat` alone, under whatever name or link.
"""

import os
import threading
from contextlib import suppress
from weakref import WeakKeyDictionary

from maodb.errors import FormatError

_SIDE_FILES = ("", "-wal", "-shm", "-journal")

_paths: WeakKeyDictionary[object, str] = WeakKeyDictionary()
_lock = threading.Lock()


def protect(owner: object, path: str | os.PathLike[str] | None) -> None:
    """Protect a database and its side files while `owner` lives. None ends that."""
    with _lock:
        if path is None:
            _paths.pop(owner, None)
        else:
            _paths[owner] = os.path.realpath(path)


def is_database_file(path: str | os.PathLike[str]) -> bool:
    with _lock:
        protected = {main + side for main in _paths.values() for side in _SIDE_FILES}
    try:
        given = os.stat(path)  # noqa: PTH116
    except FileNotFoundError:  # a side file comes and goes
        return os.path.realpath(path) in protected
    except (OSError, ValueError):
        return False
    for own in protected:
        with suppress(OSError):
            if os.path.samestat(given, os.stat(own)):  # noqa: PTH116
                return True
    return False


def refuse_database(path: str | os.PathLike[str]) -> None:
    if is_database_file(path):
        shown = os.fspath(path).encode(errors="replace").decode()
        raise FormatError(f"{shown}: this is a file of the open database; name another file")
