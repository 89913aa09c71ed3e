"""The command that says which links to add."""

from collections.abc import Hashable
from typing import TYPE_CHECKING, Annotated

import typer

from maodb.cli import structure_wording
from maodb.cli.options import INTERRUPTED, Db, GraphName, Json, open_database, switch
from maodb.cli.output import note, print_json, print_table, say
from maodb.cli.progress import showing_progress
from maodb.cli.scenario_options import ScenarioOptions, with_scenario_options
from maodb.cli.structure import Kind
from maodb.cli.wording import called, edge_in_words
from maodb.plurals import counted, listed

if TYPE_CHECKING:
    from maodb import StoredGraph
    from maodb.api.reinforcing import Planning

_CURES_NAMED = 2


def _option(flag: str, metavar: str, text: str) -> object:
    return typer.Option(flag, metavar=metavar, help=text)


@with_scenario_options
def reinforce(
    graph: GraphName,
    disjoint: Annotated[
        Kind, _option("--disjoint", "|".join(Kind), "What may fail, beside edges and risk groups.")
    ] = Kind.vertex,
    k: Annotated[
        int, _option("-k", "K", "1 only connects. In edge mode, withstand any K - 1 edge failures.")
    ] = 2,
    candidates: Annotated[
        str | None,
        _option(
            "--candidates",
            "FILE",
            "A table of two ends and a cost, or 'any' for a cost of 1 each. "
            "Default: every pair that is not adjacent, by its kilometres.",
        ),
    ] = None,
    cost: Annotated[str | None, _option("--cost", "COL", "The candidates' cost column.")] = None,
    links: Annotated[
        int | None, _option("--links", "N", "Add at most N links, which leave the least harm.")
    ] = None,
    no_risks: Annotated[bool, switch("--no-risks", help="Risk groups do not fail.")] = False,
    effort: Annotated[
        int | None, _option("--effort", "N", "Give the best and a bound after N steps.")
    ] = None,
    save: Annotated[str | None, _option("--save", "NAME", "Store the new graph.")] = None,
    replace: Annotated[bool, switch("--replace", help="Let --save replace a graph.")] = False,
    draw: Annotated[
        str | None, _option("--draw", "FILE", "Draw the links and what they cure, as SVG or PNG.")
    ] = None,
    db: Db = None,
    as_json: Json = False,
    *,
    options: ScenarioOptions,
) -> None:
    """Find the cheapest links to add, after which no single failure separates anything."""
    from maodb.api.reinforcing import Planning, checked_question
    from maodb.api.study import Study

    question = checked_question(k, disjoint.value, links, not no_risks, effort)
    with open_database(db) as database:
        stored = database.graph(graph)
        study = Study(stored, **options.keywords(stored))
        with showing_progress() as progress:
            planning = Planning(stored, study, question, candidates, cost, progress)
        result = planning.result
        caveats = structure_wording.caveats(stored, "a bridge may really be doubled")
        notes = [*(line for line in caveats if "Direction" not in line), *study.notes]
        notes += [f"{line[0].upper()}{line[1:]}." for line in result.notes]
        if not as_json:
            _print_plan(stored, planning)
            structure_wording.print_scenario(stored, study, with_pieces=False)
            for line in notes:
                say(line)
        facts: dict[str, object] = {"graph": stored.name, "disjoint": disjoint.value, "k": k}
        facts.update(result.to_dict() if as_json else {})
        facts.update(budget=links, notes=notes, drawn=None, saved=None)
        try:
            if draw is not None and not planning.is_interrupted:
                result.draw(draw)
                facts["drawn"] = draw
            if save is not None and not planning.is_interrupted:
                facts["saved"] = database.add(save, result.graph, replace=replace).name
        finally:  # a name that is taken must not cost the answer of a long search
            if as_json:
                print_json(facts)
            elif facts["drawn"]:
                say(f"Drew the links in {draw}.")
        if facts["saved"] and not as_json:
            say(f"Stored the graph with its new links as {facts['saved']}.")
    if planning.is_interrupted:
        note("interrupted; that is the best found so far, and nothing was stored or drawn")
        raise typer.Exit(INTERRUPTED)


def _print_plan(graph: "StoredGraph", planning: "Planning") -> None:
    def failure(kind: str, which: Hashable) -> str:
        if isinstance(which, int):
            return f"edge {edge_in_words(graph, which)}"
        if kind == "risk":
            return f"risk group {which}"
        (name,) = called(graph, [str(which)])
        return f"vertex {name}" if name.isdigit() else name

    result = planning.result
    headline, *closing = planning.sentences(graph.name)
    say(headline, bold=True)
    ends = iter(called(graph, [str(end) for link in result.links for end in link[:2]]))
    costs = [planning.cost_in_words(link.cost) for link in result.links]
    width, rows = max(map(len, ["cost", *costs])), []
    for shown, (points, joins_islands) in zip(costs, result.cures, strict=True):
        named = [failure(*point) for point in points[:_CURES_NAMED]]
        effects = ["joins separate pieces"] if joins_islands else []
        effects += [f"loss of {listed(named, len(points))}"] if points else []
        effect = "; ".join(effects) or f"cuts of fewer than {counted(planning.question.k, 'edge')}"
        rows.append((f"{next(ends)} - {next(ends)}", shown.rjust(width), effect))
    if rows:
        # Within a budget, a vertex may stay weak for the pieces that no link reaches.
        purpose = "what it cures" if planning.question.budget is None else "what it cures or eases"
        print_table(("link", "cost".rjust(width), purpose), rows)
    for line in closing:
        say(line)
    if not result.is_optimal and not planning.is_interrupted:
        say(f"A search with an --effort above {planning.steps:,} may do better.")
