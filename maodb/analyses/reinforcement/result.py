"""The links to add, by the user's own names."""

import os
from collections.abc import Hashable
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from maodb.api.graph import Graph
    from maodb.api.reinforcing import Planning


class Link(NamedTuple):
    """A new two-way link between the vertices `u` and `v`."""

    u: Hashable
    v: Hashable
    cost: float


class Cured(NamedTuple):
    """The weak points that a link is the first to help with, and whether it joins two islands.

    Each weak point is a pair such as ("vertex", "Oslo"), ("edge", 7) or ("risk", "duct 3"). The
    worst comes first.
    """

    weak_points: list[tuple[str, Hashable]]
    joins_islands: bool


@dataclass(eq=False)
class Reinforcement:
    """The links to add to a graph, and how good they are known to be.

    Attributes:
        links: What to build. They follow the old edges in `graph`, in this order.
        cost: Their costs together.
        unit: "km", "links" if each costs 1, or None for the candidates' own costs.
        lower_bound: No cure costs less. With a number of links, none leave less harm.
        is_optimal: Whether nothing better exists. Otherwise more effort may find or prove it.
        harm_before: What the single failures do, added up: their `pairs`, with supplies their
            `cut_off`, and with loads their `load`.
        harm_after: The same with the links.
        notes: What was assumed, such as places that were filled in.
    """

    links: list[Link]
    cost: float
    unit: str | None
    lower_bound: float
    is_optimal: bool
    harm_before: float
    harm_after: float
    notes: list[str]
    _planning: "Planning" = field(repr=False)

    @cached_property
    def graph(self) -> "Graph":
        """The graph with the links, and with all that it had. It is not stored."""
        return self._planning.new_graph()

    @cached_property
    def cures(self) -> list[Cured]:
        """What each link does."""
        return self._planning.cures()

    def draw(self, path: str | os.PathLike[str]) -> None:
        """Draw the new links with what they cure, on the map if the graph has coordinates.

        Args:
            path: An SVG or PNG file.

        Raises:
            InputError: The file cannot be written.
            MissingExtraError: The extra `draw` is not installed.

        >>> Graph.from_edges([("a", "b"), ("b", "c")]).reinforce().draw("plan.svg")
        """
        self._planning.draw(path)

    def to_dict(self) -> dict[str, object]:
        """The fields as plain data, as `--json` prints them."""
        links = [
            link._asdict()
            | {"cures": [{kind: which} for kind, which in cured.weak_points]}
            | {"joins_islands": cured.joins_islands}
            for link, cured in zip(self.links, self.cures, strict=True)
        ]
        names = "cost", "unit", "lower_bound", "is_optimal", "harm_before", "harm_after", "notes"
        return {"links": links} | {name: getattr(self, name) for name in names}
