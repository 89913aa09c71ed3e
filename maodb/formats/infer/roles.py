"""What the other columns mean: direction, the way back and the edges' names."""

from collections.abc import Sequence

from maodb.formats.infer import names
from maodb.formats.infer.names import find_column, find_twins, vocabulary, words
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
    header = plan.header
    if header is None:
        return plan
    back = _reverse_column(header, plan.weight)
    is_cost = back is not None and "cost" in header[back].lower()
    cost = plan.weight if is_cost else find_column(header, ["cost"])
    reverse_cost = _reverse_column(header, cost)
    taken = plan.source, plan.target, plan.weight, plan.graph, back
    others = [c for c in range(len(header)) if c not in taken]
    return plan._replace(
        reverse_weight=back,
        costs=None if cost is None or reverse_cost is None else (cost, reverse_cost),
        direction=next((c for c in others if _is_direction(plan, c)), None),
        edge_key=_edge_key(plan, others),
    )


def _glued(name: str) -> str:
    return words(name).replace(" ", "")


def _reverse_column(header: Sequence[str], column: int | None) -> int | None:
    """The column that holds for the way back what this one holds, such as `reverse_cost`."""
    if column is None:
        return None
    name = _glued(header[column])
    wanted = (f"reverse{name}", f"{name}reverse", f"rev{name}", f"{name}rev", f"r{name}")
    return next((c for c, other in enumerate(header) if _glued(other) in wanted), None)


def _edge_key(plan: Plan, others: list[int]) -> int | None:
    """A column of distinct values with a name such as `id`, `Line No`, `name` or `Circuit`."""
    of_ends = {column for twins in find_twins(plan.names) for column in twins[:2]}
    for last_words in {"id"}, names.KEYS - {"key", "index", "idx"}, names.LABELS, names.EDGES:
        for place in others:
            *first, last = words(plan.columns[place].name).split() or [""]
            is_own = place not in of_ends and all(x in names.EDGES or len(x) == 1 for x in first)
            if is_own and last in last_words:
                column = plan.shallow(place, "")
                is_named = column.kind in ("whole", "text") or last == "id"
                if is_named and column.is_unique:
                    return place
    return None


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
