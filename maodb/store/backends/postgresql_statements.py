"""Users' own statements on PostgreSQL: their parameters, their types, and values left unchanged."""

import itertools
import json
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import timedelta
from typing import Any

import psycopg
from psycopg import sql
from psycopg.types import datetime as times
from psycopg.types.string import TextLoader

from maodb.errors import InputError
from maodb.store.backends.base import UsersCursor

_SELECTING = re.compile(r"\s*(\(|(select|values|table)\b|with\b)", re.IGNORECASE)
# What a parameter cannot be part of, or else a parameter.
_TOKEN = re.compile(
    r"""--[^\n]* | /\*.*?\*/ | \b[eE]'(?:[^'\\]|\\.|'')*' | '[^']*' | "[^"]*" | ::
        | (?<![\w$])(?P<tag>\$(?:[^\W\d]\w*)?\$).*?(?P=tag) | :(?P<name>[^\W\d]\w*)""",
    re.VERBOSE | re.DOTALL,
)
_cursor_numbers = itertools.count()


class _Interval(timedelta):
    """It prints as the server wrote it, since a timedelta knows no months."""

    text: str

    def __str__(self) -> str:
        return getattr(self, "text", None) or super().__str__()


def _or_text(loader: Any) -> Any:
    """A loader that leaves as text what Python cannot hold, such as the date `infinity`."""

    class OrText(loader):  # type: ignore[misc]
        def load(self, data: Any) -> object:
            try:
                value = super().load(data)
            except (psycopg.DataError, OverflowError):
                return bytes(data).decode()
            if isinstance(value, timedelta):
                value = _Interval(value.days, value.seconds, value.microseconds)
                value.text = bytes(data).decode()
            return value

    return OrText


_LOADERS = {
    "json": TextLoader,
    "jsonb": TextLoader,
    "date": _or_text(times.DateLoader),
    "time": _or_text(times.TimeLoader),
    "timestamp": _or_text(times.TimestampLoader),
    "timestamptz": _or_text(times.TimestamptzLoader),
    "interval": _or_text(times.IntervalLoader),
}


@contextmanager
def users_cursor(
    driver: Any, statement: str, parameters: Mapping[str, object] | None
) -> Iterator[UsersCursor]:
    if parameters:
        statement = _bound(driver, statement, parameters)

    def tables_read() -> set[str]:
        try:
            with driver.transaction():
                [(plan,)] = driver.execute(f"EXPLAIN (FORMAT JSON) {statement}").fetchall()
        except psycopg.ProgrammingError:  # it is no query, but SHOW or the like
            return set()
        return set(re.findall(r'"Relation Name": "(\w+)"', json.dumps(plan)))

    # A server's cursor streams, but only a SELECT. A pipeline, like it, takes one statement.
    name = f"maodb_sql_{next(_cursor_numbers)}" if _SELECTING.match(statement) else ""
    with driver.cursor(name) as cursor:
        for kind, loader in _LOADERS.items():
            cursor.adapters.register_loader(kind, loader)
        if name:
            cursor.itersize = 5000
            cursor.execute(statement)
        else:
            with driver.pipeline():
                cursor.execute(statement)
        types = [column.type_display for column in cursor.description or ()]
        yield UsersCursor(cursor, tables_read, lambda: types)


def _bound(driver: Any, statement: str, parameters: Mapping[str, object]) -> str:
    """Each value goes in as a literal that the driver has quoted, so text takes the type of what
    it is compared with."""

    def literal(token: re.Match[str]) -> str:
        name = token["name"]
        if name in parameters:
            return f"({sql.Literal(parameters[name]).as_string(driver)})"
        if name is None or re.search(r"\[[^\]]*$", statement[: token.start()]):  # an array's slice
            return token[0]
        raise InputError(f"the statement has the parameter :{name}; give it a value")

    return _TOKEN.sub(literal, statement)
