"""The commands that check a database and remove from it."""

from typing import Annotated

import typer

from maodb.cli.options import BAD_INPUT, Db, Json, Workers, open_database, switch
from maodb.cli.output import report_either, say
from maodb.cli.progress import showing_progress
from maodb.plurals import counted

_CLAIMS_SHOWN = 20


def verify(
    graph: Annotated[
        str | None, typer.Argument(metavar="GRAPH", help="Default: every graph.")
    ] = None,
    workers: Workers = None,
    db: Db = None,
    as_json: Json = False,
) -> None:
    """Check every stored graph, result and answer, and say what could not be proved."""
    with open_database(db) as database, showing_progress() as progress:
        report = database.verify(graph, workers=workers, progress=progress)
    for line in [] if as_json else report.problems + report.unproved_claims[:_CLAIMS_SHOWN]:
        say(line)
    checked = zip(
        (report.graphs, report.answers, report.certificates),
        ("graph", "answer", "certificate"),
        strict=True,
    )
    verdict = "all correct" if report.ok else counted(len(report.problems), "problem")
    if report.unproved:
        verdict = "no fault found, but" if report.ok else f"{verdict}, and"
        verdict += f" {counted(report.unproved, 'claim')} unproved"
        verdict += " (--json names more)" * (len(report.unproved_claims) > _CLAIMS_SHOWN)
    report_either(
        as_json, report.to_dict(), f"Checked {', '.join(counted(*c) for c in checked)}: {verdict}."
    )
    if not report.ok:
        raise typer.Exit(BAD_INPUT)


def delete(
    graph: Annotated[
        str | None, typer.Argument(metavar="GRAPH", help="NAME or COLLECTION/NAME.")
    ] = None,
    failed: Annotated[bool, switch("--failed", help="Remove the failed queries instead.")] = False,
    db: Db = None,
    as_json: Json = False,
) -> None:
    """Remove a graph with all its results, or the failed queries."""
    if failed == (graph is not None):
        raise typer.BadParameter("give either GRAPH or --failed")
    if graph is None:
        with open_database(db) as database:
            count = database.delete_failed()
        report_either(as_json, {"deleted": count}, f"Deleted {counted(count, 'failed query')}.")
        return
    with open_database(db) as database:
        stored = database.graph(graph)
        database.delete(graph)
    facts = {"collection": stored.collection, "graph": stored.name}
    report_either(as_json, facts, f"Deleted {stored.collection}/{stored.name} with its results.")
