"""A graph's failures under one scenario, by the user's own names.

The methods of `Graph` that take a scenario each make a `Study` and ask it once. The commands and
the reports keep theirs, to ask it several things and to print its notes.
"""

import logging
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np

from maodb.analyses.double_failures import result as double
from maodb.analyses.double_failures import spec as double_spec
from maodb.analyses.double_failures.result import DEFAULT_TOP as DEFAULT_TOP
from maodb.analyses.double_failures.result import DoubleFailure, DoubleFailures
from maodb.analyses.double_failures.result import checked_top as checked_top
from maodb.analyses.result_rows import edge_numbers, named_runs
from maodb.analyses.scenario import (
    Failure,
    Load,
    Loads,
    Scenario,
    resolve_failure,
    resolve_scenario,
)
from maodb.analyses.weak_points import single_failures
from maodb.analyses.weak_points.single_failures import WeakPoint
from maodb.analyses.weak_points.spec import WEAK_POINT, WeakPoints
from maodb.analyses.weak_points.who import chains, first_cut_off
from maodb.arrays import Longs
from maodb.errors import InputError
from maodb.graph.arguments import checked_flag, several, vertex_list
from maodb.graph.data import UNUSED_COLUMN_NOTE

if TYPE_CHECKING:
    from maodb.api.structure_questions import StructureQuestions

MOST_NAMED = 20
_VALUES_SHOWN = 12


class Things(NamedTuple):
    """Vertices, edges and risk groups as a user knows them: edges count from 1."""

    vertices: list[Any]
    edges: list[int]
    risks: list[str]

    @classmethod
    def of(cls, failure: WeakPoint | DoubleFailure) -> "Things":
        if isinstance(failure, DoubleFailure):
            return cls(failure.vertices, failure.edges, failure.risks)
        own = failure.vertex, failure.edge, failure.risk
        return cls._make([] if thing is None else [thing] for thing in own)


class CutOff(NamedTuple):
    """How many vertices a failure cuts off, and the first few of them."""

    n_vertices: int
    first: list[Any]


class Chain(NamedTuple):
    """A maximal path of bridges whose inner vertices have degree 2, in order along it."""

    vertices: list[Any]
    edges: list[int]


