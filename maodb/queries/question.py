"""What can be asked of a graph: the kinds of question, their options, and the one parser."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from maodb.errors import InputError
from maodb.graph.arguments import (
    checked_count,
    checked_flag,
    checked_k,
    checked_mode,
    edge_set,
    same_ends,
    vertex_set,
)
from maodb.graph.vertex_names import VertexNames

METHODS = ("mao", "flow", "mincost", "search")
MAX_ROUTES = 64
DEFAULT_ROUTES = 2
DEFAULT_EFFORT = 100_000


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
