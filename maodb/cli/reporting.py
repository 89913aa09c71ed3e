"""The command that writes a report to hand over."""

from typing import Annotated

import typer

from maodb.cli.options import Db, Json, open_database
from maodb.cli.output import note, report_either
from maodb.cli.scenario_options import ScenarioOptions, with_scenario_options
from maodb.cli.structure_wording import caveats
from maodb.errors import InputError


@with_scenario_options
def report(
    arguments: Annotated[
        list[str],
        typer.Argument(
            metavar="[GRAPH] FILE",
            help="NAME or COLLECTION/NAME, and a file ending in .html, .xlsx or .geojson.",
        ),
    ],
    collection: Annotated[
        str | None, typer.Option(metavar="NAME", help="Report on this collection, not on a graph.")
    ] = None,
    db: Db = None,
    as_json: Json = False,
    *,
    options: ScenarioOptions,
) -> None:
    """Write a report to hand over: a web page, a workbook or a map layer.

    The page has the verdict, a map, the weak points and double failures with who is cut off, and
    the links to add. It is one file, and needs no network. What is not computed yet is computed.
    """
    *graphs, file = arguments
    if len(graphs) != (collection is None):
        raise typer.BadParameter("give either GRAPH FILE or --collection NAME FILE")
    if collection is not None and any(options):
        raise InputError("supplies, loads and outages belong to one graph; name it instead")
    with open_database(db) as database:
        if collection is None:
            stored = database.graph(graphs[0])
            sort, name = "graph", stored.name
            notes = stored.report(file, **options.keywords(stored))
            notes += caveats(stored, "a bridge may really be doubled")
        else:
            sort, name = "collection", collection
            notes = database.report(file, collection)
    for text in [] if as_json else notes:
        note(text)
    facts = {sort: name, "file": file, "notes": notes}
    report_either(as_json, facts, f"Wrote the report on {name} to {file}.")
