"""What ties an analysis's kernel, its tables and its checker together."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from typing import ClassVar, Protocol

from maodb.analyses.result_rows import Result, ResultTable
from maodb.arrays import Floats
from maodb.graph.data import Risks
from maodb.graph.disjoint_union import DisjointUnion
from maodb.graph.edge_names import EdgeNames
from maodb.graph.edge_table import Direction
from maodb.graph.graph_arrays import GraphArrays
from maodb.proof.graph import CheckedGraph, CheckedUnion
from maodb.reports import Progress, no_progress

Unproved = dict[int, int]  # how many claims are bounded but not proved, by a graph's place
# Among `Analysis.reads`: the vertices' longitudes and latitudes, which `check` is given too.
PLACES = "places"


class Graphs(Protocol):
    """One graph or many side by side, in memory or stored. The columns run over all their edges."""

    @property
    def union(self) -> DisjointUnion: ...
    @property
    def weights(self) -> Floats | None: ...
    @property
    def direction(self) -> Direction | None: ...
    @property
    def edge_names(self) -> EdgeNames:
        """Of a single graph, for messages."""

    def risks_by_place(self) -> dict[int, Risks]: ...

    def each(self) -> Iterator["Graphs"]: ...

    def holding(self, name: str) -> Mapping[int, object]:
        """The stored packed arrays of a name, by the places of the graphs that have one."""

    def address_at(self, place: int) -> str:
        """What a message calls a graph."""


class OneGraph:
    """`Graphs` for a graph that is at hand, whose arrays are read only if they are asked for."""

    def __init__(self, arrays: GraphArrays) -> None:
        self._arrays = arrays
        self.edge_names = arrays.edge_names
        self.union = DisjointUnion.alone(arrays.topology)

    @property
    def weights(self) -> Floats | None:
        return self._arrays.weights

    @property
    def direction(self) -> Direction | None:
        return self._arrays.direction

    def risks_by_place(self) -> dict[int, Risks]:
        return {0: self._arrays.risks} if self._arrays.risks else {}

    def each(self) -> Iterator[Graphs]:
        yield self

    def holding(self, name: str) -> Mapping[int, object]:
        return {}

    def address_at(self, place: int) -> str:
        return "the graph"


class Analysis(ABC):
    """Its methods take many graphs, so that small ones share the cost of a call.

    `run` makes it without arguments. A method of `Graph` may make one that finds more or less.
    """

    name: ClassVar[str]  # as in the registry
    tables: ClassVar[tuple[ResultTable, ...]] = ()
    # The packed arrays that `compute` reads, beside the edges' ends. An edge column is named so.
    reads: ClassVar[tuple[str, ...]] = ()
    # The packed arrays that a graph may have once it has this result. `check` is given them.
    arrays: ClassVar[tuple[str, ...]] = ()
    # Roughly what it costs for a graph, and for each of its vertices and edges.
    microseconds: ClassVar[tuple[float, float]] = (30.0, 2.0)
    # What `verify` calls a claim that it could not prove, and the command that would prove it.
    claim: ClassVar[str] = ""
    proved_by: ClassVar[str] = ""
    why_unproved: ClassVar[str] = "no command proves that on a graph so large"

    def require_extras(self) -> None:  # noqa: B027
        """Raise MissingExtraError if `compute` lacks a library, before any graph fails for it."""

    @abstractmethod
    def compute(self, graphs: Graphs, progress: Progress = no_progress) -> Result: ...

    @abstractmethod
    def check(self, graphs: CheckedUnion, stored: Result) -> Unproved:
        """Raises FlawError."""

    def suffices(self, kept: Result) -> bool:
        """Whether one graph's earlier result holds all that this analysis would find."""
        return True


class GraphByGraph(Analysis):
    """An analysis that is computed and checked for one graph at a time."""

    @abstractmethod
    def compute_one(self, graph: Graphs, progress: Progress) -> Result: ...

    @abstractmethod
    def check_one(self, graph: CheckedGraph, stored: Result) -> int:
        """Raise FlawError, or return the number of claims that are bounded but not proved."""

    def compute(self, graphs: Graphs, progress: Progress = no_progress) -> Result:
        return Result.concat([self.compute_one(graph, progress) for graph in graphs.each()])

    def check(self, graphs: CheckedUnion, stored: Result) -> Unproved:
        places = range(len(graphs.vertex_bounds) - 1)
        return {place: self.check_one(graphs.of(place), stored.of(place)) for place in places}
