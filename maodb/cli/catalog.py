"""The commands that list, show, verify and delete what is stored."""

from collections.abc import Iterable
from typing import Annotated, Any

import typer

from maodb.cli.options import BAD_INPUT, Db, GraphName, Json, Select, Workers, open_database, switch
from maodb.cli.output import print_json, print_json_list, print_table, report_either, say
from maodb.cli.progress import showing_progress
from maodb.cli.wording import vertex_list
from maodb.plurals import counted

_GROUPS_SHOWN = 5
_CLAIMS_SHOWN = 20
_LISTED = {
    "collection": "collection",
    "graph": "graph",
    "n_vertices": "vertices",
    "n_edges": "edges",
    "min_degree": "min degree",
    "vertex_connectivity": "vertex conn.",
    "edge_connectivity": "edge conn.",
}


def print_graphs(graphs: Iterable[dict[str, Any]]) -> None:
    rows = ([*(g[key] for key in _LISTED), "directed" if g["directed"] else None] for g in graphs)
    print_table([*_LISTED.values(), ""], rows)


def list_(
    collection: Annotated[str | None, typer.Option(metavar="C", help="Only this one.")] = None,
    db: Db = None,
    as_json: Json = False,
) -> None:
    """List the stored graphs with their sizes and connectivity."""
    from maodb.api.database import listed_graphs

    with open_database(db) as database:
        (print_json_list if as_json else print_graphs)(listed_graphs(database, collection))


def _groups(risks: dict[str, list[int]]) -> str:
    named = [f"{name} ({counted(len(edges), 'edge')})" for name, edges in risks.items()]
    more = f", and {len(named) - _GROUPS_SHOWN:,} more" * (len(named) > _GROUPS_SHOWN)
    return f"{len(named):,}: {', '.join(named[:_GROUPS_SHOWN])}{more}" if named else ""


def show(graph: GraphName, db: Db = None, as_json: Json = False) -> None:
    """Show what is known about a graph, and what is still to be computed."""
    with open_database(db) as database:
        stored = database.graph(graph)
        facts = stored.show()
        if as_json:
            print_json(facts)
            return
        say(f"{stored.collection}/{stored.name}", bold=True)
        size = f"{counted(stored.n_vertices, 'vertex')}, {counted(stored.n_edges, 'edge')}"
        lines = [
            ("Source", facts["source"]),
            ("Size", f"{size}, minimum degree {stored.min_degree}"),
            (
                "Direction",
                "directed; the decomposition and weak points ignore that" * stored.directed,
            ),
            ("Risk groups", _groups(facts["risks"])),
        ]
        waiting = {
            task: f"{state}; see maodb run and status" for task, state in facts["jobs"].items()
        }
        forests = waiting["decompose"]
        if facts["n_forests"] is not None:
            forests = (
                f"{counted(facts['n_forests'], 'forest')}, {counted(facts['n_trees'], 'tree')}"
            )
        lines.append(("Decomposition", forests))
        if facts["pendant_pair"]:
            joined = counted(facts["pendant_paths"], "vertex-disjoint path")
            joined = f"the last two of the ordering, joined by {joined}"
            lines.append(
                ("Pendant pair", f"{vertex_list(stored, facts['pendant_pair'])}: {joined}")
            )
        both = f"{facts['vertex_connectivity']} by vertices, {facts['edge_connectivity']} by edges"
        is_measured = facts["edge_connectivity"] is not None
        both += ", strong" * stored.directed
        lines.append(("Connectivity", both if is_measured else waiting["connectivity"]))
        weak = facts["n_weak_points"]
        undone = waiting.get("weak-points", "pending; see maodb run and status")
        lines.append(("Weak points", undone if weak is None else f"{weak:,}" if weak else "none"))
        lines.append(("Queries", f"{facts['n_queries']:,}"))
        for title, text in lines + [("Note", text) for text in facts["notes"]]:
            if text:
                say(f"  {title:<14} {text}")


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
