"""What can be asked of a graph: the kinds of question, their options, and the one parser."""

import operator
from collections.abc import Callable, Iterable
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from maodb.errors import InputError
from maodb.graph.vertex_names import VertexNames

MODES = ("vertex", "edge", "mixed")
METHODS = ("mao", "flow", "mincost", "search")
MAX_K = 2**31 - 2
MAX_ROUTES = 64
DEFAULT_ROUTES = 2
DEFAULT_EFFORT = 100_000

_TRUTH = dict.fromkeys(("1", "true", "t", "yes", "y"), True)
_TRUTH |= dict.fromkeys(("0", "false", "f", "no", "n"), False)


class Question(NamedTuple):
    """Terminals are vertex numbers, in the order given. The fields after them are the options."""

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


class Kind(NamedTuple):
    """How many sources and targets it takes (None for a set), and which options."""

    sources: int | None
    targets: int | None
    options: tuple[str, ...]


_OF_PATHS = ("k", "shortest", "avoid", "avoid_edges")
# Databases hold a kind as its place here.
KINDS = {
    "pair": Kind(1, 1, (*_OF_PATHS, "disjoint")),
    "fan": Kind(1, None, _OF_PATHS),
    "link": Kind(None, None, _OF_PATHS),
    "loose_ends": Kind(1, 0, ("k",)),
    "routes": Kind(1, 1, (*_OF_PATHS, "disjoint", "risks", "effort")),
}
DEFAULTS: dict[str, Any] = Question._field_defaults


def checked_count(value: Any, name: str, most: int = MAX_K) -> int:
    try:
        number = operator.index(value)
    except TypeError:
        number = 0
    if isinstance(value, bool) or not 1 <= number <= most:
        raise InputError(f"{name} is {value!r}; give a whole number from 1 to {most:,}")
    return number


def checked_k(k: Any) -> int | None:
    return None if k is None else checked_count(k, "k")


def checked_flag(value: Any, name: str) -> bool:
    """The text "false" is false, though Python holds it true."""
    truth = _TRUTH.get(value.strip().lower() or "no") if isinstance(value, str) else value
    if value is not None and not (isinstance(truth, Real | np.bool_) and truth == truth):
        raise InputError(f"{name} is {value!r}; give true or false")
    return bool(truth)


def checked_mode(disjoint: Any, modes: tuple[str, ...] = MODES) -> str:
    if not isinstance(disjoint, str) or disjoint not in modes:
        raise InputError(f"disjoint is {disjoint!r}; give {', '.join(modes[:-1])} or {modes[-1]}")
    return modes[modes.index(disjoint)]


def checked_edge(edge: Any, n_edges: int) -> int:
    try:
        number = 0 if isinstance(edge, bool) else operator.index(edge)
    except TypeError:
        number = 0
    if not 1 <= number <= n_edges:
        remedy = f"give a number from 1 to {n_edges}" if n_edges else "the graph has none"
        raise InputError(f"there is no edge {edge!r}; {remedy}")
    return number


def several(given: Any) -> list[Any]:
    """One item stands for a list of one, and None for an empty list."""
    if given is None:
        return []
    is_many = isinstance(given, Iterable) and not isinstance(given, str | bytes)
    return list(given) if is_many and getattr(given, "ndim", None) != 0 else [given]


def vertex_list(given: Any, names: VertexNames) -> list[Any]:
    """Like `several`, where a tuple may be a vertex itself."""
    is_vertex = isinstance(given, tuple) and given and names.named(given) is not None
    return [given] if is_vertex else several(given)


def vertex_set(given: Any, names: VertexNames) -> tuple[int, ...]:
    return tuple(sorted(set(map(names.index, vertex_list(given, names)))))


def edge_set(given: Any, n_edges: int) -> tuple[int, ...]:
    return tuple(sorted({checked_edge(edge, n_edges) for edge in several(given)}))


