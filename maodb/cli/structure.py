"""The commands that say where a graph is weak, and which of its parts are solid."""

from collections.abc import Iterator
from contextlib import contextmanager
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Any

import typer

from maodb.cli import structure_wording as wording
from maodb.cli.options import Db, GraphName, Json, open_database
from maodb.cli.output import note, print_json, say
from maodb.cli.progress import showing_progress
from maodb.cli.scenario_options import ScenarioOptions, with_scenario_options

if TYPE_CHECKING:
    from maodb import StoredGraph

_TOP_IN_WORDS = 10


class Kind(StrEnum):
    vertex = "vertex"
    edge = "edge"


def _repeatable(flag: str, metavar: str, what: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=f"{what}; repeat it for more.")


def _top(in_json: str) -> Any:
    text = f"How many to list. Default: {_TOP_IN_WORDS}, or {in_json} with --json."
    return typer.Option("--top", metavar="N", help=text)


@contextmanager
def _reporting(
    db: str | None,
    name: str,
    as_json: bool,
    if_folded: str | None,
    vertices: list[str] | None = None,
) -> Iterator[tuple["StoredGraph", dict[str, Any]]]:
    """Give the graph, and a dictionary to fill for --json. Its caveats follow either output."""
    with open_database(db) as database:
        graph = database.graph(name)
        for clash in graph._names.clashes(vertices or ()):
            note(clash)
        facts: dict[str, Any] = {"graph": graph.name}
        yield graph, facts
        caveats = wording.caveats(graph, if_folded)
        if as_json:
            print_json(facts | {"notes": caveats})
        else:
            for caveat in caveats:
                say(caveat)


@with_scenario_options
def weak_points(
    graph: GraphName,
    top: Annotated[int | None, _top("all")] = None,
    db: Db = None,
    as_json: Json = False,
    *,
    options: ScenarioOptions,
) -> None:
    """Rank the vertices, edges and risk groups whose loss alone separates something."""
    from maodb.analyses.double_failures.result import checked_top
    from maodb.api.study import Study

    most = None if top is None else checked_top(top)
    if_folded = "a bridge may really be doubled"
    with _reporting(db, graph, as_json, if_folded) as (stored, facts):
        study = Study(stored, **options.keywords(stored)).logging_notes()
        found, supplies = study.weak_points(), study.supplies or []
        if as_json:
            listed = [point.to_dict() for point in found[:most]]
            facts.update(supply=supplies or None, total=len(found), weak_points=listed)
        else:
            wording.print_weak_points(stored, found, most or _TOP_IN_WORDS, supplies)


def double_failures(
    graph: GraphName,
    top: Annotated[int | None, _top("1,000")] = None,
    db: Db = None,
    as_json: Json = False,
) -> None:
    """Rank the pairs of vertices, and of edges, that separate what neither separates alone."""
    from maodb.analyses.double_failures.result import DEFAULT_TOP

    default = DEFAULT_TOP if as_json else _TOP_IN_WORDS
    with _reporting(db, graph, as_json, "an edge may really be doubled") as (stored, facts):
        worst = stored.double_failures(default if top is None else top)
        if as_json:
            facts.update(total=worst.total, double_failures=[pair.to_dict() for pair in worst])
        else:
            wording.print_double_failures(stored, worst)


def cut_tree(graph: GraphName, db: Db = None, as_json: Json = False) -> None:
    """Find the number of edge-disjoint paths of every pair of vertices, as a tree."""
    with _reporting(db, graph, as_json, "a value may really be higher") as (stored, facts):
        with showing_progress() as progress:
            tree = stored.cut_tree(progress=progress)
        if as_json:
            facts["edges"] = [{"vertex": x, "parent": y, "value": v} for x, y, v in tree.edges]
        else:
            wording.print_cut_tree(stored, tree)


def components(
    graph: GraphName,
    k: Annotated[
        int | None,
        typer.Option("-k", metavar="K", help="List this level. Default: show how all nest."),
    ] = None,
    disjoint: Annotated[
        Kind, typer.Option(metavar="|".join(Kind), help="What may fail.")
    ] = Kind.vertex,
    db: Db = None,
    as_json: Json = False,
) -> None:
    """Find the parts that fewer than K failures cannot split.

    By vertex, they are the maximal K-vertex-connected subgraphs. By edge, they are the classes in
    which any two vertices are joined by K edge-disjoint paths, which may leave the class.
    """
    kind = disjoint.value
    if_folded = "a class may really be larger" if disjoint is Kind.edge else None
    with _reporting(db, graph, as_json, if_folded) as (stored, facts):
        facts["disjoint"] = kind
        with showing_progress() as progress:
            found = [] if k is None else stored.components(k, kind, progress=progress)
            levels = [] if found else stored._component_levels(kind, progress)
        if as_json and k is None:
            facts["levels"] = [{"k": i, "components": own} for i, own in enumerate(levels, 1)]
        elif as_json:
            facts.update(k=k, components=found)
        elif k is None:
            wording.print_nesting(stored, levels, kind)
        else:
            wording.print_components(stored, found, k, kind, len(levels))


def pieces(
    graph: GraphName,
    vertices: Annotated[list[str] | None, _repeatable("--vertex", "V", "A failed vertex")] = None,
    edges: Annotated[list[int] | None, _repeatable("--edge", "E", "A failed edge's number")] = None,
    risks: Annotated[list[str] | None, _repeatable("--risk", "NAME", "A failed risk group")] = None,
    db: Db = None,
    as_json: Json = False,
) -> None:
    """List the connected pieces that some failures leave."""
    if_folded = "a failed edge may really be doubled" if edges or risks else None
    with _reporting(db, graph, as_json, if_folded, vertices) as (stored, facts):
        left = stored.pieces(vertices or (), edges or (), risks or ())
        named = stored._names.at(stored._names.indices(vertices or []).tolist())
        failed: dict[str, Any] = {"vertices": named, "edges": edges or [], "risks": risks or []}
        failed = {sort: list(dict.fromkeys(members)) for sort, members in failed.items()}
        if as_json:
            facts.update(failed, pieces=left)
        else:
            wording.print_pieces(stored, left, wording.loss_in_words(stored, **failed))
