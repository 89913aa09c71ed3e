"""The commands that ask one question of one graph."""

from collections.abc import Iterable
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated, Any

import typer

from maodb.cli.options import (
    TOO_FEW_PATHS,
    Db,
    Disjoint,
    DisjointOption,
    GraphName,
    Json,
    K,
    Shortest,
    open_database,
    switch,
)
from maodb.cli.output import note, print_json, say
from maodb.cli.wording import AS_TWO_WAY, vertex_list, words
from maodb.plurals import counted

if TYPE_CHECKING:
    from maodb import Connectivity, StoredGraph

_SETS_SHOWN = 200
Source = Annotated[str, typer.Argument(metavar="SOURCE", help="A vertex's name or unique label.")]
Target = Annotated[str, typer.Argument(metavar="TARGET", help="Another vertex.")]
Avoid = Annotated[
    list[str] | None,
    typer.Option("--avoid", metavar="V", help="Answer as if this vertex were out; repeat it."),
]
AvoidEdges = Annotated[
    list[str] | None,
    typer.Option("--avoid-edge", metavar="E", help="The same for an edge, by its number or name."),
]
AvoidRisks = Annotated[
    list[str] | None,
    typer.Option("--avoid-risk", metavar="R", help="The same for every edge of a risk group."),
]


def avoiding(
    avoid: list[str] | None, avoid_edges: list[str] | None, avoid_risks: list[str] | None
) -> dict[str, Any]:
    return {"avoid": avoid, "avoid_edges": avoid_edges, "avoid_risks": avoid_risks}


def print_answer(
    graph: "StoredGraph",
    as_json: bool,
    kind: str,
    sources: Iterable[str],
    targets: Iterable[str],
    options: dict[str, Any],
) -> None:
    """Ask a question of any kind. Exit with `TOO_FEW_PATHS` if the answer falls short."""
    from maodb.api.path_questions import ask_and_describe, name_clashes

    vertices = [*sources, *targets, *(options.get("avoid") or ())]
    for clash in name_clashes(graph, vertices, options.get("avoid_edges") or ()):
        note(clash)
    told = ask_and_describe(graph, kind, sources, targets, options, in_words=not as_json)
    if told.description is None:
        print_json(told.answer.to_dict())
        for warning in told.warnings:
            note(warning)
    else:
        say(told.description.title, bold=True)
        for line in told.description.lines:
            say(line)
    if told.falls_short:
        raise typer.Exit(TOO_FEW_PATHS)


def paths(
    graph: GraphName,
    source: Source,
    target: Target,
    k: K = None,
    disjoint: DisjointOption = Disjoint.vertex,
    shortest: Shortest = False,
    avoid: Avoid = None,
    avoid_edges: AvoidEdges = None,
    avoid_risks: AvoidRisks = None,
    db: Db = None,
    as_json: Json = False,
) -> None:
    """Find disjoint paths between two vertices, and the cut that allows no more."""
    options = {"k": k, "disjoint": disjoint.value, "shortest": shortest}
    options |= avoiding(avoid, avoid_edges, avoid_risks)
    with open_database(db) as database:
        print_answer(database.graph(graph), as_json, "pair", [source], [target], options)


def routes(
    graph: GraphName,
    source: Source,
    target: Target,
    k: Annotated[int, typer.Option("-k", metavar="K", help="How many routes.")] = 2,
    disjoint: DisjointOption = Disjoint.vertex,
    no_risks: Annotated[bool, switch("--no-risks", help="Leave the risk groups aside.")] = False,
    effort: Annotated[
        int | None,
        typer.Option(
            metavar="N", help="The most steps of the search among risk groups. Default: 100000."
        ),
    ] = None,
    avoid: Avoid = None,
    avoid_edges: AvoidEdges = None,
    avoid_risks: AvoidRisks = None,
    db: Db = None,
    as_json: Json = False,
) -> None:
    """Find the K routes that share the least, even where disjoint ones do not exist.

    They share the fewest edges, then the fewest vertices, then the fewest risk groups, and then
    cost the least. The exit status is 3 if they share anything, or if there is no route.
    """
    options = {"k": k, "disjoint": disjoint.value, "risks": not no_risks, "effort": effort}
    options |= avoiding(avoid, avoid_edges, avoid_risks)
    with open_database(db) as database:
        print_answer(database.graph(graph), as_json, "routes", [source], [target], options)


def fan(
    graph: GraphName,
    source: Source,
    targets: Annotated[list[str], typer.Argument(metavar="TARGET", help="The other ends.")],
    k: K = None,
    shortest: Shortest = False,
    avoid: Avoid = None,
    avoid_edges: AvoidEdges = None,
    avoid_risks: AvoidRisks = None,
    db: Db = None,
    as_json: Json = False,
) -> None:
    """Find paths from one vertex to several others that share only the source."""
    options = {"k": k, "shortest": shortest}
    options |= avoiding(avoid, avoid_edges, avoid_risks)
    with open_database(db) as database:
        print_answer(database.graph(graph), as_json, "fan", [source], targets, options)


