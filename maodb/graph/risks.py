"""Risk groups: named sets of edges that fail together.

Taking two groups for one only overstates a risk, while taking one for two gives a false all-clear.
So where a file's spelling leaves doubt, groups are split apart and names are matched loosely.
"""

import ast
import csv
import json
import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from maodb.arrays import Longs
from maodb.errors import InputError
from maodb.graph.arguments import checked_name, is_missing
from maodb.graph.data import Risks
from maodb.plurals import counted

# The attribute under which a graph's groups are written.
RISKS = "risks"

# A group's name and one of its edges, counted from 0.
Member = tuple[str, int]

_NO_GROUP = frozenset(["", "-", "na", "n/a", "#n/a", "nan", "<na>", "null", "none", "\\n"])
_COLLECTION = (list, tuple, set, frozenset, np.ndarray)
_SEPARATOR = re.compile("[;|\n；]")
_COMMA = re.compile("[,，、](?![^()]{0,200}\\))")  # but not inside parentheses
_DOUBTFUL_SEPARATOR = re.compile(r"[,/+&]| and ")


def risk_groups(members: Iterable[Member]) -> Risks | None:
    """Gather the members by their exact names."""
    groups = defaultdict(set)
    for name, edge in members:
        groups[name].add(edge)
    return {
        checked_name(name, "the name of a risk group"): np.array(sorted(edges), np.int32)
        for name, edges in sorted(groups.items())
    } or None


def written_risks(
    members: Iterable[Member], notes: list[str], earlier: Risks | None = None
) -> Risks | None:
    """Gather members whose names people typed. Each group keeps its first spelling."""
    listed = [*_members(earlier), *members]
    first_spellings: dict[str, str] = {}
    spelling = {
        name: first_spellings.setdefault(_folded(name), name)
        for name in dict.fromkeys(name for name, _ in listed)
    }
    if others := [name for name, first in spelling.items() if first != name]:
        notes.append(
            f"joined {counted(len(others), 'risk group')} to one that differs only in case, blanks "
            f"or Unicode form, such as {others[0]!r} to {spelling[others[0]]!r}"
        )
    return risk_groups((spelling[name], edge) for name, edge in listed)


def listed_risks(cells: Sequence[object], edges: Longs, notes: list[str]) -> Risks | None:
    """The groups that each row's cell lists. `edges` has each row's edge, or -1 for none."""
    parsed = [_parsed(cell) for cell in cells]
    plain = [cell for cell in parsed if isinstance(cell, str)]
    has_separator = any(len(cell) > 1 for cell in parsed if isinstance(cell, list))
    separator = _SEPARATOR if has_separator or any(map(_SEPARATOR.search, plain)) else _COMMA
    if separator is _COMMA and (split := list(filter(_COMMA.search, plain))):
        notes.append(
            f"split {counted(len(split), 'cell')} of risk groups at commas, such as "
            f"{split[0][:60]!r}; write a JSON list to keep a comma in a name"
        )
    parts = {text: _names(map(str.strip, separator.split(text)), _NO_GROUP) for text in plain}
    notes += _unsplit_notes(list(dict.fromkeys(name for own in parts.values() for name in own)))
    members = (
        (name, edge)
        for cell, edge in zip(parsed, edges.tolist(), strict=True)
        if edge >= 0
        for name in (parts[cell] if isinstance(cell, str) else _names(cell))
    )
    return written_risks(members, notes)


def risks_by_edge(risks: Risks | None) -> dict[int, list[str]]:
    names: dict[int, list[str]] = {}
    for name, edge in _members(risks):
        names.setdefault(edge, []).append(name)
    return names


def _members(risks: Risks | None) -> Iterator[Member]:
    return ((name, edge) for name, edges in (risks or {}).items() for edge in edges.tolist())


def _folded(name: str) -> str:
    """Without case, blanks, invisible characters or a particular Unicode form."""
    folded = unicodedata.normalize("NFKC", unicodedata.normalize("NFKC", name).casefold())
    return "".join(filter(str.isprintable, "".join(folded.split())))


def _parsed(cell: object) -> str | list[object]:
    """A cell as the list that it is or spells out, or else as text that is still to be split."""
    if isinstance(cell, _COLLECTION):
        return list(cell)
    text = cell.strip() if isinstance(cell, str) else _name(cell)
    brackets = text[:1] + text[-1:]
    if brackets in ("[]", "()", "{}"):
        for parse in (json.loads, ast.literal_eval):  # pandas and networkx write Python's lists
            try:
                value = parse(text)
            except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
                continue
            if isinstance(value, _COLLECTION):
                return sorted(value, key=str) if isinstance(value, set) else list(value)
        if brackets == "{}":  # an array of PostgreSQL
            return list(next(csv.reader([" ".join(text[1:-1].split())], skipinitialspace=True)))
        if brackets == "[]" and ("," in text or '"' in text):
            raise InputError(
                f"{text[:60]!r} is not a list of risk groups; "
                'write ["duct 1", "duct 2"] or duct 1;duct 2'
            )
    return text


def _names(values: Iterable[object], placeholders: frozenset[str] = frozenset()) -> list[str]:
    return [name for name in map(_name, values) if name and name.lower() not in placeholders]


def _name(value: object) -> str:
    if isinstance(value, dict | list | tuple | set):
        raise InputError(f"{str(value)[:60]} is not the name of a risk group; give text")
    if is_missing(value):
        return ""
    return str(value).removesuffix(".0") if isinstance(value, float | np.floating) else str(value)


def _unsplit_notes(names: list[str]) -> list[str]:
    """Warn of a name such as `D1/D2` if a part of it recurs in another name."""
    parts = [set(map(_folded, _DOUBTFUL_SEPARATOR.split(name))) - {""} for name in names]
    uses = Counter(part for own in parts for part in own)
    for name, own in zip(names, parts, strict=True):
        if len(own) > 1 and max(map(uses.__getitem__, own)) > 1:
            return [f"took {name[:60]!r} as one risk group; if it is several, part them with ;"]
    return []
