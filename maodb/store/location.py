"""Where a database is, and how to speak of it without giving away its password."""

import os
import re
from dataclasses import dataclass, field, replace
from pathlib import Path
from urllib.parse import quote, unquote

from sqlalchemy import URL, make_url
from sqlalchemy.exc import ArgumentError

from maodb.errors import DatabaseError, InputError, missing_extra

DEFAULT_PATH = "mao.db"
_LONGEST_SCHEMA_BYTES = 63
_LIBPQ_KEYWORD = (
    r"host(addr)?|port|user|service(file)?|passfile|options|(ssl|gss|krb|keepalives|oauth_)\w*"
    r"|\w+_(timeout|name|encoding|binding|attrs|hosts|version)|require\w+|replication"
)
# What is meant for a server must not become a file's name, which messages show in full.
_FOR_A_SERVER = re.compile(
    rf"://|\b(password|dbname)\s*=|^postgres(ql)?(\+\w+)?(:|//)"
    rf"|^\s*(\w+\s*=.*\s)?({_LIBPQ_KEYWORD})\s*=",
    re.IGNORECASE,
)
# These are SQLAlchemy's way to write a password with a slash, and hosts with their ports.
_NOT_LIBPQ = re.compile(r"://[^/]*/[^?]*@|[?&]host=([\w.-]+:|.*&host=)")
_SECRET = re.compile("password|secret|scram_.*_key", re.IGNORECASE)
_PSYCOPG = URL.create("postgresql+psycopg")


@dataclass(frozen=True, repr=False)
class Location:
    """It travels to workers, so even its repr, which their logs may print, is safe.

    For PostgreSQL, `url` names only the driver, and `parameters` are libpq's.
    """

    url: URL
    parameters: dict[str, str] = field(default_factory=dict)
    schema: str | None = None
    read_only: bool = False

    @classmethod
    def of(
        cls,
        target: "str | os.PathLike[str] | URL | Location | None",
        schema: str | None = None,
        read_only: bool = False,
    ) -> "Location":
        if isinstance(target, Location):
            return target
        if not isinstance(target, str | os.PathLike | URL | None):
            raise DatabaseError(f"a {type(target).__name__} is no database; give a path or a URL")
        if isinstance(target, URL):
            location = _from_url(target)
        else:
            location = _from_text(os.fsdecode(target or os.environ.get("MAODB_DB") or DEFAULT_PATH))
        if schema is None and location.backend == "postgresql":
            schema = os.environ.get("MAODB_SCHEMA") or None
        if schema is not None:
            _check_schema(schema, location)
        return replace(location, schema=schema, read_only=bool(read_only))

    @property
    def backend(self) -> str:
        return self.url.get_backend_name()

    @property
    def in_memory(self) -> bool:
        name = self.url.database or ":memory:"
        is_memory = name.endswith(":memory:") or self.url.query.get("mode") == "memory"
        return self.backend == "sqlite" and is_memory

    @property
    def file(self) -> Path | None:
        if self.backend != "sqlite" or self.in_memory or not self.url.database:
            return None
        name = self.url.database
        return Path(unquote(name.removeprefix("file:")) if "uri" in self.url.query else name)

    def scrubbed(self, text: str) -> str:
        for key, value in self.parameters.items():
            if value and _SECRET.search(key):
                text = text.replace(value, "***").replace(quote(value, safe=""), "***")
        return text

    def __repr__(self) -> str:
        if self.backend == "sqlite":
            return str(self.file or ":memory:")
        shown = {key: value for key, value in self.parameters.items() if not _SECRET.search(key)}
        user = shown.pop("user", "") + ":***" * ("password" in self.parameters)
        host = ""
        if re.fullmatch(r"[\w.-]+", shown.get("host", "")):
            host = ":".join(shown.pop(key) for key in ("host", "port") if key in shown)
        address = f"postgresql://{user}{'@' * bool(user)}{host}/{shown.pop('dbname', '')}"
        query = "&".join(f"{key}={value}" for key, value in shown.items())
        schema = "" if self.schema in (None, "public") else f" (schema {self.schema})"
        return f"{address}{'?' * bool(query)}{query}{schema}"


