"""Finds a column by its name, however that is spelled."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache

from maodb.formats.diagnostics import Problem, shown

GRAPH_NAMES = ("graph", "graph id", "graph name")

_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[^\W\d_A-Z]+|\d+")
_ACCENT = re.compile("[\u0300-\u036f]")
_INDEX = re.compile(r"|unnamed:? ?\d+|__index_level_\d+__|\.\.\.\d+", re.IGNORECASE)
_MOST_LISTED = 12


@lru_cache(maxsize=4096)
def words(name: str) -> str:
    """Spell `FromNodeId`, `from_node_id` and `From node ID` alike, and drop the accents."""
    plain = _ACCENT.sub("", unicodedata.normalize("NFKD", name[:200]))
    return " ".join(_WORD.findall(plain)).lower()


def vocabulary(text: str) -> frozenset[str]:
    return frozenset(_ACCENT.sub("", unicodedata.normalize("NFKD", text)).split())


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


def chosen_column(names: Sequence[str], wanted: str, option: str, kind: str = "column") -> int:
    """Return the column that an option names, or counts from 1."""
    column = find_column(names, [wanted])
    if column is not None:
        return column
    if kind == "column" and wanted in map(str, range(1, len(names) + 1)):
        return int(wanted) - 1
    raise Problem(f"--{option} {shown(wanted)} names no {kind}; there are: {listed(names)}")


def listed(names: Sequence[str]) -> str:
    more = ", ..." if len(names) > _MOST_LISTED else ""
    return ", ".join(map(shown, names[:_MOST_LISTED])) + more or "none"
