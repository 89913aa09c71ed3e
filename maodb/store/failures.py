"""The kinds of database failure that callers tell apart, and the wording both databases share."""

import sqlite3

from sqlalchemy.exc import DBAPIError

from maodb.errors import DatabaseError, InputError
from maodb.store.location import Location

FULL = "cannot be written: the disk is full or failing; what was stored is intact, so free space"
READ_ONLY = "is read-only; get permission to write it, or ask without recording by --read-only"


class InterruptionError(DatabaseError):
    """The server went away or turned us away. The same work may succeed a moment later."""


class ContentionError(InterruptionError):
    """The server ended this transaction in favour of another. It can be repeated at once."""


class CrowdedError(InterruptionError):
    """The server, the database or the role has no connection to spare."""


class UnstorableTextError(InputError):
    """The server's encoding lacks a character."""


class DamageError(DatabaseError):
    """One graph's stored data is unusable; the rest of the database may be well."""

    @classmethod
    def of(cls, what: str) -> "DamageError":
        return cls(f"{what}; run maodb verify, then delete the graph and import it again")


def driver_error(error: BaseException) -> BaseException | None:
    """The driver's own exception, if that is what this is or wraps."""
    cause = error.orig if isinstance(error, DBAPIError) else error
    is_psycopg = type(cause).__module__.startswith("psycopg")
    return cause if is_psycopg or isinstance(cause, sqlite3.Error) else None


def first_line(cause: BaseException, location: Location) -> str:
    return location.scrubbed(str(cause).strip().partition("\n")[0])


def unforeseen(cause: BaseException, location: Location) -> DatabaseError:
    detail = first_line(cause, location)
    return DatabaseError(f"the database {location} reported: {detail}; try maodb verify")
