"""The options that describe a scenario, for every command that weighs failures."""

from collections.abc import Callable
from functools import wraps
from typing import TYPE_CHECKING, Annotated, NamedTuple, TypedDict

import typer

from maodb.cli.options import with_options
from maodb.cli.output import note

if TYPE_CHECKING:
    from maodb import StoredGraph


def _option(flag: str, metavar: str, text: str) -> object:
    return typer.Option(flag, metavar=metavar, help=text, rich_help_panel="Scenario")


_OPTIONS = {
    "supply": Annotated[
        list[str] | None,
        _option("--supply", "V", "Harm is what no longer reaches a supply; repeat it for more."),
    ],
    "supply_where": Annotated[
        list[str] | None,
        _option("--supply-where", "ATTR=A,B", "Vertices with such a value are supplies too."),
    ],
    "load": Annotated[
        str | None,
        _option("--load", "ATTR", "Weigh harm by this attribute, such as customers or megawatts."),
    ],
    "avoid": Annotated[
        list[str] | None, _option("--avoid", "V", "This vertex is already out; repeat it for more.")
    ],
    "avoid_edges": Annotated[
        list[str] | None, _option("--avoid-edge", "E", "The same for an edge, by number or name.")
    ],
    "avoid_risks": Annotated[
        list[str] | None, _option("--avoid-risk", "R", "The same for a risk group.")
    ],
}


class ScenarioKeywords(TypedDict):
    """As `Graph.weak_points` and its like take them."""

    supply: list[str] | None
    load: str | None
    avoid: list[str]
    avoid_edges: list[str]
    avoid_risks: list[str]


class ScenarioOptions(NamedTuple):
    """As they were typed. `any(options)` says whether there is a scenario."""

    supply: list[str] | None
    supply_where: list[str] | None
    load: str | None
    avoid: list[str] | None
    avoid_edges: list[str] | None
    avoid_risks: list[str] | None

    def keywords(self, graph: "StoredGraph") -> ScenarioKeywords:
        """Apply the filters, and print a note on each name that could mean two things."""
        from maodb.api.path_questions import name_clashes
        from maodb.api.study import vertices_where

        supply, avoid = list(self.supply or ()), self.avoid or []
        for clash in name_clashes(graph, supply + avoid, self.avoid_edges or ()):
            note(clash)
        for condition in self.supply_where or ():
            supply += vertices_where(graph, condition)
        return ScenarioKeywords(
            supply=supply or None,
            load=self.load,
            avoid=avoid,
            avoid_edges=self.avoid_edges or [],
            avoid_risks=self.avoid_risks or [],
        )


def with_scenario_options(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the options of a scenario, which it receives as the keyword `options`."""

    @wraps(command)
    def extended(**arguments: object) -> None:
        options = ScenarioOptions._make(arguments.pop(name) for name in ScenarioOptions._fields)
        command(**arguments, options=options)

    with_options(extended, {name: (option, None) for name, option in _OPTIONS.items()})
    return extended
