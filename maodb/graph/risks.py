"""Risk groups: named sets of edges that fail together."""

import ast
import json
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from maodb.arrays import Ints, Longs
from maodb.errors import InputError
from maodb.graph.arguments import checked_name
from maodb.graph.data import Risks

# The attribute under which a graph's groups are written.
RISKS = "risks"

_NO_GROUP = frozenset(["", "-", "na", "n/a", "#n/a", "nan", "<na>", "null", "none", "\\n"])


def risk_groups(members: Iterable[tuple[str, int]], earlier: Risks | None = None) -> Risks | None:
    """Gather pairs of a group's name and an edge, counted from 0."""
    groups = defaultdict(list, {name: edges.tolist() for name, edges in (earlier or {}).items()})
    for name, edge in members:
        groups[name].append(edge)
    return {
        checked_name(name, "the name of a risk group"): np.array(sorted(set(edges)), np.int32)
        for name, edges in sorted(groups.items())
    } or None


def listed_risks(cells: Iterable[Any], edges: Ints | Longs) -> Risks | None:
    """The groups that each row's cell lists. `edges` has each row's edge, or -1 for none."""
    rows = zip(cells, edges.tolist(), strict=True)
    return risk_groups((name, edge) for cell, edge in rows if edge >= 0 for name in _names(cell))


def risks_by_edge(risks: Risks | None) -> dict[int, list[str]]:
    names: dict[int, list[str]] = {}
    for name, edge in _members(risks):
        names.setdefault(edge, []).append(name)
    return names


def _members(risks: Risks | None) -> Iterator[tuple[str, int]]:
    return ((name, edge) for name, edges in (risks or {}).items() for edge in edges.tolist())


def _names(cell: Any) -> list[str]:
    if isinstance(cell, str):
        cell = _split(cell.strip())
    elif not isinstance(cell, list | tuple | set | frozenset | np.ndarray):
        cell = [] if str(cell).lower() in _NO_GROUP else [cell]
    return [name for name in map(_name, cell) if name]


def _split(text: str) -> list[Any]:
    if text.lower() in _NO_GROUP:
        return []
    if text[0] + text[-1] == "[]":
        for parse in (json.loads, ast.literal_eval):  # pandas and networkx write Python's lists
            try:
                return list(parse(text))
            except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
                continue
        if "," in text or '"' in text:
            raise InputError(
                f"{text[:60]!r} is not a list of risk groups; "
                'write ["duct 1", "duct 2"] or duct 1;duct 2'
            )
    return [name.strip() for name in re.split("[;|]", text)]


def _name(value: Any) -> str:
    if isinstance(value, dict | list | tuple | set):
        raise InputError(f"{str(value)[:60]} is not the name of a risk group; give text")
    if isinstance(value, float | np.floating):
        return "" if np.isnan(value) else str(value).removesuffix(".0")
    return "" if value is None else str(value)
