"""The kinds of query whose answer is a system of disjoint paths, and how each is worded."""

import math
import shlex
from collections.abc import Callable
from typing import TYPE_CHECKING

from maodb.errors import InputError
from maodb.plurals import counted
from maodb.queries.answer import Answer
from maodb.queries.kind import Kind, KindSolver
from maodb.queries.question import AVOIDING, COMMON_OPTIONS, Question
from maodb.queries.routes.spec import MAX_ROUTES
from maodb.queries.wording import Description, Words, cost_in_words

if TYPE_CHECKING:
    from maodb.analyses.decomposition.check import CheckedOrdering
    from maodb.proof.graph import CheckedGraph
    from maodb.proof.recorded import Recorded
    from maodb.queries.solver import PreparedGraph, Solver

_LONGEST_PATH = 14
_NOUNS = {"vertex": "vertex-disjoint path", "edge": "edge-disjoint path", "mixed": "mixed path"}
# In a larger graph, finding the cheapest paths only to compare them would delay the answer.
_MOST_EDGES_COMPARED = 100_000


class Paths(Kind):
    def solver(self, graph: "PreparedGraph") -> KindSolver:
        from maodb.queries.paths.solver import PathSolver

        return PathSolver(graph)

    def checker(
        self, graph: "CheckedGraph", ordering: Callable[[str], "CheckedOrdering | None"]
    ) -> Callable[[Question, "Recorded"], int]:
        from maodb.queries.paths.check import AnswerChecker

        return AnswerChecker(graph, ordering).check

    def falls_short(self, answer: Answer) -> bool:
        return answer.k is not None and answer.n_paths < answer.k

    def describe(
        self, question: Question, answer: Answer, words: Words, solver: "Solver"
    ) -> Description:
        sources, targets = words.vertex_list(answer.sources), words.vertex_list(answer.targets)
        lines = words.avoided(answer.avoid, answer.avoid_edges)
        lines += words.paths(answer, _LONGEST_PATH, with_edges=answer.disjoint != "vertex")
        if self.name == "loose_ends":
            lines += ["Loose ends ignore direction: every edge counts as two-way."] * words.directed
            title = f"{counted(answer.n_paths, 'loose end')} from {sources} in {words.name}"
            return Description(title, [*lines, words.closing(answer.query_id)])
        lines += self._why_no_more(answer, words)
        if question.shortest and answer.paths:
            least = "the least total cost"
            if not words.is_weighted:
                least = "the fewest hops in all, since the graph has no weights"
            lines.append(f"These have {least}.")
        elif answer.paths:
            lines += _hint_at_cheaper(question, answer, words, solver)
        paths = counted(answer.n_paths, _NOUNS[answer.disjoint])
        title = f"{paths} from {sources} to {targets} in {words.name}"
        return Description(title, [*lines, words.closing(answer.query_id)])

    def _why_no_more(self, answer: Answer, words: Words) -> list[str]:
        if answer.cut is None:
            return []
        if answer.n_paths == 0:
            return [f"No path exists: {words.no_way(answer)}."]
        asked = f"Fewer than the {answer.k:,} asked for. " if answer.k else ""
        cut = words.members(answer.cut.vertices, answer.cut.edges)
        if answer.n_paths > len(answer.cut.vertices) + len(answer.cut.edges):
            cut += f", with room for {answer.n_paths:,} paths in all,"
        lines = [f"{asked}No more exist: removing {cut} cuts every route."]
        if answer.k and self.has_two_ends:
            command = _routes_command(answer, words)
            lines.append(f"For routes that share as little as can be: {command}")
        return lines


def _hint_at_cheaper(
    question: Question, answer: Answer, words: Words, solver: "Solver"
) -> list[str]:
    """A line that mentions --shortest, unless no paths are cheaper than those shown."""
    if words.n_edges > _MOST_EDGES_COMPARED:
        return ["These need not be the shortest; --shortest finds those."]
    try:
        cheapest = solver.answer(question._replace(k=answer.n_paths, shortest=True))
    except InputError:  # a weight is missing or negative, so --shortest would be refused
        return []
    total = math.fsum(path.cost or 0 for path in answer.paths)
    if cheapest.costs is None:
        least: float = len(cheapest.steps) - answer.n_paths
        saving = f"{counted(int(least), 'hop')} instead of {total:,.0f}"
    else:
        least = math.fsum(cheapest.costs)
        saving = f"a cost of {cost_in_words(least)} instead of {cost_in_words(total)}"
    if math.isclose(least, total):
        return []
    if answer.n_paths == 1:
        return [f"This is not the shortest: --shortest finds one with {saving}."]
    return [f"These are not the shortest: --shortest finds as many with {saving}, in all."]


def _routes_command(answer: Answer, words: Words) -> str:
    options = ["-k", str(min(answer.k or 0, MAX_ROUTES))]
    options += ["--disjoint", answer.disjoint] * (answer.disjoint != "vertex")
    options += [f"--avoid={vertex}" for vertex in answer.avoid]
    options += [f"--avoid-edge={edge}" for edge in answer.avoid_edges]
    names = [words.address, *answer.sources, *answer.targets]
    looks_like_option = any(name.startswith("-") for name in names)
    arguments = [*options, "--", *names] if looks_like_option else [*names, *options]
    return shlex.join(["maodb", "routes", *arguments])


def _vertex_disjoint_only(kind: str) -> dict[str, str]:
    return {"disjoint": f"a {kind} query is vertex-disjoint only; leave out disjoint"}


_OF_SETS = {name: COMMON_OPTIONS[name] for name in ("k", "shortest", *AVOIDING)}
_NEVER_SHORTEST = {"shortest": "loose ends follow the forests and cannot be shortest; leave it out"}

KINDS = [
    Paths("pair", 1, 1, COMMON_OPTIONS),
    Paths("fan", 1, None, _OF_SETS, _vertex_disjoint_only("fan")),
    Paths("link", None, None, _OF_SETS, _vertex_disjoint_only("link")),
    Paths(
        "loose_ends",
        1,
        0,
        {"k": COMMON_OPTIONS["k"]},
        _vertex_disjoint_only("loose_ends") | _NEVER_SHORTEST,
    ),
]
