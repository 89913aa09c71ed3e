"""A question about given vertices, and the options that every kind of query may take."""

from collections.abc import Callable
from typing import Any, Literal, NamedTuple

from maodb.errors import InputError
from maodb.graph.arguments import (
    checked_flag,
    checked_k,
    checked_mode,
    several,
    vertex_set,
)
from maodb.graph.graph_arrays import GraphArrays
from maodb.graph.vertex_names import VertexNames

METHODS = ("mao", "flow", "mincost", "search")
DEFAULT_EFFORT = 100_000


class Question(NamedTuple):
    """Terminals are vertex numbers, in the order given. The fields after them are the options.

    A kind keeps the options that have no field in `extra`, as (name, value) pairs in the order of
    their names. A value is text, a number, a flag, or a tuple of values.
    """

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
    extra: tuple[tuple[str, Any], ...] = ()

    @classmethod
    def of(
        cls, kind: str, sources: tuple[int, ...], targets: tuple[int, ...], options: dict[str, Any]
    ) -> "Question":
        """From options by name, as they were read or as JSON gives them back."""
        if options.keys() <= DEFAULTS.keys() and list not in map(type, options.values()):
            return cls(kind, sources, targets, **options)
        fields = {name: _frozen(value) for name, value in options.items()}
        extra = [(name, fields.pop(name)) for name in sorted(fields.keys() - DEFAULTS.keys())]
        return cls(kind, sources, targets, extra=tuple(extra), **fields)

    def options(self) -> dict[str, Any]:
        """Those that differ from their defaults, by name. `of` takes them back."""
        chosen = {name: getattr(self, name) for name in DEFAULTS if name != "extra"}
        return {name: x for name, x in chosen.items() if x != DEFAULTS[name]} | dict(self.extra)


DEFAULTS: dict[str, Any] = Question._field_defaults


def _frozen(value: Any) -> Any:
    return tuple(map(_frozen, value)) if isinstance(value, list) else value


class AskedGraph(NamedTuple):
    """What reading a question and naming its answer need to know of the graph."""

    names: VertexNames
    arrays: GraphArrays


class Option(NamedTuple):
    """`read` checks a value, given the `AskedGraph`, and returns what the question keeps.

    `cell` says how a file of queries writes it: as a list of vertices or of other names, as a
    whole number, as a word whose case does not matter, or as text to take as it is.
    """

    default: object
    read: Callable[[Any, AskedGraph], Any]
    cell: Literal["vertices", "names", "count", "word", "text"] = "word"

    @property
    def is_list(self) -> bool:
        return self.cell in ("vertices", "names")


def _edges_of_risks(given: object, graph: AskedGraph) -> tuple[int, ...]:
    if not (names := several(given)):
        return ()
    from maodb.analyses.scenario import resolve_failure  # which other questions do not need

    named = resolve_failure(graph.arrays, graph.names, (), (), names).risks
    groups = graph.arrays.risks or {}
    return tuple(edge + 1 for name in named for edge in groups[name].tolist())


# What is out of service. The edges of `avoid_risks` join `avoid_edges` in the question.
AVOIDING = {
    "avoid": Option((), lambda value, graph: vertex_set(value, graph.names), "vertices"),
    "avoid_edges": Option((), lambda value, graph: graph.arrays.edge_names.numbers(value), "names"),
    "avoid_risks": Option((), _edges_of_risks, "names"),
}
COMMON_OPTIONS = {
    "k": Option(None, lambda value, _: checked_k(value), "count"),
    "disjoint": Option("vertex", lambda value, _: checked_mode(value)),
    "shortest": Option(False, lambda value, _: checked_flag(value, "shortest")),
    **AVOIDING,
}


def avoided_end(vertex: object) -> InputError:
    return InputError(f"{vertex!r} is an end of the paths and cannot be avoided; leave it out")
