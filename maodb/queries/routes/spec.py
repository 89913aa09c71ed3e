"""Routes as a kind of query: their options, and what they share in words for a planner."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

from maodb.graph.arguments import checked_count, checked_flag
from maodb.plurals import counted, listed
from maodb.queries.answer import Answer, Sharing
from maodb.queries.assembly import SHARED
from maodb.queries.kind import Kind, KindSolver
from maodb.queries.question import COMMON_OPTIONS, DEFAULT_EFFORT, AskedGraph, Option, Question
from maodb.queries.wording import LONGEST_LIST, Description, Words

if TYPE_CHECKING:
    from maodb.analyses.decomposition.check import CheckedOrdering
    from maodb.proof.graph import CheckedGraph
    from maodb.proof.recorded import Recorded
    from maodb.queries.solver import PreparedGraph, Solver

MAX_ROUTES = 64
DEFAULT_ROUTES = 2
_LONGEST_ROUTE = 60
_SHAREABLE = {
    "vertex": ["edge", "vertex"],
    "edge": ["edge"],
    "mixed": ["edge", "vertex past its capacity"],
}


class Routes(Kind):
    unproved = (
        "that no better routes exist, which only the search vouches for; no command proves it"
    )

    def read_options(self, options: Mapping[str, Any], graph: Any = None) -> dict[str, Any]:
        chosen = super().read_options(options, graph)
        chosen.setdefault("k", DEFAULT_ROUTES)
        chosen.pop("shortest", None)  # routes always are
        return chosen

    def solver(self, graph: "PreparedGraph") -> KindSolver:
        from maodb.queries.routes.solver import RouteSolver

        return RouteSolver(graph)

    def checker(
        self, graph: "CheckedGraph", ordering: Callable[[str], "CheckedOrdering | None"]
    ) -> Callable[[Question, "Recorded"], int]:
        from maodb.queries.routes.check import RouteChecker

        return RouteChecker(graph).check

    def falls_short(self, answer: Answer) -> bool:
        return bool(answer.sharing or not answer.paths)

    def warnings(self, answer: Answer) -> list[str]:
        found = []
        spared = [
            repr(shared.risk)
            for shared in answer.sharing or ()
            if shared.risk and shared.routes == answer.n_paths and not shared.unavoidable
        ]
        if spared and answer.n_paths >= 3:
            groups = f"group{'s' * (len(spared) > 1)} {listed(spared[:LONGEST_LIST], len(spared))}"
            found.append(
                f"all {answer.n_paths} routes lie in the risk {groups}, which another choice would "
                "spare at the price of sharing elsewhere; --avoid-risk finds a way round"
            )
        if answer.is_optimal is False:
            found.append(
                "the search reached its limit, so other routes may share fewer risk groups or cost "
                "less; a larger --effort searches further"
            )
        return found

    def describe(
        self, question: Question, answer: Answer, words: Words, solver: "Solver"
    ) -> Description:
        lines = words.avoided(answer.avoid, answer.avoid_edges)
        lines += words.paths(answer, _LONGEST_ROUTE, with_edges=True)
        if answer.n_paths == 0:
            lines.append(f"No route exists: {words.no_way(answer)}.")
        elif answer.sharing:
            lines += _sharing_in_words(answer, answer.sharing, words)
        elif answer.n_paths > 1:
            risks = ["risk group"] if question.risks and words.has_risks else []
            sorts = listed([*_SHAREABLE[answer.disjoint], *risks], conjunction="or")
            lines.append(f"They share no {sorts}.")
        lines += [f"Warning: {warning}." for warning in self.warnings(answer)]
        if answer.paths and answer.is_optimal:
            least = "the least cost" if words.is_weighted else "the fewest hops"
            lines.append(f"These have the least sharing, and then {least}.")
        source, target = words.vertex_list(answer.sources), words.vertex_list(answer.targets)
        title = f"{counted(answer.n_paths, 'route')} from {source} to {target} in {words.name}"
        return Description(title, [*lines, words.closing(answer.query_id)])


def _sharing_in_words(answer: Answer, sharing: list[Sharing], words: Words) -> list[str]:
    sorts = {
        "edge": [shared for shared in sharing if shared.edge is not None],
        "vertex": [shared for shared in sharing if shared.vertex is not None],
        "risk group": [shared for shared in sharing if shared.risk is not None],
    }
    counts = [counted(len(own), sort) for sort, own in sorts.items() if own]
    lines = [f"They share {listed(counts)}:"]
    for sort, own in sorts.items():
        for shared in own[:LONGEST_LIST]:
            users = "both routes" if answer.n_paths == 2 else f"{shared.routes} routes"
            lines.append(f"  {sort} {_name(shared, words)} ({users}): {_remedy(answer, shared)}")
        if (more := len(own) - LONGEST_LIST) > 0:
            lines.append(f"  ... {more:,} more; --json and the relation shared have all.")
    return lines


def _name(shared: Sharing, words: Words) -> str:
    if shared.edge is not None:
        return words.edge(shared.edge)
    return words.called([shared.vertex])[0] if shared.risk is None else shared.risk


def _remedy(answer: Answer, shared: Sharing) -> str:
    if shared.unavoidable:
        return "unavoidable, since its loss alone separates the ends"
    if shared.risk is not None and not answer.is_optimal:
        return "there is a way round it"
    return "can be avoided, but only by sharing something else"


def _read_effort(value: object, graph: AskedGraph) -> int:
    return DEFAULT_EFFORT if value is None else checked_count(value, "effort")


_OPTIONS = COMMON_OPTIONS | {
    "k": Option(None, lambda value, _: checked_count(value, "k", MAX_ROUTES), "count"),
    "risks": Option(True, lambda value, _: checked_flag(value, "risks")),
    "effort": Option(DEFAULT_EFFORT, _read_effort, "count"),
}

KINDS = [Routes("routes", 1, 1, _OPTIONS, tables=(SHARED,))]