class Study:
    """The arguments are those of `Graph.weak_points`, and are checked at once."""

    def __init__(
        self,
        graph: "StructureQuestions",
        supply: Iterable[Hashable] | None = None,
        load: Load | None = None,
        avoid: Iterable[Hashable] = (),
        avoid_edges: Iterable[int | str] = (),
        avoid_risks: Iterable[str] = (),
    ) -> None:
        self._graph, self._names, self._arrays = graph, graph._names, graph._backing.arrays
        self._supply, self._load = supply, load
        self._out = vertex_list(avoid, self._names), several(avoid_edges), several(avoid_risks)
        self.is_plain = supply is None and load is None and not any(self._out)
        # A plain study may find its results stored, and then never reads the edges.
        self.notes = [] if self.is_plain else self.scenario.notes

    def logging_notes(self) -> Self:
        for note in self.notes:
            logging.getLogger("maodb").warning(note)
        return self

    @cached_property
    def scenario(self) -> Scenario:
        values, out = self._graph._attribute_values, self._failure(*self._out)
        return resolve_scenario(self._arrays, self._names, values, self._supply, self._load, out)

    @cached_property
    def supplies(self) -> list[Any] | None:
        """By name, each once. Some may be out."""
        supplies = self.scenario.supplies
        return None if supplies is None else self._names.at(supplies.tolist())

    @property
    def load_name(self) -> str | None:
        """What to call the loads, if there are any."""
        return self._load if self._load is None or isinstance(self._load, str) else "load"

    @cached_property
    def out(self) -> Things:
        """What is already out."""
        return self.things(*self._out)

    @property
    def ranks_by_pairs(self) -> bool:
        return self._supply is None and self._load is None

    @property
    def total_load(self) -> float:
        """Of the whole graph, whatever is out."""
        return self.scenario.load_of(np.arange(self._graph.n_vertices)) or 0

    @cached_property
    def n_pieces(self) -> int:
        """Before anything more fails."""
        return len(np.unique(self.scenario.pieces(Failure())[1]))

    def things(
        self, vertices: Iterable[Hashable], edges: Iterable[int | str], risks: Iterable[str]
    ) -> Things:
        """Each once, with the vertices by name and the edges by number."""
        own = self._failure(vertices, edges, risks)
        return Things(self._names.at(own.vertices), edge_numbers(own.edges), list(own.risks))

    def weak_points(self) -> list[WeakPoint]:
        if not self.is_plain:
            return single_failures.weak_points_under(self.scenario, self._names)
        found = self._graph._backing.result(WeakPoints())[WEAK_POINT]
        return single_failures.named_weak_points(found, self._names, list(self._arrays.risks or ()))

    def double_failures(self, top: int = DEFAULT_TOP, all_kinds: bool = False) -> DoubleFailures:
        top, all_kinds = checked_top(top), checked_flag(all_kinds, "all_kinds")
        if all_kinds or not self.is_plain:
            return double.double_failures_under(self.scenario, self._names, all_kinds, top)
        found = self._graph._backing.result(double_spec.DoubleFailures(top))
        return double.named_double_failures(*double_spec.worst_of(found, top), self._names)

    def widest_double_failure(self, all_kinds: bool = False) -> DoubleFailure | None:
        """The one that cuts off the most vertices, which is the worst if each has the load 1."""
        alike = replace(self.scenario, loads=Loads(np.ones(self._graph.n_vertices, np.int64), 0))
        worst = double.double_failures_under(alike, self._names, all_kinds, 1)
        return replace(worst[0], load=None) if worst else None

    def pieces(
        self,
        vertices: Iterable[Hashable] = (),
        edges: Iterable[int | str] = (),
        risks: Iterable[str] = (),
    ) -> list[list[Any]]:
        survivors, piece = self.scenario.pieces(self._failure(vertices, edges, risks))
        return named_runs(piece, survivors, self._names)

    def cut_off(
        self,
        vertices: Iterable[Hashable] = (),
        edges: Iterable[int | str] = (),
        risks: Iterable[str] = (),
    ) -> list[Any]:
        return self._named(self.scenario.cut_off(self._failure(vertices, edges, risks)))

    def already_cut_off(self) -> list[Any]:
        """The vertices that the outages alone cut off."""
        return self._named(self.scenario.already_cut_off()) if any(self._out) else []

    def unsupplied(self) -> list[Any]:
        """The vertices in service that reach no supply, whether or not outages are to blame."""
        return self._named(self.scenario.unsupplied())

    def is_supplied(self, piece: Iterable[Hashable]) -> bool | None:
        """Whether one of these vertices is a supply, or None without supplies."""
        return None if self.supplies is None else not self._supply_set.isdisjoint(piece)

    @cached_property
    def _supply_set(self) -> frozenset[Hashable]:
        return frozenset(self.supplies or ())

    def load_of(self, vertices: Sequence[Hashable]) -> float | None:
        """The exact sum of their loads, or None without loads."""
        return None if self._load is None else self.scenario.load_of(self._names.indices(vertices))

    def who(
        self, failures: Sequence[WeakPoint | DoubleFailure], most: int = MOST_NAMED
    ) -> list[CutOff]:
        """The start of `cut_off` for each of many failures, at far less than a search for each."""
        if not failures:
            return []
        things = list(map(Things.of, failures))
        numbers = iter(self._names.indices([x for own in things for x in own.vertices]).tolist())
        resolved = [
            Failure([next(numbers) for _ in own.vertices], [e - 1 for e in own.edges], own.risks)
            for own in things
        ]
        who = first_cut_off(self.scenario, resolved, most)
        named, spans = self._named(who.vertices), pairwise(who.bounds.tolist())
        return [CutOff(n, named[a:z]) for n, (a, z) in zip(who.counts.tolist(), spans, strict=True)]

    def chains(self, points: Sequence[WeakPoint]) -> list[Chain]:
        """The chains of two or more bridges among these, which are all the weak points."""
        bridges = [point.edge - 1 for point in points if point.edge is not None]
        found = chains(self.scenario, bridges)
        named = iter(self._names.at([x for path, _ in found for x in path]))
        return [Chain([next(named) for _ in path], edge_numbers(own)) for path, own in found]

    def _failure(
        self, vertices: Iterable[Hashable], edges: Iterable[int | str], risks: Iterable[str]
    ) -> Failure:
        return resolve_failure(self._arrays, self._names, vertices, edges, risks)

    def _named(self, vertices: Longs) -> list[Any]:
        return self._names.at(vertices.tolist())


def unused_columns(import_notes: Iterable[str]) -> list[str]:
    """The notes on columns of risk groups, circuits or status, which would change the failures."""
    return [note for note in import_notes if note.startswith(UNUSED_COLUMN_NOTE)]


def vertices_where(graph: "StructureQuestions", condition: str) -> list[Any]:
    """The vertices that meet `ATTR=A,B` or `ATTR!=A,B`. Case and padding are ignored.

    Raises:
        InputError: The condition is malformed, or no vertex meets it.
        NotFoundError: No vertex has the attribute.
    """
    name, equals, listed = condition.partition("=")
    is_negated, name = name.endswith("!"), name.removesuffix("!").strip()
    if not (name and equals):
        raise InputError(f"{condition!r} is not a filter; write ATTRIBUTE=VALUE,VALUE")
    values = graph.attribute(name)
    wanted = set(map(_comparable, [listed, *listed.split(",")]))
    found = [x for x, value in values.items() if (_comparable(value) in wanted) != is_negated]
    if not found:
        known = list(dict.fromkeys(map(str, values.values())))
        shown = ", ".join(known[:_VALUES_SHOWN]) + ", ..." * (len(known) > _VALUES_SHOWN)
        raise InputError(
            f"the filter {condition!r} finds no supply in {graph._names.where}; "
            f"the values of {name!r} are {shown}"
        )
    return found


def _comparable(value: object) -> str:
    """So that 3 is 3.0, and PV is pv."""
    text = str(value).strip().casefold()
    whole, point, fraction = text.partition(".")
    is_decimal = point and whole.lstrip("-").isdecimal() and fraction.isdecimal()
    return text.rstrip("0").rstrip(".") if is_decimal else text
