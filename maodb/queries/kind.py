"""What a kind of query provides: its options, solver, answer, checker and wording."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from maodb.arrays import Ints
from maodb.errors import InputError
from maodb.graph.arguments import same_ends
from maodb.graph.vertex_names import VertexNames
from maodb.plurals import listed
from maodb.queries import KINDS
from maodb.queries.assembly import build_answer
from maodb.queries.packed_answers import PackedAnswers
from maodb.queries.question import COMMON_OPTIONS, AskedGraph, Option, Question, avoided_end

if TYPE_CHECKING:
    from maodb.analyses.decomposition.check import CheckedOrdering
    from maodb.proof.graph import CheckedGraph
    from maodb.proof.recorded import Recorded
    from maodb.queries.solver import PreparedGraph, Solver
    from maodb.queries.wording import Description, Words


class KindSolver(ABC):
    """Answers questions about one graph. It keeps scratch, so it serves one thread at a time."""

    @abstractmethod
    def answer(self, question: Question) -> PackedAnswers: ...

    def ask(self, question: Question, graph: AskedGraph) -> Any:
        """The answer as users see it. A solver may save the time of packing it first."""
        return KINDS[question.kind].named(question, self.answer(question), 0, graph)

    def guaranteed(self, question: Question) -> int:
        """How many paths the forests promise, without finding them."""
        return 0


class PairSolver(KindSolver):
    """The solver of a kind with one source and one target, which is asked many pairs at once."""

    @abstractmethod
    def pairs(self, sources: Ints, targets: Ints, k: Ints, like: Question) -> PackedAnswers:
        """Answer them with the options of `like`. A `k` of 0 stands for None."""

    def one_pair(self, question: Question) -> PackedAnswers:
        ends = np.array([question.sources, question.targets, [question.k or 0]], np.int32)
        return self.pairs(ends[0], ends[1], ends[2], question)


@dataclass(frozen=True, eq=False)
class Kind(ABC):
    """A subclass imports its solver, checker and wording only when they are asked for.

    Kinds of one class share their solver and their checker.
    """

    name: str
    sources: int | None  # how many it takes, or None for a set
    targets: int | None
    options: Mapping[str, Option]
    # Why it does not take one of the common options, if there is more to say than that.
    refusals: Mapping[str, str] = field(default_factory=dict)
    # The tables that hold its answers' `own_rows`.
    tables: tuple[str, ...] = ()
    # An option that makes a submitted row one of this kind, if the row names none.
    implied_by: str | None = None
    has_paths: ClassVar[bool] = True
    # What its checker may leave unproved, and why, as `verify` says it.
    unproved: ClassVar[str] = "a claim that would take too long to check"

    @abstractmethod
    def solver(self, graph: "PreparedGraph") -> KindSolver: ...

    @abstractmethod
    def checker(
        self, graph: "CheckedGraph", ordering: Callable[[str], "CheckedOrdering | None"]
    ) -> Callable[[Question, "Recorded"], int]:
        """A function that raises FlawError, or returns how many claims it leaves unproved.

        `ordering` gives a mode's stored ordering, or None if that failed its own check.
        """

    @abstractmethod
    def describe(
        self, question: Question, answer: Any, words: "Words", solver: "Solver"
    ) -> "Description":
        """The answer in sentences. `solver` answers further questions without recording them."""

    def falls_short(self, answer: Any) -> bool:
        """Whether the answer is less than was asked for, which a command's exit status shows."""
        return False

    def warnings(self, answer: Any) -> list[str]:
        """What a reader must know even if the answer is printed as JSON."""
        return []

    def named(
        self,
        question: Question,
        solved: PackedAnswers,
        query: int,
        graph: AskedGraph,
        graph_name: str | None = None,
        query_id: int | None = None,
    ) -> Any:
        """One of the solved queries as users see it, which by default is an `Answer`."""
        return build_answer(question, solved, query, graph, graph_name, query_id)

    @property
    def has_two_ends(self) -> bool:
        return self.sources == self.targets == 1

    def shown_ends(self, sources: Sequence[int], targets: Sequence[int]) -> list[int | None]:
        """The columns `source` and `target` of the relation `queries`, which are null for a set."""
        sides = (sources, self.sources), (targets, self.targets)
        return [ends[0] if count == 1 else None for ends, count in sides]

    def parse(
        self, sources: Any, targets: Any, options: Mapping[str, Any], graph: AskedGraph
    ) -> Question:
        """Check a question, from Python, a command or a submitted row, and number its vertices."""
        chosen = self.read_options(options, graph)
        first = self._terminals("source", sources, graph.names, self.sources)
        second = self._terminals("target", targets, graph.names, self.targets)
        for number, vertex in first.items():
            if number in second and self.targets == 1:
                raise same_ends(vertex)
            if number in second:
                raise InputError(f"{vertex!r} is both a source and a target; keep it on one side")
        for number in chosen.get("avoid", ()):
            if number in first or number in second:
                raise avoided_end((first | second)[number])
        return Question.of(self.name, tuple(first), tuple(second), chosen)

    def read_options(self, options: Mapping[str, Any], graph: Any = None) -> dict[str, Any]:
        """Check some options, and return those that differ from their defaults.

        `graph` is the `AskedGraph`. Options that name nothing in it can be read without.
        """
        chosen = {}
        for name, given in options.items():
            option = self.options.get(name) or COMMON_OPTIONS.get(name) or every_option()[name]
            if given is option.default or (value := option.read(given, graph)) == option.default:
                continue
            if name not in self.options:
                refusal = f"a {self.name} query takes no {name}; leave it out, or give another kind"
                raise InputError(self.refusals.get(name, refusal))
            chosen[name] = value
        if "avoid_risks" in chosen:
            edges = {*chosen.pop("avoid_risks"), *chosen.get("avoid_edges", ())}
            chosen["avoid_edges"] = tuple(sorted(edges))
        return chosen

    def _terminals(
        self, side: str, vertices: Any, names: VertexNames, count: int | None
    ) -> dict[int, Any]:
        """Each vertex as it was given, by its number."""
        if type(vertices) is not list and (
            isinstance(vertices, str | bytes) or not isinstance(vertices, Iterable)
        ):
            raise InputError(f"the {side}s are {vertices!r}; give a list of vertices")
        members: dict[int, Any] = {}
        for vertex in vertices:
            number = names.index(vertex)
            if number in members:
                raise InputError(f"{vertex!r} is repeated among the {side}s; name each vertex once")
            members[number] = vertex
        if count is None and not members:
            raise InputError(f"the set of {side}s is empty; give at least one vertex")
        if count is not None and len(members) != count:
            wanted = f"one {side}" if count else f"no {side}"
            raise InputError(
                f"a {self.name} query takes {wanted}, not {len(members)}; give {wanted}"
            )
        return members


