"""The question of how much can flow between given vertices."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, cast

from maodb.api.graph_base import GraphBase
from maodb.arrays import Floats, Longs
from maodb.errors import InputError
from maodb.queries import KINDS
from maodb.queries.question import AskedGraph

if TYPE_CHECKING:
    from maodb.queries.flow.result import Flow

Terminals = Hashable | Iterable[Hashable] | Mapping[Hashable, float | None]
EdgeCapacity = str | Sequence[float | None] | Floats | Longs


class FlowQuestions(GraphBase):
    def flow(
        self,
        sources: Terminals,
        targets: Terminals,
        edge_capacity: EdgeCapacity,
        *,
        unrated: float | str | None = None,
        failures: int = 0,
        avoid: Iterable[Hashable] = (),
        avoid_edges: Iterable[int | str] = (),
        avoid_risks: Iterable[str] = (),
    ) -> "Flow":
        """The maximum flow, its bottleneck, and the single failures that lose the most.

        The arithmetic is exact on the decimals as written. Vertices limit nothing.

        Args:
            sources: A vertex, a list, or a dictionary from vertex to the most that it gives. One
                whose amount is missing, 0 or less is left out.
            targets: Likewise, with the most that each takes. With amounts, a vertex may be both.
            edge_capacity: The name of an attribute of the edges, "weight", or a number for each
                edge. An answer to such a sequence is not recorded.
            unrated: The capacity of an edge that has none. It may be infinite.
            failures: How many of the worst single failures to list, among the edges, the risk
                groups and the vertices that are no source or target.
            avoid: Vertices that are out of service.
            avoid_edges: Edges that are, by number or by name.
            avoid_risks: Risk groups whose edges are.

        Raises:
            NotFoundError: A vertex or a risk group is unknown.
            InputError: A capacity is blank, negative or no number, the flow is unlimited, or an
                argument cannot be used as given.

        >>> pipes = Graph.from_edges([("a", "b"), ("a", "b"), ("b", "c")], [0.1, 0.2, 5])
        >>> flow = pipes.flow("a", "c", "weight", failures=1)
        >>> flow.value, flow.cut.edges, flow.failures
        (0.3, [1, 2], [FlowFailure(vertex='b', edge=None, risk=None, loss=0.3)])
        """
        from maodb.queries.flow.capacities import GivenCapacities

        backing, is_named = self._backing, isinstance(edge_capacity, str)
        capacity = edge_capacity if is_named else GivenCapacities.of(edge_capacity, self.n_edges)
        options: dict[str, object] = {"edge_capacity": capacity, "unrated": unrated}
        options["failures"] = failures
        options |= {"avoid": avoid, "avoid_edges": avoid_edges, "avoid_risks": avoid_risks}
        question = KINDS["flow"].parse(sources, targets, options, backing.asked)
        answer = backing.ask(question) if is_named else backing.solver.ask(question, backing.asked)
        return cast("Flow", answer)


def two_way_capacities(
    graph: GraphBase, edge_capacity: EdgeCapacity | None, unrated: float | str | None
) -> tuple[Longs, int, list[str]]:
    """For a cut tree: the capacities in whole units, their decimal places, and notes on them."""
    from maodb.queries.flow.capacities import Capacities, GivenCapacities, capacity_name
    from maodb.queries.flow.question import read_unrated
    from maodb.queries.flow.result import capacity_notes

    if edge_capacity is None:
        raise InputError("unrated needs edge_capacity; give both, or neither")
    asked = AskedGraph(graph._names, graph._backing.arrays)
    name = capacity_name(edge_capacity, asked) if isinstance(edge_capacity, str) else None
    source = GivenCapacities.of(edge_capacity, graph.n_edges) if name is None else name
    capacities = Capacities(asked.arrays, source, read_unrated(unrated))
    units, places, has_two = capacities.two_way(asked)
    notes = capacity_notes(asked, name, places if places < capacities.places else None)
    if has_two:
        notes.append("An edge with a capacity for each direction counts with the lesser.")
    return units, places, notes
