"""A maximum flow as the solver finds it, as it is recorded, and as users see it."""

from dataclasses import asdict, dataclass, field, fields
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from maodb.arrays import Flags, Ints, Longs
from maodb.graph.data import CIRCUITS_NOTE
from maodb.graph.decimals import figure, figures
from maodb.graph.vertex_names import IntegerNames, ListedNames
from maodb.packed_ids import EDGE, RISK, VERTEX, edge_of, step
from maodb.queries.answer import Cut
from maodb.queries.flow.question import Amount, FlowOptions
from maodb.queries.packed_answers import PackedAnswers
from maodb.queries.question import METHODS, AskedGraph, Question

TRANSPORT_BOUND = "This is a transport bound, and no power flow or hydraulic model."
# A recorded flow's own tables: its one row, its edges and its failures.
TABLES = HEAD, EDGES, FAILURES = "maodb_flow", "maodb_flow_edge", "maodb_flow_failure"


@dataclass(frozen=True, slots=True)
class FlowFailure:
    """A vertex, an edge (by number) or a risk group, with None for the other two.

    Without it, the maximum flow is less by `loss`.
    """

    vertex: Any
    edge: int | None
    risk: str | None
    loss: float


@dataclass(frozen=True)
class Flow:
    """A maximum flow, and the cut that proves it. Each figure is an integer if it is whole.

    `value` equals the capacity of the cut, plus the amounts of the sources outside `source_side`
    and of the targets inside it.

    Attributes:
        edge_capacity: The attribute's name, or None if a sequence was given.
        source_amounts, target_amounts: In the order of `sources` and `targets`, with "inf" for no
            limit. None if no vertex of that side has one.
        flows: From edge number to amount, positive from u to v, without zeros and without cycles.
        source_side: The vertices that more could still reach.
        cut: Its `edges` are those in service that leave `source_side`: the bottleneck.
        failures: The single failures that lose the most, worst first.
        notes: What qualifies the answer, such as rounding or capacity that the import lost.
    """

    query_id: int | None
    graph: str | None
    kind: str
    sources: list[Any]
    targets: list[Any]
    source_amounts: list[Amount] | None
    target_amounts: list[Amount] | None
    edge_capacity: str | None
    unrated: Amount | None
    avoid: list[Any]
    avoid_edges: list[int]
    value: float
    flows: dict[int, float] = field(init=False, repr=False)
    source_side: list[Any] = field(init=False, repr=False)
    cut: Cut
    failures: list[FlowFailure]
    notes: list[str]

    def to_dict(self) -> dict[str, Any]:
        """The fields as plain data, as `--json` prints them."""
        return asdict(self)

    def __repr__(self) -> str:
        return f"Flow(value={self.value!r}, cut={self.cut!r}, failures={self.failures!r}, ...)"

    def __getstate__(self) -> dict[str, object]:
        return {own.name: getattr(self, own.name) for own in fields(self)}

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> object:
            """Listing `flows` or `source_side` can take longer than finding them, so it waits."""
            if name not in vars(self).get("_listings", ()):
                raise AttributeError(f"a Flow has no attribute {name!r}")
            return vars(self).setdefault(name, self._listings[name]())


class Solved(NamedTuple):
    """Amounts count units of 10 ^ -`places`. Vertices, edges and risk groups count from 0."""

    places: int
    is_rounded: bool
    value: int
    edges: Ints | Longs
    flows: Longs
    is_on_source_side: Flags
    cut: Ints | Longs
    failures: Longs  # rows of VERTEX, EDGE or RISK, its number, and its loss

    def packed(self) -> PackedAnswers:
        """With its rows, which keep each figure as a float for SQL and in units for the proof."""

        def floats(units: Longs) -> list[float]:
            return list(map(float, figures(units, self.places)))

        cut = step(self.cut.astype(np.int64) + 1).tolist()
        packed = PackedAnswers.of_lists([[]], [cut], [0], [METHODS.index("flow")])
        side = np.packbits(self.is_on_source_side).tobytes()
        value = float(figure(self.value, self.places))
        edges = (self.edges + 1).tolist(), floats(self.flows), self.flows.tolist()
        failures = [
            (place, *_one_of_three(sort, number), float(figure(loss, self.places)), loss)
            for place, (sort, number, loss) in enumerate(self.failures.tolist(), 1)
        ]
        packed.own_rows = {
            HEAD: [[(value, self.value, self.places, self.is_rounded, side)]],
            EDGES: [list(zip(*edges, strict=True))],
            FAILURES: [failures],
        }
        return packed

    @classmethod
    def unpacked(cls, packed: PackedAnswers, query: int, n: int) -> "Solved":
        own = {table: (packed.own_rows or {})[table][query] for table in TABLES}
        [(_, value, places, is_rounded, side)] = own[HEAD]
        used = [(edge - 1, units) for edge, _, units in own[EDGES]]
        edges, flows = np.array(used, np.int64).reshape(-1, 2).T
        failures = [(*_sort_and_number(*thing), units) for _, *thing, _, units in own[FAILURES]]
        return cls(
            places,
            bool(is_rounded),
            value,
            edges,
            flows,
            np.unpackbits(np.frombuffer(side, np.uint8), count=n).view(np.bool_),
            edge_of(packed.cut_of(query)) - 1,
            np.array(failures, np.int64).reshape(-1, 3),
        )