def kind_named(name: object) -> Kind:
    if not isinstance(name, str) or name not in KINDS:
        raise InputError(f"kind is {name!r}; give {listed(list(KINDS), conjunction='or')}")
    return KINDS[name]


def kind_of_pairs(name: object) -> Kind:
    """A kind with one source and one target, which can be asked of all pairs."""
    names = [kind.name for kind in KINDS.values() if kind.has_two_ends]
    if not isinstance(name, str) or name not in names:
        raise InputError(f"kind is {name!r}; for all pairs give {listed(names, conjunction='or')}")
    return KINDS[name]


@cache
def implied_kind(n_sources: int, n_targets: int) -> str:
    """For a submitted row that names none: the first kind that takes that many terminals."""
    wanted = (None, None) if n_sources > 1 else (1, None) if n_targets > 1 else (1, 1)
    return next(kind.name for kind in KINDS.values() if (kind.sources, kind.targets) == wanted)


def kind_implied_by(options: Container[str]) -> str | None:
    return next((name for option, name in _implying_options() if option in options), None)


@cache
def _implying_options() -> list[tuple[str, str]]:
    return [(kind.implied_by, kind.name) for kind in KINDS.values() if kind.implied_by]


def every_option() -> dict[str, Option]:
    """The options of all kinds, by name."""
    own = {name: option for kind in KINDS.values() for name, option in kind.options.items()}
    return own | COMMON_OPTIONS
