"""What a Graph asks for its answers: either this, which computes, or one that also records."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Protocol

from maodb.arrays import Ints
from maodb.graph.data import GraphData
from maodb.graph.graph_arrays import GraphArrays
from maodb.graph.memory import InMemory
from maodb.graph.vertex_names import VertexNames
from maodb.queries import KINDS
from maodb.queries.answer import Answers
from maodb.queries.question import AskedGraph, Question
from maodb.queries.solver import Solver
from maodb.reports import Progress, no_progress

if TYPE_CHECKING:
    from maodb.analyses.result_rows import Result
    from maodb.analyses.spec import Analysis


class Backing(Protocol):
    n_vertices: int
    n_edges: int
    min_degree: int
    directed: bool
    names: VertexNames
    solver: Solver
    asked: AskedGraph

    @property
    def arrays(self) -> GraphArrays: ...

    def ask(self, question: Question) -> Any:
        """The answer as users see it, of the type that the question's kind gives."""

    def ask_pairs(
        self, sources: Ints, targets: Ints, k: Ints, like: Question, workers: int | None
    ) -> Answers: ...

    def result(self, analysis: "Analysis", progress: Progress = no_progress) -> "Result":
        """A whole-graph result: the one that is kept if it suffices, or else a new one to keep."""

    def edge_ends(self, edge: int) -> Sequence[int]: ...

    def to_data(self) -> GraphData: ...


class Computing:
    def __init__(self, arrays: InMemory) -> None:
        self.arrays = arrays
        self.n_vertices, self.n_edges = arrays.topology.n, arrays.topology.m
        self.min_degree = arrays.topology.min_degree
        self.directed = arrays.direction is not None
        self.names: VertexNames = arrays.names
        self.solver = Solver(arrays)
        self.asked = AskedGraph(self.names, arrays)
        self._results: dict[str, Result] = {}

    def ask(self, question: Question) -> Any:
        return self.solver.ask(question, self.asked)

    def ask_pairs(
        self, sources: Ints, targets: Ints, k: Ints, like: Question, workers: int | None
    ) -> Answers:
        solved, kind = self.solver.pairs(sources, targets, k, like, workers), KINDS[like.kind]

        def named(i: int) -> Any:
            source, target, count = sources.item(i), targets.item(i), k.item(i) or None
            question = like._replace(sources=(source,), targets=(target,), k=count)
            return kind.named(question, solved, i, self.asked)

        return Answers(solved, named)

    def result(self, analysis: "Analysis", progress: Progress = no_progress) -> "Result":
        from maodb.analyses.spec import OneGraph

        found = self._results.get(analysis.name)
        if found is None or not analysis.suffices(found):
            found = self._results[analysis.name] = analysis.compute(OneGraph(self.arrays), progress)
        return found

    def edge_ends(self, edge: int) -> Sequence[int]:
        topology = self.arrays.topology
        return int(topology.u[edge - 1]), int(topology.v[edge - 1])

    def to_data(self) -> GraphData:
        return self.arrays.to_data()