def _from_text(text: str) -> Location:
    if not _FOR_A_SERVER.search(text):
        return _from_url(URL.create("sqlite", database=text))
    if parameters := _read_by_libpq(text):
        return Location(_PSYCOPG, parameters)
    try:
        url = make_url(text)
    except (ArgumentError, ValueError):
        raise _unreadable() from None
    if _misplaces_password(url, text):
        raise _unreadable()
    return _from_url(url)


def _from_url(url: URL) -> Location:
    backend = url.get_backend_name()
    if backend == "sqlite":
        if Location(url).file and "uri" not in url.query:
            url = url.set(database=str(Path(str(url.database)).expanduser().absolute()))
        return Location(url)
    if backend not in ("postgres", "postgresql"):
        raise DatabaseError(f"maodb cannot use {backend}; use SQLite or PostgreSQL")
    if url.drivername not in (backend, _PSYCOPG.drivername):
        raise DatabaseError("maodb needs psycopg 3; begin the URL with postgresql+psycopg://")
    try:
        _, parameters = _PSYCOPG.get_dialect()().create_connect_args(url)
    except (ArgumentError, ValueError):
        raise _unreadable() from None
    return Location(_PSYCOPG, {key: str(value) for key, value in parameters.items()})


def _read_by_libpq(text: str) -> dict[str, str] | None:
    is_url = re.match(r"[\w+]+://", text)
    if is_url and (is_url[0] not in ("postgres://", "postgresql://") or _NOT_LIBPQ.search(text)):
        return None
    try:
        from psycopg import ProgrammingError
        from psycopg.conninfo import conninfo_to_dict
    except ImportError:
        raise missing_extra("PostgreSQL", "postgres") from None
    try:
        parameters = {key: str(value) for key, value in conninfo_to_dict(text).items()}
    except (ProgrammingError, UnicodeError):
        return None
    if is_url and "options" in parameters:  # SQLAlchemy writes a space as +
        parameters["options"] = re.sub(r"(?<=-c)\+|\+(?=-)", " ", parameters["options"])
    # After a slip of the pen, part of a password would pass for something that messages show.
    shown = " ".join(value for key, value in parameters.items() if not _SECRET.search(key))
    is_sound = (
        re.fullmatch(r"[\d, ]*", parameters.get("port", ""))
        and "password=" not in shown.lower()
        and not (is_url and re.match(r"[^/]*//[^/@]*@[^/=]*@", text))
    )
    return parameters if is_sound else None


def _misplaces_password(url: URL, text: str) -> bool:
    if url.get_backend_name() == "sqlite":
        return False
    has_bare_at = (
        re.search(r"://[^/:]*:[^@]*@[^=@]*@", text)
        or "@" in f"{url.host}{url.host and url.database}"
    )
    has_stray_option = "password=" in f"{url.username} {url.host} {url.database}".lower()
    swallowed_the_query = re.search(r"[?&]password=", url.password or "")
    return bool(has_bare_at or has_stray_option or swallowed_the_query)


def _unreadable() -> DatabaseError:
    return DatabaseError(
        "the database's address cannot be read; write postgresql://USER:PASSWORD@HOST:PORT/NAME, "
        "with @ in a password as %40, or 'host=HOST user=USER dbname=NAME', or ./NAME for a file"
    )


def _check_schema(schema: object, location: Location) -> None:
    if location.backend == "sqlite":
        raise InputError("SQLite has no schemas; leave out --schema, or use PostgreSQL")
    if not (
        isinstance(schema, str)
        and schema.isprintable()
        and 0 < len(schema.encode()) <= _LONGEST_SCHEMA_BYTES
        and not schema.startswith(("pg_", "$"))
    ):
        raise InputError(
            f"{schema!r} cannot name a schema; give up to {_LONGEST_SCHEMA_BYTES} bytes of text "
            "that begin with neither pg_ nor $"
        )
