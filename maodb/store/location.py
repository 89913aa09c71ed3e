"""Where a database is, and how to speak of it without giving away its password."""

import os
import re
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from urllib.parse import quote, unquote

from sqlalchemy import URL, make_url
from sqlalchemy.exc import ArgumentError

from maodb.errors import DatabaseError

DEFAULT_PATH = "mao.db"
# What is meant for a server must not become a file's name, which messages show in full.
_FOR_A_SERVER = re.compile(r"://|\b(password|dbname)=|^postgres(ql)?(\+\w+)?(:|//)", re.IGNORECASE)
_SCHEMES = {"postgres": "postgresql+psycopg", "postgresql": "postgresql+psycopg"}


@dataclass(frozen=True, repr=False)
class Location:
    """It travels to workers, so even its repr, which their logs may print, is safe."""

    url: URL

    @classmethod
    def of(cls, target: str | os.PathLike[str] | URL | None) -> "Location":
        if isinstance(target, URL):
            return cls(target.set(drivername=_SCHEMES.get(target.drivername, target.drivername)))
        if not isinstance(target, str | os.PathLike | None):
            raise DatabaseError(f"a {type(target).__name__} is no database; give a path or a URL")
        text = os.fspath(target or os.environ.get("MAODB_DB") or DEFAULT_PATH)
        if not _FOR_A_SERVER.search(text):
            path = text if text == ":memory:" else str(Path(text).expanduser().absolute())
            return cls(URL.create("sqlite", database=path))
        try:
            url = make_url(text)
        except (ArgumentError, ValueError):
            url = None
        if url is None or _misplaces_password(url, text):
            raise DatabaseError(
                "the database URL cannot be read; write postgresql://USER:PASSWORD@HOST:PORT/NAME, "
                "with @ in a password as %40"
            )
        return cls.of(url)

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
        in_query = chain(*(self.url.normalized_query[key] for key in self._secret_keys()))
        for password in filter(None, (self.url.password, *in_query)):
            text = text.replace(password, "***").replace(quote(password, safe=""), "***")
        return text

    def __repr__(self) -> str:
        if self.backend == "sqlite":
            return str(self.file or ":memory:")
        plain = self.url.difference_update_query(self._secret_keys())
        return unquote(plain.set(drivername=self.backend).render_as_string(hide_password=True))

    def _secret_keys(self) -> list[str]:
        return [key for key in self.url.query if "password" in key.lower()]


def _misplaces_password(url: URL, text: str) -> bool:
    """After a slip of the pen, part of a password would pass for a host or a database's name."""
    if url.get_backend_name() == "sqlite":
        return False
    has_bare_at = (
        re.search(r"://[^/:]*:[^@]*@[^=@]*@", text)
        or "@" in f"{url.host}{url.host and url.database}"
    )
    has_stray_option = "password=" in f"{url.username} {url.host} {url.database}".lower()
    swallowed_the_query = re.search(r"[?&]password=", url.password or "")
    return bool(has_bare_at or has_stray_option or swallowed_the_query)
