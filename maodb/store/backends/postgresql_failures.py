"""PostgreSQL's errors as one line that names the cause and the remedy."""

import re

from maodb.errors import DatabaseError, Error
from maodb.store.failures import (
    FULL,
    READ_ONLY,
    ContentionError,
    CrowdedError,
    InterruptionError,
    UnstorableTextError,
    first_line,
)
from maodb.store.location import Location

_UNREACHABLE = "08"
_BAD_OPTION = "no state"
# By SQLSTATE, or else by its class of two characters.
_TROUBLES: dict[str, tuple[type[Error], str]] = {
    "22P05": (
        UnstorableTextError,
        "has an encoding that lacks a character of this text; use a database with ENCODING UTF8",
    ),
    "25006": (DatabaseError, READ_ONLY),
    "25P03": (
        InterruptionError,
        "ended a transaction that waited; raise idle_in_transaction_session_timeout for this role",
    ),
    "25P04": (DatabaseError, "ended a long transaction; raise transaction_timeout for this role"),
    "28": (DatabaseError, "refuses the login; check the user, the password and pg_hba.conf"),
    "2BP01": (
        DatabaseError,
        "has a view of yours on one of maodb's private tables; drop it, and use the relations",
    ),
    "3D": (DatabaseError, "does not exist; create it with createdb, or name another with --db"),
    _BAD_OPTION: (
        DatabaseError,
        "is given an option that libpq does not know; correct the address",
    ),
    "40": (ContentionError, "could not fit this work in with other work; try again"),
    "40P01": (ContentionError, "ended this work to break a deadlock with other work; try again"),
    "42501": (
        DatabaseError,
        "refuses access; ask for the rights, or with SELECT alone use --read-only",
    ),
    "42P07": (DatabaseError, "already has a name that maodb needs; rename what has it"),
    "53100": (DatabaseError, FULL),
    "53200": (DatabaseError, "has run out of memory; use fewer --workers, or give it more"),
    "53300": (
        CrowdedError,
        "has no connection to spare; use fewer --workers, or raise the connection limit",
    ),
    "53400": (DatabaseError, "has reached a limit of its own; raise that setting for this role"),
    "55P03": (DatabaseError, "is locked by other work; let that finish, or raise lock_timeout"),
    "57014": (DatabaseError, "cancelled a statement; raise statement_timeout for this role"),
    "58030": (DatabaseError, FULL),
    "XX001": (DatabaseError, "is damaged; restore it from a backup"),
    "XX002": (DatabaseError, "has a damaged index; REINDEX it"),
}
# libpq gives no code for a failed login, and the server no fitting one for a quota.
_STATES_BY_TEXT = {
    "could not extend file": "53100",
    "too many (connections|clients)|connection slots are reserved": "53300",
    'authentication failed|no password supplied|pg_hba.conf|role ".*" (does not|is not)': "28",
    'database ".*" does not exist': "3D",
    "invalid connection option": _BAD_OPTION,
    "permission denied for database": "42501",
}


def explained(cause: BaseException, location: Location) -> Error | None:
    state, detail = _state_of(cause), first_line(cause, location)
    if state.startswith((_UNREACHABLE, "57P")):
        return InterruptionError(
            f"cannot reach the database {location} ({detail}); "
            "check the address, and that the server runs"
        )
    if known := _TROUBLES.get(state) or _TROUBLES.get(state[:2]):
        kind, trouble = known
        return kind(f"the database {location} {trouble} ({detail})")
    return None


def _state_of(cause: BaseException) -> str:
    state: str | None = getattr(cause, "sqlstate", None)
    if state is None or state == "XX000" or state.startswith(("53", "58")):
        for text, meant in _STATES_BY_TEXT.items():
            if re.search(text, str(cause)):
                return meant
    kinds = {kind.__name__ for kind in type(cause).__mro__}
    return state or (_UNREACHABLE if kinds & {"OperationalError", "InterfaceError"} else "")
