"""The commands that queue work, do it, and say how far it has come."""

from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Any

import typer

from maodb.analyses import OPTIONAL_TASKS, STAGES, TASKS
from maodb.cli.catalog import print_graphs
from maodb.cli.flow import EdgeCapacity, Failures, Unrated
from maodb.cli.importing import Paths, open_and_import, print_import, with_import_options
from maodb.cli.options import (
    BAD_INPUT,
    Db,
    Disjoint,
    Json,
    K,
    Shortest,
    Workers,
    open_database,
    switch,
)
from maodb.cli.output import complain_of, note, print_json, print_table, say
from maodb.cli.progress import showing_progress
from maodb.cli.structure_wording import print_weakness
from maodb.plurals import counted, listed
from maodb.queries import KINDS
from maodb.reports import ImportReport, RunReport

if TYPE_CHECKING:
    from maodb.api.database import RunOverview

_GRAPHS_LISTED = 30
_FAILURES_SHOWN = 20


Stage = StrEnum("Stage", {name: name for name in STAGES})  # type: ignore[misc]
Also = StrEnum("Also", {name: name for name in OPTIONAL_TASKS})  # type: ignore[misc]


@with_import_options
def run(
    paths: Paths = None,
    collection: Annotated[
        str | None, typer.Option(metavar="C", help="Import into, and work on, this collection.")
    ] = None,
    graph: Annotated[
        str | None, typer.Option("--graph", metavar="GRAPH", help="Work only on this graph.")
    ] = None,
    only: Annotated[
        Stage | None, typer.Option(metavar="|".join(Stage), help="Do only this stage.")
    ] = None,
    also: Annotated[
        list[Also] | None,
        typer.Option(metavar="NAME", help=f"Find this too; repeatable: {', '.join(Also)}."),
    ] = None,
    workers: Workers = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Work on this Dask cluster.")
    ] = None,
    retry_failed: Annotated[bool, switch("--retry-failed", help="Try failed work again.")] = False,
    db: Db = None,
    as_json: Json = False,
    *,
    options: dict[str, Any],
) -> None:
    """Import any paths, find connectivity and weak points, and answer queued queries."""
    from maodb.api.connecting import check_run_settings
    from maodb.api.database import run_overview

    check_run_settings(db, workers, scheduler)
    if paths or options:
        database, imported = open_and_import(db, paths or [], collection, options)
    else:
        database, imported = open_database(db), ImportReport()
    report = RunReport()
    with database:
        if imported.collections or not imported.failed:
            with showing_progress() as progress:
                report = database.run(
                    collection=collection,
                    graph=graph,
                    only=only and only.value,
                    workers=workers,
                    scheduler=scheduler,
                    retry_failed=retry_failed,
                    also=[name.value for name in also or ()],
                    progress=progress,
                )
            complain_of(report.errors, _FAILURES_SHOWN)
            if not as_json:
                print_import(imported)
                _print_work(report)
                if report.decomposed or report.measured or "weak-points" in report.analysed:
                    _print_verdict(report, run_overview(database, imported, collection, graph))
    if as_json:
        print_json({"import": imported.to_dict(), **report.to_dict()})
    if imported.failed or report.failed:
        raise typer.Exit(BAD_INPUT)


def _print_work(report: RunReport) -> None:
    by_count: dict[int, list[str]] = {}
    for task, count in report.analysed.items():
        by_count.setdefault(count, []).append(TASKS[task].finds or task.replace("-", " "))
    done = {
        f"decomposed {counted(report.decomposed, 'graph')}": report.decomposed,
        f"found the connectivity of {counted(report.measured, 'graph')}": report.measured,
        **{
            f"found the {listed(tasks)} of {counted(count, 'graph')}": count
            for count, tasks in by_count.items()
        },
        f"answered {counted(report.answered, 'query')}": report.answered,
        f"{report.failed:,} failed (see maodb status)": report.failed,
    }
    summary = "; ".join(text for text, count in done.items() if count) or "nothing to do"
    say(f"{summary[0].upper()}{summary[1:]}.")


def _print_verdict(report: RunReport, overview: "RunOverview") -> None:
    counts = overview.counts
    say()
    if sum(row["graphs"] for row in counts) <= _GRAPHS_LISTED:
        print_graphs(overview.graphs)
    else:
        rows = (["pending" if x is None else x for x in row.values()] for row in counts)
        print_table(["vertex connectivity", "edge connectivity", "graphs"], rows)
    say()
    if "weak-points" in report.analysed:
        print_weakness(overview)
    say("Next: maodb weak-points GRAPH, maodb paths GRAPH SOURCE TARGET, or maodb list.")


