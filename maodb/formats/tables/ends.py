"""Chooses the two columns that hold the ends of each edge, by their names and their cells."""

import re
from collections.abc import Callable, Iterator, Sequence
from itertools import combinations, permutations
from typing import NamedTuple

from maodb.formats.diagnostics import Notes, OtherData, Problem, shown
from maodb.formats.options import ImportOptions
from maodb.formats.tables import glossary
from maodb.formats.tables.columns import chosen_column, has_word, is_unnamed, listed, words
from maodb.formats.tables.profiles import (
    PROFILED_ROWS,
    Profile,
    are_alike,
    loop_part,
    shared_part,
)
from maodb.formats.tables.twins import Twins, find_twins

_ALWAYS = (("source", "target"), ("parent", "child"))
_THINGS = glossary.VERTICES | glossary.PLACES
_GENERIC = glossary.KEYS | glossary.LABELS
_MOST_COMPARED = 24
_FEW_ROWS = 4
# A year, a day as eight digits, or seconds since 1970.
_MOMENT = re.compile(r"(19|20|99)\d\d([01]\d[0-3]\d)?|1\d{9}(\d{3})?")
_HOW = "name them with --source and --target"


class Pair(NamedTuple):
    source: Profile
    target: Profile
    stem: frozenset[str] = frozenset()

    def __str__(self) -> str:
        return f"{shown(self.source.name)} and {shown(self.target.name)}"


def choose_ends(
    names: Sequence[str],
    cells: Callable[[int], Sequence[str]],
    options: ImportOptions,
    notes: Notes,
) -> tuple[int, int]:
    """`cells` gives the first cells of a column. Raises Problem where no two are clearly best."""
    return ends_among([Profile(c, name, cells) for c, name in enumerate(names)], options, notes)


def ends_among(
    profiles: list[Profile], options: ImportOptions, notes: Notes, taken: Sequence[int | None] = ()
) -> tuple[int, int]:
    """The columns in `taken` have another meaning, unless an option names them."""
    names = [profile.name for profile in profiles]
    source, target = (
        None if wanted is None else chosen_column(names, wanted, option)
        for option, wanted in (("source", options.source), ("target", options.target))
    )
    given = {source, target} - {None}
    free = [p for p in profiles if p.place in given or (p.name and p.place not in taken)]
    if len(free) < 2 or (source is not None and source == target):
        raise OtherData("two columns must hold the ends of each edge; use --source and --target")
    if source is not None and target is not None:
        return source, target
    if source is not None:
        return source, _other_end(profiles[source], free)
    if target is not None:
        return _other_end(profiles[target], free), target
    pair = _always_ends(free) or _by_name(free, notes)
    if pair is None:
        pair = _by_cells(free)
        notes.add(
            f"took the columns {pair} as the ends of each edge; --source and --target choose others"
        )
    return pair.source.place, pair.target.place


def _always_ends(columns: list[Profile]) -> Pair | None:
    by_name = {words(column.name): column for column in reversed(columns)}
    found = (Pair(by_name[a], by_name[b]) for a, b in _ALWAYS if a in by_name and b in by_name)
    return next(found, None)


def _other_end(end: Profile, columns: list[Profile]) -> int:
    others = [column for column in columns if column is not end]
    for first, second, *_ in find_twins([column.name for column in columns]):
        if end in (columns[first], columns[second]):
            return columns[second if end is columns[first] else first].place
    if len(others) > 1:
        others = [c for c in others if c.may_hold_names and shared_part(end, c) > 0]
    if len(others) != 1:
        raise Problem(f"no column clearly goes with {shown(end.name)}; {_HOW}")
    return others[0].place


