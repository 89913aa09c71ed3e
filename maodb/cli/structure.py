"""The commands that say where a graph is weak, and which of its parts are solid."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Any

import typer

from maodb.cli import structure_wording as wording
from maodb.cli.flow import EdgeCapacity, Unrated
from maodb.cli.options import Db, GraphName, Json, open_database, switch
from maodb.cli.output import note, print_json, say
from maodb.cli.progress import showing_progress
from maodb.cli.scenario_options import ScenarioOptions, with_scenario_options

if TYPE_CHECKING:
    from maodb import DoubleFailure, StoredGraph, WeakPoint
    from maodb.api.study import Study

_TOP_IN_WORDS = 10


class Kind(StrEnum):
    vertex = "vertex"
    edge = "edge"


def _repeatable(flag: str, metavar: str, what: str) -> object:
    return typer.Option(flag, metavar=metavar, help=f"{what}; repeat it for more.")


def _top(in_json: str) -> object:
    text = f"How many to list. Default: {_TOP_IN_WORDS}, or {in_json} with --json."
    return typer.Option("--top", metavar="N", help=text)


@contextmanager
def _reporting(
    db: str | None, name: str, as_json: bool, if_folded: str | None
) -> Iterator[tuple["StoredGraph", dict[str, Any]]]:
    """Give the graph, and a dictionary to fill for --json. Its `notes` follow either output."""
    with open_database(db) as database:
        graph = database.graph(name)
        facts: dict[str, Any] = {"graph": graph.name}
        yield graph, facts
        notes = wording.caveats(graph, if_folded) + facts.pop("notes", [])
        if as_json:
            print_json(facts | {"notes": notes})
        else:
            for line in notes:
                say(line)


def _study(
    graph: "StoredGraph", options: ScenarioOptions, facts: dict[str, Any], as_json: bool
) -> "Study":
    """Resolve the scenario, and describe it among the facts."""
    from maodb.api.study import MOST_NAMED, Study

    def some(vertices: list[str]) -> dict[str, object]:
        load = study.load_of(vertices)
        return {"cut_off": len(vertices), "load": load, "who": vertices[:MOST_NAMED]}

    study = Study(graph, **options.keywords(graph))
    facts["notes"] = study.notes
    if as_json:
        out = study.out
        facts.update(supply=study.supplies, load=study.load_name)
        facts.update(avoid=out.vertices, avoid_edges=out.edges, avoid_risks=out.risks)
        facts["already_cut_off"] = some(study.already_cut_off()) if any(out) else None
        facts["unsupplied"] = some(study.unsupplied()) if study.supplies else None
    return study


def _as_data(
    study: "Study", failures: "Sequence[WeakPoint | DoubleFailure]"
) -> list[dict[str, object]]:
    pairs = zip(failures, study.who(failures), strict=True)
    return [failure.to_dict() | {"who": cut_off.first} for failure, cut_off in pairs]


def _edge_names(graph: "StoredGraph", edges: Iterable[int | None]) -> dict[int, str]:
    """By number, for those of the edges that have a name."""
    names = ((edge, graph.edge_name(edge)) for edge in sorted(set(filter(None, edges))))
    return {edge: name for edge, name in names if name is not None}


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
    from maodb.api.study import checked_top

    most = None if top is None else checked_top(top)
    with _reporting(db, graph, as_json, "a bridge may really be doubled") as (stored, facts):
        study = _study(stored, options, facts, as_json)
        found = study.weak_points()
        if as_json:
            facts.update(total=len(found), weak_points=_as_data(study, found[:most]))
            facts["edge_names"] = _edge_names(stored, (point.edge for point in found[:most]))
        else:
            wording.print_weak_points(stored, study, found, most or _TOP_IN_WORDS)


@with_scenario_options
def double_failures(
    graph: GraphName,
    top: Annotated[int | None, _top("1,000")] = None,
    all_kinds: Annotated[
        bool, switch("--all-kinds", help="Pair any two of the vertices, edges and risk groups.")
    ] = False,
    db: Db = None,
    as_json: Json = False,
    *,
    options: ScenarioOptions,
) -> None:
    """Rank the pairs of vertices, and of edges, that separate what neither separates alone."""
    from maodb.api.study import DEFAULT_TOP

    default = DEFAULT_TOP if as_json else _TOP_IN_WORDS
    with _reporting(db, graph, as_json, "an edge may really be doubled") as (stored, facts):
        study = _study(stored, options, facts, as_json)
        worst = study.double_failures(default if top is None else top, all_kinds)
        if as_json:
            facts["not_examined"] = [] if all_kinds else wording.not_examined(stored)
            facts.update(total=worst.total, double_failures=_as_data(study, worst))
            facts["edge_names"] = _edge_names(stored, (e for pair in worst for e in pair.edges))
        else:
            wording.print_double_failures(stored, study, worst, all_kinds)


def cut_tree(
    graph: GraphName,
    edge_capacity: EdgeCapacity = None,
    unrated: Unrated = None,
    db: Db = None,
    as_json: Json = False,
) -> None:
    """Find the number of edge-disjoint paths, or the maximum flow, of every pair, as a tree."""
    if_folded = "a value may really be higher" if edge_capacity is None else None
    with _reporting(db, graph, as_json, if_folded) as (stored, facts):
        with showing_progress() as progress:
            tree = stored.cut_tree(edge_capacity, unrated=unrated, progress=progress)
        facts["notes"] = tree.notes
        if not as_json:
            wording.print_cut_tree(stored, tree, edge_capacity)
            return
        if edge_capacity is not None:
            facts["edge_capacity"] = edge_capacity
        facts["edges"] = [{"vertex": x, "parent": y, "value": v} for x, y, v in tree.edges]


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
    from maodb.api.structure_questions import component_levels

    kind = disjoint.value
    if_folded = "a class may really be larger" if disjoint is Kind.edge else None
    with _reporting(db, graph, as_json, if_folded) as (stored, facts):
        facts["disjoint"] = kind
        with showing_progress() as progress:
            found = [] if k is None else stored.components(k, kind, progress=progress)
            levels = [] if found else component_levels(stored, kind, progress)
        if as_json and k is None:
            facts["levels"] = [{"k": i, "components": own} for i, own in enumerate(levels, 1)]
        elif as_json:
            facts.update(k=k, components=found)
        elif k is None:
            wording.print_nesting(stored, levels, kind)
        else:
            wording.print_components(stored, found, k, kind, len(levels))


@with_scenario_options
def pieces(
    graph: GraphName,
    vertices: Annotated[list[str] | None, _repeatable("--vertex", "V", "A failed vertex")] = None,
    edges: Annotated[
        list[str] | None, _repeatable("--edge", "E", "A failed edge, by number or name")
    ] = None,
    risks: Annotated[list[str] | None, _repeatable("--risk", "NAME", "A failed risk group")] = None,
    db: Db = None,
    as_json: Json = False,
    *,
    options: ScenarioOptions,
) -> None:
    """List the connected pieces that some failures leave."""
    from maodb.api.path_questions import name_clashes

    edges_fail = edges or risks or options.avoid_edges or options.avoid_risks
    if_folded = "a failed edge may really be doubled" if edges_fail else None
    with _reporting(db, graph, as_json, if_folded) as (stored, facts):
        for clash in name_clashes(stored, vertices or (), edges or ()):
            note(clash)
        study = _study(stored, options, facts, as_json)
        failed = study.things(vertices or (), edges or (), risks or ())
        left = study.pieces(*failed)
        if as_json:
            facts.update(failed._asdict(), pieces=left, who=study.cut_off(*failed))
            facts["loads"] = list(map(study.load_of, left)) if study.load_name else None
            facts["supplied"] = list(map(study.is_supplied, left)) if study.supplies else None
            facts["edge_names"] = _edge_names(stored, failed.edges)
        else:
            wording.print_pieces(stored, study, left, failed)
