"""What ties a result's kernel, its rows and its checker together."""

from abc import ABC, abstractmethod
from typing import Any, Generic, TypeVar

from sqlalchemy import Connection, Table

from maodb.analyses.result_rows import ResultRows
from maodb.graph.topology import Topology
from maodb.proof.graph import CheckedGraph
from maodb.store.audit import side_by_side
from maodb.store.graph_batch import GraphBatch
from maodb.store.outcomes import Outcome
from maodb.store.results import Results, findings_of, rows_of_findings

Found = TypeVar("Found")
Unproved = dict[int, int]  # how many claims, by a graph's place in its batch


class Analysis(ABC, Generic[Found]):
    """Each method takes many graphs, so that small ones share its cost."""

    name: str  # one of schema.TASKS
    tables: tuple[Table, ...] = ()  # only the graphs that have the result have rows in these
    arrays: tuple[str, ...] = ()  # the packed arrays that `compute` needs beside the edges
    after: str | None = None  # it is asked only of graphs that have this result
    microseconds = (30.0, 2.0)  # roughly, for a graph and for each of its vertices and edges
    claim = ""  # what `verify` calls a result that it could not prove, and the command that would
    proved_by = ""

    @abstractmethod
    def compute(self, graphs: GraphBatch) -> Found: ...

    @abstractmethod
    def outcome(self, graphs: GraphBatch, found: Found) -> Outcome: ...

    @abstractmethod
    def read(self, connection: Connection, graphs: GraphBatch, results: Results) -> Any:
        """What is stored of these graphs, which all have the result. Raises DamageError."""

    @abstractmethod
    def check(self, graphs: GraphBatch, stored: Any) -> Unproved:
        """Given what `read` gave and all of the graphs' arrays. Raises FlawError."""


class RowAnalysis(Analysis[ResultRows]):
    """Its result is a list of rows of integers, kept in its one table."""

    def outcome(self, graphs: GraphBatch, found: ResultRows) -> Outcome:
        rows = rows_of_findings(self.name, self.tables[0], graphs.ids, found)
        return Outcome(self.name, graphs.ids, rows)

    def read(self, connection: Connection, graphs: GraphBatch, results: Results) -> ResultRows:
        found = findings_of(connection, self.tables[0], results)
        results.require_sound(self.name, found)
        return found


class GraphByGraph(RowAnalysis):
    """A `RowAnalysis` that is found and checked for one graph at a time."""

    @abstractmethod
    def find(self, topology: Topology, graph: GraphBatch) -> ResultRows: ...

    @abstractmethod
    def check_one(self, graph: CheckedGraph, found: ResultRows) -> int:
        """Return the number of claims that are bounded but not proved."""

    def compute(self, graphs: GraphBatch) -> ResultRows:
        return ResultRows.together([self.find(one.union.topology, one) for one in graphs.each()])

    def check(self, graphs: GraphBatch, stored: ResultRows) -> Unproved:
        return {
            place: self.check_one(side_by_side(one).union, stored.of(place))
            for place, one in enumerate(graphs.each())
        }
