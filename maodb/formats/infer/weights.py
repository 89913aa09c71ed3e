"""The rules that choose the column of weights."""

import re
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from maodb.formats.diagnostics import shown
from maodb.formats.infer import names as known
from maodb.formats.infer.names import chosen_column, find_column, listed, vocabulary, words
from maodb.formats.infer.plan import Plan
from maodb.formats.infer.sample import Column
from maodb.formats.options import GEO, NOTHING
from maodb.formats.values import is_number

_USUAL_NAMES = ("weight", "cost", "length", "distance", "weights", "dist")

_MEANINGS = {
    word: meaning
    for meaning in ("weights", "costs", "lengths")
    for word in vocabulary("weights", meaning)
}
_LENGTH_UNITS = vocabulary("weights", "length_units")
_UNITS = _LENGTH_UNITS | vocabulary("weights", "units")
_ANY_UNIT = _UNITS | vocabulary("weights", "other_units")
_FILLERS = vocabulary("weights", "fillers")
_QUALIFIERS = known.EDGES | vocabulary("weights", "qualifiers")
_NOT_THE_AMOUNT = known.KEYS | known.LABELS | known.TRAITS | known.FROM | known.TO
_NOT_THE_AMOUNT |= vocabulary("weights", "not_the_amount")
_NO_WEIGHT = known.KEYS | known.PORTS | known.COORDINATES - {"x", "y"}
_NO_WEIGHT |= {"osmid", "timestamp", "date", "year"}
_RATINGS = vocabulary("weights", "ratings")
_RATING_NAMES = re.compile(
    r"rate ?[abc]|[spi] ?(nom|max)( .*)?|(max|thermal) ?(flow|current|limit)"
)
_PER_LENGTH = re.compile(r"(/|\bper)\s*(km|m|mi|mile|ft)\b", re.IGNORECASE)
_WITH_UNIT = re.compile(r"([€$£¥]?)\s*([-+]?\d[\d.,'’ ]*?)\s*([€$£¥]|[a-zA-Z]+\.?)?")
_NEVER = 3


class _Measure(NamedTuple):
    """What a column's name says of its numbers."""

    meaning: str  # weights, costs or lengths
    rank: int  # lower is surer; at _NEVER it can only be a rival
    words: frozenset[str]  # all but its units
    is_whole: bool  # `length` is, while `cable length` may be a part of it


def weight_option(plan: Plan) -> Iterator[Plan]:
    if plan.options.weight is not None:
        place = weight_asked_for(plan)
        yield plan._replace(weight=None if place in (plan.source, plan.target) else place)


def konect_counts(plan: Plan) -> Iterator[Plan]:
    """Under `% sym positive` the third column counts how often an edge occurred."""
    if plan.konect and plan.konect[1] == "positive" and plan.header is None:
        a, b, third, *rest = plan.columns
        counted = plan._replace(columns=[a, b, plan.shallow(2, "count"), *rest])
        note = "kept the third column as the attribute count; --weight 3 makes it the weight"
        yield counted.noting(note) if third.examples else counted


def third_column(plan: Plan) -> Iterator[Plan]:
    """Of a list without a header, unless it holds codes: words, or just -1 and 0."""
    if plan.header is not None or 2 in plan.claimed or not _others(plan):
        return
    column = _others(plan)[0]
    is_index = column.place == 0 and len(column.cells) > 2 and column.is_running
    are_signs = column.distinct <= {"-1", "0"} and not plan.konect
    if are_signs and column.examples:
        are_signs = plan.deep(column.place, "").distinct in ({"-1"}, {"-1", "0"})
    if column.examples and (is_index or are_signs or not has_amounts(column)):
        yield plan.noting(f"took no weights, since {column.name} holds codes")
    else:
        yield plan._replace(weight=column.place)


def usual_name(plan: Plan) -> Iterator[Plan]:
    """The first of weight, cost, length and distance that holds numbers, or else any of them."""
    columns = _others(plan)
    names = [column.name for column in columns]
    usual = [columns[c] for name in _USUAL_NAMES if (c := find_column(names, [name])) is not None]
    if usual:
        yield _weighted(plan, next(filter(has_amounts, usual if usual[1:] else ()), usual[0]))


def cost_or_length(plan: Plan) -> Iterator[Plan]:
    """Numbers whose name means one, such as `km` or `Länge [m]`, unless another is as good."""
    found = {c: measure for c in _others(plan) if (measure := _measure(c.name)) and has_amounts(c)}
    best = min(found, key=lambda column: found[column].rank, default=None)
    if best is None or found[best].rank == _NEVER:
        return
    own = found[best]
    yield _weighted(plan, best)
    for column, other in found.items():
        is_as_good = not own.is_whole or (other.is_whole and other.rank == own.rank)
        # With the same words, it is the same measure in another unit.
        if is_as_good and other.meaning == own.meaning and other.words != own.words:
            yield _weighted(plan, column)


