# cython: annotation_typing=False, boundscheck=True, wraparound=True
"""From the solver's numbers to an `Answer`. It is most of a small question, so it is compiled."""

from collections.abc import Hashable, Sequence
from typing import Any

import cython

from maodb.native.memory import collector_paused
from maodb.proof.recorded import Row
from maodb.queries.answer import Answer, Cut, Path, Shared, Sharing
from maodb.queries.packed_answers import PackedAnswers, Unpacked
from maodb.queries.question import METHODS, AskedGraph, Question

# The table of what an answer's paths share. A row is its place, and then a `Sharing`'s fields.
SHARED = "maodb_shared"

# The guarantee, the method's index and, where paths may share, `is_optimal` and the rows of SHARED.
Outcome = tuple[int, int, bool | None, Sequence[Row] | None]

_MANY_PATHS = 1000

_blank = object.__new__


def build_answer(
    question: Question,
    solved: PackedAnswers,
    query: int,
    graph: AskedGraph,
    graph_name: str | None = None,
    query_id: int | None = None,
) -> Answer:
    is_optimal = None if solved.is_optimal is None else bool(solved.is_optimal[query])
    shared = solved.own_rows[SHARED][query] if solved.own_rows else None
    outcome = int(solved.guaranteed[query]), int(solved.methods[query]), is_optimal, shared
    return named_answer(question, solved.unpacked(query), outcome, graph, graph_name, query_id)


def named_answer(
    question: Question,
    unpacked: Unpacked,
    outcome: Outcome,
    graph: AskedGraph,
    graph_name: str | None = None,
    query_id: int | None = None,
) -> Answer:
    kind, sources, targets = question.kind, question.sources, question.targets
    avoid = question.avoid
    guaranteed, method, is_optimal, rows = outcome
    vertices, path_edges, costs, cut_edges = unpacked
    # One look-up for all, since a stored graph's names are in the database.
    named = graph.names.at([*sources, *targets, *avoid, *vertices])
    first_target = len(sources)
    first_avoided = first_target + len(targets)
    first_step = first_avoided + len(avoid)
    if len(path_edges) < _MANY_PATHS:
        paths, first_member = _paths(named, first_step, path_edges, costs)
    else:
        with collector_paused():
            paths, first_member = _paths(named, first_step, path_edges, costs)
    ends = named[first_target:first_avoided]
    if not targets:  # the paths say where they end
        ends = [path.vertices[-1] for path in paths]
    cut = None if cut_edges is None else _filled(Cut, (named[first_member:], cut_edges))
    shared, sharing = (None, None) if rows is None else _shared(rows, graph)
    asked = query_id, graph_name, kind, question.disjoint, named[:first_target], ends, question.k
    found = len(paths), guaranteed, METHODS[method], cut is not None, paths, cut
    rest = shared, is_optimal, named[first_avoided:first_step], list(question.avoid_edges), sharing
    answer: Answer = _filled(Answer, asked + found + rest)
    return answer


@cython.cfunc
def _paths(
    named: list[Hashable], start: int, path_edges: list[list[int]], costs: list[float | None]
) -> tuple[list[Path], int]:
    """The paths whose vertices follow each other in `named` from `start` on, and where they end."""
    paths = []
    for i, edges in enumerate(path_edges):
        end = start + len(edges) + 1
        paths.append(_filled(Path, (named[start:end], edges, costs[i])))
        start = end
    return paths, start


@cython.cfunc
def _filled(cls: Any, values: tuple[Any, ...]) -> Any:
    """`cls(*values)` for a frozen dataclass, whose constructor takes longer than a small search."""
    fields = cython.cast(tuple, cls.__slots__)
    i = cython.declare(cython.Py_ssize_t)
    if not cython.compiled or len(values) != len(fields):
        return cls(*values)
    instance = _blank(cls)
    for i in range(len(fields)):
        PyObject_GenericSetAttr(instance, fields[i], values[i])  # type: ignore[name-defined]  # noqa: F821
    return instance


def _shared(rows: Sequence[Row], graph: AskedGraph) -> tuple[Shared, list[Sharing]]:
    """The rows list the vertices first, and the risk groups last."""
    numbers = [vertex for _, vertex, _, _, _, _ in rows if vertex is not None]
    shared = _filled(Shared, (graph.names.at(numbers) if numbers else [], [], []))
    risk_names: list[str] = []
    sharing = []
    for i, (_, vertex, edge, risk, routes, unavoidable) in enumerate(rows):
        if vertex is not None:
            vertex = shared.vertices[i]
        elif edge is not None:
            shared.edges.append(edge)
        else:
            risk_names = risk_names or list(graph.arrays.risks or ())
            risk = risk_names[risk]
            shared.risks.append(risk)
        sharing.append(_filled(Sharing, (vertex, edge, risk, routes, bool(unavoidable))))
    return shared, sharing
