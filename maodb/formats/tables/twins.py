"""Columns whose names differ only as `from_city` and `to_city`, or `bus0` and `bus1`, do."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from maodb.formats.tables import glossary
from maodb.formats.tables.columns import vocabulary, words

_FROM_TO = "from/to"
_VAGUE = vocabulary(glossary.VAGUE_PAIRS)
_LONGEST_MARK = 11
_MOST_COLUMNS = 500


class Twins(NamedTuple):
    first: int
    second: int
    stem: tuple[str, ...]  # the words that they share
    is_plain: bool  # their names alone say that they are two ends of something
    is_glued: bool  # as `fromnode` is


class _Mark(NamedTuple):
    pair: str
    side: int
    stem: tuple[str, ...]
    is_glued: bool


def _marks_by_word() -> dict[str, list[tuple[str, int]]]:
    marks = {word: [(_FROM_TO, 0)] for word in glossary.FROM}
    marks |= {word: [(_FROM_TO, 1)] for word in glossary.TO}
    for pair in sorted(vocabulary(glossary.PLAIN_PAIRS) | _VAGUE):
        for side, word in enumerate(pair.split("/")):
            marks.setdefault(word, []).append((pair, side))
    return marks


_MARKS = _marks_by_word()


def find_twins(names: Sequence[str]) -> list[Twins]:
    """Each two such columns once, from left to right."""
    marks = [(c, mark) for c, name in enumerate(names[:_MOST_COLUMNS]) for mark in _marks(name)]
    seconds: dict[tuple[str, str], list[int]] = {}
    for column, mark in marks:
        if mark.side:
            seconds.setdefault((mark.pair, "".join(mark.stem)), []).append(column)
    found: dict[frozenset[int], Twins] = {}
    for column, (pair, side, stem, is_glued) in marks:
        for other in [] if side else seconds.get((pair, "".join(stem)), [])[:3]:
            if other != column:
                twins = Twins(column, other, stem, pair not in _VAGUE, is_glued)
                found.setdefault(frozenset(twins[:2]), twins)
    return list(found.values())


def named_ends(names: Sequence[str]) -> tuple[int, int] | None:
    """Return two columns whose names alone suggest the ends of an edge."""
    return _named_ends(tuple(names[:_MOST_COLUMNS]))


@lru_cache(maxsize=32)  # the files of a folder mostly share a header
def _named_ends(names: tuple[str, ...]) -> tuple[int, int] | None:
    known = glossary.VERTICES | glossary.PLACES | glossary.KEYS
    for twins in sorted(find_twins(names), key=lambda twins: len(twins.stem)):
        is_known = not known.isdisjoint(twins.stem)
        last = words(names[twins.first]).split()[-1]
        if twins.is_glued or not twins.is_plain:
            is_numbered = bool(twins.stem) and last in ("1", "a") and not twins.is_glued
            if is_known or is_numbered:
                return twins.first, twins.second
        else:
            return twins.first, twins.second
    return None


def has_plain_ends(names: Sequence[str]) -> bool:
    """These are taken for a header on sight. Other names could also be vertices."""
    spelled = {name.strip().lower() for name in names}
    return any(map(spelled.issuperset, [("source", "target"), ("from", "to"), ("src", "dst")]))


@lru_cache(maxsize=4096)
def _marks(name: str) -> tuple[_Mark, ...]:
    parts = tuple(words(name).split())
    return tuple(
        _Mark(pair, side, stem, is_glued)
        for word, stem, is_glued in _splits(parts)
        for pair, side in _MARKS.get(word, ())
    )


def _splits(parts: tuple[str, ...]) -> Iterator[tuple[str, tuple[str, ...], bool]]:
    """Each way to take a mark out of a name: the mark, the rest, and whether it was glued on."""
    for place, word in enumerate(parts):
        yield word, parts[:place] + parts[place + 1 :], False
    for place, word in enumerate(parts):
        before, after = parts[:place], parts[place + 1 :]
        for size in range(1, min(len(word) - 1, _LONGEST_MARK + 1)):
            if word[:size] in _MARKS:
                yield word[:size], (*before, word[size:], *after), True
            if word[-size:] in _MARKS:
                yield word[-size:], (*before, word[:-size], *after), True
