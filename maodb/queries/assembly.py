# cython: annotation_typing=False, boundscheck=True, wraparound=True
"""From the solver's numbers to an `Answer`. It is compiled, being most of a small question."""

from collections.abc import Sequence
from typing import Any

import cython

from maodb.graph.vertex_names import VertexNames
from maodb.packed_ids import EDGE, RISK, VERTEX
from maodb.queries.answer import Answer, Cut, Path, Shared, Sharing
from maodb.queries.packed_answers import PackedAnswers, Unpacked
from maodb.queries.question import METHODS, Question

# The guarantee, the method's index and, for routes alone, `is_optimal` and the rows of `shared`.
Outcome = tuple[int, int, bool | None, list[list[int]] | None]

_blank = object.__new__


def build_answer(
    question: Question,
    solved: PackedAnswers,
    query: int,
    names: VertexNames,
    graph: str | None = None,
    query_id: int | None = None,
    risk_names: Sequence[str] = (),
) -> Answer:
    """`risk_names` are the graph's risk groups in their order. Only routes need them."""
    is_optimal, shared = None, None
    if solved.is_optimal is not None:
        is_optimal, shared = bool(solved.is_optimal[query]), solved.shared_of(query)
    outcome = int(solved.guaranteed[query]), int(solved.methods[query]), is_optimal, shared
    unpacked = solved.unpacked(query)
    return named_answer(question, unpacked, outcome, names, risk_names, graph, query_id)


def named_answer(
    question: Question,
    unpacked: Unpacked,
    outcome: Outcome,
    names: VertexNames,
    risk_names: Sequence[str],
    graph: str | None = None,
    query_id: int | None = None,
) -> Answer:
    kind, sources, targets = question.kind, question.sources, question.targets
    avoid = question.avoid
    guaranteed, method, is_optimal, rows = outcome
    vertices, path_edges, costs, cut_edges = unpacked
    # One look-up for all, since a stored graph's names are in the database.
    named = names.at([*sources, *targets, *avoid, *vertices])
    first_target = len(sources)
    first_avoided = first_target + len(targets)
    start = first_step = first_avoided + len(avoid)
    paths = []
    for i, edges in enumerate(path_edges):
        end = start + len(edges) + 1
        paths.append(_filled(Path, (named[start:end], edges, costs[i])))
        start = end
    ends = named[first_target:first_avoided]
    if not targets:  # the paths say where they end
        ends = [path.vertices[-1] for path in paths]
    cut = None if cut_edges is None else _filled(Cut, (named[start:], cut_edges))
    shared, sharing = (None, None) if rows is None else _shared(rows, names, risk_names)
    asked = query_id, graph, kind, question.disjoint, named[:first_target], ends, question.k
    found = len(paths), guaranteed, METHODS[method], cut is not None, paths, cut
    rest = shared, is_optimal, named[first_avoided:first_step], list(question.avoid_edges), sharing
    answer: Answer = _filled(Answer, asked + found + rest)
    return answer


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


def _shared(
    rows: list[list[int]], names: VertexNames, risk_names: Sequence[str]
) -> tuple[Shared, list[Sharing]]:
    rows = sorted(rows)
    vertices = [number for what, number, _, _ in rows if what == VERTEX]
    shared = _filled(Shared, (names.at(vertices) if vertices else [], [], []))
    sharing = []
    for i, (what, number, routes, unavoidable) in enumerate(rows):
        vertex = shared.vertices[i] if what == VERTEX else None
        edge = number if what == EDGE else None
        risk = risk_names[number] if what == RISK else None
        if what == EDGE:
            shared.edges.append(edge)
        elif what == RISK:
            shared.risks.append(risk)
        sharing.append(_filled(Sharing, (vertex, edge, risk, routes, bool(unavoidable))))
    return shared, sharing