def no_weight(plan: Plan) -> Iterator[Plan]:
    able = [c for c in _others(plan) if not known.has_word(c.name, _NO_WEIGHT) and has_amounts(c)]
    names = [column.name for column in able if not known.is_unnamed(column.name)]
    ratings = [name for name in names if _is_rating(name)]
    if others := [name for name in names if name not in ratings]:
        plan = plan.noting(f"took no {plan.noun} as the weight; --weight can name {listed(others)}")
    if ratings:
        plan = plan.noting(f"maodb flow --edge-capacity can take the ratings in {listed(ratings)}")
    yield plan


def _is_rating(name: str) -> bool:
    """Whether it says how much an edge carries, which would be a misleading cost."""
    return known.has_word(name, _RATINGS) or _RATING_NAMES.fullmatch(words(name)) is not None


def weight_asked_for(plan: Plan) -> int | None:
    wanted = plan.options.weight
    if wanted is None or wanted in (NOTHING, GEO):
        return None
    return chosen_column(plan.names, wanted, "weight", plan.noun)


def _others(plan: Plan) -> list[Column]:
    taken = plan.source, plan.target, plan.graph, *plan.claimed
    return [plan.shallow(c.place, c.name) for c in plan.columns if c.place not in taken]


def _weighted(plan: Plan, column: Column) -> Plan:
    plan = plan._replace(weight=column.place)
    note = f"took the {plan.noun} {shown(column.name)} as the weight"
    return plan if words(column.name) == "weight" else plan.noting(note)


def has_amounts(column: Column) -> bool:
    """One word among numbers is a mistake to report. Mostly words are codes."""
    if column.is_numeric or column.kind == "time":
        return column.is_numeric
    return column.part(lambda cell: is_number(without_unit(cell)[0])) >= 0.5


def is_weight_name(name: str) -> bool:
    measure = _measure(name)
    return measure is not None and measure.rank < _NEVER


@lru_cache(maxsize=4096)
def _measure(name: str) -> _Measure | None:
    parts = [part for word in words(name).split() for part in _unglued(word)]
    meanings = [_MEANINGS[part] for part in parts if part in _MEANINGS]
    has_length_unit = not _LENGTH_UNITS.isdisjoint(parts) and parts != ["longitud"]
    if not (meanings or has_length_unit) or _PER_LENGTH.search(" ".join([name, *parts])):
        return None
    meaning = meanings[0] if meanings else "lengths"
    own = frozenset(parts) - _UNITS - _FILLERS
    others = own - _MEANINGS.keys()
    unknown = others - _QUALIFIERS - ({"per", "month", "year"} if meaning == "costs" else set())
    if unknown & _NOT_THE_AMOUNT or (unknown and "of" in parts):
        return None
    if meaning == "weights" and (unknown or not (_UNITS | {"trip", "total"}).isdisjoint(parts)):
        return None  # it is a mass
    if not unknown:
        rank = 0 if meanings else 2
    else:  # as in `length_2d` and `OHL length (km)`
        is_measured = meaning == "lengths" and len(unknown) == 1 and has_length_unit
        rank = 1 if meanings and (parts[0] in _MEANINGS or is_measured) else _NEVER
    is_whole = not others or "total" in parts
    return _Measure(meaning, -1 if is_whole and not rank else rank, own, is_whole)


def _unglued(word: str) -> list[str]:
    """`LENGTHKM` and `Streckenlänge` are two words each."""
    for size in range(2, 0 if word in _MEANINGS else len(word)):
        head, tail = word[:size], word[size:]
        if (head in _MEANINGS and tail in _UNITS) or (head in _QUALIFIERS and tail in _MEANINGS):
            return [head, tail]
    return [word]


def is_unit(text: str) -> bool:
    """Such as `km`, `[p.u.]` or `%`."""
    return text[:1] in "[(%°€$£" or words(text).replace(" ", "") in _ANY_UNIT


def without_unit(cell: str) -> tuple[str, str]:
    """Part `12.5 km` into its number and its unit. Any other text is returned with no unit."""
    parts = _WITH_UNIT.fullmatch(cell[:100])
    unit = parts[1] + (parts[3] or "").lower().rstrip(".") if parts else ""
    return (parts[2], unit) if parts and (unit in _UNITS or unit in [*"€$£¥"]) else (cell, "")
