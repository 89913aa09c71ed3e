"""The commands that check a database and remove from it."""

from typing import Annotated

import typer

from maodb.cli.options import BAD_INPUT, Db, GraphName, Json, open_database
from maodb.cli.output import report_either, say
from maodb.cli.progress import showing_progress
from maodb.plurals import counted


def verify(
    graph: Annotated[
        str | None, typer.Argument(metavar="GRAPH", help="Default: every graph.")
    ] = None,
    db: Db = None,
    as_json: Json = False,
) -> None:
    """Check the stored orderings, paths, cuts and proofs against the stored edges."""
    with open_database(db) as database, showing_progress() as progress:
        report = database.verify(graph, progress=progress)
    for problem in [] if as_json else report.problems:
        say(problem)
    checked = zip(
        (report.graphs, report.answers, report.certificates),
        ("graph", "answer", "certificate"),
        strict=True,
    )
    verdict = "all correct" if report.ok else counted(len(report.problems), "problem")
    report_either(
        as_json, report.to_dict(), f"Checked {', '.join(counted(*c) for c in checked)}: {verdict}."
    )
    if not report.ok:
        raise typer.Exit(BAD_INPUT)


def delete(graph: GraphName, db: Db = None, as_json: Json = False) -> None:
    """Remove a graph with all its results."""
    with open_database(db) as database:
        stored = database.graph(graph)
        database.delete(graph)
    facts = {"collection": stored.collection, "graph": stored.name}
    report_either(as_json, facts, f"Deleted {stored.collection}/{stored.name} with its results.")
