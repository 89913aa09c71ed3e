"""PostgreSQL, through psycopg 3. All of maodb's tables are in one schema."""

import itertools
import json
import os
import re
from collections.abc import Collection, Generator, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from sqlalchemy import (
    BigInteger,
    ColumnElement,
    Connection,
    NullPool,
    Select,
    Text,
    cast,
    create_engine,
    func,
    select,
)
from sqlalchemy.dialects.postgresql import JSON

from maodb.errors import DatabaseError, missing_extra
from maodb.store import schema
from maodb.store.backends.base import Access, Backend, Columns, driver_of
from maodb.store.backends.postgresql_copy import copy_rows
from maodb.store.backends.postgresql_failures import explained
from maodb.store.location import Location

LEAST_VERSION = 12
_CONNECT_SECONDS = 10
_MIGRATION_LOCK = 0x6D616F6462  # "maodb"
# Each transaction sets them anew, which also holds behind a pooler and on the user's own Engine.
_SETTINGS = {
    "client_encoding": "UTF8",
    "extra_float_digits": "3",
    "DateStyle": "ISO",
    "IntervalStyle": "postgres",
}
_DURABLE = [
    "SELECT set_config('synchronous_commit', 'on', true) "
    "WHERE current_setting('synchronous_commit') = 'off'",
    # A file is stored whole or not at all, so the transaction has to wait while it is read.
    "SET LOCAL idle_in_transaction_session_timeout = 0",
]
_SELECTING = re.compile(r"\s*(\(|(select|values|table)\b|with\b)", re.IGNORECASE)
_cursor_numbers = itertools.count()

_SCHEMA_IN_USE = """
    SELECT current_setting('search_path'), coalesce(
        (SELECT nspname FROM pg_namespace n JOIN pg_class c ON c.relnamespace = n.oid
         WHERE c.oid = to_regclass('maodb_version')),
        current_schema(), 'public')::text"""
_TAKEN_NAMES = """
    SELECT name::text FROM pg_namespace n, LATERAL (
        SELECT relname FROM pg_class WHERE relnamespace = n.oid
        UNION SELECT typname FROM pg_type WHERE typnamespace = n.oid) AS taken (name)
    WHERE nspname = %s"""
_SPARE_CONNECTIONS = """
    SELECT least(
        current_setting('max_connections')::int - count(a.datid) - CASE WHEN rolsuper THEN 0 ELSE
            current_setting('superuser_reserved_connections')::int
            + coalesce(current_setting('reserved_connections', true)::int, 0) END,
        CASE WHEN rolconnlimit >= 0 AND NOT rolsuper
            THEN rolconnlimit - count(*) FILTER (WHERE a.usename = session_user) END,
        CASE WHEN datconnlimit >= 0 AND NOT rolsuper
            THEN datconnlimit - count(*) FILTER (WHERE a.datname = d.datname) END)
    FROM pg_roles, pg_database d, pg_stat_activity a
    WHERE rolname = session_user AND d.datname = current_database()
    GROUP BY rolsuper, rolconnlimit, datconnlimit"""
_INHERIT_RIGHTS = """DO $$
DECLARE added record; given record;
BEGIN
    FOR added IN
        SELECT c.oid::regclass AS name, model.relowner::regrole AS owner, model.relacl AS rights
        FROM pg_class c JOIN pg_class model ON model.relnamespace = c.relnamespace
            AND model.relkind = c.relkind
        WHERE model.oid IN ('maodb_graph'::regclass, 'graphs'::regclass)
            AND (starts_with(c.relname, 'maodb_') OR c.relname IN ({views}))
            AND c.relname NOT IN ({existing})
    LOOP
        EXECUTE 'ALTER TABLE ' || added.name || ' OWNER TO ' || added.owner;
        FOR given IN SELECT * FROM aclexplode(added.rights) LOOP
            EXECUTE 'GRANT ' || given.privilege_type || ' ON ' || added.name || ' TO '
                || CASE given.grantee WHEN 0 THEN 'PUBLIC' ELSE given.grantee::regrole::text END
                || CASE WHEN given.is_grantable THEN ' WITH GRANT OPTION' ELSE '' END;
        END LOOP;
    END LOOP;
END $$"""


