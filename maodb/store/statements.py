"""Users' own SQL, which may read anything and change nothing."""

import re
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, ExitStack, contextmanager
from datetime import date, time, timedelta
from decimal import Decimal
from typing import Any, NamedTuple

from sqlalchemy import Connection

from maodb.analyses import TASKS
from maodb.errors import InputError
from maodb.graph.arguments import as_python
from maodb.plurals import counted
from maodb.store import backlog, indexes, schema
from maodb.store.catalog import is_storable
from maodb.store.engine import Store
from maodb.store.failures import driver_error, first_line
from maodb.store.outcomes import QUERIES
from maodb.store.versions import VIEWS

_REFUSED_WRITE = re.compile(
    r"authoriz|read-?only|cannot modify|may not be|use DROP|data-modif|cannot [a-z ]+ view"
)
_UNBOUND = re.compile(r"supply a value for binding parameter :?(\w+)")
_BINDABLE = (type(None), bool, int, float, Decimal, str, bytes, date, time, timedelta)


class Selected(NamedTuple):
    """`types` are the columns' declared types, or "". `notes` say what the rows may lack."""

    columns: list[str]
    rows: Iterator[Any]
    types: list[str]
    notes: list[str]


@contextmanager
def read_only(
    store: Store, statement: str, own_tables_first: bool = False, parameters: object = None
) -> Iterator[tuple[list[str], Iterator[Any]]]:
    """Run one statement, and give its column names, all different, and a stream of its rows.

    A name in both the user's schemas and maodb's means maodb's, unless `own_tables_first`.
    """
    with selecting(store, statement, parameters, own_tables_first) as selected:
        yield selected.columns, selected.rows


@contextmanager
def selecting(
    store: Store,
    statement: str,
    parameters: object = None,
    own_tables_first: bool = False,
    is_described: bool = False,
) -> Iterator[Selected]:
    """Like `read_only`. The types and the notes are found only if it `is_described`."""
    if not isinstance(statement, str) or not statement.strip() or not is_storable(statement):
        raise InputError("the SQL statement is empty or not valid text; give one SELECT")
    bound = _checked_parameters(parameters)
    with ExitStack() as reading:
        connection = reading.enter_context(store.streaming())
        with _advising(store):
            opening = store.backend.users_cursor(connection, statement, bound, own_tables_first)
            cursor, tables_read, declared_types = reading.enter_context(opening)
        columns = _distinct([column[0] for column in cursor.description or ()])
        types, notes = [""] * len(columns), []
        if is_described:
            types = declared_types() or types
            notes = list(_what_is_missing(store, connection, tables_read()))
        rows = _rows(cursor if columns else (), _advising(store))
        if store.location.in_memory:  # its one connection is needed for other calls
            rows = iter(list(rows))
            reading.close()
        yield Selected(columns, rows, types, notes)


def _checked_parameters(given: object) -> dict[str, object] | None:
    if given is None:
        return None
    if not isinstance(given, Mapping) or not all(isinstance(name, str) for name in given):
        raise InputError(f"the parameters are {given!r}; give a dictionary such as {{'k': 2}}")
    parameters = {name: as_python(value) for name, value in given.items()}
    for name, value in parameters.items():
        if not isinstance(value, _BINDABLE) or (isinstance(value, str) and not is_storable(value)):
            raise InputError(f"the parameter {name} is {value!r}; give one number, text or date")
    return parameters or None


def _what_is_missing(store: Store, connection: Connection, read: set[str]) -> Iterator[str]:
    """A result that was never computed has no rows, which must not pass for no findings."""
    read = read - {schema.graph.name}  # every relation but `graphs` reads another table too
    tables = [table for table in schema.all_tables() if table.name in read] if read else []
    needed = schema.graph, schema.result, schema.job, schema.pending
    if not tables or not all(store.backend.may_read(connection, table) for table in needed):
        return
    for name, task in TASKS.items():
        if not set(schema.tables_of(name)).isdisjoint(tables):
            lacking, failed, total = backlog.count_lacking(connection, name)
            if lacking:
                command = "maodb run" + f" --also {name}" * (not task.is_routine)
                yield (
                    f"{lacking:,} of {counted(total, 'graph')} {'has' if lacking == 1 else 'have'} "
                    f"no result of {name} yet, and so no rows of it; "
                    f"{command}{' --retry-failed' * bool(failed)} computes it"
                )
    asked = (schema.query, schema.terminal, schema.avoided, schema.answer)
    reads_answers = any("query_id" in table.c and table not in asked for table in tables)
    if reads_answers and (pending := backlog.count_pending(connection, QUERIES, None)):
        yield f"{counted(pending, 'query')} still to be answered; maodb run does that"
    if indexes.missing(store, connection, tables):
        yield "a large load has put off the indexes for joins; maodb run builds them"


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
        if unbound := _UNBOUND.search(detail):
            message = f"the statement has the parameter :{unbound[1]}; give it a value"
            raise InputError(message) from None
        advice = "give one valid SELECT"
        if re.search("no such table|relation .* does not exist", detail):
            advice = f"the relations are {', '.join(sorted(VIEWS))}"
        elif re.search('number of bindings|at or near ":"', detail):
            advice = "give each :name a value, with --param NAME=VALUE"
        mistake = InputError(f"the SQL failed: {detail}; {advice}")
        raise store.backend.explain(cause) or mistake from None
