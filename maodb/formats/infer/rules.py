"""From a sample of a table and the options to a plan for reading it. Nothing here reads a file.

Four questions are asked in turn. Each is answered by its first rule that applies, and the rules
are ranked: what the file or the user declares beats a convention, and that beats a statistic.
A rule takes the plan so far. It yields nothing if it does not apply, or the plan with its answer,
or several plans that it cannot choose between. It raises Problem for what no plan can read.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

from maodb.formats.diagnostics import Notes, OtherData, Problem, shown
from maodb.formats.infer import ends, header, shape, weights
from maodb.formats.infer.plan import Plan
from maodb.formats.infer.roles import with_roles
from maodb.formats.infer.sample import Sample
from maodb.formats.options import ImportOptions
from maodb.formats.values import as_text, is_number


class Basis(IntEnum):
    DECLARATION = 1
    CONVENTION = 2
    STATISTIC = 3
    DEFAULT = 4


class Rule(NamedTuple):
    basis: Basis
    apply: Callable[[Plan], Iterator[Plan]]

    @property
    def name(self) -> str:
        """As `--dry-run` shows it, and docs/tables.md lists it."""
        return self.apply.__name__.replace("_", "-")


RULES = {
    "shape": [
        Rule(Basis.DECLARATION, shape.matrix_option),
        Rule(Basis.DECLARATION, shape.declared_list),
        Rule(Basis.CONVENTION, shape.same_names_across_and_down),
        Rule(Basis.STATISTIC, shape.zero_diagonal),
        Rule(Basis.DEFAULT, shape.one_edge_a_row),
    ],
    "header": [
        Rule(Basis.DECLARATION, header.format_has_names),
        Rule(Basis.DECLARATION, header.header_option),
        Rule(Basis.CONVENTION, header.row_names_the_ends),
        Rule(Basis.CONVENTION, header.comment_names_the_ends),
        Rule(Basis.STATISTIC, header.row_unlike_the_rest),
        Rule(Basis.DEFAULT, header.no_header),
    ],
    "ends": [
        Rule(Basis.DECLARATION, ends.end_options),
        Rule(Basis.DECLARATION, ends.source_and_target),
        Rule(Basis.CONVENTION, ends.first_two_columns),
        Rule(Basis.CONVENTION, ends.twin_names),
        Rule(Basis.CONVENTION, ends.related_names),
        Rule(Basis.STATISTIC, ends.shared_names),
        Rule(Basis.DEFAULT, ends.two_sides),
    ],
    "weight": [
        Rule(Basis.DECLARATION, weights.weight_option),
        Rule(Basis.DECLARATION, weights.konect_counts),
        Rule(Basis.CONVENTION, weights.third_column),
        Rule(Basis.CONVENTION, weights.usual_name),
        Rule(Basis.CONVENTION, weights.cost_or_length),
        Rule(Basis.DEFAULT, weights.no_weight),
    ],
}


class UnclearEnds(OtherData):
    """A table of edges, in which several pairs of columns could be the ends."""


def infer(sample: Sample, options: ImportOptions, until: str = "weight") -> list[Plan]:
    """Return the plan, or the plans that are equally good, up to the question `until`."""
    plans = [Plan(sample, options)]
    for question in RULES:
        plans = _answers(plans[0], question)
        if len(plans) > 1 or plans[0].matrix or question == until:
            break
    return [with_roles(plan) if "weight" in plan.rules else plan for plan in plans]


def _answers(plan: Plan, question: str) -> list[Plan]:
    """The last rule of each question always answers or raises."""
    try:
        answers = ((rule, list(rule.apply(plan))) for rule in RULES[question])
        rule, plans = next(answer for answer in answers if answer[1])
    except Problem as problem:
        raise problem.at(plan.header_line) from None
    return [found._replace(rules={**plan.rules, question: rule.name}) for found in plans]


def only_plan(plans: list[Plan]) -> Plan:
    """Refuse to choose between several, and name the option that does."""
    if len(plans) == 1:
        return plans[0]
    first = plans[0]
    names = list(map(shown, first.names))
    if "weight" in first.rules:
        columns = " or ".join(names[plan.weight or 0] for plan in plans[:6])
        raise Problem(
            f"{columns} could each be the weight; choose one with --weight, or use --weight none. "
            f"If they are parts of one, add a {first.noun} with their sum",
            first.header_line,
        )
    pairs = ", or ".join(f"{names[plan.source]} and {names[plan.target]}" for plan in plans[:6])
    raise UnclearEnds(
        f"several pairs of columns could be the ends: {pairs}; choose with --source and --target",
        first.header_line,
    )


def choose_ends(
    names: Sequence[str], cells: Callable[[int], Sequence[str]], options: ImportOptions
) -> tuple[int, int]:
    """The ends among the attributes of a format that is no table. `cells` gives their values."""
    sample = Sample([list(names)], [0], lambda c: [names[c], *cells(c)], has_header=True)
    asked = ImportOptions(source=options.source, target=options.target)
    plan = only_plan(_answers(next(header.format_has_names(Plan(sample, asked))), "ends"))
    return plan.source, plan.target


def choose_weight(
    examples: Mapping[str, object], options: ImportOptions, noun: str, notes: Notes
) -> str | None:
    """The weight among the attributes of a format that is no table, given a value of each."""
    are_numbers = tuple(is_number(as_text(value)) for value in examples.values())
    plan = _weight_plan(tuple(examples), are_numbers, options, noun)
    for note in plan.notes:
        notes.add(note)
    return None if plan.weight is None else plan.columns[plan.weight].name


@lru_cache(maxsize=64)  # the graphs of a collection mostly have the same attributes
def _weight_plan(
    names: tuple[str, ...], are_numbers: tuple[bool, ...], options: ImportOptions, noun: str
) -> Plan:
    rows = [list(names), ["0" if is_numeric else "" for is_numeric in are_numbers]]
    plan = Plan(
        Sample(rows, [0, 0], lambda _: (), has_header=True), options, noun, source=-1, target=-1
    )
    return only_plan(_answers(next(header.format_has_names(plan)), "weight"))
