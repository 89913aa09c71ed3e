"""Finds the columns of a table of edges by their usual names."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from maodb.formats.diagnostics import Notes, Problem, shown
from maodb.formats.options import NOTHING, ImportOptions

WEIGHT_NAMES = ("weight", "cost", "length", "distance", "weights", "dist")
GRAPH_NAMES = ("graph", "graph id", "graph name")

# The first two pairs are taken for a header on sight. The others could also be vertices.
_END_WORDS = (
    ("source", "target"),
    ("from", "to"),
    ("src", "dst"),
    ("src", "dest"),
    ("src", "tgt"),
    ("sources", "targets"),
    ("source", "destination"),
    ("source", "dest"),
    ("source", "sink"),
    ("origin", "destination"),
    ("origin", "dest"),
    ("start", "end"),
    ("tail", "head"),
    ("parent", "child"),
    ("u", "v"),
)
_END_SUFFIXES = (("1", "2"), ("a", "b"), ("a", "z"))
_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[^\W\d_A-Z]+|\d+")


class Columns(NamedTuple):
    source: int
    target: int
    weight: int | None
    graph: int | None
    attributes: dict[int, str]


@lru_cache(maxsize=1024)
def words(name: str) -> str:
    """Spell `FromNodeId`, `from_node_id` and `From node ID` alike."""
    return " ".join(_WORD.findall(name[:200])).lower()


def find_column(names: Sequence[str], wanted: Sequence[str]) -> int | None:
    """Return the column with the first of the `wanted` names that there is."""
    spelled = [words(name) for name in names]
    for name in wanted:
        if name in names:
            return names.index(name)
        if words(name) and words(name) in spelled:
            return spelled.index(words(name))
    return None


def has_plain_ends(names: Sequence[str]) -> bool:
    spelled = {name.strip().lower() for name in names}
    return any(spelled.issuperset(pair) for pair in _END_WORDS[:3])


def find_ends(names: Sequence[str]) -> tuple[int, int] | None:
    """Return the two columns whose names differ only as `from_city` and `to_city` do."""
    spelled = [words(name).split() for name in names]
    places = {" ".join(name): place for place, name in reversed(list(enumerate(spelled)))}
    for place, name in sorted(enumerate(spelled), key=lambda entry: len(entry[1])):
        for first, second in _END_WORDS:
            twin = " ".join(second if word == first else word for word in name)
            if first in name and twin in places:
                return place, places[twin]
    for place, name in enumerate(spelled):
        for first, second in _END_SUFFIXES:
            twin = " ".join([*name[:-1], second])
            if len(name) > 1 and name[-1] == first and twin in places:
                return place, places[twin]
    return None


def chosen_column(names: Sequence[str], wanted: str, option: str, kind: str = "column") -> int:
    """Return the column that an option names, or counts from 1."""
    column = find_column(names, [wanted])
    if column is not None:
        return column
    if kind == "column" and wanted in map(str, range(1, len(names) + 1)):
        return int(wanted) - 1
    known = ", ".join(shown(name) for name in names[:12]) or "none"
    raise Problem(f"--{option} {shown(wanted)} names no {kind}; there are: {known}")


def weight_column(
    names: Sequence[str], options: ImportOptions, kind: str, notes: Notes
) -> int | None:
    if options.weight == NOTHING:
        return None
    if options.weight is not None:
        return chosen_column(names, options.weight, "weight", kind)
    column = find_column(names, WEIGHT_NAMES)
    if column is None and kind == "column":  # such as `Length (km)`
        column = find_column([words(name).partition(" ")[0] for name in names], WEIGHT_NAMES)
    if column is not None and words(names[column]) != "weight":
        notes.add(f"took the {kind} {shown(names[column])} as the weight")
    return column


def named_columns(names: Sequence[str], options: ImportOptions, notes: Notes) -> Columns:
    graph = find_column(names, GRAPH_NAMES)
    weight = weight_column(names, options, "column", notes)
    usual = find_ends(names)
    ends = [
        chosen_column(names, wanted, option) if wanted else usual and usual[side]
        for side, (option, wanted) in enumerate(
            [("source", options.source), ("target", options.target)]
        )
    ]
    # A column without a name beside named ones is a data frame's index.
    spare = [c for c, name in enumerate(names) if c not in (graph, weight, *ends) and name]
    if len(spare) < ends.count(None) or (ends[0] is not None and ends[0] == ends[1]):
        raise Problem("two columns must hold the ends of each edge; use --source and --target")
    source, target = (spare.pop(0) if end is None else end for end in ends)
    if None in ends:
        notes.add(
            f"took the columns {shown(names[source])} and {shown(names[target])} as the ends of "
            "each edge; --source and --target choose others"
        )
    # `--source graph` takes that column's usual meaning from it.
    weight, graph = (None if c in (source, target) else c for c in (weight, graph))
    return Columns(source, target, weight, graph, _attribute_names(names, spare))


def unnamed_columns(width: int, options: ImportOptions) -> Columns:
    names = [f"column {c + 1}" for c in range(max(width, 3))]
    columns = named_columns(names, _by_position(names, options), Notes())
    return columns._replace(attributes={c: n for c, n in columns.attributes.items() if c < width})


def _by_position(names: list[str], options: ImportOptions) -> ImportOptions:
    given = [options.source, options.target, options.weight]
    free = [str(c + 1) for c in range(len(names)) if str(c + 1) not in given]
    source, target, weight = (wanted or free.pop(0) for wanted in given)
    return ImportOptions(source=source, target=target, weight=weight)


def _attribute_names(names: Sequence[str], columns: list[int]) -> dict[int, str]:
    keys: dict[str, int] = {}
    for column in columns:
        name = names[column]
        keys[f"{name} {column + 1}" if name in keys else name] = column
    return {column: name for name, column in keys.items()}
