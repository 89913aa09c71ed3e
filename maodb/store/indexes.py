"""The indexes for users' joins, which are pending work like any other.

Building an index costs a fraction of keeping it up row by row. So a load that is larger than its
table drops them first, and a full `run` ends by building those that are missing. maodb's own
statements need none of them.
"""

from collections.abc import Iterable
from typing import NamedTuple

from sqlalchemy import Connection, Table, func, literal, select

from maodb.reports import Progress, no_progress
from maodb.store import schema
from maodb.store.bulk import fetch, refresh_statistics
from maodb.store.catalog import take_ids
from maodb.store.engine import Store

_ROWS_WORTH_A_REBUILD = 100_000
# The rows of so small a graph are scanned about as quickly as an index finds one of them. So the
# indexes within a graph wait until the database holds a larger one.
_FEW_EDGES = 45


class Lookup(NamedTuple):
    table: Table
    columns: tuple[str, ...]

    @property
    def name(self) -> str:
        return f"{self.table.name}_by_{self._subject}"

    @property
    def statement(self) -> str:
        """Nobody joins on a null, so those are left out."""
        is_partial = bool(self.table.c[self._subject].nullable) and self.table is not schema.query
        return (
            f"CREATE INDEX IF NOT EXISTS {self.name} ON {self.table.name} "
            f"({', '.join(self.columns)})" + f" WHERE {self._subject} IS NOT NULL" * is_partial
        )

    @property
    def _subject(self) -> str:
        return next(column for column in self.columns if column != "graph_id")


def lookups_of(tables: Iterable[Table], dialect: str) -> list[Lookup]:
    return [
        Lookup(table, columns)
        for table in tables
        for columns in table.info.get("lookups", ())
        if schema.has_column(table, columns[0], dialect)
    ]


def missing(store: Store, connection: Connection, tables: Iterable[Table]) -> list[Lookup]:
    present = store.backend.taken_names(connection)
    absent = [own for own in lookups_of(tables, connection.dialect.name) if own.name not in present]
    if (
        absent
        and (fetch(connection, select(func.max(schema.graph.c.n_edges)))[0][0] or 0) <= _FEW_EDGES
    ):
        return [own for own in absent if own.columns[0] != "graph_id" or own.table is schema.query]
    return absent


def set_aside(store: Store, tables: Iterable[Table], n_rows: int) -> None:
    """Call it before about `n_rows` go into each of the tables, and outside that transaction."""
    if n_rows < _ROWS_WORTH_A_REBUILD or store.read_only:
        return
    with store.writing() as connection:
        present = store.backend.taken_names(connection)
        for table in tables:
            lookups = lookups_of([table], connection.dialect.name)
            names = [own.name for own in lookups if own.name in present]
            if names and not _has_rows(connection, table, n_rows):
                store.backend.drop_indexes(connection, table, names)


def build_missing(store: Store, progress: Progress = no_progress) -> None:
    """Each index has a transaction of its own, so an interruption loses only one."""
    with store.reading() as connection:
        lacking = missing(store, connection, schema.all_tables())
        lacking = [own for own in lacking if store.backend.may_index(connection, own.table)]

    def build(lookup: Lookup, connection: Connection) -> None:
        take_ids(connection, "graph", 0)  # two runs take turns
        statements = [lookup.statement]
        is_last = all(own.table is not lookup.table for own in lacking[lacking.index(lookup) + 1 :])
        if is_last and store.has_one_writer:  # SQLite's statistics go when their index does
            statements += _statistics(store, [lookup.table], connection.dialect.name)
        for statement in statements:
            connection.exec_driver_sql(statement)

    for done, lookup in enumerate(lacking):
        progress("indexes", done, len(lacking))
        store.write(lambda connection, lookup=lookup: build(lookup, connection))  # type: ignore[misc]
    if lacking:
        progress("indexes", len(lacking), len(lacking))
    if not store.has_one_writer:  # questions asked one by one leave its statistics behind
        store.write(refresh_statistics)


def statements_for_all(store: Store, dialect: str, are_empty: bool) -> list[str]:
    """What follows a migration."""
    tables = schema.all_tables()
    building = [lookup.statement for lookup in lookups_of(tables, dialect)]
    return building + _statistics(store, tables, dialect, are_empty)


def _statistics(store: Store, tables: list[Table], dialect: str, empty: bool = False) -> list[str]:
    named = {
        table: {own.name: own.columns for own in lookups_of([table], dialect)} for table in tables
    }
    return store.backend.statistics_statements(named, empty)


def _has_rows(connection: Connection, table: Table, n_rows: int) -> bool:
    first_rows = select(literal(1)).select_from(table).limit(n_rows).subquery()
    return bool(fetch(connection, select(func.count()).select_from(first_rows))[0][0] == n_rows)
