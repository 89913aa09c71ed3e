"""A list of integers as one parameter, so that a statement over it can be prebuilt."""

from typing import Any

import sqlalchemy
from sqlalchemy import BigInteger, Boolean, ColumnElement, TableValuedAlias, Text, bindparam
from sqlalchemy.ext.compiler import compiles
from sqlalchemy.sql.compiler import SQLCompiler
from sqlalchemy.sql.functions import FunctionElement


class _IsListed(FunctionElement[bool]):
    type = Boolean()
    inherit_cache = True


def is_listed(column: ColumnElement[Any], parameter: str) -> ColumnElement[bool]:
    """The parameter's value is `str` of a list of integers."""
    return _IsListed(column, bindparam(parameter, type_=Text)).as_comparison(1, 2)


@compiles(_IsListed, "sqlite")
def _in_json(element: _IsListed, compiler: SQLCompiler, **options: Any) -> str:
    column, listed = (compiler.process(part, **options) for part in element.clauses)
    return f"{column} IN (SELECT value FROM json_each({listed}))"


@compiles(_IsListed, "postgresql")
def _in_array(element: _IsListed, compiler: SQLCompiler, **options: Any) -> str:
    column, listed = (compiler.process(part, **options) for part in element.clauses)
    return f"{column} = ANY(CAST(translate({listed}, '[]', '{{}}') AS bigint[]))"


class _ListedRows(FunctionElement[int]):
    name = "listed"
    inherit_cache = True


def listed_rows(parameter: str) -> TableValuedAlias:
    """A table with the column `value`, for a parameter like that of `is_listed`."""
    listed = _ListedRows(bindparam(parameter, type_=Text))
    return listed.table_valued(sqlalchemy.column("value", BigInteger), name="listed")


@compiles(_ListedRows, "sqlite")
def _json_rows(element: _ListedRows, compiler: SQLCompiler, **options: Any) -> str:
    return f"json_each({compiler.process(element.clauses, **options)})"


@compiles(_ListedRows, "postgresql")
def _array_rows(element: _ListedRows, compiler: SQLCompiler, **options: Any) -> str:
    listed = compiler.process(element.clauses, **options)
    return f"(SELECT unnest(CAST(translate({listed}, '[]', '{{}}') AS bigint[])) AS value)"
