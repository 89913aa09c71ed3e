"""The commands that ask one question of one graph."""

from collections.abc import Callable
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
from maodb.cli.output import print_json, say
from maodb.cli.wording import cut_in_words, print_answer, vertex_list
from maodb.plurals import counted

if TYPE_CHECKING:
    from maodb import Answer, Connectivity, StoredGraph

_SETS_SHOWN = 200
Source = Annotated[str, typer.Argument(metavar="SOURCE", help="A vertex's name or unique label.")]


def _ask(
    db: str | None, name: str, as_json: bool, ask: Callable[["StoredGraph"], "Answer"]
) -> None:
    with open_database(db) as database:
        graph = database.graph(name)
        answer = ask(graph)
        if as_json:
            print_json(answer.to_dict())
        else:
            print_answer(graph, answer)
    if answer.k is not None and answer.n_paths < answer.k:
        raise typer.Exit(TOO_FEW_PATHS)


def paths(
    graph: GraphName,
    source: Source,
    target: Annotated[str, typer.Argument(metavar="TARGET", help="Another vertex.")],
    k: K = None,
    disjoint: DisjointOption = Disjoint.vertex,
    shortest: Shortest = False,
    db: Db = None,
    as_json: Json = False,
) -> None:
    """Find disjoint paths between two vertices, and the cut that allows no more."""
    _ask(db, graph, as_json, lambda g: g.paths(source, target, k, disjoint.value, shortest))


def fan(
    graph: GraphName,
    source: Source,
    targets: Annotated[list[str], typer.Argument(metavar="TARGET", help="The other ends.")],
    k: K = None,
    shortest: Shortest = False,
    db: Db = None,
    as_json: Json = False,
) -> None:
    """Find paths from one vertex to several others that share only the source."""
    _ask(db, graph, as_json, lambda g: g.fan(source, targets, k, shortest))


def link(
    graph: GraphName,
    sources: Annotated[list[str], typer.Option("--from", metavar="V", help="A source; repeat it.")],
    targets: Annotated[list[str], typer.Option("--to", metavar="V", help="A target; repeat it.")],
    k: K = None,
    shortest: Shortest = False,
    db: Db = None,
    as_json: Json = False,
) -> None:
    """Find paths from one set of vertices to another that share nothing."""
    _ask(db, graph, as_json, lambda g: g.link(sources, targets, k, shortest))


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
    _ask(db, graph, as_json, lambda g: g.loose_ends(source, k))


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
    """Show the fewest vertices, and the fewest edges, that disconnect a graph."""
    with open_database(db) as database:
        stored = database.graph(graph)
        lightest = stored.edge_connectivity(weighted=True) if weighted else None
        by_vertices, by_edges = stored.vertex_connectivity(), stored.edge_connectivity()
        if certify:
            stored.certify()
        if as_json:
            facts: dict[str, Any] = {"graph": stored.name}
            for name, found in (
                ("vertex", by_vertices),
                ("edge", by_edges),
                ("weighted", lightest),
            ):
                if found is not None:
                    facts[f"{name}_connectivity"] = found.value
                    facts[f"{name}_cut"] = found.cut and asdict(found.cut)
            print_json(facts)
            return
        say(f"Connectivity of {stored.name}", bold=True)
        say(f"  Vertex connectivity {_in_words(stored, by_vertices)}")
        say(f"  Edge connectivity {_in_words(stored, by_edges)}")
        if lightest is not None:
            say(f"  Least weight of an edge cut {_in_words(stored, lightest)}")
        if certify:
            say("The proofs that no smaller cuts exist are stored; maodb verify checks them.")


def _in_words(graph: "StoredGraph", found: "Connectivity") -> str:
    if graph.n_vertices < 2:
        why = "it has fewer than two vertices"
    elif found.cut is None:
        why = "it is complete, so no vertices cut it"
    elif not found.cut.vertices and not found.cut.edges:
        why = "it is disconnected"
    else:
        why = f"removing {cut_in_words(graph, found.cut)} disconnects it"
    return f"{found.value:.15g}: {why}."
