"""The command that runs users' own SQL."""

import csv
import json
import math
import sys
from decimal import Decimal
from enum import StrEnum
from typing import Annotated, Any

import typer

from maodb.cli.options import Db, Json, open_database
from maodb.cli.output import print_json_list, print_table
from maodb.formats.spreadsheet import spreadsheet_text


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
    db: Db = None,
    as_json: Json = False,
) -> None:
    """Run a read-only SQL statement."""
    with open_database(db) as database, database.sql_stream(statement) as (columns, rows):
        plain = ([_plain(value) for value in row] for row in rows)
        if as_json or layout is TableFormat.json:
            keys = _distinct(columns)
            print_json_list(dict(zip(keys, map(_strict, row), strict=True)) for row in plain)
        elif layout is TableFormat.csv:
            writer = csv.writer(sys.stdout, lineterminator="\n")
            writer.writerow(map(spreadsheet_text, columns))
            for row in plain:
                writer.writerow(spreadsheet_text(x) if isinstance(x, str) else x for x in row)
        else:
            print_table(columns, plain)


def _plain(value: Any) -> Any:
    """Numbers, text and null, whichever database the value came from."""
    if value is None or isinstance(value, int | float | str):
        return value
    if isinstance(value, Decimal):
        return int(value) if value.is_finite() and value == int(value) else float(value)
    if isinstance(value, list | dict):
        return json.dumps(value, default=str)
    return value.hex() if isinstance(value, bytes) else str(value)


def _strict(value: Any) -> Any:
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value


def _distinct(columns: list[str]) -> list[str]:
    """A join may repeat a column's name, which a JSON object cannot."""
    repeats = [columns[:place].count(name) for place, name in enumerate(columns)]
    return [f"{name}_{n + 1}" if n else name for name, n in zip(columns, repeats, strict=True)]
