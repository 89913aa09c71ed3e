"""The command `flow`, and the options of capacities that other commands share."""

from typing import Annotated

import typer

from maodb.cli.options import Db, GraphName, Json, open_database
from maodb.cli.questions import Avoid, AvoidEdges, AvoidRisks, avoiding, print_answer

EdgeCapacity = Annotated[
    str | None,
    typer.Option(metavar="ATTR", help="The edges' attribute that says what they carry, or weight."),
]
Unrated = Annotated[
    str | None,
    typer.Option(metavar="X", help="The capacity of an edge that has none: a number, or inf."),
]
Failures = Annotated[
    int | None, typer.Option(metavar="N", help="List the N single failures that lose the most.")
]


def flow(
    graph: GraphName,
    sources: Annotated[
        list[str] | None, typer.Option("--from", metavar="V", help="A source; repeat it.")
    ] = None,
    targets: Annotated[
        list[str] | None, typer.Option("--to", metavar="V", help="A target; repeat it.")
    ] = None,
    edge_capacity: EdgeCapacity = None,
    unrated: Unrated = None,
    failures: Failures = None,
    from_amount: Annotated[
        str | None,
        typer.Option(
            metavar="ATTR", help="The most that each gives: every vertex, or each --from."
        ),
    ] = None,
    to_amount: Annotated[
        str | None,
        typer.Option(metavar="ATTR", help="The most that each takes: every vertex, or each --to."),
    ] = None,
    avoid: Avoid = None,
    avoid_edges: AvoidEdges = None,
    avoid_risks: AvoidRisks = None,
    db: Db = None,
    as_json: Json = False,
) -> None:
    """Find how much can flow, where the bottleneck is, and what is left after a failure.

    The answer is a transport bound, and no power flow or hydraulic model.
    """
    for flag, ends, amount in (("--from", sources, from_amount), ("--to", targets, to_amount)):
        if not ends and amount is None:
            raise typer.BadParameter(f"give {flag} V, or {flag}-amount ATTR")
    if edge_capacity is None:
        raise typer.BadParameter("give --edge-capacity with an attribute of the edges, or weight")
    options = {"edge_capacity": edge_capacity, "unrated": unrated, "failures": failures}
    options |= {"from_amount": from_amount, "to_amount": to_amount}
    options |= avoiding(avoid, avoid_edges, avoid_risks)
    with open_database(db) as database:
        print_answer(database.graph(graph), as_json, "flow", sources or [], targets or [], options)
