"""Makes empty databases of both kinds, and reaches them without maodb."""

import sqlite3
import uuid
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from itertools import count, repeat
from pathlib import Path
from typing import Any

import numpy as np
import psycopg
from sqlalchemy import make_url

from benchmarks.inputs.edges import Edges
from benchmarks.inputs.files import text_chunks
from benchmarks.settings import Unavailable
from benchmarks.timing import once
from scripts.private_postgres import NotInstalledError, programs, running_server

_BARE_TABLE = (
    "CREATE TABLE edges (graph_id INTEGER, edge INTEGER, u INTEGER, v INTEGER, "
    "PRIMARY KEY (graph_id, edge))"
)
_ROWID_TABLE = "CREATE TABLE edges (graph_id INT, edge INTEGER PRIMARY KEY, u INT, v INT)"


@dataclass(frozen=True)
class SQLite:
    folder: Path
    name = "SQLite"
    bare_method = "`executemany`"
    list_views = "SELECT name FROM sqlite_master WHERE type = 'view' ORDER BY 1"

    def new_target(self) -> str:
        return str(self.folder / f"{uuid.uuid4().hex}.db")

    def connect(self, target: str) -> closing[Any]:
        return closing(sqlite3.connect(target))

    def time_bare_load(self, target: str, edges: Edges, by_rowid: bool = False) -> float:
        rows = zip(repeat(1), count(1), *edges.T.tolist())
        with self.connect(target) as connection:
            connection.execute(_ROWID_TABLE if by_rowid else f"{_BARE_TABLE} WITHOUT ROWID")

            def load() -> None:
                connection.executemany("INSERT INTO edges VALUES (?, ?, ?, ?)", rows)
                connection.commit()

            return once(load).seconds


@dataclass(frozen=True)
class PostgreSQL:
    url: str
    name: str
    bare_method = "`COPY`"
    list_views = "SELECT viewname FROM pg_views WHERE schemaname = current_schema() ORDER BY 1"

    def new_target(self) -> str:
        database = f"benchmark_{uuid.uuid4().hex}"
        with self.connect(self.url) as connection:
            connection.execute(f"CREATE DATABASE {database}")
        return make_url(self.url).set(database=database).render_as_string(hide_password=False)

    def connect(self, target: str) -> closing[Any]:
        return closing(psycopg.connect(target, autocommit=True, prepare_threshold=None))

    def time_bare_load(self, target: str, edges: Edges) -> float:
        numbers = np.arange(1, len(edges) + 1)
        chunks = list(text_chunks(np.column_stack([np.ones_like(numbers), numbers, edges])))
        with self.connect(target) as connection:
            connection.execute(_BARE_TABLE)

            def load() -> None:
                with connection.cursor().copy("COPY edges FROM STDIN") as stream:
                    for chunk in chunks:
                        stream.write(chunk)

            return once(load).seconds


Backend = SQLite | PostgreSQL


def select(backend: Backend, target: str, statement: str) -> list[tuple[Any, ...]]:
    with backend.connect(target) as connection:
        return list(connection.execute(statement))


@contextmanager
def running_postgresql() -> Iterator[PostgreSQL]:
    """A private server. It stops with the block, so its upkeep disturbs no later measurement."""
    try:
        programs()
    except NotInstalledError as error:
        raise Unavailable(str(error)) from None
    with running_server(durable=True) as server:
        with psycopg.connect(server.url) as connection:
            major, minor = divmod(connection.info.server_version, 10_000)
        yield PostgreSQL(server.url, f"PostgreSQL {major}.{minor}")
