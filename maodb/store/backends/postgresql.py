"""PostgreSQL, through psycopg 3. All of maodb's tables are in one schema."""

import json
import os
import re
from collections.abc import Collection, Generator, Mapping, Sequence
from contextlib import AbstractContextManager, suppress
from dataclasses import replace
from typing import Any

from sqlalchemy import (
    BigInteger,
    ColumnElement,
    Connection,
    NullPool,
    Select,
    Table,
    Text,
    cast,
    create_engine,
    func,
    select,
)
from sqlalchemy.dialects.postgresql import JSON

from maodb.errors import DatabaseError, missing_extra
from maodb.store.backends.base import Access, Backend, Columns, UsersCursor, driver_of
from maodb.store.backends.postgresql_copy import copy_rows, indexing_afterwards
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
_INDEX_LOCK_WAIT = "200ms"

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
# Those that have rows but no statistics, or have grown by a tenth or by a few thousand rows.
_GROWN_TABLES = """
    SELECT relname FROM pg_class, LATERAL (SELECT pg_relation_size(oid) / 8192 AS pages) size
    WHERE relkind = 'r' AND starts_with(relname, 'maodb_') AND pg_table_is_visible(oid)
        AND pages > 0 AND (pages > relpages + least(relpages / 10, 30) OR relname NOT IN
            (SELECT tablename FROM pg_stats WHERE schemaname = current_schema()))"""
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
# A table that a migration builds anew gets the rights that it had. One that it adds gets those of
# `maodb_graph`, and an added view those of `graphs`.
_OURS = """relnamespace = quote_ident(current_schema())::regnamespace
    AND (relkind = 'r' AND starts_with(relname, 'maodb_')
        OR relkind = 'v' AND relname IN ({views}))"""
