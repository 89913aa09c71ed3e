"""Answers as users see them: vertices by name, edges by number."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, dataclass, field
from itertools import chain, islice
from typing import Any, overload

from maodb.arrays import Flags, Ints, Longs
from maodb.graph.packed_answers import VERTEX_BITS, PackedAnswers
from maodb.graph.question import METHODS, Question
from maodb.graph.vertex_names import VertexNames
from maodb.steps import EDGE, RISK, VERTEX


@dataclass(frozen=True, slots=True)
class Path:
    """`edges[i]` joins `vertices[i]` and `vertices[i + 1]`.

    `cost` is the sum of the weights, or the number of edges in a graph without weights. It is
    None when an edge of the path lacks a finite weight.
    """

    vertices: list[Any]
    edges: list[int]
    cost: float | None

    @property
    def hops(self) -> int:
        return len(self.edges)


@dataclass(frozen=True, slots=True)
class Cut:
    """Vertices and edges, by number, whose removal leaves no path."""

    vertices: list[Any]
    edges: list[int]


@dataclass(frozen=True, slots=True)
class Shared:
    """The vertices, edges (by number) and risk groups that carry more routes than they may."""

    vertices: list[Any]
    edges: list[int]
    risks: list[str]


@dataclass(frozen=True, slots=True)
class Sharing:
    """One shared thing: a vertex, an edge or a risk group, with None for the other two.

    `routes` is how many use it. It is `unavoidable` if its loss alone separates the ends.
    """

    vertex: Any
    edge: int | None
    risk: str | None
    routes: int
    unavoidable: bool


@dataclass(frozen=True, slots=True)
class Answer:
    """A system of disjoint paths and, when no more exist, the cut that proves it.

    Both are those of the graph without the vertices `avoid` and the edges `avoid_edges`.
    `shared`, `is_optimal` and `sharing`, which describes each shared thing, are None unless the
    kind is "routes".
    """

    query_id: int | None
    graph: str | None
    kind: str
    disjoint: str
    sources: list[Any]
    targets: list[Any]
    k: int | None
    n_paths: int
    guaranteed: int
    method: str
    is_maximum: bool
    paths: list[Path]
    cut: Cut | None
    shared: Shared | None = None
    is_optimal: bool | None = None
    avoid: list[Any] = field(default_factory=list)
    avoid_edges: list[int] = field(default_factory=list)
    sharing: list[Sharing] | None = None

    def to_dict(self) -> dict[str, Any]:
        """The fields as plain data, as `--json` prints them."""
        return asdict(self)


@dataclass(frozen=True, slots=True)
class Connectivity:
    """The size of a smallest cut of a whole graph, and such a cut.

    `cut` is None for the vertices of a complete graph.
    """

    value: float
    cut: Cut | None


class Answers(Sequence[Answer]):
    """Many answers, held as arrays. Indexing builds one `Answer`."""

    n_paths: Longs
    guaranteed: Ints
    is_maximum: Flags

    def __init__(self, solved: PackedAnswers, build: Callable[[int], Answer]) -> None:
        self.n_paths = solved.spans[:, 1].copy()
        self.guaranteed = solved.guaranteed
        self.is_maximum = solved.spans[:, 3] >= 0
        self._build = build

    def __len__(self) -> int:
        return len(self.n_paths)

    @overload
    def __getitem__(self, index: int) -> Answer: ...
    @overload
    def __getitem__(self, index: slice) -> list[Answer]: ...
    def __getitem__(self, index: int | slice) -> Answer | list[Answer]:
        chosen = range(len(self))[index]
        return self._build(chosen) if isinstance(chosen, int) else list(map(self._build, chosen))

    def __iter__(self) -> Iterator[Answer]:
        return map(self._build, range(len(self)))

    def __repr__(self) -> str:
        return f"<Answers to {len(self):,} pairs>"

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy holds the answers themselves, so it needs neither the graph nor a database."""
        return _restored, (self.n_paths, self.guaranteed, self.is_maximum, list(self))


def _restored(n_paths: Longs, guaranteed: Ints, is_maximum: Flags, built: list[Answer]) -> Answers:
    answers = Answers.__new__(Answers)
    answers.n_paths, answers.guaranteed, answers.is_maximum = n_paths, guaranteed, is_maximum
    answers._build = built.__getitem__
    return answers


def build_answer(
    question: Question,
    solved: PackedAnswers,
    query: int,
    directory: VertexNames,
    graph: str | None = None,
    query_id: int | None = None,
    risk_names: Sequence[str] = (),
) -> Answer:
    """`risk_names` are the graph's risk groups in their order. Only routes need them."""
    steps = solved.paths_of(query)
    members = solved.cut_of(query)
    cut = [] if members is None else sorted(members.tolist())
    routes = [(path & VERTEX_BITS).tolist() for path in steps]
    targets = [route[-1] for route in routes] if question.kind == "loose_ends" else question.targets
    groups = [question.sources, targets, [item for item in cut if item <= VERTEX_BITS], *routes]
    # One look-up for all, since a stored graph's names are in the database.
    names = iter(directory.at(list(chain.from_iterable(groups))))
    sources, named_targets, cut_vertices, *named = (list(islice(names, len(g))) for g in groups)
    paths = []
    for number, (path, vertices) in enumerate(zip(steps, named, strict=True)):
        cost: float = len(path) - 1
        if solved.costs is not None:
            cost = float(solved.costs[solved.spans[query, 0] + number])
        paths.append(Path(vertices, (path[1:] >> 32).tolist(), _plain(cost)))
    cut_edges = [item >> 32 for item in cut if item > VERTEX_BITS]
    shared = is_optimal = sharing = None
    if solved.is_optimal is not None and question.kind == "routes":
        is_optimal = bool(solved.is_optimal[query])
        shared, sharing = _shared(solved.shared_of(query), directory, risk_names)
    return Answer(
        query_id=query_id,
        graph=graph,
        kind=question.kind,
        disjoint=question.disjoint,
        sources=sources,
        targets=named_targets,
        k=question.k,
        n_paths=len(paths),
        guaranteed=int(solved.guaranteed[query]),
        method=METHODS[solved.methods[query]],
        is_maximum=members is not None,
        paths=paths,
        cut=None if members is None else Cut(cut_vertices, cut_edges),
        shared=shared,
        is_optimal=is_optimal,
        avoid=directory.at(question.avoid) if question.avoid else [],
        avoid_edges=list(question.avoid_edges),
        sharing=sharing,
    )


def _shared(
    rows: list[list[int]], directory: VertexNames, risk_names: Sequence[str]
) -> tuple[Shared, list[Sharing]]:
    rows = sorted(rows)
    vertices, edges, risks = (
        [number for what, number, *_ in rows if what == wanted] for wanted in (VERTEX, EDGE, RISK)
    )
    shared = Shared(directory.at(vertices), edges, [risk_names[risk] for risk in risks])
    things: list[tuple[Any, int | None, str | None]] = [
        *((vertex, None, None) for vertex in shared.vertices),
        *((None, edge, None) for edge in edges),
        *((None, None, risk) for risk in shared.risks),
    ]
    return shared, [
        Sharing(*thing, routes, bool(unavoidable))
        for thing, (_, _, routes, unavoidable) in zip(things, rows, strict=True)
    ]


def _plain(cost: float) -> float | None:
    if math.isnan(cost):
        return None
    return int(cost) if abs(cost) < 2**53 and cost == int(cost) else cost
