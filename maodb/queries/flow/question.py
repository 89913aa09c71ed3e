"""Reads a question of flow: its sources and targets with their amounts, and its options."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from maodb.errors import InputError, NotFoundError
from maodb.graph.arguments import as_python, checked_count, vertex_list
from maodb.graph.attributes import attribute_called, attribute_names, attribute_values
from maodb.graph.decimals import as_decimal, is_blank
from maodb.queries.flow.capacities import GivenCapacities, capacity_name
from maodb.queries.question import AVOIDING, AskedGraph, Option, Question

# A number as a question keeps it, in JSON. Text holds what neither an int nor a float does.
Amount = int | float | str
UNLIMITED = "inf"


class FlowOptions(NamedTuple):
    """The amounts are in the order of their vertices, or empty if all are unlimited."""

    edge_capacity: str | GivenCapacities
    unrated: Amount | None = None
    failures: int = 0
    source_amounts: tuple[Amount, ...] = ()
    target_amounts: tuple[Amount, ...] = ()

    @classmethod
    def of(cls, question: Question) -> "FlowOptions":
        return cls(**dict(question.extra))


def _read_capacity(given: object, graph: AskedGraph | None) -> str | GivenCapacities | None:
    if given is None or isinstance(given, GivenCapacities):
        return given
    if not isinstance(given, str):
        raise InputError(
            f"edge_capacity is {repr(given)[:60]}; give the name of an attribute, or weight"
        )
    return given if graph is None else capacity_name(given, graph)


def read_unrated(given: object, graph: AskedGraph | None = None) -> Amount | None:
    if given is None:
        return None
    number = as_decimal(given)
    if number.is_nan() or number < 0:
        raise InputError(f"unrated is {as_python(given)!r}; give a number of 0 or more, or inf")
    return _amount(given)


def _read_failures(given: object, graph: AskedGraph) -> int:
    is_none = given is None or (type(as_python(given)) is int and given == 0)
    return 0 if is_none else checked_count(given, "failures")


def _read_amount_name(given: object, graph: AskedGraph) -> str:
    described = graph.arrays.vertex_attributes or []
    if (name := attribute_called(described, str(given))) is not None:
        return name
    remedy = graph.arrays.origin.remedy_for(given, attribute_names(described))
    raise NotFoundError(
        f"the vertices of {graph.names.where} have no attribute {given!r}; {remedy}"
    )


OPTIONS = AVOIDING | {
    "edge_capacity": Option(None, _read_capacity, "text"),
    "unrated": Option(None, read_unrated),
    "failures": Option(0, _read_failures, "count"),
    "from_amount": Option(None, _read_amount_name, "text"),
    "to_amount": Option(None, _read_amount_name, "text"),
}


def flow_question(
    kind: str, sources: Any, targets: Any, options: dict[str, Any], graph: AskedGraph
) -> Question:
    """`options` have been read by `OPTIONS`. The question's terminals are ascending."""
    if "edge_capacity" not in options:
        raise InputError("a flow needs edge_capacity; give the name of an attribute, or weight")
    avoid = options.get("avoid", ())
    gives = _side("source", sources, options.pop("from_amount", None), avoid, graph)
    takes = _side("target", targets, options.pop("to_amount", None), avoid, graph)
    if both := set(gives.unlimited).intersection(takes.unlimited):
        vertex = graph.names.at([min(both)])[0]
        raise InputError(
            f"{vertex!r} is both a source and a target, so the flow is unlimited; "
            "keep it on one side, or give it amounts"
        )
    for name, side in (("source_amounts", gives), ("target_amounts", takes)):
        if len(side.unlimited) < len(side.numbers):
            options[name] = side.amounts
    return Question.of(kind, gives.numbers, takes.numbers, options)


class _Side(NamedTuple):
    numbers: tuple[int, ...]
    amounts: tuple[Amount, ...]
    unlimited: Sequence[int]


def _side(
    side: str, given: Any, attribute: str | None, avoid: Sequence[int], graph: AskedGraph
) -> _Side:
    """The sources or the targets. One with an amount gives or takes nothing while it is out."""
    names, has_amounts = graph.names, hasattr(given, "items")  # a pandas Series is no Mapping
    if has_amounts and attribute is not None:
        raise InputError(f"the {side}s have amounts and also {attribute!r}; give one of the two")
    if has_amounts:
        given = given if isinstance(given, Mapping) else dict(given.items())
    vertices = list(given) if has_amounts else vertex_list(given, names)
    if not vertices and attribute is None:
        raise InputError(f"the set of {side}s is empty; give at least one vertex")
    numbers = names.indices(vertices) if len(vertices) != 1 else np.array([names.index(*vertices)])
    order = numbers.argsort()
    ascending = numbers[order]
    for number in ascending[1:][ascending[1:] == ascending[:-1]].tolist():
        vertex = names.at([number])[0]
        raise InputError(f"{vertex!r} is repeated among the {side}s; name each vertex once")
    if attribute is not None:
        values = attribute_values(graph.arrays.vertex_attributes or [], attribute)
        if vertices:
            values = [values[number] for number in numbers.tolist()]
        else:
            numbers = order = ascending = np.arange(len(values))
    elif has_amounts:
        values = list(given.values())
    else:
        ends = tuple(ascending.tolist())
        for number in set(avoid).intersection(ends):
            vertex = names.at([number])[0]
            raise InputError(f"{vertex!r} is a {side} and cannot be avoided; leave it out")
        return _Side(ends, (UNLIMITED,) * len(ends), ends)

    amounts = _amounts(values)
    for place in np.flatnonzero(np.equal(amounts, None))[:1].tolist():  # type: ignore[call-overload]
        raise InputError(
            f"the amount of the {side} {names.at([int(numbers[place])])[0]!r} is "
            f"{repr(as_python(values[place]))[:60]}, which is no number; correct it"
        )
    is_kept = amounts.astype(bool)[order] & ~np.isin(ascending, avoid)
    if not is_kept.any():
        what = "an amount" if attribute is None else f"a {attribute!r}"
        raise InputError(f"no {side} in service has {what} above 0; give at least one that has")
    kept, amounts = ascending[is_kept], amounts[order[is_kept]]
    unlimited = kept[amounts == UNLIMITED].tolist()
    return _Side(tuple(kept.tolist()), tuple(amounts.tolist()), unlimited)


def _amounts(values: list[Any]) -> NDArray[np.object_]:
    """`_amount` of each. Plain numbers, of which a grid has one a bus, are read in bulk."""
    amounts, is_read = np.empty(len(values), object), np.zeros(len(values), bool)
    if {int, float, np.int64, np.float64, type(None)}.issuperset(map(type, values)):
        with suppress(OverflowError):
            floats = np.fmax(np.array(values, np.float64), 0)
            is_read = (floats == 0) | ((floats > 1e-15) & (floats < 1e15))
            is_whole = is_read & (floats == np.floor(floats))
            amounts[is_whole] = floats[is_whole].astype(np.int64)
            amounts[is_read & ~is_whole] = floats[is_read & ~is_whole]
    for place in np.flatnonzero(~is_read).tolist():
        amounts[place] = _amount(values[place])
    return amounts


def _amount(value: object) -> Amount | None:
    """One spelling for each number: 0 if it is missing or negative, and None if it is no number."""
    number = as_decimal(value)
    if number.is_nan():
        return 0 if is_blank(value) else None
    if number <= 0 or number == math.inf:
        return UNLIMITED if number > 0 else 0
    if number == int(number):
        return int(number)
    return float(number) if as_decimal(float(number)) == number else f"{number:f}".rstrip("0")
