"""Flow as a kind of query, and its answer in words for a planner."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from decimal import Decimal
from typing import TYPE_CHECKING, Any

from maodb.graph.decimals import as_decimal, in_words
from maodb.plurals import counted
from maodb.queries.flow.question import OPTIONS, UNLIMITED, Amount, FlowOptions, flow_question
from maodb.queries.flow.result import (
    EDGES,
    FAILURES,
    HEAD,
    TABLES,
    Flow,
    FlowFailure,
    Solved,
    named_flow,
)
from maodb.queries.kind import Kind, KindSolver
from maodb.queries.packed_answers import PackedAnswers
from maodb.queries.question import AskedGraph, Question
from maodb.queries.wording import LONGEST_LIST, Description, Words

if TYPE_CHECKING:
    from maodb.analyses.decomposition.check import CheckedOrdering
    from maodb.proof.graph import CheckedGraph
    from maodb.proof.recorded import Recorded
    from maodb.queries.solver import PreparedGraph, Solver

_ENDS_NAMED = 4


class FlowKind(Kind):
    has_paths = False
    unproved = "the losses of its failures, which would take too long to check"

    def shown_ends(self, sources: Sequence[int], targets: Sequence[int]) -> list[int | None]:
        return [ends[0] if len(ends) == 1 else None for ends in (sources, targets)]

    def parse(
        self, sources: Any, targets: Any, options: Mapping[str, Any], graph: AskedGraph
    ) -> Question:
        return flow_question(self.name, sources, targets, self.read_options(options, graph), graph)

    def solver(self, graph: "PreparedGraph") -> KindSolver:
        from maodb.queries.flow.solver import FlowSolver

        return FlowSolver(graph)

    def checker(
        self, graph: "CheckedGraph", ordering: Callable[[str], "CheckedOrdering | None"]
    ) -> Callable[[Question, "Recorded"], int]:
        from maodb.proof.graph import require
        from maodb.queries.flow.check import FlowChecker, RecordedFlow

        checker = FlowChecker(graph)

        def check(question: Question, recorded: "Recorded") -> int:
            options, rows = FlowOptions.of(question), recorded.own_rows
            of_paths = recorded.n_paths, recorded.guaranteed, recorded.paths
            is_flow = recorded.method == "flow" and recorded.is_optimal is None
            require(is_flow and not any(of_paths), "it has what only paths have")
            require(len(rows[HEAD]) == 1, "its value is missing")
            asked = (
                dict(_with_amounts(question.sources, options.source_amounts)),
                dict(_with_amounts(question.targets, options.target_amounts)),
                str(options.edge_capacity),
                options.unrated,
                options.failures,
                question.avoid,
                question.avoid_edges,
            )
            answer = *rows[HEAD][0], recorded.cut, rows[EDGES], rows[FAILURES]
            return checker.check(RecordedFlow._make([*asked, *answer]))

        return check

    def named(
        self,
        question: Question,
        solved: PackedAnswers,
        query: int,
        graph: AskedGraph,
        graph_name: str | None = None,
        query_id: int | None = None,
    ) -> Flow:
        found = Solved.unpacked(solved, query, graph.arrays.topology.n)
        return named_flow(question, found, graph, graph_name, query_id)

    def describe(
        self, question: Question, answer: Flow, words: Words, solver: "Solver"
    ) -> Description:
        sources, targets = (
            words.vertex_list(ends) if len(ends) <= _ENDS_NAMED else counted(len(ends), side)
            for ends, side in ((answer.sources, "source"), (answer.targets, "target"))
        )
        title = (
            f"{in_words(answer.value)} can flow from {sources} to {targets} "
            f"in {words.name}, by {answer.edge_capacity}"
        )
        lines = words.avoided(answer.avoid, answer.avoid_edges)
        lines += _limits_in_words(answer, words)
        if FlowOptions.of(question).failures and answer.value:
            lines += _failures_in_words(answer, words)
        return Description(title, [*lines, *answer.notes, words.closing(answer.query_id)])


def _with_amounts(
    ends: Iterable[Any], amounts: Iterable[Amount] | None
) -> list[tuple[Any, Amount]]:
    return list(zip(ends, amounts, strict=True)) if amounts else [(x, UNLIMITED) for x in ends]


def _limits_in_words(answer: Flow, words: Words) -> list[str]:
    """The terms of the cut, which add up to the value."""
    lines, side, value = [], set(answer.source_side), as_decimal(answer.value)
    supplies = _with_amounts(answer.sources, answer.source_amounts)
    demands = _with_amounts(answer.targets, answer.target_amounts)
    supply, demand = (sum(as_decimal(amount) for _, amount in own) for own in (supplies, demands))
    if float(demand) == float(value):
        return ["That is all that the targets take, so the network does not limit it."]
    if demand != math.inf:
        short = in_words(demand - value)
        lines.append(f"That is {short} short of the {in_words(demand)} that the targets take.")
    if float(supply) == float(value):
        return [*lines, "It is all that the sources give, so the network does not limit it."]
    if cut := answer.cut.edges:
        lines.append(f"The bottleneck is {counted(len(cut), 'full edge')}:")
        fullest = sorted(cut, key=lambda edge: -abs(answer.flows.get(edge, 0)))[:LONGEST_LIST]
        for edge in fullest:
            lines.append(f"  {words.edge(edge)}: {in_words(abs(answer.flows.get(edge, 0)))}")
        if len(cut) > len(fullest):
            lines.append(f"  ... {len(cut) - len(fullest):,} more; --json has all.")
    else:
        lines.append(
            "No edge in service leads from a source with more to give to a target in need."
        )
    for own, what, how in (
        ([a for x, a in supplies if x not in side], "source", "beyond it, used to the full"),
        ([a for x, a in demands if x in side], "target", "before it, served in full"),
    ):
        if own:
            total = in_words(sum(map(as_decimal, own), Decimal(0)))
            lines.append(f"Another {total} is the amount of {counted(len(own), what)} {how}.")
    return lines


def _failures_in_words(answer: Flow, words: Words) -> list[str]:
    if not answer.failures:
        return ["No single failure loses any of it."]

    def left(failure: FlowFailure) -> str:
        return in_words(as_decimal(answer.value) - as_decimal(failure.loss))

    def lost(failure: FlowFailure) -> str:
        if failure.edge is not None:
            return f"edge {words.edge(failure.edge)}"
        if failure.risk is not None:
            return f"risk group {failure.risk}"
        return f"vertex {words.called([failure.vertex])[0]}"

    return [
        f"After the worst single failure, {left(answer.failures[0])} can flow:",
        *(
            f"  {lost(failure)}: loses {in_words(failure.loss)}, leaves {left(failure)}"
            for failure in answer.failures
        ),
    ]


KINDS = [FlowKind("flow", None, None, OPTIONS, tables=TABLES, implied_by="edge_capacity")]