def _by_name(columns: list[Profile], notes: Notes) -> Pair | None:
    """The best of the twins whose cells could be ends."""
    ranked: dict[int, list[Pair]] = {}
    for twins in find_twins([column.name for column in columns]):
        pair = Pair(columns[twins.first], columns[twins.second], frozenset(twins.stem))
        if (rank := _rank(pair, twins, columns)) is not None:
            ranked.setdefault(rank, []).append(pair)
    if not ranked:
        return None
    best = only_one(ranked[min(ranked)])
    if min(ranked) == 0 and 1 in ranked:
        best = _plainest(best, ranked[1])
    is_range = best.source.is_numeric and _THINGS.isdisjoint(best.stem)
    others = [p for p in ranked.get(1, ()) if p is not best and not _determines(best, p)]
    if min(ranked) + is_range >= 2:  # such numbers or traits may stand beside the true ends
        others = [p for p in _overlapping(columns) if p[:2] != best[:2]]
    elif not is_range:
        for other in others[:1]:
            notes.add(f"took {best} as the ends, not {other}; --source and --target choose")
        return best
    return only_one([best, *(other for other in others if other.source.kind == "text")])


def _plainest(best: Pair, others: list[Pair]) -> Pair:
    """Of pairs that give the same graph in every row, the first with the shortest names."""
    if len(best.source.cells) >= PROFILED_ROWS:
        return best
    whole = (p for p in others if not p.source.n_missing + p.target.n_missing)
    same = [p for p in whole if _determines(best, p) and _determines(p, best)]
    return min([best, *same], key=lambda pair: (len(pair.stem), pair.source.place))


def _rank(pair: Pair, twins: Twins, columns: list[Profile]) -> int | None:
    """Lower is better. None means that these are not the ends."""
    a, b, stem = pair
    is_vertex = stem <= glossary.VERTICES | glossary.KEYS and (twins.is_plain or bool(stem))
    is_thing = not _THINGS.isdisjoint(stem)
    if not (a.may_hold_names and b.may_hold_names):
        return None
    has_others = any(c.kind == "text" for c in columns if c is not a and c is not b)
    if "fraction" in (a.kind, b.kind):  # names such as 1.1 and 1.2
        is_sure = is_thing or (is_vertex and not has_others)
        return 3 if is_sure and shared_part(a, b) > 0 else None
    if not are_alike(a, b) or (a.kind == b.kind == "empty" and a.cells):
        return None
    if 2 * max(a.n_missing, b.n_missing) > len(a.cells) and len(columns) > 2:
        return 3 if is_vertex or is_thing else None  # such as a third bus, which few rows have
    if len(columns) == 2:
        is_named = twins.is_plain or is_thing or is_vertex or not stem
        return 0 if is_named or not _is_vertex_table(columns) else None
    is_span = words(a.name) in ("start", "begin") or not is_vertex
    if a.is_numeric and not is_thing and has_others and _is_range(a, b, is_span):
        return None
    if not twins.is_plain or twins.is_glued:
        if not is_thing and not _meet(a, b, 0.2 if a.is_numeric else 0):
            return None
        if not is_thing and _has_key(columns) and not _is_varied(a, b):
            return None
    if not stem.isdisjoint(glossary.TRAITS) or loop_part(a, b) > 0.5 or a.may_be_port:
        return 2 if twins.is_plain or is_thing or _meet(a, b, 0.2) else None
    return 0 if is_vertex and not is_span else 1


def _is_range(a: Profile, b: Profile, is_span: bool) -> bool:
    """Do the numbers run from one moment to a later one, or mark stretches that never meet?"""
    if not (a.kind == b.kind == "whole") or (is_span and shared_part(a, b) > 0):
        is_span = False
    spans = [(x, y) for x, y in zip(a.cells, b.cells, strict=True) if x.isdigit() and y.isdigit()]
    is_ascending = bool(spans) and all((len(x), x) <= (len(y), y) for x, y in spans)
    return is_ascending and (is_span or all(map(_MOMENT.fullmatch, a.distinct | b.distinct)))