# How each option is read, given its value, the graph's vertices and its number of edges.
_READERS: dict[str, Callable[[Any, Any, int], Any]] = {
    "k": lambda value, names, m: checked_k(value),
    "disjoint": lambda value, names, m: checked_mode(value),
    "shortest": lambda value, names, m: checked_flag(value, "shortest"),
    "avoid": lambda value, names, m: vertex_set(value, names),
    "avoid_edges": lambda value, names, m: edge_set(value, m),
    "risks": lambda value, names, m: checked_flag(value, "risks"),
    "effort": lambda value, names, m: checked_count(
        DEFAULT_EFFORT if value is None else value, "effort"
    ),
}


def parse_options(
    kind: str, options: dict[str, Any], names: VertexNames | None = None, n_edges: int = 0
) -> dict[str, Any]:
    """Check the options of a kind of question. Return those that differ from their defaults."""
    if not isinstance(kind, str) or kind not in KINDS:
        raise InputError(f"kind is {kind!r}; give pair, fan, link, loose_ends or routes")
    chosen = {}
    if kind == "routes":  # whose k has a default and a limit of its own
        k = options.get("k")
        options = options | {
            "k": DEFAULT_ROUTES if k is None else checked_count(k, "k", MAX_ROUTES)
        }
    for name, given in options.items():
        default = DEFAULTS[name]
        if given is not default and (value := _READERS[name](given, names, n_edges)) != default:
            if name not in KINDS[kind].options:
                raise _not_taken(kind, name)
            chosen[name] = value
    if kind == "routes":
        chosen.pop("shortest", None)  # they always are
    return chosen


def _not_taken(kind: str, option: str) -> InputError:
    if option == "disjoint":
        return InputError(f"a {kind} query is vertex-disjoint only; leave out disjoint")
    if option == "shortest":
        return InputError("loose ends follow the forests and cannot be shortest; leave it out")
    return InputError(f"a {kind} query takes no {option}; leave it out, or give another kind")


def same_ends(vertex: Any) -> InputError:
    return InputError(f"source and target are both {vertex!r}; give two different vertices")


def avoided_end(vertex: Any) -> InputError:
    return InputError(f"{vertex!r} is an end of the paths and cannot be avoided; leave it out")


def parse_question(
    kind: str,
    sources: Iterable[Any],
    targets: Iterable[Any],
    options: dict[str, Any],
    names: VertexNames,
    n_edges: int,
) -> Question:
    """Check a question, from Python, a command or a submitted row, and number its vertices."""
    chosen = parse_options(kind, options, names, n_edges)
    shape = KINDS[kind]
    first = _members("source", sources, names, shape.sources, kind)
    second = _members("target", targets, names, shape.targets, kind)
    for number, vertex in first.items():
        if number in second and shape.targets == 1:
            raise same_ends(vertex)
        if number in second:
            raise InputError(f"{vertex!r} is both a source and a target; keep it on one side")
    for number in chosen.get("avoid", ()):
        if number in first or number in second:
            raise avoided_end((first | second)[number])
    return Question(kind, tuple(first), tuple(second), **chosen)


def _members(
    side: str, vertices: Iterable[Any], names: VertexNames, count: int | None, kind: str
) -> dict[int, Any]:
    if type(vertices) is not list and (
        isinstance(vertices, str | bytes) or not isinstance(vertices, Iterable)
    ):
        raise InputError(f"the {side}s are {vertices!r}; give a list of vertices")
    members: dict[int, Any] = {}
    for vertex in vertices:
        number = names.index(vertex)
        if number in members:
            raise InputError(f"{vertex!r} is repeated among the {side}s; name each vertex once")
        members[number] = vertex
    if count is None and not members:
        raise InputError(f"the set of {side}s is empty; give at least one vertex")
    if count is not None and len(members) != count:
        wanted = f"one {side}" if count else f"no {side}"
        raise InputError(f"a {kind} query takes {wanted}, not {len(members)}; give {wanted}")
    return members
