"""The command that brings a database to this version's format."""

from maodb.cli.options import Db, Json
from maodb.cli.output import report_either


def upgrade(db: Db = None, as_json: Json = False) -> None:
    """Bring a database from an older maodb to this version's format."""
    from maodb.api import connecting

    before, after = connecting.upgrade(db)
    change = "is up to date, at" if before == after else f"went from format {before} to"
    report_either(
        as_json,
        {"previous_format": before, "format": after},
        f"The database {change} format {after}.",
    )
