"""Answers as users see them: vertices by name, edges by number."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any, overload

from maodb.arrays import Flags, Ints, Longs
from maodb.queries.packed_answers import PackedAnswers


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
        """The number of its edges."""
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
        self.n_paths = solved.n_paths.copy()
        self.guaranteed = solved.guaranteed
        self.is_maximum = solved.cut_end >= 0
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