class PostgreSQL(Backend):
    has_one_writer = False
    tolerates_inherited_connections = True
    remedy_for_a_taken_name = "give maodb a schema of its own with --schema NAME"

    def __init__(self, location: Location) -> None:
        super().__init__(location)
        # A prepared statement keeps the plan it got while its tables were still empty.
        arguments: dict[str, Any] = {
            "prepare_threshold": None,
            "fallback_application_name": "maodb",
        }
        if "PGCONNECT_TIMEOUT" not in os.environ:
            arguments["connect_timeout"] = _CONNECT_SECONDS
        arguments |= location.parameters | {"client_encoding": "utf8"}
        try:
            self._engine = create_engine(
                location.url,
                isolation_level="AUTOCOMMIT",
                poolclass=NullPool,
                connect_args=arguments,
                use_native_hstore=False,
            )
        except ImportError:
            raise missing_extra("PostgreSQL", "postgres") from None
        self._users_search_path: str | None = None

    def connect(self) -> Connection:
        return self._engine.connect()

    def is_usable(self, connection: Connection) -> bool:
        return not driver_of(connection).closed

    def begin(self, connection: Connection, access: Access) -> None:
        driver = driver_of(connection)
        if self._users_search_path is None:
            self._settle(driver)
        driver.execute("; ".join(self.opening_statements(access)), prepare=False)

    def _settle(self, driver: Any) -> None:
        """Unless one is named, the schema is the first on the search path that holds maodb."""
        if (version := driver.info.server_version // 10_000) < LEAST_VERSION:
            raise DatabaseError(
                f"the server of {self.location} is PostgreSQL {version}, and maodb needs "
                f"{LEAST_VERSION} or later; use a newer server, or SQLite"
            )
        search_path, found = driver.execute(_SCHEMA_IN_USE).fetchone()
        self.location = replace(self.location, schema=self.location.schema or found)
        # The server would pass over such a schema in silence.
        closed = "SELECT FROM pg_namespace WHERE nspname = %s AND NOT has_schema_privilege(oid, %s)"
        if driver.execute(closed, [self.location.schema, "USAGE"]).rowcount:
            raise DatabaseError(
                f"the database {self.location} refuses access; "
                f"ask for USAGE on the schema {self.location.schema}"
            )
        self._users_search_path = search_path

    @property
    def _quoted_schema(self) -> str:
        return '"' + str(self.location.schema).replace('"', '""') + '"'

    def opening_statements(self, access: Access) -> list[str]:
        mode = "REPEATABLE READ READ ONLY" if access is Access.READ else "READ COMMITTED"
        statements = [
            f"BEGIN ISOLATION LEVEL {mode}",
            *(f"SET LOCAL {name} = {value}" for name, value in _SETTINGS.items()),
            f"SET LOCAL search_path = {self._quoted_schema}",
        ]
        if access in (Access.DURABLE, Access.MIGRATE):
            statements += _DURABLE
        if access is Access.MIGRATE:
            statements.append(f"SELECT pg_advisory_xact_lock({_MIGRATION_LOCK})")
        return statements

    def commit(self, connection: Connection) -> None:
        driver = driver_of(connection)
        if driver.info.transaction_status.name == "INERROR":  # COMMIT would roll back in silence
            raise DatabaseError(f"the database {self.location} refused a statement; try again")
        driver.commit()

    def finish(self, connection: Connection) -> None:
        driver_of(connection).rollback()

    def explain(self, cause: BaseException) -> BaseException | None:
        return explained(cause, self.location)

    def spare_connections(self, connection: Connection) -> int:
        return max(0, int(connection.exec_driver_sql(_SPARE_CONNECTIONS).scalar_one()))

    def identity(self, connection: Connection) -> str:
        """The time of the server's start tells even a copy of its files from the original."""
        found = connection.exec_driver_sql(
            "SELECT 'database ' || current_database() || ' on the server started at ' "
            "|| (pg_postmaster_start_time() AT TIME ZONE 'UTC') || ' UTC'"
        )
        return str(found.scalar_one())

    @staticmethod
    def insert(connection: Connection, table: str, columns: Columns) -> None:
        copy_rows(connection, table, columns)

    @staticmethod
    def among(column: Any, values: Sequence[Any]) -> ColumnElement[bool]:
        # A SQL_ASCII server cannot read an escape such as \u00f6.
        listed = json.dumps(values, ensure_ascii=False)
        item: Any = func.json_array_elements_text(cast(cast(listed, Text), JSON))
        item = item if isinstance(column.type, Text) else cast(item, BigInteger)
        return column == func.any(func.array(select(item).scalar_subquery()))  # type: ignore[no-any-return]

    @staticmethod
    def fetch_blobs(connection: Connection, statement: Select[*tuple[Any, ...]]) -> Generator[Any]:
        """In text mode they would come in hexadecimal. Each is used while the next is sent."""
        compiled = statement.compile(connection, compile_kwargs={"render_postcompile": True})
        with driver_of(connection).cursor(binary=True) as cursor:
            yield from cursor.stream(str(compiled), compiled.params)

    @staticmethod
    def refresh_statistics(connection: Connection) -> None:
        """PostgreSQL plans badly for tables that have grown since it last looked at them."""
        outdated = connection.exec_driver_sql(
            "SELECT relname FROM pg_class WHERE relkind = 'r' AND starts_with(relname, 'maodb_') "
            "AND pg_table_is_visible(oid) "
            "AND pg_relation_size(oid) > 8192 * (4 * relpages::bigint + 8)"
        )
        for table in set(outdated.scalars()) & schema.metadata.tables.keys():
            connection.exec_driver_sql(f"ANALYZE (SKIP_LOCKED) {table}")

    @contextmanager
    def users_cursor(
        self, connection: Connection, statement: str, own_tables_first: bool
    ) -> Iterator[Any]:
        from psycopg.types.string import TextLoader

        driver = driver_of(connection)
        schemas = [self._quoted_schema, self._users_search_path]
        path = ", ".join(filter(None, reversed(schemas) if own_tables_first else schemas))
        # After this first read the transaction cannot be made writable.
        driver.execute("SELECT set_config('search_path', %s, true)", [path])
        # A server's cursor streams, but only a SELECT. A pipeline, like it, takes one statement.
        name = f"maodb_sql_{next(_cursor_numbers)}" if _SELECTING.match(statement) else ""
        with driver.cursor(name) as cursor:
            for as_text in ("json", "jsonb"):
                cursor.adapters.register_loader(as_text, TextLoader)
            if name:
                cursor.itersize = 5000
                cursor.execute(statement)
            else:
                with driver.pipeline():
                    cursor.execute(statement)
            yield cursor

    def taken_names(self, connection: Connection) -> set[str]:
        return set(connection.exec_driver_sql(_TAKEN_NAMES, (self.location.schema,)).scalars())

    def prepare_empty(self, connection: Connection) -> None:
        """A database's settings are its administrator's."""

    def around_migration(
        self, connection: Connection, views: Collection[str]
    ) -> tuple[list[str], list[str]]:
        """Whoever could use the old tables and views gets the same rights on the added ones."""
        if connection.exec_driver_sql("SELECT current_schema()").scalar() is None:
            return [f"CREATE SCHEMA {self._quoted_schema}"], []
        taken = self.taken_names(connection)
        if "maodb_version" not in taken:
            return [], []
        existing = [name for name in taken if name in views or re.fullmatch(r"maodb_\w+", name)]
        return [], [_INHERIT_RIGHTS.format(views=_listed(views), existing=_listed(existing))]


def _listed(plain_names: Collection[str]) -> str:
    return ", ".join(f"'{name}'" for name in sorted(plain_names))
