"""The commands that write graphs to a file or a picture."""

import sys
from contextlib import redirect_stdout
from dataclasses import asdict
from enum import StrEnum
from typing import Annotated

import typer

from maodb.cli.options import Db, GraphName, Json, Select, open_database, switch
from maodb.cli.output import note, print_json, report_either
from maodb.cli.progress import showing_progress
from maodb.cli.scenario_options import ScenarioOptions, with_scenario_options
from maodb.cli.structure_wording import caveats
from maodb.errors import InputError
from maodb.plurals import counted


class ComponentKind(StrEnum):
    vertex = "vertex"
    edge = "edge"


@with_scenario_options
def draw(
    graph: GraphName,
    file: Annotated[str, typer.Argument(metavar="FILE", help="Ending in .svg or .png.")],
    query: Annotated[
        int | None, typer.Option(metavar="ID", help="Show this query's answer.")
    ] = None,
    forests: Annotated[bool, switch("--forests", help="Show the ordering's forests.")] = False,
    weak_points: Annotated[
        bool, switch("--weak-points", help="Show the weak points, and whom the worst cuts off.")
    ] = False,
    components: Annotated[
        bool, switch("--components", help="Show the components as nested regions.")
    ] = False,
    disjoint: Annotated[
        ComponentKind | None,
        typer.Option(metavar="vertex|edge", help="Which components; by default, vertex."),
    ] = None,
    db: Db = None,
    as_json: Json = False,
    *,
    options: ScenarioOptions,
) -> None:
    """Draw a graph, a recorded answer, the weak points, the components or the forests.

    It uses the file's coordinates if there are any. Of a large graph it draws a part, and says
    which: the surroundings of what matters most, or the first 120 positions of the ordering.
    """
    if disjoint and not components:
        raise InputError("--disjoint chooses among components; add --components or leave it out")
    with open_database(db) as database:
        stored = database.graph(graph)
        stored.draw(
            file,
            query=query,
            forests=forests,
            weak_points=weak_points,
            components=components,
            disjoint=str(disjoint or ComponentKind.vertex),
            **options.keywords(stored),
        )
        for caveat in caveats(stored, "a bridge may really be doubled") if weak_points else ():
            note(caveat)
    report_either(as_json, {"graph": stored.name, "file": file}, f"Drew {stored.name} in {file}.")


def export(
    graph: Annotated[
        str | None,
        typer.Argument(metavar="GRAPH", help="Left out with --collection or --select."),
    ] = None,
    file: Annotated[
        str | None,
        typer.Argument(
            metavar="FILE",
            help="Ending in .g6, .s6, .d6, .csv, .tsv, .parquet, .graphml, or for one graph "
            ".edgelist; - is standard output.",
        ),
    ] = None,
    collection: Annotated[
        str | None, typer.Option(metavar="C", help="The graphs of this collection.")
    ] = None,
    select: Select = None,
    format: Annotated[
        str | None,
        typer.Option(metavar="F", help="Such as graph6 or csv. Default: by the extension."),
    ] = None,
    sparse: Annotated[
        int | None,
        typer.Option(
            metavar="K", help="Only the first K forests, which keep connectivity up to K."
        ),
    ] = None,
    db: Db = None,
    as_json: Json = False,
) -> None:
    """Write a graph, a collection, or the graphs that a SELECT finds to a file."""
    from maodb.api.database import export_graphs
    from maodb.api.stored_graph import export_graph

    if file is None:  # a lone argument is the file
        graph, file = None, graph
    if file is None or sum(given is not None for given in (graph, collection, select)) != 1:
        raise InputError("give one of GRAPH, --collection C and --select SQL, and then one FILE")
    if sparse is not None and graph is None:
        raise InputError("--sparse is for one graph; name it, or leave --sparse out")
    with open_database(db) as database:
        if graph is not None:
            stored = database.graph(graph)
            written = export_graph(stored, file, sparse, format)
            what = f"{counted(written.n_edges, 'edge')} of {stored.name}"
        else:
            with showing_progress() as progress:
                written = export_graphs(database, file, collection, select, format, progress)
            what = f"{counted(written.n_graphs, 'graph')} with {counted(written.n_edges, 'edge')}"
    facts = ({} if graph is None else {"graph": stored.name}) | {"file": file, **asdict(written)}
    if file != "-":
        report_either(as_json, facts, f"Wrote {what} to {file}.")
    elif as_json:  # standard output holds the graphs alone
        with redirect_stdout(sys.stderr):
            print_json(facts)