def submit(
    file: Annotated[
        str | None,
        typer.Argument(
            metavar="FILE",
            help="A table or JSON Lines, with the two ends, and any graph, kind or option.",
        ),
    ] = None,
    all_pairs: Annotated[bool, switch("--all-pairs", help="Queue every pair.")] = False,
    sample: Annotated[
        int | None, typer.Option(metavar="N", help="Queue N random pairs of each graph.")
    ] = None,
    seed: Annotated[
        int | None, typer.Option(metavar="S", help="For --sample: another draw. Default: 0.")
    ] = None,
    graph: Annotated[
        str | None, typer.Option("--graph", metavar="GRAPH", help="The graph, where none is named.")
    ] = None,
    collection: Annotated[
        str | None, typer.Option(metavar="C", help="Without FILE: this collection's graphs.")
    ] = None,
    source: Annotated[
        str | None, typer.Option(metavar="COL", help="FILE's column of sources.")
    ] = None,
    target: Annotated[
        str | None, typer.Option(metavar="COL", help="Its column of targets.")
    ] = None,
    kind: Annotated[
        str | None,
        typer.Option("--kind", metavar="|".join(KINDS), help="What to ask. Default: pair."),
    ] = None,
    k: K = None,
    disjoint: Annotated[
        Disjoint | None, typer.Option(metavar="|".join(Disjoint), help="What paths may not share.")
    ] = None,
    shortest: Shortest = False,
    no_risks: Annotated[bool, switch("--no-risks", help="For routes: ignore risk groups.")] = False,
    effort: Annotated[
        int | None, typer.Option(metavar="N", help="For routes: the search's most steps.")
    ] = None,
    edge_capacity: EdgeCapacity = None,
    unrated: Unrated = None,
    failures: Failures = None,
    db: Db = None,
    as_json: Json = False,
) -> None:
    """Queue queries from a file, all pairs, or a sample of them, for `run` to answer.

    With FILE, the kind and the options hold for the rows that do not give their own.
    """
    if (all_pairs or sample is not None) == (file is not None):
        raise typer.BadParameter("give either FILE, or --all-pairs or --sample")
    if seed is not None and sample is None:
        raise typer.BadParameter("--seed goes with --sample")
    if file is None and (source or target):
        raise typer.BadParameter("--source and --target name the columns of a FILE")
    if file is not None and collection is not None:
        raise typer.BadParameter("a FILE names its graphs in a column, or with --graph")
    options: dict[str, Any] = {"kind": kind, "k": k, "disjoint": disjoint and disjoint.value}
    options |= {"shortest": shortest, "risks": not no_risks, "effort": effort}
    of_flows = {"edge_capacity": edge_capacity, "unrated": unrated, "failures": failures}
    if file is None and any(value is not None for value in of_flows.values()):
        raise typer.BadParameter("flows are queued from a FILE; cut-tree gives those of all pairs")
    options = {name: value for name, value in (options | of_flows).items() if value is not None}
    with open_database(db) as database, showing_progress() as progress:
        if file is not None:
            options |= {"source": source, "target": target}
            report = database.submit(file, graph=graph, progress=progress, **options)
        else:
            options |= {"collection": collection, "sample": sample, "seed": seed or 0}
            report = database.submit_all_pairs(graph, progress=progress, **options)
    for message in report.notes:
        note(message)
    complain_of(report.errors, _FAILURES_SHOWN)
    if as_json:
        print_json(report.to_dict())
    else:
        parts = [f"Queued {counted(report.queued, 'query')}"]
        parts += [f"{report.known:,} already recorded"] * bool(report.known)
        parts += [f"{counted(report.failed, 'row')} failed"] * bool(report.failed)
        say("; ".join(parts) + "." + " maodb run answers them." * bool(report.queued))
    if report.failed:
        raise typer.Exit(BAD_INPUT)


def status(db: Db = None, as_json: Json = False) -> None:
    """Show pending, done and failed work, with the reasons for failures."""
    with open_database(db) as database:
        facts = database.status()
    if as_json:
        print_json(facts)
        return
    failures = facts.pop("failures")
    rows = ([stage, *counts.values()] for stage, counts in facts.items())
    print_table(["work", "pending", "done", "failed"], rows)
    if failures:
        say()
        for failure in failures[:_FAILURES_SHOWN]:
            what = f"query {failure['query_id']}" if failure["query_id"] else failure["task"]
            graph = f" of {failure['graph']}" if failure["graph"] else ""
            say(f"{what}{graph}: {failure['error']}")
        say("The relations jobs and queries list every failure; run --retry-failed tries again.")
