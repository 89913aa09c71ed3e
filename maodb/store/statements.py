"""Users' own SQL, which may read anything and change nothing."""

import re
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from maodb.errors import InputError
from maodb.store.catalog import is_storable
from maodb.store.engine import Store, driver_of
from maodb.store.failures import driver_error, first_line, sqlite_code
from maodb.store.versions import VIEWS

_READS = {
    sqlite3.SQLITE_SELECT,
    sqlite3.SQLITE_READ,
    sqlite3.SQLITE_FUNCTION,
    sqlite3.SQLITE_RECURSIVE,
}
_DESCRIBING = re.compile(r"(table|index|foreign_key)_(x?info|list)|(integrity|quick)_check")
_REFUSED_WRITE = re.compile(
    r"authoriz|read-?only|cannot modify|may not be|use DROP|data-modif|cannot [a-z ]+ view"
)
_SELECTING = re.compile(r"\s*(\(|(select|values|table)\b|with\b)", re.IGNORECASE)


@contextmanager
def read_only(store: Store, statement: str) -> Iterator[tuple[list[str], Iterator[Any]]]:
    """Run one statement, and give its column names and a stream of its rows."""
    if not statement.strip() or not is_storable(statement):
        raise InputError("the SQL statement is empty or not valid text; give one SELECT")
    with store.reading() as connection:
        run = _on_sqlite if store.is_sqlite else _on_postgresql
        try:
            with run(driver_of(connection), statement) as cursor:
                columns = [column[0] for column in cursor.description or ()]
                yield columns, iter(cursor if columns else ())
        except Exception as error:
            if not driver_error(error) or sqlite_code(error) == sqlite3.SQLITE_INTERRUPT:
                raise
            raise InputError(_advice(first_line(error, store.location))) from None


def _advice(cause: str) -> str:
    if _REFUSED_WRITE.search(cause):
        return "SQL is read-only here; give one SELECT"
    if re.search("no such table|relation .* does not exist", cause):
        return f"the SQL failed: {cause}; the relations are {', '.join(sorted(VIEWS))}"
    return f"the SQL failed: {cause}; give one valid SELECT"


def _authorise(action: int, name: str | None, *_: Any) -> int:
    # The first use of json_each announces itself as an update of the schema table.
    is_harmless = action == sqlite3.SQLITE_UPDATE and name == "sqlite_master"
    describes = action == sqlite3.SQLITE_PRAGMA and _DESCRIBING.fullmatch(str(name).lower())
    return (
        sqlite3.SQLITE_OK if action in _READS or is_harmless or describes else sqlite3.SQLITE_DENY
    )


@contextmanager
def _on_sqlite(driver: Any, statement: str) -> Iterator[Any]:
    cursor = driver.cursor()
    driver.set_authorizer(_authorise)
    try:
        yield cursor.execute(statement)
    finally:
        cursor.close()
        driver.set_authorizer(None)


@contextmanager
def _on_postgresql(driver: Any, statement: str) -> Iterator[Any]:
    from psycopg.types.string import TextLoader

    # A server's cursor streams, but only for a SELECT. A pipeline, like it, takes one statement.
    with driver.cursor("maodb_sql" if _SELECTING.match(statement) else "") as cursor:
        for as_text in ("json", "jsonb"):
            cursor.adapters.register_loader(as_text, TextLoader)
        driver.execute("SELECT 1")  # after a first read the transaction cannot be made writable
        if hasattr(cursor, "itersize"):
            cursor.itersize = 5000
            cursor.execute(statement)
        else:
            with driver.pipeline():
                cursor.execute(statement)
        yield cursor
