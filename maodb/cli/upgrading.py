"""The command that brings a database to this version's format."""

from typing import Annotated

from maodb.cli.options import Db, Json, Schema, switch
from maodb.cli.output import print_json, report_either
from maodb.cli.progress import showing_progress

Sql = Annotated[bool, switch("--sql", help="Print the statements for review, and change nothing.")]


def upgrade(db: Db = None, schema: Schema = None, sql: Sql = False, as_json: Json = False) -> None:
    """Bring a database from an older maodb to this version's format."""
    from maodb.api import connecting

    if sql:
        script = connecting.upgrade_script(db, schema=schema)
        if as_json:
            print_json({"sql": script})
        else:
            print(script, end="")
        return
    with showing_progress() as progress:
        before, after = connecting.upgrade(db, schema=schema, progress=progress)
    change = "is up to date, at" if before == after else f"went from format {before} to"
    report_either(
        as_json,
        {"previous_format": before, "format": after},
        f"The database {change} format {after}.",
    )
