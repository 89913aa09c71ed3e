"""The commands that look at a database, write from it, or keep it in order."""

import csv
import json
import math
import sys
from collections.abc import Iterable
from decimal import Decimal
from enum import StrEnum
from typing import Annotated, Any

import typer

from maodb.cli.options import BAD_INPUT, Db, GraphName, Json, open_database, switch
from maodb.cli.output import print_json, print_json_list, print_table, say
from maodb.cli.progress import showing_progress
from maodb.cli.wording import vertex_list
from maodb.formats.spreadsheet import spreadsheet_text
from maodb.plurals import counted

_LISTED = {
    "collection": "collection",
    "graph": "graph",
    "n_vertices": "vertices",
    "n_edges": "edges",
    "min_degree": "min degree",
    "vertex_connectivity": "vertex conn.",
    "edge_connectivity": "edge conn.",
}


class TableFormat(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


def print_graphs(graphs: Iterable[dict[str, Any]]) -> None:
    print_table(list(_LISTED.values()), ([graph[key] for key in _LISTED] for graph in graphs))


def list_(
    collection: Annotated[str | None, typer.Option(metavar="C", help="Only this one.")] = None,
    db: Db = None,
    as_json: Json = False,
) -> None:
    """List the stored graphs with their sizes and connectivity."""
    with open_database(db) as database:
        (print_json_list if as_json else print_graphs)(database._graphs(collection))


def show(graph: GraphName, db: Db = None, as_json: Json = False) -> None:
    """Show what is known about a graph, with its pendant pair."""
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
            lines.append(
                ("Pendant pair", f"{vertex_list(stored, facts['pendant_pair'])}: {joined}")
            )
        both = f"{facts['vertex_connectivity']} by vertices, {facts['edge_connectivity']} by edges"
        is_measured = facts["edge_connectivity"] is not None
        lines.append(("Connectivity", both if is_measured else waiting["connectivity"]))
        lines.append(("Queries", f"{facts['n_queries']:,}"))
        for title, text in lines + [("Note", text) for text in facts["notes"]]:
            if text:
                say(f"  {title:<14} {text}")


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
    _report(as_json, {"graph": stored.name, "file": file}, f"Drew {stored.name} in {file}.")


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
    _report(as_json, facts, f"Wrote {counted(edges, 'edge')} of {stored.name} to {file}.")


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
    _report(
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
    _report(as_json, facts, f"Deleted {stored.collection}/{stored.name} with its results.")


def upgrade(db: Db = None, as_json: Json = False) -> None:
    """Bring a database from an older maodb to this version's format."""
    from maodb import database

    before, after = database.upgrade(db)
    change = "is up to date, at" if before == after else f"went from format {before} to"
    _report(
        as_json,
        {"previous_format": before, "format": after},
        f"The database {change} format {after}.",
    )


def _report(as_json: bool, facts: dict[str, Any], sentence: str) -> None:
    if as_json:
        print_json(facts)
    else:
        say(sentence)
