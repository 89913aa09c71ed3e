"""What a report is made from. Vertices and edges are indices into the graph, counted from 0."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from maodb.analyses.scenario import Failure, Scenario
from maodb.analyses.weak_points.who import first_cut_off
from maodb.arrays import Flags
from maodb.graph.data import GraphData
from maodb.graph.vertex_names import ListedNames, is_placeholder
from maodb.reports import VerifyReport

_MOST_NAMED = 20


def label_or_name(label: str | None, name: str) -> str:
    return label if label and not is_placeholder(label) else name


class Harm(NamedTuple):
    """A failure with the figures of a `WeakPoint`. `cut_off` counts whom `cut_off()` lists."""

    failure: Failure
    cut_off: int
    pairs: int | None
    load: float | None


class NewLink(NamedTuple):
    """A link to add, and the weak points that it is the first to help with, worst first."""

    u: int
    v: int
    cost: float
    cures: list[Failure]
    joins_pieces: bool
    is_estimated: bool  # its length, since an end has no coordinates


class Plan(NamedTuple):
    """Links to add, those for the worst weak points first. `unit` is "km" or "links"."""

    links: list[NewLink]
    cost: float
    unit: str
    is_optimal: bool
    harm_before: float
    harm_after: float


class SharingRoutes(NamedTuple):
    """A recorded answer whose routes, each a list of vertices, have something in common."""

    query_id: int
    routes: list[list[int]]
    shared: Failure
    is_unavoidable: bool


@dataclass
class Findings:
    """What is known of one graph. Each kind of file fills only the parts that it shows.

    Attributes:
        load_name: What the scenario's load is called.
        double_failures: The worst of the `n_double_failures`.
        cure: The cheapest links after which no weak point is left.
        first_step: The few links that remove the most harm, if the cure takes many more.
        routes: The first of the `n_routes` recorded answers that share something.
        stored_results: The tasks that are done, and so are covered by `verified`.
        left_out: For each part that could not be had, a sentence that says why. The parts are
            "double_failures", "mixed_pairs", "cure" and "map".
    """

    title: str
    source: str | None
    import_notes: list[str]
    data: GraphData
    scenario: Scenario
    load_name: str | None
    weak_points: list[Harm]
    double_failures: list[Harm] = field(default_factory=list)
    n_double_failures: int = 0
    cure: Plan | None = None
    first_step: Plan | None = None
    routes: list[SharingRoutes] = field(default_factory=list)
    n_routes: int = 0
    verified: VerifyReport | None = None
    stored_results: list[str] = field(default_factory=list)
    left_out: dict[str, str] = field(default_factory=dict)

    @cached_property
    def names(self) -> list[str]:
        """Each vertex as the screen shows it: by its label, if it has one."""
        return ListedNames(self.data.names, self.data.labels).readable(self.data.names)

    @cached_property
    def separator(self) -> str:
        """What goes between names in a list: a comma, unless some name has one."""
        return "; " if any("," in name for name in self.names) else ", "

    @cached_property
    def is_edge_out(self) -> Flags:
        """Whether each edge is out of service, by itself or with its vertex or risk group."""
        network = self.scenario.network
        return np.equal(network.u, network.v)[: network.n_edges]

    @cached_property
    def has_one_supply(self) -> bool:
        """Its loss is a weak point that no new link can cure."""
        supplies = self.scenario.supplies
        return supplies is not None and int(self.scenario.survivors()[supplies].sum()) == 1

    def label(self, vertex: int) -> str:
        labels = self.data.labels
        return label_or_name(labels[vertex] if labels else None, self.data.names[vertex])

    def edge_name(self, edge: int) -> str | None:
        names = self.data.edges.name
        return None if names is None else names[edge]

    def ends(self, edge: int) -> tuple[int, int]:
        return int(self.data.edges.u[edge]), int(self.data.edges.v[edge])

    def who(self, harms: Sequence[Harm], most: int = _MOST_NAMED) -> list[str]:
        """For each failure, the first names that it cuts off, and how many more there are."""
        found = first_cut_off(self.scenario, [harm.failure for harm in harms], most)
        names = [self.names[vertex] for vertex in found.vertices.tolist()]
        spans = zip(found.bounds.tolist(), found.bounds[1:].tolist(), found.counts, strict=False)
        return [
            self.separator.join(names[start:stop])
            + (f" and {count - most:,} more" if count > most else "")
            for start, stop, count in spans
        ]


class GraphSummary(NamedTuple):
    """A graph of a collection. `cut_off` is the most vertices that one failure cuts off."""

    name: str
    n_vertices: int
    n_edges: int
    n_components: int
    n_weak_points: int
    cut_off: int
    worst_failure: str = ""

    @property
    def share(self) -> float:
        return self.cut_off / max(self.n_vertices, 1)


@dataclass
class CollectionFindings:
    """`graphs` has the greatest share cut off first. `n_unexamined` others lack their results."""

    title: str
    graphs: list[GraphSummary]
    n_unexamined: int
