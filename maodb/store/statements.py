"""Users' own SQL, which may read anything and change nothing."""

import re
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from typing import Any

from maodb.errors import InputError
from maodb.store.catalog import is_storable
from maodb.store.engine import Store
from maodb.store.failures import driver_error, first_line
from maodb.store.versions import VIEWS

_REFUSED_WRITE = re.compile(
    r"authoriz|read-?only|cannot modify|may not be|use DROP|data-modif|cannot [a-z ]+ view"
)


@contextmanager
def read_only(
    store: Store, statement: str, own_tables_first: bool = False
) -> Iterator[tuple[list[str], Iterator[Any]]]:
    """Run one statement, and give its column names, all different, and a stream of its rows.

    A name in both the user's schemas and maodb's means maodb's, unless `own_tables_first`.
    """
    if not isinstance(statement, str) or not statement.strip() or not is_storable(statement):
        raise InputError("the SQL statement is empty or not valid text; give one SELECT")
    with ExitStack() as reading:
        connection = reading.enter_context(store.streaming())
        with _advising(store):
            users_cursor = store.backend.users_cursor(connection, statement, own_tables_first)
            cursor = reading.enter_context(users_cursor)
        columns = _distinct([column[0] for column in cursor.description or ()])
        rows = _rows(cursor if columns else (), _advising(store))
        if store.location.in_memory:  # its one connection is needed for other calls
            rows = iter(list(rows))
            reading.close()
        yield columns, rows


def _rows(cursor: Any, advising: AbstractContextManager[None]) -> Iterator[Any]:
    with advising:
        for row in cursor:  # noqa: UP028 (`yield from` would close the cursor a second time)
            yield row


def _distinct(names: list[str]) -> list[str]:
    """x, x becomes x, x_2. A name that the statement itself gives stays with its column."""
    taken, distinct = set(names), []
    for name in names:
        unused, number = name, 1
        while name in distinct and unused in taken:
            number += 1
            unused = f"{name}_{number}"
        taken.add(unused)
        distinct.append(unused)
    return distinct


@contextmanager
def _advising(store: Store) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        if not (cause := driver_error(error)):
            raise
        detail = first_line(cause, store.location)
        if _REFUSED_WRITE.search(detail):
            raise InputError("SQL is read-only here; give one SELECT") from None
        is_unknown = re.search("no such table|relation .* does not exist", detail)
        views = ", ".join(sorted(VIEWS))
        advice = f"the relations are {views}" if is_unknown else "give one valid SELECT"
        mistake = InputError(f"the SQL failed: {detail}; {advice}")
        raise store.backend.explain(cause) or mistake from None
