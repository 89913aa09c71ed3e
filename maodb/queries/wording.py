"""Vertices, edges and paths in words, from which each kind of query makes its sentences."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from maodb.plurals import counted, listed
from maodb.queries.answer import Answer
from maodb.queries.question import AskedGraph

LONGEST_LIST = 30


class Description(NamedTuple):
    title: str
    lines: list[str]


def cost_in_words(cost: float) -> str:
    """Six significant digits, but every digit before the point."""
    return f"{cost:,.0f}" if 1e5 <= abs(cost) < 1e15 else f"{cost:,.6g}"


@dataclass(frozen=True)
class Words:
    """Speaks of the parts of one stored graph, which a command finds under its `address`."""

    name: str
    address: str
    directed: bool
    has_risks: bool
    graph: AskedGraph
    edge_ends: Callable[[int], Sequence[Hashable]]

    @property
    def n_edges(self) -> int:
        return self.graph.arrays.edge_names.n_edges

    @property
    def is_weighted(self) -> bool:
        return self.graph.arrays.weights is not None

    def called(self, vertices: Sequence[Hashable]) -> list[str]:
        """Each vertex by its label, with its name too if the label alone would not find it."""
        return self.graph.names.readable(vertices)

    def vertex_list(self, vertices: Sequence[Hashable]) -> str:
        return listed(self.called(vertices[:LONGEST_LIST]), len(vertices))

    def edge(self, edge: int) -> str:
        direction = self.graph.arrays.direction
        joint = " > " if direction is not None and direction.one_way[edge - 1] else " - "
        ends = joint.join(self.called(self.edge_ends(edge)))
        return f"{self.graph.arrays.edge_names.called(edge)} {ends}"

    def members(self, vertices: Sequence[Hashable], edges: Sequence[int]) -> str:
        """Such as "2 vertices (a and b) and 1 edge (#3 c - d)"."""
        parts = []
        if vertices:
            parts.append(f"{counted(len(vertices), 'vertex')} ({self.vertex_list(vertices)})")
        if edges:
            shown = [self.edge(edge) for edge in edges[:LONGEST_LIST]]
            parts.append(f"{counted(len(edges), 'edge')} ({listed(shown, len(edges))})")
        return " and ".join(parts)

    def avoided(self, vertices: Sequence[Hashable], edges: Sequence[int]) -> list[str]:
        """A line on what is out of service, if anything is."""
        return [f"Avoiding {self.members(vertices, edges)}."] if vertices or edges else []

    def paths(self, answer: Answer, longest: int, with_edges: bool) -> list[str]:
        """A line for each path. Of one with more than `longest` vertices, the ends are shown."""
        is_weighted = any(path.cost != path.hops for path in answer.paths)
        lines = []
        for number, path in enumerate(answer.paths, 1):
            facts = [counted(path.hops, "hop")]
            if is_weighted and path.cost is not None:
                facts.append(f"cost {cost_in_words(path.cost)}")
            if with_edges and path.hops < longest:
                facts.append(f"edges {self._edges_of_path(path.edges)}")
            place = str(number).rjust(len(str(answer.n_paths)))
            lines.append(f"  {place}. {self._path(path.vertices, longest)}  ({', '.join(facts)})")
        return lines

    def no_way(self, answer: Answer) -> str:
        if answer.avoid or answer.avoid_edges:
            return "no way is left without what is avoided"
        return "no allowed way leads there" if self.directed else "they lie in different components"

    def closing(self, query_id: int | None) -> str:
        return "Not recorded." if query_id is None else f"Recorded as query {query_id}."

    def _edges_of_path(self, edges: Sequence[int]) -> str:
        """By name, or as bare numbers if none has a name."""
        called = list(map(self.graph.arrays.edge_names.called, edges))
        if called == [f"#{edge}" for edge in edges]:
            return " ".join(map(str, edges))
        return " > ".join(called)

    def _path(self, vertices: Sequence[Hashable], longest: int) -> str:
        if len(vertices) <= longest:
            return " > ".join(self.called(vertices))
        half = longest // 2 - 1
        shown = self.called([*vertices[:half], *vertices[-half:]])
        left_out = f"... {len(vertices) - 2 * half:,} more ..."
        return " > ".join([*shown[:half], left_out, *shown[half:]])