def link(
    graph: GraphName,
    sources: Annotated[list[str], typer.Option("--from", metavar="V", help="A source; repeat it.")],
    targets: Annotated[list[str], typer.Option("--to", metavar="V", help="A target; repeat it.")],
    k: K = None,
    shortest: Shortest = False,
    avoid: Avoid = None,
    avoid_edges: AvoidEdges = None,
    avoid_risks: AvoidRisks = None,
    db: Db = None,
    as_json: Json = False,
) -> None:
    """Find paths from one set of vertices to another that share nothing."""
    options = {"k": k, "shortest": shortest}
    options |= avoiding(avoid, avoid_edges, avoid_risks)
    with open_database(db) as database:
        print_answer(database.graph(graph), as_json, "link", sources, targets, options)


def loose_ends(
    graph: GraphName,
    source: Source,
    k: Annotated[
        int | None,
        typer.Option("-k", metavar="K", help="How many. Default: the source's left-degree."),
    ] = None,
    db: Db = None,
    as_json: Json = False,
) -> None:
    """Find disjoint paths from a vertex to the roots of its first K trees."""
    with open_database(db) as database:
        print_answer(database.graph(graph), as_json, "loose_ends", [source], [], {"k": k})


def sets(
    graph: GraphName,
    k: Annotated[int, typer.Option("-k", metavar="K", help="How many paths join members.")],
    db: Db = None,
    as_json: Json = False,
) -> None:
    """List the sets of vertices that the forests prove to be K-connected.

    Any two members are joined by K vertex-disjoint paths. Those may leave the set, and a set need
    not be maximal.
    """
    caveat = "The paths may leave the set, and the sets need not be maximal."
    with open_database(db) as database:
        stored = database.graph(graph)
        found = stored.connected_sets(k)
        if stored.directed:
            caveat += f" They ignore direction: {AS_TWO_WAY}."
        if as_json:
            print_json({"graph": stored.name, "k": k, "sets": found, "note": caveat})
            return
        joined = counted(k, "vertex-disjoint path")
        say(
            f"{counted(len(found), 'set')} in {stored.name} with {joined} between any two members",
            bold=True,
        )
        for number, members in enumerate(found[:_SETS_SHOWN], 1):
            say(f"  {number}. {vertex_list(stored, members)}")
        if len(found) > _SETS_SHOWN:
            say("  ... --json and the relation connected_sets have them all.")
        say(caveat)


def connectivity(
    graph: GraphName,
    certify: Annotated[
        bool, switch("--certify", help="Store the proof that no smaller cut exists.")
    ] = False,
    weighted: Annotated[
        bool, switch("--weighted", help="Also find the edge cut of least total weight.")
    ] = False,
    db: Db = None,
    as_json: Json = False,
) -> None:
    """Show the fewest vertices, and the fewest edges, that disconnect a graph.

    In a directed graph they are the fewest after which some vertex cannot reach another.
    """
    with open_database(db) as database:
        stored = database.graph(graph)
        lightest = stored.edge_connectivity(weighted=True) if weighted else None
        found = {"vertex": stored.vertex_connectivity(), "edge": stored.edge_connectivity()}
        if lightest is not None:
            found["weighted"] = lightest
        if certify:
            stored.certify()
        if as_json:
            facts: dict[str, Any] = {"graph": stored.name}
            for measure, least in found.items():
                facts[f"{measure}_connectivity"] = least.value
                facts[f"{measure}_cut"] = least.cut and asdict(least.cut)
            print_json(facts)
            return
        _print_connectivity(stored, found)
        if certify:
            say("The proofs that no smaller cuts exist are stored; maodb verify checks them.")


def _print_connectivity(graph: "StoredGraph", found: dict[str, "Connectivity"]) -> None:
    say(f"{'Strong connectivity' if graph.directed else 'Connectivity'} of {graph.name}", bold=True)
    for measure in ("vertex", "edge"):
        name = f"Strong {measure}" if graph.directed else measure.capitalize()
        say(f"  {name} connectivity {_in_words(graph, found[measure], graph.directed)}")
    if "weighted" in found:
        say(f"  Least weight of an edge cut {_in_words(graph, found['weighted'], False)}")
        if graph.directed:
            say(f"The weighted cut ignores direction: {AS_TWO_WAY}, at its lesser weight.")


def _in_words(graph: "StoredGraph", found: "Connectivity", is_strong: bool) -> str:
    if graph.n_vertices < 2:
        why = "it has fewer than two vertices"
    elif found.cut is None:
        why = "it is complete, so no vertices cut it"
    elif not found.cut.vertices and not found.cut.edges:
        why = "some vertex cannot reach another" if is_strong else "it is disconnected"
    else:
        harm = "leaves some vertex unable to reach another" if is_strong else "disconnects it"
        why = f"removing {words(graph).members(found.cut.vertices, found.cut.edges)} {harm}"
    return f"{found.value:.15g}: {why}."
