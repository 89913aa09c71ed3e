"""What can be asked of a graph, and the checks that need no graph."""

import operator
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from maodb.errors import InputError

KINDS = ("pair", "fan", "link", "loose_ends", "routes")
MODES = ("vertex", "edge", "mixed")
METHODS = ("mao", "flow", "mincost", "search")
MAX_K = 2**31 - 2
MAX_ROUTES = 64
DEFAULT_EFFORT = 100_000


class Question(NamedTuple):
    """Terminals are vertex numbers, in the order given."""

    kind: str
    sources: tuple[int, ...]
    targets: tuple[int, ...]
    k: int | None = None
    disjoint: str = "vertex"
    shortest: bool = False
    avoid: tuple[int, ...] = ()  # ascending, and no terminal
    avoid_edges: tuple[int, ...] = ()  # numbers from 1, ascending
    risks: bool = True
    effort: int = DEFAULT_EFFORT


def checked_k(k: Any) -> int | None:
    if k is None:
        return None
    try:
        number = operator.index(k)
    except TypeError:
        number = 0
    if isinstance(k, bool) or not 1 <= number <= MAX_K:
        raise InputError(f"k is {k!r}; give a whole number from 1 to {MAX_K:,}")
    return number


def checked_mode(disjoint: Any) -> str:
    if disjoint not in MODES:
        raise InputError(f"disjoint is {disjoint!r}; give vertex, edge or mixed")
    return str(disjoint)


def same_ends(vertex: Any) -> InputError:
    return InputError(f"source and target are both {vertex!r}; give two different vertices")


def pose(
    kind: str,
    sources: Iterable[Any],
    targets: Iterable[Any],
    k: Any,
    disjoint: Any,
    shortest: bool,
    index: Callable[[Any], int],
) -> Question:
    """Check a question, and number its terminals with `index`."""
    if kind not in KINDS:
        raise InputError(f"kind is {kind!r}; give pair, fan, link or loose_ends")
    k, disjoint = checked_k(k), checked_mode(disjoint)
    if kind != "pair" and disjoint != "vertex":
        raise InputError(f"a {kind} query is vertex-disjoint only; leave out disjoint")
    if kind == "loose_ends" and shortest:
        raise InputError("loose ends follow the forests and cannot be shortest; leave it out")
    first = _members("source", sources, index, 1 if kind != "link" else None, kind)
    second = _members("target", targets, index, {"pair": 1, "loose_ends": 0}.get(kind), kind)
    for number, vertex in first.items():
        if number in second and kind == "pair":
            raise same_ends(vertex)
        if number in second:
            raise InputError(f"{vertex!r} is both a source and a target; keep it on one side")
    return Question(kind, tuple(first), tuple(second), k, disjoint, bool(shortest))


def _members(
    side: str, vertices: Iterable[Any], index: Callable[[Any], int], count: int | None, kind: str
) -> dict[int, Any]:
    if isinstance(vertices, str | bytes) or not isinstance(vertices, Iterable):
        raise InputError(f"the {side}s are {vertices!r}; give a list of vertices")
    members: dict[int, Any] = {}
    for vertex in vertices:
        number = index(vertex)
        if number in members:
            raise InputError(f"{vertex!r} is repeated among the {side}s; name each vertex once")
        members[number] = vertex
    if count is None and not members:
        raise InputError(f"the set of {side}s is empty; give at least one vertex")
    if count is not None and len(members) != count:
        wanted = f"one {side}" if count else f"no {side}"
        raise InputError(f"a {kind} query takes {wanted}, not {len(members)}; give {wanted}")
    return members