def _meet(a: Profile, b: Profile, least: float) -> bool:
    """Do the columns share names as ends do? The start of a long table shows only a few."""
    is_long = len(a.cells) >= PROFILED_ROWS and len(a.distinct | b.distinct) > len(a.cells)
    is_varied = len(a.distinct | b.distinct) > 2
    return is_varied and shared_part(a, b) > (0 if is_long else least) and loop_part(a, b) < 0.3


def only_one(pairs: list[Pair]) -> Pair:
    """The pair that says all that the others do, such as the ids beside the names."""
    for pair in sorted(pairs, key=lambda pair: pair.source.n_missing + pair.target.n_missing):
        if all(other is pair or _covers(pair, other) for other in pairs):
            return pair
    raise OtherData(
        f"several pairs of columns could be the ends: {', or '.join(map(str, pairs[:6]))}; "
        "choose with --source and --target"
    )


def _covers(pair: Pair, other: Pair) -> bool:
    rows = zip(*(column.cells for column in (*pair[:2], *other[:2])), strict=True)
    if all({a, b} == {c, d} for a, b, c, d in rows):
        return True
    is_related = bool((pair.stem & other.stem) - _GENERIC) or other.stem <= _GENERIC
    is_coarser = is_related and bool(other.stem)
    return _determines(pair, other) and (is_coarser or _determines(other, pair))


def _determines(pair: Pair, other: Pair) -> bool:
    """Does each name in one pair of columns always stand beside the same name in the other?"""
    names, theirs = (p.source.cells + p.target.cells for p in (pair, other))
    known = {(a, b) for a, b in zip(names, theirs, strict=True) if a and b}
    return len(dict(known)) == len(known)


def _by_cells(columns: list[Profile]) -> Pair:
    """No names are twins, so the cells must show it."""
    twins = find_twins([column.name for column in columns])
    rejected = [{columns[first], columns[second]} for first, second, *_ in twins]
    pairs = [pair for pair in _half_named(columns) if set(pair[:2]) not in rejected]
    pairs = pairs or [pair for pair in _overlapping(columns) if set(pair[:2]) not in rejected]
    if pairs:
        return only_one(pairs)
    able = [column for column in columns if _is_able(column)]
    if _are_two_sides(able, columns):
        return Pair(able[0], able[1])
    if pair := next(_last_resorts(able, columns, twins), None):
        return pair
    if _is_vertex_table(columns):
        raise OtherData(
            "a table of vertices, which --vertices reads; if two of its columns are the ends of "
            f"edges, {_HOW}"
        )
    raise OtherData(
        "no two columns look like the ends of edges; if two of "
        f"{listed([column.name for column in columns])} are, {_HOW}"
    )


def _last_resorts(
    able: list[Profile], columns: list[Profile], twins: list[Twins]
) -> Iterator[Pair]:
    """A hub beside its numbered spokes, or two traits such as `home team` and `away team`."""
    texts = [column for column in able if column.kind == "text"]
    for first, second, stem, is_plain, _ in twins:
        ends = columns[first], columns[second]
        is_named = (is_plain and not stem) or not glossary.VERTICES.isdisjoint(stem)
        is_mixed = {end.kind for end in ends if end in able} == {"text", "whole"}
        if is_named and is_mixed and len(texts) == 1:
            yield Pair(*ends)
    if len(texts) > 1 and not _has_key(columns):
        a, b = texts[:2]
        if (len(texts) == 2 or columns[:2] == [a, b]) and _meet(a, b, 0.2):
            yield Pair(a, b)


def _is_able(column: Profile) -> bool:
    return column.may_hold_names and column.kind != "fraction"


def _half_named(columns: list[Profile]) -> Iterator[Pair]:
    """Such as `Origin` and `Destination Airport`, or `stop` and `next_stop`."""
    able = [column for column in columns if _is_able(column)][: 4 * _MOST_COMPARED]
    for a, b in permutations(able, 2):
        first, second = (words(column.name).split() for column in (a, b))
        is_opposite = has_word(a.name, glossary.FROM) and has_word(b.name, glossary.TO)
        rest = "".join(second).replace("".join(first), "", 1)
        is_next = rest in glossary.OTHER_END and len(rest) < len("".join(second))
        is_trait = has_word(f"{a.name} {b.name}", glossary.TRAITS)
        if (is_opposite or is_next) and not is_trait and are_alike(a, b) and _meet(a, b, 0):
            yield Pair(a, b)


