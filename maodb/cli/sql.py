"""The command that runs users' own SQL."""

import io
import sys
from collections.abc import Iterable
from enum import StrEnum
from typing import Annotated

import typer

from maodb.cli.options import Db, Json, open_database
from maodb.cli.output import note, print_table, report_either
from maodb.errors import InputError
from maodb.formats.output.rows import csv_text, json_text, plain, rows_format, write_rows
from maodb.plurals import counted


class TableFormat(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


def sql(
    statement: Annotated[str, typer.Argument(metavar="STATEMENT", help="One SELECT.")],
    layout: Annotated[
        TableFormat,
        typer.Option("--format", metavar="|".join(TableFormat), help="How to print the rows."),
    ] = TableFormat.table,
    output: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="Write the rows to .csv, .json, .parquet or .xlsx."),
    ] = None,
    params: Annotated[
        list[str] | None,
        typer.Option("--param", metavar="NAME=VALUE", help="The value of :NAME; repeatable."),
    ] = None,
    db: Db = None,
    as_json: Json = False,
) -> None:
    """Run a read-only SQL statement."""
    from maodb.api.database import described_sql

    texts = dict(map(_name_and_value, params or ()))
    if output is not None and layout not in (TableFormat.table, rows_format(output)):
        raise InputError(f"--format {layout} does not fit {output}; leave out --format")
    with open_database(db) as database, described_sql(database, statement, texts) as selected:
        columns, rows, types, notes = selected
        for text in notes:
            note(text)
        if output is not None:
            n_rows = write_rows(columns, rows, output, types)
            facts = {"file": output, "n_rows": n_rows}
            report_either(as_json, facts, f"Wrote {counted(n_rows, 'row')} to {output}.")
        elif as_json or layout is TableFormat.json:
            sys.stdout.writelines(json_text(columns, rows))
        elif layout is TableFormat.csv:
            _print_unchanged(csv_text(columns, rows))
        else:
            print_table(columns, (list(map(plain, row)) for row in rows))


def _name_and_value(given: str) -> tuple[str, str]:
    name, equals, value = given.partition("=")
    if not equals or not name.removeprefix(":").isidentifier():
        raise InputError(f"--param is {given!r}; write NAME=VALUE, such as --param k=2 for :k")
    return name.removeprefix(":"), value


def _print_unchanged(lines: Iterable[str]) -> None:
    """What goes to a file or a program is UTF-8, whatever the locale, with its own line ends."""
    if isinstance(sys.stdout, io.TextIOWrapper) and not sys.stdout.isatty():
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace", newline="")
    sys.stdout.writelines(lines)
