"""Drivers' errors as one line that names the cause and the remedy."""

import sqlite3

from sqlalchemy.exc import DBAPIError

from maodb.errors import DatabaseError
from maodb.store.location import Location


class InterruptionError(DatabaseError):
    """The server went away or broke a deadlock. The same work may succeed a moment later."""


class DamageError(DatabaseError):
    """One graph's stored data is unusable; the rest of the database may be well."""

    @classmethod
    def of(cls, what: str) -> "DamageError":
        return cls(f"{what}; run maodb verify, then delete the graph and import it again")


_FULL = "cannot be written: the disk is full or failing; what was stored is intact, so free space"
_READ_ONLY = "is read-only; get permission to write it, or work on a copy"
_SQLITE = {
    sqlite3.SQLITE_FULL: _FULL,
    sqlite3.SQLITE_IOERR: _FULL,
    sqlite3.SQLITE_READONLY: _READ_ONLY,
    sqlite3.SQLITE_NOTADB: "is not a maodb database; name another file with --db",
    sqlite3.SQLITE_CORRUPT: "is damaged; restore it from a backup, or import into a new file",
    sqlite3.SQLITE_CANTOPEN: "cannot be opened; check that it is a file in a folder you may write",
    sqlite3.SQLITE_BUSY: "is locked by another program; let that finish and try again",
}
_DISK_FULL = "53100"
_POSTGRESQL = {
    _DISK_FULL: _FULL,
    "58030": _FULL,
    "25006": _READ_ONLY,
    "42501": "refuses access; ask for the rights",
}
_LOST_OR_DEADLOCKED = ("08", "57P", "40")


def driver_error(error: BaseException) -> BaseException | None:
    """The driver's own exception, if that is what this is or wraps."""
    cause = error.orig if isinstance(error, DBAPIError) else error
    is_psycopg = type(cause).__module__.startswith("psycopg")
    return cause if is_psycopg or isinstance(cause, sqlite3.Error) else None


def sqlite_code(error: BaseException) -> int:
    return int(getattr(driver_error(error), "sqlite_errorcode", 0)) & 0xFF


def first_line(cause: BaseException, location: Location) -> str:
    return location.scrubbed(str(cause).strip().partition("\n")[0])


def explained(cause: BaseException, location: Location) -> BaseException:
    if sqlite_code(cause) == sqlite3.SQLITE_INTERRUPT:
        return KeyboardInterrupt()  # the driver swallowed it, in a long statement
    detail = first_line(cause, location)
    state = getattr(cause, "sqlstate", None)
    if detail.startswith("could not extend file"):
        state = _DISK_FULL  # PostgreSQL gives no such code when a quota or a size limit stops it
    if known := _SQLITE.get(sqlite_code(cause)) or _POSTGRESQL.get(state or ""):
        return DatabaseError(f"the database {location} {known} ({detail})")
    without_answer = state is None and type(cause).__name__ != "DataError"
    if location.backend != "sqlite" and (
        without_answer or str(state).startswith(_LOST_OR_DEADLOCKED)
    ):
        return InterruptionError(
            f"cannot reach the database {location} ({detail}); "
            "check the URL, and that the server runs"
        )
    return DatabaseError(f"the database {location} reported: {detail}; try maodb verify")
