"""What the names of columns say: the vocabulary, and finding a column however it is spelled."""

import re
import tomllib
import unicodedata
from collections.abc import Iterator, Sequence
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from maodb.formats.diagnostics import UnknownColumn, shown

GRAPH_NAMES = ("graph", "graph id", "graph name")

_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[^\W\d_A-Z]+|\d+")
_ACCENT = re.compile("[\u0300-\u036f]")
_INDEX = re.compile(r"|unnamed:? ?\d+|__index_level_\d+__|\.\.\.\d+", re.IGNORECASE)
_MOST_LISTED = 12
_MOST_COLUMNS = 500
_LONGEST_MARK = 11


def _without_accents(text: str) -> str:
    return _ACCENT.sub("", unicodedata.normalize("NFKD", text))


_VOCABULARY = tomllib.loads(Path(__file__).with_name("vocabulary.toml").read_text("utf-8"))


def vocabulary(section: str, entry: str) -> frozenset[str]:
    """An entry of vocabulary.toml."""
    return frozenset(_without_accents(_VOCABULARY[section][entry]).split())


FROM, TO = vocabulary("ends", "from"), vocabulary("ends", "to")
VERTICES = vocabulary("columns", "vertices")
THINGS = VERTICES | vocabulary("columns", "places")
EDGES = vocabulary("columns", "edges")
KEYS = vocabulary("columns", "keys")
LABELS = vocabulary("columns", "labels")
TRAITS = vocabulary("columns", "traits")
COORDINATES = vocabulary("columns", "coordinates")
MEASURES = vocabulary("columns", "measures")
PORTS = vocabulary("columns", "ports")


@lru_cache(maxsize=4096)
def words(name: str) -> str:
    """Spell `FromNodeId`, `from_node_id` and `From node ID` alike, and drop the accents."""
    return " ".join(_WORD.findall(_without_accents(name[:200]))).lower()


def has_word(name: str, among: frozenset[str]) -> bool:
    return not among.isdisjoint(words(name).split())


def is_unnamed(name: str) -> bool:
    """Is this what pandas or R calls a column that has no name, such as a frame's index?"""
    return _INDEX.fullmatch(name) is not None


def find_column(names: Sequence[str], wanted: Sequence[str]) -> int | None:
    """Return the column with the first of the `wanted` names that there is."""
    spelled = [words(name) for name in names]
    for name in wanted:
        if name in names:
            return names.index(name)
        if words(name) and words(name) in spelled:
            return spelled.index(words(name))
    return None


def column_meant(names: Sequence[str], wanted: str) -> int | None:
    """Return the column that an option names, or counts from 1."""
    column = find_column(names, [wanted])
    is_counted = column is None and wanted in map(str, range(1, len(names) + 1))
    return int(wanted) - 1 if is_counted else column


def chosen_column(names: Sequence[str], wanted: str, option: str, kind: str = "column") -> int:
    """Refuse a name that is not there. Attributes have no order, and so no numbers."""
    is_ordered = kind in ("column", "sheet")
    column = column_meant(names, wanted) if is_ordered else find_column(names, [wanted])
    if column is not None:
        return column
    message = f"--{option} {shown(wanted)} names no {kind}; there are: {listed(names)}"
    raise UnknownColumn(message, option.replace("-", "_"), wanted)


def listed(names: Sequence[str]) -> str:
    more = ", ..." if len(names) > _MOST_LISTED else ""
    return ", ".join(map(shown, names[:_MOST_LISTED])) + more or "none"


class Twins(NamedTuple):
    """Two columns whose names differ only by a pair of marks, as `from_city` and `to_city` do."""

    first: int
    second: int
    stem: frozenset[str]  # the words that they share
    is_plain: bool  # the marks are whole words that can only mean two ends, unlike 1 and 2


_VAGUE_PAIRS = vocabulary("ends", "vague_pairs")
# For each mark, the pairs that it belongs to and its side in each.
_MARKS = {word: [("from/to", side)] for side, marks in enumerate((FROM, TO)) for word in marks}
for _pair in sorted(vocabulary("ends", "plain_pairs") | _VAGUE_PAIRS):
    for _side, _word in enumerate(_pair.split("/")):
        _MARKS.setdefault(_word, []).append((_pair, _side))


def find_twins(names: Sequence[str]) -> list[Twins]:
    """Each two such columns once, from left to right."""
    marks = [(c, *mark) for c, name in enumerate(names[:_MOST_COLUMNS]) for mark in _marks(name)]
    seconds: dict[tuple[str, str], list[int]] = {}
    for column, pair, side, stem, _ in marks:
        if side:
            seconds.setdefault((pair, "".join(stem)), []).append(column)
    found: dict[frozenset[int], Twins] = {}
    for column, pair, side, stem, is_word in marks:
        for other in [] if side else seconds.get((pair, "".join(stem)), [])[:3]:
            if other != column:
                twins = Twins(column, other, frozenset(stem), is_word and pair not in _VAGUE_PAIRS)
                found.setdefault(frozenset(twins[:2]), twins)
    return list(found.values())


@lru_cache(maxsize=4096)
def _marks(name: str) -> list[tuple[str, int, tuple[str, ...], bool]]:
    """The pair, the side, the other words, and whether the mark is a word of its own."""
    return [
        (pair, side, stem, is_word)
        for mark, stem, is_word in _splits(tuple(words(name).split()))
        for pair, side in _MARKS.get(mark, ())
    ]


def _splits(parts: tuple[str, ...]) -> Iterator[tuple[str, tuple[str, ...], bool]]:
    """Each way to take a mark out of a name: a whole word, or either end of one (`fbus`)."""
    for place, word in enumerate(parts):
        yield word, parts[:place] + parts[place + 1 :], True
    for place, word in enumerate(parts):
        for size in range(1, min(len(word) - 1, _LONGEST_MARK + 1)):
            for mark, rest in (word[:size], word[size:]), (word[-size:], word[:-size]):
                if mark in _MARKS:
                    yield mark, (*parts[:place], rest, *parts[place + 1 :]), False


def named_ends(names: Sequence[str]) -> tuple[int, int] | None:
    """Return two columns whose names alone suggest the ends of an edge."""
    return _named_ends(tuple(names[:_MOST_COLUMNS]))


@lru_cache(maxsize=32)  # the files of a folder mostly share a header
def _named_ends(names: tuple[str, ...]) -> tuple[int, int] | None:
    for first, second, stem, is_plain in sorted(find_twins(names), key=lambda t: len(t.stem)):
        is_numbered = bool(stem) and words(names[first]).endswith((" 1", " a"))
        if is_plain or is_numbered or stem & (THINGS | KEYS):
            return first, second
    return None


def has_plain_ends(names: Sequence[str]) -> bool:
    """These are taken for a header on sight. Other names could also be vertices."""
    spelled = {name.strip().lower() for name in names}
    return any(map(spelled.issuperset, [("source", "target"), ("from", "to"), ("src", "dst")]))


def is_total(name: str) -> bool:
    return name.lower().rstrip(":") in ("total", "totals", "sum", "grand total", "summe", "gesamt")