def _overlapping(columns: list[Profile]) -> list[Pair]:
    """The pairs that hold much the same names. Small numbers do that by chance."""
    named = [column for column in columns if not is_unnamed(column.name)]
    able = [c for c in named if _is_able(c) and not has_word(c.name, glossary.TRAITS)]
    has_key = _has_key(named)
    pairs = []
    for a, b in combinations(able[:_MOST_COMPARED], 2):
        if not are_alike(a, b) or not _meet(a, b, 0):
            continue
        if _are_two_of_a_kind(a, b):
            is_sure = True
        elif a.is_key or b.is_key:  # a tree, as each row and its parent, or a table of vertices
            is_sure = len(named) == 2 and (has_word(b.name, _PARENTS) or a.kind == "text")
        elif a.kind == "text":
            is_sure = not has_key or _is_varied(a, b)
        else:
            is_sure = _numbers_are_ends(a, b, named)
        if is_sure:
            pairs.append(Pair(a, b))
    return pairs


_PARENTS = glossary.OTHER_END | {"parent"}


def _are_two_of_a_kind(a: Profile, b: Profile) -> bool:
    """Such as `Feeding bus` and `Fed bus`, but not `node` and `parent node`."""
    first, second = (set(words(column.name).split()) - _GENERIC for column in (a, b))
    return bool(first & second & _THINGS and first - second and second - first)


def _numbers_are_ends(a: Profile, b: Profile, columns: list[Profile]) -> bool:
    if columns[:2] == [a, b]:
        return not a.is_unique or _meet(a, b, 0.3) or len(columns) == 2
    is_after_key = columns[1:3] == [a, b] and columns[0].is_unique and len(a.cells) >= _FEW_ROWS
    is_placed = any(has_word(column.name, glossary.COORDINATES) for column in columns)
    is_tight = _meet(a, b, 0.5) and not loop_part(a, b) and _is_varied(a, b)
    return is_after_key and is_tight and not is_placed


def _has_key(columns: list[Profile]) -> bool:
    named = [column for column in columns if not is_unnamed(column.name)][:_MOST_COMPARED]
    return any(column.is_key or (column is named[0] and column.is_unique) for column in named)


def _is_varied(a: Profile, b: Profile) -> bool:
    """Two traits of vertices come in a few combinations. Edges mostly differ."""
    return 2 * len(set(zip(a.cells, b.cells, strict=True))) > len(a.cells)


def _are_two_sides(able: list[Profile], columns: list[Profile]) -> bool:
    """Are the first two columns such as `reader` and `book`, which share no name?"""
    first = [column for column in columns if not is_unnamed(column.name)][:2]
    if len(able) < 2 or able[:2] != first or not are_alike(*first) or _is_vertex_table(columns):
        return False
    rivals = [c for c in able[2:] if c.kind == "text" and not has_word(c.name, glossary.TRAITS)]
    return not rivals and not any(has_word(column.name, glossary.TRAITS) for column in first)


def _is_vertex_table(columns: list[Profile]) -> bool:
    """Is there a row for each value of some column that no other column refers to?"""
    named = [column for column in columns if not is_unnamed(column.name)][:_MOST_COMPARED]
    if len(named) < 2 or not named[0].cells:
        return False
    first, second = named[:2]
    if len(named) == 2 and _meet(first, second, 0.3):
        return False
    if len(first.cells) < _FEW_ROWS or len(first.cells) >= PROFILED_ROWS:
        describing = glossary.LABELS | glossary.COORDINATES | glossary.TRAITS
        return first.is_unique and any(has_word(c.name, describing) for c in named[1:])
    return _has_key(named)