_NOTE_RIGHTS = """SELECT set_config('maodb.rights', json_agg(earlier)::text, true)
FROM (SELECT oid AS id, relname, relowner, relacl::text FROM pg_class WHERE {ours}) earlier"""
_RESTORE_RIGHTS = """DO $$
DECLARE added record; given record;
BEGIN
    FOR added IN
        WITH earlier AS (SELECT * FROM json_to_recordset(current_setting('maodb.rights')::json)
            AS e (id oid, relname name, relowner oid, relacl text))
        SELECT DISTINCT ON (c.oid) c.oid::regclass AS name, model.relowner::regrole AS owner,
            model.relacl::aclitem[] AS rights
        FROM (SELECT oid, relname, relkind FROM pg_class WHERE {ours}) c
        JOIN earlier model
            ON model.relname IN (c.relname,
                CASE c.relkind WHEN 'r' THEN 'maodb_graph' ELSE 'graphs' END)
        WHERE c.oid NOT IN (SELECT id FROM earlier)
        ORDER BY c.oid, model.relname <> c.relname
    LOOP
        EXECUTE 'ALTER TABLE ' || added.name || ' OWNER TO ' || added.owner;
        FOR given IN SELECT * FROM aclexplode(added.rights) LOOP
            EXECUTE 'GRANT ' || given.privilege_type || ' ON ' || added.name || ' TO '
                || CASE given.grantee WHEN 0 THEN 'PUBLIC' ELSE given.grantee::regrole::text END
                || CASE WHEN given.is_grantable THEN ' WITH GRANT OPTION' ELSE '' END;
        END LOOP;
    END LOOP;
END $$"""
# How to drop, and to make again, the users' foreign keys to our tables, and their indexes and
# triggers on them.
_USERS_ADDITIONS = """
    WITH ours AS (SELECT oid FROM pg_class WHERE relkind = 'r' AND {ours})
    SELECT 'ALTER TABLE ' || conrelid::regclass || ' DROP CONSTRAINT ' || quote_ident(conname),
        'ALTER TABLE ' || conrelid::regclass || ' ADD CONSTRAINT ' || quote_ident(conname) || ' '
            || pg_get_constraintdef(oid)
    FROM pg_constraint WHERE contype = 'f' AND conparentid = 0
        AND confrelid IN (TABLE ours) AND conrelid NOT IN (TABLE ours)
        AND confrelid <> 'maodb_graph'::regclass
    UNION ALL
    SELECT 'DROP INDEX ' || indexrelid::regclass, pg_get_indexdef(indexrelid)
    FROM pg_index JOIN pg_class i ON i.oid = indexrelid
    WHERE indrelid IN (TABLE ours) AND NOT starts_with(i.relname, 'maodb_')
        AND NOT EXISTS (SELECT FROM pg_constraint WHERE conindid = indexrelid)
    UNION ALL
    SELECT 'DROP TRIGGER ' || quote_ident(tgname) || ' ON ' || tgrelid::regclass,
        pg_get_triggerdef(oid)
    FROM pg_trigger WHERE tgrelid IN (TABLE ours) AND NOT tgisinternal"""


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
    def insert(connection: Connection, table: Table, columns: Columns) -> None:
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
        """A graph that the planner has not seen counts as a typical one, however large it is."""
        outdated = connection.exec_driver_sql(_GROWN_TABLES)
        for table in filter(re.compile(r"\w+").fullmatch, outdated.scalars().all()):
            connection.exec_driver_sql(f"ANALYZE (SKIP_LOCKED) {table}")

    def may_index(self, connection: Connection, table: Table) -> bool:
        owned = (
            "SELECT pg_has_role(relowner, 'USAGE') "
            "AND has_schema_privilege(relnamespace, 'CREATE') "
            "FROM pg_class WHERE oid = %s::regclass"
        )
        return bool(connection.exec_driver_sql(owned, (table.name,)).scalar_one())

    def drop_indexes(self, connection: Connection, table: Table, names: Sequence[str]) -> None:
        """It would wait for whoever reads the table, and hold up all who come later."""
        from psycopg.errors import LockNotAvailable

        driver = driver_of(connection)
        if self.may_index(connection, table):
            with suppress(LockNotAvailable), driver.transaction():
                driver.execute(f"SET LOCAL lock_timeout = '{_INDEX_LOCK_WAIT}'")
                driver.execute(f"DROP INDEX IF EXISTS {', '.join(names)}")

    def deferring_indexes(
        self, connection: Connection, table: Table
    ) -> AbstractContextManager[None]:
        return indexing_afterwards(driver_of(connection), table.name)

    def statistics_statements(
        self, lookups: Mapping[Table, Mapping[str, Sequence[str]]], are_empty: bool
    ) -> list[str]:
        """A table that is known to be empty would be planned for as if it stayed so."""
        return [] if are_empty else [f"ANALYZE {', '.join(table.name for table in lookups)}"]

    def users_cursor(
        self,
        connection: Connection,
        statement: str,
        parameters: Mapping[str, object] | None,
        own_tables_first: bool,
    ) -> AbstractContextManager[UsersCursor]:
        from maodb.store.backends.postgresql_statements import users_cursor

        driver = driver_of(connection)
        schemas = [self._quoted_schema, self._users_search_path]
        path = ", ".join(filter(None, reversed(schemas) if own_tables_first else schemas))
        # After this first read the transaction cannot be made writable.
        driver.execute("SELECT set_config('search_path', %s, true)", [path])
        return users_cursor(driver, statement, parameters)

    def may_read(self, connection: Connection, table: Table) -> bool:
        allowed = "SELECT has_table_privilege(%s, 'SELECT')"
        return bool(connection.exec_driver_sql(allowed, (table.name,)).scalar_one())

    def taken_names(self, connection: Connection) -> set[str]:
        return set(connection.exec_driver_sql(_TAKEN_NAMES, (self.location.schema,)).scalars())

    def prepare_empty(self, connection: Connection) -> None:
        """A database's settings are its administrator's."""

    def around_migration(
        self, connection: Connection, views: Collection[str]
    ) -> tuple[list[str], list[str]]:
        if connection.exec_driver_sql("SELECT current_schema()").scalar() is None:
            return [f"CREATE SCHEMA {self._quoted_schema}"], []
        if "maodb_version" not in self.taken_names(connection):
            return [], []
        ours = _OURS.format(views=", ".join(f"'{name}'" for name in sorted(views)))
        added = driver_of(connection).execute(_USERS_ADDITIONS.format(ours=ours)).fetchall()
        before = [_NOTE_RIGHTS.format(ours=ours), *(drop for drop, _ in added)]
        return before, [_RESTORE_RIGHTS.format(ours=ours), *(make for _, make in added)]

    def views_on_our_tables(self, connection: Connection) -> set[str]:
        views = (
            "SELECT relname::text FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace "
            "WHERE relkind = 'v' AND nspname = %s AND strpos(pg_get_viewdef(c.oid), 'maodb_') > 0"
        )
        return set(connection.exec_driver_sql(views, (self.location.schema,)).scalars())

    def bytes_stored(self, connection: Connection) -> int:
        size = (
            "SELECT coalesce(sum(pg_total_relation_size(oid)), 0) FROM pg_class "
            "WHERE relkind = 'r' AND starts_with(relname, 'maodb_') AND pg_table_is_visible(oid)"
        )
        return int(connection.exec_driver_sql(size).scalar_one())