def _one_of_three(sort: int, number: int) -> list[int | None]:
    """A vertex, an edge from 1 and a risk group, of which two are None."""
    return [number + (sort == EDGE) if sort == own else None for own in (VERTEX, EDGE, RISK)]


def _sort_and_number(vertex: int | None, edge: int | None, risk: int | None) -> tuple[int, int]:
    if edge is not None:
        return EDGE, edge - 1
    return (RISK, risk or 0) if vertex is None else (VERTEX, vertex)


def named_flow(
    question: Question,
    solved: Solved,
    graph: AskedGraph,
    graph_name: str | None = None,
    query_id: int | None = None,
) -> Flow:
    options, names, places = FlowOptions.of(question), graph.names, solved.places
    capacity = options.edge_capacity if isinstance(options.edge_capacity, str) else None
    rows = solved.failures.tolist()
    risks = list(graph.arrays.risks or ()) if rows else []
    failed = iter(names.at([number for sort, number, _ in rows if sort == VERTEX]))
    failures = [
        FlowFailure(
            next(failed) if sort == VERTEX else None,
            number + 1 if sort == EDGE else None,
            risks[number] if sort == RISK else None,
            figure(loss, places),
        )
        for sort, number, loss in rows
    ]
    notes = capacity_notes(graph, capacity, places if solved.is_rounded else None)
    flow = Flow(
        query_id=query_id,
        graph=graph_name,
        kind=question.kind,
        sources=names.at(question.sources),
        targets=names.at(question.targets),
        source_amounts=list(options.source_amounts) or None,
        target_amounts=list(options.target_amounts) or None,
        edge_capacity=capacity,
        unrated=options.unrated,
        avoid=names.at(question.avoid),
        avoid_edges=list(question.avoid_edges),
        value=figure(solved.value, places),
        cut=Cut([], (solved.cut + 1).tolist()),
        failures=failures,
        notes=[*notes, *_direction_notes(graph), TRANSPORT_BOUND],
    )

    def flows() -> dict[int, float]:
        return dict(zip((solved.edges + 1).tolist(), figures(solved.flows, places), strict=True))

    side = partial(names.marked, solved.is_on_source_side)
    vars(flow)["_listings"] = {"flows": flows, "source_side": side}
    if not isinstance(names, ListedNames | IntegerNames):  # their database may soon be closed
        vars(flow)["source_side"] = side()
    return flow


def capacity_notes(graph: AskedGraph, name: str | None, rounded_to: int | None) -> list[str]:
    """Where the capacities may differ from what the user's source says."""
    origin, notes = graph.arrays.origin, []
    if rounded_to is not None:
        notes.append(
            "The figures span more than 18 digits, so capacities and amounts were rounded down to "
            f"multiples of 1e{-rounded_to}."
        )
    if name is None:
        return notes
    if origin.has_note("--parallel keep"):
        notes.append(
            "The import folded repeated edges, so capacity may be missing; "
            "import with --parallel keep --replace to keep them."
        )
    if origin.has_note(CIRCUITS_NOTE):
        notes.append(
            "The import made each row several circuits, and each copy has the row's whole rating; "
            "if that is their total, import without --circuits."
        )
    if origin.lost_arc_values and not (name == "weight" and graph.arrays.direction is not None):
        notes.append(
            "An earlier release merged opposite arcs and kept one capacity for both directions; "
            f"if they may differ, read the file again: {origin.import_command()}"
        )
    return notes


def _direction_notes(graph: AskedGraph) -> list[str]:
    if not graph.arrays.origin.has_note("of them one-way"):
        return []
    return [
        "The import ignored direction, so one-way edges carry flow both ways; "
        "import with --directed --replace to keep it."
    ]
