"""The sentences about a plan that the command and the picture share."""

import math

from maodb.analyses.reinforcement.question import Problem
from maodb.analyses.reinforcement.result import Reinforcement
from maodb.plurals import counted


def cost_with_unit(cost: float, unit: str | None) -> str:
    """Kilometres are rounded, and the user's own costs are not."""
    if unit != "km":
        return _figure(cost)
    return f"{cost:,.0f} km" if cost >= 100 else f"{round(cost, 3):.3g} km"


def headline(result: Reinforcement, problem: Problem, name: str) -> str:
    question, links = problem.question, counted(len(result.links), "new link")
    goal = _goal(problem)
    if not result.links and (question.budget is None or not result.harm_before):
        where = " within a piece" if question.budget and not problem.network.is_connected else ""
        return f"{name} needs no new link: {goal}{where}."
    if not result.links:
        return f"{name} has weak points, but no candidate lessens their harm."
    if result.unit != "links":
        cost = cost_with_unit(result.cost, result.unit)
        links += f" ({cost})" if result.unit == "km" else f" (cost {cost})"
    if question.budget is None:
        return f"{name} needs {links}, after which {goal}."
    undone = 1 - result.harm_after / result.harm_before
    share = min(math.floor(1000 * undone), 1000 - bool(result.harm_after)) / 10
    return f"{name} suffers {share:g}% less harm from single failures with {links}."


def harm(result: Reinforcement, problem: Problem, load_name: str | None) -> str:
    measure = "pairs parted" if problem.supplies is None else "vertices cut off"
    measure = measure if load_name is None else f"{load_name} cut off"
    figures = f"{_figure(result.harm_before)} before, {_figure(result.harm_after)} after"
    return f"Harm, as {measure} over all single failures: {figures}."


def verdict(result: Reinforcement, problem: Problem) -> str:
    """How good the links are known to be."""
    budget, bound = problem.question.budget, result.lower_bound
    if budget is None and result.is_optimal:
        least = "number of links" if result.unit == "links" else "cost"
        return f"The {least} is the least possible."
    if budget is None:
        return _within("cost", result.cost, bound, cost_with_unit(bound, result.unit))
    if bound < result.harm_after:
        return _within("harm", result.harm_after, bound, _figure(bound))
    cost = "and so is the cost" if result.is_optimal else "but the cost may not be"
    return f"The harm is the least possible with {counted(budget, 'link')}, {cost}."


def _goal(problem: Problem) -> str:
    question, is_supplied = problem.question, problem.supplies is not None
    if question.k == 1:
        return "every vertex reaches a supply" if is_supplied else "it is connected"
    loss = "one vertex or edge" if question.disjoint == "vertex" else "one edge"
    if question.k > 2:
        loss = f"{question.k - 1} edges"
    if problem.network.risks:
        loss += ", or of one risk group,"
    return f"no loss of {loss} cuts off anything{' from supply' * is_supplied}"


def _within(noun: str, value: float, bound: float, shown: str) -> str:
    if bound <= 0:
        return f"The search stopped before it found a bound on the least {noun}."
    percent = math.ceil(10_000 * (value - bound) / bound) / 100
    return f"The {noun} is within {percent:,g}% of the least, which is {shown} or more."


def _figure(number: float) -> str:
    return f"{number:,}" if isinstance(number, int) else f"{number:,.12g}"
