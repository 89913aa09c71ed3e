"""The commands that check a database and remove from it."""

from typing import Annotated

import typer

from maodb.cli.options import BAD_INPUT, Db, Json, Select, Workers, open_database, switch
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
    collection: Annotated[
        str | None, typer.Option(metavar="C", help="The graphs of this collection.")
    ] = None,
    select: Select = None,
    pending: Annotated[bool, switch("--pending", help="The queries that wait for run.")] = False,
    of_graph: Annotated[
        str | None, typer.Option("--graph", metavar="GRAPH", help="With --pending: only its own.")
    ] = None,
    failed: Annotated[bool, switch("--failed", help="The failed queries.")] = False,
    db: Db = None,
    as_json: Json = False,
) -> None:
    """Remove graphs with all their results, or the pending or the failed queries."""
    if sum(given is not None for given in (graph, collection, select)) + pending + failed != 1:
        raise typer.BadParameter(
            "give one of GRAPH, --collection, --select, --pending and --failed"
        )
    if of_graph is not None and not pending:
        raise typer.BadParameter("--graph goes with --pending; to delete a graph, give just GRAPH")
    facts: dict[str, object] = {}
    with open_database(db) as database, showing_progress() as progress:
        if graph is not None:
            stored = database.graph(graph)
            database.delete(graph)
            facts = {"collection": stored.collection, "graph": stored.name}
            count, what = 1, f"{stored.collection}/{stored.name} with its results"
        elif pending:
            count = database.delete_pending(of_graph, progress=progress)
            what = counted(count, "pending query")
        elif failed:
            count = database.delete_failed()
            what = counted(count, "failed query")
        else:
            count = database.delete_many(collection, select, progress=progress)
            what = counted(count, "graph") + {0: "", 1: " with its results"}.get(
                count, " with their results"
            )
    report_either(as_json, facts or {"deleted": count}, f"Deleted {what}.")
