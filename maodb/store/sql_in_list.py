"""`IN` a list of integers that is one parameter, so that the statement can be prebuilt."""

from typing import Any

from sqlalchemy import Boolean, ColumnElement, Text, bindparam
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
