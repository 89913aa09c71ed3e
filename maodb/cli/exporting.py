"""The commands that write a graph to a file or a picture."""

from typing import Annotated

import typer

from maodb.cli.options import Db, GraphName, Json, open_database, switch
from maodb.cli.output import report_either
from maodb.plurals import counted


def draw(
    graph: GraphName,
    file: Annotated[str, typer.Argument(metavar="FILE", help="Ending in .svg or .png.")],
    query: Annotated[
        int | None, typer.Option(metavar="ID", help="Show this query's paths and cut.")
    ] = None,
    forests: Annotated[bool, switch("--forests", help="Show the ordering's forests.")] = False,
    db: Db = None,
    as_json: Json = False,
) -> None:
    """Draw a graph, a recorded answer or the forests.

    It uses the file's coordinates if there are any. Of a large graph it draws a part, and says
    which: the paths and their surroundings, or the first 120 positions of the ordering.
    """
    with open_database(db) as database:
        stored = database.graph(graph)
        stored.draw(file, query=query, forests=forests)
    report_either(as_json, {"graph": stored.name, "file": file}, f"Drew {stored.name} in {file}.")


def export(
    graph: GraphName,
    file: Annotated[
        str,
        typer.Argument(metavar="FILE", help="Ending in .edgelist, .txt, .csv, .tsv or .graphml."),
    ],
    sparse: Annotated[
        int | None,
        typer.Option(
            metavar="K", help="Only the first K forests, which keep connectivity up to K."
        ),
    ] = None,
    db: Db = None,
    as_json: Json = False,
) -> None:
    """Write a graph to a file."""
    with open_database(db) as database:
        stored = database.graph(graph)
        edges = stored.export(file, sparse=sparse)
    facts = {"graph": stored.name, "file": file, "n_edges": edges}
    report_either(as_json, facts, f"Wrote {counted(edges, 'edge')} of {stored.name} to {file}.")
