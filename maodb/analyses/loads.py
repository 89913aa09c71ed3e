"""The vertices' loads, read from what a user gives into whole units, so that sums are exact.

This module is compiled because reading a dictionary in Python would take longer than the search
for weak points itself.
"""

import math
from collections.abc import Callable, Hashable, Mapping, Sequence
from decimal import Decimal
from numbers import Real
from typing import NamedTuple

import cython
import numpy as np

from maodb.arrays import Floats, Ints, Longs
from maodb.errors import InputError
from maodb.graph.arguments import as_python
from maodb.graph.vertex_names import IntegerNames, VertexNames
from maodb.native.memory import view
from maodb.plurals import counted

# An attribute's name, or a number for each vertex that has a load.
Load = str | Mapping[Hashable, float | None]

_MISSING = frozenset(["", "-", "?", "na", "n/a", "#n/a", "nan", "<na>", "null", "none"])
# All loads together stay below 10 ** 15 units, which a float still holds exactly.
_DIGITS = 15


class Loads(NamedTuple):
    """Each vertex's load in whole units of 10 ** -decimals."""

    units: Longs
    decimals: int

    def figures(self, sums: Longs) -> list[float]:
        """Sums of units in the user's own terms: integers where they are whole."""
        scale = 10 ** abs(self.decimals)
        if self.decimals <= 0:
            return [units * scale for units in sums.tolist()]
        return [units / scale if units % scale else units // scale for units in sums.tolist()]


def read_loads(
    n: int, names: VertexNames, attribute: Callable[[str], Sequence[object]], load: Load
) -> tuple[Loads, list[str]]:
    """The loads, and notes on those that count as 0. `attribute` gives every vertex's value.

    Raises:
        InputError: A load is not a finite number.
        NotFoundError: The attribute, or a vertex of the dictionary, is unknown.
    """
    if isinstance(load, str):
        vertices, given = np.arange(n, dtype=np.int32), list(attribute(load))
    else:
        vertices, given = _entries(n, names, load)
    numbers = _as_numbers(given)
    what = f"value of {load!r}" if isinstance(load, str) else "load"
    for wrong in np.flatnonzero(np.isinf(numbers))[:1].tolist():
        raise InputError(
            f"the {what} of the vertex {names.at([int(vertices[wrong])])[0]!r} is "
            f"{repr(as_python(given[wrong]))[:60]}, which is not a number; "
            "correct it, or choose another load"
        )
    values = np.full(n, np.nan)
    values[vertices] = numbers
    notes = []
    for is_odd, sort in ((np.isnan(values), "no"), (values < 0, "a negative")):
        if count := int(np.count_nonzero(is_odd)):
            example = names.at([int(is_odd.argmax())])[0]
            which = f"The vertex {example!r} has"
            if count > 1:
                which = f"{counted(count, 'vertex')}, such as {example!r}, have"
            notes.append(f"{which} {sort} {what}, which counts as 0.")
    return _in_units(np.fmax(values, 0, out=values)), notes


def _entries(n: int, names: VertexNames, load: Load) -> tuple[Ints, list[object]]:
    """A dictionary's vertices by number, and their values."""
    if not hasattr(load, "items"):  # a pandas Series will do, though it is no Mapping
        raise InputError(
            f"the load is {str(load)[:60]}; give the name of an attribute of the vertices, "
            "or a dictionary from vertex to number"
        )
    by_key: dict[Hashable, object] = load if type(load) is dict else dict(load.items())
    if not isinstance(names, IntegerNames):
        given: list[object] = [by_key.get(vertex) for vertex in names.at(range(n))]
        if len([value for value in given if value is not None]) == len(by_key):
            return np.arange(n, dtype=np.int32), given
    elif (integers := _integer_keys(by_key)) is not None:
        return names.indices(integers), list(by_key.values())
    # The slow way finds labels too, and refuses a key that is unknown.
    return names.indices(list(by_key)), list(by_key.values())


def _integer_keys(by_key: dict[Hashable, object]) -> Longs | None:
    """None unless every key is an integer of up to 64 bits."""
    integers = np.empty(len(by_key), np.int64)
    integer: cython.longlong[::1] = view(integers)
    i: cython.Py_ssize_t
    try:
        for i, key in enumerate(by_key):
            if type(key) is not int:
                return None
            integer[i] = key
    except (OverflowError, ValueError):
        return None
    return integers


def _as_numbers(given: list[object]) -> Floats:
    numbers = np.empty(len(given))
    number: cython.double[::1] = view(numbers)
    i: cython.Py_ssize_t
    for i in range(len(given)):
        number[i] = _as_number(given[i])
    return numbers


@cython.cfunc
def _as_number(value: object) -> cython.double:
    """NaN for a value that is missing, and infinity for one that is no finite number."""
    if type(value) is not float and type(value) is not int:
        if value is None or str(value).strip().lower() in _MISSING:
            return math.nan
        if isinstance(value, bool) or not isinstance(value, str | Real | Decimal):
            return math.inf
    try:
        return float(value)
    except (ValueError, OverflowError):
        return math.inf


def _in_units(values: Floats) -> Loads:
    """With the fewest decimals that hold the loads as written, or else the most that fit."""
    largest = float(values.max(initial=0))
    if not largest:
        return Loads(values.astype(np.int64), 0)
    digits = math.floor(math.log10(largest) + math.log10((values / largest).sum())) + 1
    finest = min(_DIGITS - digits, 300)
    for decimals in range(finest):
        # The first few values rule out most candidates cheaply.
        if all(np.array_equal(own.round(decimals), own) for own in (values[:64], values)):
            break
    else:
        decimals = finest
    return Loads(np.rint(values * float(f"1e{decimals}")).astype(np.int64), decimals)
