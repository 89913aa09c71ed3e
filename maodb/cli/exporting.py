"""The commands that write a graph to a file or a picture."""

from enum import StrEnum
from typing import Annotated

import typer

from maodb.cli.options import Db, GraphName, Json, open_database, switch
from maodb.cli.output import note, report_either
from maodb.cli.scenario_options import ScenarioOptions, with_scenario_options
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
    from maodb.graph.risks import RISKS

    with open_database(db) as database:
        stored = database.graph(graph)
        edges = stored.export(file, sparse=sparse)
        has_risks = bool(stored.risks)
    if options := ["--directed"] * stored.directed + [f"--risk {RISKS}"] * has_risks:
        note(f"to get the same graph from the file, import it with {' '.join(options)}")
    facts = {"graph": stored.name, "file": file, "n_edges": edges}
    report_either(as_json, facts, f"Wrote {counted(edges, 'edge')} of {stored.name} to {file}.")
