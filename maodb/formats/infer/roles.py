"""What the other columns mean: direction, the way back, the edges' names and the ends' labels."""

from collections.abc import Sequence
from dataclasses import replace

from maodb.formats.diagnostics import UnknownColumn, shown
from maodb.formats.infer.names import (
    EDGES,
    KEYS,
    LABELS,
    chosen_column,
    find_column,
    find_twins,
    vocabulary,
    words,
)
from maodb.formats.infer.plan import Plan
from maodb.formats.values import as_text, is_missing

TWO_WAY, FORWARDS, BACKWARDS, CLOSED = 0, 1, -1, 2

_WAYS = {
    word: way
    for way, entry in {FORWARDS: "forwards", BACKWARDS: "backwards", TWO_WAY: "two_way"}.items()
    for word in vocabulary("direction", entry)
}
# Shapefiles of OpenStreetMap: both ways, from the first point, or to it.
_LETTERS = {"b": TWO_WAY, "f": FORWARDS, "t": BACKWARDS}
_ONE_WAY_NAMES = vocabulary("direction", "one_way_names")
_TWO_WAY_NAMES = vocabulary("direction", "two_way_names")
_DIRECTION_NAMES = _ONE_WAY_NAMES | _TWO_WAY_NAMES | vocabulary("direction", "directed_names")


def with_roles(plan: Plan) -> Plan:
    """These follow from the names alone, once the ends and the weight are known."""
    names = plan.names
    if plan.header is None:
        return replace(plan, labels=_labels(plan))
    back = _reverse_column(names, plan.weight)
    is_cost = back is not None and "cost" in names[back].lower()
    cost = plan.weight if is_cost else find_column(names, ["cost"])
    reverse_cost = _reverse_column(names, cost)
    taken = plan.source, plan.target, plan.weight, plan.graph, back
    others = [c for c in range(len(names)) if c not in taken]
    return replace(
        plan,
        reverse_weight=back,
        costs=None if cost is None or reverse_cost is None else (cost, reverse_cost),
        direction=next((c for c in others if _is_direction(plan, c)), None),
        edge_key=_edge_key(plan, others),
        labels=_labels(plan),
    )


def _glued(name: str) -> str:
    return words(name).replace(" ", "")


def _reverse_column(names: Sequence[str], column: int | None) -> int | None:
    """The column that holds for the way back what this one holds, such as `reverse_cost`."""
    if column is None:
        return None
    name = _glued(names[column])
    wanted = (f"reverse{name}", f"{name}reverse", f"rev{name}", f"{name}rev", f"r{name}")
    return next((c for c, other in enumerate(names) if _glued(other) in wanted), None)


def _edge_key(plan: Plan, others: list[int]) -> int | None:
    """A column of distinct values with a name such as `id`, `Line No`, `name` or `Circuit`."""
    ranks = {}
    for column in (plan.columns[c] for c in others):
        *first, last = words(column.name).split() or [""]
        if all(word in EDGES or len(word) == 1 for word in first):
            is_id = last in KEYS - {"key", "index", "idx"} or column.name.endswith("ID")
            rank = 0 if is_id else 1 if last in LABELS else 2 if last in EDGES else None
            cells = plan.shallow(column.place, column.name)
            if rank is not None and cells.kind in ("whole", "text") and cells.is_unique:
                ranks[column.place] = (column.name != "id", rank)
    for twins in find_twins(plan.names) if ranks else ():  # `a_id` beside `z_id` is an end's
        ranks.pop(twins.first, None), ranks.pop(twins.second, None)
    return min(ranks, key=ranks.__getitem__, default=None)


def _labels(plan: Plan) -> tuple[int, int] | None:
    """Without a table of vertices, --label names one of two twins, such as `from_name`."""
    wanted = plan.options.label
    if wanted is None or plan.options.vertices is not None:
        return None
    column = chosen_column(plan.names, wanted, "label")
    twins = find_twins(plan.names)
    is_turned = (plan.target, plan.source) in (pair[:2] for pair in twins)
    for first, second, *_ in twins:
        if column in (first, second):
            return (second, first) if is_turned else (first, second)
    raise UnknownColumn(
        f"--label {shown(wanted)} does not describe an end, as from_name does beside to_name; "
        "name such a column, or one of the --vertices file",
        "label",
        wanted,
    )


def tells_direction(name: str) -> bool:
    return _glued(name) in _DIRECTION_NAMES


def _is_direction(plan: Plan, place: int) -> bool:
    name = plan.columns[place].name
    if _glued(name) not in ("type", "direction"):
        return tells_direction(name)
    values = {cell.lower() for cell in plan.shallow(place, name).distinct}
    return bool(values) and values <= {"directed", "undirected", "mutual"}  # as Gephi writes them


def ways_of(name: str, values: Sequence[object]) -> list[int]:
    """TWO_WAY, FORWARDS, BACKWARDS or CLOSED, for each value of a column that tells direction."""
    cells = ["" if value is None else as_text(value) for value in values]
    lowered = {cell: cell.strip().lower() for cell in set(cells)}
    used = set(lowered.values()) - {""}
    meanings = _LETTERS if "b" in used and used <= _LETTERS.keys() else _WAYS
    if used & {"ft", "tf"}:  # in ArcGIS, N is not "no" but "no travel"
        meanings = meanings | {"n": CLOSED}
    ways = {}
    for cell, word in lowered.items():
        if is_missing(word):  # a street that is not marked as one-way is two-way
            ways[cell] = TWO_WAY if _glued(name) in _ONE_WAY_NAMES else FORWARDS
        elif word in meanings:
            is_negated = _glued(name) in _TWO_WAY_NAMES
            ways[cell] = int(not meanings[word]) if is_negated else meanings[word]
        else:  # a street made of several ways lists what each says, and is one-way if any is
            ways[cell] = max(
                (_WAYS.get(x, FORWARDS) for x in words(word).split()), default=FORWARDS
            )
    return list(map(ways.__getitem__, cells))
