"""What a Graph asks for its answers: either this, which computes, or one that also records."""

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Protocol

from maodb.arrays import Ints
from maodb.graph.data import GraphData
from maodb.graph.graph_arrays import GraphArrays
from maodb.graph.memory import InMemory
from maodb.graph.vertex_names import VertexNames
from maodb.queries.answer import Answer, Answers
from maodb.queries.assembly import build_answer
from maodb.queries.question import Question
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

    @property
    def arrays(self) -> GraphArrays: ...

    def ask(self, question: Question) -> Answer: ...

    def ask_pairs(self, sources: Ints, targets: Ints, k: Ints, like: Question) -> Answers: ...

    def result(self, analysis: "Analysis", progress: Progress = no_progress) -> "Result":
        """A whole-graph result: the one that is kept if it suffices, or else a new one to keep."""

    def edge_ends(self, edge: int) -> Sequence[int]: ...

    def to_data(self) -> GraphData: ...


def pair_question(like: Question, sources: Ints, targets: Ints, k: Ints, i: int) -> Question:
    ends = {"sources": (int(sources[i]),), "targets": (int(targets[i]),)}
    return like._replace(k=int(k[i]) or None, **ends)  # type: ignore[arg-type]


class Computing:
    def __init__(self, arrays: InMemory) -> None:
        self.arrays = arrays
        self.n_vertices, self.n_edges = arrays.topology.n, arrays.topology.m
        self.min_degree = arrays.topology.min_degree
        self.directed = arrays.direction is not None
        self.names: VertexNames = arrays.names
        self.solver = Solver(arrays)
        self._results: dict[str, Result] = {}

    @cached_property
    def _risk_names(self) -> list[str]:
        return list(self.arrays.risks or ())

    def ask(self, question: Question) -> Answer:
        return self.solver.ask(question, self.names, self._risk_names)

    def ask_pairs(self, sources: Ints, targets: Ints, k: Ints, like: Question) -> Answers:
        packed = self.solver.pairs(sources, targets, k, like)

        def build(i: int) -> Answer:
            return build_answer(pair_question(like, sources, targets, k, i), packed, i, self.names)

        return Answers(packed, build)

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
