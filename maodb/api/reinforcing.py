"""`Graph.reinforce`: from a user's candidates to the search, and from its plan to a new graph."""

import math
import os
from collections.abc import Hashable, Sized
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from functools import partial
from numbers import Real
from operator import itemgetter
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from maodb.analyses.reinforcement import wording
from maodb.analyses.reinforcement.question import Problem, Question, Words, places_for_costs
from maodb.analyses.reinforcement.question import checked_question as checked_question
from maodb.analyses.reinforcement.result import Cured, Link, Reinforcement
from maodb.analyses.reinforcement.splits import CUT, Links
from maodb.api.backing import Computing
from maodb.api.study import Study
from maodb.arrays import Floats
from maodb.errors import Error, InputError
from maodb.graph.arguments import as_python, is_collection
from maodb.graph.data import DIRECTION_NOTE, GraphData
from maodb.graph.edge_table import EdgeTable
from maodb.graph.memory import InMemory
from maodb.graph.vertex_names import VertexNames
from maodb.packed_ids import EDGE, VERTEX
from maodb.reports import Progress

if TYPE_CHECKING:
    from maodb.api.graph import Graph
    from maodb.api.structure_questions import StructureQuestions

ANY_PAIR = "any"
# The attribute that tells the new edges of a reinforced graph from the old.
COST_ATTRIBUTE = "new_link_cost"
_DEAREST = 1e150


class _Offer(NamedTuple):
    candidates: Links | Floats | None
    unit: str | None
    notes: list[str]


class Planning:
    """One search for links, which making the object carries out.

    If Ctrl-C stops it, `is_interrupted` says so and `result` is the best found until then.
    """

    def __init__(
        self,
        graph: "StructureQuestions",
        study: Study,
        question: Question,
        candidates: object,
        cost: str | None,
        progress: Progress,
    ) -> None:
        self._graph, self._load_name, self.question = graph, study.load_name, question
        self._problem, offer = Problem(study.scenario, question), _offer(graph, candidates, cost)
        self._plan = plan = self._problem.solve(offer.candidates, self._words(), progress)
        self.is_interrupted = plan.found.is_interrupted
        self.steps = question.steps_for(self._problem.network.n)
        ends = graph._names.at(plan.links.u.tolist()), graph._names.at(plan.links.v.tolist())
        self.result = Reinforcement(
            list(map(Link, *ends, map(_plain, plan.links.cost.tolist()))),
            _plain(plan.cost),
            offer.unit,
            _plain(plan.lower_bound),
            plan.found.is_optimal,
            plan.harm_before,
            plan.harm_after,
            (offer.notes if plan.links.size else []) + self._notes(),
            self,
        )

    def sentences(self, name: str) -> list[str]:
        """What the links achieve, the harm before and after, and how good they are known to be."""
        result, problem = self.result, self._problem
        lines = [wording.headline(result, problem, name)]
        if result.links or result.harm_before:
            lines.append(wording.harm(result, problem, self._load_name))
        return [*lines, wording.verdict(result, problem)] if result.links else lines

    def cost_in_words(self, cost: float) -> str:
        return wording.cost_with_unit(cost, self.result.unit)

    def cures(self) -> list[Cured]:
        rows, risks = self._plan.cures(), list(self._problem.scenario.risks)
        vertices = iter(self._graph._names.at(rows[rows[:, 1] == VERTEX, 2].tolist()))
        joining = set(rows[rows[:, 1] == CUT, 0].tolist())
        cures = [Cured([], link in joining) for link in range(self._plan.links.size)]
        for link, kind, number in rows[rows[:, 1] != CUT].tolist():
            if kind == VERTEX:
                cures[link].weak_points.append(("vertex", next(vertices)))
            else:
                point = ("edge", number + 1) if kind == EDGE else ("risk", risks[number])
                cures[link].weak_points.append(point)
        return cures

    def new_graph(self) -> "Graph":
        from maodb.api.graph import Graph

        data, links = _data_of(self._graph), self._plan.links
        old = data.edges
        new = EdgeTable(
            links.u,
            links.v,
            weight=None if old.weight is None else links.cost,
            reverse_weight=None if old.reverse_weight is None else links.cost,
            attributes=[{COST_ATTRIBUTE: link.cost} for link in self.result.links],
        )
        edges = EdgeTable.concat([old, new] if links.size else [old])
        return Graph(Computing(InMemory(replace(data, edges=edges))))

    def draw(self, path: str | os.PathLike[str]) -> None:
        from maodb.draw.pictures import draw_reinforcement

        if not isinstance(path, str | os.PathLike):
            raise InputError(f"the path is {path!r}; give the name of an SVG or PNG file")
        name = getattr(self._graph, "name", None)
        title = "Links to add" if name is None else f"Links to add to {name}"
        lines = self.sentences(name or "This graph")
        draw_reinforcement(
            self.result.graph._to_data(), self._plan, self.result.unit, path, title, lines
        )

    def _words(self) -> Words:
        graph, names = self._graph, self._graph._names

        def edge(number: int) -> str:
            u, v = names.readable(graph.edge_ends(number + 1))
            return f"the edge {graph._backing.arrays.edge_names.called(number + 1)} {u} - {v}"

        return Words(lambda number: repr(names.readable(names.at([number]))[0]), edge)

    def _notes(self) -> list[str]:
        problem, notes = self._problem, []
        if self._graph.directed:
            notes.append(f"{DIRECTION_NOTE}, and a new link is two-way")
        if problem.supplies is not None and len(problem.supplies) == 1:
            supply = self._words().vertex(int(problem.supplies[0]))
            notes.append(f"{supply} is the only supply, so it is taken not to fail")
        if self.question.budget is not None and not problem.network.is_connected:
            notes.append("the graph is in separate pieces, which a number of links does not join")
        if self._plan.links.size and self._graph._backing.arrays.weights is not None:
            notes.append("in the new graph each new link weighs its cost")
        return notes


def _offer(graph: "StructureQuestions", given: object, cost: str | None) -> _Offer:
    is_any = isinstance(given, str) and given == ANY_PAIR
    is_path = isinstance(given, str | os.PathLike) and not is_any
    is_table = is_path or any(hasattr(given, trait) for trait in ("columns", "keys"))
    if cost is not None and not is_table:
        raise InputError(f"the cost {cost!r} names a column; give a table of candidates with it")
    if is_any:
        return _Offer(None, "links", [])
    if given is None:
        places, notes = places_for_costs(_data_of(graph))
        return _Offer(places, "links" if places is None else "km", notes)
    resolve, notes = partial(_candidate, graph._names), []
    if is_table:
        from maodb.formats.candidates import read_candidates

        rows, notes = read_candidates(given, cost, resolve)
    elif is_collection(given):
        listed = list(given)
        with suppress(Error, TypeError, ValueError, OverflowError):
            return _Offer(_plain_candidates(graph._names, listed), None, [])
        rows = []
        for number, row in enumerate(listed, 1):
            try:
                if not (is_collection(row) and isinstance(row, Sized) and len(row) == 3):
                    raise InputError(f"{str(row)[:60]} is no candidate; give (u, v, cost)")
                rows.append(resolve(*row))
            except Error as error:
                raise InputError(f"in row {number} of the candidates, {error}") from None
    else:
        raise InputError(
            f"the candidates are {str(given)[:60]}; give a list of (u, v, cost), a data frame, "
            f"a file or {ANY_PAIR!r}"
        )
    u, v, costs = np.array(rows, np.float64).reshape(-1, 3).T
    links = Links(u.astype(np.int32), v.astype(np.int32), costs + 0.0, np.arange(len(rows)))
    return _Offer(links, None, notes)


def _plain_candidates(names: VertexNames, rows: list[tuple[Hashable, Hashable, float]]) -> Links:
    """A column at a time, which is several times as fast. It raises for any row that is odd."""
    if set(map(len, rows)) != {3} or not {tuple, list, Link}.issuperset(map(type, rows)):
        raise ValueError
    firsts, seconds, amounts = (list(map(itemgetter(column), rows)) for column in range(3))
    u, v, costs = names.indices(firsts), names.indices(seconds), np.array(amounts, np.float64)
    is_sound = (u != v) & (costs >= 0) & (costs < _DEAREST)
    if not (is_sound.all() and {int, float, np.float64}.issuperset(map(type, amounts))):
        raise ValueError
    return Links(u, v, costs + 0.0, np.arange(len(rows)))


def _candidate(
    names: VertexNames, u: Hashable, v: Hashable, cost: object
) -> tuple[int, int, float]:
    first, second = names.index(u), names.index(v)
    if first == second:
        raise InputError(f"both ends are {as_python(u)!r}; give two different vertices")
    if cost is None or cost != cost:
        raise InputError("the cost is missing; give a number of 0 or more")
    is_number = isinstance(cost, Real | Decimal) and not isinstance(cost, bool)
    if not (is_number and 0 <= cost < _DEAREST):  # type: ignore[operator]
        shown = f"{cost:g}" if isinstance(cost, float) else repr(as_python(cost))[:40]
        raise InputError(f"the cost is {shown}; give a finite number that is not negative")
    return first, second, float(cost)  # type: ignore[arg-type]


def _plain(number: float) -> float:
    """An integer if it is whole."""
    return int(number) if number == math.floor(number) and number < 2**53 else float(number)


def _data_of(graph: "StructureQuestions") -> GraphData:
    arrays = graph._backing.arrays
    return arrays.as_given() if isinstance(arrays, InMemory) else graph._to_data()
